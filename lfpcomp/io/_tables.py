"""Turn a table's cells into trials or kinematics on the recording's clock."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ._cells import Cells, clean, from_frame, read_cells
from ._text import count, listing
from .options import ReadOptions

Table: TypeAlias = str | Path | pd.DataFrame

ONSET = ("onset", "onsets", "movement_onset", "move_onset", "move_onset_time", "onset_time")
DIRECTION = ("direction", "directions", "target_direction", "target_angle", "target_dir", "angle")
_TIME = ("time", "times", "timestamp", "timestamps", "t")
_COUNTERS = {"", "index", "frame", "sample", "trial", "row", "id", "unnamed: 0"}
_SECONDS = {"s": 1.0, "ms": 1e3, "us": 1e6, "min": 1 / 60}
_COMPASS = (
    "e east right", "ne northeast", "n north up forward", "nw northwest",
    "w west left", "sw southwest", "s south down backward", "se southeast",
)  # fmt: skip
_WORDS = {word: 45.0 * i for i, words in enumerate(_COMPASS) for word in words.split()}


@dataclass
class Clock:
    """The recording that a table must fit, and the notes that reading it leaves."""

    duration: float
    sfreq: float | None
    origin: float = 0.0
    notes: list[str] = field(default_factory=list)

    def seconds(self, cells: Cells, column: int, options: ReadOptions) -> np.ndarray:
        """Return a column of times as seconds from the first sample."""
        values, stated = cells.numbers(column), cells.unit(column)
        unit = _agree(cells, column, stated, options.time_unit, "--time-unit") or "s"
        if unit == "samples" and self.sfreq:
            return values / self.sfreq + options.time_offset
        if unit not in _SECONDS:
            raise ValueError(
                f"{cells.name} gives times in {unit}, which cannot be turned into seconds for "
                "this recording. Give them in seconds."
            )
        return values / _SECONDS[unit] + options.time_offset - self.origin

    def outside(self, times: np.ndarray) -> np.ndarray:
        """Tell which times fall before or after the recording."""
        return (times < -1e-9) | (times > self.duration + 1e-9)

    def misfit(self, name: str, times: np.ndarray, noun: str) -> ValueError:
        """Return the error for times that do not fit, with the likeliest cause."""
        remedy = "If the clocks differ, set --time-offset; to leave them out, --drop-outside."
        if times.max() > 5 * self.duration:
            remedy = (
                "If they are milliseconds or samples, set --time-unit ms or --time-unit samples; "
                "if the clocks differ, --time-offset."
            )
        return ValueError(
            f"{name}: {self.outside(times).sum():,} of {count(len(times), noun)} lie outside the "
            f"recording, which lasts {self.duration:.6g} s; they run from {times.min():.6g} to "
            f"{times.max():.6g} s. {remedy}"
        )


def _agree(
    cells: Cells, column: int, stated: str | None, given: str | None, option: str
) -> str | None:
    if stated and given and stated != given:
        raise ValueError(
            f"{cells.name} gives {cells.header[column]!r} in {stated}, but {option} says {given}. "
            "Leave the option out, or correct the header."
        )
    return stated or given


def _open(table: Table, kind: str, names: tuple, option: str, options: ReadOptions) -> Cells:
    if isinstance(table, pd.DataFrame):
        return from_frame(table, f"The {kind} table")
    if not isinstance(table, str | Path):
        raise TypeError(f"Give the {kind} as a path or a DataFrame, not {type(table).__name__}.")
    return read_cells(Path(table).expanduser(), names, option, options)


def _names(given: str | None, usual: tuple[str, ...]) -> tuple[str, ...]:
    return (given,) if given else usual


def _column(cells: Cells, names: tuple[str, ...], option: str) -> int:
    column = cells.find(names, option)
    if column is None:
        raise ValueError(
            f"{cells.name} has no column called {names[0]!r}; it has {listing(cells.header)}. "
            f"Name the column with {option}."
        )
    return column


def directions(cells: Cells, options: ReadOptions, notes: list[str]) -> np.ndarray:
    """Return each row's direction in degrees, from 0 up to 360; NaN where it has none."""
    names = _names(options.direction_column, DIRECTION)
    if not options.direction_column and cells.find(names, "--direction-column") is None:
        kind = cells.find(["trial_type"])  # BIDS
        if kind is not None and (cells.holds_numbers(kind) or _worded(cells, kind)):
            names = ("trial_type",)
            notes.append(f"{cells.name} has no direction column, so trial_type was used.")
    if not (options.need_directions or options.direction_column) and cells.find(names) is None:
        return np.full(len(cells.lines), np.nan)
    column = _column(cells, names, "--direction-column")
    if _worded(cells, column):
        notes.append("Directions are words: right or east is 0°, and up, forward or north 90°.")
        return cells.numbers(column, _WORDS) % 360
    values = cells.numbers(column)
    unit = _agree(cells, column, cells.unit(column), options.direction_unit, "--direction-unit")
    seen = np.unique(values[np.isfinite(values)])
    whole = bool((seen == seen.round()).all())
    if unit is None and len(seen) > 1 and np.abs(seen).max() <= (24 if whole else 6.3):
        guess, name = ("target numbers", "index") if whole else ("radians", "rad")
        raise ValueError(
            f"{cells.name}: the directions run from {seen[0]:.4g} to {seen[-1]:.4g}, which looks "
            f"like {guess}, not degrees. Set --direction-unit {name}, or --direction-unit deg."
        )
    if unit == "index" and len(seen):
        if not whole:
            raise ValueError(f"{cells.name}: target numbers must be whole. Check --direction-unit.")
        step = 360 / (seen[-1] - seen[0] + 1)
        notes.append(f"Target {seen[0]:g} was taken as 0°, and each next one {step:g}° further.")
        values = (values - seen[0]) * step
    if unit == "rad":
        values = np.degrees(values)
        nearest = 7.5 * np.round(values / 7.5)  # 0.79 is 45 degrees, written short
        values = np.where(np.abs(values - nearest) < 0.3, nearest, values)
    return np.round(values % 360, 3) % 360 + 0.0


