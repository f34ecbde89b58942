"""What the measures of the two Ince papers share: intervals over folds and draws, and doubts."""

from collections.abc import Callable
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd
from scipy import stats

from ...evaluation.summary import fold_test, summarise
from ..intervals import doubt_if, each_animal, off_ceiling
from ..study import Measure, Tables

RHO = "circular_correlation"


def by_fold(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """Average a score over draws and recordings, fold by fold.

    A decoder whose answers all lie on one axis has no correlation; it counts as zero, since
    dropping its worst folds would flatter it.
    """
    table = table[["fold", "n_train", "n_test", score]].fillna({RHO: 0.0})
    return table.groupby("fold", as_index=False).mean()


def _by_draw(table: pd.DataFrame, score: str) -> pd.Series | float:
    values = table[score].fillna(0.0)
    if "draw" not in table or table["draw"].nunique() < 2:
        return float(values.mean())
    return values.groupby(table["draw"].to_numpy()).mean()


def estimate(table: pd.DataFrame, score: str, against: pd.DataFrame | None = None) -> Measure:
    """Return a mean score, or its difference from another's on the same folds, with an interval.

    Draws of units share their trials, so more draws say nothing more about trials. The draws are
    therefore averaged within each fold, and the corrected interval is taken over folds. It is then
    widened by the error of having only so many draws.
    """
    folds, draws = by_fold(table, score), _by_draw(table, score)
    if against is None:
        value, low, high = summarise(folds, score).loc[0, ["mean", "low", "high"]]
        chance = table["chance"].iloc[0] if score == "accuracy" and "chance" in table else 0.0
        found = Measure(value, low, high, chance=chance)
    else:
        test = fold_test(folds, score, by_fold(against, score))
        found = Measure(test.mean, *test.confidence_interval(), test.pvalue)
        found = doubt_if(found, not test.standard_error, "the folds do not differ at all")
        draws = draws - _by_draw(against, score)
    if not isinstance(draws, pd.Series):
        return found
    luck = stats.t.ppf(0.975, draws.count() - 1) * draws.sem()
    below, above = np.hypot([found.value - found.low, found.high - found.value], luck)
    top = 1.0 if against is None and score in ("accuracy", RHO) else np.inf
    return replace(found, low=found.value - below, high=min(found.value + above, top), p=nan)


def works(table: pd.DataFrame, score: str = RHO) -> bool:
    """Tell whether a decoder's interval lies above chance."""
    found = estimate(table, score)
    return bool(found.low > found.chance)


def if_working(measure: Measure, table: pd.DataFrame, score: str = RHO) -> Measure:
    """Doubt a measure that describes a decoder at chance."""
    return doubt_if(measure, not works(table, score), "the decoder does not beat chance")


def gain(first: pd.DataFrame, second: pd.DataFrame, score: str = RHO) -> Measure:
    """Return how far one decoder is ahead of another, unless both are at chance or the ceiling."""
    found = estimate(first, score, second)
    found = off_ceiling(found, *(by_fold(t, score)[score].mean() for t in (first, second)))
    idle = not (works(first, score) or works(second, score))
    return doubt_if(found, idle, "neither decoder beats chance")


def gap(first: pd.DataFrame, second: pd.DataFrame) -> Measure:
    """Return a gain for a claim of likeness, which only two working decoders can uphold."""
    found = gain(first, second)
    idle = not (works(first) and works(second))
    return doubt_if(found, idle and abs(found.value) < 0.3, "one decoder does not beat chance")


def of_eight(measure: Measure, table: pd.DataFrame) -> Measure:
    """Doubt a score that is set against the papers' own, unless it too is of eight directions."""
    other = "chance" in table and not np.allclose(table["chance"], 1 / 8)
    return doubt_if(measure, other, "the margin is for eight directions")


def correlation(r: float, n: int, *, ranks: bool = False) -> Measure:
    """Return a correlation of ``n`` independent trials, with Fisher's interval."""
    if n < 8 or not np.isfinite(r):
        return Measure(r, doubt="too few trials are held out")
    half = 1.96 * np.sqrt((1.06 if ranks else 1.0) / (n - 3))  # Fieller's factor for ranks
    low, high = np.tanh(np.arctanh(np.clip(r, -0.999999, 0.999999)) + [-half, half])
    return Measure(float(r), float(low), float(high))


def per_animal(table: pd.DataFrame, measure: Callable[[pd.DataFrame], Measure]) -> Measure:
    """Measure each animal apart. A lone animal's own parts, such as its areas, stay in view."""
    found = each_animal(table, measure)
    first, *others = found.parts.values()
    return first if len(first.parts) > 1 and not others else found


def each(name: str, measure: Callable[[pd.DataFrame], Measure]) -> Callable[[Tables], Measure]:
    """Return a measure of each animal's rows in one table, which says what signal they are of."""

    def one(table: pd.DataFrame) -> Measure:
        found = measure(table)
        signal = table["signal"].iloc[0] if "signal" in table else ""
        return replace(found, signal=found.signal or signal)

    return lambda tables: per_animal(tables[name], one)
