"""Every demonstration in one table: what each deliberate mistake adds to the score."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...session import AnySession
from ...stats import corrected_ttest
from ..sessions import analysed
from ..study import rows
from .cascade_leaks import trajectory_leaks
from .filter_leak import filters
from .pooled_days import days
from .selection import ranking, window
from .settings import CAUSAL, CSP, ZERO_PHASE


def effects(
    sessions: Sequence[AnySession],
    *,
    n_folds: int = 5,
    repeats: int = 1,
    n_shuffles: int = 10,
    n_features: int = 40,
    seed: int = 0,
) -> pd.DataFrame:
    """Return every demonstration's flawed score, sound score and ``inflation``, with intervals.

    ``filter_cue`` and ``filter_onset`` set Ince's decoder under the zero-phase filter against the
    causal one, in the window that ends at that event.
    """
    draws = {"n_folds": n_folds, "repeats": repeats, "n_shuffles": n_shuffles, "seed": seed}
    calls: dict[Callable, dict] = {
        filters: {"n_folds": n_folds},
        window: draws,
        ranking: draws,
        days: {"seed": seed},
        trajectory_leaks: {"n_features": n_features, "n_folds": n_folds, "seed": seed},
    }
    tables: dict[str, pd.DataFrame] = {}
    for analysis, arguments in calls.items():
        try:
            made = analysed(analysis, sessions, **arguments)[0]
        except MissingData:
            continue
        if analysis is filters:
            made = _filter_points(made["filter_folds"])
        tables |= made if isinstance(made, dict) else {analysis.__name__: made}
    summaries = [[point, *row] for point, table in tables.items() for row in _summaries(table)]
    if not summaries:
        raise MissingData("It needs a neural signal, with trials or with kinematics.")
    columns = ["point", "labels", "score", "mean", "low", "high", "chance"]
    return pd.DataFrame(summaries, columns=columns).round(6)


def _filter_points(folds: pd.DataFrame) -> dict[str, pd.DataFrame]:
    points = {}
    for event, at_event in folds[(folds["end"] == 0) & (folds["decoder"] == CSP)].groupby("event"):
        flawed, sound = (
            rows(at_event, filter=name).set_index("fold") for name in (ZERO_PHASE, CAUSAL)
        )
        ratio = sound["n_test"].sum() / sound["n_train"].sum()
        scores = {"flawed": flawed["accuracy"], "sound": sound["accuracy"]}
        points[f"filter_{event}"] = sound[["chance"]].assign(**scores, labels="true", ratio=ratio)
    return points


def _summaries(table: pd.DataFrame) -> list[list]:
    summaries = []
    for labels, scores in table.dropna().groupby("labels", sort=False):
        scores = scores.assign(inflation=scores["flawed"] - scores["sound"])
        ratio, chance = scores[["ratio", "chance"]].iloc[0]
        for score in ("flawed", "sound", "inflation") if len(scores) > 1 else ():
            test = corrected_ttest(scores[score], test_train_ratio=ratio)
            bounds = np.array(test.confidence_interval())
            if score != "inflation":
                bounds = bounds.clip(0 if chance else -1, 1)
            summaries.append([labels, score, test.mean, *bounds, chance])
    return summaries
