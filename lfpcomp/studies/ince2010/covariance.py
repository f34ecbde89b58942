"""Why covariance carries direction: Figs 2B and 3."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ...decoders import CSPECOC
from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...session import AnySession
from ...stats import angular_error
from ..ince2009.tuning import mean_traces
from ..ince_shared.animals import Animal, animals
from ..ince_shared.scoring import halves, labelled, unshrunk
from ..study import makes
from .settings import WINDOW


def _opposites(y: np.ndarray, direction: float) -> tuple[float, float]:
    """Return the target nearest to a direction, and the one farthest from that."""
    targets = np.unique(y)
    first = targets[angular_error(targets, np.full(len(targets), direction)).argmin()]
    return first, targets[angular_error(targets, np.full(len(targets), first)).argmax()]


def channel_pair(
    sessions: Sequence[AnySession],
    *,
    direction: float = 90.0,
    window: Band = WINDOW,
    bands: Sequence[Band] = BANDS_2010,
) -> pd.DataFrame:
    """Return two channels' mean signal in the first band, in opposite directions (Fig 2B).

    Half of the trials choose the pair whose correlation within ``window`` (seconds from onset)
    changes most between ``direction`` (degrees) and its opposite. The other half are drawn, and
    give that ``change``, with Welch's interval in ``low`` and ``high``.
    """
    pairs = [_pair(animal, direction, window) for animal in animals(sessions, bands, window)]
    return pd.concat(pairs, ignore_index=True)


def _pair(animal: Animal, direction: float, window: Band) -> pd.DataFrame:
    whole = animal.design(animal.span, animal.bands[:1])
    y, (choose, test), sides = whole.y, halves(whole.y), _opposites(whole.y, direction)
    X = animal.design(window, animal.bands[:1]).X[:, 0].astype(float)
    X -= X.mean(axis=-1, keepdims=True)
    X /= np.maximum(np.linalg.norm(X, axis=-1, keepdims=True), np.finfo(float).tiny)
    up, down = (X[choose[y[choose] == d]] for d in sides)
    change = np.tensordot(up, up, ([0, 2], [0, 2])) / len(up)
    change -= np.tensordot(down, down, ([0, 2], [0, 2])) / len(down)
    np.fill_diagonal(change, 0)
    pair = np.unravel_index(np.abs(change).argmax(), change.shape)
    r = np.sign(change[pair]) * np.sum(X[:, pair[0]] * X[:, pair[1]], axis=-1)
    first, second = (r[test[y[test] == d]] for d in sides)
    welch = stats.ttest_ind(first, second, equal_var=False)
    low, high = welch.confidence_interval()
    shown = test[np.isin(y[test], sides)]
    traces = [mean_traces(animal, whole.X[shown, 0, c], y[shown], whole.channels[c]) for c in pair]
    return pd.concat(traces).assign(
        change=first.mean() - second.mean(), low=low, high=high, p=welch.pvalue, n=len(shown)
    )


@makes("projection", "projected_power", "patterns")
def spatial_filter(
    sessions: Sequence[AnySession],
    *,
    direction: float = 90.0,
    window: Band = WINDOW,
    n_units: int | None = 27,
    bands: Sequence[Band] = BANDS_2010,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Fit the filter for one direction against its opposite, and apply it to new trials (Fig 3).

    It is fitted, unshrunk, to the first band of half of the trials.

    Parameters
    ----------
    sessions : list of Session
    direction : float
        Degrees.
    window : (float, float)
        Seconds from onset.
    n_units : int or None
        Spikes are filtered from one draw of this many units, or with None from all.
    bands : list of (float, float)
    seed : int

    Returns
    -------
    dict of DataFrame
        ``projection``: the mean filtered signal by direction. ``projected_power``: each held-out
        trial's ``power``, and its ``distance`` in degrees from ``direction``. ``patterns``: how the
        sources that favour each of the two directions appear on each channel.
    """
    by_animal = [
        _filter(animal, direction, window, animal.inputs(n_units, 1, seed)[0])
        for animal in animals(sessions, bands, window)
    ]
    tables = map(pd.concat, zip(*by_animal, strict=True))
    return dict(zip(("projection", "projected_power", "patterns"), tables, strict=True))


def _filter(
    animal: Animal, direction: float, window: Band, channels: Sequence[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    whole, design = (animal.design(span, animal.bands[:1]) for span in (animal.span, window))
    if channels is not None:
        whole, design = whole.pick(channels), design.pick(channels)
    X, y = design.X[:, 0], design.y
    (choose, test), sides = halves(y), _opposites(y, direction)
    train = choose[np.isin(y[choose], sides)]
    with unshrunk():
        decoder = CSPECOC(2, shrinkage=None, check_channels=False).fit(X[train], y[train])
    order = [1, 0] if decoder.classes_[0] == sides[0] else [0, 1]  # the last favours classes_[0]
    weights, patterns = decoder.filters_[0, 0, order[0]], decoder.patterns_[0, 0, order]
    signs = np.sign(patterns[[0, 1], np.abs(patterns).argmax(axis=1)])
    projection = mean_traces(animal, signs[0] * weights @ whole.X[test, 0], y[test], "source")
    power = pd.DataFrame(
        {
            "direction": y[test],
            "distance": angular_error(y[test], np.full(len(test), sides[0])),
            "power": np.mean((weights @ X[test]) ** 2, axis=-1),
        }
    )
    scaled = signs[:, None] * patterns / np.abs(patterns).max(axis=1, keepdims=True)
    places = design.labels.rename(columns={"electrode": "channel"})
    maps = [places.assign(direction=d, weight=w) for d, w in zip(sides, scaled, strict=True)]
    return projection, labelled(power, animal.labels), labelled(pd.concat(maps), animal.labels)
