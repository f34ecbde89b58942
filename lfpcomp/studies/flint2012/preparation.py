"""Apply to each session the settings that every analysis must follow."""

from dataclasses import replace

import numpy as np
from scipy import signal

from ...session import Session, make_raw
from .recordings import active_units


def as_set(
    session: Session,
    *,
    mains: float | None = None,
    most_units: int | None = None,
    high_pass: float | None = None,
    seed: int = 0,
) -> Session:
    """Return a screened session as these fields of the study's settings ask."""
    for name, value in {"mains": mains, "most_units": most_units, "high_pass": high_pass}.items():
        if value is not None and not value > 0:
            raise ValueError(f"{name} cannot be {value!r}. Give a number above zero, or None.")
    if mains:
        session = replace(session, provenance=session.provenance | {"mains": mains})
    if high_pass and session.raw is not None:
        session = _without_drift(session, high_pass)
    if most_units and session.spikes is not None:
        session = _with_fewer_units(session, int(most_units), seed)
    return session


def _without_drift(session: Session, cutoff: float) -> Session:
    names, data = session.channels, session.data()
    sections = signal.butter(1, cutoff, "highpass", fs=session.sfreq, output="sos")
    for start, stop in np.round(session.segments * session.sfreq).astype(int):
        for row in data[:, start:stop]:
            recorded = np.isfinite(row)  # a NaN must not spread to all that follows it
            if recorded.any():
                row[recorded] = signal.sosfilt(sections, row[recorded] - row[recorded][0])
    raw = make_raw(data, session.sfreq, names)
    raw.info["line_freq"] = session.need("raw").info["line_freq"]
    return replace(session, raw=raw)


def _with_fewer_units(session: Session, most: int, seed: int) -> Session:
    units = active_units(session)
    if len(units) <= most:
        return session
    drawn = np.random.default_rng(seed).choice(units, most, replace=False)
    return replace(session, spikes=session.need("spikes").take(sorted(drawn)))
