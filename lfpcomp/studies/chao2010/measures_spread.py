"""Intervals over the recordings of Chao et al. (2010), of which there are few."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..study import Measure

RECORDING = ["subject", "day", "recording"]
#: The paper's standard deviation of r between recordings.
PUBLISHED_SD = 0.11

Measurer = Callable[[pd.DataFrame], Measure]


class Scatter(NamedTuple):
    """A sum of squared residuals, and its degrees of freedom."""

    squares: float
    df: float


def scatter(values: ArrayLike, along: ArrayLike | None = None) -> Scatter:
    """Return the scatter of values about their mean, or about their line ``along`` something."""
    values = np.asarray(values, float)
    terms = np.column_stack([np.ones(len(values)), *([] if along is None else [along])])
    coefficients, _, rank, _ = np.linalg.lstsq(terms, values)
    return Scatter(float(np.square(values - terms @ coefficients).sum()), int(len(values) - rank))


def half_width(one: Scatter, every: Sequence[Scatter], leverage: float, fewest: int = 3) -> float:
    """Return half of Student's 95% interval, for an estimate of ``leverage`` times the variance.

    Three recordings say little about their own scatter. So it is pooled over ``every`` animal or
    series, as the paper pools it, and the paper's own makes up any degrees of freedom short of
    the ``fewest``. Where this ``one`` scatters more than that, its own scatter stands.
    """
    squares, df = np.sum(every, axis=0)
    lacking = max(fewest - df, 0)
    pooled = (squares + lacking * PUBLISHED_SD**2) / (df + lacking)
    variance = max(pooled, one.squares / max(one.df, 1))
    return float(stats.t.ppf(0.975, df + lacking) * np.sqrt(variance * leverage))


def widened(measure: Measure, half: float) -> Measure:
    """Return the measure with an interval that reaches at least this far to either side."""
    low, high = measure.value - half, measure.value + half
    return replace(measure, low=np.minimum(measure.low, low), high=np.maximum(measure.high, high))


def at_hand(table: pd.DataFrame, column: str = "r", prefix: str = "", digits: int = 2) -> Measure:
    """Average over recordings, with an interval for these recordings and no others.

    Their errors are independent; those within one are taken as not. The bounds are the columns
    ``low`` and ``high``, with the prefix if the table has those.
    """
    bounds = [prefix + end if prefix + end in table else end for end in ("low", "high")]
    each = table.groupby(RECORDING)[[column, *bounds]].mean()
    value, ends = each[column].mean(), each[bounds].sub(each[column], axis=0)
    below, above = np.linalg.norm(ends, axis=0) / len(each)
    return Measure(value, value - below, value + above, digits=digits)


def for_animal(measure: Measure, table: pd.DataFrame, subject: str) -> Measure:
    """Widen the interval of a mean r to cover the animal's mean, over days not recorded too.

    ``table`` holds ``r`` for the recordings of every animal.
    """
    each = table.groupby(RECORDING)["r"].mean()
    scatters = {name: scatter(r) for name, r in each.groupby("subject")}
    n_recordings = scatters[subject].df + 1
    return widened(measure, half_width(scatters[subject], [*scatters.values()], 1 / n_recordings))


def minus(a: Measure, b: Measure) -> Measure:
    """Subtract, as if the two errors were independent."""
    value = a.value - b.value
    below = np.hypot(a.value - a.low, b.high - b.value)
    above = np.hypot(a.high - a.value, b.value - b.low)
    return Measure(value, value - below, value + above, digits=a.digits)


def quantile(measures: Sequence[Measure], q: float) -> Measure:
    """Return a quantile of several measures and of their bounds; 0 is the least, 1 the greatest."""
    bounds = [[m.value, m.low, m.high] for m in measures]
    value, low, high = np.quantile(bounds, q, axis=0).tolist()
    doubt = next((m.doubt for m in measures if m.doubt), "")
    return Measure(value, low, high, digits=measures[0].digits, doubt=doubt)
