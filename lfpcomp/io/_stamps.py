"""Place samples by their time stamps: find the rate, the pauses and any drift."""

from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ._memory import require_memory
from ._signal import Block, Read, shifted
from ._spans import runs

_JITTER, _STRAY = 4, 0.02  # a stamp may be early by so many samples; a lone one, by these seconds
_AT_ONCE = 1_000_000  # stamps
_MOST_PAUSES, _MOST_ZEROS = 1000, 16


def stamped_blocks(
    read: Read, stamps: Any, what: str, max_memory: float | None = None
) -> tuple[list[Block], float]:
    """Do as :func:`timed_blocks`, with stamps that may be on disk: anything that can be sliced.

    A steady clock is read a piece at a time, pauses or not. One that jitters or drifts is held
    whole. A few stamps of zero are ones that the recorder failed to write.
    """
    if len(stamps) > _AT_ONCE and (steady := _steady_blocks(read, stamps)):
        return steady
    require_memory(40 * len(stamps), f"Placing the samples of {what}", max_memory)
    return timed_blocks(read, stamps_between(stamps, 0, len(stamps)), what)


def stamps_between(stamps: Any, a: int, b: int) -> np.ndarray:
    """Return stamps ``a`` to ``b`` in seconds, with a few zeros put in line with the others."""
    first = max(a - 2 * _MOST_ZEROS, 0)
    times = np.array(stamps[first : b + 2 * _MOST_ZEROS], float)
    for start, stop in runs(times == 0):
        around = np.r_[max(start - 2, 0) : start, stop : min(stop + 2, len(times))]
        if stop - start > _MOST_ZEROS or len(around := around[times[around] != 0]) < 2:
            continue
        inside = around[0] < start < around[-1]
        left, right = (start - 1, stop) if inside else around[:2]
        step = (times[right] - times[left]) / (right - left)
        mended = times[left] + step * (np.arange(start, stop) - left)
        # A clock may truly begin at zero, or pass through it.
        if step > 0 and (times[left] > 0 if inside else mended[0] > max(1.0, 100 * step)):
            times[start:stop] = mended
    return times[a - first : b - first]


def _steady_blocks(read: Read, stamps: Any) -> tuple[list[Block], float] | None:
    """Return the blocks and the rate, if every stamp lies on one straight line between pauses."""
    usual = float(np.median(np.diff(stamps_between(stamps, 0, _AT_ONCE))))
    edges = [0]
    for a in range(0, len(stamps), _AT_ONCE):
        steps = np.diff(stamps_between(stamps, a, a + _AT_ONCE + 1))
        edges += (a + 1 + np.flatnonzero(steps > usual + _shortest_pause(usual))).tolist()
        if not usual > 0 or len(edges) > _MOST_PAUSES:
            return None
    spans = np.column_stack([edges, [*edges[1:], len(stamps)]])
    ends = np.array([[stamps_between(stamps, i, i + 1)[0] for i in (a, b - 1)] for a, b in spans])
    if not np.isfinite(ends).all() or np.diff(ends).sum() <= 0:
        return None
    sfreq = _tidy_rate((len(stamps) - len(spans)) / np.diff(ends).sum(), np.ptp(ends))
    blocks: list[Block] = []
    for (a, b), begins in zip(spans.tolist(), ends[:, 0], strict=True):
        for at in range(a, b, _AT_ONCE):
            times = stamps_between(stamps, at, min(at + _AT_ONCE, b))
            late = times - begins - (np.arange(len(times)) + at - a) / sfreq
            if not np.abs(late).max() <= _shortest_pause(usual) / 2:
                return None
        blocks.append(Block(after(blocks, begins - ends[0, 0], sfreq), b - a, shifted(read, a)))
    return blocks, sfreq


def after(blocks: list[Block], seconds: float, sfreq: float) -> int:
    """Return the sample at this time, or the end of the last block if that is later."""
    start = round(seconds * sfreq)
    return max(start, blocks[-1].start + blocks[-1].length) if blocks else start


def _tidy_rate(sfreq: float, duration: float) -> float:
    """Take the stamps' own rounding out of a measured rate."""
    sfreq = float(f"{sfreq:.9g}")
    whole = round(sfreq)
    return float(whole) if whole and abs(sfreq - whole) * duration < 0.1 else sfreq


def _shortest_pause(usual_step: float) -> float:
    return max(0.5 * usual_step, 2.5e-4)


def timed_blocks(read: Read, times: np.ndarray, what: str) -> tuple[list[Block], float]:
    """Place samples by their time stamps in seconds; return the blocks and the rate."""
    times = times - times[:1]
    steps = np.diff(times)
    if len(times) < 2 or not np.isfinite(times).all() or np.median(steps) <= 0:
        raise ValueError(f"{what} has too few valid time stamps to give a rate. Repair them.")
    usual = np.median(steps)
    for at in np.flatnonzero(steps < -_JITTER * usual) + 1:
        around = times[max(at - 5, 0) : at + 5]
        recovers = around[-1] - around[0] > (len(around) - 1 - _JITTER) * usual
        if steps[at - 1] < -_STRAY or not recovers:
            raise ValueError(
                f"The time stamps of {what} go backwards at sample {at}, by {-steps[at - 1]:.6g} "
                "s. Repair them, or choose another series with --variable."
            )
    pause = _pauses(times, steps, usual)
    sfreq = _tidy_rate(1 / steps[~pause].mean(), times[-1])
    edges = np.r_[0, np.flatnonzero(pause) + 1, len(times)].tolist()
    blocks: list[Block] = []
    for a, b in zip(edges, edges[1:], strict=False):
        places, start = (times[a:b] - times[a]) * sfreq, after(blocks, times[a], sfreq)
        width = min(32, b - a)  # jitter averages out over so many samples, and drift does not
        late = (places - np.arange(b - a))[: (b - a) // width * width]
        if np.abs(late.reshape(-1, width).mean(axis=1)).max() <= max(1, 5e-4 * sfreq):
            blocks.append(Block(start, b - a, shifted(read, a)))
        else:
            places.sort()
            blocks.append(Block(start, round(places[-1]) + 1, _nearest(shifted(read, a), places)))
    return blocks, sfreq


def _pauses(times: np.ndarray, steps: np.ndarray, usual: float) -> np.ndarray:
    """Tell which steps are pauses: long ones after which the stamps stay late, unlike jitter."""
    least = _shortest_pause(usual)
    pause = steps > usual + least
    if pause.any():
        late = times - usual * np.arange(len(times))
        before = maximum_filter1d(late, 9, mode="nearest", origin=4)[:-1]
        later = minimum_filter1d(late, 9, mode="nearest", origin=-4)[1:]
        pause &= later - before > least
    return pause


def _nearest(read: Read, places: np.ndarray) -> Read:
    """Follow a drifting clock, by taking the sample nearest to each point of the even grid."""
    middles = (places[1:] + places[:-1]) / 2

    def resampled(a: int, b: int) -> np.ndarray:
        rows = np.searchsorted(middles, np.arange(a, b))
        return read(int(rows[0]), int(rows[-1]) + 1)[:, rows - rows[0]]

    return resampled
