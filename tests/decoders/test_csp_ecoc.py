import pickle
import warnings

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.decoding import CSP
from scipy import linalg
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

from lfpcomp.decoders import CSPECOC, ECOCClassifier, direction_code
from lfpcomp.decoders.csp import _extreme_eigenvectors
from lfpcomp.decoders.discriminants import fit_discriminants
from lfpcomp.errors import DataWarning
from lfpcomp.evaluation import cross_validate_directions
from lfpcomp.features import filter_bands, subbands
from tests.decoders.base import base


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    warnings.simplefilter("error", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)


@pytest.mark.parametrize(
    ("n_directions", "n_channels", "n_bands", "options"),
    [
        (8, 8, 1, {}),
        (4, 24, 1, {"centered": True}),
        (4, 8, 2, {"groups": False, "voting": "hard"}),
        (4, 8, 1, {"shrinkage": 0.2, "n_filters": 3}),
    ],
)
def test_it_decides_as_mne_and_scikit_learn_do(n_directions, n_channels, n_bands, options):
    decoder = CSPECOC(**{"shrinkage": None} | options)
    bands = [base(203, n_channels, n_directions, 1.1, seed) for seed in range(n_bands)]
    X, y = np.stack([x + 0.1 for x, _ in bands], axis=1), bands[0][1]

    def band(i):
        def pick(X):
            return X[:, i] - decoder.centered * X[:, i].mean(axis=-1, keepdims=True)

        csp = CSP(decoder.n_filters, reg=decoder.shrinkage, component_order="alternate")
        return make_pipeline(FunctionTransformer(pick), csp)

    binary = make_pipeline(make_union(*map(band, range(n_bands))), LDA())
    code = direction_code(n_directions, groups=decoder.groups)
    with mne.use_log_level("error"):
        definition = ECOCClassifier(binary, code, decoder.voting).fit(X[:123], y[:123])
    decoder.fit(X[:123], y[:123])
    assert 0.2 < decoder.score(X[123:], y[123:]) < 0.9  # there are errors to agree on
    assert np.array_equal(decoder.predict(X[123:]), definition.predict(X[123:]))
    scores = definition.decision_function(X[123:])
    assert decoder.decision_function(X[123:]) == pytest.approx(scores, abs=0.01 * scores.std())


