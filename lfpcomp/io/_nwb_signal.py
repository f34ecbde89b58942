"""The field potentials of an NWB file: which series holds them, its electrodes and its clock."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._channels import Channels, by_kind, choose
from ._hdf5 import dataset_reader
from ._sidecar import Sidecar
from ._signal import Block, Opened, Read, Signal, picked
from ._stamps import stamped_blocks, stamps_between
from ._text import listing
from .options import ReadOptions

_LABELS = ("channel_name", "label", "labels", "electrode_label", "electrode_name", "channel_label")
_TYPES = ("channel_type", "type", "group_name", "location")


def address(item: Any) -> str:
    """Return where in the file an object is."""
    names = []
    while item.parent is not None:
        names.append(item.name)
        item = item.parent
    return "/".join(reversed(names))


def named(series: dict[str, Any], name: str) -> dict[str, Any]:
    """Return the series at this address, or failing that, those whose address ends with it."""
    return {key: s for key, s in series.items() if f"/{name}".endswith(f"/{key}")} or {
        key: s for key, s in series.items() if key.endswith(f"/{name}")
    }


def column(table: Any, name: str, default: Any = "") -> list:
    """Return a table's column with its text decoded, or the default for each row."""
    values = table[name].data[:] if name in table.colnames else [default] * len(table)
    return [value.decode() if isinstance(value, bytes) else value for value in values]


def electrode_labels(table: Any, rows: list[int]) -> list[str] | None:
    """Return the labels of these electrodes, if a column tells them apart."""
    for name in _LABELS:
        labels = np.array(column(table, name), str)[rows].tolist()
        if len(set(labels)) > 1:
            return labels
    return None


def choose_signal(series: dict[str, Any], name: str, variable: str | None) -> list[Any]:
    """Return the series that is the signal, or several if each holds one array's electrodes."""
    lfp = {key: s for key, s in series.items() if type(s.parent).__name__ == "LFP"}
    neural = {key: s for key, s in series.items() if not by_kind(s.name)}
    chosen = list((named(series, variable) if variable else lfp or neural or series).values())
    if len(chosen) == 1:
        return chosen
    if lfp and not variable:  # one series per array: the same clock, different electrodes
        rows = [row for s in chosen for row in s.electrodes.data[:]]
        clocks = {(s.rate, s.starting_time, max(s.data.shape), *_ends(s)) for s in chosen}
        if len(clocks) == 1 and len(set(rows)) == len(rows):
            return chosen
    problem = "several series" if chosen else f"no series called {variable!r}"
    raise ValueError(f"{name} has {problem}: {listing(series)}. Name the signal with --variable.")


def _ends(series: Any) -> tuple:
    return () if series.timestamps is None else (series.timestamps[0], series.timestamps[-1])


def _reader(series: Any) -> tuple[Read, int]:
    """Return a function that reads the stored values, and the number of samples."""
    shape, n_electrodes = series.data.shape, len(series.electrodes.data)
    if len(shape) > 2 or n_electrodes not in (*shape, 1 if len(shape) == 1 else None):
        raise ValueError(
            f"{series.name} has shape {shape} but {n_electrodes} electrodes. Repair the file, or "
            "choose another series with --variable."
        )
    turned = len(shape) == 2 and shape[1] != n_electrodes
    return dataset_reader(series.data, time_axis=int(turned)), shape[turned]


def _to_volts(series: Any) -> np.ndarray:
    """Return each electrode's scale and offset; shape (electrodes, 2)."""
    gains = 1.0 if series.channel_conversion is None else series.channel_conversion[:]
    scale = np.ones(len(series.electrodes.data)) * np.ravel(gains) * float(series.conversion)
    return np.column_stack([scale, np.full(len(scale), float(series.offset))])


def add_signal(opened: Opened, chosen: list[Any], sidecar: Sidecar, options: ReadOptions) -> None:
    """Give the recording its signal, and the time of its first sample."""
    readers, lengths = zip(*map(_reader, chosen), strict=True)
    table = chosen[0].electrodes.table
    rows = [row for series in chosen for row in series.electrodes.data[:]]
    channels = _channels(chosen, table, rows, sidecar, options)

    def read(a: int, b: int) -> np.ndarray:
        parts = [reader(a, b) for reader in readers]
        return picked(parts[0] if len(parts) == 1 else np.vstack(parts), channels.rows)

    blocks, sfreq, opened.origin = _placed(chosen[0], read, lengths[0], options)
    scale, offset = np.vstack([_to_volts(series) for series in chosen])[list(channels.rows)].T
    bad, good = column(table, "bad", False), column(table, "good", True)
    row_of = {name: rows[i] for name, i in zip(channels.names, channels.rows, strict=True)}
    bads = [
        name for name, row in row_of.items() if bad[row] or not good[row] or name in sidecar.bads
    ]
    opened.signal = Signal(blocks, sfreq, channels, bads=bads, scale=scale, offset=offset)
    places = column(table, "location")
    opened.change(areas={name: str(places[row]) for name, row in row_of.items()})
    opened.note(f"The signal is {listing(map(address, chosen))}.")


def _channels(
    chosen: list[Any], table: Any, rows: list[int], sidecar: Sidecar, options: ReadOptions
) -> Channels:
    """Choose among the electrodes, by their labels and types, and by their series' names."""
    ids, labels = np.asarray(table.id.data[:])[rows].tolist(), electrode_labels(table, rows)
    holders = [series.name for series in chosen for _ in series.electrodes.data[:]]
    types, stated = [column(table, name) for name in _TYPES], {}
    if not (options.variable and by_kind(chosen[0].name)):  # else it was asked for by name
        for i, (holder, row) in enumerate(zip(holders, rows, strict=True)):
            hints = [holder, *(str(values[row]) for values in types)]
            stated[i] = next(filter(None, map(by_kind, hints)), None)
    stated |= {
        i: sidecar.doubts[name] for i, name in enumerate(labels or ()) if name in sidecar.doubts
    }
    channels = choose(labels, options, stated, [f"e{number}" for number in ids])
    if labels is None and ids != list(range(len(ids))):  # these ids are more than positions
        return replace(channels, named=True)
    return channels


def _placed(
    series: Any, read: Read, length: int, options: ReadOptions
) -> tuple[list[Block], float, float]:
    """Return a series' blocks, its rate, and the time of its first sample."""
    if series.timestamps is None:
        if not (length and series.rate > 0):
            raise ValueError(f"{series.name} has no samples or no rate. Choose with --variable.")
        return [Block(0, length, read)], float(series.rate), float(series.starting_time or 0)
    if len(series.timestamps) != length:
        raise ValueError(
            f"{series.name} has {length} samples but {len(series.timestamps)} time stamps. "
            "Repair the file, or choose another series with --variable."
        )
    blocks, sfreq = stamped_blocks(read, series.timestamps, series.name, options.max_memory)
    return blocks, sfreq, float(stamps_between(series.timestamps, 0, 1)[0])
