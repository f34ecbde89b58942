"""Running a study, choosing its evidence, and storing it."""

import io
import json
from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd
import pytest

from lfpcomp.cli import main
from lfpcomp.errors import DataWarning, MissingData
from lfpcomp.ledger import (
    at_hand,
    calibration,
    calibration_rates,
    current_ledger,
    evidence,
    get_study,
    ledger,
    read_results,
    recorded,
    run_study,
)
from lfpcomp.ledger.rates import too_many
from lfpcomp.plots.style import panels
from lfpcomp.session import Session, Spikes, make_raw
from lfpcomp.studies.sessions import describe_sessions
from lfpcomp.studies.study import Measure

PAPER = "ince2009"


def test_an_analysis_gets_the_profiles_settings_and_a_skip_costs_only_itself(toy):
    results = run_study(PAPER)
    assert len(results["levels"]) == 12
    assert results.tables.skipped == dict.fromkeys(["rates", "counts"], "It needs spikes.")
    assert results.record["analyses"]["levels"]["parameters"] == {"n": 12, "gain": [1], "seed": 0}
    assert results.ledger["verdict"].tolist() == ["one seed: upheld"]


def test_a_cell_with_the_usual_parameters_shares_the_ledgers_cache(toy):
    toy.put("toy_a", 2)
    whole = run_study(PAPER, "toy_a")["levels"]
    data = evidence(PAPER, "toy_a")
    pd.testing.assert_frame_equal(data.run(toy.levels, gain=[1], n=12), whole)
    assert toy.calls.count("levels") == 1
    assert len(data.run(toy.levels, n=5)) == 5


def test_an_unreadable_recording_is_named_and_costs_no_other(toy):
    toy.put("toy_a", 2, "garbage")
    with pytest.warns(DataWarning, match="A1 cannot be read"):
        results = run_study(PAPER, "toy_a")
    assert len(results["levels"]) == 12 and "garbage" in results.record["unreadable"]["A1"]
    toy.put("toy_k", "garbage")
    with pytest.warns(DataWarning):
        (row,) = run_study(PAPER, "toy_a+toy_k").ledger.itertuples()
    assert row.verdict == "inconclusive" and "no recording of K" in row.why
    with pytest.warns(DataWarning), pytest.raises(MissingData, match="No recording can be read"):
        run_study(PAPER, "toy_k")


def test_a_refused_recording_or_a_damaged_set_costs_no_other(toy):
    toy.put("toy_a", 2, "nan")
    (toy.put("toy_k", 2) / "damaged").touch()
    with pytest.warns(DataWarning, match="A1 cannot be analysed"):
        results = run_study(PAPER, "toy_a+toy_k")
    assert set(results.record["unreadable"]) == {"A1", "toy_k"}
    assert results.ledger["verdict"].tolist() == ["inconclusive"]
    toy.put("toy_a", "nan")
    with pytest.raises(ValueError, match="A sample is NaN") as error:
        run_study(PAPER, "toy_a")
    assert error.type is ValueError


def test_run_saves_what_worked_and_names_what_failed(toy, capsys):
    toy.put("toy_other", 2, 2, 2)
    with pytest.raises(KeyError):
        evidence(PAPER).run(toy.traces)
    assert main(["run", PAPER, "--dataset", "toy_other", "--jobs", "1", "--no-figures"]) == 1
    assert "traces failed (KeyError" in capsys.readouterr().err
    assert ledger()["verdict"].tolist() == ["supported"]
    with pytest.raises(MissingData, match="failed on these data"):
        evidence(PAPER).run(toy.traces)
    with pytest.raises(ValueError, match="Only a whole run"):
        recorded.record(evidence(PAPER).results, toy.recorded)


def test_changed_settings_make_a_variant_that_is_stored_apart(toy, capsys):
    toy.put("toy_a", 2)
    toy.put("toy_k", 2)
    command = ["run", PAPER, "--dataset", "toy_a+toy_k", "--jobs", "1", "--no-figures"]
    assert main(command) == main([*command, "--set", "n=9"]) == 0
    assert ledger()[["verdict", "profile", "variant"]].values.tolist() == [
        ["reproduced", "default", "as published"],
        ["supported", "default+n=9", "as published, but with n=9"],
    ]
    assert len(read_results(f"results/{PAPER}/toy_a+toy_k/default+n=9")["levels"]) == 18
    for setting, message in (("m=9", "Choose from n"), ("n=many", "usual 12")):
        assert main([*command, "--set", setting]) == 1
        assert message in capsys.readouterr().err


def test_sets_judged_together_must_each_uphold_the_claim(toy):
    toy.put("toy_a", 9)
    for level, verdict in ((2, "reproduced"), (-2, "not reproduced")):
        toy.put("toy_k", level)
        assert run_study(PAPER, "toy_a+toy_k").ledger["verdict"].tolist() == [verdict]
    assert at_hand(PAPER) == ["toy_a+toy_k"]


