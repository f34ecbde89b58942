"""Direction between the cue and the go signal: the left half of Fig 5."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import Band
from ...features.subbands import BANDS_2010, DELTA
from ...session import AnySession
from ..ince_shared.animals import CUE_ENDS, Animal, animals
from ..ince_shared.epochs import LMP, STAND_IN
from ..ince_shared.scoring import Scoring, over_draws, sliding
from .parts import outer, score_parts, with_control

#: Seconds after the cue from which a window counts as the delay's: the paper's cue is then over.
DELAY_START = 0.7
_NO_DELAY = "This task has no instructed delay."


def _free_time(trials: pd.DataFrame, animal: Animal) -> pd.Series:
    """Return the seconds after each trial's cue by which a window must end.

    That is 0.1 s before the go signal, as in the paper. A local motor potential was smoothed by
    others, with filters that may see ahead, so it gets twice the room.
    """
    clearance = 0.2 if LMP in animal.variant else 0.1
    times = trials.reindex(columns=["cue", "go"]).astype(float)
    return (times["go"] - times["cue"]).fillna(0.0) - clearance + 1e-6


def _as_asked(animal: Animal) -> list[Band]:
    """Return the outer bands by the paper's names, so that a stand-in is again named as one."""
    return [DELTA] if STAND_IN in animal.variant else outer(animal)


def after_cue(
    sessions: Sequence[AnySession], animal: Animal, ends: Sequence[float], phase: str, **run: Any
) -> tuple[Animal, list[Scoring]]:
    """Return an animal's features from the cue on, and a run for each 0.5 s window.

    Delays may vary. The windows go on for as long as a third of the trials are still waiting,
    and only those trials are used, in every window.
    """
    trials = pd.concat(part.rows for part in animal.parts)
    longest = np.quantile(_free_time(trials, animal), 2 / 3)
    if not (ends := [end for end in ends if end <= longest]):
        raise MissingData(_NO_DELAY if longest <= 0 else "The instructed delay is too short.")
    names = {part.about[0]["name"] for part in animal.parts}
    pooled = [session for session in sessions if session.name in names]
    span = min(ends) - 0.5, max(ends)
    cued = animals(pooled, _as_asked(animal), span, event="cue", phase=phase)[0]
    cued = cued.with_trials(lambda trials: _free_time(trials, animal) >= max(ends))
    runs = [
        Scoring({"event": "cue", "end": end, "in_delay": end >= DELAY_START}, window, **run)
        for end, window in sliding(cued, ends, 0.5).items()
    ]
    return replace(cued, name=animal.name), runs


def delay_course(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    delay_ends: Sequence[float] = CUE_ENDS,
    phase: str = "causal",
    voting: str = "soft",
    centered: bool = False,
    course_repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Score the windows of Fig 5 that end in the delay, through filters that cannot see ahead.

    The paper's filters carry the movement back into the delay. The rows are as in
    :func:`time_course`, for those of ``delay_ends`` from 0.7 s after the cue to shortly before
    the go signal.
    """
    ends = [end for end in delay_ends if end >= DELAY_START]
    options = {"decoder": {"voting": voting, "centered": centered}, "repeats": course_repeats}
    courses, reason = [], MissingData(_NO_DELAY)
    for animal in animals(sessions, bands):
        try:
            cued, windows = after_cue(sessions, animal, ends, phase, **options)
        except MissingData as missing:
            reason = missing
            continue
        draws = animal.inputs(27, 4, seed)
        runs = [run for window in windows for run in over_draws(window, draws)]
        scores = score_parts(cued, runs, seed, "The delay")[0]
        courses.append(with_control(cued, scores, scores, seed))
    if not courses:
        raise reason
    return pd.concat(courses, ignore_index=True).assign(phase=phase)
