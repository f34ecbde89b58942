"""Designs and channels that give a good score for a bad reason, and the comparison of methods."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lfpcomp.pipeline import decode, read_decoding
from lfpcomp.pipeline._checks import _follows_time
from lfpcomp.session import Session, make_raw
from tests.planted import reaches, session, tracking

QUICK = {"repeats": 1, "folds": 4}


def test_blocks_of_directions_are_told_from_mixed_ones():
    rng = np.random.default_rng(0)
    mixed = [rng.permutation(np.arange(80) % k) for k in (2, 4, 8) for _ in range(40)]
    assert not any(map(_follows_time, mixed))
    halves = np.r_[rng.integers(0, 4, 60), rng.integers(4, 8, 60)]
    for y in (np.repeat(np.arange(4), 15), np.repeat(np.tile(np.arange(4), 5), 4), halves):
        assert _follows_time(y)


def test_blocked_directions_are_in_the_headline():
    raw, trials = reaches(size=0)
    blocked = trials.assign(direction=np.sort(trials["direction"]))
    assert "Warning: The directions come in blocks" in repr(
        decode(raw, "flint", trials=blocked, **QUICK)
    )
    assert "Warning" not in repr(decode(raw, "flint", trials=trials, **QUICK))


@pytest.mark.parametrize("method", ["ince", "flint"])
def test_a_joystick_among_noise_is_named(method):
    raw, trials = reaches(size=0)
    data = raw.get_data()
    for onset, degrees in trials.to_numpy():
        data[5, round(onset * 250) :][:150] += 1e-5 * (1 + degrees / 45) * np.hanning(150)
    result = decode(make_raw(data, 250), method, trials=trials, **QUICK)
    assert "Only ch6 carried the movement" in repr(result)
    assert "Warning" not in repr(decode(reaches()[0], method, trials=trials, **QUICK))


@pytest.mark.parametrize("method", ["flint", "chao"])
def test_two_channels_that_carry_a_trajectory_are_named(method):
    raw, table = tracking(30)
    others = np.random.default_rng(0).normal(0, 1e-5, (9, raw.n_times))
    raw = make_raw(np.vstack([raw.get_data(), others]), 250)
    text = repr(decode(raw, method, kinematics=table, folds=2, keep_flagged=True))
    assert "averaged over x, y." in text and "Only ch" in text
    assert {"ch1", "ch2"} <= set(text.replace(":", " ").split())


def test_a_wrong_scale_is_warned_of_and_r2_has_its_chance_level():
    (raw, table), (other, later) = tracking(), tracking(seed=1)
    options = {"kinematics": table, "test": other}
    assert "Warning" not in repr(decode(raw, "flint", test_kinematics=later, **options))
    result = decode(raw, "flint", test_kinematics=later.assign(x=later["x"] / 3), **options)
    assert "wrong scale or offset: x (" in repr(result)
    summary, rows = result.summary, result.predictions
    assert summary.at["r", "value"] > 0.75 and summary.at["explained", "value"] < 0
    assert 0 < summary.at["r2", "chance"] < 0.2
    error = np.sqrt(np.mean((rows["true_x"] - rows["predicted_x"]) ** 2))
    assert summary.at["rmse_x", "value"] == pytest.approx(error)


def test_all_direction_methods_meet_the_same_folds():
    raw, trials = reaches(kind=27, size=0.8, sfreq=100)  # Flint's bands miss 27 Hz
    decode(raw, "all", trials=trials, out="out", **QUICK)
    result = read_decoding("out")
    folds = result.predictions.pivot(index="onset", columns="method", values="fold")
    assert list(folds) == ["auto", "flint", "ince"] and (folds.nunique(axis=1) == 1).all()
    alone = decode(raw, "flint", trials=trials, **QUICK)
    assert result.summary.at["accuracy (flint)", "value"] == alone.summary.iloc[0]["value"]
    tests = pd.DataFrame(result.record["tests"]).set_index(["first", "second"])
    assert tests.at[("ince", "flint"), "p"] < 0.05 < tests.at[("ince", "auto"), "p"]
    assert "ince minus flint" in result.report and repr(result).startswith("ince: Accuracy")


@pytest.mark.parametrize("held_out", [False, True])
def test_all_trajectory_methods_meet_the_same_times(held_out):
    (raw, table), (other, later) = tracking(24), tracking(24, seed=1)
    options = {"test": other, "test_kinematics": later} if held_out else {"folds": 3}
    result = decode(raw, "all", kinematics=table, **options)
    ends = result.predictions.groupby(["fold", "method"])["time"].max().unstack()
    assert np.allclose(ends["chao"], ends["flint"], atol=0.11)
    (test,) = result.record["tests"]
    gap = result.summary["value"].diff().iloc[1]
    assert test["low"] < -gap < test["high"]


def test_a_source_that_all_electrodes_share_is_in_the_headline():
    raw, trials = reaches(size=0, sfreq=100)
    data = raw.get_data()
    for onset, degrees in trials.to_numpy():
        data[:, round(onset * 100) :][:, :60] += 1e-5 * (1 + degrees / 90) * np.hanning(60)
    result = decode(make_raw(data, 100), "flint", trials=trials, **QUICK)
    assert "Warning: A source shared by all electrodes" in repr(result)


def test_shared_bursts_are_reported_and_can_be_left_out():
    raw, table = tracking()
    data = np.vstack([raw.get_data(), np.random.default_rng(1).normal(0, 1e-5, (5, raw.n_times))])
    data[:, 2500:3500] += np.random.default_rng(2).normal(0, 1e-4, (8, 1000))
    options = {"kinematics": table, "folds": 3, "keep_flagged": True}
    kept = decode(make_raw(data, 250), "flint", **options)
    assert kept.record["inputs"]["recording"]["burst_share"] == pytest.approx(0.1, abs=0.01)
    assert "--mask-bursts leaves them out" in str(kept.record["notes"])
    masked = decode(make_raw(data, 250), "flint", mask_bursts=True, **options)
    during = [run.predictions["time"].between(10, 14).any() for run in (kept, masked)]
    assert during == [True, False]


def test_a_score_from_two_drifts_is_warned_of_and_a_decoded_drift_is_not():
    warned = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        data = rng.normal(size=(32, 6000)) + 0.1 * rng.normal(size=(32, 6000)).cumsum(axis=1)
        walk = rng.normal(size=(2, 6000)).cumsum(axis=1)
        hand = pd.DataFrame({"time": np.arange(6000) / 100, "x": walk[0], "y": walk[1]})
        trend = hand.assign(x=hand["x"] + 5 * hand["time"], y=hand["y"] - 5 * hand["time"])
        result = decode(data, "flint", sfreq=100, kinematics=trend, strict=True)
        if result.summary.at["r", "p"] < 0.05:
            warned.append("Warning: The movement drifts" in repr(result))
    assert len(warned) > 1 and all(warned)
    data = rng.normal(size=(3, 6000)) + hand["x"].to_numpy() * np.c_[[1, -1, 2]] / 10
    result = decode(data, "flint", sfreq=100, kinematics=hand[["time", "x"]], strict=True)
    assert result.summary.at["r", "p"] < 0.05 and "drifts" not in repr(result)


def test_an_official_split_is_honoured_or_its_pooling_is_stated():
    raw, trials = reaches(sfreq=100)
    held = np.arange(40) < 12
    turned = trials.assign(direction=(trials["direction"] + 90 * held) % 360)
    split = Session(raw, trials=turned.assign(split=np.where(held, "test", "train")))
    assert "12 test trials were pooled" in repr(decode(split, "flint", **QUICK))
    result = decode(split, "flint", official_split=True, save_model="model")
    assert result.predictions["onset"].tolist() == trials["onset"][held].tolist()
    assert np.mean(result.predictions["predicted"] == trials["direction"][held]) > 0.8
    assert "pooled" not in repr(result)


def test_a_test_on_another_subject_is_in_the_headline():
    first, second = (replace(session("trials", sfreq=100, seed=n), subject="AB"[n]) for n in (0, 1))
    assert "trained on subject A and tested on B" in repr(decode(first, "flint", test=second))


def test_a_test_signal_in_another_unit_is_in_the_headline():
    first, second = (session("trials", sfreq=100, seed=n) for n in (0, 1))
    assert not decode(first, "flint", test=second).record["warnings"]
    larger = replace(second, raw=make_raw(1e6 * second.data(), 100))
    assert "--unit" in repr(decode(first, "flint", test=larger)).partition("Warning: ")[2]
