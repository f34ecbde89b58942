"""One recording's power spectrum (Fig 2A)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import signal

from ...errors import MissingData
from ...session import Session
from .referencing import RECORDED, referenced, stretch_edges

SPECTRA = ("spectra", "example_signal", "spectrum_folds")

_THIRD_OCTAVES = np.geomspace(1.8, 300, 23)
_MOST_FRAMES = 400


def spectrum_tables(session: Session, references: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Return the mean spectrum, a second of one electrode, and a coarse spectrum per stretch."""
    sfreq, size = session.sfreq, round(session.sfreq / 2)
    bounds = np.round(session.segments * sfreq).astype(int)
    starts = np.array([s for first, last in bounds for s in range(first, last - size + 1, size)])
    if not len(starts) or sfreq < 16:
        raise MissingData(f"{session.name} has no 0.5 s of unbroken signal at 16 Hz or more.")
    fine = _spectra(session, starts[:: len(starts) // _MOST_FRAMES + 1], size, references)
    # The median of each third of an octave passes over the mains lines.
    bins = pd.cut(fine.index, _THIRD_OCTAVES)
    coarse = fine[list(references)].groupby(bins, observed=True).median()
    coarse.index = fine.index.to_series(name="frequency").groupby(bins, observed=True).median()
    trace = session.data(session.channels[:1])[0, slice(*bounds[0])][: 2 * size]
    mean_power = fine[RECORDED].mean(axis=1).to_numpy()
    return {
        "spectra": pd.DataFrame({"frequency": fine.index, "power": mean_power}),
        "example_signal": pd.DataFrame({"time": np.arange(len(trace)) / sfreq, "value": trace}),
        "spectrum_folds": coarse.unstack().reset_index(name="power"),
    }


def _spectra(
    session: Session, starts: np.ndarray, size: int, references: Sequence[str]
) -> pd.DataFrame:
    """Return the frames' mean power: a row per frequency, a column per reference and stretch."""
    index, edges = starts[:, None] + np.arange(size), stretch_edges(session)
    frames = np.array([session.data([name])[0, index] for name in session.channels])
    stretches = np.searchsorted(edges, starts / session.sfreq, "right") - 1
    power = {}
    for reference in dict.fromkeys([RECORDED, *references]):
        for stretch in np.unique(stretches):
            data = referenced(frames[:, stretches == stretch], reference, stretch, len(edges) - 1)
            frequency, periodograms = signal.periodogram(data, session.sfreq, "hann")
            power[reference, stretch] = periodograms.mean(axis=(0, 1))
    table = pd.DataFrame(power, index=frequency).rename_axis(columns=["reference", "fold"])
    return table[(frequency > 0) & (frequency < min(500, session.sfreq / 2))]
