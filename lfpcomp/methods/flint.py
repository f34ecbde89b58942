"""Flint et al. (2012): band power or spike rates, then LDA or a Wiener cascade."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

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
    notch_sections,
)
from ..features.binned import bin_ends, bin_width, continuous_features, trial_features
from ..features.fir import Band
from ..io import count
from ..session import Session
from . import rules, tables, targets
from .base import Fit, Method, Rows, Size
from .design import Design, renumber_runs
from .flint_streams import TargetStream, TrajectoryStream
from .stream import Stream

#: Seconds from movement onset: the paper's bins, and the rest that power is measured against.
SPAN, BASELINE = (-0.2, 0.5), (-2.0, -1.5)
_SHRINKAGE = 0.3


class _Flint(Method):
    step = STEP
    papers_bands: Bands
    bands: Any
    mains: float | None

    def _signal_settings(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        if not self.step > 0:
            raise ValueError(f"The step is {self.step!r}. Give seconds, above zero.")
        if self.source != "field":
            return {"bands": [], "mains": None, "step": self._whole_bins(sessions, notes)}
        sfreq = min(session.sfreq for session in sessions)
        papers = self.papers_bands[:1] if rules.is_lmp(sessions) else self.papers_bands
        return {
            "bands": rules.fit_bands(self.bands, papers, sfreq, notes),
            "mains": self.mains or rules.line_frequency(sessions[0]),
        }

    def _whole_bins(self, sessions: Sequence[Session], notes: list[str]) -> float:
        """Return the step nearest to the one asked that splits no bin of the input."""
        width = max(bin_width(session, self.source) for session in sessions)
        step = width * max(1, round(self.step / width)) if width else self.step
        if np.isclose(step, self.step):
            return self.step
        notes.append(
            f"The input comes in bins of {1000 * width:.3g} ms, so the step is {1000 * step:.3g} "
            f"ms and not {1000 * self.step:.3g}."
        )
        return round(step, 12)

    def _signal_departures(self) -> dict[str, bool]:
        other = bool(self.bands) and [*map(tuple, self.bands)] != list(self.papers_bands)
        return {
            "other bands": other,
            "ready-made features": self.source == "features",
            f"steps of {1000 * self.step:.3g} ms": self.step != STEP,
            "causal filters": self.causal and self.source in (None, "field"),
        }

    @property
    def _length(self) -> float:
        return WINDOW if self.source in (None, "field") else self.step

    def check_streamable(self) -> None:
        """Refuse a zero-phase notch. Counts and features pass through no filter."""
        if self.source == "field":
            super().check_streamable()

    def features_sentence(self, design: Design) -> str:
        """Describe the features, without a full stop."""
        step, opening = f"{1000 * self.step:.3g} ms", "Following Flint et al. 2012, features were"
        if self.source != "field":
            what = "spike rates" if self.source == "spikes" else "the given values' means"
            return f"{opening} {what} in {step} bins"
        notch = ""
        if self.mains and len(notch_sections(design.about[0]["sfreq"], self.mains)):
            notch = self.notch_sentence().replace("The lines of", "Harmonics of")
        bands = ", ".join(f"{low:g}-{high:g}" for low, high in self.bands)
        return (
            f"{notch}{opening} the local motor potential and log power at {bands} Hz, in 256 ms "
            f"windows every {step}"
        )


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
    step : float
        Seconds in a bin. For binned input it becomes the nearest whole number of its own bins.
    mains : float, optional
        Hertz. By default as the recording states or shows it, else 60.
    source : {"field", "spikes"}, optional
        By default the field potentials, if there are any.
    keep_flagged : bool
        See :func:`screen`.
    """

    target = "direction"
    title = "ANOVA + LDA (Flint et al.)"
    paper_figures = dict.fromkeys(("confusion", "features"), "Flint 2012, Fig 9")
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
        step: float = STEP,
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.window, self.causal, self.bands = window, causal, bands
        self.baseline: Any = baseline
        self.shrinkage: Any = shrinkage
        self.n_features, self.step, self.mains = n_features, step, mains
        self.source, self.keep_flagged = source, keep_flagged

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from the paper's."""
        baseline = "no baseline" if self.baseline is None else "another baseline"
        differs = self._signal_departures() | {
            "another window": self.window is not None and not np.allclose(self.window, SPAN),
            baseline: self.source in (None, "field") and self.baseline not in ("auto", BASELINE),
            f"{self.n_features} features": self.n_features != 40,
            "shrunk": self.shrinkage not in (None, "auto"),
        }
        return [name for name, applies in differs.items() if applies]

    @property
    def span(self) -> tuple[float, float]:
        """From the baseline, or the first window's start, to the last bin's end."""
        start = self.window[0] + self.step - self._length
        return min(start, self.baseline[0] if self.baseline else start), self.window[1]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Fit the bands to the rate, and the window and baseline to the room around trials."""
        settings = self._signal_settings(sessions, notes)
        before, after = rules.room(sessions)
        step = settings.get("step", self.step)
        lead = WINDOW - step if self.source == "field" else 0.0
        if step == STEP:
            slack = 0 if self.source == "field" else 1e-6  # a trial of whole bins is used whole
            first = max(SPAN[0], float(np.ceil(10 * (lead - before) - slack) / 10) + 0.0)
            last = max(first + STEP, min(SPAN[1], float(np.floor(10 * after + slack) / 10)))
        else:
            first = round(max(lead - before, min(SPAN[0], after - step)), 9) + 0.0
            last = float(bin_ends((first, max(first + step, min(SPAN[1], after))), step)[-1])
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
        binned = trial_features(
            replace(session, trials=trials.assign(direction=0.0)),
            self.source,
            bands=self.bands,
            span=self.window,
            baseline=self.baseline,
            mains=self.mains,
            causal=self.causal,
            step=self.step,
        )
        rows = trials.iloc[binned.kept].reset_index(drop=True)
        if self.source == "field":
            targets.refuse_dropouts(session, binned.times, self.window)
        return Rows(binned.X, targets.directions(rows, labelled), rows, binned.labels)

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
        return TargetStream(self)

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that the trials' features take, and one fit."""
        start, end = self.window or (0, 1)
        features = 200 * size.n_inputs * size.n_trials * (end - start) / self.step
        return features, features

    def methods_paragraph(self, design: Design) -> str:
        """Describe the features and the discriminant."""
        start, end = self.window
        text = f"{self.features_sentence(design)}, from {start:g} to {end:g} s after onset."
        if self.baseline:
            start, end = self.baseline
            text += f" Power was relative to the same trial's, from {start:g} to {end:g} s."
        text += (
            f" In each training set a one-way ANOVA chose {min(self.n_features, design.X.shape[1])}"
            " features for a linear discriminant."
        )
        if self.shrinkage:
            text += f" Unlike in the paper, its covariance was shrunk by {self.shrinkage}."
        return text

    def report_tables(self, design: Design, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
        """Return which ``features`` each fold chose."""
        n = len(design.labels)
        chosen = (np.bincount(fit.details["selected"], minlength=n) for fit in fits)
        parts = (design.labels.assign(fold=fold, weight=ones) for fold, ones in enumerate(chosen))
        return {"features": pd.concat(parts)}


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
    bands, step, mains, source, keep_flagged
        As in :class:`FlintTargets`.
    n_features, n_lags, degree, alpha, ranking
        See :class:`~lfpcomp.decoders.WienerCascade`. The paper gives no ridge strength. Counts
        or features in trials of under 15 steps get a third of a trial's steps as lags.
    """

    target = "trajectory"
    title: Any = "Wiener cascade (Flint et al.)"
    paper_figures = {"traces": "Flint 2012, Fig 3", "weights": "Flint 2012, Fig 6"}
    papers_bands = CONTINUOUS_BANDS
    decoder_parameters: ClassVar[tuple[str, ...]] = (
        "n_features",
        "n_lags",
        "degree",
        "alpha",
        "ranking",
    )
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
        step: float = STEP,
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.columns, self.causal, self.bands = columns, causal, bands
        self.n_features, self.n_lags, self.degree = n_features, n_lags, degree
        self.alpha, self.ranking, self.step, self.mains = alpha, ranking, step, mains
        self.source, self.keep_flagged = source, keep_flagged

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from the paper's."""
        differs = self._signal_departures() | {
            f"{self.n_features or 'all'} features": self.n_features != 150,
            f"{self.n_lags} lags": self.n_lags != 10,
            f"degree {self.degree}": self.degree != 3,
        }
        return [name for name, applies in differs.items() if applies]

    @property
    def span(self) -> tuple[float, float]:
        """One window. The lags never cross from training rows to test rows."""
        return -max(WINDOW, self.step), 0.0

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Fit the bands to the rate, and find the variables."""
        columns = targets.moving_variables(sessions, self.columns, notes)
        settings: dict[str, Any] = self._signal_settings(sessions, notes) | {"columns": columns}
        if self.source != "field":
            stretch = min(np.diff(session.segments).max() for session in sessions)
            n_rows = int((stretch - WINDOW) / settings["step"]) + 1
            if n_rows < 15 and n_rows // 3 < self.n_lags and len(sessions[0].gaps):
                settings["n_lags"] = max(1, n_rows // 3)
                notes.append(
                    f"No trial lasts over {stretch:.2g} s, so the decoder has "
                    f"{count(settings['n_lags'], 'lag')} and not {self.n_lags}."
                )
        return settings

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return features every 100 ms; shape (rows, features)."""
        outputs = self.columns if labelled else ()
        binned = continuous_features(
            session,
            self.source,
            outputs,
            bands=self.bands,
            mains=self.mains,
            causal=self.causal,
            step=self.step,
        )
        rows = pd.DataFrame({"time": np.round(binned.times, 9), "run": binned.segments})
        return Rows(binned.X, binned.y, rows, binned.labels)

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
                f"The decoder needs {self.n_lags * self.step:g} s of unbroken training rows. Use a "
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
        return TrajectoryStream(self)

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that the features take, and one fit."""
        features = 200 * size.n_inputs * size.seconds / self.step
        return features, features / 2 + 60e6

    def methods_paragraph(self, design: Design) -> str:
        """Describe the features and the regressor."""
        return f"{self.features_sentence(design)}. {self.decoder_sentence(design)}"

    def decoder_sentence(self, design: Design) -> str:
        """Describe the regressor."""
        kept = min(self.n_features or np.inf, design.X.shape[1])
        strength = "its strength chosen inside that set"
        strength = strength if self.alpha == "auto" else f"a strength of {self.alpha}"
        curve = "a cubic" if self.degree == 3 else f"a polynomial of degree {self.degree}"
        return (
            f"In each training set the {kept} features that correlated best with the movement "
            f"fed a Wiener cascade: {self.n_lags} causal lags, ridge regression with {strength}, "
            f"and {curve}."
        )

    def report_tables(self, design: Design, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
        """Return where each fold's ``weights`` lie, if the regressor is a cascade."""
        decoders = [fit.decoder for fit in fits]
        if not all(isinstance(decoder, WienerCascade) for decoder in decoders):
            return {}
        return {"weights": tables.cascade_weights(design, decoders)}
