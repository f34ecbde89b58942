"""Ridge regression on the recent past of each feature, without building the lagged matrix."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

_MANY = 600  # unknowns, from which iterating can beat a factorisation
_STEPS = 110  # iterations that cost about as much as one factorisation
_TOLERANCE = 1e-5  # of the residual; predictions are then within 0.05% of their spread


def apply_filters(Z: np.ndarray, weights: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Apply weights (lags, features, outputs) to ``Z`` (times, features): (times, outputs).

    ``age`` is each row's distance from the start of its segment, which no lag passes.
    """
    n_lags, n_features, n_outputs = weights.shape
    parts = weights.transpose(0, 2, 1).reshape(-1, n_features) @ Z.T
    parts = parts.reshape(n_lags, n_outputs, len(Z))
    total = parts[0].astype(float)
    for lag in range(1, n_lags):
        total[:, lag:] += parts[lag, :, :-lag] * (age[lag:] >= lag)
    return total.T


def ridge(
    Z: np.ndarray, y: np.ndarray, age: np.ndarray, n_lags: int, alphas: Sequence[float] | np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Return weights (lags, features, outputs) and intercepts, for each ridge strength.

    Only rows with a full history are fitted. Give the strongest ridge first.
    """
    system, weights = _System(Z, y, age, n_lags), []
    unknowns = n_lags * Z.shape[1]
    quick = Z.dtype == np.float32 and unknowns >= max(_MANY, 4 * len(system.surplus))
    solved = system.iterate(np.array(alphas)) if quick and min(alphas) > 0 else []
    for number, alpha in enumerate(alphas):
        w = solved[number] if number < len(solved) else system.factorise(alpha)
        if w is None:  # singular: take the shortest of the solutions
            matrix = _System(Z.astype(float), y, age, n_lags).matrix(alpha)
            w = (linalg.pinvh(matrix, lower=True, rtol=1e-10) @ system.cross.T).astype(Z.dtype)
        weights.append(w)
    offsets = np.array([system.y_mean - system.mean @ w for w in weights])
    return [w.reshape(n_lags, Z.shape[1], -1) for w in weights], offsets


class _System:
    """The lagged rows' normal equations.

    With zeros around each segment the Gram matrix is block Toeplitz, so its first ``strip`` of
    blocks gives all of it. The ``surplus`` is then subtracted: the few rows that touch those
    zeros, and the mean.
    """

    def __init__(self, Z: np.ndarray, y: np.ndarray, age: np.ndarray, n_lags: int) -> None:
        p, pad = Z.shape[1], n_lags - 1
        place = np.arange(len(Z)) + pad * np.cumsum(age == 0)
        padded = np.zeros((place[-1] + n_lags, p), Z.dtype)
        starts = np.flatnonzero(age == 0)
        for first, rows in zip(place[starts], np.split(Z, starts[1:]), strict=True):
            padded[first : first + len(rows)] = rows
        full = age >= pad
        n, self.y_mean = full.sum(), y[full].mean(axis=0)
        probes = np.zeros((1 + y.shape[1], len(padded) + pad), Z.dtype)
        probes[0, place[full]] = 1
        probes[1:, place[full]] = (y[full] - self.y_mean).T
        ahead = sliding_window_view(probes, len(padded), axis=1).reshape(-1, len(padded))
        sums = (np.ascontiguousarray(ahead) @ padded).reshape(len(probes), -1)
        self.mean, self.cross = sums[0] / Z.dtype.type(n), sums[1:]
        self.strip = _lagged_products(padded, n_lags)
        partial = pad + np.flatnonzero(probes[0, pad : len(padded)] == 0)
        edges = padded[partial[:, None] - np.arange(n_lags)].reshape(-1, n_lags * p)
        self.surplus = np.vstack([edges, float(n) ** 0.5 * self.mean])
        self._gram: np.ndarray | None = None

    def matrix(self, alpha: float) -> np.ndarray:
        """Return the lower half of the Gram matrix with the ridge added."""
        n_lags, p, _ = self.strip.shape
        if self._gram is None:
            upper = np.zeros((n_lags * p, n_lags * p), self.strip.dtype)
            row = self.strip.swapaxes(0, 1).reshape(p, -1)
            for lag in range(n_lags):
                upper[lag * p : (lag + 1) * p, lag * p :] = row[:, : (n_lags - lag) * p]
            (update,) = linalg.get_blas_funcs(["syrk"], [upper])
            self._gram = update(-1.0, self.surplus.T, 1.0, upper.T, lower=True, overwrite_c=True)
        matrix = self._gram.copy(order="F")
        np.einsum("ii->i", matrix)[:] += alpha
        return matrix

    def factorise(self, alpha: float) -> np.ndarray | None:
        """Solve by Cholesky's method; None if the matrix may be singular."""
        if not alpha:
            return None
        (solve,) = linalg.get_lapack_funcs(["posv"], [self.strip])
        _, w, failed = solve(self.matrix(alpha), self.cross.T, lower=True, overwrite_a=True)
        return None if failed else w

    def multiplier(self) -> Callable[[np.ndarray], np.ndarray]:
        """Return a function that multiplies rows, (outputs, unknowns), by the Gram matrix."""
        # Block (i, j) depends on j - i alone, so in the frequency domain lags do not interact.
        n_lags, p, _ = self.strip.shape
        size, dtype = 2 * n_lags - 1, self.strip.dtype
        angles = 2 * np.pi / size * np.outer(np.arange(n_lags), np.arange(1 - n_lags, n_lags))
        cos, sin = np.cos(angles).astype(dtype), np.sin(angles).astype(dtype)
        kernel = np.concatenate([self.strip[:0:-1], self.strip.swapaxes(1, 2)])
        spectra = (np.vstack([cos, sin[1:]]) @ kernel.reshape(size, -1)).reshape(size, p, p)
        cos, sin = cos[:, n_lags - 1 :], sin[:, n_lags - 1 :]
        pairs = np.stack([cos, sin], axis=1)
        forward = np.vstack([*pairs, *np.stack([sin, -cos], axis=1)[1:]])
        back = np.vstack([pairs[0] / 2, *pairs[1:], *pairs[1:]]).T * dtype.type(2 / size)

        def multiply(rows: np.ndarray) -> np.ndarray:
            by_lag = rows.reshape(-1, n_lags, p).swapaxes(0, 1).reshape(n_lags, -1)
            mixed = (forward @ by_lag).reshape(size, -1, p) @ spectra
            image = (back @ mixed.reshape(2 * size, -1)).reshape(n_lags, -1, p).swapaxes(0, 1)
            return image.reshape(rows.shape) - rows @ self.surplus.T @ self.surplus

        return multiply

    def iterate(self, alphas: np.ndarray) -> list[np.ndarray]:
        """Solve by conjugate gradients for the first, strongest ridges: all for which it is quick.

        The residuals of systems that differ only by a ridge stay parallel, so the products for the
        weakest serve all (the multi-shift method). Axes are ridge, output and unknown.
        """
        multiply, single, tiny = self.multiplier(), np.float32, 1e-300
        size = np.linalg.norm(self.cross.astype(float), axis=1, keepdims=True)
        residual = (self.cross / np.where(size > 0, size, 1)).astype(single)
        direction = np.repeat(residual[None], len(alphas), axis=0)
        w, shifts = np.zeros_like(direction), (alphas - alphas[-1])[:, None, None]
        energy = _dots(residual, residual)
        ratio = np.ones((len(alphas), len(residual), 1))  # of each residual to the weakest ridge's
        change, carry, done, allowed = ratio.copy(), np.zeros_like(energy), 0, _STEPS
        for step in itertools.count():
            errors = (ratio * np.sqrt(energy)).max(axis=(1, 2))
            if (solved := int(np.sum(errors < _TOLERANCE))) > done:
                done, allowed = solved, step + _STEPS
            # Stop once the next ridge is behind the pace at which it beats a factorisation. The
            # residual often rises at first, so early steps get more slack.
            pace = (2 + 100 / (1 + step)) * _TOLERANCE ** (step / allowed)
            if done == len(alphas) or not errors[done] < pace:
                break
            image = multiply(direction[-1]) + single(alphas[-1]) * direction[-1]
            length = energy / np.maximum(_dots(direction[-1], image), tiny)
            change = 1 / (1 + length * (shifts + carry * (1 - change)))
            ratio *= change
            w[done:] += (length * change[done:]).astype(single) * direction[done:]
            residual -= length.astype(single) * image
            energy, before = _dots(residual, residual), energy
            turn = energy / (before + tiny)
            carry = turn / (length + tiny)
            direction[done:] *= (turn * change[done:] ** 2).astype(single)
            direction[done:] += ratio[done:].astype(single) * residual
            settled = energy[:, 0] < 1e-24  # an output solved early would go on into underflow
            residual[settled] = direction[:, settled] = energy[settled] = 0
        return [(solution * size).astype(single).T for solution in w[:done]]


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b).astype(float)[:, None]


