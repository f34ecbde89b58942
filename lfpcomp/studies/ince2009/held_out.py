"""A score that no choice of folds can flatter: a data set's own test trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import Band
from ...session import AnySession
from ...stats import balanced_accuracy, binomial_interval
from ..ince_shared.animals import animals
from ..ince_shared.scoring import evaluated, labelled, shared_accuracy
from .ablation import SETUPS, UNSHRUNK
from .settings import SLOW


def test_split(
    sessions: Sequence[AnySession],
    *,
    band: Band = SLOW,
    window: Band = (-0.01, 0.59),
    voting: str = "soft",
    seed: int = 0,
) -> pd.DataFrame:
    """Score each set-up once, as published, on the trials that a data set reserves for testing.

    ``band`` is in hertz, and ``window`` in seconds from onset. For ``voting``, see
    :class:`~lfpcomp.decoders.CSPECOC`.

    Returns
    -------
    DataFrame
        A row per ``setup``. ``accuracy`` has its binomial interval in ``low`` and ``high``, and
        ``constant`` is what always naming the commonest direction would score. ``balanced`` is the
        mean of the directions' accuracies, with its own interval and a permutation ``p``.
        ``shared`` is the accuracy of the electrodes' mean.
    """
    animal = animals(sessions[:1], [band], window, held_out=True)[0]
    design = animal.design(window)
    if "split" not in design.rows:
        raise MissingData("This data set has no official test split.")
    train, test = (np.flatnonzero(design.rows["split"] == part) for part in ("train", "test"))
    true, tables = design.y[test], []
    shared = shared_accuracy(design, [(train, test)])
    for setup, decoder in SETUPS.items():
        result = evaluated(design.using(**decoder, voting=voting), [(train, test)])
        predicted = result.fits[0].predicted
        low, high = binomial_interval(int(np.sum(predicted == true)), len(test))
        balanced = balanced_accuracy(true, predicted, seed=seed)
        scores = result.scores.drop(columns="band", errors="ignore").assign(
            low=low,
            high=high,
            constant=np.unique(true, return_counts=True)[1].max() / len(test),
            balanced=balanced.value,
            balanced_low=balanced.low,
            balanced_high=balanced.high,
            p=balanced.p,
            shared=shared,
        )
        tables.append(labelled(scores, animal.labels | {"setting": UNSHRUNK, "setup": setup}))
    return pd.concat(tables, ignore_index=True)
