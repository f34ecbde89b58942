"""The numbers that the rules and the chapter draw from the tables of Chao et al. (2010).

The paper's accuracies are means over days, so an interval on accuracy is for an animal's mean. A
trend, a count of components and anything about weights also take recordings as the unit.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import nan

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ..intervals import doubt_if, each_animal, over_files
from ..study import Measure, Tables, rows
from . import measures_days as days
from . import measures_models as models
from ._fits import HAND
from .areas import STRONGEST
from .measures_days import MONTHS as MONTHS
from .measures_days import MOST_LOST as MOST_LOST
from .measures_days import STEEPEST as STEEPEST
from .measures_guards import as_scored, harder_design, if_working, per_animal
from .measures_spread import RECORDING, at_hand, for_animal, minus, quantile


def _level(scores: pd.DataFrame, of_animal: pd.DataFrame, prefix: str = "") -> Measure:
    """Return one animal's mean r, of the kind that ``scores`` holds for every animal."""
    mean = for_animal(at_hand(of_animal, "r", prefix), scores, of_animal["subject"].iloc[0])
    ends = {"low": np.maximum(mean.low, -1), "high": np.minimum(mean.high, 1)}
    return replace(mean, **ends, handicap=harder_design(of_animal))


def _accuracy(tables: Tables, group: str, **values: str) -> Measure:
    scores = rows(tables["scores"], group=group, **values)
    draws = rows(tables["chance"], group=group)["r"]

    def level(of_animal: pd.DataFrame) -> Measure:
        mean = _level(scores, of_animal, "" if values else "mean_")
        return replace(mean, chance=draws.quantile(0.99))

    p = (1 + (draws >= scores["r"].mean()).sum()) / (1 + len(draws))
    return replace(per_animal(tables, scores, level, group), p=nan if values else p)


def _hand(tables: Tables) -> Measure:
    if "scores" not in tables and "planted_recovery" in tables:
        return _planted(tables, tables["planted_recovery"]["strength"].max())
    return _accuracy(tables, "hand")


def _planted(tables: Tables, strength: float) -> Measure:
    """Return accuracy at one strength; chance is the best score with nothing planted."""
    table = tables["planted_recovery"]
    mean = over_files(rows(table, strength=strength).groupby("planting")["r"].mean())
    return replace(mean, p=nan, chance=rows(table, strength=0)["r"].max())


def _movement(tables: Tables, column: str, scale: float, digits: int) -> Measure:
    table = tables["movement"]
    parts = {"value": column, "low": f"{column}_low", "high": f"{column}_high"}
    scaled = table.assign(
        **{name: scale * table.get(source, nan) for name, source in parts.items()}
    )
    return each_animal(scaled, partial(at_hand, column="value", digits=digits))


def _mean_shuffle(table: pd.DataFrame) -> Measure:
    """Return the mean over recordings of their surrogates, which are all drawn independently."""
    each = table.groupby([*RECORDING, "draw"])["r"].mean().groupby(RECORDING)
    value, error = each.mean().mean(), np.linalg.norm(each.sem()) / each.ngroups
    half = stats.t.ppf(0.975, (each.size() - 1).sum()) * error
    return Measure(value, value - half, value + half)


def _shuffled(tables: Tables, kind: str) -> Measure:
    shuffles = rows(tables["shuffles"], group="hand", shuffle=kind)

    def left(of_animal: pd.DataFrame) -> Measure:
        return for_animal(_mean_shuffle(of_animal), shuffles, of_animal["subject"].iloc[0])

    return if_working(tables, shuffles, left)


def _drop(tables: Tables, kind: str) -> Measure:
    scores = rows(tables["scores"], group="hand")

    def drop(shuffles: pd.DataFrame) -> Measure:
        real = _level(scores, rows(scores, subject=shuffles["subject"].iloc[0]), "mean_")
        return replace(minus(real, _mean_shuffle(shuffles)), handicap=real.handicap)

    return if_working(tables, rows(tables["shuffles"], group="hand", shuffle=kind), drop)


def _interior(tables: Tables) -> Measure:
    curves = [
        t["press"].to_numpy() for _, t in rows(tables["press"], group="hand").groupby(RECORDING)
    ]
    return Measure(np.mean([c.argmin() < len(c) - 1 and c.min() < 0.95 for c in curves]))


def _lowest_joint(tables: Tables) -> Measure:
    scores = rows(tables["scores"], group="joints").merge(
        models.whole_models(tables, "joints")[RECORDING]
    )

    def lowest(of_animal: pd.DataFrame) -> Measure:
        angles = [
            _level(rows(scores, variable=angle), of_angle)
            for angle, of_angle in of_animal.groupby("variable")
        ]
        return replace(quantile(angles, 0), handicap=harder_design(of_animal))

    return per_animal(tables, scores, lowest, "joints")


def _integration(tables: Tables) -> Measure:
    """Return the r of all electrodes, less that of the best single area."""
    table = tables["single_areas"]
    gains = table.assign(r=table["r"] - table["area_r"])

    def gain(of_animal: pd.DataFrame) -> Measure:
        unknown = (of_animal["area"] == STRONGEST).any()
        handicap = "the strongest electrodes may lie in several areas" if unknown else ""
        return replace(over_files(of_animal["r"]), p=nan, handicap=handicap)

    return if_working(tables, gains, gain)


