"""Harder tests: scarce data and noise, another day, and decoding within a reach."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import evaluate, make_folds
from ...evaluation.directions import Fold
from ...methods import Chao, Design, Method, screen
from ...methods.targets import directions as degrees
from ...session import AnySession, Session
from ...stats import binomial_interval, corrected_ttest, stretch_scores
from ..choose import first_usable, follows_channels, reaching, two_days, usable, variables
from ..study import makes
from .decoding import training_designs, widest
from .settings import AUTO, CHAO
from .signals import as_told, contest, direction_methods, sized_for, trajectory_methods

ALL, SHUFFLED = "all data", "shuffled directions"
_CONFIDENCES = (0.0, 0.3, 0.5, 0.7, 0.9, 1.0)
_CLEAR = 2.0  # seconds after the cut in which nothing is scored, so that no window crosses it


@makes("auto_scores", "auto_margins", "auto_reliability")
def auto_check(
    sessions: Sequence[AnySession],
    *,
    n_channels: int = 16,
    per_direction: int = 5,
    n_draws: int = 8,
    trial_folds: int = 5,
    repeats: int = 1,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Set Auto against the best other decoder, on up to two recordings.

    Parameters
    ----------
    sessions : list of Session
    n_channels : int
        Channels or units in each random draw, if the recording has more.
    per_direction : int
        Training trials in each random draw. All the other trials are scored.
    n_draws, trial_folds, repeats, seed : int

    Returns
    -------
    dict of DataFrame
        By ``recording`` and ``condition``: ``auto_scores`` of every method; ``auto_margins``, Auto
        minus the ``best`` other, which is chosen afterwards and so flattered; and
        ``auto_reliability``, Auto's accuracy by its ``confidence``. Intervals are over folds for
        all the data, and otherwise over draws from this one recording. Each shuffle of the
        directions trains Auto on half of the trials.
    """
    if n_draws < 2:
        raise ValueError(f"n_draws is {n_draws}. An interval needs 2 or more.")
    scores, margins, reliability = [], [], []
    for designs in islice(usable(reaching(sessions), training_designs), 2):
        span = widest(designs)
        folds = make_folds(designs[AUTO], trial_folds, repeats=repeats, seed=seed, span=span)
        draws: dict[str, list] = {}
        for name, entries in _conditions(designs, folds, n_channels, per_direction, n_draws, seed):
            draws.setdefault(name, []).append(contest(entries))
        for condition, parts in draws.items():
            about = {"recording": designs[AUTO].about[0]["name"], "condition": condition}
            about["chance"] = 1 / len(np.unique(designs[AUTO].y))
            each, answers = (pd.concat(p, keys=range(len(p))) for p in zip(*parts, strict=True))
            ratio = each["n_test"].sum() / each["n_train"].sum() if condition == ALL else 0.0
            # A row per fold; or per draw, which are independent given this recording.
            unit = each.index.get_level_values(0) if len(parts) > 1 else each["fold"].to_numpy()
            table = each.pivot_table("accuracy", unit, "method", sort=False)
            for method in table:
                scores.append(about | {"method": method} | _interval(table[method], ratio, 0.0))
            reliability.append(_reliability(answers[answers["method"] == AUTO]).assign(**about))
            if condition != SHUFFLED:
                best = table.mean().drop(AUTO).idxmax()
                both = {"auto": table[AUTO].mean(), "best": best, "other": table[best].mean()}
                margins.append(about | both | _interval(table[AUTO] - table[best], ratio, -1.0))
    tables = {
        "auto_scores": pd.DataFrame(scores),
        "auto_margins": pd.DataFrame(margins),
        "auto_reliability": pd.concat(reliability, ignore_index=True),
    }
    return {name: table.round(6) for name, table in tables.items()}


def _conditions(
    designs: Mapping[str, Design],
    folds: list[Fold],
    n_channels: int,
    per_direction: int,
    n_draws: int,
    seed: int,
) -> Iterator[tuple[str, dict[str, tuple[Design, list[Fold]]]]]:
    """Yield each condition's name and entries, once for each draw that needs designs of its own."""
    auto, rng = designs[AUTO], np.random.default_rng(seed)
    yield ALL, {name: (design, folds) for name, design in designs.items()}
    for _ in range(n_draws if len(auto.channels) > n_channels else 0):
        places = np.sort(rng.choice(len(auto.channels), n_channels, replace=False))
        picked = {n: (d.pick([d.channels[i] for i in places]), folds) for n, d in designs.items()}
        yield f"{n_channels} channels", picked
    groups = [np.flatnonzero(auto.y == direction) for direction in np.unique(auto.y)]
    if min(map(len, groups)) > per_direction:
        few = [_few(designs, groups, per_direction, rng) for _ in range(n_draws)]
        entries = {name: (sized_for(design, few[0][0]), few) for name, design in designs.items()}
        yield f"{per_direction} trials a direction", entries
    for _ in range(n_draws):
        noise = replace(auto, y=rng.permutation(auto.y))
        yield SHUFFLED, {AUTO: (noise, make_folds(noise, 2, seed=seed)[:1])}


