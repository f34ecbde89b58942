import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score

from lfpcomp.decoders.wiener import WienerCascade
from lfpcomp.errors import MissingData
from lfpcomp.released.cv_continuous import (
    contiguous_folds,
    cross_validate_continuous,
    surrogate_scores,
)
from lfpcomp.stats.surrogates import chance_level


def series(n=300, n_features=4, seed=0):
    rng = np.random.default_rng(seed)
    X = gaussian_filter1d(rng.normal(size=(n, n_features)), 2, axis=0)
    return X, X[:, 0] + 0.1 * rng.normal(size=n)


def test_folds_are_blocks_with_a_margin():
    folds = contiguous_folds(30, 3)
    assert list(np.concatenate([test for _, test in folds])) == list(range(30))
    assert list(folds[1][0]) == [*range(8), *range(22, 30)]


def test_scores_match_scikit_learn():
    X, y = series()
    result = cross_validate_continuous(Ridge(), X, y, outputs=["x"], n_folds=3)
    expected = cross_val_score(Ridge(), X, y, cv=contiguous_folds(300, 3))
    np.testing.assert_allclose(result.scores["explained"], expected)
    r = np.corrcoef(result.predicted[:100, 0], y[:100])[0, 1]
    assert result.scores["r2"][0] == pytest.approx(r**2)


def test_no_lag_crosses_a_fold_edge_or_a_gap():
    X, y = series()
    segments = np.arange(300) >= 150
    result = cross_validate_continuous(WienerCascade(), X, y, segments, n_folds=3)
    unscored = np.flatnonzero(np.isnan(result.predicted[:, 0]))
    assert list(unscored) == [start + i for start in (0, 100, 150, 200) for i in range(9)]
    train = np.r_[0:98, 202:300]
    whole = cross_validate_continuous(WienerCascade(), X, y, n_folds=3).decoders[1]
    by_hand = WienerCascade().fit(X[train], y[train], train > 100)
    np.testing.assert_allclose(whole.coef_, by_hand.coef_)


def test_nothing_is_fitted_on_the_test_rows():
    X, y = series()
    other_X, other_y = X.copy(), y.copy()
    other_X[98:202], other_y[98:202] = 50 * X[98:202, ::-1], -y[98:202]
    a, b = (
        cross_validate_continuous(WienerCascade(n_features=2), *data, n_folds=3).decoders[1]
        for data in ((X, y), (other_X, other_y))
    )
    np.testing.assert_array_equal(a.predict(X), b.predict(X))


def test_surrogates_tell_signal_from_unrelated_smooth_series():
    X, y = series(n_features=20)
    decoder, options = WienerCascade(3, 5, alpha=10.0), {"n_folds": 3}
    null = surrogate_scores(decoder, X, y, n_surrogates=20, **options)["r2"]
    real = cross_validate_continuous(decoder, X, y, **options).scores["r2"].mean()
    unrelated = [
        cross_validate_continuous(decoder, series(300, 20, seed)[0], y, **options).scores["r2"]
        for seed in range(1, 21)
    ]
    assert real > 0.8 and chance_level(null) < 0.2 and null.nunique() == 20
    assert null.mean() == pytest.approx(np.mean(unrelated), abs=0.02)


def test_constant_outputs_and_predictions_have_defined_scores():
    X, y = series()
    both = np.column_stack([y, np.ones(300)])
    scores = cross_validate_continuous(WienerCascade(), 0 * X, both, n_folds=2).scores
    np.testing.assert_array_equal(scores["r"], [0, np.nan, 0, np.nan])


def test_bad_input_is_named():
    X, y = series()
    with pytest.raises(MissingData, match="50 rows in 1 unbroken.*Use fewer folds"):
        cross_validate_continuous(WienerCascade(), X[:50], y[:50])
    with pytest.raises(ValueError, match="have 300, 299 and 300 rows"):
        cross_validate_continuous(Ridge(), X, y[1:])
