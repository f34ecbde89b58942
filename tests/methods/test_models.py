import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from lfpcomp import methods
from lfpcomp.decoders import CSPECOC
from lfpcomp.errors import DataWarning, MissingData
from lfpcomp.evaluation import evaluate, make_folds
from lfpcomp.methods import Auto, Chao, Design, FlintTargets, FlintTrajectory, Ince
from lfpcomp.session import make_raw
from tests.planted import session, spiking

CAUSAL = [
    Ince(causal=True),
    FlintTargets(causal=True),
    FlintTrajectory(causal=True),
    Auto(causal=True),
    Chao(max_components=8),
]
every_method = pytest.mark.parametrize("method", CAUSAL, ids=lambda m: type(m).__name__)


def recording(method, **options):
    return session("trials" if method.target == "direction" else "kinematics", **options)


def unlabelled(one):
    trials = None if one.trials is None else one.trials.assign(direction=np.nan)
    return replace(one, trials=trials, kinematics=None)


def score(predicted, truth):
    if "direction" in predicted:
        return np.mean(predicted["direction"] == truth.trials["direction"])
    true = np.interp(predicted["time"], truth.kinematics["time"], truth.kinematics["x"])
    return np.corrcoef(true, predicted["x"])[0, 1]


def streamed(model, data, size, **options):
    stream = model.stream(**options)
    return pd.concat(
        [stream.push(data[:, i : i + size]) for i in range(0, data.shape[1], size)],
        ignore_index=True,
    )


