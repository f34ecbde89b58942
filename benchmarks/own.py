"""Time and memory of `decode`, from files to scores: beside MNE, by length, and by workers."""

import os
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import Row, peak_megabytes, seconds
from lfpcomp.evaluation import execution
from lfpcomp.pipeline import decode

#: Method, table, rate in hertz, and the shorter recording's seconds.
JOBS = [
    ("ince", "trials", 1000, 60),
    ("flint", "kinematics", 1000, 60),
    ("chao", "kinematics", 1000, 30),
    ("flint", "trials", 30000, 30),
]
N_CHANNELS = 12


def write(folder, part, sfreq, duration):
    """Write noise as int16, a second at a time, and a table for it."""
    rng = np.random.default_rng(0)
    shape = (duration * sfreq, N_CHANNELS)
    data = np.lib.format.open_memmap(folder / "day.npy", "w+", np.int16, shape)
    for start in range(0, len(data), sfreq):
        data[start : start + sfreq] = rng.integers(-9999, 9999, (sfreq, N_CHANNELS), np.int16)
    data.flush()
    if part == "trials":
        onsets = np.arange(0.4, duration, 1.5)
        table = {"onset": onsets, "direction": np.arange(len(onsets)) % 4 * 90}
    else:
        t = np.arange(0, duration, 0.02)
        table = {"time": t, "x": np.sin(t), "y": np.cos(1.7 * t)}
    pd.DataFrame(table).to_csv(folder / "table.csv", index=False)


def measure(method, part, sfreq, duration):
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        folder = Path(name)
        write(folder, part, sfreq, duration)
        job = partial(
            decode, folder / "day.npy", method, sfreq=sfreq, **{part: folder / "table.csv"}
        )
        megabytes = peak_megabytes(job)
        return seconds(job, repeats=2), megabytes


def default_workers():
    os.environ.pop("LFPCOMP_JOBS", None)
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        folder = Path(name)
        write(folder, "trials", 1000, 120)

        def job(n_jobs):
            with execution(n_jobs, cache=False):
                decode(folder / "day.npy", "ince", sfreq=1000, trials=folder / "table.csv")

        job(1)  # imports
        # A mean, not the best: only the first run would have to start workers.
        rounds = [
            [seconds(partial(job, n), 1, time.perf_counter) for n in (-1, 1)] for _ in range(3)
        ]
    default, one = np.mean(rounds, axis=0)
    note = "The mean of three runs each, by the wall clock; a tenth is allowed for its noise."
    return Row(
        "decode ince on 120 s, default workers", default, "--jobs 1", one, at_most=1.1, note=note
    )


def against_mne():
    """Time the whole of `decode`, with its checks, beside the same recipe through MNE."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        folder = Path(name)
        write(folder, "trials", 1000, 120)
        options = {"trials": folder / "table.csv", "bands": [(0.3, 4), (48, 200)], "repeats": 1}
        ours, theirs = (
            partial(decode, folder / "day.npy", method, sfreq=1000, folds=5, **options)
            for method in ("ince", "ince-mne")
        )
        times = seconds(ours, repeats=2), seconds(theirs)
    note = f"From the file to the scores and the figures' tables; {N_CHANNELS} channels, 5 folds."
    return Row("decode ince on 120 s", times[0], "--method ince-mne", times[1], note=note)


def run() -> list[Row]:
    rows = [against_mne(), default_workers()]
    for method, part, sfreq, duration in JOBS:
        short, long = (measure(method, part, sfreq, k * duration) for k in (1, 10))
        job = f"decode {method} with {part}, {10 * duration} s at {sfreq // 1000} kHz"
        peer, note = f"the same on {duration} s", f"{N_CHANNELS} channels; no report"
        for i, (what, unit) in enumerate([("time", "s"), ("memory", "MB")]):
            rows.append(Row(f"{job}: {what}", long[i], peer, short[i], unit, at_most=10, note=note))
    return rows
