"""Sets of stretches, each an array of shape (stretches, 2) that holds starts and ends."""

import numpy as np
from numpy.typing import ArrayLike


def runs(mask: np.ndarray) -> np.ndarray:
    """Return the first index, and the one past the last, of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def merged(spans: ArrayLike, within: float = 0) -> np.ndarray:
    """Sort stretches, and join those that overlap or are at most ``within`` apart."""
    spans = np.reshape(spans, (-1, 2))
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    ends = np.maximum.accumulate(spans[:, 1])
    new = np.r_[True, spans[1:, 0] > ends[:-1] + within]
    return np.column_stack([spans[new, 0], ends[np.r_[new[1:], True]]])


def between(spans: ArrayLike, start: float, end: float) -> np.ndarray:
    """Return what the stretches leave of ``start`` to ``end``. One of no length cuts it in two."""
    rest = np.r_[start, merged(spans).ravel().clip(start, end), end].reshape(-1, 2)
    return rest[rest[:, 1] > rest[:, 0]]
