"""Blackrock NSx files: field potentials.

NSx blocks are read here, and tested against MNE's reader, because decoding needs each pause to
the sample and files with a one-sample block or a time stamp on every sample must open.
"""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import DataWarning
from ..session import Session
from ._channels import Unsure, choose, volts
from ._nev import STIMULATOR_IDS, add_nev, text
from ._signal import Block, Opened, Read, Signal, joined, picked
from ._stamps import stamped_blocks
from .options import ReadOptions

_HEADER = np.dtype(
    [("kind", "S8"), ("version", "u1", 2), ("size", "<u4"), ("text", "V272"), ("period", "<u4"),
     ("ticks", "<u4"), ("date", "V16"), ("channels", "<u4")]
)  # fmt: skip
_CHANNEL = np.dtype(
    [("kind", "S2"), ("id", "<u2"), ("label", "S16"), ("pin", "V2"), ("digital", "<i2", 2),
     ("analog", "<i2", 2), ("unit", "S16"), ("filters", "V20")]
)  # fmt: skip
_CLOCK = 30000.0  # periods count ticks of this, whatever the time stamps' resolution
_INPUT_IDS = (*range(129, 145), *range(257, 273))
_RIPPLE_INPUTS = 10241  # the first id
_EARLY = 2e-3  # seconds by which a block may overlap the one before


@dataclass(frozen=True)
class _Stamps:
    """The stamps of a file that has one on every sample, as seconds from the first when sliced."""

    path: Path
    packet: np.dtype
    offset: int
    length: int
    ticks: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> np.ndarray:
        stamps = np.memmap(self.path, self.packet, "r", self.offset, self.length)["stamp"]
        return (stamps[part].astype(np.int64) - int(stamps[0])) / self.ticks


def open_nsx(path: Path, options: ReadOptions) -> Opened:
    """Open an NSx file of version 2.2 to 3.0, with the spikes of the NEV file beside it."""
    with open(path, "rb") as file:
        start = file.read(_HEADER.itemsize)
        if start[:8] not in (b"NEURALCD", b"BRSMPGRP"):
            old = start[:8] == b"NEURALSG"
            raise ValueError(
                f"{path.name} is {'NSx 2.1, which stores no scale' if old else 'not an NSx file'}. "
                "Give a file of version 2.2 or later, or export the signal as .npy."
            )
        header = np.frombuffer(start, _HEADER)[0]
        size = min(int(header["channels"]) * _CHANNEL.itemsize, path.stat().st_size)
        channels = np.frombuffer(file.read(size), _CHANNEL, int(header["channels"]))
    labels = [text(c["label"]) or f"ch{c['id']}" for c in channels]
    size_in_volts = np.array([[volts(text(unit)) or 1.0] for unit in channels["unit"]])
    analog, digital = channels["analog"] * size_in_volts, channels["digital"].astype(float)
    inputs = _not_electrodes(channels, analog[:, 1])
    chosen, notes = choose(labels, options, dict(enumerate(inputs))), list[str]()
    picks = list(chosen.rows)
    scale = (np.diff(analog) / np.diff(digital))[picks]
    lopsided = analog.sum(axis=1, keepdims=True)[picks] / 2  # a range such as 0 to 5 V
    zero = np.where(
        np.abs(lopsided) > 100 * scale, analog[picks, :1] - digital[picks, :1] * scale, 0
    )

    def reader(offset: int, row: np.dtype) -> Read:
        def read(a: int, b: int) -> np.ndarray:
            rows = np.fromfile(path, row, b - a, offset=offset + a * row.itemsize)
            return picked(np.ascontiguousarray(rows["samples"]).T, picks)

        return read

    stamp = "<u8" if header["version"][0] >= 3 else "<u4"
    lead = [("mark", "u1"), ("stamp", stamp), ("length", "<u4")]
    samples = [("samples", "<i2", (len(channels),))]
    offset, packet = int(header["size"]), np.dtype([*lead, *samples])
    opening = np.fromfile(path, packet, 3, offset=offset)
    if len(opening) == 3 and (opening["length"] == 1).all():  # a time stamp on every sample
        n_packets = (path.stat().st_size - offset) // packet.itemsize
        stamps = _Stamps(path, packet, offset, n_packets, int(header["ticks"]))
        origin = opening["stamp"][0] / header["ticks"]
        blocks, sfreq = stamped_blocks(
            reader(offset, packet), stamps, path.name, options.max_memory
        )
    else:
        sfreq, row = _CLOCK / int(header["period"]), np.dtype(samples)
        packets = _packets(path, offset, np.dtype(lead), row.itemsize, int(header["ticks"]), notes)
        placed, origin = _place(packets, sfreq, path.name, notes)
        blocks = joined([Block(start, length, reader(at, row)) for start, length, at in placed])
    signal = Signal(blocks, sfreq, chosen, scale=scale, offset=zero)
    opened = Opened(Session(notes=tuple(notes)), signal, [path])
    opened.own_start = float(origin)
    if (nev := path.with_suffix(".nev")).exists():
        ids = channels["id"].tolist()
        doubts = {i: why for i, why in zip(ids, inputs, strict=True) if why}
        try:
            add_nev(opened, nev, options, dict(zip(ids, labels, strict=True)), doubts)
        except Exception as error:  # whatever is wrong there, the field potentials still load
            opened.missing["spikes"] = f"The spikes in {nev.name} were not read: {error}"
            opened.note(opened.missing["spikes"])
    return opened


