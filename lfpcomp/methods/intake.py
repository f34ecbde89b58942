"""From an amplifier's samples to those that a model takes, and a watch on their health."""

from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from ..features.fir import WORK_RATE
from ..io import count, reduction_taps
from . import signature

if TYPE_CHECKING:
    from .base import Method

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "µV": 1e-6, "μV": 1e-6}
# Times the training signal's size. The slow band forgets a sample under it in about six seconds.
_GARBLED = 1e5
_MOST_SPIKES = 1000  # in one bin
# The watch must cost a live decoder little: few samples of each chunk, compared every 2 s.
_N_KEPT, _COMPARE_EVERY = 24, 4


@dataclass(frozen=True)
class Health:
    """How a stream's latest signal compares with the training one.

    Attributes
    ----------
    seconds : float
        Of signal so far.
    size : float
        The typical channel's size over its size in training; NaN until that is known.
    dead : tuple of str
        The channels or units that look dead.
    garbled : int
        How many impossible samples have been replaced, since the start.
    problems : dict of str to str
        A sentence and a remedy for each present problem: ``"size"``, ``"gain"``, ``"dead"``,
        ``"reference"``, ``"rate"`` or ``"garbled"``.
    """

    seconds: float
    size: float
    dead: tuple[str, ...]
    garbled: int
    problems: dict[str, str]

    @property
    def ok(self) -> bool:
        """Whether there is no problem at present."""
        return not self.problems


class Intake:
    """Scale samples, replace impossible ones, change their rate, and compare them with training."""

    def __init__(
        self, model: "Method", sfreq: float | None = None, unit: str | float = "V"
    ) -> None:
        self._model, self._source, self._expected = model, model.settled_.source, model.expected_
        self._sfreq = model.sfreq_ if sfreq is None else sfreq
        self._scale, self._resample = _scale(unit, self._source), _resampler(model, self._sfreq)
        n = len(model.channels_)
        self._sound, self._limit = np.zeros(n), np.full(n, 1e12)
        if self._source == "spikes":
            self._limit[:] = _MOST_SPIKES
        elif self._expected is not None and self._expected["size"].any():
            size, self._sound = self._expected["size"], self._expected["level"].copy()
            size = np.maximum(size, np.median(size[size > 0]))
            self._limit = _GARBLED * size + 10 * np.abs(self._sound)
        self._chunk, self._filled = np.empty((n, signature.chunk_length(model.sfreq_))), 0
        self._measured: deque[np.ndarray] = deque(maxlen=20 if self._source == "field" else 120)
        self._n_samples = self._n_chunks = self._n_garbled = 0
        self._last_garbled = -np.inf
        self._size, self._dead, self._changes = np.nan, tuple[str, ...](), dict[str, str]()
        #: The first sentence of each kind of problem that has been met.
        self.met: dict[str, str] = {}

    @property
    def health(self) -> Health:
        """The state of the latest seconds."""
        seconds, problems = self._n_samples / self._sfreq, dict(self._changes)
        if seconds - self._last_garbled < 10:
            problems["garbled"] = self._garbled_sentence()
        return Health(seconds, self._size, self._dead, self._n_garbled, problems)

    def push(self, block: np.ndarray) -> np.ndarray:
        """Take finite samples of shape (channels, samples), and return the model's."""
        if not block.shape[1]:
            return block
        samples = self._without_garbled(block)
        self._n_samples += block.shape[1]
        samples = samples if self._resample is None else self._resample.push(samples)
        samples = samples * WORK_RATE if self._source == "spikes" else samples
        if self._expected is not None:
            self._watch(samples)
        return samples

    def _without_garbled(self, samples: np.ndarray) -> np.ndarray:
        if self._scale != 1:
            with np.errstate(over="ignore"):
                samples = samples * self._scale
        garbled = np.abs(samples) > self._limit[:, None]
        if garbled.any():
            self._n_garbled += int(garbled.sum())
            self._last_garbled = (
                self._n_samples + np.flatnonzero(garbled.any(axis=0))[-1]
            ) / self._sfreq
            self.met.setdefault("garbled", self._garbled_sentence())
            if self._source == "spikes":
                return np.where(garbled, 0, samples)
            latest = np.maximum.accumulate(~garbled * np.arange(1, samples.shape[1] + 1), axis=1)
            samples = np.take_along_axis(np.column_stack([self._sound, samples]), latest, axis=1)
        self._sound = samples[:, -1].copy()
        return samples

    def _garbled_sentence(self) -> str:
        many = count(self._n_garbled, "sample")
        if self._source == "spikes":
            return (
                f"Replaced {many} of over {_MOST_SPIKES:,} spikes by none. Give counts, not rates."
            )
        return (
            f"Replaced {many}, impossibly large beside the training signal, by the last sound "
            "one. If that is most of them, they are in another unit, such as microvolts or an "
            "amplifier's counts: state it with stream(unit=...)."
        )

    def _watch(self, samples: np.ndarray) -> None:
        while samples.shape[1]:
            taken = samples[:, : self._chunk.shape[1] - self._filled]
            self._chunk[:, self._filled : self._filled + taken.shape[1]] = taken
            self._filled = (self._filled + taken.shape[1]) % self._chunk.shape[1]
            samples = samples[:, taken.shape[1] :]
            if not self._filled:
                self._measured.append(signature.measure(self._chunk, self._source, _N_KEPT))
                if self._n_chunks % _COMPARE_EVERY == 0:
                    self._compare()
                self._n_chunks += 1

    def _compare(self) -> None:
        expected, names, source = self._expected, self._model.channels_, self._source
        seconds = len(self._measured) * self._chunk.shape[1] / self._model.sfreq_
        now = signature.combine(self._measured, source, seconds)
        self._changes = signature.changes(expected, now, names, source, live=True)
        self._size, self._dead = signature.gains(expected, now)[1], ()
        if "dead" in self._changes:
            self._dead = tuple(np.array(names)[signature.dead(expected, now, source)].tolist())
        self.met = self._changes | self.met


