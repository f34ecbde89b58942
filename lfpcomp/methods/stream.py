"""Raw samples in, decisions out."""

import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import signal

from ..errors import DataWarning
from ..features.running import checked_block
from .intake import Health, Intake
from .recalibration import repaired

if TYPE_CHECKING:
    from .base import Method


class Stream:
    """A causal model at work on samples as they arrive. :meth:`Method.stream` makes one.

    The decisions do not depend on how the samples are cut into blocks. They equal ``predict``'s
    at the same time, which for a direction is a trial's onset plus the end of the window.
    After a gap in the recording, start a new stream.

    A stream warns, once for each kind of problem, when its signal is unlike the training one;
    :attr:`health` tells the present state. An impossibly large sample is replaced.
    """

    #: Whether :meth:`decisions` can end each row with its probability, and whether it is to.
    has_probability = gives_probability = False

    def __init__(self, model: "Method", notches: np.ndarray) -> None:
        self.model, self.settled = model, model.settled_
        self._spikes = self.settled.source == "spikes"
        self._notches = notches
        self._state = np.zeros((len(notches), len(model.channels_), 2))
        self._level = np.empty(0)
        names = ["direction"] if model.target == "direction" else self.settled.columns
        self._columns = pd.Index(["time", *names])
        self._intake, self._warned = Intake(model), set[str]()

    def accept(self, sfreq: float | None, unit: str | float, probability: bool) -> None:
        """Apply the arguments of :meth:`Method.stream`, before the first sample."""
        if probability and not self.has_probability:
            raise ValueError(
                f"{self.settled.title} has no calibrated probability. Leave that out, or use Auto."
            )
        self._intake, self.gives_probability = Intake(self.model, sfreq, unit), probability
        if probability:
            self._columns = pd.Index([*self._columns, "probability"])

    @property
    def health(self) -> Health:
        """How the last ten seconds, or minute of counts or features, compare with training."""
        return self._intake.health

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        """Yield a row of time and outputs for each decision that the block completes."""
        raise NotImplementedError

    def push(self, block: ArrayLike) -> pd.DataFrame:
        """Take the next samples, and return the decisions that are now due.

        Parameters
        ----------
        block : array-like, shape (channels, samples)
            In the order of the model's ``channels_``, and at the rate and in the unit given to
            :meth:`Method.stream`: by default volts at the model's ``sfreq_``, or for spikes the
            counts in the 2 ms up to each sample. A refused block leaves the stream as it was.

        Returns
        -------
        DataFrame
            ``time`` in seconds from the first sample, and ``direction`` in degrees or a column
            per variable. It has no rows if no decision is due.
        """
        samples = self._intake.push(checked_block(block, len(self.model.channels_)))
        samples = repaired(samples, self.model.repair_)
        if len(self._notches) and samples.shape[1]:
            if not len(self._level):
                self._level = samples[:, :1].copy()
            samples = samples - self._level
            samples, self._state = signal.sosfilt(self._notches, samples, zi=self._state)
            samples += self._level
        rows = np.array(list(self.decisions(samples)), float).reshape(-1, len(self._columns))
        for kind in [kind for kind in self._intake.met if kind not in self._warned]:
            self._warned.add(kind)
            warnings.warn(self._intake.met[kind], DataWarning, stacklevel=2)
        return pd.DataFrame(rows, columns=self._columns, copy=False)


class Recent:
    """The last ``keep`` samples and the newest block, and features of them made only once."""

    def __init__(self, n_channels: int, keep: int) -> None:
        self._keep, self._data = keep, np.empty((n_channels, 3 * keep))
        self._first = self.n_seen = 0
        self._made: dict[int, Any] = {}

    def extend(self, block: np.ndarray) -> None:
        """Add a block of shape (channels, samples)."""
        filled = self.n_seen - self._first
        if filled + block.shape[1] > self._data.shape[1]:
            kept = self._data[:, max(filled - self._keep, 0) : filled]
            filled, self._first = kept.shape[1], self.n_seen - kept.shape[1]
            self._data = np.empty((len(block), 3 * self._keep + block.shape[1]))
            self._data[:, :filled] = kept
            self._made = {end: made for end, made in self._made.items() if end >= self._first}
        self._data[:, filled : filled + block.shape[1]] = block
        self.n_seen += block.shape[1]

    def feature(self, function: Callable[[np.ndarray], Any], end: int, size: int) -> Any:
        """Return ``function`` of the ``size`` samples before sample ``end``."""
        if end not in self._made:
            self._made[end] = function(self._data[:, end - size - self._first : end - self._first])
        return self._made[end]
