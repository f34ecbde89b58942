from dataclasses import replace

import hdf5storage
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from lfpcomp.datasets import data_home
from lfpcomp.errors import DataWarning
from lfpcomp.features.arm import JOINTS
from lfpcomp.io.markers import standard_name
from lfpcomp.io.neurotycho import is_neurotycho, read_neurotycho
from lfpcomp.simulate.food_reaching import food_reaching
from tests.io.neurotycho_files import MOTION_DELAY, ORDER, write
from tests.rehearsal import stand_ins

TRUTH = food_reaching(11, 6, reach_rate=20)


def assert_motion(session, mirror=1):
    expected = TRUTH.kinematics[MOTION_DELAY:][session.kinematics.columns].copy()
    expected["x"] *= mirror
    np.testing.assert_allclose(session.kinematics, expected, atol=3e-3)
    np.testing.assert_allclose(session.kinematics["time"], expected["time"], atol=1e-9)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("csv", [False, True])
def test_each_edition_gives_the_recording_back(tmp_path, csv, zipped):
    order = ["RWRI", "RLIT", "LSHO", "RELB", "LWRI", "RSHO", "RIND", "LELB"]
    path = write(tmp_path, TRUTH, csv=csv, zipped=zipped, order=order)
    assert is_neurotycho(path)
    session = read_neurotycho(path)
    assert (session.name, session.subject, session.sfreq) == ("20090525S1_K1", "K1", 1000)
    assert session.channels == [f"ch{i}" for i in range(1, 12)]
    np.testing.assert_allclose(session.data(), TRUTH.data(), atol=1e-10)
    assert list(session.kinematics) == ["time", "x", "y", "z", *JOINTS]
    assert_motion(session)


def test_version_7_3_motion_is_read_alike(tmp_path):
    file = next(write(tmp_path, TRUTH).rglob("Motion.mat"))
    content = {k: v for k, v in loadmat(file).items() if k.startswith("Motion")}
    file.unlink()
    hdf5storage.savemat(str(file), content, store_python_metadata=False)
    assert_motion(read_neurotycho(file.parent))


@pytest.mark.parametrize("monkey", ["A", "C"])
def test_the_left_arm_is_known_or_found(tmp_path, monkey):
    session = read_neurotycho(write(tmp_path, TRUTH, monkey=monkey, arm="left"))
    assert list(session.kinematics)[4:] == list(JOINTS[:4])
    assert_motion(session, mirror=-1)


def test_an_unknown_marker_order_is_asked_for(tmp_path):
    assert_motion(read_neurotycho(write(tmp_path, TRUTH, readme=False)))
    path = write(tmp_path, TRUTH, recording="20090527S1", readme=False, order=ORDER[::-1])
    with pytest.raises(ValueError, match="no readme gives it here. Pass markers="):
        read_neurotycho(path)
    assert_motion(read_neurotycho(path, markers=ORDER[::-1]))
    with pytest.raises(ValueError, match="do not fit the file's 6 markers"):
        read_neurotycho(path, markers=[*ORDER, "RIND"])
    with pytest.warns(DataWarning, match="left wrist moves far less"):
        read_neurotycho(path, markers=ORDER[::-1], arm="left")
    with pytest.warns(DataWarning, match="do not keep their distance"):
        read_neurotycho(path, markers=["RWRI", "LWRI", "RSHO", "RELB", "LELB", "LSHO"])


def test_hidden_markers_stay_missing_and_are_counted(tmp_path):
    file = next(write(tmp_path, TRUTH).rglob("Motion.mat"))
    content = {k: v for k, v in loadmat(file).items() if k.startswith("Motion")}
    content["MotionData"][5, 0][10:20] = np.nan
    content["MotionData"][0, 0][30:35] = 0
    savemat(file, content)
    session = read_neurotycho(file.parent)
    assert list(np.flatnonzero(session.kinematics["z"].isna())) == [*range(10, 20), *range(30, 35)]
    assert any("hidden in 15 of" in note for note in session.notes)


def edited(path, change):
    file = next(path.rglob("Motion.mat"))
    content = {k: v for k, v in loadmat(file).items() if k.startswith("Motion")}
    change(content)
    savemat(file, content)
    return path


