"""A model notices a signal unlike its training one, and recalibration and streams withstand it."""

import json
import tracemalloc
import warnings
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import signal

import lfpcomp
from lfpcomp import methods
from lfpcomp.errors import DataWarning
from lfpcomp.methods import Auto, FlintTargets, FlintTrajectory, Ince
from lfpcomp.methods.intake import Intake
from lfpcomp.session import make_raw
from tests.methods.test_models import score, streamed
from tests.planted import session, spiking

pytestmark = pytest.mark.filterwarnings("error::lfpcomp.errors.DataWarning")
METHODS = {
    "ince": Ince([(0.3, 4)], causal=True),
    "auto": Auto(causal=True, bands=[(0.3, 4), (14, 22)]),
    "flint": FlintTargets(causal=True),
}


def having(one, data):
    return replace(one, raw=make_raw(data, one.sfreq))


@cache
def day(seed, shared=0.0, size=1.0):
    """Planted reaches in slow noise. ``shared`` is the size of what all channels have in common."""
    one = session("trials", n_trials=48, seed=seed, size=size)
    noise = np.random.default_rng(seed + 9).normal(size=(9, one.raw.n_times))
    slow = 1e-6 * signal.lfilter([1], [1, -0.9], noise)
    return having(
        one, signal.lfilter([0.3], [1, -0.7], one.data()) + slow[:8] / 3 + shared * slow[8]
    )


@cache
def model(name, shared=0.0):
    return METHODS[name].but().fit(day(0, shared))