def _not_electrodes(channels: np.ndarray, ranges: np.ndarray) -> list[str | None]:
    """Return what each channel's id, unit or range in volts holds against it."""
    ids, units = channels["id"].tolist(), [text(unit) for unit in channels["unit"]]
    reasons = _inputs(ids, ranges)
    for row, (number, unit) in enumerate(zip(ids, units, strict=True)):
        if number in STIMULATOR_IDS:
            reasons[row] = "a stimulator's output"
        elif number >= _RIPPLE_INPUTS:
            reasons[row] = Unsure("an analogue input")
        elif volts(unit) is None and any(map(volts, units)):
            reasons[row] = Unsure(f"in {unit or 'no unit'}, not volts")
    return reasons


def _inputs(ids: list[int], ranges: np.ndarray) -> list[str | None]:
    """Tell the analogue inputs, which often carry the joystick, whatever their labels.

    They span volts where an amplifier spans millivolts. Their ids are electrodes' on a larger
    system, so an id counts only with a range unlike the electrodes'.
    """
    usual = set(ranges[~np.isin(ids, _INPUT_IDS)]) or set(ranges)
    odd = [i in _INPUT_IDS and top not in usual for i, top in zip(ids, ranges, strict=True)]
    wide = ranges >= 1
    if wide.all():  # some writers give every channel that range
        wide = np.isin(ids, _INPUT_IDS[:16]) & (max(ids) <= 144)
    return [Unsure("an analogue input") if spare else None for spare in wide | odd]


def _packets(
    path: Path, offset: int, lead: np.dtype, row_bytes: int, ticks: int, notes: list[str]
) -> list[tuple[float, int, int]]:
    """Return each block's time in seconds, its length, and where its samples start."""
    packets, size = [], path.stat().st_size
    while offset + lead.itemsize + row_bytes <= size:
        mark, stamp, stated = np.fromfile(path, lead, 1, offset=offset)[0].item()
        offset += lead.itemsize
        if mark != 1:
            raise ValueError(f"{path.name} is damaged at byte {offset:,}. Copy it again.")
        length = min(stated, (size - offset) // row_bytes)
        if length < stated:
            notes.append(f"{path.name} is cut short: {length:,} of {stated:,} samples are there.")
            warnings.warn(notes[-1], DataWarning, stacklevel=2)
        if length:
            packets.append((stamp / ticks, length, offset))
        offset += stated * row_bytes
    if not packets:
        raise ValueError(f"{path.name} has a header but no samples. Copy it again.")
    return packets


def _place(
    packets: list[tuple[float, int, int]], sfreq: float, name: str, notes: list[str]
) -> tuple[list[tuple[int, int, int]], float]:
    """Put blocks at their true times; return them, and the time of the first sample."""
    # Synchronising two processors leaves a stray sample, after which the clock starts again.
    while len(packets) > 1 and packets[0][1] == 1 and packets[1][0] < packets[0][0] + 0.5 / sfreq:
        packets = packets[1:]
        notes.append("A one-sample block from before the clock started was left out.")
    placed, origin, end = [], packets[0][0], 0
    for time, length, offset in packets:
        start = round((time - origin) * sfreq)
        if start < end - max(1, _EARLY * sfreq):
            raise ValueError(
                f"The clock of {name} starts again {end / sfreq:g} s in, so later times are "
                "ambiguous. Split the file there, for instance with Blackrock's splitNSxPauses."
            )
        placed.append((max(start, end), length, offset))
        end = max(start, end) + length
    return placed, origin
