"""Other ways to fit the cascade, which the paper tried or left open."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from sklearn.base import BaseEstimator

from ...decoders.wiener import WienerCascade
from ...evaluation import evaluate
from ...session import AnySession
from .cascade import fold_scores, with_decoder
from .recordings import Made, Problem, leading, recordings, solve, velocities


def variants(
    sessions: Sequence[AnySession], *, n_features: int = 150, n_folds: int | None = None
) -> pd.DataFrame:
    """Return velocity ``r2`` by fold for each ``variant`` of the cascade, in one file a signal."""
    chosen = leading(velocities(recordings(sessions)))
    return solve(_variants, chosen, "Variants", n_features=n_features, n_folds=n_folds)["variants"]


def _variants(problem: Problem, n_features: int, n_folds: int | None) -> Made:
    usual = problem.design.using(n_features=n_features)
    designs = {
        "largest |r|": usual.using(ranking="max"),
        "no cubic": usual.using(degree=1),
        "refitted once": with_decoder(usual, Refitted(n_features)),
        "ridge fixed at 1": usual.using(alpha=1.0),
    }
    scores = [
        fold_scores(evaluate(design, n_folds=n_folds)).assign(variant=name)
        for name, design in designs.items()
    ]
    table = pd.concat(scores, ignore_index=True)[["fold", "output", "r2", "explained", "variant"]]
    return {"variants": table.assign(kept=min(n_features, usual.X.shape[1]))}


class Refitted(BaseEstimator):
    """One more round of Hunter and Korenberg's method: undo the cubic, then refit both stages."""

    def __init__(self, n_features: int) -> None:
        self.n_features = n_features

    def fit(self, X: np.ndarray, y: np.ndarray, segments: np.ndarray) -> "Refitted":
        """Fit on ``y`` of shape (rows, outputs)."""
        self.filter_ = WienerCascade(n_features=self.n_features, degree=1)
        linear = self.filter_.fit(X, y, segments).predict(X, segments)
        undone = np.transpose([_cubic(a, b)(a) for a, b in zip(y.T, linear.T, strict=True)])
        linear = self.filter_.fit(X, undone, segments).predict(X, segments)
        self.cubics_ = [_cubic(a, b) for a, b in zip(linear.T, y.T, strict=True)]
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray) -> np.ndarray:
        """Return the movement; shape (rows, outputs)."""
        stages = zip(self.cubics_, self.filter_.predict(X, segments).T, strict=True)
        return np.transpose([cubic(np.clip(u, *cubic.domain)) for cubic, u in stages])


def _cubic(x: np.ndarray, y: np.ndarray) -> Polynomial:
    return Polynomial.fit(x, y, 3, full=True)[0] if np.ptp(x) else Polynomial([y.mean()])
