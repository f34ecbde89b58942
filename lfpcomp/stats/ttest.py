"""Tests and intervals for cross-validated scores."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..errors import DataWarning


class Interval(NamedTuple):
    """A confidence interval."""

    low: float
    high: float


@dataclass(frozen=True)
class CorrectedTTest:
    """The outcome of :func:`corrected_ttest`.

    Attributes
    ----------
    statistic, pvalue : float
        The p-value is two-sided.
    df : int
    mean, standard_error : float
        Of the differences.
    n_dropped : int
        Folds left out because a score was NaN.
    """

    statistic: float
    pvalue: float
    df: int
    mean: float
    standard_error: float
    n_dropped: int = 0

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return the corrected interval for the mean difference."""
        if not 0 < confidence_level < 1:
            raise ValueError(f"The confidence level is {confidence_level}. Use a fraction: 0.95.")
        half = float(special.stdtrit(self.df, (1 + confidence_level) / 2)) * self.standard_error
        return Interval(self.mean - half, self.mean + half)


def corrected_ttest(a: ArrayLike, b: ArrayLike = 0.0, *, test_train_ratio: float) -> CorrectedTTest:
    """Compare cross-validated scores by Nadeau and Bengio's (2003) corrected t-test.

    Folds share training trials, so their scores are not independent. The variance of the mean
    difference is therefore taken as ``(1 / n + test_train_ratio) * var``.

    Parameters
    ----------
    a : array-like, shape (folds,)
    b : float or array-like, shape (folds,)
        A fixed level such as chance, or another method's scores on the same folds.
    test_train_ratio : float
        Test trials over training trials in a fold: 1/9 for ten folds. Zero gives the plain test.

    Returns
    -------
    CorrectedTTest
        With the same difference on every fold, t is 0 and p is 1 if that difference is zero;
        otherwise t is infinite and p is 0. NaN folds are dropped with a warning.
    """
    a, b = np.asarray(a, float), np.asarray(b, float)
    if a.ndim != 1 or b.shape not in ((), a.shape):
        raise ValueError(
            f"Got scores of shapes {a.shape} and {b.shape}. Give one score per fold for both, "
            "or a single number for b."
        )
    if not 0 <= test_train_ratio < np.inf:
        raise ValueError(f"test_train_ratio is {test_train_ratio}. For k folds use 1 / (k - 1).")
    if np.isinf(a).any() or np.isinf(b).any():
        raise ValueError("A score is infinite. Give finite scores, or NaN for an undefined one.")
    d = (a - b)[~np.isnan(a - b)]
    n, dropped = len(d), len(a) - len(d)
    if n < 2:
        raise ValueError(f"Only {n} of {len(a)} folds have a score. The test needs at least 2.")
    if dropped:
        message = f"{dropped} of {len(a)} folds have a NaN score and were dropped."
        warnings.warn(message, DataWarning, stacklevel=2)
    mean, sd = float(d.mean()), float(d.std(ddof=1))
    rounding = 1e-13 * max(np.nanmax(np.abs(a)), np.nanmax(np.abs(b)))
    if sd <= rounding:
        error, t = 0.0, 0.0 if abs(mean) <= rounding else np.copysign(np.inf, mean)
    else:
        error = sd * float(np.sqrt(1 / n + test_train_ratio))
        t = mean / error
    return CorrectedTTest(
        float(t), float(2 * special.stdtr(n - 1, -abs(t))), n - 1, mean, error, dropped
    )


def binomial_interval(correct: int, total: int) -> Interval:
    """Return the exact (Clopper-Pearson) 95% interval for an accuracy on independent trials."""
    low, high = stats.binomtest(int(correct), int(total)).proportion_ci()
    return Interval(float(low), float(high))
