"""Does a decoder last from one day to another? Table 1."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import Evaluation, make_folds
from ...evaluation.directions import score_folds
from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...methods import Design
from ...session import AnySession
from ..ince_shared.animals import Animal, recordings
from ..ince_shared.calendar import dated, day_of, lone_day, three_days
from ..ince_shared.scoring import evaluated, labelled, shared_accuracy, sizes_of
from ..study import makes
from .parts import outer
from .settings import WINDOW

POOLED, OTHER_DAYS, THAT_DAY = "pooled", "other days", "that day"


@makes("across_days", "training_days", "lone_day")
def across_days(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    shrinkage: float | str | None = None,
    voting: str = "soft",
    centered: bool = False,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Train on one day or two, and test on the others (Table 1).

    Each animal gives the three dated days that are most like the paper's 0, 7 and 8. Spikes take
    part only if there is one train an electrode, since units cannot be followed.

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. Delta and gamma are joined if both are there; otherwise the first is used.
    window : (float, float)
        Seconds from onset.
    shrinkage, voting, centered
        See :class:`~lfpcomp.decoders.CSPECOC`. The paper has no shrinkage.
    seed : int

    Returns
    -------
    dict of DataFrame
        ``across_days``: a row per ``subject`` and ``split``. ``training_days``: the same decisions
        scored on ten folds of the pooled trials, so that they can be paired. There ``trained`` is
        ``"day 1"``..., ``"other days"`` (each trial by all days but its own) or ``"pooled"``.
        ``lone_day``: ten folds of the day that is farthest from the others, ``trained`` on the
        ``"other days"``, on the rest of ``"that day"``, or on both ``"pooled"``. Every table gives
        the days' ``span``, and the ``gap`` from the lone day to its nearest.
    """
    made: dict[str, list[pd.DataFrame]] = {"across_days": [], "training_days": [], "lone_day": []}
    for animal in _on_three_days(recordings(sessions, bands, window)):
        design = animal.design(window, outer(animal))
        design = design.using(shrinkage=shrinkage, voting=voting, centered=centered)
        day = np.concatenate([np.full(len(part.y), day_of(part)) for part in animal.parts])
        lone, gap = lone_day(np.unique(day).tolist())
        labels = animal.labels | sizes_of(design) | {"span": float(np.ptp(day)), "gap": gap}
        splits, guesses = _every_split(design, np.unique(day, return_inverse=True)[1] + 1)
        made["across_days"].append(labelled(splits, labels))
        made["training_days"].append(labelled(_on_pooled_folds(design, guesses, seed), labels))
        alone = _on_one_day(design, day == lone, guesses[OTHER_DAYS], seed)
        made["lone_day"].append(labelled(alone, labels))
    if not made["across_days"]:
        raise MissingData("No known animal has the same channels on two days with known dates.")
    return {name: pd.concat(tables) for name, tables in made.items()}


def _on_three_days(designs: Sequence[Design]) -> list[Animal]:
    groups: dict[str, list[Design]] = {}
    for design in dated(designs):
        if design.about[0]["electrodes"]:
            groups.setdefault(design.about[0]["animal"], []).append(design)
    chosen = []
    for name, parts in groups.items():
        if len(days := three_days([day_of(part) for part in parts])) > 1:
            chosen.append(Animal(name, tuple(part for part in parts if day_of(part) in days)))
    return chosen


def _every_split(design: Design, day: np.ndarray) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Return each split's scores; and by what trained it, each trial's decision or NaN."""
    days = np.unique(day).tolist()
    sets = list(dict.fromkeys([*combinations(days, 1), *combinations(days, len(days) - 1)]))
    masks = [np.isin(day, training) for training in sets]
    result = evaluated(design, [(np.flatnonzero(mask), np.flatnonzero(~mask)) for mask in masks])
    splits = _scores(result).assign(
        split=[f"{_listed(s)} → {_listed([d for d in days if d not in s])}" for s in sets],
        training_days=[len(training) for training in sets],
        shared=[shared_accuracy(design, [fold]) for fold in result.folds],
    )
    guesses: dict[str, np.ndarray] = {}
    for training, fit in zip(sets, result.fits, strict=True):
        names = [f"day {training[0]}"] if len(training) == 1 else []
        if len(training) == len(days) - 1:
            names.append(OTHER_DAYS)
        for name in names:
            guesses.setdefault(name, np.full(len(day), np.nan))[fit.rows] = fit.predicted
    return splits, guesses


def _on_pooled_folds(design: Design, guesses: dict[str, np.ndarray], seed: int) -> pd.DataFrame:
    folds = make_folds(design, seed=seed)
    tables = [_scores(evaluated(design, folds)).assign(trained=POOLED)]
    for name, guess in guesses.items():
        decided = [(train, test[np.isfinite(guess[test])]) for train, test in folds]
        if min(len(test) for _, test in decided) > 0:
            scores = score_folds(design.y, decided, [guess[test] for _, test in decided])
            tables.append(scores.assign(trained=name))
    return pd.concat(tables, ignore_index=True)


def _on_one_day(design: Design, on_day: np.ndarray, guess: np.ndarray, seed: int) -> pd.DataFrame:
    """Set the other days' decisions on one day against those of decoders that saw it."""
    trials, others = np.flatnonzero(on_day), np.flatnonzero(~on_day)
    within = [(trials[a], trials[b]) for a, b in make_folds(design.take(trials), seed=seed)]
    pooled = evaluated(design, [(np.sort(np.r_[others, train]), test) for train, test in within])
    decisions = {
        OTHER_DAYS: [guess[test] for _, test in within],
        POOLED: [fit.predicted for fit in pooled.fits],
        THAT_DAY: [fit.predicted for fit in evaluated(design, within).fits],
    }
    # The folds' overlap, for which intervals are corrected, is that of the one day.
    tables = [score_folds(design.y, within, d).assign(trained=k) for k, d in decisions.items()]
    tables[0]["shared"] = shared_accuracy(design, [(others, trials)])
    facts = {"other_trials": len(others), "days": design.rows["day"].round().nunique()}
    return pd.concat(tables, ignore_index=True).assign(**facts)


def _scores(result: Evaluation) -> pd.DataFrame:
    return result.scores.drop(columns="band", errors="ignore")


def _listed(days: Sequence[int]) -> str:
    return ",".join(map(str, days))
