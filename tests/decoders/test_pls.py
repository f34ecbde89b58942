import numpy as np
import pytest
from ikpls.numpy import PLS
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import KFold, TimeSeriesSplit
from sklearn.utils.estimator_checks import parametrize_with_checks

from lfpcomp.decoders.pls import PLSDecoder
from lfpcomp.features.lagged_rows import LaggedRows


def problem(rows=200, features=30, rank=4, seed=0):
    rng = np.random.default_rng(seed)
    latent = rng.standard_normal((rows, rank))
    X = latent @ rng.standard_normal((rank, features)) + 0.1 * rng.standard_normal((rows, features))
    Y = latent @ rng.standard_normal((rank, 3)) + 0.5 * rng.standard_normal((rows, 3))
    return X * rng.uniform(0.1, 10, features) + 5, Y * [1, 10, 100] - 3


@parametrize_with_checks([PLSDecoder(cv=3)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_the_model_is_scikit_learns():
    X, Y = problem()
    ours = PLSDecoder(12).fit(X, Y)
    theirs = PLSRegression(ours.n_components_, tol=1e-20, max_iter=5000).fit(X, Y)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-5)
    np.testing.assert_allclose(ours.weights_, ours.coef_ * X.std(0) / Y.std(0)[:, None])


@pytest.mark.parametrize("cv", [10, KFold(4, shuffle=True, random_state=0), TimeSeriesSplit(3)])
@pytest.mark.parametrize("features", [30, 400])
def test_press_and_r2_are_those_of_a_plain_ikpls_loop(cv, features):
    X, Y = problem(features=features)
    folds = list((KFold(cv) if cv == 10 else cv).split(X))
    predicted = np.hstack([PLS().fit(X[a], Y[a], 12).predict(X[b]) for a, b in folds])
    observed = np.vstack([Y[b] for _, b in folds])
    press = np.square((predicted - observed) / Y.std(0)).sum(axis=(1, 2))
    ours = PLSDecoder(12, cv).fit(X, Y)
    np.testing.assert_allclose(ours.press_, press, rtol=1e-7)
    np.testing.assert_allclose(ours.r2_, (predicted.var(1) / observed.var(0)).mean(1), rtol=1e-7)
    single = PLSDecoder(12, cv).fit(X.astype(np.float32), Y)
    np.testing.assert_allclose(single.press_, press, rtol=2e-3)


def lagged_problem(seed):
    """Return rows with a gap and a flat signal, and targets that follow two of their lags."""
    rng = np.random.default_rng(seed)
    series = 7 + rng.standard_normal((330, 12)) * rng.uniform(0.1, 10, 12)
    series[:, 5] = 0.3
    X = LaggedRows(series, np.r_[8:150, 170:330][:, None] - 2 * np.arange(5))
    return X, np.asarray(X)[:, [3, 17]] @ rng.standard_normal((2, 3)) + rng.normal(size=(302, 3))


@pytest.mark.parametrize("seed", range(3))
def test_lagged_rows_give_the_model_that_ikpls_fits_to_their_matrix(seed):
    X, Y = lagged_problem(seed)
    Y = Y[:, 0] if seed == 2 else Y
    ours, theirs = PLSDecoder(9, 4).fit(X, Y), PLSDecoder(9, 4).fit(np.asarray(X), Y)
    assert ours.n_components_ == theirs.n_components_ > 1
    for name in ("press_", "r2_", "coef_", "intercept_", "weights_", "mean_", "scale_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-8)
    np.testing.assert_allclose(abs(ours.loadings_), abs(theirs.loadings_), atol=1e-8)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(np.asarray(X)), atol=1e-8)


def test_lagged_rows_are_checked_and_only_the_given_ones_are_read():
    X, Y = lagged_problem(0)
    before = PLSDecoder(4, 3).fit(X[:142], Y[:142])
    X.series[160:] = np.nan
    np.testing.assert_array_equal(PLSDecoder(4, 3).fit(X[:142], Y[:142]).coef_, before.coef_)
    for misuse, message in (
        (lambda: PLSDecoder().fit(X, Y), "NaN"),
        (lambda: before.predict(X), "NaN"),
        (lambda: PLSDecoder().fit(X[:142], Y), "inconsistent numbers of samples"),
        (lambda: before.predict(X.take(np.arange(5), axis=1)), "expecting 60 features"),
    ):
        with pytest.raises(ValueError, match=message):
            misuse()


def test_it_finds_the_planted_number_of_components():
    assert PLSDecoder(15).fit(*problem(rows=600)).n_components_ == 4


def test_noise_gives_no_prediction():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((1300, 100)), rng.standard_normal(1300)
    model = PLSDecoder(10).fit(X[:300], y[:300])
    assert model.press_.min() > 300
    assert abs(np.corrcoef(model.predict(X[300:]), y[300:])[0, 1]) < 0.1


@pytest.mark.parametrize("unit", [1e-15, 1e-6, 1e6])
def test_units_do_not_matter(unit):
    X, Y = problem()
    scaled = (X * unit).astype(np.float32)
    found = PLSDecoder(8).fit(scaled, Y * unit).predict(scaled) / unit
    np.testing.assert_allclose(found, PLSDecoder(8).fit(X, Y).predict(X), atol=0.01)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_flat_and_copied_columns_give_least_squares_on_the_rest(dtype):
    X, Y = problem(features=3)
    Y[:, 2] = 0.1
    padded = np.column_stack([X, X, np.full(len(X), 0.1)]).astype(dtype)
    model = PLSDecoder().fit(padded, Y)
    design = np.column_stack([X, np.ones(len(X))])
    np.testing.assert_allclose(
        model.predict(padded), design @ np.linalg.lstsq(design, Y)[0], atol=0.01
    )


def test_a_bad_count_is_refused():
    with pytest.raises(ValueError, match="whole number above 0, not 0"):
        PLSDecoder(0).fit(*problem())
