"""The public archives' sizes and calendars, and decisions drawn at a stated level of skill."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from ...evaluation.directions import score_folds
from .calendar import LONGEST
from .epochs import LMP

_DIRECTIONS = np.arange(8) * 45.0


@dataclass(frozen=True)
class Monkey:
    """One animal of an archive.

    Attributes
    ----------
    name : str
    days, trials : tuple of int
        Of each dated recording.
    areas : tuple of str
        Each has an array of about 96 electrodes.
    lmp : bool
        The archive holds only the local motor potential, in a task with a delay.
    """

    name: str
    days: tuple[int, ...]
    trials: tuple[int, ...]
    areas: tuple[str, ...]
    lmp: bool

    def trials_on(self, days: Collection[int]) -> int:
        """Return the number of trials that were recorded on these days."""
        return sum(n for day, n in zip(self.days, self.trials, strict=True) if day in days)

    @property
    def pooled_trials(self) -> int:
        """The trials of the eight days that hold the most."""
        return max(self.trials_on(range(day, day + LONGEST + 1)) for day in self.days)

    @property
    def labels(self) -> dict[str, object]:
        """The columns that every table of its scores has."""
        labels = {"subject": self.name, "signal": "LFP", "chance": 1 / 8}
        return labels | ({"variant": LMP} if self.lmp else {})


CHANNELS = 96
_DREAM_DAYS, _BOTH = (1, 1, 2, 2, 2, 2, 44, 44, 44, 45, 45), ("M1", "PMd")
#: DREAM's recordings last 374 to 779 s, and one of the longest has 175 good trials, so 130 is an
#: estimate. Gallego-Carracedo's counts are as another user of those files reports them.
ARCHIVES = {
    "dream_flint2012": (Monkey("C", _DREAM_DAYS, (130,) * 11, ("M1",), lmp=False),),
    "gallego2022": (
        Monkey("Mihili", (0, 1, 14, 15, 17, 18), (208, 225, 208, 203, 217, 216), _BOTH, lmp=True),
        Monkey("Chewie", (0, 6, 7, 8, 15, 22), (208, 202, 209, 168, 740, 286), _BOTH, lmp=True),
    ),
}


def listing(monkeys: tuple[Monkey, ...]) -> pd.DataFrame:
    """Return a row per recording, with its ``subject``, ``day`` and ``signals``."""
    return pd.DataFrame(
        {"subject": monkey.name, "day": float(day), "signals": ["LFP", "spikes"]}
        for monkey in monkeys
        for day in monkey.days
    )


@cache
def _error_models() -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the shares of errors of each size, from guessing to no error, and their scores."""
    concentrations = np.r_[1e-6, np.geomspace(0.05, 30, 200)]
    shares = stats.vonmises.pdf(np.radians(_DIRECTIONS), concentrations[:, None])
    shares /= shares.sum(axis=1, keepdims=True)
    resultant = shares @ np.cos(np.radians(_DIRECTIONS))
    return shares, {"accuracy": shares[:, 0], "circular_correlation": resultant**2}


def drawn_folds(rng: np.random.Generator, trials: int, score: str, level: float) -> pd.DataFrame:
    """Return ten folds' scores of a decoder whose true ``score`` is ``level``.

    Its errors fall mostly on neighbouring targets, as the papers' did.
    """
    shares, levels = _error_models()
    errors = rng.choice(_DIRECTIONS, trials, p=shares[np.abs(levels[score] - level).argmin()])
    true, rows = np.resize(_DIRECTIONS, trials), np.arange(trials)
    folds = [(np.delete(rows, test), test) for test in np.array_split(rows, 10)]
    return score_folds(true, folds, [(true + errors)[test] % 360 for _, test in folds])