@pytest.mark.parametrize("marker", ["RWRI", "RELB", "LSHO"])
@pytest.mark.parametrize("hidden_first", [False, True])
def test_a_misplaced_marker_costs_its_frames_alone(tmp_path, marker, hidden_first):
    def misplace(content):
        point = content["MotionData"][ORDER.index(marker), 0]
        point[200:260] += [150, 200, 150]
        point[190 : 190 + 10 * hidden_first] = np.nan

    session = read_neurotycho(edited(write(tmp_path, TRUTH), misplace))
    lost = np.flatnonzero(session.kinematics["x"].isna())
    assert set(range(200, 260)) <= set(lost) <= set(range(185, 265))
    assert "marker_faults" not in session.provenance and "marker_doubts" not in session.provenance


@pytest.mark.parametrize("person", ["Human2Hands2Shoulders2Heads", "Taro"])
def test_a_tracked_person_is_left_aside(tmp_path, person):
    def add_shoulders(content):
        content["MotionData"] = np.vstack(
            [content["MotionData"], 3 * content["MotionData"][[0, 3]]]
        )

    names = [*(f"Kuma6mks:{name}" for name in ORDER), f"{person}:LSHO", f"{person}:RSHO"]
    assert_motion(read_neurotycho(edited(write(tmp_path, TRUTH), add_shoulders), markers=names))


def test_a_jump_in_the_clock_becomes_a_gap(tmp_path):
    file = next(write(tmp_path, TRUTH, motion=False).rglob("data/*/ECoG_time.mat"))
    clock = np.arange(6000) / 1000
    savemat(file, {"ECoGTime": clock + 0.5 * (clock >= 2)})
    session = read_neurotycho(file.parent)
    assert session.kinematics is None
    np.testing.assert_allclose(session.gaps, [[2, 2.5]])
    np.testing.assert_allclose(session.data()[:, 2500:], TRUTH.data()[:, 2000:], atol=1e-10)
    savemat(file, {"ECoGTime": clock * 1000})
    with pytest.raises(ValueError, match="must rise, in seconds"):
        read_neurotycho(file.parent)


def test_faulty_downloads_are_refused_by_name(tmp_path):
    assert not is_neurotycho(tmp_path) and not is_neurotycho(tmp_path / "absent.zip")
    with pytest.raises(ValueError, match="holds neither ECoG_time.mat nor ECoG.csv"):
        read_neurotycho(tmp_path)
    path = write(tmp_path, TRUTH)
    with pytest.raises(ValueError, match="11 channels of 6,000 samples would take more"):
        read_neurotycho(path, max_bytes=1000)
    file = next(path.rglob("ECoG_ch3.mat"))
    file.write_bytes(file.read_bytes()[:500])
    with pytest.raises(ValueError, match="ECoG_ch3.mat is not a whole .mat file"):
        read_neurotycho(path)
    savemat(file, {"ECoGData_ch3": np.zeros(10)})
    with pytest.raises(ValueError, match="ECoG_ch3.mat has 10 samples but ECoG_time.mat has 6000"):
        read_neurotycho(path)
    write(tmp_path, TRUTH, recording="20090527S1")
    with pytest.raises(ValueError, match="holds 2 recordings"):
        read_neurotycho(tmp_path)


def test_the_archives_own_files(real):
    session = real("neurotycho_b_ecog")[0].open()
    assert (len(session.channels), session.raw.n_times, session.sfreq) == (64, 1045828, 1000)
    file = session.provenance["dataset"] + "/ECoG_ch10.mat"
    expected = loadmat(data_home() / file)["ECoGData_ch10"]
    np.testing.assert_allclose(session.data(["ch10"]), expected * 1e-6)


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Kuma6mks:LSHO", "LSHO"), ("rwri", "RWRI"), ("LWristOut", "LWRI"), ("MotionRELB", "RELB"),
        ("Right shoulder", "RSHO"), ("L_Pinky", "LLIT"), ("LUpperArm", ""), ("RHND", ""),
        ("Experimenter:LWRI", ""), ("ExpRWRI", ""), ("UpperShoulder", ""),
    ],
)  # fmt: skip
def test_marker_labels(label, name):
    assert standard_name(label) == name


def test_two_wrist_markers_and_a_thumb_give_every_joint(tmp_path):
    path = stand_ins.neurotycho_zip(
        tmp_path / "a.zip", "20090611S1", replace(stand_ins.SMALL, ecog_seconds=20)
    )
    session = read_neurotycho(path)
    truth = food_reaching(8, 20, day=196, strength=3, reach_rate=15, subject="A").kinematics[90:]
    np.testing.assert_allclose(session.kinematics["z"], truth["z"], atol=3e-3)
    np.testing.assert_allclose(session.kinematics[list(JOINTS)], truth[list(JOINTS)], atol=4)
