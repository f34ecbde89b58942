"""Each decoder on a later day: frozen, recalibrated or retrained."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...methods import Method, screen
from ...methods.targets import directions as degrees
from ...session import AnySession, Session
from ...stats import binomial_interval, stretch_scores
from ..choose import follows_channels, two_days, usable
from .contestants import direction_methods, trajectory_methods
from .standings import as_told

_CLEAR = 2.0  # seconds after the cut in which nothing is scored, so that no window crosses it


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
        answers[model.target] |= {(name, way): each.predict(rest) for way, each in ways.items()}
    scores = [*_accuracies(answers["direction"], rest), *_fits(answers["trajectory"], rest)]
    table = pd.DataFrame(scores).assign(days=last.day - first.day, minutes=minutes)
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
    tables = {key: part.set_index(part[clock].round(6)) for key, part in answers.items()}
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
            estimate = {"score": score, "mean": mean, "low": low, "high": high}
            yield {"method": method, "way": way, **estimate, "chance": 0.0, "n": int(tracked.sum())}
