import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.session import make_raw
from tests.io.files import cell, noise, write_mat


def read(options=None, **columns):
    table = pd.DataFrame(columns)
    table["onset"] = 1.0 + table.index
    return read_session(noise(), sfreq=100, trials=table, **options or {})


@pytest.mark.parametrize(
    ("labels", "degrees"),
    [
        (["up/left", "left/down", "Up-Right", "lower right"], [135, 225, 45, 315]),
        (["upLeft", "northeast", "SW", "reach_top", "ｕｐ"], [135, 45, 225, 90, 90]),
        (["left/correct", "audio/right", "left hand/up"], [180, 0, 90]),
        (["L", "R", "U", "DL"], [180, 0, 90, 225]),
        (["left", "45", "rest", "feet", "up/aborted", "return"], [180, 45]),
        (["dir_90", "dir_-45", "dir_22.5"], [90, 315, 22.5]),
        ([30, 70, 110, 150, 190, 230, 310, 350], [30, 70, 110, 150, 190, 230, 310, 350]),
        ([0, 72, 144, "pause"], [0, 72, 144]),
    ],
)
def test_labels_that_are_understood(labels, degrees):
    assert read(direction=labels).trials["direction"].tolist() == degrees


@pytest.mark.parametrize(
    "labels",
    [
        [769, 770, 771, 772],
        [101, 102, 103],
        [10, 20, 30, 40],
        [1, 2, 4, 8, 16, 32, 64, 128],
        [100, 200, 300],
        [0, 90, 180, 270, -1],
        ["T1", "T2"],
        ["red", "green"],
        ["left/right", "up"],
        ["up", "forward", "left"],
    ],
)
def test_labels_that_are_asked_about(labels):
    with pytest.raises(ValueError, match="--directions") as error:
        read(direction=labels)
    assert "decimal" not in str(error.value)
    given = {"directions": [f"{labels[0]}=10", f"{labels[1]}=-20"]}
    assert read(given, direction=labels).trials["direction"].tolist() == [10, 340]


@pytest.mark.parametrize(
    "columns",
    [
        {"result": list("RAFR")},
        {"is_successful": [True, False, False, True]},
        {"aborted": [0, 1, 1, 0]},
        {"Outcome": ["hit", "timeout", "Aborted", "hit"]},
    ],
)
def test_failed_trials_are_dropped_and_counted(columns):
    session = read(direction=[0, 90, 180, 270], **columns)
    assert session.trials["direction"].tolist() == [0, 270]
    assert "Dropped 2 trials that failed" in session.notes[-1]
    assert len(read({"keep_failed": True}, direction=[0, 90, 180, 270], **columns).trials) == 4


def test_an_outcome_that_is_not_understood_is_mentioned_and_where_settles_it():
    columns = {"direction": [0, 90, 180], "result": [3, 4, 3]}
    assert "--where 'result=VALUE'" in read(**columns).notes[-1]
    assert read({"where": {"result": 3}}, **columns).trials["direction"].tolist() == [0, 180]


def test_rest_rows_and_a_reachs_other_events_are_dropped():
    kinds = ["cue", "go", "movement onset", "movement end", "rest"] * 2
    columns = {"direction": [90] * 4 + [0] + [180] * 4 + [0], "event_type": kinds}
    assert read(**columns).trials.to_numpy().tolist() == [[3, 90], [8, 180]]
    assert read({"where": "event_type=go"}, **columns).trials["onset"].tolist() == [2, 7]


@pytest.mark.parametrize("centre", [0, 3 - 7j])
@pytest.mark.parametrize("degrees", [range(0, 360, 45), [0, 180], [0, 45, 90, 135]])
def test_returns_to_the_centre_are_dropped_wherever_it_is(centre, degrees):
    places = centre + np.ravel([[8 * np.exp(1j * np.radians(d)), 0] for d in degrees]).round(3)
    session = read(target_x=places.real, target_y=places.imag)
    assert session.trials["direction"].tolist() == list(degrees)
    assert f"Dropped {len(degrees)} trials back to the centre." in session.notes


