"""One recording of a BIDS folder, given by its path, with its sidecars and its motion table."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.errors import DataWarning
from tests.io.files import noise, write_edf, write_nwb

STEM = "sub-a/motion/sub-a_task-reach_tracksys-cam"
MOTION = f"{STEM}_motion.tsv"
TIME = np.arange(900) / 50
CHANNELS = "name\ttype\tunits\tstatus\nA\tECOG\tuV\tgood\nB\tECOG\tuV\tbad\nC\tEMG\tuV\tgood\n"


@pytest.fixture
def recording():
    for folder in ("ieeg", "motion"):
        Path("sub-a", folder).mkdir(parents=True)
    Path("task-reach_ieeg.json").write_text('{"SamplingFrequency": 100, "PowerLineFrequency": 50}')
    Path("sub-a/ieeg/sub-a_channels.tsv").write_text(CHANNELS + "D\tn/a\tmm\tgood\n")
    signals = dict(zip("ABCD", (1e7 * noise()).astype(int), strict=True))
    return write_edf(Path("sub-a/ieeg/sub-a_task-reach_ieeg.edf"), signals, range(20))


def write_motion(columns, header=False, **sidecar):
    table = pd.DataFrame({name: values for name, (_, values) in columns.items()})
    table.to_csv(MOTION, sep="\t", header=header, index=False, na_rep="n/a")
    rows = [f"{name}\t{kind}\n" for name, (kind, _) in columns.items()]
    Path(f"{STEM}_channels.tsv").write_text("name\ttype\n" + "".join(rows))
    Path(f"{STEM}_motion.json").write_text(json.dumps(sidecar))


def test_inherited_sidecars_give_types_bad_channels_units_and_mains(recording):
    session = read_session(recording)
    assert session.raw.ch_names == ["A", "B"] and session.channels == ["A"]
    assert session.signal == "ECoG" and session.provenance["mains"] == 50
    lfp = {"lfp": {"rows": range(4), "data": noise().T, "rate": 200.0}}
    with pytest.warns(DataWarning, match="gives a rate of 100 Hz, and the file 200 Hz"):
        session = read_session(write_nwb(recording.with_suffix(".nwb"), lfp, labels="ABCD"))
    assert session.channels == ["A"]


@pytest.mark.parametrize("header", [False, True])
def test_motion_is_named_timed_and_placed_by_its_sidecars(recording, header):
    x = np.where(TIME == 3, np.nan, np.sin(TIME))
    columns = {"hand_quat_w": ("ORNT", np.cos(TIME)), "hand_x": ("POS", x)}
    write_motion(columns, header, SamplingFrequency=49, SamplingFrequencyEffective=50)
    assert "begin together" in " ".join(read_session(recording, kinematics=MOTION).notes)
    Path("sub-a/sub-a_scans.tsv").write_text(
        f"filename\tacq_time\nieeg/{recording.name}\t1800-12-31T05:05:59.500\n"
        f"motion/{Path(MOTION).name}\t1800-12-31T05:06:00.750\n"
    )
    table = read_session(recording, kinematics=MOTION).kinematics
    assert list(table) == ["time", "hand_x"]
    assert_allclose(table, np.column_stack([TIME + 1.25, x]))
    assert "hand_quat_w" in read_session(recording, kinematics=MOTION, columns="hand_*").kinematics


def test_latencies_overrule_the_rate_and_what_is_missing_is_named(recording):
    columns = {"x": ("POS", np.sin(TIME)), "late": ("LATENCY", 1.01 * TIME)}
    write_motion(columns, SamplingFrequency=50)
    assert_allclose(read_session(recording, kinematics=MOTION).kinematics["time"], 1.01 * TIME)
    write_motion({"x": columns["x"]})
    with pytest.raises(ValueError, match="SamplingFrequency.*--frame-rate"):
        read_session(recording, kinematics=MOTION)
    Path(MOTION).write_text("1\t2\n3\t4\n")
    with pytest.raises(ValueError, match="2 columns, but .*channels.tsv names 1"):
        read_session(recording, kinematics=MOTION)
