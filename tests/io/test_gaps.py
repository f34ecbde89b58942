import mne
import numpy as np
import pandas as pd
import pybv
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lfpcomp import decode, read_session
from lfpcomp.errors import DataWarning
from lfpcomp.io import _signal
from lfpcomp.session import make_raw
from tests.io.files import noise, write_edf, write_eeglab, write_nwb


@pytest.mark.parametrize("filler", [0.0, np.nan, -3.0])
def test_filler_in_a_fast_signal_is_a_gap_that_the_low_pass_does_not_cross(filler, monkeypatch):
    monkeypatch.setattr(_signal, "_CHUNK_VALUES", 1)
    data = noise(3, 30000) + 1e-3
    marked = make_raw(data.copy(), 10000).set_annotations(mne.Annotations(1.0, 0.5, "BAD"))
    data[:, 10000:15000] = filler
    session = read_session(data, sfreq=10000)
    assert session.gaps.tolist() == [[1, 1.5]]
    assert_allclose(session.data(), read_session(marked).data())
    assert not any(session.provenance["clipped"].values())


def test_counts_coarse_signals_and_one_stuck_channel_are_not_filler():
    rng, stuck = np.random.default_rng(0), noise()
    stuck[0, 500:900] = 0
    for data in (rng.poisson(0.01, (4, 50000)), np.cumsum(noise(1, 50000) * 3e4, 1).round(), stuck):
        assert not len(read_session(data, sfreq=1000).gaps)


def test_joins_of_brainvision_and_eeglab(tmp_path):
    pybv.write_brainvision(
        data=noise(), sfreq=100, ch_names=list("abcd"), fname_base="a", folder_out="."
    )
    with open("a.vmrk", "a") as file:
        file.write("Mk1=New Segment,,501,1,0,20200101100000000000\nMk2=DC Correction,,1201,1,0\n")
    boundaries = [("boundary", 500.5, 300.0), ("boundary", 1200.5, np.nan)]
    write_eeglab(tmp_path / "a.set", noise(), 100, list("abcd"), boundaries)
    for name in ("a.vhdr", "a.set"):
        assert read_session(name).segments.tolist() == [[0, 5], [5, 12], [12, 20]]


def test_a_bad_stretch_on_a_channel_that_is_not_used_is_no_gap():
    raw = make_raw(noise(), 100, ["a", "b", "c", "EMG"])
    raw.set_annotations(mne.Annotations([1, 5], 1, "BAD", ch_names=[["EMG"], ["a"]]))
    assert read_session(raw).gaps.tolist() == [[5, 6]]


def test_an_edf_whose_records_go_backwards_is_refused_and_one_cut_short_warns(tmp_path):
    signals = {"a": np.arange(400), "b": -np.arange(400)}
    with pytest.raises(ValueError, match=r"EDF\+D.*out of order"):
        read_session(write_edf(tmp_path / "a.edf", signals, [0, 1, 0, 1]))
    path = write_edf(tmp_path / "b.edf", signals, range(4))
    path.write_bytes(path.read_bytes()[:-700])
    with pytest.warns(DataWarning, match="does not match the file size"):
        session = read_session(path)
    assert session.duration == 2 and "file size" in session.notes[0]


def test_stamps_that_jitter_make_no_gap_and_move_no_sample():
    times = np.arange(2000) / 1000 + np.random.default_rng(0).uniform(-4e-4, 4e-4, 2000)
    times[700] -= 0.008
    times[1500:] += 0.5
    lfp = {"rows": range(4), "data": noise().T, "timestamps": times}
    session = read_session(write_nwb("a.nwb", {"lfp": lfp}))
    assert_allclose(session.gaps, [[1.5, 2]], atol=2e-3)
    assert_array_equal(session.data()[:, :1500], noise()[:, :1500])


def test_time_in_which_units_were_not_observed_is_a_gap():
    units = [[1.0, 9.0], [2.0, 8.0], [1.5]]
    observed = [[[0.0, 2.0], [2.0, 4.0], [6.0, 10.0]]] * 2 + [[[0.0, 2.0]]]
    session = read_session(
        write_nwb("a.nwb", {}, units=units, observed=observed, invalid=[(7, 7.5)])
    )
    assert len(session.spikes) == 2
    assert session.gaps.tolist() == [[4, 6], [7, 7.5]]


def test_a_raw_whose_pauses_mne_has_closed_up_warns(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"a": np.arange(400)}, [0, 1, 5, 6])
    with pytest.warns(DataWarning, match="a.edf may have pauses"):
        read_session(mne.io.read_raw(path, verbose="error"))


@pytest.mark.parametrize("method", ["flint", "ince"])
def test_blanking_that_leaves_no_trial_is_named_as_the_cause(method):
    blanked = np.where(np.arange(30000) % 100 < 6, 0, noise(8, 30000))
    trials = pd.DataFrame({"onset": np.arange(4, 52, 2), "direction": np.arange(24) % 2 * 90})
    with pytest.raises(ValueError, match="300 gap.*is 0.188 s.*stimulation"):
        decode(blanked, method, sfreq=500, trials=trials)