@given(st.integers(0, 999), st.integers(6, 45), st.integers(1, 6))
def test_the_partial_eigensolver_equals_scipys(seed, n, k):
    a, b = (x @ x.T for x in np.random.default_rng(seed).standard_normal((2, n, 2 * n)))
    expected = linalg.eigh(a, a + b)[1][:, np.r_[: k // 2, k // 2 - k : 0]]
    assert np.abs(_extreme_eigenvectors(a, a + b, k)) == pytest.approx(np.abs(expected), abs=1e-7)


def test_the_pattern_is_the_planted_source():
    X, y = base(200, 8, 2, gain=1.0)
    source = np.linspace(-1, 2, 8)
    X[y == 0] += source[:, None] * np.random.default_rng(1).standard_normal((100, 1, 100))
    assert abs(np.corrcoef(CSPECOC().fit(X, y).patterns_[0, 0, -1], source)[0, 1]) > 0.99


@pytest.mark.parametrize("shrinkage", ["auto", None])
class TestPitfalls:
    def predict(self, shrinkage, change):
        (X, y), (fresh, _) = base(), base(400, gain=1.3, seed=1)
        return CSPECOC(shrinkage=shrinkage).fit(change(X), y).predict(change(fresh))

    @pytest.mark.parametrize("scale", [1e-15, 1e-6, 1e6])
    def test_units_do_not_matter(self, shrinkage, scale):
        scaled = self.predict(shrinkage, lambda X: scale * X)
        assert np.array_equal(scaled, self.predict(shrinkage, lambda X: X))

    def test_an_average_reference_in_float32_has_rank_7(self, shrinkage):
        def reference(X, dtype=np.float32):
            return X.astype(dtype) - X.astype(dtype).mean(axis=1, keepdims=True)

        exact = self.predict(shrinkage, lambda X: reference(X, float))
        assert np.array_equal(self.predict(shrinkage, reference), exact)
        X, y = base()
        assert (
            np.abs(CSPECOC(shrinkage=shrinkage).fit(reference(X), y).filters_.sum(-1)).max() < 1e-5
        )
        with pytest.raises(ValueError, match="n_filters is 8, but the data have rank 7"):
            CSPECOC(8, shrinkage=shrinkage).fit(reference(X), y)

    @pytest.mark.parametrize("level", [0.0, 1e4])
    def test_a_flat_channel_changes_nothing(self, shrinkage, level):
        with pytest.warns(DataWarning, match="channel 2 is flat"):
            found = self.predict(shrinkage, lambda X: np.insert(X, 2, level, axis=1))
        assert np.array_equal(found, self.predict(shrinkage, lambda X: X))

    def test_a_copied_channel_is_named_unless_deliberate(self, shrinkage):
        drawn = [*range(8), 3]
        (X, y), (fresh, truth) = base(), base(seed=1)
        with pytest.warns(DataWarning, match="channel 8 is a copy of channel 3"):
            CSPECOC(shrinkage=shrinkage).fit(X[:, drawn], y)
        decoder = CSPECOC(shrinkage=shrinkage, check_channels=False).fit(X[:, drawn], y)
        without = CSPECOC(shrinkage=shrinkage).fit(X, y).score(fresh, truth)
        assert decoder.score(fresh[:, drawn], truth) == pytest.approx(without, abs=0.03)


def test_more_channels_than_independent_samples():
    rng, y = np.random.default_rng(0), np.arange(160) % 4 * 90
    knots = rng.standard_normal((160, 100, 3))
    knots += 0.5 * rng.standard_normal((4, 100, 3))[y // 90]
    X = np.repeat(knots, 20, axis=-1)
    assert CSPECOC().fit(X[:60], y[:60]).score(X[60:], y[60:]) > 0.9
    with pytest.warns(DataWarning, match="too few independent samples for 100 channels"):
        CSPECOC(shrinkage=None).fit(X[:60], y[:60])


@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        ((5, 3, 7), np.nan, "trial 5, channel 3"),
        ((5, 3, 7), -np.inf, "trial 5, channel 3"),
        ((5, 3, 7), np.inf, "trial 5, channel 3"),
        (11, 0, "Trial 11 is all zero on every channel"),
    ],
)
def test_a_bad_trial_is_named(where, value, message):
    X, y = base()
    decoder = CSPECOC().fit(X, y)
    X[where] = value
    for call in (decoder.predict, lambda X: CSPECOC().fit(X, y)):
        with pytest.raises(ValueError, match=message):
            call(X)


def test_directions_may_wrap_or_be_missing():
    (X, y), (fresh, truth) = base(80), base(80, seed=1)
    y[:8] += 360
    decoder = CSPECOC().fit(X[y % 360 != 90], y[y % 360 != 90])
    assert decoder.classes_.tolist() == [0, 45, 135, 180, 225, 270, 315]
    assert decoder.code_.shape == (7, 21 + 12)
    assert decoder.score(fresh[truth != 90], truth[truth != 90] - 360) > 0.95


def test_awkward_directions_are_explained():
    X, y = base()
    with pytest.warns(DataWarning, match="not evenly spaced degrees"):
        assert CSPECOC().fit(X, np.radians(y)).code_.shape == (8, 28)
    y[0] = 10
    with pytest.raises(ValueError, match="direction 10 has 1 training trial"):
        CSPECOC().fit(X, y)


@pytest.mark.parametrize("option", [{"n_filters": 0}, {"shrinkage": 2}, {"voting": "loud"}])
def test_bad_options(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} is"):
        CSPECOC(**option).fit(*base())


def test_it_is_a_scikit_learn_estimator():
    for check in (
        "no_attributes_set_in_init", "parameters_default_constructible", "get_params_invariance",
        "set_params", "estimators_unfitted", "estimator_repr", "valid_tag_types",
        "do_not_raise_errors_in_init_or_set_params",
    ):  # fmt: skip
        getattr(estimator_checks, f"check_{check}")("CSPECOC", CSPECOC())
    X, y = base(80)
    search = GridSearchCV(make_pipeline(CSPECOC()), {"cspecoc__n_filters": [2, 6]}, cv=2).fit(X, y)
    assert search.best_score_ > 0.9
    assert np.array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


def test_shrunk_discriminants_equal_ledoit_and_wolfs():
    rng, side = np.random.default_rng(0), np.repeat([-1, 1], 8)
    X = rng.standard_normal((16, 5)) @ rng.standard_normal((5, 5)) + side[:, None]
    means = np.array([X[side == s].mean(axis=0) for s in (-1, 1)])
    residuals = X - np.repeat(means, 8, axis=0)
    scale = residuals.std(axis=0)
    shrunk = ledoit_wolf(residuals / scale)[0] * np.outer(scale, scale)
    (coef,), _ = fit_discriminants(X.T[None], side[None], shrink=True)
    assert coef == pytest.approx(np.linalg.solve(shrunk, means[1] - means[0]))


def test_the_default_holds_up_with_five_trials_per_direction():
    assert CSPECOC().fit(*base()).score(*base(400, seed=1)) > 0.95


def test_all_196_real_units(real):
    warnings.simplefilter("ignore", DataWarning)
    (session,) = real("stevenson2011")
    X, kept = subbands(session, [(0.3, 4)]).epochs(session.trials["onset"], -0.1, 0.9)
    y = session.trials["direction"][kept].to_numpy()

    def accuracy(cv, **options):
        return cross_validate_directions(CSPECOC(**options), X, y, cv=cv)["accuracy"].mean()

    first = np.concatenate([np.flatnonzero(y == direction)[:15] for direction in np.unique(y)])
    fifteen = [(first, np.setdiff1d(np.arange(len(y)), first))]
    assert accuracy(5) >= 0.85
    assert accuracy(fifteen) >= 0.8
    assert accuracy(fifteen, shrinkage=None) < 0.3


def test_short_epochs_are_refused_with_both_lengths():
    with pytest.raises(ValueError, match=r"9\.2 s long, and the signal only 1\.0 s.*continuous"):
        filter_bands(base()[0], 100, [(0.3, 4)])
