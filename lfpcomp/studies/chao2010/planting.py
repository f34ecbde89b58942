"""Invented reaches, planted in a real recording that has no movement of its own."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...errors import MissingData
from ...evaluation.runner import run_jobs
from ...methods import Chao
from ...session import AnySession, Session, make_raw
from ...simulate.food_reaching import BAND, plant_movement
from ..sessions import over_sessions
from ._fits import (
    first_design,
    fit_model,
    score,
)


def planted_recovery(
    sessions: Sequence[AnySession],
    *,
    strengths: Sequence[float] = (0.0, 0.25, 0.5, 1.0, 2.0),
    plantings: int = 3,
    duration: float = 900.0,
    reach_rate: float = 4.6,
    planted_components: int = 60,
    folds: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Plant invented reaches in the first recording, and decode them, if none has kinematics.

    The results count as simulated. See :func:`lfpcomp.simulate.plant_movement` for the signal,
    and :class:`Settings` for the sizes.

    Returns
    -------
    DataFrame
        ``r`` with its 95% interval, per ``planting``, ``strength`` and axis.
    """
    if any(over_sessions(_tracked, sessions[:1])) or any(over_sessions(_tracked, sessions)):
        raise MissingData("A signal is planted only in recordings that have no kinematics.")
    jobs = [
        {"place": i / max(plantings - 1, 1), "seed": seed * plantings + i} for i in range(plantings)
    ]
    method = Chao(max_components=planted_components, inner_folds=folds)
    recording = {"source": sessions[0], "duration": duration, "reach_rate": reach_rate}
    shared = {**recording, "method": method, "strengths": strengths}
    parts = run_jobs(_plant, jobs, shared=shared, description="Plantings")
    return pd.concat([t.assign(planting=i) for i, t in enumerate(parts)], ignore_index=True)


def _tracked(session: Session) -> bool:
    return session.kinematics is not None


def _excerpt(session: Session, duration: float, place: float) -> Session:
    """Return ``duration`` seconds, from ``place`` (0 to 1) along the longest unbroken stretch."""
    sfreq = session.sfreq
    start, end = max(session.segments, key=lambda bounds: bounds[1] - bounds[0])
    if end - start < 30 or sfreq <= 2 * BAND[1]:
        raise MissingData(
            f"{session.name} has no kinematics, and planting a signal needs 30 unbroken seconds "
            f"sampled above {2 * BAND[1]:g} Hz."
        )
    duration, names = min(duration, end - start), Chao().usable_channels(session, []).channels
    first = round((start + place * (end - start - duration)) * sfreq)
    data = session.need("raw").get_data(names, first, first + int(duration * sfreq))
    raw = make_raw(data, sfreq, names, kind="ecog")
    return replace(session, raw=raw, gaps=session.gaps[:0], picks=tuple(names))


def _plant(
    source: AnySession,
    method: Chao,
    strengths: Sequence[float],
    duration: float,
    reach_rate: float,
    place: float,
    seed: int,
) -> pd.DataFrame:
    background, scores = _excerpt(source.open(), duration, place), []
    for strength in strengths:
        planted = plant_movement(background, strength, reach_rate=reach_rate, seed=seed)
        model = fit_model(planted, first_design(planted, method))
        scores.append(score(model.observed, model.predicted).assign(strength=strength))
    return pd.concat(scores)
