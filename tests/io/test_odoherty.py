import h5py
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import lfpcomp
from lfpcomp.io import read_sessions
from tests.io.odoherty_files import RATE, simulated, write


@pytest.fixture(scope="module")
def made():
    return simulated(seconds=12)


@pytest.mark.parametrize("suffix", [".nwb", ".mat"])
def test_either_file_gives_the_planted_signal_spikes_and_hand(tmp_path, made, suffix):
    path = write(tmp_path, session=made, rate=RATE, s1=True).with_suffix(suffix)
    session = lfpcomp.read_session(path)
    assert (session.subject, session.task, len(session.gaps)) == ("Indy", "random-target", 0)
    assert session.sfreq == pytest.approx(RATE / 24, abs=1e-3)
    assert set(session.provenance["checksums"]) == {f"{path.stem}.nwb", f"{path.stem}.mat"}

    planted = made.data() - made.data()[:, :10_000].mean(axis=1, keepdims=True)
    ours = [np.interp(made.raw.times, session.raw.times, row) for row in session.data()]
    error = sosfiltfilt(butter(4, 50, fs=1000, output="sos"), ours - planted)[:, 100:-100]
    assert error.std() < 0.02 * planted.std() and np.abs(error.mean(axis=1)).max() < 1e-6

    homes = [f"M1 {int(name[2:]):03d}" for name in made.spikes.electrodes]
    assert list(session.spikes.electrodes) == homes and set(homes) <= set(session.channels)
    for ours, theirs in zip(session.spikes.times, made.spikes.times, strict=True):
        np.testing.assert_allclose(ours, theirs[theirs <= session.duration], atol=1e-6)
    hand, true = session.kinematics, made.kinematics
    assert hand["time"].iloc[0] == pytest.approx(1)
    for column, slack in (("x", 1e-6), ("vy", 0.02)):
        planted = np.interp(hand["time"], true["time"], true[column])
        np.testing.assert_allclose(hand[column], planted, atol=slack)


def test_one_file_alone_gives_what_it_holds(tmp_path, made):
    path = write(tmp_path, session=made)
    behaviour = path.with_suffix(".mat").rename(tmp_path / "mine.mat")
    assert "Put that file beside" in " ".join(lfpcomp.read_session(path).notes)
    alone = lfpcomp.read_session(behaviour)
    assert alone.raw is None and len(alone.spikes) == len(made.spikes)
    assert alone.provenance["undated"] and alone.kinematics["time"].iloc[0] == 0


def test_a_folder_counts_each_pair_once(tmp_path, made):
    for name in ("indy_20161005_06", "indy_20160624_03"):
        write(tmp_path / "indy", name, simulated(name, 3))
    assert [s.name for s in read_sessions(tmp_path / "indy")] == [
        "indy_20160624_03", "indy_20161005_06",
    ]  # fmt: skip


def test_faults_are_named(tmp_path, made):
    path = write(tmp_path, session=made)
    with h5py.File(path.with_suffix(".mat"), "r+") as file:
        file["t"][:] += 500
    with pytest.raises(ValueError, match="both files are of one recording"):
        lfpcomp.read_session(path)
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(ValueError, match=r"06\.nwb is cut short.*download it again"):
        lfpcomp.read_session(path.with_suffix(".mat"))
