"""Ince's sub-bands through MNE's own filters: the reference for :func:`filter_bands`."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .fir import OUTPUT_RATE, WORK_RATE, Band, front_stages, half_width

# MNE makes a Blackman filter 5 / width long, where its whole transition takes 5.5 / width.
_WIDTH = 2 * 5 / 5.5


def mne_bands(x: np.ndarray, sfreq: float, bands: Sequence[Band]) -> list[np.ndarray]:
    """Return each zero-phase band at 100 Hz, of (channels, samples) with no mean."""
    rate, n_frames = sfreq, int(np.ceil(x.shape[1] * OUTPUT_RATE / sfreq - 1e-6))
    for stage in front_stages(sfreq, "zero"):
        limit, rate = min(sfreq, WORK_RATE), WORK_RATE
        x = _filtered(x, sfreq, (0, 0.44 * limit), 0.06 * limit)
        # Zeros keep the ends apart, and make the new length whole so that the rate is exact.
        n_padded = -(-(x.shape[1] + round(sfreq)) // stage.down) * stage.down
        padded = np.pad(x, ((0, 0), (0, n_padded - x.shape[1])))
        resampled = mne.filter.resample(padded, stage.up, stage.down, npad=0, verbose="error")
        x = resampled[:, : -(-x.shape[1] * stage.up // stage.down)]
    outputs = []
    for band in bands:
        y = _filtered(x, rate, band, half_width(band))
        if band[0] >= 1:
            info = mne.create_info(len(y), rate, "seeg")
            raw = mne.io.RawArray(y, info, verbose="error")
            y = raw.apply_hilbert(envelope=True, verbose="error").get_data()
        outputs.append(
            _filtered(y, rate, (0, 30), 20)[:, :: int(rate // OUTPUT_RATE)][:, :n_frames]
        )
    return outputs


def _filtered(x: np.ndarray, rate: float, band: Band, half: float) -> np.ndarray:
    """Filter with -6 dB at the band's edges. MNE names the edges of the pass band instead."""
    (low, high), width = band, _WIDTH * half
    top = min(width, 2 * (rate / 2 - high))
    edges: dict[str, Any] = {"l_freq": None, "h_freq": high - top / 2, "h_trans_bandwidth": top}
    if low:
        edges |= {"l_freq": low + width / 2, "l_trans_bandwidth": width}
    return mne.filter.filter_data(
        x, rate, **edges, fir_window="blackman", pad="constant", verbose="error"
    )
