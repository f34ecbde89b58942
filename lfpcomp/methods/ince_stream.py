"""Ince's sub-bands and decoder, computed as samples arrive."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..decoders.streaming import StreamingDecoder
from ..features.fir import OUTPUT_RATE
from ..features.running import RunningBands
from . import rules
from .stream import Stream


class InceStream(Stream):
    """Decide every 10 ms."""

    def __init__(self, model: Any) -> None:
        method, sfreq, n = model.settled_, model.sfreq_, len(model.channels_)
        super().__init__(
            model, rules.line_sections(sfreq, method.source == "field" and method.mains)
        )
        used = model.decoder_.bands_
        bands, length = [method.bands[band] for band in used], method.window[1] - method.window[0]
        self._bands = RunningBands(sfreq, bands, n, method.phase)
        self._decoder = StreamingDecoder(
            model.decoder_, sfreq, bands, window=length, phase=method.phase
        )
        self._gain, self._shift = (a.reshape(-1, n)[used] for a in (model.gain_, model.shift_))
        self._n_frames = 0

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        """Yield the time and direction of each decision that the block completes."""
        for frame in self._bands.push(block):
            scores = self._decoder.step(frame * self._gain + self._shift)
            self._n_frames += 1
            if scores is not None:
                time = (self._n_frames - 1) / OUTPUT_RATE
                yield [time, self.model.decoder_.classes_[scores.argmax()]]
