"""How the monkey moves: the pace of its reaches, and the hand's bandwidth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import signal

from ...errors import MissingData
from ...session import AnySession, Session
from ...stats import binomial_interval
from ..sessions import over_sessions
from ._fits import (
    HAND,
)


def movement(sessions: Sequence[AnySession], *, cutoff: float = 15.0) -> pd.DataFrame:
    """Return how often the hand reaches, and how much of its variance is above ``cutoff`` hertz.

    Returns
    -------
    DataFrame
        A row per recording: ``reaches``, their ``reach_rate`` a minute, and the ``fast`` share.
        Each of the last two has a 95% interval, as in ``fast_low`` and ``fast_high``.
    """
    return pd.DataFrame(over_sessions(_movement, sessions, "Reaches", cutoff=cutoff))


def _movement(session: Session, cutoff: float) -> dict[str, object]:
    table = session.need("kinematics")
    step = table["time"].diff().median()
    if session.task != "food-reaching" or not set(HAND) <= set(table) or not 0 < step < 1 / 40:
        raise MissingData("It needs food reaching, tracked in three dimensions above 40 Hz.")
    hand, size = table[list(HAND)].to_numpy(), round(1 / step)
    seconds = hand[: len(hand) // size * size].reshape(-1, size, 3)
    seconds = seconds[np.isfinite(seconds).all(axis=(1, 2))]
    if len(seconds) < 10:
        raise MissingData("The hand is tracked for fewer than ten whole seconds.")
    freqs, power = signal.periodogram(seconds, 1 / step, "hann", detrend="linear", axis=1)
    fast = power[:, freqs > cutoff].sum(axis=(1, 2)) * freqs[1] / np.nanvar(hand, axis=0).sum()
    half = 1.96 * fast.std(ddof=1) / np.sqrt(len(fast))

    hand = hand[np.isfinite(hand).all(axis=1)]
    away = np.linalg.norm(hand - np.median(hand, axis=0), axis=1)
    reaches, _ = signal.find_peaks(away, prominence=np.percentile(away, 99) / 3, distance=size)
    # At most one reach is counted in a second, so the count is binomial.
    n_seconds = max(len(hand) // size, len(reaches))
    low, high = binomial_interval(len(reaches), n_seconds)
    return (
        {"reaches": len(reaches), "reach_rate": 60 * len(reaches) / n_seconds}
        | {"reach_rate_low": 60 * low, "reach_rate_high": 60 * high}
        | {"fast": fast.mean(), "fast_low": fast.mean() - half, "fast_high": fast.mean() + half}
        | {"recording": session.name, "subject": session.subject, "day": session.day}
    )
