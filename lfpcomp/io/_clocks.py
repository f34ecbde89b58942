"""Do the signal, spikes, trials and kinematics of a recording keep the same time?"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..errors import DataWarning
from ._sidecar import stated_number
from ._signal import Opened

_ENOUGH = 20  # times, to say where a clock runs
_LONGER, _OTHER_UNIT = 25, 200  # times as long as another part
_SILENT = 0.5  # hertz; no recording's busiest unit is slower
_STEP_BACK = 1.0  # seconds


@dataclass(frozen=True)
class _Extent:
    """When one part of a recording begins and ends, in seconds from the first sample."""

    name: str
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start

    def __str__(self) -> str:
        return f"the {self.name} from {self.start:.6g} to {self.end:.6g} s"


def compare_clocks(opened: Opened) -> None:
    """Warn of each pair of parts whose times disagree. Spikes that cannot be in seconds go."""
    _compare_rates(opened)
    extents = _extents(opened)
    if reason := _spikes_not_in_seconds(opened, extents):
        if opened.signal is None:
            raise ValueError(reason)
        opened.change(spikes=None)
        opened.missing["spikes"] = reason
        _doubt(opened, f"The spikes were not read. {reason}")
        del extents["spikes"]
    for pair in combinations(extents.values(), 2):
        shorter, longer = sorted(pair, key=lambda extent: extent.length)
        shared = min(shorter.end, longer.end) - max(shorter.start, longer.start)
        if shared < 0.5 * shorter.length:
            cause = "They hardly overlap: check that both count from the same moment."
        elif longer.length > _LONGER * shorter.length:
            cause = "Check that both are in seconds, and that neither starts again in each trial."
        else:
            continue
        _doubt(opened, f"Two clocks may disagree, with {longer} and {shorter}. {cause}")


def _compare_rates(opened: Opened) -> None:
    if not (opened.signal and opened.files):
        return
    stated = stated_number(opened.files[0], "SamplingFrequency")
    if stated and not np.isclose(stated, opened.signal.sfreq, rtol=1e-3):
        _doubt(
            opened,
            f"The BIDS sidecar of {opened.files[0].name} gives a rate of {stated:g} Hz, and the "
            f"file {opened.signal.sfreq:g} Hz, which was used. Check the events' times.",
        )


def _extents(opened: Opened) -> dict[str, _Extent]:
    session, times = opened.session, {}
    if session.spikes is not None:
        ends = [
            end for unit in session.spikes.times if len(unit) for end in (unit.min(), unit.max())
        ]
        times["spikes"] = ends if sum(map(len, session.spikes.times)) >= _ENOUGH else []
    for part, column in (("trials", "onset"), ("kinematics", "time")):
        if (table := getattr(session, part)) is not None and table[column].count() >= _ENOUGH:
            times[part] = [table[column].min(), table[column].max()]
    if opened.signal:
        times["signal"] = [0.0, opened.duration]
    return {part: _Extent(part, min(ends), max(ends)) for part, ends in times.items() if ends}


def _spikes_not_in_seconds(opened: Opened, extents: dict[str, _Extent]) -> str | None:
    """Say why, if the spikes outlast every other part so far that no unit would be firing."""
    others = [extent for part, extent in extents.items() if part != "spikes"]
    if opened.session.spikes is None or "spikes" not in extents or not others:
        return None
    spikes, longest = extents["spikes"], max(others, key=lambda extent: extent.length)
    busiest = max(map(len, opened.session.spikes.times))
    if not spikes.length > max(_OTHER_UNIT * longest.length, busiest / _SILENT):
        return None
    return (
        f"The clocks of {opened.session.name} disagree, with {spikes} but {longest}. The spike "
        "times seem to be milliseconds or samples. Store them in seconds."
    )


def doubt_order(opened: Opened, units: Sequence[np.ndarray]) -> None:
    """Warn if nearly every unit's spikes, as stored, run forward and then start again.

    A few such units are clusters that were merged, and spikes in no order are merely unsorted.
    """
    steps = [np.diff(unit) for unit in units if len(unit) >= _ENOUGH]
    restarts = [step.min() < -_STEP_BACK and np.mean(step < 0) < 0.25 for step in steps]
    if len(restarts) > 1 and np.mean(restarts) > 0.8:
        _doubt(
            opened,
            f"The spike times of {sum(restarts)} of {len(restarts)} units go back and start again. "
            "They were sorted, which is wrong if the clock restarted: then put them on one clock.",
        )


def refuse_trials_restarting(name: str, starts: np.ndarray, stops: np.ndarray) -> None:
    """Raise if trials that follow each other as stored would run at the same time once sorted."""

    def overlaps(order: np.ndarray) -> int:
        start, stop = starts[order], stops[order]
        return int(np.sum((start[1:] < stop[:-1] - 1e-3) & (start[1:] >= start[:-1])))

    back = np.flatnonzero(np.diff(starts) < 0)
    as_stored, in_time = overlaps(np.arange(len(starts))), overlaps(np.argsort(starts))
    if len(back) and as_stored < 0.05 * len(starts) and in_time > max(0.2 * len(starts), 2):
        raise ValueError(
            f"{name}: the clock starts again at trial {back[0] + 2}, so {in_time} trials would "
            "overlap others. Give a table on the recording's clock with --trials."
        )


def _doubt(opened: Opened, text: str) -> None:
    opened.note(text)
    warnings.warn(text, DataWarning, stacklevel=3)
