import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.errors import DataWarning
from lfpcomp.io import describe
from tests.io.files import noise, write_nev, write_nsx, write_nwb

pytestmark = pytest.mark.filterwarnings("error::lfpcomp.errors.DataWarning")

UNITS = list(np.sort(np.random.default_rng(0).uniform(0, 100, (3, 300))))
LFP = {"lfp": {"rows": range(4), "data": noise().T, "rate": 20.0}}


def trials(starts=tuple(range(2, 98, 3))):
    rows = enumerate(map(float, starts))
    return [{"start_time": t, "stop_time": t + 2.5, "direction": i % 4 * 90.0} for i, t in rows]


def hand(times):
    return {"hand": {"data": np.sin(np.arange(len(times)) / 9), "timestamps": times}}


def test_clocks_that_agree_raise_no_doubt():
    merged = [np.r_[UNITS[0][::2], UNITS[0][1::2]], UNITS[1][::-1], UNITS[2]]
    parts = {"trials": trials()[::-1], "positions": hand(np.arange(10, 90, 0.1))}
    session = read_session(write_nwb("a.nwb", LFP, units=merged, **parts))
    assert_allclose(session.spikes.times, UNITS)
    assert len(session.trials) == 32 and not any("disagree" in note for note in session.notes)


@pytest.mark.parametrize("per_second", [1e3, 3e4])
def test_spikes_in_milliseconds_or_samples_are_refused_and_cost_only_themselves(per_second):
    units = [per_second * unit for unit in UNITS]
    with pytest.raises(ValueError, match="trials from 2 to 95 s.*milliseconds or samples"):
        read_session(write_nwb("a.nwb", {}, units=units, trials=trials()))
    assert "milliseconds" in describe("a.nwb")
    with pytest.warns(DataWarning, match="The spikes were not read"):
        session = read_session(write_nwb("b.nwb", LFP, units=units, trials=trials()))
    assert session.spikes is None and len(session.trials) == 32


@pytest.mark.parametrize(
    ("parts", "doubt"),
    [
        ({"units": [unit + 500 for unit in UNITS]}, "spikes from 500.*hardly overlap"),
        ({"units": [np.sort(unit % 3) for unit in UNITS]}, "spikes.*starts again in each trial"),
        ({"units": [unit % 60 for unit in UNITS]}, "3 of 3 units go back and start again"),
        ({"positions": hand(np.arange(0, 1e5, 100))}, "kinematics from 0 to 99900 s.*in seconds"),
    ],
)
def test_each_part_is_compared_with_the_signal(parts, doubt):
    with pytest.warns(DataWarning, match=doubt):
        read_session(write_nwb("a.nwb", LFP, **parts))


def test_a_signal_stamped_in_milliseconds_is_doubted_beside_its_trials():
    lfp = {"lfp": {"rows": range(4), "data": noise().T, "timestamps": 50.0 * np.arange(2000)}}
    with pytest.warns(DataWarning, match="signal from 0 to 100000 s and the trials"):
        read_session(write_nwb("a.nwb", lfp, trials=trials()))


def test_a_nev_from_another_time_than_its_nsx_is_doubted(tmp_path):
    write_nev(tmp_path / "a.nev", [(900_000 + 300 * i, 1, 1, 0) for i in range(50)])
    path = write_nsx(tmp_path / "a.ns3", [(0, (1e7 * noise()).astype(int))])
    with pytest.warns(DataWarning, match="spikes from 30 to 30.49 s.*hardly overlap"):
        read_session(path)


def test_trials_whose_clock_starts_again_are_not_sorted_together():
    restarted = trials([*range(2, 50, 3), *range(3, 50, 3)])
    session = read_session(write_nwb("a.nwb", LFP, trials=restarted))
    assert session.trials is None and "starts again at trial 17" in session.notes[-1]


def test_kinematics_whose_clock_starts_again_are_refused_but_rows_out_of_order_are_sorted():
    times = np.arange(2000) / 100
    table = pd.DataFrame({"time": times, "x": np.sin(times)})
    by_condition = table.iloc[np.argsort(times // 0.5 % 4, kind="stable")]
    for rows in (by_condition, table.sample(frac=1, random_state=0)):
        assert_allclose(read_session(noise(), sfreq=100, kinematics=rows).kinematics, table)
    with pytest.raises(ValueError, match="line 1201: the clock starts again, from 11.99 to 0.003"):
        read_session(noise(), sfreq=100, kinematics=table.assign(time=times % 11.997))
