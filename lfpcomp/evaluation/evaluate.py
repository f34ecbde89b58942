"""The one evaluation: score any method's design on folds, and on surrogates."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from ..errors import MissingData
from ..methods.base import Fit, Method
from ..methods.design import Design
from ..methods.targets import trainable
from ..stats import trajectory_scores
from ..stats.surrogates import PhaseRandomiser
from .directions import Fold, confusion_counts, score_folds
from .folds import Folds, make_folds, row_keys
from .runner import run_jobs


@dataclass(frozen=True, repr=False)
class Evaluation:
    """What :func:`evaluate` returns.

    Attributes
    ----------
    design : Design
    folds : list of (ndarray, ndarray)
        Training and test indices.
    fits : list of Fit
        One per fold.
    seconds : list of float
        The processor time of each fit.
    """

    design: Design
    folds: Sequence[Fold]
    fits: list[Fit]
    seconds: Sequence[float] = ()

    def __repr__(self) -> str:
        score = "accuracy" if self.design.recipe.target == "direction" else "r"
        mean = self.scores[score].mean()
        return f"<Evaluation ({self.design.variant}): {score} {mean:.2f}, {len(self.fits)} folds>"

    @property
    def decoders(self) -> list[Any]:
        """Each fold's fitted decoder; None unless ``keep_decoders`` was set."""
        return [fit.decoder for fit in self.fits]

    @property
    def scores(self) -> pd.DataFrame:
        """A row per ``fold``, with ``n_train``, ``n_test`` and the settings that it chose.

        Directions have ``accuracy`` and ``circular_correlation``. Trajectories have a row per
        ``variable`` too, with ``r``, ``r2``, ``explained`` and ``rmse``.
        """
        y, chosen = self.design.y, pd.DataFrame([fit.chosen for fit in self.fits])
        if self.design.recipe.target == "direction":
            table = score_folds(y, self.folds, [fit.predicted for fit in self.fits]).join(chosen)
            table.attrs["tested"] = self._tested()
            return table
        return pd.DataFrame(
            {"fold": fold, "n_train": len(train), "n_test": len(fit.rows), "variable": name}
            | trajectory_scores(y[fit.rows, column], fit.predicted[:, column])
            | fit.chosen
            for fold, ((train, _), fit) in enumerate(zip(self.folds, self.fits, strict=True))
            for column, name in enumerate(self.design.recipe.columns)
        )

    def only(self, numbers: Sequence[int]) -> "Evaluation":
        """Return the evaluation of these folds alone, numbered from 0 again."""
        folds, fits = [self.folds[i] for i in numbers], [self.fits[i] for i in numbers]
        return Evaluation(
            self.design, folds, fits, [self.seconds[i] for i in numbers if self.seconds]
        )

    def _tested(self) -> tuple[int, int]:
        """Return checksums of the test trials, by place and by onset, for :func:`fold_test`."""
        rows = np.concatenate([np.sort(test) for _, test in self.folds]).astype(np.int64)
        places, onsets = np.r_[rows, len(self.design.y)], row_keys(self.design)[rows]
        return zlib.crc32(places.tobytes()), zlib.crc32(onsets.tobytes())

    @property
    def predictions(self) -> pd.DataFrame:
        """A row per held-out trial or time, with its ``fold`` and its ``row`` in the design.

        Trials have ``onset``, ``direction`` and ``predicted``. Times have ``time``, and
        ``true_NAME`` and ``predicted_NAME`` for each variable.
        """
        design, sizes = self.design, [len(fit.rows) for fit in self.fits]
        rows = np.concatenate([fit.rows for fit in self.fits])
        guess = np.concatenate([fit.predicted for fit in self.fits])
        table = {"fold": np.repeat(np.arange(len(sizes)), sizes), "row": rows}
        if design.recipe.target == "direction":
            onsets = design.rows["onset"].to_numpy()[rows]
            table |= {"onset": onsets, "direction": design.y[rows], "predicted": guess}
            return pd.DataFrame(table)
        table["time"] = design.rows["time"].to_numpy()[rows]
        for name, true, own in zip(design.recipe.columns, design.y[rows].T, guess.T, strict=True):
            table |= {f"true_{name}": true, f"predicted_{name}": own}
        return pd.DataFrame(table)

    @property
    def confusion(self) -> pd.DataFrame:
        """A row per pair of ``true`` and ``predicted`` direction, with its ``count``."""
        return confusion_counts(self.design.y, self.folds, [fit.predicted for fit in self.fits])


