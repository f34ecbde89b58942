"""What the measures of the two Ince papers share: intervals over folds and draws, and doubts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...evaluation.draws import by_fold, mean_over_draws
from ...evaluation.summary import fold_test
from ..intervals import doubt_if, each_animal, off_ceiling
from ..study import Measure, Tables

RHO = "circular_correlation"


def estimate(table: pd.DataFrame, score: str, against: pd.DataFrame | None = None) -> Measure:
    """Return a mean score, or its difference from another's on the same folds, with an interval."""
    measure = Measure(*mean_over_draws(table, score, against))
    if against is None:
        chance = table["chance"].iloc[0] if score == "accuracy" and "chance" in table else 0.0
        return replace(measure, chance=chance)
    test = fold_test(by_fold(table, score), score, by_fold(against, score))
    return doubt_if(measure, not test.standard_error, "the folds do not differ at all")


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
