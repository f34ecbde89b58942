import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import cross_val_score

from lfpcomp.decoders import CSPECOC, direction_code, folded
from lfpcomp.decoders.covariances import Covariances
from lfpcomp.errors import DataWarning
from lfpcomp.evaluation import cross_validate_directions, direction_folds, fold_test, summarise
from lfpcomp.evaluation.bare import predict_variants
from tests.decoders.base import base


def test_the_default_is_stratified_ten_by_ten():
    X, y = base(80)
    scores = cross_validate_directions(CSPECOC(), X, y)
    assert len(scores) == 100 and scores["accuracy"].mean() > 0.95
    assert all(sorted(y[test]) == sorted(y[:8]) for _, test in direction_folds(y))


def test_chance_where_nothing_is_planted():
    X, y = base(400, gain=1.0)
    summary = summarise(cross_validate_directions(CSPECOC(), X, y, cv=10)).iloc[0]
    assert summary["low"] < 1 / 8 < summary["high"] < 0.2


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_shared_covariances_equal_refitting_from_scratch(n_jobs):
    X, y = base(96, gain=1.15)
    folds = direction_folds(y, n_splits=4, n_repeats=3)
    scores = cross_validate_directions(CSPECOC(), X, y, cv=folds, n_jobs=n_jobs)
    assert scores["accuracy"].tolist() == cross_val_score(CSPECOC(), X, y, cv=folds).tolist()


def test_each_variant_equals_its_own_decoder_and_no_test_trial_is_fitted():
    (a, y), (b, _) = base(128, gain=1.15), base(128, gain=1.15, seed=1)
    train, test = np.arange(80), np.arange(80, 128)
    both = CSPECOC().fit(np.stack([a, b], 1)[train], y[train]).predict(np.stack([a, b], 1)[test])
    pairs = CSPECOC(groups=False).fit(a[train], y[train]).predict(a[test])
    a[-1] *= 1e6  # would swamp anything fitted on it
    blocks = {0: Covariances.of(a, centered=False), 1: Covariances.of(b, centered=False)}
    variants = {"both": ([0, 1], True), "pairs": ([0], False)}
    found = predict_variants(CSPECOC(), blocks, y, [(train, test)], variants)
    assert np.array_equal(found["both"][0][:-1], both[:-1])
    assert np.array_equal(found["pairs"][0][:-1], pairs[:-1])


def test_any_classifier_takes_fractional_degrees():
    X, y = base(160, 16, 16)
    assert cross_validate_directions(LDA(), X.std(axis=-1), y, cv=5)["accuracy"].min() == 1


def test_few_trials_work_where_they_can():
    X, y = base(96)
    rare = np.flatnonzero(y == 45)
    keep = np.setdiff1d(np.arange(96), rare[4:])
    assert len(direction_folds(y[keep])) == 100
    with pytest.warns(DataWarning, match="5 folds are used"):
        assert len(direction_folds(y[:40])) == 50
    with pytest.raises(ValueError, match="direction 45 has 2 trial"):
        cross_validate_directions(CSPECOC(), np.delete(X, rare[2:], 0), np.delete(y, rare[2:]))


def test_undefined_correlations_are_counted():
    with pytest.warns(DataWarning, match="undefined in 5 of 5 folds"):
        scores = cross_validate_directions(DummyClassifier(), *base(), cv=5)
    scores.loc[:1, "circular_correlation"] = [0.2, 0.4]
    summary = summarise(scores, "circular_correlation").iloc[0]
    assert summary[["mean", "n_folds", "n_dropped"]].tolist() == pytest.approx([0.3, 2, 3])


def test_folds_are_paired_by_number():
    a = pd.DataFrame({"fold": range(100), "n_train": 90, "n_test": 10, "s": np.arange(100.0)})
    b = a.assign(s=a["s"] - [0.06, -0.02] * 50).iloc[::-1]
    assert round(fold_test(a, "s", b).statistic, 4) == 1.4295


@pytest.mark.parametrize(("mixing", "stays_single"), [(0.0, True), (3000.0, False)])
def test_single_precision_is_used_only_where_it_is_exact_enough(monkeypatch, mixing, stays_single):
    monkeypatch.setattr(folded, "_LARGE", 0)
    X, y = base(96, gain=1.15)
    X = 1e-13 * (X + mixing * np.random.default_rng(1).standard_normal((96, 1, 100)))
    band, code, test = Covariances.of(X, centered=False), direction_code(), np.arange(80, 96)
    labels = np.where(np.arange(96) < 80, y // 45, -1).astype(int)
    fit = folded.fit_block(band, labels, code, test, 6, None)
    exact = np.log(np.square(np.einsum("cfi,tis->cfts", fit.filters, X)).mean(axis=-1))
    needed = ((code[labels].T != 0) | (labels < 0))[:, None]
    np.testing.assert_allclose(fit.log_power * needed, exact * needed, atol=1e-5)
    single = folded._power(band, band.single_terms, fit.filters, [(np.arange(40), test)])
    assert (single is not None) == stays_single


def test_a_direction_may_be_absent_from_training():
    X, y = base(96, gain=1.15)
    folds = [(np.flatnonzero(y[:64] != 90), np.arange(64, 96))]
    scores = cross_validate_directions(CSPECOC(), X, y, cv=folds)
    assert scores["accuracy"].tolist() == cross_val_score(CSPECOC(), X, y, cv=folds).tolist()
