import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfpcomp.stats.surrogates import chance_level, permutation_p, phase_randomise


@given(n=st.integers(8, 200), seed=st.integers(0, 99))
def test_a_surrogate_keeps_spectra_and_covariances(n, seed):
    X = np.random.default_rng(seed).normal(size=(n, 3)).cumsum(axis=0)
    X[:, 2] = 0.1
    surrogate = phase_randomise(X, seed)
    spectra = [np.abs(np.fft.rfft(a, axis=0)) for a in (X, surrogate)]
    np.testing.assert_allclose(*spectra, atol=1e-9)
    np.testing.assert_allclose(np.cov(surrogate.T), np.cov(X.T), atol=1e-9)
    assert np.all(surrogate[:, 2] == 0.1) and not np.allclose(surrogate, X)


def test_a_surrogate_is_unrelated_to_its_source():
    x = np.random.default_rng(0).normal(size=5000)
    assert abs(np.corrcoef(x, phase_randomise(x, 1))[0, 1]) < 0.05


def test_chance_is_the_mean_of_the_top_five_in_a_hundred():
    null = np.random.default_rng(0).permutation(100).astype(float)
    assert chance_level(null) == 97 and chance_level([1, np.nan, 3]) == 3
    assert permutation_p(95, null) == pytest.approx(6 / 101)
    assert permutation_p(200, null) == pytest.approx(1 / 101)
    assert np.isnan(permutation_p(np.nan, null)) and np.isnan(chance_level([np.nan]))


@pytest.mark.parametrize("n", [64, 101])
def test_a_column_is_not_touched_by_its_neighbour(n):
    rng = np.random.default_rng(0)
    X = (rng.normal(size=(n, 5)) * [1e-13, 1e6, 0, 1, 1] + [0, 0, 0.1, 0, 9]).astype(np.float32)
    X[3, 3] = np.nan
    found = phase_randomise(X, 1)
    assert (found[:, 2] == X[0, 2]).all() and np.isnan(found[:, 3]).all()
    for column in (0, 1, 4):
        sizes = [np.abs(np.fft.rfft(series[:, column])) for series in (found, X)]
        np.testing.assert_allclose(*sizes, atol=1e-3 * X[:, column].std())
