"""The Wiener cascade: causal linear filters, then a static polynomial."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import assert_all_finite, check_is_fitted, validate_data

from .lagged import apply_filters, ridge

#: The ridge strengths that ``alpha="auto"`` tries, per training row.
_STRENGTHS = np.logspace(2, -3, 6)
_FLOATS = [np.float64, np.float32]


class WienerCascade(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Decode a continuous signal as Flint et al. (2012) did.

    ``fit`` keeps the features that correlate best with the outputs, standardises them, fits
    ridge regression on their recent past, and fits a polynomial from that to each output. Rows
    must be evenly spaced and in time order. Float32 input is fitted in float32, which is faster.

    Parameters
    ----------
    n_lags : int
        The filters' length in rows: the current row and ``n_lags - 1`` earlier ones.
    n_features : int or None
        How many features to keep, by their mean ``|r|`` over the outputs. None keeps all.
    degree : int
        The polynomial's degree. 1 gives a plain Wiener filter. Beyond the range met in training
        the curve continues as a straight line, because a cubic there would run away.
    alpha : float or "auto"
        The ridge strength, as in scikit-learn's ``Ridge``. ``"auto"`` tries 0.001 to 100 per row,
        a decade apart, fitting on the first three quarters of the rows and scoring on the rest.
    ranking : {"mean", "max"}
        How ``|r|`` is combined over the outputs.

    Attributes
    ----------
    scores_ : ndarray, shape (features,)
        The combined ``|r|`` of every feature.
    selected_ : ndarray, shape (kept,)
        The kept columns, best first.
    coef_ : ndarray, shape (outputs, kept, n_lags)
        Weights on standardised features. Lag 0 is the current row.
    alpha_ : float
        The ridge strength used.
    """

    def __init__(
        self,
        n_lags: int = 10,
        n_features: int | None = 150,
        degree: int = 3,
        alpha: float | str = "auto",
        ranking: str = "mean",
    ) -> None:
        self.n_lags = n_lags
        self.n_features = n_features
        self.degree = degree
        self.alpha = alpha
        self.ranking = ranking

    def fit(self, X: Any, y: Any, segments: ArrayLike | None = None) -> "WienerCascade":
        """Fit on the rows that have a full history.

        Parameters
        ----------
        X : array-like, shape (times, features)
        y : array-like, shape (times,) or (times, outputs)
        segments : array-like, shape (times,), optional
            A label per row. No lag reaches back across a change of label.
        """
        self._check_parameters()
        X, y = validate_data(
            self, X, y, dtype=_FLOATS, multi_output=True, y_numeric=True, ensure_all_finite=False
        )
        self._flat = y.ndim == 1
        y = y.reshape(len(y), -1).astype(float)
        age = _rows_since_break(segments, len(X))
        full = np.flatnonzero(age >= self.n_lags - 1)
        if not len(full):
            raise ValueError(
                f"The longest unbroken stretch has {age.max() + 1} sample(s), but the filters "
                f"need {self.n_lags}. Give more rows, or lower n_lags."
            )
        mean, scale, r = correlate(X, y)
        self.scores_ = getattr(np.abs(r), self.ranking)(axis=1)
        self.selected_ = np.argsort(-self.scores_, kind="stable")[: self.n_features]
        self._mean, self._scale = mean[self.selected_], scale[self.selected_]
        Z = self._standardise(X)

        self.alpha_ = self._choose(Z, y, age, full) if self.alpha == "auto" else float(self.alpha)
        (weights,) = ridge(Z, y, age, self.n_lags, [self.alpha_])[0]
        self.coef_ = weights.transpose(2, 1, 0)

        linear = apply_filters(Z, weights, age)[full]
        self._centre, spread = linear.mean(axis=0), linear.std(axis=0)
        self._spread = np.where(spread > 0, spread, 1)
        u = (linear - self._centre) / self._spread
        self._range = u.min(axis=0), u.max(axis=0)
        self._slope = (u * (y[full] - y[full].mean(axis=0))).mean(axis=0)
        powers = polynomial.polyvander(u.T, self.degree)
        self._polynomial = np.column_stack(
            [np.linalg.lstsq(a, b)[0] for a, b in zip(powers, y[full].T, strict=True)]
        )
        return self

    def predict(self, X: Any, segments: ArrayLike | None = None) -> np.ndarray:
        """Return one row per row of ``X``, from that row and earlier ones of its segment.

        Where a segment has no past yet, each feature's training mean stands in for it.
        """
        check_is_fitted(self)
        X = validate_data(self, X, dtype=_FLOATS, reset=False)
        age = _rows_since_break(segments, len(X))
        linear = apply_filters(self._standardise(X), self.coef_.transpose(2, 1, 0), age)
        u = (linear - self._centre) / self._spread
        inside = np.clip(u, *self._range)
        y = polynomial.polyval(inside, self._polynomial, tensor=False) + self._slope * (u - inside)
        return y[:, 0] if self._flat else y

    def _standardise(self, X: np.ndarray) -> np.ndarray:
        Z = X.take(self.selected_, axis=1)  # indexing would give column order, slow to pad
        Z -= self._mean.astype(X.dtype)
        Z /= self._scale.astype(X.dtype)
        return Z

    def _choose(self, Z: np.ndarray, y: np.ndarray, age: np.ndarray, full: np.ndarray) -> float:
        n = 3 * len(full) // 4
        if n < 2:  # nothing to validate on
            return float(len(full))
        cut, held = full[n], full[n:]
        weights, offsets = ridge(Z[:cut], y[:cut], age[:cut], self.n_lags, n * _STRENGTHS)
        start = cut - self.n_lags + 1
        linear = apply_filters(Z[start:], np.concatenate(weights, axis=2), age[start:])[
            held - start
        ]
        errors = linear.reshape(len(held), len(weights), -1) + offsets - y[held, None]
        variance = y.var(axis=0)
        loss = (errors**2 / np.where(variance > 0, variance, 1)).sum(axis=(0, 2))
        return float(len(full) * _STRENGTHS[np.argmin(loss)])

    def _check_parameters(self) -> None:
        kept = 1 if self.n_features is None else self.n_features
        for name, value in {
            "n_lags": self.n_lags,
            "n_features": kept,
            "degree": self.degree,
        }.items():
            if not isinstance(value, Integral) or value < 1:
                raise ValueError(f"{name} must be a whole number, 1 or more, not {value!r}.")
        alpha: Any = self.alpha
        if alpha != "auto" and not (isinstance(alpha, Real) and 0 <= float(alpha) < np.inf):
            raise ValueError(f'alpha must be "auto" or a number, 0 or more, not {alpha!r}.')
        if self.ranking not in ("mean", "max"):
            raise ValueError(f'ranking must be "mean" or "max", not {self.ranking!r}.')


