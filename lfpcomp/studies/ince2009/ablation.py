"""The decoder with and without ECOC and centring: Table 1."""

from collections.abc import Sequence

import pandas as pd

from ...features.fir import Band
from ...session import AnySession
from ..ince_shared.animals import UNIT_COUNTS, Animal, animals
from ..ince_shared.scoring import Scoring, over_draws, score_runs
from .settings import SLOW

#: The paper's four set-ups. Its "regularised" CSP is the uncentred one.
SETUPS = {
    "ECOC rCSP": {"groups": True, "centered": False},
    "ECOC CSP": {"groups": True, "centered": True},
    "pairwise rCSP": {"groups": False, "centered": False},
    "pairwise CSP": {"groups": False, "centered": True},
}

BEST = "ECOC rCSP"
SHRUNK, UNSHRUNK = "shrunk", "unshrunk"


def setups(
    sessions: Sequence[AnySession],
    *,
    band: Band = SLOW,
    window: Band = (0.0, 1.0),
    shrunk: bool = True,
    unit_counts: Sequence[int] = UNIT_COUNTS,
    voting: str = "soft",
    engine: str = "fast",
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
    voting, engine : str
        See :class:`~lfpcomp.methods.Ince`.
    draws, repeats, seed : int
        Spikes repeat their ten folds at most twice, since every draw must.

    Returns
    -------
    DataFrame
        A row per ``subject``, ``setting``, ``setup``, ``draw`` and ``fold``. The settings are
        ``"unshrunk"`` (as published), ``"shrunk"``, and for spikes ``"unshrunk, 27 units"``...
        For a field potential as published, ``shared`` is the accuracy of the electrodes' mean.
    """
    tables = []
    for animal in animals(sessions, [band], window, engine=engine):
        runs, times = [], min(repeats, 2) if animal.signal == "spikes" else repeats
        for setting, channels in _settings(animal, shrunk, unit_counts, draws, seed).items():
            common = {"shrinkage": "auto" if setting == SHRUNK else None, "voting": voting}
            for setup, decoder in SETUPS.items():
                run = Scoring(
                    {"setting": setting, "setup": setup},
                    window,
                    decoder=decoder | common,
                    repeats=times,
                    control=(setting, setup) == (UNSHRUNK, BEST),
                )
                runs += over_draws(run, channels)
        tables.append(score_runs(animal, runs, seed, "Table 1"))
    return pd.concat(tables, ignore_index=True)


def _settings(
    animal: Animal, shrunk: bool, unit_counts: Sequence[int], draws: int, seed: int
) -> dict[str, list]:
    """Return each row of the table, with its draws of units; None stands for every input."""
    settings: dict[str, list] = {UNSHRUNK: [None]} | ({SHRUNK: [None]} if shrunk else {})
    for count in unit_counts if animal.signal == "spikes" else ():
        chosen = animal.inputs(count, draws, seed)
        settings[f"{UNSHRUNK}, {len(chosen[0] or ())} units"] = chosen
    return settings
