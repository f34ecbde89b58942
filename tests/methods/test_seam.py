"""Any method enters by its name or as an object, and carries all that a report needs."""

import sys

import numpy as np
import pandas as pd
import pytest
from mne.decoding import CSP
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR

from lfpcomp import methods
from lfpcomp.decoders import CSPECOC, ShrunkLDA
from lfpcomp.errors import MissingData
from lfpcomp.evaluation import evaluate
from lfpcomp.methods import Classifier, FlintTargets, Ince, Regressor, baselines, named
from lfpcomp.methods.base import Fit, Rows
from tests.methods.test_models import assert_stream_is_predict, recording
from tests.planted import session, spiking

pytestmark = pytest.mark.filterwarnings("ignore:A direction has too few")
EVERY = [(name, target) for name, able in methods.NAMES.items() for target in able]


@pytest.mark.parametrize(("name", "target"), [one for one in EVERY if "mne" not in one[0]])
def test_every_name_decodes_and_describes_itself(name, target):
    method = named(name, target)
    one = spiking() if name == "count-lda" else recording(method)
    design = method.design(one)
    result = evaluate(design, n_folds=3, keep_decoders=True)
    assert result.scores["accuracy" if target == "direction" else "r"].mean() > 0.6
    paragraph = design.method.methods_paragraph(design)
    assert paragraph.endswith(".") and "None" not in paragraph
    assert all(len(table) for table in design.method.report_tables(design, result.fits).values())
    assert (
        len(design.y) * len(design.channels) * 4
        < method.memory_needed([one])
        < method.memory_needed([one], workers=2)
    )


@pytest.mark.parametrize(
    "name", ["waveform-lda", "level-lda", "count-lda", "ridge", "kalman", "pls"]
)
def test_a_baseline_is_saved_and_streamed(name, tmp_path):
    method = named(name, causal=name != "count-lda")
    method.check_savable()
    one = spiking() if name == "count-lda" else recording(method)
    model = method.fit(one)
    loaded = methods.load(model.save(tmp_path / "model"))
    assert_frame_equal(loaded.predict(one), model.predict(one))
    if name == "count-lda":
        assert_stream_is_predict(loaded, one, one.spikes.counts((np.arange(7501) - 1) / 500))
    else:
        assert_stream_is_predict(loaded, one, one.data()[:, :4000])


def test_what_cannot_be_saved_or_streamed_gives_the_true_reason(tmp_path):
    for method in (named("tangent"), Classifier(LogisticRegression()), Regressor(SVR())):
        with pytest.raises(ValueError, match="from sklearn, which only pickle could store"):
            method.check_savable()
    model = Classifier(LogisticRegression()).fit(session("trials"))
    with pytest.raises(ValueError, match="holds a LogisticRegression"):
        model.save(tmp_path / "model")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match="filters see the future"):
        model.stream()


