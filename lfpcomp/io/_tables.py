"""What tables of trials and of kinematics share: their columns, and the recording's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ._cells import Cells, from_frame, read_cells
from ._text import count, listing, precise
from .options import ReadOptions

Table: TypeAlias = str | Path | pd.DataFrame

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60}


@dataclass
class Clock:
    """The recording that a table must fit, and the notes that reading it leaves.

    ``origin`` and ``own_start`` are as in :class:`Opened`. With ``bounded`` off, any time fits.
    """

    duration: float
    sfreq: float | None
    origin: float = 0.0
    notes: list[str] = field(default_factory=list)
    own_start: float = 0.0
    bounded: bool = True
    files: Sequence[Path] = ()  # the recording's

    def seconds(self, cells: Cells, column: int, options: ReadOptions) -> np.ndarray:
        """Return a column of times as seconds from the first sample."""
        values = cells.numbers(column)
        unit = agreed_unit(cells, column, options.time_unit, "--time-unit") or "s"
        rate = {"samples": self.sfreq, "frames": options.frame_rate}.get(unit)
        if rate:
            return values / rate + options.time_offset
        if unit == "frames":
            raise ValueError(f"{cells.name} counts frames. Give their rate with --frame-rate.")
        if unit not in PER_SECOND:
            raise ValueError(
                f"{cells.name} gives times in {unit}, which cannot be turned into seconds for "
                "this recording. Give them in seconds."
            )
        return values / PER_SECOND[unit] + (options.time_offset - self.origin)

    def outside(self, times: np.ndarray) -> np.ndarray:
        """Tell which times fall before or after the recording."""
        return ((times < -1e-6) | (times > self.duration + 1e-6)) & self.bounded

    def misfit(self, name: str, times: np.ndarray, noun: str) -> ValueError:
        """Return the error for times that do not fit, with the likeliest cause."""
        remedy = "If the clocks differ, set --time-offset; to leave them out, --drop-outside."
        if self.own_start and self.outside(times - self.own_start).mean() < 0.25:
            offset = precise(-self.own_start)
            remedy = (
                f"They fit the file's own clock: if they are on it, set --time-offset={offset}."
            )
        elif np.ptp(times) > 5 * self.duration:
            remedy = (
                "If they are milliseconds or samples, set --time-unit ms or --time-unit samples; "
                "if a camera's frames, --time-unit frames and --frame-rate."
            )
        return ValueError(
            f"{name}: {self.outside(times).sum():,} of {count(len(times), noun)} lie outside the "
            f"recording, which lasts {self.duration:.6g} s; they run from {precise(times.min())} "
            f"to {precise(times.max())} s. {remedy}"
        )


def agreed_unit(cells: Cells, column: int, given: str | None, option: str) -> str | None:
    """Return the unit of a column by its header or by an option, which must not differ."""
    stated = cells.unit(column)
    if stated and given and stated != given:
        raise ValueError(
            f"{cells.name} gives {cells.header[column]!r} in {stated}, but {option} says {given}. "
            "Leave the option out, or correct the header."
        )
    return stated or given


def open_table(
    table: Table | Cells,
    kind: str,
    names: Sequence[str],
    option: str,
    options: ReadOptions,
    by_row: bool = False,
) -> Cells:
    """Return a table's cells. The other arguments are those of :func:`read_cells`."""
    if isinstance(table, Cells):
        return table
    if isinstance(table, pd.DataFrame):
        return from_frame(table, f"The {kind} table")
    if not isinstance(table, str | Path):
        raise TypeError(f"Give the {kind} as a path or a DataFrame, not {type(table).__name__}.")
    return read_cells(Path(table).expanduser(), names, option, options, by_row)


def need_column(cells: Cells, names: Sequence[str], option: str) -> int:
    """Return the column with the first of these names that the table has, or raise."""
    column = cells.find(names, option)
    if column is None:
        raise ValueError(
            f"{cells.name} has no column called {names[0]!r}; it has {listing(cells.header)}. "
            f"Name the column with {option}."
        )
    return column


def refuse_repeats(cells: Cells, table: pd.DataFrame, column: str, option: str) -> None:
    """Raise if a time occurs twice. The table's index must count the rows of ``cells``."""
    repeats = table.index[table.duplicated(column)]
    if len(repeats):
        raise ValueError(
            f"{cells.name}, line {cells.lines[repeats[0]]}: this {column} is also on an earlier "
            "line, with other values. Times must count from the start of the recording and not "
            f"be rounded; {option} names another column."
        )
