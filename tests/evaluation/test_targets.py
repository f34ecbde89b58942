import numpy as np
import pytest

from lfpcomp.decoders.anova_lda import AnovaLDA
from lfpcomp.errors import MissingData
from lfpcomp.released.cv_targets import predict_targets, shuffled_accuracies


def test_selection_inside_the_folds_leaves_noise_at_chance():
    X, y = np.random.default_rng(0).normal(size=(80, 1500)), np.arange(80) % 4 * 90
    assert np.mean(predict_targets(AnovaLDA(20), X, y)[0] == y) < 0.4
    leaked = X[:, AnovaLDA(20).fit(X, y).selected_]
    assert np.mean(predict_targets(AnovaLDA(20), leaked, y)[0] == y) > 0.6


def test_a_planted_direction_is_found_and_shuffles_lose_it():
    y = np.repeat([0, 360, 90, 180], [10, 10, 20, 3])  # 180 has fewer trials than folds
    X = np.random.default_rng(0).normal(size=(43, 5)) + 9 * np.eye(5)[y % 360 // 90]
    np.testing.assert_array_equal(predict_targets(AnovaLDA(), X, y)[0], y % 360)
    null = shuffled_accuracies(AnovaLDA(), X, y, n_shuffles=10, n_folds=4)
    assert len(set(null)) > 3 and null.mean() == pytest.approx(0.44, abs=0.1)


def test_a_direction_with_one_trial_is_named():
    with pytest.raises(MissingData, match="Direction 45 has 1 trial"):
        predict_targets(AnovaLDA(), np.eye(5), np.array([0, 0, 90, 90, 45]))
