"""Chance levels, the same electrodes with and without spikes (Fig 5), and the open choices."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from scipy import stats
from sklearn.base import BaseEstimator

from ...decoders.wiener import WienerCascade
from ...errors import MissingData
from ...evaluation import evaluate, surrogates
from ...session import AnySession
from ..study import analysed, makes
from .decoding import Made, cascade, fold_scores, n_correct, with_decoder
from .recordings import Problem, leading, problems, recordings, solve, velocities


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
    own = leading(problems(recordings(sessions), "trajectories"), chance_files)
    options = {"n": n_surrogates, "n_features": n_features, "n_folds": n_folds, "seed": seed}
    return solve(_chance, own, "Surrogates", **options)["chance"]


def _chance(problem: Problem, n: int, n_features: int, n_folds: int | None, seed: int) -> Made:
    design = problem.design.using(n_features=n_features)
    real = evaluate(design, n_folds=n_folds)
    # Choosing the ridge strength afresh for each surrogate would triple the cost.
    alpha = float(np.median([fit.chosen["alpha"] for fit in real.fits]))
    null = surrogates(design.using(alpha=alpha), real.folds, n, seed=seed)
    return {"chance": null.groupby("surrogate", as_index=False)["r2"].mean().round(5)}


def target_chance(
    sessions: Sequence[AnySession],
    *,
    n_shuffles: int = 100,
    n_folds: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the ``accuracy`` after each ``shuffle`` of the targets, for every file and signal."""
    own = problems(recordings(sessions), "targets")
    return solve(_shuffles, own, "Shuffles", n=n_shuffles, n_folds=n_folds, seed=seed)["chance"]


def _shuffles(problem: Problem, n: int, n_folds: int | None, seed: int) -> Made:
    # Each shuffle gets folds stratified by its own labels, as the real run does. The real run's
    # folds would leave its training sets unbalanced, and chance too low.
    design, rng = problem.design, np.random.default_rng(seed)
    shuffled = (replace(design, y=rng.permutation(design.y)) for _ in range(n))
    correct = np.array([n_correct(own, n_folds, seed) for own in shuffled])
    return {"chance": pd.DataFrame({"shuffle": range(n), "accuracy": correct / len(design.y)})}


