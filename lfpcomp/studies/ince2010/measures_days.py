"""The numbers behind the claims about stability: Table 1."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation.draws import by_fold
from ..ince_shared.calendar import LONGEST, WEEK
from ..ince_shared.fairness import TWO_DAYS, handicap_if, no_harder, not_shared, whole_window
from ..ince_shared.measures import (
    RHO,
    OfTable,
    OfTables,
    each,
    estimate,
    gain,
    gap,
    if_working,
    with_labels,
    works,
)
from ..intervals import proportion
from ..study import Measure, Tables, rows
from .days import OTHER_DAYS


def _on_calendar(measure: Measure, table: pd.DataFrame) -> Measure:
    """State how far the lone day is from the others. More days than the paper's are a handicap."""
    if "span" not in table:
        return measure
    span = table["span"].max()
    why = f"the days span {span:g} and the paper's {LONGEST}"
    days = float(table["gap" if "gap" in table else "span"].min())
    return handicap_if(replace(measure, days=days), span > LONGEST, why)


def _days(name: str, measure: OfTable) -> OfTables:
    return each(name, lambda table: _on_calendar(measure(table), table))


def _across_days(splits: pd.DataFrame) -> Measure:
    worst = splits.iloc[[splits["accuracy"].argmin()]]
    accuracy, n, chance = worst[["accuracy", "n_test", "chance"]].iloc[0]
    return not_shared(proportion(round(accuracy * n), round(n), chance=chance), worst)


def _single_days(table: pd.DataFrame) -> pd.DataFrame:
    single = table[table["trained"].str.startswith("day ")]
    if single["trained"].nunique() < 3:
        raise MissingData("This needs three recording days.")
    return single


def _as_parts_of(whole: pd.DataFrame, part: pd.DataFrame) -> pd.DataFrame:
    """Give scores on a part of each fold the whole fold's sizes, so that they can be paired."""
    sizes = by_fold(whole, RHO).drop(columns=RHO)
    return part.drop(columns=["n_train", "n_test"]).merge(sizes, on="fold")


def _two_days_gain(tables: Tables) -> Measure:
    if "training_days" not in tables and "across_days" in tables:  # stored with no interval
        means = tables["across_days"].groupby(["training_days", "subject"])[RHO].mean().unstack()
        return Measure((means.iloc[-1] - means.iloc[0]).min())

    def measure(table: pd.DataFrame) -> Measure:
        single, two = _single_days(table), rows(table, trained=OTHER_DAYS)
        close = "gap" in table and table["gap"].min() < WEEK
        why = "the days are closer than the paper's"
        return handicap_if(gain(two, _as_parts_of(two, single)), close, why)

    return _days("training_days", measure)(tables)


def _new_day_loss(table: pd.DataFrame) -> Measure:
    """Return the share of its correlation that a decoder loses by not having seen the lone day."""
    if table["days"].iloc[0] < 3:
        raise MissingData("This needs three recording days.")
    unseen = rows(table, trained=OTHER_DAYS)
    # If the days have nothing in common, pooling them fails too, and only the day itself can teach.
    rivals = [folds for name, folds in table.groupby("trained") if name != OTHER_DAYS]
    seen = max(rivals, key=lambda folds: folds[RHO].fillna(0).mean())
    without, with_it = by_fold(unseen, RHO), by_fold(seen, RHO)[RHO]
    if with_it.mean() <= 0:
        return Measure(np.nan, doubt="the decoder does not beat chance")
    # The ratio of the means, with each fold's first-order effect on it.
    kept = without[RHO].mean() / with_it.mean()
    change = kept - 1 + (without[RHO] - kept * with_it) / with_it.mean()
    loss = if_working(estimate(without.assign(change=change), "change"), seen)
    if not (works(unseen) and works(unseen, "accuracy")):
        loss = replace(loss, caveat="on the unseen day the decoder does not beat chance")
    loss = no_harder(loss, unseen, TWO_DAYS, table["other_trials"].iloc[0])
    return not_shared(whole_window(loss, table), unseen)


def _training_day(tables: Tables) -> Measure:
    """Set the first day against the last, averaged over animals: within one, days do differ."""
    table = tables["training_days"]
    if table["subject"].nunique() < 2:
        raise MissingData("An effect common to animals needs two animals.")
    single = pd.concat(_single_days(of_animal) for _, of_animal in table.groupby("subject"))
    day = single["trained"].str.removeprefix("day ").astype(int).to_numpy()
    last = pd.Series(day).groupby(single["subject"].to_numpy()).transform("max").to_numpy()
    first = single[day == 1]
    difference = gap(first, _as_parts_of(first, single[day == last]))
    return with_labels(_on_calendar(difference, table), table)


MEASURES: dict[str, OfTables] = {
    "across_days": _days("across_days", _across_days),
    "two_days_gain": _two_days_gain,
    "new_day_loss": _days("lone_day", _new_day_loss),
    "training_day": _training_day,
}
