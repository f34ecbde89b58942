import numpy as np
import pytest

from lfpcomp.features.binned import continuous_features
from lfpcomp.simulate.random_target import LEAD, Implant, eight_targets, random_target, tuned_units


def test_a_seed_fixes_a_day_and_days_differ():
    a, b, c = (random_target(2, Implant(n_channels=6), day) for day in (0, 0, 7))
    np.testing.assert_array_equal(a.data(), b.data())
    assert not np.allclose(a.data(), c.data()) and a.provenance["simulated"]
    before, after = set(a.spikes.electrodes), set(c.spikes.electrodes)
    assert len(before - after) == len(after - before) == 2
    assert random_target(2, Implant("EFP", 2)).spikes is None


def test_reaches_go_where_the_trials_say():
    session = eight_targets(8, Implant(n_channels=1))
    hand, trials = session.kinematics, session.trials
    x, y = (np.interp(trials["offset"], hand["time"], hand[name]) for name in "xy")
    np.testing.assert_allclose(x + 1j * y, 0.1 * np.exp(1j * np.radians(trials["direction"])), 1e-3)
    assert sorted(trials["direction"]) == list(range(0, 360, 45))


def test_spikes_lead_the_hand_by_the_stated_time():
    session = random_target(60, Implant(n_channels=1, units_per_electrode=40))
    counts = session.spikes.counts(np.arange(6001) / 100).T
    hand = session.kinematics[["x", "y", "vx", "vy"]].to_numpy()
    speed = np.hypot(*hand[:, 2:].T)
    state = np.column_stack([hand, speed, np.ones(6000)])
    errors = [np.linalg.lstsq(np.roll(state, -lag, axis=0), counts)[1].sum() for lag in range(40)]
    assert np.argmin(errors) / 100 == pytest.approx(LEAD, abs=0.03)


@pytest.mark.parametrize(("gamma", "tuned"), [("population", [1, 1]), ("leakage", [1, 0])])
def test_leaked_gamma_is_tuned_only_where_there_are_spikes(gamma, tuned):
    session = random_target(60, Implant(n_channels=2, gamma=gamma))
    assert set(session.spikes.electrodes) == {"ch1"}
    found = continuous_features(session)
    power = found.X[:, found.labels["band"] == "130-200 Hz"]
    r = np.abs(np.corrcoef(power.T, found.y.T)[:2, 2:]).max(axis=1)
    assert list(r > 0.25) == tuned


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="gamma must be one of"):
        Implant(gamma="leak")
    with pytest.raises(ValueError, match="duration must be"):
        random_target(0)


@pytest.mark.parametrize("lead", [0.3, -0.2])
def test_the_field_potential_leads_or_lags_as_asked(lead):
    session = random_target(30, Implant(n_channels=1, slow=40, lead=lead))
    hand = session.kinematics[["x", "y", "vx", "vy"]].to_numpy()
    field, shifts = session.data()[0, ::10], np.arange(-50, 51, 5)
    errors = [np.linalg.lstsq(np.roll(hand, -shift, axis=0), field)[1][0] for shift in shifts]
    assert shifts[np.argmin(errors)] / 100 == pytest.approx(lead)


def test_tuned_units_prefer_evenly_spread_directions():
    session = tuned_units(160, 8)
    counts = session.spikes.counts(np.arange(161.0))
    turn = np.exp(1j * np.radians(session.trials["direction"].to_numpy()))
    errors = np.angle(counts @ turn * np.exp(-1j * np.radians(np.arange(8) * 45)), deg=True)
    assert np.abs(errors).max() < 15
    with pytest.raises(ValueError, match="1 or more"):
        tuned_units(0)
