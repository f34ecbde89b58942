"""From a study's tables to the numbers that rules judge.

Each study has a ``measures.py`` whose ``MEASURES`` maps a name to ``measure(tables) -> Measure``.
This one holds what they share: intervals, doubts, and ways to require several things at once.
With too few values an interval is left out, which makes any verdict inconclusive.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..errors import MissingData
from ..evaluation.shared import explains
from ..stats import accuracy_interval, accuracy_test, binomial_interval, corrected_ttest
from .study import Measure, join

__all__ = [
    "above_chance", "all_of", "beyond_shared", "bootstrap", "doubt_if", "each_animal",
    "off_ceiling", "over_files", "over_folds", "pearson", "proportion", "slope",
]  # fmt: skip


def each_animal(
    table: pd.DataFrame, measure: Callable[[pd.DataFrame], Measure], by: str = "subject"
) -> Measure:
    """Measure each animal's rows apart, so that a claim must hold in each.

    An animal for which ``measure`` raises MissingData has no part. Give a doubt instead where it
    has the data, but too few.
    """
    parts, reason = {}, MissingData("The table is empty.")
    for name, own in table.groupby(by, sort=False):
        try:
            parts[str(name)] = measure(own)
        except MissingData as missing:
            reason = missing
    if not parts:
        raise reason
    return join(parts)


def all_of(conditions: Mapping[str, Measure]) -> Measure:
    """Return a measure that is upheld only if each of these is, against the same margins."""
    if not conditions:
        raise MissingData("There is no condition to test.")
    return join(conditions)


def doubt_if(measure: Measure, condition: object, why: str) -> Measure:
    """Return the measure, with this doubt if the condition is true. An earlier doubt stays."""
    return replace(measure, doubt=measure.doubt or why) if condition else measure


def off_ceiling(measure: Measure, *scores: float | Measure, ceiling: float = 0.95) -> Measure:
    """Doubt a comparison whose scores all reach the ceiling, where none can beat another."""
    lowest = min(score.value if isinstance(score, Measure) else score for score in scores)
    why = f"the scores compared are at the ceiling ({lowest:.2f} or more)"
    return doubt_if(measure, lowest >= ceiling, why)


def above_chance(measure: Measure, *decoders: Measure) -> Measure:
    """Doubt a measure unless the interval of each decoder's score lies above its chance level.

    The weights of a decoder at chance mean nothing, and it is as stable as any other. Parts with
    the same name are paired, so one animal's poor decoder does not hide the other's verdict.
    """
    if measure.parts and all(set(measure.parts) <= set(d.parts) for d in decoders):
        parts = {
            name: above_chance(part, *(decoder.parts[name] for decoder in decoders))
            for name, part in measure.parts.items()
        }
        return replace(measure, parts=parts)
    return doubt_if(measure, not all(map(_works, decoders)), "the decoder does not beat chance")


def beyond_shared(measure: Measure, score: float, shared: float, chance: float = 0.0) -> Measure:
    """Keep a measure from upholding its claim if a source shared by all electrodes explains it.

    ``score`` is the decoder's, and ``shared`` the mean of
    :func:`~lfpcomp.evaluation.shared.shared_source_scores` on the same rows.
    """
    if not explains(score, shared, chance):
        return measure
    why = f"a source shared by all electrodes scores {shared:.2f}, against {score:.2f}"
    return replace(measure, caveat=measure.caveat or why)


def _works(decoder: Measure) -> bool:
    if decoder.parts:
        return all(map(_works, decoder.parts.values()))
    return decoder.low > decoder.chance


def over_folds(
    scores: ArrayLike,
    baseline: ArrayLike | None = None,
    *,
    test_fraction: float,
    chance: float = nan,
    n_trials: int | None = None,
    digits: int = 2,
) -> Measure:
    """Return the mean of cross-validated scores, with the corrected t interval.

    Parameters
    ----------
    scores : array-like, shape (folds,)
    baseline : array-like, shape (folds,), optional
        Scores on the same folds, to subtract.
    test_fraction : float
        The share of the trials that one fold tests: 0.1 for ten folds.
    chance : float
        What the p-value tests against; zero if not given.
    n_trials : int, optional
        For accuracies, the number of distinct trials. The interval then keeps its coverage near
        the ceiling, where the folds have little spread.
    digits : int
    """
    scores = np.asarray(scores, float)
    against = np.broadcast_to(0.0 if baseline is None else baseline, scores.shape).astype(float)
    scores, against = _finite_pairs(scores, against)
    values, ratio = scores - against, test_fraction / (1 - test_fraction)
    found = Measure(float(values.mean()) if len(values) else nan, chance=chance, digits=digits)
    if len(values) < 2 or not (n_trials or np.ptp(values) > 1e-12):
        return found
    null = against + np.nan_to_num(chance)
    if n_trials:
        test = accuracy_test(scores, null, n_trials=n_trials, test_train_ratio=ratio)
    else:
        test = corrected_ttest(scores, null, test_train_ratio=ratio)
    low, high = (end + np.nan_to_num(chance) for end in test.confidence_interval())
    if n_trials and baseline is None:
        low, high = accuracy_interval(scores, n_trials=n_trials, test_train_ratio=ratio)
    return replace(found, low=float(low), high=float(high), p=test.pvalue)


def over_files(
    values: ArrayLike, baseline: ArrayLike | None = None, *, chance: float = nan, digits: int = 2
) -> Measure:
    """Return the mean of independent values, less any paired baseline, with Student's interval."""
    return over_folds(values, baseline, test_fraction=0.0, chance=chance, digits=digits)


