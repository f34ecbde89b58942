import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from lfpcomp.features.lagged_rows import LaggedRows


def pair(seed=0):
    """Return lagged rows, some of them repeated, and the array that they stand for."""
    rng = np.random.default_rng(seed)
    series, last = rng.standard_normal((40, 4)), rng.integers(4, 40, 25)
    whole = [[series[t - 2 * lag, signal] for signal in range(4) for lag in range(3)] for t in last]
    return LaggedRows(series, last[:, None] - [0, 2, 4]), np.array(whole)


WEIGHTS = np.arange(24.0).reshape(12, 2)
LAZY = [
    lambda X: X[3:20:2],
    lambda X: X[[5, 5, 0]],
    lambda X: X[np.arange(25) % 3 == 0],
    lambda X: X.take([6, 7, 8, 0, 1, 2], axis=1),
    lambda X: np.concatenate([X[:4], X, X[20:]]),
    lambda X: pickle.loads(pickle.dumps(X)),
]
ORDINARY = [
    lambda X: X[-1],
    lambda X: X[2:5, 7],
    lambda X: X[None],
    lambda X: X @ WEIGHTS,
    lambda X: X[:0] @ WEIGHTS,
    lambda X: X @ WEIGHTS[:, 0],
    lambda X: X.T @ X,
    lambda X: X.take([1, 2, 3], axis=1),
    lambda X: X.reshape(len(X), 4, 3).mean(axis=0),
    lambda X: np.log(abs(X) + 1) - X,
    lambda X: np.concatenate([X, np.ones((2, 12))]),
    lambda X: np.hstack([X, X]),
    lambda X: np.percentile(X, 30, axis=0),
    lambda X: np.array([*X.shape, X.size, X.nbytes, X.ndim]),
    lambda X: np.array(list(X)),
    lambda X: pd.DataFrame(X).to_numpy(),
    lambda X: Ridge().fit(X[:20], np.arange(20)).predict(X[20:]),
]


@pytest.mark.parametrize("use", LAZY + ORDINARY)
def test_it_reads_as_the_array_that_it_stands_for(use):
    lagged, whole = pair()
    assert isinstance(use(lagged), LaggedRows if use in LAZY else np.ndarray)
    np.testing.assert_allclose(use(lagged), use(whole), atol=1e-12, strict=True)


def test_writing_changes_only_what_is_written():
    lagged, whole = pair()
    for X in (lagged, whole):
        X[3, 1] = 9
        X[:, 5] *= 2
        X -= 1
    np.testing.assert_array_equal(lagged, whole)
    np.testing.assert_allclose(lagged @ WEIGHTS, whole @ WEIGHTS)
