"""The numbers behind the claims that the signal, and one decoder, last for months (Fig 3)."""

from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from ..intervals import all_of, doubt_if, slope
from ..study import Measure, Tables, rows
from .measures_guards import if_working, other_signal
from .measures_spread import RECORDING, Measurer, Scatter, at_hand, half_width, scatter, widened

#: The fewest days that count as months. The paper's shortest series last about two.
MONTHS = 45
#: The two margins of Fig 3A, in r a month and in r. A slope inside the first can breach the second.
STEEPEST, MOST_LOST = 0.1, 0.25
#: The margin of Fig 3B: the share of a new model's r that an old one must keep.
LEAST_KEPT = 0.8
_LONGEST = 180  # days; the paper's longest series lasts about five months


def _series(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): t for name, t in table.groupby(table.get("series", table["subject"]))}


def _every_series(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [series for _, t in table.groupby("subject") for series in _series(t).values()]


def _over_months(measure: Measurer, margin: float) -> Measurer:
    """Require the measure of each series that spans months, and of any that is under the margin.

    Failing any such series, the longest one's is given.
    """

    def of_animal(table: pd.DataFrame) -> Measure:
        each = {name: measure(series) for name, series in _series(table).items()}
        longest = max(each.values(), key=lambda one: one.days)
        counted = {n: one for n, one in each.items() if one.days >= MONTHS or one.value < margin}
        if len(counted) > 1:
            return replace(all_of(counted), days=max(one.days for one in counted.values()))
        return next(iter(counted.values()), longest)

    return of_animal


def _longer_than_published(days: float) -> str:
    return f"these {days:.0f} days outlast the paper's five months" if days > _LONGEST else ""


def _daily(series: pd.DataFrame) -> pd.DataFrame:
    return series.groupby(RECORDING, as_index=False)["r"].mean()


def _about_trend(daily: pd.DataFrame) -> Scatter:
    """Return the scatter of r about its line; or about its mean, over too few days to fade."""
    return scatter(daily["r"], daily["day"] if np.ptp(daily["day"]) >= MONTHS else None)


def durability(tables: Tables, whole: bool) -> Measure:
    """Return the slope of same-day r, over the ``whole`` of each series or else per month."""
    scores = rows(tables["scores"], group="hand")
    every = [_about_trend(_daily(series)) for series in _every_series(scores)]

    def trend(series: pd.DataFrame) -> Measure:
        daily = _daily(series)
        days = float(np.ptp(daily["day"]))
        # A week's slope is not stretched to a month's: its noise would grow with it.
        time = daily["day"] / ((days if whole else min(days, 30)) or 1)
        line = replace(slope(time, daily["r"], digits=2 if whole else 3), days=days)
        if line.doubt:
            return line
        half = half_width(scatter(daily["r"], time), every, 1 / scatter(time).squares, fewest=1)
        line = replace(
            line,
            low=line.value - half,
            high=line.value + half,
            p=nan,
            handicap=other_signal(series),
        )
        if whole:
            return replace(line, handicap=line.handicap or _longer_than_published(days))
        adds_up = line.low > -STEEPEST and line.low * days / 30 < -MOST_LOST
        return doubt_if(
            line, adds_up, f"over the series, this slope may lose more than {MOST_LOST}"
        )

    return if_working(tables, scores, _over_months(trend, -(MOST_LOST if whole else STEEPEST)))


def kept(tables: Tables) -> Measure:
    """Return the oldest third of the models' r over that of new models on the same recordings."""
    scores = rows(tables["scores"], group="hand")
    every = [_luck(later) for later in _every_series(tables["cross_day"])]

    def share(later: pd.DataFrame) -> Measure:
        days = later["apart"].max()
        old = later[later["apart"] >= max(days * 2 / 3, min(days, MONTHS))]
        same_day = scores.merge(old[RECORDING].drop_duplicates())
        new = at_hand(same_day, "r", "mean_")
        luck = half_width(_luck(later), every, _exposure(old), fewest=1)
        loss = widened(at_hand(old, "change", "change_"), luck)
        base = new.value if new.value > 0 else nan
        ratio = Measure(1 + loss.value / base, 1 + loss.low / base, 1 + loss.high / base, days=days)
        ratio = replace(ratio, handicap=_longer_than_published(days) or other_signal(same_day))
        return doubt_if(ratio, not new.low > 0, "even a new decoder is at chance on those days")

    return if_working(tables, tables["cross_day"], _over_months(share, LEAST_KEPT))


def _losses(later: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """Return each pair's ``change``, and a column per model: 1 where it is the old, -1 the new."""
    losses = later.groupby([*RECORDING, "apart"], as_index=False)["change"].mean()
    losses = losses[losses["apart"] > 0]
    new, old = (day.round(6).to_numpy() for day in (losses["day"], losses["day"] - losses["apart"]))
    models = np.union1d(old, new)
    return losses, (old[:, None] == models).astype(float) - (new[:, None] == models)


def _luck(later: pd.DataFrame) -> Scatter:
    """Return how much models vary in r, from the scatter of the losses about their line in age.

    A loss is a difference between two models, and each model is in several. The line absorbs some
    of their luck, so the degrees of freedom are Satterthwaite's for what it leaves.
    """
    losses, models = _losses(later)
    if len(losses) < 3:
        return Scatter(0.0, 0)
    line = np.column_stack([np.ones(len(losses)), losses["apart"]])
    left = np.linalg.svd(models - line @ np.linalg.lstsq(line, models)[0], compute_uv=False) ** 2
    df = left.sum() ** 2 / np.square(left).sum()
    return Scatter(scatter(losses["change"], losses["apart"]).squares / left.sum() * df, df)


def _exposure(old: pd.DataFrame) -> float:
    """Return the variance of these pairs' mean loss, over that of one model's luck."""
    losses, models = _losses(old)
    per_recording = losses.groupby(RECORDING)["apart"]
    weights = 1 / per_recording.transform("size").to_numpy() / max(per_recording.ngroups, 1)
    return float(np.square(weights @ models).sum())
