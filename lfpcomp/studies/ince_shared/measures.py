"""What the measures of the two Ince papers share: intervals over folds and draws, and doubts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...evaluation.draws import by_fold, mean_over_draws
from ...evaluation.summary import fold_test
from ..intervals import doubt_if, each_animal, off_ceiling
from ..study import Measure, Tables
from .fairness import handicap_if, uncrowded

RHO = "circular_correlation"
OfTable = Callable[[pd.DataFrame], Measure]
OfTables = Callable[[Tables], Measure]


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
    level = estimate(table, score)
    return bool(level.low > level.chance)


def if_working(measure: Measure, table: pd.DataFrame, score: str = RHO) -> Measure:
    """Doubt a measure that describes a decoder at chance."""
    return doubt_if(measure, not works(table, score), "the decoder does not beat chance")


def gain(first: pd.DataFrame, second: pd.DataFrame, score: str = RHO) -> Measure:
    """Return how far one decoder is ahead of another, unless both are at chance or the ceiling."""
    lead = uncrowded(estimate(first, score, second), first, second)
    lead = off_ceiling(lead, *(by_fold(folds, score)[score].mean() for folds in (first, second)))
    idle = not (works(first, score) or works(second, score))
    return doubt_if(lead, idle, "neither decoder beats chance")


def gap(first: pd.DataFrame, second: pd.DataFrame) -> Measure:
    """Return a gain for a claim of likeness, which only two working decoders can uphold."""
    lead = gain(first, second)
    idle = not (works(first) and works(second))
    return doubt_if(lead, idle and abs(lead.value) < 0.3, "one decoder does not beat chance")


def correlation(r: float, n: int, *, ranks: bool = False) -> Measure:
    """Return a correlation of ``n`` independent trials, with Fisher's interval."""
    if n < 8 or not np.isfinite(r):
        return Measure(r, doubt="too few trials are held out")
    half = 1.96 * np.sqrt((1.06 if ranks else 1.0) / (n - 3))  # Fieller's factor for ranks
    low, high = np.tanh(np.arctanh(np.clip(r, -0.999999, 0.999999)) + [-half, half])
    why = "there are fewer trials than in any of the papers' sessions"
    # Half of the smallest session's 103 trials would be held out.
    return handicap_if(Measure(float(r), float(low), float(high)), n < 50, why)


def stated(table: pd.DataFrame, column: str) -> str:
    """Return the first entry of a column that a table need not have; empty if there is none."""
    entries = table[column].dropna() if column in table else ()
    return str(next(iter(entries), ""))


def with_labels(measure: Measure, table: pd.DataFrame) -> Measure:
    """Return the measure with the signal, variant and handicap that the table's rows state."""
    of_parts = [part.variant for part in measure.parts.values()]
    variants = dict.fromkeys(filter(None, [stated(table, "variant"), measure.variant, *of_parts]))
    signal, handicap = measure.signal or stated(table, "signal"), stated(table, "handicap")
    measure = replace(measure, signal=signal, variant="; ".join(variants))
    return handicap_if(measure, handicap, handicap)


def per_animal(table: pd.DataFrame, measure: OfTable) -> Measure:
    """Measure each animal apart. A lone animal's own parts, such as its areas, stay in view."""
    joined = each_animal(table, measure)
    first, *others = joined.parts.values()
    return first if len(first.parts) > 1 and not others else joined


def each(name: str, measure: OfTable) -> OfTables:
    """Return a measure of each animal's rows in one table, which says what they are of."""
    return lambda tables: per_animal(tables[name], lambda rows: with_labels(measure(rows), rows))