class Spy(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.X_, self.classes_ = X, np.unique(y)
        return self

    def predict(self, X):
        return np.repeat(self.classes_[1], len(X))


def test_a_classifier_gets_scaled_bands_as_channels_and_labels_in_order():
    one = session("trials", n_trials=24)
    one.trials["direction"] += 22.5
    model = Classifier(Spy(), [(0.3, 4), (14, 22)], (0, 0.5)).fit(one)
    epochs = Ince([(0.3, 4), (14, 22)], (0, 0.5)).design(one).X.astype(float)
    epochs /= np.sqrt(np.mean(epochs**2, axis=(0, 2, 3), keepdims=True))
    assert np.allclose(model.decoder_.estimator_.X_, epochs.reshape(24, 16, 50))
    assert set(model.predict(one)["direction"]) == {112.5}


@pytest.mark.parametrize("estimator", [CSPECOC(), ShrunkLDA(), make_pipeline(CSP(8), ShrunkLDA())])
def test_a_classifier_finds_what_was_planted_and_nothing_else(estimator):
    method = Classifier(estimator, [(0.3, 4)])
    planted, noise = (method.design(session("trials", size=size)) for size in (1, 0))
    assert evaluate(planted, n_folds=4).scores["accuracy"].mean() > 0.85
    assert evaluate(noise, n_folds=4).scores["accuracy"].mean() < 0.45


def test_a_regressor_is_the_estimator_on_lagged_features():
    one = session("kinematics")
    model = Regressor(LinearRegression(), causal=True, n_lags=3).fit(one)
    design = methods.FlintTrajectory(causal=True).design(one)
    X = design.X.astype(float)
    X = baselines.lagged((X - X.mean(0)) / X.std(0), np.zeros(len(X)), 3)
    expected = LinearRegression().fit(X[2:], design.y[2:]).predict(X)
    assert np.allclose(model.predict(one)[["x", "y"]][: len(X)], expected, atol=1e-4)
    assert_stream_is_predict(model, one, one.data()[:, :2000])
    scores = [
        evaluate(Regressor(SVR(), n_features=4).design(session("kinematics", size=size)), n_folds=3)
        for size in (1, 0)
    ]
    assert scores[0].scores["r"].mean() > 0.8 and abs(scores[1].scores["r"].mean()) < 0.3


def test_a_readers_own_is_imported_and_wrapped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "seam_lab.py").write_text(
        "from sklearn.svm import SVC, SVR\nmine = SVC(C=3)\nn = 3"
    )
    assert named("seam_lab:mine", causal=True).get_params()["estimator__C"] == 3
    assert type(named("seam_lab.py:SVR")) is Regressor
    assert named(Ince.published()).get_params() == Ince.published().get_params()
    assert named("chao", causal=True, bands=None).causal
    for name, message in {
        "seam_lab:yours": "defines no 'yours'",
        "seam_lab:n": "is a int",
        "absent_lab:mine": "cannot be imported",
        "incE": "No method is called 'incE'. Choose from ince",
    }.items():
        with pytest.raises(ValueError, match=message):
            named(name)
    with pytest.raises(MissingData, match="decodes a direction, not a trajectory"):
        named("seam_lab:mine", "trajectory")
    with pytest.raises(ValueError, match="has no setting 'window'"):
        named("ridge", window=(0, 1))


class Peak(methods.Method):
    """The least that a new method must say."""

    target, span = "direction", (0.0, 0.6)

    def features(self, session, *, labelled):
        trials, data = session.trials, session.data()
        starts = (trials["onset"] * session.sfreq).astype(int)
        X = np.array([data[:, start : start + 150].mean(axis=1) for start in starts])
        labels = pd.DataFrame({"electrode": session.channels})
        return Rows(X, trials["direction"].to_numpy(), trials, labels)

    def fit_fold(self, inputs, y, train, test):
        decoder = ShrunkLDA().fit(inputs[train], y[train])
        return Fit(decoder, test, decoder.predict(inputs[test]) if len(test) else y[test])


def test_a_new_method_needs_only_its_features_and_its_fit():
    one = session("trials")
    design = Peak().design(one)
    assert evaluate(design, n_folds=4).scores["accuracy"].mean() > 0.9
    assert design.method.methods_paragraph(design) == "The decoder was Peak."
    assert design.variant == "user's own" and design.method.report_tables(design, []) == {}
    assert Peak().fit(one).predict(one)["direction"].tolist() == one.trials["direction"].tolist()


def test_fit_refuses_a_design_made_with_other_settings():
    one = session("trials", n_trials=24)
    design = Ince([(0.3, 4)], choose_band=True).design(one)
    for method, message in [
        (Ince([(14, 22)]), r"bands=\[\(0.3, 4.0\)\], and this method has \[\(14, 22\)\]"),
        (Ince(causal=True), "causal=False"),
        (Ince(shrinkage=None), "shrinkage='auto'"),
        (FlintTargets(), "made by Ince, not by FlintTargets"),
    ]:
        with pytest.raises(ValueError, match=message):
            method.fit(design)
    for method in (Ince(), Ince(np.array([[0.3, 4]]), choose_band=True), design.method.but()):
        assert method.fit(design).settled_.bands == [(0.3, 4)]
