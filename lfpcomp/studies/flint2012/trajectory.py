"""Decoding position and velocity, and their chance level (Figs 3 and 4)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...evaluation import evaluate, surrogates
from ...features.bandpower import Bands
from ...session import AnySession
from ..study import makes
from .cascade import cascades
from .recordings import Made, Problem, leading, problems, recordings, solve


@makes("continuous", "example_traces")
def trajectories(
    sessions: Sequence[AnySession],
    *,
    bands: Bands | None = None,
    n_features: int = 150,
    n_lags: int = 10,
    n_folds: int | None = None,
) -> Made:
    """Figs 3 and 4: decode position and velocity from each signal of each file.

    Parameters
    ----------
    bands, n_features, n_lags
        See :class:`~lfpcomp.methods.FlintTrajectory`.
    n_folds : int, optional
        By default ten, or fewer in a very short recording.

    Returns
    -------
    dict
        ``continuous``: ``r2`` and the other scores, by file, signal, fold and output.
        ``example_traces``: 30 s of the actual and the decoded movement, from one file a signal.
    """
    chosen = problems(recordings(sessions, trajectory_bands=bands), "trajectories")
    made = cascades(chosen, n_features, n_lags, n_folds)
    traces = made["traces"]
    first = traces["file"] == traces.groupby("signal")["file"].transform("first")
    return {"continuous": made["scores"], "example_traces": traces[first].reset_index(drop=True)}


def chance(
    sessions: Sequence[AnySession],
    *,
    n_surrogates: int = 100,
    chance_files: int | None = None,
    n_features: int = 150,
    n_folds: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the ``r2`` of each ``surrogate``: the cascade on features with scrambled phases.

    ``chance_files`` limits it to the first few files of each animal and signal.
    """
    chosen = leading(problems(recordings(sessions), "trajectories"), chance_files)
    options = {"n": n_surrogates, "n_features": n_features, "n_folds": n_folds, "seed": seed}
    return solve(_chance, chosen, "Surrogates", **options)["chance"]


def _chance(problem: Problem, n: int, n_features: int, n_folds: int | None, seed: int) -> Made:
    design = problem.design.using(n_features=n_features)
    real = evaluate(design, n_folds=n_folds)
    # Choosing the ridge strength afresh for each surrogate would triple the cost.
    alpha = float(np.median([fit.chosen["alpha"] for fit in real.fits]))
    null = surrogates(design.using(alpha=alpha), real.folds, n, seed=seed)
    return {"chance": null.groupby("surrogate", as_index=False)["r2"].mean().round(5)}
