"""Decoding by band, area and time: Figs 4 and 5."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import Band
from ...features.subbands import BANDS_2010, band_name
from ...session import AnySession
from ..ince_shared.animals import CUE_ENDS, ENDS, Animal, animals
from ..ince_shared.scoring import Scoring, over_draws, sliding
from ..study import makes
from .delay import after_cue
from .parts import best_window, fullest, outer, score_parts, with_control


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
    voting: str = "soft",
    centered: bool = False,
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
    shrinkage, voting, centered
        See :class:`~lfpcomp.decoders.CSPECOC`. The paper has no shrinkage.
    course_repeats, seed : int
        Of ten folds.

    Returns
    -------
    dict of DataFrame
        ``time_course``: a row per ``subject``, ``event``, ``end``, ``band``, ``area``, ``draw``
        and ``fold``. At the best windows of delta and gamma, ``shared`` is the accuracy of the
        electrodes' mean. ``confusion``: counts of trials at the fullest decoder's best window.
    """
    courses, confusions = [], []
    decoder = {"shrinkage": shrinkage, "voting": voting, "centered": centered}
    options: dict[str, Any] = {"decoder": decoder, "repeats": course_repeats}
    for animal in animals(sessions, bands, (min(ends) - length, max(ends))):
        draws = animal.inputs(n_units, 4, seed)
        windows = _around_onset(animal, ends, length, options)
        runs = [run for window in windows for run in over_draws(window, draws)]
        scores, counts = score_parts(animal, runs, seed, "Figs 4 and 5")
        confusions.append(_at_best_window(counts, scores))
        parts = scores[scores["outer"]].groupby(["band", "area"])
        scores = with_control(animal, scores, pd.concat(best_window(p) for _, p in parts), seed)
        courses.append(_in_order_of_bands(scores.drop(columns="outer"), animal))
        with suppress(MissingData):  # a task need not have a delay
            cued, windows = after_cue(sessions, animal, cue_ends, "zero", **options)
            runs = [run for window in windows for run in over_draws(window, draws)]
            courses.append(score_parts(cued, runs, seed, "Fig 5")[0])
    return {"time_course": pd.concat(courses), "confusion": pd.concat(confusions)}


def _around_onset(
    animal: Animal, ends: Sequence[float], length: float, options: dict[str, Any]
) -> list[Scoring]:
    """Return, for each window, a run for the outer bands together and one for each other band."""
    best = outer(animal)
    groups = [best, *([band] for band in animal.bands if band not in best)]
    labels = {"event": "onset", "in_delay": False}
    return [
        Scoring(labels | {"end": end, "outer": group is best}, window, group, **options)
        for end, window in sliding(animal, ends, length).items()
        for group in groups
    ]


def _at_best_window(counts: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    best = best_window(fullest(scores)).iloc[0]
    counts = counts[counts["outer"] & (counts["end"] == best["end"]) & (counts["draw"] == 0)]
    sizes = {name: best[name] for name in ("n_train", "features")}
    return counts.drop(columns=["event", "in_delay", "outer", "draw"]).assign(**sizes)


def _in_order_of_bands(scores: pd.DataFrame, animal: Animal) -> pd.DataFrame:
    order = {band_name(band): place for place, band in enumerate(animal.bands)}
    return scores.iloc[np.argsort(scores["band"].map(order).fillna(len(order)), kind="stable")]
