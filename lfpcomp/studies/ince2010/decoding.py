"""Decoding by band, area, time, signal and amount of data: Figs 4 to 6 and Table 2."""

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
from ...features.subbands import BANDS_2010, DELTA, GAMMA, band_name
from ...methods import Ince
from ...methods.base import Fit
from ...session import AnySession, Session, Spikes
from ..ince_shared.animals import (
    CUE_ENDS,
    ENDS,
    UNIT_COUNTS,
    Animal,
    Run,
    animals,
    draw,
    evaluated,
    labelled,
    over_draws,
    score_runs,
    sliding,
)
from ..study import makes, over_sessions
from .settings import ALL_AREAS, CHANNEL_COUNTS, TRIALS_EACH, TWO_BANDS, WINDOW

RHO = "circular_correlation"
UNITS, RLDA, FIELD = "units", "units, rLDA", "field"
UNITS_MATCHED, FIELD_MATCHED = "units, matched", "field, matched"
BUSIEST, SHRUNK = "units, the busiest", "units, shrunk"


def outer(animal: Animal) -> list[Band]:
    """Return the paper's two best bands, delta and gamma; or the first band, with no gamma."""
    return [DELTA, GAMMA] if {DELTA, GAMMA} <= set(animal.bands) else animal.bands[:1]


