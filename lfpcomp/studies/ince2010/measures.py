"""The numbers behind each claim of Ince et al. (2010)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...features.subbands import DELTA, GAMMA, band_name
from ...stats import angular_error
from ..ince_shared.measures import (
    RHO,
    by_fold,
    correlation,
    each,
    estimate,
    gain,
    gap,
    if_working,
    of_eight,
    per_animal,
)
from ..intervals import all_of, doubt_if, proportion
from ..study import Measure, Tables, rows
from . import units
from .days import OTHER_DAYS, POOLED
from .parts import best_window, fullest
from .settings import ALL_AREAS, TWO_BANDS

SLOW, FAST = band_name(DELTA), band_name(GAMMA)
_SIZES = ["n_train", "n_test"]
OfTable = Callable[[pd.DataFrame], Measure]
OfTables = Callable[[Tables], Measure]


def peak(table: pd.DataFrame, band: str, area: str | None = None) -> pd.DataFrame:
    """Return one band's folds at its best movement window, in one area or in all together."""
    table = rows(table, event="onset", band=band)
    area = area or (ALL_AREAS if table["area"].nunique() > 1 else table["area"].iloc[0])
    return best_window(rows(table, area=area))


def delay_sum(table: pd.DataFrame) -> pd.DataFrame:
    """Return, per fold, one decoder's correlation summed over the windows that end in the delay."""
    if not table["in_delay"].any():
        raise MissingData("This task has no instructed delay.")
    windows = [by_fold(own, RHO) for _, own in table[table["in_delay"]].groupby("end")]
    sums = pd.concat(windows).groupby(["fold", *_SIZES], as_index=False)[RHO].sum()
    return sums.rename(columns={RHO: "sum"})


def _curves(table: pd.DataFrame) -> pd.DataFrame:
    """Return one decoder's correlation, with a row per fold and a column per window's end."""
    table = rows(table, event="onset").fillna({RHO: 0.0})
    return table.pivot_table(RHO, ["fold", *_SIZES], "end")


def slopes(table: pd.DataFrame) -> pd.DataFrame:
    """Return, per fold, one decoder's change in correlation per second between windows."""
    wide = _curves(table)
    ends = wide.columns.to_numpy(float)
    rates = pd.DataFrame(np.gradient(wide.to_numpy(), ends, axis=1), wide.index, wide.columns)
    return rates.stack().rename("rate").reset_index()


def _shape(curve: np.ndarray, ends: np.ndarray) -> tuple[float, float]:
    rate = np.gradient(curve, ends)
    top = int(rate.argmax())
    below = top + np.flatnonzero(rate[top:] < rate[top] / 2)
    if rate[top] <= 0 or not len(below):
        return rate[top], ends[-1]  # still rising when the windows end
    around = [below[0], below[0] - 1]
    return rate[top], float(np.interp(rate[top] / 2, rate[around], ends[around]))


def rise_shape(table: pd.DataFrame) -> pd.DataFrame:
    """Return the ``peak`` rate of change, and the ``half_time`` at which it has fallen by half.

    Both are read from the mean curve, because the steepest step of one fold is mostly noise. Each
    fold's row is a jackknife pseudo-value about that reading, so that folds can be tested as usual.
    """
    wide = _curves(table)
    curves, ends, n = wide.to_numpy(), wide.columns.to_numpy(float), len(wide)
    without = np.array([_shape(np.delete(curves, i, 0).mean(axis=0), ends) for i in range(n)])
    values = _shape(curves.mean(axis=0), ends) + (n - 1) * (without.mean(axis=0) - without)
    return pd.DataFrame(values, wide.index, ["peak", "half_time"]).reset_index()


def _course(measure: OfTable) -> OfTables:
    return each("time_course", measure)


def _in_each_area(measure: OfTable) -> OfTables:
    def areas(table: pd.DataFrame) -> Measure:
        groups = table[table["area"] != ALL_AREAS].groupby("area", sort=False)
        return all_of({area: measure(own) for area, own in groups})

    return _course(areas)


def _level(table: pd.DataFrame, band: str, area: str | None = None, score: str = RHO) -> Measure:
    return of_eight(estimate(peak(table, band, area), score), table)