def assert_stream_is_predict(model, one, data):
    rows = streamed(model, data, 977)
    head = streamed(model, data[:, : round(3.1 * model.sfreq_)], 7)
    assert len(head) > 3
    assert_frame_equal(head, rows[: len(head)], check_exact=True)
    if model.target == "direction":
        times = rows["time"][:: max(1, len(rows) // 150)]
        trials = pd.DataFrame({"onset": times - model.settled_.window[1], "direction": np.nan})
        expected = model.predict(replace(one, trials=trials))
        assert expected["direction"].nunique() > 1
        assert expected["direction"].tolist() == rows["direction"][times.index].tolist()
    else:
        assert_frame_equal(rows, model.predict(one)[: len(rows)], atol=2e-4, rtol=1e-3)


@every_method
def test_a_saved_model_predicts_another_day_by_name_without_labels(method, tmp_path):
    model, later = clone(method).fit(recording(method)), recording(method, seed=1)
    predicted = model.predict(unlabelled(later))
    assert score(predicted, later) > 0.75
    later.raw.reorder_channels(later.raw.ch_names[::-1])
    loaded = methods.load(model.save(tmp_path / "day1.model"))
    assert_frame_equal(loaded.predict(later), predicted)
    assert loaded.get_params() == method.get_params() and loaded.variant == model.variant
    assert loaded.provenance_["versions"]["numpy"] == np.__version__
    noise = recording(method, seed=1, size=0)
    assert score(model.predict(noise), noise) < 0.45


@every_method
def test_the_evaluation_predicts_what_the_fitted_model_does(method):
    first, second = recording(method), recording(method, seed=1, size=0.3)
    held_out = evaluate(method.design(first, test=second)).predictions
    own = clone(method).fit(first).predict(second)
    if method.target == "direction":
        assert held_out["predicted"].tolist() == own["direction"].tolist()
    else:
        own = own.set_index("time").loc[held_out["time"]]
        assert np.allclose(held_out["predicted_x"], own["x"], atol=1e-5)


@pytest.mark.parametrize("sfreq", [250.0, 1000.0, 1017.25])
@every_method
def test_a_stream_equals_predict_for_any_block_size(method, sfreq):
    size = {"n_trials": 16, "spacing": 3.2} if method.target == "direction" else {"seconds": 15}
    one = recording(method, sfreq=sfreq, **size)
    model = clone(method).set_params(mains=50).fit(one)
    one = replace(one, raw=one.raw.copy().crop(0, 14))
    assert_stream_is_predict(model, one, one.data())


@pytest.mark.parametrize("method", CAUSAL[:4], ids=lambda m: type(m).__name__)
def test_spikes_stream_as_counts(method):
    one = spiking()
    counts = one.spikes.counts((np.arange(7501) - 1) / 500)
    assert_stream_is_predict(clone(method).fit(one), one, counts)


@pytest.mark.filterwarnings("ignore:The model uses channels")
@every_method
def test_recalibration_undoes_a_change_of_gains_and_streams(method):
    first = recording(method)
    model, data = clone(method).fit(first), first.data()
    # A common average would mix unequal gains, and no scaling after it could part them again.
    gains = 3 if isinstance(method, Chao) else np.geomspace(0.1, 10, len(data))[:, None]
    later = replace(first, raw=make_raw(data * gains, 250), picks=tuple(first.channels))
    before = model.predict(later)
    adjusted = model.recalibrate(unlabelled(later))
    assert_frame_equal(adjusted.predict(later), model.recalibrate(first).predict(first), atol=1e-4)
    # Not exact, because training leaves out any row that has no movement to go with it.
    assert_frame_equal(adjusted.predict(later), model.predict(first), atol=1e-2)
    assert np.abs(before - model.predict(first)).to_numpy().max() > 0.1
    assert_frame_equal(model.predict(later), before)
    assert_stream_is_predict(adjusted, later, later.data()[:, :3000])


def test_ince_is_csp_ecoc_on_its_features_and_keeps_areas_apart():
    one = session("trials", n_trials=48, size=0.15)
    design = Ince.published([(0.3, 4), (14, 22)]).design(one)
    result = evaluate(design, n_folds=3)
    for (train, test), fit in zip(result.folds, result.fits, strict=True):
        reference = CSPECOC(shrinkage=None).fit(design.X[train], design.y[train])
        assert np.array_equal(reference.predict(design.X[test]), fit.predicted)
    assert design.variant == "as published"
    assert design.using(shrinkage="auto", voting="hard").variant == "shrunk; hard votes"
    other = session("trials", n_trials=48, size=0, seed=1)
    raw = make_raw(np.vstack([one.data(), other.data()]), 250)
    areas = {name: "M1" if i < 8 else "PMd" for i, name in enumerate(raw.ch_names)}
    filters = Ince([(0.3, 4)]).fit(replace(one, raw=raw, areas=areas)).decoder_.filters_
    assert filters.shape[2] == 8 and not filters[..., :4, 8:].any() and filters[..., :4, :8].all()


def test_parts_of_a_design_equal_designs_made_afresh():
    one = session("trials")
    wide = Ince([(0.3, 4), (14, 22)], (-0.5, 1.0)).design(one)
    fresh = Ince([(14, 22)], (0.1, 0.6)).design(replace(one, picks=("ch3", "ch1")))
    assert np.array_equal(Ince.crop(wide, (0.1, 0.6), [(14, 22)]).pick(["ch3", "ch1"]).X, fresh.X)
    days = [one, session("trials", seed=1)]
    joined = Design.join([FlintTargets().design(day) for day in days])
    assert np.array_equal(joined.X, FlintTargets().design(days).X)
    assert joined.rows["recording"].tolist() == [0] * 40 + [1] * 40
    with pytest.raises(ValueError, match="window is not a setting of the decoder alone"):
        wide.using(window=(0, 1))


@pytest.mark.parametrize("contiguous", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_overlapping_trials_never_straddle_a_fold(contiguous, seed):
    one = session("trials", size=0, seed=seed, spacing=2)
    thrice = pd.concat(one.trials.assign(onset=one.trials["onset"] + lag) for lag in (0, 0.1, 0.3))
    design = Ince([(0.3, 4)]).design(replace(one, trials=thrice.reset_index(drop=True)))
    folds = make_folds(design, 4, contiguous=contiguous, seed=seed)
    onsets = design.rows["onset"].to_numpy()
    assert all(np.abs(onsets[a, None] - onsets[b]).min() >= 1 for a, b in folds)
    assert "120 trials overlap" in folds.notes[0]
    assert evaluate(design, folds).scores["accuracy"].mean() < 0.45


def test_what_a_model_cannot_use_is_named(tmp_path):
    one = session("trials")
    with pytest.raises(NotFittedError):
        FlintTargets().predict(one)
    model = FlintTargets().fit(one)
    with pytest.raises(ValueError, match="cannot stream.*causal=True"):
        model.stream()
    with pytest.raises(MissingData, match=r"lacks the channel\(s\) ch2"):
        model.predict(replace(one, raw=one.raw.copy().drop_channels("ch2")))
    with pytest.raises(ValueError, match="rate of 500 Hz.*fitted at 250 Hz"):
        model.predict(session("trials", sfreq=500))
    with pytest.warns(DataWarning, match=r"look faulty.*ch8 \(noisy"):
        model.predict(replace(one, raw=make_raw(one.data() * np.c_[[1] * 7 + [50]], 250)))
    unnamed = {"named_channels": False}
    fewer = replace(one, raw=make_raw(one.data()[1:], 250), provenance=unnamed)
    with pytest.raises(ValueError, match="8 and 7 channels with no names"):
        FlintTargets().design(replace(one, provenance=unnamed), test=fewer)


def test_a_damaged_or_newer_file_is_named(tmp_path):
    path = FlintTargets().fit(session("trials")).save(tmp_path / "model")
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        header = json.loads(archive.read("model.json"))
        start = archive.getinfo("array0.npy").header_offset + 200
    flipped = whole[:start] + bytes([whole[start] ^ 1]) + whole[start + 1 :]
    for content in (whole[: len(whole) // 2], b"", b"onset,direction\n", flipped):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged, cut short or not an lfpcomp model"):
            methods.load(path)
    foreign = {"model": {"class": "Popen", "state": {"dict": {}}}}
    for change, message in (({"format_version": 3}, "newer.*Upgrade"), (foreign, "damaged")):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("model.json", json.dumps(header | change))
        with pytest.raises(ValueError, match=message):
            methods.load(path)
