"""Decoding from the slow band: Fig 5 and Table 1."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...features.fir import Band
from ...session import AnySession
from ..ince_shared.animals import ENDS, UNIT_COUNTS, Run, animals, over_draws, score_runs, sliding
from .settings import SLOW

#: The paper's four set-ups. Its "regularised" CSP is the uncentred one.
SETUPS = {
    "ECOC rCSP": {"groups": True, "centered": False},
    "ECOC CSP": {"groups": True, "centered": True},
    "pairwise rCSP": {"groups": False, "centered": False},
    "pairwise CSP": {"groups": False, "centered": True},
}
SHRUNK, UNSHRUNK = "shrunk", "unshrunk"


def time_course(
    sessions: Sequence[AnySession],
    *,
    band: Band = SLOW,
    length: float = 1.0,
    ends: Sequence[float] = ENDS,
    n_units: int | None = 27,
    shrinkage: float | str | None = None,
    course_repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Cross-validate rCSP with ECOC as a window slides past movement onset (Fig 5).

    Parameters
    ----------
    sessions : list of Session
    band : (float, float)
        Hertz.
    length : float
        Seconds.
    ends : list of float
        Seconds from onset. A window that the epochs do not hold is left out.
    n_units : int or None
        Spikes are decoded from four draws of this many units, or with None from all.
    shrinkage : "auto", float or None
        The paper has none.
    course_repeats, seed : int
        Of ten folds.

    Returns
    -------
    DataFrame
        A row per ``subject``, ``end``, ``draw`` and ``fold``.
    """
    found = []
    for animal in animals(sessions, [band], (min(ends) - length, max(ends))):
        draws, runs = animal.inputs(n_units, 4, seed), []
        for end, window in sliding(animal, ends, length).items():
            labels = {"length": length, "end": end}
            run = Run(labels, window, decoder={"shrinkage": shrinkage}, repeats=course_repeats)
            runs += over_draws(run, draws)
        found.append(score_runs(animal, runs, seed, "Fig 5"))
    return pd.concat(found, ignore_index=True)


def setups(
    sessions: Sequence[AnySession],
    *,
    band: Band = SLOW,
    window: Band = (0.0, 1.0),
    shrunk: bool = True,
    unit_counts: Sequence[int] = UNIT_COUNTS,
    draws: int = 16,
    repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Cross-validate the paper's four set-ups on the same folds (Table 1).

    Parameters
    ----------
    sessions : list of Session
    band : (float, float)
        Hertz.
    window : (float, float)
        Seconds from onset; as much of it as the epochs hold.
    shrunk : bool
        Also score each set-up with shrinkage, which the paper has not.
    unit_counts : list of int
        Spikes are also decoded, unshrunk, from ``draws`` random sets of each size.
    draws, repeats, seed : int
        Spikes repeat their ten folds at most twice, since every draw must.

    Returns
    -------
    DataFrame
        A row per ``subject``, ``setting``, ``setup``, ``draw`` and ``fold``. The settings are
        ``"unshrunk"`` (as published), ``"shrunk"``, and for spikes ``"unshrunk, 27 units"``...
    """
    found = []
    for animal in animals(sessions, [band], window):
        settings: dict[str, list] = {name: [None] for name in [UNSHRUNK] + [SHRUNK] * shrunk}
        for count in unit_counts if animal.signal == "spikes" else ():
            chosen = animal.inputs(count, draws, seed)
            settings[f"{UNSHRUNK}, {len(chosen[0] or ())} units"] = chosen
        runs, times = [], min(repeats, 2) if animal.signal == "spikes" else repeats
        for setting, channels in settings.items():
            shrinkage = {"shrinkage": "auto" if setting == SHRUNK else None}
            for setup, decoder in SETUPS.items():
                run = Run({"setting": setting, "setup": setup}, window, repeats=times)
                runs += over_draws(replace(run, decoder=decoder | shrinkage), channels)
        found.append(score_runs(animal, runs, seed, "Table 1"))
    return pd.concat(found, ignore_index=True)