def _ranked(*candidates: pd.DataFrame) -> list[pd.DataFrame]:
    return sorted(candidates, key=lambda folds: -folds[RHO].fillna(0).mean())


def _outer_bands(t: pd.DataFrame) -> Measure:
    weaker = _ranked(peak(t, SLOW), peak(t, FAST))[-1]
    between = [peak(t, b) for b in t["band"].unique() if b not in (SLOW, FAST, TWO_BANDS)]
    if not between:
        raise MissingData("No band between delta and gamma was decoded.")
    return gain(weaker, _ranked(*between)[0])


def _combined_gain(t: pd.DataFrame) -> Measure:
    return gain(peak(t, TWO_BANDS), _ranked(peak(t, SLOW), peak(t, FAST))[0])


def _best_start(t: pd.DataFrame) -> Measure:
    t = fullest(rows(t, event="onset"))
    late = t["end"].between(0.65, 1.05)
    if not late.any() or not (t["end"] < 0.65).any():
        raise MissingData("This needs windows that end both before and after 0.7 s.")
    return gain(best_window(t[late]), best_window(t[t["end"] < 0.65]))


def _adjacent_errors(t: pd.DataFrame) -> Measure:
    n = t["true"].nunique()
    error = angular_error(t["true"], t["predicted"]) * n / 360
    wrong, near = t["count"][error > 0.5].sum(), t["count"][np.abs(error - 1) < 0.5].sum()
    found = doubt_if(proportion(near, wrong, chance=2 / (n - 1)), wrong < 10, "under ten errors")
    return of_eight(found, t)


def _delay(tables: Tables, band: str, area: str | None) -> Measure:
    def measure(t: pd.DataFrame) -> Measure:
        t = rows(t, band=band, area=area) if area else fullest(rows(t, band=band))
        return estimate(delay_sum(t), "sum")

    if "delay_course" in tables or "delay_course" in tables.skipped:
        return each("delay_course", measure)(tables)
    # Stored before the delay was judged through causal filters.
    return replace(_course(measure)(tables), doubt="the filters see the movement ahead")


def _no_gamma_delay(tables: Tables) -> Measure:
    def measure(t: pd.DataFrame) -> Measure:
        moving = peak(rows(tables["time_course"], subject=t["subject"].iloc[0]), FAST, "M1")
        return if_working(estimate(rows(t, band=FAST, area="M1"), RHO), moving)

    return each("delay_course", measure)(tables)


def _steeper_delta(t: pd.DataFrame) -> Measure:
    slow, fast = (rise_shape(rows(t, band=band)) for band in (SLOW, FAST))
    return if_working(if_working(estimate(slow, "peak", fast), peak(t, SLOW)), peak(t, FAST))


def _pmd_earlier(t: pd.DataFrame) -> Measure:
    m1, pmd = (rise_shape(rows(t, band=SLOW, area=area)) for area in ("M1", "PMd"))
    found = estimate(m1, "half_time", pmd)
    return if_working(if_working(found, peak(t, SLOW, "M1")), peak(t, SLOW, "PMd"))


def _days(name: str, measure: OfTable) -> OfTables:
    def spanned(t: pd.DataFrame) -> Measure:
        return replace(measure(t), days=t["span"].iloc[0] if "span" in t else np.nan)

    return each(name, spanned)


def _across_days(t: pd.DataFrame) -> Measure:
    row = t.iloc[t["accuracy"].argmin()]
    return proportion(round(row["accuracy"] * row["n_test"]), row["n_test"], chance=row["chance"])


def _single_days(t: pd.DataFrame) -> pd.DataFrame:
    single = t[t["trained"].str.startswith("day ")]
    if single["trained"].nunique() < 3:
        raise MissingData("This needs three recording days.")
    return single


def _two_days_gain(tables: Tables) -> Measure:
    if "training_days" not in tables and "across_days" in tables:  # stored with no interval
        means = tables["across_days"].groupby(["training_days", "subject"])[RHO].mean().unstack()
        return Measure((means.iloc[-1] - means.iloc[0]).min())
    return _days("training_days", lambda t: gain(rows(t, trained=OTHER_DAYS), _single_days(t)))(
        tables
    )


