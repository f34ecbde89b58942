"""The numbers that the rules and the chapter draw from the tables of Chao et al. (2010).

An interval on accuracy is for the recordings at hand: it allows for their few reaches, not for
other days. A trend, a count of components and anything about weights take recordings as the unit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import nan

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...features.arm import JOINTS
from ..intervals import above_chance, all_of, doubt_if, each_animal, over_files, slope
from ..study import Measure, Tables, rows
from . import HAND

#: The fewest days that count as months. The paper's shortest series last about two.
MONTHS = 45
#: The two margins of Fig 3A, in r a month and in r. A slope inside the first can breach the second.
STEEPEST, MOST_LOST = 0.1, 0.25
_RECORDING = ["subject", "day", "recording"]

Measurer = Callable[[pd.DataFrame], Measure]


def _pooled(table: pd.DataFrame, column: str = "r", prefix: str = "", digits: int = 2) -> Measure:
    """Average over recordings, whose errors are independent; those within one are taken as not.

    The bounds are the columns ``low`` and ``high``, with the prefix if the table has those.
    """
    bounds = [prefix + end if prefix + end in table else end for end in ("low", "high")]
    each = table.groupby(_RECORDING)[[column, *bounds]].mean()
    value, ends = each[column].mean(), each[bounds].sub(each[column], axis=0)
    below, above = np.linalg.norm(ends, axis=0) / len(each)
    return Measure(value, value - below, value + above, digits=digits)


def _minus(a: Measure, b: Measure) -> Measure:
    """Subtract, as if the two errors were independent."""
    value = a.value - b.value
    below = np.hypot(a.value - a.low, b.high - b.value)
    above = np.hypot(a.high - a.value, b.value - b.low)
    return Measure(value, value - below, value + above, digits=a.digits)


def _quantile(measures: Sequence[Measure], q: float) -> Measure:
    """Return a quantile of several measures and of their bounds; 0 is the least, 1 the greatest."""
    bounds = [[m.value, m.low, m.high] for m in measures]
    value, low, high = np.quantile(bounds, q, axis=0).tolist()
    doubt = next((m.doubt for m in measures if m.doubt), "")
    return Measure(value, low, high, digits=measures[0].digits, doubt=doubt)


def _each(tables: Tables, table: pd.DataFrame, measure: Measurer) -> Measure:
    """Measure each animal, and name the variant that ran."""
    variants = tables["scores"].get("variant", pd.Series(dtype=str)).unique()
    return replace(each_animal(table, measure), variant="; ".join(variants))


def _accuracy(tables: Tables, group: str, **values: str) -> Measure:
    scores, draws = (
        rows(tables["scores"], group=group, **values),
        rows(tables["chance"], group=group),
    )
    level = {"chance": draws["r"].quantile(0.99)}
    prefix = "" if values else "mean_"
    found = _each(tables, scores, lambda own: replace(_pooled(own, "r", prefix), **level))
    p = (1 + (draws["r"] >= scores["r"].mean()).sum()) / (1 + len(draws))
    return found if values else replace(found, p=p)


def _working(tables: Tables, table: pd.DataFrame, measure: Measurer, *groups: str) -> Measure:
    """Measure each animal, with a doubt unless its decoders of these groups beat chance."""
    decoders = [_accuracy(tables, group) for group in groups or ["hand"]]
    return above_chance(_each(tables, table, measure), *decoders)


def _hand(tables: Tables) -> Measure:
    if "scores" not in tables and "planted_recovery" in tables:
        return _planted(tables, tables["planted_recovery"]["strength"].max())
    return _accuracy(tables, "hand")


def _planted(tables: Tables, strength: float) -> Measure:
    """Return accuracy at one strength; chance is the best score with nothing planted."""
    table = tables["planted_recovery"]
    found = over_files(rows(table, strength=strength).groupby("planting")["r"].mean())
    return replace(found, p=nan, chance=rows(table, strength=0)["r"].max())


def _movement(tables: Tables, column: str, scale: float, digits: int) -> Measure:
    table = tables["movement"]
    parts = {"value": column, "low": f"{column}_low", "high": f"{column}_high"}
    scaled = table.assign(**{name: scale * table.get(own, nan) for name, own in parts.items()})
    return each_animal(scaled, partial(_pooled, column="value", digits=digits))


def _mean_shuffle(table: pd.DataFrame) -> Measure:
    """Return the mean over recordings of their surrogates, which are all drawn independently."""
    each = table.groupby([*_RECORDING, "draw"])["r"].mean().groupby(_RECORDING)
    value, error = each.mean().mean(), np.linalg.norm(each.sem()) / each.ngroups
    half = stats.t.ppf(0.975, (each.size() - 1).sum()) * error
    return Measure(value, value - half, value + half)


def _shuffled(tables: Tables, kind: str) -> Measure:
    return _working(tables, rows(tables["shuffles"], group="hand", shuffle=kind), _mean_shuffle)


def _drop(tables: Tables, kind: str) -> Measure:
    def drop(own: pd.DataFrame) -> Measure:
        real = rows(tables["scores"], group="hand", subject=own["subject"].iloc[0])
        return _minus(_pooled(real, "r", "mean_"), _mean_shuffle(own))

    return _working(tables, rows(tables["shuffles"], group="hand", shuffle=kind), drop)


def _models(tables: Tables, group: str, subject: str | None = None) -> pd.DataFrame:
    """Return a row per model that, like the paper's, has all three axes or all seven angles."""
    table, needed = rows(tables["scores"], group=group), JOINTS if group == "joints" else HAND
    whole = table[table.groupby(_RECORDING)["r"].transform("size") == len(needed)]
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


