"""The trial_data layout comes back value for value, on one clock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lfpcomp import read_session
from lfpcomp.io import flag_channels
from tests.io.files import write_mat
from tests.io.trial_data_files import make_trials, write


def joined(trials, field):
    return np.concatenate([trial[field] for trial in trials]).T


@pytest.mark.parametrize("version", [5, 7, 7.3])
def test_the_lmp_spikes_trials_and_movement_share_one_clock(tmp_path, version):
    trials = make_trials(8)
    trials[2]["result"] = "A"
    trials[5]["idx_movement_on"] = np.nan
    session = read_session(write(tmp_path / "Mihili_CO_20140217.mat", trials, version))
    assert (session.subject, session.task, session.kind) == ("Mihili", "center-out", "field")
    assert session.provenance["lmp"] and session.provenance["date"] == "2014-02-17"
    assert session.channels[:5] == ["M1_3", "M1_7", "M1_8", "M1_12", "PMd_3"]
    assert session.areas["PMd_3"] == "PMd" and session.sfreq == pytest.approx(1 / 0.03)
    assert_array_equal(session.data()[4:], joined(trials, "PMd_lfp")[::9])
    edges = np.cumsum([0, *(len(trial["vel"]) for trial in trials)])
    assert_allclose(session.segments, 0.03 * np.c_[edges[:-1], edges[1:]])
    counts = session.spikes.counts(0.03 * np.arange(edges[-1] + 1))
    assert_array_equal(counts[:4], joined(trials, "M1_spikes"))
    assert session.spikes.names[4] == "PMd_3 unit 1"
    assert_array_equal(session.kinematics[["vx", "vy"]].T, joined(trials, "vel"))
    kept = [0, 1, 3, 4, 6, 7]
    for event, field in (("onset", "movement_on"), ("cue", "tgtOnTime"), ("go", "goCueTime")):
        bins = [edges[i] + trials[i][f"idx_{field}"] - 1 for i in kept]
        assert_allclose(session.trials[event], 0.03 * np.array(bins))
    assert_allclose(
        session.trials["direction"], [np.degrees(trials[i]["tgtDir"]) % 360 for i in kept]
    )


def test_electrodes_are_named_by_the_guide_and_not_by_their_place(tmp_path):
    trials = make_trials(2, areas=["M1"], electrodes=[12, 3], bands=[(4, 8), (0, 0)])
    session = read_session(write(tmp_path / "day.mat", trials))
    assert_array_equal(session.data(["M1_3"])[0], joined(trials, "M1_lfp")[3])


def test_band_powers_are_features_on_request(tmp_path):
    trials = make_trials(4)
    for trial in trials:
        trial["M1_lfp"][:, 6::9] *= 1e4  # bands differ in size, which is no fault
    path = write(tmp_path / "day.mat", trials)
    session = read_session(path, kind="features")
    assert session.kind == "features" and len(session.channels) == 72
    assert not flag_channels(session) and "lmp" not in session.provenance
    gamma = read_session(path, kind="features", variable="M1", channels=["* 50-100 Hz"])
    assert_array_equal(gamma.data(), joined(trials, "M1_lfp")[6::9])
    assert read_session(gamma).kind == "features"
    assert read_session(path, kind="counts").kind == "counts"


def test_spikes_that_are_not_whole_numbers_are_left_out(tmp_path):
    trials = make_trials(3)
    trials[1]["M1_spikes"][4, 0] = trials[1]["PMd_spikes"][4, 0] = 0.4
    session = read_session(write(tmp_path / "day.mat", trials))
    assert session.spikes is None and "not whole numbers" in " ".join(session.notes)
    with pytest.raises(ValueError, match="no spike counts in whole numbers"):
        read_session(tmp_path / "day.mat", kind="counts")


def test_other_spellings_of_the_layout(tmp_path):
    trials = make_trials(8, areas=["M1"], monkey="Chewie", date="10-05-2016", epoch="BL")
    trials[0]["epoch"] = "AD"
    onsets = [trial.pop("idx_movement_on") for trial in trials]
    for trial in trials:
        trial["target_direction"] = np.degrees(trial.pop("tgtDir"))
        trial["idx_go_cue"], trial["Result"] = trial.pop("idx_goCueTime"), trial.pop("result")
        del trial["M1_lfp"], trial["M1_lfp_guide"]
    session = read_session(write(tmp_path / "a.mat", trials, 7, "td"), where={"epoch": "BL"})
    assert (session.subject, session.provenance["date"]) == ("Chewie", "2016-10-05")
    assert session.kind == "counts" and len(session.segments) == 8
    within = session.trials["onset"] - session.segments[1:, 0]
    assert_allclose(within, 0.03 * np.array(onsets[1:]), atol=0.06)
    assert_allclose(session.trials["direction"], [t["target_direction"] % 360 for t in trials[1:]])


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("bin_size", 0.01, "needs one bin_size"),
        ("M1_lfp_guide", np.ones((5, 3)), "M1_lfp_guide in day.mat has the shape"),
        ("vel", np.ones((5, 2)), "vel in day.mat has other bins"),
        ("PMd_lfp", np.ones((5, 36)), "PMd_lfp of trial 1"),
        ("monkey", "Han", "several recordings"),
    ],
)
def test_a_file_that_breaks_the_layout_is_refused(tmp_path, field, value, message):
    trials = make_trials(2, monkey="Chewie")
    trials[0][field] = value
    with pytest.raises(ValueError, match=message):
        read_session(write(tmp_path / "day.mat", trials))


def test_another_struct_of_that_name_is_a_plain_array(tmp_path):
    data = np.random.default_rng(0).normal(size=(3, 500))
    path = write_mat(tmp_path / "day.mat", {"trial_data": {"lfp": data, "fs": 500}})
    assert_array_equal(read_session(path).data(), data)
