"""Partial least squares on every fold at once: ikpls's first algorithm, with the folds in step.

A component costs one pass over the predictors in place of two for each fold, and no fold's rows
are copied. ``Z`` is the z-scored predictors, and axis 0 of what is fitted is the fold.
"""

from typing import NamedTuple

import numpy as np
from sklearn.utils.validation import assert_all_finite

from ..features.lagged_rows import LaggedRows

_BLOCK = 90_000  # numbers of X taken at once: they stay in the processor's cache for both products


def row_blocks(X: np.ndarray) -> list[slice]:
    """Return slices that cut the rows into blocks small enough for the processor's cache."""
    size = max(8, _BLOCK // X.shape[1])
    return [slice(start, start + size) for start in range(0, len(X), size)]


def standardise(X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return z-scored columns, their means, and their deviations (infinite if constant)."""
    mean = X.mean(axis=0, dtype=float)
    scale = np.sqrt(sum(np.square(X[rows] - mean).sum(axis=0) for rows in row_blocks(X)) / len(X))
    # The mean's own rounding can give a constant column some deviation, but no range.
    scale[np.minimum(scale, np.ptp(X, axis=0)) <= 8 * np.finfo(X.dtype).eps * np.abs(mean)] = np.inf
    Z = np.subtract(X, mean.astype(X.dtype), order="C")
    Z /= scale.astype(X.dtype)
    return Z, mean, scale


class DensePredictors:
    """The products that PLS needs, of an ordinary matrix of shape (rows, features)."""

    def __init__(self, X: np.ndarray) -> None:
        self.Z, self.mean, self.scale = standardise(X)
        self.dtype = X.dtype

    def sums(self, weights: np.ndarray, squared: bool = False) -> np.ndarray:
        """Return ``weights @ Z``, or ``weights @ Z**2``, for weights of shape (any, rows)."""
        return _weighted_sums(weights, self.Z, squared)

    def project(
        self, directions: np.ndarray, offsets: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the scores ``Z @ directions.T - offsets``, and ``(counts * scores).T @ Z``."""
        scores, sums = np.empty_like(counts), np.zeros_like(directions)
        for rows in row_blocks(self.Z):
            scores[rows] = self.Z[rows] @ directions.T - offsets
            sums += (scores[rows] * counts[rows]).T @ self.Z[rows]
        return scores, sums


class LaggedPredictors:
    """The same products, from the series behind lagged rows.

    The arithmetic is the same, but a tenth as much memory is read, by products ten times as wide.
    Each signal is z-scored as a whole; :func:`fit_folds` then finds each lag's own moments.
    """

    def __init__(self, X: LaggedRows) -> None:
        X = X.trimmed()
        assert_all_finite(X.series, input_name="X")
        self._series, level, unit = standardise(X.series)
        self._selector, self._n_lags, self.dtype = X.selector(), X.n_lags, X.dtype
        self._spreader = self._selector.T.tocsr()
        (mean,), (scale,) = _moments(self, np.ones((1, len(X)), self.dtype))
        level, unit = np.repeat(level, X.n_lags), np.repeat(unit, X.n_lags)
        self.mean, self.scale = level + np.where(np.isinf(unit), 0, unit) * mean, unit * scale

    def sums(self, weights: np.ndarray, squared: bool = False) -> np.ndarray:
        """See :meth:`DensePredictors.sums`."""
        at_each_lag = (self._spreader @ weights.T).reshape(len(self._series), -1)
        series = np.square(self._series) if squared else self._series
        return (series.T @ at_each_lag).reshape(-1, len(weights)).T

    def project(
        self, directions: np.ndarray, offsets: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """See :meth:`DensePredictors.project`."""
        at_each_lag = self._series @ directions.T.reshape(self._series.shape[1], -1)
        scores = self._selector @ at_each_lag.reshape(-1, len(directions)) - offsets
        return scores, np.ascontiguousarray(self.sums((scores * counts).T))


def _weighted_sums(weights: np.ndarray, Z: np.ndarray, squared: bool) -> np.ndarray:
    if not squared:
        return weights @ Z
    return np.sum([weights[:, rows] @ np.square(Z[rows]) for rows in row_blocks(Z)], axis=0)


def _moments(
    columns: DensePredictors | LaggedPredictors, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each fold's means and deviations; that of a constant column is infinite."""
    n_rows = counts.sum(axis=1, keepdims=True, dtype=float)
    mean, square = (columns.sums(counts, squared) / n_rows for squared in (False, True))
    variance, least = square - mean**2, 1e3 * np.finfo(counts.dtype).eps * square
    return np.ascontiguousarray(mean), np.sqrt(np.where(variance > least, variance, np.inf))


class FoldModels(NamedTuple):
    """PRESS and R² per number of components; and arrays of shape (folds, components, columns)."""

    press: np.ndarray
    r2: np.ndarray
    rotations: np.ndarray
    x_loadings: np.ndarray
    y_loadings: np.ndarray


def fit_folds(
    predictors: DensePredictors | LaggedPredictors,
    Y: np.ndarray,
    folds: list[tuple[np.ndarray, np.ndarray]],
    n_components: int,
) -> FoldModels:
    """Fit each fold's training rows, and score its test rows; ``Y`` is z-scored targets."""
    dtype, n_folds = predictors.dtype, len(folds)
    counts = np.array([np.bincount(train, minlength=len(Y)) for train, _ in folds], dtype)
    z_mean, z_scale = _moments(predictors, counts)
    y_mean, y_scale = _moments(DensePredictors(Y), counts)
    z_mean, z_gain = z_mean.astype(dtype), np.ascontiguousarray(1 / z_scale, dtype)
    fold_Y = counts[:, None] * (Y.T - y_mean[..., None]) / y_scale[..., None]
    cross = predictors.sums(fold_Y.reshape(-1, len(Y)).astype(dtype))
    cross = np.multiply(
        cross.reshape(n_folds, Y.shape[1], -1), z_gain[:, None], dtype=float, order="C"
    )
    y_scale[np.isinf(y_scale)] = 0

    held_rows = np.concatenate([test for _, test in folds])
    held_fold = np.repeat(np.arange(n_folds), [len(test) for _, test in folds])
    observed, predicted = Y[held_rows].T.copy(), y_mean[held_fold].T.copy()
    spread = observed.var(axis=1)
    rotations, x_loadings = np.zeros((2, n_folds, n_components, z_mean.shape[1]), dtype)
    y_loadings = np.zeros((n_folds, n_components, Y.shape[1]))
    press, r2 = np.zeros((2, n_components))
    counts, largest = np.ascontiguousarray(counts.T), np.zeros(n_folds)
    for k in range(n_components):
        weights = _leading_direction(cross).astype(dtype)
        rotations[:, k] = (weights - (weights @ x_loadings[:, :k].mT) @ rotations[:, :k])[:, 0]
        directions = rotations[:, k] * z_gain
        scores, sums = predictors.project(directions, np.vecdot(directions, z_mean), counts)
        energy = np.einsum("rf,rf->f", counts * scores, scores, dtype=float)
        largest = np.maximum(largest, energy)
        energy[energy <= np.finfo(dtype).eps * largest] = np.inf  # past the rank, it adds nothing

        sums *= z_gain
        x_loadings[:, k] = sums / energy[:, None].astype(dtype)
        y_loadings[:, k] = (cross @ rotations[:, k, :, None])[..., 0] / energy[:, None]
        cross -= y_loadings[:, k, :, None] * sums.astype(float)[:, None]
        predicted += scores[held_rows, held_fold] * (y_loadings[:, k] * y_scale).T.take(
            held_fold, 1
        )
        press[k] = np.square(predicted - observed).sum()
        if spread.any():
            r2[k] = np.mean(predicted.var(axis=1)[spread > 0] / spread[spread > 0])
    return FoldModels(press, r2, rotations, x_loadings, y_loadings)


def _leading_direction(cross: np.ndarray) -> np.ndarray:
    """Return the unit mixture of features that covaries most with the targets, or else zero."""
    squares, mixtures = np.linalg.eigh(cross @ cross.mT)
    norms = np.sqrt(np.where(squares[:, -1] > 0, squares[:, -1], np.inf))
    return (mixtures[..., -1:] / norms[:, None, None]).mT @ cross