def _lagged_products(Z: np.ndarray, n_lags: int) -> np.ndarray:
    """Return the sum of ``outer(Z[t], Z[t - lag])`` for each lag: (lags, features, features).

    The first ``n_lags - 1`` rows serve only as the past of the others.
    """
    (n, p), pad = Z.shape, n_lags - 1
    if n_lags < 5 or p < 48 or n < 50 * n_lags:
        return np.array([Z[pad:].T @ Z[pad - lag : n - lag] for lag in range(n_lags)])
    # Correlating short blocks in the frequency domain takes a third of the multiplications.
    now, past, back = (matrix.astype(Z.dtype) for matrix in _transforms(n_lags))
    hop = now.shape[1]
    blocks = sliding_window_view(Z, hop + pad, axis=0)[::hop].swapaxes(1, 2)
    products = reduce(
        np.add,
        (
            (now @ part[:, pad:]).transpose(1, 2, 0) @ (past @ part).swapaxes(0, 1)
            for part in np.split(blocks, range(512, len(blocks), 512))
        ),
    )
    rest = _lagged_products(Z[hop * len(blocks) :], n_lags)
    return rest + (back @ products.reshape(len(now), -1)).reshape(n_lags, p, p)


@cache
def _transforms(n_lags: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return real matrices for which ``back @ ((now @ a) * (past @ b))`` correlates two blocks.

    ``b`` starts ``n_lags - 1`` samples before ``a``. They are a Fourier transform and its inverse,
    with each complex product done as three real ones.
    """
    size = 4 * n_lags + 3  # odd, so that only frequency 0 is real
    angles = 2 * np.pi / size * np.outer(np.arange(1, size // 2 + 1), np.arange(size))
    cos, sin, one = np.cos(angles), np.sin(angles), np.ones((1, size))
    now = np.vstack([one, cos, sin, cos + sin])[:, n_lags - 1 :]
    past = np.vstack([one, cos, sin, cos - sin])
    back = np.vstack([one / 2, cos - sin, cos + sin, sin])[:, :n_lags].T * 2 / size
    return now, past, back
