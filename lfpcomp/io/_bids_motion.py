"""BIDS motion tables, which leave their columns' names, their rate and their start to sidecars."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import DataWarning
from . import _bids
from ._cells import Cells, from_frame
from ._memory import require_memory
from ._sidecar import channel_rows, stated_number
from ._tables import Clock, Table
from ._text import count, listing
from .options import ReadOptions

_NUMBERS = re.compile(rb"(\xef\xbb\xbf)?(?=.*[\d/])([-+.\deE\s]|n/a|NaN|nan)+")


def is_bids_motion(table: Table) -> bool:
    """Tell whether a table is BIDS motion, and not one with a header that is merely named so."""
    if not (isinstance(table, str | Path) and str(table).endswith("_motion.tsv")):
        return False
    path = Path(table).expanduser()
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        headless = _NUMBERS.fullmatch(file.readline())
    described = "tracksys" in _bids.entities(path) and _bids.inherited(path, "channels", ".tsv")
    return bool(headless or described)


def read_bids_motion(path: Path, clock: Clock, options: ReadOptions) -> Cells:
    """Return ``time`` on the recording's clock, and the positions, or failing those the rest."""
    sidecar = _bids.inherited(path, "channels", ".tsv")
    if sidecar is None:
        raise ValueError(f"{path.name} needs the _channels.tsv that names its columns. Add it.")
    channels = channel_rows(sidecar)
    frame = _values(path, [row["name"] for row in channels], sidecar.name, options)
    kinds = np.array([row.get("type", "") for row in channels])
    latency = frame.loc[:, kinds == "latency"]
    times = _times(
        path, None if latency.empty else latency.iloc[:, 0].to_numpy(), len(frame), clock, options
    )
    kept = kinds != "latency"
    if not options.columns:
        kept = next(
            (mask for mask in (kinds == "pos", kept & (kinds != "misc")) if mask.any()), kept
        )
        if len(others := frame.columns[~kept & (kinds != "latency")]):
            clock.notes.append(f"Channels of other types were left out: {listing(others)}.")
    times += _start(path, clock) + clock.origin
    return from_frame(frame.loc[:, kept].assign(**{"time (s)": times}), path.name)


def _values(path: Path, names: list[str], sidecar: str, options: ReadOptions) -> pd.DataFrame:
    require_memory(12 * path.stat().st_size, f"Reading {path.name}", options.max_memory)
    try:
        first = pd.read_csv(path, sep="\t", header=None, nrows=1, dtype=str).iloc[0].tolist()
        named = first[: len(names)] == names  # as drafts of the standard had it
        frame = pd.read_csv(path, sep="\t", header=None, skiprows=int(named), dtype=float)
    except ValueError as error:
        raise ValueError(
            f"{path.name} is not tab-separated numbers ({str(error).strip()[:120]}). Repair it."
        ) from error
    if frame.shape[1] < len(names) or frame.iloc[:, len(names) :].notna().any(axis=None):
        raise ValueError(
            f"{path.name} has {count(frame.shape[1], 'column')}, but {sidecar} names "
            f"{len(names)}. Give it a row for each column, in their order."
        )
    return frame.iloc[:, : len(names)].set_axis(names, axis=1)


def _times(
    path: Path, latency: np.ndarray | None, n_rows: int, clock: Clock, options: ReadOptions
) -> np.ndarray:
    """Return seconds from the table's own start, by its latencies or else by its rate."""
    keys = ("SamplingFrequencyEffective", "SamplingFrequency")
    stated = next(filter(None, (stated_number(path, key) for key in keys)), None)
    rate = options.frame_rate or stated
    if latency is not None and np.isfinite(latency).sum() > 1:
        step = np.nanmedian(np.diff(latency))
        if rate and not 0.5 < step * rate < 2:
            clock.notes.append(
                f"The latencies of {path.name} are {step:.4g} s apart, but its rate is {rate:g} "
                "Hz. The latencies were used."
            )
            warnings.warn(clock.notes[-1], DataWarning, stacklevel=2)
        return latency.copy()
    if not rate:
        raise ValueError(
            f"{path.name} has no LATENCY channel, and no _motion.json gives its SamplingFrequency. "
            "Add one, or give --frame-rate."
        )
    if stated and abs(rate / stated - 1) > 0.01:
        raise ValueError(
            f"{path.name} states a rate of {stated:g} Hz, but --frame-rate is {rate:g}. Leave the "
            "option out, or correct the sidecar."
        )
    return np.arange(n_rows) / rate


def _start(path: Path, clock: Clock) -> float:
    """Return the seconds from the recording's first sample to the table's, by ``_scans.tsv``."""
    motion = _bids.began(path)
    signal = next(filter(None, map(_bids.began, clock.files)), None)
    if motion is None or signal is None:
        clock.notes.append(
            f"No _scans.tsv says when both the recording and {path.name} began, so they were taken "
            "to begin together. --time-offset moves the table."
        )
        return 0.0
    seconds = (motion - signal).total_seconds()
    clock.notes.append(f"By _scans.tsv, {path.name} begins {seconds:g} s into the recording.")
    return seconds
