"""DEMONSTRATIONS of mistakes. Every ``flawed`` score is wrong on purpose.

Each function returns rows that set a ``flawed`` score beside the ``sound`` one, for the ``true``
labels and for ``scrambled`` ones. ``ratio`` is test over training rows, for the corrected interval.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial

from ...errors import MissingData
from ...evaluation import Evaluation, evaluate, make_folds, run_jobs
from ...evaluation.directions import Fold
from ...features.subbands import DELTA
from ...methods import Design, FlintTargets, Ince, screen
from ...methods.baselines import LevelLDA, lagged, slowest_band
from ...methods.targets import inner_folds
from ...session import AnySession
from ...stats import corrected_ttest, trajectory_scores
from ..choose import (
    first_usable,
    follows_channels,
    free_first,
    reaching,
    time_folds,
    training_trials,
    trajectory_design,
    two_days,
    with_history,
)
from ..study import analysed, makes, rows
from .decoding import filters, on_record
from .settings import CAUSAL, CSP, TRAJECTORY_POINTS, ZERO_PHASE
from .signals import prepared, slow_design

_INNER_FOLDS = 3
_BLOCKS = 5  # of each day's trials, for an interval


def _accuracies(design: Design, folds: Sequence[Fold]) -> np.ndarray:
    fits = evaluate(design, folds).fits
    return np.array([np.mean(fit.predicted == design.y[fit.rows]) for fit in fits])


def _draw(
    both: Callable, design: Design, n_folds: int, repeats: int, seed: int, draw: int
) -> pd.DataFrame:
    if draw:
        shuffled = np.random.default_rng([seed, draw]).permutation(design.y)
        design, repeats = replace(design, y=shuffled), 1
    folds = make_folds(design, n_folds, repeats=repeats, seed=seed)
    scores = both(design, folds)
    if draw:  # shuffles are independent, so they need no correction for shared training trials
        return scores.mean().to_frame().T.assign(labels="scrambled", fold=draw, ratio=0.0)
    ratio = sum(len(test) for _, test in folds) / sum(len(train) for train, _ in folds)
    return scores.assign(labels="true", fold=range(len(folds)), ratio=ratio)


def _true_and_scrambled(
    both: Callable, design: Design, n_shuffles: int, **shared: int
) -> pd.DataFrame:
    """Run a demonstration on the true labels (a row per fold) and on shuffles (a row for each)."""
    jobs = [{"draw": draw} for draw in range(n_shuffles + 1)]
    arguments = {"both": both, "design": design, **shared}
    found = run_jobs(_draw, jobs, shared=arguments, description="Shuffles")
    return pd.concat(found, ignore_index=True).assign(chance=1 / len(np.unique(design.y))).round(6)


def window(
    sessions: Sequence[AnySession],
    *,
    n_windows: int = 15,
    n_folds: int = 5,
    repeats: int = 1,
    n_shuffles: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Report the window that does best on the test folds, or choose it inside each training set.

    The windows end 0.1 s apart from -0.4 s, as Ince's do. They last 1 s, or 0.2 s where the epochs
    are short, and those off the record are left out. The decoder is LDA on each channel's mean.
    """
    session = first_usable(reaching(sessions), partial(prepared, most_units=100))
    length = 1.0 if slowest_band(session) == DELTA else 0.2
    ends = on_record(session, [(step - 4) / 10 for step in range(n_windows)], length)
    design = LevelLDA.on(slow_design(session, (ends[0] - length, ends[-1]), "zero"))
    del session
    both = partial(_best_window, windows=[(end - length, end) for end in ends])
    folds = {"n_folds": n_folds, "repeats": repeats, "seed": seed}
    return _true_and_scrambled(both, design, n_shuffles, **folds)


def _best_window(design: Design, folds: list[Fold], windows: list) -> pd.DataFrame:
    designs = [Ince.crop(design, own) for own in windows]
    outer = np.array([_accuracies(own, folds) for own in designs])
    flawed = outer[outer.mean(axis=1).argmax()]  # the deliberate mistake
    sound = []
    for scores, (train, _) in zip(outer.T, folds, strict=True):
        if not (inner := inner_folds(design.y, train, _INNER_FOLDS)):
            raise MissingData("Too few trials in some direction to choose a window in training.")
        sound.append(scores[np.argmax([_accuracies(own, inner).mean() for own in designs])])
    return pd.DataFrame({"flawed": flawed, "sound": sound})