def _few(
    designs: Mapping[str, Design], groups: list[np.ndarray], n: int, rng: np.random.Generator
) -> Fold:
    """Draw ``n`` training trials a direction; test on all whose windows are clear of theirs."""
    train = np.sort(np.concatenate([rng.choice(group, n, replace=False) for group in groups]))
    onsets = designs[AUTO].rows["onset"].to_numpy()
    length = max(np.ptp(design.recipe.span) for design in designs.values())
    return train, np.flatnonzero((np.abs(onsets[:, None] - onsets[train]) >= length - 1e-9).all(1))


def _interval(values: pd.Series, ratio: float, least: float) -> dict[str, float]:
    test = corrected_ttest(values.dropna(), test_train_ratio=ratio)
    low, high = np.clip(test.confidence_interval(), least, 1)
    return {"mean": test.mean, "low": low, "high": high}


def _reliability(answers: pd.DataFrame) -> pd.DataFrame:
    hits = answers.assign(hit=answers["direction"] == answers["predicted"])
    groups = hits.groupby(np.digitize(answers["confidence"], _CONFIDENCES[1:-1]))
    table = groups.agg(confidence=("confidence", "mean"), accuracy=("hit", "mean"), n=("hit", len))
    return table.reset_index(drop=True)


def days(
    sessions: Sequence[AnySession], *, minutes: float = 3.0, max_components: int = 20
) -> pd.DataFrame:
    """Fit each decoder on a subject's first day, and score it on the last in three ways.

    It is ``frozen``; ``recalibrated`` on the new day's first minutes, with no labels; or
    ``retrained`` on those minutes alone, with labels. All are scored on the rest of that day.

    Returns
    -------
    DataFrame
        A row per ``method``, ``way`` and ``score``: ``accuracy`` for direction, or ``r`` and
        ``explained`` for a trajectory. The intervals are for this one pair of days.
    """
    first, last = two_days(sessions)
    # One recording is open at a time.
    sound = screen(last.open()).picks
    with as_told():
        models = _fitted(first, sound, max_components)
    later = last.open()
    if later.duration < 60 * minutes + 30:
        raise MissingData(f"{later.name} ends too soon after {minutes:g} minutes. Give fewer.")
    if later.raw is not None:
        later = screen(later)
    start, rest = _cut(later, 60 * minutes)
    answers: dict[str, dict] = {"direction": {}, "trajectory": {}}
    for name, model in models.items():
        ways = {"frozen": model, "recalibrated": model.recalibrate(_unlabelled(start))}
        with as_told(), suppress(MissingData):  # those minutes may hold too few trials
            ways["retrained"] = model.but().fit(start)
        answers[model.target] |= {(name, way): own.predict(rest) for way, own in ways.items()}
    found = [*_accuracies(answers["direction"], rest), *_fits(answers["trajectory"], rest)]
    table = pd.DataFrame(found).assign(days=last.day - first.day, minutes=minutes)
    return table.assign(variant=table["method"].map(lambda name: models[name].variant)).round(6)


def _fitted(session: AnySession, sound: Sequence[str] | None, most: int) -> dict[str, Method]:
    """Return every decoder that applies, fitted on the channels that are sound on both days."""
    opened, methods = screen(session.open()), dict[str, Method]()
    if opened.raw is not None:
        opened = replace(opened, picks=tuple(n for n in opened.channels if n in (sound or ())))
        if not opened.picks:
            raise MissingData("The two days have no sound channel in common.")
    follows_channels(opened)
    if opened.trials is not None:
        methods |= direction_methods(opened)
    if opened.kinematics is not None:
        methods |= trajectory_methods(opened, most)
    if not methods:
        raise MissingData(f"{opened.name} has neither trials nor kinematics.")
    pairs = list(methods.items())
    return dict(usable(pairs, lambda pair: (pair[0], pair[1].fit(opened))))


def _cut(session: Session, time: float) -> tuple[Session, Session]:
    """Return a session before and after a time. A gap hides the other part from every filter."""
    start = replace(session, gaps=np.vstack([session.gaps, [time, session.duration]]))
    rest = replace(session, gaps=np.vstack([session.gaps, [0.0, time]]))
    if (trials := session.trials) is None:
        return start, rest
    early, late = trials["onset"] < time - _CLEAR / 2, trials["onset"] > time + 1.5 * _CLEAR
    return replace(start, trials=trials[early]), replace(rest, trials=trials[late])


