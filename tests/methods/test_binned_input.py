"""Counts and features at their own bin width, short trials, and a slow motor potential."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.ndimage import gaussian_filter1d

from lfpcomp.decoders import WienerCascade
from lfpcomp.errors import MissingData
from lfpcomp.evaluation import evaluate
from lfpcomp.features import filter_bands
from lfpcomp.features.subbands import _bands
from lfpcomp.methods import Chao, FlintTrajectory, Ince, named
from lfpcomp.session import Session, Spikes, make_raw
from tests.methods.test_models import assert_stream_is_predict, streamed
from tests.planted import session

pytestmark = pytest.mark.filterwarnings("error::lfpcomp.errors.DataWarning")


def binned(values, width, kind, **parts):
    if kind == "counts":
        return Session(spikes=Spikes.from_counts(values, width), **parts)
    return Session(raw=make_raw(values * 1.0, 1 / width), kind=kind, **parts)


def moving(width, seconds=120):
    rng, n = np.random.default_rng(0), int(seconds / width)
    x = gaussian_filter1d(rng.normal(size=n), 0.3 / width)
    x /= x.std()
    counts = rng.poisson(width * 15 * np.exp(rng.normal(0, 0.4, (10, 1)) * x))
    return counts, pd.DataFrame({"time": (np.arange(n) + 0.5) * width, "x": x})


def short_trials(width, seconds, kind, depth=1.0, n=48):
    rng, bins = np.random.default_rng(0), round(seconds / width)
    y, length = rng.permutation(np.arange(n) % 4) * 90.0, bins * width
    tuning = 1 + depth * np.cos(np.radians(y) - np.arange(8)[:, None] * np.pi / 4)
    counts = rng.poisson(np.repeat(25 * width * tuning, bins, axis=1))
    trials = pd.DataFrame({"onset": length * np.arange(n), "direction": y})
    joins = np.repeat(length * np.arange(1, n)[:, None], 2, axis=1)
    values = counts + rng.normal(size=counts.shape) * (kind == "field") * 0.1
    return binned(values, width, kind, trials=trials, gaps=joins)


@pytest.mark.parametrize("kind", ["counts", "features"])
@pytest.mark.parametrize(("width", "step"), [(0.02, 0.1), (0.03, 0.09), (0.07, 0.07), (0.25, 0.25)])
def test_no_bin_is_split_and_the_score_is_the_bare_cascades(kind, width, step):
    counts, hand = moving(width)
    design = FlintTrajectory().design(binned(counts, width, kind, kinematics=hand))
    assert design.recipe.step == pytest.approx(step)
    per_step, first = round(step / width), round(design.rows["time"][0] / step) - 1
    sums = counts[:, : counts.shape[1] // per_step * per_step].reshape(10, -1, per_step).sum(-1)
    scale = step if kind == "counts" else per_step
    assert np.allclose(design.X * scale, sums.T[first:][: len(design.X)], atol=1e-4)
    half, rows = len(hand) // 2, np.arange(len(design.y))
    bare = WienerCascade().fit(counts.T[:half], hand["x"][:half]).predict(counts.T[half:])
    ours = evaluate(design, [(rows[: len(rows) // 2], rows[len(rows) // 2 :])]).scores["r"].item()
    assert ours > max(0.7, np.corrcoef(bare[9:], hand["x"][half + 9 :])[0, 1] - 0.03)


@pytest.mark.parametrize(
    ("kind", "width"), [("counts", 0.03), ("counts", 0.05), ("features", 0.03)]
)
def test_binned_input_streams_in_its_own_bins(kind, width):
    counts, hand = moving(width, 30)
    one = binned(counts, width, kind, kinematics=hand)
    model = FlintTrajectory().fit(one)
    rows = streamed(model, counts, 7, sfreq=1 / width)
    expected = model.predict(one)
    assert len(rows) >= len(expected) - 1
    assert_frame_equal(rows[: len(expected)], expected[: len(rows)], atol=1e-4)


@pytest.mark.parametrize("name", ["ince", "auto", "flint", "level-lda"])
@pytest.mark.parametrize(
    ("kind", "width", "seconds"),
    [("counts", 0.02, 0.4), ("counts", 0.5, 0.5), ("features", 0.05, 0.4), ("field", 0.01, 0.4)],
)
def test_trials_shorter_than_the_slow_filter_are_all_decoded(name, kind, width, seconds):
    design = named(name).design(short_trials(width, seconds, kind))
    assert len(design.y) == 48
    assert evaluate(design, n_folds=3).scores["accuracy"].mean() > 0.8


@pytest.mark.parametrize("name", ["ince", "auto"])
def test_short_trials_with_no_tuning_are_at_chance(name):
    design = named(name).design(short_trials(0.02, 0.4, "counts", depth=0, n=80))
    assert "padded with their own mean" in " ".join(design.notes)
    assert evaluate(design, n_folds=3).scores["accuracy"].mean() < 0.42


def test_a_trajectory_in_short_trials_gets_fewer_lags():
    counts, hand = moving(0.05)
    joins = np.repeat(np.arange(1.0, 120)[:, None], 2, axis=1)
    design = FlintTrajectory().design(binned(counts, 0.05, "counts", kinematics=hand, gaps=joins))
    assert design.recipe.n_lags == 2 and evaluate(design, n_folds=3).scores["r"].mean() > 0.7


@pytest.mark.parametrize("name", ["ince", "auto", "flint"])
def test_a_motor_potential_at_33_hz_is_decoded_and_streamed(name):
    one = replace(session("trials", sfreq=100 / 3, size=2.5), provenance={"lmp": True})
    design = named(name).design(one)
    assert [high for _, high in design.recipe.bands] == [4]
    assert evaluate(design, n_folds=3).scores["accuracy"].mean() > 0.8
    one = replace(one, raw=one.raw.copy().crop(0, 40), trials=one.trials[:24])
    assert_stream_is_predict(named(name, causal=True).fit(one), one, one.data()[:, :500])


@pytest.mark.parametrize("phase", ["zero", "causal"])
def test_a_short_trials_matrix_is_its_filters(phase):
    x = np.random.default_rng(0).normal(size=(3, 90))
    level = x.mean(axis=1, keepdims=True) if phase == "zero" else x[:, :1]
    (expected,) = _bands(x - level, 100 / 3, [(0.0, 4.0)], phase)
    padded = filter_bands(x, 100 / 3, [(0, 4)], phase=phase, padded=True)[0]
    assert np.allclose(padded, expected + level, atol=1e-6)


def test_features_are_not_taken_for_a_field_potential():
    counts, hand = moving(0.01, 30)
    features = binned(counts, 0.01, "features", kinematics=hand)
    with pytest.raises(MissingData, match="needs field potentials, not features"):
        Chao().design(features)
    with pytest.raises(MissingData, match="holds field potentials, and the decoder is for ready"):
        FlintTrajectory().fit(features).predict(replace(features, kind="field"))
    with pytest.raises(MissingData, match="0.3-4 Hz filter is 9.2 s long"):
        Ince([(0.3, 4)]).design(short_trials(0.02, 0.4, "counts"))
