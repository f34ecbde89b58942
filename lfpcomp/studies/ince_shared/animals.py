"""What the two Ince studies share: each animal's features, draws of units, and scoring jobs."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataWarning, MissingData, RankError
from ...evaluation import Evaluation, evaluate, run_jobs
from ...features.fir import OUTPUT_RATE, Band
from ...features.subbands import check_band
from ...methods import Design, Ince, rules
from ...session import AnySession, Session
from ..study import over_sessions

#: Seconds from movement onset, and from the cue, at which the papers' sliding windows end.
ENDS = tuple(k / 10 for k in range(-4, 11))
CUE_ENDS = tuple(k / 10 for k in range(13))
#: The seconds around onset that those 1 s windows cover.
SPAN = (-1.4, 1.0)
#: The units of the 2010 paper's two monkeys, in their second session.
UNIT_COUNTS = (27, 56)


@dataclass(frozen=True)
class Animal:
    """One animal's sub-band epochs: a design per recording, pooled only when a window is cut."""

    name: str
    parts: tuple[Design, ...]

    @property
    def signal(self) -> str:
        """``"LFP"``, ``"spikes"``..."""
        return self.parts[0].about[0]["signal"]

    @property
    def bands(self) -> list[Band]:
        """The bands that every recording gave."""
        each: list[Any] = [part.recipe for part in self.parts]
        return [band for band in each[0].bands if all(band in own.bands for own in each)]

    @property
    def span(self) -> Band:
        """The seconds around the event that every recording gave."""
        starts, ends = zip(*(part.recipe.window for part in self.parts), strict=True)
        return max(starts), min(ends)

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that say whose scores a table holds."""
        n_directions = len(set().union(*(part.y.tolist() for part in self.parts)))
        return {"subject": self.name, "signal": self.signal, "chance": 1 / n_directions}

    def holds(self, window: Band) -> bool:
        """Tell whether the epochs hold the whole of a window."""
        return self.span[0] - 1e-6 <= window[0] and window[1] <= self.span[1] + 1e-6

    def design(self, window: Band, bands: Sequence[Band] | None = None) -> Design:
        """Pool the recordings, over as much of a window as their epochs hold."""
        window = max(window[0], self.span[0]), min(window[1], self.span[1])
        return Design.join([Ince.crop(part, window, bands or self.bands) for part in self.parts])

    def inputs(self, n_units: int | None, draws: int, seed: int) -> list[list[str] | None]:
        """Return draws of ``n_units`` firing units; for fields or few units, None for them all."""
        if self.signal != "spikes" or n_units is None:
            return [None]
        return draw(self.design(self.span, self.bands[:1]), n_units, draws, seed)


def draw(design: Design, size: int, draws: int, seed: int, *, repeat: bool = False) -> list[Any]:
    """Return random sets of the channels that are not flat, with or without replacement."""
    live = np.array(design.channels)[np.ptp(design.X[:, 0], axis=(0, 2)) > 0]
    if size >= len(live) and not repeat:
        return [live.tolist()]
    rng = np.random.default_rng([seed, size])
    return [rng.choice(live, size, replace=repeat).tolist() for _ in range(draws)]


def animals(
    sessions: Sequence[AnySession],
    bands: Sequence[Band],
    window: Band = SPAN,
    *,
    event: str = "onset",
    phase: str = "zero",
    source: str | None = None,
    held_out: bool = False,
) -> list[Animal]:
    """Filter each recording once, through the cache, and group the recordings by animal.

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. The first is required; any other is left out where the recording cannot give it.
    window : (float, float)
        Seconds from the event. Around onset it is widened to ``SPAN``, so that the analyses share
        one set of features.
    event, phase, source
        See :class:`~lfpcomp.methods.Ince`.
    held_out : bool
        Keep the trials that a data set reserves for testing.
    """
    if event == "onset":
        window = min(window[0], SPAN[0]), max(window[1], SPAN[1])
    bands = tuple((low, high) for low, high in bands)
    method = Ince.published(bands, window=window, event=event, phase=phase)
    designs = over_sessions(_design, sessions, "Filtering", method=method.but(source=source))
    groups: dict[str, list[Design]] = {}
    for design in designs:
        about = design.about[0]
        if "split" in design.rows and not held_out:
            design = design.take((design.rows["split"] != "test").to_numpy())
        # Units cannot be followed from one recording to the next, so they are not pooled.
        alone = about["signal"] == "spikes" and len(designs) > 1
        groups.setdefault(about["name" if alone else "subject"], []).append(design)
    return [Animal(name, tuple(parts)) for name, parts in groups.items()]


def _design(session: Session, method: Ince) -> Design:
    source = method.source or ("field" if session.raw is not None else "spikes")
    first, *others = method.bands
    check_band(session, first, source)
    bands = [first, *(band for band in others if _gives(session, band, source))]
    start, end = method.span
    if method.event == "onset":
        before, after = np.floor(OUTPUT_RATE * np.array(rules.room([session])) - 0.5) / OUTPUT_RATE
        start, end = max(start, -float(before)), min(end, float(after))
    design = method.but(bands=bands, window=(start, end)).design(session)
    if len(design.channels) < 6:
        n = len(design.channels)
        raise MissingData(f"Six spatial filters need six channels; {session.name} has {n}.")
    return design


def _gives(session: Session, band: Band, source: str) -> bool:
    try:
        check_band(session, band, source)
    except MissingData:
        return False
    return True


def pooled_electrodes(found: Sequence[Animal]) -> list[Animal]:
    """Pool an animal's recordings of spikes too, if each has one spike train an electrode."""
    groups: dict[str, list[Design]] = {}
    for animal in found:
        first = animal.parts[0]
        sorted_units = not all(name.endswith(" unit 1") for name in first.channels)
        alone = animal.signal == "spikes" and sorted_units
        groups.setdefault(animal.name if alone else first.about[0]["subject"], []).extend(
            animal.parts
        )
    return [Animal(name, tuple(parts)) for name, parts in groups.items()]


