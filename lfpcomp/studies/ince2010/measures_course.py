"""The numbers behind the claims about bands, areas and time: Figs 4 and 5."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...stats import angular_error
from ..ince_shared.fairness import (
    BOTH_AREAS,
    ONE_AREA,
    handicap_if,
    no_harder,
    not_shared,
    of_eight,
    uncrowded,
)
from ..ince_shared.measures import RHO, OfTable, OfTables, each, estimate, gain, gap, if_working
from ..intervals import all_of, doubt_if, proportion
from ..study import Measure, Tables, rows
from .curves import FAST, SLOW, delay_sum, peak, rise_shape, slow_band
from .parts import best_window, fullest, fullest_band
from .settings import ALL_AREAS, TWO_BANDS

#: The paper's larger array had at most this many times the channels of its smaller.
_UNEVEN = 36 / 25


def _course(measure: OfTable) -> OfTables:
    return each("time_course", measure)


def _in_each_area(measure: OfTable) -> OfTables:
    def areas(table: pd.DataFrame) -> Measure:
        groups = table[table["area"] != ALL_AREAS].groupby("area", sort=False)
        return all_of({area: measure(in_area) for area, in_area in groups})

    return _course(areas)


def lacking_gamma(measure: Measure, lacking: bool) -> Measure:
    """Name the variant, and give a handicap, if a claim about both bands met only the slow one."""
    if not lacking:
        return measure
    measure = handicap_if(measure, True, "the paper's decoder also had gamma")
    return replace(measure, variant="; ".join(filter(None, [measure.variant, "slow band alone"])))


def _to_the_peak(measure: Measure, table: pd.DataFrame) -> Measure:
    early = rows(table, event="onset")["end"].max() < 0.65
    return handicap_if(measure, early, "the trials end before the paper's best windows do")


def _level(table: pd.DataFrame, band: str, area: str | None = None, score: str = RHO) -> Measure:
    folds = peak(table, band, area)
    level = no_harder(estimate(folds, score), folds, BOTH_AREAS if area == ALL_AREAS else ONE_AREA)
    return of_eight(not_shared(_to_the_peak(level, table), folds), table)


def _two_bands(table: pd.DataFrame) -> Measure:
    band = fullest_band(table)
    return lacking_gamma(_level(table, band), band != TWO_BANDS)


def _ranked(*candidates: pd.DataFrame) -> list[pd.DataFrame]:
    return sorted(candidates, key=lambda folds: -folds[RHO].fillna(0).mean())


def _outer_bands(table: pd.DataFrame) -> Measure:
    slow, fast = peak(table, SLOW), peak(table, FAST)
    outer = slow_band(table), FAST, TWO_BANDS
    between = [peak(table, band) for band in table["band"].unique() if band not in outer]
    if not between:
        raise MissingData("No band between delta and gamma was decoded.")
    lead = gain(_ranked(slow, fast)[-1], _ranked(*between)[0])
    return not_shared(not_shared(_to_the_peak(lead, table), fast), slow)


def _combined_gain(table: pd.DataFrame) -> Measure:
    return gain(peak(table, TWO_BANDS), _ranked(peak(table, SLOW), peak(table, FAST))[0])


def _area_difference(table: pd.DataFrame) -> Measure:
    band = fullest_band(table)
    m1, pmd = peak(table, band, "M1"), peak(table, band, "PMd")
    difference = not_shared(not_shared(_to_the_peak(gap(m1, pmd), table), m1), pmd)
    if "inputs" in table:
        fewer, more = sorted(folds["inputs"].iloc[0] for folds in (m1, pmd))
        why = "the areas' numbers of channels differ more than the paper's"
        difference = handicap_if(difference, more > _UNEVEN * fewer, why)
    return lacking_gamma(difference, band != TWO_BANDS)


def _best_start(table: pd.DataFrame) -> Measure:
    folds = fullest(rows(table, event="onset"))
    late, early = folds["end"].between(0.65, 1.05), folds["end"] < 0.65
    if not late.any() or not early.any():
        raise MissingData("This needs windows that end both before and after 0.7 s.")
    return gain(best_window(folds[late]), best_window(folds[early]))


def _adjacent_errors(counts: pd.DataFrame) -> Measure:
    n = counts["true"].nunique()
    steps = angular_error(counts["true"], counts["predicted"]) * n / 360
    wrong, near = counts["count"][steps > 0.5].sum(), counts["count"][np.abs(steps - 1) < 0.5].sum()
    share = doubt_if(proportion(near, wrong, chance=2 / (n - 1)), wrong < 10, "under ten errors")
    right = proportion(counts["count"].sum() - wrong, counts["count"].sum())
    share = handicap_if(share, right.low <= 1 / n, "the decoder does not beat chance")
    return of_eight(uncrowded(share, counts), counts)


def _in_delay(measure: OfTable) -> OfTables:
    def causally(table: pd.DataFrame) -> Measure:
        return replace(measure(table), variant="causal filters")

    def of_tables(tables: Tables) -> Measure:
        if "delay_course" in tables or "delay_course" in tables.skipped:
            return each("delay_course", causally)(tables)
        # Stored before the delay was judged through causal filters.
        return replace(_course(measure)(tables), doubt="the filters see the movement ahead")

    return of_tables


def _summed(table: pd.DataFrame, band: str, area: str) -> Measure:
    folds = rows(table, band=slow_band(table) if band == SLOW else band, area=area)
    return not_shared(no_harder(estimate(delay_sum(folds), "sum"), folds, ONE_AREA), folds)


def _delay_combined(table: pd.DataFrame) -> Measure:
    folds = fullest(table)
    sums = delay_sum(folds)
    mean = sums["sum"] / folds["end"][folds["in_delay"]].nunique()
    level = replace(estimate(sums.assign(level=mean), "level"), digits=3)
    return not_shared(no_harder(level, folds, BOTH_AREAS), folds)


def _delay_pmd_gamma(tables: Tables) -> Measure:
    """Take the animal with the clearest sum, since the paper found this in one of its two."""
    sums = _in_delay(partial(_summed, band=FAST, area="PMd"))(tables)
    clearest = max(sums.parts.values(), key=lambda part: part.low)
    clearest = doubt_if(clearest, sums.doubt, sums.doubt)
    return handicap_if(clearest, True, "one of the paper's own monkeys lacked it")


def _no_gamma_delay(tables: Tables) -> Measure:
    def measure(table: pd.DataFrame) -> Measure:
        moving = peak(rows(tables["time_course"], subject=table["subject"].iloc[0]), FAST, "M1")
        return if_working(estimate(rows(table, band=FAST, area="M1"), RHO), moving)

    return each("delay_course", measure)(tables)


def _steeper_delta(table: pd.DataFrame) -> Measure:
    slow, fast = (rise_shape(rows(table, band=band)) for band in (slow_band(table), FAST))
    lead = _to_the_peak(estimate(slow, "peak", fast), table)
    return if_working(if_working(lead, peak(table, SLOW)), peak(table, FAST))


def _pmd_earlier(table: pd.DataFrame) -> Measure:
    m1, pmd = (rise_shape(rows(table, band=slow_band(table), area=a)) for a in ("M1", "PMd"))
    lead = _to_the_peak(estimate(m1, "half_time", pmd), table)
    flat = min(estimate(shape, "peak").low for shape in (m1, pmd)) <= 0
    lead = handicap_if(lead, flat, "one area's accuracy does not clearly rise")
    return if_working(if_working(lead, peak(table, SLOW, "M1")), peak(table, SLOW, "PMd"))


MEASURES: dict[str, Callable[[Tables], Measure]] = {
    "delta": _in_each_area(partial(_level, band=SLOW)),
    "gamma": _in_each_area(partial(_level, band=FAST)),
    "two_bands": _in_each_area(_two_bands),
    "outer_bands": _in_each_area(_outer_bands),
    "delta_over_gamma": _in_each_area(lambda table: gain(peak(table, SLOW), peak(table, FAST))),
    "combined_gain": _in_each_area(_combined_gain),
    "area_difference": _course(_area_difference),
    "lfp_correlation": _course(partial(_level, band=TWO_BANDS, area=ALL_AREAS)),
    "lfp_accuracy": _course(partial(_level, band=TWO_BANDS, area=ALL_AREAS, score="accuracy")),
    "best_start": _course(_best_start),
    "adjacent_errors": each("confusion", _adjacent_errors),
    "delay_delta": _in_delay(partial(_summed, band=SLOW, area="PMd")),
    "delay_m1": _in_delay(partial(_summed, band=SLOW, area="M1")),
    "delay_gamma": _no_gamma_delay,
    "delay_pmd_gamma": _delay_pmd_gamma,
    "delay_combined": _in_delay(_delay_combined),
    "steeper_delta": _in_each_area(_steeper_delta),
    "pmd_earlier": _course(_pmd_earlier),
}
