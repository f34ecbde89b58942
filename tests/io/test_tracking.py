from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.errors import DataWarning
from tests.io.files import noise

TIME = np.arange(1000) / 50
HAND = pd.DataFrame({"time": TIME, "x": 30 + 4 * np.sin(TIME), "y": 50 + 4 * np.cos(1.3 * TIME)})


def read(table, **options):
    return read_session(noise(), sfreq=100, kinematics=table, **options).kinematics


@pytest.mark.parametrize("animals", [[], [["m1"]]])
def test_deeplabcut(animals):
    marker = HAND[["x", "y"]].assign(likelihood=0.9)
    table = pd.concat([marker, marker + 0.05], axis=1)
    names = ["scorer", *["individuals"] * len(animals), "bodyparts", "coords"]
    levels = [["DLC"], *animals, ["wrist", "elbow"], list(marker)]
    table.columns = pd.MultiIndex.from_product(levels, names=names)
    table.iloc[10, 2] = 0.1
    table.to_csv("dlc.csv")
    with pytest.raises(ValueError, match="counts frames.*--frame-rate"):
        read("dlc.csv")
    expected = HAND.copy()
    expected.loc[10, ["x", "y"]] = np.nan
    for source in ("dlc.csv", table):
        found = read(source, frame_rate=50)
        assert list(found) == ["time", "wrist_x", "wrist_y", "elbow_x", "elbow_y"]
        assert_allclose(found.iloc[:, :3], expected)
    assert_allclose(read("dlc.csv", frame_rate=50, columns="wrist", min_likelihood=0), HAND)


def test_motive():
    header = [
        "Format Version,1.23,Take Name,reach,Export Frame Rate,50.000000\n",
        ",Type" + ",Rigid Body" * 8 + ",Rigid Body Marker" * 3 + ",Marker" * 6,
        ",Name" + ",Hand" * 8 + ",Hand:M1" * 6 + ",Unlabeled 1001" * 3,
        ",ID" + ",1" * 17,
        "," + ",Rotation" * 4 + ",Position" * 3 + ",Mean Marker Error" + ",Position" * 9,
        "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z," + ",X,Y,Z" * 3,
    ]
    rows = [f"{i},{t}" + f",{x},{y}" * 8 + f",{x}" for i, (t, x, y) in enumerate(HAND.to_numpy())]
    Path("take.csv").write_text("\n".join(header + rows))
    found = read("take.csv")
    assert list(found) == ["time", *(f"{m}_{axis}" for m in ("hand", "hand:m1") for axis in "xyz")]
    assert_allclose(found.iloc[:, :3], HAND)


def test_frames_need_a_rate_and_are_never_squeezed_into_samples():
    frames = HAND.drop(columns="time").rename_axis("frame")
    for options in ({}, {"time_unit": "samples"}, {"time_unit": "ms"}):
        with pytest.raises(ValueError, match="--frame-rate"):
            read(frames, **options)
    frames.to_csv("rows.csv", index=False)
    for table in (frames, "rows.csv"):
        assert_allclose(read(table, frame_rate=50), HAND)
    trials = pd.DataFrame({"onset_frame": [50, 125], "direction": [0, 90]})
    session = read_session(noise(), sfreq=100, trials=trials, frame_rate=50)
    assert session.trials["onset"].tolist() == [1, 2.5]


