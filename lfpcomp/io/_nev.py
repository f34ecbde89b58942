"""Blackrock and Ripple NEV files: spikes, and the codes on the digital input.

The packets are read here, and tested against neo, because neo starts a new segment at every stamp
that is a tick out of order, and refuses a set of files whose segments disagree.
"""

import functools
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..session import Session, Spikes
from ._channels import by_label, distinct, explained
from ._signal import Opened
from ._spans import runs
from ._tables import Clock
from ._text import count, listing
from ._trials import read_events
from ._triggers import note_passing, passing
from .options import ReadOptions

_HEADER = np.dtype(
    [("kind", "S8"), ("version", "u1", 2), ("flags", "<u2"), ("size", "<u4"), ("packet", "<u4"),
     ("ticks", "<u4"), ("rest", "V308"), ("extras", "<u4")]
)  # fmt: skip
_EXTRA = np.dtype([("kind", "S8"), ("id", "<u2"), ("label", "S16"), ("rest", "V6")])
_NOISE_UNIT, _LAST_ELECTRODE, _RECORDING_EVENT = 255, 10_000, 0xFFF9
STIMULATOR_IDS = range(5121, 5633)  # Ripple logs a pulse on electrode n under 5120 + n
_SETTLES = 1.1e-4  # seconds; three ticks
_STOPPED = (1, 2)  # a recording event's reasons: stop and pause, against start and resume
_RESTART = 0.1  # seconds; packets from different electrodes come a little out of order
_WALL_CLOCK = 1e6  # seconds; later stamps count from 1970, not from the start of the file


def text(field: bytes) -> str:
    """Return a field of a Blackrock header as text."""
    return field.split(b"\0")[0].decode("latin-1").strip()


def _packets(path: Path) -> tuple[np.ndarray, float, dict[int, str]]:
    """Return the packets without their waveforms, their ticks a second, and electrodes' labels."""
    size, headers = path.stat().st_size, np.fromfile(path, _HEADER, 1)
    if not len(headers) or headers[0]["kind"] not in (b"NEURALEV", b"BREVENTS"):
        raise ValueError(f"{path.name} has no whole NEV header. Copy it again.")
    header = headers[0]
    start, length = int(header["size"]), int(header["packet"])
    if not (12 <= length <= size - start and header["ticks"]):
        raise ValueError(f"{path.name} has a header but no events. Copy it again.")
    extras = np.fromfile(path, _EXTRA, (start - _HEADER.itemsize) // 32, offset=_HEADER.itemsize)
    labels = {int(e["id"]): text(e["label"]) for e in extras if e["kind"] == b"NEUEVLBL"}
    stamp = "<u8" if header["version"][0] >= 3 else "<u4"
    lead = np.dtype([("stamp", stamp), ("id", "<u2"), ("unit", "u1"), ("", "u1"), ("code", "<u2")])
    whole = np.dtype([("lead", lead), ("rest", f"V{length - lead.itemsize}")])
    packets = np.array(np.memmap(path, whole, "r", start, (size - start) // length)["lead"])
    continued = packets["stamp"] == np.iinfo(stamp).max
    return packets[~continued], float(header["ticks"]), labels


def open_nev(path: Path, options: ReadOptions) -> Opened:
    """Open the spikes of a NEV file alone."""
    opened = Opened(Session(signal="spikes"))
    add_nev(opened, path, options, {}, {})
    return opened


def add_nev(
    opened: Opened,
    path: Path,
    options: ReadOptions,
    names: Mapping[int, str],
    inputs: Mapping[int, str],
) -> None:
    """Add spikes and digital events. ``names`` and ``inputs`` come from the NSx file, by id."""
    packets, ticks, labels = _packets(path)
    stamps = packets["stamp"].astype(np.int64)
    ordinary = packets["id"] <= _LAST_ELECTRODE
    if (np.diff(stamps[ordinary]) < -_RESTART * ticks).any():
        raise ValueError(f"The clock of {path.name} starts again midway. Split the file there.")
    if opened.signal is None and ordinary.any() and stamps[ordinary].min() > _WALL_CLOCK * ticks:
        opened.own_start = stamps[ordinary].min() / ticks
    times = stamps / ticks - opened.own_start
    digital = (packets["id"] == 0) & (packets["unit"] & 0x81 == 1)  # the port changed; not serial
    if digital.any():
        marks = times[digital], packets["code"][digital]
        opened.tables["trials"] = functools.partial(_digital_events, path.name, *marks, options)
    opened.files.append(path)
    pulses = np.isin(packets["id"], STIMULATOR_IDS)
    if pulses.any():
        stimulated = np.unique(packets["id"][pulses]) - (STIMULATOR_IDS[0] - 1)
        opened.note(
            f"{path.name} logs {count(pulses.sum(), 'stimulation pulse')}, on electrode "
            f"{listing(stimulated)}. They were not read as spikes, but their artefacts may be in "
            "the recording, and could be decoded."
        )
    spikes = ordinary & ~pulses & (packets["id"] > 0)
    ids = np.unique(packets["id"][spikes]).tolist()
    doubts = {i: why for i in ids if (why := inputs.get(i) or by_label(labels.get(i, "")))}
    electrodes = distinct([names.get(i) or labels.get(i) or f"ch{i}" for i in ids])
    named = dict(zip(ids, electrodes, strict=True))
    _add_spikes(opened, path.name, packets[spikes], times[spikes], named, doubts)
    if opened.signal is None:  # else the NSx file has the same pauses
        events = packets["id"] == _RECORDING_EVENT
        stopped = runs(np.isin(packets["unit"][events], _STOPPED))
        opened.leave_out(np.r_[times[events], np.inf][stopped])


def _digital_events(
    name: str, onsets: np.ndarray, codes: np.ndarray, options: ReadOptions, clock: Clock
) -> pd.DataFrame:
    brief = passing(onsets, codes, _SETTLES)
    note_passing(brief, clock.notes)
    labels = [f"Code {code}" for code in codes[~brief]]
    return read_events(f"The digital events of {name}", labels, onsets[~brief], clock, options)


def _add_spikes(
    opened: Opened,
    name: str,
    packets: np.ndarray,
    times: np.ndarray,
    electrodes: Mapping[int, str],
    doubts: Mapping[int, str],
) -> None:
    """Add a unit for each electrode and unit number, less noise and what is no electrode."""
    doubts = doubts if len(doubts) < len(electrodes) else {}
    noise = packets["unit"] == _NOISE_UNIT
    keep = ~noise & ~np.isin(packets["id"], list(doubts))
    if not keep.any():
        raise ValueError(f"{name} holds no spikes. Give the NSx file instead.")
    keys = (packets["id"].astype(int) * 256 + packets["unit"])[keep]
    order = np.lexsort((times[keep], keys))
    keys, starts = np.unique(keys[order], return_index=True)
    places = [electrodes[key // 256] for key in keys.tolist()]
    ids = [f"{place} unit {key % 256}" for place, key in zip(places, keys, strict=True)]
    opened.change(spikes=Spikes(np.split(times[keep][order], starts[1:]), places, ids=ids))
    opened.note(
        f"{name} holds {count(len(packets), 'spike')}; {noise.sum():,} marked as noise were left "
        "out, and each electrode's unsorted spikes count as one unit."
    )
    if doubts:
        reasons = {electrodes[i]: why for i, why in doubts.items()}
        opened.note(f"Threshold crossings were left out on {explained(reasons)}.")
