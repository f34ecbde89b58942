"""Turn a tracker's table into movement on the recording's clock."""

from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from ._bids_motion import is_bids_motion, read_bids_motion
from ._cells import Cells, clean
from ._frames import TIME_NAMES, row_times
from ._tables import Clock, Table, need_column, open_table, refuse_repeats
from ._text import count, listing, words
from ._tracking import even, lose_markers, refuse_restart, respace
from .options import ReadOptions

_COUNTERS = {"", "index", "frame", "sample", "trial", "row", "id", "unnamed: 0"}
_NOT_MOVEMENT = set(
    "frame frames fnum idx trial sample id block session counter time timestamp clock likelihood "
    "confidence score quality error residual ncams valid visible tracked occluded target goal "
    "reward state phase event trigger sync ttl button condition unlabeled expected".split()
)
_ENOUGH = 50  # rows, to judge a column by its values


def read_kinematics(table: Table, clock: Clock, options: ReadOptions) -> pd.DataFrame:
    """Return ``time`` and a column per variable, named in lower case, in time order."""
    if is_bids_motion(table):
        cells = read_bids_motion(Path(str(table)).expanduser(), clock, options)
        options = replace(options, time_column=None, time_unit=None, frame_rate=None)
    else:
        wanted = [options.time_column] if options.time_column else TIME_NAMES
        by_row = bool(options.frame_rate and not options.time_column)
        cells = open_table(table, "kinematics", wanted, "--time-column", options, by_row)
    column, times, framed = row_times(cells, clock, options)
    chosen = _chosen(cells, column, options) if options.columns else _movement(cells, column, clock)
    names = ["time", *(clean(cells.header[i]) for i in chosen)]
    if len(set(names)) < len(names) or not chosen:
        raise ValueError(
            f"{cells.name} needs a time and one or more columns of numbers, each with its own "
            f"name; it has {listing(cells.header)}. Rename them, or choose with --columns."
        )
    frame = pd.DataFrame(dict(zip(names, [times, *map(cells.numbers, chosen)], strict=True)))
    _unlikely(frame, cells, options.min_likelihood, clock.notes)
    frame = tidy(frame, cells, clock.notes, options)
    times = frame["time"].to_numpy()
    step = np.median(np.diff(times))
    if step >= 0.49 and not (framed or options.time_unit or cells.unit(column or 0)):
        raise ValueError(
            f"{cells.name}: the rows are {step:.4g} apart, which does not look like seconds. If "
            "they count a camera's frames, give --frame-rate; else set --time-unit ms, "
            "--time-unit samples (of the recording) or --time-unit s."
        )
    outside = clock.outside(times)
    if outside.all() or (outside.mean() > 0.25 and not options.drop_outside):
        error = clock.misfit(cells.name, times, "row")
        raise ValueError(f"{error} Check --frame-rate too.") if framed else error
    if outside.any():
        rows = count(int(outside.sum()), "row")
        clock.notes.append(f"Dropped {rows} of kinematics outside the recording.")
    if clock.bounded and np.ptp(times) < (0.9 if framed else 0.5) * clock.duration:
        clock.notes.append(
            f"The kinematics cover only {times[0]:.6g} to {times[-1]:.6g} s of the recording's "
            f"{clock.duration:.6g} s. If they should cover it all, check "
            f"{'--frame-rate' if framed else '--time-unit, or --frame-rate for a camera'}."
        )
    return frame[~outside].reset_index(drop=True)


def tidy(frame: pd.DataFrame, cells: Cells, notes: list[str], options: ReadOptions) -> pd.DataFrame:
    """Put rows in time order, each at a time of its own, with NaN where a marker was lost."""
    kept = respace(frame.dropna(subset="time").drop_duplicates(), notes)
    if len(kept) < len(frame):
        rows = count(len(frame) - len(kept), "row")
        notes.append(f"Dropped {rows} of kinematics with no time, or listed twice.")
    stored, kept = kept, kept.sort_values("time", kind="stable")
    refuse_repeats(cells, kept, "time", "--time-column")
    refuse_restart(stored["time"], cells)
    if len(kept) < 2:
        raise ValueError(f"{cells.name} has fewer than two rows with a time. Check the table.")
    kept = kept.reset_index(drop=True)
    if len(kept) < _ENOUGH:
        return kept
    return even(kept if options.keep_zeros else lose_markers(kept, notes), notes)


def _chosen(cells: Cells, time: int | None, options: ReadOptions) -> list[int]:
    """Return the columns that ``--columns`` names, itself, by a pattern or by their marker."""
    chosen = []
    for name in options.columns or ():
        matches = []
        if cells.find([name], "--columns") is None:
            axes = clean(name) + "[_. ][xyz]"
            patterns = (clean(name), axes, f"*:{axes}")  # a tracker puts the subject's name first
            matches = [
                i
                for i, header in enumerate(map(clean, cells.header))
                if i != time and any(fnmatchcase(header, pattern) for pattern in patterns)
            ]
            moving = [i for i in matches if not _NOT_MOVEMENT & set(words(cells.header[i]))]
            matches = moving or matches
        chosen += matches or [need_column(cells, [name], "--columns")]
    return list(dict.fromkeys(chosen))


def _movement(cells: Cells, time: int | None, clock: Clock) -> list[int]:
    others = [i for i in range(len(cells.header)) if i != time]
    numeric = [
        i for i in others if clean(cells.header[i]) not in _COUNTERS and cells.holds_numbers(i)
    ]
    named = [i for i in numeric if not _NOT_MOVEMENT & set(words(cells.header[i]))] or numeric
    # A rigid body's rotations jump where they wrap, and are in another unit than its position.
    if any(words(cells.header[i])[-2:] == ["rotation", "x"] for i in named):
        named = [i for i in named if "rotation" not in words(cells.header[i])] or named
    chosen = [i for i in named if _moves(cells.numbers(i))] or named
    if unused := [cells.header[i] for i in others if i not in chosen and cells.header[i]]:
        clock.notes.append(f"Columns that are not movement were left out: {listing(unused)}.")
    return chosen


def _moves(values: np.ndarray) -> bool:
    """Tell a variable from a constant, a switch, a counter or a second clock."""
    values = values[np.isfinite(values)]
    if len(values) < _ENOUGH:
        return True
    steps = np.diff(values)
    counts = (steps >= 0).all() and (not (values % 1).any() or steps.std() < 0.5 * steps.mean())
    levels = len(np.unique(values))
    switches = levels <= 2 or (levels <= 32 and np.mean(steps != 0) < 0.02)
    return not (switches or counts)


def _unlikely(frame: pd.DataFrame, cells: Cells, least: float, notes: list[str]) -> None:
    """Empty the points of which the tracker itself was unsure."""
    lost = {}
    for column, header in enumerate(map(clean, cells.header)):
        marker = header.removesuffix("likelihood")
        axes = [marker + axis for axis in "xyz" if marker + axis in frame]
        if marker != header and axes and (low := cells.numbers(column) < least).any():
            frame.loc[low, axes] = np.nan
            lost[marker.strip("_. ") or "the marker"] = low.mean()
    if lost:
        shares = listing(f"{marker} {share:.1%}" for marker, share in lost.items())
        notes.append(
            f"Points with a likelihood under {least:g} are missing (--min-likelihood): {shares}."
        )
