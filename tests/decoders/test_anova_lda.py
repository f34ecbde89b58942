import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from lfpcomp.decoders.anova_lda import AnovaLDA


def trials():
    rng = np.random.default_rng(0)
    y = rng.integers(4, size=90)
    return rng.normal(size=(90, 60)) + 2 * np.eye(4, 60)[y], y


def test_it_equals_the_scikit_learn_pipeline():
    X, y = trials()
    own = AnovaLDA(10).fit(X[:60], y[:60])
    peer = make_pipeline(SelectKBest(k=10), LinearDiscriminantAnalysis()).fit(X[:60], y[:60])
    np.testing.assert_allclose(own.scores_, peer[0].scores_)
    np.testing.assert_allclose(own.predict_proba(X[60:]), peer.predict_proba(X[60:]), atol=1e-10)
    assert set(own.selected_[:4]) == {0, 1, 2, 3}


@pytest.mark.parametrize("scale", [1e-15, 1e6])
def test_units_silent_features_and_fractional_degrees_change_nothing(scale):
    X, y = trials()
    odd = np.column_stack([X, np.full(90, 0.1)]) * scale
    own = AnovaLDA().fit(odd, y * 22.5)
    assert own.scores_[-1] == 0
    np.testing.assert_array_equal(own.predict(odd), AnovaLDA().fit(X, y).predict(X) * 22.5)


@pytest.mark.parametrize("n_trials", [24, 60])
def test_shrinkage_equals_scikit_learns_on_standardised_features(n_trials):
    X, y = trials()
    X = X * np.geomspace(1e-3, 1e3, 60) + 5
    own = AnovaLDA(30, shrinkage=0.3).fit(X[:n_trials], y[:n_trials])
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.3)
    peer = make_pipeline(SelectKBest(k=30), StandardScaler(), lda).fit(X[:n_trials], y[:n_trials])
    np.testing.assert_allclose(own.predict_proba(X[60:]), peer.predict_proba(X[60:]), atol=1e-8)
    assert 0 < AnovaLDA(30, "auto").fit(X[:n_trials], y[:n_trials]).shrinkage_ <= 1


def test_more_features_than_trials_are_handled_as_scikit_learn_does():
    X, y = trials()
    own = AnovaLDA(40).fit(X[:30], y[:30])
    peer = make_pipeline(SelectKBest(k=40), LinearDiscriminantAnalysis()).fit(X[:30], y[:30])
    np.testing.assert_allclose(own.decision_function(X), peer.decision_function(X), atol=1e-6)


def test_bad_input_is_named():
    X, y = trials()
    with pytest.raises(ValueError, match="shrinkage is 2"):
        AnovaLDA(shrinkage=2).fit(X, y)
    with pytest.raises(ValueError, match="n_features must be"):
        AnovaLDA(0).fit(X, y)
    with pytest.raises(ValueError, match="90 trials of 1 class"):
        AnovaLDA().fit(X, 0 * y)
    with pytest.raises(ValueError, match="Every feature is constant"):
        AnovaLDA().fit(0 * X, y)


def test_scikit_learn_checks():
    results = check_estimator(AnovaLDA(), on_fail=None, on_skip=None)
    assert [r["check_name"] for r in results if r["status"] == "failed"] == []
