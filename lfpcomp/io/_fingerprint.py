"""Tell whether two recordings hold the same samples, whatever their format, unit and start.

A few channels are reduced to the waveform around their steepest point in each second or so. The
points do not depend on where a file begins, and the waveforms' shapes do not depend on the gain.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates, maximum_filter1d
from scipy.spatial import KDTree

from ..session import _FIELD_TYPES, Session, Spikes

_CHANNELS = 4  # the first by position, and as many by name
_SMOOTHING, _STEP, _APART = 0.008, 0.025, 0.5  # seconds
_OFFSETS = np.r_[-8:0, 1:9]  # steps from a steepest point
_PEAK = 127  # a shape's value at that point, so that it fits a byte
_ALIKE = 0.1 * _PEAK  # unrelated shapes are about twenty times as far apart
_SPIKE_RATE = 500.0  # hertz, of the trace that is made from spike times


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """``shapes`` (points, 16) of the waveform at ``times`` (points,) in seconds."""

    times: np.ndarray
    shapes: np.ndarray


def fingerprint(session: Session) -> Fingerprint:
    """Return what :func:`same_samples` compares: about 10 kB for each minute of the recording."""
    times, shapes = [np.empty(0)], [np.empty((0, len(_OFFSETS)), np.int8)]
    for trace, sfreq in _traces(session):
        at, around = _steepest(trace, sfreq)
        reach = _OFFSETS[-1] * max(_STEP, 1 / sfreq)
        unbroken = session.covers(at - reach, at + reach)
        times.append(at[unbroken])
        shapes.append(around[unbroken])
    return Fingerprint(np.concatenate(times).astype(np.float32), np.concatenate(shapes))


def same_samples(a: Fingerprint, b: Fingerprint) -> bool:
    """Tell whether two recordings share some seconds of signal, from their fingerprints.

    It is true of split files that overlap, of epochs and the recording that they were cut from,
    and of copies in another format, unit or rate. A copy that was re-referenced, or filtered
    between about 3 and 50 Hz, is not recognised.
    """
    a, b = sorted((a, b), key=lambda one: len(one.times))
    if not len(a.times):
        return False
    tree = KDTree(b.shapes)
    distance, nearest = tree.query(a.shapes, distance_upper_bound=_ALIKE)
    matched = np.flatnonzero(np.isfinite(distance))
    # A shape that recurs, as that of a stimulator or the mains does, proves nothing.
    similar = tree.query_ball_point(a.shapes[matched], 4 * _ALIKE)
    matched = matched[np.array([np.ptp(b.times[rows]) < _APART for rows in similar], bool)]
    if len(_moments(a.times[matched])) < 3:
        return False
    # Either much of the shorter one recurs, or some of it does at one and the same lag.
    lags = a.times[matched] - b.times[nearest[matched]]
    values, counts = np.unique(lags.round(1), return_counts=True)
    in_step = np.abs(lags - np.median(lags[lags.round(1) == values[counts.argmax()]])) < 0.005
    return len(matched) > 0.1 * len(a.times) or len(_moments(a.times[matched][in_step])) >= 4


def _moments(times: np.ndarray) -> np.ndarray:
    """Return one of each group of times that several channels share."""
    times = np.sort(times)
    return times[np.diff(times, prepend=-np.inf) > 2 * _STEP]


def _traces(session: Session) -> Iterator[tuple[np.ndarray, float]]:
    """Yield some channels and units, each with its rate. Screening does not change which."""
    if session.raw is not None:
        kinds = zip(session.raw.ch_names, session.raw.get_channel_types(), strict=True)
        names = [name for name, kind in kinds if kind in _FIELD_TYPES]
        for name in dict.fromkeys([*names[:_CHANNELS], *sorted(names)[:_CHANNELS]]):
            yield session.data([name])[0], session.sfreq
    if session.spikes is not None and len(session.spikes):
        yield from _spike_traces(session.spikes)


def _spike_traces(spikes: Spikes) -> Iterator[tuple[np.ndarray, float]]:
    sfreq = 1 / spikes.resolution if spikes.resolution else _SPIKE_RATE
    busiest = sorted(spikes.times, key=len, reverse=True)[:_CHANNELS]
    for times in (np.concatenate(list(spikes.times)), *busiest):
        places = (times[np.isfinite(times)] - spikes.resolution / 2) * sfreq
        # A spike is shared between two samples, so that the grid's start does not matter.
        samples, share = np.divmod(places[places >= 0].round(4), 1)
        both = np.r_[samples, samples + 1].astype(int)
        yield np.bincount(both, np.r_[1 - share, share]), sfreq


def _steepest(trace: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the times at which the slope is steepest, and the slope around each."""
    trace = np.nan_to_num(trace.astype(float), posinf=0, neginf=0)
    if len(trace) < len(_OFFSETS):
        return np.empty(0), np.empty((0, len(_OFFSETS)), np.int8)
    slope = gaussian_filter1d(trace, max(_SMOOTHING * sfreq, 0.7), order=1)
    size = np.abs(slope)
    highest = maximum_filter1d(size, 2 * max(round(_APART * sfreq), _OFFSETS[-1]) + 1)
    peaks = 1 + np.flatnonzero(((size == highest)[1:] & (size[1:] > size[:-1]))[:-1])
    before, top, after = size[peaks - 1], size[peaks], size[peaks + 1]
    places = peaks + (after - before) / (2 * (2 * top - before - after))  # a parabola's vertex
    wanted = places[:, None] + np.r_[0, _OFFSETS] * max(_STEP * sfreq, 1)
    values = map_coordinates(slope, wanted[None], mode="nearest")
    shapes = (values[:, 1:] / values[:, :1]).clip(-1, 1)
    return places / sfreq, np.round(_PEAK * shapes).astype(np.int8)