def _new_day_loss(t: pd.DataFrame) -> Measure:
    _single_days(t)
    others, pooled = rows(t, trained=OTHER_DAYS), rows(t, trained=POOLED)
    found = if_working(estimate(others, RHO, pooled), pooled)
    return found if found.high < -0.3 else if_working(found, others)


def _training_day(tables: Tables) -> Measure:
    """Set the first day against the last, averaged over animals: within one, days do differ."""
    table = tables["training_days"]
    if table["subject"].nunique() < 2:
        raise MissingData("An effect common to animals needs two animals.")
    single = pd.concat(_single_days(own) for _, own in table.groupby("subject"))
    day = single["trained"].str.removeprefix("day ").astype(int).to_numpy()
    last = pd.Series(day).groupby(single["subject"].to_numpy()).transform("max").to_numpy()
    found = gap(single[day == 1], single[day == last])
    return replace(found, signal=table["signal"].iloc[0], days=table["span"].min())


def _units(measure: OfTable, with_field: bool = False) -> OfTables:
    """Measure each animal, over its recordings, at each of the paper's unit counts."""

    def counts(t: pd.DataFrame) -> Measure:
        sizes = np.sort(rows(t, source=units.UNITS)["inputs"].unique())
        # Recordings with fewer units than the paper's differ in count, but belong together.
        rank = t.groupby(["session", "source"])["inputs"].rank(method="dense").to_numpy()
        whole, parts = (t["source"] == units.FIELD).to_numpy(), {}
        for place in np.unique(rank[(t["source"] == units.UNITS).to_numpy()]):
            own = t[(rank == place) | whole]
            most = rows(own, source=units.UNITS)["inputs"].max()
            try:
                parts[f"{most} units"] = measure(own)
            except MissingData:
                if most == sizes[0] or not parts:
                    raise
        field = rows(t, source=units.FIELD) if with_field else t.iloc[:0]
        signals = [*field.get("signal", pd.Series()).unique(), "spikes"]
        return replace(all_of(parts), signal=" ".join(signals))

    return lambda tables: per_animal(tables["spikes_and_lfp"], counts)


def _versus(compare: Callable[..., Measure], first: str, second: str) -> OfTable:
    def measure(t: pd.DataFrame) -> Measure:
        t = t[t["session"].isin(rows(t, source=first)["session"])]
        return compare(rows(t, source=first), rows(t, source=second))

    return measure


def _units_delta(t: pd.DataFrame) -> Measure:
    others = [own for source, own in t.groupby("source") if source.endswith(" Hz")]
    if not others:
        raise MissingData("Binned spikes hold only the slowest band.")
    best, delta = _ranked(*others)[0], rows(t, source=units.UNITS)
    return gain(delta[delta["draw"].isin(best["draw"])], best)


def _channel_saturation(t: pd.DataFrame) -> Measure:
    sizes, knee = np.sort(t["channels"].unique()), t["knee"].iloc[0] if "knee" in t else 30
    if knee not in sizes or sizes[-1] < 1.5 * knee:
        raise MissingData(f"This needs {1.5 * knee:g} channels.")
    few, middle, many = (rows(t, channels=size) for size in (sizes[0], knee, sizes[-1]))
    keys = [key for key in ("draw", "fold") if key in t]
    a, b, c = (part.set_index(keys)[RHO].fillna(0.0) for part in (few, middle, many))
    bend = 10 * ((b - a) / (knee - sizes[0]) - (c - b) / (sizes[-1] - knee))
    found = estimate(many.set_index(keys).assign(bend=bend).reset_index(), "bend")
    return if_working(found, many)


def _trial_gain(t: pd.DataFrame) -> Measure:
    sizes = t["trials"][t["trials"] <= 128]
    if sizes.nunique() < 2:
        raise MissingData("There are too few trials for a curve.")
    return gain(rows(t, trials=sizes.max()), rows(t, trials=sizes.min()))


def _gamma_tuning(t: pd.DataFrame) -> Measure:
    if t["gamma"].isna().all():
        raise MissingData("The sampling rate is too low for the gamma band.")
    if "expected" not in t:  # stored for an ANOVA
        anova = stats.f_oneway(*(group for _, group in t.groupby("direction")["gamma"]))
        return Measure(anova.statistic, p=anova.pvalue, digits=1)
    return correlation(t["level"].corr(t["expected"]), t["expected"].count())


