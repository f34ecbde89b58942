"""EDF, BDF and GDF through MNE, with what MNE passes over: rates, units and EDF+D's pauses."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np

from ._channels import Unsure, volts
from ._mne import choose_typed, open_annotated, reader, samples_per_record, sidecar
from ._signal import Block, Opened, Read, shifted
from .options import ReadOptions

_MNE_SCALES = ("μV", "µV", "\x83ÊV", "uV", "mV")  # it takes any other unit for volts
_STAMP = re.compile(rb"([+-]\d+\.?\d*)\x14\x14")
_NOTE = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\x14\0")


@dataclass(frozen=True)
class _Header:
    """What MNE does not pass on. ``notes`` gives each annotation channel's bytes in a record."""

    interrupted: bool
    size: int
    record_bytes: int
    units: list[str]
    notes: list[slice]


def _header(path: Path) -> _Header:
    with open(path, "rb") as file:
        start = file.read(256)
        n = int(start[252:].split(b"\0")[0])
        rest = file.read(256 * n).decode("latin-1").replace("\0", " ")

    def field(before: int, width: int) -> list[str]:
        return [rest[before * n + i * width :][:width].strip() for i in range(n)]

    width = 3 if path.suffix.lower() == ".bdf" else 2
    ends = np.cumsum([0, *(width * int(samples) for samples in field(216, 8))]).tolist()
    text = [label in ("EDF Annotations", "BDF Annotations") for label in field(0, 16)]
    units = [unit for unit, is_text in zip(field(96, 8), text, strict=True) if not is_text]
    notes = [slice(ends[i], ends[i + 1]) for i in range(n) if text[i]]
    return _Header(start[195:197] == b"+D", 256 * (n + 1), ends[-1], units, notes)


def _read_raw(path: Path, exclude: list[str]) -> mne.io.BaseRaw:
    if path.suffix.lower() == ".gdf":
        return mne.io.read_raw(path, exclude=exclude, verbose="warning")
    keywords = {"exclude": exclude, "exclude_after_unique": True, "verbose": "warning"}
    try:
        return mne.io.read_raw(path, **keywords)
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return mne.io.read_raw(path, encoding="latin1", **keywords)


def open_edf(path: Path, options: ReadOptions) -> Opened:
    """Open the neural channels at their own rate, and each record at its own time."""
    header = None if path.suffix.lower() == ".gdf" else _header(path)
    with warnings.catch_warnings():
        if header and header.interrupted:  # its annotations are read again below
            warnings.filterwarnings("ignore", "(Omitted|Limited) .* annotation")
        raw = everything = _read_raw(path, [])
    units = dict(zip(raw.ch_names, header.units, strict=True)) if header else {}
    doubts, files = sidecar(path, raw.info)
    for name, unit in units.items():
        if volts(unit) is None and any(map(volts, units.values())):
            doubts.setdefault(name, Unsure(f"in {unit or 'no unit'}, not volts"))
    channels = choose_typed(raw.info, options, doubts)
    lengths = dict(zip(raw.ch_names, samples_per_record(raw), strict=True))
    if len(set(lengths.values())) > 1:
        counts = Counter(lengths[name] for name in channels.names)
        usual = max(counts, key=lambda length: (counts[length], length))
        odd = [name for name in channels.names if lengths[name] != usual and not options.channels]
        left_out = channels.left_out | dict.fromkeys(odd, "at another rate than most channels")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the first reading gave them
            raw = _read_raw(path, list(left_out))  # else all are resampled to the fastest
        raw.info["bads"] = [name for name in everything.info["bads"] if name not in left_out]
        channels = replace(
            channels, rows=range(len(raw.ch_names)), names=raw.ch_names, left_out=left_out
        )
    known = [units.get(name, "V") for name in channels.names]
    scale = np.array([[1.0 if unit in _MNE_SCALES else volts(unit) or 1.0] for unit in known])
    stored = reader(raw, channels.rows, options)

    def read(a: int, b: int) -> np.ndarray:
        return stored(a, b) * scale

    blocks, annotations = [Block(0, int(raw.n_times), read)], raw.annotations
    if header and (placed := _place(path, header, raw, read)):
        blocks, annotations = placed
    opened = open_annotated(raw, channels, blocks, annotations, options, everything)
    return replace(opened, files=files)


def _place(
    path: Path, header: _Header, raw: mne.io.BaseRaw, read: Read
) -> tuple[list[Block], mne.Annotations] | None:
    """Return blocks and annotations at their stamped times, if the records are not contiguous."""
    n_records = (path.stat().st_size - header.size) // header.record_bytes
    records = np.memmap(path, np.uint8, "r", header.size, (n_records, header.record_bytes))
    texts = [b"".join(record[part].tobytes() for part in header.notes) for record in records]
    stamps = np.array([float(m[1]) if (m := _STAMP.match(text)) else np.nan for text in texts])
    length, sfreq = int(raw.n_times) // n_records, raw.info["sfreq"]
    late = np.diff(stamps) * sfreq - length
    slack = max(0.5, 1e-3 * sfreq)  # stamps are often rounded to the millisecond
    if not (late > -2 * slack).all():
        if header.interrupted:
            raise ValueError(
                f"{path.name} is discontinuous (EDF+D), but its records' time stamps are missing "
                "or out of order, so its pauses cannot be placed. Export it again."
            )
        return None
    edges = [0, *(np.flatnonzero(late > slack) + 1).tolist(), n_records]
    if len(edges) == 2:
        return None
    blocks: list[Block] = []
    for a, b in zip(edges, edges[1:], strict=False):
        start = round((stamps[a] - stamps[0]) * sfreq)
        start = max(start, blocks[-1].start + blocks[-1].length) if blocks else start
        blocks.append(Block(start, (b - a) * length, shifted(read, a * length)))
    # MNE drops the annotations that lie beyond the length of the samples alone.
    marks = [
        (float(onset) - stamps[0], float(duration or 0), label.decode(errors="replace"))
        for onset, duration, labels in _NOTE.findall(b"".join(texts))
        for label in filter(None, labels.split(b"\x14"))
    ]
    return blocks, mne.Annotations(*([mark[i] for mark in marks] for i in range(3)))
