"""The low-pass that reduces a fast signal, applied to samples as their file stores them."""

import functools

import numpy as np
from scipy.signal import firwin

HALF_FILTER = 10  # output samples
_WIDTH = 2 * HALF_FILTER
_CACHED_VALUES = 200_000  # so many samples and their products stay in the processor's cache


def taps(factor: int) -> np.ndarray:
    """Return the filter for keeping one sample in ``factor``. It cuts at 0.4 of the new rate."""
    return firwin(_WIDTH * factor + 1, 0.8 / factor, window=("kaiser", 5.0))


@functools.cache
def _phases(factor: int, dtype: type) -> np.ndarray:
    return np.r_[taps(factor), np.zeros(factor - 1)].reshape(_WIDTH + 1, factor).astype(dtype)


def needed(a: int, b: int, factor: int, causal: bool) -> tuple[int, int]:
    """Return the range of stored samples that output samples ``a`` to ``b`` depend on."""
    start = (a - (_WIDTH if causal else HALF_FILTER)) * factor
    return start, start + (b - a + _WIDTH - 1) * factor + 1


def decimate(chunk: np.ndarray, factor: int) -> np.ndarray:
    """Filter and thin the samples that :func:`needed` names; shapes are (channels, samples).

    This is the polyphase form as matrix products, which BLAS does faster than ``upfirdn``.
    Integers of 16 bits are filtered in single precision, after each channel's first value is taken
    off so that an offset costs no accuracy.
    """
    n_channels, n_out = len(chunk), chunk.shape[1] // factor - _WIDTH + 1
    short = chunk.dtype.kind in "iu" and chunk.dtype.itemsize <= 2
    dtype = np.float32 if short else np.float64
    level = chunk[:, 0].astype(dtype) if short else np.zeros(n_channels)
    phases, by_time = _phases(factor, dtype), chunk.T
    step = max(_CACHED_VALUES // (n_channels * factor), _WIDTH)
    buffer = np.zeros((step * factor, n_channels), dtype, order="C" if _time_major(chunk) else "F")
    # Row i + _WIDTH is output i. Each period of the input adds to _WIDTH + 1 of the rows.
    out: np.ndarray = np.zeros((n_out + 2 * _WIDTH, n_channels), dtype)
    for first in range(0, n_out + _WIDTH, step):
        n = min(step, n_out + _WIDTH - first)
        samples = by_time[first * factor : (first + n) * factor]
        buffer[: len(samples)] = samples
        if short:
            buffer -= level
        buffer[len(samples) :] = 0
        parts = np.empty((_WIDTH + 1, n, n_channels), dtype)
        periods = buffer[: n * factor].reshape(n, factor, n_channels)
        np.matmul(phases, periods, out=parts.transpose(1, 0, 2))
        for lag, part in enumerate(parts):
            out[first + _WIDTH - lag :][:n] += part
    return (out[_WIDTH:-_WIDTH] + level.astype(float)).T


def _time_major(chunk: np.ndarray) -> bool:
    return abs(chunk.strides[0]) <= abs(chunk.strides[1])
