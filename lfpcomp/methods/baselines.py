"""The field's usual decoders, for scoring beside the papers'."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from ..decoders.kalman import KalmanDecoder, KalmanFilter
from ..decoders.pls import PLSDecoder
from ..decoders.shrunk_lda import ShrunkLDA
from ..features.bandpower import STEP
from ..features.binned import bin_ends
from ..features.fir import Band
from ..session import Session
from .auto import Auto
from .base import Rows
from .design import Design
from .epochs import EpochMethod
from .flint import FlintTargets, FlintTrajectory
from .flint_streams import TargetStream, TrajectoryStream
from .ince import Ince
from .stream import Stream


def slowest_band(session: Session, source: str | None = None) -> Band:
    """Return the lowest of :class:`Ince`'s bands that this recording allows, in hertz."""
    source = Ince(source=source)._source_for(session)
    return Ince(source=source).settle([session], [])["bands"][0]


class WaveformLDA(EpochMethod):
    """Shrinkage LDA on the signed slow waveform, sampled every 100 ms.

    Parameters
    ----------
    window : (float, float), optional
        Seconds from movement onset. By default :class:`Auto`'s.
    causal, padded, source, keep_flagged
        As in :class:`Ince`.
    bands : [(float, float)], optional
        One band, in hertz. By default :func:`slowest_band`.
    """

    title = "Waveform LDA"
    _decoder_words = (
        "A linear discriminant, shrunk by Ledoit and Wolf's rule, read a sample every 100 ms"
    )

    def __init__(
        self,
        window: Band | None = None,
        causal: bool = False,
        *,
        bands: Sequence[Band] | None = None,
        padded: bool | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.window, self.causal, self.bands, self.padded = window, causal, bands, padded
        self.source, self.keep_flagged = source, keep_flagged

    @classmethod
    def on(cls, design: Design) -> Design:
        """Return a design of this method on the slow epochs that another has already cut."""
        other: Any = design.recipe
        signal = {"padded": other.padded, "source": other.source}
        recipe = cls(other.window, other.causal, bands=other.bands[:1], **signal)
        return replace(design, recipe=recipe, X=design.X[:, :1])

    def departures(self) -> list[str]:
        """Say that this is no paper's method."""
        return ["baseline", *["causal filters"] * self.causal]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take Auto's window and its slowest band."""
        if self.bands is not None and len(self.bands) > 1:
            notes.append(f"{self.title} reads one band, so only the first was used.")
        signal: dict[str, Any] = {"padded": self.padded, "source": self.source}
        settled = Auto(self.window, self.causal, bands=self.bands, **signal).settle(sessions, [])
        return settled | {"bands": settled["bands"][:1]}

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return what the classifier takes of each trial's features."""
        return X[:, 0, :, ::-10].reshape(len(X), -1)

    def new_decoder(self) -> Any:
        """Return the classifier to fit."""
        return ShrunkLDA()

    def methods_paragraph(self, design: Design) -> str:
        """Describe the epochs and the classifier."""
        return f"This decoder is a baseline. {self.ince().epochs_sentence()} {self._decoder_words}."


class LevelLDA(WaveformLDA):
    """Shrinkage LDA on each channel's mean in the window. See :class:`WaveformLDA`."""

    title = "Level LDA"
    _decoder_words = (
        "A linear discriminant, shrunk by Ledoit and Wolf's rule, read each channel's mean"
    )

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return the means; shape (trials, channels)."""
        return X[:, 0].mean(axis=-1, dtype=float)


class CountLDA(WaveformLDA):
    """Shrinkage LDA on the square root of each unit's spike count. See :class:`WaveformLDA`."""

    title = "Count LDA"
    sources = ("spikes",)

    def departures(self) -> list[str]:
        """Say that this is no paper's method. Counts pass through no filter."""
        return ["baseline"]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take Auto's window."""
        settled = super().settle(sessions, notes)
        if settled["padded"] and self.window is None:  # counts can run to a trial's very end
            start, end = settled["window"]
            settled["window"] = start, min(0.8, round(end + 0.01, 2))
        return settled

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the rates in 100 ms bins; shape (trials, 1, units, bins)."""
        flint = FlintTargets(self.window, bands=[], baseline=None, source="spikes")
        X, y, rows, labels = flint.features(session, labelled=labelled)
        bins = labels["time"].nunique()
        units = labels[::bins].drop(columns="time").reset_index(drop=True)
        return Rows(X.reshape(len(X), 1, -1, bins), y, rows, units)

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return the square roots of the counts; shape (trials, units)."""
        rates = X.reshape(len(X), -1, len(bin_ends(self.window, STEP)))
        return np.sqrt(STEP * rates.sum(axis=-1, dtype=float).clip(0))

    def check_streamable(self) -> None:
        """Refuse nothing: counts pass through no filter."""

    def start_stream(self) -> Stream:
        """Return a stream that decides every 100 ms."""
        return TargetStream(self)

    def methods_paragraph(self, design: Design) -> str:
        """Describe the counts and the classifier."""
        return (
            "This decoder is a baseline. A linear discriminant, shrunk by Ledoit and Wolf's rule, "
            f"read the square root of each unit's count from {self.window[0]:g} to "
            f"{bin_ends(self.window, STEP)[-1]:g} s after movement onset."
        )


class TangentSpace(WaveformLDA):
    """Logistic regression on pyRiemann's tangent vectors of the slow band's covariances.

    The channels are first reduced to at most 24 mixtures. See :class:`WaveformLDA`.
    """

    title = "Tangent space"
    _decoder_words = (
        "Logistic regression read the tangent vectors of the covariances of at most 24 mixtures "
        "of channels, as pyRiemann computes them"
    )

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return the epochs; shape (trials, channels, times)."""
        return X[:, 0]

    def new_decoder(self) -> Any:
        """Return the classifier to fit."""
        from pyriemann import estimation, tangentspace  # slow to import

        return make_pipeline(
            _Strongest(),
            estimation.Covariances("oas", assume_centered=True),
            tangentspace.TangentSpace(),
            LogisticRegression(max_iter=1000),
        )


class _Strongest(TransformerMixin, BaseEstimator):
    """Keep the strongest mixtures of channels. Nothing is centred, as in Ince's CSP."""

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        flat = X.swapaxes(0, 1).reshape(X.shape[1], -1)
        power, mixtures = np.linalg.eigh(flat @ flat.T)
        self.filters_ = mixtures.T[power > 1e-10 * power[-1]][-24:]
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return self.filters_ @ X


class _OnFlintsFeatures(FlintTrajectory):
    paper_figures = {}

    def departures(self) -> list[str]:
        """Say that this is no paper's method."""
        return ["baseline", *["causal filters"] * (self.causal and self.source in (None, "field"))]

    @classmethod
    def on(cls, design: Design) -> Design:
        """Return a design of this method on features that :class:`FlintTrajectory` has made."""
        return replace(design, recipe=cls(**design.recipe.get_params()))


class Ridge(_OnFlintsFeatures):
    """Ridge regression on every one of :class:`FlintTrajectory`'s features and lags."""

    title = "Ridge"

    def decoder_sentence(self, design: Design) -> str:
        """Describe the regressor."""
        return (
            f"As a baseline, ridge regression read {self.n_lags} causal lags of every feature, "
            "with its strength chosen inside each training set."
        )

    def new_decoder(self) -> Any:
        """Return the cascade with no ranking and a straight line, which has ridge's r."""
        return super().new_decoder().set_params(n_features=None, degree=1)


class Kalman(_OnFlintsFeatures):
    """A Kalman filter on :class:`FlintTrajectory`'s features, which may lead by up to 0.2 s."""

    title = "Kalman filter"

    def decoder_sentence(self, design: Design) -> str:
        """Describe the regressor."""
        return (
            "As a baseline, a Kalman filter fitted to each training set followed the movement, "
            "with the present and the next two steps as its state."
        )

    def start_stream(self) -> Stream:
        """Return a stream that carries the filter's state from step to step."""
        return _KalmanStream(self)

    def new_decoder(self) -> Any:
        """Return the regressor to fit."""
        return KalmanDecoder(lead=2)


class _KalmanStream(TrajectoryStream):
    def __init__(self, model: Kalman) -> None:
        super().__init__(model)
        self._filter = KalmanFilter(model.decoder_)

    def _follow(self, row: np.ndarray) -> np.ndarray:
        return self._filter.follow(row)[0]


class LaggedPLS(_OnFlintsFeatures):
    """Chao's regression, with up to 20 components, on :class:`FlintTrajectory`'s features."""

    title = "PLS"

    def decoder_sentence(self, design: Design) -> str:
        """Describe the regressor."""
        return (
            f"As a baseline, partial least squares read {self.n_lags} causal lags of every "
            "feature, with up to 20 components chosen over four folds inside each training set."
        )

    def new_decoder(self) -> Any:
        """Return the regressor to fit."""
        return _LaggedPLS(self.n_lags)


def ages(runs: np.ndarray) -> np.ndarray:
    """Return how many rows of its own run come before each row. The labels must not decrease."""
    return np.arange(len(runs)) - np.searchsorted(runs, runs)


def lagged(X: np.ndarray, runs: np.ndarray, n_lags: int) -> np.ndarray:
    """Return each row beside those before it; shape (rows, lags * features).

    The first row of a run stands in for those that it lacks.
    """
    back = np.minimum(np.arange(n_lags), ages(runs)[:, None])
    return X[np.arange(len(X))[:, None] - back].reshape(len(X), -1)


class _LaggedPLS(BaseEstimator):
    def __init__(self, n_lags: int) -> None:
        self.n_lags = n_lags

    def fit(self, X: np.ndarray, y: np.ndarray, segments: np.ndarray) -> Self:
        full = ages(segments) >= self.n_lags - 1
        rows = np.arange(full.sum())
        margin = min(self.n_lags + 1, len(rows) // 8)
        inner = [
            (rows[(rows < part[0] - margin) | (rows > part[-1] + margin)], part)
            for part in np.array_split(rows, 4)
        ]
        self.pls_ = PLSDecoder(20, inner).fit(lagged(X, segments, self.n_lags)[full], y[full])
        self.pls_.cv = len(inner)  # the folds themselves are of no more use
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray | None = None) -> np.ndarray:
        segments = np.zeros(len(X)) if segments is None else segments
        return self.pls_.predict(lagged(X, segments, self.n_lags))
