"""Bursts of high-frequency power that the whole array shares, as chewing makes them."""

import numpy as np
from scipy import ndimage, signal

from ..session import Session

#: Decibels above the quiet level at which shared power counts as a burst.
BURST_DB = 10.0
BAND = (75.0, 225.0)
#: Seconds: the windows in which power is measured, and the pause that ends a train of bursts.
WINDOW, _PAUSE = 0.1, 0.5
_MOST_CHANNELS = 32  # their median is as good as that of hundreds


def burst_level(session: Session) -> tuple[np.ndarray, np.ndarray]:
    """Return how far 75-225 Hz power stands above its quiet level, on the median electrode.

    An electrode's quiet level is the tenth percentile of its own power.

    Returns
    -------
    time, level : ndarray, shape (windows,)
        The centre of each 0.1 s window in seconds, and decibels (NaN in a gap). Both are empty
        without four field-potential channels sampled at 250 Hz or more.
    """
    if session.raw is None or session.sfreq < 250 or len(session.channels) < 4:
        return np.empty(0), np.empty(0)
    size = round(WINDOW * session.sfreq)
    starts = np.arange(session.raw.n_times // size) * size / session.sfreq
    recorded = session.covers(starts, starts + size / session.sfreq)
    frequencies = np.fft.rfftfreq(size, 1 / session.sfreq)
    in_band = (frequencies >= BAND[0]) & (frequencies <= BAND[1])
    taper, levels = signal.windows.hann(size, sym=False), []
    for name in session.channels[:: -(-len(session.channels) // _MOST_CHANNELS)]:
        windows = session.data([name])[0, : len(starts) * size].reshape(-1, size)
        power = np.sum(np.abs(np.fft.rfft(windows * taper)[:, in_band]) ** 2, axis=1)
        sound = recorded & (power > 0) & np.isfinite(power)
        if sound.any():
            ratio = np.where(sound, power, np.nan) / np.percentile(power[sound], 10)
            levels.append(10 * np.log10(ratio))
    if len(levels) < 4:
        return np.empty(0), np.empty(0)
    return starts + size / session.sfreq / 2, np.median(levels, axis=0)


def find_bursts(session: Session, threshold: float = BURST_DB) -> np.ndarray:
    """Return the trains of bursts over ``threshold`` decibels; shape (trains, 2), in seconds.

    Bursts less than 0.5 s apart are one train, which is widened by 0.1 s at each end.
    """
    time, level = burst_level(session)
    return trains_of(time, level > threshold)


def trains_of(time: np.ndarray, loud: np.ndarray) -> np.ndarray:
    """Join the ``loud`` windows, centred at these times, into trains; shape (trains, 2)."""
    if not loud.any():
        return np.empty((0, 2))
    pause = round(_PAUSE / WINDOW)
    joined = ndimage.minimum_filter1d(ndimage.maximum_filter1d(loud, pause), pause)
    widened = ndimage.maximum_filter1d(joined, 3)
    first, after = np.flatnonzero(np.diff(widened, prepend=False, append=False)).reshape(-1, 2).T
    return np.column_stack([time[first] - WINDOW / 2, time[after - 1] + WINDOW / 2]).clip(min=0)