def _rows_since_break(segments: ArrayLike | None, n: int) -> np.ndarray:
    rows = np.arange(n)
    if segments is None:
        return rows
    labels = np.asarray(segments)
    if labels.shape != (n,):
        raise ValueError(f"segments has shape {labels.shape}. Give one label per row ({n}).")
    return rows - np.maximum.accumulate(np.where(np.r_[True, labels[1:] != labels[:-1]], rows, 0))


def correlate(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each column's mean and scale, and its correlation with each output.

    ``X`` is (times, features) and ``y`` (times, outputs); the correlations are (features, outputs).
    """
    n = len(X)
    centred = y - y.mean(axis=0)
    norm = np.linalg.norm(centred, axis=0)
    probes = np.vstack([np.full(n, 1 / n), (centred / np.where(norm > 0, norm, 1)).T])
    probes = probes.astype(X.dtype)
    sums, squares = np.zeros((len(probes), X.shape[1])), np.zeros(X.shape[1])
    size = max(8, 100_000 // X.shape[1])  # rows that stay in the processor's cache
    with np.errstate(over="ignore", invalid="ignore"):
        for first in range(0, n, size):
            shifted = X[first : first + size] - X[0]  # a constant column becomes exactly zero
            sums += probes[:, first : first + size] @ shifted
            squares += np.ones(len(shifted), X.dtype) @ np.square(shifted, out=shifted)
    if not np.isfinite(squares).all():  # looking only now saves a pass over X
        assert_all_finite(X, input_name="X")
    extreme = (squares < 1e-25) | (squares > 1e30)  # tesla squared underflows in float32
    squares[extreme] = ((X[:, extreme] - X[0, extreme]).astype(float) ** 2).sum(axis=0)
    variance = squares / n - sums[0] ** 2
    scale = np.sqrt(np.where(variance > 0, variance, 1))
    return X[0] + sums[0], scale, (sums[1:] / (scale * np.sqrt(n))).T
