"""Any scikit-learn estimator as a method, on the papers' features."""

from collections.abc import Sequence
from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import get_tags

from ..decoders.wiener import correlate
from ..features.bandpower import STEP, Bands
from ..features.fir import Band
from ..session import Session
from .base import Size
from .baselines import ages, lagged
from .design import Design
from .epochs import EpochMethod
from .flint import FlintTrajectory


class Classifier(EpochMethod):
    """Decode direction with any scikit-learn classifier, from Ince's sub-band epochs.

    Parameters
    ----------
    estimator : estimator
        It gets (trials, channels, times) at 100 Hz, with the bands stacked as channels; or that
        flattened, if it refuses three dimensions. Each band is divided by its root mean square in
        the training trials, so that no score depends on the unit. The labels are degrees: whole
        numbers, or else text that sorts in the same order.
    bands : sequence of (float, float), optional
        Hertz. A band from below 1 Hz is signed, and any other is an envelope. By default the
        lowest and the highest of :class:`Ince`'s that the recording allows.
    window, causal, padded, mains, source, keep_flagged
        As in :class:`Ince`.

    Attributes
    ----------
    decoder_.estimator_ : estimator
        After ``fit``: the fitted copy.

    Examples
    --------
    >>> from pyriemann.classification import MDM
    >>> from pyriemann.estimation import Covariances
    >>> from sklearn.pipeline import make_pipeline
    >>> method = Classifier(make_pipeline(Covariances("oas"), MDM()), bands=[(48, 200)])
    """

    decoder_parameters = ("estimator",)

    def __init__(
        self,
        estimator: Any,
        bands: Sequence[Band] | None = None,
        window: Band | None = None,
        causal: bool = False,
        *,
        padded: bool | None = None,
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.estimator, self.bands, self.window, self.causal = estimator, bands, window, causal
        self.padded, self.mains = padded, mains
        self.source, self.keep_flagged = source, keep_flagged

    @property
    def title(self) -> str:
        """The estimator's name, or those of a pipeline's steps."""
        return _title(self.estimator)

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take Ince's window, and its lowest and highest bands."""
        _check_estimator(self.estimator)
        settled = self.ince().settle(sessions, notes)
        bands = settled["bands"]
        if self.bands is None:
            bands = list(dict.fromkeys([bands[0], bands[-1]]))
        return {"bands": bands, "window": settled["window"], "padded": settled["padded"]}

    def shared_inputs(self, design: Design) -> np.ndarray:
        """Return the epochs."""
        return design.X

    def new_decoder(self) -> Any:
        """Return the classifier to fit."""
        return ScaledBands(self.estimator)

    def _labels(self, y: np.ndarray) -> np.ndarray:
        if np.all(y == np.round(y)):
            return y.astype(int)
        return np.array([f"{degrees:010.6f}" for degrees in y])

    def methods_paragraph(self, design: Design) -> str:
        """Describe the epochs and name the estimator."""
        return (
            f"{self.ince().epochs_sentence()} Each band was scaled by its size in the training "
            f"trials, and the user's own classifier ({self.title}) was fitted to them."
        )


class ScaledBands(BaseEstimator):
    """The fitted part of :class:`Classifier`. It takes (trials, bands, channels, times)."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Find each band's size, and fit a copy of the estimator."""
        power = np.einsum("tbcs,tbcs->b", X, X, dtype=float) / X[:, 0].size
        self.scale_, self.flat_ = np.sqrt(np.where(power > 0, power, 1)), False
        try:
            with mne.use_log_level("warning"):  # its CSP prints a dozen lines in each fold
                self.estimator_ = clone(self.estimator).fit(self._stacked(X), y)
        except ValueError as error:
            # No tag tells reliably whether a pipeline takes epochs, but scikit-learn's check does.
            if "dim 3" not in str(error):
                raise
            self.flat_ = True
            self.estimator_ = clone(self.estimator).fit(self._stacked(X), y)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return each trial's label."""
        return self.estimator_.predict(self._stacked(X))

    def _stacked(self, X: np.ndarray) -> np.ndarray:
        shape = (len(X), -1) if self.flat_ else (len(X), -1, X.shape[-1])
        return (X / self.scale_[:, None, None]).reshape(shape)


class Regressor(FlintTrajectory):
    """Decode a trajectory with any scikit-learn regressor, from Flint's lagged features.

    Parameters
    ----------
    estimator : estimator
        It gets (times, lags * features), the newest lag first. Features and variables are
        standardised with the training rows. One that takes a single output is fitted to each.
    n_features : int or None
        How many features to keep: those that correlate best with the movement in the training
        rows. None keeps all.
    columns, causal, bands, n_lags, step, mains, source, keep_flagged
        As in :class:`FlintTrajectory`.

    Attributes
    ----------
    decoder_.estimator_ : estimator
        After ``fit``: the fitted copy.

    Examples
    --------
    >>> from sklearn.svm import SVR
    >>> method = Regressor(SVR(), columns=["vx", "vy"], n_features=30)
    """

    decoder_parameters = ("estimator", "n_features", "n_lags")
    paper_figures = {}

    def __init__(
        self,
        estimator: Any,
        columns: Sequence[str] | None = None,
        causal: bool = False,
        *,
        bands: Bands | None = None,
        n_features: int | None = 150,
        n_lags: int = 10,
        step: float = STEP,
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.estimator, self.columns, self.causal, self.bands = estimator, columns, causal, bands
        self.n_features, self.n_lags, self.step, self.mains = n_features, n_lags, step, mains
        self.source, self.keep_flagged = source, keep_flagged

    @property
    def title(self) -> str:
        """The estimator's name, or those of a pipeline's steps."""
        return _title(self.estimator)

    def departures(self) -> list[str]:
        """Say that this is no paper's method."""
        return ["user's own", *["causal filters"] * (self.causal and self.source == "field")]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take the settings of Flint's features."""
        _check_estimator(self.estimator)
        return super().settle(sessions, notes)

    def new_decoder(self) -> Any:
        """Return the regressor to fit."""
        return ScaledLags(self.estimator, self.n_lags, self.n_features)

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that the features take, and one fit: two copies of all their lags."""
        kept = min(self.n_features or np.inf, 6 * size.n_inputs)
        return super().memory_for(size)[0], 16 * kept * self.n_lags * size.seconds / self.step

    def decoder_sentence(self, design: Design) -> str:
        """Name the estimator."""
        kept = min(self.n_features or np.inf, design.X.shape[1])
        return (
            f"In each training set the {kept} features that correlated best with the movement "
            f"were standardised, and fed the user's own regressor ({self.title}) at "
            f"{self.n_lags} causal lags."
        )


class ScaledLags(BaseEstimator):
    """The fitted part of :class:`Regressor`. No lag reaches across a change of ``segments``."""

    def __init__(self, estimator: Any, n_lags: int = 10, n_features: int | None = 150) -> None:
        self.estimator, self.n_lags, self.n_features = estimator, n_lags, n_features

    def fit(self, X: np.ndarray, y: np.ndarray, segments: np.ndarray) -> Self:
        """Fit on the rows of ``X`` (times, features) and ``y`` (times, outputs) with a history."""
        mean, scale, r = correlate(X, y)
        self.selected_ = np.argsort(-np.abs(r).mean(axis=1), kind="stable")[: self.n_features]
        self.x_mean_, self.x_scale_ = mean[self.selected_], scale[self.selected_]
        self.y_mean_ = y.mean(axis=0)
        self.y_scale_ = np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1)
        full = ages(segments) >= self.n_lags - 1
        outputs, estimator = (y[full] - self.y_mean_) / self.y_scale_, clone(self.estimator)
        if y.shape[1] == 1:
            outputs = outputs[:, 0]
        elif not get_tags(estimator).target_tags.multi_output:
            estimator = MultiOutputRegressor(estimator)
        self.estimator_ = estimator.fit(self._lagged(X, segments)[full], outputs)
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray | None = None) -> np.ndarray:
        """Return the movement at each row; shape (times, outputs)."""
        rows = self._lagged(X, np.zeros(len(X)) if segments is None else segments)
        outputs = np.reshape(self.estimator_.predict(rows), (len(X), -1))
        return outputs * self.y_scale_ + self.y_mean_

    def _lagged(self, X: np.ndarray, segments: np.ndarray) -> np.ndarray:
        return lagged((X[:, self.selected_] - self.x_mean_) / self.x_scale_, segments, self.n_lags)


def _title(estimator: Any) -> str:
    steps = [step for _, step in getattr(estimator, "steps", ())] or [estimator]
    return " + ".join(type(step).__name__ for step in steps)


def _check_estimator(estimator: Any) -> None:
    usable = all(hasattr(estimator, part) for part in ("fit", "predict", "get_params"))
    if isinstance(estimator, type) or not usable:
        raise TypeError(
            f"The estimator is {estimator!r}. Give an instance of a scikit-learn estimator, with "
            "fit, predict and get_params."
        )