def _model(tables: Tables, group: str, column: str, subject: str | None = None) -> Measure:
    def mean(own: pd.DataFrame) -> Measure:
        found = over_files(own[column], digits=1 if column == "components" else 2)
        return _countable(replace(found, low=np.maximum(found.low, 0), p=nan), own)

    return _working(tables, _models(tables, group, subject), mean, group)


def _between_subjects(tables: Tables, group: str) -> Measure:
    models = _models(tables, group)
    counts = [own["components"] for _, own in models.groupby("subject")]
    if len(counts) < 2:
        raise MissingData("It needs two animals.")
    found = _minus(over_files(counts[-1], digits=1), over_files(counts[0]))
    found = replace(found, variant=_accuracy(tables, group).variant)
    return above_chance(_countable(found, models), _accuracy(tables, group))


def _interior(tables: Tables) -> Measure:
    curves = [
        t["press"].to_numpy() for _, t in rows(tables["press"], group="hand").groupby(_RECORDING)
    ]
    return Measure(np.mean([c.argmin() < len(c) - 1 and c.min() < 0.95 for c in curves]))


def _series(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): t for name, t in table.groupby(table.get("series", table["subject"]))}


def _over_months(table: pd.DataFrame, measure: Measurer) -> Measure:
    """Require the measure of each series that spans months; failing any, give the longest's."""
    found = {name: measure(own) for name, own in _series(table).items()}
    longest = max(found.values(), key=lambda one: one.days)
    lasting = {name: one for name, one in found.items() if one.days >= MONTHS}
    return replace(all_of(lasting), days=longest.days) if len(lasting) > 1 else longest


def _trend(table: pd.DataFrame, whole: bool) -> Measure:
    """Return the slope of same-day r, per month or over the ``whole`` series."""
    each = table.groupby(_RECORDING, as_index=False)["r"].mean()
    days = float(np.ptp(each["day"]))
    unit = (days or 1) if whole else 30
    found = replace(slope(each["day"] / unit, each["r"], digits=2 if whole else 3), days=days)
    adds_up = not whole and found.low > -STEEPEST and found.low * days / 30 < -MOST_LOST
    return doubt_if(found, adds_up, f"over the series, this slope may lose more than {MOST_LOST}")


def _durability(tables: Tables, whole: bool) -> Measure:
    measure = partial(_over_months, measure=partial(_trend, whole=whole))
    return _working(tables, rows(tables["scores"], group="hand"), measure)


def _kept(tables: Tables) -> Measure:
    """Return the oldest third of the models' r over that of new models on the same recordings."""

    def kept(later: pd.DataFrame) -> Measure:
        days = later["apart"].max()
        old = later[later["apart"] >= max(days * 2 / 3, min(days, MONTHS))]
        same = _pooled(rows(tables["scores"], group="hand").merge(old[_RECORDING]), "r", "mean_")
        loss, base = _pooled(old, "change", "change_"), same.value if same.value > 0 else nan
        found = Measure(1 + loss.value / base, 1 + loss.low / base, 1 + loss.high / base, days=days)
        return doubt_if(found, not same.low > 0, "even a new decoder is at chance on those days")

    return _working(tables, tables["cross_day"], partial(_over_months, measure=kept))


def _contrast(tables: Tables, kind: str) -> Measure:
    def mean(own: pd.DataFrame) -> Measure:
        return replace(over_files(own.groupby("recording")["ratio"].mean()), p=nan)

    return _working(tables, rows(tables["contrasts"], group="hand", kind=kind), mean)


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
    found = _jackknife(pairs, lambda table: table["r"].mean())
    return replace(found, low=np.maximum(found.low, -1), high=np.minimum(found.high, 1))


def _comparing(tables: Tables, pairs: pd.DataFrame, measure: Measurer, *groups: str) -> Measure:
    """As ``_working``, for a comparison of different variables' weights."""

    def guarded(own: pd.DataFrame) -> Measure:
        models = rows(tables["scores"], subject=own["subject"].iloc[0])
        single = (models["components"][models["group"].isin(groups)] == 1).any()
        return doubt_if(measure(own), single, "one component gives every variable the same weights")

    return _working(tables, pairs, guarded, *groups)


