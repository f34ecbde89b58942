"""The fast engine and MNE's give the same sub-bands, filters and decisions."""

from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

from lfpcomp.decoders import CSPECOC, ECOCClassifier
from lfpcomp.evaluation import evaluate
from lfpcomp.features import BANDS_2009, BANDS_2010, filter_bands
from lfpcomp.methods import Ince, load
from lfpcomp.session import make_raw
from tests.decoders.base import base
from tests.planted import session

pytestmark = pytest.mark.filterwarnings("ignore:A direction has too few")


@pytest.mark.parametrize("sfreq", [1000.0, 1017.25, 500.0, 250.0, 100 / 3])
def test_the_sub_bands_are_mnes(sfreq):
    x = np.random.default_rng(0).standard_normal((2, round(20 * sfreq)))
    x += 0.1 * x.cumsum(axis=1)
    bands = [band for band in {*BANDS_2009, *BANDS_2010} if band[1] < sfreq / 2.5]
    bands += [(48.0, 200.0)] * (sfreq == 500)
    fast, theirs = (filter_bands(x, sfreq, bands, engine=engine) for engine in ("fast", "mne"))
    assert fast.shape == theirs.shape and not np.array_equal(fast, theirs)
    error = (fast - theirs)[..., 100:-100].std(axis=-1) / fast.std(axis=-1)
    # MNE takes the envelope by an FFT of the whole record, whose ends reach some way in.
    assert all(
        e < (0.03 if low >= 1 else 0.005)
        for (low, _), e in zip(bands, error.max(axis=1), strict=True)
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"shrinkage": None, "n_filters": 6, "voting": "soft"},
        {"shrinkage": 0.2, "centered": True, "groups": False},
        {"bands": [(0.3, 4), (14, 22)]},
    ],
)
def test_both_engines_decide_alike(settings):
    first, second = (session("trials", n_trials=48, size=0.2, seed=seed) for seed in (0, 1))
    methods = [Ince(**{"bands": [(0.3, 4)]} | settings, engine=e) for e in ("fast", "mne")]
    fast, theirs = (evaluate(m.design(first, test=second), keep_decoders=True) for m in methods)
    assert 0.25 < fast.scores["accuracy"].item() < 0.95  # there are errors to agree on
    assert np.mean(fast.fits[0].predicted == theirs.fits[0].predicted) > 0.95
    assert type(theirs.decoders[0]) is ECOCClassifier
    csp = theirs.decoders[0].estimators_[0][0].transformer_list[0][1][-1]
    assert type(csp) is mne.decoding.CSP
    for ours in fast.decoders[0].filters_[0, 0]:
        assert np.abs(np.corrcoef(ours, csp.filters_[: csp.n_components])[0, 1:]).max() > 0.999


def two_areas():
    one, other = session("trials", n_trials=24), session("trials", n_trials=24, size=0, seed=1)
    raw = make_raw(np.vstack([one.data(), other.data()]), 250)
    areas = {name: "M1" if i < 8 else "PMd" for i, name in enumerate(raw.ch_names)}
    positions = {name: (0.4 * (i % 4), 0.4 * (i // 4)) for i, name in enumerate(raw.ch_names)}
    return replace(one, raw=raw, areas=areas, positions=positions)


def test_an_mne_model_predicts_by_area_and_says_what_it_cannot_do(tmp_path):
    one = two_areas()
    fast, theirs = (Ince([(0.3, 4)], engine=engine).fit(one) for engine in ("fast", "mne"))
    assert fast.predict(one).equals(theirs.predict(one))
    with pytest.raises(ValueError, match="holds MNE's CSP objects"):
        theirs.save(tmp_path / "model")
    for action in (theirs.stream, lambda: Ince(causal=True, engine="mne").fit(one)):
        with pytest.raises(ValueError, match="zero-phase filters only"):
            action()
    with pytest.raises(ValueError, match="Choose 'fast' or 'mne'"):
        Ince(engine="MNE").fit(one)


def test_the_features_are_what_the_discriminants_read():
    X, y = base(96)
    decoder = CSPECOC(n_filters=4).fit(np.stack([X, X[:, ::-1]], axis=1), y)
    features = decoder.transform(np.stack([X, X[:, ::-1]], axis=1)).reshape(96, 40, 8)
    assert np.allclose(features[:, 3, :4], np.log(np.mean((decoder.filters_[0, 3] @ X) ** 2, -1)))
    scores = (np.sum(features * decoder.coef_, axis=-1) + decoder.intercept_) @ decoder.code_.T
    assert np.allclose(scores, decoder.decision_function(np.stack([X, X[:, ::-1]], axis=1)))


def test_patterns_are_drawn_on_the_electrodes_that_carry_them(tmp_path):
    model = load(Ince([(0.3, 4)], n_filters=2).fit(two_areas()).save(tmp_path / "model"))
    assert model.decoder_.patterns_.shape == model.decoder_.filters_.shape
    figure = model.decoder_.plot_patterns(contrast=(90, 270))
    for ax, (degrees, place) in zip(figure.axes, [(270, (1.2, 0)), (90, (0.4, 0))], strict=False):
        (dots,) = ax.collections
        assert f"{degrees}°" in ax.get_title() and len(dots.get_offsets()) == 8
        assert np.allclose(dots.get_offsets()[dots.get_array().argmax()], place)
    plt.close(figure)
    with pytest.raises(ValueError, match=r"no contrast \(0, 45\)"):
        model.decoder_.plot_patterns(contrast=(0, 45))
    with pytest.raises(ValueError, match="each of the 16 channels"):
        model.decoder_.plot_patterns(np.ones((3, 2)))
