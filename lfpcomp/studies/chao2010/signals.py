"""What the recordings look like: the reaches, and the predictors (Fig 1)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

from ...errors import MissingData
from ...features.wavelets import LAGS, N_CYCLES, common_average, scalogram, zscore
from ...methods import Chao
from ...session import AnySession, Session
from ...stats import binomial_interval
from ..study import over_sessions
from ._fits import HAND, first_design, first_usable, split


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


def example_pipeline(sessions: Sequence[AnySession], *, n_cycles: float = N_CYCLES) -> pd.DataFrame:
    """Return each stage from 1.1 s of one electrode to its predictors (Fig 1C).

    It shows the first recording, at the largest excursion of its validation period, on the
    electrode that is then most above its usual level.

    Returns
    -------
    DataFrame
        A ``value`` for each ``stage``, ``time`` (seconds before the row) and ``frequency``.
        It is in volts, but for the z-scores ``training`` and ``within``.
    """
    return first_usable(sessions, partial(over_sessions, _stages, n_cycles=n_cycles))[1]


def _stages(session: Session, n_cycles: float) -> pd.DataFrame:
    design = first_design(session, Chao(n_cycles=n_cycles))
    times, freqs, names = design.rows["time"].to_numpy(), design.recipe.freqs, design.channels
    train, test = split(session, times)
    row = test[np.argmax(abs(design.y[test, 0] - np.median(design.y[:, 0])))]
    X = design.X.reshape(len(times), len(names), len(freqs), len(LAGS))
    usual = X[: train[-1]].mean(axis=0).clip(1e-30)
    channel = int(np.argmax((X[row] / usual).mean(axis=(1, 2))))

    sfreq = session.sfreq
    stop, length = int(times[row] * sfreq + 1e-6) + 1, int(np.ceil(1.1 * sfreq)) + 1
    data = session.need("raw").get_data(list(names), max(stop - length, 0), stop)
    trace = (common_average(data) if len(data) > 1 else data)[channel]
    clock = (np.arange(len(trace)) - len(trace) + 1) / sfreq
    # With a second of padding, the rows' shortest lag sweeps the window in fine steps.
    pad, fine = round(sfreq), np.geomspace(freqs[0], freqs[-1], 40)
    padded = np.pad(trace, (pad, 0), "edge")[None]
    ends, sweep = scalogram(padded, sfreq, step=0.01, n_cycles=n_cycles, freqs=fine)
    stages = {
        "scalogram": (sweep[:, 0, :, 0].T, fine, ends - LAGS[0] - pad / sfreq + clock[0]),
        "matrix": (X[row, channel], freqs, -LAGS),
        "training": (zscore(X[:, [channel]], train)[row, 0], freqs, -LAGS),
        "within": (zscore(X[[row]])[0, channel], freqs, -LAGS),
    }
    parts = [pd.DataFrame({"stage": "signal", "time": clock, "value": trace})]
    for stage, (values, f, t) in stages.items():
        grid = {"frequency": np.repeat(f, len(t)), "time": np.tile(t, len(f))}
        parts.append(pd.DataFrame({"stage": stage, **grid, "value": values.ravel()}))
    label = {"recording": session.name, "subject": session.subject, "day": session.day}
    return pd.concat(parts, ignore_index=True).assign(channel=names[channel], **label)
