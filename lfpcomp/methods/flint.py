"""Flint et al. (2012): band power or spike rates, then LDA or a Wiener cascade."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..decoders.anova_lda import AnovaLDA
from ..decoders.wiener import WienerCascade
from ..errors import MissingData
from ..features.bandpower import (
    CONTINUOUS_BANDS,
    DISCRETE_BANDS,
    STEP,
    WINDOW,
    Bands,
    band_power,
    notch_sections,
)
from ..features.binned import continuous_features, trial_features
from ..features.fir import Band
from ..session import Session
from . import rules, targets
from .base import Fit, Method, Rows
from .design import Design, renumber_runs
from .stream import Recent, Stream

#: Seconds from movement onset: the paper's bins, and the rest that power is measured against.
SPAN, BASELINE = (-0.2, 0.5), (-2.0, -1.5)
_SHRINKAGE = 0.3


class _Flint(Method):
    step = STEP
    papers_bands: Bands
    bands: Any
    mains: float | None

    def _signal_settings(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        if self.source == "spikes":
            return {"bands": [], "mains": None}
        sfreq = min(session.sfreq for session in sessions)
        return {
            "bands": rules.fit_bands(self.bands, self.papers_bands, sfreq, notes),
            "mains": self.mains or rules.line_frequency(sessions[0]),
        }

    def _signal_departures(self) -> dict[str, bool]:
        other = bool(self.bands) and [*map(tuple, self.bands)] != list(self.papers_bands)
        return {"other bands": other, "causal filters": self.causal and self.source != "spikes"}

    @property
    def _length(self) -> float:
        return STEP if self.source == "spikes" else WINDOW


class FlintTargets(_Flint):
    """Decode the reach target as Flint et al. (2012) did: ANOVA picks features for LDA.

    Parameters
    ----------
    window : (float, float), optional
        Seconds from movement onset. By default -0.2 to 0.5, or as much as the epochs hold.
    causal : bool
        Run the notch forwards only.
    bands : sequence of (float, float), optional
        Hertz. By default the paper's, as far as the sampling rate allows.
    baseline : "auto", (float, float) or None
        Seconds from onset, against which power is measured. ``"auto"`` is the paper's -2 to -1.5
        if four trials in five have it on record and clear of the last movement; else None.
    n_features : int
    shrinkage : "auto", float or None
        ``"auto"`` is the paper's None, unless a training set has under three spare trials a
        feature: plain LDA then falls towards chance, and 0.3 is used.
    mains : float, optional
        Hertz. By default as the recording states or shows it, else 60.
    source : {"field", "spikes"}, optional
        By default the field potentials, if there are any.
    keep_flagged : bool
        See :func:`screen`.
    """

    target = "direction"
    papers_bands = DISCRETE_BANDS
    decoder_parameters = ("n_features", "shrinkage")

    def __init__(
        self,
        window: Band | None = None,
        causal: bool = False,
        *,
        bands: Bands | None = None,
        baseline: Band | str | None = "auto",
        n_features: int = 40,
        shrinkage: float | str | None = "auto",
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.window, self.causal, self.bands = window, causal, bands
        self.baseline: Any = baseline
        self.shrinkage: Any = shrinkage
        self.n_features, self.mains = n_features, mains
        self.source, self.keep_flagged = source, keep_flagged

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from the paper's."""
        baseline = "no baseline" if self.baseline is None else "another baseline"
        found = self._signal_departures() | {
            "another window": self.window is not None and not np.allclose(self.window, SPAN),
            baseline: self.source != "spikes" and self.baseline not in ("auto", BASELINE),
            f"{self.n_features} features": self.n_features != 40,
            "shrunk": self.shrinkage not in (None, "auto"),
        }
        return [name for name, applies in found.items() if applies]

    @property
    def span(self) -> tuple[float, float]:
        """From the baseline, or the first window's start, to the last bin's end."""
        start = self.window[0] + STEP - self._length
        return min(start, self.baseline[0] if self.baseline else start), self.window[1]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Fit the bands to the rate, and the window and baseline to the room around trials."""
        settings = self._signal_settings(sessions, notes)
        before, after = rules.room(sessions)
        first = max(SPAN[0], float(np.ceil(10 * (self._length - STEP - before)) / 10))
        last = max(first + STEP, min(SPAN[1], float(np.floor(10 * after) / 10)))
        baseline = self.baseline if self.source == "field" else None
        if baseline == "auto":
            baseline = BASELINE if all(map(_has_baseline, sessions)) else None
            if baseline is None:
                notes.append(
                    "Power has no baseline: 2 to 1.5 s before onset is often off the record, or "
                    "within a second of the previous movement's onset."
                )
        window = (first, last) if self.window is None else tuple(self.window)
        return settings | {"window": window, "baseline": baseline and tuple(baseline)}

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return each trial's features in 100 ms bins; shape (trials, features)."""
        trials = session.need("trials")
        found = trial_features(
            replace(session, trials=trials.assign(direction=0.0)),
            self.source,
            bands=self.bands,
            span=self.window,
            baseline=self.baseline,
            mains=self.mains,
            causal=self.causal,
        )
        rows = trials.iloc[found.kept].reset_index(drop=True)
        if self.source == "field":
            targets.refuse_dropouts(session, found.times, self.window)
        return Rows(found.X, targets.directions(rows, labelled), rows, found.labels)

    def for_size(self, design: Design) -> Self:
        """Shrink the discriminant where nine tenths of the trials are too few for it."""
        if self.shrinkage != "auto":
            return self
        y = design.y[design.training]
        spare = 0.9 * len(y) - len(np.unique(y))
        enough = spare >= 3 * min(self.n_features, design.X.shape[1])
        return self.but(shrinkage=None if enough else _SHRINKAGE)

    def fit_fold(
        self, inputs: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray
    ) -> Fit:
        """Choose the features and fit the discriminant. Details hold the columns ``selected``."""
        decoder = AnovaLDA(self.n_features, shrinkage=self.shrinkage).fit(inputs[train], y[train])
        predicted = decoder.predict(inputs[test]) if len(test) else y[test]
        return Fit(decoder, test, predicted, details={"selected": decoder.selected_})

    def start_stream(self) -> Stream:
        """Return a stream that decides every 100 ms."""
        return _TargetStream(self)


