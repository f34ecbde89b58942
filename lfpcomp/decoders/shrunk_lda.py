"""Linear discriminant analysis for more features than trials."""

from typing import Any, Self

import numpy as np
from scipy import linalg
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data


class ShrunkLDA(ClassifierMixin, BaseEstimator):
    """LDA on standardised features, with their covariance shrunk by Ledoit and Wolf's rule.

    scikit-learn's solvers factor a features-by-features matrix. This one works in the smaller of
    features and trials, so that a waveform of 2000 numbers fits in milliseconds. The classes are
    taken as equally likely.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
    coef_ : ndarray, shape (classes, features)
    intercept_ : ndarray, shape (classes,)
    shrinkage_ : float
    """

    classes_: np.ndarray

    def fit(self, X: Any, y: Any) -> Self:
        """Fit on ``X`` of shape (trials, features) and labels ``y``, such as degrees."""
        X, y = validate_data(self, X, y, dtype=float, ensure_min_samples=2)
        self.classes_, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
        if not 1 < len(counts) < len(y):
            raise ValueError("Give at least two classes, and more trials than classes.")
        centre, scale = X.mean(axis=0), X.std(axis=0)
        live = scale > 1e-9 * np.abs(centre)
        Z = (X[:, live] - centre[live]) / scale[live]
        means = np.eye(len(counts))[codes].T @ Z / counts[:, None]
        residuals = Z - means[codes]
        (n, p), wide = Z.shape, Z.shape[1] > len(Z)
        gram = (residuals @ residuals.T if wide else residuals.T @ residuals) / n

        level, squares = max(np.trace(gram) / max(p, 1), 1e-9), np.square(gram).sum()
        error = (np.square(np.square(residuals).sum(axis=1)).mean() - squares) / n
        distance = max(squares - p * level**2, 1e-12)
        self.shrinkage_ = float(np.clip(error / distance, 1e-3, 1))
        ridge, gram = self.shrinkage_ * level, (1 - self.shrinkage_) * gram
        gram[np.diag_indices(len(gram))] += ridge
        if wide:  # Woodbury's identity
            dual = linalg.solve(gram, residuals @ means.T, assume_a="pos")
            weights = (means - (1 - self.shrinkage_) / n * dual.T @ residuals) / ridge
        else:
            weights = linalg.solve(gram, means.T, assume_a="pos").T if p else means
        self.coef_ = np.zeros((len(counts), X.shape[1]))
        self.coef_[:, live] = weights / scale[live]
        self.intercept_ = -np.sum(weights * means, axis=1) / 2 - self.coef_ @ centre
        return self

    def _scores(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=float, reset=False) @ self.coef_.T + self.intercept_

    def decision_function(self, X: Any) -> np.ndarray:
        """Return log likelihoods plus a constant; shape (trials, classes), or (trials,) for two."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> np.ndarray:
        """Return the likeliest label of each trial."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]
