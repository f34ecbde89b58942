"""One recording's sub-band epochs, as near to the papers' as the recording allows."""

from dataclasses import replace

import numpy as np

from ...errors import MissingData
from ...features.fir import OUTPUT_RATE, Band
from ...features.subbands import BANDS_2009, DELTA, band_name, check_band
from ...methods import Design, Ince
from ...session import AnySession, Session

#: Hertz. This filter is short enough for a single trial, and delta's is not.
LOW_PASS = BANDS_2009[0]
#: The variants of the papers' signal that a result may name.
LMP, STAND_IN = "local motor potential", f"{band_name(LOW_PASS)} for {band_name(DELTA)}"


def animal_of(session: AnySession) -> str:
    """Return the subject; or the recording's own name, so that it stands alone, if not known."""
    return session.name if session.provenance.get("unknown_subject") else session.subject


def epochs(session: Session, method: Ince) -> Design:
    """Return the design of those of the method's bands, and of its window, that are on record.

    Its ``about`` also holds the ``animal``, whether it is ``undated``, whether its inputs are
    ``electrodes``, which are the same on another day, and any ``variant`` of the papers' signal.
    """
    source = method.source or ("field" if session.raw is not None else "spikes")
    if source == "field" and session.kind == "features":
        raise MissingData(
            f"{session.name} holds ready-made features, and the papers' spatial filters need "
            "waveforms. Give the raw field potential, or the local motor potential."
        )
    bands, variants = _bands(session, method.bands, source)
    before, after = _room(session, method.event)
    window = max(method.span[0], -before), min(method.span[1], after)
    design = method.but(bands=bands, window=window).design(session)
    if (n := len(design.channels)) < 6:
        raise MissingData(f"Six spatial filters need six channels; {session.name} has {n}.")
    facts = {
        "animal": animal_of(session),
        "undated": bool(session.provenance.get("undated")),
        "electrodes": source == "field" or _one_train_an_electrode(session),
        "variant": "; ".join(variants),
    }
    return replace(design, about=(design.about[0] | facts,))


def _bands(session: Session, asked: list[Band], source: str) -> tuple[list[Band], list[str]]:
    """Return the bands to use, and how they depart from the papers'. The first is required."""
    first, *others = asked
    smoothed = bool(session.provenance.get("lmp"))
    variants = [LMP] if smoothed and source == "field" else []
    if smoothed and first[0] >= 1:
        raise MissingData(f"The {LMP} holds only the slow band, and not {band_name(first)}.")
    if first == DELTA and (smoothed or not _gives(session, first, source)):
        first = LOW_PASS
        variants.append(STAND_IN)
    check_band(session, first, source)
    others = [band for band in others if not smoothed and _gives(session, band, source)]
    return [first, *others], variants


def _gives(session: Session, band: Band, source: str) -> bool:
    try:
        check_band(session, band, source)
    except MissingData:
        return False
    return True


def _room(session: Session, event: str) -> tuple[float, float]:
    """Return the seconds that nine trials in ten have on record before an event, and after it."""
    trials, stretches = session.need("trials"), session.segments
    times = trials[event].dropna().to_numpy() if event in trials else np.empty(0)
    if not len(times) or not len(stretches):
        raise MissingData(f"No trial of {session.name} has a recorded {event}.")
    starts, ends = stretches[(np.searchsorted(stretches[:, 0], times + 1e-9) - 1).clip(0)].T
    shortest, typical = np.quantile([times - starts, ends - times], [0.1, 0.5], axis=1)
    # Gaps that fall at random should cost their own trials, and not shorten every window.
    before, after = np.floor(OUTPUT_RATE * np.maximum(shortest, typical / 2) - 0.5) / OUTPUT_RATE
    return float(before), float(after)


def _one_train_an_electrode(session: Session) -> bool:
    spikes = session.need("spikes")
    return len(set(spikes.electrodes or ())) == len(spikes)
