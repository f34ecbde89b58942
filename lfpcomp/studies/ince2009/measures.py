"""The numbers behind each claim of Ince et al. (2009)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from ...errors import MissingData
from ..ince_shared.measures import correlation, each, estimate, gain, of_eight
from ..intervals import all_of, doubt_if, over_files
from ..study import Measure, Tables, rows
from .ablation import SHRUNK, UNSHRUNK

BEST = "ECOC rCSP"
#: Each claim of a gain, and the set-up that it is over.
GAINS = {"ecoc_gain": "pairwise rCSP", "uncentred_gain": "ECOC CSP", "joint_gain": "pairwise CSP"}


def _as_published(measure: Callable[[pd.DataFrame], Measure], table: pd.DataFrame) -> Measure:
    """Measure the unshrunk decoder: on every channel, or at each of the paper's unit counts."""
    drawn = table[table["setting"].str.startswith(f"{UNSHRUNK}, ")]
    if drawn.empty:
        return measure(rows(table, setting=UNSHRUNK))
    groups = drawn.groupby("setting", sort=False)
    return all_of({name.partition(", ")[2]: measure(own) for name, own in groups})


def _best(table: pd.DataFrame) -> Measure:
    return estimate(rows(table, setup=BEST), "accuracy")


def _accuracy(tables: Tables) -> Measure:
    if "test_split" not in tables:
        return each("setups", partial(_as_published, _best))(tables)
    row = rows(tables["test_split"], setup=BEST).iloc[0]
    if "balanced" not in row:  # stored before the split was judged by balanced accuracy
        plain = Measure(row["accuracy"], row["low"], row["high"], chance=row["chance"])
        return replace(plain, doubt="a constant answer could score as much")
    found = Measure(*row[["balanced", "balanced_low", "balanced_high", "p", "chance"]])
    return doubt_if(found, row["p"] >= 0.05 and found.low > found.chance, "shuffles score as much")


def _on_all(setting: str) -> Callable[[Tables], Measure]:
    return each("setups", lambda table: _best(rows(table, setting=setting)))


def _gain(over: str) -> Callable[[Tables], Measure]:
    def measure(table: pd.DataFrame) -> Measure:
        return gain(rows(table, setup=BEST), rows(table, setup=over), "accuracy")

    return each("setups", partial(_as_published, measure))


def _power_change(table: pd.DataFrame, band: str) -> Measure:
    if table[band].isna().all():
        raise MissingData(f"The sampling rate is too low for the {band} band.")
    return over_files(table[band], digits=1)


def _size_of_change(table: pd.DataFrame, band: str) -> Measure:
    found = _power_change(table, band)
    if found.value >= 0:
        return found
    return replace(found, value=-found.value, low=-found.high, high=-found.low)


def _slow_tuning(table: pd.DataFrame) -> Measure:
    row = table.iloc[0]
    if "r" not in row:  # stored with an ANOVA only
        return Measure(row["f"], p=row["p"], digits=1)
    return correlation(row["r"], row["n"])


def _rise(table: pd.DataFrame) -> Measure:
    return gain(rows(table, end=1.0), rows(table, end=-0.4), "accuracy")


MEASURES: dict[str, Callable[[Tables], Measure]] = {
    "slow_tuning": each("slow_potential", _slow_tuning),
    "beta_change": each("power_changes", partial(_size_of_change, band="beta")),
    "gamma_change": each("power_changes", partial(_size_of_change, band="gamma")),
    "accuracy": _accuracy,
    "unshrunk_accuracy": _on_all(UNSHRUNK),
    "shrunk_accuracy": _on_all(SHRUNK),
    "lfp_accuracy": each("setups", lambda t: of_eight(_best(rows(t, setting=UNSHRUNK)), t)),
    **{name: _gain(other) for name, other in GAINS.items()},
    "rise": each("time_course", _rise),
}
# The names under which earlier programs read the gains on few units.
MEASURES |= {f"few_{name}": MEASURES[name] for name in ("ecoc_gain", "uncentred_gain")}
