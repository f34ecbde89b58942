"""A control that the paper lacks: would one source on all electrodes decode as well?"""

from collections.abc import Sequence

import pandas as pd

from ...evaluation import make_folds
from ...evaluation.shared import shared_source_scores
from ...session import AnySession
from .recordings import Made, Problem, recordings, solve


def shared_source(
    sessions: Sequence[AnySession], *, n_folds: int | None = None, seed: int = 0
) -> pd.DataFrame:
    """Decode from the mean of each feature over the electrodes, in every field-potential file.

    Muscle or a moving cable reaches every electrode, and survives in that mean.

    Returns
    -------
    DataFrame
        The ``score`` by file, signal, variable and ``fold``: r for a trajectory, and the accuracy
        for the target. The folds are those of :func:`trajectories` and :func:`targets`.
    """
    fields = [p for r in recordings(sessions) for p in r.problems if p.signal != "spikes"]
    return solve(_shared_source, fields, "Shared source", n_folds=n_folds, seed=seed)["scores"]


def _shared_source(problem: Problem, n_folds: int | None, seed: int) -> Made:
    scores = shared_source_scores(problem.design, make_folds(problem.design, n_folds, seed=seed))
    return {"scores": pd.DataFrame({"fold": range(len(scores)), "score": scores})}
