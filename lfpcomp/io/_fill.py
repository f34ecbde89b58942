"""Find where a recorder wrote filler in place of signal: NaN, or one value, on every channel."""

from collections.abc import Sequence

import numpy as np

from ._spans import merged, runs

_SHORTEST = 5, 0.01  # samples and seconds; a constant stretch must last both
_STEPWISE, _SHORTEST_IF_STEPWISE = 0.005, 1.0  # share of the samples; seconds


class Fill:
    """Collects filler from chunks of a signal, which may overlap and come in any order."""

    def __init__(self, rows: Sequence[int]) -> None:
        self.rows = np.asarray(rows, int)
        self._empty, self._still = [np.empty((0, 2), int)], [np.empty((0, 2), int)]

    def add(self, chunk: np.ndarray, start: int) -> None:
        """Look at samples from ``start`` on; shape (channels, samples)."""
        if not len(self.rows):
            return
        first = chunk[self.rows[0]]  # one channel rules out nearly every sample
        empty = ~np.isfinite(first)
        still = (first[1:] == first[:-1]) | empty[1:]
        at = np.flatnonzero(empty)
        empty[at] = ~np.isfinite(chunk[np.ix_(self.rows, at)]).any(axis=0)
        for row in self.rows[1 :: len(self.rows) // 3 + 1]:  # integers repeat, and channels die
            at = np.flatnonzero(still)
            before, after = chunk[row, at], chunk[row, at + 1]
            still[at] = (before == after) | np.isnan(after)
        at = np.flatnonzero(still)
        before, after = chunk[np.ix_(self.rows, at)], chunk[np.ix_(self.rows, at + 1)]
        still[at] = ((before == after) | (np.isnan(before) & np.isnan(after))).all(axis=0)
        self._empty.append(start + runs(empty))
        self._still.append(start + runs(still & ~empty[1:]))

    def found(self, sfreq: float, n_recorded: int) -> dict[str, np.ndarray]:
        """Return the stretches, in samples, under a description of what fills them."""
        empty, still = merged(np.vstack(self._empty)), merged(np.vstack(self._still)) + [0, 1]
        lengths = still[:, 1] - still[:, 0]
        long = lengths >= max(_SHORTEST[0], _SHORTEST[1] * sfreq)
        rest = n_recorded - lengths[long].sum() - np.diff(empty).sum()
        if rest <= 0:  # nothing but filler, which the screening of channels reports
            return {}
        # Counts, and coarsely digitised signals, often repeat a value of their own accord.
        if (lengths[~long] - 1).sum() > _STEPWISE * rest:
            long &= lengths >= _SHORTEST_IF_STEPWISE * sfreq
        fillers = {"NaN": empty, "a constant, such as zero,": still[long]}
        return {what: spans for what, spans in fillers.items() if len(spans)}
