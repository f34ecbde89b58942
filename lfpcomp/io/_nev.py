"""Blackrock NEV files: spikes, and the codes on the digital input.

The packets are read here, and tested against neo, because neo starts a new segment at every stamp
that is a tick out of order, and refuses a set of files whose segments disagree.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..session import Session, Spikes
from ._channels import by_label, explained
from ._signal import Opened
from ._spans import runs
from ._text import count
from ._trials import read_events
from .options import ReadOptions

_HEADER = np.dtype(
    [("kind", "S8"), ("version", "u1", 2), ("flags", "<u2"), ("size", "<u4"), ("packet", "<u4"),
     ("ticks", "<u4"), ("rest", "V308"), ("extras", "<u4")]
)  # fmt: skip
_EXTRA = np.dtype([("kind", "S8"), ("id", "<u2"), ("label", "S16"), ("rest", "V6")])
_NOISE_UNIT, _LAST_ELECTRODE, _RECORDING_EVENT = 255, 10_000, 0xFFF9
_STOPPED = (1, 2)  # a recording event's reasons: stop and pause, against start and resume
_RESTART = 0.1  # seconds; packets from different electrodes come a little out of order
_WALL_CLOCK = 1e6  # seconds; later stamps count from 1970, not from the start of the file


def text(field: bytes) -> str:
    """Return a field of a Blackrock header as text."""
    return field.split(b"\0")[0].decode("latin-1").strip()


def _packets(path: Path) -> tuple[np.ndarray, float, dict[int, str]]:
    """Return the packets without their waveforms, their ticks a second, and electrodes' labels."""
    size, found = path.stat().st_size, np.fromfile(path, _HEADER, 1)
    if not len(found) or found[0]["kind"] not in (b"NEURALEV", b"BREVENTS"):
        raise ValueError(f"{path.name} has no whole NEV header. Copy it again.")
    header = found[0]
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
        codes, onsets = [f"Code {code}" for code in packets["code"][digital]], times[digital]
        name = f"The digital events of {path.name}"
        opened.tables["trials"] = lambda clock: read_events(name, codes, onsets, clock, options)
    opened.files.append(path)
    spikes = ordinary & (packets["id"] > 0)
    sound = spikes & (packets["unit"] != _NOISE_UNIT)
    ids = np.unique(packets["id"][spikes]).tolist()
    doubts = {i: why for i in ids if (why := inputs.get(i) or by_label(labels.get(i, "")))}
    doubts = doubts if len(doubts) < len(ids) else {}
    keep = sound & ~np.isin(packets["id"], list(doubts))
    if not keep.any():
        raise ValueError(f"{path.name} holds no spikes. Give the NSx file instead.")
    units = (packets["id"].astype(int) * 256 + packets["unit"])[keep]
    order = np.lexsort((times[keep], units))
    found, starts = np.unique(units[order], return_index=True)
    electrodes = [names.get(i) or labels.get(i) or f"ch{i}" for i in (found // 256).tolist()]
    opened.change(spikes=Spikes(np.split(times[keep][order], starts[1:]), electrodes))
    opened.note(
        f"{path.name} holds {count(spikes.sum(), 'spike')}; {(spikes & ~sound).sum():,} marked as "
        "noise were left out, and each electrode's unsorted spikes count as one unit."
    )
    if doubts:
        named = {names.get(i) or labels.get(i) or f"ch{i}": why for i, why in doubts.items()}
        opened.note(f"Threshold crossings were left out on {explained(named)}.")
    if opened.signal is None:  # else the NSx file has the same pauses
        marks = packets["id"] == _RECORDING_EVENT
        stopped = runs(np.isin(packets["unit"][marks], _STOPPED))
        opened.leave_out(np.r_[times[marks], np.inf][stopped])
