import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.errors import DataWarning
from tests.io.files import write_nev, write_nsx

COUNTS = np.random.default_rng(0).integers(-999, 999, (3, 200))


def test_a_pause_keeps_true_times_and_equals_mne(tmp_path):
    path = write_nsx(tmp_path / "a.ns3", [(0, COUNTS[:, :100]), (3000, COUNTS[:, 100:])])
    session = read_session(path)
    assert_allclose(session.data()[:, 200:], COUNTS[:, 100:] * 0.25e-6)
    assert_allclose(session.data(), mne.io.read_raw_nsx(path, verbose="error").get_data())
    assert "The signal has 1 gap: 0.05 to 0.1 s." in session.notes


@pytest.mark.parametrize(("stamp", "start", "gaps"), [(0, 0, []), (150, 10, [[0.0005, 0.005]])])
def test_a_one_sample_block(stamp, start, gaps, tmp_path):
    session = read_session(write_nsx(tmp_path / "a.ns3", [(0, COUNTS[:, :1]), (stamp, COUNTS)]))
    assert_allclose(session.data()[:, start:], COUNTS * 0.25e-6)
    assert session.gaps.tolist() == gaps


def test_a_time_stamp_on_every_sample(tmp_path):
    blocks = [(10**18 + 500_000 * (i + 20 * (i >= 50)), COUNTS[:, [i]]) for i in range(200)]
    session = read_session(write_nsx(tmp_path / "a.ns3", blocks, ticks=10**9, version=3))
    assert_allclose(session.gaps, [[0.025, 0.035]])
    assert_allclose(session.data()[:, 70:], COUNTS[:, 50:] * 0.25e-6)


def test_a_clock_that_starts_again_is_refused(tmp_path):
    with pytest.raises(ValueError, match="starts again 0.1 s in"):
        read_session(write_nsx(tmp_path / "a.ns3", [(0, COUNTS), (0, COUNTS)]))


def test_a_file_cut_short_gives_what_it_has_with_a_warning(tmp_path):
    path = write_nsx(tmp_path / "a.ns3", [(0, COUNTS)], labels=["elec1", "ainp1", "elec3"])
    path.write_bytes(path.read_bytes()[:-301])
    with pytest.warns(DataWarning, match="149 of 200 samples"):
        assert_allclose(read_session(path).data(), COUNTS[[0, 2], :149] * 0.25e-6)


def test_a_damaged_nev_does_not_stop_the_field_potentials(tmp_path):
    (tmp_path / "a.nev").write_bytes(b"NEURALEV" + bytes(100))
    session = read_session(write_nsx(tmp_path / "a.ns3", [(0, COUNTS)]))
    assert session.spikes is None and len(session.channels) == 3
    assert session.notes[0].startswith("The spikes in a.nev were not read")


def test_sample_signals(samples):
    for path in (samples / "blackrock").glob("*.ns3"):
        reference = mne.io.read_raw_nsx(path, verbose="error").get_data()
        assert_allclose(read_session(path).data(), reference)
    means = read_session(samples / "blackrock/Test_anonymized.ns3").data().mean(axis=1)
    assert_allclose(means * 1e6, [-52.6375, 88.57, 70.5825, -22.055, -166.5])
    assert_allclose(read_session(samples / "blackrock/test_BRSMPGRP_raw.ns3").gaps, [[0.05, 0.075]])


def test_sample_spikes_alone_and_beside_a_signal_with_other_segments(samples, tmp_path):
    alone = read_session(samples / "blackrock/l101210-001-02.nev")
    assert "14,210 spikes; 159 marked as noise" in alone.notes[0]
    assert sum(map(len, alone.spikes.times)) == 14210 - 159
    assert alone.spikes.times[0][0] == 281 / 30000
    shutil.copy(samples / "blackrock/l101210-001-02.nev", tmp_path / "a.nev")
    both = read_session(write_nsx(tmp_path / "a.ns3", [(150, COUNTS), (9000, COUNTS)]))
    assert len(both.segments) == 2
    assert_allclose(both.spikes.times[0], alone.spikes.times[0] - 0.005)


def test_sample_spikes_equal_neos(samples):
    path = samples / "blackrock/l101210-001-02.nev"
    reader = pytest.importorskip("neo.rawio").BlackrockRawIO(str(path), nsx_override="none")
    reader.parse_header()
    events = reader.nev_data["Spikes"][0]
    events = events[events["unit_class_nb"] != 255]
    expected = np.sort(events, order=["packet_id", "unit_class_nb", "timestamp"])["timestamp"]
    assert_allclose(np.concatenate(read_session(path).spikes.times), expected / 30000)


def test_spikes_a_little_out_of_order_are_sorted_and_a_restart_is_refused(tmp_path):
    packets = [(300 * i, 1 + i % 2, 1, 0) for i in range(1, 100)]
    packets[51] = (300 * 50 - 2, 1, 1, 0)
    spikes = read_session(write_nev(tmp_path / "a.nev", packets)).spikes
    assert_allclose(spikes.times[0], sorted(p[0] / 30000 for p in packets if p[1] == 1))
    with pytest.raises(ValueError, match="starts again"):
        read_session(write_nev(tmp_path / "a.nev", packets * 2))


def test_a_nev_on_the_wall_clock_with_a_pause_codes_and_an_input(tmp_path):
    rows = [(0, 1, 0, 0), (1, 0, 1, 7), (2, 0xFFF9, 2, 0), (4, 0xFFF9, 3, 0), (5, 0, 1, 9)]
    rows += [(6, 129, 0, 0), (8, 1, 0, 0)]
    packets = [((1_700_000_000 + t) * 10**9, *rest) for t, *rest in rows]
    path = write_nev(tmp_path / "a.nev", packets, ticks=10**9, version=3, labels={129: "ainp1"})
    session = read_session(path, directions={7: 0, 9: 90})
    assert [times.tolist() for times in session.spikes.times] == [[0, 8]]
    assert session.gaps.tolist() == [[2, 4]]
    assert session.trials.to_numpy().tolist() == [[1, 0], [5, 90]]


def test_a_table_on_the_files_own_clock_is_told_the_exact_offset(tmp_path):
    blocks = [(1_697_788_800_437_000_000 + 500_000 * i, COUNTS[:, [i]]) for i in range(200)]
    path = write_nsx(tmp_path / "a.ns3", blocks, ticks=10**9, version=3)
    trials = pd.DataFrame({"onset": [1_697_788_800.487], "direction": [90]})
    with pytest.raises(ValueError, match=r"--time-offset=-1697788800\.437\."):
        read_session(path, trials=trials)
