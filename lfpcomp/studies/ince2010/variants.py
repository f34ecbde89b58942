"""The choices that the paper leaves open, each made the other way."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...session import AnySession
from ..ince_shared.animals import animals
from ..ince_shared.scoring import Scoring, over_draws, score_runs
from .parts import outer
from .settings import WINDOW


def choices(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    n_units: int | None = 27,
    repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Score the fullest decoder as published, and with each open choice made the other way.

    Returns a row per ``subject``, ``choice``, ``draw`` (of ``n_units``, for spikes) and ``fold``.
    """
    tables = []
    for animal in animals(sessions, bands, window):
        options: dict[str, dict[str, Any]] = {
            "as published": {},
            "shrunk": {"shrinkage": "auto"},
            "centred covariances": {"centered": True},
            "hard votes": {"voting": "hard"},
        }
        if animal.parts[0].labels["area"].nunique() > 1:
            options["one CSP across areas"] = {"by_area": False}
        draws, runs = animal.inputs(n_units, 4, seed), []
        for name, decoder in options.items():
            run = Scoring({"choice": name}, window, outer(animal), decoder=decoder, repeats=repeats)
            runs += over_draws(run, draws)
        tables.append(score_runs(animal, runs, seed, "Choices"))
    return pd.concat(tables, ignore_index=True)
