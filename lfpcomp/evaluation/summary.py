"""From a row per fold to means, corrected intervals and paired tests."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import MissingData
from ..stats import CorrectedTTest, Interval, accuracy_interval, accuracy_test, corrected_ttest


def fold_test(
    folds: pd.DataFrame, score: str, against: pd.DataFrame | float = 0.0
) -> CorrectedTTest:
    """Test a score against a level, or against another method's scores on the same folds.

    A score with ``accuracy`` in its name goes to :func:`~lfpcomp.stats.accuracy_test`, and any
    other to :func:`~lfpcomp.stats.corrected_ttest`.

    Parameters
    ----------
    folds : DataFrame
        A row per fold, with ``fold``, ``n_train``, ``n_test`` and the score.
    score : str
    against : DataFrame or float
        A table is matched by ``fold``. Folds where either score is NaN are dropped.

    Raises
    ------
    MissingData
        If the two tables come from different folds, so that their scores are not paired.
    """
    values = folds.set_index("fold")[score]
    if not values.index.is_unique:
        raise ValueError("The table repeats a fold. Select the rows of one method first.")
    other = against.set_index("fold")[score] if isinstance(against, pd.DataFrame) else against
    if isinstance(against, pd.DataFrame):
        _check_paired(folds, against, exact=_is_accuracy(values))
    differences = (values - other).dropna()
    if len(differences) < 2:
        raise MissingData(f"Fewer than two folds have a defined {score}.")
    if not _is_accuracy(values):
        return corrected_ttest(differences, test_train_ratio=_ratio(folds))
    kept = differences.index
    level = other[kept] if isinstance(other, pd.Series) else other
    n_trials = _n_trials(folds[folds["fold"].isin(kept)])
    return accuracy_test(values[kept], level, n_trials=n_trials, test_train_ratio=_ratio(folds))


def _check_paired(first: pd.DataFrame, second: pd.DataFrame, *, exact: bool) -> None:
    tested = [set(table.attrs.get("tested", ())) for table in (first, second)]
    paired = not (all(tested) and tested[0].isdisjoint(tested[1]))
    if {"n_train", "n_test"} <= set(second):
        both = first.merge(second, on="fold")
        # Two methods may take rows at different rates from the same stretches of time.
        shares = [both[f"n_test_{k}"].sum() / max(both[f"n_train_{k}"].sum(), 1) for k in "xy"]
        sizes = (both["n_test_x"], both["n_test_y"])
        paired &= np.allclose(*sizes) if exact else bool(np.isclose(shares[0], shares[1], rtol=0.3))
    if not paired:
        raise MissingData(
            "The two tables come from different folds, so their scores are not paired. Evaluate "
            "both methods on the same folds of the same trials, as lfpcomp.compare does."
        )


def _is_accuracy(values: pd.Series) -> bool:
    return "accuracy" in str(values.name) and bool(values.dropna().between(0, 1).all())


def _n_trials(folds: pd.DataFrame) -> int:
    """Return how many distinct trials the folds can have tested."""
    return int(min(folds["n_test"].sum(), (folds["n_train"] + folds["n_test"]).max()))


def _interval(folds: pd.DataFrame, score: str) -> Interval:
    values = folds[score].dropna()
    if len(values) < 2:
        return Interval(np.nan, np.nan)
    n_trials, ratio = _n_trials(folds[folds[score].notna()]), _ratio(folds)
    if _is_accuracy(values):
        return accuracy_interval(values, n_trials=n_trials, test_train_ratio=ratio)
    low, high = corrected_ttest(values, test_train_ratio=ratio).confidence_interval()
    if score == "circular_correlation":
        # It has the same ceiling: errors too rare to have been seen would lower it.
        unseen = 2 * (1 - 0.025 ** (1 / n_trials))
        low, high = max(min(low, values.mean() - unseen), -1.0), min(high, 1.0)
    return Interval(low, high)


def _ratio(folds: pd.DataFrame) -> float:
    return float(folds["n_test"].sum() / folds["n_train"].sum())


def summarise(folds: pd.DataFrame, score: str = "accuracy", by: Sequence[str] = ()) -> pd.DataFrame:
    """Average a score over folds, with its corrected 95% interval.

    A score with ``accuracy`` in its name gets :func:`~lfpcomp.stats.accuracy_interval`.

    Parameters
    ----------
    folds : DataFrame
        A row per fold, with ``n_train``, ``n_test`` and the score.
    score : str
    by : sequence of str
        Columns that tell conditions apart.

    Returns
    -------
    DataFrame
        A row per condition, with ``mean``, ``low``, ``high``, ``n_folds`` and ``n_dropped``:
        the folds left out because their score is NaN.
    """
    by = [by] if isinstance(by, str) else list(by)
    found = []
    for key, group in folds.groupby(by, sort=False) if by else [((), folds)]:
        values = group[score].dropna()
        low, high = _interval(group, score)
        found.append([*key, values.mean(), low, high, len(values), len(group) - len(values)])
    return pd.DataFrame(found, columns=[*by, "mean", "low", "high", "n_folds", "n_dropped"])
