"""Intervals for a score that was measured on several random draws of channels or units."""

import numpy as np
import pandas as pd
from scipy import stats

from .summary import fold_test, summarise

_RHO = "circular_correlation"


def by_fold(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """Average a score over draws and recordings, fold by fold.

    A decoder whose answers all lie on one axis has no correlation; it counts as zero, since
    dropping its worst folds would flatter it.
    """
    table = table[["fold", "n_train", "n_test", score]].fillna({_RHO: 0.0})
    return table.groupby("fold", as_index=False).mean()


def _by_draw(table: pd.DataFrame, score: str) -> pd.Series | float:
    values = table[score].fillna(0.0)
    if "draw" not in table or table["draw"].nunique() < 2:
        return float(values.mean())
    return values.groupby(table["draw"].to_numpy()).mean()


def mean_over_draws(
    table: pd.DataFrame, score: str, against: pd.DataFrame | None = None
) -> tuple[float, float, float, float]:
    """Return a mean score, or its difference from another's on the same folds.

    Draws share their trials, so more draws say nothing more about trials. The draws are therefore
    averaged within each fold, and the corrected interval is taken over folds. It is then widened
    by the error of having only so many draws.

    Returns
    -------
    mean, low, high : float
        The mean and its 95% interval.
    p : float
        The corrected test of a difference; NaN for one score, or with several draws.
    """
    folds, draws, p = by_fold(table, score), _by_draw(table, score), np.nan
    if against is None:
        mean, low, high = summarise(folds, score).loc[0, ["mean", "low", "high"]]
    else:
        test = fold_test(folds, score, by_fold(against, score))
        mean, (low, high), p = test.mean, test.confidence_interval(), test.pvalue
        draws = draws - _by_draw(against, score)
    if not isinstance(draws, pd.Series):
        return mean, low, high, p
    luck = stats.t.ppf(0.975, draws.count() - 1) * draws.sem()
    below, above = np.hypot([mean - low, high - mean], luck)
    top = 1.0 if against is None and score in ("accuracy", _RHO) else np.inf
    return mean, mean - below, min(mean + above, top), np.nan
