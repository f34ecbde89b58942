"""Neurodata Without Borders: field potentials, units, trials and position."""

import functools
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..session import Session, Spikes
from ._cells import Cells, from_frame
from ._channels import by_kind, choose
from ._hdf5 import dataset_reader
from ._kinematics import tidy
from ._signal import Block, Opened, Read, Signal, picked
from ._spans import between, merged
from ._stamps import stamped_blocks
from ._tables import Clock
from ._text import count, listing, precise
from ._trials import DIRECTION, ONSET, own, read_trials
from .options import ReadOptions

_EVENTS = {"cue": ("cue", "target_on_time"), "go": ("go", "go_cue_time")}
_METRES = {"cm": 1e-2, "centimeters": 1e-2, "mm": 1e-3, "millimeters": 1e-3}
_LABELS = ("channel_name", "label", "labels", "electrode_label", "electrode_name", "channel_label")
_TYPES = ("channel_type", "type", "group_name", "location")
_OBSERVED = 0.9  # a unit observed for less of the time is left out


def open_nwb(path: Path, options: ReadOptions) -> Opened:
    """Open an NWB file. Trials or position that cannot be used are left out, with the reason."""
    try:
        import pynwb
    except ImportError as error:
        raise ImportError('NWB files need pynwb: pip install "pynwb>=3".') from error
    with pynwb.NWBHDF5IO(path, "r") as file:
        return _open(file.read(), path, options)


def _open(nwb: Any, path: Path, options: ReadOptions) -> Opened:
    from pynwb import TimeSeries
    from pynwb.behavior import SpatialSeries
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    series = {_address(o): o for o in nwb.objects.values() if isinstance(o, TimeSeries)}
    series = dict(sorted(series.items()))
    electrical = {
        name: s
        for name, s in series.items()
        if isinstance(s, ElectricalSeries) and not isinstance(s, SpikeEventSeries)
    }
    units = nwb.units is not None and "spike_times" in nwb.units.colnames and len(nwb.units) > 0
    if units and not options.variable:  # an EMG may be stored as an ElectricalSeries too
        electrical = {name: s for name, s in electrical.items() if not by_kind(s.name)}
    if units and options.source == "spikes":
        electrical = {}
    if not (electrical or units):
        raise ValueError(f"{path.name} has neither an ElectricalSeries nor units to decode from.")
    subject = getattr(nwb.subject, "subject_id", None) or "subject"
    opened = Opened(Session(subject=subject, signal="LFP" if electrical else "spikes"))
    if electrical:
        _add_signal(opened, _choose_signal(electrical, path.name, options.variable), options)
    spatial = {name: s for name, s in series.items() if isinstance(s, SpatialSeries)}
    try:
        if spatial or options.position:
            hand = _choose_position(series if options.position else spatial, path.name, options)
            notes = [f"The file's kinematics are {_address(hand)}."]
            opened.change(kinematics=_position(hand, opened.origin, options, notes))
            opened.note(*notes)
    except ValueError as reason:
        opened.missing["kinematics"] = str(reason)
    if units:
        _add_units(opened, nwb.units)
    if nwb.invalid_times is not None and len(nwb.invalid_times):
        spans = np.column_stack([nwb.invalid_times[end][:] for end in ("start_time", "stop_time")])
        opened.leave_out(spans[np.isfinite(spans).all(axis=1)] - opened.origin)
        opened.note(f"Honoured {count(len(spans), 'interval')} of the file's invalid_times.")
    if nwb.trials is not None and len(nwb.trials):
        frame = nwb.trials.to_dataframe(index=True).reset_index(drop=True)
        name = f"The trials table of {path.name}"
        opened.tables["trials"] = functools.partial(_trials, frame, name, options)
    if opened.origin:
        start = precise(opened.origin)
        opened.note(f"Tables are on the NWB clock, where the signal starts at {start} s.")
    return opened


def _add_units(opened: Opened, table: Any) -> None:
    """Add the spikes. Without a signal, time in which a unit was not observed is a gap."""
    times = [np.sort(unit) - opened.origin for unit in table["spike_times"][:]]
    opened.change(spikes=Spikes(times))
    if "obs_intervals" not in table.colnames:
        return
    watched = [merged(np.asarray(spans, float), within=2e-3) for spans in table["obs_intervals"][:]]
    seconds = np.array([np.diff(spans).sum() for spans in watched])
    kept = np.flatnonzero(seconds >= _OBSERVED * seconds.max())
    if opened.signal or not seconds.max():
        return
    if len(kept) < len(times):
        opened.change(spikes=Spikes([times[unit] for unit in kept]))
        opened.note(
            f"Left out {count(len(times) - len(kept), 'unit')} observed for under {_OBSERVED:.0%} "
            "as long as others (obs_intervals)."
        )
    opened.leave_out(np.vstack([between(watched[unit], 0, opened.duration) for unit in kept]))
    if len(opened.session.gaps):
        opened.note("Time outside the units' obs_intervals is a gap.")


def _address(item: Any) -> str:
    names = []
    while item.parent is not None:
        names.append(item.name)
        item = item.parent
    return "/".join(reversed(names))


def _named(series: dict[str, Any], name: str) -> dict[str, Any]:
    return {key: s for key, s in series.items() if f"/{name}".endswith(f"/{key}")} or {
        key: s for key, s in series.items() if key.endswith(f"/{name}")
    }


