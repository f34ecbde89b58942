"""The signals' spectra, their change with movement, and their correlations (Figs 2 and 8)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ..intervals import doubt_if
from ..study import Measure, rows
from .measures_design import without_bursts
from .measures_intervals import GAMMA, LOW, Animal, from_error, mean_of_files, mean_of_folds, minus
from .measures_targets import accuracy
from .measures_trajectories import score

OfBands = Callable[[pd.DataFrame], pd.Series]


def _if_cortical(measure: Measure, animal: Animal, signal: str) -> Measure:
    """Doubt a description of a signal that was recorded during movement and decodes none of it.

    Electrodes that touch no cortex also have a falling spectrum, and share their slow drifts.
    """
    scores = []
    for variable in ("velocity", "position"):
        with suppress(MissingData):
            scores.append(score(animal, signal, variable))
    with suppress(MissingData):
        scores.append(accuracy(animal, signal))
    silent = scores and not any(decoder.low > decoder.chance for decoder in scores)
    measure = without_bursts(measure, rows(animal.files, signal=signal))
    return doubt_if(measure, silent, f"the {signal} decodes no movement, so it may be noise")


def _against_reference(animal: Animal, name: str, signal: str) -> pd.DataFrame:
    """Return a table's rows for the last reference that the settings list."""
    table = animal(name, signal)
    return rows(table, reference=table["reference"].iloc[-1])


def spectrum(animal: Animal, signal: str, value: str) -> Measure:
    """Return the ``slope`` or the ``fit`` of a line on log axes, or the ``level`` above 20 Hz."""
    lines = []
    table = _against_reference(animal, "spectrum_folds", signal).query("power > 0")
    for (file, fold), curve in table.groupby(["file", "fold"]):
        x, y = np.log10(curve[["frequency", "power"]].to_numpy().T)
        if x.max() < 2:
            raise MissingData("The spectrum ends below 100 Hz.")
        line, day = stats.linregress(x, y), curve["day"].iloc[0]
        lines.append((file, fold, day, line.slope, line.rvalue**2, y[x >= np.log10(20)].mean()))
    if not lines:
        raise MissingData("The signal is flat.")
    table = pd.DataFrame(lines, columns=["file", "fold", "day", "slope", "fit", "level"])
    return _if_cortical(mean_of_folds(table, value), animal, signal)


def power_ratio(animal: Animal) -> Measure:
    """Return how many times the power above 20 Hz is greater in LFP than in EFP."""
    gap = minus(spectrum(animal, "LFP", "level"), spectrum(animal, "EFP", "level"))
    return replace(gap, value=10**gap.value, low=10**gap.low, high=10**gap.high, digits=1)


def power_change(animal: Animal, signal: str, band: str) -> Measure:
    """Return a band's change during the reach, in decibels."""
    table = animal("modulation", signal, band=band).eval("df = trials - 1")
    return mean_of_files(table, lambda file: from_error(*file[["db", "sem", "df"]].iloc[0]))


def gamma_response(animal: Animal, signal: str, response: str) -> Measure:
    """Return high gamma's depth of ``"tuning"``, or the time of its ``"half rise"``."""
    table = animal("responses", signal, response=response)
    return mean_of_files(table, lambda file: from_error(*file[["value", "sem", "df"]].iloc[0]))


def lfp_earlier(animal: Animal) -> Measure:
    """Return the seconds by which high gamma rises sooner in LFP than in EFP."""
    efp, lfp = (gamma_response(animal, signal, "half rise") for signal in ("EFP", "LFP"))
    rises = all(power_change(animal, signal, "high gamma").low > 0 for signal in ("LFP", "EFP"))
    return doubt_if(minus(efp, lfp), not rises, "high gamma does not rise in both signals")


def correlation(animal: Animal, signal: str, of: OfBands) -> Measure:
    """Return a mean of ``of(r)``, where ``r`` has a column per band and one called ``gamma``."""
    table = _against_reference(animal, "correlation_folds", signal)
    r = table.pivot(index=["file", "day", "fold"], columns="band", values="r")
    if not r.columns.isin(GAMMA).any():
        raise MissingData("The sampling rate allows no high-gamma band.")
    r["gamma"] = r.loc[:, r.columns.isin(GAMMA)].mean(axis=1)
    mean = _if_cortical(mean_of_folds(of(r).reset_index(name="r"), "r"), animal, signal)
    slow = animal("correlation", signal, band="LMP")["r"].mean()
    shared = slow >= 0.1 or r["gamma"].mean() > 0.35
    return doubt_if(mean, not shared, "the electrodes share nothing as recorded, like noise")


def more_correlated(animal: Animal, more: str, less: str, of: OfBands) -> Measure:
    """Return the difference between two signals' correlations."""
    return minus(correlation(animal, more, of), correlation(animal, less, of))


def gamma(r: pd.DataFrame) -> pd.Series:
    """Return the high-gamma bands' mean correlation."""
    return r["gamma"]


def slow_features(r: pd.DataFrame) -> pd.Series:
    """Return the mean correlation of the local motor potential and the low bands."""
    return r[["LMP", *LOW]].mean(axis=1)


def lmp_over_gamma(r: pd.DataFrame) -> pd.Series:
    """Return the local motor potential's correlation, less high gamma's."""
    return r["LMP"] - r["gamma"]


def low_bands_over_gamma(r: pd.DataFrame) -> pd.Series:
    """Return the lesser of the low bands' correlations, less high gamma's."""
    return r[LOW].min(axis=1) - r["gamma"]
