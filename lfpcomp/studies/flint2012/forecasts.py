"""Draws of the central claims' tables at each archive's size and calendar, if the paper is right.

Files scatter as the paper's did, with half of that variance shared by the files of one day. The
draws are hopeful in two ways: every pair of days has electrodes that lost their spikes, and such a
set decodes well enough for a loss to show.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd

from ..study import Tables
from . import paper

#: The standard deviation of r² between folds. The paper gives none; these are stevenson2011's.
_FOLD_SPREAD = {"position": 0.09, "velocity": 0.03}
#: The paper's chance levels of r², its usual number of trials, and monkey C's files of each signal.
_CHANCE, _TRIALS, _TARGET_FILES = {"position": 0.04, "velocity": 0.02}, 146, {"spikes": 4, "LFP": 8}
_N_FOLDS, _SET_R2 = 10, 0.5


def _draw(
    rng: np.random.Generator,
    days: Sequence[float],
    seconds: float,
    task: str,
    signals: Sequence[str] = ("LFP", "spikes"),
) -> Tables:
    """Draw one animal's tables. ``days`` has the day of each file, NaN if that is not known."""
    files = pd.DataFrame({"file": map(str, range(len(days))), "subject": "monkey", "day": days})
    sessions = files.assign(undated=files["day"].isna(), signals=[list(signals)] * len(files))
    sizes = {"task": task, "seconds": seconds, "trials": _TRIALS, "bursts": 0.0}
    tables = Tables()
    tables["sessions"] = sessions.fillna({"day": 0.0})
    tables["files"] = pd.concat(
        files.assign(signal=signal, inputs=paper.INPUTS[signal], **sizes) for signal in signals
    )
    scores = pd.concat(
        _trajectories(rng, files, signal, variable) for signal in signals for variable in _CHANCE
    )
    first_fold = scores[scores["fold"] == 0]
    tables["continuous"] = scores
    tables["chance"] = first_fold.assign(surrogate=0, r2=first_fold["variable"].map(_CHANCE))
    tables["shared_source"] = first_fold.assign(score=0.0)
    if "spikes" in signals and files["day"].nunique() > 1:
        tables["pairs"] = _pairs(rng, files["day"].dropna().unique())
    if task == "center-out":
        tables["targets"] = pd.concat(_targets(rng, files, signal) for signal in signals)
        tables["target_chance"] = tables["files"].assign(
            shuffle=0, accuracy=paper.published_chance()
        )
    return tables


def _scatter(rng: np.random.Generator, files: pd.DataFrame) -> np.ndarray:
    """Return a standard normal value for each file, half of whose variance is its day's."""
    day, _ = pd.factorize(files["day"], use_na_sentinel=False)
    return (rng.normal(size=day.max() + 1)[day] + rng.normal(size=len(files))) / np.sqrt(2)


def _trajectories(
    rng: np.random.Generator, files: pd.DataFrame, signal: str, variable: str
) -> pd.DataFrame:
    mean, spread = paper.between_files(signal, variable)
    noise = rng.normal(0, _FOLD_SPREAD[variable], (len(files), _N_FOLDS))
    # The paper's spread between files includes what its folds add to a file's mean.
    r2 = (mean + spread * _scatter(rng, files))[:, None] + noise - noise.mean(axis=1, keepdims=True)
    r2 = r2.clip(0, 1).ravel()
    folds = files.merge(pd.DataFrame({"fold": range(_N_FOLDS)}), how="cross")
    return folds.assign(signal=signal, variable=variable, output="mean", r2=r2, r=np.sqrt(r2))


def _pairs(rng: np.random.Generator, days: np.ndarray) -> pd.DataFrame:
    effect, spread = paper.printed("spike_effect").mean(axis=0)
    of_day = dict(zip(days, rng.normal(0, spread / 2, len(days)), strict=True))
    apart = [(a, b) for a, b in permutations(days, 2) if abs(a - b) >= paper.LEAST_DAYS]
    sides = []
    for pair, (present, absent) in enumerate(apart):
        of_set = rng.normal(effect, spread / np.sqrt(2))
        sides.append((pair, "present", present, _SET_R2 + of_day[present] + of_set))
        sides.append((pair, "absent", absent, _SET_R2 + of_day[absent]))
    return pd.DataFrame(sides, columns=["pair", "spikes", "day", "r2"]).assign(subject="monkey")


def _targets(rng: np.random.Generator, files: pd.DataFrame, signal: str) -> pd.DataFrame:
    mean, error = paper.printed(f"{signal.lower()}_targets")[0]  # monkey C's
    accuracy = (mean + error * np.sqrt(_TARGET_FILES[signal]) * _scatter(rng, files)).clip(0, 1)
    cells = pd.DataFrame({"true": np.repeat(np.arange(8) * 45.0, 2), "hit": [True, False] * 8})
    table = files.assign(signal=signal, variable="target", accuracy=accuracy).merge(cells, "cross")
    share = np.where(table["hit"], table["accuracy"], 1 - table["accuracy"])
    predicted = np.where(table["hit"], table["true"], (table["true"] + 180) % 360)
    return table.assign(predicted=predicted, trials=np.round(share * _TRIALS / 8).astype(int))


#: DREAM's twelve files, of which the first is undated. Indy's days are the middles of the periods
#: from each of which one recording is fetched, and its length is that of the one that is known.
_DREAM_DAYS = (np.nan, 1, 1, 2, 2, 2, 2, 44, 44, 44, 45, 45)
_INDY_DAYS, _INDY_SECONDS = (0, 87, 101, 116, 170, 215), 384.0

FORECASTS: dict[str, Callable[[np.random.Generator], Tables]] = {
    "odoherty2017 --quick": partial(_draw, days=[0.0], seconds=_INDY_SECONDS, task="random-target"),
    "odoherty2017": partial(_draw, days=_INDY_DAYS, seconds=_INDY_SECONDS, task="random-target"),
    "dream_flint2012": partial(_draw, days=_DREAM_DAYS, seconds=paper.SECONDS, task="center-out"),
    "neurotycho_b": partial(
        _draw, days=[0.0], seconds=800.0, task="food-reaching", signals=["EFP"]
    ),
}
