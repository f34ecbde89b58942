"""A recording that was saved as a table: a row for each bin, and a column for each unit."""

import re
from pathlib import Path

import numpy as np

from ._arrays import open_variables
from ._cells import Cells, clean, read_cells, split_unit
from ._channels import by_label
from ._counts import size_of_a_spike
from ._memory import require_memory
from ._signal import Opened
from ._source import TIMES, names_movement
from ._tables import PER_SECOND, Table
from ._text import listing
from ._trials import DIRECTION, ONSET
from ._variables import Variables, in_memory
from .options import ReadOptions

_COUNTERS = {"", "index", "bin", "sample", "row", "unnamed: 0"}
_TASK = re.compile(r"trial|target|condition|direction|reward|block|session")


def open_columns(path: Path, options: ReadOptions, trials: Table | None) -> Opened:
    """Open a CSV, TSV or xlsx file. Unless it holds counts, ``--kind`` must say what it holds."""
    notes: list[str] = []
    variables = _numbers_alone(path, options) or _headed(path, options, notes)
    signal = variables["signal"]
    assert not isinstance(signal, list)
    values = signal.flat()
    if not options.kind and not size_of_a_spike(values[np.isfinite(values)], named=False):
        raise ValueError(
            f"{path.name} is a table, and not one of spike counts. If it is the recording, set "
            "--kind features or --kind field; other tables go to --trials or --kinematics."
        )
    opened = open_variables(variables, path.name, options, trials)
    opened.note(*notes)
    return opened


def _numbers_alone(path: Path, options: ReadOptions) -> Variables | None:
    """Read a table with no header, as ``numpy.savetxt`` and MATLAB's ``writematrix`` save one."""
    with open(path, "rb") as file:
        line = file.readline().decode("latin-1").removeprefix("\xef\xbb\xbf").strip()
    delimiter = next((mark for mark in "\t;," if mark in line), None)
    cells = line.split(delimiter)
    indexed = cells[:1] == [""]  # as pandas saves a frame whose columns have no names
    try:
        first = np.array(cells[indexed:], float)
    except ValueError:
        return None
    numbered = indexed or (len(first) > 3 and (np.diff(first) == 1).all())
    require_memory(8 * path.stat().st_size, f"Reading {path.name}", options.max_memory)
    rows = np.loadtxt(
        path, delimiter=delimiter, skiprows=int(numbered), encoding="utf-8-sig", ndmin=2
    )
    return {"signal": in_memory(rows[:, indexed:])}


def _headed(path: Path, options: ReadOptions, notes: list[str]) -> Variables:
    names = [options.time_column] if options.time_column else TIMES
    cells = read_cells(path, [*names, *ONSET], "--time-column", options, by_row=True)
    if cells.find(ONSET) is not None or (
        len(cells.header) < 3 and cells.find(DIRECTION) is not None
    ):
        raise ValueError(f"{path.name} is a table of trials. Give it to --trials.")
    variables: Variables = {}
    if (time := cells.find(names, "--time-column")) is not None:
        per_second = PER_SECOND.get(cells.unit(time) or "s", 1.0)
        variables["time"] = in_memory(cells.numbers(time) / per_second)
    neural, unused = [], []
    for column, header in enumerate(cells.header):
        if column == time or clean(header) in _COUNTERS or not cells.holds_numbers(column):
            continue
        if _moves(cells, column, options):
            variables[f"kinematics.{header.replace('.', '_')}"] = in_memory(cells.numbers(column))
        elif not _TASK.match(clean(header)):
            neural.append(column)
        else:
            unused.append(header)
    if unused:
        notes.append(f"Columns that describe the task were left out: {listing(unused)}.")
    if not neural:
        raise ValueError(f"{path.name} has no column of a signal. Give it to --kinematics.")
    variables["signal"] = in_memory(np.array([cells.numbers(column) for column in neural]))
    variables["labels"] = in_memory([cells.header[column] for column in neural])
    return variables


def _moves(cells: Cells, column: int, options: ReadOptions) -> bool:
    header = cells.header[column]
    if clean(header) in map(clean, options.columns or ()):
        return True
    labelled = by_label(split_unit(header)[0]) or ""
    return not _TASK.match(clean(header)) and (
        labelled.endswith(("movement", "axis")) or names_movement(header)
    )
