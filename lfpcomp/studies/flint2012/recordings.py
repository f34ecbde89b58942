"""Open each recording once, and keep what the analyses need: its features and its description."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation.runner import run_jobs
from ...features.bandpower import STEP, Bands
from ...methods import FlintTargets, FlintTrajectory, screen
from ...methods.design import Design
from ...screening import find_bursts, screened
from ...session import AnySession, Session
from ..sessions import over_sessions
from ..study import Tables
from .electrode_correlation import CORRELATIONS, correlation_tables
from .paper import TRIALS_PER_DIRECTION
from .referencing import CHOICES, RECORDED, REFERENCES
from .responses import EVENTS, response_tables
from .spectrum import SPECTRA, spectrum_tables

Made = dict[str, pd.DataFrame]

#: Seconds of a file from which a trajectory is decoded. The paper's longest public file has 779;
#: more would make the decoder's work easier than the paper's, and days of unequal length unlike.
_LONGEST = 800
_DESCRIPTIONS = (*SPECTRA, *EVENTS, *CORRELATIONS)


@dataclass(frozen=True)
class Problem:
    """One file's features from one signal, and one ``variable`` to decode from them.

    ``spiking`` holds the electrodes on which the file has spikes, if that is known. ``day`` is NaN
    for a file whose date or animal is not known.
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
    references: Sequence[str] = REFERENCES,
) -> list[Recording]:
    """Return each readable session's features. Calls with the same arguments share the cache."""
    if wrong := set(references) - set(CHOICES):
        raise ValueError(f"{min(wrong)!r} is no reference. Choose from {', '.join(CHOICES)}.")
    prepared = over_sessions(
        _prepare,
        sessions,
        "Features",
        targets=FlintTargets(window, bands=target_bands),
        trajectory=FlintTrajectory(bands=trajectory_bands),
        references=tuple(references),
    )
    names = Counter(recording.file for recording in prepared)
    for number, recording in enumerate(prepared, 1):
        if names[recording.file] > 1:
            recording.file += f" ({number})"
            recording.problems = [replace(p, file=recording.file) for p in recording.problems]
    return prepared


def problems(prepared: Sequence[Recording], kind: str) -> list[Problem]:
    """Return the ``"targets"`` or the ``"trajectories"`` to decode; if none, raise with the reason.

    As in the paper, an animal's trajectories come from its random-target files, if it has any.
    """
    every = (problem for recording in prepared for problem in recording.problems)
    of_kind = [p for p in every if (p.variable == "target") == (kind == "targets")]
    if not of_kind:
        reasons = [r.tables.skipped[kind] for r in prepared if kind in r.tables.skipped]
        raise MissingData(reasons[0] if reasons else "There are no spikes or field potentials.")
    if kind == "targets":
        return of_kind
    tracked = {(p.subject, p.signal) for p in of_kind if p.task == "random-target"}
    return [p for p in of_kind if p.task == "random-target" or (p.subject, p.signal) not in tracked]


def velocities(prepared: Sequence[Recording]) -> list[Problem]:
    """Return the problems for velocity, or for whatever was recorded in the hand's place."""
    return [p for p in problems(prepared, "trajectories") if p.variable != "position"]


def leading(candidates: Iterable[Problem], count: int | None = 1) -> list[Problem]:
    """Return the first ``count`` problems of each animal, signal and variable."""
    seen: Counter[tuple] = Counter()
    kept = []
    for problem in candidates:
        seen[key := (problem.subject, problem.signal, problem.variable)] += 1
        if count is None or seen[key] <= count:
            kept.append(problem)
    return kept


