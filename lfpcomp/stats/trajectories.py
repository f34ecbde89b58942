"""Scores for a decoded trajectory, and their intervals on one stretch of slow signal."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, special

_SCORES = ["r", "r2", "explained", "rmse"]
_BLOCKS = 5  # few and long, so that slow drift shows between them


def trajectory_scores(true: ArrayLike, predicted: ArrayLike) -> dict[str, float]:
    """Score the prediction of one variable; both have shape (times,).

    Returns
    -------
    dict
        The correlation ``r``; its square ``r2``; ``explained``, one minus the squared error over
        the variance, which a wrong scale or offset makes negative; and ``rmse``, the root mean
        squared error in the variable's own unit. The first three are NaN if the true variable is
        constant. A constant prediction has ``r`` 0.
    """
    true, predicted = np.asarray(true, float), np.asarray(predicted, float)
    if true.ndim != 1 or true.shape != predicted.shape or not len(true):
        raise ValueError(
            f"Got shapes {true.shape} and {predicted.shape}. Give two 1-D arrays of one length."
        )
    error = float(np.mean((true - predicted) ** 2))
    if np.ptp(true) == 0:
        return dict.fromkeys(_SCORES[:3], np.nan) | {"rmse": error**0.5}
    r = 0.0 if np.ptp(predicted) == 0 else float(np.clip(_unit(true) @ _unit(predicted), -1, 1))
    return {"r": r, "r2": r**2, "explained": 1 - error / float(true.var()), "rmse": error**0.5}


def chance_r2(true: ArrayLike, predicted: ArrayLike) -> float:
    """Return the r² to expect between unrelated signals as slow as these, by Bartlett's formula.

    It is one over the number of independent samples. For cross-validation, average it over folds.

    Parameters
    ----------
    true, predicted : array-like, shape (times,) or (times, outputs)
        Evenly spaced, in time order. Outputs are averaged; constant ones are left out.
    """
    x, y = _varying(true, predicted)
    return float(np.mean(_bartlett(x, y))) if x.size else np.nan


def stretch_scores(true: ArrayLike, predicted: ArrayLike) -> pd.DataFrame:
    """Score one held-out stretch of time, with 95% intervals that allow for slow signals.

    Each variance is the mean of two. A jackknife over five long blocks sees drifting gains.
    Bartlett's formula, from the autocorrelations, sees signals slower than those blocks, and sets
    the degrees of freedom. Neither can see a drift slower than the whole stretch, or what another
    training set would have given. The interval is for the score to expect of a stretch this long:
    a longer one meets more drift, and its r is lower.

    Parameters
    ----------
    true, predicted : array-like, shape (times,) or (times, outputs)
        Evenly spaced, in time order; a few gaps do no harm. With several outputs, each score is
        their mean, and constant ones are left out. That mean of ``rmse`` needs a shared unit.

    Returns
    -------
    DataFrame
        A row per ``score`` of :func:`trajectory_scores`, with its ``value``, ``low``, ``high``,
        ``chance`` and the one-sided ``p`` of beating chance. Chance is 0 for ``r``, and
        :func:`chance_r2` for ``r2``, which shares the test of ``r``. For the other two it is the
        score of always answering the true mean, and they share a test.
    """
    x, y = _varying(true, predicted)
    table = pd.DataFrame(np.nan, _SCORES, ["value", "low", "high", "chance", "p"])
    if x.size:
        each = _each(x, y)
        table["value"] = each.mean(axis=0)
        table["chance"] = [0.0, chance_r2(x, y), 0.0, x.std(axis=0).mean()]
        if len(x) >= 2 * _BLOCKS:
            table[["low", "high", "p"]] = _intervals(x, y, each)
    return table.rename_axis("score").reset_index()


def _intervals(x: np.ndarray, y: np.ndarray, each: np.ndarray) -> np.ndarray:
    """Return low, high and p for each score; shape (4, 3)."""
    blocks = np.array_split(np.arange(len(x)), _BLOCKS)
    rest = np.array([_each(np.delete(x, b, 0), np.delete(y, b, 0)) for b in blocks])
    # A variable that moves in one block only leaves nothing to score without it.
    rest[..., :3] = np.where(np.isnan(rest[..., :3]), 0.0, rest[..., :3])
    centre = _stabilise(each.mean(axis=0))
    jackknife = np.sqrt((_BLOCKS - 1) * _stabilise(rest.mean(axis=1)).var(axis=0))
    bartlett, df = _stationary_errors(x, y, each)
    # Only the blocks see a drifting gain, so theirs is also a floor. Under r it scales with r,
    # because a gain cannot change a correlation that is not there.
    drift = jackknife * [abs(np.tanh(centre[0])), 1, 1]
    errors = np.maximum([np.sqrt((jackknife**2 + bartlett**2) / 2), drift], 1e-12)
    dfs = np.array([df, np.full(3, _BLOCKS - 2)])  # one fewer: neighbouring blocks drift together
    half = (special.stdtrit(dfs, 0.975) * errors).max(axis=0)
    p = special.stdtr(dfs, centre * [-1, 1, 1] / errors).max(axis=0)
    ends = centre + np.outer([-1, 1], half)
    # Squaring each output's own range keeps the interval of r² in step with that of r.
    size = np.abs(np.arctanh(np.clip(each[:, 0], -1 + 1e-12, 1 - 1e-12)))
    reach = half[0] * np.sqrt(len(each))
    r2 = [np.mean(np.tanh(np.maximum(size + side * reach, 0)) ** 2) for side in (-1, 1)]
    r2[0] *= abs(centre[0]) > half[0]
    return np.array(
        [
            [*np.tanh(ends[:, 0]), p[0]],
            [*r2, p[0]],
            [*(1 - np.exp(ends[::-1, 1])), p[1]],
            [*np.exp(ends[:, 2] / 2), p[1]],
        ]
    )


def _stabilise(scores: np.ndarray) -> np.ndarray:
    """Return r, explained and rmse on scales where their errors are nearly symmetric."""
    r, _, explained, rmse = scores.T
    z = np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12))
    return np.array([z, *np.log(np.maximum([1 - explained, rmse**2], 1e-300))]).T


def _stationary_errors(
    x: np.ndarray, y: np.ndarray, each: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the standard errors and degrees of freedom of :func:`_stabilise`'s three scores."""
    u, miss = _unit(x), _unit(x - y)
    residual = _unit(_unit(y) - each[:, 0] * u)
    # A constant offset is part of the error, but adds nothing to its uncertainty.
    varying = (x - y).var(axis=0) / np.maximum(each[:, 3] ** 2, 1e-300)
    slowness = np.array([_bartlett(u, residual), _bartlett(u, u), _bartlett(miss, miss)])
    variances = [
        1 / np.maximum(1 / slowness[0] - 3, 1),
        2 * (1 - np.sum(u * miss, axis=0) ** 2) * (slowness[1] + varying**2 * slowness[2]),
        2 * varying**2 * slowness[2],
    ]
    # How alike the outputs' sampling errors are, and so how little their mean gains.
    alike = [(u.T @ u) * (residual.T @ residual), *[np.maximum(u.T @ u, miss.T @ miss) ** 2] * 2]
    errors = np.sqrt(np.maximum(variances, 0))
    pooled = np.sqrt([max(s @ c @ s, 0) for s, c in zip(errors, alike, strict=True)]) / len(each)
    # Slow signals make their own autocorrelations look short, so few samples count for even less.
    # The constants were set by simulation; the cap is for the jackknife's few blocks.
    return pooled, np.clip(1 / slowness.mean(axis=1) / 5, 1.8, 3 * (_BLOCKS - 1))


