"""Single units against field potentials: Table 2."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...decoders import AnovaLDA
from ...errors import MissingData
from ...evaluation import make_folds, run_jobs
from ...evaluation.directions import predict_folds, score_folds
from ...features.fir import Band
from ...features.subbands import BANDS_2010, band_name
from ...session import AnySession, Session, Spikes
from ..ince_shared.animals import (
    UNIT_COUNTS,
    Animal,
    Scoring,
    animals,
    draw,
    labelled,
    over_draws,
    score_runs,
)
from ..study import over_sessions
from .parts import best_window, outer
from .settings import WINDOW

UNITS, RLDA, FIELD = "units", "units, rLDA", "field"

UNITS_MATCHED, FIELD_MATCHED = "units, matched", "field, matched"

BUSIEST, SHRUNK = "units, the busiest", "units, shrunk"


def spikes_and_lfp(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    unit_counts: Sequence[int] = UNIT_COUNTS,
    remedies: bool = True,
    draws: int = 16,
    repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Decode each animal's last two recordings from units and from field potentials (Table 2).

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. Units are decoded from the first, and at the first count from each of the others.
    window : (float, float)
        Seconds from onset. rLDA gets the best 200 ms within it, in steps of 100 ms.
    unit_counts : list of int
        Units are taken in ``draws`` random sets of each size.
    remedies : bool
        Unshrunk filters are drawn to units that hardly fire, so also try the busiest units, and
        shrinkage. No claim reads those rows.
    draws, repeats, seed : int

    Returns
    -------
    DataFrame
        A row per ``session``, ``source``, ``inputs``, ``draw`` and ``fold``. The source ``field``
        uses every channel; the ``matched`` ones have as many channels as units.
    """
    subjects = dict.fromkeys(session.subject for session in sessions)
    last = [s for name in subjects for s in [s for s in sessions if s.subject == name][-2:]]
    by_name, found = {session.name: session for session in last}, []
    for name, spikes, has_field in over_sessions(_spikes, last, "Units"):
        one = [by_name[name]]
        try:
            (units,) = animals(one, bands, window, source="spikes")
        except MissingData:
            continue
        sets = [units.inputs(count, draws, seed) for count in unit_counts]
        sets = list({len(chosen[0] or ()): chosen for chosen in sets}.values())
        run = Scoring({"source": UNITS}, window, units.bands[:1], repeats=repeats)
        runs = [each for chosen in sets for each in over_draws(run, chosen)]
        names, counts = np.array(units.parts[0].channels), [len(times) for times in spikes.times]
        for chosen in sets if remedies else ():
            busiest = names[np.argsort(counts, kind="stable")[-len(chosen[0] or ()) :]].tolist()
            runs += over_draws(replace(run, labels={"source": BUSIEST}), [busiest])
            shrunk = replace(run, labels={"source": SHRUNK}, decoder={"shrinkage": "auto"})
            runs += over_draws(shrunk, chosen[:4])
        for band in units.bands[1:]:
            source = {"source": f"{UNITS}, {band_name(band)}"}
            runs += over_draws(replace(run, labels=source, bands=[band]), sets[0][:4])
        tables = [score_runs(units, runs, seed, "Table 2")]
        tables += [_rlda(units, spikes, over_draws(run, chosen), seed) for chosen in sets]
        if has_field:
            tables += _against_field(one, bands, units, run, sets, draws, seed)
        table = pd.concat(tables).assign(session=name, trials=len(units.parts[0].y))
        found.append(table.fillna({"end": window[1]}))
    if not found:
        raise MissingData("No recording has six units.")
    return pd.concat(found, ignore_index=True)


def _spikes(session: Session) -> tuple[str, Spikes, bool]:
    return session.name, session.need("spikes"), session.raw is not None


def _against_field(
    one: Sequence[AnySession],
    bands: Sequence[Band],
    units: Animal,
    run: Scoring,
    sets: list[list[Any]],
    draws: int,
    seed: int,
) -> list[pd.DataFrame]:
    try:
        (field,) = animals(one, bands, run.window)
    except MissingData:
        return []
    # As many repeats as the draws of units have, so that the folds pair.
    run = replace(run, repeats=min(run.repeats, 2))
    whole = replace(run, labels={"source": FIELD}, bands=outer(field))
    matched = replace(whole, labels={"source": FIELD_MATCHED}, decoder={"by_area": False})
    design, runs, fewer = whole.design(field), over_draws(whole, [None]), []
    for chosen in sets:
        n = min(len(chosen[0]), len(design.channels))
        runs += over_draws(matched, draw(design, n, draws, seed))
        cut = [names[:n] for names in chosen]
        fewer += over_draws(replace(run, labels={"source": UNITS_MATCHED}), cut)
    return [score_runs(field, runs, seed, "Table 2"), score_runs(units, fewer, seed, "Table 2")]


def _rlda(units: Animal, spikes: Spikes, runs: list[Scoring], seed: int) -> pd.DataFrame:
    """Score shrinkage LDA on 200 ms counts, for the same draws and folds, at its best time."""
    start, end = runs[0].window
    design, edges = units.design((start, end), units.bands[:1]), np.arange(start, end + 0.01, 0.1)
    counts = np.array([spikes.counts(onset + edges) for onset in design.rows["onset"]])
    folds = make_folds(design, repeats=runs[0].repeats, seed=seed)
    jobs = []
    for run in runs:
        chosen = [design.channels.index(name) for name in run.channels or ()]
        labels = units.labels | {"inputs": len(chosen), **run.labels, "source": RLDA}
        jobs.append({"counts": counts[:, chosen], "labels": labels})
    shared = {"y": design.y, "folds": list(folds), "ends": edges[2:].round(2)}
    return best_window(pd.concat(run_jobs(_count_windows, jobs, shared=shared)))


def _count_windows(
    counts: np.ndarray, y: np.ndarray, folds: list, ends: np.ndarray, labels: dict[str, Any]
) -> pd.DataFrame:
    lda, found = AnovaLDA(counts.shape[1], shrinkage="auto"), []
    for first, end in enumerate(ends):
        predicted = predict_folds(lda, counts[..., first : first + 2].sum(axis=-1), y, folds)
        found.append(score_folds(y, folds, predicted).assign(end=end))
    return labelled(pd.concat(found, ignore_index=True), labels)
