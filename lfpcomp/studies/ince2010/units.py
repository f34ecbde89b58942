"""Single units against field potentials: Table 2."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...decoders import AnovaLDA
from ...errors import MissingData
from ...evaluation import make_folds, run_jobs
from ...evaluation.bare import predict_folds
from ...evaluation.directions import score_folds
from ...features.fir import Band
from ...features.subbands import BANDS_2010, band_name
from ...methods import Design
from ...session import AnySession, Session, Spikes
from ..ince_shared.animals import UNIT_COUNTS, Animal, animals, draw
from ..ince_shared.epochs import animal_of
from ..ince_shared.scoring import Scoring, labelled, over_draws, score_runs
from ..sessions import over_sessions
from .parts import best_window, outer
from .settings import WINDOW

UNITS, RLDA, FIELD = "units", "units, rLDA", "field"
UNITS_MATCHED, FIELD_MATCHED = "units, matched", "field, matched"
SHRUNK, WHOLE_FIELD = "units, shrunk", "field, every channel"

#: The trials and the larger array of the hardest session in which the paper's LFP beat its units.
_TRIALS, _CHANNELS = 206, 59

#: For each number of units, the names in each draw.
Draws = list[list[Any]]


def spikes_and_lfp(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    unit_counts: Sequence[int] = UNIT_COUNTS,
    remedies: bool = True,
    voting: str = "soft",
    centered: bool = False,
    draws: int = 16,
    repeats: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Decode each animal's last two recordings with spikes, from units and from LFP (Table 2).

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. Units are decoded from the first, and at the first count from each of the others.
    window : (float, float)
        Seconds from onset. rLDA gets the best 200 ms within it, in steps of 100 ms.
    unit_counts : list of int
        Units above the floor on the rate are taken in ``draws`` random sets of each size.
    remedies : bool
        Also score the units with shrinkage, and the field on every channel. No claim reads those.
    voting, centered
        See :class:`~lfpcomp.decoders.CSPECOC`.
    draws, repeats, seed : int
        The ten folds are repeated at most twice, since every draw must repeat them.

    Returns
    -------
    DataFrame
        A row per ``session``, ``source``, ``inputs``, ``draw`` and ``fold``. In each area, the
        source ``field`` has at most as many channels for its trials as the paper had. The
        ``matched`` sources have as many channels as units.
    """
    decoder = {"voting": voting, "centered": centered}
    template = Scoring({}, window, decoder=decoder, repeats=min(repeats, 2))
    tables = []
    for session, spikes in _last_two(sessions):
        try:
            units, field = _units_and_field(session, bands, window)
        except MissingData:
            continue
        every_count = [units.inputs(count, draws, seed) for count in unit_counts]
        sets: Draws = list({len(names[0] or ()): names for names in every_count}.values())
        scores = [score_runs(units, _unit_runs(units, template, sets, remedies), seed, "Table 2")]
        scores += [_rlda(units, spikes, over_draws(template, names), seed) for names in sets]
        if field is not None:
            runs = _field_runs(field, template, remedies, draws, seed)
            scores.append(score_runs(field, runs, seed, "Table 2"))
            scores += _matched(units, field, template, sets, draws, seed)
        table = pd.concat(scores).assign(session=session.name, trials=len(units.parts[0].y))
        tables.append(table.fillna({"end": window[1]}))
    if not tables:
        raise MissingData("No recording has six units.")
    return pd.concat(tables, ignore_index=True)


def _spikes(session: Session) -> tuple[str, Spikes]:
    return session.name, session.need("spikes")


def _last_two(sessions: Sequence[AnySession]) -> list[tuple[AnySession, Spikes]]:
    spikes = dict(over_sessions(_spikes, sessions, "Units"))
    by_animal: dict[str, list[AnySession]] = {}
    for session in sessions:
        if session.name in spikes:
            by_animal.setdefault(animal_of(session), []).append(session)
    return [(s, spikes[s.name]) for recorded in by_animal.values() for s in recorded[-2:]]


def _units_and_field(
    session: AnySession, bands: Sequence[Band], window: Band
) -> tuple[Animal, Animal | None]:
    """Return both kinds of signal on the same trials, so that their folds can be paired."""
    (units,) = animals([session], bands, window, source="spikes")
    try:
        (field,) = animals([session], bands, window)
    except MissingData:
        return units, None
    if field.signal == "spikes":
        return units, None
    onsets = np.intersect1d(units.parts[0].rows["onset"], field.parts[0].rows["onset"])
    units, field = (a.with_trials(lambda t: t["onset"].isin(onsets)) for a in (units, field))
    return units, field


