"""Decoding over the weeks (Fig 4C), and with and without spikes (Fig 5). The day is the unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ..intervals import doubt_if, over_files
from ..study import Measure
from .measures_design import within_papers_span
from .measures_intervals import GAMMA, LOW, Animal, change_over, jackknife
from .measures_trajectories import if_from_cortex, if_it_decodes, if_strong


def trend(animal: Animal, signal: str) -> Measure:
    """Return the change in velocity r² from the first dated day to the last, as a share."""
    table = animal("continuous", signal, variable="velocity")
    files = table.groupby("file")[["day", "r2"]].mean().dropna()
    days = files.groupby(np.floor(files["day"].to_numpy())).mean()
    if len(days) < 3:
        raise MissingData("A trend needs three dated days.")
    change = change_over(days["day"], days["r2"] / days["r2"].mean())
    change = within_papers_span(replace(change, days=float(np.ptp(days["day"]))))
    return if_from_cortex(if_it_decodes(change, animal, signal), animal, signal)


def _over_pairs(animal: Animal, values: pd.Series) -> Measure:
    """Return the mean of a value for each pair of days, if the pairs can bear a verdict.

    Pairs that lost spikes weigh as much as those that gained them, so that a drift cancels. Pairs
    share their days, so the interval comes from leaving out each day in turn. It is never
    narrower than if they were independent.
    """
    table = animal("pairs")
    days = table.pivot_table("day", "pair", "spikes").loc[values.index]
    forward = (days["present"] < days["absent"]).to_numpy()

    def balanced_mean(kept: np.ndarray) -> float:
        orders = [values[kept & order].mean() for order in (forward, ~forward) if any(kept & order)]
        return float(np.mean(orders)) if orders else np.nan

    left_out = [balanced_mean((days != day).all(axis=1).to_numpy()) for day in np.unique(days)]
    mean = jackknife(balanced_mean(np.ones(len(days), bool)), left_out)
    independent = over_files(values)
    half = np.maximum(mean.high - mean.value, independent.high - independent.value)
    span = float(np.ptp(table["day"]))
    mean = Measure(mean.value, mean.value - half, mean.value + half, signal="LFP spikes", days=span)
    too_few = not np.isfinite(half) or forward.all() or not forward.any()
    why = "it needs spikes both lost and gained, in pairs that do not all share one day"
    mean = if_it_decodes(within_papers_span(doubt_if(mean, too_few, why)), animal, "LFP")
    mean = if_strong(mean, table.groupby("spikes")["r2"].mean().max(), 0.3)
    return if_from_cortex(mean, animal, "LFP")


def spike_effect(animal: Animal) -> Measure:
    """Return the r² of a set of electrodes when they have spikes, less that when they have none."""
    r2 = animal("pairs").pivot_table("r2", "pair", "spikes").dropna()
    return _over_pairs(animal, r2["present"] - r2["absent"])


def _shares(animal: Animal) -> tuple[pd.DataFrame, pd.DataFrame]:
    shares = animal("pair_weights").pivot_table("weight", ["spikes", "pair"], "band")
    if not shares.columns.isin(GAMMA).any():
        raise MissingData("The sampling rate allows no high-gamma band.")
    return shares.loc[:, shares.columns.isin(GAMMA)], shares[LOW]


def gamma_shift(animal: Animal) -> Measure:
    """Return high gamma's share of the weights with spikes, less that without."""
    gamma = _shares(animal)[0].sum(axis=1)
    return _over_pairs(animal, (gamma["present"] - gamma["absent"]).dropna())


def gamma_without_spikes(animal: Animal) -> Measure:
    """Return the high-gamma bands' mean share without spikes, less the low bands'."""
    gamma, low = (shares.loc["absent"].mean(axis=1) for shares in _shares(animal))
    return _over_pairs(animal, gamma - low)
