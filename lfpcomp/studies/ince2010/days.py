"""Does a decoder last from one day to another? Table 1."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import make_folds
from ...evaluation.directions import score_folds
from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...session import AnySession
from ..ince_shared.animals import (
    Animal,
    animals,
    evaluated,
    labelled,
    pooled_electrodes,
)
from ..study import makes
from .parts import outer
from .settings import WINDOW

POOLED, OTHER_DAYS = "pooled", "other days"


@makes("across_days", "training_days")
def across_days(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    shrinkage: float | str | None = None,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Train on one day, or on all days but one, and test on the others (Table 1).

    Spikes take part only if there is one train an electrode, since units cannot be followed.
    ``window`` is in seconds from onset, and the paper has no ``shrinkage``.

    Returns
    -------
    dict of DataFrame
        ``across_days``: a row per ``subject`` and ``split``. ``training_days``: the same decisions
        scored on ten folds of the pooled trials, so that they can be paired. There ``trained`` is
        ``"day 1"``..., ``"other days"`` (each trial by all days but its own) or ``"pooled"``.
    """
    found = [
        _days(animal, window, shrinkage, seed)
        for animal in pooled_electrodes(animals(sessions, bands, window))
        if len({part.rows["day"].iloc[0] for part in animal.parts}) > 1
    ]
    if not found:
        raise MissingData("No animal has the same channels on two days.")
    splits, paired = map(pd.concat, zip(*found, strict=True))
    return {"across_days": splits, "training_days": paired}


def _days(
    animal: Animal, window: Band, shrinkage: float | str | None, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    design = animal.design(window, outer(animal)).using(shrinkage=shrinkage)
    y, day = design.y, design.rows["day"].rank(method="dense").astype(int).to_numpy()
    days = np.unique(day).tolist()
    sets = list(dict.fromkeys([*combinations(days, 1), *combinations(days, len(days) - 1)]))
    inside = [np.isin(day, chosen) for chosen in sets]
    result = evaluated(design, [(np.flatnonzero(own), np.flatnonzero(~own)) for own in inside])
    splits = result.scores.drop(columns="band").assign(
        split=[f"{_listed(s)} → {_listed([d for d in days if d not in s])}" for s in sets],
        training_days=[len(chosen) for chosen in sets],
    )

    guesses: dict[str, np.ndarray] = {}
    for chosen, fit in zip(sets, result.fits, strict=True):
        names = [f"day {chosen[0]}"] * (len(chosen) == 1)
        for name in names + [OTHER_DAYS] * (len(chosen) == len(days) - 1):
            guesses.setdefault(name, np.full(len(y), np.nan))[fit.rows] = fit.predicted
    folds = make_folds(design, seed=seed)
    paired = [evaluated(design, folds).scores.drop(columns="band").assign(trained=POOLED)]
    for name, guess in guesses.items():
        scored = [(train, test[np.isfinite(guess[test])]) for train, test in folds]
        if min(len(test) for _, test in scored) > 0:
            scores = score_folds(y, scored, [guess[test] for _, test in scored])
            paired.append(scores.assign(trained=name))
    labels = animal.labels | {"span": float(np.ptp(design.rows["day"]))}
    return labelled(splits, labels), labelled(pd.concat(paired, ignore_index=True), labels)


def _listed(days: Sequence[int]) -> str:
    return ",".join(map(str, days))
