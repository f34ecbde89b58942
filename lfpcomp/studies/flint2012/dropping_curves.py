"""Decoding from fewer and fewer electrodes or units (Fig 7)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ...decoders.wiener import WienerCascade, correlate
from ...evaluation import evaluate
from ...session import AnySession
from .cascade import fold_scores, with_decoder
from .recordings import Made, Problem, leading, problems, recordings, solve
from .settings import COUNTS


def dropping(
    sessions: Sequence[AnySession],
    *,
    counts: Sequence[int] = COUNTS,
    dropping_features: int = 600,
    n_folds: int | None = None,
) -> pd.DataFrame:
    """Fig 7: decode from the best few electrodes or units, in one file of each animal and signal.

    Parameters
    ----------
    counts : sequence of int
        How many to keep. Each training set ranks them anew, by their features' mean ``|r|``.
    dropping_features : int
        The curve stops where they give more features than this; the cost grows with its cube.
    n_folds : int, optional

    Returns
    -------
    DataFrame
        ``r2`` by fold, output and number of ``inputs``, of those ``available``.
    """
    if not len(counts) or min(counts) < 1:
        raise ValueError(f"counts is {counts!r}. Give numbers of electrodes, each 1 or more.")
    chosen = leading(problems(recordings(sessions), "trajectories"))
    options = {"counts": tuple(counts), "most_features": dropping_features, "n_folds": n_folds}
    return solve(_dropping, chosen, "Dropping", **options)["dropping"]


def _dropping(
    problem: Problem, counts: Sequence[int], most_features: int, n_folds: int | None
) -> Made:
    inputs, names = pd.factorize(problem.design.labels["electrode"])
    most = int(np.clip(most_features * len(names) // len(inputs), 1, len(names)))
    curve = []
    for count in sorted({*(n for n in counts if n < most), most}):
        design = with_decoder(problem.design, BestInputs(inputs, count))
        scores = fold_scores(evaluate(design, n_folds=n_folds))
        curve.append(scores[["fold", "output", "r2", "explained"]].assign(inputs=count))
    return {"dropping": pd.concat(curve, ignore_index=True).assign(available=len(names))}


class BestInputs(BaseEstimator):
    """The cascade on every feature of the ``count`` electrodes or units with the best mean |r|."""

    def __init__(self, inputs: np.ndarray, count: int) -> None:
        self.inputs, self.count = inputs, count

    def fit(self, X: np.ndarray, y: np.ndarray, segments: np.ndarray) -> "BestInputs":
        """Rank the inputs on these rows, and fit the cascade."""
        r = np.abs(correlate(X, y)[2]).mean(axis=1)
        merit = np.bincount(self.inputs, r) / np.bincount(self.inputs)
        self.keep_ = np.isin(self.inputs, np.argsort(-merit, kind="stable")[: self.count])
        self.cascade_ = WienerCascade(n_features=None).fit(X[:, self.keep_], y, segments)
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray) -> np.ndarray:
        """Return the movement; shape (rows, outputs)."""
        return self.cascade_.predict(X[:, self.keep_], segments)
