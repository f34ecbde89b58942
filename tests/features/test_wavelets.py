from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.time_frequency import morlet, tfr_array_morlet

from lfpcomp.errors import DataWarning, MissingData
from lfpcomp.features.wavelets import (
    FREQUENCIES,
    LAGS,
    common_average,
    scalogram,
    scalogram_rows,
    wavelet_bank,
    zscore,
)
from lfpcomp.session import Session, make_raw


def noise(channels=3, samples=4000):
    return np.random.default_rng(0).standard_normal((channels, samples))


def recording(seconds=8, sfreq=1000.0):
    time = np.arange(seconds * 120) / 120
    kinematics = pd.DataFrame({"time": time, "a": 2 * time, "b": -time})
    return Session(make_raw(noise(4, int(seconds * sfreq)), sfreq), kinematics=kinematics)


@pytest.mark.parametrize("options", [{}, {"n_cycles": 7}])
def test_magnitudes_are_mnes(options):
    data = noise()
    times, X = scalogram(data, 1000.0, **options)
    assert X.shape == (58, 3, 10, 10)
    np.testing.assert_allclose(times, 1.1 + 0.05 * np.arange(58))
    cycles = np.minimum(7, 2 * np.pi * FREQUENCIES / 30) if options else 2.17
    theirs = np.abs(tfr_array_morlet(data[None], 1000.0, FREQUENCIES, cycles, zero_mean=True)[0])
    wavelets = zip(FREQUENCIES, morlet(1000.0, FREQUENCIES, cycles, zero_mean=True), strict=True)
    gain = [2 / abs(w @ np.exp(-2j * np.pi * f * np.arange(len(w)) / 1000)) for f, w in wavelets]
    theirs = theirs[..., np.round((times[:, None] - LAGS) * 1000).astype(int)]
    theirs = theirs.transpose(2, 0, 1, 3) * np.array(gain)[:, None]
    error = np.abs(X - theirs).max(axis=(0, 1, 3)) / theirs.mean(axis=(0, 1, 3))
    assert error[6:].max() < 1e-3  # these wavelets are whole
    assert error.max() < 0.04  # the others lose their tails beyond three deviations


@given(st.floats(301, 2500), st.sampled_from([0.05, 0.03, 0.125]), st.integers(0, 5))
def test_a_row_uses_only_its_own_window(sfreq, step, row):
    data = noise(1, int(3 * sfreq))
    times, X = scalogram(data, sfreq, step=step)
    clock = np.arange(data.shape[1]) / sfreq
    data[:, clock > times[row] + 1e-8] = 1e3
    np.testing.assert_array_equal(scalogram(data, sfreq, step=step)[1][row], X[row])
    data[:, clock < times[row] - 1.1 - 1 / sfreq] = 3
    np.testing.assert_allclose(scalogram(data, sfreq, step=step)[1][row], X[row], atol=1e-5)


@pytest.mark.parametrize("sfreq", [500.0, 1017.25])
def test_a_burst_is_found_at_its_frequency_lag_and_amplitude(sfreq):
    clock = np.arange(int(4 * sfreq)) / sfreq
    burst = 3e-6 * np.sin(2 * np.pi * FREQUENCIES[7] * clock) * (abs(clock - 2) < 0.06)
    times, X = scalogram(burst[None] + 1.0, sfreq)
    matrix = X[np.isclose(times, 2.3)][0, 0]
    assert np.unravel_index(matrix.argmax(), matrix.shape) == (7, 2)
    assert matrix.max() == pytest.approx(3e-6, rel=0.01)


