"""Binned spike counts: tell them from voltages, and make spikes of them."""

from dataclasses import replace

import numpy as np

from ..session import Spikes
from ._signal import Opened, Signal
from ._spans import merged, runs
from ._text import count
from ._variables import Array

_AT_ONCE = 2_000_000  # values
_LOOKED_AT = 20_000  # values in each stretch
_USUAL_MOST = 20  # a converter's codes are whole too, but lie far from zero


def some_values(array: Array) -> np.ndarray:
    """Return the finite values of a few stretches along an array's longest axis."""
    longest, stretches = int(np.argmax(array.shape)), []
    length = array.shape[longest]
    step = max(min(_LOOKED_AT * length // array.size, -(-length // 5)), 1)
    for start in np.unique(np.linspace(0, max(length - step, 0), 5, dtype=int)).tolist():
        index = [slice(None)] * len(array.shape)
        index[longest] = slice(start, start + step)
        stretches.append(np.asarray(array.get(tuple(index)), float).ravel())
    values = np.concatenate(stretches)
    return values[np.isfinite(values)]


def size_of_a_spike(values: np.ndarray, named: bool) -> float | None:
    """Return 1 for counts, the step between levels for what may be rates, and otherwise None.

    ``named`` says that the variable is called after spikes, so that less proof is needed.
    """
    if not values.any() or values.min() < 0:
        return None
    step = values[values > 0].min()
    if named and _whole(values).all() and np.gcd.reduce(values.astype(np.int64)) == 1:
        return 1.0
    low = values.min() == 0 and np.median(values) <= _USUAL_MOST * step
    repeating = 4 * len(np.unique(values)) <= len(values)
    return float(step) if low and repeating and _whole(values / step).all() else None


def _whole(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.round(values)) < 2e-3  # rates may have been saved to two decimals


def make_spikes(opened: Opened, one_spike: float = 1.0) -> None:
    """Put spikes in the place of a signal that holds their counts. NaN on every unit is a gap."""
    signal = opened.signal
    assert signal is not None
    width, step = 1 / signal.sfreq, max(_AT_ONCE // len(signal.names), 1)
    pieces, gaps = [], [opened.session.gaps, signal.gaps()]
    for block in signal.blocks:
        for a in range(0, block.length, step):
            values = block.read(a, min(a + step, block.length)).astype(float)
            values = values * np.reshape(signal.scale, (-1, 1)) + np.reshape(signal.offset, (-1, 1))
            values /= one_spike
            empty = np.isnan(values).all(axis=0)
            gaps.append((block.start + a + runs(empty)) * width)
            values[:, empty] = 0
            counts = np.where(_whole(values), np.round(values), values)
            starts = (block.start + a + np.arange(len(empty))) * width
            pieces.append(Spikes.from_counts(counts, width, starts=starts).times)
    times = [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
    spikes = _identified(Spikes(times, resolution=width, end=signal.n_samples * width), signal)
    opened.signal, opened.raw = None, None
    opened.change(spikes=spikes, signal="spikes", gaps=merged(np.vstack(gaps)))
    what = "spike counts" if one_spike == 1 else "firing rates, which were turned into counts,"
    opened.note(
        f"The values are {what} of {count(len(spikes), 'unit')} in bins of {width * 1e3:.4g} ms. "
        "If they are not, set --kind."
    )


def _identified(spikes: Spikes, signal: Signal) -> Spikes:
    """Name the units as the file does, and leave out those that are marked bad."""
    channels = signal.channels
    if channels.named:
        spikes = replace(spikes, ids=list(channels.names))
    elif channels.left_out:
        n_listed = len(channels.names) + len(channels.left_out)
        spikes = replace(spikes, ids=list(channels.names), n_listed=n_listed)
    sound = [row for row, name in enumerate(channels.names) if name not in signal.bads]
    return spikes.take(sound) if signal.bads else spikes
