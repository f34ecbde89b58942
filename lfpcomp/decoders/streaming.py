"""Ince's decoder in real time: raw samples in, a direction every 10 ms."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..features.fir import OUTPUT_RATE, Band
from ..features.running import RunningBands, checked_block
from ..features.subbands import DELTA, GAMMA
from .csp_ecoc import CSPECOC


class StreamingDecoder:
    """Apply a fitted :class:`CSPECOC` to raw samples as they arrive.

    The decisions do not depend on how the samples are cut into blocks, and equal those of
    :func:`~lfpcomp.features.filter_bands` with the same causal phase followed by ``predict``.

    Parameters
    ----------
    decoder : CSPECOC
        Fitted on windows filtered with these ``bands`` and this ``phase``.
    sfreq : float
        Hertz.
    bands : sequence of (float, float)
        Hertz.
    window : float
        Seconds of signal behind each decision. The first decision waits for a full window.
    phase : {"minimum", "linear", "causal"}
        See :func:`~lfpcomp.features.filter_delay` for what each costs.

    Attributes
    ----------
    scores : ndarray, shape (directions,), or None
        Each direction's score at the latest decision.
    """

    def __init__(
        self,
        decoder: CSPECOC,
        sfreq: float,
        bands: Sequence[Band] = (DELTA, GAMMA),
        *,
        window: float = 1.0,
        phase: str = "minimum",
    ) -> None:
        check_is_fitted(decoder)
        if len(bands) != len(decoder.filters_):
            raise ValueError(
                f"The decoder was fitted on {len(decoder.filters_)} band(s), not {len(bands)}. "
                "Give the bands it was trained with."
            )
        if round(window * OUTPUT_RATE) < 1:
            raise ValueError(f"The window is {window:g} s. Give at least 0.01.")
        self.decoder = copy.deepcopy(decoder)
        self.sfreq, self.window, self.phase = sfreq, window, phase
        self.bands = [(float(low), float(high)) for low, high in bands]
        self.reset()

    def reset(self) -> None:
        """Forget all samples, as at the start of a recording."""
        n_bands, _, _, n = self.decoder.filters_.shape
        self._filters = self.decoder.filters_.reshape(n_bands, -1, n)
        self._running = RunningBands(self.sfreq, self.bands, n, self.phase)
        self._sources = np.zeros((round(self.window * OUTPUT_RATE), *self._filters.shape[:2]))
        self._n_frames = 0
        self.scores: np.ndarray | None = None

    def push(self, block: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Take the next samples, and return the decisions that they complete.

        Parameters
        ----------
        block : array-like, shape (channels, samples)
            Volts; any number of samples. A refused block leaves the decoder as it was.

        Returns
        -------
        times : ndarray, shape (decisions,)
            Seconds since the first sample.
        directions : ndarray, shape (decisions,)
            Degrees.
        """
        times, best = [], []
        for frame in self._running.push(checked_block(block, self._filters.shape[2])):
            if (scores := self.step(frame)) is not None:
                self.scores = scores
                times.append((self._n_frames - 1) / OUTPUT_RATE)
                best.append(scores.argmax())
        return np.array(times), self.decoder.classes_[np.array(best, int)]

    def step(self, frame: np.ndarray) -> np.ndarray | None:
        """Take 10 ms already filtered, as (bands, channels); return the scores, once due."""
        latest = self._sources[self._n_frames % len(self._sources)]
        np.matmul(self._filters, frame[..., None], out=latest[..., None])
        self._n_frames += 1
        if self._n_frames < len(self._sources):
            return None
        sources = self._sources
        if self.decoder.centered:
            sources = sources - sources.mean(axis=0)
        power = np.einsum("tbf,tbf->bf", sources, sources) / len(sources)
        return self.decoder.scores_from_power(power)[0]
