"""Decoding by band, area and time: Figs 4 and 5."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...features.fir import Band
from ...features.subbands import BANDS_2010, band_name
from ...session import AnySession
from ..ince_shared.animals import (
    CUE_ENDS,
    ENDS,
    Scoring,
    animals,
    over_draws,
    sliding,
)
from ..study import makes
from .delay import after_cue, delay_of
from .parts import best_window, fullest, outer, score_parts


@makes("time_course", "confusion")
def time_course(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    length: float = 1.0,
    ends: Sequence[float] = ENDS,
    cue_ends: Sequence[float] = CUE_ENDS,
    n_units: int | None = 27,
    shrinkage: float | str | None = None,
    course_repeats: int = 10,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Cross-validate each band and area as a window slides (Figs 4 and 5).

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. Each is scored alone, and delta with gamma if both are there.
    length : float
        Seconds, of the windows around movement onset. Those after the cue last 0.5 s.
    ends, cue_ends : list of float
        Seconds from onset and from the cue. The second is used only in a task with a delay.
    n_units : int or None
        Spikes are decoded from four draws of this many units, or with None from all.
    shrinkage : "auto", float or None
        The paper has none.
    course_repeats, seed : int
        Of ten folds.

    Returns
    -------
    dict of DataFrame
        ``time_course``: a row per ``subject``, ``event``, ``end``, ``band``, ``area``, ``draw``
        and ``fold``. ``confusion``: counts of trials at the fullest decoder's best window.
    """
    courses, confusions = [], []
    options: dict[str, Any] = {"decoder": {"shrinkage": shrinkage}, "repeats": course_repeats}
    for animal in animals(sessions, bands, (min(ends) - length, max(ends))):
        draws, best = animal.inputs(n_units, 4, seed), outer(animal)
        groups = [best, *([band] for band in animal.bands if band not in best)]
        runs = []
        for end, window in sliding(animal, ends, length).items():
            labels = {"event": "onset", "end": end, "in_delay": False}
            for group in groups:
                run = Scoring(labels | {"outer": group is best}, window, group, **options)
                runs += over_draws(run, draws)
        scores, counts = score_parts(animal, runs, seed, "Figs 4 and 5")
        end = best_window(fullest(scores))["end"].iloc[0]
        counts = counts[counts["outer"] & (counts["end"] == end) & (counts["draw"] == 0)]
        confusions.append(counts.drop(columns=["event", "in_delay", "outer", "draw"]))
        order = {band_name(band): place for place, band in enumerate(animal.bands)}
        place = scores["band"].map(order).fillna(len(order))
        courses.append(scores.drop(columns="outer").iloc[np.argsort(place, kind="stable")])
        if len(cue_ends) and delay_of(animal) > 0:
            cued, windows = after_cue(sessions, animal, cue_ends, "zero", **options)
            runs = [one for run in windows for one in over_draws(run, draws)]
            courses.append(score_parts(cued, runs, seed, "Fig 5")[0])
    return {"time_course": pd.concat(courses), "confusion": pd.concat(confusions)}
