"""What the direction decoders that read sub-band epochs share."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..features.fir import OUTPUT_RATE
from ..features.running import RunningBands
from ..session import Session
from . import rules
from .base import Fit, Method, Rows, Size
from .design import Design
from .ince import Ince
from .stream import Stream


class EpochMethod(Method):
    """Any classifier on :class:`Ince`'s epochs, which are (trials, bands, channels, times).

    A subclass gives ``new_decoder``, and ``reduce`` if the classifier takes something smaller.
    """

    target = "direction"
    step = 0.1
    bands: Any
    mains: float | None = None
    padded: bool | None = None

    def ince(self) -> Ince:
        """Return the method that cuts this one's epochs."""
        return Ince(
            self.bands,
            self.window,
            self.causal,
            phase="causal" if self.causal else "zero",
            padded=self.padded,
            mains=self.mains,
            source=self.source,
        )

    @property
    def span(self) -> tuple[float, float]:
        """The window, in seconds from onset."""
        return self.window

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the sub-band epochs at 100 Hz; shape (trials, bands, channels, times)."""
        return self.ince().features(session, labelled=labelled)

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that the epochs take, and one fit."""
        return self.ince().memory_for(size)

    def reduce(self, X: np.ndarray) -> np.ndarray:
        """Return what the classifier takes of each trial's epochs."""
        return X

    def shared_inputs(self, design: Design) -> Any:
        """Return :meth:`reduce` of every trial."""
        return self.reduce(design.X).astype(float)

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        """Fit the classifier."""
        decoder = self.new_decoder().fit(inputs[train], self._labels(y[train]))
        predicted = decoder.predict(inputs[test]) if len(test) else y[test]
        return Fit(decoder, test, np.asarray(predicted).astype(float))

    def _labels(self, y: np.ndarray) -> np.ndarray:
        # As text, because scikit-learn would take 22.5 degrees for a regression target.
        return y.astype(str)

    def decide(self, decoder: Any, X: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return each trial's direction in degrees."""
        return np.asarray(decoder.predict(self.reduce(X).astype(float))).astype(float)

    def start_stream(self) -> Stream:
        """Return a stream that decides every 100 ms."""
        return EpochStream(self)


class EpochStream(Stream):
    """Decide every 100 ms, from the sub-bands of the latest window."""

    def __init__(self, model: EpochMethod) -> None:
        method, sfreq = model.settled_, model.sfreq_
        super().__init__(
            model, rules.line_sections(sfreq, method.source == "field" and method.mains)
        )
        self._bands = RunningBands(sfreq, method.bands, len(model.channels_), "causal")
        self._frames: deque[np.ndarray] = deque(maxlen=round(np.ptp(method.window) * OUTPUT_RATE))
        self._n_frames = 0

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        """Yield the time and direction of each decision that the block completes."""
        for frame in self._bands.push(block):
            self._frames.append(self._completed(frame).astype(np.float32))
            time, self._n_frames = self._n_frames / OUTPUT_RATE, self._n_frames + 1
            if self._n_frames % 10 == 1 and len(self._frames) == self._frames.maxlen:
                epoch = np.moveaxis(np.array(self._frames), 0, -1)[None]
                yield [time, *self._decide(self.model.adjusted(epoch))]

    def _completed(self, frame: np.ndarray) -> np.ndarray:
        return frame

    def _decide(self, epoch: np.ndarray) -> np.ndarray:
        return self.settled.decide(self.model.decoder_, epoch, None)
