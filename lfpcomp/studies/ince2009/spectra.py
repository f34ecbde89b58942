"""How power changes around movement: Fig 2."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from mne.time_frequency import tfr_array_morlet
from scipy import signal
from scipy.ndimage import uniform_filter1d

from ...errors import MissingData
from ...features.subbands import BANDS_2009
from ...methods import screen
from ...session import AnySession, Session
from ..ince_shared.animals import second_recordings
from ..ince_shared.epochs import animal_of
from ..ince_shared.scoring import labelled
from ..sessions import over_sessions
from ..study import makes
from .tuning import best_tuned

_MARGIN = 0.5  # seconds added to each side, for the longest wavelet


@makes("time_frequency", "power_changes")
def time_frequency(
    sessions: Sequence[AnySession], *, channel: str | None = None
) -> dict[str, pd.DataFrame]:
    """Compare power around movement with power at rest, in each animal's second recording (Fig 2).

    Rest is 0.6 to 0.1 s before the cue or, with no cue, 2.0 to 1.5 s before movement.

    Parameters
    ----------
    sessions : list of Session
    channel : str, optional
        The channel to map. By default the one whose gamma power is best tuned in half the trials.

    Returns
    -------
    dict of DataFrame
        ``time_frequency``: decibels by ``direction``, ``frequency`` (Hz) and ``time`` (s).
        ``power_changes``: a row per trial, for the half second from onset. ``beta`` and ``gamma``
        are decibels over that trial's rest, averaged over channels. ``level`` is the mapped
        channel's gamma power, and ``expected`` its direction's mean in the half that chose it.
    """
    spectra = over_sessions(_spectra, second_recordings(sessions), "Spectra", channel=channel)
    maps, changes = map(pd.concat, zip(*spectra, strict=True))
    return {"time_frequency": maps, "power_changes": changes}


def _spectra(session: Session, channel: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    if session.kind == "features" or session.provenance.get("lmp"):
        raise MissingData(f"A spectrum needs the raw field potential, which {session.name} lacks.")
    session = screen(session)
    trials, sfreq = session.need("trials").dropna(subset=["onset", "direction"]), session.sfreq
    if channel is not None and channel not in session.channels:
        raise MissingData(f"{session.name} has no sound channel called {channel}.")
    has_cue = "cue" in trials and trials["cue"].notna().any()
    rest = trials["cue"] - 0.6 if has_cue else trials["onset"] - 2.0
    starts = np.column_stack([trials["onset"] - 1.0, rest]) - _MARGIN
    lengths = np.array([2.0, 0.5]) + 2 * _MARGIN
    kept = session.covers(starts, starts + lengths + 1 / sfreq).all(axis=1)
    if kept.sum() < 8:
        raise MissingData("The trials are too short to hold both a baseline and a movement.")
    y, onsets = trials["direction"].to_numpy()[kept] % 360, trials["onset"].to_numpy()[kept]
    rest = rest.to_numpy()[kept]

    decibels = np.array([_band_levels(session, name, onsets, rest) for name in session.channels])
    beta, gamma = (decibels[:, :, 0] - decibels[:, :, 1]).mean(axis=0)
    levels = decibels[:, 1, 0].T
    best, expected = best_tuned(levels, y)
    if channel is not None:
        best = session.channels.index(channel)
        _, expected = best_tuned(levels[:, [best]], y)
    changes = pd.DataFrame(
        {"direction": y, "beta": beta, "gamma": gamma, "level": levels[:, best]}
    ).assign(expected=expected)
    maps = _power_map(session, session.channels[best], y, onsets, rest)
    labels = {"subject": animal_of(session)}
    return labelled(maps, labels), labelled(changes, labels | {"signal": session.signal})


def _cut(trace: np.ndarray, sfreq: float, starts: np.ndarray, seconds: float) -> np.ndarray:
    return trace[np.round(starts * sfreq).astype(int)[:, None] + np.arange(round(seconds * sfreq))]


def _band_levels(session: Session, name: str, onsets: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """Return decibels in half a second; shape (beta and gamma, movement and rest, trials)."""
    (trace,), sfreq = session.data([name]), session.sfreq
    cuts = np.array([_cut(trace, sfreq, starts, 0.5) for starts in (onsets, rest)])
    hertz, power = signal.periodogram(cuts, sfreq, "hann", detrend="linear")
    levels = np.full((2, *cuts.shape[:2]), np.nan)
    for level, (low, high) in zip(levels, BANDS_2009[2:], strict=True):
        if low + 10 < sfreq / 2:
            level[:] = 10 * np.log10(power[..., (hertz >= low) & (hertz <= high)].mean(axis=-1))
    return levels


def _power_map(
    session: Session, name: str, y: np.ndarray, onsets: np.ndarray, rest: np.ndarray
) -> pd.DataFrame:
    (trace,), sfreq = session.data([name]), session.sfreq
    hertz = np.geomspace(2, min(200, 0.45 * sfreq), 28)
    step = max(1, round(sfreq / 100))
    edge, power = round(_MARGIN * sfreq / step), []
    for starts, seconds in ((onsets - 1.0, 2.0), (rest, 0.5)):
        cuts = _cut(trace, sfreq, starts - _MARGIN, seconds + 2 * _MARGIN)[:, None]
        cycles = np.minimum(hertz / 2, 7)
        tfr = tfr_array_morlet(cuts, sfreq, hertz, cycles, decim=step, output="power")
        power.append(uniform_filter1d(tfr[:, 0], 9)[..., edge:-edge:5])
    moving, resting = power[0], power[1].mean(axis=(0, 2))
    times = -1 - _MARGIN + (edge + 5 * np.arange(moving.shape[-1])) * step / sfreq
    ratios = np.array([moving[y == d].mean(axis=0) for d in np.unique(y)]) / resting[:, None]
    grid = pd.MultiIndex.from_product(
        [np.unique(y), hertz, times], names=["direction", "frequency", "time"]
    )
    return pd.DataFrame({"db": 10 * np.log10(ratios.ravel())}, grid).reset_index()
