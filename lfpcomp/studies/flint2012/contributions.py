"""Which lags and bands the velocity decoder relies on (Fig 6)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ...decoders.wiener import correlate
from ...evaluation import evaluate
from ...features.bandpower import STEP, WINDOW
from ...session import AnySession
from ..study import makes
from .cascade import cascades, sum_by_label, weight_shares
from .recordings import Made, Problem, recordings, solve, velocities


@makes("weights", "weight_folds")
def weights(
    sessions: Sequence[AnySession],
    *,
    n_features: int = 150,
    n_lags: int = 10,
    n_folds: int | None = None,
) -> Made:
    """Fig 6: each lag's and each band's share of the velocity decoder's absolute weight.

    The arguments are those of :func:`trajectories`, whose decoders these are.

    Returns
    -------
    dict
        ``weights``: the mean over files, and a signed-rank test against the median share.
        ``weight_folds``: the bands' shares in each fold's decoder.
    """
    made = cascades(velocities(recordings(sessions)), n_features, n_lags, n_folds)
    return {"weights": weight_tests(made["shares"]), "weight_folds": made["bands"]}


def weight_tests(shares: pd.DataFrame) -> pd.DataFrame:
    """Sum weights by lag and by band, and test each against the median of its kind.

    No signed-rank test of fewer than six values can reach 0.05, so with fewer files than that the
    electrodes stand in for them. They are not independent, and no verdict uses these tests.
    """
    tests = []
    for signal, table in shares.groupby("signal", sort=False):
        over = "file" if table["file"].nunique() >= 6 else "electrode"
        for by in ("lag", "band"):
            sums = {"columns": by, "values": "weight", "aggfunc": "sum", "sort": False}
            files, units = (table.pivot_table(index=index, **sums) for index in ("file", over))
            excess = units.sub(units.median(axis=1), axis=0)
            for level, of_level in files.items():
                p = stats.wilcoxon(excess[level].dropna()).pvalue if excess[level].any() else 1.0
                tests.append((signal, by, str(level), of_level.mean(), of_level.std(), p, over))
    return pd.DataFrame(tests, columns=["signal", "by", "level", "weight", "sd", "p", "over"])


def lead(
    sessions: Sequence[AnySession], *, n_features: int = 150, n_folds: int | None = None
) -> pd.DataFrame:
    """Fig 6A-B again, with a filter that sees 0.6 s ahead as well as 0.5 s back.

    A causal filter peaks at its newest bin whether the cortex leads by 0.1 s or lags. This one
    can tell them apart. It only describes the weights, so no score is taken from it.

    Returns
    -------
    DataFrame
        The ``weight`` of each ``centre`` (seconds from the movement), by file, signal and fold.
    """
    chosen = velocities(recordings(sessions))
    return solve(_lead, chosen, "Lead", n_features=n_features, n_folds=n_folds)["lead"]


def _lead(problem: Problem, n_features: int, n_folds: int | None) -> Made:
    design, ahead = problem.design, 6
    # The cascade would rank features by their newest bin, which here is far in the future.
    best = np.argsort(-np.abs(correlate(design.X, design.y)[2]).mean(axis=1))[:n_features]
    runs = design.rows["run"].to_numpy()
    rows = np.flatnonzero(runs[ahead:] == runs[:-ahead])
    shifted = replace(
        design.take(rows), X=design.X[rows + ahead][:, best], labels=design.labels.iloc[best]
    ).using(n_lags=2 * ahead, n_features=None)
    shares = weight_shares(evaluate(shifted, n_folds=n_folds, keep_decoders=True)).sum(axis=1)
    ends = STEP * (ahead - np.arange(2 * ahead))
    centres = ends - (STEP if problem.signal == "spikes" else WINDOW) / 2
    return {"lead": sum_by_label(shares, pd.Series(centres.round(3), name="centre"), "weight")}
