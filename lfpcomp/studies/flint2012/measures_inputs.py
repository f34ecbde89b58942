"""Which lags, bands and inputs the trajectory decoders need (Figs 6 and 7)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.bandpower import STEP
from ..intervals import doubt_if, over_folds
from ..study import Measure, rows
from .measures_intervals import Animal, of_decoders, r2_gap
from .measures_trajectories import if_it_decodes, if_strong, score


def _peak(shares: pd.Series) -> float:
    """Return the top of the parabola through the heaviest lag and its neighbours."""
    shares = shares.sort_index()
    top = int(np.argmax(shares))
    if top in (0, len(shares) - 1):
        return shares.index[top]
    before, at, after = shares.iloc[top - 1 : top + 2]
    return shares.index[top] + STEP * (before - after) / (2 * (before - 2 * at + after))


def lag(animal: Animal, signal: str) -> Measure:
    """Return the centre of the heaviest lag, in seconds from the movement."""
    table = animal("lead", signal, variable="velocity")
    return if_it_decodes(of_decoders(table, "centre", "weight", _peak), animal, signal)


def advantage(
    shares: pd.Series, favoured: Sequence[str], among: Sequence[str] = (), rest: str = "max"
) -> float:
    """Return the favoured bands' mean share, less the ``"max"`` or the ``"mean"`` of the others."""
    inside = shares.index.isin(favoured)
    others = shares.index.isin(among) if among else ~inside
    if not inside.any() or not others.any():
        raise MissingData("The sampling rate does not allow the bands to be compared.")
    return shares[inside].mean() - shares[others].agg(rest)


def bands(
    animal: Animal, signal: str, favoured: list[str], among: Sequence[str] = (), rest: str = "max"
) -> Measure:
    """Return the :func:`advantage` of some bands in the velocity decoder's weights."""
    table = animal("weight_folds", signal, variable="velocity")
    statistic = partial(advantage, favoured=favoured, among=among, rest=rest)
    return if_it_decodes(of_decoders(table, "band", "weight", statistic), animal, signal)


def _curve(animal: Animal, signal: str, variable: str, reach: int) -> pd.DataFrame:
    """Return a dropping curve, if it goes as far as ``reach`` inputs or through the whole array."""
    table = animal("dropping", signal, variable=variable)
    if table["inputs"].max() < min(reach, table["available"].iloc[0]):
        raise MissingData("The dropping curve stops early. Run the paper profile.")
    return table


def gain(animal: Animal, signal: str, variable: str, start: int, end: int | None = None) -> Measure:
    """Return the gain in r² from ``start`` inputs to ``end``, or to all the rest."""
    table = _curve(animal, signal, variable, end or (150 if signal == "spikes" else 100))
    end = end or table["inputs"].max()
    if end < 1.2 * start:
        raise MissingData(f"There are too few inputs beyond {start} to show a plateau.")
    gap = r2_gap(rows(table, inputs=end), rows(table, inputs=start))
    return if_it_decodes(gap, animal, table["signal"].iloc[0], variable)


def plateau(animal: Animal, signal: str, variable: str, start: int) -> Measure:
    """Return the gain beyond ``start`` inputs, where there is a score to gain on."""
    further = gain(animal, signal, variable, start)
    return if_strong(further, score(animal, signal, variable).value, 0.1)


def early_gain(animal: Animal) -> Measure:
    """Return the share of the gain from 1 unit to 60 that is made by 20."""
    table = animal("dropping", "spikes", variable="velocity")
    one, twenty, sixty = (rows(table, inputs=n).groupby("fold")["r2"].mean() for n in (1, 20, 60))
    whole = (sixty - one).mean()
    share = (twenty - one).mean() / whole
    # To first order, a ratio of two means varies as the mean of these residuals does.
    residuals = ((twenty - one) - share * (sixty - one)) / whole
    early = replace(over_folds(share + residuals, test_fraction=1 / len(one)), p=np.nan)
    rises = gain(animal, "spikes", "velocity", 1, 60).low > 0
    return doubt_if(if_it_decodes(early, animal, "spikes"), not rises, "the curve is flat")


def few_inputs(animal: Animal) -> Measure:
    """Return the r² of LFP less that of spikes, along their dropping curves below 50 inputs."""
    lfp, spikes = (
        _curve(animal, s, "velocity", 40).query("inputs < 50") for s in ("LFP", "spikes")
    )
    gap = r2_gap(lfp, spikes, ["inputs"])
    return if_it_decodes(if_it_decodes(gap, animal, "LFP"), animal, "spikes")
