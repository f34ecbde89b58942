"""Chao et al.'s predictors: Morlet magnitudes at ten frequencies and ten lags."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from mne.time_frequency import morlet
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import DataWarning, MissingData
from ..session import Session, gaps_to_blame
from .lagged_rows import LaggedRows

#: Centre frequencies in hertz, and lags in seconds before a row's time.
FREQUENCIES = np.geomspace(10, 150, 10)
LAGS = np.arange(1, 11) / 10
#: The paper's width: at 1 kHz the Gaussian falls to 1% at 7 x 150 / f samples from its centre.
N_CYCLES = 2.17

_REACH = 0.1  # seconds on either side of a wavelet's centre: the shortest lag
_WINDOW = 1.1
_TOLERANCE = 1e-6


def common_average(data: np.ndarray) -> np.ndarray:
    """Subtract the mean over channels from ``data`` of shape (channels, samples)."""
    if len(data) < 2:
        raise ValueError("A common average needs two channels or more. Leave the reference as is.")
    return data - data.mean(axis=0)


def scalogram(
    data: np.ndarray,
    sfreq: float,
    *,
    step: float = 0.05,
    n_cycles: float = N_CYCLES,
    freqs: Sequence[float] | np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return wavelet magnitudes for the second before each time, as in Chao et al. (2010).

    The row at time t uses the samples from t - 1.1 s to t, and no others.

    Parameters
    ----------
    data : ndarray, shape (channels, samples)
        An unbroken record whose first sample is at time zero.
    sfreq : float
        Hertz.
    step : float
        Seconds between rows.
    n_cycles : float
        The wavelets' width, as in MNE; see :func:`wavelet_bank`.
    freqs : array-like, optional
        Hertz; by default ten, evenly spaced in logarithm from 10 to 150.

    Returns
    -------
    times : ndarray, shape (times,)
        Seconds: the multiples of ``step`` from 1.1 s on.
    X : ndarray of float32, shape (times, channels, frequencies, 10)
        Frequencies run from low to high, and lags from 0.1 to 1 s. The unit is that of ``data``:
        a sinusoid at a centre frequency gives its own amplitude.
    """
    data = np.asarray(data)
    if data.ndim != 2:
        raise ValueError(f"The data must have shape (channels, samples), not {data.shape}.")
    wavelets = wavelet_bank(sfreq, FREQUENCIES if freqs is None else np.asarray(freqs), n_cycles)
    times = _row_times(0, data.shape[1], sfreq, step)
    if not len(times):
        raise ValueError(
            f"A scalogram needs more than {_WINDOW} s of signal, and {data.shape[1]} samples are "
            f"{data.shape[1] / sfreq:g} s. Give a longer record, as (channels, samples)."
        )
    _check_finite(data, range(len(data)), 0, sfreq)
    centres, index = np.unique(lag_centres(times, sfreq), return_inverse=True)
    rows = LaggedRows(_magnitudes(data, centres, wavelets), index.reshape(len(times), -1))
    return times, np.asarray(rows).reshape(len(times), len(data), -1, len(LAGS))


def zscore(X: np.ndarray, training: np.ndarray | slice | None = None) -> np.ndarray:
    """Standardise each channel's frequency bins, in either reading of Chao et al. (2010).

    Parameters
    ----------
    X : ndarray, shape (times, channels, frequencies, lags)
    training : index into the times, optional
        If given, each bin's mean and standard deviation come from these rows. If not, they come
        from the bin's ten lags within each matrix, which keeps the shape of the last second and
        discards its level.

    Returns
    -------
    ndarray, shaped like ``X``
        A bin that does not vary is zero.
    """
    result = np.empty(X.shape, np.result_type(X.dtype, np.float32))
    axis = -1 if training is None else (0, -1)
    for channel in range(X.shape[1]):
        values = X[:, channel].astype(float)
        reference = values if training is None else values[training]
        mean = reference.mean(axis, keepdims=True)
        spread = reference.std(axis, keepdims=True, mean=mean)
        result[:, channel] = (values - mean) / np.where(spread > 1e-7 * abs(mean), spread, np.inf)
    return result


