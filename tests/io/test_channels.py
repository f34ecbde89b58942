import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.io import _signal
from lfpcomp.session import make_raw
from tests.io.files import cell, noise, write_edf, write_mat, write_nsx, write_nwb

BRAIN = "Fz FCz FpZ CPZ ACC1 LACC3 POS2 Temp4 Hand3 X1 Y'2 micro7 ECoG12 LFP_eye_1 A-003 DC1 elec5"
OTHER = "EMG_biceps lEMG HEOG EKG2 JoyX joystick AccX hand_y vx x ainp3 ADC1 AUX2 DC03 TTL Force"
COUNTS = np.random.default_rng(0).integers(-999, 999, (4, 2000))


def test_labels_tell_what_is_not_brain_and_spare_its_anatomy():
    names = f"{BRAIN} {OTHER}".split()
    session = read_session(make_raw(noise(len(names), 50), 100, names))
    assert session.channels == BRAIN.split()
    assert list(session.provenance["left_out"]) == OTHER.split()
    assert "EMG_biceps, lEMG (labelled as EMG)" in session.notes[0]


def test_channels_chooses_by_name_or_pattern_and_overrules_a_label():
    raw = make_raw(noise(), 100, ["E1", "E2", "EMG", "G1"])
    assert read_session(raw, channels="E*").channels == ["E1", "E2"]
    assert read_session(raw, bads=["EMG"]).channels == ["E1", "E2", "G1"]
    session = read_session(raw, channels=["G1", "EMG"])
    assert_allclose(session.data(), noise()[2:])
    assert any("may not be neural" in note and "EMG" in note for note in session.notes)
    with pytest.raises(ValueError, match="--channels names Z, but the channels are E1"):
        read_session(raw, channels=["Z"])


def test_spare_inputs_stand_in_when_there_is_nothing_else_but_muscles_do_not():
    assert read_session(make_raw(noise(3), 100, ["ADC1", "ADC2", "EMG"])).channels == [
        "ADC1",
        "ADC2",
    ]
    with pytest.raises(ValueError, match="No channel seems to be neural.*--channels"):
        read_session(make_raw(noise(2), 100, ["EMG1", "EMG2"]))


def test_blackrock_inputs_are_known_by_range_and_high_electrode_ids_are_kept(tmp_path):
    keywords = {"labels": list("abcd"), "ids": [1, 129, 130, 257], "inputs": [3]}
    session = read_session(write_nsx(tmp_path / "a.ns3", [(0, COUNTS)], **keywords))
    assert session.provenance["left_out"] == {"d": "an analogue input"}


def test_edf_units_tell_sensors_and_are_all_scaled(tmp_path):
    signals = dict(zip("abcd", COUNTS, strict=True))
    path = write_edf(tmp_path / "a.edf", signals, range(4), units={"b": "uv", "c": "mV", "d": "N"})
    session = read_session(path)
    assert session.provenance["left_out"] == {"d": "in N, not volts"}
    assert_allclose(session.data(), COUNTS[:3] * [[0.25e-6], [0.25e-6], [0.25e-3]], atol=1e-12)


def test_channels_of_several_rates_equal_a_whole_read_by_mne(tmp_path, monkeypatch):
    monkeypatch.setattr(_signal, "_CHUNK_VALUES", 1)
    signals = {"a": COUNTS[0, :1000], "b": COUNTS[1, :1000], "c": COUNTS[2]}
    path = write_edf(tmp_path / "a.edf", signals, range(4))
    whole = mne.io.read_raw(path, preload=True, verbose="error").get_data()
    assert_allclose(read_session(path, channels=list("abc")).data(), whole)
    assert_allclose(read_session(mne.io.read_raw(path, verbose="error")).data(), whole)
    assert read_session(path).provenance["left_out"] == {"c": "at another rate than most channels"}


def test_names_by_position_are_said_to_be_so_and_still_work_in_options():
    write_mat("a.mat", {"lfp": noise(), "fs": 100, "labels": cell(list("abcd"))})
    assert read_session("a.mat", bads=["ch1", "b"]).channels == ["c", "d"]
    series = {"lfp": {"rows": range(4), "data": noise().T, "rate": 100.0}}
    write_nwb("a.nwb", series, labels=list("abcd"))
    assert read_session("a.nwb", channels=["e0"]).channels == ["a"]
    numbered = mne.io.RawArray(noise(), mne.create_info(4, 100, "eeg"), verbose="error")
    for unnamed in (noise(), numbered, write_nwb("b.nwb", series)):
        assert read_session(unnamed, sfreq=100).provenance["named_channels"] is False