def _spikes(tables: Tables, decoder: str, variables: tuple[str, ...]) -> Measure:
    table = rows(tables["spike_decoders"], decoder=decoder)
    if not table["variable"].isin(variables).any():
        raise MissingData(f"This data set has none of {variables}.")
    return at_hand(table[table["variable"].isin(variables)])


def _against_spikes(tables: Tables) -> Measure:
    keys, ecog = [*RECORDING, "variable"], rows(tables["scores"], group="hand")
    spikes = rows(tables["spike_decoders"], decoder="PLS").merge(ecog[keys])
    if spikes.empty:
        raise MissingData("No recording has the hand decoded from both ECoG and spikes.")
    both = ecog.merge(spikes[[*keys, "r"]], on=keys, suffixes=("", "_units"))
    gaps = both.assign(r=both["r"] - both["r_units"])

    def gap(of_animal: pd.DataFrame) -> Measure:
        subject, units = of_animal["subject"].iloc[0], at_hand(of_animal)
        field = rows(both, subject=subject)
        difference = for_animal(minus(at_hand(field), units), gaps, subject)
        difference = replace(difference, handicap=harder_design(field))
        return doubt_if(difference, not units.low > 0, "the units' decoder does not beat chance")

    return per_animal(tables, spikes, gap, "hand")


def _other(tables: Tables) -> Measure:
    """Return the r of a movement that is not the paper's, on the recordings at hand."""
    scores, draws = (rows(tables[name], group="other")["r"] for name in ("scores", "chance"))
    p = (1 + (draws >= scores.mean()).sum()) / (1 + len(draws))
    return replace(as_scored(tables, "other"), parts={}, p=p)


def _control(tables: Tables, column: str) -> Measure:
    controls = tables["shared_source"]
    return Measure(controls[column][controls["group"] != "joints"].mean())


def _choice(tables: Tables, choice: str, column: str = "r") -> Measure:
    value = rows(tables["choices"], choice=choice)[column].mean()
    return Measure(value, digits=0 if column == "components" else 2)


MEASURES: dict[str, Callable[[Tables], Measure]] = {
    "reach_rate": partial(_movement, column="reach_rate", scale=1, digits=1),
    "fast_motion": partial(_movement, column="fast", scale=100, digits=4),
    "hand_r": _hand,
    **{f"r_{axis}": partial(_accuracy, group="hand", variable=axis) for axis in HAND},
    "against_spikes": _against_spikes,
    **{f"{kind}_drop": partial(_drop, kind=kind) for kind in ("spatial", "temporal")},
    **{f"{kind}_r": partial(_shuffled, kind=kind) for kind in ("spatial", "temporal")},
    **{
        f"{column}{suffix}": partial(
            models.model_size, group="hand", column=column, subject=subject
        )
        for column in ("components", "r2")
        for suffix, subject in (("", None), ("_a", "A"), ("_k", "K1"))
    },
    "components_subjects": partial(models.between_subjects, group="hand"),
    "same_day_change": partial(days.durability, whole=True),
    "durability": partial(days.durability, whole=False),
    "cross_day_kept": days.kept,
    "integration": _integration,
    "weight_days": models.weight_days,
    "motor_share": partial(models.contrast, kind="electrode"),
    "axis_maps": models.axis_maps,
    "gamma_share": partial(models.contrast, kind="frequency"),
    "recent_share": partial(models.contrast, kind="lag"),
    "axes_xy": lambda tables: models.axes(tables, "xy"),
    "axes_z": lambda tables: models.axes(tables, "xz", "yz"),
    "joint_r": partial(_accuracy, group="joints"),
    "joint_lowest": _lowest_joint,
    "joint_components": partial(models.model_size, group="joints", column="components"),
    "joint_components_subjects": partial(models.between_subjects, group="joints"),
    "joint_maps": models.joint_maps,
    "joint_against_hand": models.joint_against_hand,
    # No claim rests on the following.
    "press_minimum": _interior,
    "cross_day": lambda tables: Measure((tables["cross_day_tests"]["p"] < 0.01).mean()),
    "joint_r2": partial(models.model_size, group="joints", column="r2"),
    "other_r": _other,
    "shared_r": partial(_control, column="shared"),
    "private_r": partial(_control, column="private"),
    "planted_zero": partial(_planted, strength=0.0),
    "planted_half": partial(_planted, strength=0.5),
    "planted_one": partial(_planted, strength=1.0),
    "pls_position": partial(_spikes, decoder="PLS", variables=HAND),
    "pls_velocity": partial(_spikes, decoder="PLS", variables=("vx", "vy", "vz")),
    "wiener_position": partial(_spikes, decoder="Wiener cascade", variables=HAND),
    "wiener_velocity": partial(_spikes, decoder="Wiener cascade", variables=("vx", "vy", "vz")),
    "choice_r": partial(_choice, choice="as used here"),
    "choice_within": partial(_choice, choice="z-score within each matrix"),
    "choice_components": partial(_choice, choice="as used here", column="components"),
    "choice_shuffled": partial(_choice, choice="shuffled PRESS folds", column="components"),
}
