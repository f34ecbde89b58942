"""Whether the cortex earns the score, or a muscle or a cable that every electrode picks up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import signal

from ...errors import MissingData
from ...evaluation.runner import run_jobs
from ...evaluation.shared import shared_source_scores
from ...methods import Chao
from ...session import AnySession, Session, make_raw
from ._fits import Day, first_design, fit_days, fit_model, periods, split, stacked, with_variables

_FEWEST_ELECTRODES = 4
_BLOCK = 30.0  # seconds filtered at once


def shared_source(
    sessions: Sequence[AnySession],
    *,
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
) -> pd.DataFrame:
    """Decode each recording again from what its electrodes share, and from what they do not.

    A common average cancels a source only if it reaches every electrode with the same gain. One
    such source survives in the mean of each feature over the electrodes. Several, each with gains
    of its own, can decode better than that mean does; but none survives :func:`private_signals`.
    This is a question about the recording, so every reading of the method shares one answer.

    Returns
    -------
    DataFrame
        Per recording and group of variables, the mean validation ``r`` of the paper's decoder, of
        one that sees only the ``shared`` mean, and of one that sees only the ``private`` signals.
    """
    method = Chao(max_components=max_components, inner_folds=folds)
    jobs = [
        {"day": day}
        for day in fit_days(sessions, method, joint_components)
        if all(len(model.channels) >= _FEWEST_ELECTRODES for model in day.models.values())
    ]
    parts = run_jobs(_controls, jobs, description="Shared sources")
    return stacked(parts, f"The control for a shared source needs {_FEWEST_ELECTRODES} electrodes.")


def _controls(day: Day) -> pd.DataFrame:
    session, method = day.open(), next(iter(day.models.values())).method
    recorded = first_design(session, method)
    private = first_design(private_signals(session, (min(method.freqs), max(method.freqs))), method)
    scores = []
    for group, model in day.models.items():
        design = with_variables(session, recorded, model.method)
        (shared,) = shared_source_scores(design, [split(session, design.rows["time"].to_numpy())])
        alone = fit_model(session, with_variables(session, private, model.method))
        r = {"r": model.r, "shared": np.nan_to_num(shared), "private": alone.r}
        scores.append(day.label | {"group": group} | r)
    return pd.DataFrame(scores)


def private_signals(session: Session, band: tuple[float, float] = (10.0, 150.0)) -> Session:
    """Return the recording less whatever the other electrodes predict of each one.

    The regression is fitted in this band (hertz) of the training period, and reads no movement.
    """
    names, data = session.channels, session.data()
    variances, patterns = np.linalg.eigh(_training_covariance(session, data, band))
    # An earlier common average, or two bridged electrodes, leave a direction that is only rounding.
    kept = variances > 1e-4 * np.median(variances)
    precision = (patterns[:, kept] / variances[kept]) @ patterns[:, kept].T
    residuals = precision / precision.diagonal()[:, None]
    for block in np.array_split(data, 1 + int(session.duration / _BLOCK), axis=1):
        block[:] = residuals @ block
    raw = make_raw(data, session.sfreq, names, kind="ecog")
    return replace(session, raw=raw, picks=tuple(names))


def _training_covariance(
    session: Session, data: np.ndarray, band: tuple[float, float]
) -> np.ndarray:
    start, end, _ = periods(session)
    sections = signal.butter(2, band, "bandpass", fs=session.sfreq, output="sos")
    covariance = np.zeros((len(data), len(data)))
    for first, last in session.segments.clip(start, end):
        for second in np.arange(first, last - 1, _BLOCK):
            bounds = np.array([second, min(second + _BLOCK, last)]) * session.sfreq
            block = signal.sosfiltfilt(sections, data[:, int(bounds[0]) + 1 : int(bounds[1])])
            covariance += block @ block.T
    if not covariance.any():
        raise MissingData(f"{session.name} has no unbroken second of signal to train on.")
    return covariance
