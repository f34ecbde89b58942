"""The Kalman filter, with its model fitted to recorded movement."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.covariance import ledoit_wolf
from sklearn.utils.validation import check_is_fitted, validate_data


class KalmanDecoder(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Decode a continuous signal as the hidden state of a linear Gaussian model.

    The state follows ``s[t] = A s[t-1] + noise``, and the standardised features are
    ``H s[t] + noise``. ``fit`` finds both by least squares. ``predict`` filters forwards from the
    training mean, so no output depends on a later row. Rows must be evenly spaced, in time order.

    Parameters
    ----------
    lead : int
        The state holds the outputs now and for this many rows to come, because the cortex leads
        the hand. With 0 it is the outputs alone.

    Attributes
    ----------
    transition_, transition_noise_ : ndarray, shape (states, states)
    observation_ : ndarray, shape (features, states)
    observation_noise_ : ndarray, shape (features, features)
        Shrunk by Ledoit and Wolf's rule, so that features may outnumber rows.
    prior_ : ndarray, shape (states, states)
        The state's covariance before any row is seen.
    """

    def __init__(self, lead: int = 2) -> None:
        self.lead = lead

    def fit(self, X: Any, y: Any, segments: ArrayLike | None = None) -> Self:
        """Fit on ``X`` of shape (times, features) and ``y`` of shape (times,) or (times, outputs).

        ``segments`` holds a label per row. No step of the model crosses a change of label.
        """
        if not isinstance(self.lead, int | np.integer) or self.lead < 0:
            raise ValueError(f"lead is {self.lead!r}. Give a whole number of rows, 0 or more.")
        X, y = validate_data(self, X, y, dtype=float, multi_output=True, y_numeric=True)
        self.flat_, y = y.ndim == 1, y.reshape(len(y), -1).astype(float)
        runs, ahead = np.cumsum(_starts(segments, len(X))), self.lead + 1
        rows = np.flatnonzero(runs[ahead:] == runs[:-ahead])
        if len(rows) < 3:
            raise ValueError(
                f"Only {len(rows)} sample(s) have {ahead} unbroken rows after them. Give more "
                "rows, or lower lead."
            )
        self.x_mean_, self.x_scale_ = _moments(X)
        self.y_mean_, self.y_scale_ = _moments(y)
        Z, y = (X[rows] - self.x_mean_) / self.x_scale_, (y - self.y_mean_) / self.y_scale_
        state = np.hstack([y[rows + step] for step in range(ahead)])
        following = np.hstack([y[rows + step + 1] for step in range(ahead)])

        self.transition_ = linalg.lstsq(state, following)[0].T
        errors = following - state @ self.transition_.T
        self.transition_noise_ = errors.T @ errors / len(rows)
        self.prior_ = state.T @ state / len(rows)
        self.observation_ = linalg.lstsq(state, Z, cond=1e-6)[0].T
        noise = ledoit_wolf(Z - state @ self.observation_.T, assume_centered=True)[0]
        self.observation_noise_ = noise + 1e-9 * np.eye(len(noise))
        return self

    def predict(self, X: Any, segments: ArrayLike | None = None) -> np.ndarray:
        """Return the outputs at each row. The filter starts afresh at each change of segment."""
        check_is_fitted(self)
        X = validate_data(self, X, dtype=float, reset=False)
        tracker, parts = KalmanFilter(self), []
        for run in np.split(X, np.flatnonzero(_starts(segments, len(X)))[1:]):
            tracker.reset()
            parts.append(tracker.follow(run))
        y = np.concatenate(parts)
        return y[:, 0] if self.flat_ else y


class KalmanFilter:
    """A fitted :class:`KalmanDecoder` that keeps its state from one call to the next."""

    def __init__(self, decoder: KalmanDecoder) -> None:
        self.decoder = decoder
        # In this form each step inverts a matrix of the state's size, and not of the features'.
        self._weights = np.linalg.solve(decoder.observation_noise_, decoder.observation_)
        self._precision = decoder.observation_.T @ self._weights
        self.reset()

    def reset(self) -> None:
        """Start again from the training mean."""
        self._state, self._spread = np.zeros(len(self._precision)), self.decoder.prior_

    def follow(self, X: np.ndarray) -> np.ndarray:
        """Take the next rows (times, features), and return the outputs (times, outputs)."""
        model, precision, A = self.decoder, self._precision, self.decoder.transition_
        evidence = (X - model.x_mean_) / model.x_scale_ @ self._weights
        states, identity = np.empty_like(evidence), np.eye(len(A))
        for row, seen in enumerate(evidence):
            spread = np.linalg.solve(identity + self._spread @ precision, self._spread)
            states[row] = self._state + spread @ (seen - precision @ self._state)
            self._state, self._spread = A @ states[row], A @ spread @ A.T + model.transition_noise_
        return states[:, : len(model.y_mean_)] * model.y_scale_ + model.y_mean_


def _moments(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)


def _starts(segments: ArrayLike | None, n: int) -> np.ndarray:
    """Tell which rows begin an unbroken run."""
    labels = np.zeros(n) if segments is None else np.asarray(segments)
    if labels.shape != (n,):
        raise ValueError(f"segments has shape {labels.shape}. Give one label for each of {n} rows.")
    return np.r_[True, labels[1:] != labels[:-1]]
