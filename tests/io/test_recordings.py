import pickle
import tracemalloc

import hdf5storage
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from scipy.signal import firwin, lfilter, upfirdn

from lfpcomp import read_session
from lfpcomp._files import sha256
from lfpcomp.errors import DataWarning
from lfpcomp.io import _signal, flag_channels, read_sessions
from lfpcomp.session import make_raw
from tests.io.files import noise


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.vhdr"])
def test_files_that_mne_reads(name, tmp_path):
    raw = make_raw(noise(), 500, kind="eeg")
    if name.endswith("fif"):
        raw.save(name, verbose="error")
    else:
        mne.export.export_raw(name, raw, verbose="error")
    session = read_session(name)
    assert_allclose(session.data(), noise(), atol=1e-8)
    assert session.sfreq == 500
    assert session.provenance["checksums"][name] == sha256(tmp_path / name)


def test_bad_channels_and_stretches_are_honoured_and_the_raw_is_left_alone():
    info = mne.create_info(list("abcd"), 500, ["ecog", "ecog", "ecog", "stim"])
    raw = mne.io.RawArray(noise(), info, first_samp=1000, verbose="error")
    raw.info["bads"] = ["b"]
    raw.set_annotations(mne.Annotations([1, 3], [0.5, 0.2], ["BAD_chewing", "reach"]))
    session = read_session(raw, bads=["c"])
    assert session.channels == ["a"]
    assert_allclose(session.gaps, [[1, 1.5]])
    assert raw.info["bads"] == ["b"]
    assert_array_equal(raw.get_data(), noise())
    with pytest.raises(ValueError, match="--bads names z, but the channels are a, b, c"):
        read_session(raw, bads=["z"])


def test_untyped_channels_are_used_when_there_is_nothing_else():
    assert_array_equal(read_session(make_raw(noise(), 500, kind="misc")).data(), noise())
    raw = make_raw(noise(), 500, ["a", "b", "c", "ADC1"], "misc")
    assert read_session(raw).channels == ["a", "b", "c"]


def test_a_bids_channel_table_marks_bad_and_other_channels(tmp_path):
    make_raw(noise(), 500).save("sub-1_ieeg.fif", verbose="error")
    rows = "name\ttype\tstatus\nch1\tECOG\tgood\nch2\tECOG\tbad\nch3\tMISC\tgood\n"
    (tmp_path / "sub-1_channels.tsv").write_text(rows)
    assert read_session("sub-1_ieeg.fif").channels == ["ch1", "ch4"]


def test_epochs_are_laid_end_to_end():
    data, info = noise(6, 100).reshape(3, 2, 100), mne.create_info(2, 100, "eeg")
    events = np.array([[0, 0, 1], [200, 0, 2], [400, 0, 1]])
    epochs = mne.EpochsArray(data, info, events, -0.25, {"left": 1, "up": 2}, verbose="error")
    epochs.save("a-epo.fif", verbose="error")
    table = pd.DataFrame({"direction": [180, 90, 180]})
    array = read_session(data, sfreq=100, tmin=-0.25, trials=table)
    for session in (read_session(epochs), read_session("a-epo.fif"), array):
        assert session.trials.to_numpy().tolist() == [[0.25, 180], [1.25, 90], [2.25, 180]]
        assert session.segments.tolist() == [[0, 1], [1, 2], [2, 3]]
        assert_allclose(session.data(), np.hstack(data), rtol=1e-6)
    with pytest.raises(ValueError, match="2 rows for 3 epochs"):
        read_session(epochs, trials=table[:2])


def test_every_array_file_gives_the_same_orientation():
    array = np.arange(15.0).reshape(3, 5)
    savemat("v4.mat", {"lfp": array}, format="4")
    savemat("v5.mat", {"day": {"lfp": array, "fs": 10, "note": "text"}})
    hdf5storage.savemat("v73.mat", {"day": {"lfp": array, "fs": 10.0, "note": "text"}})
    np.save("a.npy", array)
    np.savez_compressed("a.npz", lfp=array, time=np.arange(5))
    for name in ("v4.mat", "v5.mat", "v73.mat", "a.npy", "a.npz"):
        assert_array_equal(read_session(name, sfreq=10).data(), array)
        turned = read_session(name, sfreq=10, layout="channels-last", unit="mV")
        assert_allclose(turned.data(), array.T / 1000)
    assert read_session("v73.mat").sfreq == 10
    assert_array_equal(read_session(array.T, sfreq=10).data(), array)


