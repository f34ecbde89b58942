"""The units table of an NWB file: spikes, each unit's identity, and when it was observed."""

from typing import Any

import numpy as np

from ..session import Spikes
from ._channels import distinct
from ._clocks import doubt_order
from ._nwb_signal import column, electrode_labels
from ._signal import Opened
from ._spans import between, merged
from ._text import count

_OBSERVED = 0.9  # a unit observed for less of the time is left out
_NAMES = ("unit_name", "cluster_id", "original_cluster_id")
_RATINGS = ("quality", "unit_quality", "KSLabel", "group", "label")
_REJECTED = {"noise", "artifact", "artefact"}


def add_units(opened: Opened, table: Any, keep_noise: bool) -> None:
    """Add the spikes. Without a signal, time in which a unit was not observed is a gap."""
    stored = [np.asarray(unit, float) for unit in table["spike_times"][:]]
    stored = [unit[np.isfinite(unit)] for unit in stored]  # some writers pad with NaN
    doubt_order(opened, stored)
    times, electrodes = [np.sort(unit) - opened.origin for unit in stored], _electrodes(table)
    spikes = Spikes(times, electrodes, ids=_ids(table, electrodes))
    kept = list(range(len(table))) if keep_noise else _not_noise(opened, table)
    watched = [] if opened.signal else _watched(table)
    if watched:
        kept = _long_observed(opened, watched, kept)
    opened.change(spikes=spikes if len(kept) == len(spikes) else spikes.take(kept))
    if watched:
        opened.leave_out(np.vstack([between(watched[unit], 0, opened.duration) for unit in kept]))
        if len(opened.session.gaps):
            opened.note("Time outside the units' obs_intervals is a gap.")


def _electrodes(table: Any) -> list[str] | None:
    """Return each unit's electrode, named as the signal's channels are, if each has just one."""
    if "electrodes" not in table.colnames:
        return None
    region = getattr(table["electrodes"], "target", table["electrodes"])
    rows = np.asarray(region.data[:], int)
    ends = np.arange(len(table)) + 1
    if region is not table["electrodes"] and not np.array_equal(table["electrodes"].data[:], ends):
        return None
    labels = electrode_labels(region.table, list(range(len(region.table))))
    names = distinct(labels) if labels else [f"e{number}" for number in region.table.id.data[:]]
    return [names[row] for row in rows]


def _ids(table: Any, electrodes: list[str] | None) -> list[str] | None:
    """Return each unit's identity, or None if the file only numbers its rows."""
    counting = [[str(first + row) for row in range(len(table))] for first in (0, 1)]
    for values in (*(column(table, name) for name in _NAMES), table.id.data[:]):
        ids = [f"unit {value}" for value in values]
        if electrodes:
            ids = [f"{electrode} {unit}" for electrode, unit in zip(electrodes, ids, strict=True)]
        texts = list(map(str, values))
        if all(texts) and len(set(ids)) == len(table) and texts not in counting:
            return ids
    return None


def _not_noise(opened: Opened, table: Any) -> list[int]:
    ratings = zip(*(column(table, name) for name in _RATINGS), strict=True)
    noise = [bool(_REJECTED & {str(text).strip().lower() for text in row}) for row in ratings]
    if all(noise):
        opened.note("The file rates every unit as noise. All were kept, as there are no others.")
        return list(range(len(table)))
    if any(noise):
        rated = count(sum(noise), "unit")
        opened.note(f"Left out {rated} that the file rates as noise; --keep-failed keeps them.")
    return [unit for unit, rejected in enumerate(noise) if not rejected]


def _watched(table: Any) -> list[np.ndarray]:
    """Return the stretches in which each unit was observed; nothing if the file does not say."""
    if "obs_intervals" not in table.colnames:
        return []
    watched = [merged(np.asarray(spans, float), within=2e-3) for spans in table["obs_intervals"][:]]
    return watched if any(np.diff(spans).sum() for spans in watched) else []


def _long_observed(opened: Opened, watched: list[np.ndarray], units: list[int]) -> list[int]:
    seconds = {unit: np.diff(watched[unit]).sum() for unit in units}
    kept = [unit for unit in units if seconds[unit] >= _OBSERVED * max(seconds.values())]
    if len(kept) < len(units):
        opened.note(
            f"Left out {count(len(units) - len(kept), 'unit')} observed for under {_OBSERVED:.0%} "
            "as long as others (obs_intervals)."
        )
    return kept