def bootstrap(
    statistic: Callable[..., float],
    *arrays: ArrayLike,
    seed: int = 0,
    n_draws: int = 1000,
    chance: float = nan,
    digits: int = 2,
) -> Measure:
    """Return ``statistic(*arrays)`` with a percentile interval, resampling their rows together.

    The rows must be independent. Fewer than five give no interval: it would be far too narrow.
    """
    data = [np.asarray(array) for array in arrays]
    n = len(data[0])
    found = Measure(float(statistic(*data)) if n else nan, chance=chance, digits=digits)
    if n < 5:
        return found
    draws = np.random.default_rng(seed).integers(n, size=(n_draws, n))
    values = [statistic(*(array[draw] for array in data)) for draw in draws]
    # Plain percentiles are too close together in a small sample (Hesterberg 2015).
    tail = stats.norm.cdf(np.sqrt(n / (n - 1)) * stats.t.ppf(0.025, n - 1))
    low, high = np.nanquantile(values, [tail, 1 - tail])
    return replace(found, low=float(low), high=float(high))


def proportion(count: int, total: int, *, chance: float = nan, digits: int = 2) -> Measure:
    """Return a share of independent events, with the exact binomial interval."""
    if not total:
        return Measure(nan, chance=chance, digits=digits, doubt="there is nothing to count")
    low, high = binomial_interval(count, total)
    return Measure(count / total, low, high, chance=chance, digits=digits)


def slope(x: ArrayLike, y: ArrayLike, *, digits: int = 2) -> Measure:
    """Return the least-squares slope of ``y`` on ``x``, with Student's interval."""
    x, y = _finite_pairs(x, y)
    if len(x) < 3 or not np.ptp(x):
        return Measure(nan, digits=digits, doubt="a trend needs three or more points")
    fit = stats.linregress(x, y)
    half = stats.t.ppf(0.975, len(x) - 2) * fit.stderr if np.ptp(y) else nan
    return Measure(fit.slope, fit.slope - half, fit.slope + half, fit.pvalue, digits=digits)


def pearson(x: ArrayLike, y: ArrayLike, *, digits: int = 2) -> Measure:
    """Return the correlation of independent pairs, with Fisher's interval."""
    x, y = _finite_pairs(x, y)
    if len(x) < 4 or not np.ptp(x) or not np.ptp(y):
        return Measure(nan, digits=digits, doubt="a correlation needs four or more varying points")
    test = stats.pearsonr(x, y)
    low, high = test.confidence_interval()
    return Measure(float(test.statistic), float(low), float(high), test.pvalue, digits=digits)


def _finite_pairs(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    pairs = np.array([x, y], float)
    first, second = pairs[:, np.isfinite(pairs).all(axis=0)]
    return first, second
