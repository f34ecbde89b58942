"""Cross-validate the Wiener cascade on one problem, and read its weights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ...evaluation import evaluate
from ...evaluation.evaluate import Evaluation
from ...features.bandpower import STEP
from ...methods import FlintTrajectory
from ...methods.design import Design
from .recordings import Made, Problem, solve


def cascades(
    problems: Sequence[Problem], n_features: int, n_lags: int, n_folds: int | None
) -> Made:
    """Return :func:`cascade` of each problem. Analyses that call this share one fit."""
    options = {"n_features": n_features, "n_lags": n_lags, "n_folds": n_folds}
    return solve(cascade, problems, "Trajectories", **options)


def cascade(problem: Problem, n_folds: int | None, **decoder: Any) -> Made:
    """Cross-validate one problem; return its ``scores``, ``traces``, ``shares`` and ``bands``."""
    design = problem.design.using(**decoder)
    result = evaluate(design, n_folds=n_folds, keep_decoders=True)
    about = {"day": problem.day, "variant": design.variant, "features": design.X.shape[1]}
    output = design.recipe.columns[-1]
    traces = design.rows[["time"]].assign(output=output, actual=design.y[:, -1]).head(300)
    decoded = result.predictions.set_index("row")[f"predicted_{output}"]  # NaN where not scored
    shares = weight_shares(result)
    lags = pd.DataFrame({"lag": np.round(-STEP * np.arange(shares.shape[2]), 1) + 0.0})
    by_feature = design.labels[["electrode", "band"]].merge(lags, how="cross")
    return {
        "scores": fold_scores(result).assign(**about),
        "traces": traces.assign(decoded=decoded),
        "shares": by_feature.assign(weight=shares.mean(axis=0).ravel()),
        "bands": sum_by_label(shares.sum(axis=2), design.labels["band"], "weight"),
    }


def fold_scores(result: Evaluation) -> pd.DataFrame:
    """Return a trajectory's scores, a row per ``fold`` and ``output``."""
    return result.scores.rename(columns={"variable": "output"}).drop(columns=["n_train", "n_test"])


def weight_shares(result: Evaluation) -> np.ndarray:
    """Return each weight's share of its decoder's total; shape (folds, features, lags)."""
    design = result.design
    shares = np.zeros((len(result.fits), len(design.labels), design.recipe.n_lags))
    for of_fold, decoder in zip(shares, result.decoders, strict=True):
        size = np.abs(decoder.coef_).sum(axis=0, dtype=float)
        of_fold[decoder.selected_] = size / (size.sum() or 1)
    return shares


def sum_by_label(shares: np.ndarray, labels: pd.Series, name: str) -> pd.DataFrame:
    """Sum shares of shape (folds, features) over the features that have the same label."""
    codes, levels = pd.factorize(labels)
    sums = shares @ np.eye(len(levels))[codes]
    folds, places = np.indices(sums.shape).reshape(2, -1)
    return pd.DataFrame({"fold": folds, labels.name: levels[places], name: sums.ravel()})


class _OtherDecoder(FlintTrajectory):
    def __init__(self, columns: Sequence[str], decoder: Any) -> None:
        super().__init__(columns)
        self.decoder = decoder

    def new_decoder(self) -> Any:
        return clone(self.decoder)


def with_decoder(design: Design, decoder: Any) -> Design:
    """Return the same features and folds, with another regressor in the cascade's place."""
    return replace(design, recipe=_OtherDecoder(design.recipe.columns, decoder))