def _unlabelled(session: Session) -> Session:
    trials = None if session.trials is None else session.trials.assign(direction=np.nan)
    return replace(session, trials=trials, kinematics=None)


def _side_by_side(answers: Mapping[tuple, pd.DataFrame], clock: str) -> pd.DataFrame:
    """Keep only the trials or times at which every decoder answered."""
    tables = {key: own.set_index(own[clock].round(6)) for key, own in answers.items()}
    return pd.concat(tables, axis=1, join="inner").drop(columns=clock, level=2)


def _accuracies(answers: Mapping[tuple, pd.DataFrame], session: Session) -> Iterator[dict]:
    if not answers:
        return
    table, trials = _side_by_side(answers, "onset"), session.need("trials")
    truth = pd.Series(degrees(trials, True), trials["onset"].round(6)).dropna()
    truth = truth[truth.index.isin(table.index)]
    for method, way in answers:
        hits = int((table[method, way, "direction"][truth.index] == truth).sum())
        low, high = binomial_interval(hits, len(truth))
        score = {"score": "accuracy", "mean": hits / len(truth), "low": low, "high": high}
        yield {
            "method": method,
            "way": way,
            **score,
            "chance": 1 / truth.nunique(),
            "n": len(truth),
        }


def _fits(answers: Mapping[tuple, pd.DataFrame], session: Session) -> Iterator[dict]:
    if not answers:
        return
    table, movement = _side_by_side(answers, "time"), session.need("kinematics")
    table = table[table.index > session.segments[0, 0] + _CLEAR]
    columns = list(table.columns.unique(level=2))
    truth = np.column_stack(
        [np.interp(table.index, movement["time"], movement[c]) for c in columns]
    )
    tracked = np.isfinite(truth).all(axis=1) & (table.index <= movement["time"].max())
    for method, way in answers:
        guess = np.column_stack([table[method, way, column] for column in columns])
        scores = stretch_scores(truth[tracked], guess[tracked]).set_index("score")
        for score in ("r", "explained"):
            mean, low, high = scores.loc[score, ["value", "low", "high"]]
            found = {"score": score, "mean": mean, "low": low, "high": high}
            yield {"method": method, "way": way, **found, "chance": 0.0, "n": int(tracked.sum())}


def within_reaches(
    sessions: Sequence[AnySession],
    *,
    threshold: float = 0.2,
    time_folds: int = 5,
    max_components: int = 20,
) -> pd.DataFrame:
    """Score Chao's decoder within reaches, and beside one that knows only rest from movement.

    That rival is told at each moment whether the hand is at rest, and answers with the training
    mean for that state. Every fold's held-out rows are scored together.

    Parameters
    ----------
    sessions : list of Session
    threshold : float
        A reach is where the hand is further from its median position than this fraction of its
        furthest excursions, the 99th percentile.
    time_folds, max_components : int
    """
    resting = [s for s in sessions if s.task not in ("center-out", "random-target")]
    if not resting:
        raise MissingData("It needs field potentials during reaches or grips with rest between.")
    design = first_usable(resting, partial(_chao, max_components=max_components))
    distance = np.linalg.norm(design.y - np.median(design.y, axis=0), axis=1)
    moving = distance > threshold * np.quantile(distance, 0.99)
    if min(moving.sum(), (~moving).sum()) < 10:
        raise MissingData("Too few rows are at rest, or in a reach. Change the threshold.")
    result = evaluate(design, n_folds=time_folds)
    rows = np.concatenate([fit.rows for fit in result.fits])
    chao, rival = np.concatenate([fit.predicted for fit in result.fits]), np.empty_like(design.y)
    for train, test in result.folds:
        for state in (False, True):
            alike = train[moving[train] == state]
            rival[test[moving[test] == state]] = design.y[alike if len(alike) else train].mean(0)
    truth, inside, found = design.y[rows], moving[rows], []
    for method, part, true, guess in (
        (CHAO, "all times", truth, chao),
        ("Rest or movement", "all times", truth, rival[rows]),
        (CHAO, "within reaches", truth[inside], chao[inside]),
    ):
        r = stretch_scores(true, guess).set_index("score").loc["r"]
        found.append(
            [method, part, r["value"], r["low"], r["high"], len(true) * design.recipe.step]
        )
    table = pd.DataFrame(found, columns=["method", "part", "mean", "low", "high", "seconds"])
    return table.assign(variant=design.variant).round(6)


def _chao(session: AnySession, max_components: int) -> Design:
    opened = session.open()
    return Chao(variables(opened), max_components=max_components, inner_folds=4).design(opened)
