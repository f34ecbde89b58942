"""The weights of one series of recordings side by side, and the tables drawn from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ._fits import Day, each_model

_KINDS = ("electrode", "frequency", "lag")


@dataclass(frozen=True)
class Series:
    """``weights`` has a row per predictor, and a column for each row of ``models``."""

    first: Day
    models: pd.DataFrame
    weights: pd.DataFrame

    def shares(self, kind: str) -> pd.DataFrame:
        """Return the paper's equation 2 in percent; a row per electrode, frequency or lag."""
        sums = self.weights.abs().groupby(level=kind, sort=False).sum()
        return 100 * sums / sums.sum()


def by_series(days: Sequence[Day]) -> list[Series]:
    """Return each series' weights, over the predictors that all its models share."""
    series = []
    for key in dict.fromkeys((day.subject, day.series) for day in days):
        members, models, columns = [d for d in days if (d.subject, d.series) == key], [], []
        for day, group, model in each_model(members):
            index = pd.MultiIndex.from_frame(model.labels[list(_KINDS)])
            for variable, weights in zip(model.observed, model.decoder.weights_, strict=True):
                if weights.any():
                    models.append(day.label | {"group": group, "variable": variable})
                    columns.append(pd.Series(weights, index))
        if columns and len(shared := pd.concat(columns, axis=1, join="inner")):
            series.append(Series(members[0], pd.DataFrame(models), shared))
    if not series:
        raise MissingData("The models share no predictor, or have no weight other than zero.")
    return series


def contributions(series: Series) -> pd.DataFrame:
    """Summarise each share over the recordings."""
    parts, day = [], series.first
    for kind in _KINDS:
        every = series.shares(kind)
        if kind == "electrode":
            x, y = np.array([day.positions.get(name, (np.nan, np.nan)) for name in every.index]).T
            places = {"level": np.arange(len(every)) + 1, "channel": every.index, "x": x, "y": y}
            places["area"] = [day.areas.get(name, "") for name in every.index]
        else:
            places = {"level": every.index, "channel": "", "area": ""}
        for (group, variable), models in series.models.groupby(["group", "variable"], sort=False):
            shares = every[models.index].to_numpy()
            low, share, high = np.percentile(shares, [25, 50, 75], axis=1)
            p = [_above_zero(excess) for excess in shares - np.median(shares)]
            label = {"subject": day.subject, "series": day.series, "group": group}
            summary = {"share": share, "low": low, "high": high, "n": len(models), "p": p}
            parts.append(
                pd.DataFrame(label | {"variable": variable, "kind": kind} | places | summary)
            )
    return pd.concat(parts)


def _above_zero(values: np.ndarray) -> float:
    values = values[values != 0]
    return (
        stats.wilcoxon(values, alternative="greater", method="exact").pvalue if len(values) else 1
    )


def contrasts(
    series: Series, areas: Sequence[str], band: tuple[float, float], recent: float
) -> Iterator[pd.DataFrame]:
    """Yield, per model, the mean share inside each region over the mean outside it."""
    inside = {
        "electrode": lambda names: names.map(series.first.areas.get).isin(areas),
        "frequency": lambda freqs: (freqs >= band[0]) & (freqs <= band[1]),
        "lag": lambda lags: lags <= recent,
    }
    for kind in _KINDS:
        shares = series.shares(kind)
        mask = inside[kind](shares.index)
        if mask.any() and not mask.all():
            yield series.models.assign(kind=kind, ratio=shares[mask].mean() / shares[~mask].mean())


def pairs(series: Series) -> pd.DataFrame:
    """Correlate each model's weights with each other's; the hand's variables come first."""
    models = series.models
    order = models.groupby("variable", sort=False).ngroup().to_numpy()
    later = np.arange(len(order))[:, None] < np.arange(len(order))
    a, b = np.nonzero((order[:, None] < order) | ((order[:, None] == order) & later))
    one, other = (models.iloc[index].reset_index(drop=True) for index in (a, b))
    return one.drop(columns="day").assign(
        other_recording=other["recording"],
        other_group=other["group"],
        other=other["variable"],
        apart=other["day"] - one["day"],
        r=series.weights.corr().to_numpy()[a, b],
        map_r=series.shares("electrode").corr().to_numpy()[a, b],
    )


def between_variables(pairs: pd.DataFrame) -> pd.DataFrame:
    """Average over the pairs of models. Maps are compared between different recordings only."""
    table = pairs.assign(map_r=pairs["map_r"].where(pairs["recording"] != pairs["other_recording"]))
    keys = ["subject", "series", "group", "variable", "other_group", "other"]
    each = table.groupby(keys, sort=False, as_index=False)
    means = each.agg(pairs=("r", "size"), r=("r", "mean"), map_r=("map_r", "mean"))
    half = means["pairs"] / 2 - 1
    return means.assign(p=2 * stats.beta.cdf(-means["r"].abs(), half, half, -1, 2))
