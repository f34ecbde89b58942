"""The same samples are recognised in any guise, and different ones never are."""

import pickle

import numpy as np
import pytest
from scipy.signal import butter, lfilter, resample_poly, sosfiltfilt

from lfpcomp import read_session
from lfpcomp.io import fingerprint, same_samples
from lfpcomp.session import Session, Spikes, make_raw

SFREQ = 1000


def red(seed, seconds=60):
    white = np.random.default_rng(seed).normal(size=(6, seconds * SFREQ))
    return 1e-6 * (lfilter([1], [1, -0.98], white) + white)


def mark(data, sfreq=SFREQ):
    return fingerprint(Session(make_raw(data, sfreq)))


@pytest.mark.parametrize(
    ("change", "sfreq"),
    [
        (lambda x: -1e6 * x * np.arange(1, 7)[:, None] + 300, SFREQ),
        (lambda x: np.round(x / 0.25e-6), SFREQ),
        (lambda x: x[::-1][:5], SFREQ),
        (lambda x: np.hstack([x[:, -6007:], red(1)]), SFREQ),
        (lambda x: resample_poly(x[:, 3:], 1, 4, axis=1), 250),
    ],
    ids=["rescaled", "quantised", "reordered", "overlapping", "resampled"],
)
def test_a_copy_is_recognised(change, sfreq):
    original, copy = mark(red(0)), pickle.loads(pickle.dumps(mark(change(red(0)), sfreq)))
    assert same_samples(original, copy) and same_samples(copy, original)
    assert not same_samples(mark(red(2)), copy)


def test_shuffled_epochs_are_recognised_in_their_recording():
    starts = np.random.default_rng(0).permutation(np.arange(500, 58000, 2013))
    epochs = np.stack([red(0)[:, start : start + SFREQ] for start in starts])
    assert same_samples(mark(red(0)), fingerprint(read_session(epochs, sfreq=SFREQ, tmin=-0.2)))


def test_the_two_halves_of_a_recording_differ():
    assert not same_samples(*map(mark, np.split(red(0), 2, axis=1)))


@pytest.mark.parametrize("shared", ["mains", "stimulator", "evoked", "low-pass", "nothing at all"])
def test_what_two_days_have_in_common_is_no_copy(shared):
    time = np.arange(60 * SFREQ) / SFREQ
    onsets = np.isin(np.arange(len(time)), np.random.default_rng(9).integers(len(time), size=25))
    change = {
        "mains": lambda x: x + 1e-2 * np.sin(100 * np.pi * time),
        "stimulator": lambda x: x + 1e-1 * (np.arange(len(time)) % 700 < 3),
        "evoked": lambda x: x + 3e-4 * np.convolve(onsets, np.hanning(300), "same"),
        "low-pass": lambda x: sosfiltfilt(butter(4, 2, fs=SFREQ, output="sos"), x),
        "nothing at all": lambda x: 0 * x,
    }[shared]
    assert not same_samples(mark(change(red(0))), mark(change(red(1))))


def test_spikes_and_counts_are_recognised_after_a_cut():
    rng = np.random.default_rng(0)
    counts, other = rng.poisson(0.2, (2, 20, 4000))
    first, cut, second = (
        fingerprint(Session(spikes=Spikes.from_counts(c, 0.02)))
        for c in (counts, counts[::-1, 3001:], other)
    )
    assert same_samples(first, cut) and not same_samples(first, second)
    times, other = np.sort(rng.uniform(0, 60, (2, 10, 600)))
    first, cut, second = (
        fingerprint(Session(spikes=Spikes(list(t))))
        for t in (times, [t[t > 30.0007] - 30.0007 for t in times], other)
    )
    assert same_samples(first, cut) and not same_samples(first, second)
