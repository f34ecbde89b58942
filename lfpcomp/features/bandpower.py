"""The local motor potential and band power in short windows (Flint et al. 2012)."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

Bands = Sequence[tuple[float, float]]

#: The paper's bands in hertz, for decoding the target and for decoding the trajectory.
DISCRETE_BANDS: Bands = ((0, 4), (7, 20), (70, 200), (200, 300))
CONTINUOUS_BANDS: Bands = ((0, 4), (7, 20), (70, 115), (130, 200), (200, 300))

#: Seconds: the length of a window, and the time from one to the next.
WINDOW, STEP = 0.256, 0.1


def usable_bands(bands: Bands, sfreq: float) -> Bands:
    """Return the bands that a sampling rate in hertz allows."""
    return tuple(band for band in bands if band[1] <= sfreq / 2)


def notch_sections(sfreq: float, mains: float, *, first: int = 2, width: float = 4.0) -> np.ndarray:
    """Return notches ``width`` hertz wide at the harmonics below 300 Hz; shape (notches, 6)."""
    if not mains > 0:
        raise ValueError(f"mains must be a frequency in hertz, such as 50 or 60, not {mains!r}.")
    harmonics = np.arange(first * mains, min(300, sfreq / 2), mains)
    sections = [np.concatenate(signal.iirnotch(f, f / width, sfreq)) for f in harmonics]
    return np.reshape(sections, (-1, 6))


def notch(
    data: np.ndarray, sfreq: float, mains: float = 60.0, *, causal: bool = False
) -> np.ndarray:
    """Remove the mains harmonics below 300 Hz: for 60 Hz, the paper's 120, 180 and 240 Hz.

    The fundamental stays, as in the paper; none of its bands holds it.

    Parameters
    ----------
    data : ndarray, shape (..., samples)
        One unbroken stretch.
    sfreq, mains : float
        Hertz.
    causal : bool
        Filter forwards only, so that no output depends on a later sample. Otherwise the filter
        runs both ways and shifts no phase.
    """
    sections = notch_sections(sfreq, mains)
    if not len(sections):
        return data
    sections = sections.astype(np.result_type(data, np.float32))
    # Starting from the first sample keeps an offset from ringing.
    first = data[..., :1]
    out = signal.sosfilt(sections, data - first)
    if not causal:
        last = out[..., -1:]
        out = signal.sosfilt(sections, out[..., ::-1] - last)[..., ::-1]
        first = first + last
    return out + first


def band_power(
    data: np.ndarray,
    sfreq: float,
    ends: np.ndarray,
    bands: Bands = CONTINUOUS_BANDS,
    *,
    window: float = WINDOW,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean, and the power in each band, of the windows that end at given times.

    Parameters
    ----------
    data : ndarray, shape (channels, samples)
        Volts. Float32 is transformed in float32, which is faster.
    sfreq : float
        Hertz.
    ends : ndarray, shape (windows,)
        Seconds from the first sample. A window holds the samples before its end.
    bands : sequence of (low, high)
        Hertz. A band takes the frequencies from ``low`` up to, but not including, ``high``.
    window : float
        Seconds.

    Returns
    -------
    lmp : ndarray, shape (windows, channels)
        The local motor potential, in volts.
    power : ndarray, shape (windows, channels, bands)
        Volts squared, from the Hann-tapered periodogram.
    """
    size = round(window * sfreq)
    dtype = np.result_type(data, np.float32)
    taper = signal.get_window("hann", size)
    # Real and imaginary parts lie side by side, so one product squares-and-sums a band.
    weights = np.repeat(_band_weights(bands, sfreq, size), 2, axis=0) / (size * taper @ taper)
    weights, taper = weights.astype(dtype), taper.astype(dtype)
    starts = np.round(np.asarray(ends) * sfreq).astype(int) - size
    if len(starts) and (starts.min() < 0 or starts.max() + size > data.shape[1]):
        raise ValueError(
            f"Windows of {window:g} s end from {np.min(ends):g} to {np.max(ends):g} s, but the "
            f"data lasts {data.shape[1] / sfreq:g} s. Keep every window inside it."
        )
    lmp = np.empty((len(starts), len(data)))
    power = np.empty((*lmp.shape, len(bands)))
    average = np.full(size, 1 / size, dtype)
    for first in range(0, len(starts), 512):  # blocks that stay in the processor's cache
        block = slice(first, first + 512)
        for channel, windows in enumerate(sliding_window_view(data, size, axis=1)):
            frames = windows[starts[block]].astype(dtype, copy=False)
            lmp[block, channel] = frames @ average
            frames *= taper
            parts = fft.rfft(frames).view(dtype)
            power[block, channel] = np.square(parts, out=parts) @ weights
    return lmp, power


def _band_weights(bands: Bands, sfreq: float, size: int) -> np.ndarray:
    frequencies = fft.rfftfreq(size, 1 / sfreq)
    weights = np.zeros((len(frequencies), len(bands)))
    for column, (low, high) in zip(weights.T, bands, strict=True):
        if high > sfreq / 2:
            raise ValueError(
                f"The {low:g}-{high:g} Hz band needs a rate of {2 * high:g} Hz, but the data is "
                f"sampled at {sfreq:g} Hz. Leave it out, for instance with usable_bands."
            )
        column[(frequencies >= low) & (frequencies < high)] = 2
        if not column.any():
            raise ValueError(
                f"The {low:g}-{high:g} Hz band holds none of the window's frequencies, which are "
                f"{sfreq / size:.1f} Hz apart. Widen the band or the window."
            )
    weights[0] /= 2  # zero hertz has no mirror image
    return weights
