"""A score that no choice of folds can flatter: a data set's own test trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import Band
from ...session import AnySession
from ...stats import balanced_accuracy, binomial_interval
from ..ince_shared.animals import (
    animals,
    evaluated,
    labelled,
)
from .ablation import SETUPS, UNSHRUNK
from .settings import SLOW


def test_split(
    sessions: Sequence[AnySession],
    *,
    band: Band = SLOW,
    window: Band = (-0.01, 0.59),
    seed: int = 0,
) -> pd.DataFrame:
    """Score each set-up once, as published, on the trials that a data set reserves for testing.

    ``band`` is in hertz, and ``window`` in seconds from onset.

    Returns
    -------
    DataFrame
        A row per ``setup``. ``accuracy`` has its binomial interval in ``low`` and ``high``, and
        ``constant`` is what always naming the commonest direction would score. ``balanced`` is the
        mean of the directions' accuracies, with its own interval and a permutation ``p``.
    """
    animal = animals(sessions[:1], [band], window, held_out=True)[0]
    design = animal.design(window)
    if "split" not in design.rows:
        raise MissingData("This data set has no official test split.")
    train, test = (np.flatnonzero(design.rows["split"] == part) for part in ("train", "test"))
    true, found = design.y[test], []
    for setup, decoder in SETUPS.items():
        result = evaluated(design.using(**decoder), [(train, test)])
        predicted = result.fits[0].predicted
        low, high = binomial_interval(int(np.sum(predicted == true)), len(test))
        balanced = balanced_accuracy(true, predicted, seed=seed)
        scores = result.scores.drop(columns="band").assign(
            low=low,
            high=high,
            constant=np.unique(true, return_counts=True)[1].max() / len(test),
            balanced=balanced.value,
            balanced_low=balanced.low,
            balanced_high=balanced.high,
            p=balanced.p,
        )
        found.append(labelled(scores, animal.labels | {"setting": UNSHRUNK, "setup": setup}))
    return pd.concat(found, ignore_index=True)