def _pair_correlation(t: pd.DataFrame) -> Measure:
    *numbers, n = t.iloc[0].reindex(["change", "low", "high", "p", "n"]).astype(float)
    return doubt_if(Measure(*numbers), n < 12, "too few trials are held out")


def _graded_variance(t: pd.DataFrame) -> Measure:
    # The two directions that the filter was fitted to are left out: they differ by design.
    t = t[(t["distance"] > 0) & (t["distance"] < t["distance"].max())]
    if t["distance"].nunique() < 2:
        raise MissingData("This needs at least six directions.")
    return correlation(t["distance"].corr(t["power"], method="spearman"), len(t), ranks=True)


def _filtered(tables: Tables, phase: str, end: float, less: str | None = None) -> Measure:
    at = rows(tables["causality"], end=end)
    return estimate(rows(at, phase=phase), "accuracy", rows(at, phase=less) if less else None)


def _real_time(tables: Tables) -> Measure:
    table = tables["streaming"]
    found = proportion(int((table["seconds"] < 0.01).sum()), len(table))
    few = "channels" not in table or table["channels"].iloc[0] < 61
    return doubt_if(found, few, "there are fewer channels than either of the paper's monkeys had")


MEASURES: dict[str, OfTables] = {
    "gamma_tuning": each("power_changes", _gamma_tuning),
    "pair_correlation": each("channel_pair", _pair_correlation),
    "graded_variance": each("projected_power", _graded_variance),
    "delta": _in_each_area(partial(_level, band=SLOW)),
    "gamma": _in_each_area(partial(_level, band=FAST)),
    "two_bands": _in_each_area(partial(_level, band=TWO_BANDS)),
    "outer_bands": _in_each_area(_outer_bands),
    "delta_over_gamma": _in_each_area(lambda t: gain(peak(t, SLOW), peak(t, FAST))),
    "combined_gain": _in_each_area(_combined_gain),
    "area_difference": _course(lambda t: gap(peak(t, TWO_BANDS, "M1"), peak(t, TWO_BANDS, "PMd"))),
    "lfp_correlation": _course(partial(_level, band=TWO_BANDS, area=ALL_AREAS)),
    "lfp_accuracy": _course(partial(_level, band=TWO_BANDS, area=ALL_AREAS, score="accuracy")),
    "best_start": _course(_best_start),
    "adjacent_errors": each("confusion", _adjacent_errors),
    "delay_delta": partial(_delay, band=SLOW, area="PMd"),
    "delay_m1": partial(_delay, band=SLOW, area="M1"),
    "delay_gamma": _no_gamma_delay,
    "delay_combined": partial(_delay, band=TWO_BANDS, area=None),
    "steeper_delta": _in_each_area(_steeper_delta),
    "pmd_earlier": _course(_pmd_earlier),
    "across_days": _days("across_days", _across_days),
    "two_days_gain": _two_days_gain,
    "new_day_loss": _days("training_days", _new_day_loss),
    "training_day": _training_day,
    "spikes": _units(lambda t: of_eight(estimate(rows(t, source=units.UNITS), RHO), t)),
    "units_delta": _units(_units_delta),
    "lfp_over_spikes": _units(_versus(gap, units.FIELD, units.UNITS), with_field=True),
    "matched": _units(_versus(gap, units.FIELD_MATCHED, units.UNITS_MATCHED), True),
    "csp_over_rlda": _units(_versus(gap, units.UNITS, units.RLDA)),
    "channel_saturation": each("channel_curve", _channel_saturation),
    "trial_gain": each("trial_curve", _trial_gain),
    "causal_loss": partial(_filtered, phase="zero", end=0.4, less="minimum"),
    "low_latency_loss": partial(_filtered, phase="zero", end=0.4, less="causal"),
    "zero_phase": partial(_filtered, phase="zero", end=0.8),
    "minimum_phase": partial(_filtered, phase="minimum", end=1.2),
    "linear_phase": partial(_filtered, phase="linear", end=1.2),
    "agreement": lambda t: Measure(
        (t["streaming"]["direction"] == t["streaming"]["offline"]).mean(), digits=3
    ),
    "real_time": _real_time,
}
