"""Score one method on its folds, and gather what the record and the report need."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..evaluation import Folds, evaluate, surrogates
from ..methods import Auto, Design
from ..session import Session
from . import _checks, _summary, _tables
from .options import Outcome, Plan

_SIDES = ("true", "predicted")


def analyse(design: Design, folds: Folds, sessions: Sequence[Session], plan: Plan) -> Outcome:
    """Evaluate a design, with surrogates if asked, and look for reasons to distrust the score."""
    direction = plan.target == "direction"
    keep = not direction or isinstance(design.method, Auto)
    result = evaluate(design, folds, keep_decoders=keep, n_jobs=plan.workers)
    scores, predictions = result.scores, result.predictions.drop(columns="row")
    once = list(result.folds)
    if direction:
        summary = _summary.direction_summary(result, scores)
        once = once[: np.searchsorted(scores["n_test"].cumsum(), len(design.y)) + 1]
    else:
        scores = _summary.by_fold(scores)
        summary = _summary.trajectory_summary(result, scores)
        names = _summary.column_names(design.recipe.columns).values()
        predictions.columns = ["fold", "time", *(f"{k}_{n}" for n in names for k in _SIDES)]
    if n := plan.options.surrogates:
        null = surrogates(design, once, n, seed=plan.seed, n_jobs=plan.workers)
        null = null if direction else _summary.by_fold(null, "surrogate")
        summary = [_summary.with_surrogates(row, null) for row in summary]
    return Outcome(
        scores,
        predictions,
        summary,
        _parameters(design) | {"folds": folds.description},
        [*design.notes, *folds.notes],
        _checks.doubts(result, once, summary[0], sessions, plan),
        _tables.for_figures(result, once, sessions, plan),
    )


def _parameters(design: Design) -> dict[str, Any]:
    method: Any = design.method
    found = method.get_params() | {"variant": design.variant, "causal": method.causal}
    found["n_channels"] = len(design.channels)
    if "n_features" in found:
        found["n_features"] = min(found["n_features"], design.X.shape[1])
    if "freqs" in found:
        found["frequencies"] = np.round(found.pop("freqs"), 1)
    if "choose_band" in found:
        found["band_candidates"] = list(method.candidates())
    if method.target == "direction":
        return found | {"n_trials": len(design.y)}
    names = _summary.column_names(found.pop("columns"))
    return found | {"variables": {v: k for k, v in names.items()}, "n_rows": len(design.y)}
