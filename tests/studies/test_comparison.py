import gc
import weakref
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

from lfpcomp.errors import MissingData
from lfpcomp.ledger import read_results, run_study
from lfpcomp.ledger.figures import save_figures
from lfpcomp.session import LazySession, Session, make_raw
from lfpcomp.studies import audit, comparison
from lfpcomp.studies.comparison import plots
from lfpcomp.studies.comparison.early_decisions import bits
from lfpcomp.studies.study import rows
from tests.planted import session

SMALL = {"trial_folds": 3, "time_folds": 3, "shares": (0.25,), "max_components": 4, "n_draws": 2}


@cache
def reaching(size=1.5, seed=0):
    whole = session("trials", n_trials=72, size=size, sfreq=100.0, seed=seed)
    return replace(whole, task="center-out")


@cache
def contest():
    return run_study("comparison", [reaching(), session("kinematics")], changes=SMALL)


def full(tables, task):
    return tables[f"{task}_scores"].query("share == 1").set_index("method")["mean"]


def test_every_decoder_finds_what_was_planted_and_nothing_else():
    assert (full(contest(), "direction") > 0.7).sum() == 6
    assert (full(contest(), "trajectory") > 0.7).sum() == 5
    noise = comparison.directions([reaching(0)], trial_folds=3, shares=())
    noise |= comparison.trajectories([session("kinematics", size=0)], shares=(), max_components=4)
    assert (full(noise, "direction") < 0.42).sum() == 6
    assert (full(noise, "trajectory").abs() < 0.3).sum() == 5


@pytest.mark.parametrize("task", ["direction", "trajectory"])
def test_decoders_share_their_folds_and_smaller_shares_keep_the_test_rows(task):
    folds = contest()[f"{task}_folds"]
    assert (folds.groupby(["share", "fold"])["n_train"].nunique() == 1).all()
    assert (folds.groupby("fold")["n_test"].nunique() == 1).all()
    sizes = folds.groupby("share")["n_train"].mean()
    assert sizes[0.25] < 0.4 * sizes[1.0]


def test_each_decoder_is_named_by_its_variant():
    variants = rows(contest()["direction_scores"], share=1).set_index("method")["variant"]
    assert variants["CSP + ECOC, as published"] == "as published"
    assert "shrunk" in variants["CSP + ECOC"] and variants["Auto (ours)"] == "lfpcomp's own"


def test_holm_adjustment_follows_its_definition():
    table = contest()["trajectory_pairs"].sort_values("p")
    expected = np.maximum.accumulate(np.minimum(1, np.arange(10, 0, -1) * table["p"].to_numpy()))
    np.testing.assert_allclose(table["p_holm"], expected, atol=1e-5)


def test_auto_is_set_against_the_best_other_decoder_and_against_noise():
    scores, margins = contest()["auto_scores"], contest()["auto_margins"]
    for margin in margins.itertuples():
        own = rows(scores, condition=margin.condition).set_index("method")["mean"]
        expected = own["Auto (ours)"] - own.drop("Auto (ours)").max()
        assert margin.mean == pytest.approx(expected, abs=1e-5)
    assert list(margins["condition"]) == ["all data", "5 trials a direction"]
    assert rows(scores, condition="shuffled directions")["mean"].item() < 0.4


def test_nothing_is_decoded_before_the_signal_starts():
    table = contest()["latency"]
    assert rows(table, end=0.0)["mean"].max() < 0.42 and rows(table, end=0.5)["mean"].min() > 0.7
    np.testing.assert_allclose(
        bits(np.array([0.0, 0.25, 0.5, 1.0]), 4), [0, 0, 0.2075, 2], atol=1e-4
    )
    with pytest.raises(ValueError, match="whole steps"):
        comparison.latency([reaching()], ends=[0.15])


