"""What is read from a time course: its best window, its sum over the delay, and its rise."""

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation.draws import by_fold
from ...features.subbands import DELTA, GAMMA, band_name
from ..ince_shared.epochs import LOW_PASS
from ..ince_shared.measures import RHO
from ..study import rows
from .parts import best_window
from .settings import ALL_AREAS

SLOW, FAST = band_name(DELTA), band_name(GAMMA)
_FOLD = ["fold", "n_train", "n_test"]


def slow_band(table: pd.DataFrame) -> str:
    """Return the label of delta, or of the low-pass that stands in for it in short trials."""
    stand_in = band_name(LOW_PASS)
    return stand_in if (table["band"] == stand_in).any() else SLOW


def peak(table: pd.DataFrame, band: str, area: str | None = None) -> pd.DataFrame:
    """Return one band's folds at its best movement window, in one area or in all together."""
    table = rows(table, event="onset", band=slow_band(table) if band == SLOW else band)
    area = area or (ALL_AREAS if table["area"].nunique() > 1 else table["area"].iloc[0])
    return best_window(rows(table, area=area))


def delay_sum(table: pd.DataFrame) -> pd.DataFrame:
    """Return, per fold, one decoder's correlation summed over the windows that end in the delay."""
    if not table["in_delay"].any():
        raise MissingData("This task has no instructed delay.")
    windows = [by_fold(folds, RHO) for _, folds in table[table["in_delay"]].groupby("end")]
    sums = pd.concat(windows).groupby(_FOLD, as_index=False)[RHO].sum()
    return sums.rename(columns={RHO: "sum"})


def _curves(table: pd.DataFrame) -> pd.DataFrame:
    """Return one decoder's correlation, with a row per fold and a column per window's end."""
    table = rows(table, event="onset").fillna({RHO: 0.0})
    return table.pivot_table(RHO, _FOLD, "end")


def slopes(table: pd.DataFrame) -> pd.DataFrame:
    """Return, per fold, one decoder's change in correlation per second between windows."""
    wide = _curves(table)
    ends = wide.columns.to_numpy(float)
    rates = pd.DataFrame(np.gradient(wide.to_numpy(), ends, axis=1), wide.index, wide.columns)
    return rates.stack().rename("rate").reset_index()


def _shape(curve: np.ndarray, ends: np.ndarray) -> tuple[float, float]:
    rate = np.gradient(curve, ends)
    top = int(rate.argmax())
    below = top + np.flatnonzero(rate[top:] < rate[top] / 2)
    if rate[top] <= 0 or not len(below):
        return rate[top], ends[-1]  # still rising when the windows end
    around = [below[0], below[0] - 1]
    return rate[top], float(np.interp(rate[top] / 2, rate[around], ends[around]))


def rise_shape(table: pd.DataFrame) -> pd.DataFrame:
    """Return the ``peak`` rate of change, and the ``half_time`` at which it has fallen by half.

    Both are read from the mean curve, because the steepest step of one fold is mostly noise. Each
    fold's row is a jackknife pseudo-value about that reading, so that folds can be tested as usual.
    """
    wide = _curves(table)
    curves, ends, n = wide.to_numpy(), wide.columns.to_numpy(float), len(wide)
    without = np.array([_shape(np.delete(curves, i, 0).mean(axis=0), ends) for i in range(n)])
    values = _shape(curves.mean(axis=0), ends) + (n - 1) * (without.mean(axis=0) - without)
    return pd.DataFrame(values, wide.index, ["peak", "half_time"]).reset_index()