def test_ambiguous_arrays_name_the_option():
    np.savez("a.npz", lfp=noise(), emg=noise(2), fs=500)
    with pytest.raises(ValueError, match=r"lfp \(4 x 2000\), emg \(2 x 2000\).*--variable"):
        read_session("a.npz")
    assert len(read_session("a.npz", variable="emg").channels) == 2
    with pytest.raises(ValueError, match="500 Hz, but --sfreq is 1000"):
        read_session("a.npz", variable="emg", sfreq=1000)
    with pytest.raises(ValueError, match="sampling rate.*--sfreq"):
        read_session(noise())
    with pytest.raises(ValueError, match="square.*--layout"):
        read_session(noise(4, 4), sfreq=1)


class Touch:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_no_pickle_is_loaded(tmp_path):
    np.save("a.npy", np.array([Touch(), Touch()]))
    np.savez("a.npz", lfp=np.array([Touch(), Touch()]))
    for name in ("b.npy", "b.pkl"):
        (tmp_path / name).write_bytes(pickle.dumps(Touch()))
    for name in ("a.npy", "a.npz", "b.npy", "b.pkl"):
        with pytest.raises(ValueError, match="pickle"):
            read_session(name, sfreq=100)
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("suffix", ["fif", "edf", "vhdr", "ns3", "nev", "nwb", "mat", "npz", "xyz"])
@pytest.mark.parametrize("content", [b"", b"<!DOCTYPE html><p>Log in", bytes(range(256)) * 4])
def test_a_damaged_file_is_refused_by_name_in_one_line(suffix, content, tmp_path):
    (tmp_path / f"day1.{suffix}").write_bytes(content)
    with pytest.raises(ValueError, match=rf"\Aday1.{suffix} [^\n]*\Z"):
        read_session(f"day1.{suffix}", sfreq=100)


@pytest.mark.parametrize("causal", [False, True])
def test_reduction_in_chunks_equals_filtering_the_whole(causal, monkeypatch):
    monkeypatch.setattr(_signal, "_CHUNK_VALUES", 1)
    data, taps = noise(2, 30007), firwin(601, 400, window=("kaiser", 5.0), fs=30000)
    session = read_session(data, sfreq=30000, causal=causal)
    whole = lfilter(taps, 1, data)[:, ::30] if causal else upfirdn(taps, data, down=30)[:, 10:]
    assert session.sfreq == 1000
    assert_allclose(session.data()[:, 20:990], whole[:, 20:990], atol=1e-18)


def test_a_fast_file_is_never_held_whole(monkeypatch):
    monkeypatch.setattr(_signal, "_CHUNK_VALUES", 100_000)
    data = np.random.default_rng(0).integers(-999, 999, (1_500_000, 4), np.int16)
    np.save("a.npy", data)
    tracemalloc.start()
    session = read_session("a.npy", sfreq=30000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert session.raw.n_times == 50_000
    assert peak < data.nbytes / 2


def test_a_signal_too_large_for_memory_is_refused_with_the_estimate():
    huge = np.broadcast_to(np.int16(0), (1000, 10**9))
    with pytest.raises(MemoryError, match="needs about 8,000.00 GB"):
        read_session(huge, sfreq=1000)


def test_faulty_channels_are_flagged_and_a_large_slow_signal_is_not():
    data = noise(10)
    data[1] = 3e-6
    data[2] *= 8
    data[3] = data[3].clip(-1.5e-5, 1.5e-5)
    data[4] = data[0]
    data[5] += 5e-4 * np.sin(np.arange(2000) / 100)
    data[6] = np.nan
    flags = flag_channels(read_session(data, sfreq=1000))
    kinds = {name: reason.split()[0].strip(":") for name, reason in flags.items()}
    assert kinds == {"ch2": "flat", "ch3": "noisy", "ch4": "clipped", "ch5": "a", "ch7": "empty"}


def test_clipping_is_counted_before_reduction():
    data = noise(3, 30000)
    data[1] = data[1].clip(-2e-5, 2e-5)
    assert flag_channels(read_session(data, sfreq=30000)) == {
        "ch2": f"clipped in {np.mean(np.abs(data[1]) == 2e-5):.1%} of its samples"
    }


def test_a_folder_gives_each_recording_with_the_tables_beside_it(tmp_path):
    for day in (10, 2):
        data = noise(seed=day) * [[1], [1], [1], [0]]
        make_raw(data, 500).save(f"day{day}_raw.fif", verbose="error")
        (tmp_path / f"day{day}_trials.csv").write_text(f"onset,direction\n1,{9 * day}\n")
    sessions = read_sessions(tmp_path)
    assert [(s.name, s.day) for s in sessions] == [("day2_raw", 0), ("day10_raw", 1)]
    assert set(sessions[1].provenance["checksums"]) == {"day10_raw.fif", "day10_trials.csv"}
    with pytest.warns(DataWarning, match=r"left out ch4 \(flat\)"):
        last = pickle.loads(pickle.dumps(sessions[1])).open()
    assert last.trials["direction"].tolist() == [90]
    assert last.channels == ["ch1", "ch2", "ch3"]
