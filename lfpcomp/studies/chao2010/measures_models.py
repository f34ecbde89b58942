"""The numbers behind the claims about the models: their size, and their weights."""

from collections.abc import Callable
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...features.arm import JOINTS
from ..intervals import above_chance, doubt_if, over_files
from ..study import Measure, Tables, rows
from ._fits import HAND
from .measures_guards import as_scored, harder_design, if_working
from .measures_spread import RECORDING, Measurer, minus, quantile


def _of_models(tables: Tables, table: pd.DataFrame, measure: Measurer, *groups: str) -> Measure:
    """As ``if_working``. Models fitted to less data than the paper's are smaller and noisier."""

    def handicapped(of_animal: pd.DataFrame) -> Measure:
        scores = rows(tables["scores"], subject=of_animal["subject"].iloc[0])
        return replace(measure(of_animal), handicap=harder_design(scores))

    return if_working(tables, table, handicapped, *groups)


def whole_models(tables: Tables, group: str, subject: str | None = None) -> pd.DataFrame:
    """Return a row per model that, like the paper's, has all three axes or all seven angles."""
    table, needed = rows(tables["scores"], group=group), JOINTS if group == "joints" else HAND
    whole = table[table.groupby(RECORDING)["r"].transform("size") == len(needed)]
    if whole.empty:
        raise MissingData(f"The claim needs all of {', '.join(needed)}.")
    # The paper's monkey K is the archive's K1. Other data give the measure for whoever they hold.
    if subject and {"A", "K1"} & set(table["subject"]):
        whole = rows(whole, subject=subject)
    return rows(whole, variable=needed[0])


def _countable(measure: Measure, models: pd.DataFrame) -> Measure:
    stuck = (models["components"] == models.get("components_tried")).any()
    measure = doubt_if(measure, stuck, "PRESS was still falling at the most components tried")
    each = models.groupby("subject")["components"]
    measure = doubt_if(measure, each.size().min() < 2, "an animal has only one such recording")
    return doubt_if(
        measure, each.nunique().min() < 2, "an animal's counts are equal, so show no spread"
    )


def model_size(tables: Tables, group: str, column: str, subject: str | None = None) -> Measure:
    """Return the mean over recordings of a column that describes their models."""

    def mean(models: pd.DataFrame) -> Measure:
        size = over_files(models[column], digits=1 if column == "components" else 2)
        return _countable(replace(size, low=np.maximum(size.low, 0), p=nan), models)

    return _of_models(tables, whole_models(tables, group, subject), mean, group)


def between_subjects(tables: Tables, group: str) -> Measure:
    """Return the difference between two animals in their number of components."""
    models = whole_models(tables, group)
    counts = [of_animal["components"] for _, of_animal in models.groupby("subject")]
    if len(counts) < 2:
        raise MissingData("It needs two animals.")
    difference = minus(over_files(counts[-1], digits=1), over_files(counts[0]))
    difference = replace(difference, variant=as_scored(tables, group).variant)
    return above_chance(_countable(difference, models), as_scored(tables, group))


def contrast(tables: Tables, kind: str) -> Measure:
    """Return the mean share of the weights where the paper finds most, over that elsewhere."""

    def mean(of_animal: pd.DataFrame) -> Measure:
        return replace(over_files(of_animal.groupby("recording")["ratio"].mean()), p=nan)

    return _of_models(tables, rows(tables["contrasts"], group="hand", kind=kind), mean)


def _jackknife(pairs: pd.DataFrame, statistic: Callable[[pd.DataFrame], float]) -> Measure:
    """Return a statistic of pairs of models, with an interval from leaving out each recording."""
    ends = pairs[["recording", "other_recording"]]
    value, names = statistic(pairs), np.unique(ends)
    rest = np.array([statistic(pairs[(ends != name).all(axis=1)]) for name in names])
    if len(names) < 3 or not np.isfinite(rest).all():
        return Measure(value, doubt="it needs three recordings with one amplifier")
    half = stats.t.ppf(0.975, len(names) - 1) * np.sqrt((len(names) - 1) * rest.var())
    return Measure(value, value - half, value + half)


