import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.neighbors import KNeighborsRegressor

import lfpcomp
from lfpcomp import methods
from lfpcomp.cli import main
from lfpcomp.errors import DataWarning
from lfpcomp.pipeline import _figures, read_decoding
from lfpcomp.session import make_raw
from tests.planted import reaches, session, spiking

QUICK = {"repeats": 1, "folds": 4}
BLIND = methods.Classifier(DummyClassifier(), bands=[(0, 4)])


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(_figures, "_elements", lambda *_: [])


def day(seed, subject="A", **options):
    return replace(
        session("trials", seed=seed, sfreq=100, **options), name=f"day{seed}", subject=subject
    )


def test_a_readers_method_meets_the_same_trials_and_one_that_does_not_apply_is_named():
    whole = day(0)
    # The first trial leaves room for the blind method's window, but not for Flint's.
    trials = whole.trials.assign(onset=whole.trials["onset"] - 2.2)
    cut = replace(whole, raw=make_raw(whole.data()[:, 220:], 100), trials=trials)
    entrants = {"flint": "flint", "=blind": BLIND, "chao": "chao", "counts": "count-lda"}
    result = lfpcomp.compare(entrants, cut, out="out", **QUICK)
    folds = result.predictions.pivot(index="onset", columns="method", values="fold")
    assert len(folds) == 39 and folds["flint"].equals(folds["=blind"])
    assert list(result.scores.columns[:4]) == ["method", "recording", "subject", "fold"]
    assert list(result.skipped["method"]) == ["chao", "counts"]
    for words in ("flint won", "Skipped chao: It decodes a trajectory", "has no spikes"):
        assert words in repr(result) and words in result.report
    assert "flint beat chance, and =blind did not" in result.report
    assert "corrected resampled t-test" in result.report and "McNemar" not in result.report
    read = read_decoding("out")
    pd.testing.assert_frame_equal(read.tests, result.tests)
    assert set(read.scores["method"]) == {"flint", "=blind"} and len(read.plot().axes) == 2
    assert "'=blind" in Path("out/tests.csv").read_text() and not hasattr(BLIND, "decoder_")
    lfpcomp.decode(cut, "flint", out="out", overwrite=True, **QUICK)
    assert not Path("out/tests.csv").exists()


def test_no_method_wins_on_noise_and_the_report_names_the_test_that_ran():
    result = lfpcomp.compare(["flint", BLIND], day(0, size=0), test=day(1, size=0))
    assert "No method beat chance" in result.report and "No method won" in repr(result)
    assert "McNemar" in result.report and "folds" not in result.report.split("<h2>Data")[0]


def test_several_recordings_are_scored_apart_and_a_copy_or_a_bad_one_costs_only_itself():
    first, second = day(0), day(1, "B")
    copy = replace(first, raw=make_raw(1e6 * first.data(), 100), name="copy")
    with pytest.warns(DataWarning, match="Left out"):
        result = lfpcomp.compare(["flint", BLIND], [first, "absent.fif", copy, second], **QUICK)
    assert dict(result.scores[["recording", "subject"]].to_numpy()) == {"day0": "A", "day1": "B"}
    alone = lfpcomp.decode(second, "flint", **QUICK).summary.at["accuracy", "value"]
    assert result.summary.at[("flint", "day1"), "value"] == alone
    (test,) = result.tests.itertuples()
    gap = result.summary["value"]["flint"] - result.summary["value"]["Classifier"]
    assert test.difference == pytest.approx(gap.mean()) and test.n_ahead == test.n_recordings == 2
    for words in ("absent.fif", "copy: It holds the same samples as day0", "of subjects A, B"):
        assert words in repr(result) and words in result.report


def test_trajectories_are_scored_at_the_same_times_and_other_variables_are_refused():
    moving = session("kinematics", seconds=24)
    mine = methods.Regressor(KNeighborsRegressor())
    chao = methods.Chao(max_components=4, inner_folds=2)
    result = lfpcomp.compare({"mine": mine, "chao": chao}, moving, folds=3)
    times = [rows[["fold", "time"]].to_numpy() for _, rows in result.predictions.groupby("method")]
    assert np.allclose(*times) and (result.summary["value"] > 0.5).all()
    with pytest.raises(ValueError, match="cannot be paired: x decodes x; both decodes x, y"):
        lfpcomp.compare({"x": methods.FlintTrajectory(["x"]), "both": "flint"}, moving)


def test_spikes_can_meet_field_potentials():
    both = replace(spiking(), raw=reaches(size=0, sfreq=100)[0])
    result = lfpcomp.compare({"field": "flint", "spikes": "count-lda"}, both, **QUICK)
    assert "spikes won" in repr(result) and "from 8 units" in result.report


def test_the_command_takes_a_folder_several_names_and_a_readers_module(capsys):
    Path("study").mkdir()
    for seed in (0, 1):
        raw, trials = reaches(seed=seed, sfreq=100)
        np.save(f"study/day{seed}.npy", raw.get_data())
        trials.to_csv(f"study/day{seed}_trials.csv", index=False)
    Path("study/day2.npy").write_text("not an array")
    Path("my_entrant.py").write_text("from sklearn.dummy import DummyClassifier as blind")
    options = "--sfreq 100 --repeats 1 --folds 4 --jobs 1 --no-cache".split()
    entrants = ["--method", "level-lda", "my_entrant:blind"]
    assert main(["decode", "study", *entrants, "--out", "out", *options]) == 0
    printed = capsys.readouterr().out
    assert "level-lda won" in printed and "day2.npy" in printed and "not all known" in printed
    assert list(json.loads(Path("out/record.json").read_text())["recordings"]) == ["day0", "day1"]
    options += ["--trials", "study/day0_trials.csv"]
    assert main(["decode", "--method", "flint", "study/day0.npy", "--out", "one", *options]) == 0
    assert "Decoding beat chance" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("flint", {"bands": [(0, 4)]}, "--bands does not apply to flint"),
        ("ince", {"mains": 50}, "--mains does not apply to spikes"),
        ("flint", {"mask_bursts": True}, "--mask-bursts does not apply"),
        ("flint", {"official_split": True}, 'needs a column "split"'),
    ],
)
def test_an_option_that_would_change_nothing_is_refused(method, options, message):
    with pytest.raises(ValueError, match=message):
        lfpcomp.decode(spiking(), method, **options)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_keep_flagged_holds_for_a_folder_too():
    Path("study").mkdir()
    raw, trials = reaches(sfreq=100)
    np.save("study/day.npy", raw.get_data() * np.c_[[1, 1, 1, 1, 1, 1, 1, 30]])
    trials.to_csv("study/day_trials.csv", index=False)
    for keep, n_used in ((False, 7), (True, 8)):
        record = lfpcomp.compare("flint", "study", sfreq=100, keep_flagged=keep, **QUICK).record
        assert len(record["recordings"]["day"]["inputs"]["recording"]["channels"]) == n_used
