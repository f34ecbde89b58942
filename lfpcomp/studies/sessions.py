"""Run an analysis over many sessions, and keep going past those that cannot be read."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from ..errors import DataWarning, MissingData
from ..evaluation.runner import cached, run_jobs
from ..screening.summary import findings
from ..session import AnySession
from .study import Analysis

T = TypeVar("T")

_unreadable: ContextVar[dict[str, str] | None] = ContextVar("unreadable", default=None)


def analysed(
    analysis: Analysis, sessions: Sequence[AnySession], **arguments: Any
) -> tuple[Any, dict[str, str]]:
    """Run an analysis through the cache; return its result, and why any session was unreadable.

    An argument left out and one given its default value share an entry of the cache.
    """
    call = inspect.signature(analysis).bind(sessions, **arguments)
    call.apply_defaults()
    bound = dict(list(call.arguments.items())[1:])
    for parameter in call.signature.parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            bound |= bound.pop(parameter.name)
    return cached(_analyse, analysis=analysis, sessions=list(sessions), **bound)


def _analyse(analysis: Analysis, sessions: list, **arguments: Any) -> tuple[Any, dict[str, str]]:
    lost: dict[str, str] = {}
    token = _unreadable.set(lost)
    try:
        return analysis(sessions, **arguments), lost
    finally:
        _unreadable.reset(token)


def over_sessions(
    function: Callable[..., T],
    sessions: Sequence[AnySession],
    description: str = "",
    **arguments: Any,
) -> list[T]:
    """Return ``function(session.open(), **arguments)`` for each session that can bear it.

    The calls are parallel and cached. A session for which the function raises MissingData is left
    out. So is one that cannot be read, or is refused with a ValueError that others escape; that
    gets a warning, and a line in the run's record.

    Raises
    ------
    MissingData
        If no session is left.
    """
    shared = {"function": function, **arguments}
    jobs = [{"session": session} for session in sessions]
    outcomes = run_jobs(_attempt, jobs, shared=shared, description=description)
    refused = [job for job, (state, _) in zip(jobs, outcomes, strict=True) if state == "refused"]
    if refused and all(state != "done" for state, _ in outcomes):
        # The fault may lie in the arguments or the code, so it is raised with its traceback.
        function(refused[0]["session"].open(), **arguments)
    found: list[Any] = []
    reasons: list[str] = []
    for session, outcome in zip(sessions, outcomes, strict=True):
        state, value = _confirmed(outcome, session, **shared)
        if state in ("unreadable", "refused") and (lost := _unreadable.get()) is not None:
            lost[session.name] = value
        (found if state == "done" else reasons).append(value)
    if not found:
        raise MissingData(reasons[0] if reasons else "There is no recording to analyse.")
    return found


def describe_sessions(sessions: Sequence[AnySession]) -> list[dict[str, Any]]:
    """Return each session's name, subject, day, and its ``signals`` or why it is ``unreadable``.

    Real recordings are opened once to find out, which is cached, and also get what ``screening``
    finds in them. If none can be read, raises MissingData.
    """
    described = [_labels(session) for session in sessions]
    real = {i: s for i, s in enumerate(sessions) if not s.provenance.get("simulated")}
    jobs = [{"session": session} for session in real.values()]
    outcomes = run_jobs(_attempt, jobs, shared={"function": _contents}, description="Reading")
    reasons = []
    for (i, session), outcome in zip(real.items(), outcomes, strict=True):
        state, value = _confirmed(outcome, session, function=_contents)
        described[i] |= value if state == "done" else {"unreadable": value}
        reasons += [] if state == "done" else [f"{session.name}: {value}"]
    if len(reasons) == len(sessions):
        raise MissingData(" ".join(["No recording can be read.", *reasons]))
    return described


def _labels(session: AnySession) -> dict[str, Any]:
    return {
        "name": session.name,
        "subject": str(session.subject),
        "day": float(session.day),
        "signals": [session.signal] if hasattr(session, "load") else _signals(session),
        **{flag: True for flag in ("undated", "unknown_subject") if session.provenance.get(flag)},
    }


def _contents(session: Any) -> dict[str, Any]:
    return {"signals": _signals(session), "screening": findings(session)}


def _signals(session: Any) -> list[str]:
    parts = [(session.signal, session.raw), ("spikes", session.spikes or None)]
    return list(dict.fromkeys(name for name, part in parts if part is not None))


def _confirmed(outcome: tuple[str, Any], session: AnySession, **shared: Any) -> tuple[str, Any]:
    """Try an unreadable session again, since the cache may recall a fault now mended; warn."""
    state, value = _attempt(session=session, **shared) if outcome[0] == "unreadable" else outcome
    if verb := {"unreadable": "read", "refused": "analysed"}.get(state):
        message = f"{session.name} cannot be {verb}, and is left out. {value}"
        warnings.warn(message, DataWarning, stacklevel=3)
    return state, value


def _attempt(function: Callable, session: AnySession, **arguments: Any) -> tuple[str, Any]:
    try:
        opened = session.open()
    except Exception as error:  # a damaged file can make a library raise anything
        return "unreadable", str(error) or type(error).__name__
    try:
        return "done", function(opened, **arguments)
    except MissingData as reason:
        return "missing", str(reason)
    except ValueError as error:
        return "refused", str(error)
    except (OSError, EOFError) as error:  # samples may be read only when they are used
        return "unreadable", str(error) or type(error).__name__
