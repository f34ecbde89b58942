"""The same electrodes on days with and without spikes (Fig 5)."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...session import AnySession
from ..sessions import analysed
from ..study import makes
from .cascade import cascade
from .paper import LEAST_DAYS
from .recordings import Made, Problem, recordings, solve, velocities


@makes("pairs", "pair_weights")
def pairs(
    sessions: Sequence[AnySession],
    *,
    least_days: float = LEAST_DAYS,
    fewest: int = 4,
    n_features: int = 150,
    n_folds: int | None = None,
) -> Made:
    """Fig 5: decode velocity from the LFP of electrodes that have spikes on one day, not another.

    An electrode must have a unit above the rate floor in every file of the one day, and in no file
    of the other. Each file is decoded by itself, and a day's files are averaged.

    Parameters
    ----------
    least_days : float
        The least time between the two days of a pair.
    fewest : int
        The smallest set of electrodes worth decoding from.
    n_features, n_folds
        See :func:`trajectories`.

    Returns
    -------
    dict
        ``pairs``: ``r2`` by ``pair`` and output, with ``spikes`` present and absent.
        ``pair_weights``: each band's share of the weights in the same decoders.
    """
    days: dict[tuple[str, float], list[Problem]] = {}
    for problem in velocities(recordings(sessions)):
        if problem.signal == "LFP" and problem.spiking is not None and np.isfinite(problem.day):
            days.setdefault((problem.subject, np.floor(problem.day)), []).append(problem)
    subsets: list[Problem] = []
    sides: list[dict[str, object]] = []
    for (subject, day), (other_subject, other_day) in permutations(days, 2):
        if subject != other_subject or abs(day - other_day) < least_days:
            continue
        lost = _lost_electrodes(days[subject, day], days[subject, other_day])
        if len(lost) < fewest:
            continue
        order = "forward" if day < other_day else "backward"
        pair = {"pair": len(sides) // 2, "order": order, "electrodes": len(lost)}
        for spikes, when in (("present", day), ("absent", other_day)):
            files = days[subject, when]
            # A side's files share its number, by which their scores are averaged below.
            subsets += [replace(p, file=str(len(sides)), design=p.design.pick(lost)) for p in files]
            names = " + ".join(p.file for p in files)
            sides.append(pair | {"spikes": spikes, "file": names, "subject": subject, "day": when})
    if not subsets:
        raise MissingData(
            f"It needs LFP from two days, {least_days:g} or more apart, on which {fewest} or more "
            "electrodes have spikes on one day but not on the other."
        )
    made = solve(cascade, subsets, "Pairs", n_features=n_features, n_folds=n_folds)
    about = pd.DataFrame(sides).rename(index=str)

    def mean_of_sides(table: pd.DataFrame, by: str, value: str) -> pd.DataFrame:
        means = table.groupby(["file", by], sort=False)[value].mean().reset_index(by)
        return about.join(means, how="inner").reset_index(drop=True)

    return {
        "pairs": mean_of_sides(made["scores"], "output", "r2"),
        "pair_weights": mean_of_sides(made["bands"], "band", "weight"),
    }


def _lost_electrodes(present: Sequence[Problem], absent: Sequence[Problem]) -> list[str]:
    """Return the sound electrodes with spikes in all of the first files and none of the second."""
    sound = set.intersection(*(set(p.design.channels) for p in (*present, *absent)))
    always = sound.intersection(*(p.spiking or () for p in present))
    return sorted(always.difference(*(p.spiking or () for p in absent)))


def pair_model(
    sessions: Sequence[AnySession], *, n_features: int = 150, n_folds: int | None = None
) -> pd.DataFrame:
    """Return :func:`mixed_model` of :func:`pairs`."""
    made, _ = analysed(pairs, sessions, n_features=n_features, n_folds=n_folds)
    return mixed_model(made["pairs"])


def mixed_model(table: pd.DataFrame) -> pd.DataFrame:
    """Fit r² with a fixed effect of spikes and a random intercept for each set of electrodes.

    Returns a row per output, and one for their mean. Intervals and p-values use Student's t with
    one degree of freedom fewer than there are pairs; the usual normal approximation needs many.
    """
    from statsmodels.regression.mixed_linear_model import MixedLM  # slow to import
    from statsmodels.tools.sm_exceptions import ConvergenceWarning

    n = table["pair"].nunique()
    if n < 3:
        raise MissingData(f"The mixed-effects model needs 3 pairs of files, and there are {n}.")
    mean = table.groupby(["pair", "spikes"], as_index=False)["r2"].mean().assign(output="mean")
    effects = []
    for output, scores in (
        pd.concat([table, mean]).dropna(subset="r2").groupby("output", sort=False)
    ):
        design = np.column_stack([np.ones(len(scores)), scores["spikes"] == "present"])
        model = MixedLM(scores["r2"].to_numpy(), design, scores["pair"].to_numpy())
        with warnings.catch_warnings():
            # Electrode sets that decode alike have a variance of zero, which is a valid estimate.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", ".*covariance.* singular")
            fit = model.fit(method="powell")
        # The effect lies within pairs, so its variance is that of a mean of n differences.
        effect, error = fit.fe_params[1], np.sqrt(2 * fit.scale / n)
        wide = scores.pivot(index="pair", columns="spikes", values="r2")
        spread, p = (
            (wide["present"] - wide["absent"]).std(),
            2 * stats.t.sf(abs(effect / error), n - 1),
        )
        effects.append(
            (output, n, effect, spread, *stats.t.interval(0.95, n - 1, effect, error), p)
        )
    return pd.DataFrame(effects, columns=["output", "pairs", "effect", "sd", "low", "high", "p"])
