"""The two things that MNE has no public way to tell. Each has a fallback, should MNE change."""

import mne
import numpy as np


def rate_of_events(epochs: mne.BaseEpochs) -> float:
    """Return the rate at which the events' samples count, which decimation does not change."""
    return float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])


def samples_of(raw: mne.io.BaseRaw) -> np.ndarray | None:
    """Return the array that a loaded Raw holds, not a copy; or None if it cannot be had."""
    held = getattr(raw, "_data", None)
    whole = isinstance(held, np.ndarray) and held.shape == (len(raw.ch_names), raw.n_times)
    return held if whole else None