def _has_baseline(session: Session) -> bool:
    onsets = np.sort(session.need("trials")["onset"].dropna().to_numpy(float))
    start, end = onsets + BASELINE[0], onsets + BASELINE[1]
    moving = np.searchsorted(onsets, end) > np.searchsorted(onsets, start - 1.0)
    return bool(np.mean(session.covers(start, onsets) & ~moving) >= 0.8)


class FlintTrajectory(_Flint):
    """Decode a trajectory as Flint et al. (2012) did, with a Wiener cascade.

    Parameters
    ----------
    columns : sequence of str, optional
        The variables to decode together. By default every one that varies.
    causal : bool
        Run the notch forwards only, and do not divide power by its mean over the recording.
    bands, mains, source, keep_flagged
        As in :class:`FlintTargets`.
    n_features, n_lags, degree, alpha, ranking
        See :class:`~lfpcomp.decoders.WienerCascade`. The paper gives no ridge strength.
    """

    target = "trajectory"
    papers_bands = CONTINUOUS_BANDS
    decoder_parameters = ("n_features", "n_lags", "degree", "alpha", "ranking")
    #: The paper's number of folds.
    n_folds = 10

    def __init__(
        self,
        columns: Sequence[str] | None = None,
        causal: bool = False,
        *,
        bands: Bands | None = None,
        n_features: int | None = 150,
        n_lags: int = 10,
        degree: int = 3,
        alpha: float | str = "auto",
        ranking: str = "mean",
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.columns, self.causal, self.bands = columns, causal, bands
        self.n_features, self.n_lags, self.degree = n_features, n_lags, degree
        self.alpha, self.ranking, self.mains = alpha, ranking, mains
        self.source, self.keep_flagged = source, keep_flagged

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from the paper's."""
        found = self._signal_departures() | {
            f"{self.n_features or 'all'} features": self.n_features != 150,
            f"{self.n_lags} lags": self.n_lags != 10,
            f"degree {self.degree}": self.degree != 3,
        }
        return [name for name, applies in found.items() if applies]

    @property
    def span(self) -> tuple[float, float]:
        """One window. The lags never cross from training rows to test rows."""
        return -WINDOW, 0.0

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Fit the bands to the rate, and find the variables."""
        columns = targets.moving_variables(sessions, self.columns, notes)
        return self._signal_settings(sessions, notes) | {"columns": columns}

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return features every 100 ms; shape (rows, features)."""
        outputs = self.columns if labelled else ()
        found = continuous_features(
            session, self.source, outputs, bands=self.bands, mains=self.mains, causal=self.causal
        )
        rows = pd.DataFrame({"time": np.round(found.times, 9), "run": found.segments})
        return Rows(found.X, found.y, rows, found.labels)

    def shared_inputs(self, design: Design) -> tuple[np.ndarray, np.ndarray]:
        """Return the features, and each row's unbroken run."""
        return design.X, design.rows["run"].to_numpy()

    def new_decoder(self) -> Any:
        """Return the regressor to fit. Its ``fit`` and ``predict`` take ``segments``."""
        return WienerCascade(self.n_lags, self.n_features, self.degree, self.alpha, self.ranking)

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        """Fit the cascade. Only test rows with a full history among the test rows are scored."""
        X, runs = inputs
        segments = renumber_runs(runs, train)
        if not len(train) or np.bincount(segments).max() < self.n_lags:
            raise MissingData(
                f"The decoder needs {self.n_lags * STEP:g} s of unbroken training rows. Use a "
                "longer recording, or one with fewer gaps."
            )
        decoder = self.new_decoder().fit(X[train], y[train], segments=segments)
        chosen = {"alpha": decoder.alpha_} if hasattr(decoder, "alpha_") else {}
        if not len(test):
            return Fit(decoder, test, y[test], chosen)
        own = renumber_runs(runs, test)
        scored = np.arange(len(own)) - np.searchsorted(own, own) >= self.n_lags - 1
        return Fit(decoder, test[scored], decoder.predict(X[test], segments=own)[scored], chosen)

    def decide(self, decoder: Any, X: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return the movement at each row; shape (rows, variables)."""
        return decoder.predict(X, segments=rows["run"].to_numpy())

    def start_stream(self) -> Stream:
        """Return a stream that decides every 100 ms."""
        return _TrajectoryStream(self)


class _BinStream(Stream):
    """Features of the windows that end every 100 ms, and at fixed times before."""

    def __init__(self, model: _Flint) -> None:
        own, self._sfreq = model.settled_, model.sfreq_
        super().__init__(
            model, notch_sections(self._sfreq, own.mains) if own.mains else np.empty(0)
        )
        reach = own.span[1] - own.span[0]
        self._size = round(own._length * self._sfreq)
        self._recent = Recent(len(model.channels_), round(reach * self._sfreq) + 4)
        self._step = int(np.ceil(reach / STEP - 1e-6))
        self._least = np.full((len(model.channels_), len(own.bands)), np.inf)

    def _end(self, time: float) -> int:
        return round(time * self._sfreq) + self._spikes  # a count's bin ends at its sample

    def _bin(self, time: float) -> np.ndarray:
        """Return the rate, or the LMP and each band's power; shape (channels, kinds)."""
        return self._recent.feature(self._measure, max(self._end(time), self._size), self._size)

    def _measure(self, window: np.ndarray) -> np.ndarray:
        if self._spikes:
            return window.mean(axis=1, keepdims=True)
        # Laid end to end, the channels are transformed in one call.
        ends = (np.arange(len(window)) + 1) * self._size / self._sfreq
        lmp, power = band_power(window.reshape(1, -1), self._sfreq, ends, self.settled.bands)
        power = power[:, 0]
        # A dropout has no logarithm: give it the least power seen before it.
        np.minimum(self._least, power, out=self._least, where=power > 0)
        return np.hstack([lmp, np.where(power > 0, power, np.nan_to_num(self._least, posinf=1))])

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        self._recent.extend(block)
        while self._end(time := round(self._step * STEP, 9)) <= self._recent.n_seen:
            self._step += 1
            yield [time, *self._decide(time)]

    def _decide(self, time: float) -> np.ndarray:
        raise NotImplementedError


class _TargetStream(_BinStream):
    def _decide(self, time: float) -> np.ndarray:
        (start, end), baseline = self.settled.window, self.settled.baseline
        onset = time - end
        X = np.stack([self._bin(onset + t) for t in np.arange(start + STEP, end + 1e-9, STEP)], -1)
        if baseline:
            rest = np.arange(baseline[1], baseline[0] + WINDOW - 1e-9, -STEP)
            X[:, 1:] /= np.mean([self._bin(onset + t)[:, 1:] for t in rest], axis=0)[..., None]
        X[:, 1:] = np.log(X[:, 1:])
        return self.model.decoder_.predict(self.model.adjusted(X.reshape(1, -1).astype(np.float32)))


class _TrajectoryStream(_BinStream):
    def __init__(self, model: FlintTrajectory) -> None:
        super().__init__(model)
        self._past: list[np.ndarray] = []
        self._n_lags = model.n_lags

    def _decide(self, time: float) -> np.ndarray:
        X = self._bin(time).copy()
        X[:, 1:] = np.log(X[:, 1:])
        row = self.model.adjusted(X.reshape(1, -1).astype(np.float32))
        self._past = [*self._past, row][-self._n_lags :]
        return self.model.decoder_.predict(np.vstack(self._past))[-1]
