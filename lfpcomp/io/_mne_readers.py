"""Formats that MNE reads, but that its ``read_raw`` does not find or calls wrongly."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ._channels import distinct, volts
from ._libraries import EXPORT
from ._memory import require_memory
from ._mne import open_read
from ._signal import Opened
from .options import ReadOptions

_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(\w*)")


def begins(*marks: bytes) -> Callable[[Path], bool]:
    """Return a test of whether a file begins with one of these."""

    def holds(path: Path) -> bool:
        with suppress(OSError), open(path, "rb") as file:
            return file.read(32).startswith(marks)
        return False

    return holds


def beside(*suffixes: str) -> Callable[[Path], bool]:
    """Return a test of whether a file has a namesake with one of these suffixes."""
    return lambda path: any(path.with_suffix(suffix).is_file() for suffix in suffixes)


def through(reader: str, suffix: str = "", **keywords: str) -> Callable[..., Opened]:
    """Return a reader that calls this function of ``mne.io``, on the file with this suffix."""

    def read(path: Path, options: ReadOptions) -> Opened:
        path = path.with_suffix(suffix) if suffix else path
        raw = getattr(mne.io, reader)(path, verbose="warning", **keywords)
        return open_read(path, raw, options)

    return read


def open_neuroscan(path: Path, options: ReadOptions) -> Opened:
    """Open a Neuroscan CNT file, if its header tells how wide its samples are."""
    try:
        raw = mne.io.read_raw_cnt(path, verbose="warning")
    except RuntimeError as error:
        if "data_format" not in str(error):
            raise
        raise ValueError(
            f"{path.name} is a Neuroscan file that does not say whether its samples have 16 or 32 "
            'bits. Read it with mne.io.read_raw_cnt(path, data_format="int16") or "int32", '
            "whichever plots as a signal, and pass the Raw or save it as FIF."
        ) from error
    return open_read(path, raw, options)


def is_neuralynx(path: Path) -> bool:
    """Tell whether a path is a folder of Neuralynx channels."""
    return path.is_dir() and any(path.glob("*.[nN][cC][sS]"))


def open_neuralynx(path: Path, options: ReadOptions) -> Opened:
    """Open the folder of a Neuralynx recording, which has a file for each channel."""
    folder = path if path.is_dir() else path.parent
    files = sorted(filter(Path.is_file, folder.glob("*.[nN][cC][sS]")))
    # MNE reads every file whole for any part of it, so it is asked once.
    size = 12 * sum(file.stat().st_size for file in files)
    require_memory(size, f"Reading {path.name}", options.max_memory)
    try:
        raw = mne.io.read_raw_neuralynx(folder, preload=True, verbose="warning")
    except (ValueError, AssertionError) as error:
        raise ValueError(
            f"{path.name} is Neuralynx, but MNE could not read its folder as one recording. If the "
            "channels differ in rate or length, put those of one kind in a folder of their own."
        ) from error
    opened = replace(open_read(folder, raw, options), files=files)
    if path.is_file() and len(files) > 1:
        opened.note(f"Every .ncs file beside {path.name} was read; --channels chooses among them.")
    return opened


def open_bci2000(path: Path, options: ReadOptions) -> Opened:
    """Open a BCI2000 file, with the channels' names and gains, which MNE passes over."""
    if not hasattr(mne.io, "read_raw_bci2k"):
        raise ValueError(f"{path.name} is BCI2000, which needs a newer MNE. Upgrade it. {EXPORT}")
    require_memory(12 * path.stat().st_size, f"Reading {path.name}", options.max_memory)
    raw = mne.io.read_raw_bci2k(path, preload=True, verbose="warning")
    with open(path, "rb") as file:
        header = file.read(1 << 20).partition(b"\r\n\r\n")[0].decode("latin-1")
    signals = [name for name in raw.ch_names if name != "STI 014"]
    gains, offsets = (_listed(header, name) for name in ("SourceChGain", "SourceChOffset"))
    parsed = [match for gain in gains if (match := _NUMBER_AND_UNIT.fullmatch(gain))]
    counts = np.abs(raw.get_data(signals, stop=min(raw.n_times, 1000))).max() >= 1  # not yet volts
    scaled = len(parsed) == len(offsets) == len(signals)
    if counts and scaled:
        scale = np.array([[float(match[1]) * (volts(match[2]) or 1e-6)] for match in parsed])
        zero = np.array(offsets, float)[:, None]
        raw.apply_function(lambda x: (x - zero) * scale, signals, channel_wise=False)
    if len(names := _listed(header, "ChannelNames")) == len(signals):
        raw.rename_channels(dict(zip(signals, distinct(names), strict=True)))
    opened = open_read(path, raw, options)
    if counts and not scaled:
        opened.note(f"{path.name} gives no gain for each channel, so its signal is not in volts.")
    return opened


def _listed(header: str, parameter: str) -> list[str]:
    """Return the values of a BCI2000 list, which are preceded by their number."""
    match = re.search(rf" {parameter}= *(\d+) ([^\r\n]*)", header)
    return match[2].split()[: int(match[1])] if match else []