def test_the_test_split_is_used_for_nothing_but_its_own_score():
    held = np.arange(72) >= 48
    trials = reaching().trials.assign(split=np.where(held, "test", "train"))
    turned = trials.assign(direction=(trials["direction"] + 90 * held) % 360)
    true, wrong = ([replace(reaching(), trials=table)] for table in (trials, turned))
    a, b = (comparison.directions(s, trial_folds=2, shares=()) for s in (true, wrong))
    pd.testing.assert_frame_equal(a["example_predictions"], b["example_predictions"])
    assert comparison.test_split(true)["mean"].min() > 0.6
    assert comparison.test_split(wrong)["mean"].max() < 0.25


def day(number, opened, turn=0):
    """Each day has its own gains. Opening one while another is open is an error."""
    gc.collect()
    assert not any(reference() for reference in opened)
    own = session("trials", n_trials=72, size=1.5, sfreq=100.0, seed=number)
    gains = np.where(np.arange(8) % 2, 1, 1 + 5 * number)[:, None]
    trials = own.trials.assign(direction=(own.trials["direction"] + turn) % 360)
    own = replace(own, raw=make_raw(gains * own.data(), 100.0), trials=trials, day=number)
    opened.append(weakref.ref(own.raw))
    return own


def two_days(turn=0):
    opened = []
    return [LazySession(partial(day, n, opened, turn * n), f"day{n}", "A", n) for n in (0, 1)]


def test_recalibration_mends_a_change_of_gain_and_only_retraining_mends_new_tuning():
    gains, turned = (
        comparison.days(two_days(turn), minutes=0.8).set_index(["method", "way"])
        for turn in (0, 90)
    )
    assert gains["n"].nunique() == 1 and gains["n"].iloc[0] < 40
    assert gains["mean"]["CSP + ECOC", "frozen"] < 0.7 < gains["mean"]["CSP + ECOC", "recalibrated"]
    assert turned["mean"][:, "recalibrated"].max() < 0.2 < 0.8 < turned["mean"]["Auto (ours)"].max()
    assert len(audit.days(two_days())) == 10


@pytest.mark.parametrize("graded", [False, True])
def test_a_signal_that_only_marks_movement_scores_well_except_within_reaches(graded):
    rng, t = np.random.default_rng(0), np.arange(15000) / 250
    moving = t % 6 > 4
    x = moving * (3 + rng.uniform(-1.5, 1.5, 10)[(t // 6).astype(int)])
    data = rng.normal(size=(3, len(t)))
    data[0] += 3 * np.roll(x if graded else 3.0 * moving, -50) * np.sin(2 * np.pi * 70 * t)
    recording = Session(make_raw(data * 1e-5, 250.0), kinematics=pd.DataFrame({"time": t, "x": x}))
    overall, rival, within = comparison.within_reaches([recording], max_components=8)["mean"]
    assert overall > 0.8 and rival > 0.85 and (within > 0.6 if graded else within < 0.3)


def test_missing_parts_are_skipped_with_a_reason():
    skipped = run_study("comparison", [Session(name="empty")]).tables.skipped
    assert skipped["direction_scores"] == "empty has no trials."
    assert skipped["trajectory_scores"] == "empty has no kinematics."
    assert "no official test split" in contest().tables.skipped["test_split"]
    with pytest.raises(MissingData, match="each with over 4 usable trials"):
        comparison.directions([replace(reaching(), trials=reaching().trials[:12])])


def test_stored_scores_show_the_same(tmp_path):
    read = read_results(contest().save(tmp_path))
    for task, n in (("direction", 6), ("trajectory", 5)):
        shown = plots.standings({"x": read}, task)
        assert len(shown) == n and shown.equals(plots.standings({"x": contest()}, task))
        assert plots.pairs(read[f"{task}_pairs"]).equals(plots.pairs(contest()[f"{task}_pairs"]))
    assert len(plots.margins(read["auto_margins"])) == 2
    drawn = {path.stem for path in save_figures(read, tmp_path)}
    assert drawn == {"directions", "auto_reliability", "latency", "trajectories"}