def _choose_signal(series: dict[str, Any], name: str, variable: str | None) -> list[Any]:
    lfp = {key: s for key, s in series.items() if type(s.parent).__name__ == "LFP"}
    neural = {key: s for key, s in series.items() if not by_kind(s.name)}
    chosen = list((_named(series, variable) if variable else lfp or neural or series).values())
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


def _add_signal(opened: Opened, chosen: list[Any], options: ReadOptions) -> None:
    readers, lengths = zip(*map(_reader, chosen), strict=True)
    first, table = chosen[0], chosen[0].electrodes.table
    rows = [row for series in chosen for row in series.electrodes.data[:]]

    def column(name: str, default: Any) -> list:
        values = table[name].data[:] if name in table.colnames else [default] * len(table)
        return [v.decode() if isinstance(v := values[row], bytes) else v for row in rows]

    ids = np.asarray(table.id.data[:])[rows].tolist()
    stored = (list(map(str, column(name, ""))) for name in _LABELS)
    labels = next((found for found in stored if len(set(found)) > 1), None)
    holders = [series.name for series in chosen for _ in series.electrodes.data[:]]
    hints = zip(holders, *(column(name, "") for name in _TYPES), strict=True)
    stated = {
        i: next(filter(None, (by_kind(str(h)) for h in row)), None) for i, row in enumerate(hints)
    }
    if options.variable and by_kind(first.name):  # asked for by name
        stated = {}
    channels = choose(labels, options, stated, [f"e{number}" for number in ids])
    if labels is None and ids != list(range(len(ids))):  # these ids are more than positions
        channels = replace(channels, named=True)
    picks = list(channels.rows)

    def read(a: int, b: int) -> np.ndarray:
        parts = [reader(a, b) for reader in readers]
        return picked(parts[0] if len(parts) == 1 else np.vstack(parts), picks)

    if first.timestamps is None:
        if not (lengths[0] and first.rate > 0):
            raise ValueError(f"{first.name} has no samples or no rate. Choose with --variable.")
        blocks, sfreq = [Block(0, lengths[0], read)], float(first.rate)
        opened.origin = float(first.starting_time or 0)
    else:
        if len(first.timestamps) != lengths[0]:
            raise ValueError(
                f"{first.name} has {lengths[0]} samples but {len(first.timestamps)} time stamps. "
                "Repair the file, or choose another series with --variable."
            )
        blocks, sfreq = stamped_blocks(read, first.timestamps, first.name, options.max_memory)
        opened.origin = float(first.timestamps[0])
    scale, offset = np.vstack([_to_volts(series) for series in chosen])[picks].T
    bad, good, places = column("bad", False), column("good", True), column("location", "")
    kept = dict(zip(channels.names, picks, strict=True))
    bads = [name for name, row in kept.items() if bad[row] or not good[row]]
    opened.signal = Signal(blocks, sfreq, channels, bads=bads, scale=scale, offset=offset)
    opened.change(areas={name: str(places[row]) for name, row in kept.items()})
    opened.note(f"The signal is {listing(map(_address, chosen))}.")


def _choose_position(series: dict[str, Any], name: str, options: ReadOptions) -> Any:
    hands = {key: s for key, s in series.items() if "hand" in key.lower()}
    others = {key: s for key, s in series.items() if not re.search("eye|gaze|target", key, re.I)}
    if not (options.position or hands or others):
        raise ValueError(
            f"{name} has only {listing(series)}. To decode one, name it with --position."
        )
    chosen = _named(series, options.position) if options.position else hands or others
    if len(chosen) != 1:
        problem = "several positions" if chosen else f"no series called {options.position!r}"
        raise ValueError(f"{name} has {problem}: {listing(series)}. Name one with --position.")
    return next(iter(chosen.values()))


def _position(series: Any, origin: float, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    values = np.asarray(series.data[:], float).reshape(len(series.data), -1)
    values = (values * series.conversion + series.offset) * _METRES.get(series.unit, 1.0)
    time = np.asarray(series.get_timestamps()[:], float) - origin
    if len(time) != len(values) or (np.diff(time) < -0.1).any():
        raise ValueError(f"The time stamps of {series.name} are not one per row, and rising.")
    width = values.shape[1]
    names = list("xyz"[:width]) if width <= 3 else [f"v{i + 1}" for i in range(width)]
    frame = pd.DataFrame({"time": time, **dict(zip(names, values.T, strict=True))})
    return tidy(frame, Cells(series.name, [], [], range(1, len(frame) + 1)), notes, options)


def _trials(frame: pd.DataFrame, name: str, options: ReadOptions, clock: Clock) -> pd.DataFrame:
    frame, cells = frame.copy(), from_frame(frame, name)
    if not options.onset_column and cells.find(ONSET) is None:
        frame["onset"] = frame["start_time"]
        clock.notes.append(
            "The trials have no movement onset, so start_time stands for it. "
            "--onset-column names another column."
        )
    if cells.find(DIRECTION) is None and "target_pos" in frame:
        frame[["target_x", "target_y"]] = _active_targets(frame)
    for event, names in _EVENTS.items():
        if (column := cells.find(names)) is not None:
            frame[event] = frame.iloc[:, column]
    return read_trials(from_frame(frame, name), clock, own(options))


def _active_targets(frame: pd.DataFrame) -> np.ndarray:
    targets = np.full((len(frame), 2), np.nan)
    for row, shown in enumerate(frame["target_pos"]):
        shown = np.atleast_2d(np.asarray(shown, float))
        active = frame["active_target"][row] if "active_target" in frame else len(shown) - 1
        if shown.shape[1] >= 2 and active in range(len(shown)):
            targets[row] = shown[int(active), :2]
    return targets
