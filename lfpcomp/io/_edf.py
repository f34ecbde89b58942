"""EDF, BDF and GDF through MNE, with what MNE passes over: rates, units and EDF+D's pauses."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ._channels import Channels, Unsure, volts
from ._edf_header import Header, read_header
from ._mne import choose_typed, open_annotated, reader
from ._sidecar import read_sidecar
from ._signal import Block, Opened, Read, shifted
from ._stamps import after
from .options import ReadOptions

_TRIAL, _REJECTED = "768", "1023"  # GDF's codes for the start of a trial, and for a rejected one
_STAMP = re.compile(rb"([+-]\d+\.?\d*)\x14\x14")
_NOTE = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\x14\0")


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
    header = read_header(path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unsupported physical dimension")  # read here
        if header.interrupted:  # its annotations are read again below
            warnings.filterwarnings("ignore", "(Omitted|Limited) .* annotation")
        everything = _read_raw(path, [])
    units = dict(zip(everything.ch_names, header.units, strict=True))
    lengths = dict(zip(everything.ch_names, header.lengths, strict=True))
    gains = dict(zip(everything.ch_names, header.gains, strict=True))
    sidecar = read_sidecar(path)
    sidecar.mark(everything.info)
    for name, unit in units.items():
        if volts(unit) is None and any(map(volts, header.units)):
            sidecar.doubts.setdefault(name, Unsure(f"in {unit or 'no unit'}, not volts"))
    raw, channels = everything, choose_typed(everything.info, options, sidecar.doubts)
    if len(set(header.lengths)) > 1:
        raw, channels = _at_one_rate(path, channels, lengths, options)
        sidecar.mark(raw.info)
    scale = np.array([[gains[name]] for name in channels.names])
    resampled = len({lengths[name] for name in raw.ch_names}) > 1
    stored = reader(raw, channels.rows, options, resampled)

    def read(a: int, b: int) -> np.ndarray:
        return stored(a, b) * scale

    blocks, annotations = [Block(0, int(raw.n_times), read)], raw.annotations
    if path.suffix.lower() == ".gdf":
        annotations = annotations if options.keep_failed else _rejected_as_bad(raw)
    elif placed := _place(path, header, raw, read):
        blocks, annotations = placed
    opened = open_annotated(raw, channels, blocks, annotations, options, everything)
    return replace(opened, files=sidecar.files)


def _at_one_rate(
    path: Path,
    channels: Channels,
    lengths: dict[str, int],
    options: ReadOptions,
) -> tuple[mne.io.BaseRaw, Channels]:
    """Open the chosen channels alone, or MNE would resample them to the fastest of all."""
    counts = Counter(lengths[name] for name in channels.names)
    usual = max(counts, key=lambda length: (counts[length], length))
    odd = [name for name in channels.names if lengths[name] != usual and not options.channels]
    left_out = channels.left_out | dict.fromkeys(odd, "at another rate than most channels")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the first reading gave them
        raw = _read_raw(path, list(left_out))
    rows = range(len(raw.ch_names))
    return raw, replace(channels, rows=rows, names=raw.ch_names, left_out=left_out)


def _rejected_as_bad(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Mark each trial that a GDF file rejects as bad, for its duration or until the next one."""
    marks = raw.annotations
    labels, durations = np.array(list(marks.description), object), marks.duration.copy()
    starts = np.r_[marks.onset[labels == _TRIAL], raw.times[-1] + 1]
    for i in np.flatnonzero(labels == _REJECTED):
        labels[i] = "BAD_rejected"
        if durations[i] * raw.info["sfreq"] < 1.5 and len(starts) > 1:
            durations[i] = starts[starts > marks.onset[i]][0] - marks.onset[i]
    return mne.Annotations(marks.onset, durations, labels.tolist())


def _place(
    path: Path, header: Header, raw: mne.io.BaseRaw, read: Read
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
        start = after(blocks, stamps[a] - stamps[0], sfreq)
        blocks.append(Block(start, (b - a) * length, shifted(read, a * length)))
    # MNE drops the annotations that lie beyond the length of the samples alone.
    marks = [
        (float(onset) - stamps[0], float(duration or 0), label.decode(errors="replace"))
        for onset, duration, labels in _NOTE.findall(b"".join(texts))
        for label in filter(None, labels.split(b"\x14"))
    ]
    return blocks, mne.Annotations(*([mark[i] for mark in marks] for i in range(3)))
