"""An array's clocks and axes, and what a FieldTrip structure states."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lfpcomp import read_session
from lfpcomp.errors import DataWarning
from tests.io.files import cell, noise, write_mat

N = 30_000
EVEN = np.arange(N) / 500
RNG = np.random.default_rng(0)


def stamped(stamps, **variables):
    data = noise(2, N)
    data[:, N - 100] = 1
    np.savez("a.npz", data=data, timestamps=stamps, **variables)
    return "a.npz"


@pytest.mark.parametrize("stated", [{"srate": 500.0}, {}], ids=["stated", "stamps alone"])
@pytest.mark.parametrize(
    "stamps",
    [
        EVEN / 1.0012,
        EVEN + 2e-5 * RNG.normal(size=N),
        np.cumsum(RNG.normal(1, 0.01, N)) / 500,
        np.ceil(EVEN / 0.99 * 100) / 100,
        (EVEN + 5000).astype("f4"),
        EVEN * 1.001 + 3 * (EVEN > 20),
    ],
    ids=["drift", "jitter", "wandering", "bursts", "single precision", "pause and drift"],
)
def test_a_sample_lies_at_its_stamp(stamps, stated):
    session = read_session(stamped(stamps, **stated))
    pulse = session.data()[0].argmax() / session.sfreq
    assert pulse == pytest.approx(stamps[N - 100] - stamps[0], abs=0.008)
    assert len(session.gaps) == (np.diff(stamps).max() > 1)


def test_clocks_that_disagree_are_named():
    assert "run at 500.6 Hz and not 500" in " ".join(
        read_session(stamped(EVEN / 1.0012), sfreq=500).notes
    )
    with pytest.raises(ValueError, match="1000 Hz, but its time stamps are 0.002 apart"):
        read_session(stamped(EVEN, fs=1000))
    assert read_session("a.npz", sfreq=500).sfreq == 500
    assert "were not used" in " ".join(read_session("a.npz", sfreq=1000).notes)
    assert read_session(stamped(np.arange(N), fs=250)).sfreq == 250
    with pytest.raises(ValueError, match="go backwards at sample 20000"):
        read_session(stamped(EVEN % 40, fs=500))


def test_a_restart_in_the_trials_is_not_sorted_away():
    onsets = 1 + 2.5 * np.arange(20) + RNG.uniform(0, 0.3, 20)
    trials = pd.DataFrame({"onset": onsets, "direction": np.arange(20) % 4 * 90})
    again = pd.concat([trials, trials.assign(onset=onsets + 0.2)])
    with pytest.raises(ValueError, match="line 21: the onsets go back"):
        read_session(noise(2, N), sfreq=500, trials=again)
    for regrouped in (
        trials.sort_values(["direction", "onset"]),
        pd.concat([trials[::2], trials[1::2]]),
    ):
        assert_allclose(read_session(noise(2, N), sfreq=500, trials=regrouped).trials, trials)


def test_as_many_trials_as_channels_are_asked_about():
    epochs, given = noise(64, 100).reshape(8, 8, 100), {"sfreq": 100, "tmin": 0}
    with pytest.raises(ValueError, match="--layout trials,times,channels or --layout channels,"):
        read_session(epochs.transpose(1, 2, 0), layout="channels-last", **given)
    session = read_session(epochs.transpose(1, 2, 0), layout="channels,times,trials", **given)
    assert_array_equal(session.data(), np.hstack(epochs))
    with pytest.warns(DataWarning, match="as many trials as channels"):
        assert_array_equal(read_session(epochs, **given).data(), np.hstack(epochs))


def structure(seed=0, n=1, **fields):
    return {
        "label": cell(["G11", "MLC11", "MLC12", "MLC13", "HTRG"]),
        "fsample": 500.0,
        "trial": cell([noise(5, 500, seed + i) for i in range(n)]),
        "time": cell([EVEN[:500] - 0.2] * n),
    } | fields


@pytest.mark.parametrize("version", [5, 7.3])
def test_a_cell_of_structures_names_its_members(tmp_path, version):
    path = write_mat(tmp_path / "a.mat", {"data": cell([structure(0), structure(1)])}, version)
    with pytest.raises(ValueError, match=r"data\{1\}.trial .* data\{2\}.trial"):
        read_session(path)
    assert_array_equal(read_session(path, variable="data{2}").data(), noise(5, 500, 1))


@pytest.mark.parametrize("version", [5, 7.3])
def test_types_units_and_marked_artefacts_are_honoured(tmp_path, version):
    grad = {
        "label": cell(["MLC11", "MLC12", "MLC13", "G11"]),
        "chantype": cell(["meggrad"] * 3 + ["refgrad"]),
        "chanunit": cell(["fT"] * 4),
    }
    cfg = {"artfctdef": {"visual": {"artifact": np.array([[1101.0, 1200], [1900, 2050]])}}}
    samples = np.array([[1001.0, 1500], [2001, 2500]])
    data = structure(n=2, grad=grad, cfg=cfg, sampleinfo=samples)
    session = read_session(write_mat(tmp_path / "a.mat", {"data": data}, version))
    assert session.channels == ["MLC11", "MLC12", "MLC13"] and session.signal == "MEG"
    assert_allclose(session.data()[:, :500], 1e-15 * noise(5, 500)[1:4])
    assert_allclose(session.gaps, [[0.2, 0.4], [1, 1.1]])


def test_two_odd_codes_are_not_taken_for_degrees(tmp_path):
    data = structure(n=4, trialinfo=np.array([[7.0], [109], [7], [109]]))
    path = write_mat(tmp_path / "a.mat", {"data": data})
    session = read_session(path)
    assert session.trials is None and "--directions 7=0 109=90" in " ".join(session.notes)
    trials = read_session(path, directions={7: 0, 109: 180}).trials
    assert trials["direction"].tolist() == [0, 180, 0, 180]


def test_a_large_array_is_not_passed_over_for_its_name():
    np.savez("a.npz", hand_area=noise(8), joints=noise(2), fs=500)
    with pytest.raises(ValueError, match="several arrays: hand_area"):
        read_session("a.npz")