def ranking(
    sessions: Sequence[AnySession],
    *,
    n_kept: int = 40,
    n_folds: int = 5,
    repeats: int = 1,
    n_shuffles: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Choose the ``n_kept`` features of Flint's target decoder on all trials, or in each fold."""
    method = FlintTargets(n_features=n_kept)
    design = first_usable(reaching(sessions), lambda s: method.design(training_trials(s.open())))
    folds = {"n_folds": n_folds, "repeats": repeats, "seed": seed}
    return _true_and_scrambled(_ranked_outside, design, n_shuffles, **folds)


def _chosen_on(design: Design, rows: np.ndarray) -> Design:
    """Return only the features that the design's decoder keeps when it is fitted on these rows."""
    (decoder,) = evaluate(design, [(rows, rows)], keep_decoders=True).decoders
    kept = decoder.selected_
    return replace(design, X=design.X[:, kept], labels=design.labels.iloc[kept])


def _ranked_outside(design: Design, folds: list[Fold]) -> pd.DataFrame:
    leaky = _chosen_on(design, design.training)  # the deliberate mistake
    return pd.DataFrame({"flawed": _accuracies(leaky, folds), "sound": _accuracies(design, folds)})


@makes(*TRAJECTORY_POINTS)
def trajectory_leaks(
    sessions: Sequence[AnySession], *, n_features: int = 40, n_folds: int = 5, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Score the Wiener cascade soundly and in four flawed ways; a table for each way.

    It keeps ``n_features``, and at most a third, so that ranking has a choice to make. The
    scrambled movement is the true one played backwards: as smooth, but unrelated.
    """
    design = first_usable(free_first(sessions), lambda s: trajectory_design(s.open()))
    design = design.using(n_features=min(n_features, max(1, design.X.shape[1] // 3)))
    folds = time_folds(design, n_folds)
    ways = {"true": design, "scrambled": replace(design, y=design.y[::-1].copy())}
    jobs = [{"design": own, "labels": labels} for labels, own in ways.items()]
    parts = run_jobs(_leaks, jobs, shared={"folds": folds, "seed": seed}, description="Leaks")
    table = pd.concat(parts, ignore_index=True).assign(ratio=1 / (len(folds) - 1), chance=0.0)
    shared = ["sound", "labels", "fold", "ratio", "chance"]
    return {
        point: table[[point, *shared]].rename(columns={point: "flawed"}).round(6)
        for point in TRAJECTORY_POINTS
    }


def _r(true: np.ndarray, guess: np.ndarray) -> float:
    pairs = zip(true.T, guess.T, strict=True)
    return float(pd.Series([trajectory_scores(a, b)["r"] for a, b in pairs]).mean())


def _each_r(result: Evaluation) -> list[float]:
    return [_r(result.design.y[fit.rows], fit.predicted) for fit in result.fits]


def _cubic(linear: np.ndarray, y: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the linear outputs bent by a cubic that is fitted on these rows."""
    centred = linear - linear[rows].mean(axis=0)
    spread = centred[rows].std(axis=0)
    powers = polynomial.polyvander((centred / np.where(spread > 0, spread, 1)).T, 3)
    fits = [p @ np.linalg.lstsq(p[rows], t[rows])[0] for p, t in zip(powers, y.T, strict=True)]
    return np.column_stack(fits)


def _leaks(design: Design, labels: str, folds: list[Fold], seed: int) -> pd.DataFrame:
    y, n_lags = design.y, design.recipe.get_params()["n_lags"]
    everything = with_history(design, design.training)
    quick = design.using(n_lags=1, degree=1, alpha=1.0)  # it ranks as the whole cascade does
    found = {"sound": _each_r(evaluate(design, folds))}

    # Three deliberate mistakes: each lets the test rows into one step.
    leaky = replace(_chosen_on(quick, design.training), recipe=design.recipe)
    found["trajectory_ranking"] = _each_r(evaluate(leaky, folds))
    for fit in evaluate(design.using(degree=1), folds, keep_decoders=True).fits:
        linear = design.method.decide(fit.decoder, design.X, design.rows)
        for point, seen in (("polynomial_all", everything), ("polynomial_test", fit.rows)):
            found.setdefault(point, []).append(_r(y[fit.rows], _cubic(linear, y, seen)[fit.rows]))

    # A fourth: each row carries its own lags, so that neighbours can fall on both sides of a split.
    order = np.random.default_rng(seed).permutation(everything)
    for test in np.array_split(order, len(folds)):
        train = order[~np.isin(order, test)]
        X = lagged(_chosen_on(quick, train).X, design.rows["run"].to_numpy(), n_lags)
        mixed = replace(design, X=X).using(n_lags=1, n_features=None)
        found.setdefault("shuffled_folds", []).extend(_each_r(evaluate(mixed, [(train, test)])))
    return pd.DataFrame(found).assign(labels=labels, fold=range(len(folds)))


def days(sessions: Sequence[AnySession], *, seed: int = 0) -> pd.DataFrame:
    """Score a subject's first and last days mixed across two folds, or with each day held out.

    Both ways train Ince's decoder on as many trials, on average. A row is a fifth of one day's
    trials, so an interval is for this pair of days alone.
    """
    # One recording is open at a time.
    parts = [_one_day(session) for session in two_days(reaching(sessions))]
    design = Design.join(parts)
    recording = design.rows["recording"].to_numpy()
    first, last = (np.flatnonzero(recording == number) for number in (0, 1))
    ways = {
        "flawed": make_folds(design, 2, seed=seed),  # the deliberate mistake
        "sound": [(last, first), (first, last)],
    }
    blocks, scores = [*np.array_split(first, _BLOCKS), *np.array_split(last, _BLOCKS)], {}
    for name, folds in ways.items():
        answers = evaluate(design, folds).predictions.set_index("row")
        hits = answers["predicted"] == answers["direction"]
        scores[name] = [hits[block].mean() for block in blocks]
    about = {"fold": range(len(blocks)), "ratio": 0.0, "chance": 1 / len(np.unique(design.y))}
    return pd.DataFrame(scores).assign(labels="true", **about).round(6)


def _one_day(session: AnySession) -> Design:
    opened = screen(training_trials(session.open()))
    follows_channels(opened)
    return slow_design(opened, None, "zero")


def effects(
    sessions: Sequence[AnySession],
    *,
    n_folds: int = 5,
    repeats: int = 1,
    n_shuffles: int = 10,
    n_features: int = 40,
    seed: int = 0,
) -> pd.DataFrame:
    """Return every demonstration's flawed score, sound score and ``inflation``, with intervals.

    ``filter_cue`` and ``filter_onset`` set Ince's decoder under the zero-phase filter against the
    causal one, in the window that ends at that event.
    """
    draws = {"n_folds": n_folds, "repeats": repeats, "n_shuffles": n_shuffles, "seed": seed}
    calls: dict[Callable, dict] = {
        filters: {"n_folds": n_folds},
        window: draws,
        ranking: draws,
        days: {"seed": seed},
        trajectory_leaks: {"n_features": n_features, "n_folds": n_folds, "seed": seed},
    }
    tables: dict[str, pd.DataFrame] = {}
    for analysis, arguments in calls.items():
        try:
            made = analysed(analysis, sessions, **arguments)[0]
        except MissingData:
            continue
        if analysis is filters:
            made = _filter_points(made["filter_folds"])
        tables |= made if isinstance(made, dict) else {analysis.__name__: made}
    found = [[point, *row] for point, table in tables.items() for row in _summaries(table)]
    if not found:
        raise MissingData("It needs a neural signal, with trials or with kinematics.")
    columns = ["point", "labels", "score", "mean", "low", "high", "chance"]
    return pd.DataFrame(found, columns=columns).round(6)


def _filter_points(folds: pd.DataFrame) -> dict[str, pd.DataFrame]:
    found = {}
    for event, own in folds[(folds["end"] == 0) & (folds["decoder"] == CSP)].groupby("event"):
        flawed, sound = (rows(own, filter=name).set_index("fold") for name in (ZERO_PHASE, CAUSAL))
        ratio = sound["n_test"].sum() / sound["n_train"].sum()
        scores = {"flawed": flawed["accuracy"], "sound": sound["accuracy"]}
        found[f"filter_{event}"] = sound[["chance"]].assign(**scores, labels="true", ratio=ratio)
    return found


def _summaries(table: pd.DataFrame) -> list[list]:
    found = []
    for labels, own in table.dropna().groupby("labels", sort=False):
        own = own.assign(inflation=own["flawed"] - own["sound"])
        ratio, chance = own[["ratio", "chance"]].iloc[0]
        for score in ("flawed", "sound", "inflation") if len(own) > 1 else ():
            test = corrected_ttest(own[score], test_train_ratio=ratio)
            bounds = np.array(test.confidence_interval())
            if score != "inflation":
                bounds = bounds.clip(0 if chance else -1, 1)
            found.append([labels, score, test.mean, *bounds, chance])
    return found
