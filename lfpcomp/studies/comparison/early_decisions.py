"""How soon after onset each direction decoder can answer, and how many bits that gives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ...evaluation import summarise
from ...evaluation.contest import widest
from ...features.bandpower import STEP
from ...methods import Design, FlintTargets, Ince
from ...methods.baselines import CountLDA
from ...session import AnySession
from ..choose import first_usable, ordered_folds, reaching
from .contestants import training_designs
from .settings import AUTO, PUBLISHED, TANGENT
from .standings import fold_scores, played


def bits(accuracy: np.ndarray, n_classes: int) -> np.ndarray:
    """Return the bits in one decision, if classes and errors are evenly spread; 0 up to chance."""
    p = np.clip(accuracy, 1 / n_classes, 1)
    return (np.log(n_classes) + xlogy(p, p) + xlogy(1 - p, (1 - p) / (n_classes - 1))) / np.log(2)


def _until(design: Design, end: float) -> Design:
    """Return a design without what comes after ``end`` seconds from onset."""
    start, recipe = design.recipe.window[0], design.recipe
    shorter = recipe.but(window=(start, end))
    if isinstance(recipe, CountLDA):
        return replace(design, recipe=shorter, X=design.X[..., : round((end - start) / STEP)])
    if isinstance(recipe, FlintTargets):
        kept = (design.labels["time"] <= end + 1e-9).to_numpy()
        labels = design.labels[kept].reset_index(drop=True)
        return replace(design, recipe=shorter, X=design.X[:, kept], labels=labels)
    return Ince.crop(design, (start, end))


def latency(
    sessions: Sequence[AnySession],
    *,
    start: float = -0.2,
    ends: Sequence[float] = (0.0, 0.1, 0.2, 0.5),
    pause: float = 0.5,
    time_folds: int = 5,
) -> pd.DataFrame:
    """Score the direction decoders as their window grows, with causal filters.

    Parameters
    ----------
    sessions : list of Session
    start : float
        Seconds from movement onset.
    ends : sequence of float
        When the decision is made, in whole steps of 0.1 s after ``start``.
    pause : float
        Seconds between one decision and the next window, for ``bits_per_second``.
    time_folds : int
        Contiguous, unless the file holds its trials sorted by direction.
    """
    steps = (np.array(ends) - start) / STEP
    if not len(ends) or steps.min() < 0.5 or not np.allclose(steps, steps.round()):
        raise ValueError(f"The ends are {ends}. Give whole steps of 0.1 s after {start:g} s.")
    prepare = partial(training_designs, window=(start, max(ends)), causal=True)
    designs = first_usable(reaching(sessions), prepare)
    folds = ordered_folds(designs[AUTO], time_folds, widest(designs))
    designs = {name: d for name, d in designs.items() if name not in (PUBLISHED, TANGENT)}
    by_end = [
        fold_scores(played({name: (_until(d, end), folds) for name, d in designs.items()})).assign(
            end=end
        )
        for end in ends
    ]
    table, n = summarise(pd.concat(by_end), by=["method", "end"]), len(np.unique(designs[AUTO].y))
    seconds = table["end"] - start + pause
    for name, column in (("bits_per_second", "mean"), ("bits_low", "low"), ("bits_high", "high")):
        table[name] = bits(table[column].to_numpy(), n) / seconds
    return table.assign(chance=1 / n).round(6)
