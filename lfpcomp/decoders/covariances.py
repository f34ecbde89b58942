"""Each trial's spatial covariance, computed once and packed as an upper triangle."""

import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataWarning


def as_epochs(X: ArrayLike) -> np.ndarray:
    """Check trials and return them with shape (trials, bands, channels, times)."""
    X = np.asarray(X)
    if X.ndim not in (3, 4) or not X.size or X.dtype.kind not in "iufb":
        raise ValueError(
            f"X is {X.dtype} with shape {X.shape}. Give real numbers with shape "
            "(trials, channels, times) or (trials, bands, channels, times)."
        )
    X = X if X.ndim == 4 else X[:, None]
    if not np.isfinite([X.min(), X.max()]).all():
        trial, band, channel, _ = np.argwhere(~np.isfinite(X))[0]
        raise ValueError(
            f"X is NaN or infinite in trial {trial}, channel {channel}"
            f"{f', band {band}' if X.shape[1] > 1 else ''}. Drop that trial or channel."
        )
    return X


@cache
def triangle(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the upper triangle's flat indices, each entry's multiplicity, and the way back."""
    row, column = np.triu_indices(n)
    back = np.empty((n, n), int)
    back[row, column] = back[column, row] = np.arange(len(row))
    return row * n + column, np.where(row == column, 1.0, 2.0), back


@dataclass(frozen=True)
class Covariances:
    """One band's covariances. Nothing here mixes trials, so folds may share it.

    Attributes
    ----------
    packed : ndarray, shape (trials, channels * (channels + 1) / 2)
    norms : ndarray, shape (trials,)
        Squared Frobenius norms, which automatic shrinkage needs.
    lowest, highest : ndarray, shape (trials, channels)
        Each channel's extremes, which show a flat one.
    """

    packed: np.ndarray
    norms: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, X: np.ndarray, *, centered: bool) -> "Covariances":
        """Compute them from one band's trials, of shape (trials, channels, times)."""
        upper, weight, _ = triangle(X.shape[1])
        packed = np.empty((len(X), len(upper)))
        lowest, highest = X.min(axis=-1), X.max(axis=-1)
        # No fold can use a channel that never changes, and its level must not sway the shrinkage.
        flat = lowest.min(axis=0) == highest.max(axis=0)
        for first in range(0, len(X), 16):
            block = X[first : first + 16].astype(float)
            block[:, flat] = 0
            if centered:
                block -= block.mean(axis=-1, keepdims=True)
            square = (block @ block.transpose(0, 2, 1)).reshape(len(block), -1)
            packed[first : first + 16] = square.take(upper, axis=1) / X.shape[2]
        norms = np.einsum("ij,ij,j->i", packed, packed, weight)
        empty = (lowest == highest) & (centered | (lowest == 0))
        if len(silent := np.flatnonzero(empty.all(axis=1))):
            raise ValueError(
                f"Trial {silent[0]} is {'constant' if centered else 'all zero'} on every channel "
                f"(channel 0 to {X.shape[1] - 1}), so it has no log power. Drop that trial."
            )
        return cls(packed, norms, lowest, highest)

    def __getstate__(self) -> dict[str, Any]:
        # Without what is derived, so that a cache key does not depend on what has been looked at.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def variances(self) -> np.ndarray:
        """Each trial's diagonal; shape (trials, channels)."""
        return self.packed[:, triangle(self.n_channels)[2].diagonal()]

    @cached_property
    def unit(self) -> float:
        """The mean variance. Tesla to the fourth would underflow unless divided by it."""
        return float(self.variances.mean())

    def terms(self, dtype: type) -> np.ndarray:
        """Return ``packed / unit`` with each off-diagonal entry doubled, as ``w'Sw`` counts it."""
        factors = triangle(self.n_channels)[1] / self.unit
        return np.multiply(self.packed, factors, out=np.empty(self.packed.shape, dtype))

    @cached_property
    def single_terms(self) -> np.ndarray:
        """:meth:`terms` in single precision, kept for every fold."""
        return self.terms(np.float32)

    @property
    def n_channels(self) -> int:
        """The number of channels."""
        return self.lowest.shape[1]

    def flat(self, trials: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Tell which channels hold one value throughout these trials; shape (channels,)."""
        return self.lowest[trials].min(axis=0) == self.highest[trials].max(axis=0)

    def average(self, weights: Any) -> np.ndarray:
        """Return sums weighted by (groups, trials), unpacked: (groups, channels, channels)."""
        return (weights @ self.packed).take(triangle(self.n_channels)[2], axis=1)

    def warn_of_idle_channels(self) -> None:
        """Name any channel that is flat, or is a copy of another."""
        flat = self.flat()
        found = [f"channel {channel} is flat" for channel in np.flatnonzero(flat)]
        (total,) = self.average(np.ones((1, len(self.packed))))
        power = np.diag(total)
        same = np.triu(power[:, None] + power - 2 * total <= 1e-13 * power, 1) & ~flat
        for channel in np.flatnonzero(same.any(axis=0)):
            found.append(f"channel {channel} is a copy of channel {same[:, channel].argmax()}")
        if found:
            message = f"In X, {'; '.join(found)}. Such a channel adds nothing and can be dropped."
            warnings.warn(message, DataWarning, stacklevel=3)


def floored_log(power: np.ndarray) -> np.ndarray:
    """Return the log of power seen through CSP filters.

    The filters scale training power to about 1, so this floor is the same in any unit.
    """
    return np.log(np.maximum(power, 1e-14))
