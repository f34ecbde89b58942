"""Neurodata Without Borders: field potentials, units, trials and position."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..session import Session, Spikes
from ._arrays import hdf5_part
from ._cells import from_frame
from ._memory import require_memory
from ._signal import Block, Opened, Read, Signal, timed_blocks
from ._tables import DIRECTION, ONSET, Clock, read_trials
from ._text import listing
from .options import ReadOptions

_EVENTS = {"cue": ("cue", "target_on_time"), "go": ("go", "go_cue_time")}
_METRES = {"cm": 1e-2, "centimeters": 1e-2, "mm": 1e-3, "millimeters": 1e-3}


def open_nwb(path: Path, options: ReadOptions) -> Opened:
    """Open an NWB file. Trials or position that cannot be used are left out, with the reason."""
    try:
        import pynwb
    except ImportError as error:
        raise ImportError('NWB files need pynwb: pip install "pynwb>=3".') from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # schema remarks, meant for the file's author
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
    if options.source == "spikes" and nwb.units is not None:
        electrical = {}
    subject = getattr(nwb.subject, "subject_id", None) or "subject"
    opened = Opened(Session(subject=subject, signal="LFP" if electrical else "spikes"))
    if electrical:
        _add_signal(opened, _choose_signal(electrical, path.name, options.variable), options)
    if nwb.units is not None and "spike_times" in nwb.units.colnames and len(nwb.units):
        times = [np.sort(unit) - opened.origin for unit in nwb.units["spike_times"][:]]
        opened.session = replace(opened.session, spikes=Spikes(times))
    elif not electrical:
        raise ValueError(f"{path.name} has neither an ElectricalSeries nor units to decode from.")
    spatial = {name: s for name, s in series.items() if isinstance(s, SpatialSeries)}
    try:
        if spatial or options.position:
            hand = _choose_position(series if options.position else spatial, path.name, options)
            opened.session = replace(opened.session, kinematics=_position(hand, opened.origin))
            opened.note(f"The file's kinematics are {_address(hand)}.")
    except ValueError as reason:
        opened.missing["kinematics"] = str(reason)
    try:
        if nwb.trials is not None:
            _add_trials(opened, nwb.trials, f"The trials table of {path.name}", options)
    except ValueError as reason:
        opened.missing["trials"] = str(reason)
    if opened.origin:
        opened.note(f"Tables are on the NWB clock, where the signal starts at {opened.origin:g} s.")
    return opened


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
    chosen = list((_named(series, variable) if variable else lfp or series).values())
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
    """Return a function that reads volts, and the number of samples."""
    shape, n_electrodes = series.data.shape, len(series.electrodes.data)
    if len(shape) > 2 or n_electrodes not in (*shape, 1 if len(shape) == 1 else None):
        raise ValueError(
            f"{series.name} has shape {shape} but {n_electrodes} electrodes. Repair the file, or "
            "choose another series with --variable."
        )
    turned = len(shape) == 2 and shape[1] != n_electrodes
    factors = 1.0 if series.channel_conversion is None else series.channel_conversion[:]
    scale = np.reshape(factors, (-1, 1)).astype(float) * float(series.conversion)
    file, name, offset = series.data.file.filename, series.data.name, float(series.offset)

    def read(a: int, b: int) -> np.ndarray:
        part = hdf5_part(file, name, (slice(None), slice(a, b)) if turned else (slice(a, b),))
        return np.ascontiguousarray(np.atleast_2d(part if turned else part.T)) * scale + offset

    return read, shape[turned]


def _add_signal(opened: Opened, chosen: list[Any], options: ReadOptions) -> None:
    readers, lengths = zip(*map(_reader, chosen), strict=True)
    first = chosen[0]

    def read(a: int, b: int) -> np.ndarray:
        return np.vstack([reader(a, b) for reader in readers])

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
        require_memory(40 * lengths[0], f"Placing the samples of {first.name}", options.max_memory)
        times = np.asarray(first.timestamps[:], float)
        blocks, sfreq = timed_blocks(read, times, first.name)
        opened.origin = float(times[0])
    table = first.electrodes.table
    rows = [row for series in chosen for row in series.electrodes.data[:]]

    def column(name: str, default: Any) -> list:
        values = table[name].data[:] if name in table.colnames else [default] * len(table)
        return [values[row] for row in rows]

    names = [f"e{number}" for number in np.asarray(table.id.data[:])[rows]]
    marks = zip(names, column("bad", False), column("good", True), strict=True)
    opened.signal = Signal(blocks, sfreq, names, bads=[n for n, bad, ok in marks if bad or not ok])
    areas = dict(zip(names, map(str, column("location", "")), strict=True))
    opened.session = replace(opened.session, areas=areas)
    opened.note(f"The signal is {listing(map(_address, chosen))}.")


def _choose_position(series: dict[str, Any], name: str, options: ReadOptions) -> Any:
    hands = {key: s for key, s in series.items() if "hand" in key.lower()}
    chosen = _named(series, options.position) if options.position else hands or series
    if len(chosen) != 1:
        problem = "several positions" if chosen else f"no series called {options.position!r}"
        raise ValueError(f"{name} has {problem}: {listing(series)}. Name one with --position.")
    return next(iter(chosen.values()))


def _position(series: Any, origin: float) -> pd.DataFrame:
    values = np.asarray(series.data[:], float).reshape(len(series.data), -1)
    values = (values * series.conversion + series.offset) * _METRES.get(series.unit, 1.0)
    time = np.asarray(series.get_timestamps()[:], float) - origin
    if len(time) != len(values) or not (np.diff(time) > 0).all():
        raise ValueError(f"The time stamps of {series.name} are not one per row, and rising.")
    width = values.shape[1]
    names = list("xyz"[:width]) if width <= 3 else [f"v{i + 1}" for i in range(width)]
    return pd.DataFrame({"time": time, **dict(zip(names, values.T, strict=True))})


def _add_trials(opened: Opened, table: Any, name: str, options: ReadOptions) -> None:
    frame, notes = table.to_dataframe(index=True).reset_index(drop=True), []
    cells = from_frame(frame, name)
    if not options.onset_column and cells.find(ONSET) is None:
        frame["onset"] = frame["start_time"]
        notes.append(
            "The trials have no movement onset, so start_time stands for it. "
            "--onset-column names another column."
        )
    if not options.direction_column and cells.find(DIRECTION) is None and "target_pos" in frame:
        frame["direction (deg)"] = _target_angles(frame)
        notes.append("Directions are those of target_pos from the targets' centre, to 5°.")
    for event, names in _EVENTS.items():
        if (column := cells.find(names)) is not None:
            frame[event] = frame.iloc[:, column]
    sfreq = opened.signal.sfreq if opened.signal else None
    clock = Clock(opened.duration, sfreq, opened.origin, notes)
    own = replace(options, time_unit="s", time_offset=0.0, drop_outside=True)  # the schema's clock
    trials = read_trials(from_frame(frame, name), clock, own)
    opened.session = replace(opened.session, trials=trials)
    opened.note(*notes)


def _target_angles(frame: pd.DataFrame) -> np.ndarray:
    targets = np.full((len(frame), 2), np.nan)
    for row, shown in enumerate(frame["target_pos"]):
        shown = np.atleast_2d(np.asarray(shown, float))
        active = frame["active_target"][row] if "active_target" in frame else len(shown) - 1
        if shown.shape[1] >= 2 and active in range(len(shown)):
            targets[row] = shown[int(active), :2]
    places = np.unique(targets[np.isfinite(targets).all(axis=1)], axis=0)
    if len(places) < 2:
        return np.full(len(frame), np.nan)
    # The centre of the circle through the targets, which stays put if one is never shown.
    middle = places.mean(axis=0)
    squares = ((places - middle) ** 2).sum(axis=1)
    centre = middle + np.linalg.lstsq(2 * (places - middle), squares - squares.mean())[0]
    x, y = (targets - centre).T
    return 5 * np.round(np.degrees(np.arctan2(y, x)) / 5)
