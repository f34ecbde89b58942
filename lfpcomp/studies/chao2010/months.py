"""Whether the signal lasts (Fig 3A), and whether one decoder does (Fig 3B)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...evaluation.runner import run_jobs
from ..study import Tables, makes, rows
from ._fits import (
    Day,
    Model,
    correlation,
    on_fits,
    same_day_scores,
    score,
    stacked,
    validation,
)

_SERIES = ["subject", "series", "variable"]


@on_fits
def trends(
    days: Sequence[Day],
) -> pd.DataFrame:
    """Fit a line to same-day accuracy over each series of three days or more (Fig 3A).

    Returns
    -------
    DataFrame
        Per series and axis, the ``slope`` in r per 30 days, the ``intercept`` at day 0, and
        Spearman's ``rho`` with its ``p``.
    """
    lines = []
    for key, table in rows(same_day_scores(days), group="hand").groupby(_SERIES, sort=False):
        if table["day"].nunique() >= 3:
            slope, intercept = np.polyfit(table["day"] / 30, table["r"], 1)
            rho, p = _spearman(table["day"].to_numpy(), table["r"].to_numpy())
            line = {"n": len(table), "slope": slope, "intercept": intercept, "rho": rho, "p": p}
            lines.append(dict(zip(_SERIES, key, strict=True)) | line)
    if not lines:
        raise MissingData("A trend needs recordings of one subject's hand on three days or more.")
    return pd.DataFrame(lines)


def _spearman(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    # By permutation (exact up to 8 recordings): the usual approximation fails for so few.
    a, b = (stats.rankdata(v) - (len(v) + 1) / 2 for v in (x, y))
    norm = np.linalg.norm(a) * np.linalg.norm(b) or np.inf
    test = stats.permutation_test(
        (a,), lambda v, axis: (v * b).sum(axis) / norm, permutation_type="pairings",
        vectorized=True, n_resamples=40320, rng=0,
    )  # fmt: skip
    return test.statistic, test.pvalue


@makes("cross_day", "cross_day_tests")
@on_fits
def cross_day(
    days: Sequence[Day],
) -> Tables:
    """Apply each hand model, unchanged, to every later recording of its series (Fig 3B).

    An electrode that is faulty on the later day is left out of the common average and of the sum.

    Returns
    -------
    Tables
        ``cross_day``: ``r`` with its 95% interval, per later recording, axis and days ``apart``;
        and the ``change`` in mean r from that day's own model, with its interval.
        ``cross_day_tests``: the paper's rank-sum test of the N same-day scores against each block
        of N of closest age. ``least_p`` is the smallest p that so few values could give.
    """
    days, jobs = [day for day in days if "hand" in day.models], []
    for i, day in enumerate(days):
        earlier = [d for d in days[:i] if (d.subject, d.series) == (day.subject, day.series)]
        if models := [(day.day - d.day, d.models["hand"]) for d in earlier]:
            jobs.append({"day": day, "models": models})
    parts = [part for job in run_jobs(_transfer, jobs, description="Cross-day") for part in job]
    later = stacked(parts, "It needs the hand on two days, with the same electrodes and amplifier.")
    tables = Tables()
    tables.update(cross_day=later, cross_day_tests=_blocks(same_day_scores(days), later))
    return tables


def _transfer(day: Day, models: list[tuple[float, Model]]) -> list:
    session, new, scores, layout = day.open(), day.models["hand"], [], None
    for apart, old in models:
        if old.method.columns != new.method.columns:
            continue
        if layout != (needed := (old.channels, old.method.freqs)):
            try:
                (X, _, times, labels), layout = validation(session, old), needed
            except MissingData:
                continue
        # An electrode that is faulty today adds only a constant, which r ignores.
        coef = old.decoder.coef_[:, old.labels["electrode"].isin(labels["electrode"])]
        _, here, there = np.intersect1d(times["time"], new.observed.index, return_indices=True)
        observed, predicted = new.observed.iloc[there], (X @ coef.T.astype(X.dtype))[here]
        change = _paired(observed.to_numpy(), predicted.astype(float), new.predicted[there])
        scores.append(score(observed, predicted).assign(apart=apart, **change, **day.label))
    return scores


def _paired(truth: np.ndarray, old: np.ndarray, new: np.ndarray) -> dict[str, float]:
    """Return the difference in mean r, with an interval from leaving out each fifth of the time."""

    def change(kept: np.ndarray) -> float:
        return np.mean(correlation(truth[kept], old[kept]) - correlation(truth[kept], new[kept]))

    every = np.arange(len(truth))
    rest = [change(np.delete(every, fifth)) for fifth in np.array_split(every, 5)]
    value, half = change(every), stats.t.ppf(0.975, 4) * np.sqrt(4 * np.var(rest))
    return {"change": value, "change_low": value - half, "change_high": value + half}


def _blocks(same_day: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    tests = []
    for key, table in later.groupby(_SERIES, sort=False):
        label = dict(zip(_SERIES, key, strict=True))
        same = rows(same_day, **label)["r"]
        table, n = table.sort_values("apart", kind="stable"), min(len(same), len(table))
        least = stats.ranksums(np.arange(len(same)), np.arange(n) + len(same)).pvalue
        for start in range(0, len(table), n):
            block = table.iloc[min(start, len(table) - n) :][:n]  # the last may overlap
            tests.append(
                label
                | {"apart": block["apart"].mean(), "same": same.mean(), "cross": block["r"].mean()}
                | {"n": n, "least_p": least, "p": stats.ranksums(same, block["r"]).pvalue}
            )
    return pd.DataFrame(tests)
