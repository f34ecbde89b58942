"""Data that was already cut into trials, which are laid end to end with joins between them."""

from collections.abc import Sequence

import numpy as np

from ._signal import Opened


def epoch_onsets(lengths: Sequence[int], sfreq: float, tmin: float | np.ndarray) -> np.ndarray:
    """Return movement onset in each epoch, in seconds; ``tmin`` is its first sample's time."""
    tmin, seconds = np.broadcast_arrays(tmin, np.divide(lengths, sfreq))
    if (wrong := (tmin > 1e-9) | (-tmin >= seconds)).any():
        start, length = tmin[wrong][0], seconds[wrong][0]
        raise ValueError(
            f"The epochs run from {start:g} to {start + length:g} s, so they do not hold "
            "movement onset (time 0). Cut them again, or correct --tmin."
        )
    return (np.cumsum(lengths) - lengths) / sfreq - tmin


def uncut_onsets(opened: Opened) -> np.ndarray | None:
    """Return the epochs' onsets before they were cut, if some epochs share samples; seconds."""
    signal, cut_at = opened.signal, opened.cut_at
    if signal is None or cut_at is None or opened.epochs is None:
        return None
    order = np.argsort(cut_at, kind="stable")
    for first, second in zip(order, order[1:], strict=False):
        a, b = signal.blocks[first], signal.blocks[second]
        shift = round(cut_at[second] - cut_at[first])
        if (shared := min(a.length - shift, b.length)) > 10:
            # Events are often mere counters, so the samples decide, whatever their baseline.
            both = a.read(shift, shift + shared), b.read(0, shared)
            steps = [np.diff(x.astype(float)).ravel() for x in both]
            if not np.sum((steps[0] - steps[1]) ** 2) < 0.2 * np.sum(steps[0] ** 2):
                return None
            starts = np.array([block.start for block in signal.blocks])
            return opened.epochs + (cut_at - starts) / signal.sfreq
    return None
