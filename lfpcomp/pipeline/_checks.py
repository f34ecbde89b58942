"""Reasons to distrust a good score. They go in the headline."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation import Evaluation, evaluate
from ..evaluation.directions import Fold
from ..evaluation.pairs import main_scores
from ..evaluation.shared import explains, shared_source_scores
from ..io import listing
from ..methods import Design
from ..session import Session
from ..stats import trajectory_scores
from ._plan import Plan

_QUICK_SECONDS = 0.5
_DRIFTING = 0.2  # of a variable's variance; a random walk has over 0.8, and reaching under 0.1


def doubts(
    result: Evaluation,
    once: list[Fold],
    main: dict[str, Any],
    sessions: Sequence[Session],
    plan: Plan,
) -> list[str]:
    """Return a sentence for each check that fails. ``once`` is one pass of the folds."""
    design, above_chance = result.design, main["p"] < 0.05
    texts = list(design.signal_changes)
    if plan.target == "direction":
        texts.append(_blocked(design, sessions[0]))
    else:
        texts += [_wrong_scale(result), _drift(result) if above_chance else ""]
    looks_good = above_chance or main["value"] > main["chance"] + 0.3
    if looks_good and design.recipe.source != "spikes":
        # One strong channel also shows in the mean of all, and is the more exact diagnosis.
        few = _few_channels(result, once, main["chance"], sessions, plan)
        texts.append(few or _shared_source(result, once, main["chance"]))
    return [text for text in texts if text]


def _blocked(design: Design, session: Session) -> str:
    rows = design.rows.assign(y=design.y).sort_values("onset")
    if not all(
        _follows_time(part["y"].to_numpy()) for _, part in rows.groupby(["recording", "test"])
    ):
        return ""
    epochs = np.count_nonzero(np.diff(session.gaps) == 0) > len(session.need("trials")) / 2
    return (
        "The directions come in blocks, not mixed in time, so slow drift alone can give this "
        "accuracy. It does not show that the signal holds the direction."
    ) + " If the epochs were only sorted by direction when saved, this does not apply." * bool(
        epochs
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
        scores = trajectory_scores(table[f"true_{name}"], table[f"predicted_{name}"])
        if scores["r"] >= 0.3 and scores["explained"] < scores["r2"] - 0.25:
            wrong.append(
                f"{name} (r {scores['r']:.2f}, explained variance {scores['explained']:.2f})"
            )
    if not wrong:
        return ""
    return (
        f"The predictions have the right shape but the wrong scale or offset: {listing(wrong, 3)}. "
        "Check the units and gains, or see `lfpcomp predict --recalibrate`."
    )


def _drift(result: Evaluation) -> str:
    """Object if the movement wanders slowly, and its quick changes are not decoded.

    Two unrelated drifts correlate even on held-out stretches, which lie between the training ones.
    Their changes from moment to moment do not.
    """
    y, lag = result.design.y, max(1, round(_QUICK_SECONDS / result.design.recipe.step))
    blocks = [(y[fit.rows], fit.predicted) for fit in result.fits]
    whole = np.vstack([true for true, _ in blocks])
    if len(blocks) < 5:
        predicted = np.vstack([guess for _, guess in blocks])
        blocks = list(zip(np.array_split(whole, 10), np.array_split(predicted, 10), strict=True))
    means = np.array([true.mean(axis=0) for true, _ in blocks if len(true)])
    slow = np.max(means.var(axis=0) / np.maximum(whole.var(axis=0), 1e-300))
    quick = pd.Series(
        _mean_r(true[lag:] - true[:-lag], guess[lag:] - guess[:-lag])
        for true, guess in blocks
        if len(true) > lag + 2
    ).dropna()
    if slow < _DRIFTING or len(quick) < 2:
        return ""
    if stats.ttest_1samp(quick, 0, alternative="greater").pvalue < 0.01:
        return ""
    return (
        f"The movement drifts: {slow:.0%} of its variance lies between long stretches, and its "
        f"changes over {_QUICK_SECONDS:g} s are not clearly decoded (r {quick.mean():.2f}). An "
        "unrelated slow drift in the signal can give this score. Decode velocity, or use --test."
    )


def _mean_r(true: np.ndarray, predicted: np.ndarray) -> float:
    pairs = zip(true.T, predicted.T, strict=True)
    return pd.Series([trajectory_scores(*pair)["r"] for pair in pairs]).mean()


def _mean_score(result: Evaluation, n_folds: int) -> float:
    """Return the main score over the first folds."""
    return main_scores(result).iloc[:n_folds, -1].mean()


def _shared_source(result: Evaluation, once: list[Fold], chance: float) -> str:
    """Object if the mean over the electrodes decodes nearly as well as all of them."""
    try:
        shared = pd.Series(shared_source_scores(result.design, once)).mean()
    except ValueError:  # too few channels, for the control or for this decoder
        return ""
    whole = _mean_score(result, len(once))
    if not explains(whole, shared, chance):
        return ""
    return (
        f"A source shared by all electrodes can explain this score: their mean alone gives "
        f"{shared:.2f}, against {whole:.2f}. Check for muscle, a moving cable or an active "
        "reference before you take it for local brain signal."
    )


def _few_channels(
    result: Evaluation, once: list[Fold], chance: float, sessions: Sequence[Session], plan: Plan
) -> str:
    """Score again without the one or two channels that follow the movement far best."""
    design = result.design
    if len(design.channels) < 5:
        return ""
    strength = _strength(design)
    order = np.argsort(-strength)
    # A common average spreads one channel over all, so under it none need stand out.
    averaged = design.method.mixes_channels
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
        without = _mean_score(evaluate(fewer, folds, n_jobs=plan.workers), len(folds))
    except ValueError:  # the method cannot do with fewer channels
        return ""
    whole = _mean_score(result, len(folds))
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
    X = np.array(X, float).reshape(len(X), -1)
    X -= X.mean(axis=0)
    y = np.equal.outer(y, np.unique(y)[1:]) if y.ndim == 1 else y
    basis = np.linalg.qr(y - y.mean(axis=0))[0]
    share = np.square(basis.T @ X).sum(axis=0) / np.maximum(np.square(X).sum(axis=0), 1e-300)
    if design.X.ndim > 2:
        return share.reshape(len(design.channels), -1).max(axis=1)
    by_channel = pd.Series(share).groupby(design.labels["electrode"].to_numpy()).max()
    return by_channel[list(design.channels)].to_numpy()
