"""Ince et al. (2009, 2010): sub-bands, common spatial patterns and an output code."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..decoders import mne_ecoc
from ..decoders.covariances import Covariances
from ..decoders.csp_ecoc import CSPECOC, Blocks, Split
from ..errors import MissingData
from ..features.fir import OUTPUT_RATE, WORK_RATE, Band, filter_delay, filter_length
from ..features.subbands import BANDS_2009, BANDS_2010, DELTA, band_name, check_engine, subbands
from ..session import Session
from . import channels, ince_bands, rules, tables, targets
from .base import Fit, Method, Rows, Sessions, Size
from .design import Design
from .ince_stream import InceStream
from .stream import Stream

_INNER_FOLDS = 3
_ENDS = np.arange(-4, 11, 2) / 10  # seconds from onset, of the time course's windows


class Ince(Method):
    """Decode direction as Ince et al. (2009, 2010) did.

    Parameters
    ----------
    bands : sequence of (float, float), optional
        Hertz, all used together. By default the 2010 paper's five, as far as the recording
        allows, and each training set chooses the lowest with the highest, or one alone.
    window : (float, float), optional
        Seconds from movement onset. By default 0 to 1, or as much as the epochs hold.
    causal : bool
        Use low-latency causal filters, in place of the papers', which see the future.
    shrinkage : "auto", float or None
        See :class:`~lfpcomp.decoders.CSPECOC`. The papers have none; see :meth:`published`.
    n_filters : int, optional
        The papers' 6; but 4 with under 20 trials a direction, 2 with under 10, and at most the
        data's rank. A discriminant with nearly as many features as trials gives huge outputs.
    voting : {"soft", "hard"}, optional
        Soft; but hard with under 30 trials a direction, so that no one contrast outvotes the rest.
    centered, groups : bool
        See :class:`~lfpcomp.decoders.CSPECOC`.
    by_area : bool
        Fit each cortical area's spatial filters apart, if each has six channels or more.
    choose_band : bool, optional
        Choose among the bands inside each training set. By default, only if none are given.
    phase : str, optional
        Overrides ``causal``'s choice of filter; see :func:`~lfpcomp.features.filter_bands`.
    padded : bool, optional
        Let trials be shorter than the filters; see :func:`~lfpcomp.features.filter_bands`. By
        default only if no slow band fits otherwise, or for counts and features if 0.3-4 Hz does
        not: the level of each trial is most of what those hold.
    event : str
        The column of the trials from which the window is measured.
    mains : float, optional
        Hertz. If given, it is removed with its harmonics. The papers have no notch.
    source : {"field", "spikes"}, optional
        By default the field potentials, if there are any.
    keep_flagged : bool
        See :func:`screen`.
    engine : {"fast", "mne"}
        ``"mne"`` runs the same recipe through MNE's own filters, and its CSP inside
        :class:`~lfpcomp.decoders.ECOCClassifier`. It is the reference: zero-phase only, and some
        hundred times slower to fit.
    """

    target = "direction"
    paper_figures = {
        "confusion": "Ince 2010, Fig 4B",
        "bands": "Ince 2010, Fig 4A",
        "time_course": "Ince 2009, Fig 5",
        "waveforms": "Ince 2009, Fig 3",
    }
    step = 1 / OUTPUT_RATE
    decoder_parameters = (
        "shrinkage", "n_filters", "voting", "centered", "groups", "by_area", "choose_band",
    )  # fmt: skip
    input_parameters = ("centered", "by_area")

    def __init__(
        self,
        bands: Sequence[Band] | None = None,
        window: Band | None = None,
        causal: bool = False,
        *,
        shrinkage: float | str | None = "auto",
        n_filters: int | None = None,
        voting: str | None = None,
        centered: bool = False,
        groups: bool = True,
        by_area: bool = True,
        choose_band: bool | None = None,
        phase: str | None = None,
        padded: bool | None = None,
        event: str = "onset",
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
        engine: str = "fast",
    ) -> None:
        self.bands: Any = bands
        self.window, self.causal = window, causal
        self.shrinkage = shrinkage
        self.voting: Any = voting
        self.n_filters: Any = n_filters
        self.centered, self.groups, self.by_area = centered, groups, by_area
        self.choose_band, self.event, self.mains = choose_band, event, mains
        self.phase: Any = phase
        self.padded, self.engine = padded, engine
        self.source, self.keep_flagged = source, keep_flagged

    @property
    def title(self) -> str:
        """The method's name in a report."""
        return f"CSP + ECOC (Ince et al.){' through MNE' * (self.engine == 'mne')}"

    @classmethod
    def published(cls, bands: Sequence[Band] = (DELTA,), **settings: Any) -> Self:
        """Return the papers' decoder, which never gives way: unshrunk, six filters, soft votes."""
        fixed: dict[str, Any] = {"shrinkage": None, "n_filters": 6, "voting": "soft"}
        return cls(bands, **fixed | settings)

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from the papers'."""
        papers = (*BANDS_2009, *BANDS_2010)
        other = [band_name(b) for b in self.bands or () if tuple(b) not in papers]
        chooses = self.bands is None if self.choose_band is None else self.choose_band
        differs = {
            "shrunk": bool(self.shrinkage),
            f"{self.n_filters} filters": self.n_filters not in (None, 6),
            "hard votes": self.voting == "hard",
            "band chosen in training": chooses,
            f"other bands ({', '.join(other)})": bool(other),
            "causal filters": self.causal or self.phase not in (None, "zero"),
            "short trials padded": bool(self.padded),
            "mains removed": bool(self.mains),
        }
        return [name for name, applies in differs.items() if applies]

    @property
    def span(self) -> tuple[float, float]:
        """The window, in seconds from onset."""
        return self.window

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Fit the bands to the rate and to the unbroken signal, and the window to the epochs."""
        before, after = rules.room(sessions)
        phase = self.phase or ("causal" if self.causal else "zero")
        if self.causal and phase == "zero":
            raise ValueError("A zero-phase filter is not causal. Leave out phase, or causal.")
        check_engine(self.engine, phase)
        bands, sfreq = ince_bands.for_rate(self.bands, self.source, sessions, notes)
        if self.source == "field" and not self.mains:
            rules.note_mains(sessions[0], notes)
        stretch, padded = before + after, self.padded
        if self.bands is None:
            bands = ince_bands.short_enough(bands, sfreq, stretch, notes)
        if padded is None:
            short = stretch < filter_length(WORK_RATE, DELTA)
            keep_level = short and self.source != "field" and self.bands is None
            if padded := ince_bands.need_padding(bands, sfreq, stretch, keep_level=keep_level):
                notes.append(
                    f"Each trial's {stretch:.2g} s were padded with their own mean for the slow "
                    "filter, which keeps that level."
                )
        if phase != "zero":
            delays = [f"{filter_delay(sfreq, b, phase):.2f} s at {band_name(b)}" for b in bands]
            notes.append(
                f"The causal filters are late by {', '.join(delays)}. The window was not moved to "
                "allow for that: it ends when the decision would be made."
            )
        grain = OUTPUT_RATE if padded else 20  # a short trial has no sample to spare
        end = float(max(0.1, min(1.0, np.floor(grain * after - 0.2) / grain)))
        chooses = self.bands is None if self.choose_band is None else self.choose_band
        return {
            "bands": bands,
            "window": (0.0, end) if self.window is None else tuple(self.window),
            "phase": phase,
            "padded": padded,
            "choose_band": chooses and len(bands) > 1,
        }

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the sub-band epochs at 100 Hz; shape (trials, bands, channels, times)."""
        trials = session.need("trials")
        if self.event not in trials:
            raise MissingData(f"The trials of {session.name} have no {self.event} times.")
        clean = session
        if self.source == "field":
            clean = rules.without_mains(session, self.mains, causal=self.phase != "zero")
        filtered = subbands(
            clean,
            self.bands,
            source=self.source,
            phase=self.phase,
            padded=bool(self.padded),
            engine=self.engine,
        )
        X, kept = filtered.epochs(trials[self.event], *self.window)
        rows = trials[kept].reset_index(drop=True)
        if self.source == "field":
            targets.refuse_dropouts(session, rows[self.event].to_numpy(), self.window)
        nowhere = (np.nan, np.nan)
        labels = pd.DataFrame(
            [
                (name, session.areas.get(name, "all"), *session.positions.get(name, nowhere))
                for name in channels.input_names(session, self.source)
            ],
            columns=["electrode", "area", "x", "y"],
        )
        return Rows(X, targets.directions(rows, labelled), rows, labels)

    @staticmethod
    def crop(
        design: Design, window: Band | None = None, bands: Sequence[Band] | None = None
    ) -> Design:
        """Return a part of a design's window, in seconds, or some of its bands."""
        recipe: Any = design.recipe
        X, (start, end) = design.X, window or recipe.window
        stop = X.shape[-1] - round((recipe.window[1] - end) * OUTPUT_RATE)
        first = stop - round((end - start) * OUTPUT_RATE)
        if not 0 <= first < stop <= X.shape[-1]:
            raise MissingData(f"The window {start:g} to {end:g} s is not inside {recipe.window}.")
        X, recipe = X[..., first:stop], recipe.but(window=(start, end))
        if bands is not None:
            if absent := [band for band in bands if tuple(band) not in recipe.bands]:
                raise MissingData(f"This recording cannot give the {band_name(absent[0])} band.")
            X = X[:, [recipe.bands.index(tuple(band)) for band in bands]]
            recipe = recipe.but(bands=[tuple(band) for band in bands], choose_band=False)
        return replace(design, recipe=recipe, X=X)

    def shared_inputs(self, design: Design) -> Blocks:
        """Return each trial's covariance in each band and area."""
        areas = design.labels.groupby("area", sort=False).indices
        if not self.by_area or min(map(len, areas.values())) < 6:
            areas = {"all": np.arange(len(design.labels))}
        blocks = {}
        for band, X in enumerate(design.X.swapaxes(0, 1)):
            for area, places in areas.items():
                block = Covariances.of(X[:, places], centered=self.centered)
                if self.engine == "mne":
                    block = mne_ecoc.Epochs(**vars(block), trials=X[:, places])
                blocks[band, area] = places, block
        return blocks

    def for_size(self, design: Design) -> Self:
        """Use fewer filters, and votes by sign, where trials or channels are few."""
        y = design.y[design.training]
        each = len(y) / len(np.unique(y))
        rank = min(_rank(block) for _, block in design.inputs.values())
        n_filters = self.n_filters or min(6 if each >= 20 else 4 if each >= 10 else 2, rank)
        if n_filters > rank:
            raise MissingData(
                f"{n_filters} spatial filters need as many independent channels, and there are "
                f"{rank}. Leave n_filters as None, or give more channels."
            )
        voting = self.voting or ("soft" if each >= 30 else "hard")
        return self.but(n_filters=n_filters, voting=voting)

    def candidates(self) -> dict[str, list[int]]:
        """Return the sets of bands, by name, from which a training set chooses one."""
        every = list(range(len(self.bands)))
        sets = [[0, every[-1]], *([band] for band in every)] if self.choose_band else [every]
        return {" + ".join(band_name(self.bands[band]) for band in one): one for one in sets}

    def fit_fold(self, inputs: Blocks, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        """Choose the bands in training, then fit. Details hold ``each`` set's predictions."""
        sets = self.candidates()
        best = next(iter(sets))
        if len(sets) > 1:
            hits = dict.fromkeys(sets, 0)
            for inner_train, inner_test in targets.inner_folds(y, train, _INNER_FOLDS):
                for name, fit in self.fit_sets(inputs, y, inner_train, inner_test, sets).items():
                    hits[name] += np.sum(fit.predicted == y[inner_test])
            best = max(sets, key=hits.__getitem__)
        fits = self.fit_sets(inputs, y, train, test, sets)
        each = {name: fit.predicted for name, fit in fits.items()}
        return replace(
            fits[best], chosen={"band": best}, details={"each": each, "n_train": len(train)}
        )

    def fit_sets(
        self,
        inputs: Blocks,
        y: np.ndarray,
        train: np.ndarray,
        test: np.ndarray,
        sets: dict[str, list[int]],
    ) -> dict[str, Fit]:
        """Fit a decoder on each set of bands, finding each band's spatial filters only once."""
        settings = CSPECOC(self.n_filters, self.centered, self.groups, self.shrinkage, self.voting)
        split = Split.of(y, train, test, groups=self.groups)
        engine = mne_ecoc.fit_sets if self.engine == "mne" else CSPECOC.fit_sets
        fitted: dict[str, tuple[Any, np.ndarray]] = engine(settings, inputs, split, sets)
        fits = {}
        for name, (decoder, scores) in fitted.items():
            decoder.bands_ = sets[name]
            predicted = split.classes[scores.argmax(axis=1)]
            fits[name] = Fit(decoder, test, predicted, details={"scores": scores})
        return fits

    def fit(self, sessions: Sessions | Design, y: None = None) -> Self:
        """Fit on sessions or a design. The decoder keeps the electrodes' positions, for plots."""
        design = sessions if isinstance(sessions, Design) else self.design(sessions)
        super().fit(design)
        self.decoder_.positions_ = design.labels[["x", "y"]].to_numpy(float)
        return self

    def allow_for_lost(self, decoder: Any, variance: np.ndarray) -> None:
        """Add the power of dead channels back, or its logarithm would mislead every contrast."""
        if self.engine == "fast":
            decoder.allow_for_lost(variance.reshape(len(self.bands), -1)[decoder.bands_])

    def check_savable(self) -> None:
        """Refuse the MNE engine, whose decoder holds MNE's own objects."""
        if self.engine == "mne":
            raise ValueError(
                "This model cannot be saved: it holds MNE's CSP objects, which only pickle could "
                "store. The fast engine (--method ince) makes the same decisions, and can be."
            )
        super().check_savable()

    def check_streamable(self) -> None:
        """Refuse filters that see the future, as MNE's always do here."""
        if self.engine == "mne":
            check_engine(self.engine, "causal")
        super().check_streamable()

    def decide(self, decoder: Any, X: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return each epoch's direction in degrees."""
        return decoder.predict(X[:, decoder.bands_])

    def start_stream(self) -> Stream:
        """Return a stream that decides every 10 ms."""
        return InceStream(self)

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that the sub-bands and covariances take, and one fit."""
        n, (start, end) = size.n_inputs, self.window or (0, 1)
        covariances = 30 * n * n * size.n_trials  # five bands, in two precisions
        filtered = 2000 * n * (size.seconds + 2 * size.n_trials * (end - start))  # at 100 Hz
        return filtered + covariances, covariances / 3 + 1500 * n * n

    def epochs_sentence(self) -> str:
        """Describe the filters and the window."""
        filters = "low-latency causal" if self.causal else "delay-compensated FIR"
        bands = ", ".join(f"{low:g}-{high:g}" for low, high in self.bands)
        return (
            f"{self.notch_sentence()}Following Ince et al. 2009 and Ince et al. 2010, {filters} "
            f"filters gave the sub-bands {bands} Hz at 100 Hz, as amplitude for a band that starts "
            f"below 1 Hz and as envelope otherwise. Trials ran from {self.window[0]:g} to "
            f"{self.window[1]:g} s after {self.event.replace('onset', 'movement onset')}."
        )

    def methods_paragraph(self, design: Design) -> str:
        """Describe the sub-bands and the decoder, and where it gave way."""
        asked = design.recipe.get_params()
        sentences = [
            self.epochs_sentence(),
            f"For each contrast of an error-correcting output code, {self.n_filters} common "
            "spatial patterns per band fed a linear discriminant.",
        ]
        if self.engine == "mne":
            sentences.append("The filters and the common spatial patterns were MNE's own.")
        if self.shrinkage:
            amount = self.shrinkage
            amount = "an amount estimated from the training trials" if amount == "auto" else amount
            sentences.append(f"Unlike in the papers, covariances were shrunk, by {amount}.")
        if self.voting == "hard":
            cause = "Trials were few, so each" if asked["voting"] is None else "Each"
            sentences.append(f"{cause} contrast voted by its sign.")
        if self.n_filters < 6 and asked["n_filters"] is None:
            sentences.append(
                "Too few trials or channels were at hand for the papers' six patterns."
            )
        if len(sets := self.candidates()) > 1:
            sentences.append(
                f"The band ({'; '.join(sets)}) was chosen by three-fold cross-validation inside "
                "each training set, or was the first of these where trials were too few."
            )
        return " ".join(sentences)

    def report_tables(self, design: Design, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
        """Return each fold's accuracy in each of the ``bands``, and the slow ``waveforms``."""
        bands = pd.DataFrame(
            {
                "fold": fold,
                "n_train": fit.details["n_train"],
                "n_test": len(fit.rows),
                "accuracy": np.mean(fit.details["each"][name] == design.y[fit.rows]),
                "band": name,
            }
            for name in self.candidates()
            for fold, fit in enumerate(fits)
        )
        return {"bands": bands, "waveforms": tables.waveforms(design)}

    def sliding_windows(
        self, design: Design, sessions: Sequence[Session]
    ) -> Iterator[tuple[dict[str, Any], Design]]:
        """Slide the window through the lowest and highest bands. A window is named by its end."""
        length, ends = self.window[1] - self.window[0], _ENDS
        for session in sessions:
            times = session.need("trials")[self.event].to_numpy(float)[:, None] + ends
            ends = ends[session.covers(times - length, times + 0.01).mean(axis=0) >= 0.8]
        if len(ends) < 2:
            return
        bands = list(dict.fromkeys([self.bands[0], self.bands[-1]]))
        recipe = self.but(bands=bands, window=(ends[0] - length, ends[-1]))
        wide = recipe.design(sessions[0], test=sessions[1:])
        for end in ends:
            for band in bands:
                part = self.crop(wide, (end - length, end), [band])
                yield {"band": band_name(band), "time": end}, part


def _rank(block: Covariances) -> int:
    (total,) = block.average(np.ones((1, len(block.packed))))
    return int(np.linalg.matrix_rank(total, rtol=1e-9, hermitian=True))