@dataclass(frozen=True)
class ScalogramRows:
    """A recording as a regression problem.

    Attributes
    ----------
    times : ndarray, shape (rows,)
        Seconds on the session's clock.
    predictors : ndarray of float32, shape (rows, channels * frequencies * 10)
        Magnitudes in volts; ``predictors.reshape(-1, *shape)`` restores the axes.
    targets : DataFrame, shape (rows, variables)
    channels : list of str
    freqs : ndarray, shape (frequencies,)
        Hertz.
    masked : int
        Rows left out because a target was not tracked at their time.
    """

    times: np.ndarray
    predictors: Any
    targets: pd.DataFrame
    channels: list[str]
    freqs: np.ndarray
    masked: int

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of channels, frequencies and lags."""
        return len(self.channels), len(self.freqs), len(LAGS)


def scalogram_rows(
    session: Session,
    columns: Sequence[str] | None = None,
    *,
    channels: Sequence[str] | None = None,
    step: float = 0.05,
    n_cycles: float = N_CYCLES,
    freqs: Sequence[float] | np.ndarray | None = None,
) -> ScalogramRows:
    """Pair the scalograms of a session's re-referenced channels with its kinematics.

    No row's 1.1 s cross a gap in the recording, and no gap in the kinematics is bridged. Nothing
    is learnt from the data: ``PLSDecoder`` standardises with its training rows.

    Parameters
    ----------
    session : Session
    columns : sequence of str, optional
        The kinematic variables to decode; by default all. With ``()`` no kinematics are needed,
        and there is a row at every time.
    channels : sequence of str, optional
        By default the good ones. Two or more are referenced to their common average.
    step, n_cycles, freqs
        As in :func:`scalogram`. If the rate is too low for 150 Hz, the default frequencies stop
        at 0.4 times the rate, with a warning.
    """
    rows = lagged_scalogram(session, columns, channels, step, n_cycles, freqs)
    return replace(rows, predictors=np.asarray(rows.predictors))


def lagged_scalogram(
    session: Session,
    columns: Sequence[str] | None,
    channels: Sequence[str] | None,
    step: float,
    n_cycles: float,
    freqs: Sequence[float] | np.ndarray | None,
) -> ScalogramRows:
    """Do as :func:`scalogram_rows`, with the predictors as :class:`LaggedRows`."""
    raw, sfreq = session.need("raw"), session.sfreq
    unlabelled = columns is not None and not len(columns)
    kinematics = pd.DataFrame({"time": []}) if unlabelled else session.need("kinematics")
    names = session.channels if channels is None else list(channels)
    variables = [c for c in kinematics.columns if c != "time"]
    columns = variables if columns is None else list(columns)
    for kind, asked, known in (
        ("channels", names, raw.ch_names),
        ("variables", columns, variables),
    ):
        if unknown := [name for name in asked if name not in known]:
            raise MissingData(f"{session.name} lacks the {kind} {unknown}. Choose from {known}.")
        if not asked and not (unlabelled and kind == "variables"):
            raise MissingData(f"{session.name} has no usable {kind}.")
    bins = _default_frequencies(sfreq) if freqs is None else np.asarray(freqs, float)
    wavelets = wavelet_bank(sfreq, bins, n_cycles)

    bounds = np.ceil(session.segments * sfreq - _TOLERANCE).astype(int).clip(0, raw.n_times)
    pieces = [_row_times(first, stop, sfreq, step) for first, stop in bounds]
    times = np.concatenate([np.empty(0), *pieces])
    if not len(times):
        raise MissingData(
            f"{session.name} has no unbroken stretch longer than {_WINDOW} s."
            + gaps_to_blame(session)
        )
    targets = sample_kinematics(kinematics, columns, times)
    tracked = np.isfinite(targets).all(axis=1)
    if not tracked.any():
        raise MissingData(
            f"{session.name} has no time from {times[0]:g} to {times[-1]:g} s at which {columns} "
            "are all tracked. Check the kinematics' clock (seconds), or choose other variables."
        )

    # Rows share most of their lags, so each distinct centre is transformed once.
    centres, index = np.unique(lag_centres(times[tracked], sfreq), return_inverse=True)
    series = _referenced_magnitudes(session, names, centres, wavelets)
    X = LaggedRows(series, index.reshape(-1, len(LAGS)))
    table = pd.DataFrame(targets[tracked], columns=columns)
    return ScalogramRows(times[tracked], X, table, names, bins, int((~tracked).sum()))


def _referenced_magnitudes(
    session: Session, names: list[str], centres: np.ndarray, wavelets: np.ndarray
) -> np.ndarray:
    """Return :func:`_magnitudes` of these channels, less their common average."""
    raw, sfreq, reach = session.need("raw"), session.sfreq, len(wavelets) // 2
    series = np.empty((len(centres), len(names) * wavelets.shape[1] // 2), np.float32)
    picks, varies = [raw.ch_names.index(name) for name in names], np.zeros(len(names), bool)
    # Half a minute at a time, so that the record is never copied whole; and never across a gap.
    breaks = (np.diff(centres // (30 * sfreq)) > 0) | (np.diff(centres) > reach + 1)
    for block in np.split(np.arange(len(centres)), np.flatnonzero(breaks) + 1):
        first = centres[block[0]] - reach
        data = raw.get_data(picks, first, centres[block[-1]] + reach + 1)
        _check_finite(data, names, first, sfreq)
        varies |= np.ptp(data, axis=1) > 0
        data = common_average(data) if len(data) > 1 else data
        series[block] = _magnitudes(data, centres[block] - first, wavelets)
    if flat := [name for name, live in zip(names, varies, strict=True) if not live]:
        message = f"{session.name} has flat channels: {', '.join(flat)}. Mark them as bad."
        warnings.warn(message, DataWarning, stacklevel=4)
    return series


def _default_frequencies(sfreq: float) -> np.ndarray:
    if sfreq > 2 * FREQUENCIES[-1]:
        return FREQUENCIES
    if sfreq < 50:
        raise MissingData(f"A rate of {sfreq:g} Hz is too low for wavelets from 10 Hz up.")
    message = f"At {sfreq:g} Hz the wavelets stop at {0.4 * sfreq:g} Hz, not the paper's 150 Hz."
    warnings.warn(message, DataWarning, stacklevel=4)
    return np.geomspace(10, 0.4 * sfreq, 10)


def wavelet_bank(
    sfreq: float, freqs: Sequence[float] | np.ndarray = FREQUENCIES, n_cycles: float = N_CYCLES
) -> np.ndarray:
    """Return Morlet wavelets that end within 0.1 s of their centres, scaled to unit gain.

    Parameters
    ----------
    sfreq, freqs : float and array-like
        Hertz.
    n_cycles : float
        The width, as in MNE. The paper's 2.17 fits from 10 Hz up. A wavelet too long to fit is
        narrowed to a standard deviation of a third of 0.1 s: 7 cycles fit from 33 Hz up.

    Returns
    -------
    ndarray of float32, shape (samples, 2 * frequencies)
        Real and imaginary parts in alternate columns; the middle sample is the centre.
    """
    freqs = np.asarray(freqs, float)
    if n_cycles <= 0:
        raise ValueError(f"n_cycles must be above 0, not {n_cycles}.")
    if freqs.min() <= 0 or freqs.max() >= sfreq / 2:
        raise ValueError(
            f"Wavelets at {freqs.min():g}-{freqs.max():g} Hz do not fit a rate of {sfreq:g} Hz. "
            f"Give freqs between 0 and {sfreq / 2:g} Hz."
        )
    reach = int(_REACH * sfreq + _TOLERANCE)
    cycles = np.minimum(n_cycles, 2 * np.pi * freqs * _REACH / 3)
    if n_cycles <= N_CYCLES:  # at 10 Hz the paper's own is cut at 2.9 deviations, and stays so
        cycles[freqs >= FREQUENCIES[0]] = n_cycles
    bank = np.empty((2 * reach + 1, len(freqs)), np.complex64)
    for i, full in enumerate(morlet(sfreq, freqs, cycles, zero_mean=False)):
        middle = len(full) // 2 + reach
        wavelet = np.pad(full, reach)[middle - reach : middle + reach + 1]
        envelope, carrier = np.abs(wavelet), np.exp(1j * np.angle(wavelet))
        wavelet -= envelope * wavelet.sum() / envelope.sum()  # blind to an offset, even when cut
        bank[:, i] = 2 * wavelet / abs(np.vdot(carrier, wavelet))
    return bank.view(np.float32)


def _row_times(first: int, stop: int, sfreq: float, step: float) -> np.ndarray:
    if step <= 0:
        raise ValueError(f"The step must be above 0 s, not {step}.")
    low = np.ceil((first / sfreq + _WINDOW) / step - 1e-9)
    high = np.floor((stop - 1) / sfreq / step + 1e-9)
    return np.round(np.arange(low, high + 1) * step, 12)


def lag_centres(times: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the sample at each lag before each time in seconds; shape (times, 10)."""
    return np.floor((times[:, None] - LAGS) * sfreq + _TOLERANCE).astype(int)


