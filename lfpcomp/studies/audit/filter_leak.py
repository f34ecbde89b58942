"""What a decoder finds early in a trial, when its filter does and does not see the future."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import evaluate, fold_test, run_jobs, summarise
from ...features.subbands import DELTA, band_name
from ...methods import Design, Ince, rules
from ...methods.baselines import LevelLDA, slowest_band
from ...session import AnySession, Session
from ..choose import first_usable, ordered_folds, reaching
from ..study import makes, rows
from .designs import prepared, slow_design, unfiltered
from .settings import CAUSAL, CSP, LDA, MINIMUM, UNFILTERED, ZERO_PHASE

_PHASES = {ZERO_PHASE: "zero", CAUSAL: "causal", MINIMUM: "minimum"}


def on_record(session: Session, ends: Sequence[float], length: float) -> list[float]:
    """Return the ends, in seconds from onset, whose windows a typical trial has on record."""
    before, after = rules.room([session])
    if found := [end for end in ends if length - before <= end + 1e-9 and end < after]:
        return found
    raise MissingData(f"Too few trials have {length:g} s of unbroken signal near onset.")


@makes("filter_folds", "filters", "filter_gains", "example_predictions")
def filters(
    sessions: Sequence[AnySession],
    *,
    ends: Sequence[float] = (-1.0, -0.7, -0.4, -0.2, 0.0, 0.2, 0.4, 0.8),
    length: float | None = None,
    most_units: int = 100,
    n_folds: int = 5,
) -> dict[str, pd.DataFrame]:
    """Slide a window past movement onset, and put one before the cue, under each filter.

    Parameters
    ----------
    sessions : list of Session
        The first with trials is used, without any official test split.
    ends : sequence of float
        Seconds from onset. Those that the epochs do not hold are left out.
    length : float, optional
        Seconds. By default 0.5, or 0.2 where the epochs are too short for the 0.3-4 Hz filter.
    most_units : int
        Of spikes, only the busiest are kept, a choice that needs no labels.
    n_folds : int
        Contiguous, unless the file holds its trials sorted by direction.
    """
    session = first_usable(reaching(sessions), partial(prepared, most_units=most_units))
    band, trials = slowest_band(session), session.need("trials")
    length = length or (0.5 if band == DELTA else 0.2)
    events = {"onset": on_record(session, ends, length)}
    if "cue" in trials and session.covers(trials["cue"] - length, trials["onset"]).mean() > 0.8:
        # The bin that holds the cue runs past it, so binned spikes also get a window without it.
        width = session.need("spikes").resolution if session.raw is None else 0.0
        events["cue"] = list(dict.fromkeys([0.0, -width]))
    jobs = []
    for event, own in events.items():
        span = min(own) - length, max(own)
        designs = {name: slow_design(session, span, p, event) for name, p in _PHASES.items()}
        for name, design in ({UNFILTERED: unfiltered(session, designs[CAUSAL])} | designs).items():
            about = {"band": band_name(band), "length": length, "event": event, "filter": name}
            for end in own:
                cut = Ince.crop(design, (end - length, end))
                jobs.append({"design": cut, "about": about | {"end": end}})
    del session
    parts = run_jobs(_score, jobs, shared={"n_folds": n_folds}, description="Filters")
    folds, predictions = (pd.concat(part, ignore_index=True) for part in zip(*parts, strict=True))

    window, gains = ["event", "end", "decoder"], []
    for key, group in folds.groupby(window, sort=False):
        for other in (UNFILTERED, CAUSAL):
            test = fold_test(rows(group, filter=ZERO_PHASE), "accuracy", rows(group, filter=other))
            gains.append([*key, other, test.mean, *test.confidence_interval()])
    tables = {
        "filter_folds": folds,
        "filters": summarise(folds, "accuracy", ["band", "length", "chance", *window, "filter"]),
        "filter_gains": pd.DataFrame(gains, columns=[*window, "over", "mean", "low", "high"]),
        "example_predictions": predictions,
    }
    return {name: table.round(6) for name, table in tables.items()}


def _score(design: Design, about: dict, n_folds: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    folds, scores, predictions = ordered_folds(design, n_folds), [], []
    for decoder, own in ((LDA, LevelLDA.on(design)), (CSP, design)):
        result = evaluate(own, folds)
        table = result.scores[["fold", "n_train", "n_test", "accuracy"]]
        scores.append(table.assign(**about, decoder=decoder, chance=1 / len(np.unique(own.y))))
        predictions.append(result.predictions.assign(**about, decoder=decoder))
    return pd.concat(scores), pd.concat(predictions)
