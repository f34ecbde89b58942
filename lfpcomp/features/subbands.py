"""Ince's sub-band signals: slow amplitude and faster envelopes, at 100 Hz."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import MissingData
from ..session import Session
from .fir import OUTPUT_RATE, WORK_RATE, Band, band_stages, filter_length, front_stages
from .mne_bands import mne_bands

DELTA: Band = (0.3, 4.0)
GAMMA: Band = (48.0, 200.0)
BANDS_2009: tuple[Band, ...] = ((0.0, 4.0), (4.0, 10.0), (14.0, 30.0), GAMMA)
BANDS_2010: tuple[Band, ...] = (DELTA, (4.0, 10.0), (14.0, 22.0), (22.0, 30.0), GAMMA)

_CACHED = 100_000  # numbers that are filtered together


def band_name(band: Band) -> str:
    """Return a label such as ``"0.3-4 Hz"``."""
    return f"{band[0]:g}-{band[1]:g} Hz"


def filter_bands(
    data: np.ndarray,
    sfreq: float,
    bands: Sequence[Band],
    *,
    phase: str = "zero",
    padded: bool = False,
    engine: str = "fast",
) -> np.ndarray:
    """Split an unbroken record into sub-bands, as in Ince et al. (2009, 2010).

    The steps are a 220 Hz low-pass and 500 Hz; removal of the mean; a Blackman FIR band-pass,
    -6 dB at each edge; the Hilbert envelope, unless the band starts below 1 Hz; a 30 Hz low-pass
    and 100 Hz.

    Parameters
    ----------
    data : ndarray, shape (..., samples)
    sfreq : float
        Hertz.
    bands : sequence of (float, float)
        Hertz. A low edge of 0 gives a low-pass.
    phase : {"zero", "linear", "minimum", "causal"}
        ``"zero"`` is the papers' way: the delay is removed, so each sample sees the future.
        The others are causal and remove no mean: ``"linear"`` is the same filter left late by
        half its length; ``"minimum"`` has the same gain and the least delay for it.
        ``"causal"`` is ``"minimum"`` with gentler edges on the slow band, a second-order
        Butterworth filter, which cuts that band's delay from 0.8 s to about 0.1 s.
    padded : bool
        Accept a record shorter than a low-pass filter, as if its mean held before and after it,
        and keep that mean in the low-passed band.
    engine : {"fast", "mne"}
        ``"mne"`` takes each step with MNE's own filter, resampler and Hilbert transform. It is
        zero-phase only, and slower.

    Returns
    -------
    ndarray of float32, shape (bands, ..., times)
        Sample ``k`` stands at ``k / 100`` seconds.
    """
    data = np.asarray(data)
    bands = _check_bands(bands, sfreq, data.shape[-1] / sfreq, padded)
    check_engine(engine, phase)
    rows, shift, parts = data.reshape(-1, data.shape[-1]), phase == "zero", []
    # Few long rows at a time, to stay in the processor's cache; many short ones, to save calls.
    size = max(1, int(_CACHED // (rows.shape[1] * max(1, WORK_RATE / sfreq))))
    for first in range(0, len(rows), size):
        x = rows[first : first + size].astype(float)
        if not np.isfinite(x).all():
            row, sample = np.argwhere(~np.isfinite(x))[0]
            index = np.unravel_index(first + row, data.shape[:-1] or 1)
            raise ValueError(
                f"Channel {', '.join(map(str, index))} is not finite at {sample / sfreq:g} s. "
                "Drop it, or mark that time as a gap."
            )
        # A causal filter cannot know the mean; it starts as if the first sample had always held.
        level = np.where(shift & (np.ptp(x, axis=1) > 0), x.mean(axis=1), x[:, 0])[:, None]
        x -= level
        if engine == "mne":
            outputs = mne_bands(x, sfreq, bands)
        elif x.shape[1] ** 2 * OUTPUT_RATE / sfreq < _CACHED and all(low < 1 for low, _ in bands):
            outputs = [x @ _responses(x.shape[1], sfreq, band, phase) for band in bands]
        else:
            outputs = _bands(x, sfreq, bands, phase)
        for (low, _), y in zip(bands, outputs, strict=True):
            y += level * (low == 0 and (padded or not shift))
        parts.append(np.array(outputs, np.float32))
    return np.concatenate(parts, axis=1).reshape(len(bands), *data.shape[:-1], -1)


def _bands(x: np.ndarray, sfreq: float, bands: Sequence[Band], phase: str) -> list[np.ndarray]:
    shift, outputs = phase == "zero", []
    for stage in front_stages(sfreq, phase):
        x = stage.apply(x, shift=shift)
    for band in bands:
        y = x
        for stage in band_stages(sfreq, band, phase):
            y = stage.apply(y, shift=shift)
        outputs.append(y)
    return outputs


@lru_cache(maxsize=128)
def _responses(n_samples: int, sfreq: float, band: Band, phase: str) -> np.ndarray:
    """Return a signed band's response to each sample of a short trial: its filter as a matrix."""
    return np.ascontiguousarray(_bands(np.eye(n_samples), sfreq, [band], phase)[0])


