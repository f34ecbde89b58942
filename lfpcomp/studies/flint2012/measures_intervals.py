"""One animal's rows of the tables, and the intervals that Flint's measures are built from.

An interval is first found within each file. It is then widened to the spread between files, and to
that between days, wherever there are three or more.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...stats import chance_level, permutation_p
from ..intervals import each_animal, over_files, over_folds, slope
from ..study import Measure, Tables, rows

GAMMA, LOW = ["70-115 Hz", "130-200 Hz", "200-300 Hz", "70-200 Hz"], ["0-4 Hz", "7-20 Hz"]


class Animal:
    """One animal's rows of the tables. ``"first"`` is whichever signal a table lists first."""

    def __init__(self, tables: Tables, files: pd.DataFrame) -> None:
        self.tables, self.files, self.name = tables, files, files["subject"].iloc[0]
        self.signals: set[str] = set()  # those asked for so far

    def __call__(self, name: str, signal: str = "", **values: object) -> pd.DataFrame:
        """Return the rows of a table that have these values, each with its file's ``day``."""
        table = self.tables[name]
        if "subject" not in table:  # results of format 1 name it only in their list of files
            table = table.merge(self.tables["files"][["file", "subject"]].drop_duplicates())
        table = rows(table, subject=self.name, **values)
        if signal:
            table = rows(table, signal=table["signal"].iloc[0] if signal == "first" else signal)
            self.signals.add(table["signal"].iloc[0])
        if "day" in table or "day" not in self.files:
            return table
        days = dict(zip(self.files["file"], self.files["day"], strict=True))
        return table.assign(day=table["file"].map(days))

    def files_behind(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the sizes of the files that a table of one signal was computed on."""
        files = rows(self.files, signal=table["signal"].iloc[0])
        return files[files["file"].isin(table["file"])]


def per_animal(function: Callable[..., Measure], **options: Any) -> Callable[[Tables], Measure]:
    """Make a study's measure of ``function(animal, **options)``, which must hold in each animal."""

    def measure(tables: Tables) -> Measure:
        def of_one(files: pd.DataFrame) -> Measure:
            animal = Animal(tables, files)
            result = function(animal, **options)
            return replace(result, signal=result.signal or " ".join(sorted(animal.signals)))

        return each_animal(tables["files"], of_one)

    return measure


def mean_of_files(table: pd.DataFrame, within: Callable[[pd.DataFrame], Measure]) -> Measure:
    """Return the mean over files, in their own interval or that of their spread if wider."""
    groups = [file for _, file in table.groupby("file", sort=False)]
    values, lows, highs = np.array([(m.value, m.low, m.high) for m in map(within, groups)], float).T
    days = np.floor([file["day"].iloc[0] if "day" in file else np.nan for file in groups])
    if (measured := np.isfinite(values)).any():
        values, lows, highs, days = (column[measured] for column in (values, lows, highs, days))
    mean, n_files = values.mean(), len(values)
    below, above = np.linalg.norm([values - lows, highs - values], axis=1) / n_files
    # Files of one day share its state, so they tell less than as many days would.
    for repeats in (values, pd.Series(values).groupby(days, dropna=False).mean()):
        if len(repeats) >= 3:
            spread = over_files(repeats)
            below, above = np.fmax([below, above], spread.high - spread.value)
    variant = "; ".join(table["variant"].unique()) if "variant" in table else ""
    return Measure(float(mean), float(mean - below), float(mean + above), variant=variant)


def mean_of_folds(table: pd.DataFrame, column: str = "r2") -> Measure:
    """Return the mean of a score that each fold or stretch of each file gives."""

    def within(file: pd.DataFrame) -> Measure:
        values = file.groupby("fold")[column].mean()
        return over_folds(values, test_fraction=1 / max(len(values), 2))

    return mean_of_files(table, within)


def of_decoders(
    table: pd.DataFrame, by: str, column: str, statistic: Callable[[pd.Series], float]
) -> Measure:
    """Return a statistic of the decoders' shares. Each fold's decoder left one part out."""

    def within(file: pd.DataFrame) -> Measure:
        values = [statistic(fold.set_index(by)[column]) for _, fold in file.groupby("fold")]
        return jackknife(float(np.mean(values)), values)

    return mean_of_files(table, within)


def jackknife(value: float, left_out: Sequence[float]) -> Measure:
    """Return a statistic with its interval, given its values with each part left out in turn."""
    df = len(left_out) - 1
    return from_error(value, float(np.std(left_out) * np.sqrt(df)), df)


def from_error(value: float, sem: float, df: float) -> Measure:
    """Return a value with Student's interval."""
    half = stats.t.ppf(0.975, df) * sem
    return Measure(value, value - half, value + half)


def minus(a: Measure, b: Measure) -> Measure:
    """Return the difference of two estimates, taken as independent (Zou and Donner's interval)."""
    value = a.value - b.value
    below, above = np.hypot(
        [a.value - a.low, a.high - a.value], [b.high - b.value, b.value - b.low]
    )
    variant = "; ".join(dict.fromkeys(filter(None, (a.variant, b.variant))))
    gap = Measure(value, value - below, value + above, variant=variant)
    return replace(gap, doubt=a.doubt or b.doubt, handicap=a.handicap or b.handicap)


def r2_gap(a: pd.DataFrame, b: pd.DataFrame, on: Sequence[str] = ()) -> Measure:
    """Return r² in ``a`` minus that in ``b``, fold by fold if they come from the same files."""
    both = a.merge(b, on=["file", "fold", "output", *on], suffixes=("", "_b"))
    if both.empty:
        return minus(mean_of_folds(a), mean_of_folds(b))
    if "variant_b" in both:  # a departure in either decoder is one of the comparison
        both["variant"] = both["variant"].where(
            both["variant"] != "as published", both["variant_b"]
        )
    # Rounded, so that two fits that differ only by float32 noise are not tested against each other.
    return mean_of_folds(both.assign(r2=(both["r2"] - both["r2_b"]).round(5)))


def with_chance(measure: Measure, null: pd.DataFrame, repeat: str, column: str) -> Measure:
    """Keep a score's interval between 0 and 1, and give it its chance level."""
    level = null.groupby("file")[column].agg(chance_level).mean()
    p = permutation_p(measure.value, null.groupby(repeat)[column].mean())
    low, high = np.clip([measure.low, measure.high], 0, 1)
    return replace(measure, low=float(low), high=float(high), p=p, chance=level)


def change_over(x: pd.Series, y: pd.Series) -> Measure:
    """Return how much the line of ``y`` on ``x`` rises over the whole range of ``x``."""
    return slope((x - x.min()) / np.ptp(x), y)
