"""Surrogate data, and what its scores say about chance."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft


class PhaseRandomiser:
    """Make many surrogates of one series, transforming it once; see :func:`phase_randomise`."""

    def __init__(self, X: ArrayLike) -> None:
        X = np.asarray(X)
        self.shape, flat = X.shape, X.reshape(len(X), -1)
        dtype, n = np.result_type(X.dtype if X.dtype.kind == "f" else float, "f4"), flat.shape[1]
        # Two real columns go through one complex transform. On a common scale, neither one's
        # rounding can swamp the other, and a constant column gains no noise.
        self.low = flat.min(axis=0).astype(dtype)
        self.range = flat.max(axis=0) - self.low
        finite = np.isfinite(self.range)
        pairs = np.zeros((len(X), n + n % 2), dtype)
        np.subtract(flat, self.low, out=pairs[:, :n], where=finite)
        pairs[:, :n] /= np.where(finite & (self.range > 0), self.range, 1)
        self.spectrum = fft.fft(pairs.view(np.result_type(dtype, "c8")), axis=0, overwrite_x=True)

    def __call__(self, seed: int | np.random.Generator | None = None) -> np.ndarray:
        """Return one surrogate, shaped like the series."""
        n = self.shape[0]
        turn = np.exp(2j * np.pi * np.random.default_rng(seed).random(n // 2 + 1))
        turn[0] = 1
        if n % 2 == 0:  # the highest frequency must stay real
            turn[-1] = np.sign(turn[-1].real)
        turn = np.r_[turn, turn[(n - 1) // 2 : 0 : -1].conj()].astype(self.spectrum.dtype)
        pairs = fft.ifft(self.spectrum * turn[:, None], axis=0, overwrite_x=True)
        surrogate = pairs.view(self.low.dtype)[:, : len(self.low)]
        surrogate *= self.range
        surrogate += self.low
        return surrogate.reshape(self.shape)


def phase_randomise(X: ArrayLike, seed: int | np.random.Generator | None = None) -> np.ndarray:
    """Return a series with the same spectrum as ``X``, but unrelated to it in time.

    Every column gets the same random phase shifts, so the columns keep their means, their
    autocorrelations and their correlations with each other.

    Parameters
    ----------
    X : array-like, shape (times, ...)
    seed : int or Generator, optional
    """
    return PhaseRandomiser(X)(seed)


def chance_level(null: ArrayLike) -> float:
    """Return Flint et al.'s chance level: the mean of the top 5% of scores (5 of 100)."""
    scores = np.sort(_finite(null))
    return float(scores[-max(round(len(scores) / 20), 1) :].mean()) if len(scores) else np.nan


def permutation_p(score: float, null: ArrayLike) -> float:
    """Return the one-sided p-value of a score among surrogate scores; at least 1 / (n + 1)."""
    scores = _finite(null)
    if np.isnan(score) or not len(scores):
        return np.nan
    return float((1 + np.sum(scores >= score - 1e-12)) / (1 + len(scores)))


def _finite(null: ArrayLike) -> np.ndarray:
    scores = np.asarray(null, float).ravel()
    return scores[np.isfinite(scores)]
