import numpy as np
import pytest
from scipy.io import savemat

from lfpcomp import datasets
from lfpcomp.errors import DataWarning, MissingData
from lfpcomp.io import dream, read_sessions
from lfpcomp.io.dream import is_dream, read_dream
from tests.io.dream_files import EMPTY, START, recording, struct, write


def read(tmp_path, *recordings, name="Flint_2012_e2.mat", **options):
    return [s.open() for s in read_dream(write(tmp_path / name, *recordings, **options))]


def test_a_recording_comes_back_on_one_clock(tmp_path):
    trials, mapping = recording([225, 0, np.nan, 90, 315], bad=[3])
    (session,) = read(tmp_path, (trials, mapping))
    assert (session.subject, session.day, session.sfreq) == ("C", 1, 2000)
    assert session.channels == ["ch10", "ch11", "ch12", "ch13"]
    assert len(session.gaps) == 0 and session.duration == pytest.approx(6.5)
    assert list(session.trials["direction"]) == [225, 0, 315]
    assert list(session.trials["cue"]) == pytest.approx([0.4, 1.7, 5.6])
    # Minimum-jerk speed passes 15% of its peak at 10.9% of the reach.
    assert list(session.trials["onset"] - session.trials["cue"]) == pytest.approx([0.254] * 3, 0.01)
    assert "1 were not good, and 1 good ones had no target" in session.notes[-1]
    for t, trial in enumerate(trials):
        stored = trial["Neuron"][0, 2]["LFP"][:2580, 0]
        np.testing.assert_allclose(session.data()[1, 2600 * t :][:2580], stored * 1e-6)
    assert list(session.spikes.electrodes) == [f"ch{10 + k // 2}" for k in range(7)]
    stored = np.concatenate([trial["Neuron"][0, 1]["Spike"].ravel() for trial in trials])
    np.testing.assert_allclose(session.spikes.times[1], stored - START)
    np.testing.assert_allclose(session.kinematics["y"][130:260], trials[1]["HandPos"][:, 1])


@pytest.mark.parametrize("count", [1, 2])
def test_both_mat_versions_agree(tmp_path, count):
    made = [recording([45, 180][: i + 1], n_electrodes=1, seed=i) for i in range(count)]
    old = read(tmp_path, *made)
    new = read(tmp_path, *made, name="Flint_2012_e3.mat", version="7.3")
    assert [len(s.trials) for s in new] == [1, 2][:count]
    for a, b in zip(old, new, strict=True):
        np.testing.assert_array_equal(a.data(), b.data())
        assert a.trials.equals(b.trials) and a.kinematics.equals(b.kinematics)


def test_missing_trials_restarts_and_lost_lfp_become_gaps(tmp_path):
    trials, mapping = recording([0, 45, 90, 135, 180])
    trials[3]["Neuron"][0, 0]["LFP"] = EMPTY
    (session,) = read(tmp_path, ([trials[0], *trials[2:], trials[1]], mapping))
    np.testing.assert_allclose(session.segments, [[0, 1.3], [2.6, 3.9], [5.2, 6.5], [6.5, 7.8]])
    assert session.trials["cue"].iloc[-1] == pytest.approx(6.9)
    assert session.spikes.times[0].max() > 7


def test_a_file_without_lfp_or_mapping_still_gives_spikes(tmp_path):
    (session,) = read(tmp_path, (recording([0, 90], lfp=False)[0], None))
    assert session.raw is None and session.spikes.electrodes is None and len(session.spikes) == 8


def test_the_self_check_passes_on_the_known_counts_and_fails_on_others(tmp_path, monkeypatch):
    # Two entries stand in for the 196, which would take seconds to write.
    monkeypatch.setitem(dream._E1, "Neuron entries", 2)
    good = np.roll(np.repeat(np.arange(8) * 45, [21, 21, 23, 21, 25, 24, 22, 18]), -111)
    made = recording([*good, *[0] * 19], n_electrodes=1, bad=range(175, 194), lfp=False)
    assert len(read(tmp_path, made, name="Flint_2012_e1.mat")[0].trials) == 175
    with pytest.raises(ValueError, match="self-check.*trials: 2, not 194.*rename it"):
        read(tmp_path, recording([0, 45]), name="Flint_2012_e1.mat")
    assert read(tmp_path, recording([0, 45]), name="Flint_2012_e1_unchecked.mat")[0].day == 0


