import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score
from sklearn.utils.estimator_checks import check_estimator

from lfpcomp.decoders import lagged
from lfpcomp.decoders.wiener import WienerCascade


def planted(n=600, n_features=8, seed=0, noise=0.1):
    """The output is column 2 three rows ago, minus half of column 5 now."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, n_features))
    return X, np.roll(X[:, 2], 3) - 0.5 * X[:, 5] + noise * rng.normal(size=n)


@given(
    n_lags=st.integers(1, 5),
    alpha=st.floats(0.01, 100),
    breaks=st.lists(st.integers(20, 79), max_size=5),
    seed=st.integers(0, 99),
)
def test_it_equals_ridge_and_polyfit_on_the_lagged_matrix(n_lags, alpha, breaks, seed):
    rng = np.random.default_rng(seed)
    X = 5 + rng.normal(size=(80, 6)).cumsum(axis=0)
    y = X[:, :2] ** 2 + rng.normal(size=(80, 2))
    segments = np.searchsorted(np.sort(breaks), np.arange(80))
    cascade = WienerCascade(n_lags, 4, alpha=alpha).fit(X, y, segments)

    best = np.argsort(-np.abs(np.corrcoef(X.T, y.T)[:6, 6:]).mean(axis=1))[:4]
    Z = ((X - X.mean(axis=0)) / X.std(axis=0))[:, best]
    rows = [i for i in range(n_lags - 1, 80) if segments[i] == segments[i - n_lags + 1]]
    past = np.array([Z[i - np.arange(n_lags)].T.ravel() for i in rows])
    ridge = Ridge(alpha).fit(past, y[rows])
    np.testing.assert_allclose(cascade.coef_.reshape(2, -1), ridge.coef_, rtol=1e-6, atol=1e-7)
    for u, true, own in zip(
        ridge.predict(past).T, y[rows].T, cascade.predict(X, segments)[rows].T, strict=True
    ):
        np.testing.assert_allclose(own, np.polynomial.Polynomial.fit(u, true, 3)(u), atol=1e-6)


@pytest.mark.parametrize(("steps", "least", "most"), [(1000, 6, 6), (20, 1, 5)])
def test_large_single_precision_fits_equal_ridge(monkeypatch, steps, least, most):
    monkeypatch.setattr(lagged, "_STEPS", steps)  # with few, the weaker ridges are factorised
    rng = np.random.default_rng(0)
    Z = gaussian_filter1d(rng.normal(size=(1500, 64)), 30, axis=0)
    Z = Z / Z.std(axis=0) + 0.3 * rng.normal(size=Z.shape) * np.geomspace(0.01, 1, 64)
    y = np.column_stack([Z[:, 3] + rng.normal(size=1500), 1e-12 * Z[:, 7], np.ones(1500)])
    age, alphas, single = np.r_[0:700, 0:800], 1500 * np.logspace(2, -3, 6), Z.astype(np.float32)
    assert least <= len(lagged._System(single, y, age, 10).iterate(alphas)) <= most
    rows = np.flatnonzero(age >= 9)
    A = np.hstack([Z[rows - lag] for lag in range(10)])
    for alpha, w, offset in zip(alphas, *lagged.ridge(single, y, age, 10, alphas), strict=True):
        expected = Ridge(alpha).fit(A, y[rows]).predict(A)
        error = (A @ w.reshape(640, 3) + offset - expected).std(axis=0)
        assert (error <= 5e-4 * y.std(axis=0) + 1e-18).all()


@pytest.mark.parametrize(("n_lags", "n_rows"), [(5, 251), (10, 529), (13, 700), (5, 10_000)])
def test_lagged_products_through_the_frequency_domain_equal_the_direct_ones(n_lags, n_rows):
    Z = np.random.default_rng(0).normal(size=(n_rows, 48))
    direct = [Z[n_lags - 1 :].T @ Z[n_lags - 1 - lag : n_rows - lag] for lag in range(n_lags)]
    np.testing.assert_allclose(lagged._lagged_products(Z, n_lags), direct, atol=1e-8)


def test_it_finds_the_planted_feature_and_lag():
    cascade = WienerCascade(n_features=None).fit(*planted())
    weights = cascade.coef_[0, np.argsort(cascade.selected_)]
    assert weights[2, 3] == pytest.approx(1, abs=0.1)
    assert weights[5, 0] == pytest.approx(-0.5, abs=0.1)
    assert np.sum(np.abs(weights) > 0.05) == 2


def test_the_cubic_recovers_a_curve_that_a_filter_misses():
    X, u = planted(noise=0)
    y = u + u**3
    linear, cubic = (WienerCascade(degree=d).fit(X[:500], y[:500]) for d in (1, 3))
    assert cubic.score(X[490:], y[490:]) > linear.score(X[490:], y[490:]) + 0.1
    assert np.abs(cubic.predict(1000 * X)).max() < 2000 * np.abs(y).max()  # no runaway


def test_the_ridge_strength_is_the_best_on_the_last_quarter():
    X, y = planted(n=209, noise=1.5)
    cascade = WienerCascade().fit(X, y)
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    past = np.hstack([Z[9 - lag : len(Z) - lag] for lag in range(10)])
    strengths = np.logspace(-3, 2, 6)
    fits = [Ridge(150 * s).fit(past[:150], y[9:159]) for s in strengths]
    best = np.argmax([fit.score(past[150:], y[159:]) for fit in fits])
    assert 0 < best < 5 and cascade.alpha_ == pytest.approx(200 * strengths[best])


def test_a_prediction_uses_no_later_row_and_no_other_segment():
    X, y = planted()
    cascade, segments = WienerCascade().fit(X, y), np.arange(600) // 200
    changed = X.copy()
    changed[:200], changed[300:] = 9, -9
    before, after = cascade.predict(X, segments), cascade.predict(changed, segments)
    np.testing.assert_allclose(before[200:300], after[200:300])
    assert before[300] != after[300]


@pytest.mark.parametrize("scale", [1e-24, 1e-6, 1e6, 1e20])
def test_units_and_precision_change_nothing(scale):
    X, y = planted()
    scaled = (X * scale).astype(np.float32)
    own = WienerCascade().fit(scaled, y * scale).predict(scaled) / scale
    np.testing.assert_allclose(own, WienerCascade().fit(X, y).predict(X), atol=1e-3)


@pytest.mark.parametrize("alpha", ["auto", 0, 1e-12])
def test_flat_and_copied_features_work(alpha):
    X, y = planted()
    X = np.column_stack([X, np.full(600, 0.1), X[:, 2]]).astype(np.float32)
    cascade = WienerCascade(alpha=alpha).fit(X, y)
    assert cascade.scores_[8] == 0 and r2_score(y, cascade.predict(X)) > 0.95


def test_ranking_by_the_largest_correlation_prefers_a_specialist():
    y = np.random.default_rng(0).normal(size=(300, 2))
    X = np.column_stack([y.sum(axis=1), y[:, 0]])
    picks = [WienerCascade(n_features=1, ranking=r).fit(X, y).selected_[0] for r in ("mean", "max")]
    assert picks == [0, 1]


def test_bad_input_is_named():
    X, y = planted()
    with pytest.raises(ValueError, match="has 5 sample.*need 10.*lower n_lags"):
        WienerCascade().fit(X, y, np.arange(600) // 5)
    with pytest.raises(ValueError, match="one label per row"):
        WienerCascade().fit(X, y, [0, 1])
    for name, value in {"n_lags": 0, "n_features": 1.5, "alpha": "cv", "ranking": "sum"}.items():
        with pytest.raises(ValueError, match=f"{name} must be"):
            WienerCascade(**{name: value}).fit(X, y)


def test_scikit_learn_checks():
    results = check_estimator(WienerCascade(), on_fail=None, on_skip=None)
    failed = {r["check_name"] for r in results if r["status"] == "failed"}
    # A filter must depend on the order of its rows.
    assert failed == {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}