def _sizes(pairs: pd.DataFrame) -> list[Measure]:
    """Return the size of the mean correlation, for each pair of variables."""
    found = []
    for _, own in pairs.groupby(["variable", "other"]):
        r = _mean_r(own)
        low = 0.0 if r.low < 0 < r.high else min(abs(r.low), abs(r.high))
        found.append(replace(r, value=abs(r.value), low=low, high=max(abs(r.low), abs(r.high))))
    return found


def _weight_days(tables: Tables) -> Measure:
    pairs = _pairs(tables, "hand", "hand")
    return _working(tables, pairs[pairs["variable"] == pairs["other"]], _mean_r)


def _axes(tables: Tables, *wanted: str) -> Measure:
    pairs = _pairs(tables, "hand", "hand")
    pairs = pairs[(pairs["variable"] + pairs["other"]).isin(wanted)]
    return _comparing(tables, pairs, lambda own: _quantile(_sizes(own), 1), "hand")


def _joint_against_hand(tables: Tables) -> Measure:
    pairs = _pairs(tables, "hand", "joints")
    return _comparing(tables, pairs, lambda own: _quantile(_sizes(own), 0.9), "hand", "joints")


def _distinct_maps(pairs: pd.DataFrame) -> Measure:
    """Return how much more alike two days' maps are for one variable than for two."""

    def excess(table: pd.DataFrame) -> float:
        same = table["variable"] == table["other"]
        return table["map_r"][same].mean() - table["map_r"][~same].mean()

    return _jackknife(pairs, excess)


def _axis_maps(tables: Tables) -> Measure:
    def least(own: pd.DataFrame) -> Measure:
        without = [own[(own["variable"] != axis) & (own["other"] != axis)] for axis in "xy"]
        return _quantile([_distinct_maps(table) for table in without], 0)

    return _comparing(tables, _pairs(tables, "hand", "hand"), least, "hand")


def _joint_maps(tables: Tables) -> Measure:
    return _comparing(tables, _pairs(tables, "joints", "joints"), _distinct_maps, "joints")


def _lowest_joint(tables: Tables) -> Measure:
    whole = rows(tables["scores"], group="joints").merge(_models(tables, "joints")[_RECORDING])
    return _each(
        tables, whole, lambda t: _quantile([_pooled(a) for _, a in t.groupby("variable")], 0)
    )


def _spikes(tables: Tables, decoder: str, variables: tuple[str, ...]) -> Measure:
    table = rows(tables["spike_decoders"], decoder=decoder)
    if not table["variable"].isin(variables).any():
        raise MissingData(f"This data set has none of {variables}.")
    return _pooled(table[table["variable"].isin(variables)])


def _against_spikes(tables: Tables) -> Measure:
    keys, ecog = [*_RECORDING, "variable"], rows(tables["scores"], group="hand")
    spikes = rows(tables["spike_decoders"], decoder="PLS").merge(ecog[keys])

    def gap(own: pd.DataFrame) -> Measure:
        units = _pooled(own)
        found = _minus(_pooled(ecog.merge(own[keys])), units)
        return doubt_if(found, not units.low > 0, "the units' decoder does not beat chance")

    return _working(tables, spikes, gap)


def _other(tables: Tables) -> Measure:
    return replace(_accuracy(tables, "other"), parts={})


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
        f"{column}{suffix}": partial(_model, group="hand", column=column, subject=subject)
        for column in ("components", "r2")
        for suffix, subject in (("", None), ("_a", "A"), ("_k", "K1"))
    },
    "components_subjects": partial(_between_subjects, group="hand"),
    "same_day_change": partial(_durability, whole=True),
    "durability": partial(_durability, whole=False),
    "cross_day_kept": _kept,
    "weight_days": _weight_days,
    "motor_share": partial(_contrast, kind="electrode"),
    "axis_maps": _axis_maps,
    "gamma_share": partial(_contrast, kind="frequency"),
    "recent_share": partial(_contrast, kind="lag"),
    "axes_xy": lambda tables: _axes(tables, "xy"),
    "axes_z": lambda tables: _axes(tables, "xz", "yz"),
    "joint_r": partial(_accuracy, group="joints"),
    "joint_lowest": _lowest_joint,
    "joint_components": partial(_model, group="joints", column="components"),
    "joint_components_subjects": partial(_between_subjects, group="joints"),
    "joint_maps": _joint_maps,
    "joint_against_hand": _joint_against_hand,
    # No claim rests on the following.
    "press_minimum": _interior,
    "cross_day": lambda tables: Measure((tables["cross_day_tests"]["p"] < 0.01).mean()),
    "joint_r2": partial(_model, group="joints", column="r2"),
    "other_r": _other,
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
