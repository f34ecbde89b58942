"""DEMONSTRATIONS of leaks between the folds of a trajectory: wrong on purpose."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial

from ...evaluation import Evaluation, evaluate, run_jobs
from ...evaluation.directions import Fold
from ...methods import Design
from ...methods.baselines import lagged
from ...session import AnySession
from ...stats import trajectory_scores
from ..choose import (
    first_usable,
    free_first,
    time_folds,
    trajectory_design,
    with_history,
)
from ..study import makes
from .selection import chosen_on
from .settings import TRAJECTORY_POINTS


@makes(*TRAJECTORY_POINTS)
def trajectory_leaks(
    sessions: Sequence[AnySession], *, n_features: int = 40, n_folds: int = 5, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Score the Wiener cascade soundly and in four flawed ways; a table for each way.

    It keeps ``n_features``, and at most a third, so that ranking has a choice to make. The
    scrambled movement is the true one played backwards: as smooth, but unrelated.
    """
    design = first_usable(free_first(sessions), lambda s: trajectory_design(s.open()))
    design = design.using(n_features=min(n_features, max(1, design.X.shape[1] // 3)))
    folds = time_folds(design, n_folds)
    ways = {"true": design, "scrambled": replace(design, y=design.y[::-1].copy())}
    jobs = [{"design": variant, "labels": labels} for labels, variant in ways.items()]
    parts = run_jobs(_leaks, jobs, shared={"folds": folds, "seed": seed}, description="Leaks")
    table = pd.concat(parts, ignore_index=True).assign(ratio=1 / (len(folds) - 1), chance=0.0)
    shared = ["sound", "labels", "fold", "ratio", "chance"]
    return {
        point: table[[point, *shared]].rename(columns={point: "flawed"}).round(6)
        for point in TRAJECTORY_POINTS
    }


def _r(true: np.ndarray, guess: np.ndarray) -> float:
    pairs = zip(true.T, guess.T, strict=True)
    return float(pd.Series([trajectory_scores(a, b)["r"] for a, b in pairs]).mean())


def _each_r(result: Evaluation) -> list[float]:
    return [_r(result.design.y[fit.rows], fit.predicted) for fit in result.fits]


def _cubic(linear: np.ndarray, y: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the linear outputs bent by a cubic that is fitted on these rows."""
    centred = linear - linear[rows].mean(axis=0)
    spread = centred[rows].std(axis=0)
    powers = polynomial.polyvander((centred / np.where(spread > 0, spread, 1)).T, 3)
    fits = [p @ np.linalg.lstsq(p[rows], t[rows])[0] for p, t in zip(powers, y.T, strict=True)]
    return np.column_stack(fits)


def _leaks(design: Design, labels: str, folds: list[Fold], seed: int) -> pd.DataFrame:
    y, n_lags = design.y, design.recipe.get_params()["n_lags"]
    everything = with_history(design, design.training)
    quick = design.using(n_lags=1, degree=1, alpha=1.0)  # it ranks as the whole cascade does
    r_by_way = {"sound": _each_r(evaluate(design, folds))}

    # Three deliberate mistakes: each lets the test rows into one step.
    leaky = replace(chosen_on(quick, design.training), recipe=design.recipe)
    r_by_way["trajectory_ranking"] = _each_r(evaluate(leaky, folds))
    for fit in evaluate(design.using(degree=1), folds, keep_decoders=True).fits:
        linear = design.method.decide(fit.decoder, design.X, design.rows)
        for point, seen in (("polynomial_all", everything), ("polynomial_test", fit.rows)):
            r_by_way.setdefault(point, []).append(
                _r(y[fit.rows], _cubic(linear, y, seen)[fit.rows])
            )

    # A fourth: each row carries its own lags, so that neighbours can fall on both sides of a split.
    order = np.random.default_rng(seed).permutation(everything)
    for test in np.array_split(order, len(folds)):
        train = order[~np.isin(order, test)]
        X = lagged(chosen_on(quick, train).X, design.rows["run"].to_numpy(), n_lags)
        mixed = replace(design, X=X).using(n_lags=1, n_features=None)
        r_by_way.setdefault("shuffled_folds", []).extend(_each_r(evaluate(mixed, [(train, test)])))
    return pd.DataFrame(r_by_way).assign(labels=labels, fold=range(len(folds)))
