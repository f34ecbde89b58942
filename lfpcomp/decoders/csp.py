"""Common spatial patterns for all the contrasts of a code at once."""

import warnings
from functools import cache

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from ..errors import DataWarning, RankError
from .covariances import Covariances

# Relative power below which a dimension is rounding noise, even if that came from float32.
_RANK_TOLERANCE = 1e-10


def filters_from_means(
    covariances: Covariances,
    full: np.ndarray,
    labels: np.ndarray,
    code: np.ndarray,
    n_filters: int,
    shrinkage: float | str | None,
) -> tuple[np.ndarray, float]:
    """Find each contrast's most discriminating spatial filters.

    Parameters
    ----------
    covariances : Covariances
    full : ndarray, shape (classes, channels, channels)
        Each class's mean covariance over its training trials.
    labels : ndarray of int, shape (trials,)
        Each training trial's row in the code; -1 for a trial that must not be used.
    code : ndarray, shape (classes, contrasts)
    n_filters : int
    shrinkage : float, "auto" or None

    Returns
    -------
    filters : ndarray, shape (contrasts, n_filters, channels)
        First those that favour the -1 side, last those that favour the +1 side.
    shrinkage : float
        The amount used.
    """
    member = labels == np.arange(len(code))[:, None]
    counts = member.sum(axis=1)
    basis = _data_span(np.tensordot(counts, full, 1), ~covariances.flat(labels >= 0))
    means = full if basis is None else basis.T @ full @ basis
    rank = means.shape[1]
    if n_filters > rank:
        raise ValueError(
            f"n_filters is {n_filters}, but the data have rank {rank}. "
            f"Ask for at most {rank} filters, or give more independent channels."
        )
    squares = np.einsum("kij,kij->k", full, full)
    error = np.maximum(member @ covariances.norms / counts - squares, 0) / np.maximum(counts - 1, 1)
    amount = _amount(shrinkage, means, error.mean())
    if amount:
        scale = np.einsum("kii->k", means) / rank
        means = (1 - amount) * means + amount * scale[:, None, None] * np.eye(rank)

    sides = counts * np.stack([code.T < 0, code.T > 0], axis=1)
    weights = np.cumsum(sides / sides.sum(axis=-1, keepdims=True), axis=1)  # Σ₁, and Σ₁ + Σ₂
    flat = means.reshape(len(code), -1)
    pairs = ((pair @ flat).reshape(2, rank, rank) for pair in weights)
    filters = np.array([_extreme_eigenvectors(a, b, n_filters).T[::-1] for a, b in pairs])
    return (filters if basis is None else filters @ basis.T), amount


def _data_span(total: np.ndarray, live: np.ndarray) -> np.ndarray | None:
    """Return an orthonormal basis of the space that the data span, or None if that is all of it."""
    live = live & (np.diag(total) > 0)
    part = total[np.ix_(live, live)]
    if live.any() and _cholesky(part) is not None:
        return None if live.all() else np.eye(len(total))[:, live]
    scale = np.sqrt(np.diag(part))
    values, vectors = linalg.eigh(part / np.outer(scale, scale))
    keep = values > _RANK_TOLERANCE
    basis = np.zeros((len(total), keep.sum()))
    basis[live] = linalg.qr(scale[:, None] * vectors[:, keep], mode="economic")[0]
    return basis


def _cholesky(matrix: np.ndarray) -> np.ndarray | None:
    """Return the lower factor, or None if any dimension may be only rounding noise."""
    factor, failed = lapack.dpotrf(matrix.T, lower=1)
    sound = not failed and (factor.diagonal() ** 2 > 1e-7 * matrix.diagonal()).all()
    return factor if sound else None


def _amount(shrinkage: float | str | None, means: np.ndarray, error: float) -> float:
    """Resolve the shrinkage, given the squared sampling error of a class's mean covariance."""
    rank = means.shape[1]
    squares = np.einsum("kij,kij->", means, means) / len(means)
    traces = np.mean(np.einsum("kii->k", means) ** 2)
    if isinstance(shrinkage, str):
        # Ledoit and Wolf's rule, with trials as the independent draws: samples within one are not.
        return float(min(error / max(squares - traces / rank, np.finfo(float).tiny), 1.0))
    if not shrinkage and error * rank > (traces + squares) / 2:
        # For n independent Gaussian samples the error would be (traces + squares) / n.
        warnings.warn(
            f"A direction has too few independent samples for {rank} channels, so unshrunk CSP "
            'fits noise and may score at chance. Use shrinkage="auto".',
            DataWarning,
            stacklevel=6,
        )
    return float(shrinkage or 0.0)


def _extreme_eigenvectors(a: np.ndarray, b: np.ndarray, k: int) -> np.ndarray:
    """Solve ``a w = λ b w`` for the k // 2 smallest and the remaining largest λ, ascending."""
    n, low = len(a), k // 2
    factor = _cholesky(b)
    if factor is None or n <= max(k, 2):
        return _by_whitening(a, b, k)
    if n <= 14:  # so small that the number of calls matters more than the arithmetic
        _, vectors, failed = lapack.dsygv(a.T, b.T)
        ends = [vectors[:, :low], vectors[:, n - (k - low) :]]
        return _by_whitening(a, b, k) if failed else np.concatenate(ends, axis=1)
    # These are eigh's own steps, but one reduction serves both ends and only k vectors are made.
    standard, _ = lapack.dsygst(a.T, factor, lower=1)
    reflectors, d, e, tau, _ = lapack.dsytrd(standard, lower=1, lwork=8 * n, overwrite_a=1)
    values, failed = lapack.dsterf(d, e)
    wanted, blocks, splits = _selection(n, k)
    z, stuck = lapack.dstein(d, e, values[wanted], blocks, splits)
    if failed or stuck:
        return _by_whitening(a, b, k)
    z[1:] = lapack.dormqr("L", "N", reflectors[1:, :-1], tau, z[1:], k)[0]
    return blas.dtrsm(1.0, factor, z, lower=1, trans_a=1)


@cache
def _selection(n: int, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which eigenvalues are wanted, and LAPACK's way to say that there is one block."""
    return np.r_[: k // 2, k // 2 - k : 0], np.ones(n, np.int32), np.full(n, n, np.int32)


def _by_whitening(a: np.ndarray, b: np.ndarray, k: int) -> np.ndarray:
    scale = np.sqrt(np.where(b.diagonal() > 0, b.diagonal(), np.inf))
    values, vectors = linalg.eigh(b / np.outer(scale, scale))
    keep = values > _RANK_TOLERANCE
    if keep.sum() < k:
        raise RankError(
            f"n_filters is {k}, but the trials of one contrast have rank {keep.sum()}. "
            'Ask for fewer filters, or use shrinkage="auto".'
        )
    white = vectors[:, keep] / np.sqrt(values[keep]) / scale[:, None]
    solutions = white @ linalg.eigh(white.T @ a @ white)[1]
    return solutions[:, np.r_[: k // 2, k // 2 - k : 0]]