def _scale(unit: str | float, source: str) -> float:
    scale = _VOLTS.get(unit) if isinstance(unit, str) else unit
    if not isinstance(scale, Real) or not 0 < float(scale) < np.inf:
        raise ValueError(f"The unit is {unit!r}. Give 'V', 'mV', 'uV', or the volts in one count.")
    if source != "field" and scale != 1:
        raise ValueError(f"This model reads {source}, which are not in volts. Leave out the unit.")
    return float(scale)


def _resampler(model: "Method", sfreq: float) -> "_Reducer | _Rebinner | None":
    if not isinstance(sfreq, Real) or not 0 < sfreq < np.inf:
        raise ValueError(f"The rate is {sfreq!r}. Give a positive number of hertz.")
    if np.isclose(sfreq, model.sfreq_, rtol=1e-6):
        return None
    source = model.settled_.source
    if source == "spikes":
        return _Rebinner(sfreq, len(model.channels_))
    if source == "features" or sfreq < model.sfreq_:
        raise ValueError(
            f"The model was fitted at {model.sfreq_:g} Hz, and cannot take {sfreq:g} Hz. Give "
            f"that rate{' or a higher one' * (source == 'field')}, or fit a model at this one."
        )
    return _Reducer(Fraction(model.sfreq_ / sfreq).limit_denominator(20_000))


class _Reducer:
    """The reader's causal low-pass and reduction, for any ratio of rates, a block at a time."""

    def __init__(self, ratio: Fraction) -> None:
        self._up, self._down = ratio.as_integer_ratio()
        taps = reduction_taps(self._down)
        phases = np.pad(taps, (0, -len(taps) % self._up)).reshape(-1, self._up).T[:, ::-1]
        self._phases = phases / phases.sum(axis=1, keepdims=True)  # an offset passes unchanged
        self._past: np.ndarray | None = None
        self._n_in = self._n_out = 0

    def push(self, block: np.ndarray) -> np.ndarray:
        length = self._phases.shape[1]
        if self._past is None:  # as if the first sample had always held
            self._past = np.repeat(block[:, :1], length - 1, axis=1)
        samples, first = np.hstack([self._past, block]), self._n_in
        self._n_in += block.shape[1]
        due = range(self._n_out, -(-self._n_in * self._up // self._down))
        reduced = np.empty((len(block), len(due)))
        for column, number in zip(reduced.T, due, strict=True):
            newest, phase = divmod(number * self._down, self._up)
            column[:] = samples[:, newest - first : newest - first + length] @ self._phases[phase]
        self._past, self._n_out = samples[:, 1 - length :].copy(), due.stop
        return reduced


class _Rebinner:
    """Put each bin's count at its centre among the 2 ms samples, as ``Spikes.from_counts`` does."""

    def __init__(self, sfreq: float, n_units: int) -> None:
        self._ratio, self._carried = WORK_RATE / sfreq, np.zeros(n_units)
        self._n_in = self._n_out = 0

    def push(self, block: np.ndarray) -> np.ndarray:
        centres = (self._n_in + np.arange(block.shape[1]) + 0.5) * self._ratio
        self._n_in += block.shape[1]
        n_due = int(self._n_in * self._ratio + 1e-6) + 1 - self._n_out
        samples = np.zeros((n_due + 1, len(block)))  # and the one that is still filling
        samples[0] = self._carried
        np.add.at(samples, np.ceil(centres - 1e-6).astype(int) - self._n_out, block.T)
        self._carried, self._n_out = samples[-1], self._n_out + n_due
        return samples[:-1].T
