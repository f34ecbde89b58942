import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf

from lfpcomp.decoders import ShrunkLDA


@pytest.mark.parametrize("n_features", [6, 90])
def test_it_equals_the_discriminant_of_scikit_learns_covariance(n_features):
    rng = np.random.default_rng(n_features)
    y = np.arange(45) % 3
    X = rng.normal(size=(45, 4)) @ rng.normal(size=(4, n_features)) + rng.normal(size=(45, 1))
    X += rng.normal(size=X.shape) + y[:, None] * rng.normal(size=n_features) / 3
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    means = np.array([Z[y == k].mean(axis=0) for k in range(3)])
    covariance, amount = ledoit_wolf(Z - means[y], assume_centered=True)
    weights = np.linalg.solve(covariance, means.T)
    expected = Z @ weights - np.diag(means @ weights) / 2
    with_constant = np.column_stack([X * 1e-12, np.full(45, 7.0)])
    model = ShrunkLDA().fit(with_constant, np.array(["a", "b", "c"])[y])
    assert model.shrinkage_ == pytest.approx(amount)
    assert np.allclose(model.decision_function(with_constant), expected)
    assert model.predict(with_constant).tolist() == ["abc"[k] for k in expected.argmax(axis=1)]
