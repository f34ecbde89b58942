"""What a format states about its channels, units, codes and rejected trials is honoured."""

import struct
from datetime import UTC, datetime

import mne
import numpy as np
import pynwb
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

from lfpcomp import read_session
from lfpcomp.errors import DataWarning
from lfpcomp.io import _mne_private
from lfpcomp.session import make_raw
from tests.io.files import noise, write_eeglab, write_nev, write_nsx

COUNTS = (1e7 * noise()).astype(int)
DIRECTIONS = {1: 0, 2: 90, 3: 180, 7: 270}


def write_gdf(path, version, units, events=()):
    """Write COUNTS at 100 Hz, a unit a count. Units are text in version 1 and codes in 2."""
    n, records, old = len(COUNTS), COUNTS.shape[1] // 100, version == 1
    header = (b"GDF 1.25" if old else b"GDF 2.10") + b"X X".ljust(66) + bytes(94)
    header += b"2020010100000000" if old else bytes(16)
    header += struct.pack("<q44xqIII", (n + 1) * (256 if old else 1), records, 1, 1, n)
    header += b"".join(b"C%-15d" % i for i in range(n)) + b" " * 80 * n
    if old:
        header += b"".join(unit.ljust(8) for unit in units)
    else:
        header += bytes(6 * n) + np.array(units, "<u2").tobytes()
    ends = np.repeat([-32768, 32767], n)
    header += ends.astype("<f8").tobytes() + ends.astype("<i8" if old else "<f8").tobytes()
    header += bytes(80 * n) + np.repeat([100, 3], n).astype("<u4").tobytes() + bytes(32 * n)
    body = COUNTS.reshape(n, records, 100).transpose(1, 0, 2).astype("<i2").tobytes()
    at, codes = np.reshape(events or [(0, 768)], (-1, 2)).T
    sizes = (100, len(at)) if old else (len(at), np.float32(100).view("<u4").item())
    table = b"\1" + sizes[0].to_bytes(3, "little") + struct.pack("<I", sizes[1])
    table += (100 * at + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(header + body + table)
    return path


@pytest.mark.parametrize(
    ("version", "units"), [(1, [b"uV", b"\xb5V", b"mV", b"deg"]), (2, [4275, 4276, 4274, 736])]
)
def test_gdf_units_become_volts_and_an_angle_is_no_electrode(version, units, tmp_path):
    path = write_gdf(tmp_path / "a.gdf", version, units)
    sizes = [[1e-6], [1e-6 if version == 1 else 1e-9], [1e-3]]
    assert_allclose(read_session(path).data(), COUNTS[:3] * sizes)
    with pytest.warns(DataWarning, match="units that MNE takes for volts"):
        read_session(mne.io.read_raw(path, verbose="error"))


def test_a_trial_that_a_gdf_file_rejects_is_a_gap(tmp_path):
    events = [(1, 768), (5, 768), (5, 1023), (9, 768)]
    path = write_gdf(tmp_path / "a.gdf", 1, [b"uV"] * 4, events)
    assert read_session(path).gaps.tolist() == [[5, 9]]
    assert not len(read_session(path, keep_failed=True).gaps)


def test_an_epoch_marked_for_rejection_in_eeglab_is_a_gap(tmp_path):
    events, epochs = [("left", 1.0, 0.0)], [(["left"], [0.0])] * 5
    data = noise().reshape(4, 400, 5)
    path = write_eeglab(tmp_path / "a.set", data, 100, list("abcd"), events, epochs=epochs)
    stored = loadmat(path, appendmat=False)["EEG"][0, 0]
    marks = {"rejmanual": [0, 1, 0, 0, 0], "rejthresh": [0, 0, 0, 1, 0], "rejjp": []}
    eeg = {name: stored[name] for name in stored.dtype.names} | {"reject": marks}
    savemat(path, {"EEG": eeg}, appendmat=False)
    assert read_session(path).segments.tolist() == [[0, 4], [8, 12], [16, 20]]
    assert len(read_session(path, keep_failed=True).segments) == 5


def test_stimulation_is_neither_a_unit_nor_a_channel(tmp_path):
    packets = [(100, 2, 3, 0), (200, 5122, 0, 0), (300, 2, 0, 0)]
    write_nev(tmp_path / "a.nev", packets)
    session = read_session(write_nsx(tmp_path / "a.ns3", [(0, COUNTS)], ids=[1, 2, 5122, 10241]))
    assert session.channels == ["elec1", "elec2"]
    assert session.spikes.ids == ["elec2 unit 0", "elec2 unit 3"]
    assert any("1 stimulation pulse, on electrode 2" in note for note in session.notes)


def test_codes_that_a_port_only_passes_through_are_no_trials(tmp_path):
    stim = np.zeros(2000)
    stim[100:110] = [1, 3, 3, 3, 3, 3, 3, 3, 3, 2]  # skewed as it rises, and as it falls
    stim[300:310] = [1, 3, 7, 7, 7, 7, 7, 7, 7, 7]
    stim[500] = 1  # a true code may last one sample
    stim[700:720] = [2] * 10 + [3] * 10
    expected = [[1, 180], [3, 270], [5, 0], [7, 90], [7.1, 180]]
    info = mne.create_info(["a", "STI101"], 100, ["ecog", "stim"])
    raw = mne.io.RawArray([noise()[0], stim], info, verbose="error")
    assert_allclose(read_session(raw, directions=DIRECTIONS).trials, expected)

    changes = np.flatnonzero(np.diff(stim)) + 1
    ticks = [30 * (at // 10) * 100 + at % 10 // 9 * 900 + at % 10 for at in changes]
    ticks[3] = ticks[2] + 1  # the fall to zero follows the last bit at once
    packets = [(tick, 0, 1, int(stim[at])) for tick, at in zip(ticks, changes, strict=True)]
    path = write_nev(tmp_path / "a.nev", [*packets, (300_000, 1, 0, 0)])
    assert_allclose(read_session(path, directions=DIRECTIONS).trials, expected, atol=1e-4)

    marks = mne.Annotations([1, 1.01, 5, 7, 7.1], 0, ["1", "3", "1", "2", "3"])
    raw = make_raw(noise(), 100).set_annotations(marks)
    found = read_session(raw, directions=DIRECTIONS).trials
    assert found["direction"].tolist() == [180, 0, 90, 180]


def units_file(ids, electrodes=None, **columns):
    nwb = pynwb.NWBFile("test", "test", datetime(2021, 3, 4, tzinfo=UTC))
    group = nwb.create_electrode_group("array", "array", "M1", nwb.create_device("array"))
    for _ in range(3):
        nwb.add_electrode(group=group, location="M1")
    for name in columns:
        nwb.add_unit_column(name, name)
    for row, number in enumerate(ids):
        more = {name: values[row] for name, values in columns.items()}
        more |= {"electrodes": electrodes[row]} if electrodes else {}
        nwb.add_unit(spike_times=[row + 1.0], id=number, **more)
    with pynwb.NWBHDF5IO("a.nwb", "w") as file:
        file.write(nwb)
    return read_session("a.nwb")


@pytest.mark.parametrize(
    ("ids", "more", "names"),
    [
        ([7, 3], {}, ["unit 7", "unit 3"]),
        ([7, 3], {"electrodes": [[2], [0]]}, ["e2 unit 7", "e0 unit 3"]),
        ([7, 3], {"electrodes": [[0, 1], [2]]}, ["unit 7", "unit 3"]),
        ([0, 1], {"electrodes": [[2], [0]]}, ["e2 unit 1", "e0 unit 1"]),
        ([0, 1], {"unit_name": ["b", "a"]}, ["unit b", "unit a"]),
    ],
)
def test_nwb_units_carry_the_files_own_identity(ids, more, names):
    spikes = units_file(ids, **more).spikes
    assert spikes.names == names and spikes.n_unnamed is None


def test_nwb_row_numbers_are_no_identity_and_noise_is_no_unit():
    session = units_file([0, 1, 2], quality=["good", "noise", "mua"])
    assert session.spikes.n_unnamed == 3
    assert [times.tolist() for times in session.spikes.times] == [[1], [3]]
    assert len(read_session("a.nwb", keep_failed=True).spikes) == 3
    assert session.provenance["date"] == "2021-03-04"


def test_what_is_private_in_mne_is_still_there_and_has_a_fallback():
    raw = make_raw(noise(), 100)
    _mne_private.samples_of(raw)[0, 0] = 5
    assert raw.get_data()[0, 0] == 5
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True, verbose="error")
    assert _mne_private.rate_of_events(epochs.decimate(2, verbose="error")) == 100
    del raw._data, epochs._raw_sfreq
    assert _mne_private.samples_of(raw) is None and _mne_private.rate_of_events(epochs) == 50