def test_a_session_of_spikes_alone_is_not_taken_for_lfp():
    assert describe_sessions([Session(spikes=Spikes([np.array([0.1])]))])[0]["signals"] == [
        "spikes"
    ]


def test_the_best_evidence_is_original_then_on_disk(toy):
    assert evidence(PAPER).simulated
    toy.put("toy_other", 2)
    assert evidence(PAPER).dataset == "toy_other"
    toy.put("toy_a", 2)
    recorded.record(evidence(PAPER).results, toy.recorded)
    toy.put("toy_a")
    data = evidence(PAPER)
    assert (data.label, data.on_disk) == ("toy_a (LFP)", False)
    assert evidence(PAPER, on_disk=True).dataset == "toy_other"
    assert evidence(PAPER, among=["toy_k", "simulated_null"]).dataset == "simulated_null"


def test_stored_tables_stand_in_only_for_their_own_parameters(toy):
    toy.put("toy_a", 2)
    recorded.record(run_study(PAPER, "toy_a"), toy.recorded)
    toy.put("toy_a")
    data = evidence(PAPER, "toy_a")
    assert len(data.run(toy.levels, gain=(1.0,))) == 12 and not data.results.recomputed
    with pytest.raises(MissingData, match="n=12.*toy_a on disk. Ask for them"):
        data.run(toy.levels, n=5)
    with pytest.raises(MissingData, match="needs spikes"):
        data.run(toy.units)
    assert list(data.run(toy.traces)) == ["lengths"]
    with pytest.raises(MissingData, match="Ask for them"):
        data.run(toy.traces)["example_trace"]


def test_chapter_and_ledger_page_show_one_number(toy):
    toy.put("toy_other", 2)
    recorded.record(run_study(PAPER, "toy_other"), toy.recorded)
    for files in ([2], [2, 5]):  # as recorded; then with a file that the record never saw
        toy.put("toy_other", *files)
        data = evidence(PAPER)
        shown = {table["obtained"].item() for table in (data.ledger, current_ledger([PAPER]))}
        assert shown == {str(data.results.measures["level"])}
    assert ledger()["obtained"].item() not in shown


def test_results_come_back_whole_and_a_newer_or_damaged_record_is_refused(toy, tmp_path):
    results = run_study(PAPER, toy.recording(2, "007"))
    results.measures["odd"] = Measure(1, -inf, 2, doubt="too few", variant="shrinkage", days=3)
    folder = results.save(tmp_path)
    again = read_results(folder)
    assert list(again.tables) == ["lengths", "levels"]
    pd.testing.assert_frame_equal(again["levels"], results["levels"])
    pd.testing.assert_frame_equal(again.ledger, results.ledger, rtol=1e-3)
    assert again.measures["level"].parts["007"].low == results.measures["level"].low
    assert (again.measures["odd"].low, again.measures["odd"].doubt) == (-inf, "too few")
    for text, message in ((json.dumps({"format_version": 99}), "99.*Upgrade"), ("{", "damaged")):
        (folder / "record.json").write_text(text)
        with pytest.raises(ValueError, match=message):
            read_results(folder)


def test_a_readers_run_is_recorded_without_samples_or_paths(toy):
    toy.put("toy_a", 2)
    results = run_study(PAPER, "toy_a")
    results.tables["huge"] = pd.DataFrame({"x": range(recorded.MOST_CELLS + 1)})
    results.tables.skipped["rates"] = "Nothing in /home/reader/data/toy_a/0.txt has spikes."
    results.save("results")
    toy.put("toy_a")
    (found,) = recorded.runs(PAPER, "default")
    kept = read_results(recorded.record(found, toy.recorded))
    assert list(kept.tables) == ["lengths", "levels"] and "too large" in kept.tables.skipped["huge"]
    assert kept.tables.skipped["rates"] == "Nothing in 0.txt has spikes."
    assert recorded.disagreements(results, toy.recorded) == []
    moved = replace(results, measures={"level": Measure(9)})
    assert "became 9" in recorded.disagreements(moved, toy.recorded)[0]
    toy.claim(at_least="5")
    stricter = recorded.rejudged(kept)
    assert "became 'not reproduced'" in recorded.disagreements(stricter, toy.recorded)[0]


def test_a_stand_in_is_marked_and_never_recorded(toy):
    (toy.put("toy_other", 2) / "stand_in").touch()
    results = run_study(PAPER, "toy_other")
    results.save("results")
    assert ledger()["verdict"].tolist() == ["supported (stand-in)"]
    assert recorded.main([PAPER, "--jobs", "1"]) == 0
    with pytest.raises(ValueError, match="stand-in"):
        recorded.record(results, toy.recorded)
    with pytest.raises(ValueError, match="stand-in"):
        results.save(toy.recorded)
    assert not toy.recorded.exists()
    toy.put("toy_other")
    assert evidence(PAPER).simulated  # nor does it stand for the real set once its files are gone


