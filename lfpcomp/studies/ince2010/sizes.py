"""How many channels and trials the decoder needs: Fig 6."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import make_folds
from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...session import AnySession
from ..ince_shared.animals import Animal, animals, draw
from ..ince_shared.calendar import day_of
from ..ince_shared.scoring import Scoring, score_runs
from .parts import outer
from .settings import CHANNEL_COUNTS, TRIALS_EACH, WINDOW


def channel_curve(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    channel_counts: Sequence[int] = CHANNEL_COUNTS,
    knee: int = 30,
    shrinkage: float | str | None = None,
    curve_draws: int = 6,
    seed: int = 0,
) -> pd.DataFrame:
    """Score sets of channels, drawn with replacement from all areas (Fig 6A).

    Each of ``channel_counts`` that the recording has, ``knee``, and its own count if that is
    smaller than 120, get ``curve_draws`` draws on ten folds. ``window`` is in seconds from onset.

    Returns
    -------
    DataFrame
        A row per ``subject``, number of ``channels``, ``draw`` and ``fold``.
    """
    curves = []
    for animal in animals(sessions, bands, window):
        design, runs = animal.design(window, animal.bands[:1]), []
        most = min(len(design.channels), CHANNEL_COUNTS[-1])
        for size in sorted({n for n in (*channel_counts, knee, most) if n <= most}):
            for number, names in enumerate(draw(design, size, curve_draws, seed, repeat=True)):
                # Copies add no rank, and there cannot be more filters than the rank.
                filters = min(6, len(set(names)))
                decoder = {"n_filters": filters, "by_area": False, "shrinkage": shrinkage}
                labels = {"channels": size, "knee": knee, "draw": number}
                runs.append(Scoring(labels, window, outer(animal), names, decoder))
        curves.append(score_runs(animal, runs, seed, "Fig 6A"))
    return pd.concat(curves, ignore_index=True)


def trial_curve(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    trials_each: Sequence[int] = TRIALS_EACH,
    n_units: int | None = 27,
    shrinkage: float | str | None = None,
    curve_draws: int = 6,
    seed: int = 0,
) -> pd.DataFrame:
    """Score decoders trained on balanced subsets of an animal's second day (Fig 6B).

    A size in ``trials_each`` is the trials per direction of a subset, nine tenths of which train.
    Every size is tested on the same ten folds of the whole day, so that sizes can be paired.
    Each of ``curve_draws`` draws takes new trials and, for spikes, ``n_units`` new units.

    Returns
    -------
    DataFrame
        A row per ``subject``, number of ``trials``, ``draw`` and ``fold``.
    """
    curves = []
    for pooled in animals(sessions, bands, window):
        animal = _second_day(pooled)
        design, rng = animal.design(window, animal.bands[:1]), np.random.default_rng(seed)
        y, folds, runs = design.y, make_folds(design, seed=seed), []
        counts = np.unique(y, return_counts=True)[1]
        if counts.min() < 5:
            continue
        units = animal.inputs(n_units, curve_draws, seed)
        for size in sorted({n for n in (*trials_each, counts.min()) if n <= counts.min()}):
            for number in range(curve_draws):
                thinned = [(_thin(y, train, round(0.9 * size), rng), test) for train, test in folds]
                labels = {"trials": size * len(counts), "draw": number}
                decoder = {"shrinkage": shrinkage}
                names = units[number % len(units)]
                runs.append(Scoring(labels, window, outer(animal), names, decoder, thinned))
        scores = score_runs(animal, runs, seed, "Fig 6B")
        # The folds' overlap, for which intervals are corrected, is that of the whole day.
        curves.append(scores.assign(n_train=len(y) - scores["n_test"]))
    if not curves:
        raise MissingData("A direction has fewer than five trials in this recording.")
    return pd.concat(curves, ignore_index=True)


def _second_day(animal: Animal) -> Animal:
    day = sorted({day_of(part) for part in animal.parts})[:2][-1]
    return replace(animal, parts=tuple(part for part in animal.parts if day_of(part) == day))


def _thin(y: np.ndarray, train: np.ndarray, each: int, rng: np.random.Generator) -> np.ndarray:
    kept = [rng.permutation(train[y[train] == direction])[:each] for direction in np.unique(y)]
    return np.sort(np.concatenate(kept))
