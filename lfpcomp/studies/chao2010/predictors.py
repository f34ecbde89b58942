"""The way from one electrode's signal to its predictors (Fig 1C)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...features.wavelets import LAGS, N_CYCLES, common_average, scalogram, zscore
from ...methods import Chao
from ...session import AnySession, Session
from ..sessions import over_sessions
from ._fits import (
    first_design,
    first_usable,
    split,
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
    usual = design.X[: train[-1] : 10].mean(axis=0).clip(1e-30)
    channel = int(np.argmax((design.X[row] / usual).reshape(len(names), -1).mean(axis=1)))
    X = design.pick([names[channel]]).X.reshape(len(times), 1, len(freqs), len(LAGS))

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
        "matrix": (X[row, 0], freqs, -LAGS),
        "training": (zscore(X, train)[row, 0], freqs, -LAGS),
        "within": (zscore(X[[row]])[0, 0], freqs, -LAGS),
    }
    parts = [pd.DataFrame({"stage": "signal", "time": clock, "value": trace})]
    for stage, (values, f, t) in stages.items():
        grid = {"frequency": np.repeat(f, len(t)), "time": np.tile(t, len(f))}
        parts.append(pd.DataFrame({"stage": stage, **grid, "value": values.ravel()}))
    label = {"recording": session.name, "subject": session.subject, "day": session.day}
    return pd.concat(parts, ignore_index=True).assign(channel=names[channel], **label)
