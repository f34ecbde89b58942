"""Folds of trials, and the scores of the directions decoded in them."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.model_selection import RepeatedStratifiedKFold

from ..decoders.codes import wrap_directions
from ..errors import DataWarning, MissingData
from ..released.paths import forwarded
from ..stats import circular_correlation, decoding_power

Fold = tuple[np.ndarray, np.ndarray]

__getattr__ = forwarded(
    {"evaluation.bare": "predict_folds predict_variants cross_validate_directions"}
)


def direction_folds(
    y: ArrayLike, *, n_splits: int = 10, n_repeats: int = 10, seed: int = 0
) -> list[Fold]:
    """Return repeated stratified folds, as (training, test) indices, for directions in degrees.

    A direction with fewer trials than folds is missing from some test sets. If every direction
    has fewer, the folds are reduced to match, with a warning.
    """
    directions, labels, counts = np.unique(
        wrap_directions(y), return_inverse=True, return_counts=True
    )
    if counts.min() < 3:
        raise MissingData(
            f"The direction {directions[counts.argmin()]:g} has {counts.min()} trial(s), and "
            "cross-validation needs 3. Drop that direction, or round the angles to their targets."
        )
    if counts.max() < n_splits:
        message = f"No direction has {n_splits} trials, so {counts.max()} folds are used instead."
        warnings.warn(message, DataWarning, stacklevel=2)
    splitter = RepeatedStratifiedKFold(
        n_splits=min(n_splits, int(counts.max())), n_repeats=n_repeats, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        return list(splitter.split(labels, labels))


def score_folds(
    y: np.ndarray, folds: Sequence[Fold], predicted: Sequence[np.ndarray]
) -> pd.DataFrame:
    """Return a row per fold: its sizes, ``accuracy`` and ``circular_correlation``."""
    return pd.DataFrame(
        {
            "fold": fold,
            "n_train": len(train),
            "n_test": len(test),
            "accuracy": decoding_power(y[test], guess),
            "circular_correlation": circular_correlation(y[test], guess),
        }
        for fold, ((train, test), guess) in enumerate(zip(folds, predicted, strict=True))
    )


def confusion_counts(
    y: np.ndarray, folds: Sequence[Fold], predicted: Sequence[np.ndarray]
) -> pd.DataFrame:
    """Return a row per pair of ``true`` and ``predicted`` direction, with its ``count``."""
    true = np.concatenate([y[test] for _, test in folds])
    pairs = pd.DataFrame({"true": true, "predicted": np.concatenate(predicted)})
    return pairs.value_counts().sort_index().reset_index()