def standing():
    (row,) = calibration_rates(PAPER).itertuples()
    return row.verdict, row.why


def test_calibration_verifies_a_sound_rule_and_fails_a_weak_or_loose_one(toy):
    assert standing()[0] == "not calibrated"
    for margin, verdict, why in (
        ("0", "method verified", ""),
        ("1.8", "method failed", "upheld in only"),
        ("-1", "method failed", "wrongly upheld"),
    ):
        toy.claim(at_least=margin)
        if toy.calls:
            assert "margins have changed" in standing()[1]
        calibration.main([PAPER, "--jobs", "1"])
        assert standing()[0] == verdict and why in standing()[1]
    assert toy.calls == ["levels"] * 40  # only what the claim needs, and each seed once


def test_calibration_claims_nothing_that_it_did_not_run(toy):
    calibration.main([PAPER, "--jobs", "1", "--seeds", "3"])
    assert calibration_rates(PAPER)["planted"].item() == ""
    toy.claim(absent="simulated_on_real")
    calibration.main([PAPER, "--jobs", "1"])
    assert standing() == ("not calibrated", "`make calibrate` has not run simulated_on_real")
    toy.claim(planted="", absent="", unsimulated="It is about anatomy.")
    assert standing() == ("no simulation", "It is about anatomy.")


def test_three_false_alarms_in_twenty_are_explained_and_four_are_not():
    assert [too_many(k, 20) for k in (0, 3, 4)] == [False, False, True]


def test_run_writes_marked_figures_and_claims_reads_its_verdicts(
    toy, tmp_path, capsys, monkeypatch
):
    figure, _ = panels()
    listed = {"fig1": (lambda table: figure, "levels"), "fig2": (print, "rates")}
    monkeypatch.setattr("lfpcomp.studies.ince2009.plots.FIGURES", listed, raising=False)
    toy.put("toy_other", 2)
    assert main(["run", PAPER, "--dataset", "toy_other", "--jobs", "1"]) == 0
    assert "Skipped rates, counts: It needs spikes." in capsys.readouterr().out
    folder = tmp_path / "results" / PAPER / "toy_other" / "default" / "figures"
    starts = {path.name: path.read_bytes()[1:4] for path in folder.iterdir()}
    assert starts == {"fig1.png": b"PNG", "fig1.pdf": b"PDF"}
    assert "REAL DATA · toy_other" in figure.texts[0].get_text()
    assert main(["claims"]) == 0
    out = capsys.readouterr().out
    assert out.startswith("CENTRAL CLAIMS") and "supported on toy_other" in out
    assert main(["claims", "--csv"]) == 0
    released = "paper item claim published obtained dataset evidence verdict signal profile rule id"
    columns = list(pd.read_csv(io.StringIO(capsys.readouterr().out)))
    assert columns[:13] == [*released.split(), "value"]


def test_own_results_replace_only_those_of_the_same_data(toy, tmp_path):
    first, second = (run_study(PAPER, toy.recording(level, "day1")) for level in (2, -2))
    names = [results.save(tmp_path).parent.name for results in (first, second, first, second)]
    assert names == ["own_day1", "own_day1_2"] * 2
    stored = ledger(tmp_path).set_index("dataset")["verdict"].to_dict()
    assert stored == {"own_day1": "supported", "own_day1_2": "not supported"}


def test_a_rescaled_copy_of_a_recording_counts_once(toy):
    noise = np.random.default_rng(0).standard_normal((2, 4, 5000))
    signals = {"day1": noise[0], "copy": 1e6 * noise[0], "day2": noise[1]}
    sessions = [Session(make_raw(data, 250.0), name=name) for name, data in signals.items()]
    with pytest.warns(DataWarning, match="copy holds samples of day1"):
        results = run_study(PAPER, sessions)
    assert [session["name"] for session in results.record["sessions"]] == ["day1", "day2"]


def test_a_readers_function_is_never_answered_from_the_record(toy):
    def levels(sessions):
        return pd.DataFrame()

    toy.put("toy_a", 2)
    recorded.record(run_study(PAPER, "toy_a"), toy.recorded)
    toy.put("toy_a")
    data = evidence(PAPER, "toy_a")
    with pytest.raises(MissingData, match="your levels needs toy_a on disk"):
        data.run(levels)
    assert data.parameters(toy.levels, seed=3) == {"n": 12, "gain": (1.0,), "seed": 3}


def test_a_setting_that_shapes_only_simulations_is_refused_on_real_data(toy, monkeypatch):
    settings = type(get_study(PAPER).settings["default"])
    monkeypatch.setattr(settings, "simulation_only", ("n",), raising=False)
    toy.put("toy_a", 2)
    with pytest.raises(ValueError, match="n shapes only the simulations"):
        run_study(PAPER, "toy_a", changes={"n": 9})
    assert len(run_study(PAPER, changes={"n": 9})["levels"]) == 9