def heard(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = action()
    return result, [str(warning.message) for warning in caught]


def with_row(data, row):
    return np.vstack([data[:2], row + 0 * data[2], data[3:]])


HISS = 1e-6 * np.random.default_rng(5).normal(size=day(1).raw.n_times)
CHANGES = {
    "in another unit": lambda x: x * 1e3,
    "as under another gain": lambda x: x * 0.4,
    "changed in size: ch3 ": lambda x: with_row(x, 4 * x[2]),
    "look dead: ch3.": lambda x: with_row(x, 0),
    "dead: ch3.": lambda x: with_row(x, HISS),
    "another reference": lambda x: x - x.mean(axis=0),
    "under another reference": lambda x: x - HISS * 6,
    "another sampling rate": lambda x: signal.resample_poly(x, 4, 1, axis=1)[:, : x.shape[1]],
}


@pytest.mark.parametrize("words", CHANGES)
def test_predict_a_test_recording_and_a_stream_name_the_change(words):
    fitted, later = model("flint"), having(day(1), CHANGES[words](day(1).data()))
    assert any(words in text for text in heard(lambda: fitted.predict(later))[1])
    stream = fitted.stream()
    blocks = np.array_split(later.data()[:, :4000], 9, axis=1)
    _, said = heard(lambda: [stream.push(block) for block in blocks])
    assert sum(words in text for text in said) == 1 and not stream.health.ok
    if "dead" in words:
        assert stream.health.dead == ("ch3",)
    else:  # the design leaves out a channel that is faulty in either recording
        changes = FlintTargets(keep_flagged=True).design(day(0), test=later).signal_changes
        assert any(words in text for text in changes)


@pytest.mark.parametrize("shared", [0.0, 8.0])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_like_day_brings_no_warning_even_with_an_offset_and_an_artefact(shared, seed):
    data = day(seed, shared).data() + 0.02
    data[:4, 2000:2050] += 3e-4 * np.hanning(50)
    later, fitted = having(day(seed, shared), data), model("flint", shared)
    assert fitted.predict(later).attrs["notes"] == []
    assert FlintTargets().design(day(0, shared), test=later).signal_changes == []
    stream = fitted.stream()
    stream.push(data[:, :8000])
    assert stream.health.ok and stream.health.seconds == 32 and 0.7 < stream.health.size < 1.4


@pytest.mark.parametrize("name", METHODS)
def test_recalibration_undoes_a_unit_and_ignores_an_artefact(name):
    data = day(1).data()
    data[:4, round(day(1).trials["onset"][3] * 250) :][:, :75] += 3e-3 * np.hanning(75)
    later = having(day(1), data * 1e6)
    predicted = heard(lambda: model(name).recalibrate(later).predict(later))
    assert not any("as large" in text for text in predicted[1])
    assert score(predicted[0], later) > score(model(name).predict(day(1)), later) - 0.08 > 0.75


@pytest.mark.parametrize(("shared", "fate"), [(0.0, "left out"), (8.0, "rebuilt")])
@pytest.mark.parametrize("name", ["ince", "auto"])
def test_recalibration_withstands_a_dead_channel_and_streams_the_same(name, shared, fate, tmp_path):
    data, fitted = day(1, shared).data(), model(name, shared)
    data[6] = 0  # it holds no direction, so nothing need be lost
    later = having(day(1, shared), data)
    with pytest.warns(DataWarning, match=rf"dead channels: ch7 \({fate}"):
        adjusted = methods.load(fitted.recalibrate(later).save(tmp_path / "model"))
    predicted = adjusted.predict(later)
    assert score(predicted, later) > score(fitted.predict(day(1, shared)), later) - 0.1 > 0.55
    rows = adjusted.stream().push(data[:, :4000]).round(2).set_index("time")["direction"]
    ends = (predicted["onset"][:8] + adjusted.settled_.window[1]).round(2)
    assert rows[ends].tolist() == predicted["direction"][:8].tolist()


@pytest.mark.parametrize("value", [3e38, -1e308, 1e3, 0.3])
@pytest.mark.parametrize("name", ["ince", "flint"])
def test_a_stream_recovers_from_any_finite_sample(name, value):
    data = day(1).data()[:, :3500]
    good = model(name).stream().push(data)
    data[2, 0] = data[5, 500] = value
    stream = model(name).stream()
    rows, said = heard(lambda: stream.push(data))
    assert_frame_equal(rows[rows["time"] > 12], good[good["time"] > 12])
    assert stream.health.garbled == 2 * (abs(value) > 1) == 2 * len(said)


@pytest.mark.parametrize("sfreq", [4000.0, 24414.0625 / 4])
def test_a_stream_takes_the_amplifiers_rate_and_counts_as_the_reader_does(sfreq):
    fast = session("kinematics", seconds=14, sfreq=sfreq)
    counts = np.round(fast.data() / 0.25e-6).astype("int16")
    raw = make_raw(counts * 0.25e-6, sfreq)
    read = lfpcomp.read_session(raw, kinematics=fast.kinematics, causal=True)
    fitted = FlintTrajectory(causal=True).fit(read)
    assert fitted.sfreq_ < sfreq / 3
    rows, expected = streamed(fitted, counts, 1013, sfreq=sfreq, unit=0.25e-6), fitted.predict(read)
    assert_frame_equal(rows[: len(expected)], expected[: len(rows)], atol=1e-3)
    with pytest.warns(DataWarning, match=r"another unit.*stream\(unit="):
        fitted.stream(sfreq=sfreq).push(counts[:, :100])
    for options, message in [
        ({"sfreq": 500}, "cannot take 500 Hz"),
        ({"unit": "counts"}, "the volts in one count"),
        ({"probability": True}, "no calibrated probability"),
    ]:
        with pytest.raises(ValueError, match=message):
            fitted.stream(**options)


def test_any_ratio_of_rates_keeps_time_and_offset_and_removes_what_would_alias():
    def wave(t):
        return 1e-5 * (3 + np.sin(2 * np.pi * 20 * t))

    t, intake = np.arange(4069) / 1017.25, Intake(model("flint"), 1017.25)
    blocks = np.array_split(np.tile(wave(t) + 1e-5 * np.sin(2 * np.pi * 230 * t), (8, 1)), 37, 1)
    reduced = np.hstack([intake.push(block) for block in blocks])[0]
    assert np.allclose(reduced[20:], wave((np.arange(1000) - 10) / 250)[20:], atol=5e-8, rtol=0)


def test_auto_warns_of_trials_with_no_signal_and_streams_its_probability():
    chances = model("auto").predict_proba(day(1))
    with pytest.warns(DataWarning, match="probabilities are too sure"):
        model("auto").predict_proba(day(1, size=0))
    rows = model("auto").stream(probability=True).push(day(1).data()[:, :3000]).round(6)
    ends = (chances.index[:6] + 0.8).round(6)
    assert np.allclose(
        rows.set_index("time").loc[ends, "probability"], chances.max(axis=1).iloc[:6], atol=1e-3
    )


def test_unbalanced_training_does_not_skew_the_probabilities():
    common, sure, right = [], [], []
    for seed in (0, 2, 4):
        first, later = (session("trials", n_trials=200, size=0.22, seed=seed + i) for i in (0, 1))
        kept = (first.trials["direction"] == 0) | (first.trials.index < 48)  # 50 against 12 each
        fitted = Auto(bands=[(0.3, 4)]).fit(replace(first, trials=first.trials[kept]))
        chances = fitted.predict_proba(later)
        common.append(chances[0.0].mean())
        sure.append(chances.max(axis=1).mean())
        right.append(np.mean(chances.idxmax(axis=1).to_numpy() == later.trials["direction"]))
    assert np.mean(common) == pytest.approx(0.25, abs=0.06)
    assert np.mean(sure) == pytest.approx(np.mean(right), abs=0.08)


def test_units_are_paired_by_id_or_it_is_said_that_they_are_not():
    def with_ids(one):
        return replace(one, spikes=replace(one.spikes, ids=[f"unit {100 + i}" for i in range(8)]))

    first, later = spiking(), spiking(seed=1)
    shuffled = replace(later, spikes=with_ids(later).spikes.take([3, 2, 1, 0, 6, 7, 4, 5]))
    predicted = FlintTargets().fit(with_ids(first)).predict(shuffled)
    assert score(predicted, later) > 0.9 and predicted.attrs["notes"] == []
    for other in (later, with_ids(later)):
        predicted = FlintTargets().fit(first).predict(other)
        assert score(predicted, later) > 0.9 and "by their order" in predicted.attrs["notes"][0]
    assert "by their order" in FlintTargets().design(first, test=later).notes[0]


def test_a_model_of_format_1_is_brought_up_to_date(tmp_path):
    old = methods.load(Path(__file__).parents[1] / "released" / "model_1" / "Auto.model")
    later = session("trials", seed=1)
    assert "no description of its training signal" in old.predict(later).attrs["notes"][0]
    assert old.predict_proba(later).shape == (40, 4)
    again = methods.load(old.recalibrate(later).save(tmp_path / "model"))
    with pytest.warns(DataWarning, match="in another unit"):
        again.predict(having(later, later.data() * 1e6))
    # Its units were numbered by their place on an electrode, where files now give their own ids.
    one = spiking()
    one = replace(one, spikes=replace(one.spikes, electrodes=list("aabbccdd")))
    fitted = FlintTargets().fit(one)
    methods.storage._from_format_1(fitted)
    ids = [f"{electrode} unit {i % 2}" for i, electrode in enumerate("aabbccdd")]
    assert score(fitted.predict(replace(one, spikes=replace(one.spikes, ids=ids))), one) > 0.9


@pytest.mark.parametrize("member", ["model.json", "array0.npy", "claim.npy"])
def test_a_file_that_unpacks_to_too_much_is_refused_unopened(member, tmp_path):
    with zipfile.ZipFile(tmp_path / "model", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        if member != "model.json":
            archive.writestr("model.json", json.dumps({"format_version": 2, "model": None}))
        with archive.open(member, "w") as file:
            header = {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
            np.lib.format.write_array_header_1_0(file, header)
            file.write(bytes(0 if member == "claim.npy" else 40_000_000))
    tracemalloc.start()
    with pytest.raises(ValueError, match="would unpack to 40 MB|shorter than its header"):
        methods.load(tmp_path / "model")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
