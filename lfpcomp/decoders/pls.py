"""Partial least squares regression, with the number of components chosen by PRESS."""

import warnings
from numbers import Integral
from typing import Any

import numpy as np
from ikpls.numpy import PLS
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.model_selection import check_cv
from sklearn.utils.validation import assert_all_finite, check_is_fitted, check_X_y, validate_data

from ..features.lagged_rows import LaggedRows
from .pls_folds import DensePredictors, LaggedPredictors, fit_folds, row_blocks, standardise


class PLSDecoder(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Multivariate PLS regression as in Chao et al. (2010).

    Predictors and targets are z-scored with the training rows, anew in each fold. The number of
    components is the one with the least predictive error sum of squares (PRESS). Input in float32
    is kept in float32, which halves time and memory. :class:`lfpcomp.methods.Chao` passes its
    scalogram without laying out the lags, which saves nine tenths of the memory.

    Parameters
    ----------
    max_components : int
        The most components to try; fewer if there are fewer features or rows.
    cv : int or splitter
        A number of contiguous folds, so rows must be in time order; or any scikit-learn splitter.

    Attributes
    ----------
    n_components_ : int
    press_ : ndarray, shape (components tried,)
        For 1, 2... components, the squared error of the z-scored targets, summed over held-out
        rows and over targets.
    r2_ : ndarray, shape (components tried,)
        The paper's R²: the variance of the held-out predictions over that of the targets, averaged
        over targets. It is not a score, for it grows with overfitting too.
    coef_ : ndarray, shape (targets, features), or (features,) if ``y`` is a vector
    intercept_ : ndarray, shape (targets,), or float
        In the units of ``X`` and ``y``.
    weights_ : ndarray, shaped like ``coef_``
        The coefficients between z-scored predictors and z-scored targets.
    loadings_ : ndarray, shape (n_components_, features)
        The pattern of z-scored predictors that goes with each component, or latent factor.
    mean_, scale_ : ndarray, shape (features,)
        The predictors' means and standard deviations; the scale of a constant one is infinite.
    """

    n_components_: int
    press_: np.ndarray
    r2_: np.ndarray
    coef_: np.ndarray
    intercept_: np.ndarray
    weights_: np.ndarray
    loadings_: np.ndarray
    mean_: np.ndarray
    scale_: np.ndarray

    def __init__(self, max_components: int = 60, cv: Any = 10) -> None:
        self.max_components = max_components
        self.cv = cv

    def fit(self, X: np.ndarray, y: np.ndarray) -> "PLSDecoder":
        """Fit to ``X`` of shape (times, features) and ``y`` of shape (times[, targets])."""
        if not isinstance(self.max_components, Integral) or self.max_components < 1:
            raise ValueError(
                f"max_components must be a whole number above 0, not {self.max_components!r}."
            )
        predictors, y = self._checked(X, y)
        self.mean_, self.scale_ = predictors.mean, predictors.scale
        folds = list(check_cv(self.cv).split(y, y))
        Y, y_mean, y_scale = standardise(y.reshape(len(y), -1).astype(float))
        most = max(min(self.max_components, len(self.mean_), *(len(a) - 1 for a, _ in folds)), 1)
        # ikpls needs the whole matrix, so on lagged rows the final model is one more fold.
        final = [(np.arange(len(y)), np.arange(0))] if isinstance(X, LaggedRows) else []
        search = fit_folds(predictors, Y, folds + final, most)
        self.press_, self.r2_ = search.press, search.r2
        self.n_components_ = n = int(np.argmin(self.press_)) + 1
        if isinstance(predictors, DensePredictors):
            weights, self.loadings_ = _ikpls(predictors.Z, Y, n)
        else:
            weights = search.y_loadings[-1, :n].T @ search.rotations[-1, :n]
            self.loadings_ = search.x_loadings[-1, :n].copy()
        coef = weights / self.scale_ * np.where(np.isfinite(y_scale), y_scale, 0)[:, None]
        pick = 0 if y.ndim == 1 else slice(None)
        self.weights_ = weights[pick]
        self.coef_ = coef[pick]
        self.intercept_ = (y_mean - coef @ self.mean_)[pick]
        return self

    def _checked(self, X: Any, y: Any) -> tuple[DensePredictors | LaggedPredictors, np.ndarray]:
        options: dict[str, Any] = {"multi_output": True, "y_numeric": True, "ensure_min_samples": 3}
        if not isinstance(X, LaggedRows):
            X, y = validate_data(self, X, y, dtype=[np.float64, np.float32], **options)
            return DensePredictors(X), y
        validate_data(self, X, skip_check_array=True)
        _, y = check_X_y(X.index, y, **options)
        return LaggedPredictors(X), y

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return a prediction for each row of ``X``, in the units and the shape of ``y``."""
        check_is_fitted(self)
        if isinstance(X, LaggedRows):
            validate_data(self, X, skip_check_array=True, reset=False)
            predicted = X @ self.coef_.T + self.intercept_
            assert_all_finite(predicted, input_name="X")
            return predicted
        X = validate_data(self, X, dtype=[np.float64, np.float32], reset=False)
        return np.concatenate([X[rows] @ self.coef_.T for rows in row_blocks(X)]) + self.intercept_


def _ikpls(Z: np.ndarray, Y: np.ndarray, n_components: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights, of shape (targets, features), and the loadings of z-scored rows."""
    model = PLS(1, False, False, False, False, copy=False, dtype=Z.dtype.type)
    with warnings.catch_warnings():
        # Past the rank of X, ikpls keeps the last sound model, which is what is wanted.
        warnings.filterwarnings("ignore", "X (weight|score norm) is close to zero")
        model.fit(Z, Y, n_components)
    return model.B[-1].T.astype(float), np.ascontiguousarray(model.P.T)
