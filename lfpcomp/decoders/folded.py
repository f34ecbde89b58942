"""CSP features for several folds at once, from covariances that the folds share."""

import numpy as np

from .covariances import Covariances, floored_log, triangle
from .csp import filters_from_means

_LARGE = 500_000  # packed numbers, from which single precision is worth having
_CANCELLATION = 300.0  # the most by which a power's terms may exceed it in single precision


def csp_features(
    covariances: Covariances,
    labels: np.ndarray,
    code: np.ndarray,
    test: np.ndarray,
    n_filters: int,
    shrinkage: float | str | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit CSP as :func:`~lfpcomp.decoders.csp.fit_csp` does, and find the features of one fold.

    Returns
    -------
    filters : ndarray, shape (contrasts, n_filters, channels)
    log_power : ndarray, shape (contrasts, n_filters, trials)
        Only the ``test`` trials, and those of a contrast's own classes, get a value.
    """
    folded = FoldedCovariances(covariances, labels, labels[None] >= 0)
    return folded.features(0, code, test, n_filters, shrinkage)


class FoldedCovariances:
    """One band's covariances, grouped by class.

    A contrast of two directions has no use for the other six, so grouping skips over half of the
    arithmetic. One pass over the trials also gives every fold's class means.

    Parameters
    ----------
    covariances : Covariances
    labels : ndarray of int, shape (trials,)
        Every trial's class, numbered from 0 with none left out; -1 if no fold trains on it.
    training : ndarray of bool, shape (folds, trials)
    """

    def __init__(self, covariances: Covariances, labels: np.ndarray, training: np.ndarray) -> None:
        self.covariances, self.labels, self.training = covariances, labels, training
        self.members = [np.flatnonzero(labels == k) for k in range(labels.max() + 1)]
        packed, back = covariances.packed, triangle(covariances.n_channels)[2]
        self.variances = packed[:, back.diagonal()]
        self.unit = self.variances.mean()  # tesla to the fourth would underflow
        self.single = packed.size >= _LARGE
        self.sums = np.empty((len(training), len(self.members), packed.shape[1]))
        self.groups = []
        for k, rows in enumerate(self.members):
            group = packed[rows]
            self.sums[:, k] = training[:, rows].astype(float) @ group
            self.groups.append(self._cast(group))

    def _cast(self, packed: np.ndarray) -> np.ndarray:
        """Count each off-diagonal entry twice, as ``w'Sw`` does, in the working precision."""
        factors = triangle(self.covariances.n_channels)[1] / self.unit
        cast = np.empty(packed.shape, np.float32 if self.single else float)
        return np.multiply(packed, factors, out=cast)

    def features(
        self,
        fold: int,
        code: np.ndarray,
        test: np.ndarray,
        n_filters: int,
        shrinkage: float | str | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Do :func:`csp_features` for a fold. ``code`` has a row per class that it trains on."""
        used = self.training[fold]
        present, rows, counts = np.unique(
            self.labels[used], return_inverse=True, return_counts=True
        )
        labels = np.full(len(used), -1)
        labels[used] = rows
        back = triangle(self.covariances.n_channels)[2]
        means = (self.sums[fold, present] / counts[:, None]).take(back, axis=1)
        filters, _ = filters_from_means(self.covariances, means, labels, code, n_filters, shrinkage)
        if self.single:
            with np.errstate(all="ignore"):
                power = self._power(filters, code, present, test)
            if power is not None:
                return filters, floored_log(power).astype(float)
            self.single = False
            self.groups = [self._cast(self.covariances.packed[rows]) for rows in self.members]
        power = self._power(filters, code, present, test)
        assert power is not None
        return filters, floored_log(power)

    def _power(
        self, filters: np.ndarray, code: np.ndarray, present: np.ndarray, test: np.ndarray
    ) -> np.ndarray | None:
        """Return the power through the filters, or None if single precision is too coarse."""
        n_contrasts, k, n = filters.shape
        dtype, size = self.groups[0].dtype, self.groups[0].shape[1]
        w = (filters * np.sqrt(self.unit)).astype(dtype)
        # w'Sw is linear in S, so filters meet trials in one matrix product.
        outer = np.repeat(w, np.arange(n, 0, -1), axis=2)
        outer *= np.concatenate([w[..., row:] for row in range(n)], axis=2)
        parts = [
            (np.flatnonzero(sides), self.members[label], self.groups[label])
            for label, sides in zip(present, code, strict=True)
        ]
        parts.append((np.arange(n_contrasts), test, self._cast(self.covariances.packed[test])))
        power = np.ones((n_contrasts, len(self.labels), k), dtype)
        for contrasts, rows, group in parts:
            chosen = outer if len(contrasts) == n_contrasts else outer[contrasts]
            found = group @ chosen.reshape(-1, size).T
            if self.single:
                terms = self.variances[rows] @ np.square(filters[contrasts]).reshape(-1, n).T
                if not (np.isfinite(found).all() and (terms <= _CANCELLATION * found).all()):
                    return None
            power[contrasts, rows[:, None]] = found.reshape(len(rows), len(contrasts), k)
        return np.ascontiguousarray(power.swapaxes(1, 2))