def evaluate(
    design: Design,
    folds: Sequence[Fold] | None = None,
    *,
    n_folds: int | None = None,
    repeats: int = 1,
    contiguous: bool = False,
    seed: int = 0,
    keep_decoders: bool = False,
    n_jobs: int | None = None,
) -> Evaluation:
    """Fit a design's method on each fold's training rows, and predict its test rows.

    Parameters
    ----------
    design : Design
        From :meth:`lfpcomp.methods.Method.design`.
    folds : list of (ndarray, ndarray), optional
        Training and test indices, which need not cover the rows. By default :func:`make_folds`.
    n_folds, repeats, contiguous, seed
        See :func:`make_folds`.
    keep_decoders : bool
    n_jobs : int, optional
        See :func:`run_jobs`. The scores do not depend on it.
    """
    if folds is None:
        folds = make_folds(design, n_folds, repeats=repeats, contiguous=contiguous, seed=seed)
    elif isinstance(folds, Folds):
        folds.check(design)
    shared = {"method": design.method, "inputs": design.inputs, "y": design.y}
    size = 1 + len(folds) // 20  # quick folds go in batches
    jobs = [
        {"folds": list(folds[first : first + size]), "keep": keep_decoders}
        for first in range(0, len(folds), size)
    ]
    parts = run_jobs(_fit, jobs, shared=shared, n_jobs=n_jobs, description="Folds")
    timed = [pair for part in parts for pair in part]
    result = Evaluation(design, folds, [fit for fit, _ in timed], [time for _, time in timed])
    return result if design.recipe.target == "direction" else scorable(result)


def scorable(result: Evaluation) -> Evaluation:
    """Return a trajectory's evaluation without the folds that have too few rows for a score."""
    scored = [number for number, fit in enumerate(result.fits) if len(fit.rows) >= 3]
    if len(scored) < min(len(result.folds), 2):
        raise MissingData(
            "The decoder needs unbroken stretches of over 1.5 s with kinematics in each fold. "
            "Use fewer --folds, or a recording with fewer gaps."
        )
    return result.only(scored)


def _fit(
    method: Method, inputs: Any, y: np.ndarray, folds: list[Fold], keep: bool
) -> list[tuple[Fit, float]]:
    fits = []
    for train, test in folds:
        start = process_time()
        fit = method.fit_fold(inputs, y, np.asarray(train), np.asarray(test))
        fits.append((fit if keep else replace(fit, decoder=None), process_time() - start))
    return fits


def surrogates(
    design: Design, folds: Sequence[Fold], n: int, *, seed: int = 0, n_jobs: int | None = None
) -> pd.DataFrame:
    """Repeat :func:`evaluate` with the link between signal and movement broken.

    Directions are shuffled; a trajectory's features are phase-randomised.

    Returns
    -------
    DataFrame
        A row per ``surrogate``, and for trajectories per ``variable``, with its mean scores.
    """
    if isinstance(folds, Folds):
        folds.check(design)
    jobs = [{"index": index} for index in range(n)]
    shared = {"method": design.method, "folds": list(folds), "seed": seed}
    if design.recipe.target == "direction":
        shared |= {"inputs": design.inputs, "y": design.y}
        found = run_jobs(_shuffled, jobs, shared=shared, n_jobs=n_jobs, description="Chance")
        return pd.DataFrame({"surrogate": range(n), "accuracy": found})
    shared |= {"design": replace(design, X=design.X[:, :0]), "draw": PhaseRandomiser(design.X)}
    tables = run_jobs(_randomised, jobs, shared=shared, n_jobs=n_jobs, description="Chance")
    return pd.concat(tables, ignore_index=True)


def _shuffled(
    method: Method, inputs: Any, y: np.ndarray, folds: list[Fold], seed: int, index: int
) -> float:
    y, rng = y.copy(), np.random.default_rng([seed, index])
    if len(folds) == 1:
        y[folds[0][0]] = rng.permutation(y[folds[0][0]])
    else:
        # Each label takes its place in the folds with it. Otherwise they would lose their
        # stratification, which lowers the scores on noise and so makes chance look too low.
        rows, moved = np.unique(np.concatenate([np.r_[a, b] for a, b in folds])), np.arange(len(y))
        moved[rows] = rng.permutation(rows)
        y[moved] = y.copy()
        folds = [(np.sort(moved[train]), np.sort(moved[test])) for train, test in folds]
    fits = (method.fit_fold(inputs, y, trainable(y, train), test) for train, test in folds)
    return float(np.mean([np.mean(fit.predicted == y[fit.rows]) for fit in fits]))


def _randomised(
    method: Method, design: Design, draw: PhaseRandomiser, folds: list[Fold], seed: int, index: int
) -> pd.DataFrame:
    X = draw(np.random.default_rng([seed, index]))
    scores = evaluate(replace(design, recipe=method, X=X), folds).scores
    means = scores.groupby("variable", sort=False)[["r", "r2", "explained", "rmse"]].mean()
    return means.reset_index().assign(surrogate=index)
