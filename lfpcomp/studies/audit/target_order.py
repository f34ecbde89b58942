"""What the order of the targets gives away, with no neural signal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...methods.targets import directions
from ...session import AnySession
from ...stats import binomial_interval
from ..choose import first_usable, reaching, training_trials


def order(sessions: Sequence[AnySession]) -> pd.DataFrame:
    """Score two guesses that use only earlier targets, and no neural signal."""
    trials = first_usable(reaching(sessions), lambda s: training_trials(s.open()).need("trials"))
    if "cue" not in trials:
        raise MissingData("Its trials have no cue times, so their true order is unknown.")
    y = directions(trials, True)
    waiting, hits = list(np.unique(y)), []
    for direction in y:
        hits.append([waiting[-1] == direction, waiting[0] == direction])
        waiting.remove(direction)
        waiting.append(direction)
    n = len(y) - len(waiting)  # the first few guesses have too little history
    counts = np.sum(hits[len(waiting) :], axis=0)
    scores = [
        [guess, count / n, *binomial_interval(count, n), 1 / len(waiting)]
        for guess, count in zip(("latest", "longest unseen"), counts, strict=True)
    ]
    return pd.DataFrame(scores, columns=["guess", "mean", "low", "high", "chance"]).round(6)
