"""Flint's features, computed as samples arrive."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..features.bandpower import STEP, WINDOW, band_power, notch_sections
from ..features.binned import bin_ends
from .stream import Recent, Stream


class _BinStream(Stream):
    """Features of the windows that end at every step, and at fixed times before."""

    def __init__(self, model: Any) -> None:
        method, self._sfreq = model.settled_, model.sfreq_
        notches = notch_sections(self._sfreq, method.mains) if method.mains else np.empty(0)
        super().__init__(model, notches)
        self._field = method.source == "field"
        reach = method.span[1] - method.span[0]
        self._size = max(1, round((WINDOW if self._field else method.step) * self._sfreq))
        self._recent = Recent(len(model.channels_), round(reach * self._sfreq) + 4)
        self._step = int(np.ceil(reach / method.step - 1e-6))
        self._least = np.full((len(model.channels_), len(method.bands)), np.inf)

    def _end(self, time: float) -> int:
        return round(time * self._sfreq) + self._spikes  # a count's bin ends at its sample

    def _bin(self, time: float) -> np.ndarray:
        """Return the mean, and for field potentials each band's power; shape (channels, kinds)."""
        return self._recent.feature(self._measure, max(self._end(time), self._size), self._size)

    def _measure(self, window: np.ndarray) -> np.ndarray:
        if not self._field:
            return window.mean(axis=1, keepdims=True)
        # Laid end to end, the channels are transformed in one call.
        ends = (np.arange(len(window)) + 1) * self._size / self._sfreq
        lmp, power = band_power(window.reshape(1, -1), self._sfreq, ends, self.settled.bands)
        power = power[:, 0]
        # A dropout has no logarithm: give it the least power seen before it.
        np.minimum(self._least, power, out=self._least, where=power > 0)
        return np.hstack([lmp, np.where(power > 0, power, np.nan_to_num(self._least, posinf=1))])

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        self._recent.extend(block)
        while self._end(time := round(self._step * self.settled.step, 9)) <= self._recent.n_seen:
            self._step += 1
            yield [time, *self._decide(time)]

    def _decide(self, time: float) -> np.ndarray:
        raise NotImplementedError


class TargetStream(_BinStream):
    """Decide the direction from the bins of the latest window."""

    def _decide(self, time: float) -> np.ndarray:
        method = self.settled
        onset = time - method.window[1]
        X = np.stack([self._bin(onset + end) for end in bin_ends(method.window, method.step)], -1)
        if baseline := getattr(method, "baseline", None):
            rest = np.arange(baseline[1], baseline[0] + WINDOW - 1e-9, -STEP)
            X[:, 1:] /= np.mean([self._bin(onset + t)[:, 1:] for t in rest], axis=0)[..., None]
        X[:, 1:] = np.log(X[:, 1:])
        row = self.model.adjusted(X.reshape(1, -1).astype(np.float32))
        return method.decide(self.model.decoder_, row, None)


class TrajectoryStream(_BinStream):
    """Decode the movement from the latest rows of features."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._past: list[np.ndarray] = []

    def _decide(self, time: float) -> np.ndarray:
        X = self._bin(time).copy()
        X[:, 1:] = np.log(X[:, 1:])
        return self._follow(self.model.adjusted(X.reshape(1, -1).astype(np.float32)))

    def _follow(self, row: np.ndarray) -> np.ndarray:
        self._past = [*self._past, row][-self.settled.n_lags :]
        return self.model.decoder_.predict(np.vstack(self._past))[-1]
