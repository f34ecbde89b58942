"""A verdict must hold under every defensible reading of the paper."""

from collections.abc import Iterable, Mapping
from math import nan

from ..studies.published import Claim
from ..studies.study import Measure, Reading
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD

#: For each reading's name, the measures that were taken again under it.
Reread = Mapping[str, Mapping[str, Measure]]

UNMEASURED = Measure(nan, doubt="it cannot be measured")


def bearing_on(claim: Claim, signal: str, readings: Iterable[Reading]) -> list[Reading]:
    """Return the readings that can affect a claim, when it is judged on this signal."""
    required = [word for word in claim["signal"].split() if "|" not in word]
    stated = signal.replace(",", " ").replace(";", " ").split()
    signals = {word.lower() for word in (*required, *stated)}
    return [
        reading
        for reading in readings
        if (not reading.claims or claim["id"] in reading.claims)
        and (not reading.signal or signals & set(reading.signal.lower().split("|")))
    ]


def survives(outcome: str, why: str, others: Mapping[str, str]) -> tuple[str, str]:
    """Return an outcome and its cause, given the outcome under each other reading.

    A claim is refuted only if every reading refutes it, and upheld only if none does.
    """
    if outcome == NOT_UPHELD:
        differing = {name: other for name, other in others.items() if other != NOT_UPHELD}
    elif outcome == UPHELD:
        differing = {name: other for name, other in others.items() if other == NOT_UPHELD}
    else:
        return outcome, why
    if not differing:
        return outcome, why
    sides = "; ".join(f"with {name} it is {other}" for name, other in differing.items())
    return INCONCLUSIVE, f"{why}, but that depends on the reading: {sides}"
