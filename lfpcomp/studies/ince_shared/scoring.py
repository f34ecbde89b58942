"""Cross-validate the papers' decoder on windows, bands and channels cut from an animal."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataWarning, MissingData, RankError
from ...evaluation import Evaluation, evaluate, run_jobs
from ...evaluation.directions import Fold
from ...evaluation.shared import shared_source_scores
from ...features.fir import OUTPUT_RATE, Band
from ...methods import Design
from .animals import Animal


@contextmanager
def unshrunk() -> Iterator[None]:
    """Silence the warning that unshrunk CSP may fit noise: the papers' setting is under test."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A direction has too few independent", DataWarning)
        yield


def evaluated(design: Design, *arguments: Any, **options: Any) -> Evaluation:
    """Call :func:`~lfpcomp.evaluation.evaluate` inside :func:`unshrunk`."""
    with unshrunk():
        return evaluate(design, *arguments, **options)


def shared_accuracy(design: Design, folds: Sequence[Fold]) -> float:
    """Return the accuracy of the electrodes' mean on the first ten folds; NaN for spikes."""
    try:
        return float(shared_source_scores(design, list(folds)[:10]).mean())
    except MissingData:
        return np.nan


def sizes_of(design: Design) -> dict[str, float]:
    """Return the ``inputs``, ``bands``, ``seconds`` and discriminant ``features`` of a design."""
    recipe: Any = design.recipe
    in_each = design.labels["area"].value_counts()
    n_areas = len(in_each) if recipe.by_area and in_each.min() >= 6 else 1
    return {
        "inputs": len(design.channels),
        "bands": len(recipe.bands),
        "seconds": design.X.shape[-1] / OUTPUT_RATE,
        "features": recipe.n_filters * len(recipe.bands) * n_areas,
    }


def labelled(table: pd.DataFrame, labels: Mapping[str, Any]) -> pd.DataFrame:
    """Return the table with constant label columns in front."""
    front = pd.DataFrame(dict(labels), index=table.index)
    return pd.concat([front, table.drop(columns=list(labels), errors="ignore")], axis=1)


@dataclass(frozen=True)
class Scoring:
    """One cross-validation: what it cuts from an animal's features, and how its rows are labelled.

    Attributes
    ----------
    labels : dict
    window : (float, float)
        Seconds.
    bands : list of (float, float), optional
    channels : list of str, optional
    decoder : dict, optional
        Departures from the published decoder; see :meth:`~lfpcomp.methods.Design.using`.
    folds : list of (ndarray, ndarray), optional
    repeats : int
        Of ten stratified folds, if no folds are given.
    control : bool
        Add the column ``shared``: the accuracy of a source that all electrodes share.
    """

    labels: Mapping[str, Any]
    window: Band
    bands: Sequence[Band] | None = None
    channels: Sequence[str] | None = None
    decoder: Mapping[str, Any] | None = None
    folds: Any = None
    repeats: int = 1
    control: bool = False

    def design(self, animal: Animal) -> Design:
        """Return the features and the decoder to score."""
        design = animal.design(self.window, self.bands)
        design = design if self.channels is None else design.pick(self.channels)
        return design.using(**self.decoder or {})


def _score(animal: Animal, run: Scoring, seed: int) -> pd.DataFrame:
    design, decoder = run.design(animal), dict(run.decoder or {})
    try:
        result = evaluated(design, run.folds, repeats=run.repeats, seed=seed)
    except RankError:
        # In a small draw, which sets its own number of filters, a unit may be silent in a contrast.
        if decoder.get("n_filters", 1) < 2:
            raise
        decoder["n_filters"] -= 1
        return _score(animal, replace(run, decoder=decoder), seed)
    scores = result.scores.drop(columns="band", errors="ignore")
    if run.control and animal.signal != "spikes":
        scores["shared"] = shared_accuracy(design, result.folds)
    return labelled(scores, {**animal.labels, **sizes_of(design), **run.labels})


def score_runs(animal: Animal, runs: Sequence[Scoring], seed: int, title: str) -> pd.DataFrame:
    """Score each run, in parallel and on the same folds; return a row per run and fold."""
    jobs, shared = [{"run": run} for run in runs], {"animal": animal, "seed": seed}
    return pd.concat(run_jobs(_score, jobs, shared=shared, description=title), ignore_index=True)


def over_draws(run: Scoring, draws: Sequence[Sequence[str] | None]) -> list[Scoring]:
    """Return a run for each draw of channels. Draws repeat their folds at most twice."""
    repeats = min(run.repeats, 2) if len(draws) > 1 else run.repeats
    return [
        replace(run, labels={**run.labels, "draw": number}, channels=channels, repeats=repeats)
        for number, channels in enumerate(draws)
    ]


def sliding(animal: Animal, ends: Sequence[float], length: float) -> dict[float, Band]:
    """Return the windows that the epochs hold, by their ends."""
    windows = {end: (end - length, end) for end in ends if animal.holds((end - length, end))}
    if not windows or len(windows) < min(2, len(ends)):
        raise MissingData(
            f"The epochs run from {animal.span[0]:g} to {animal.span[1]:g} s, too short to slide "
            f"a window of {length:g} s. Give a shorter length."
        )
    return windows


def halves(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split each direction's trials in two: one half chooses an example, the other tests it."""
    odd = pd.Series(y).groupby(y).cumcount().to_numpy() % 2 == 1
    return np.flatnonzero(~odd), np.flatnonzero(odd)