def test_both_zscores():
    X = scalogram(noise(), 1000.0)[1] * 1e-6
    X[:, 2] = 0
    within, over = zscore(X), zscore(X, slice(30))
    np.testing.assert_allclose(within[:, :2].std(-1), 1, atol=1e-5)
    np.testing.assert_allclose(within.mean(-1), 0, atol=1e-5)
    np.testing.assert_allclose(over[:30, :2].std((0, -1)), 1, atol=1e-5)
    np.testing.assert_array_equal(over[:30], zscore(X[:30], slice(None)))
    assert not within[:, 2].any() and not over[:, 2].any()


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="10-150 Hz do not fit a rate of 250 Hz"):
        scalogram(noise(), 250.0)
    with pytest.raises(ValueError, match=r"more than 1.1 s of signal, and 500 samples are 0.5 s"):
        scalogram(noise(2, 500), 1000.0)
    with pytest.raises(ValueError, match="needs two channels"):
        common_average(noise(1))
    data = noise()
    data[1, 2500] = np.nan
    with pytest.raises(ValueError, match=r"Channel 1 is not finite at 2.5 s"):
        scalogram(data, 1000.0)


def test_rows_are_the_scalogram_of_the_good_channels_after_re_referencing():
    session = recording(35)
    session.raw.info["bads"] = ["ch2"]
    rows = scalogram_rows(session)
    data = noise(4, 35000)[[0, 2, 3]]
    times, X = scalogram(data - data.mean(0), 1000.0)
    np.testing.assert_allclose(rows.predictors.reshape(-1, *rows.shape), X, atol=1e-5)
    np.testing.assert_allclose(rows.targets, np.column_stack([2 * times, -times]))
    assert (rows.channels, rows.masked) == (["ch1", "ch3", "ch4"], 0)


def test_no_row_crosses_a_gap():
    session = replace(recording(), gaps=np.array([[3.0, 3.5], [6.0, 6.0]]))
    session.raw._data[:, 3000:3500] = np.nan
    times = scalogram_rows(session).times
    expected = np.r_[22:60, 92:120, 142:160] * 0.05
    np.testing.assert_allclose(times, expected)


def test_untracked_times_are_masked_and_counted():
    session = recording()
    table = session.kinematics
    table.loc[table["time"].between(2.01, 2.99), "a"] = np.nan
    session = replace(session, kinematics=table[~table["time"].between(5.01, 5.49)])
    rows = scalogram_rows(session)
    assert rows.masked == 19 + 9
    np.testing.assert_allclose(rows.targets["a"], 2 * rows.times)
    assert scalogram_rows(session, ["b"]).masked == 9


def test_awkward_sessions_are_named():
    with pytest.warns(DataWarning, match="stop at 100 Hz"):
        assert scalogram_rows(recording(sfreq=250.0)).freqs[-1] == pytest.approx(100)
    session = recording()
    session.raw._data[2] = 0
    with pytest.warns(DataWarning, match="flat channels: ch3"):
        scalogram_rows(session)
    with pytest.raises(MissingData, match=r"lacks the variables \['x'\]. Choose from \['a', 'b'\]"):
        scalogram_rows(session, ["x"])
    late = session.kinematics.assign(time=session.kinematics["time"] + 100)
    with pytest.raises(MissingData, match="Check the kinematics' clock"):
        scalogram_rows(replace(session, kinematics=late))


def test_the_default_width_is_the_papers_at_every_frequency():
    envelopes = np.abs(wavelet_bank(1000.0).view(np.complex64))
    samples = np.arange(len(envelopes)) - len(envelopes) // 2
    for f, envelope in zip(FREQUENCIES, envelopes.T, strict=True):
        half_length = 7 * 150 / f  # samples, to where the Gaussian is 1%
        expected = 0.01 ** ((samples / half_length) ** 2)
        assert envelope @ samples**2 / envelope.sum() == pytest.approx(
            expected @ samples**2 / expected.sum(), rel=0.06
        )


def test_rows_need_no_kinematics_when_no_variable_is_asked_for():
    session = recording()
    rows = scalogram_rows(replace(session, kinematics=None), ())
    assert rows.targets.shape == (len(rows.times), 0)
    np.testing.assert_array_equal(rows.predictors, scalogram_rows(session).predictors)
