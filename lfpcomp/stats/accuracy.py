"""Intervals and tests for accuracies, which stay sound at the ceiling."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .surrogates import permutation_p
from .ttest import CorrectedTTest, Interval, corrected_ttest


class SplitScore(NamedTuple):
    """The outcome of :func:`balanced_accuracy`. The p-value is one-sided."""

    value: float
    low: float
    high: float
    chance: float
    p: float


def accuracy_interval(accuracies: ArrayLike, *, n_trials: int, test_train_ratio: float) -> Interval:
    """Return the 95% interval of a cross-validated accuracy.

    The corrected t interval shrinks to nothing when almost every fold is perfect. But no
    resampling can know more than ``n_trials`` independent trials would, so it is widened to hold
    their exact binomial interval.

    Parameters
    ----------
    accuracies : array-like, shape (folds,)
        From 0 to 1. A single fold gets the binomial interval alone.
    n_trials : int
        Distinct trials that were tested, however many times each.
    test_train_ratio : float
        See :func:`corrected_ttest`.
    """
    values = _fractions(accuracies, n_trials)
    low, high = _exact(float(np.nanmean(values)), n_trials)
    if np.isfinite(values).sum() > 1:
        wide = corrected_ttest(values, test_train_ratio=test_train_ratio).confidence_interval()
        low, high = min(low, wide.low), max(high, wide.high)
    return Interval(max(low, 0.0), min(high, 1.0))


def accuracy_test(
    a: ArrayLike, b: ArrayLike, *, n_trials: int, test_train_ratio: float
) -> CorrectedTTest:
    """Compare accuracies by :func:`corrected_ttest`, with a floor under the standard error.

    Two decoders that are both perfect differ by zero on every fold, yet may differ on trials not
    seen. The floor is the error that the trials on which they must have disagreed would give,
    with two more disagreements each way.

    Parameters
    ----------
    a : array-like, shape (folds,)
    b : float or array-like, shape (folds,)
        A fixed level such as chance, or another decoder's accuracies on the same folds.
    n_trials, test_train_ratio
        See :func:`accuracy_interval`.
    """
    test = corrected_ttest(_fractions(a, n_trials), b, test_train_ratio=test_train_ratio)
    share = abs(test.mean) if np.ndim(b) else test.mean + float(np.asarray(b))
    floor = float(np.sqrt(n_trials * max(share * (1 - share), 0) + 4) / n_trials)
    if test.standard_error >= floor:
        return test
    t = test.mean / floor
    p = float(2 * special.stdtr(test.df, -abs(t)))
    return replace(test, statistic=t, pvalue=p, standard_error=floor)


def balanced_accuracy(
    true: ArrayLike, predicted: ArrayLike, *, n_permutations: int = 9999, seed: int = 0
) -> SplitScore:
    """Score one fixed test split by the mean of the classes' accuracies.

    A constant answer scores one over the number of classes, however uneven they are.

    Parameters
    ----------
    true, predicted : array-like, shape (trials,)
        Labels of any kind, compared as they are. Trials must be independent.
    n_permutations, seed : int
        The p-value comes from this many shuffles of the predictions among the trials.

    Returns
    -------
    SplitScore
        The 95% interval is the exact binomial one, for the number of evenly spread trials that
        would give the same precision.
    """
    true, predicted = np.asarray(true), np.asarray(predicted)
    if true.ndim != 1 or true.shape != predicted.shape or not len(true):
        raise ValueError(
            f"Got labels of shapes {true.shape} and {predicted.shape}. Give one of each per trial."
        )
    if n_permutations < 1:
        raise ValueError(f"n_permutations must be 1 or more, not {n_permutations}.")
    classes, codes, counts = np.unique(true, return_inverse=True, return_counts=True)
    weights = 1 / (len(classes) * counts[codes])
    answers = np.full(len(true), -1)
    for code, label in enumerate(classes):
        answers[predicted == label] = code
    value = min(float(weights @ (answers == codes)), 1.0)
    rng = np.random.default_rng(seed)
    null = [weights @ (rng.permutation(answers) == codes) for _ in range(n_permutations)]
    low, high = _exact(value, 1 / np.sum(weights**2))
    return SplitScore(value, low, high, 1 / len(classes), permutation_p(value, null))


def _fractions(accuracies: ArrayLike, n_trials: int) -> np.ndarray:
    values = np.asarray(accuracies, float)
    if values.ndim != 1 or np.isnan(values).all() or np.any((values < 0) | (values > 1)):
        raise ValueError("Give one accuracy per fold, as a fraction from 0 to 1.")
    if not n_trials >= 1:
        raise ValueError(f"n_trials is {n_trials}. Give the number of distinct trials tested.")
    return values


def _exact(accuracy: float, n: float) -> Interval:
    """Return Clopper and Pearson's interval, for counts that need not be whole."""
    right, wrong = n * accuracy, n * (1 - accuracy)
    low = special.betaincinv(right, wrong + 1, 0.025) if right > 1e-9 else 0.0
    high = special.betaincinv(right + 1, wrong, 0.975) if wrong > 1e-9 else 1.0
    return Interval(float(low), float(high))
