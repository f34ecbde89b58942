from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lfpcomp import methods
from lfpcomp.evaluation import evaluate, fold_test, make_folds
from lfpcomp.evaluation.contest import contest, same_folds
from lfpcomp.evaluation.pairs import Difference, differences, pair_tests
from tests.planted import session


def test_folds_and_scores_of_other_trials_are_refused():
    design = methods.FlintTargets().design(session("trials", sfreq=100))
    folds = make_folds(design, 4)
    with pytest.raises(ValueError, match="made for a design of 40 trials"):
        evaluate(design.take(slice(1, None)), folds)
    scores = evaluate(design, folds).scores
    shuffled = evaluate(replace(design, y=np.roll(design.y, 1)), folds).scores
    assert fold_test(scores, "accuracy", shuffled).pvalue < 0.01
    for other in (evaluate(design, n_folds=4, seed=1), evaluate(design, n_folds=5)):
        with pytest.raises(ValueError, match="not paired"):
            fold_test(scores, "accuracy", other.scores)


def test_a_fold_that_gaps_cost_one_method_is_dropped_for_all():
    gaps = np.repeat(np.arange(10.5, 20.6, 1.0), 2).reshape(-1, 2)
    broken = replace(session("kinematics"), gaps=gaps)
    lags = {"short": 1, "long": 10}
    designs = {k: methods.FlintTrajectory(n_lags=n).design(broken) for k, n in lags.items()}
    results, _ = contest(same_folds(designs, 8))
    short, long = (result.predictions[["fold", "time"]] for result in results.values())
    assert short.equals(long) and not long["time"].between(10.5, 21).any()
    assert long["fold"].nunique() < 8
    (difference,) = differences(results).values()
    means = [result.scores["r"].mean() for result in results.values()]
    assert difference.difference == pytest.approx(means[0] - means[1])


def test_over_recordings_the_test_is_welchs():
    a, b = np.random.default_rng(0).normal(0.4, [[1], [3]], (2, 12))
    each = [Difference.from_error(x.mean(), stats.sem(x), 11) for x in (a, b)]
    (test,) = pair_tests([{("x", "y"): one} for one in each]).itertuples()
    assert test.p == pytest.approx(stats.ttest_ind(a, -b, equal_var=False).pvalue)
