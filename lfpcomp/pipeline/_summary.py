"""A row per fold, and each headline score with its interval and chance level."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation import Evaluation, fold_test, summarise
from ..stats import chance_level, chance_r2, permutation_p, stretch_scores

Row = dict[str, Any]


def column_names(variables: Sequence[str]) -> dict[str, str]:
    """Map variables to names that no spreadsheet takes for a formula, nor a figure for maths."""
    names = [re.sub(r"\W+", "_", str(name)).strip("_")[:40] for name in variables]
    if not (all(names) and len(set(names)) == len(names)):
        names = [f"{i + 1}_{name}" for i, name in enumerate(names)]
    return dict(zip(variables, names, strict=True))


def by_fold(long: pd.DataFrame, index: str = "fold") -> pd.DataFrame:
    """Turn a row per variable into columns, with the mean of each score that has no unit."""
    names, scores = column_names(long["variable"].unique()), ["r", "r2", "explained", "rmse"]
    groups = long.groupby(index)
    table = groups.first().drop(columns=["variable", *scores]).join(groups[scores[:3]].mean())
    for score in scores:
        for variable, name in names.items():
            table[f"{score}_{name}"] = long[long["variable"] == variable].set_index(index)[score]
    return table.reset_index()


def over_folds(scores: pd.DataFrame, column: str, chance: float) -> Row:
    """Return a column's mean, its 95% interval, and the one-sided p-value against ``chance``."""
    mean, low, high, n_folds, undefined = summarise(scores, column).iloc[0]
    p = np.nan
    if n_folds > 1:
        test = fold_test(scores, column, chance)
        p = stats.t.sf(test.statistic, test.df)
    low, high = np.clip([low, high], 0 if column == "r2" else -1, 1)
    row = {"score": column, "value": mean, "low": low, "high": high, "chance": chance, "p": p}
    return row | {"undefined_folds": int(undefined)}


def direction_summary(result: Evaluation, scores: pd.DataFrame) -> list[Row]:
    """Take the more cautious of the corrected and the binomial interval, and p-value."""
    y = result.design.y[np.unique(np.concatenate([test for _, test in result.folds]))]
    chance = np.unique(y, return_counts=True)[1].max() / len(y)  # always the commonest direction
    row = over_folds(scores, "accuracy", chance)
    correct = round(row["value"] * len(y))
    low, high = stats.binomtest(correct, len(y)).proportion_ci()
    p = stats.binomtest(correct, len(y), chance, alternative="greater").pvalue
    row |= {"low": np.fmin(row["low"], low), "high": np.fmax(row["high"], high)}
    row |= {"p": np.fmax(row["p"], p)}
    return [row, over_folds(scores, "circular_correlation", 0.0)]


def trajectory_summary(result: Evaluation, scores: pd.DataFrame) -> list[Row]:
    """Return r, each variable's r, r², explained variance, and each variable's error."""
    y, names = result.design.y, list(column_names(result.design.recipe.columns).values())
    wanted: dict[str, tuple[str, Any]] = {"r": ("r", slice(None))}
    wanted |= {f"r_{name}": ("r", [i]) for i, name in enumerate(names) if len(names) > 1}
    wanted |= {score: (score, slice(None)) for score in ("r2", "explained")}
    wanted |= {f"rmse_{name}": ("rmse", [i]) for i, name in enumerate(names)}
    rows = []
    for column, (score, variables) in wanted.items():
        pairs = [(y[fit.rows][:, variables], fit.predicted[:, variables]) for fit in result.fits]
        # In a fold where the hand rests, any error is many times the variance: pool those scores.
        if len(pairs) == 1 or score in ("explained", "rmse"):
            row = (
                stretch_scores(*map(np.concatenate, zip(*pairs, strict=True)))
                .set_index("score")
                .loc[score]
            )
            rows.append({"score": column, **row, "undefined_folds": 0})
            continue
        chance = pd.Series([chance_r2(*pair) for pair in pairs]).mean() if score == "r2" else 0.0
        rows.append(over_folds(scores, column, chance))
    return rows


def with_surrogates(row: Row, null: pd.DataFrame) -> Row:
    """Add Flint's chance level and the permutation p-value to a mean over folds."""
    if row["score"] not in null or row["score"].startswith(("rmse", "explained")):
        return row
    p = permutation_p(row["value"], null[row["score"]])
    return row | {"surrogate_chance": chance_level(null[row["score"]]), "surrogate_p": p}
