"""Faults that trackers leave in their tables: stamps of arrival, and lost markers at zero."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from ._cells import Cells
from ._spans import runs
from ._text import listing

_PAUSE = 0.25  # seconds; a longer step is a break in the tracking, whatever the rate
_BRIDGED = 0.1  # seconds
_FILLERS = (0, -1, -999, -9999, 9999)


def respace(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Spread out rows that were stamped as they arrived, in bursts; drop a rare repeated stamp."""
    times = frame["time"].to_numpy()
    steps = np.diff(times)
    short = np.sort(steps[steps < _PAUSE])
    if len(short) < 20 or short[0] < -0.01 or short.sum() <= 0:
        return frame
    wait = short[np.searchsorted(np.cumsum(short.clip(0)), short.sum() / 2)]  # where time is spent
    close = steps < min(0.1 * wait, 0.002)
    if close.mean() < 0.2:
        return frame[np.r_[True, steps != 0]] if np.mean(steps == 0) < 0.02 else frame
    last = np.flatnonzero(np.r_[~close, True])  # of each burst; it waited least
    sizes = np.diff(last, prepend=-1)
    values, lag = frame.drop(columns="time"), max(int(np.median(sizes)), 2)
    takes_turns = values.diff(lag).abs().median() < 0.5 * values.diff().abs().median()
    if takes_turns.any() or (wait > 0.06 and np.mean(steps == 0) > 0.2):
        return frame  # a row per marker, or times that were rounded: neither can be mended
    periods = np.diff(times[last], prepend=-np.inf) / sizes
    usual = np.median(periods)
    periods = np.where(periods > 3 * usual, usual, periods)
    behind = np.repeat(last, sizes) - np.arange(len(times))
    notes.append(
        f"The kinematics were stamped in bursts about {1e3 * wait:.0f} ms apart. Each burst's rows "
        "were spread evenly over the time since the one before."
    )
    return frame.assign(time=np.repeat(times[last], sizes) - behind * np.repeat(periods, sizes))


def refuse_restart(times: pd.Series, cells: Cells) -> None:
    """Raise if sorting would shuffle together long runs of rows, as after a clock starts again.

    Runs that only stand out of order, and rows in no order at all, are sorted without harm.
    """
    back = np.diff(times) < 0
    if not back.any() or back.mean() > 0.05:
        return
    run = np.r_[0, np.cumsum(np.diff(times) < -_PAUSE)]
    switches = np.diff(run[np.argsort(times.to_numpy(), kind="stable")]) != 0
    if np.sum(switches[1:] & switches[:-1]) >= 20:
        at = int(np.argmax(run > 0))
        raise ValueError(
            f"{cells.name}, line {cells.lines[times.index[at]]}: the clock starts again, "
            f"from {times.iloc[at - 1]:.6g} to {times.iloc[at]:.6g} s, and later rows overlap "
            "earlier ones. Put all rows on the recording's clock."
        )


def lose_markers(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Put NaN where a marker jumps to exactly zero, or to such a code, on all axes and back."""
    markers = defaultdict(list)
    for name in frame.columns[1:]:
        marker, axis = re.subn(r"(?<![a-z])[xyz](?![a-z])|[xyz]$", "", name)
        markers[marker, bool(axis)].append(name)
    lost = []
    for axes in markers.values():
        for filler in _FILLERS:
            at = (frame[axes] == filler).all(axis=1).to_numpy()
            if at.any() and _jumps(frame[axes].to_numpy(), at):
                frame.loc[at, axes] = np.nan
                lost.append(f"{', '.join(axes)} exactly {filler} in {at.mean():.1%} of rows")
    if lost:
        notes.append(
            f"Dropouts of the tracker were taken as missing: {listing(lost, 4)}. --keep-zeros "
            "takes them as positions."
        )
    return frame


def _jumps(values: np.ndarray, at: np.ndarray) -> bool:
    """Tell whether these rows are both entered and left by a jump, as a true rest is not."""
    steps = np.linalg.norm(np.diff(values, axis=0), axis=1)
    ordinary = steps[~at[1:] & ~at[:-1] & (steps > 0)]
    if len(ordinary) < 20:
        return False
    edges = np.r_[np.nan, steps, np.nan][runs(at)]
    jumps = np.fmin(edges[:, 0], edges[:, 1])
    jumps = jumps[np.isfinite(jumps)]
    return bool(len(jumps) and np.median(jumps) > 4 * np.percentile(ordinary, 90))


def even(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Interpolate rows at very uneven times, in which a long step would pass for a dropout."""
    times = frame["time"].to_numpy()
    steps = np.diff(times)
    bridged = steps <= _BRIDGED
    if np.mean(bridged & (steps > 1.75 * np.median(steps))) < 0.02:
        return frame
    step = steps[bridged].mean()
    stretches = [(times[a], times[b]) for a, b in runs(bridged)]
    grid = np.concatenate([np.linspace(a, b, round((b - a) / step) + 1) for a, b in stretches])
    notes.append(
        f"The kinematics' time stamps are uneven, so they were interpolated to {1 / step:.4g} Hz, "
        f"though never across more than {_BRIDGED:g} s."
    )
    columns = {name: np.interp(grid, times, frame[name]) for name in frame.columns[1:]}
    return pd.DataFrame({"time": grid, **columns})
