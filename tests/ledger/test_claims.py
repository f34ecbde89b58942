"""The project's own claims, records and calibration."""

import re

import pytest

from lfpcomp import datasets
from lfpcomp.ledger import calibration_rates, get_study, ledger, read_results
from lfpcomp.ledger.calibration import measure_once
from lfpcomp.ledger.claims import Rule, original_sets, simulations_for
from lfpcomp.ledger.recorded import rejudged
from lfpcomp.ledger.results import FORMAT_VERSION, RECORDED
from lfpcomp.studies.published import PAPERS, claims_of, paper_measures

each_paper = pytest.mark.parametrize("paper", PAPERS)


@each_paper
def test_every_claim_is_complete(paper):
    claims, study = claims_of(paper), get_study(paper)
    assert len({claim["id"] for claim in claims}) == len(claims)
    assert any(claim["central"] == "yes" for claim in claims)
    assert original_sets(paper) <= set(datasets.REGISTRY)
    for claim in claims:
        name = claim["id"]
        assert name in study.measures and Rule.of(claim, "original"), name
        assert claim["central"] in ("", "yes") and float(claim["days"] or 0) >= 0, name
        for column in ("item", "claim", "measure", "variant", "signal", "reason"):
            assert claim[column], f"{name} has no {column}"
        assert re.search("lfpcomp |make |run_study", claim["needs"]), f"{name} has no command"
        assert set(simulations_for(claim)) <= set(study.simulations), name
        assert claim["contrary"] or not claim["central"], f"{name} is never clearly false"
        assert bool(claim["planted"]) != bool(claim["unsimulated"]), name
        assert claim["absent"] or not claim["planted"], f"{name} is absent from no simulation"


@each_paper
def test_every_rule_passes_the_papers_own_numbers(paper):
    checked = [
        (claim["id"], *rule.decide(measure))
        for claim in claims_of(paper)
        for measure in paper_measures(claim)
        for rule in (Rule.of(claim, "original"), Rule.of(claim, "independent"))
        if rule
    ]
    assert checked and [row for row in checked if row[1] != "upheld"] == []


@each_paper
def test_no_rule_is_upheld_on_a_recording_of_noise(paper):
    # A claim about the noise itself, such as its spectrum or its chance level, is true of it.
    claims = [c for c in claims_of(paper) if "simulated_null" not in c["planted"].split()]
    measures = measure_once(paper, "simulated_null", 0, [claim["id"] for claim in claims])
    upheld = [
        f"{claim['id']}: {measures[claim['id']]}"
        for claim in claims
        if claim["id"] in measures
        and Rule.of(claim, "simulated").decide(measures[claim["id"]])[0] == "upheld"
    ]
    assert measures and upheld == []


@each_paper
def test_the_calibration_is_of_todays_rules(paper):
    rates = calibration_rates(paper)
    assert rates[rates["verdict"] == "not calibrated"][["id", "why"]].values.tolist() == []


@pytest.mark.parametrize(
    "folder", sorted(RECORDED.glob("*/*/*/")), ids=lambda folder: "-".join(folder.parts[-3:])
)
def test_recorded_verdicts_follow_from_recorded_scores(folder):
    results = read_results(folder)
    assert results.record["format_version"] == FORMAT_VERSION and not results.stand_in
    assert results.record["checksums"] and results.record["command"].startswith("lfpcomp run")
    columns = ["id", "obtained", "evidence", "verdict", "rule", "variant"]
    again = rejudged(results).ledger
    assert again[columns].values.tolist() == results.ledger[columns].values.tolist()


def test_the_recorded_ledger_has_every_claim_and_no_simulation():
    table = ledger(recorded_only=True)
    assert set(table["id"]) == {claim["id"] for paper in PAPERS for claim in claims_of(paper)}
    assert set(table["evidence"]) <= {"original", "independent", "none"}
    assert (table["why"] != "").all() and (table["status"] == "").all()
