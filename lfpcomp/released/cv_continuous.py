"""Cross-validation of continuous decoders on contiguous stretches of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from ..errors import MissingData
from ..evaluation.folds import contiguous_folds
from ..evaluation.runner import run_jobs
from ..stats.surrogates import PhaseRandomiser
from ..stats.trajectories import trajectory_scores


@dataclass(frozen=True)
class ContinuousScores:
    """The outcome of :func:`cross_validate_continuous`.

    Attributes
    ----------
    scores : DataFrame
        A row per ``fold`` and ``output``, with ``r``, ``r2``, ``explained`` and ``rmse``; see
        :func:`~lfpcomp.stats.trajectory_scores`.
    predicted : ndarray, shape (times, outputs)
        Each row as predicted by the decoder that did not train on it; NaN if it was not scored.
    decoders : list
        The fitted decoder of each fold.
    """

    scores: pd.DataFrame
    predicted: np.ndarray
    decoders: list[Any]


def cross_validate_continuous(
    decoder: Any,
    X: np.ndarray,
    y: np.ndarray,
    segments: np.ndarray | None = None,
    *,
    outputs: Sequence[str] | None = None,
    n_folds: int = 10,
    margin: int = 2,
    n_jobs: int | None = None,
) -> ContinuousScores:
    """Fit a regressor on all but one stretch of time and score it there, for each stretch.

    A decoder whose ``fit`` takes ``segments``, such as the Wiener cascade, is told of every gap
    and fold edge, and is scored only on rows with ``n_lags`` rows of unbroken history.

    Parameters
    ----------
    decoder : scikit-learn regressor
    X : ndarray, shape (times, features)
    y : ndarray, shape (times,) or (times, outputs)
    segments : ndarray, shape (times,), optional
        A label per row that changes at each gap.
    outputs : sequence of str, optional
        Names for the columns of ``y``; by default their numbers.
    n_folds, margin : int
        See :func:`contiguous_folds`.
    n_jobs : int, optional
        See :func:`run_jobs`.
    """
    X, y = np.asarray(X), np.asarray(y, float).reshape(len(y), -1)
    labels = np.zeros(len(X)) if segments is None else np.asarray(segments)
    if not len(X) == len(y) == len(labels):
        raise ValueError(
            f"X, y and segments have {len(X)}, {len(y)} and {len(labels)} rows. Make them equal."
        )
    names = list(range(y.shape[1]) if outputs is None else outputs)
    if len(names) != y.shape[1]:
        raise ValueError(f"y has {y.shape[1]} outputs, but {len(names)} are named. Name each.")
    runs = np.r_[0, np.cumsum(labels[1:] != labels[:-1])]
    history = getattr(decoder, "n_lags", 1) if has_fit_parameter(decoder, "segments") else 1
    jobs = {}
    for fold, (train, test) in enumerate(contiguous_folds(len(X), n_folds, margin=margin)):
        scored = np.arange(len(test)) - np.searchsorted(runs[test], runs[test]) >= history - 1
        if scored.sum() >= 3:
            jobs[fold] = {"train": train, "test": test, "scored": scored}
    if len(jobs) < 2:
        raise MissingData(
            f"{len(X)} rows in {runs[-1] + 1} unbroken stretch(es) leave too few with {history} "
            f"rows of history to score {n_folds} folds. Use fewer folds or a longer recording."
        )
    shared = {"decoder": decoder, "X": X, "y": y, "runs": runs}
    fits = run_jobs(_fit_fold, [*jobs.values()], shared=shared, n_jobs=n_jobs, description="Folds")
    predicted, rows = np.full(y.shape, np.nan), []
    for (fold, job), (_, guess) in zip(jobs.items(), fits, strict=True):
        index = job["test"][job["scored"]]
        predicted[index] = guess
        for name, true, own in zip(names, y[index].T, guess.T, strict=True):
            rows.append({"fold": fold, "output": name, **trajectory_scores(true, own)})
    return ContinuousScores(pd.DataFrame(rows), predicted, [fitted for fitted, _ in fits])


def surrogate_scores(
    decoder: Any,
    X: np.ndarray,
    y: np.ndarray,
    segments: np.ndarray | None = None,
    *,
    n_surrogates: int = 100,
    seed: int = 0,
    n_jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Repeat :func:`cross_validate_continuous` on phase-randomised features.

    ``options`` go to that function. Returns a row per ``surrogate`` and ``output``, with ``r``,
    ``r2``, ``explained`` and ``rmse`` averaged over folds.
    """
    if n_surrogates < 1:
        raise ValueError(f"n_surrogates must be 1 or more, not {n_surrogates}.")
    shared = {"decoder": decoder, "y": y, "segments": segments, "seed": seed, **options}
    shared["draw"] = PhaseRandomiser(X)
    jobs = [{"index": index} for index in range(n_surrogates)]
    tables = run_jobs(_surrogate, jobs, shared=shared, n_jobs=n_jobs, description="Surrogates")
    return pd.concat(tables, ignore_index=True)


def _fit_fold(
    decoder: Any,
    X: np.ndarray,
    y: np.ndarray,
    runs: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
    scored: np.ndarray,
) -> tuple[Any, np.ndarray]:
    fitted, target = clone(decoder), y[train] if y.shape[1] > 1 else y[train, 0]
    if has_fit_parameter(decoder, "segments"):
        fitted.fit(X[train], target, segments=runs[train] + (train > test[0]))
        guess = fitted.predict(X[test], segments=runs[test])
    else:
        guess = fitted.fit(X[train], target).predict(X[test])
    return fitted, guess.reshape(len(test), -1)[scored]


def _surrogate(
    decoder: Any, draw: PhaseRandomiser, seed: int, index: int, **options: Any
) -> pd.DataFrame:
    X = draw(np.random.default_rng([seed, index]))
    scores = cross_validate_continuous(decoder, X, **options).scores.drop(columns="fold")
    return scores.groupby("output", sort=False, as_index=False).mean().assign(surrogate=index)
