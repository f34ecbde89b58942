import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

from lfpcomp.evaluation import fold_test, summarise
from lfpcomp.stats import (
    accuracy_interval,
    accuracy_test,
    balanced_accuracy,
    binomial_interval,
    corrected_ttest,
)
from lfpcomp.studies.statistics.experiments import accuracy_coverage

FOLDS = {"n_trials": 200, "test_train_ratio": 1 / 9}


@pytest.mark.parametrize("seed", range(3))
def test_the_interval_covers_where_the_corrected_one_does_not(seed):
    table = accuracy_coverage((0.8, 0.997), n_experiments=150, seed=seed)
    rates = table.set_index(["interval", "accuracy"])["rate"]
    assert rates["accuracy_interval"].min() >= 0.92
    assert rates["corrected t", 0.997] < 0.7


def test_perfect_folds_get_the_binomial_interval_however_often_repeated():
    folds = pd.DataFrame({"fold": range(100), "n_train": 180, "n_test": 20, "accuracy": 1.0})
    found = summarise(folds).iloc[0]
    assert (found["low"], found["high"]) == pytest.approx(binomial_interval(200, 200))
    low, high = fold_test(folds, "accuracy", folds).confidence_interval()
    assert low < -0.015 and high > 0.015
    assert summarise(folds.assign(circular_correlation=1.0), "circular_correlation").low[0] < 0.98


def test_away_from_the_ceiling_both_are_the_corrected_ones():
    a, b = np.random.default_rng(0).binomial(20, 0.6, (2, 10)) / 20
    assert accuracy_test(a, b, **FOLDS) == corrected_ttest(a, b, test_train_ratio=1 / 9)
    plain = corrected_ttest(a, test_train_ratio=1 / 9).confidence_interval()
    assert accuracy_interval(a, **FOLDS) == plain


@pytest.mark.parametrize(("first", "second"), [(0.997, 0.997), (0.997, 0.99), (0.999, 0.97)])
def test_paired_differences_cover_at_the_ceiling(first, second):
    rng = np.random.default_rng(0)
    draws = zip(*(rng.binomial(20, p, (300, 10)) / 20 for p in (first, second)), strict=True)
    low, high = np.transpose([accuracy_test(a, b, **FOLDS).confidence_interval() for a, b in draws])
    assert np.mean((low <= first - second) & (first - second <= high)) >= 0.92


def test_balanced_accuracy_is_not_fooled_by_uneven_classes():
    true = np.repeat(["up", "down", "left", "right"], [14, 30, 15, 15])
    constant = balanced_accuracy(true, np.full(74, "down"), n_permutations=99)
    assert (constant.value, constant.chance, constant.p) == pytest.approx((0.25, 0.25, 1))
    rng, covered, alarms = np.random.default_rng(0), [], []
    for _ in range(200):
        noise = rng.choice(true, 74)
        alarms.append(balanced_accuracy(true, noise, n_permutations=39).p <= 0.05)
        guess = np.where(rng.random(74) < 0.6, true, noise)
        found = balanced_accuracy(true, guess, n_permutations=39)
        covered.append(found.low <= 0.6 + 0.4 / 4 <= found.high)
    assert found.value == pytest.approx(balanced_accuracy_score(true, guess))
    assert found.p == 1 / 40 and np.mean(covered) >= 0.92 and np.mean(alarms) < 0.09


def test_percentages_are_refused():
    with pytest.raises(ValueError, match="fraction from 0 to 1"):
        accuracy_interval([90, 95], **FOLDS)
