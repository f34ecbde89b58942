"""Open each recording once, and keep what the analyses need: its features and its description."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation.runner import run_jobs
from ...features.bandpower import Bands
from ...methods import FlintTargets, FlintTrajectory, screen
from ...methods.design import Design
from ...session import AnySession, Session
from ..study import Tables, over_sessions
from . import describe

#: The paper's fewest trials in a direction. With as many, its decoder is used as it stands.
_ENOUGH = 14


@dataclass(frozen=True)
class Problem:
    """One file's features from one signal, and one ``variable`` to decode from them.

    ``spiking`` holds the electrodes on which the file has spikes, if that is known. ``day`` is NaN
    for an undated file.
    """

    file: str
    subject: str
    signal: str
    day: float
    task: str
    variable: str
    design: Design
    spiking: frozenset[str] | None = None

    def label(self, table: pd.DataFrame) -> pd.DataFrame:
        """Put in front of a table's columns what it was computed on."""
        about = {key: getattr(self, key) for key in ("file", "subject", "signal", "variable")}
        return pd.DataFrame(about | dict(table.items()))


@dataclass
class Recording:
    """All that the study keeps of a session, which is small beside the session itself."""

    file: str
    subject: str
    tables: Tables = field(default_factory=Tables)
    problems: list[Problem] = field(default_factory=list)


def recordings(
    sessions: Sequence[AnySession],
    *,
    target_bands: Bands | None = None,
    window: tuple[float, float] | None = None,
    trajectory_bands: Bands | None = None,
    references: Sequence[str] = describe.REFERENCES,
) -> list[Recording]:
    """Return each readable session's features. Calls with the same arguments share the cache."""
    found = over_sessions(
        _prepare,
        sessions,
        "Features",
        targets=FlintTargets(window, bands=target_bands),
        trajectory=FlintTrajectory(bands=trajectory_bands),
        references=tuple(references),
    )
    names = Counter(recording.file for recording in found)
    for number, recording in enumerate(found, 1):
        if names[recording.file] > 1:
            recording.file += f" ({number})"
            recording.problems = [replace(p, file=recording.file) for p in recording.problems]
    return found


def problems(found: Sequence[Recording], kind: str) -> list[Problem]:
    """Return the ``"targets"`` or the ``"trajectories"`` to decode; if none, raise with the reason.

    As in the paper, an animal's trajectories come from its random-target files, if it has any.
    """
    own = [p for r in found for p in r.problems if (p.variable == "target") == (kind == "targets")]
    if not own:
        reasons = [r.tables.skipped[kind] for r in found if kind in r.tables.skipped]
        raise MissingData(reasons[0] if reasons else "There are no spikes or field potentials.")
    if kind == "targets":
        return own
    tracked = {(p.subject, p.signal) for p in own if p.task == "random-target"}
    return [p for p in own if p.task == "random-target" or (p.subject, p.signal) not in tracked]


def velocities(found: Sequence[Recording]) -> list[Problem]:
    """Return the problems for velocity, or for whatever was recorded in the hand's place."""
    return [p for p in problems(found, "trajectories") if p.variable != "position"]


def leading(own: Iterable[Problem], count: int | None = 1) -> list[Problem]:
    """Return the first ``count`` problems of each animal, signal and variable."""
    seen: Counter[tuple] = Counter()
    kept = []
    for problem in own:
        seen[key := (problem.subject, problem.signal, problem.variable)] += 1
        if count is None or seen[key] <= count:
            kept.append(problem)
    return kept


def solve(
    function: Callable[..., dict[str, pd.DataFrame]],
    own: Sequence[Problem],
    description: str,
    **arguments: Any,
) -> dict[str, pd.DataFrame]:
    """Join the tables of ``function(problem, **arguments)``, without problems too small for it."""
    jobs, shared = [{"problem": p} for p in own], {"function": function, **arguments}
    outcomes = run_jobs(_attempt, jobs, shared=shared, description=description)
    done = [(p, made) for p, made in zip(own, outcomes, strict=True) if not isinstance(made, str)]
    if not done:
        raise MissingData(outcomes[0] if outcomes else "No recording has the signal that it needs.")
    return {
        name: pd.concat([p.label(made[name]) for p, made in done], ignore_index=True)
        for name in done[0][1]
    }


def _attempt(function: Callable, problem: Problem, **arguments: Any) -> Any:
    try:
        return function(problem, **arguments)
    except MissingData as reason:
        return str(reason)


def _prepare(
    session: Session, targets: FlintTargets, trajectory: FlintTrajectory, references: Sequence[str]
) -> Recording:
    out = Recording(session.name, str(session.subject))
    with out.tables.attempt("targets", "trajectories", *describe.TABLES):
        session = screen(session)
    if out.tables.skipped:  # no channel is sound, but the spikes may be
        session = replace(session, raw=None)
    signals = {"field": session.signal} if session.raw is not None else {}
    if session.spikes is not None:
        signals["spikes"] = "spikes"
    day = np.nan if session.provenance.get("undated") else session.day
    sizes, whole = [], None
    for source, signal in signals.items():
        about, n_trials = (out.file, out.subject, signal, day, session.task), 0
        with out.tables.attempt("targets"):
            design = targets.but(source=source).design(session)
            if np.unique(design.y, return_counts=True)[1].min() >= _ENOUGH:
                design = design.using(shrinkage=None)
            out.problems.append(Problem(*about, "target", design))
            n_trials = len(design.y)
        with out.tables.attempt("trajectories"):
            variables = _variables(session)
            columns = [name for group in variables.values() for name in group]
            design = trajectory.but(source=source, columns=columns).design(session)
            # A name in every row would make the cache's keys slow to compute.
            design = replace(design, rows=design.rows.drop(columns="session"))
            whole = design if source == "field" else whole
            for variable, group in variables.items():
                y = design.y[:, [columns.index(name) for name in group]]
                own = replace(design, recipe=design.recipe.but(columns=group), y=y)
                out.problems.append(Problem(*about, variable, own, _spiking(session)))
        n_inputs = len(session.channels if source == "field" else session.need("spikes"))
        sizes.append((day, signal, session.task, session.duration, n_trials, n_inputs))
    columns = ["day", "signal", "task", "seconds", "trials", "inputs"]
    out.tables["files"] = pd.DataFrame(sizes, columns=columns)
    describe.add(out.tables, session, trajectory, whole, references)
    return out


def _variables(session: Session) -> dict[str, list[str]]:
    """Position and velocity are decoded apart, as in the paper. Anything else goes together."""
    names = [name for name in session.need("kinematics") if name != "time"]
    found = {}
    if {"x", "y"} <= set(names):
        found["position"] = ["x", "y"]
    if found or {"vx", "vy"} <= set(names):
        found["velocity"] = ["vx", "vy"]
    if not names:
        raise MissingData(f"The kinematics of {session.name} hold nothing but time.")
    return found or {names[0] if len(names) == 1 else "movement": names}


def _spiking(session: Session) -> frozenset[str] | None:
    if session.spikes is None or session.spikes.electrodes is None:
        return None
    units = zip(session.spikes.electrodes, session.spikes.times, strict=True)
    return frozenset(electrode for electrode, times in units if len(times))
