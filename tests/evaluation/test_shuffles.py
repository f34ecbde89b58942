import numpy as np

from lfpcomp.evaluation import direction_folds
from lfpcomp.evaluation.evaluate import _shuffled
from lfpcomp.methods import Fit


def test_shuffled_labels_keep_every_repeats_folds_stratified():
    y, seen = np.arange(40) % 4 * 90.0, []

    class Spy:
        def fit_fold(self, inputs, labels, train, test):
            assert sorted([*train, *test]) == list(range(40))
            seen.append(sorted(labels[test]))
            return Fit(None, test, y[test])  # knows the true labels, and so nothing of these

    folds = direction_folds(y, n_repeats=2)
    scores = [_shuffled(Spy(), None, y, folds, 0, index) for index in range(30)]
    assert seen == [[0, 90, 180, 270]] * 600
    assert abs(np.mean(scores) - 0.25) < 0.04 and np.std(scores) > 0.03
