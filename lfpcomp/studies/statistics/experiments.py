"""Small experiments on the statistics that the chapters rest on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import signal, special

from ...decoders.discriminants import fit_discriminants
from ...evaluation.runner import default_execution, run_jobs
from ...stats import (
    accuracy_interval,
    binomial_interval,
    circular_correlation,
    corrected_ttest,
    stretch_scores,
)


def one_error() -> pd.DataFrame:
    """Correlate 80 evenly spread targets with predictions that are right but for one.

    Returns
    -------
    DataFrame
        A row per ``direction`` at which the one error of 45 degrees falls, with Fisher and Lee's
        ``pairwise`` coefficient and the ``mean_based`` one.
    """
    true, found = np.repeat(np.arange(8) * 45.0, 10), []
    for direction in np.unique(true):
        predicted = true.copy()
        predicted[np.argmax(true == direction)] += 45
        # Even targets have no mean direction, so any may be taken; 0 is the usual default.
        a, b = np.radians(true), np.radians(predicted)
        u, v = np.sin(a), np.sin(b - np.angle(np.exp(1j * b).sum()))
        mean_based = u @ v / np.sqrt((u @ u) * (v @ v))
        found.append((direction, circular_correlation(true, predicted), mean_based))
    return pd.DataFrame(found, columns=["direction", "pairwise", "mean_based"])


def false_positives(n_experiments: int = 1000, seed: int = 0) -> pd.DataFrame:
    """Count how often each t-test finds a difference between two equally good decoders.

    Each experiment draws 100 trials of two classes. Two LDA decoders see separate sets of five
    features from the same distribution, and are scored on the same repeated ten folds.

    Returns
    -------
    DataFrame
        A row per ``test`` and number of ``repeats``: the ``rate`` of p < 0.05, and its ``low``
        and ``high`` binomial bounds.
    """
    batches = np.array_split(np.arange(n_experiments), -(-n_experiments // 100))
    with default_execution():
        jobs = [{"numbers": numbers, "seed": seed} for numbers in batches]
        return _rates(pd.concat(run_jobs(_experiments, jobs, description="Experiments")))


def _experiments(numbers: np.ndarray, seed: int) -> pd.DataFrame:
    side, found = np.repeat([-1, 1], 50), []
    for number in numbers:
        rng = np.random.default_rng([seed, number])
        fold = rng.permuted(np.tile(np.arange(50) % 10, (10, 2, 1)), axis=2).reshape(10, 1, 100)
        held_out = (fold == np.arange(10)[:, None]).reshape(100, 100)
        scores = []
        for features in rng.standard_normal((2, 5, 100)) + 0.25 * side:
            coef, intercept = fit_discriminants(np.tile(features, (100, 1, 1)), side * ~held_out)
            correct = np.sign(coef @ features + intercept[:, None]) == side
            scores.append(correct.mean(axis=1, where=held_out))
        difference = scores[0] - scores[1]
        for test, ratio in (("ordinary", 0.0), ("corrected", 1 / 9)):
            for repeats in (1, 2, 3, 5, 10):
                p = corrected_ttest(difference[: 10 * repeats], test_train_ratio=ratio).pvalue
                found.append((test, repeats, p < 0.05))
    return pd.DataFrame(found, columns=["test", "repeats", "significant"])


def accuracy_coverage(
    accuracies: Sequence[float] = (0.6, 0.8, 0.93, 0.98, 0.991, 0.997),
    *,
    n_trials: int = 160,
    n_features: int = 3,
    repeats: int = 1,
    n_experiments: int = 300,
    seed: int = 0,
) -> pd.DataFrame:
    """Count how often each 95% interval holds a decoder's true accuracy.

    Each experiment scores LDA by repeated ten folds on two Gaussian classes. The true
    accuracy, that of the folds' decoders on unlimited new trials, is known exactly.

    Parameters
    ----------
    accuracies : sequence of float
        The best accuracy that the classes allow, which sets how far apart they are.

    Returns
    -------
    DataFrame
        A row per ``accuracy`` and ``interval``: the ``rate`` of coverage, and its ``low`` and
        ``high`` binomial bounds.
    """
    side, rng, found = np.resize([-1, 1], n_trials), np.random.default_rng(seed), []
    pairs = np.tile(np.arange(-(-n_trials // 2)) % 10, (repeats, 2, 1))
    fold = rng.permuted(pairs, axis=2).swapaxes(1, 2).reshape(repeats, 1, -1)[..., :n_trials]
    held_out = (fold == np.arange(10)[:, None]).reshape(-1, n_trials)
    for accuracy in accuracies:
        centre = special.ndtri(accuracy) * np.eye(n_features)[0]
        for _ in range(n_experiments):
            features = rng.standard_normal((n_features, n_trials)) + centre[:, None] * side
            stack = np.tile(features, (len(held_out), 1, 1))
            coef, intercept = fit_discriminants(stack, side * ~held_out)
            correct = np.sign(coef @ features + intercept[:, None]) == side
            scores = correct.mean(axis=1, where=held_out)
            margins = coef @ centre + np.outer([-1, 1], intercept)
            truth = special.ndtr(margins / np.linalg.norm(coef, axis=1)).mean()
            plain = corrected_ttest(scores, test_train_ratio=1 / 9).confidence_interval()
            ours = accuracy_interval(scores, n_trials=n_trials, test_train_ratio=1 / 9)
            for name, (low, high) in {"corrected t": plain, "accuracy_interval": ours}.items():
                found.append((accuracy, name, low <= truth <= high))
    return _rates(pd.DataFrame(found, columns=["accuracy", "interval", "hit"]))


def slow_pair(
    seconds: float, timescale: float, strength: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a slow movement and a prediction of it, at 10 Hz; each has shape (times,).

    The prediction is ``strength`` times the movement plus noise as slow, through a gain that
    drifts by 30% over 20 s. ``timescale`` is the seconds in which an autocorrelation falls to 1/e.
    """

    def wander(tau: float) -> np.ndarray:
        memory = np.exp(-0.1 / tau)
        steps = rng.standard_normal(round(10 * seconds))
        steps[1:] *= np.sqrt(1 - memory**2)
        return signal.lfilter([1], [1, -memory], steps)

    movement = wander(timescale)
    gain = np.exp(0.3 * wander(20)) / (1 + strength)
    return movement, gain * (strength * movement + wander(timescale))