def _worded(cells: Cells, column: int) -> bool:
    return any(clean(cell) in _WORDS for cell in cells.columns[column])


def read_trials(
    table: Table | Cells, clock: Clock, options: ReadOptions, epochs: np.ndarray | None = None
) -> pd.DataFrame:
    """Return the trials in time order. With ``epochs`` (their onsets), a row is an epoch."""
    onset = _names(options.onset_column, ONSET)
    key = (onset, "--onset-column")
    if epochs is not None:
        key = (_names(options.direction_column, (*DIRECTION, "trial_type")), "--direction-column")
    cells = table if isinstance(table, Cells) else _open(table, "trials", *key, options)
    if epochs is None:
        times = {"onset": clock.seconds(cells, _column(cells, *key), options)}
        for event in ("cue", "go", "offset"):
            column = cells.find([event])
            if column is not None and cells.holds_numbers(column):
                times[event] = clock.seconds(cells, column, options)
    elif len(epochs) == len(cells.lines):
        times = {"onset": epochs}
    else:
        raise ValueError(
            f"{cells.name} has {count(len(cells.lines), 'row')} for "
            f"{count(len(epochs), 'epoch')}. Give one row per epoch, in their order."
        )
    trials = pd.DataFrame(times)
    trials.insert(1, "direction", directions(cells, options, clock.notes))

    def drop(rows: pd.Series | np.ndarray, why: str) -> pd.DataFrame:
        if rows.all():
            raise ValueError(
                f"{cells.name}: no trial is left without those {why}. Check the table."
            )
        if rows.any():
            clock.notes.append(f"Dropped {count(int(rows.sum()), 'trial')} {why}.")
        return trials[~rows]

    needed = ["onset", "direction"] if options.need_directions else ["onset"]
    trials = drop(trials[needed].isna().any(axis=1), f"with no {' or '.join(needed)}")
    trials = drop(trials.duplicated(["onset", "direction"]), "listed twice")
    outside = clock.outside(trials["onset"].to_numpy())
    if outside.any() and (outside.all() or not options.drop_outside):
        raise clock.misfit(cells.name, trials["onset"].to_numpy(), "onset")
    trials = drop(outside, "outside the recording")
    _refuse_repeats(cells, trials, "onset", "--onset-column")
    return trials.sort_values("onset").reset_index(drop=True)


def _refuse_repeats(cells: Cells, table: pd.DataFrame, column: str, option: str) -> None:
    repeats = table.index[table.duplicated(column)]
    if len(repeats):
        raise ValueError(
            f"{cells.name}, line {cells.lines[repeats[0]]}: this {column} is also on an earlier "
            "line, with other values. Times must count from the start of the recording and not "
            f"be rounded; {option} names another column."
        )


def read_kinematics(table: Table, clock: Clock, options: ReadOptions) -> pd.DataFrame:
    """Return ``time`` and a column per variable, named in lower case, in time order."""
    key = (_names(options.time_column, _TIME), "--time-column")
    cells = _open(table, "kinematics", *key, options)
    time = _column(cells, *key)
    if options.columns:
        chosen = [_column(cells, (name,), "--columns") for name in options.columns]
    else:
        others = [i for i in range(len(cells.header)) if i != time]
        named = [i for i in others if clean(cells.header[i]) not in _COUNTERS]
        chosen = [i for i in named if cells.holds_numbers(i)]
        if unused := [cells.header[i] for i in others if i not in chosen and cells.header[i]]:
            clock.notes.append(f"Columns that are not movement were left out: {listing(unused)}.")
    names = ["time", *(clean(cells.header[i]) for i in chosen)]
    if len(set(names)) < len(names) or not chosen:
        raise ValueError(
            f"{cells.name} needs a time and one or more columns of numbers, each with its own "
            f"name; it has {listing(cells.header)}. Rename them, or choose with --columns."
        )
    columns = [clock.seconds(cells, time, options), *map(cells.numbers, chosen)]
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
    kept = frame.dropna(subset="time").drop_duplicates().sort_values("time", kind="stable")
    if len(kept) < len(frame):
        rows = count(len(frame) - len(kept), "row")
        clock.notes.append(f"Dropped {rows} of kinematics with no time, or listed twice.")
    _refuse_repeats(cells, kept, "time", "--time-column")
    times = kept["time"].to_numpy()
    if len(times) < 2:
        raise ValueError(f"{cells.name} has fewer than two rows with a time. Check the table.")
    step = np.median(np.diff(times))
    if step >= 0.49 and not (options.time_unit or cells.unit(time)):
        raise ValueError(
            f"{cells.name}: the rows are {step:.4g} apart, which looks like milliseconds or "
            "samples, not seconds. Set --time-unit ms, --time-unit samples or --time-unit s."
        )
    outside = clock.outside(times)
    if outside.all() or (outside.mean() > 0.25 and not options.drop_outside):
        raise clock.misfit(cells.name, times, "row")
    if outside.any():
        rows = count(int(outside.sum()), "row")
        clock.notes.append(f"Dropped {rows} of kinematics outside the recording.")
    return kept[~outside].reset_index(drop=True)
