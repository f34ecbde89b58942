"""Reasons to distrust a good score. They go in the headline."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from ..errors import MissingData
from ..evaluation import Evaluation, evaluate
from ..evaluation.directions import Fold
from ..io import listing
from ..methods import Chao, Design
from ..session import Session
from ..stats import trajectory_scores
from .options import Plan


def doubts(
    result: Evaluation,
    once: list[Fold],
    main: dict[str, Any],
    sessions: Sequence[Session],
    plan: Plan,
) -> list[str]:
    """Return a sentence for each check that fails. ``once`` is one pass of the folds."""
    design = result.design
    found = [_blocked(design) if plan.target == "direction" else _wrong_scale(result)]
    looks_good = main["p"] < 0.05 or main["value"] > main["chance"] + 0.3
    if looks_good and plan.source == "field" and len(design.channels) >= 5:
        found.append(_few_channels(result, once, main["chance"], sessions, plan))
    return [text for text in found if text]


def _blocked(design: Design) -> str:
    rows = design.rows.assign(y=design.y).sort_values("onset")
    if not all(_follows_time(own["y"].to_numpy()) for _, own in rows.groupby("recording")):
        return ""
    return (
        "The directions come in blocks, not mixed in time, so slow drift alone can give this "
        "accuracy. It does not show that the signal holds the direction."
    )


def _follows_time(y: np.ndarray) -> bool:
    """Tell whether directions repeat, or keep to a part of the recording, far beyond chance."""
    directions, counts = np.unique(y, return_counts=True)
    if len(directions) < 2:
        return True
    expected, repeats = np.sum((counts / len(y)) ** 2), int(np.sum(y[1:] == y[:-1]))
    unlikely = stats.binom.sf(repeats - 1, len(y) - 1, expected) < 1e-3
    places = stats.kruskal(*(np.flatnonzero(y == direction) for direction in directions))
    # Each must also be large: a failed reach is often repeated, and that does little harm.
    in_runs = unlikely and repeats / (len(y) - 1) > expected + 0.2
    return bool(in_runs or (places.pvalue < 1e-3 and places.statistic > 0.1 * len(y)))


def _wrong_scale(result: Evaluation) -> str:
    table, wrong = result.predictions, []
    for name in result.design.recipe.columns:
        own = trajectory_scores(table[f"true_{name}"], table[f"predicted_{name}"])
        if own["r"] >= 0.3 and own["explained"] < own["r2"] - 0.25:
            wrong.append(f"{name} (r {own['r']:.2f}, explained variance {own['explained']:.2f})")
    if not wrong:
        return ""
    return (
        f"The predictions have the right shape but the wrong scale or offset: {listing(wrong, 3)}. "
        "Check the units and gains, or see `lfpcomp predict --recalibrate`."
    )


def _few_channels(
    result: Evaluation, once: list[Fold], chance: float, sessions: Sequence[Session], plan: Plan
) -> str:
    """Score again without the one or two channels that follow the movement far best."""
    design, score = result.design, "accuracy" if plan.target == "direction" else "r"
    strength = _strength(design)
    order = np.argsort(-strength)
    # A common average spreads one channel over all, so under it none need stand out.
    averaged = isinstance(design.method, Chao)
    if not averaged and strength[order[0]] < 2 * strength[order[2]]:
        return ""
    top = order[:2] if strength[order[1]] > 1.5 * strength[order[2]] else order[:1]
    suspects = [design.channels[i] for i in top]
    rest = tuple(name for name in design.channels if name not in suspects)
    folds = once[:1] if averaged else once
    try:
        fewer = design.pick(rest)
        if averaged:
            first, *test = (replace(session, picks=rest) for session in sessions)
            fewer = replace(design, X=design.recipe.design(first, test=test).X)
        without = evaluate(fewer, folds, n_jobs=plan.workers).scores[score].mean()
    except MissingData:
        return ""
    whole = result.scores.query(f"fold < {len(folds)}")[score].mean()
    if not without - chance < (whole - chance) / 3:
        return ""
    return (
        f"Only {' and '.join(map(listing, zip(suspects)))} carried the movement: without, the "
        f"score falls from {whole:.2f} to {without:.2f}. Check that this is brain signal, not a "
        "joystick, muscle or trigger; --bads leaves a channel out."
    )


def _strength(design: Design) -> np.ndarray:
    """Return, for each channel, the most variance of one feature that the movement explains."""
    if design.X.ndim == 4:
        power = np.square(design.X, dtype=float).mean(axis=-1)
        X = np.hstack([design.X.mean(axis=-1), np.log(power + 1e-300)]).swapaxes(1, 2)
    else:
        X = design.X[:: 1 + len(design.X) // 2000]
    y = design.y[:: 1 + len(design.X) // 2000] if design.X.ndim == 2 else design.y
    X = X.reshape(len(X), -1).astype(float)
    X -= X.mean(axis=0)
    y = np.equal.outer(y, np.unique(y)[1:]) if y.ndim == 1 else y
    basis = np.linalg.qr(y - y.mean(axis=0))[0]
    share = np.square(basis.T @ X).sum(axis=0) / np.maximum(np.square(X).sum(axis=0), 1e-300)
    return share.reshape(len(design.channels), -1).max(axis=1)
