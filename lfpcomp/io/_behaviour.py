"""Movement and trials that come as arrays: in the signal's own file, or in a file beside it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ._cells import clean, from_frame, read_cells
from ._kinematics import read_kinematics
from ._libraries import naming
from ._signal import Opened
from ._source import TIMES, Source, bare, listed, names_movement, texts
from ._tables import Clock, Table
from ._text import count, listing, words
from ._trials import DIRECTION, ONSET, for_own_table, read_trials
from ._variables import Array, Variables, in_memory, read_variables
from .options import ReadOptions

_MOST_COLUMNS = 64
_ARRAY_FILES = (".npy", ".npz", ".mat")


def add_own_movement(
    opened: Opened, source: Source, lengths: Sequence[int], options: ReadOptions
) -> None:
    """Offer as kinematics the variables that are named as movement is.

    They need a row for each sample, or else a vector of times that is as long as they are.
    """
    others = {key: value for key, value in source.variables.items() if key != source.key}
    keys = _movement_keys(others, source.name, options)
    fitting = [key for key in keys if _fits(others[key], lengths)]
    stamps = None
    if not fitting and keys and opened.epochs is None and (stamps := _stamps_of(keys, others)):
        lengths = [stamps.size]
        fitting = [key for key in keys if _fits(others[key], lengths)]
    if options.position and not fitting:
        raise ValueError(
            f"{options.position} in {source.name} has neither a row for each of the "
            f"{sum(lengths):,} samples nor times of its own. Give it as a table, with --kinematics."
        )

    def table(clock: Clock) -> pd.DataFrame:
        assert opened.sample_times is not None
        frame = _frame({key: _rows(others[key], lengths) for key in fitting})
        clock.notes.append(f"The kinematics are the file's own {listing(fitting)}.")
        if stamps is None:
            timed, settled = frame.assign(time=opened.sample_times()), _on_the_clock(options)
        else:
            offset = options.time_offset or -opened.own_start
            timed, settled = frame.assign(time=stamps.flat()), replace(options, time_offset=offset)
        return read_kinematics(timed, clock, settled)

    if fitting:
        opened.tables["kinematics"] = table


def _stamps_of(keys: Sequence[str], variables: Variables) -> Array | None:
    """Return the one vector of times that is as long as some of these variables."""
    vectors = [
        value
        for key, value in variables.items()
        if isinstance(value, Array) and value.numeric and value.size == max(value.shape, default=0)
        if {*TIMES} & set(words(key)) and any(_fits(variables[k], [value.size]) for k in keys)
    ]
    return vectors[0] if len(vectors) == 1 and vectors[0].size > 1 else None


def _movement_keys(variables: Variables, name: str, options: ReadOptions) -> list[str]:
    if not options.position:
        return [key for key in variables if names_movement(key)]
    if keys := [key for key in variables if options.position in (key, key.rpartition(".")[2])]:
        return keys[:1]
    raise ValueError(f"--position names {options.position}, but {name} has {listing(variables)}.")


def _on_the_clock(options: ReadOptions) -> ReadOptions:
    return replace(for_own_table(options), time_column=None, time_unit="s")


def _order(shape: tuple[int, ...], lengths: Sequence[int]) -> list[int] | None:
    """Return an array's axes as trials, times and then the rest, if its lengths fit."""
    left, order = list(range(len(shape))), []
    for size in [len(lengths), lengths[0]][len(lengths) == 1 :]:
        if (axis := next((axis for axis in left if shape[axis] == size), None)) is None:
            return None
        order.append(left.pop(left.index(axis)))
    return order + left if np.prod([shape[axis] for axis in left]) <= _MOST_COLUMNS else None


def _pieces(
    value: Array | list[Array], lengths: Sequence[int]
) -> list[tuple[Array, Sequence[int]]]:
    if isinstance(value, Array):
        return [(value, lengths)] if len(set(lengths)) == 1 else []
    return (
        [(a, [n]) for a, n in zip(value, lengths, strict=True)]
        if len(value) == len(lengths)
        else []
    )


def _fits(value: Array | list[Array], lengths: Sequence[int]) -> bool:
    pieces = _pieces(value, lengths)
    return bool(pieces) and all(a.numeric and _order(a.shape, n) is not None for a, n in pieces)


def _rows(value: Array | list[Array], lengths: Sequence[int]) -> np.ndarray:
    """Return a variable with the epochs end to end; shape (samples, columns)."""
    return np.concatenate(
        [
            np.transpose(array.get(()), _order(array.shape, n)).reshape(sum(n), -1)
            for array, n in _pieces(value, lengths)
        ],
        dtype=float,
    )


def _frame(arrays: dict[str, np.ndarray]) -> pd.DataFrame:
    """Name the columns: x and y for the first position, vx and vy for the first velocity."""
    columns: dict[str, np.ndarray] = {}
    for key, values in arrays.items():
        stem, width = key.rpartition(".")[2], values.shape[1]
        axes = list("xyz"[:width]) if width <= 3 else [str(i + 1) for i in range(width)]
        names = [stem] if width == 1 else [f"{stem}_{axis}" for axis in axes]
        for start, prefix in (("pos", ""), ("vel", "v"), ("force", "force_")):
            usual = [prefix + axis for axis in axes]
            if start in stem.lower() and width in (2, 3) and usual[0] not in columns:
                names = usual
        columns |= dict(zip(names, values.T, strict=True))
    return pd.DataFrame(columns)


