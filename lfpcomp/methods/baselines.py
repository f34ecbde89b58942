"""The field's usual decoders, for scoring beside the papers'. They neither save nor stream."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from ..decoders.kalman import KalmanDecoder
from ..decoders.pls import PLSDecoder
from ..decoders.shrunk_lda import ShrunkLDA
from ..errors import MissingData
from ..features.bandpower import STEP
from ..features.fir import Band
from ..session import Session
from .auto import Auto
from .base import Fit, Method, Rows
from .design import Design
from .flint import FlintTargets, FlintTrajectory
from .ince import Ince
from .stream import Stream


class _Baseline(Method):
    def departures(self) -> list[str]:
        """Say that this is no paper's method."""
        return ["baseline", *["causal filters"] * (self.causal and self.source != "spikes")]

    def start_stream(self) -> Stream:
        """Refuse: a baseline is only scored."""
        raise ValueError("A baseline does not stream. Use methods.Auto, or a paper's method.")

    def save(self, path: str | Path) -> Path:
        """Refuse: a baseline is only scored."""
        raise ValueError("A baseline cannot be saved. Use methods.Auto, or a paper's method.")


def slowest_band(session: Session, source: str | None = None) -> Band:
    """Return the lowest of :class:`Ince`'s bands that this recording allows, in hertz."""
    source = source or ("field" if session.raw is not None else "spikes")
    return Ince(source=source).settle([session], [])["bands"][0]


class WaveformLDA(_Baseline):
    """Shrinkage LDA on the signed slow waveform, sampled every 100 ms.

    Parameters
    ----------
    window : (float, float), optional
        Seconds from movement onset. By default :class:`Auto`'s.
    causal, source, keep_flagged
        As in :class:`Ince`.
    bands : [(float, float)], optional
        One band, in hertz. By default :func:`slowest_band`.
    """

    target = "direction"

    def __init__(
        self,
        window: Band | None = None,
        causal: bool = False,
        *,
        bands: Sequence[Band] | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.window, self.causal, self.bands = window, causal, bands
        self.source, self.keep_flagged = source, keep_flagged

    @classmethod
    def on(cls, design: Design) -> Design:
        """Return a design of this method on the slow epochs that another has already cut."""
        other: Any = design.recipe
        own = cls(other.window, other.causal, bands=other.bands[:1], source=other.source)
        return replace(design, recipe=own, X=design.X[:, :1])

    @property
    def span(self) -> tuple[float, float]:
        """The window, in seconds from onset."""
        return self.window

    def departures(self) -> list[str]:
        """Say that this is no paper's method."""
        return ["baseline", *["causal filters"] * self.causal]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take Auto's window and its slowest band."""
        auto = Auto(self.window, self.causal, bands=self.bands, source=self.source)
        settled = auto.settle(sessions, [])
        return settled | {"bands": settled["bands"][:1]}

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the slow epochs at 100 Hz; shape (trials, 1, channels, times)."""
        phase = "causal" if self.causal else "zero"
        ince = Ince(self.bands, self.window, self.causal, phase=phase, source=self.source)
        return ince.features(session, labelled=labelled)

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return what the classifier takes of each trial's features."""
        return X[:, 0, :, ::-10].reshape(len(X), -1)

    def new_decoder(self) -> Any:
        """Return the classifier to fit."""
        return ShrunkLDA()

    def shared_inputs(self, design: Design) -> np.ndarray:
        """Return :meth:`reduce` of every trial."""
        return self.reduce(design.X).astype(float)

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        """Fit the classifier."""
        # As text, because scikit-learn would take 22.5 degrees for a regression target.
        decoder = self.new_decoder().fit(inputs[train], y[train].astype(str))
        predicted = decoder.predict(inputs[test]).astype(float) if len(test) else y[test]
        return Fit(decoder, test, predicted)

    def decide(self, decoder: Any, X: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return each trial's direction in degrees."""
        return decoder.predict(self.reduce(X).astype(float)).astype(float)


class LevelLDA(WaveformLDA):
    """Shrinkage LDA on each channel's mean in the window. See :class:`WaveformLDA`."""

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return the means; shape (trials, channels)."""
        return X[:, 0].mean(axis=-1, dtype=float)


class CountLDA(WaveformLDA):
    """Shrinkage LDA on the square root of each unit's spike count. See :class:`WaveformLDA`."""

    def departures(self) -> list[str]:
        """Say that this is no paper's method. Counts pass through no filter."""
        return ["baseline"]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take Auto's window."""
        if self.source != "spikes":
            raise MissingData("Counts need spikes. If the recording has any, set source='spikes'.")
        return super().settle(sessions, notes)

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the rates in 100 ms bins; shape (trials, 1, units, bins)."""
        flint = FlintTargets(self.window, bands=[], baseline=None, source="spikes")
        X, y, rows, labels = flint.features(session, labelled=labelled)
        bins = labels["time"].nunique()
        units = labels[::bins].drop(columns="time").reset_index(drop=True)
        return Rows(X.reshape(len(X), 1, -1, bins), y, rows, units)

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return the square roots of the counts; shape (trials, units)."""
        return np.sqrt(STEP * X[:, 0].sum(axis=-1, dtype=float).clip(0))


class TangentSpace(WaveformLDA):
    """Logistic regression on pyRiemann's tangent vectors of the slow band's covariances.

    The channels are first reduced to at most 24 mixtures. See :class:`WaveformLDA`.
    """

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


class _OnFlintsFeatures(_Baseline, FlintTrajectory):
    @classmethod
    def on(cls, design: Design) -> Design:
        """Return a design of this method on features that :class:`FlintTrajectory` has made."""
        return replace(design, recipe=cls(**design.recipe.get_params()))


class Ridge(_OnFlintsFeatures):
    """Ridge regression on every one of :class:`FlintTrajectory`'s features and lags."""

    def new_decoder(self) -> Any:
        """Return the cascade with no ranking and a straight line, which has ridge's r."""
        return super().new_decoder().set_params(n_features=None, degree=1)


class Kalman(_OnFlintsFeatures):
    """A Kalman filter on :class:`FlintTrajectory`'s features, which may lead by up to 0.2 s."""

    def new_decoder(self) -> Any:
        """Return the regressor to fit."""
        return KalmanDecoder(lead=2)


class LaggedPLS(_OnFlintsFeatures):
    """Chao's regression, with up to 20 components, on :class:`FlintTrajectory`'s features."""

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


class _LaggedPLS:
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
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray) -> np.ndarray:
        return self.pls_.predict(lagged(X, segments, self.n_lags))
