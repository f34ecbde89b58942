"""Stretches in which a tracked hand moves far faster than it does in any reach."""

import numpy as np
import pandas as pd
from scipy import ndimage

#: A speed is impossible at this many times the usual peak, so the rule needs no unit of length.
TOO_FAST = 2.5
_PEAK_SECONDS, _MARGIN_SECONDS = 5.0, 0.25


def hand_speed(kinematics: pd.DataFrame) -> np.ndarray | None:
    """Return the speed at each row, from ``vx`` and ``vy`` or else the position; None without."""
    if {"vx", "vy"} <= set(kinematics):
        return np.hypot(kinematics["vx"], kinematics["vy"]).to_numpy(float)
    axes = [name for name in "xyz" if name in kinematics]
    if len(axes) < 2:
        return None
    steps = kinematics[axes].diff().to_numpy(float)
    seconds = kinematics["time"].diff().clip(lower=kinematics["time"].diff().median())
    return np.linalg.norm(steps, axis=1) / seconds.to_numpy()


def speed_limit(time: np.ndarray, speed: np.ndarray) -> float:
    """Return ``TOO_FAST`` times the upper quartile of the peak speeds of 5 s stretches."""
    peaks = pd.Series(speed).groupby(time // _PEAK_SECONDS).max().dropna()
    # A hand that mostly rests gives no usual peak: its every reach would seem too fast.
    if len(peaks) < 8 or peaks.median() <= peaks.quantile(0.75) / TOO_FAST:
        return np.inf
    return TOO_FAST * float(peaks.quantile(0.75))


def masked_share(before: pd.DataFrame, after: pd.DataFrame) -> float:
    """Return the share of rows that :func:`mask_hand` emptied."""
    return round(float((after.isna() & before.notna()).any(axis=1).mean()), 4)


def mask_hand(kinematics: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Return the table with NaN within 0.25 s of each impossible speed, and a note if any was."""
    speed, time = hand_speed(kinematics), kinematics["time"].to_numpy(float)
    if speed is None or not (too_fast := speed > speed_limit(time, speed)).any():
        return kinematics, ""
    margin = round(_MARGIN_SECONDS / np.median(np.diff(time)))
    masked = ndimage.maximum_filter1d(too_fast, 2 * margin + 1)
    if masked.mean() > 0.1:  # too common to be an accident
        return kinematics, ""
    table = kinematics.astype(float)
    table.loc[masked, table.columns != "time"] = np.nan
    return table, (
        f"{masked.mean():.1%} of the movement is left out, around hand speeds of up to "
        f"{np.nanmax(speed):.3g}, over {TOO_FAST:g} times the usual peak."
    )
