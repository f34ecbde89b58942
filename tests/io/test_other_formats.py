"""A sound file is read through MNE, or its format is named with the way to bring it in."""

import struct
from importlib.util import find_spec

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from tests.io.files import noise

COUNTS = (1e7 * noise(3)).astype(np.int16)


@pytest.mark.skipif(not hasattr(mne.io, "read_raw_bci2k"), reason="needs a newer MNE")
def test_bci2000_is_in_volts_under_its_own_names(tmp_path):
    lines = [
        "BCI2000V= 1.1 HeaderLen= 400 SourceCh= 3 StatevectorLen= 1 DataFormat= int16",
        "[ Parameter Definition ]",
        "Source float SamplingRate= 256Hz",
        "Source floatlist SourceChGain= 3 0.5 0.002mV 1muV 1 % %",
        "Source floatlist SourceChOffset= 3 10 0 0 0 % %",
        "Source list ChannelNames= 3 C3 C4 EMG // names",
    ]
    header = "\r\n".join(lines).ljust(396).encode() + b"\r\n\r\n"
    (tmp_path / "a.dat").write_bytes(header + b"".join(row.tobytes() + b"\0" for row in COUNTS.T))
    session = read_session("a.dat")
    assert session.channels == ["C3", "C4"] and session.sfreq == 256
    assert_allclose(session.data(), (COUNTS[:2] - [[10], [0]]) * [[5e-7], [2e-6]], atol=1e-12)


def test_egi_simple_binary(tmp_path):
    header = struct.pack(">i6hi5hih", 2, 2020, 1, 1, 0, 0, 0, 0, 250, 3, 1, 0, 0, 2000, 0)
    (tmp_path / "a.raw").write_bytes(header + COUNTS.T.astype(">i2").tobytes())
    assert_allclose(read_session("a.raw").data(), COUNTS * 1e-6)


@pytest.mark.parametrize(
    ("name", "start", "said"),
    [
        ("a.nev", b"######## Neuralynx Data File Header", "Neuralynx.*folder of .ncs files"),
        ("a.xdf", b"XDF:", "XDF.*pyxdf"),
        ("a.nf3", b"NEUCDFLT", "Ripple.*Export"),
        ("a.TRC", b"* MICROMED  Brain-Quick file *", "Micromed.*Export"),
        ("a.trc", b"PathFileType", "markers.*--kinematics"),
        ("a.dat", b"\1\2\3", "binary.*numpy.memmap"),
        ("a.unheard", b"\1\2\3", "not named like any format.*Export"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, start, said, tmp_path):
    (tmp_path / name).write_bytes(start + bytes(999))
    with pytest.raises(ValueError, match=said) as error:
        read_session(name)
    assert "whole" not in str(error.value)


@pytest.mark.skipif(bool(find_spec("antio")), reason="the package is installed")
def test_a_package_that_mne_lacks_is_named(tmp_path):
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(999))
    with pytest.raises(ValueError, match="a.cnt is ANT Neuro.*pip install antio"):
        read_session("a.cnt")


def test_samples_equal_what_mne_reads(samples):
    folder, quiet = samples / "other", {"verbose": "error"}
    nicolet = mne.io.read_raw_nicolet(folder / "test_nicolet_raw.data", "eeg", **quiet)
    for name, raw in {
        "test_egi.raw": mne.io.read_raw_egi(folder / "test_egi.raw", **quiet),
        "test_nicolet_raw.head": nicolet,
        "neuralynx": mne.io.read_raw_neuralynx(folder / "neuralynx", **quiet),
    }.items():
        session = read_session(folder / name)
        assert_allclose(session.data(), raw.get_data(session.channels))
    bci2000 = ["eeg1_1.dat"] if hasattr(mne.io, "read_raw_bci2k") else []
    for name in ("sample.gdf", *bci2000):  # MNE gives microvolts and counts
        assert 2e-6 < read_session(folder / name).data().std() < 1e-4


@pytest.mark.skipif(
    not mne.utils.check_version("mne", "1.13"), reason="older MNE guesses, and warns"
)
def test_a_neuroscan_file_of_unknown_sample_size_is_refused_with_the_way_in(samples):
    with pytest.raises(ValueError, match="Neuroscan.*data_format"):
        read_session(samples / "other" / "scan41_short.cnt")
