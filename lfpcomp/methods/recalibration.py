"""Adjust a model to another day's signal, with no labels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..session import Session, make_raw
from . import signature
from .signature import Signature

_ARTEFACT = 4.0  # times the deviation that nine rows in ten stay under
_RIDGE = 0.02
_PREDICTABLE = 0.5  # the share of a dead channel's variance from which it is rebuilt


def moments(X: np.ndarray, labels: pd.DataFrame, *, trim: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and deviation of each channel's bands, over rows and times or lags.

    With ``trim``, each leaves out the rows in which it is far larger than in the rest.
    """
    times = [labels[name].nunique() for name in ("time", "lag") if name in labels]
    grouped = X.reshape(len(X), -1, X.shape[-1] if X.ndim == 4 else max(times, default=1))
    groups = (_without_artefacts(group) if trim else group for group in grouped.swapaxes(0, 1))
    level, spread = np.array([(g.mean(dtype=float), g.std(dtype=float)) for g in groups]).T
    return level, spread


def _without_artefacts(group: np.ndarray) -> np.ndarray:
    some = slice(None, None, 1 + len(group) // 1000)
    deviations = np.subtract(group, np.median(group[some]), dtype=float)
    power = np.einsum("ij,ij->i", deviations, deviations)
    usual = np.quantile(power[some], 0.9, method="lower")
    sound = power <= _ARTEFACT**2 * usual
    return group if sound.all() or not usual else group[sound]


def repair_for(trained: Signature, now: Signature) -> dict[str, Any] | None:
    """Return how to rebuild the dead channels from the others, or None if none is dead.

    A spatial filter cancels what neighbours share, so a missing channel lets that through.

    Returns
    -------
    dict
        The ``dead`` channels' places; ``weights`` of shape (dead, channels) on the samples; and
        the share of each one's variance that is ``explained``, or 0 if too small to use.
    """
    lost = signature.dead(trained, now, "field")
    if not lost.any():
        return None
    sound, correlation = ~lost & (now["size"] > 0), trained["correlation"].astype(float)
    among, between = correlation[np.ix_(sound, sound)], correlation[np.ix_(sound, lost)]
    slopes = np.linalg.solve(among + _RIDGE * np.eye(len(among)), between)
    explained = np.sum(slopes * between, axis=0)
    explained[explained < _PREDICTABLE] = 0
    sizes = trained["size"][lost] * signature.gains(trained, now)[1] * (explained > 0)
    weights = np.zeros((lost.sum(), len(lost)))
    weights[:, sound] = sizes[:, None] * slopes.T / now["size"][sound]
    return {"dead": np.flatnonzero(lost), "weights": weights, "explained": explained}


def repaired(samples: np.ndarray, repair: dict[str, Any] | None) -> np.ndarray:
    """Return samples of shape (channels, samples) with the dead channels rebuilt."""
    if repair is None:
        return samples
    samples = samples.copy()
    samples[repair["dead"]] = 0
    samples[repair["dead"]] = np.einsum("dc,cs->ds", repair["weights"], samples)
    return samples


def repaired_session(session: Session, repair: dict[str, Any] | None) -> Session:
    """Do :func:`repaired` for a session's picked channels."""
    if repair is None:
        return session
    data = session.data()
    for first in range(0, data.shape[1], 10_000):  # a second copy of the whole may not fit
        data[:, first : first + 10_000] = repaired(data[:, first : first + 10_000], repair)
    return replace(session, raw=make_raw(data, session.sfreq, session.channels))


def gains(trained: np.ndarray, spread: np.ndarray, *, bounded: bool) -> np.ndarray:
    """Return the factors that give features their training spread.

    ``bounded`` keeps a unit that was nearly silent on either day from being blown up.
    """
    varies = (spread > 0) & (trained > 0)
    ratio = np.divide(trained, spread, out=np.ones_like(spread), where=varies)
    typical = np.median(ratio[varies]) if varies.any() else 1.0
    return ratio.clip(typical / 4, typical * 4) if bounded else ratio
