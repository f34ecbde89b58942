"""EEGLAB data sets through MNE, continuous or epoched."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import pymatreader

from ._directions import angle_of
from ._memory import require_memory
from ._mne import open_epochs, open_read
from ._signal import Opened
from ._text import count
from .options import ReadOptions

_KINDS_OF_MARK = ("manual", "thresh", "const", "jp", "kurt", "freq")
_MARKS = ["rejglobal", *(f"{on}rej{kind}" for on in ("", "ica") for kind in _KINDS_OF_MARK)]


def open_eeglab(path: Path, options: ReadOptions) -> Opened:
    """Open a .set file, or a .mat file that holds the same structure."""
    require_memory(4 * path.stat().st_size, f"Reading {path.name}", options.max_memory)
    try:
        raw = _read_raw(path)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
    else:
        return open_read(path, raw, options)
    files = [path, *filter(Path.is_file, [path.with_suffix(".fdt")])]
    require_memory(4 * files[-1].stat().st_size, f"Reading {path.name}", options.max_memory)
    stored = pymatreader.read_mat(path, variable_names=["EEG", "epoch", "trials", "reject"])
    stored = stored.get("EEG", stored)
    n = int(stored["trials"])
    # MNE would name an epoch after all of its events, a neighbouring reach's among them.
    events = np.column_stack([np.arange(n), np.zeros(n, int), np.ones(n, int)])
    epochs = mne.read_epochs_eeglab(path, events, {"epoch": 1}, verbose="warning")
    opened = open_epochs(epochs, options, _locking_events(stored.get("epoch"), n))
    if not options.keep_failed:
        _leave_out_rejected(opened, stored.get("reject"), n)
    return replace(opened, files=files, cut_at=None)


def _leave_out_rejected(opened: Opened, reject: Any, n: int) -> None:
    """Make gaps of the epochs that are marked for rejection but were never removed."""
    marks = [np.ravel(reject.get(name, [])) for name in _MARKS] if isinstance(reject, dict) else []
    rejected = np.flatnonzero(np.sum([mark != 0 for mark in marks if len(mark) == n], axis=0))
    if len(rejected) == n:
        raise ValueError("Every epoch is marked for rejection. --keep-failed keeps them.")
    if len(rejected):
        opened.leave_out(np.column_stack([rejected, rejected + 1]) * opened.duration / n)
        opened.note(
            f"Left out {count(len(rejected), 'epoch')} marked for rejection in EEGLAB; "
            "--keep-failed keeps them."
        )


def _read_raw(path: Path) -> mne.io.BaseRaw:
    if path.suffix.lower() == ".set":
        return mne.io.read_raw_eeglab(path, verbose="warning")
    with tempfile.TemporaryDirectory() as folder:  # MNE 1.11 goes by the suffix
        copy = shutil.copyfile(path, Path(folder, "copy.set"))
        return mne.io.read_raw_eeglab(copy, preload=True, verbose="warning")


def _locking_events(epoch: Any, n: int) -> pd.DataFrame:
    """Return, for each epoch, the name and the other fields of its event at time zero."""
    if isinstance(epoch, list) and epoch and isinstance(epoch[0], dict):
        epoch = {key: [row[key] for row in epoch] for key in epoch[0]}
    if not isinstance(epoch, dict) or "eventtype" not in epoch:
        return pd.DataFrame({"event": ["unnamed"] * n})
    rows = []
    for i in range(n):
        fields = {key.removeprefix("event"): _listed(values[i]) for key, values in epoch.items()}
        names = [f"{name:g}" if isinstance(name, float) else str(name) for name in fields["type"]]
        away = np.abs(np.array(fields.get("latency", [0] * len(names)), float))
        locking = np.flatnonzero(away <= away.min(initial=np.inf) + 1e-6).tolist()
        aimed = [k for k, name in enumerate(names) if angle_of(name) is not None]
        if len(aimed) == 1:  # such as the cue, in an epoch that is locked to the movement
            locking = list(dict.fromkeys([*locking, *aimed]))
        row = {key: v[locking[0]] for key, v in fields.items() if key and len(v) == len(names) > 0}
        row = {key: value for key, value in row.items() if np.ndim(value) == 0 and key != "type"}
        rows.append(row | {"event": "/".join(names[k] for k in locking)})
    return pd.DataFrame(rows)


def _listed(value: Any) -> list:
    return list(value) if isinstance(value, list) or np.ndim(value) else [value]
