from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from lfpcomp.decoders import CSPECOC
from lfpcomp.evaluation import cross_validate_directions, summarise
from lfpcomp.features import movement_onsets, subbands
from lfpcomp.simulate import CenterOutEffects, center_out

NONE = CenterOutEffects.none()


def epochs(band=(0.3, 4), source="field", **options):
    session = center_out(120, n_m1=8, n_pmd=0, n_units=8, n_directions=4, sfreq=500, **options)
    X, _ = subbands(session, [band], source=source).epochs(session.trials["onset"], -0.2, 0.8)
    return X, session.trials["direction"]


@pytest.mark.parametrize(
    ("planted", "band", "source"),
    [
        ({"slow_tuning": 40e-6}, (0.3, 4), "field"),
        ({"gamma_tuning": 0.3}, (48, 200), "field"),
        ({"beta_tuning": 0.7}, (14, 22), "field"),
        ({"spike_tuning": 1.5}, (0.3, 4), "spikes"),
    ],
)
def test_each_effect_decodes_and_without_it_there_is_chance(planted, band, source):
    def score(effects):
        X, y = epochs(band, source, effects=effects)
        return summarise(cross_validate_directions(CSPECOC(), X, y, cv=10)).iloc[0]

    assert score(replace(CenterOutEffects(), **planted))["low"] > 0.5
    without = score(replace(CenterOutEffects(), **dict.fromkeys(planted, 0.0)))
    assert without["low"] < 0.25 < without["high"]


def test_drift_is_what_breaks_decoding_across_days():
    def across(drift):
        effects = CenterOutEffects(slow_tuning=50e-6, drift=drift)
        return CSPECOC().fit(*epochs(effects=effects)).score(*epochs(effects=effects, day=9))

    assert across(0) > 0.7 > 0.45 > across(60)


def test_the_hand_follows_the_trials_and_the_seed_decides_all():
    session = center_out(16, seed=3)
    hand, trials = session.kinematics, session.trials
    end = np.interp(trials["offset"], hand["time"], hand["x"] + 1j * hand["y"])
    assert end == pytest.approx(0.09 * np.exp(1j * np.radians(trials["direction"])), abs=1e-4)
    speed = np.hypot(hand["vx"], hand["vy"]).to_numpy()
    found = movement_onsets(hand["time"].to_numpy(), speed, trials["go"], trials["go"] + 1)
    assert found == pytest.approx(trials["onset"] + 0.05, abs=0.02)
    assert np.array_equal(session.data(), center_out(16, seed=3).data())
    assert not np.array_equal(session.data()[:, :99], center_out(16, seed=4).data()[:, :99])


def test_the_background_is_pink_correlated_and_has_mains():
    data = center_out(16, effects=NONE, mains=50).data()
    power = signal.welch(data, 1000, nperseg=1000)[1].mean(axis=0)
    assert power[2] > 5 * power[10] and power[50] > 1.2 * power[53]
    r = np.corrcoef(data)
    assert r[0, 1] > 0.4 and abs(r[0, -1]) < 0.15  # within an array, and between the two


def tuned_part(area="M1", **effects):
    """Return the size of one channel's planted slow signal, from 1 s before to 2 s after onset."""
    options = {"n_m1": 1, "n_pmd": 1, "n_units": 0, "sfreq": 100}
    planted = center_out(16, effects=replace(NONE, slow_tuning=1e-5, **effects), **options)
    (signal,) = (
        planted.data([f"{area}-1"])
        - center_out(16, effects=NONE, **options).data()[int(area == "PMd")]
    )
    return np.array([signal[round(100 * t) - 100 :][:300] for t in planted.trials["onset"]])


def test_the_shape_of_the_slow_signal_follows_its_effects():
    def centre(trials):
        return np.average(np.arange(300) / 100 - 1, weights=np.sum(trials**2, axis=0))

    assert centre(tuned_part(m1_lag=-0.3)) == pytest.approx(centre(tuned_part()) - 0.3, abs=0.01)
    assert tuned_part("PMd", pmd_loss=0.5) == pytest.approx(tuned_part("PMd") / 2, abs=1e-10)
    late = slice(190, 200)  # after the movement's waves
    assert np.abs(tuned_part()[:, late]).max() < 1e-10
    assert np.abs(tuned_part(hold_activity=1)[:, late]).max() > 1e-6
    offsets = [np.abs(tuned_part(slow_ripple=r).mean(axis=1)).mean() for r in (0, 1)]
    assert offsets[1] < offsets[0] / 10
