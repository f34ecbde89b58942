"""Binned counts and ready-made features, read at their own bin width."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csc_matrix

from lfpcomp import read_session
from lfpcomp.io import flag_channels
from lfpcomp.session import Session, Spikes, make_raw
from tests.io.files import write_mat


def test_counts_keep_their_own_bins():
    counts = np.random.default_rng(0).poisson(1.5, (5, 200))
    spikes = Spikes.from_counts(counts, 0.03)
    assert spikes.resolution == 0.03
    np.testing.assert_array_equal(spikes.counts(np.arange(201) * 0.03), counts)


@pytest.mark.parametrize("value", [-1, 0.5, np.nan, np.inf])
def test_what_is_no_count_is_refused(value):
    with pytest.raises(ValueError, match="unit 2 has"):
        Spikes.from_counts(np.array([[1, 2], [0, value]]), 0.05)


def test_kind_follows_the_parts():
    session = Session(spikes=Spikes.from_counts(np.ones((2, 9)), 0.05))
    raw = make_raw(np.ones((2, 9)), 20)
    assert (session.kind, replace(session, raw=raw).kind) == ("counts", "field")
    assert replace(Session(raw, kind="features"), name="other").kind == "features"


COUNTS = np.random.default_rng(1).poisson(0.4, (6, 400))
COUNTS[:, -9:] = 0  # the recording goes on after its last spike
TIME = 12.5 + 0.05 * np.arange(400)
HAND = np.sin(np.outer(TIME, [1.0, 1.7]))


def counts_of(session):
    return session.spikes.counts(0.05 * np.arange(round(session.duration / 0.05) + 1))


@pytest.mark.parametrize(
    ("variables", "version"),
    [
        ({"spikes": COUNTS.astype("u1"), "timeBase": 0.05, "handVel": HAND.T}, 5),
        ({"X": COUNTS.T.astype(float), "bin_size": 50.0, "vel": HAND, "target": HAND}, 7.3),
        ({"d": {"spikeratedata": 20.0 * COUNTS.T, "timeframe": TIME, "velocbin": HAND}}, 5),
        ({"spikes": csc_matrix(COUNTS.astype(float)), "fs": 20.0, "hand_velocity": HAND}, 5),
    ],
    ids=["bytes", "milliseconds", "rates", "sparse"],
)
def test_counts_and_movement_in_one_mat_file(tmp_path, variables, version):
    session = read_session(write_mat(tmp_path / "day.mat", variables, version))
    assert session.kind == "counts" and session.spikes.resolution == pytest.approx(0.05)
    assert_array_equal(counts_of(session), COUNTS)
    assert_allclose(session.kinematics[["vx", "vy"]], HAND)
    assert_allclose(session.kinematics["time"], 0.05 * (np.arange(400) + 0.5))


def test_a_table_of_counts_with_or_without_a_header():
    table = pd.DataFrame(COUNTS.T, columns=list("abcdef"))
    table.assign(**{"time (ms)": 1e3 * TIME, "vx": HAND[:, 0], "trial": 1}).to_csv("all.csv")
    session = read_session("all.csv", bads=["b"])
    assert session.spikes.names == list("acdef")
    assert_array_equal(counts_of(session), np.delete(COUNTS, 1, axis=0))
    assert_allclose(session.kinematics["vx"], HAND[:, 0])
    np.savetxt("bare.csv", COUNTS.T, delimiter=",")
    pd.DataFrame(COUNTS.T).to_csv("numbered.csv", index=False)
    pd.DataFrame(COUNTS.T).to_csv("indexed.csv")
    for name in ("bare.csv", "numbered.csv", "indexed.csv"):
        assert_array_equal(counts_of(read_session(name, bin_width=0.05)), COUNTS)
    with pytest.raises(ValueError, match="--bin-width"):
        read_session("bare.csv")


@pytest.mark.parametrize("name", ["hand.npy", "hand.mat", "hand.csv"])
def test_movement_beside_the_counts_has_a_row_for_each_bin(name):
    np.save("hand.npy", HAND)
    write_mat("hand.mat", {"cursor_pos": HAND.T})
    pd.DataFrame(HAND, columns=["x", "y"]).to_csv("hand.csv", index=False)
    kinematics = read_session(COUNTS, bin_width=0.05, kinematics=name).kinematics
    assert_allclose(kinematics, np.c_[0.05 * (np.arange(400) + 0.5), HAND])
    with pytest.raises(ValueError, match="no column called 'time'"):
        read_session(COUNTS[:, :300], bin_width=0.05, kinematics=name)


def test_trials_in_the_same_file_are_on_its_clock():
    places = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])
    np.savez("a.npz", counts=COUNTS, time=TIME, onsets=TIME[[20, 80, 140, 200]], targets=places)
    assert_allclose(read_session("a.npz").trials, [[1, 0], [4, 90], [7, 180], [10, 270]])


def test_short_epochs_of_counts_with_padding():
    epochs = COUNTS.reshape(6, 50, 8).transpose(1, 0, 2).astype(float)
    epochs[0, :, 6:] = np.nan
    np.savez("a.npz", counts=epochs, direction=np.arange(50) % 4 * 90, unit_ids=np.arange(6) + 11)
    session = read_session("a.npz", bin_width=0.05, tmin=0)
    assert session.spikes.names[0] == "unit 11" and len(session.trials) == 50
    assert_allclose(session.segments[[0, 1, -1]], [[0, 0.3], [0.4, 0.8], [19.6, 20]])
    assert_array_equal(counts_of(session)[:, 8:], COUNTS[:, 8:])


def test_voltages_in_whole_numbers_are_no_counts():
    codes = np.random.default_rng(0).normal(0, 30, (4, 2000)).round()
    blanked = np.where(np.arange(2000) % 100 < 2, 0, codes + 2048)
    for values in (codes, codes + 128, blanked):
        assert read_session(values, sfreq=1000).kind == "field"
    assert read_session(COUNTS, sfreq=20, kind="field").kind == "field"


def test_features_are_kept_as_they_are():
    rates = np.sqrt(COUNTS * [[1e4], [1], [1], [1], [1], [1]])  # mostly at their floor
    pd.DataFrame(rates.T, columns=list("abcdef")).to_csv("day.csv", index=False)
    with pytest.raises(ValueError, match="not one of spike counts.*--kind features"):
        read_session("day.csv", bin_width=0.05)
    session = read_session("day.csv", bin_width=0.05, kind="features")
    assert session.kind == "features" and not flag_channels(session) and not len(session.gaps)
    assert_allclose(session.data(), rates)
    with pytest.raises(ValueError, match="whole numbers"):
        read_session(rates, bin_width=0.05, kind="counts")


@pytest.mark.parametrize("version", [5, 7.3])
def test_a_struct_for_each_trial_and_direction(tmp_path, version):
    trials = np.empty((5, 4), [(name, object) for name in ("spikes", "handPos", "angle")])
    for i, (a, b) in enumerate(pairwise(np.r_[0, 19:380:19, 400])):
        trials[i % 5, i // 5] = (COUNTS[:, a:b].astype(float), HAND[a:b].T, 90.0 * (i // 5))
    session = read_session(
        write_mat(tmp_path / "a.mat", {"trial": trials}, version), sfreq=20, tmin=0
    )
    assert_array_equal(counts_of(session), COUNTS)
    assert_array_equal(session.trials["direction"], np.repeat([0, 90, 180, 270], 5))
    assert_allclose(session.kinematics[["x", "y"]], HAND)


def test_movement_with_times_of_its_own_in_the_same_file():
    np.savez("a.npz", counts=COUNTS, time=TIME, hand_pos=HAND[10::2], hand_time=TIME[10::2])
    assert_allclose(read_session("a.npz").kinematics, np.c_[TIME - 12.5, HAND][10::2])