def _from(template: Scoring, source: str, bands: Sequence[Band], **decoder: Any) -> Scoring:
    decoder = {**(template.decoder or {}), **decoder}
    return replace(template, labels={"source": source}, bands=bands, decoder=decoder)


def _unit_runs(units: Animal, template: Scoring, sets: Draws, remedies: bool) -> list[Scoring]:
    slow, *faster = units.bands
    runs = []
    for names in sets:
        runs += over_draws(_from(template, UNITS, [slow]), names)
        if remedies:
            runs += over_draws(_from(template, SHRUNK, [slow], shrinkage="auto"), names[:4])
    for band in faster:
        runs += over_draws(_from(template, f"{UNITS}, {band_name(band)}", [band]), sets[0][:4])
    return runs


def _field_runs(
    field: Animal, template: Scoring, remedies: bool, draws: int, seed: int
) -> list[Scoring]:
    run = _from(template, FIELD, outer(field))
    subsets = _within_trials(run.design(field), draws, seed)
    first, *others = over_draws(run, subsets)
    runs = [replace(first, control=True), *others]
    if remedies and subsets != [None]:
        runs += over_draws(_from(template, WHOLE_FIELD, outer(field)), [None])
    return runs


def most_channels(trials: int) -> int:
    """Return the channels that one area may have, so that a decoder is no worse off than theirs."""
    return max(6, min(_CHANNELS, trials * _CHANNELS // _TRIALS))


def _within_trials(design: Design, draws: int, seed: int) -> list[Any]:
    """Draw channels from each area, if it has more for these trials than the paper's had."""
    most = most_channels(len(design.y))
    areas = [names.to_numpy() for _, names in design.labels.groupby("area")["electrode"]]
    if max(map(len, areas)) <= most:
        return [None]
    rng = np.random.default_rng(seed)
    return [[name for area in areas for name in rng.permutation(area)[:most]] for _ in range(draws)]


def _matched(
    units: Animal, field: Animal, template: Scoring, sets: Draws, draws: int, seed: int
) -> list[pd.DataFrame]:
    """Score as many channels as units, each through one set of filters."""
    of_field = _from(template, FIELD_MATCHED, outer(field), by_area=False)
    of_units = _from(template, UNITS_MATCHED, units.bands[:1])
    design, field_runs, unit_runs = of_field.design(field), [], []
    for names in sets:
        n = min(len(names[0]), len(design.channels))
        field_runs += over_draws(of_field, draw(design, n, draws, seed))
        unit_runs += over_draws(of_units, [one_draw[:n] for one_draw in names])
    pairs = (field, field_runs), (units, unit_runs)
    return [score_runs(animal, runs, seed, "Table 2") for animal, runs in pairs]


def _rlda(units: Animal, spikes: Spikes, runs: list[Scoring], seed: int) -> pd.DataFrame:
    """Score shrinkage LDA on 200 ms counts, for the same draws and folds, at its best time."""
    design = units.design(runs[0].window, units.bands[:1])
    start, end = design.recipe.window
    edges, names = np.arange(start, end + 0.01, 0.1), spikes.names
    counts = np.array([spikes.counts(onset + edges) for onset in design.rows["onset"]])
    jobs = []
    for run in runs:
        chosen = [names.index(name) for name in run.channels or ()]
        labels = units.labels | {"inputs": len(chosen), **run.labels, "source": RLDA}
        jobs.append({"counts": counts[:, chosen], "labels": labels})
    folds = make_folds(design, repeats=runs[0].repeats, seed=seed)
    shared = {"y": design.y, "folds": list(folds), "ends": edges[2:].round(2)}
    return best_window(pd.concat(run_jobs(_count_windows, jobs, shared=shared)))


def _count_windows(
    counts: np.ndarray, y: np.ndarray, folds: list, ends: np.ndarray, labels: dict[str, Any]
) -> pd.DataFrame:
    lda, scores = AnovaLDA(counts.shape[1], shrinkage="auto"), []
    for first, end in enumerate(ends):
        predicted = predict_folds(lda, counts[..., first : first + 2].sum(axis=-1), y, folds)
        scores.append(score_folds(y, folds, predicted).assign(end=end))
    return labelled(pd.concat(scores, ignore_index=True), labels)
