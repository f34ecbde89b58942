"""Neurodata Without Borders: what a file holds, and its trials and position."""

import functools
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..session import Session
from ._cells import Cells, from_frame
from ._channels import by_kind
from ._clocks import refuse_trials_restarting
from ._kinematics import tidy
from ._nwb_signal import add_signal, address, choose_signal, named
from ._nwb_units import add_units
from ._sidecar import Sidecar, read_sidecar
from ._signal import Opened
from ._tables import Clock
from ._text import count, listing, precise
from ._trials import DIRECTION, ONSET, for_own_table, read_trials
from .options import ReadOptions

_EVENTS = {"cue": ("cue", "target_on_time"), "go": ("go", "go_cue_time")}
_METRES = {"cm": 1e-2, "centimeters": 1e-2, "mm": 1e-3, "millimeters": 1e-3}
_PLACEHOLDER_YEAR = 1970  # writers that do not know the date give this year, or 1900


def open_nwb(path: Path, options: ReadOptions) -> Opened:
    """Open an NWB file. Trials or position that cannot be used are left out, with the reason."""
    try:
        import pynwb
    except ImportError as error:
        raise ImportError('NWB files need pynwb: pip install "pynwb>=3".') from error
    with pynwb.NWBHDF5IO(path, "r") as file:
        text, version = file.nwb_version
        if version and version[0] == 1:
            raise ValueError(
                f"{path.name} is NWB {text}, which pynwb does not read. Read its signal with h5py, "
                "and pass it as an array or save it as .npy."
            )
        return _open(file.read(), path.name, read_sidecar(path), options)


def _open(nwb: Any, name: str, sidecar: Sidecar, options: ReadOptions) -> Opened:
    from pynwb import TimeSeries

    series = {address(item): item for item in nwb.objects.values() if isinstance(item, TimeSeries)}
    series = dict(sorted(series.items()))
    has_units = nwb.units is not None and "spike_times" in nwb.units.colnames and len(nwb.units) > 0
    electrical = _electrical(series, has_units, options)
    if not (electrical or has_units):
        raise ValueError(f"{name} has neither an ElectricalSeries nor units to decode from.")
    opened = Opened(_described(nwb, "LFP" if electrical else "spikes"), files=sidecar.files)
    if electrical:
        add_signal(opened, choose_signal(electrical, name, options.variable), sidecar, options)
    _add_position(opened, series, name, options)
    if has_units:
        add_units(opened, nwb.units, keep_noise=options.keep_failed)
    if nwb.invalid_times is not None and len(nwb.invalid_times):
        _leave_out_invalid(opened, nwb.invalid_times)
    if nwb.trials is not None and len(nwb.trials):
        frame = nwb.trials.to_dataframe(index=True).reset_index(drop=True)
        title = f"The trials table of {name}"
        opened.tables["trials"] = functools.partial(_trials, frame, title, options)
    if opened.origin:
        start = precise(opened.origin)
        opened.note(f"Tables are on the NWB clock, where the signal starts at {start} s.")
    return opened


def _described(nwb: Any, signal: str) -> Session:
    """Return a session with only the subject and the date, where the file states them."""
    subject, start = getattr(nwb.subject, "subject_id", None), nwb.session_start_time
    provenance = {"date": start.date().isoformat()} if start.year > _PLACEHOLDER_YEAR else {}
    return Session(subject=subject or "subject", signal=signal, provenance=provenance)


def _electrical(series: dict[str, Any], has_units: bool, options: ReadOptions) -> dict[str, Any]:
    """Return the series that could be the signal."""
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    if has_units and options.source == "spikes":
        return {}
    electrical = {
        key: item
        for key, item in series.items()
        if isinstance(item, ElectricalSeries) and not isinstance(item, SpikeEventSeries)
    }
    if has_units and not options.variable:  # an EMG may be stored as an ElectricalSeries too
        return {key: item for key, item in electrical.items() if not by_kind(item.name)}
    return electrical


def _leave_out_invalid(opened: Opened, table: Any) -> None:
    spans = np.column_stack([table[end][:] for end in ("start_time", "stop_time")])
    opened.leave_out(spans[np.isfinite(spans).all(axis=1)] - opened.origin)
    opened.note(f"Honoured {count(len(spans), 'interval')} of the file's invalid_times.")


def _add_position(opened: Opened, series: dict[str, Any], name: str, options: ReadOptions) -> None:
    from pynwb.behavior import SpatialSeries

    spatial = {key: item for key, item in series.items() if isinstance(item, SpatialSeries)}
    if not (spatial or options.position):
        return
    try:
        hand = _choose_position(series if options.position else spatial, name, options)
        notes = [f"The file's kinematics are {address(hand)}."]
        opened.change(kinematics=_position(hand, opened.origin, options, notes))
        opened.note(*notes)
    except ValueError as reason:
        opened.missing["kinematics"] = str(reason)


def _choose_position(series: dict[str, Any], name: str, options: ReadOptions) -> Any:
    hands = {key: s for key, s in series.items() if "hand" in key.lower()}
    others = {key: s for key, s in series.items() if not re.search("eye|gaze|target", key, re.I)}
    if not (options.position or hands or others):
        raise ValueError(
            f"{name} has only {listing(series)}. To decode one, name it with --position."
        )
    chosen = named(series, options.position) if options.position else hands or others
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
    refuse_trials_restarting(name, frame["start_time"].to_numpy(), frame["stop_time"].to_numpy())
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
    return read_trials(from_frame(frame, name), clock, for_own_table(options))


def _active_targets(frame: pd.DataFrame) -> np.ndarray:
    targets = np.full((len(frame), 2), np.nan)
    for row, shown in enumerate(frame["target_pos"]):
        shown = np.atleast_2d(np.asarray(shown, float))
        active = frame["active_target"][row] if "active_target" in frame else len(shown) - 1
        if shown.shape[1] >= 2 and active in range(len(shown)):
            targets[row] = shown[int(active), :2]
    return targets
