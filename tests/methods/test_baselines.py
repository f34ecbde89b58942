import numpy as np
import pytest
from sklearn.linear_model import Ridge

from lfpcomp.errors import MissingData
from lfpcomp.evaluation import evaluate
from lfpcomp.methods import baselines
from tests.planted import session, spiking


def test_counts_are_each_units_spikes_in_the_window():
    spikes = spiking()
    design = baselines.CountLDA((0.0, 0.5)).design(spikes)
    counts = [spikes.spikes.counts(t + np.array([0, 0.5]))[:, 0] for t in design.rows["onset"]]
    np.testing.assert_allclose(design.inputs, np.sqrt(counts), atol=1e-5)
    assert evaluate(design, n_folds=4).scores["accuracy"].mean() > 0.9
    with pytest.raises(MissingData, match="Count LDA needs spikes"):
        baselines.CountLDA().design(session("trials"))


def test_ridge_has_the_correlation_of_scikit_learns():
    rng, runs = np.random.default_rng(0), np.zeros(300)
    X = rng.normal(size=(300, 4))
    y = np.roll(X[:, 0], 3) + rng.normal(size=300)
    ours = baselines.Ridge().new_decoder().fit(X, y, runs)
    Z = baselines.lagged((X - X.mean(0)) / X.std(0), runs, 10)[9:]
    theirs = Ridge(ours.alpha_).fit(Z, y[9:]).predict(Z)
    assert np.corrcoef(theirs, ours.predict(X, runs)[9:])[0, 1] == pytest.approx(1)


def test_no_lag_crosses_into_another_run():
    lags = baselines.lagged(np.arange(4)[:, None], np.array([0, 0, 1, 1]), 2)
    np.testing.assert_array_equal(lags, [[0, 0], [1, 0], [2, 2], [3, 2]])
