"""A DEMONSTRATION of reading a score on pooled days as one on a new day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...evaluation import evaluate, make_folds
from ...methods import Design, screen
from ...session import AnySession
from ..choose import (
    follows_channels,
    reaching,
    training_trials,
    two_days,
)
from .designs import slow_design

_BLOCKS = 5  # of each day's trials, for an interval


def days(sessions: Sequence[AnySession], *, seed: int = 0) -> pd.DataFrame:
    """Score a subject's first and last days mixed across two folds, or with each day held out.

    Both ways train Ince's decoder on as many trials, on average. A row is a fifth of one day's
    trials, so an interval is for this pair of days alone.
    """
    # One recording is open at a time.
    parts = [_one_day(session) for session in two_days(reaching(sessions))]
    design = Design.join(parts)
    recording = design.rows["recording"].to_numpy()
    first, last = (np.flatnonzero(recording == number) for number in (0, 1))
    ways = {
        "flawed": make_folds(design, 2, seed=seed),  # the deliberate mistake
        "sound": [(last, first), (first, last)],
    }
    blocks, scores = [*np.array_split(first, _BLOCKS), *np.array_split(last, _BLOCKS)], {}
    for name, folds in ways.items():
        answers = evaluate(design, folds).predictions.set_index("row")
        hits = answers["predicted"] == answers["direction"]
        scores[name] = [hits[block].mean() for block in blocks]
    about = {"fold": range(len(blocks)), "ratio": 0.0, "chance": 1 / len(np.unique(design.y))}
    return pd.DataFrame(scores).assign(labels="true", **about).round(6)


def _one_day(session: AnySession) -> Design:
    opened = screen(training_trials(session.open()))
    follows_channels(opened)
    return slow_design(opened, None, "zero")
