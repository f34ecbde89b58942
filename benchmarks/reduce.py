"""Broadband to LFP: `read_session`, with its checks, against SciPy's bare `resample_poly`."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from lfpcomp import read_session

from .common import Row, peak_megabytes, seconds

N_CHANNELS, SFREQ, FACTOR, DURATION = 96, 24414.0625, 24, 60


def broadband(duration):
    """Return noise with an offset on each channel, as int16 of shape (samples, channels)."""
    rng = np.random.default_rng(0)
    counts = np.empty((round(duration * SFREQ), N_CHANNELS), np.int16)
    offsets = rng.integers(-3000, 3000, N_CHANNELS)
    for part in np.array_split(counts, duration):
        part[:] = 200 * rng.standard_normal(part.shape, np.float32) + offsets
    return counts


def megabytes_beyond_result(counts, repeats):
    """Return the memory that reducing a file takes, less the result's own."""
    with tempfile.TemporaryDirectory() as folder:
        path, shape = Path(folder, "day.npy"), (repeats, *counts.shape)
        stored = np.lib.format.open_memmap(
            path, "w+", np.int16, (np.prod(shape[:2]).item(), shape[2])
        )
        stored.reshape(shape)[:] = counts
        del stored
        peak = peak_megabytes(partial(read_session, path, sfreq=SFREQ))
    return peak - 8e-6 * repeats * counts.size / FACTOR


def run():
    counts = broadband(DURATION)
    job = f"Reduce {DURATION} s of {N_CHANNELS} channels at 24.4 kHz"
    yield Row(
        job,
        seconds(partial(read_session, counts, sfreq=SFREQ), repeats=3),
        "SciPy's resample_poly",
        seconds(partial(resample_poly, counts, 1, FACTOR, axis=0), repeats=2),
        at_least=5,
        note="Both start from int16 in memory. Ours also looks for filler and clipping.",
    )
    for repeats in (1, 5):
        job = f"Reduce a file of {repeats * DURATION} s at 24.4 kHz: memory beyond the result"
        yield Row(job, megabytes_beyond_result(counts, repeats), unit="MB", at_most=1000)
