"""How the methods give way to a recording: its rate, its mains, and the room around its trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from ..errors import MissingData
from ..features.bandpower import notch_sections
from ..features.fir import Band
from ..session import Session, make_raw

_MAINS_PEAK = 10.0  # times the neighbouring spectrum


def fit_bands(
    asked: Sequence[Band] | None, papers: Sequence[Band], sfreq: float, notes: list[str]
) -> list[Band]:
    """Return the bands asked for, or else the paper's as far as the sampling rate allows."""
    if asked is not None:
        if np.ndim(asked) != 2 or np.shape(asked)[1] != 2:
            raise ValueError(f"The bands are {asked!r}. Give a list of pairs, such as [(0.3, 4)].")
        for low, high in asked:
            if high >= sfreq / 2:
                raise MissingData(
                    f"The {low:g}-{high:g} Hz band does not fit a rate of {sfreq:g} Hz. "
                    f"Give --bands below {sfreq / 2:g} Hz."
                )
        return list(dict.fromkeys((float(low), float(high)) for low, high in asked))
    bands, top = [], float(int(0.4 * sfreq))
    for low, high in papers:
        if high < sfreq / 2:
            bands.append((float(low), float(high)))
            continue
        note = f"The {low:g}-{high:g} Hz band was dropped: it is above Nyquist at {sfreq:g} Hz."
        if top >= low + 20:
            bands.append((float(low), top))
            note += f" Its lower part, {low:g}-{top:g} Hz, stands in for it."
        notes.append(note)
    if not bands:
        raise MissingData(f"No band fits a rate of {sfreq:g} Hz. Check --sfreq.")
    return bands


def is_lmp(sessions: Sequence[Session]) -> bool:
    """Tell whether the signal is only the local motor potential, which has no faster band."""
    return any(session.provenance.get("lmp") for session in sessions)


def room(sessions: Sequence[Session]) -> tuple[float, float]:
    """Return the seconds that a typical trial has on record before and after its onset."""
    found = []
    for session in sessions:
        onsets, stretches = session.need("trials")["onset"].dropna().to_numpy(), session.segments
        if not len(onsets):
            raise MissingData(f"No trial of {session.name} has an onset.")
        own = stretches[(np.searchsorted(stretches[:, 0], onsets + 1e-9) - 1).clip(0)]
        found.append([np.median(onsets - own[:, 0]), np.median(own[:, 1] - onsets)])
    before, after = np.min(found, axis=0)
    return float(before), float(after)


def mains_peak(session: Session) -> int | None:
    """Return 50 or 60 if the spectrum has a tall line there, and otherwise None."""
    start, end = max(session.segments, key=np.ptp)
    first, last = round(start * session.sfreq), round(min(end, start + 20) * session.sfreq)
    if session.sfreq <= 140 or last - first < session.sfreq:
        return None
    data = session.need("raw").get_data(session.channels[:32], first, last)
    hertz, power = signal.welch(data, session.sfreq, nperseg=int(session.sfreq))
    power, heights = np.median(power, axis=0), {}
    for mains in (50, 60):
        away = np.abs(hertz - mains)
        heights[mains] = power[away < 0.9].max() / (np.median(power[away < 6]) or np.inf)
    best = max(heights, key=lambda mains: heights[mains])
    return best if heights[best] > _MAINS_PEAK else None


def line_frequency(session: Session) -> float:
    """Return the mains frequency in hertz: as recorded, else as seen, else the papers' 60."""
    stated = session.provenance.get("mains") or session.need("raw").info["line_freq"]
    return float(stated or mains_peak(session) or 60)


def note_mains(session: Session, notes: list[str]) -> None:
    """Point out mains that a method with no notch of its own will leave in."""
    if seen := mains_peak(session):
        notes.append(f"There is {seen} Hz mains, which --mains {seen} would remove.")


def line_sections(sfreq: float, mains: float | None) -> np.ndarray:
    """Return narrow notches at the mains and its harmonics; shape (notches, 6)."""
    return notch_sections(sfreq, mains, first=1, width=2.0) if mains else np.empty((0, 6))


def without_mains(session: Session, mains: float | None, *, causal: bool) -> Session:
    """Return the session with :func:`line_sections` applied to a copy of its channels."""
    if session.raw is None or not len(sections := line_sections(session.sfreq, mains)):
        return session
    data = session.data()
    for start, stop in np.round(session.segments * session.sfreq).astype(int):
        for row in data[:, start:stop]:
            for way in (1,) if causal else (1, -1):
                part = row[::way]
                part[:] = signal.sosfilt(sections, part - part[:1]) + part[:1]
    return replace(session, raw=make_raw(data, session.sfreq, session.channels))
