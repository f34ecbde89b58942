"""How one channel's slow signal depends on direction: Fig 3."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ...features.fir import OUTPUT_RATE, Band
from ...session import AnySession
from ..ince_shared.animals import Animal, animals
from ..ince_shared.scoring import halves, labelled
from .settings import SLOW


def slow_potential(
    sessions: Sequence[AnySession], *, band: Band = SLOW, window: Band = (0.0, 0.5)
) -> pd.DataFrame:
    """Return one channel's mean slow signal in each direction (Fig 3).

    Half of the trials choose the channel whose mean over ``window`` (seconds from onset) is best
    tuned. The other half are drawn, and tested: ``r`` correlates their ``n`` means with the first
    half's for the same direction, and ``f`` and ``p`` are an ANOVA's.
    """
    tables = []
    for animal in animals(sessions, [band], window):
        whole = animal.design(animal.span)
        y, test = whole.y, halves(whole.y)[1]
        levels = animal.design(window).X[:, 0].mean(axis=-1, dtype=float)
        best, expected = best_tuned(levels, y)
        anova = stats.f_oneway(*(levels[test, best][y[test] == d] for d in np.unique(y[test])))
        r = np.corrcoef(expected[test], levels[test, best])[0, 1]
        traces = mean_traces(animal, whole.X[test, 0, best], y[test], whole.channels[best])
        tables.append(traces.assign(f=anova.statistic, p=anova.pvalue, r=r, n=len(test)))
    return pd.concat(tables, ignore_index=True)


def best_tuned(levels: np.ndarray, y: np.ndarray) -> tuple[int, np.ndarray]:
    """Choose a column of (trials, channels) on half the trials, and predict it on the others."""
    choose, test = halves(y)
    means = pd.DataFrame(levels[choose]).groupby(y[choose]).mean()
    between, total = means.var(ddof=0).to_numpy(), levels[choose].var(axis=0)
    best = int(np.argmax(np.divide(between, total, out=np.zeros_like(total), where=total > 0)))
    expected = np.full(len(y), np.nan)
    expected[test] = means[best].loc[y[test]]
    return best, expected


def mean_traces(animal: Animal, signals: np.ndarray, y: np.ndarray, channel: str) -> pd.DataFrame:
    """Average signals of shape (trials, the animal's whole span) by direction, every 40 ms."""
    times = np.round(animal.span[0] + np.arange(1, signals.shape[1] + 1) / OUTPUT_RATE, 2)
    groups = pd.DataFrame(signals[:, ::4], columns=pd.Index(times[::4], name="time")).groupby(
        pd.Series(y, name="direction")
    )
    table = pd.DataFrame({"mean": groups.mean().stack(), "sem": groups.sem().stack()})
    return labelled(table.reset_index(), animal.labels | {"channel": channel})
