"""One fold's CSP filters and features, from covariances that all the folds share."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .covariances import Covariances, floored_log
from .csp import filters_from_means

_LARGE = 500_000  # packed numbers, from which single precision is worth having
_CANCELLATION = 300.0  # the most by which a power's terms may exceed it in single precision


class BlockFit(NamedTuple):
    """CSP of one band and area.

    Attributes
    ----------
    filters, patterns : ndarray, shape (contrasts, n_filters, channels)
    log_power : ndarray, shape (contrasts, n_filters, trials)
        Only the test trials, and those of a contrast's own classes, get a value.
    shrinkage : float
    """

    filters: np.ndarray
    patterns: np.ndarray
    log_power: np.ndarray
    shrinkage: float


def fit_block(
    covariances: Covariances,
    labels: np.ndarray,
    code: np.ndarray,
    test: np.ndarray,
    n_filters: int,
    shrinkage: float | str | None,
) -> BlockFit:
    """Fit CSP for every contrast, and find the features of the training and ``test`` trials.

    The other arguments are as in :func:`~lfpcomp.decoders.csp.filters_from_means`.
    """
    members = [np.flatnonzero(labels == k) for k in range(len(code))]
    means = _class_means(covariances, members)
    filters, amount = filters_from_means(covariances, means, labels, code, n_filters, shrinkage)
    # A contrast of two directions has no use for the other six: that is over half the arithmetic.
    groups = list(zip(map(np.flatnonzero, code), members, strict=True))
    groups.append((np.arange(code.shape[1]), test))
    power = None
    if covariances.packed.size >= _LARGE:
        with np.errstate(all="ignore"):
            power = _power(covariances, covariances.single_terms, filters, groups)
    if power is None:
        power = _power(covariances, covariances.terms(float), filters, groups)
    assert power is not None
    patterns = _patterns(filters, means, code, members)
    return BlockFit(filters, patterns, floored_log(power).astype(float, copy=False), amount)


def _class_means(covariances: Covariances, members: list[np.ndarray]) -> np.ndarray:
    """Return each class's mean covariance, in one pass over its trials and with no copy."""
    counts = np.array([len(rows) for rows in members])
    entries = np.repeat(1 / counts, counts), np.concatenate(members), np.r_[0, counts.cumsum()]
    return covariances.average(sparse.csr_array(entries, (len(members), len(covariances.packed))))


def _patterns(
    filters: np.ndarray, means: np.ndarray, code: np.ndarray, members: list[np.ndarray]
) -> np.ndarray:
    """Return the filters times the mean covariance of each contrast's own trials."""
    counts = np.abs(code.T) * np.array([len(rows) for rows in members])
    return filters @ np.tensordot(counts / counts.sum(axis=1, keepdims=True), means, 1)


def _power(
    covariances: Covariances,
    terms: np.ndarray,
    filters: np.ndarray,
    groups: list[tuple[np.ndarray, np.ndarray]],
) -> np.ndarray | None:
    """Return the power of each group's (contrasts, trials); None if float32 is too coarse."""
    n_contrasts, k, n = filters.shape
    w = (filters * np.sqrt(covariances.unit)).astype(terms.dtype)
    # w'Sw is linear in S, so filters meet trials in one matrix product.
    outer = np.repeat(w, np.arange(n, 0, -1), axis=2)
    outer *= np.concatenate([w[..., row:] for row in range(n)], axis=2)
    power = np.ones((n_contrasts, len(terms), k), terms.dtype)
    for contrasts, rows in groups:
        chosen = outer if len(contrasts) == n_contrasts else outer[contrasts]
        through = terms[rows] @ chosen.reshape(-1, terms.shape[1]).T
        if terms.dtype == np.float32:
            sizes = covariances.variances[rows] @ np.square(filters[contrasts]).reshape(-1, n).T
            if not (np.isfinite(through).all() and (sizes <= _CANCELLATION * through).all()):
                return None
        power[contrasts, rows[:, None]] = through.reshape(len(rows), len(contrasts), k)
    return np.ascontiguousarray(power.swapaxes(1, 2))
