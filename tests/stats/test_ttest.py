import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lfpcomp.errors import DataWarning
from lfpcomp.stats import binomial_interval, corrected_ttest
from lfpcomp.studies.statistics.experiments import false_positives, one_error


def test_a_worked_example():
    test = corrected_ttest([0.06, -0.02] * 50, test_train_ratio=1 / 9)
    assert (round(test.statistic, 4), test.df, round(test.pvalue, 3)) == (1.4295, 99, 0.156)
    assert test.confidence_interval(1 - test.pvalue).low == pytest.approx(0, abs=1e-9)


@given(st.integers(0, 999), st.integers(2, 50))
def test_without_the_correction_it_is_scipys_paired_test(seed, n):
    a, b = np.random.default_rng(seed).random((2, n))
    ours, theirs = corrected_ttest(a, b, test_train_ratio=0), stats.ttest_rel(a, b)
    assert [ours.statistic, ours.pvalue] == pytest.approx([theirs.statistic, theirs.pvalue])
    assert ours.confidence_interval() == pytest.approx(tuple(theirs.confidence_interval()))


@pytest.mark.filterwarnings("error")
def test_identical_scores_have_a_defined_result():
    same = corrected_ttest([0.7] * 10, [0.7] * 10, test_train_ratio=1 / 9)
    assert (same.statistic, same.pvalue, same.confidence_interval()) == (0, 1, (0, 0))
    scores = np.linspace(0.5, 0.9, 10)
    better = corrected_ttest(scores + 0.1, scores, test_train_ratio=1 / 9)
    assert (better.statistic, better.pvalue) == (np.inf, 0)


def test_nan_folds_are_dropped_and_counted():
    with pytest.warns(DataWarning, match="1 of 4 folds"):
        test = corrected_ttest([0.1, np.nan, 0.2, 0.3], test_train_ratio=0.1)
    assert (test.df, test.n_dropped, test.mean) == (2, 1, pytest.approx(0.2))


@pytest.mark.parametrize(
    ("a", "b", "ratio", "message"),
    [([1], 0, 0.1, "at least 2"), ([1, 2], [1], 0.1, "shapes"), ([1, 2], 0, -1, "k folds")],
)
def test_bad_scores(a, b, ratio, message):
    with pytest.raises(ValueError, match=message):
        corrected_ttest(a, b, test_train_ratio=ratio)


def test_binomial_interval_with_no_success():
    assert binomial_interval(0, 20) == pytest.approx((0, 1 - 0.025 ** (1 / 20)))


def test_only_the_corrected_test_keeps_its_level():
    rates = false_positives(100).set_index(["test", "repeats"])
    assert rates.loc[("corrected", 10), "low"] < 0.05 < 0.3 < rates.loc[("ordinary", 10), "low"]


def test_only_the_pairwise_correlation_is_steady():
    table = one_error()
    assert np.ptp(table["pairwise"]) < 1e-12 and np.ptp(table["mean_based"]) > 1
