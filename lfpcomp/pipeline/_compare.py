"""Every method that applies, on the same folds, with corrected tests between them."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from ..errors import MissingData
from ..evaluation import Folds, fold_test, make_folds
from ..methods import Design
from ..session import Session
from ..stats import trajectory_scores
from ._outcome import analyse
from .options import Outcome, Plan

_BLOCKS = 5  # into which a test recording is cut, to compare trajectories


def compare(designs: dict[str, Design], sessions: Sequence[Session], plan: Plan) -> Outcome:
    """Score each design on the same trials or stretches of time."""
    split = _same_trials if plan.target == "direction" else _same_times
    parts = {
        name: analyse(design, folds, sessions, plan)
        for name, (design, folds) in split(designs, plan).items()
    }
    tests = [
        {"first": a, "second": b} | _difference(parts[a], parts[b])
        for a, b in combinations(parts, 2)
    ]
    if tests:
        corrected = multipletests([np.nan_to_num(t["p"], nan=1) for t in tests], method="holm")[1]
        tests = [test | {"p": p} for test, p in zip(tests, corrected, strict=True)]

    def stacked(table: str) -> pd.DataFrame:
        tables = {name: getattr(part, table) for name, part in parts.items()}
        return pd.concat(tables, names=["method"]).reset_index(0).reset_index(drop=True)

    def gathered(field: str) -> list[str]:
        texts = {name: getattr(part, field) for name, part in parts.items()}
        common = [t for t in next(iter(texts.values())) if all(t in own for own in texts.values())]
        return common + [f"{n}: {t}" for n, own in texts.items() for t in own if t not in common]

    mains = {name: part.summary[0] for name, part in parts.items()}
    first = next(iter(parts.values())).parameters
    return Outcome(
        stacked("scores"),
        stacked("predictions"),
        [row | {"score": f"{row['score']} ({name})"} for name, row in mains.items()],
        {key: first[key] for key in ("folds", "variables", "n_trials") if key in first},
        gathered("notes"),
        gathered("warnings"),
        {},
        parts,
        tests,
    )


def _same_trials(designs: dict[str, Design], plan: Plan) -> dict[str, tuple[Design, Folds]]:
    keys = {n: pd.MultiIndex.from_frame(d.rows[["recording", "onset"]]) for n, d in designs.items()}
    for name, own in keys.items():
        shared = np.all([own.isin(other) for other in keys.values()], axis=0)
        if not shared.all():
            designs[name] = designs[name].take(shared)
            plan.notes.append("Only the trials that every method can use were scored.")
    starts, ends = zip(*(design.recipe.span for design in designs.values()), strict=True)
    folds = make_folds(
        next(iter(designs.values())),
        plan.options.folds,
        repeats=plan.options.repeats,
        contiguous=plan.strict,
        seed=plan.seed,
        span=(min(starts), max(ends)),
    )
    return {name: (design, folds) for name, design in designs.items()}


def _same_times(designs: dict[str, Design], plan: Plan) -> dict[str, tuple[Design, Folds]]:
    """Cut every design at the same times. Their rows come at different rates."""
    widest = min(designs.values(), key=lambda design: design.recipe.span[0])
    model = make_folds(widest, plan.options.folds)
    if len(model) == 1:
        return {name: (design, make_folds(design)) for name, design in designs.items()}
    found, margin = {}, -widest.recipe.span[0] + 1e-6
    edges = [widest.rows["time"].to_numpy()[test[[0, -1]]] for _, test in model]
    for name, design in designs.items():
        time = design.rows["time"]
        folds = Folds(
            (
                np.flatnonzero(~time.between(a - margin, b + margin)),
                np.flatnonzero(time.between(a, b)),
            )
            for a, b in edges
        )
        folds.description = model.description
        found[name] = (design, folds)
    return found


def _difference(first: Outcome, second: Outcome) -> dict[str, Any]:
    score = first.summary[0]["score"]
    if len(first.scores) > 1:
        if len(first.scores) != len(second.scores):
            raise MissingData("Gaps leave one method without some folds. Use fewer --folds.")
        test = fold_test(first.scores, score, second.scores)
        low, high = test.confidence_interval()
        return {"difference": test.mean, "low": low, "high": high, "p": test.pvalue}
    if score == "accuracy":  # McNemar's exact test, on the trials that only one got right
        a, b = (o.predictions["predicted"] == o.predictions["direction"] for o in (first, second))
        wins, losses = int((a & ~b).sum()), int((b & ~a).sum())
        p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
        difference = (wins - losses) / len(a)
        # Agresti and Min's interval: half a trial is added to each of the four cells.
        n = len(a) + 2
        half = 1.96 * np.sqrt(wins + losses + 1 - (wins - losses) ** 2 / n) / n
        centre = (wins - losses) / n
        return {"difference": difference, "low": centre - half, "high": centre + half, "p": p}
    edges = np.quantile(first.predictions["time"], np.linspace(0, 1, _BLOCKS + 1)[1:-1])
    test = stats.ttest_rel(*(_by_block(outcome.predictions, edges) for outcome in (first, second)))
    low, high = test.confidence_interval()
    return {"difference": (low + high) / 2, "low": low, "high": high, "p": test.pvalue}


def _by_block(predictions: pd.DataFrame, edges: np.ndarray) -> list[float]:
    found = []
    for block in range(_BLOCKS):
        rows = predictions[np.searchsorted(edges, predictions["time"]) == block].to_numpy(float)
        pairs = zip(rows[:, 2::2].T, rows[:, 3::2].T, strict=True) if len(rows) else ()
        found.append(pd.Series([trajectory_scores(*pair)["r"] for pair in pairs]).mean())
    return found
