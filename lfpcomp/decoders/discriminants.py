"""Two-class linear discriminants for all the contrasts of a code at once."""

import numpy as np

_PRIOR_TRIALS = 10  # the weight of the other contrasts in a shrunk discriminant's variances


def fit_discriminants(
    features: np.ndarray, sides: np.ndarray, *, shrink: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Fit scikit-learn's two-class LDA for every contrast at once.

    Parameters
    ----------
    features : ndarray, shape (contrasts, features, trials)
    sides : ndarray of -1, 0 and 1, shape (contrasts, trials)
        Trials marked 0 are not used.
    shrink : bool
        Shrink the features' correlations towards zero, by Ledoit and Wolf's rule, and their
        variances towards the median over contrasts.

    Returns
    -------
    coef : ndarray, shape (contrasts, features)
    intercept : ndarray, shape (contrasts,)
    """
    member = np.stack([sides < 0, sides > 0], axis=1).astype(float)
    counts = member.sum(axis=-1)
    means = features @ member.swapaxes(1, 2) / counts[:, None]
    residuals = means @ member
    np.subtract(features, residuals, out=residuals)
    residuals *= (member[:, 0] + member[:, 1])[:, None]
    n, size = counts.sum(axis=1), features.shape[1]
    within = residuals @ residuals.swapaxes(1, 2) / n[:, None, None]
    variance = np.einsum("cii->ci", within)
    spread = np.sqrt(variance)
    spread[spread < 1e-9] = np.inf  # a log power that never varies
    correlation = within / spread[:, :, None] / spread[:, None]
    if shrink:
        level = np.einsum("cii->c", correlation) / size
        squares = np.einsum("cij,cij->c", correlation, correlation)
        lengths = (spread[:, None] ** -2.0 @ np.square(residuals, out=residuals))[:, 0]
        error = ((lengths**2).sum(axis=1) / n - squares) / n
        distance = np.maximum(squares - size * level**2, np.finfo(float).eps)
        amount = np.clip(error / distance, 0, 1)[:, None, None]
        correlation += amount * (level[:, None, None] * np.eye(size) - correlation)
        # One variance that is small by luck would let its contrast outvote all the others.
        own = (n / (n + _PRIOR_TRIALS))[:, None]
        spread = np.sqrt(own * spread**2 + (1 - own) * np.median(variance, axis=0))
    coef = _solve(correlation, np.diff(means) / spread[:, :, None])[..., 0] / spread
    return coef, np.log(counts[:, 1] / counts[:, 0]) - np.sum(coef * means.mean(axis=-1), axis=1)


def _solve(correlation: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve a stack of systems, leaving out dimensions with an eigenvalue under 1e-8."""
    try:  # usually there are none, and a factorisation shows that much sooner than eigh
        np.linalg.cholesky(correlation - 1e-8 * np.eye(correlation.shape[1]))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        kept = np.where(values > 1e-8, values, np.inf)[..., None]
        return vectors @ (vectors.swapaxes(1, 2) @ target / kept)
    return np.linalg.solve(correlation, target)