@pytest.mark.parametrize("within", [0, 2e-4])
def test_stamps_that_came_in_bursts_are_spread_out(within):
    stamps = (HAND.index // 2 * 2 + 1) / 50 - (1 - HAND.index % 2) * within
    assert_allclose(read(HAND.assign(time=stamps)), HAND, atol=1e-9)


def test_a_row_per_marker_is_not_taken_for_bursts():
    with pytest.raises(ValueError, match="also on an earlier line"):
        read(pd.concat([HAND, HAND.assign(x=HAND.x + 9)]).sort_index(kind="stable"))


def test_uneven_stamps_are_evened_but_a_dropout_is_not_bridged():
    times = np.cumsum(np.random.default_rng(0).exponential(0.01, 1800))
    times = times[(times < 5) | (times > 6)]
    found = read(pd.DataFrame({"time": times, "x": np.sin(times)}))
    assert_allclose(found["x"], np.sin(found["time"]), atol=2e-3)
    steps = np.diff(found["time"])
    assert (steps > 1.1 * np.median(steps)).sum() == 1 and steps.max() > 1


@pytest.mark.parametrize("filler", [0, -1])
def test_a_jump_to_zero_is_a_dropout_and_a_rest_at_zero_is_not(filler):
    table = HAND.assign(vx=np.sin(TIME).clip(0), vy=2 * np.sin(TIME).clip(0))
    lost = table.index % 200 > 190
    table.loc[lost, ["x", "y"]] = filler
    found = read(table)
    assert found["x"].isna().tolist() == lost.tolist() and found["vx"].notna().all()
    assert_allclose(read(table, keep_zeros=True), table)


def test_columns_that_are_not_movement_are_left_out_unless_named():
    others = {"n": np.arange(1000) + 7, "pc": TIME + 99, "z": 0.0, "pressed": TIME // 3 % 2}
    table = HAND.assign(target_x=np.sin(TIME // 2), confidence=np.cos(TIME), **others)
    assert list(read(table)) == ["time", "x", "y"]
    assert list(read(table, columns=["target_x"])) == ["time", "target_x"]


@pytest.mark.parametrize(("cell", "cause"), [("12:03:01", "time of day"), ("soon", "not a number")])
def test_a_cell_that_is_no_number_is_not_blamed_on_the_decimal_mark(cell, cause):
    with pytest.raises(ValueError, match=cause) as error:
        read(pd.DataFrame({"time": ["0", "0.1", cell], "x": [1, 2, 3]}))
    assert "decimal" not in str(error.value)


def test_markers_named_above_their_axes_with_a_row_of_units():
    header = ["Trajectories", "50", ",,Wrist,,Elbow,", "Frame,Sub Frame,X,Y,X,Y", ",,mm,mm,mm,mm"]
    rows = [f"{i},0,{x},{y},{y},{x}" for i, (_, x, y) in enumerate(HAND.to_numpy())]
    Path("take.csv").write_text("\n".join(header + rows))
    assert_allclose(read("take.csv", columns=["wrist"]), HAND)


def write_trc(times=TIME, mark="\t", rate=50):
    header = [
        ["PathFileType", 4, "(X/Y/Z)", "a.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [rate, rate, 1000, 2, "mm"],
        ["Frame#", "Time", "Wrist", "", "", "*2", "", ""],
        ["", "", "X1", "Y1", "Z1", "X2", "Y2", "Z2"],
        [],
    ]
    rows = [[i + 1, times[i], x, y, x * y, y, x, x] for i, (_, x, y) in enumerate(HAND.to_numpy())]
    Path("a.trc").write_text("\n".join(mark.join(map(str, row)) for row in header + rows))
    return "a.trc"


@pytest.mark.parametrize("mark", "\t, ")
def test_trc(mark):
    found = read(write_trc(mark=mark))
    assert list(found) == ["time", "wrist_x", "wrist_y", "wrist_z"]
    assert_allclose(found.iloc[:, :3], HAND)


def test_a_stated_frame_rate_undoes_rounded_times_and_is_compared_with_them():
    exact = np.arange(1000) / 240
    assert_allclose(read(write_trc(exact.round(2), rate=240))["time"], exact)
    with pytest.warns(DataWarning, match="times span 19.98 s, and its frames 9.99 s"):
        assert_allclose(read(write_trc(rate=100))["time"], TIME)


def test_sample_trc(samples):
    found = read(samples / "other/markers.trc")
    assert found["asisl_x"][0] == 733.7041 and found["asisr_z"][1] == 179.0034
    assert_allclose(np.diff(found["time"]), 0.01)


def test_vicon_sections_each_have_their_own_rate_and_count_frames_from_one():
    events = ["Events", "50", "Subject,Context,Name,Time (s),Description", "S,Left,Off,1.5,"]
    devices = ["Devices", "100", ",,Stick,", "Frame,Sub Frame,Fx,Fy", ",,N,N"]
    devices += [f"{i // 2 + 1},{i % 2},{np.sin(i)},{np.cos(i)}" for i in range(2000)]
    markers = ["Trajectories", "50", ",,S:WRA,,S:ELB,", "Frame,Sub Frame,X,Y,X,Y", ",,mm,mm,mm,mm"]
    markers += [f"{i + 1},0,{x},{y},{y},{x}" for i, (_, x, y) in enumerate(HAND.to_numpy())]
    Path("take.csv").write_text("\n\n".join(map("\n".join, [events, devices, markers])))
    assert_allclose(read("take.csv", columns="WRA"), HAND)
    assert_allclose(read("take.csv", sheet="Devices")["time"], np.arange(2000) / 100)
    with pytest.raises(ValueError, match="states a rate of 50 Hz, but --frame-rate is 100"):
        read("take.csv", frame_rate=100)
    with pytest.raises(ValueError, match="Choose from trajectories, devices, events"):
        read("take.csv", sheet="Joints")


@pytest.mark.parametrize("line", ["# frame_rate: 50 Hz", "FREQUENCY,50", "Export Frame Rate,50.0"])
def test_a_frame_rate_above_the_header_is_used(line):
    Path("a.csv").write_text(line + "\n" + HAND[["x", "y"]].rename_axis("frame").to_csv())
    assert_allclose(read("a.csv"), HAND)
