"""Apply every screening rule to a session, once."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..session import AnySession, Session
from .bursts import find_bursts
from .hand import mask_hand, masked_share

#: Hertz. A unit with fewer than one spike in ten seconds is silent in most trials.
RATE_FLOOR = 0.1


def quiet_units(session: Session, rate_floor: float = RATE_FLOOR) -> dict[str, str]:
    """Return the name of each unit whose mean rate is below ``rate_floor`` hertz, with why."""
    if session.spikes is None:
        return {}
    seconds = np.diff(session.segments).sum()
    units = zip(session.spikes.names, session.spikes.times, strict=True)
    return {
        name: f"below {rate_floor:g} spikes a second"
        for name, times in units
        if len(times) < rate_floor * seconds
    }


def screened(
    session: Session, *, rate_floor: float = RATE_FLOOR, burst_db: float | None = None
) -> Session:
    """Return the session less its quiet units and impossible movements, and perhaps its bursts.

    Parameters
    ----------
    session : Session
        Returned as it is if it has been screened already.
    rate_floor : float
        Hertz. Units below it stay in ``spikes``, but no decoder is trained on them.
    burst_db : float, optional
        If given, bursts of this many decibels that the whole array shares become gaps.

    Returns
    -------
    Session
        With ``provenance["screening"]``, which holds the ``quiet_units``, and the share of the
        movement that was ``too_fast``.
    """
    if "screening" in session.provenance:
        return session
    findings: dict[str, Any] = {"quiet_units": quiet_units(session, rate_floor)}
    if session.kinematics is not None:
        kinematics, note = mask_hand(session.kinematics)
        findings["too_fast"] = masked_share(session.kinematics, kinematics)
        if note:
            notes = (*session.notes, f"{session.name}: {note}")
            session = replace(session, kinematics=kinematics, notes=notes)
    if burst_db is not None:
        session = replace(session, gaps=np.vstack([session.gaps, find_bursts(session, burst_db)]))
    return replace(session, provenance=session.provenance | {"screening": findings})


def screened_on_use(session: AnySession, **rules: Any) -> AnySession:
    """Screen a session afresh by the rules of :func:`screened`; a lazy one, when it is opened."""
    if isinstance(session, Session):
        return _afresh(session, **rules)
    return replace(session, load=partial(_afresh, session, **rules))


def _afresh(session: AnySession, **rules: Any) -> Session:
    opened = session.open()
    provenance = {key: value for key, value in opened.provenance.items() if key != "screening"}
    return screened(replace(opened, provenance=provenance), **rules)


def screen_alike(session: AnySession, first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Tell whether two sets of rules leave the same time and the same units of a session."""
    opened = session.open()
    one, other = _afresh(opened, **first), _afresh(opened, **second)
    quiet, also_quiet = (list(s.provenance["screening"]["quiet_units"]) for s in (one, other))
    return np.array_equal(one.gaps, other.gaps) and quiet == also_quiet
