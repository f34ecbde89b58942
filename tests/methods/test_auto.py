from dataclasses import replace

import numpy as np
import pytest

from lfpcomp.evaluation import evaluate
from lfpcomp.methods import Auto
from tests.planted import session


def confidence(result):
    return np.concatenate([fit.details["probabilities"].max(axis=1) for fit in result.fits]).mean()


@pytest.mark.parametrize("kind", ["slow", 18])
def test_it_finds_a_wave_or_a_rhythm_with_the_view_that_holds_it(kind):
    model = Auto().fit(session("trials", kind=kind, size=0.7))
    later = session("trials", kind=kind, size=0.7, seed=1)
    chances = model.predict_proba(later)
    assert np.allclose(chances.sum(axis=1), 1)
    assert chances.idxmax(axis=1).tolist() == model.predict(later)["direction"].tolist()
    assert np.mean(model.predict(later)["direction"] == later.trials["direction"]) > 0.85
    weights = dict(zip(model.decoder_.views_, model.decoder_.weights_, strict=True))
    assert (weights["waveform"] > weights["power"]) == (kind == "slow")
    assert model.variant == "lfpcomp's own"


@pytest.mark.parametrize(("size", "low", "high"), [(0, 0.15, 0.35), (0.25, 0.45, 0.9)])
def test_its_confidence_is_its_accuracy_and_noise_is_at_chance(size, low, high):
    designs = [
        Auto(bands=[(0.3, 4)]).design(session("trials", n_trials=80, size=size, seed=seed))
        for seed in range(3)
    ]
    results = [evaluate(design, n_folds=4) for design in designs]
    accuracy = np.mean([result.scores["accuracy"].mean() for result in results])
    assert low < accuracy < high
    assert np.mean([confidence(result) for result in results]) == pytest.approx(accuracy, abs=0.1)


def test_two_directions_and_three_trials_of_each():
    one = session("trials", n_trials=6, n_directions=2, size=3)
    later = session("trials", n_trials=10, n_directions=2, size=3, seed=1)
    predicted = Auto().fit(one).predict(replace(later, trials=later.trials.assign(direction=0.0)))
    assert predicted["direction"].tolist() == later.trials["direction"].tolist()


def test_a_direction_too_rare_to_hold_out_spoils_no_probability():
    design = Auto(bands=[(0.3, 4)]).design(session("trials"))
    train = np.setdiff1d(np.arange(32), np.flatnonzero(design.y == 90)[2:])
    (fit,) = evaluate(design, [(train, np.arange(32, 40))]).fits
    assert np.allclose(fit.details["probabilities"].sum(axis=1), 1)
    assert np.mean(fit.predicted == design.y[32:]) >= 0.75
