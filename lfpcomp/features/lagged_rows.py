"""A matrix of lagged features that stores each value once."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import sparse

_BLOCK = 1000  # rows gathered at once


class LaggedRows(NDArrayOperatorsMixin):
    """An array of shape (rows, signals * lags), whose rows share most of their values.

    Column ``signal * lags + lag`` of a row is ``series[index[row, lag], signal]``. Choosing rows or
    whole signals, joining rows and multiplying by a matrix all work on the series. Any other use
    builds the ordinary array, which is ``lags`` times larger; so does ``numpy.asarray``.

    Parameters
    ----------
    series : ndarray, shape (times, signals)
    index : ndarray of int, shape (rows, lags)
    """

    ndim = 2

    def __init__(self, series: np.ndarray, index: np.ndarray) -> None:
        self.series, self.index = series, index

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.index), self.series.shape[1] * self.n_lags

    @property
    def n_lags(self) -> int:
        """The columns that each signal has."""
        return self.index.shape[1]

    @property
    def dtype(self) -> np.dtype:
        """That of the series."""
        return self.series.dtype

    @property
    def size(self) -> int:
        """The number of elements in the ordinary array."""
        return self.shape[0] * self.shape[1]

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"<LaggedRows {self.shape}, from a series of shape {self.series.shape}>"

    def trimmed(self) -> "LaggedRows":
        """Return the same rows, on a copy of only those times that they use."""
        used, index = np.unique(self.index, return_inverse=True)
        return LaggedRows(self.series[used], index.reshape(self.index.shape))

    def selector(self) -> sparse.csr_array:
        """Return the matrix, of shape (rows, times * lags), that adds up each row's lags."""
        places = (self.index * self.n_lags + np.arange(self.n_lags)).ravel()
        starts = np.arange(len(self) + 1) * self.n_lags
        shape = len(self), len(self.series) * self.n_lags
        return sparse.csr_array((np.ones(len(places), self.dtype), places, starts), shape)

    def __matmul__(self, weights: Any) -> np.ndarray:
        weights = np.asarray(weights)
        if weights.ndim > 2 or weights.shape[:1] != self.shape[1:] or not weights.size:
            return np.asarray(self) @ weights
        rows = self.trimmed()
        each_lag = rows.series @ weights.reshape(self.series.shape[1], -1)
        product = rows.selector() @ each_lag.reshape(-1, weights[0].size)
        return product.reshape(len(self), *weights.shape[1:])

    def take(self, indices: Any, axis: int | None = None, **options: Any) -> Any:
        """Do as ``ndarray.take``. Whole signals are taken from the series."""
        columns = np.asarray(indices)
        if axis == 1 and columns.ndim == 1 and not options:
            signals = columns[:: self.n_lags] // self.n_lags
            whole = signals[:, None] * self.n_lags + np.arange(self.n_lags)
            if np.array_equal(whole.ravel(), columns):
                return LaggedRows(self.series.take(signals, axis=1), self.index)
        return np.asarray(self).take(indices, axis, **options)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            return self.series[self.index[key]].T.ravel()
        if isinstance(key, slice) or (not isinstance(key, tuple) and np.ndim(key) == 1):
            return LaggedRows(self.series, self.index[key])
        return np.asarray(self)[key]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        whole = np.empty((len(self), self.series.shape[1], self.n_lags), dtype or self.dtype)
        for start in range(0, len(self), _BLOCK):
            block = slice(start, start + _BLOCK)
            whole[block] = self.series[self.index[block]].swapaxes(1, 2)
        return whole.reshape(self.shape)

    def __setitem__(self, key: Any, values: Any) -> None:
        # Rows that are written to can no longer share values, so each gets times of its own.
        whole = np.asarray(self)
        whole[key] = values
        n_signals = self.series.shape[1]
        self.series = whole.reshape(len(self), n_signals, -1).swapaxes(1, 2).reshape(-1, n_signals)
        self.index = np.arange(self.index.size).reshape(self.index.shape)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"LaggedRows has no attribute {name!r}.")
        return getattr(np.asarray(self), name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        in_place = options.get("out", [None])[0] is self
        if in_place:
            del options["out"]
        result = getattr(ufunc, method)(*_ordinary(inputs), **_ordinary(options))
        if in_place:
            self[...] = result
        return self if in_place else result

    def __array_function__(self, function: Callable, _: Any, args: tuple, options: dict) -> Any:
        if function is np.concatenate and len(args) == 1 and not options:
            layouts = {isinstance(p, LaggedRows) and (p.n_lags, p.shape[1]) for p in args[0]}
            if layouts == {(self.n_lags, self.shape[1])}:
                starts = np.cumsum([0, *(len(part.series) for part in args[0])])
                indices = [part.index + start for part, start in zip(args[0], starts, strict=False)]
                return LaggedRows(np.vstack([part.series for part in args[0]]), np.vstack(indices))
        return function(*_ordinary(args), **_ordinary(options))


def _ordinary(value: Any) -> Any:
    """Return arguments with an ordinary array in place of each :class:`LaggedRows`."""
    if isinstance(value, dict):
        return {name: _ordinary(item) for name, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_ordinary, value))
    return np.asarray(value) if isinstance(value, LaggedRows) else value
