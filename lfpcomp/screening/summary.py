"""What the screening rules find in a recording, as numbers and in words."""

from collections.abc import Mapping

import numpy as np

from ..session import Session
from .bursts import BURST_DB, burst_level, trains_of
from .hand import hand_speed
from .rules import RATE_FLOOR, quiet_units, screened


def findings(session: Session) -> dict[str, float]:
    """Return what each rule that applies to a session finds, at its usual threshold.

    Returns
    -------
    dict
        ``units`` and ``quiet_units`` are counts. ``in_bursts`` is the share of the time in trains
        of shared bursts, and ``too_fast`` the share of the movement near an impossible speed.
    """
    summary: dict[str, float] = {}
    if session.spikes:
        summary |= {"units": len(session.spikes), "quiet_units": len(quiet_units(session))}
    time, level = burst_level(session)
    if len(time):
        seconds = np.diff(trains_of(time, level > BURST_DB)).sum()
        summary["in_bursts"] = round(float(seconds / np.diff(session.segments).sum()), 4)
    if session.kinematics is not None and hand_speed(session.kinematics) is not None:
        summary["too_fast"] = screened(session).provenance["screening"].get("too_fast", 0.0)
    return summary


def in_words(summary: Mapping[str, float]) -> str:
    """Return :func:`findings` as a sentence; empty if there is nothing to report."""
    parts = []
    if quiet := summary.get("quiet_units"):
        parts.append(f"{quiet:g} of {summary['units']:g} units fire below {RATE_FLOOR:g} Hz")
    if summary.get("in_bursts", 0) >= 0.01:
        parts.append(f"{summary['in_bursts']:.0%} of the time has bursts on most electrodes")
    if too_fast := summary.get("too_fast"):
        parts.append(f"{too_fast:.1%} of the movement is around impossible speeds")
    return "; ".join(parts) + "." * bool(parts)
