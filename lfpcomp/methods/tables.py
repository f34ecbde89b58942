"""Tables for the report that more than a line of a method would take to make."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..decoders.wiener import WienerCascade
from .design import Design


def waveforms(design: Design) -> pd.DataFrame:
    """Return each direction's mean in the lowest band, on the channel where they differ most."""
    X, y, directions = design.X[:, 0], design.y, np.unique(design.y)
    means = np.array([X[y == direction].mean(axis=0, dtype=float) for direction in directions])
    spread = X.var(axis=0, dtype=float).mean(axis=-1)
    channel = np.argmax(means.var(axis=0).mean(axis=-1) / np.where(spread > 0, spread, np.inf))
    times = np.linspace(*design.recipe.span, X.shape[-1] + 1)[1:]
    parts = []
    for direction, mean in zip(directions, means[:, channel], strict=True):
        trials = X[y == direction, channel]
        sem = trials.std(axis=0, dtype=float) / np.sqrt(max(len(trials) - 1, 1))
        parts.append(
            pd.DataFrame({"direction": direction, "time": times, "mean": mean, "sem": sem})
        )
    return pd.concat(parts).assign(channel=design.channels[channel])


def cascade_weights(design: Design, cascades: Sequence[WienerCascade]) -> pd.DataFrame:
    """Return each fold's share of the absolute weights, for every feature and lag."""
    lags = pd.DataFrame({"lag": design.recipe.step * np.arange(cascades[0].n_lags)})
    labels = design.labels[["electrode", "band"]].merge(lags, how="cross")
    parts = []
    for fold, cascade in enumerate(cascades):
        shares, sizes = np.zeros((len(design.labels), len(lags))), np.abs(cascade.coef_)
        totals = sizes.sum(axis=(1, 2), keepdims=True)
        shares[cascade.selected_] = (sizes / np.where(totals > 0, totals, 1)).mean(axis=0)
        parts.append(labels.assign(fold=fold, weight=shares.ravel()))
    return pd.concat(parts)