def second_recordings(sessions: Sequence[AnySession]) -> list[AnySession]:
    """Return each subject's second recording, or its only one."""
    subjects = dict.fromkeys(session.subject for session in sessions)
    return [[s for s in sessions if s.subject == subject][:2][-1] for subject in subjects]


@contextmanager
def unshrunk() -> Iterator[None]:
    """Silence the warning that unshrunk CSP may fit noise: the papers' setting is under test."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A direction has too few independent", DataWarning)
        yield


def evaluated(design: Design, *arguments: Any, **options: Any) -> Evaluation:
    """Call :func:`~lfpcomp.evaluation.evaluate` inside :func:`unshrunk`."""
    with unshrunk():
        return evaluate(design, *arguments, **options)


def labelled(table: pd.DataFrame, labels: Mapping[str, Any]) -> pd.DataFrame:
    """Return the table with constant label columns in front."""
    front = pd.DataFrame(dict(labels), index=table.index)
    return pd.concat([front, table.drop(columns=list(labels), errors="ignore")], axis=1)


@dataclass(frozen=True)
class Scoring:
    """One cross-validation: what it cuts from an animal's features, and how its rows are labelled.

    Attributes
    ----------
    labels : dict
    window : (float, float)
        Seconds.
    bands : list of (float, float), optional
    channels : list of str, optional
    decoder : dict, optional
        Departures from the published decoder; see :meth:`~lfpcomp.methods.Design.using`.
    folds : list of (ndarray, ndarray), optional
    repeats : int
        Of ten stratified folds, if no folds are given.
    """

    labels: Mapping[str, Any]
    window: Band
    bands: Sequence[Band] | None = None
    channels: Sequence[str] | None = None
    decoder: Mapping[str, Any] | None = None
    folds: Any = None
    repeats: int = 1

    def design(self, animal: Animal) -> Design:
        """Return the features and the decoder of this run."""
        design = animal.design(self.window, self.bands)
        design = design if self.channels is None else design.pick(self.channels)
        return design.using(**self.decoder or {})


def _score(animal: Animal, run: Scoring, seed: int) -> pd.DataFrame:
    design, decoder = run.design(animal), dict(run.decoder or {})
    try:
        scores = evaluated(design, run.folds, repeats=run.repeats, seed=seed).scores
    except RankError:
        # In a small draw, which sets its own number of filters, a unit may be silent in a contrast.
        if decoder.get("n_filters", 1) < 2:
            raise
        decoder["n_filters"] -= 1
        return _score(animal, replace(run, decoder=decoder), seed)
    labels = {**animal.labels, "inputs": len(design.channels), **run.labels}
    return labelled(scores.drop(columns="band"), labels)


def score_runs(animal: Animal, runs: Sequence[Scoring], seed: int, title: str) -> pd.DataFrame:
    """Score each run, in parallel and on the same folds; return a row per run and fold."""
    jobs, shared = [{"run": run} for run in runs], {"animal": animal, "seed": seed}
    return pd.concat(run_jobs(_score, jobs, shared=shared, description=title), ignore_index=True)


def over_draws(run: Scoring, draws: Sequence[Sequence[str] | None]) -> list[Scoring]:
    """Return a run for each draw of channels. Draws repeat their folds at most twice."""
    repeats = min(run.repeats, 2) if len(draws) > 1 else run.repeats
    return [
        replace(run, labels={**run.labels, "draw": number}, channels=channels, repeats=repeats)
        for number, channels in enumerate(draws)
    ]


def sliding(animal: Animal, ends: Sequence[float], length: float) -> dict[float, Band]:
    """Return the windows that the epochs hold, by their ends."""
    windows = {end: (end - length, end) for end in ends if animal.holds((end - length, end))}
    if len(windows) < min(2, len(ends)):
        raise MissingData(
            f"The epochs run from {animal.span[0]:g} to {animal.span[1]:g} s, too short to slide "
            f"a window of {length:g} s. Give a shorter length."
        )
    return windows


def halves(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split each direction's trials in two: one half chooses an example, the other tests it."""
    odd = pd.Series(y).groupby(y).cumcount().to_numpy() % 2 == 1
    return np.flatnonzero(~odd), np.flatnonzero(odd)


def describe(found: Sequence[Animal]) -> pd.DataFrame:
    """Return a row per animal, with the numbers of days, channels, directions and trials."""
    table = []
    for animal in found:
        design = animal.design((0.0, 0.1), animal.bands[:1])
        table.append(
            {
                "subject": animal.name,
                "signal": animal.signal,
                "days": design.rows["day"].nunique(),
                "channels": len(design.channels),
                "directions": len(np.unique(design.y)),
                "trials": len(design.y),
                "dropped": sum(about["dropped"] for about in design.about),
            }
        )
    return pd.DataFrame(table)