def solve(
    function: Callable[..., Made], chosen: Sequence[Problem], description: str, **arguments: Any
) -> Made:
    """Join the tables of ``function(problem, **arguments)``, without problems too small for it."""
    # Without its spikes, an LFP problem is the same entry of the cache under any rate floor.
    jobs = [{"problem": replace(problem, spiking=None)} for problem in chosen]
    shared = {"function": function, **arguments}
    outcomes = run_jobs(_attempt, jobs, shared=shared, description=description)
    done = [(p, made) for p, made in zip(chosen, outcomes, strict=True) if isinstance(made, dict)]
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
    recording = Recording(session.name, str(session.subject))
    tables = recording.tables
    with tables.attempt("targets", "trajectories", *_DESCRIPTIONS):
        if not len(session.segments):
            raise MissingData(f"Gaps and masked bursts leave nothing of {session.name}.")
        session = screen(session)
    if tables.skipped:  # no channel is sound, but the spikes may be
        session = replace(session, raw=None)
    signals = {"field": session.signal} if session.raw is not None else {}
    if session.spikes is not None:
        signals["spikes"] = "spikes"
    placed = not any(session.provenance.get(key) for key in ("undated", "unknown_subject"))
    day = session.day if placed else np.nan
    seconds = float(np.diff(session.segments).sum())
    bursts = np.diff(find_bursts(session)).sum() / seconds if seconds else 0.0
    sizes, field_design = [], None
    for source, signal in signals.items():
        about, n_trials = (recording.file, recording.subject, signal, day, session.task), 0
        with tables.attempt("targets"):
            design = _target_design(session, targets.but(source=source))
            recording.problems.append(Problem(*about, "target", design))
            n_trials = len(design.y)
        with tables.attempt("trajectories"):
            design, by_variable = _trajectory_designs(session, trajectory.but(source=source))
            field_design = design if source == "field" else field_design
            for variable, design in by_variable.items():
                recording.problems.append(Problem(*about, variable, design, _spiking(session)))
        n_inputs = len(session.channels if source == "field" else active_units(session))
        sizes.append((day, signal, session.task, seconds, n_trials, n_inputs, min(bursts, 1.0)))
    columns = ["day", "signal", "task", "seconds", "trials", "inputs", "bursts"]
    tables["files"] = pd.DataFrame(sizes, columns=columns)
    _describe(tables, session, trajectory, field_design, references)
    return recording


def _target_design(session: Session, method: FlintTargets) -> Design:
    design = method.design(session)
    fewest = np.unique(design.y, return_counts=True)[1].min()
    # With as many trials as the paper's, its decoder is used as it stands.
    return design.using(shrinkage=None) if fewest >= TRIALS_PER_DIRECTION else design


def _trajectory_designs(
    session: Session, method: FlintTrajectory
) -> tuple[Design, dict[str, Design]]:
    """Return the design of the whole recording, and one of a file's length for each variable."""
    variables = _variables(session)
    columns = [name for group in variables.values() for name in group]
    whole = method.but(columns=columns).design(session)
    # A name in every row would make the cache's keys slow to compute.
    whole = replace(whole, rows=whole.rows.drop(columns="session"))
    file = whole.take(slice(round(_LONGEST / STEP)))
    return whole, {
        variable: replace(
            file,
            recipe=file.recipe.but(columns=group),
            y=file.y[:, [columns.index(name) for name in group]],
        )
        for variable, group in variables.items()
    }


def _describe(
    tables: Tables,
    session: Session,
    method: FlintTrajectory,
    design: Design | None,
    references: Sequence[str],
) -> None:
    """Add the tables of Figs 2 and 8 that the session allows."""
    with tables.attempt(*_DESCRIPTIONS):
        epidural = len(session.channels) > 3 and session.signal == "EFP"
        references = references if epidural else [RECORDED]
        with tables.attempt(*SPECTRA):
            tables |= spectrum_tables(session, references)
        with tables.attempt(*EVENTS):
            tables |= response_tables(session)
        tables |= correlation_tables(session, method, design, references)
    for name in tables.keys() & set(_DESCRIPTIONS):
        tables[name].insert(0, "signal", session.signal)


def _variables(session: Session) -> dict[str, list[str]]:
    """Position and velocity are decoded apart, as in the paper. Anything else goes together."""
    names = [name for name in session.need("kinematics") if name != "time"]
    variables = {}
    if {"x", "y"} <= set(names):
        variables["position"] = ["x", "y"]
    if variables or {"vx", "vy"} <= set(names):
        variables["velocity"] = ["vx", "vy"]
    if not names:
        raise MissingData(f"The kinematics of {session.name} hold nothing but time.")
    return variables or {names[0] if len(names) == 1 else "movement": names}


def _spiking(session: Session) -> frozenset[str] | None:
    if session.spikes is None or session.spikes.electrodes is None:
        return None
    return frozenset(session.spikes.electrodes[unit] for unit in active_units(session))


def active_units(session: Session) -> list[int]:
    """Return the indices of the units that fire, and that screening has not found too quiet."""
    spikes = session.need("spikes")
    quiet = screened(session).provenance["screening"]["quiet_units"]
    units = enumerate(zip(spikes.names, spikes.times, strict=True))
    return [unit for unit, (name, times) in units if len(times) and name not in quiet]
