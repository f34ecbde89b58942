"""Linear discriminant analysis on the features that a one-way ANOVA ranks best."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class AnovaLDA(ClassifierMixin, BaseEstimator):
    """Decode the reach target as Flint et al. (2012) did.

    The same as a pipeline of ``SelectKBest(f_classif)`` and ``LinearDiscriminantAnalysis``, but
    quick enough for thousands of shuffles, and it accepts silent units and fractional degrees.
    Features are chosen in ``fit``, so cross-validation chooses them inside each fold.

    Parameters
    ----------
    n_features : int
        How many features to keep; all of them if there are fewer.
    shrinkage : float, "auto" or None
        Move the standardised features' covariance this fraction of the way to a scaled identity.
        ``"auto"`` estimates the fraction by Ledoit and Wolf's rule. None is the paper's setting,
        which falls towards chance when the kept features near the trials in number.

    Attributes
    ----------
    scores_ : ndarray, shape (features,)
        The F statistics; 0 for a constant feature.
    selected_ : ndarray, shape (kept,)
        The kept columns, best first.
    classes_ : ndarray, shape (classes,)
    coef_ : ndarray, shape (classes, kept)
    intercept_ : ndarray, shape (classes,)
        Each class's linear score, from the kept columns in their own units.
    shrinkage_ : float
        The amount used.
    """

    classes_: np.ndarray
    selected_: np.ndarray
    coef_: np.ndarray
    intercept_: np.ndarray

    def __init__(self, n_features: int = 40, shrinkage: float | str | None = None) -> None:
        self.n_features = n_features
        self.shrinkage = shrinkage

    def fit(self, X: Any, y: Any) -> "AnovaLDA":
        """Fit on ``X`` of shape (trials, features) and labels ``y``, such as degrees."""
        if not isinstance(self.n_features, Integral) or self.n_features < 1:
            raise ValueError(
                f"n_features must be a whole number, 1 or more, not {self.n_features!r}."
            )
        amount: Any = self.shrinkage
        if amount not in (None, "auto") and not (isinstance(amount, Real) and 0 <= amount <= 1):
            raise ValueError(f"shrinkage is {amount!r}. Give 'auto', None, or from 0 to 1.")
        X, y = validate_data(self, X, y, dtype=float, ensure_min_samples=2)
        self.classes_, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
        if counts.max() == 1 or y.dtype.kind == "O":  # 22.5 degrees is a label if it repeats
            check_classification_targets(y)
        if not 1 < len(counts) < len(y):
            raise ValueError(
                f"There are {len(y)} trials of {len(counts)} class(es). Give at least two "
                "classes, and more trials than classes."
            )
        shifted = X - X[0]  # a constant column becomes exactly zero
        sums = np.eye(len(counts))[codes].T @ shifted
        grand = sums.sum(axis=0) ** 2 / len(y)
        total = np.einsum("ij,ij->j", shifted, shifted) - grand
        between = (1 / counts) @ sums**2 - grand
        within = np.maximum(total - between, 1e-12 * total)
        ratio = np.divide(between, within, out=np.zeros_like(total), where=total > 0)
        self.scores_ = ratio * (len(y) - len(counts)) / (len(counts) - 1)
        self.selected_ = np.argsort(-self.scores_, kind="stable")[: self.n_features]
        if not total.any():
            raise ValueError("Every feature is constant. Check that the recording is not empty.")
        kept = self.selected_
        means, grand_mean = sums[:, kept] / counts[:, None], sums[:, kept].sum(axis=0) / len(y)
        precision = self._precision(shifted[:, kept] - means[codes], total[kept] / len(y))
        self.coef_ = (means - grand_mean) @ precision
        midpoints = X[0, kept] + (means + grand_mean) / 2
        self.intercept_ = np.log(counts / len(y)) - np.sum(self.coef_ * midpoints, axis=1)
        return self

    def _precision(self, residuals: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """Invert the covariance within classes, leaving out dimensions that never vary."""
        if not self.shrinkage:
            within = np.mean(residuals**2, axis=0)
            variance = np.where(within > 1e-24 * variance, within, 0)
        scale = np.sqrt(np.where(variance > 0, variance, np.inf))
        Z = residuals / scale
        amount = ledoit_wolf_shrinkage(Z, True) if self.shrinkage == "auto" else self.shrinkage
        self.shrinkage_ = float(amount or 0)
        values, vectors = np.linalg.eigh(Z.T @ Z / len(Z))
        values += self.shrinkage_ * (max(values.mean(), 1e-6) - values)
        white = vectors / np.sqrt(np.where(values > 1e-8, values, np.inf)) / scale[:, None]
        return white @ white.T

    def decision_function(self, X: Any) -> np.ndarray:
        """Return each class's score; shape (trials, classes), or (trials,) for two classes."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> np.ndarray:
        """Return the likeliest label of each trial."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each class; shape (trials, classes)."""
        return softmax(self._scores(X), axis=1)

    def _scores(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        kept = validate_data(self, X, dtype=float, reset=False)[:, self.selected_]
        return kept @ self.coef_.T + self.intercept_