def fullest(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the decoder that joins the most: both bands and all areas, if present."""
    band = TWO_BANDS if (table["band"] == TWO_BANDS).any() else table["band"].iloc[0]
    table = table[table["band"] == band]
    return table[table["area"] == ALL_AREAS] if table["area"].nunique() > 1 else table


def best_window(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the window with the highest mean correlation, as the paper does."""
    means = table[RHO].fillna(0).groupby(table["end"].to_numpy()).mean()
    return table[table["end"] == means.idxmax()]


class _EveryPart(Ince):
    """The same decoder, which also scores each band and area alone with the filters it has."""

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        blocks = list(inputs)
        bands = {band_name(band): [number] for number, band in enumerate(self.bands)}
        areas = {area: [area] for _, area in blocks}
        bands |= {TWO_BANDS: [0, 1]} if len(bands) > 1 else {}
        areas |= {ALL_AREAS: list(areas)} if len(areas) > 1 else {}
        sets: dict[Any, list[int]] = {
            (band, area): [blocks.index((b, a)) for b in bands[band] for a in areas[area]]
            for band in bands
            for area in areas
        }
        apart = {(number, key[1]): inputs[key] for number, key in enumerate(blocks)}
        fits = self.fit_sets(apart, y, train, test, sets)
        each = {name: fit.predicted for name, fit in fits.items()}
        return replace(list(fits.values())[-1], details=each)


def _every_part(animal: Animal, run: Run, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    design = run.design(animal)
    design = replace(design, recipe=_EveryPart(**design.recipe.get_params()))
    result = evaluated(design, repeats=run.repeats, seed=seed)
    labels = {**animal.labels, **run.labels}
    scores = [
        score_folds(design.y, result.folds, [fit.details[part] for fit in result.fits]).assign(
            band=part[0], area=part[1]
        )
        for part in result.fits[0].details
    ]
    once = result.predictions.drop_duplicates("row").rename(columns={"direction": "true"})
    counts = once.value_counts(["true", "predicted"]).sort_index().reset_index()
    return labelled(pd.concat(scores), labels), labelled(counts, labels)


def score_parts(
    animal: Animal, runs: Sequence[Run], seed: int, title: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score each run by band and area; also count each trial's first decision by all of them."""
    jobs, shared = [{"run": run} for run in runs], {"animal": animal, "seed": seed}
    scores, counts = zip(
        *run_jobs(_every_part, jobs, shared=shared, description=title), strict=True
    )
    return pd.concat(scores, ignore_index=True), pd.concat(counts, ignore_index=True)


def delay_of(animal: Animal) -> float:
    """Return the seconds from the cue for which nearly every trial waits; 0 with no delay."""
    trials = pd.concat(part.rows for part in animal.parts)
    if not {"cue", "go"} <= set(trials):
        return 0.0
    return float(np.nan_to_num((trials["go"] - trials["cue"]).quantile(0.05)))


def after_cue(
    sessions: Sequence[AnySession], animal: Animal, ends: Sequence[float], phase: str, **run: Any
) -> tuple[Animal, list[Run]]:
    """Return an animal's features from the cue on, and a run for each 0.5 s window."""
    names = {part.about[0]["name"] for part in animal.parts}
    own = [session for session in sessions if session.name in names]
    span, delay = (min(ends) - 0.5, max(ends)), delay_of(animal)
    cued = animals(own, outer(animal), span, event="cue", phase=phase)[0]
    runs = [
        Run({"event": "cue", "end": end, "in_delay": 0.7 <= end <= delay}, window, **run)
        for end, window in sliding(cued, ends, 0.5).items()
    ]
    return replace(cued, name=animal.name), runs


@makes("time_course", "confusion")
def time_course(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    length: float = 1.0,
    ends: Sequence[float] = ENDS,
    cue_ends: Sequence[float] = CUE_ENDS,
    n_units: int | None = 27,
    shrinkage: float | str | None = None,
    course_repeats: int = 10,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Cross-validate each band and area as a window slides (Figs 4 and 5).

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. Each is scored alone, and delta with gamma if both are there.
    length : float
        Seconds, of the windows around movement onset. Those after the cue last 0.5 s.
    ends, cue_ends : list of float
        Seconds from onset and from the cue. The second is used only in a task with a delay.
    n_units : int or None
        Spikes are decoded from four draws of this many units, or with None from all.
    shrinkage : "auto", float or None
        The paper has none.
    course_repeats, seed : int
        Of ten folds.

    Returns
    -------
    dict of DataFrame
        ``time_course``: a row per ``subject``, ``event``, ``end``, ``band``, ``area``, ``draw``
        and ``fold``. ``confusion``: counts of trials at the fullest decoder's best window.
    """
    courses, confusions = [], []
    options: dict[str, Any] = {"decoder": {"shrinkage": shrinkage}, "repeats": course_repeats}
    for animal in animals(sessions, bands, (min(ends) - length, max(ends))):
        draws, best = animal.inputs(n_units, 4, seed), outer(animal)
        groups = [best, *([band] for band in animal.bands if band not in best)]
        runs = []
        for end, window in sliding(animal, ends, length).items():
            labels = {"event": "onset", "end": end, "in_delay": False}
            for group in groups:
                run = Run(labels | {"outer": group is best}, window, group, **options)
                runs += over_draws(run, draws)
        scores, counts = score_parts(animal, runs, seed, "Figs 4 and 5")
        end = best_window(fullest(scores))["end"].iloc[0]
        counts = counts[counts["outer"] & (counts["end"] == end) & (counts["draw"] == 0)]
        confusions.append(counts.drop(columns=["event", "in_delay", "outer", "draw"]))
        order = {band_name(band): place for place, band in enumerate(animal.bands)}
        place = scores["band"].map(order).fillna(len(order))
        courses.append(scores.drop(columns="outer").iloc[np.argsort(place, kind="stable")])
        if len(cue_ends) and delay_of(animal) > 0:
            cued, windows = after_cue(sessions, animal, cue_ends, "zero", **options)
            runs = [one for run in windows for one in over_draws(run, draws)]
            courses.append(score_parts(cued, runs, seed, "Fig 5")[0])
    return {"time_course": pd.concat(courses), "confusion": pd.concat(confusions)}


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
        run = Run({"source": UNITS}, window, units.bands[:1], repeats=repeats)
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
    run: Run,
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


def _rlda(units: Animal, spikes: Spikes, runs: list[Run], seed: int) -> pd.DataFrame:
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


def channel_curve(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    channel_counts: Sequence[int] = CHANNEL_COUNTS,
    knee: int = 30,
    shrinkage: float | str | None = None,
    curve_draws: int = 6,
    seed: int = 0,
) -> pd.DataFrame:
    """Score sets of channels, drawn with replacement from all areas (Fig 6A).

    Each of ``channel_counts`` that the recording has, ``knee``, and its own count if that is
    smaller than 120, get ``curve_draws`` draws on ten folds. ``window`` is in seconds from onset.

    Returns
    -------
    DataFrame
        A row per ``subject``, number of ``channels``, ``draw`` and ``fold``.
    """
    found = []
    for animal in animals(sessions, bands, window):
        design, runs = animal.design(window, animal.bands[:1]), []
        most = min(len(design.channels), CHANNEL_COUNTS[-1])
        for size in sorted({n for n in (*channel_counts, knee, most) if n <= most}):
            for number, names in enumerate(draw(design, size, curve_draws, seed, repeat=True)):
                # Copies add no rank, and there cannot be more filters than the rank.
                filters = min(6, len(set(names)))
                decoder = {"n_filters": filters, "by_area": False, "shrinkage": shrinkage}
                labels = {"channels": size, "knee": knee, "draw": number}
                runs.append(Run(labels, window, outer(animal), names, decoder))
        found.append(score_runs(animal, runs, seed, "Fig 6A"))
    return pd.concat(found, ignore_index=True)


def trial_curve(
    sessions: Sequence[AnySession],
    *,
    bands: Sequence[Band] = BANDS_2010,
    window: Band = WINDOW,
    trials_each: Sequence[int] = TRIALS_EACH,
    n_units: int | None = 27,
    shrinkage: float | str | None = None,
    curve_draws: int = 6,
    seed: int = 0,
) -> pd.DataFrame:
    """Score decoders trained on balanced subsets of an animal's second recording (Fig 6B).

    A size in ``trials_each`` is the trials per direction of a subset, nine tenths of which train.
    Every size is tested on the same ten folds of the whole recording, so that sizes can be paired.
    Each of ``curve_draws`` draws takes new trials and, for spikes, ``n_units`` new units.

    Returns
    -------
    DataFrame
        A row per ``subject``, number of ``trials``, ``draw`` and ``fold``.
    """
    found = []
    for pooled in animals(sessions, bands, window):
        animal = replace(pooled, parts=pooled.parts[:2][-1:])
        design, rng = animal.design(window, animal.bands[:1]), np.random.default_rng(seed)
        y, folds, runs = design.y, make_folds(design, seed=seed), []
        counts = np.unique(y, return_counts=True)[1]
        if counts.min() < 5:
            continue
        units = animal.inputs(n_units, curve_draws, seed)
        for size in sorted({n for n in (*trials_each, counts.min()) if n <= counts.min()}):
            for number in range(curve_draws):
                thinned = [(_thin(y, train, round(0.9 * size), rng), test) for train, test in folds]
                labels = {"trials": size * len(counts), "draw": number}
                decoder = {"shrinkage": shrinkage}
                names = units[number % len(units)]
                runs.append(Run(labels, window, outer(animal), names, decoder, thinned))
        scores = score_runs(animal, runs, seed, "Fig 6B")
        # The folds' overlap, for which intervals are corrected, is that of the whole recording.
        found.append(scores.assign(n_train=len(y) - scores["n_test"]))
    if not found:
        raise MissingData("A direction has fewer than five trials in this recording.")
    return pd.concat(found, ignore_index=True)


def _thin(y: np.ndarray, train: np.ndarray, each: int, rng: np.random.Generator) -> np.ndarray:
    kept = [rng.permutation(train[y[train] == direction])[:each] for direction in np.unique(y)]
    return np.sort(np.concatenate(kept))