def test_annotations_that_name_no_direction_are_listed():
    marks = mne.Annotations([1, 2, 3], 0, ["Stimulus/S  1", "Response/R  2", "Stimulus/S  2"])
    raw = make_raw(noise(), 100).set_annotations(marks)
    session = read_session(raw)
    assert session.trials is None and "Stimulus/S 1 (1)" in session.notes[-1]
    trials = read_session(raw, directions={"S 1": 0, 2: 90}).trials
    assert trials.to_numpy().tolist() == [[1, 0], [3, 90]]


def test_codes_on_a_trigger_channel():
    data = noise()
    data[3] = 0
    data[3, 100:105], data[3, 500:505], data[3, 900] = 7, 9, 255
    info = mne.create_info(list("abcd"), 100, ["eeg"] * 3 + ["stim"])
    raw = mne.io.RawArray(data, info, first_samp=300, verbose="error")
    assert "trigger codes on d" in read_session(raw).notes[-1]
    trials = read_session(raw, directions={7: 0, 9: 180}).trials
    assert trials.to_numpy().tolist() == [[1, 0], [5, 180]]


def test_trials_need_no_direction_for_a_prediction():
    for columns in ({"size": [1, 2]}, {"direction": [np.nan] * 2}, {"trial_type": ["a", "b"]}):
        trials = read({"need_directions": False}, **columns).trials
        assert len(trials) == 2 and trials["direction"].isna().all()


def test_epochs_that_share_samples_keep_their_uncut_onsets():
    events = np.array([[300, 0, 1], [340, 0, 2], [900, 0, 1]])
    keywords = {"event_id": {"left": 1, "up": 2}, "tmin": -0.2, "verbose": "error"}
    epochs = mne.Epochs(make_raw(noise(), 100), events, tmax=1, preload=True, **keywords)
    assert_allclose(np.diff(read_session(epochs).trials["uncut_onset"]), [0.4, 5.6])
    apart = mne.EpochsArray(noise(12, 121).reshape(3, 4, -1), epochs.info, events, **keywords)
    assert "uncut_onset" not in read_session(apart).trials


def test_axes_are_asked_for_when_unclear():
    data, table = noise(5, 500).reshape(5, 100, 5), pd.DataFrame({"direction": [0, 90, 0, 90, 0]})
    options = {"sfreq": 100, "tmin": -0.5, "trials": table}
    with pytest.raises(ValueError, match="order of its axes.*--layout channels,times,trials"):
        read_session(data, **options)
    session = read_session(data, layout="channels,times,trials", **options)
    assert_allclose(session.data()[:, 100:200], data[:, :, 1])


@pytest.mark.parametrize("version", [5, 7.3])
def test_cells_of_trials_may_differ_in_length(version):
    write_mat("a.mat", {"cut": cell([noise(3, 100), noise(3, 150)]), "fs": 100.0}, version)
    session = read_session("a.mat", tmin=-0.5, trials=pd.DataFrame({"direction": [0, 90]}))
    assert session.segments.tolist() == [[0, 1], [1, 2.5]]
    assert session.trials["onset"].tolist() == [0.5, 1.5]


@pytest.mark.parametrize(
    "condition",
    [
        ["baseline", "baseline", "rotation", "error clamp"],
        ["center-out"] * 4,
        ["go", "reach", "go", "reach"],
        ["catch", "field", "catch", "field"],
    ],
)
def test_conditions_that_are_reaches_are_kept(condition):
    assert len(read(direction=[0, 90, 180, 270], condition=condition).trials) == 4


def test_back_is_a_return_unless_there_is_a_forward():
    labels = ["center_to_left", "left_to_center", "center_to_up", "up_to_center"]
    assert read(direction=labels).trials["onset"].tolist() == [1, 3]
    assert read(direction=["left", "back", "up"]).trials["direction"].tolist() == [180, 90]
    assert read(direction=["forward", "back"]).trials["direction"].tolist() == [90, 270]


def test_a_stimulus_code_is_never_degrees():
    marks = mne.Annotations([1, 2], 0, ["Stimulus/S 30", "Stimulus/S 60"])
    session = read_session(make_raw(noise(), 100).set_annotations(marks))
    assert session.trials is None and "trigger codes" in session.notes[-1]