def _magnitudes(data: np.ndarray, centres: np.ndarray, wavelets: np.ndarray) -> np.ndarray:
    """Return the magnitudes at these rising samples; shape (centres, channels * frequencies)."""
    series = np.empty((len(centres), len(data), wavelets.shape[1] // 2), np.float32)
    for start in range(0, len(centres), 1000):
        block = centres[start : start + 1000]
        first, stop = block[0] - len(wavelets) // 2, block[-1] + len(wavelets) // 2 + 1
        for channel, signal in enumerate(data[:, first:stop]):
            # An offset would use up float32's digits.
            signal = np.subtract(signal, signal[0], dtype=float).astype(np.float32)
            windows = sliding_window_view(signal, len(wavelets))[block - block[0]]
            series[start : start + 1000, channel] = np.abs((windows @ wavelets).view(np.complex64))
    return series.reshape(len(centres), -1)


def _check_finite(data: np.ndarray, names: Sequence[object], first: int, sfreq: float) -> None:
    for name, signal in zip(names, data, strict=True):
        if not np.isfinite(signal).all():
            time = (first + np.argmin(np.isfinite(signal))) / sfreq
            raise ValueError(
                f"Channel {name} is not finite at {time:g} s. Mark the channel as bad, "
                "or the stretch as a gap."
            )


def sample_kinematics(
    kinematics: pd.DataFrame, columns: list[str], times: np.ndarray
) -> np.ndarray:
    """Interpolate these columns at times in seconds; shape (times, columns).

    A time beside a missing or a skipped sample is NaN.
    """
    table = kinematics.dropna(subset="time").drop_duplicates("time").sort_values("time")
    clock, values = table["time"].to_numpy(float), table[columns].to_numpy(float)
    if len(clock) < 2:
        return np.full((len(times), len(columns)), np.nan)
    before = (np.searchsorted(clock, times + 1e-9) - 1).clip(0)
    after = np.searchsorted(clock, times - 1e-9).clip(max=len(clock) - 1)
    span = clock[after] - clock[before]
    share = (times - clock[before]) / np.where(span > 0, span, np.inf)
    sampled = values[before] + share[:, None] * (values[after] - values[before])
    outside = (times < clock[0] - 1e-9) | (times > clock[-1] + 1e-9)
    sampled[outside | (span > 1.75 * np.median(np.diff(clock)))] = np.nan
    return sampled
