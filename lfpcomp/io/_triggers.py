"""Codes from a parallel port, whose bits do not all change at the same instant."""

import re
from collections.abc import Sequence

import numpy as np

from ._text import count

_SETTLES = 1e-3  # seconds
_CODE = re.compile(r"(?:Stimulus/S *)?(\d{1,9})")  # bare, or as BrainVision writes it


def settling_time(sfreq: float) -> float:
    """Return the longest that a passing code lasts, in seconds: one sample, or a millisecond."""
    return max(1.5 / sfreq, _SETTLES)


def passing(times: np.ndarray, codes: np.ndarray, within: float) -> np.ndarray:
    """Tell which of a port's successive values it only passed through on its way to the next.

    Such a value is brief, and each of its bits is that of the value before or of the one after.
    """
    codes = codes.astype(np.int64)
    before, after = np.r_[0, codes[:-1]], np.r_[codes[1:], 0]
    lasts = np.diff(times, append=np.inf)
    between = ((codes ^ before) & (codes ^ after) == 0) & (codes != before) & (codes != after)
    return between & (lasts > 0) & (lasts <= within)


def settled(channel: np.ndarray, sfreq: float, notes: list[str]) -> np.ndarray:
    """Return a trigger channel's samples, with each passing value replaced by where it led."""
    starts = np.flatnonzero(np.diff(channel, prepend=channel[0] + 1))
    codes = channel[starts]
    brief = passing(starts / sfreq, codes, settling_time(sfreq))
    held = np.flatnonzero(~brief)
    note_passing(brief, notes)
    led_to = codes[held[np.searchsorted(held, np.arange(len(codes)))]]
    return np.repeat(led_to, np.diff(starts, append=len(channel)))


def passing_marks(labels: Sequence[str], onsets: np.ndarray, sfreq: float) -> np.ndarray:
    """Tell which annotations are passing codes. The port was at zero before each mark."""
    coded = {
        i: int(match[1]) for i, label in enumerate(labels) if (match := _CODE.fullmatch(label))
    }
    rows, codes = np.array(list(coded), int), np.array(list(coded.values()), int)
    lasts, brief = np.diff(onsets[rows]), np.zeros(len(labels), bool)
    rising = (codes[:-1] & ~codes[1:] == 0) & (codes[:-1] != codes[1:])
    brief[rows[:-1]] = rising & (lasts > 0) & (lasts <= settling_time(sfreq))
    return brief


def note_passing(brief: np.ndarray, notes: list[str]) -> None:
    """Say how many codes were passed over, if any were."""
    if brief.any():
        notes.append(
            f"Passed over {count(int(brief.sum()), 'trigger code')} that showed only while the "
            "port's bits were changing."
        )