def _pairs(tables: Tables, group: str, other_group: str) -> pd.DataFrame:
    """Return pairs of models from different recordings, whose noise is independent."""
    pairs = rows(tables["weight_pairs"], group=group, other_group=other_group)
    return rows(pairs.assign(two=pairs["recording"] != pairs["other_recording"]), two=True)


def _mean_r(pairs: pd.DataFrame) -> Measure:
    mean = _jackknife(pairs, lambda table: table["r"].mean())
    return replace(mean, low=np.maximum(mean.low, -1), high=np.minimum(mean.high, 1))


def _comparing(tables: Tables, pairs: pd.DataFrame, measure: Measurer, *groups: str) -> Measure:
    """As ``_of_models``, for a comparison of different variables' weights."""

    def guarded(of_animal: pd.DataFrame) -> Measure:
        models = rows(tables["scores"], subject=of_animal["subject"].iloc[0])
        single = (models["components"][models["group"].isin(groups)] == 1).any()
        return doubt_if(
            measure(of_animal), single, "one component gives every variable the same weights"
        )

    return _of_models(tables, pairs, guarded, *groups)


def _sizes(pairs: pd.DataFrame) -> list[Measure]:
    """Return the size of the mean correlation, for each pair of variables."""
    sizes = []
    for _, of_variables in pairs.groupby(["variable", "other"]):
        r = _mean_r(of_variables)
        low = 0.0 if r.low < 0 < r.high else min(abs(r.low), abs(r.high))
        sizes.append(replace(r, value=abs(r.value), low=low, high=max(abs(r.low), abs(r.high))))
    return sizes


def weight_days(tables: Tables) -> Measure:
    """Return the mean correlation between two days' weights for one axis."""
    pairs = _pairs(tables, "hand", "hand")
    pairs = pairs[pairs["apart"].abs() >= 1]
    return _of_models(tables, pairs[pairs["variable"] == pairs["other"]], _mean_r)


def axes(tables: Tables, *wanted: str) -> Measure:
    """Return the size of the correlation between these pairs of axes' weights; the greatest."""
    pairs = _pairs(tables, "hand", "hand")
    pairs = pairs[(pairs["variable"] + pairs["other"]).isin(wanted)]
    return _comparing(tables, pairs, lambda of_animal: quantile(_sizes(of_animal), 1), "hand")


def joint_against_hand(tables: Tables) -> Measure:
    """Return the 90th percentile of the correlations between joints' and axes' weights."""
    pairs = _pairs(tables, "hand", "joints")
    return _comparing(
        tables, pairs, lambda of_animal: quantile(_sizes(of_animal), 0.9), "hand", "joints"
    )


def _distinct_maps(pairs: pd.DataFrame) -> Measure:
    """Return how much more alike two days' maps are for one variable than for two."""

    def excess(table: pd.DataFrame) -> float:
        same = table["variable"] == table["other"]
        return table["map_r"][same].mean() - table["map_r"][~same].mean()

    return _jackknife(pairs, excess)


def axis_maps(tables: Tables) -> Measure:
    """Return by how much Z's map of electrodes differs from X's and from Y's; the lesser."""

    def least(of_animal: pd.DataFrame) -> Measure:
        without = [
            of_animal[(of_animal["variable"] != axis) & (of_animal["other"] != axis)]
            for axis in "xy"
        ]
        return quantile([_distinct_maps(table) for table in without], 0)

    return _comparing(tables, _pairs(tables, "hand", "hand"), least, "hand")


def joint_maps(tables: Tables) -> Measure:
    """Return by how much the joints' maps of electrodes differ."""
    return _comparing(tables, _pairs(tables, "joints", "joints"), _distinct_maps, "joints")
