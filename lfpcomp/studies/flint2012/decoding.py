"""Decoding the path (Figs 3, 4, 6 and 7) and the target (Fig 9)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import BaseEstimator, clone

from ...decoders.wiener import WienerCascade, correlate
from ...evaluation import evaluate
from ...evaluation.evaluate import Evaluation
from ...features.bandpower import STEP, WINDOW, Bands
from ...methods import FlintTrajectory
from ...methods.design import Design
from ...session import AnySession
from ..study import makes
from .recordings import Problem, leading, problems, recordings, solve, velocities
from .settings import COUNTS

Made = dict[str, pd.DataFrame]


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
    own = problems(recordings(sessions, trajectory_bands=bands), "trajectories")
    made = _cascades(own, n_features, n_lags, n_folds)
    traces = made["traces"]
    first = traces["file"] == traces.groupby("signal")["file"].transform("first")
    return {"continuous": made["scores"], "example_traces": traces[first].reset_index(drop=True)}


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
    made = _cascades(velocities(recordings(sessions)), n_features, n_lags, n_folds)
    return {"weights": weight_tests(made["shares"]), "weight_folds": made["bands"]}


def _cascades(own: Sequence[Problem], n_features: int, n_lags: int, n_folds: int | None) -> Made:
    options = {"n_features": n_features, "n_lags": n_lags, "n_folds": n_folds}
    return solve(cascade, own, "Trajectories", **options)


def cascade(problem: Problem, n_folds: int | None, **decoder: Any) -> Made:
    """Cross-validate one problem; return its ``scores``, ``traces``, ``shares`` and ``bands``."""
    design = problem.design.using(**decoder)
    result = evaluate(design, n_folds=n_folds, keep_decoders=True)
    about = {"day": problem.day, "variant": design.variant, "features": design.X.shape[1]}
    output = design.recipe.columns[-1]
    traces = design.rows[["time"]].assign(output=output, actual=design.y[:, -1]).head(300)
    decoded = result.predictions.set_index("row")[f"predicted_{output}"]  # NaN where not scored
    shares = _shares(result)
    lags = pd.DataFrame({"lag": np.round(-STEP * np.arange(shares.shape[2]), 1) + 0.0})
    by_feature = design.labels[["electrode", "band"]].merge(lags, how="cross")
    return {
        "scores": fold_scores(result).assign(**about),
        "traces": traces.assign(decoded=decoded),
        "shares": by_feature.assign(weight=shares.mean(axis=0).ravel()),
        "bands": _by_fold(shares.sum(axis=2), design.labels["band"], "weight"),
    }


def fold_scores(result: Evaluation) -> pd.DataFrame:
    """Return a trajectory's scores, a row per ``fold`` and ``output``."""
    return result.scores.rename(columns={"variable": "output"}).drop(columns=["n_train", "n_test"])


def _shares(result: Evaluation) -> np.ndarray:
    """Return each weight's share of its decoder's total; shape (folds, features, lags)."""
    design = result.design
    shares = np.zeros((len(result.fits), len(design.labels), design.recipe.n_lags))
    for own, decoder in zip(shares, result.decoders, strict=True):
        size = np.abs(decoder.coef_).sum(axis=0, dtype=float)
        own[decoder.selected_] = size / (size.sum() or 1)
    return shares


def _by_fold(shares: np.ndarray, labels: pd.Series, name: str) -> pd.DataFrame:
    """Sum shares of shape (folds, features) over the features that have the same label."""
    codes, levels = pd.factorize(labels)
    sums = shares @ np.eye(len(levels))[codes]
    folds, places = np.indices(sums.shape).reshape(2, -1)
    return pd.DataFrame({"fold": folds, labels.name: levels[places], name: sums.ravel()})


def weight_tests(shares: pd.DataFrame) -> pd.DataFrame:
    """Sum weights by lag and by band, and test each against the median of its kind.

    No signed-rank test of fewer than six values can reach 0.05, so with fewer files than that the
    electrodes stand in for them. They are not independent, and no verdict uses these tests.
    """
    found = []
    for signal, table in shares.groupby("signal", sort=False):
        over = "file" if table["file"].nunique() >= 6 else "electrode"
        for by in ("lag", "band"):
            sums = {"columns": by, "values": "weight", "aggfunc": "sum", "sort": False}
            files, units = (table.pivot_table(index=index, **sums) for index in ("file", over))
            excess = units.sub(units.median(axis=1), axis=0)
            for level, own in files.items():
                p = stats.wilcoxon(excess[level].dropna()).pvalue if excess[level].any() else 1.0
                found.append((signal, by, str(level), own.mean(), own.std(), p, over))
    return pd.DataFrame(found, columns=["signal", "by", "level", "weight", "sd", "p", "over"])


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
    own = velocities(recordings(sessions))
    return solve(_lead, own, "Lead", n_features=n_features, n_folds=n_folds)["lead"]


def _lead(problem: Problem, n_features: int, n_folds: int | None) -> Made:
    design, ahead = problem.design, 6
    # The cascade would rank features by their newest bin, which here is far in the future.
    best = np.argsort(-np.abs(correlate(design.X, design.y)[2]).mean(axis=1))[:n_features]
    runs = design.rows["run"].to_numpy()
    rows = np.flatnonzero(runs[ahead:] == runs[:-ahead])
    shifted = replace(
        design.take(rows), X=design.X[rows + ahead][:, best], labels=design.labels.iloc[best]
    ).using(n_lags=2 * ahead, n_features=None)
    shares = _shares(evaluate(shifted, n_folds=n_folds, keep_decoders=True)).sum(axis=1)
    ends = STEP * (ahead - np.arange(2 * ahead))
    centres = ends - (STEP if problem.signal == "spikes" else WINDOW) / 2
    return {"lead": _by_fold(shares, pd.Series(centres.round(3), name="centre"), "weight")}


