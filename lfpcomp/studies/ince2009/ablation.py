"""The decoder with and without ECOC and centring: Table 1."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...features.fir import Band
from ...session import AnySession
from ..ince_shared.animals import (
    UNIT_COUNTS,
    Scoring,
    animals,
    over_draws,
    score_runs,
)
from .settings import SLOW

#: The paper's four set-ups. Its "regularised" CSP is the uncentred one.
SETUPS = {
    "ECOC rCSP": {"groups": True, "centered": False},
    "ECOC CSP": {"groups": True, "centered": True},
    "pairwise rCSP": {"groups": False, "centered": False},
    "pairwise CSP": {"groups": False, "centered": True},
}

SHRUNK, UNSHRUNK = "shrunk", "unshrunk"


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
                run = Scoring({"setting": setting, "setup": setup}, window, repeats=times)
                runs += over_draws(replace(run, decoder=decoder | shrinkage), channels)
        found.append(score_runs(animal, runs, seed, "Table 1"))
    return pd.concat(found, ignore_index=True)
