"""The numbers behind each claim of Ince et al. (2009)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from ...errors import MissingData
from ..ince_shared.fairness import (
    BOTH_AREAS,
    handicap_if,
    no_harder,
    not_shared,
    of_eight,
    whole_window,
)
from ..ince_shared.measures import correlation, each, estimate, gain
from ..intervals import all_of, doubt_if, over_files
from ..study import Measure, Tables, rows
from .ablation import BEST, SHRUNK, UNSHRUNK

#: Each claim of a gain, and the set-up that it is over.
GAINS = {"ecoc_gain": "pairwise rCSP", "uncentred_gain": "ECOC CSP", "joint_gain": "pairwise CSP"}


def _as_published(measure: Callable[[pd.DataFrame], Measure], table: pd.DataFrame) -> Measure:
    """Measure the unshrunk decoder: on every channel, or at each of the paper's unit counts."""
    drawn = table[table["setting"].str.startswith(f"{UNSHRUNK}, ")]
    if drawn.empty:
        return measure(rows(table, setting=UNSHRUNK))
    groups = drawn.groupby("setting", sort=False)
    return all_of({name.partition(", ")[2]: measure(folds) for name, folds in groups})


def _best(table: pd.DataFrame) -> Measure:
    folds = rows(table, setup=BEST)
    return not_shared(estimate(folds, "accuracy"), folds)


def _lfp_accuracy(table: pd.DataFrame) -> Measure:
    folds = rows(table, setting=UNSHRUNK, setup=BEST)
    return of_eight(whole_window(no_harder(_best(folds), folds, BOTH_AREAS), folds), folds)


def _accuracy(tables: Tables) -> Measure:
    if "test_split" not in tables:
        return each("setups", partial(_as_published, _best))(tables)
    scores = rows(tables["test_split"], setup=BEST)
    row = scores.iloc[0]
    if "balanced" not in row:  # stored before the split was judged by balanced accuracy
        plain = Measure(row["accuracy"], row["low"], row["high"], chance=row["chance"])
        return replace(plain, doubt="a constant answer could score as much")
    level = Measure(*row[["balanced", "balanced_low", "balanced_high", "p", "chance"]])
    level = doubt_if(level, row["p"] >= 0.05 and level.low > level.chance, "shuffles score as much")
    return not_shared(level, scores)


def _on_all(setting: str) -> Callable[[Tables], Measure]:
    return each("setups", lambda table: _best(rows(table, setting=setting)))


def _gain(over: str) -> Callable[[Tables], Measure]:
    def measure(table: pd.DataFrame) -> Measure:
        best = rows(table, setup=BEST)
        return whole_window(gain(best, rows(table, setup=over), "accuracy"), best)

    return each("setups", partial(_as_published, measure))


def _power_change(table: pd.DataFrame, band: str) -> Measure:
    if table[band].isna().all():
        raise MissingData(f"The sampling rate is too low for the {band} band.")
    return over_files(table[band], digits=1)


def _size_of_change(table: pd.DataFrame, band: str) -> Measure:
    change = _power_change(table, band)
    if change.value >= 0:
        return change
    return replace(change, value=-change.value, low=-change.high, high=-change.low)


def _slow_tuning(table: pd.DataFrame) -> Measure:
    row = table.iloc[0]
    if "r" not in row:  # stored with an ANOVA only
        return Measure(row["f"], p=row["p"], digits=1)
    return correlation(row["r"], row["n"])


def _rise(table: pd.DataFrame) -> Measure:
    first, last = table["end"].min(), table["end"].max()
    if not first < 0 < last:
        raise MissingData("This needs windows that end both before and after movement onset.")
    rise = gain(rows(table, end=last), rows(table, end=first), "accuracy")
    return handicap_if(rise, first > -0.4 or last < 1, "the trials are shorter than the paper's")


MEASURES: dict[str, Callable[[Tables], Measure]] = {
    "slow_tuning": each("slow_potential", _slow_tuning),
    "beta_change": each("power_changes", partial(_size_of_change, band="beta")),
    "gamma_change": each("power_changes", partial(_size_of_change, band="gamma")),
    "accuracy": _accuracy,
    "unshrunk_accuracy": _on_all(UNSHRUNK),
    "shrunk_accuracy": _on_all(SHRUNK),
    "lfp_accuracy": each("setups", _lfp_accuracy),
    **{name: _gain(other) for name, other in GAINS.items()},
    "rise": each("time_course", _rise),
}
# The names under which earlier programs read the gains on few units.
MEASURES |= {f"few_{name}": MEASURES[name] for name in ("ecoc_gain", "uncentred_gain")}
