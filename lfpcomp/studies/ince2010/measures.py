"""The numbers behind each claim of Ince et al. (2010)."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ..ince_shared.fairness import ONE_AREA, handicap_if, uncrowded
from ..ince_shared.measures import RHO, OfTables, correlation, each, estimate, gain, if_working
from ..intervals import doubt_if, proportion
from ..study import Measure, Tables, rows
from . import measures_course, measures_days, measures_units

#: Trials in each direction: where the paper's Fig 6B levels off, and about where it ends.
_KNEE, _PLATEAU = 16, 24


def _gamma_tuning(trials: pd.DataFrame) -> Measure:
    if trials["gamma"].isna().all():
        raise MissingData("The sampling rate is too low for the gamma band.")
    if "expected" not in trials:  # stored for an ANOVA
        anova = stats.f_oneway(*(group for _, group in trials.groupby("direction")["gamma"]))
        return Measure(anova.statistic, p=anova.pvalue, digits=1)
    return correlation(trials["level"].corr(trials["expected"]), trials["expected"].count())


def _pair_correlation(traces: pd.DataFrame) -> Measure:
    *numbers, n = traces.iloc[0].reindex(["change", "low", "high", "p", "n"]).astype(float)
    return doubt_if(Measure(*numbers), n < 12, "too few trials are held out")


def _graded_variance(trials: pd.DataFrame) -> Measure:
    # The two directions that the filter was fitted to are left out: they differ by design.
    trials = trials[trials["distance"].between(0, trials["distance"].max(), inclusive="neither")]
    if trials["distance"].nunique() < 2:
        raise MissingData("This needs at least six directions.")
    r = trials["distance"].corr(trials["power"], method="spearman")
    return correlation(r, len(trials), ranks=True)


def _channel_saturation(curve: pd.DataFrame) -> Measure:
    sizes = np.sort(curve["channels"].unique())
    knee = curve["knee"].iloc[0] if "knee" in curve else 30
    if knee not in sizes or sizes[-1] < 1.5 * knee:
        raise MissingData(f"This needs {1.5 * knee:g} channels.")
    keys = [key for key in ("draw", "fold") if key in curve]
    points = [rows(curve, channels=size).set_index(keys) for size in (sizes[0], knee, sizes[-1])]
    few, middle, many = (folds[RHO].fillna(0.0) for folds in points)
    bend = 10 * ((middle - few) / (knee - sizes[0]) - (many - middle) / (sizes[-1] - knee))
    most = points[-1].assign(bend=bend).reset_index()
    return if_working(estimate(most, "bend"), most)


def _per_direction(curve: pd.DataFrame) -> pd.Series:
    return (curve["trials"] * curve.get("chance", 1 / 8)).round()


def _as_trained(point: pd.DataFrame) -> pd.DataFrame:
    """Return one point of the curve with the trials that it trained on, not the whole day's."""
    return point.assign(n_train=0.9 * point["trials"])


def _trial_gain(curve: pd.DataFrame) -> Measure:
    sizes = curve["trials"][_per_direction(curve) <= _KNEE]
    if sizes.nunique() < 2:
        raise MissingData("There are too few trials for a curve.")
    most, fewest = rows(curve, trials=sizes.max()), rows(curve, trials=sizes.min())
    return uncrowded(gain(most, fewest), _as_trained(most))


def _trial_plateau(curve: pd.DataFrame) -> Measure:
    each_direction = _per_direction(curve)
    knee, beyond = curve[each_direction == _KNEE], curve[each_direction >= _PLATEAU]
    if knee.empty or beyond.empty:
        raise MissingData(f"This needs {_PLATEAU} trials in each direction, in one recording.")
    plateau = rows(beyond, trials=beyond["trials"].min())
    rise = uncrowded(if_working(estimate(plateau, RHO, knee), knee), _as_trained(knee))
    n_areas = knee["features"] / (6 * knee["bands"])
    crowded = (knee["inputs"] > ONE_AREA.most_inputs * n_areas).any()
    return handicap_if(rise, crowded, "an area has more channels than the paper's had")


def _filtered(tables: Tables, phase: str, end: float, less: str | None = None) -> Measure:
    at = rows(tables["causality"], end=end)
    return estimate(rows(at, phase=phase), "accuracy", rows(at, phase=less) if less else None)


def _agreement(tables: Tables) -> Measure:
    decisions = tables["streaming"]
    return Measure((decisions["direction"] == decisions["offline"]).mean(), digits=3)


def _real_time(tables: Tables) -> Measure:
    table = tables["streaming"]
    in_time = proportion(int((table["seconds"] < 0.01).sum()), len(table))
    channels = table["channels"].iloc[0] if "channels" in table else 0
    in_time = handicap_if(in_time, channels > 128, "the paper timed only 128 channels")
    why = "there are fewer channels than either of the paper's monkeys had"
    return doubt_if(in_time, channels < 61, why)


MEASURES: dict[str, OfTables] = {
    "gamma_tuning": each("power_changes", _gamma_tuning),
    "pair_correlation": each("channel_pair", _pair_correlation),
    "graded_variance": each("projected_power", _graded_variance),
    **measures_course.MEASURES,
    **measures_days.MEASURES,
    **measures_units.MEASURES,
    "channel_saturation": each("channel_curve", _channel_saturation),
    "trial_gain": each("trial_curve", _trial_gain),
    "trial_plateau": each("trial_curve", _trial_plateau),
    "causal_loss": partial(_filtered, phase="zero", end=0.4, less="minimum"),
    "low_latency_loss": partial(_filtered, phase="zero", end=0.4, less="causal"),
    "zero_phase": partial(_filtered, phase="zero", end=0.8),
    "minimum_phase": partial(_filtered, phase="minimum", end=1.2),
    "linear_phase": partial(_filtered, phase="linear", end=1.2),
    "agreement": _agreement,
    "real_time": _real_time,
}