def check_engine(engine: str, phase: str) -> None:
    """Raise ValueError unless this engine has filters of this phase."""
    if engine not in ("fast", "mne"):
        raise ValueError(f"The engine is {engine!r}. Choose 'fast' or 'mne'.")
    if engine == "mne" and phase != "zero":
        raise ValueError(
            "The MNE engine runs the papers' zero-phase filters only. For causal ones, as in "
            "--strict, use the fast engine (--method ince)."
        )


def _shortest(sfreq: float, band: Band, padded: bool) -> float:
    """Return the fewest seconds of signal that can give a band."""
    length = filter_length(sfreq, band)
    return 1 / OUTPUT_RATE if padded and band[0] == 0 else length


def _check_bands(
    bands: Sequence[Band], sfreq: float, duration: float, padded: bool = False
) -> list[Band]:
    if np.ndim(bands) != 2 or np.shape(bands)[1] != 2:
        raise ValueError(f"The bands are {bands!r}. Give a list of pairs, such as [(0.3, 4)].")
    pairs = [(float(low), float(high)) for low, high in bands]
    for band in pairs:
        if (length := _shortest(sfreq, band, padded)) > duration:
            raise MissingData(
                f"The {band_name(band)} filter is {length:.1f} s long, and the signal only "
                f"{duration:.1f} s. Filter the continuous record before cutting trials, or use "
                "a band with a shorter filter, such as 0-4 Hz."
            )
    return pairs


