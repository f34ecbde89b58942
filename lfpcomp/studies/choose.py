"""Which recordings, trials and variables the audit and the head-to-head use."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeVar

import numpy as np

from ..errors import MissingData
from ..evaluation import make_folds
from ..evaluation.directions import Fold
from ..features.fir import Band
from ..methods import Design, FlintTrajectory
from ..methods.baselines import ages
from ..methods.design import renumber_runs
from ..session import AnySession, Session

S = TypeVar("S")
T = TypeVar("T")

_WITHOUT_TRIALS = ("random-target", "food-reaching", "grip")


def usable(sessions: Sequence[S], prepare: Callable[[S], T]) -> Iterator[T]:
    """Yield ``prepare(session)`` for each session that has what it needs; raise if none has."""
    reasons = []
    for session in sessions:
        try:
            yield prepare(session)
        except MissingData as reason:
            reasons.append(str(reason))
    if len(reasons) == len(sessions):
        raise MissingData(reasons[0] if reasons else "There is no recording of the right task.")


def first_usable(sessions: Sequence[AnySession], prepare: Callable[[AnySession], T]) -> T:
    """Return ``prepare(session)`` for the first session that has what it needs."""
    (found,) = islice(usable(sessions, prepare), 1)
    return found


def reaching(sessions: Sequence[AnySession]) -> list[AnySession]:
    """Return the sessions whose task may have directions, with none opened."""
    if found := [session for session in sessions if session.task not in _WITHOUT_TRIALS]:
        return found
    raise MissingData("It needs trials in two or more directions.")


def free_first(sessions: Sequence[AnySession]) -> list[AnySession]:
    """Put free movement first, as the harder test of a trajectory decoder."""
    return sorted(sessions, key=lambda session: session.task not in _WITHOUT_TRIALS)


def two_days(sessions: Sequence[AnySession]) -> tuple[AnySession, AnySession]:
    """Return a subject's first and last dated recordings of one task, on one amplifier."""
    groups: dict[tuple, list[AnySession]] = {}
    for session in sessions:
        if not session.provenance.get("undated"):
            key = session.subject, session.task, session.provenance.get("amplifier")
            groups.setdefault(key, []).append(session)
    for own in groups.values():
        first, last = min(own, key=lambda s: s.day), max(own, key=lambda s: s.day)
        if last.day > first.day:
            return first, last
    raise MissingData("It needs one subject doing one task on two or more days.")


def training_trials(session: Session) -> Session:
    """Return the session with its labelled trials in time order, less any official test split."""
    trials = session.need("trials").dropna(subset=["onset", "direction"])
    if "split" in trials:
        trials = trials[trials["split"] != "test"]
    if trials["direction"].nunique() < 2:
        raise MissingData(f"{session.name} needs trials in two or more directions.")
    return replace(session, trials=trials.sort_values("onset").reset_index(drop=True))


def ordered_folds(design: Design, n_folds: int, span: Band | None = None) -> list[Fold]:
    """Return contiguous folds of trials; but stratified ones if the trials are sorted by direction.

    A file sorted so has lost its order, and a contiguous fold would hold out a whole direction.
    """
    mixed = np.count_nonzero(np.diff(design.y)) >= 2 * len(np.unique(design.y))
    return make_folds(design, n_folds, contiguous=bool(mixed), span=span)


def follows_channels(session: Session) -> None:
    """Raise unless the recording's inputs are electrodes, which are the same on another day."""
    if session.raw is None:
        spikes = session.need("spikes")
        if len(set(spikes.electrodes or ())) < len(spikes):
            raise MissingData("Sorted units cannot be followed from one day to another.")


def variables(session: Session) -> list[str] | None:
    """Return the hand's velocity, or else its position; None stands for every variable."""
    known = set(session.need("kinematics"))
    return next((names for names in (["vx", "vy"], ["x", "y", "z"]) if set(names) <= known), None)


def trajectory_design(session: Session) -> Design:
    """Return Flint's causal features of a recording, beside its :func:`variables`."""
    design = FlintTrajectory(variables(session), causal=True).design(session)
    if len(design.y) < 150:
        raise MissingData(f"{session.name} has under 15 s of signal with kinematics.")
    return design


def with_history(design: Design, rows: np.ndarray) -> np.ndarray:
    """Return those of a trajectory's rows whose lags all lie among them."""
    runs = renumber_runs(design.rows["run"].to_numpy(), rows)
    return rows[ages(runs) >= design.recipe.get_params()["n_lags"] - 1]


def time_folds(design: Design, most: int) -> list[Fold]:
    """Return contiguous folds, each over 3.5 s long where the recording allows five of those."""
    folds = make_folds(design, min(most, max(5, len(design.y) // 36)))
    scored = [(train, test) for train, test in folds if len(with_history(design, test)) >= 5]
    if len(scored) < 3:
        raise MissingData("Too few stretches of the recording are unbroken for 1.5 s or more.")
    return scored
