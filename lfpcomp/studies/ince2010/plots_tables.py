"""Summary tables for Ince et al. (2010)."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import pandas as pd

from ...errors import MissingData
from ...features.fir import filter_delay
from ...features.subbands import BANDS_2010, band_name
from ..ince_shared.measures import RHO, estimate
from ..study import rows
from .curves import FAST, SLOW, delay_sum, peak, rise_shape
from .settings import ALL_AREAS, TWO_BANDS
from .units import UNITS_MATCHED


def _table(lines: Sequence[tuple], index: list[str], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(lines, columns=index + columns).astype(str).set_index(index)


def _difference(a: pd.DataFrame, score: str, b: pd.DataFrame | None = None) -> str:
    try:
        return str(replace(estimate(a, score, b), p=nan))
    except MissingData:
        return "undefined"


def band_tests(folds: pd.DataFrame) -> pd.DataFrame:
    """Tabulate paired tests between bands, for each subject and area."""
    lines = []
    for (subject, area), t in folds.groupby(["subject", "area"], sort=False):
        slow, fast, both = (peak(t, band) for band in (SLOW, FAST, TWO_BANDS))
        pairs = [(slow, fast), (both, slow), (both, fast)]
        lines.append((subject, area, *(_difference(a, RHO, b) for a, b in pairs)))
    return _table(lines, ["Subject", "Area"], ["Delta − gamma", "Joined − delta", "Joined − gamma"])


def delay_tests(folds: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the correlation summed over the delay, with its interval."""
    groups = rows(folds, event="cue").groupby(["subject", "area", "band"], sort=False)
    lines = [(*key, _difference(delay_sum(t), "sum")) for key, t in groups]
    table = _table(lines, ["Subject", "Area", "Band"], ["sum"])["sum"].unstack(sort=False)
    return table.rename_axis(columns=None)


def rise_tests(folds: pd.DataFrame) -> pd.DataFrame:
    """Tabulate tests on the peak rate of change, and on when the rate falls to half of it."""
    lines = []
    for subject, table in folds[folds["area"] != ALL_AREAS].groupby("subject", sort=False):
        names = table["area"].unique()
        shape = {
            (a, b): rise_shape(rows(table, area=a, band=b)) for a in names for b in (SLOW, FAST)
        }
        for area in names:
            text = _difference(shape[area, SLOW], "peak", shape[area, FAST])
            lines.append((subject, f"Peak rate in {area}: delta − gamma (per s)", text))
        for band in (SLOW, FAST) if {"M1", "PMd"} <= set(names) else ():
            text = _difference(shape["M1", band], "half_time", shape["PMd", band])
            lines.append((subject, f"Half-peak time at {band}: M1 − PMd (s)", text))
    return _table(lines, ["Subject", "Comparison"], ["Difference"])


def across_days(scores: pd.DataFrame) -> pd.DataFrame:
    """Tabulate both scores for each split of the recording days."""
    names = {"accuracy": "Decoding power", RHO: "Correlation", "split": "Train → test"}
    table = scores.rename(columns=names | {"subject": "Subject"})
    return table.set_index(["Subject", "Train → test"])[["Decoding power", "Correlation"]]


def spikes_and_lfp(folds: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each recording's correlation, by source and number of inputs."""
    folds = folds[folds["source"] != UNITS_MATCHED]  # units again, unless channels were fewer
    groups = folds.groupby(["session", "source", "inputs"], sort=False)
    lines = [(*key, estimate(scores, RHO)) for key, scores in groups]
    return _table(lines, ["Recording", "Source", "Inputs"], ["Circular correlation"])


def choices(folds: pd.DataFrame) -> pd.DataFrame:
    """Tabulate decoding power under each open choice, and its change from the first."""
    lines = []
    for subject, table in folds.groupby("subject", sort=False):
        (first, reference), *others = table.groupby("choice", sort=False)
        lines.append((subject, first, estimate(reference, "accuracy"), ""))
        for name, t in others:
            lines.append(
                (subject, name, estimate(t, "accuracy"), _difference(t, "accuracy", reference))
            )
    return _table(lines, ["Subject", "Choice"], ["Decoding power", "Change"])


def delays(sfreq: float = 1000.0) -> pd.DataFrame:
    """Tabulate each band's delay in seconds under each causal kind of filter."""
    names = {"linear": "Linear phase", "minimum": "Minimum phase", "causal": "Low latency"}
    columns = {
        f"{names[phase]} (s)": [filter_delay(sfreq, band, phase) for band in BANDS_2010]
        for phase in names
    }
    return pd.DataFrame(columns, pd.Index(map(band_name, BANDS_2010), name="Band"))
