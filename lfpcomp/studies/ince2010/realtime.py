"""What causal filters cost, and how fast a stream decides."""

import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import WORK_RATE, filter_delay
from ...features.subbands import DELTA, GAMMA, subbands
from ...methods import Ince, screen
from ...session import AnySession, Session, make_raw
from ..ince_shared.animals import animals
from ..ince_shared.scoring import Scoring, score_runs, sliding
from ..sessions import over_sessions


def causality(
    sessions: Sequence[AnySession],
    *,
    phases: Sequence[str] = ("zero", "causal", "minimum", "linear"),
    decisions: Sequence[float] = (-0.4, 0.0, 0.4, 0.8, 1.2),
    seed: int = 0,
) -> pd.DataFrame:
    """Score the first recording's delta and gamma through each kind of filter.

    The decoder is the one to use live: shrunk, on every channel or unit.

    Parameters
    ----------
    sessions : list of Session
    phases : list of str
        See :func:`~lfpcomp.features.filter_bands`. The papers' is ``"zero"``.
    decisions : list of float
        Seconds from onset at which the 1 s window ends.
    seed : int
        Of the ten folds, which are not repeated.

    Returns
    -------
    DataFrame
        A row per ``phase``, ``end`` and ``fold``, with delta's ``delay`` and the typical time of
        the ``cue``, in seconds.
    """
    tables, span = [], (min(decisions) - 1, max(decisions))
    for phase in phases:
        (animal,) = animals(sessions[:1], [DELTA, GAMMA], span, phase=phase)
        trials, sfreq = animal.parts[0].rows, animal.parts[0].about[0]["sfreq"]
        cue = (trials["cue"] - trials["onset"]).median() if "cue" in trials else np.nan
        delay = filter_delay(sfreq, animal.bands[0], phase)
        labels = {"phase": phase, "delay": delay, "cue": cue}
        runs = [
            Scoring(labels | {"end": end}, window, decoder={"shrinkage": "auto"})
            for end, window in sliding(animal, decisions, 1.0).items()
        ]
        tables.append(score_runs(animal, runs, seed, f"Filters ({phase})"))
    return pd.concat(tables, ignore_index=True)


def streaming(sessions: Sequence[AnySession], *, seconds: float = 20.0) -> pd.DataFrame:
    """Stream the first recording's first ``seconds`` in 10 ms blocks, with a model of the rest.

    Returns
    -------
    DataFrame
        A row per decision: its ``time``, its ``direction``, the ``offline`` pipeline's, the
        processor ``seconds`` that it took, and the number of ``channels``.
    """
    return over_sessions(_stream, sessions[:1], seconds=seconds)[0]


def _stream(session: Session, seconds: float) -> pd.DataFrame:
    session = screen(session)
    sfreq, (start, end) = session.sfreq, session.segments[0]
    if sfreq % WORK_RATE or start > 0 or end < seconds:
        raise MissingData(f"Streaming needs {seconds:g} s unbroken, at a multiple of 500 Hz.")
    method = Ince([DELTA, GAMMA], (0.0, 1.0), causal=True)
    design = method.design(session)
    design = design.take((design.rows["onset"] > seconds + 1).to_numpy())
    if len(set(design.y)) < 2 or np.unique(design.y, return_counts=True)[1].min() < 2:
        raise MissingData("Streaming needs two training trials in each direction.")
    model = method.fit(design)
    stream, step, decisions = model.stream(), round(sfreq / 100), []
    samples = session.need("raw").get_data(model.channels_, 0, round(seconds * sfreq))
    for first in range(0, samples.shape[1], step):
        began = time.thread_time()
        due = stream.push(samples[:, first : first + step])
        spent = time.thread_time() - began
        decisions += [(*row, spent) for row in due[["time", "direction"]].to_numpy()]
    table = pd.DataFrame(decisions, columns=["time", "direction", "seconds"])
    filtered = subbands(Session(make_raw(samples, sfreq)), method.bands, phase="causal")
    parts = np.array_split(table["time"].to_numpy(), 20)
    offline = [model.decoder_.predict(filtered.epochs(times, -1.0, 0.0)[0]) for times in parts]
    return table.assign(offline=np.concatenate(offline), channels=len(model.channels_))
