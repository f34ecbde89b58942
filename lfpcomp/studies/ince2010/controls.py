"""Does the decoder last across days, survive other choices, and run in real time?"""

import time
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import make_folds
from ...evaluation.directions import score_folds
from ...features.fir import WORK_RATE, Band, filter_delay
from ...features.subbands import BANDS_2010, DELTA, GAMMA, subbands
from ...methods import Ince, screen
from ...session import AnySession, Session, make_raw
from ..ince_shared.animals import (
    CUE_ENDS,
    Animal,
    Run,
    animals,
    evaluated,
    labelled,
    over_draws,
    pooled_electrodes,
    score_runs,
    sliding,
)
from ..study import makes, over_sessions
from .decoding import after_cue, delay_of, outer, score_parts
from .settings import WINDOW

POOLED, OTHER_DAYS = "pooled", "other days"


@makes("across_days", "training_days")
def across_days(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    shrinkage: float | str | None = None,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Train on one day, or on all days but one, and test on the others (Table 1).

    Spikes take part only if there is one train an electrode, since units cannot be followed.
    ``window`` is in seconds from onset, and the paper has no ``shrinkage``.

    Returns
    -------
    dict of DataFrame
        ``across_days``: a row per ``subject`` and ``split``. ``training_days``: the same decisions
        scored on ten folds of the pooled trials, so that they can be paired. There ``trained`` is
        ``"day 1"``..., ``"other days"`` (each trial by all days but its own) or ``"pooled"``.
    """
    found = [
        _days(animal, window, shrinkage, seed)
        for animal in pooled_electrodes(animals(sessions, bands, window))
        if len({part.rows["day"].iloc[0] for part in animal.parts}) > 1
    ]
    if not found:
        raise MissingData("No animal has the same channels on two days.")
    splits, paired = map(pd.concat, zip(*found, strict=True))
    return {"across_days": splits, "training_days": paired}


def _days(
    animal: Animal, window: Band, shrinkage: float | str | None, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    design = animal.design(window, outer(animal)).using(shrinkage=shrinkage)
    y, day = design.y, design.rows["day"].rank(method="dense").astype(int).to_numpy()
    days = np.unique(day).tolist()
    sets = list(dict.fromkeys([*combinations(days, 1), *combinations(days, len(days) - 1)]))
    inside = [np.isin(day, chosen) for chosen in sets]
    result = evaluated(design, [(np.flatnonzero(own), np.flatnonzero(~own)) for own in inside])
    splits = result.scores.drop(columns="band").assign(
        split=[f"{_listed(s)} → {_listed([d for d in days if d not in s])}" for s in sets],
        training_days=[len(chosen) for chosen in sets],
    )

    guesses: dict[str, np.ndarray] = {}
    for chosen, fit in zip(sets, result.fits, strict=True):
        names = [f"day {chosen[0]}"] * (len(chosen) == 1)
        for name in names + [OTHER_DAYS] * (len(chosen) == len(days) - 1):
            guesses.setdefault(name, np.full(len(y), np.nan))[fit.rows] = fit.predicted
    folds = make_folds(design, seed=seed)
    paired = [evaluated(design, folds).scores.drop(columns="band").assign(trained=POOLED)]
    for name, guess in guesses.items():
        scored = [(train, test[np.isfinite(guess[test])]) for train, test in folds]
        if min(len(test) for _, test in scored) > 0:
            scores = score_folds(y, scored, [guess[test] for _, test in scored])
            paired.append(scores.assign(trained=name))
    labels = animal.labels | {"span": float(np.ptp(design.rows["day"]))}
    return labelled(splits, labels), labelled(pd.concat(paired, ignore_index=True), labels)


def _listed(days: Sequence[int]) -> str:
    return ",".join(map(str, days))


def delay_course(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    delay_ends: Sequence[float] = CUE_ENDS,
    phase: str = "causal",
    course_repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Score the windows of Fig 5 that end in the delay, through filters that cannot see ahead.

    The paper's filters carry the movement back into the delay. The rows are as in
    :func:`time_course`, for those of ``delay_ends`` from 0.7 s after the cue to the go.
    """
    found = []
    for animal in animals(sessions, bands):
        if ends := [end for end in delay_ends if 0.7 <= end <= delay_of(animal)]:
            cued, runs = after_cue(sessions, animal, ends, phase, repeats=course_repeats)
            draws = animal.inputs(27, 4, seed)
            runs = [one for run in runs for one in over_draws(run, draws)]
            found.append(score_parts(cued, runs, seed, "The delay")[0])
    if not found:
        raise MissingData("This task has no instructed delay.")
    return pd.concat(found, ignore_index=True).assign(phase=phase)


def choices(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    n_units: int | None = 27,
    repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Score the fullest decoder as published, and with each open choice made the other way.

    Returns a row per ``subject``, ``choice``, ``draw`` (of ``n_units``, for spikes) and ``fold``.
    """
    found = []
    for animal in animals(sessions, bands, window):
        options: dict[str, dict[str, Any]] = {
            "as published": {},
            "shrunk": {"shrinkage": "auto"},
            "centred covariances": {"centered": True},
            "hard votes": {"voting": "hard"},
        }
        if animal.parts[0].labels["area"].nunique() > 1:
            options["one CSP across areas"] = {"by_area": False}
        draws, runs = animal.inputs(n_units, 4, seed), []
        for name, decoder in options.items():
            run = Run({"choice": name}, window, outer(animal), decoder=decoder, repeats=repeats)
            runs += over_draws(run, draws)
        found.append(score_runs(animal, runs, seed, "Choices"))
    return pd.concat(found, ignore_index=True)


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
    found, span = [], (min(decisions) - 1, max(decisions))
    for phase in phases:
        (animal,) = animals(sessions[:1], [DELTA, GAMMA], span, phase=phase)
        trials, sfreq = animal.parts[0].rows, animal.parts[0].about[0]["sfreq"]
        cue = (trials["cue"] - trials["onset"]).median() if "cue" in trials else np.nan
        labels = {"phase": phase, "delay": filter_delay(sfreq, DELTA, phase), "cue": cue}
        runs = [
            Run(labels | {"end": end}, window, decoder={"shrinkage": "auto"})
            for end, window in sliding(animal, decisions, 1.0).items()
        ]
        found.append(score_runs(animal, runs, seed, f"Filters ({phase})"))
    return pd.concat(found, ignore_index=True)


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
    stream, step, found = model.stream(), round(sfreq / 100), []
    samples = session.need("raw").get_data(model.channels_, 0, round(seconds * sfreq))
    for first in range(0, samples.shape[1], step):
        began = time.thread_time()
        due = stream.push(samples[:, first : first + step])
        spent = time.thread_time() - began
        found += [(*row, spent) for row in due[["time", "direction"]].to_numpy()]
    table = pd.DataFrame(found, columns=["time", "direction", "seconds"])
    filtered = subbands(Session(make_raw(samples, sfreq)), method.bands, phase="causal")
    parts = np.array_split(table["time"].to_numpy(), 20)
    offline = [model.decoder_.predict(filtered.epochs(times, -1.0, 0.0)[0]) for times in parts]
    return table.assign(offline=np.concatenate(offline), channels=len(model.channels_))
