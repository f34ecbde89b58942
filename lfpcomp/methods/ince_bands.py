"""Which of Ince's bands a recording can give, at its rate and in its unbroken stretches."""

from collections.abc import Sequence
from typing import Any

from ..features.fir import WORK_RATE, Band, filter_length
from ..features.subbands import BANDS_2009, BANDS_2010, DELTA, band_name
from ..session import Session
from . import rules


def for_rate(
    asked: Any, source: str, sessions: Sequence[Session], notes: list[str]
) -> tuple[list[Band], float]:
    """Return the bands that the input holds, and the rate in hertz at which it is filtered."""
    if source == "spikes":
        width = max(session.need("spikes").resolution for session in sessions)
        rate, sfreq = 1 / width if width else WORK_RATE, float(WORK_RATE)
    else:
        rate = sfreq = min(session.sfreq for session in sessions)
    papers = BANDS_2010 if source == "field" and not rules.is_lmp(sessions) else [DELTA]
    if source != "field" and asked is None and rate <= 2 * DELTA[1]:
        band = (0.0, round(0.4 * rate, 2))
        notes.append(f"The bins are too wide for 4 Hz, so {band_name(band)} stands in.")
        return [band], sfreq
    return rules.fit_bands(asked, papers, rate, notes), sfreq


def short_enough(bands: list[Band], sfreq: float, stretch: float, notes: list[str]) -> list[Band]:
    """Return the bands whose filters fit in ``stretch`` seconds. A low-pass can be padded."""
    fitting = []
    for band in bands:
        if (length := filter_length(sfreq, band)) <= stretch or band[0] == 0:
            fitting.append(band)
            continue
        note = (
            f"The {band_name(band)} band was dropped: its filter is {length:.1f} s long, and a "
            f"trial's unbroken signal {stretch:.1f} s."
        )
        if band == DELTA:
            fitting.append(BANDS_2009[0])
            note += " The 0-4 Hz band stands in for it."
        notes.append(note)
    return fitting


def need_padding(bands: list[Band], sfreq: float, stretch: float, *, keep_level: bool) -> bool:
    """Tell whether a low-pass is too long for the trials, or would lose a level that matters."""
    lengths = [filter_length(sfreq, band) for band in bands if band[0] == 0]
    return keep_level or any(length > stretch for length in lengths)