def fewer_units(
    sessions: Sequence[AnySession],
    *,
    n_units: int = 119,
    n_draws: int = 20,
    n_folds: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the target ``accuracy`` of each random ``draw`` of as many units as the paper sorted.

    The default is its mean for monkey C. Only files with more units than that take part.
    """
    own = problems(recordings(sessions), "targets")
    own = [p for p in own if p.signal == "spikes" and len(p.design.channels) > n_units]
    if not own:
        raise MissingData(f"No file has more than {n_units} units.")
    options = {"n_units": n_units, "n_draws": n_draws, "n_folds": n_folds, "seed": seed}
    return solve(_fewer_units, leading(own), "Units", **options)["draws"]


def _fewer_units(
    problem: Problem, n_units: int, n_draws: int, n_folds: int | None, seed: int
) -> Made:
    design, rng = problem.design, np.random.default_rng(seed)
    draws = [rng.choice(design.channels, n_units, replace=False) for _ in range(n_draws)]
    correct = np.array([n_correct(design.pick(list(units)), n_folds, seed) for units in draws])
    table = pd.DataFrame({"draw": range(n_draws), "accuracy": correct / len(design.y)})
    return {"draws": table.assign(units=n_units, available=len(design.channels))}


@makes("pairs", "pair_weights")
def pairs(
    sessions: Sequence[AnySession],
    *,
    least_days: float = 7,
    fewest: int = 4,
    n_features: int = 150,
    n_folds: int | None = None,
) -> Made:
    """Fig 5: decode velocity from the LFP of electrodes that have spikes on one day, not another.

    Each day's first file is used.

    Parameters
    ----------
    least_days : float
        The least time between the two files of a pair.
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
    days: dict[tuple, Problem] = {}
    for p in velocities(recordings(sessions)):
        if p.signal == "LFP" and p.spiking is not None and np.isfinite(p.day):
            days.setdefault((p.subject, p.day), p)
    sets: list[Problem] = []
    facts: list[tuple] = []
    for a, b in permutations(days.values(), 2):
        sound = set(a.design.channels) & set(b.design.channels)
        lost = sorted((sound & set(a.spiking or ())) - set(b.spiking or ()))
        if a.subject == b.subject and abs(a.day - b.day) >= least_days and len(lost) >= fewest:
            pair = len(facts) // 2, "forward" if a.day < b.day else "backward", len(lost)
            for p, spikes in ((a, "present"), (b, "absent")):
                facts.append((*pair, spikes, p.file, p.subject, p.day))
                sets.append(replace(p, file=str(len(sets)), design=p.design.pick(lost)))
    if not sets:
        raise MissingData(
            f"It needs LFP from two days, {least_days:g} or more apart, on which {fewest} or more "
            "electrodes have spikes on one day but not on the other."
        )
    made = solve(cascade, sets, "Pairs", n_features=n_features, n_folds=n_folds)
    columns = ["pair", "order", "electrodes", "spikes", "file", "subject", "day"]
    about = pd.DataFrame(facts, columns=columns).rename(index=str)

    def over_folds(table: pd.DataFrame, by: str, value: str) -> pd.DataFrame:
        means = table.groupby(["file", by], sort=False)[value].mean().reset_index(by)
        return about.join(means, how="inner").reset_index(drop=True)

    return {
        "pairs": over_folds(made["scores"], "output", "r2"),
        "pair_weights": over_folds(made["bands"], "band", "weight"),
    }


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
    found = []
    for output, own in pd.concat([table, mean]).dropna(subset="r2").groupby("output", sort=False):
        design = np.column_stack([np.ones(len(own)), own["spikes"] == "present"])
        model = MixedLM(own["r2"].to_numpy(), design, own["pair"].to_numpy())
        with warnings.catch_warnings():
            # Electrode sets that decode alike have a variance of zero, which is a valid estimate.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", ".*covariance.* singular")
            fit = model.fit(method="powell")
        # The effect lies within pairs, so its variance is that of a mean of n differences.
        effect, error = fit.fe_params[1], np.sqrt(2 * fit.scale / n)
        wide = own.pivot(index="pair", columns="spikes", values="r2")
        spread, p = (
            (wide["present"] - wide["absent"]).std(),
            2 * stats.t.sf(abs(effect / error), n - 1),
        )
        found.append((output, n, effect, spread, *stats.t.interval(0.95, n - 1, effect, error), p))
    return pd.DataFrame(found, columns=["output", "pairs", "effect", "sd", "low", "high", "p"])


def variants(
    sessions: Sequence[AnySession], *, n_features: int = 150, n_folds: int | None = None
) -> pd.DataFrame:
    """Return velocity ``r2`` by fold for each ``variant`` of the cascade, in one file a signal."""
    own = leading(velocities(recordings(sessions)))
    return solve(_variants, own, "Variants", n_features=n_features, n_folds=n_folds)["variants"]


def _variants(problem: Problem, n_features: int, n_folds: int | None) -> Made:
    usual = problem.design.using(n_features=n_features)
    designs = {
        "largest |r|": usual.using(ranking="max"),
        "no cubic": usual.using(degree=1),
        "refitted once": with_decoder(usual, Refitted(n_features)),
        "ridge fixed at 1": usual.using(alpha=1.0),
    }
    scores = [
        fold_scores(evaluate(design, n_folds=n_folds)).assign(variant=name)
        for name, design in designs.items()
    ]
    table = pd.concat(scores, ignore_index=True)[["fold", "output", "r2", "explained", "variant"]]
    return {"variants": table.assign(kept=min(n_features, usual.X.shape[1]))}


class Refitted(BaseEstimator):
    """One more round of Hunter and Korenberg's method: undo the cubic, then refit both stages."""

    def __init__(self, n_features: int) -> None:
        self.n_features = n_features

    def fit(self, X: np.ndarray, y: np.ndarray, segments: np.ndarray) -> "Refitted":
        """Fit on ``y`` of shape (rows, outputs)."""
        self.filter_ = WienerCascade(n_features=self.n_features, degree=1)
        linear = self.filter_.fit(X, y, segments).predict(X, segments)
        undone = np.transpose([_cubic(a, b)(a) for a, b in zip(y.T, linear.T, strict=True)])
        linear = self.filter_.fit(X, undone, segments).predict(X, segments)
        self.cubics_ = [_cubic(a, b) for a, b in zip(linear.T, y.T, strict=True)]
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray) -> np.ndarray:
        """Return the movement; shape (rows, outputs)."""
        stages = zip(self.cubics_, self.filter_.predict(X, segments).T, strict=True)
        return np.transpose([cubic(np.clip(u, *cubic.domain)) for cubic, u in stages])


def _cubic(x: np.ndarray, y: np.ndarray) -> Polynomial:
    return Polynomial.fit(x, y, 3, full=True)[0] if np.ptp(x) else Polynomial([y.mean()])
