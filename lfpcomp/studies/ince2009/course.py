"""Decoding power as a window slides past movement onset: Fig 5."""

from collections.abc import Sequence

import pandas as pd

from ...features.fir import Band
from ...session import AnySession
from ..ince_shared.animals import ENDS, animals
from ..ince_shared.scoring import Scoring, over_draws, score_runs, sliding
from .settings import SLOW


def time_course(
    sessions: Sequence[AnySession],
    *,
    band: Band = SLOW,
    length: float = 1.0,
    ends: Sequence[float] = ENDS,
    n_units: int | None = 27,
    shrinkage: float | str | None = None,
    voting: str = "soft",
    course_repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Cross-validate rCSP with ECOC as a window slides past movement onset (Fig 5).

    Parameters
    ----------
    sessions : list of Session
    band : (float, float)
        Hertz.
    length : float
        Seconds.
    ends : list of float
        Seconds from onset. A window that the epochs do not hold is left out.
    n_units : int or None
        Spikes are decoded from four draws of this many units, or with None from all.
    shrinkage, voting
        See :class:`~lfpcomp.decoders.CSPECOC`. The paper has no shrinkage.
    course_repeats, seed : int
        Of ten folds.

    Returns
    -------
    DataFrame
        A row per ``subject``, ``end``, ``draw`` and ``fold``.
    """
    courses, decoder = [], {"shrinkage": shrinkage, "voting": voting}
    for animal in animals(sessions, [band], (min(ends) - length, max(ends))):
        draws, runs = animal.inputs(n_units, 4, seed), []
        for end, window in sliding(animal, ends, length).items():
            labels = {"length": length, "end": end}
            run = Scoring(labels, window, decoder=decoder, repeats=course_repeats)
            runs += over_draws(run, draws)
        courses.append(score_runs(animal, runs, seed, "Fig 5"))
    return pd.concat(courses, ignore_index=True)