def dropping(
    sessions: Sequence[AnySession],
    *,
    counts: Sequence[int] = COUNTS,
    dropping_features: int = 600,
    n_folds: int | None = None,
) -> pd.DataFrame:
    """Fig 7: decode from the best few electrodes or units, in one file of each animal and signal.

    Parameters
    ----------
    counts : sequence of int
        How many to keep. Each training set ranks them anew, by their features' mean ``|r|``.
    dropping_features : int
        The curve stops where they give more features than this; the cost grows with its cube.
    n_folds : int, optional

    Returns
    -------
    DataFrame
        ``r2`` by fold, output and number of ``inputs``, of those ``available``.
    """
    if not len(counts) or min(counts) < 1:
        raise ValueError(f"counts is {counts!r}. Give numbers of electrodes, each 1 or more.")
    own = leading(problems(recordings(sessions), "trajectories"))
    options = {"counts": tuple(counts), "most_features": dropping_features, "n_folds": n_folds}
    return solve(_dropping, own, "Dropping", **options)["dropping"]


def _dropping(
    problem: Problem, counts: Sequence[int], most_features: int, n_folds: int | None
) -> Made:
    inputs, names = pd.factorize(problem.design.labels["electrode"])
    most = int(np.clip(most_features * len(names) // len(inputs), 1, len(names)))
    curve = []
    for count in sorted({*(n for n in counts if n < most), most}):
        design = with_decoder(problem.design, BestInputs(inputs, count))
        scores = fold_scores(evaluate(design, n_folds=n_folds))
        curve.append(scores[["fold", "output", "r2", "explained"]].assign(inputs=count))
    return {"dropping": pd.concat(curve, ignore_index=True).assign(available=len(names))}


class BestInputs(BaseEstimator):
    """The cascade on every feature of the ``count`` electrodes or units with the best mean |r|."""

    def __init__(self, inputs: np.ndarray, count: int) -> None:
        self.inputs, self.count = inputs, count

    def fit(self, X: np.ndarray, y: np.ndarray, segments: np.ndarray) -> "BestInputs":
        """Rank the inputs on these rows, and fit the cascade."""
        r = np.abs(correlate(X, y)[2]).mean(axis=1)
        merit = np.bincount(self.inputs, r) / np.bincount(self.inputs)
        self.keep_ = np.isin(self.inputs, np.argsort(-merit, kind="stable")[: self.count])
        self.cascade_ = WienerCascade(n_features=None).fit(X[:, self.keep_], y, segments)
        return self

    def predict(self, X: np.ndarray, segments: np.ndarray) -> np.ndarray:
        """Return the movement; shape (rows, outputs)."""
        return self.cascade_.predict(X[:, self.keep_], segments)


class _OtherDecoder(FlintTrajectory):
    def __init__(self, columns: Sequence[str], decoder: Any) -> None:
        super().__init__(columns)
        self.decoder = decoder

    def new_decoder(self) -> Any:
        return clone(self.decoder)


def with_decoder(design: Design, decoder: Any) -> Design:
    """Return the same features and folds, with another regressor in the cascade's place."""
    return replace(design, recipe=_OtherDecoder(design.recipe.columns, decoder))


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
    own = problems(recordings(sessions, target_bands=bands, window=window), "targets")
    return solve(_targets, own, "Targets", n_chosen=n_chosen, n_folds=n_folds, seed=seed)


def _targets(problem: Problem, n_chosen: int, n_folds: int | None, seed: int) -> Made:
    design = problem.design.using(n_features=n_chosen)
    result, labels = evaluate(design, n_folds=n_folds, seed=seed), design.labels
    counts = result.confusion.rename(columns={"count": "trials"}).query("trials > 0")
    shares = np.zeros((len(result.fits), len(labels)))
    for own, fit in zip(shares, result.fits, strict=True):
        own[fit.details["selected"]] = 1 / len(fit.details["selected"])
    chosen = labels.assign(share=shares.mean(axis=0))
    margins = [_by_fold(shares, labels[by], "share") for by in ("band", "time")]
    return {
        "targets": counts.assign(variant=design.variant),
        "chosen": chosen.groupby(["band", "time"], as_index=False, sort=False)["share"].sum(),
        "chosen_folds": pd.concat(margins, ignore_index=True).fillna({"band": ""}),
    }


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
    own = leading(problems(recordings(sessions), "targets"))
    options = {"sizes": tuple(sizes), "n_folds": n_folds, "seed": seed}
    return solve(_feature_curve, own, "Features kept", **options)["curve"]


def _feature_curve(problem: Problem, sizes: Sequence[int], n_folds: int | None, seed: int) -> Made:
    design = replace(problem.design, recipe=problem.design.method)  # one shrinkage for all sizes
    sizes = sorted({min(size, len(design.labels)) for size in sizes})
    correct = [n_correct(design.using(n_features=size), n_folds, seed) for size in sizes]
    return {"curve": pd.DataFrame({"features": sizes, "correct": correct, "trials": len(design.y)})}


def n_correct(design: Design, n_folds: int | None, seed: int) -> int:
    """Return how many trials cross-validation decodes correctly."""
    fits = evaluate(design, n_folds=n_folds, seed=seed).fits
    return int(sum(np.sum(fit.predicted == design.y[fit.rows]) for fit in fits))
