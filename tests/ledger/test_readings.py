"""A verdict must survive each reading, and calibration counts both kinds of error."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import pytest
from scipy import stats

from lfpcomp.errors import MissingData
from lfpcomp.ledger import calibration, calibration_rates, ledger, read_results, recorded, run_study
from lfpcomp.ledger.claims import Rule
from lfpcomp.ledger.forecast import forecast
from lfpcomp.studies import ince2009
from lfpcomp.studies.study import Measure, Reading, Tables

PAPER = "ince2009"


@dataclass(frozen=True)
class Settings:
    shift: float = 0.0


def levels(sessions, *, shift):
    if shift == 99:
        raise MissingData("Too little is left.")
    return pd.DataFrame({"subject": "O", "level": sessions[0].open().data()[0] + shift})


@pytest.fixture
def declare(toy, monkeypatch):
    def declare(*readings):
        study = replace(
            ince2009.STUDY,
            analyses=(levels, toy.traces),
            settings=dict.fromkeys(["default", "calibration"], Settings()),
            simulations={**ince2009.STUDY.simulations, "simulated_false": false},
            readings=readings,
        )
        monkeypatch.setattr(ince2009, "STUDY", study)

    def false(settings, seed):
        return [toy.recording(-2, "S", seed, provenance={"simulated": True})]

    return declare


@pytest.mark.parametrize(
    "level, shift, verdict",
    [
        (2, 1, "supported"),
        (2, -2, "supported"),
        (2, 99, "supported"),
        (2, -4, "inconclusive"),
        (-2, -1, "not supported"),
        (-2, 2, "inconclusive"),
        (-2, 99, "inconclusive"),
        (-2, 4, "inconclusive"),
    ],
)
def test_an_adverse_verdict_needs_every_reading_and_a_favourable_one_no_contradiction(
    toy, declare, tmp_path, level, shift, verdict
):
    declare(Reading("a shift", {"shift": shift}))
    toy.put("toy_other", level)
    results = run_study(PAPER, "toy_other")
    (row,) = results.ledger.itertuples()
    assert row.verdict == verdict and row.value == pytest.approx(level, abs=0.3)
    assert ("with a shift" in row.why) == (verdict == "inconclusive")
    assert toy.calls.count("traces") == 1  # a reading reruns only what the claim needs
    stored = read_results(results.save(tmp_path))
    assert recorded.rejudged(stored).ledger["why"].item() == row.why


def test_a_reading_is_rerun_only_for_its_signal_and_claims(toy, declare):
    flip = {"shift": 4}
    declare(Reading("a", flip, signal="spikes"), Reading("b", flip, claims=("another",)))
    toy.put("toy_other", -2)
    results = run_study(PAPER, "toy_other")
    assert results.readings == {} and results.ledger["verdict"].item() == "not supported"


def test_a_caveat_blocks_only_support_and_a_handicap_only_refutation():
    good, bad, rule = Measure(2, 1, 3), Measure(-2, -3, -1), Rule("0")
    outcomes = [
        rule.decide(replace(measure, **{remark: "why"}))[0]
        for remark in ("caveat", "handicap")
        for measure in (good, bad)
    ]
    assert outcomes == ["inconclusive", "not upheld", "upheld", "inconclusive"]


def test_a_verdict_stored_before_there_were_readings_tests_nothing(toy):
    toy.put("toy_other", -2)
    record = run_study(PAPER, "toy_other").save("results") / "record.json"
    record.write_text(record.read_text().replace('"format_version": 3', '"format_version": 2'))
    assert read_results(record.parent).ledger["verdict"].tolist() == ["not supported"]
    assert ledger()["verdict"].tolist() == ["needs data", "not supported (old rules)"]


@pytest.mark.parametrize(
    "columns, shift, verdict, why",
    [
        ({"nuisance": "simulated", "contrary": "simulated_false"}, -1, "method verified", ""),
        ({"nuisance": "simulated_false"}, -1, "method failed", "wrongly refuted in 20 of 20"),
        ({"nuisance": "simulated_false"}, 4, "method verified", ""),
        ({"contrary": "simulated_false"}, 4, "method failed", "refuted in only 0 of 20"),
    ],
)
def test_calibration_counts_wrong_and_missed_refutations(
    toy, declare, columns, shift, verdict, why
):
    declare(Reading("a shift", {"shift": shift}))
    toy.claim(**columns)
    calibration.main([PAPER, "--jobs", "1"])
    (row,) = calibration_rates(PAPER).itertuples()
    assert row.verdict == verdict and why in row.why


def test_the_forecast_is_the_power_of_the_rule_and_skips_what_the_archive_lacks(toy, monkeypatch):
    def draw(signal, rng):
        tables = Tables()
        tables["levels"] = pd.DataFrame({"subject": "A", "level": rng.normal(0.6, 1, 12)})
        tables["sessions"] = pd.DataFrame([{"subject": "A", "day": 0.0, "signals": [signal]}])
        return tables

    archives = {"toy_other": partial(draw, "LFP"), "toy_k": partial(draw, "spikes")}
    monkeypatch.setattr(ince2009, "STUDY", replace(ince2009.STUDY, forecasts=archives))
    (row,) = forecast(PAPER).itertuples()
    power = stats.nct.sf(stats.t.ppf(0.975, 11), 11, 0.6 * 12**0.5)
    assert row.archive == "toy_other" and row.upheld / row.draws == pytest.approx(power, abs=0.1)
