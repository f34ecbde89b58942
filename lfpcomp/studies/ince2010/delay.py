"""Direction between the cue and the go signal: the left half of Fig 5."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...session import AnySession
from ..ince_shared.animals import (
    CUE_ENDS,
    Animal,
    Scoring,
    animals,
    over_draws,
    sliding,
)
from .parts import outer, score_parts


def delay_of(animal: Animal) -> float:
    """Return the seconds from the cue for which nearly every trial waits; 0 with no delay."""
    trials = pd.concat(part.rows for part in animal.parts)
    if not {"cue", "go"} <= set(trials):
        return 0.0
    return float(np.nan_to_num((trials["go"] - trials["cue"]).quantile(0.05)))


def after_cue(
    sessions: Sequence[AnySession], animal: Animal, ends: Sequence[float], phase: str, **run: Any
) -> tuple[Animal, list[Scoring]]:
    """Return an animal's features from the cue on, and a run for each 0.5 s window."""
    names = {part.about[0]["name"] for part in animal.parts}
    own = [session for session in sessions if session.name in names]
    span, delay = (min(ends) - 0.5, max(ends)), delay_of(animal)
    cued = animals(own, outer(animal), span, event="cue", phase=phase)[0]
    runs = [
        Scoring({"event": "cue", "end": end, "in_delay": 0.7 <= end <= delay}, window, **run)
        for end, window in sliding(cued, ends, 0.5).items()
    ]
    return replace(cued, name=animal.name), runs


def delay_course(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    delay_ends: Sequence[float] = CUE_ENDS,
    phase: str = "causal",
    course_repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Score the windows of Fig 5 that end in the delay, through filters that cannot see ahead.

    The paper's filters carry the movement back into the delay. The rows are as in
    :func:`time_course`, for those of ``delay_ends`` from 0.7 s after the cue to the go.
    """
    found = []
    for animal in animals(sessions, bands):
        if ends := [end for end in delay_ends if 0.7 <= end <= delay_of(animal)]:
            cued, runs = after_cue(sessions, animal, ends, phase, repeats=course_repeats)
            draws = animal.inputs(27, 4, seed)
            runs = [one for run in runs for one in over_draws(run, draws)]
            found.append(score_parts(cued, runs, seed, "The delay")[0])
    if not found:
        raise MissingData("This task has no instructed delay.")
    return pd.concat(found, ignore_index=True).assign(phase=phase)
