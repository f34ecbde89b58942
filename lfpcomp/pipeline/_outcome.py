"""Score the methods on their folds, and gather what the record and the report need."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..evaluation import Evaluation, Folds, surrogates
from ..evaluation.contest import contest, same_folds
from ..evaluation.pairs import Differences, differences
from ..methods import Design
from ..session import Session
from . import _checks, _summary, _tables
from ._memory import reserve_for_surrogates
from ._plan import Plan

_SIDES = ("true", "predicted")


@dataclass
class Outcome:
    """What one method comes to on one recording."""

    #: A row per fold, and a row per prediction.
    scores: pd.DataFrame
    predictions: pd.DataFrame
    #: Each score with its interval, the main one first.
    summary: list[dict[str, Any]]
    parameters: dict[str, Any]
    source: str
    notes: list[str]
    #: Reasons to distrust the score, which belong in the headline.
    warnings: list[str]
    #: For the report: the method's own words, its tables, and the paper's figure that each follows.
    title: str
    paragraph: str
    tables: dict[str, pd.DataFrame]
    paper_figures: dict[str, str] = field(default_factory=dict)


def score_designs(
    designs: dict[str, Design], sessions: Sequence[Session], plan: Plan
) -> tuple[dict[str, Outcome], Differences]:
    """Return each method's outcome on the same folds, and the difference of each pair."""
    options, request = plan.options, plan.request
    entries = same_folds(
        designs,
        options.folds,
        repeats=options.repeats,
        contiguous=request.strict,
        seed=request.seed,
    )
    for design, folds in entries.values():
        reserve_for_surrogates(design, plan)
        if options.official_split:
            folds.description = "the recording's official training and test trials"
    results, skipped = contest(entries, keep_decoders=True, n_jobs=plan.workers)
    for name, reason in skipped.items():
        plan.skip(name, reason)
    outcomes = {
        name: _analyse(result, entries[name][1], sessions, plan) for name, result in results.items()
    }
    return outcomes, differences(results)


def _analyse(result: Evaluation, folds: Folds, sessions: Sequence[Session], plan: Plan) -> Outcome:
    """Summarise one method, with surrogates if asked, and look for reasons to distrust it."""
    design, direction = result.design, plan.target == "direction"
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
        null = surrogates(design, once, n, seed=plan.request.seed, n_jobs=plan.workers)
        null = null if direction else _summary.by_fold(null, "surrogate")
        summary = [_summary.with_surrogates(row, null) for row in summary]
    return Outcome(
        scores,
        predictions,
        summary,
        _parameters(design) | {"folds": folds.description},
        plan.source_of(design.recipe),
        [*design.notes, *folds.notes],
        _checks.doubts(result, once, summary[0], sessions, plan),
        design.method.title,
        design.method.methods_paragraph(design),
        _tables.for_figures(result, once, sessions, plan),
        dict(design.method.paper_figures),
    )


def _parameters(design: Design) -> dict[str, Any]:
    """Return the settings that ran, under the names that the record has for them."""
    method: Any = design.method
    settings = method.get_params(deep=False) | {"variant": design.variant, "causal": method.causal}
    settings["n_channels"] = len(design.channels)
    if "n_features" in settings:
        settings["n_features"] = min(settings["n_features"] or np.inf, design.X.shape[1])
    if "freqs" in settings:
        settings["frequencies"] = np.round(settings.pop("freqs"), 1)
    if "choose_band" in settings:
        settings["band_candidates"] = list(method.candidates())
    if method.target == "direction":
        return settings | {"n_trials": len(design.y)}
    settings.pop("columns", None)
    variables = {plain: name for name, plain in _summary.column_names(method.columns).items()}
    return settings | {"variables": variables, "n_rows": len(design.y)}