def stretch_coverage(
    timescales: Sequence[float] = (1, 3, 10),
    *,
    strength: float = 0.0,
    seconds: float = 120,
    n_experiments: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """Count how often each 95% interval holds the true r of a :func:`slow_pair`.

    The true r is the mean over experiments. With a ``strength`` of 0 it is 0, and every miss is a
    false positive.

    Returns
    -------
    DataFrame
        A row per ``timescale`` and ``interval``, as :func:`accuracy_coverage` gives.
    """
    rng, found = np.random.default_rng(seed), []
    for timescale in timescales:
        pairs = [slow_pair(seconds, timescale, strength, rng) for _ in range(n_experiments)]
        scores = np.array([stretch_scores(*pair).to_numpy()[0, 1:4] for pair in pairs], float)
        truth = scores[:, 0].mean() if strength else 0.0
        for r, low, high in scores:
            naive = abs(np.arctanh(r) - np.arctanh(truth)) < 1.96 / np.sqrt(10 * seconds - 3)
            found.append((timescale, "independent samples", naive))
            found.append((timescale, "stretch_scores", low <= truth <= high))
    return _rates(pd.DataFrame(found, columns=["timescale", "interval", "hit"]))


def _rates(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rate at which the last column is true, for each value of the others."""
    *by, outcome = table.columns
    found = [
        (*key, hits.mean(), *binomial_interval(hits.sum(), len(hits)))
        for key, hits in table.groupby(by, sort=False)[outcome]
    ]
    return pd.DataFrame(found, columns=[*by, "rate", "low", "high"])
