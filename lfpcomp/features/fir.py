"""The chain of Blackman-window FIR filters that makes one sub-band, after Ince et al. (2010)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import fft, signal

from ..errors import MissingData

Band = tuple[float, float]

#: Hertz: the rate at which bands are filtered, and the rate at which they come out.
WORK_RATE, OUTPUT_RATE = 500, 100
PHASES = ("zero", "linear", "minimum", "causal")


@dataclass(frozen=True)
class Stage:
    """One filter, with resampling by ``up / down``. Complex taps yield the envelope."""

    taps: np.ndarray
    rate: float  # of the taps, in hertz
    up: int = 1
    down: int = 1

    def apply(self, x: np.ndarray, *, shift: bool) -> np.ndarray:
        """Filter (rows, samples); with ``shift``, move the output back by half the filter."""
        n = x.shape[1]
        if self.up > 1:
            if shift:
                return signal.resample_poly(x, self.up, self.down, axis=1, window=self.taps)
            length = -(-n * self.up // self.down)
            return signal.upfirdn(self.up * self.taps, x, self.up, self.down)[:, :length]
        first = len(self.taps) // 2 if shift else 0
        y = signal.oaconvolve(x, self.taps[None], axes=1)[:, first : first + n : self.down]
        return np.abs(y) if np.iscomplexobj(y) else y


@dataclass(frozen=True)
class RecursiveStage(Stage):
    """A Butterworth filter. ``taps`` is the first 20 s of its impulse response."""

    sections: np.ndarray | None = None

    def apply(self, x: np.ndarray, *, shift: bool) -> np.ndarray:
        """Filter (rows, samples) forwards."""
        return signal.sosfilt(self.sections, x)


def _butterworth(band: Band) -> RecursiveStage:
    edges, kind = (band, "bandpass") if band[0] else (band[1], "lowpass")
    sections = signal.butter(2, edges, kind, fs=OUTPUT_RATE, output="sos")
    response = signal.sosfilt(sections, signal.unit_impulse(20 * OUTPUT_RATE))
    return RecursiveStage(response, OUTPUT_RATE, sections=sections)


def _taps(edges: float | Band, half: float, rate: float, phase: str) -> np.ndarray:
    # A Blackman window's transition is 5.5 / duration wide, with -6 dB at its middle.
    n = int(np.ceil(2.75 * rate / half)) | 1
    taps = signal.firwin(n, edges, window="blackman", pass_zero=np.ndim(edges) == 0, fs=rate)
    if phase in ("minimum", "causal"):
        return signal.minimum_phase(taps, n_fft=fft.next_fast_len(64 * n), half=False)
    return taps


@cache
def front_stages(sfreq: float, phase: str) -> tuple[Stage, ...]:
    """Return the 220 Hz low-pass that brings a record to 500 Hz, or nothing if none is needed."""
    if phase not in PHASES:
        raise ValueError(f"The phase is {phase!r}. Choose from {', '.join(PHASES)}.")
    if _work_rate(sfreq) == sfreq:
        return ()
    up, down = Fraction(WORK_RATE / sfreq).limit_denominator(20_000).as_integer_ratio()
    limit = min(sfreq, WORK_RATE)
    return (Stage(_taps(0.44 * limit, 0.06 * limit, sfreq * up, phase), sfreq * up, up, down),)


def _work_rate(sfreq: float) -> float:
    if not 0 < sfreq < np.inf:
        raise ValueError(f"The sampling rate is {sfreq}. Give a positive number of hertz.")
    return sfreq if sfreq <= WORK_RATE and sfreq % OUTPUT_RATE == 0 else WORK_RATE


def half_width(band: Band) -> float:
    """Return half of a band's transition in hertz. It stays clear of 0 Hz and of the middle."""
    low, high = band
    return min(10, low, (high - low) / 2) if low else min(10, high)


@cache
def band_stages(sfreq: float, band: Band, phase: str) -> tuple[Stage, ...]:
    """Return the stages after :func:`front_stages` that give one band at 100 Hz.

    A band that starts below 1 Hz keeps its signed amplitude. Any other gives its envelope.
    """
    low, high = band
    rate = _work_rate(sfreq)
    if not 0 <= low < high:
        raise ValueError(f"The band is {low:g}-{high:g} Hz. Give (low, high), low >= 0.")
    nyquist = min(sfreq, rate) / 2
    if high >= nyquist:
        after = "" if sfreq <= rate else f" (filtered at {rate:g} Hz)"
        raise MissingData(
            f"The {low:g}-{high:g} Hz band does not fit a signal sampled at {sfreq:g} Hz{after}. "
            f"Choose a band below {nyquist:g} Hz."
        )
    smooth = Stage(_taps(30, 20, rate, phase), rate, down=int(rate // OUTPUT_RATE))
    half = half_width(band)
    if low < 1:
        if high > 30:
            raise ValueError(
                f"The {low:g}-{high:g} Hz band keeps its amplitude, which is low-passed at 30 Hz. "
                "End it at 30 Hz, or start it at 1 Hz or more to get an envelope."
            )
        if phase == "causal":  # a sharp edge at 0.3 Hz costs 0.8 s, even at minimum phase
            return smooth, _butterworth(band)
        # Linear filters commute, and the long one is five times shorter at 100 Hz.
        return smooth, Stage(_taps(band if low else high, half, 100, phase), OUTPUT_RATE)
    # A low-pass moved up to the band's centre is the band-pass and its Hilbert transform in one.
    prototype = _taps((high - low) / 2, half, rate, phase)
    lags = np.arange(len(prototype)) - len(prototype) // 2
    return Stage(2 * prototype * np.exp(1j * np.pi * (low + high) * lags / rate), rate), smooth


def filter_length(sfreq: float, band: Band) -> float:
    """Return the duration in seconds of a band's longest filter."""
    return max(len(stage.taps) / stage.rate for stage in band_stages(sfreq, band, "zero"))


def filter_delay(sfreq: float, band: Band, phase: str) -> float:
    """Return how late a band's output is, in seconds: the centre of energy of each stage, summed.

    Parameters
    ----------
    sfreq : float
        The input's rate in hertz.
    band : (float, float)
        Hertz.
    phase : {"zero", "linear", "minimum", "causal"}
        ``"zero"`` has no delay, because it looks as far ahead as ``"linear"`` is late.
    """
    stages = front_stages(sfreq, phase) + band_stages(sfreq, band, phase)
    lags = [np.average(np.arange(len(s.taps)), weights=abs(s.taps) ** 2) / s.rate for s in stages]
    return 0.0 if phase == "zero" else float(sum(lags))
