"""The brain, or the jaw: how well one source that all electrodes share would decode."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..decoders.shrunk_lda import ShrunkLDA
from ..errors import MissingData
from ..methods.design import Design
from .directions import Fold
from .evaluate import evaluate

#: A shared source explains a score if it gives this share of the score's lead over chance.
EXPLAINED = 0.8
_FEWEST_ELECTRODES, _TIME_BINS = 4, 8


def shared_source_scores(design: Design, folds: Sequence[Fold]) -> np.ndarray:
    """Score a decoder that sees only the mean of each feature over the electrodes.

    Muscle, a moving cable or an active reference reaches every electrode, so it survives in the
    mean. Tuning that differs between electrodes does not.

    Parameters
    ----------
    design : Design
        Of a field potential with four or more electrodes; otherwise MissingData is raised.
    folds : list of (ndarray, ndarray)
        Training and test indices.

    Returns
    -------
    ndarray, shape (folds,)
        For trajectories, the design's own method's r, averaged over the variables. For directions,
        the accuracy of shrunk LDA, since a spatial filter needs several channels.
    """
    if design.recipe.source == "spikes" or len(design.channels) < _FEWEST_ELECTRODES:
        raise MissingData("The control for a shared source needs four field-potential channels.")
    mean, cancelled = _mean_over_electrodes(design)
    single, scores = design.pick(design.channels[:1]), []
    for train, test in folds:
        if cancelled.any():
            mean[:, cancelled] = _aligned_mean(design, cancelled, train)
        scores.append(_score(replace(single, X=mean), train, test))
    return np.array(scores)


def explains(score: float, shared: float, chance: float = 0.0) -> bool:
    """Tell whether the shared source's score is 80% or more of the way from chance to ``score``."""
    return bool(score > chance and shared - chance >= EXPLAINED * (score - chance))


def _mean_over_electrodes(design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean, and a mask of the features in which a common average has cancelled it."""
    total = variance = np.zeros(())
    for name in design.channels:
        features = design.pick([name]).X
        total, variance = total + features, variance + features.var(axis=0)
    # The sum of independent electrodes would have the sum of their variances.
    cancelled = total.var(axis=0) < 0.02 * variance
    return (total / len(design.channels)).astype(design.X.dtype), cancelled


def _aligned_mean(design: Design, cancelled: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Average with the signs that re-referencing gave the strongest source in the training rows."""
    features = np.stack([design.pick([name]).X[:, cancelled] for name in design.channels])
    covariance = np.cov(features[:, train].reshape(len(features), -1))
    signs = np.sign(np.linalg.eigh(covariance).eigenvectors[:, -1])
    return np.tensordot(signs, features, axes=1) / len(signs)


def _score(single: Design, train: np.ndarray, test: np.ndarray) -> float:
    if single.recipe.target == "trajectory":
        try:
            return float(evaluate(single, [(train, test)], n_jobs=1).scores["r"].mean())
        except MissingData:  # this fold has too few rows to score
            return np.nan
    features = single.X if single.X.ndim == 2 else _level_and_power(single.X)
    predicted = ShrunkLDA().fit(features[train], single.y[train]).predict(features[test])
    return float(np.mean(predicted == single.y[test]))


def _level_and_power(waveforms: np.ndarray) -> np.ndarray:
    """Return each trial's mean and log power in a few bins of time, from (trials, ..., times)."""
    bins = np.array_split(waveforms.astype(float), min(_TIME_BINS, waveforms.shape[-1]), axis=-1)
    level = np.stack([part.mean(axis=-1) for part in bins], axis=-1)
    power = np.stack([np.square(part).mean(axis=-1) for part in bins], axis=-1)
    log_power = np.log(np.maximum(power, np.finfo(float).tiny))
    return np.concatenate([level, log_power], axis=-1).reshape(len(waveforms), -1)
