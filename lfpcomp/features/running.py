"""Causal filters that keep their state, for samples that arrive in blocks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .fir import OUTPUT_RATE, Band, RecursiveStage, Stage, band_stages, front_stages


def checked_block(block: ArrayLike, n_channels: int) -> np.ndarray:
    """Return a block as floats of shape (channels, samples), or refuse it."""
    block = np.asarray(block, float)
    if block.ndim != 2 or len(block) != n_channels:
        raise ValueError(f"The block has shape {block.shape}. Give ({n_channels}, samples).")
    if not np.isfinite(block).all():
        sample, channel = np.argwhere(~np.isfinite(block.T))[0]
        raise ValueError(f"Channel {channel} is not finite at sample {sample}. Repair it.")
    return block


class _Finite:
    """One FIR stage, 10 ms at a time. Frames are (samples, channels)."""

    def __init__(self, stage: Stage, n_channels: int) -> None:
        self.stage, self.n_out = stage, round(stage.rate / stage.down / OUTPUT_RATE)
        self.envelope = np.iscomplexobj(stage.taps)
        self.span = (len(stage.taps) + (self.n_out - 1) * stage.down) // stage.up + 1
        self.history = np.zeros((self.span + round(2 * stage.rate / stage.up), n_channels))
        self.end, self.place = self.span, 0
        self.matrices: dict[int, np.ndarray] = {}

    def _matrix(self, offset: int) -> np.ndarray:
        """Return the weights on the latest inputs, when the last is ``offset`` taps old."""
        taps, up, down = self.stage.taps, self.stage.up, self.stage.down
        lags = offset + up * np.arange(self.span)[::-1] - down * np.arange(self.n_out)[::-1, None]
        matrix = up * np.where((lags >= 0) & (lags < len(taps)), taps.take(lags, mode="clip"), 0)
        return np.vstack([matrix.real, matrix.imag]) if self.envelope else matrix

    def step(self, frame: np.ndarray) -> np.ndarray:
        if self.end + len(frame) > len(self.history):
            self.history[: self.span] = self.history[self.end - self.span : self.end]
            self.end = self.span
        self.history[self.end : self.end + len(frame)] = frame
        self.end += len(frame)
        if self.place not in self.matrices:
            self.matrices[self.place] = self._matrix(self.place)
        y = self.matrices[self.place] @ self.history[self.end - self.span : self.end]
        self.place = (self.place + self.n_out * self.stage.down) % self.stage.up
        return np.sqrt(y[: self.n_out] ** 2 + y[self.n_out :] ** 2) if self.envelope else y


class _Recursive:
    """One recursive stage, a sample at a time: sosfilt's overhead would be most of the budget."""

    def __init__(self, stage: RecursiveStage, n_channels: int) -> None:
        self.sections = np.asarray(stage.sections).tolist()
        self.state = np.zeros((len(self.sections), 2, n_channels))

    def step(self, frame: np.ndarray) -> np.ndarray:
        (x,) = frame
        for (b0, b1, b2, _, a1, a2), state in zip(self.sections, self.state, strict=True):
            y = b0 * x + state[0]
            state[0] = b1 * x - a1 * y + state[1]
            state[1] = b2 * x - a2 * y
            x = y
        return x[None]


class RunningBands:
    """Give what :func:`filter_bands` gives with a causal phase, however the samples are cut.

    Parameters
    ----------
    sfreq : float
        Hertz.
    bands : sequence of (float, float)
        Hertz.
    n_channels : int
    phase : {"causal", "minimum", "linear"}
    """

    def __init__(self, sfreq: float, bands: Sequence[Band], n_channels: int, phase: str) -> None:
        if phase == "zero":
            raise ValueError("A zero-phase filter needs the future. Use 'causal' or 'minimum'.")

        def start(stage: Stage) -> _Finite | _Recursive:
            if isinstance(stage, RecursiveStage):
                return _Recursive(stage, n_channels)
            return _Finite(stage, n_channels)

        front = front_stages(sfreq, phase)
        self._front = [start(stage) for stage in front]
        self._chains = [[start(s) for s in band_stages(sfreq, (a, b), phase)] for a, b in bands]
        self._keeps_level = [low == 0 for low, _ in bands]
        # Input samples per frame, as an exact fraction.
        self._ratio = (5 * front[0].down, front[0].up) if front else (round(sfreq / OUTPUT_RATE), 1)
        self._waiting = np.empty((0, n_channels))
        self._level = np.empty(0)
        self._n_frames = self._n_used = 0

    def push(self, block: np.ndarray) -> list[np.ndarray]:
        """Take (channels, samples); return a (bands, channels) array for each 10 ms completed.

        Frame ``k`` stands at ``k / 100`` seconds, so the first needs only the first sample.
        """
        if not block.shape[1]:
            return []
        if not len(self._level):
            self._level = block[:, 0].copy()
        waiting = np.concatenate([self._waiting, block.T - self._level])
        frames: list[np.ndarray] = []
        while True:
            needed = self._n_frames * self._ratio[0] // self._ratio[1] + 1 - self._n_used
            if needed > len(waiting):
                self._waiting = waiting
                return frames
            frames.append(self._step(waiting[:needed]))
            waiting = waiting[needed:]
            self._n_frames += 1
            self._n_used += needed

    def _step(self, x: np.ndarray) -> np.ndarray:
        for stage in self._front:
            x = stage.step(x)
        frame = np.empty((len(self._chains), len(self._level)))
        for row, chain, keeps_level in zip(frame, self._chains, self._keeps_level, strict=True):
            y = x
            for stage in chain:
                y = stage.step(y)
            row[:] = y[0] + self._level if keeps_level else y[0]
        return frame