def test_broken_assumptions_are_named(tmp_path):
    trials, mapping = recording([0, 45])
    with pytest.raises(ValueError, match="NeuronMapping does not have a row per"):
        read(tmp_path, (trials, mapping[:-1]))
    with pytest.raises(ValueError, match="does not step by 0.01 s"):
        read(tmp_path, ([t | {"Time": t["Time"] * 1000} for t in trials], mapping))
    halved = struct([{"Spike": EMPTY, "LFP": np.ones((1300, 1))}] * 8)
    with pytest.raises(ValueError, match="20 samples per Time row"):
        read(tmp_path, ([t | {"Neuron": halved} for t in trials], mapping))


def test_failed_downloads_are_refused_by_name(tmp_path):
    path = write(tmp_path / "Flint_2012_e4.mat", recording([0, 45]))
    path.write_bytes(path.read_bytes()[:20000])
    with pytest.raises(ValueError, match="Flint_2012_e4.mat is cut short"):
        read_dream(path)[0].open()
    path.write_text("<!DOCTYPE html><html>Log in</html>")
    with pytest.raises(ValueError, match="Flint_2012_e4.mat is an HTML page"):
        read_dream(tmp_path)


def test_files_are_recognised_by_their_contents(tmp_path):
    savemat(tmp_path / "other.mat", {"Subject": "S1", "data": np.eye(3)})
    (tmp_path / "empty.mat").touch()
    assert not is_dream(tmp_path) and not is_dream(tmp_path / "absent.mat")
    with pytest.raises(ValueError, match="holds no DREAM data"):
        read_dream(tmp_path)
    assert is_dream(write(tmp_path / "renamed.mat", recording([0]))) and is_dream(tmp_path)


def test_the_registered_data_set_reads_whichever_files_are_there():
    with pytest.raises(MissingData, match="log in with your CRCNS account"):
        datasets.load("dream_flint2012")
    folder = datasets.get("dream_flint2012").folder
    write(folder / "Flint_2012_e2.mat", recording([0]), recording([45]))
    write(folder / "Flint_2012_e5.mat", recording([90]))
    sessions = datasets.load("dream_flint2012")
    assert [s.day for s in sessions] == [1, 1, 45]
    assert [s.open().trials["direction"][0] for s in sessions] == [0, 45, 90]
    assert sessions[2].open().provenance["dataset"] == "dream_flint2012"


def test_unsorted_crossings_are_not_units(tmp_path):
    trials, mapping = recording([0, 45])
    mapping[[0, 2, 3], 1] = 0
    (session,) = read(tmp_path, (trials, mapping))
    assert list(session.spikes.electrodes) == ["ch10", "ch12", "ch12", "ch13"]
    assert len(session.channels) == 4


def test_a_folders_failed_download_is_left_out_and_a_noisy_channel_is_marked(tmp_path):
    trials, mapping = recording([0, 45])
    for trial in trials:
        trial["Neuron"][0, 2]["LFP"] *= 50
    write(tmp_path / "Flint_2012_e2.mat", (trials, mapping))
    (tmp_path / "Flint_2012_e3.mat").write_text("<html>")
    with pytest.warns(DataWarning) as caught:
        assert [s.open().channels for s in read_sessions(tmp_path)] == [["ch10", "ch12", "ch13"]]
    assert "e3.mat is an HTML page" in str(caught[0].message)


def test_a_flung_handle_is_missing_from_the_movement(tmp_path):
    made = recording([0, 90, 180, 270] * 10, n_electrodes=2, lfp=False)
    made[0][20]["HandVel"][115:125, 0] = 3
    hand = read_dream(write(tmp_path / "flung.mat", made))[0].open().kinematics
    assert np.hypot(hand["vx"], hand["vy"]).max() < 0.5 and hand["vx"].isna().sum() == 60