def _bartlett(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the variance of r between unrelated columns with these autocorrelations."""
    n = len(x)
    size = fft.next_fast_len(2 * n, real=True)
    a, b = (fft.irfft(abs(fft.rfft(_unit(v), size, axis=0)) ** 2, size, axis=0)[:n] for v in (x, y))
    weights = np.r_[1, np.full(n - 1, 2)] / (n - np.arange(n))
    return np.clip(weights @ (a * b), 1 / n, 1)


def _each(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([[*trajectory_scores(a, b).values()] for a, b in zip(x.T, y.T, strict=True)])


def _unit(x: np.ndarray) -> np.ndarray:
    """Centre each column and give it unit length, or zero if it is constant."""
    centred = x - x.mean(axis=0)
    length = np.linalg.norm(centred, axis=0)
    return centred / np.where((np.ptp(x, axis=0) > 0) & (length > 0), length, np.inf)


def _varying(true: ArrayLike, predicted: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    x, y = (np.asarray(v, float) for v in (true, predicted))
    if x.ndim not in (1, 2) or x.shape != y.shape or not x.size:
        raise ValueError(
            f"Got shapes {x.shape} and {y.shape}. Give both as (times,) or (times, outputs)."
        )
    x, y = x.reshape(len(x), -1), y.reshape(len(y), -1)
    if len(bad := np.flatnonzero(~np.isfinite(x + y).all(axis=1))):
        raise ValueError(f"Row {bad[0]} is not finite. Give only the rows that were scored.")
    moves = np.ptp(x, axis=0) > 0
    return x[:, moves], y[:, moves]
