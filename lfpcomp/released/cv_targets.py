"""One prediction per trial by cross-validation, and its chance level from shuffled labels."""

from typing import Any

import numpy as np
from sklearn.base import clone

from ..decoders.codes import read_labels
from ..errors import MissingData
from ..evaluation.runner import run_jobs


def predict_targets(
    decoder: Any,
    X: np.ndarray,
    y: np.ndarray,
    *,
    n_folds: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
) -> tuple[np.ndarray, list[Any]]:
    """Predict each trial with a classifier fitted on the other folds.

    Folds are random and stratified. A direction may have fewer trials than there are folds.

    Parameters
    ----------
    decoder : scikit-learn classifier
    X : ndarray, shape (trials, features)
    y : ndarray, shape (trials,)
        Degrees, which come back from 0 up to 360; or labels of any other kind.

    Returns
    -------
    predicted : ndarray, shape (trials,)
    decoders : list
        The fitted decoder of each fold.
    """
    X, y = np.asarray(X), _labels(y)
    if n_folds < 2 or len(X) != len(y):
        raise ValueError(
            f"Give 2 or more folds and a label per trial, not {n_folds} folds and {len(y)} "
            f"labels for {len(X)} trials."
        )
    directions, counts = np.unique(y, return_counts=True)
    if len(directions) < 2:
        raise MissingData("Decoding the target needs trials in two or more directions.")
    if counts.min() < 2:
        rare = str(directions[counts.argmin()]).removesuffix(".0")
        raise MissingData(
            f"Direction {rare} has 1 trial, and needs 2 or more. "
            "Leave it out, or round the directions to the targets."
        )
    order = np.lexsort((np.random.default_rng(seed).random(len(y)), y))
    jobs = [{"test": order[fold::n_folds]} for fold in range(min(n_folds, len(y)))]
    fits = run_jobs(_fit_fold, jobs, shared={"decoder": decoder, "X": X, "y": y}, n_jobs=n_jobs)
    predicted = np.empty_like(y)
    for job, (_, guess) in zip(jobs, fits, strict=True):
        predicted[job["test"]] = guess
    return predicted, [fitted for fitted, _ in fits]


def shuffled_accuracies(
    decoder: Any,
    X: np.ndarray,
    y: np.ndarray,
    *,
    n_shuffles: int = 100,
    n_folds: int = 10,
    seed: int = 0,
    n_jobs: int | None = None,
) -> np.ndarray:
    """Return the accuracy of :func:`predict_targets` for each of many shuffles of ``y``."""
    shared = {"decoder": decoder, "X": X, "y": y, "n_folds": n_folds, "seed": seed}
    jobs = [{"index": index} for index in range(n_shuffles)]
    return np.array(run_jobs(_shuffle, jobs, shared=shared, n_jobs=n_jobs, description="Shuffles"))


def _labels(y: np.ndarray) -> np.ndarray:
    y, degrees = read_labels(y)
    return y % 360 if degrees is not None and y.dtype.kind in "if" else y


def _fit_fold(decoder: Any, X: np.ndarray, y: np.ndarray, test: np.ndarray) -> tuple[Any, Any]:
    fitted = clone(decoder).fit(np.delete(X, test, axis=0), np.delete(y, test))
    return fitted, fitted.predict(X[test])


def _shuffle(
    decoder: Any, X: np.ndarray, y: np.ndarray, n_folds: int, seed: int, index: int
) -> float:
    y = np.random.default_rng([seed, index]).permutation(_labels(y))
    return float(np.mean(predict_targets(decoder, X, y, n_folds=n_folds, seed=seed)[0] == y))