def movement_table(
    table: Table | np.ndarray, opened: Opened, options: ReadOptions
) -> tuple[Table, ReadOptions]:
    """Return kinematics as a table with times, and the options with which to read it.

    Arrays, and tables that have no times but a row for each sample or bin, get the signal's times.
    """
    is_path = isinstance(table, str | Path)
    if isinstance(table, np.ndarray):
        table = _array_table({"hand": in_memory(table)}, "The array of kinematics", options)
    elif is_path and (path := Path(str(table)).expanduser()).suffix.lower() in _ARRAY_FILES:
        if not path.is_file():
            raise FileNotFoundError(f"There is no table at {path}. Check the path.")
        with naming(path.name, "an array file"):
            table = _array_table(read_variables(path, options), path.name, options)
    if opened.sample_times is None or options.frame_rate or options.time_column:
        return table, options
    # Counted, not listed: the times of a recording that is too large to read would fill memory.
    blocks = opened.signal.blocks if opened.signal else ()
    n_samples = sum(block.length for block in blocks) or len(opened.sample_times())
    if (untimed := _untimed(table, n_samples, options)) is None:
        return table, options
    times = opened.sample_times()
    opened.note(
        f"The kinematics have no times, so their {count(len(times), 'row')} are the signal's."
    )
    return untimed.assign(time=times + options.time_offset), _on_the_clock(options)


def _untimed(table: Table, n_rows: int, options: ReadOptions) -> pd.DataFrame | None:
    """Return a table's numbers, if it has so many rows and no column of times or frames."""

    def timed(header: Sequence[object]) -> bool:
        return any({*TIMES, "frame", "frames", "coords"} & set(words(str(name))) for name in header)

    if isinstance(table, pd.DataFrame):
        header = [*table.columns, *filter(None, table.index.names)]
        return table if len(table) == n_rows and not timed(header) else None
    if not isinstance(table, str | Path):
        return None
    with suppress(ValueError, OSError):  # the reader of kinematics says what is wrong
        with open(path := Path(table).expanduser(), "rb") as file:
            if (
                timed([file.readline().decode("latin-1")])
                or sum(map(bool, map(bytes.strip, file))) != n_rows
            ):
                return None
        cells = read_cells(path, TIMES, "--time-column", options, by_row=True)
        numeric = [i for i, name in enumerate(cells.header) if name and cells.holds_numbers(i)]
        frame = pd.DataFrame({cells.header[i]: cells.numbers(i) for i in numeric})
        return _untimed(frame, n_rows, options)
    return None


def _array_table(variables: Variables, name: str, options: ReadOptions) -> pd.DataFrame:
    arrays = {
        k: v for k, v in variables.items() if isinstance(v, Array) and v.numeric and v.size > 1
    }
    times = [key for key in arrays if bare(key.rpartition(".")[2]) in TIMES]
    keys = _movement_keys(dict(arrays), name, options) or [k for k in arrays if k not in times]
    n_rows = max((max(arrays[key].shape) for key in keys), default=0)
    keys = [key for key in keys if _fits(arrays[key], [n_rows])]
    if not keys:
        raise ValueError(f"{name} has no array of samples by variables. Name one with --position.")
    frame = _frame({key: _rows(arrays[key], [n_rows]) for key in keys})
    stamps = [arrays[key].flat() for key in times if arrays[key].size == n_rows]
    return frame.assign(time=stamps[0]) if stamps else frame


def add_own_trials(opened: Opened, source: Source, options: ReadOptions) -> None:
    """Offer as trials the file's vector of onsets, with the variables that are as long.

    Epochs need only a vector of directions, or the targets' places.
    """
    columns = {
        key.rpartition(".")[2]: value
        for key, value in source.variables.items()
        if key != source.key and isinstance(value, Array) and 1 < value.size < 100_000
    }
    asked = options.onset_column if opened.epochs is None else options.direction_column
    usual = ONSET if opened.epochs is None else (*DIRECTION, "targets")
    names = [bare(name) for name in ([asked] if asked else usual)]
    lead = next((key for name in names for key in columns if bare(key) == name), None)
    if lead is None or "trials" in opened.tables:
        return
    n_trials = columns[lead].size if opened.epochs is None else len(opened.epochs)

    def table(clock: Clock) -> pd.DataFrame:
        cells = from_frame(_per_trial(columns, n_trials), f"The trials of {source.name}")
        # They share the file's clock, unless they count samples.
        counted = options.time_unit == "samples" or cells.unit(cells.find([lead]) or 0) == "samples"
        offset = options.time_offset or (0.0 if counted else -opened.own_start)
        settled = replace(options, time_offset=offset, frame_rate=None)
        if opened.epochs is None:
            settled = replace(settled, onset_column=lead)
        return read_trials(cells, clock, settled, opened.epochs)

    opened.tables["trials"] = table


def _per_trial(variables: dict[str, Array], n_trials: int) -> pd.DataFrame:
    columns: dict[str, object] = {}
    for name, array in variables.items():
        if array.size == n_trials and (array.dtype.kind in "iufb" or texts(array)):
            columns[name] = texts(array) or array.flat()
        elif clean(name).startswith("target") and _fits(listed(array)[0], [n_trials]):
            places = _rows(array, [n_trials])
            if places.shape[1] in (2, 3):
                columns |= {"target_x": places[:, 0], "target_y": places[:, 1]}
    return pd.DataFrame(columns)
