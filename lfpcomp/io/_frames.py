"""When each row of a tracker's table was taken: by its times, or by its frames and their rate."""

import warnings

import numpy as np

from ..errors import DataWarning
from ._cells import Cells, clean
from ._tables import Clock, need_column
from ._text import listing, words
from .options import ReadOptions

_TIME = ("time", "times", "timestamp", "timestamps", "t")
_FRAME = ("frame", "frames", "frame_idx", "frame_index", "frame_number", "fnum", "coords")
_SAME_RATE, _ROUNDED = 0.01, 0.0101  # a share; seconds, for times with two decimals
TIME_NAMES = (*_TIME, *_FRAME)


def row_times(
    cells: Cells, clock: Clock, options: ReadOptions
) -> tuple[int | None, np.ndarray, bool]:
    """Return the column of times if there is one, the seconds, and whether those were frames."""
    rate, column = _frame_rate(cells, options), _time_column(cells, options.time_column)
    if column is None:
        if not rate:
            raise ValueError(
                f"{cells.name} has no column called 'time'; it has {listing(cells.header)}. Name "
                "the column with --time-column, or if each row is a frame, give --frame-rate."
            )
        return None, _frame_times(cells, np.arange(len(cells.lines)), rate, clock, options), True
    values, name = cells.numbers(column), cells.header[column]
    seen = np.unique(values[np.isfinite(values)])
    counts = len(seen) > 1 and np.median(np.diff(seen)) == 1 and not (seen % 1).any()
    called_frames = bool(set(words(name)) & set(_FRAME)) and not (seen % 1).any()
    unit = cells.unit(column) or options.time_unit
    if rate and (called_frames or (options.frame_rate and counts and not unit)):
        return column, _frame_times(cells, values, rate, clock, options), True
    if called_frames and not unit:
        raise ValueError(
            f"{cells.name} counts frames, and does not say how fast they came. Give the camera's "
            "frame rate in hertz with --frame-rate."
        )
    times = clock.seconds(cells, column, options)
    if unit == "frames":
        return column, times, True
    squeezed = counts and np.nanmax(times) - np.nanmin(times) < 0.9 * clock.duration
    if squeezed and called_frames and clock.bounded:
        raise ValueError(
            f"{cells.name} counts frames, which as {unit} would fill only part of the recording. "
            "Give the camera's frame rate in hertz with --frame-rate."
        )
    if options.frame_rate:
        clock.notes.append(f"The kinematics were timed by {name!r}, not by --frame-rate.")
    if cells.rate:
        times = _beside_frames(cells, times, cells.rate, clock.notes)
    return column, times, False


def _time_column(cells: Cells, asked: str | None) -> int | None:
    if asked and not (clean(asked) == "coords" and cells.find([asked]) is None):
        return need_column(cells, [asked], "--time-column")
    return cells.find(TIME_NAMES, "--time-column")


def _frame_times(
    cells: Cells, frames: np.ndarray, rate: float, clock: Clock, options: ReadOptions
) -> np.ndarray:
    start, first = options.time_offset, 0
    if (within := cells.find(["sub frame"])) is not None:  # Vicon counts from 1
        first, parts = min(int(np.nanmin(frames)), 1), cells.numbers(within)
        frames = (frames - first) * (np.nanmax(parts) + 1) + parts
    clock.notes.append(
        f"Frames of {cells.name} come at {rate:g} Hz, with frame {first} at {start:g} s "
        "(--time-offset)."
    )
    return frames / rate + start


def _frame_rate(cells: Cells, options: ReadOptions) -> float | None:
    """Return the rate that the file states. The option may refine it, as 119.88 does 120."""
    given, stated = options.frame_rate, cells.rate
    if given and stated and abs(given / stated - 1) > _SAME_RATE and cells.find(_TIME) is None:
        raise ValueError(
            f"{cells.name} states a rate of {stated:g} Hz, but --frame-rate is {given:g}. Leave "
            "the option out, or correct the file."
        )
    return given or stated


def _beside_frames(cells: Cells, times: np.ndarray, rate: float, notes: list[str]) -> np.ndarray:
    """Compare a table's times with its frames at their stated rate, which undo any rounding."""
    column = cells.find(_FRAME)
    frames = np.arange(len(times)) if column is None else cells.numbers(column)
    known = np.isfinite(times + frames)
    if not known.any() or not np.ptp(frames[known]):
        return times
    late = (times - frames / rate)[known]
    if np.ptp(late) <= _ROUNDED:
        return frames / rate + late[0] if np.ptp(late) > 0.25 / rate else times
    lasts, should = np.ptp(times[known]), np.ptp(frames[known]) / rate
    if abs(lasts - should) > max(_SAME_RATE * should, _ROUNDED):
        notes.append(
            f"The clocks of {cells.name} disagree: its times span {lasts:.6g} s, and its frames "
            f"{should:.6g} s at the stated {rate:g} Hz. The times were used."
        )
        warnings.warn(notes[-1], DataWarning, stacklevel=2)
    return times
