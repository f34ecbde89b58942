"""The size of the paper's experiment, and the scatter of its files."""

import re
from functools import cache

import numpy as np

from ..published import NUMBER, claims_of

#: The electrodes of the paper's smaller array of each kind, and monkey M's mean number of units.
INPUTS = {"LFP": 94, "EFP": 49, "spikes": 74}
#: Monkey C's mean number of units in a session, which is the larger.
MOST_UNITS = 119
#: The length of a file in seconds, and the fewest trials in a direction.
SECONDS, TRIALS_PER_DIRECTION = 600, 14
#: The least and the most days between two files that it compares: a week, and nine months.
LEAST_DAYS, MOST_DAYS = 7, 275


@cache
def claim_row(name: str) -> dict[str, str]:
    """Return the row of the claims file that has this id."""
    (row,) = (row for row in claims_of("flint2012") if row["id"] == name)
    return row


def printed(claim: str) -> np.ndarray:
    """Return each "mean ± spread" that the claims file quotes for a claim; shape (values, 2)."""
    return np.array(re.findall(rf"(-?{NUMBER}) ± ({NUMBER})", claim_row(claim)["published"]), float)


def between_files(signal: str, variable: str) -> tuple[float, float]:
    """Return the paper's r² and its standard deviation between files, averaged over X and Y."""
    mean, spread = printed(f"{signal.lower()}_{variable}").mean(axis=0)
    return float(mean), float(spread)


def published_chance() -> float:
    """Return the chance line that the paper draws for the accuracy over eight targets."""
    return float(claim_row("spikes_targets")["paper_chance"])