@dataclass(frozen=True)
class Subbands:
    """A session's sub-band signals.

    Attributes
    ----------
    data : ndarray, shape (bands, channels, times)
        At 100 Hz from time zero. NaN in gaps and in stretches too short to filter.
    bands : tuple of (float, float)
    channels : list of str
    stretch : ndarray of int, shape (times,)
        The unbroken stretch that each sample belongs to, or -1.
    """

    data: np.ndarray
    bands: tuple[Band, ...]
    channels: list[str]
    stretch: np.ndarray

    def epochs(self, events: np.ndarray, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Cut the samples after ``start`` and up to ``end`` seconds from each event.

        Parameters
        ----------
        events : array-like, shape (events,)
            Seconds on the session's clock.
        start, end : float

        Returns
        -------
        X : ndarray, shape (kept, bands, channels, times)
        kept : ndarray of bool, shape (events,)
            False where the event is NaN, or its window leaves the record or meets a gap.
        """
        n = round((end - start) * OUTPUT_RATE)
        if n < 1:
            raise ValueError(
                f"The window from {start} to {end} s is empty. End it after its start."
            )
        times = np.nan_to_num(np.asarray(events, float) + end, nan=-1.0)
        last = np.floor(times * OUTPUT_RATE + 1e-6).astype(int)
        kept = (last >= n - 1) & (last < len(self.stretch))
        opens, closes = self.stretch[last[kept] - n + 1], self.stretch[last[kept]]
        kept[kept] = (opens == closes) & (opens >= 0)
        X = np.empty((kept.sum(), *self.data.shape[:2], n), np.float32)
        for trial, stop in zip(X, last[kept] + 1, strict=True):
            trial[:] = self.data[..., stop - n : stop]
        return X, kept


def check_band(session: Session, band: Band, source: str = "field", padded: bool = False) -> None:
    """Raise MissingData, with the reason, if the session cannot give this band."""
    if source not in ("field", "spikes"):
        raise ValueError(f"The source is {source!r}. Choose 'field' or 'spikes'.")
    if source == "spikes" and band[1] * (width := session.need("spikes").resolution) >= 0.5:
        raise MissingData(
            f"Spikes counted in {1000 * width:g} ms bins hold nothing at {0.5 / width:g} Hz or "
            f"above, so {band_name(band)} is out of reach."
        )
    sfreq = session.sfreq if source == "field" else WORK_RATE
    _check_bands([band], sfreq, np.diff(session.segments).max(initial=0), padded)


def subbands(
    session: Session,
    bands: Sequence[Band],
    *,
    source: str | None = None,
    phase: str = "zero",
    padded: bool = False,
    engine: str = "fast",
) -> Subbands:
    """Filter each unbroken stretch of a session with :func:`filter_bands`.

    Parameters
    ----------
    session : Session
    bands : sequence of (float, float)
        Hertz.
    source : {"field", "spikes"}, optional
        By default the field potentials if there are any. Spikes are counted in 2 ms bins, as
        spikes per second, and then treated alike.
    phase : {"zero", "linear", "minimum", "causal"}
    padded : bool
        See :func:`filter_bands`. Zero-phase field potentials then lose the whole recording's
        mean, and not each stretch's.
    engine : {"fast", "mne"}
    """
    source = source or ("field" if session.raw is not None else "spikes")
    source = "field" if source == "features" else source
    for band in _check_bands(bands, session.sfreq if source == "field" else WORK_RATE, np.inf):
        check_band(session, band, source, padded)
    if source == "field":
        sfreq, names = session.sfreq, session.channels
    else:
        sfreq, names = WORK_RATE, [f"unit{i + 1}" for i in range(len(session.need("spikes")))]
    if not names:
        raise MissingData(f"{session.name} has no good channel. Check its types and its bads.")
    stretch = np.full(int(np.ceil(session.duration * OUTPUT_RATE - 1e-6)), -1)
    data = np.full((len(bands), len(names), len(stretch)), np.nan, np.float32)
    longest = max(_shortest(sfreq, (low, high), padded) for low, high in bands)
    read = _count_reader(session) if source == "spikes" else _field_reader(session, names)
    for number, (start, end) in enumerate(session.segments):
        first = int(np.ceil(start * OUTPUT_RATE - 1e-6))  # start on the output's grid
        span = round(first / OUTPUT_RATE * sfreq), round(end * sfreq)
        if (span[1] - span[0]) / sfreq < longest:
            continue
        n_frames = len(stretch) - first
        for rows, x in read(*span):
            if not np.isfinite(x).all():
                row, sample = np.argwhere(~np.isfinite(x))[0]
                raise ValueError(
                    f"Channel {names[rows][row]} is not finite at {(span[0] + sample) / sfreq:g} "
                    "s. Mark the channel as bad, or that time as a gap."
                )
            y = filter_bands(x, sfreq, bands, phase=phase, padded=padded, engine=engine)
            y = y[..., :n_frames]
            data[:, rows, first : first + y.shape[-1]] = y
        stretch[first : first + y.shape[-1]] = number
    if padded and phase == "zero" and source == "field" and session.kind == "field":
        for band, signals in zip(bands, data, strict=True):
            if band[0] == 0:
                signals -= np.nanmean(signals, axis=1, keepdims=True, dtype=float)
    return Subbands(data, tuple((low, high) for low, high in bands), names, stretch)


#: Takes the first and the last sample plus one; yields some rows, and those rows' samples.
_Reader = Callable[[int, int], Iterator[tuple[slice, np.ndarray]]]


def _groups(n_rows: int, n_samples: int) -> Iterator[slice]:
    size = max(1, 2**23 // n_samples)
    return (slice(first, first + size) for first in range(0, n_rows, size))


def _field_reader(session: Session, names: list[str]) -> _Reader:
    raw = session.need("raw")
    picks = np.array([raw.ch_names.index(name) for name in names])

    def read(start: int, stop: int) -> Iterator[tuple[slice, np.ndarray]]:
        for rows in _groups(len(picks), stop - start):
            yield rows, raw.get_data(picks[rows], start, stop)

    return read


def _count_reader(session: Session) -> _Reader:
    # Bin k ends at sample k's time, so that a causal filter stays causal.
    trains = [
        np.sort(np.ceil(np.asarray(times) * WORK_RATE - 1e-6).astype(int))
        for times in session.need("spikes").times
    ]

    def read(start: int, stop: int) -> Iterator[tuple[slice, np.ndarray]]:
        for rows in _groups(len(trains), stop - start):
            inside = (bins[slice(*bins.searchsorted((start, stop)))] for bins in trains[rows])
            counts = [np.bincount(bins - start, minlength=stop - start) for bins in inside]
            yield rows, WORK_RATE * np.array(counts)

    return read
