"""Decoding the target of a reach, and its chance level (Fig 9)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import evaluate
from ...features.bandpower import Bands
from ...methods.design import Design
from ...session import AnySession
from ..study import makes
from .cascade import sum_by_label
from .paper import MOST_UNITS
from .recordings import Made, Problem, leading, problems, recordings, solve


@makes("targets", "chosen", "chosen_folds")
def targets(
    sessions: Sequence[AnySession],
    *,
    bands: Bands | None = None,
    window: tuple[float, float] | None = None,
    n_chosen: int = 40,
    n_folds: int | None = None,
    seed: int = 0,
) -> Made:
    """Fig 9: decode the target of each trial, from each signal of each file.

    Parameters
    ----------
    bands, window
        See :class:`~lfpcomp.methods.FlintTargets`.
    n_chosen : int
        How many features the ANOVA keeps.
    n_folds : int, optional
    seed : int

    Returns
    -------
    dict
        ``targets``: the number of ``trials`` for each ``true`` and ``predicted`` direction.
        ``chosen``: the ``share`` of the chosen features in each ``band`` and ``time`` (the bin's
        end). ``chosen_folds``: those shares by band, and by time, in each fold.
    """
    chosen = problems(recordings(sessions, target_bands=bands, window=window), "targets")
    return solve(_targets, chosen, "Targets", n_chosen=n_chosen, n_folds=n_folds, seed=seed)


def _targets(problem: Problem, n_chosen: int, n_folds: int | None, seed: int) -> Made:
    design = problem.design.using(n_features=n_chosen)
    result, labels = evaluate(design, n_folds=n_folds, seed=seed), design.labels
    counts = result.confusion.rename(columns={"count": "trials"}).query("trials > 0")
    shares = np.zeros((len(result.fits), len(labels)))
    for of_fold, fit in zip(shares, result.fits, strict=True):
        of_fold[fit.details["selected"]] = 1 / len(fit.details["selected"])
    chosen = labels.assign(share=shares.mean(axis=0))
    margins = [sum_by_label(shares, labels[by], "share") for by in ("band", "time")]
    return {
        "targets": counts.assign(variant=design.variant),
        "chosen": chosen.groupby(["band", "time"], as_index=False, sort=False)["share"].sum(),
        "chosen_folds": pd.concat(margins, ignore_index=True).fillna({"band": ""}),
    }


def target_chance(
    sessions: Sequence[AnySession],
    *,
    n_shuffles: int = 100,
    n_folds: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the ``accuracy`` after each ``shuffle`` of the targets, for every file and signal."""
    chosen = problems(recordings(sessions), "targets")
    return solve(_shuffles, chosen, "Shuffles", n=n_shuffles, n_folds=n_folds, seed=seed)["chance"]


def _shuffles(problem: Problem, n: int, n_folds: int | None, seed: int) -> Made:
    # Each shuffle gets folds stratified by its own labels, as the real run does. The real run's
    # folds would leave its training sets unbalanced, and chance too low.
    design, rng = problem.design, np.random.default_rng(seed)
    shuffled = (replace(design, y=rng.permutation(design.y)) for _ in range(n))
    correct = np.array([n_correct(null, n_folds, seed) for null in shuffled])
    return {"chance": pd.DataFrame({"shuffle": range(n), "accuracy": correct / len(design.y)})}


def feature_curve(
    sessions: Sequence[AnySession],
    *,
    sizes: Sequence[int] = (1, 2, 5, 10, 20, 30, 40, 60, 80, 120),
    n_folds: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the trials ``correct`` with each number of ``features``, in one file of each signal.

    The paper chose its 40 features from such a curve, which it does not show.
    """
    chosen = leading(problems(recordings(sessions), "targets"))
    options = {"sizes": tuple(sizes), "n_folds": n_folds, "seed": seed}
    return solve(_feature_curve, chosen, "Features kept", **options)["curve"]


def _feature_curve(problem: Problem, sizes: Sequence[int], n_folds: int | None, seed: int) -> Made:
    design = replace(problem.design, recipe=problem.design.method)  # one shrinkage for all sizes
    sizes = sorted({min(size, len(design.labels)) for size in sizes})
    correct = [n_correct(design.using(n_features=size), n_folds, seed) for size in sizes]
    return {"curve": pd.DataFrame({"features": sizes, "correct": correct, "trials": len(design.y)})}


def fewer_units(
    sessions: Sequence[AnySession],
    *,
    n_units: int = MOST_UNITS,
    n_draws: int = 20,
    n_folds: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the target ``accuracy`` of each random ``draw`` of as many units as the paper sorted.

    The default is its mean for monkey C. Only files with more units than that take part.
    """
    chosen = problems(recordings(sessions), "targets")
    chosen = [p for p in chosen if p.signal == "spikes" and len(p.design.channels) > n_units]
    if not chosen:
        raise MissingData(f"No file has more than {n_units} units.")
    options = {"n_units": n_units, "n_draws": n_draws, "n_folds": n_folds, "seed": seed}
    return solve(_fewer_units, leading(chosen), "Units", **options)["draws"]


def _fewer_units(
    problem: Problem, n_units: int, n_draws: int, n_folds: int | None, seed: int
) -> Made:
    design, rng = problem.design, np.random.default_rng(seed)
    draws = [rng.choice(design.channels, n_units, replace=False) for _ in range(n_draws)]
    correct = np.array([n_correct(design.pick(list(units)), n_folds, seed) for units in draws])
    table = pd.DataFrame({"draw": range(n_draws), "accuracy": correct / len(design.y)})
    return {"draws": table.assign(units=n_units, available=len(design.channels))}


def n_correct(design: Design, n_folds: int | None, seed: int) -> int:
    """Return how many trials cross-validation decodes correctly."""
    fits = evaluate(design, n_folds=n_folds, seed=seed).fits
    return int(sum(np.sum(fit.predicted == design.y[fit.rows]) for fit in fits))
