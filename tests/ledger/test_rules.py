"""The three outcomes, the right evidence, and the helpers that make measures."""

from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lfpcomp.ledger.claims import Rule
from lfpcomp.ledger.plots import central_table, tally
from lfpcomp.ledger.report import each_part
from lfpcomp.ledger.table import complete, headlines
from lfpcomp.ledger.verdicts import judge
from lfpcomp.studies import intervals as m
from lfpcomp.studies.published import read_claims
from lfpcomp.studies.study import Measure, join

GOOD, WIDE, BAD = Measure(0.5, 0.4, 0.6), Measure(0.5, -0.1, 1.1), Measure(-0.5, -0.6, -0.4)
CLAIMS = read_claims().to_dict("records")
RULES = {Rule.of(c, kind) for c in CLAIMS for kind in ("original", "independent")} - {Rule()}


@pytest.mark.parametrize(
    ("rule", "measure", "outcome", "why"),
    [
        (Rule("0"), GOOD, "upheld", "above 0"),
        (Rule("0"), WIDE, "inconclusive", "includes 0"),
        (Rule("0"), BAD, "not upheld", "below 0"),
        (Rule("0"), Measure(0, 0, 0), "inconclusive", "includes 0"),
        (Rule("0"), Measure(9, p=0), "inconclusive", "no interval"),
        (Rule("", "0.3"), GOOD, "not upheld", "above 0.3"),
        (Rule("-0.1", "0.1"), Measure(0, -0.05, 0.05), "upheld", "above -0.1 and below 0.1"),
        (Rule("-0.1", "0.1"), Measure(0, -0.16, 0.16), "inconclusive", "includes"),
        (Rule("-0.1", "0.1"), BAD, "not upheld", "below -0.1"),
        (Rule("chance"), GOOD, "inconclusive", "no chance level"),
        (Rule("chance"), replace(GOOD, chance=0.25), "upheld", "chance (0.25)"),
        (Rule("chance+0.2"), replace(GOOD, chance=0.25), "inconclusive", "(0.45)"),
        (Rule("0"), m.off_ceiling(BAD, 0.99, 0.98), "inconclusive", "ceiling"),
        (Rule("0"), m.off_ceiling(GOOD, 0.99, 0.5), "upheld", ""),
        (Rule("0"), m.above_chance(GOOD, replace(WIDE, chance=0)), "inconclusive", "beat chance"),
        (Rule("0"), m.above_chance(GOOD, GOOD), "inconclusive", "beat chance"),
        (Rule("0"), m.above_chance(GOOD, replace(GOOD, chance=0)), "upheld", ""),
        (Rule("0"), m.all_of({"A": GOOD, "K": GOOD}), "upheld", "in each case"),
        (Rule("0"), m.all_of({"A": GOOD, "K": WIDE}), "inconclusive", "K: "),
        (Rule("0"), m.all_of({"A": GOOD, "K": Measure(nan)}), "inconclusive", "K: "),
        (Rule("0"), m.all_of({"A": BAD, "K": WIDE}), "not upheld", "A: "),
    ],
)
def test_outcomes_and_their_causes(rule, measure, outcome, why):
    found = rule.decide(measure)
    assert found[0] == outcome and why in found[1]


def test_a_mistyped_margin_is_refused():
    with pytest.raises(ValueError, match="no margin"):
        Rule("low > 0")


widths = st.floats(0, 1).map(lambda x: x**3)


@given(
    st.lists(st.tuples(st.floats(-1, 1), widths, widths, widths, widths), min_size=1, max_size=2)
)
def test_widening_never_decides_or_turns_any_rule(animals):
    for rule in RULES:
        margin = rule.at_least or rule.at_most
        centre = 0.125 if "chance" in margin else float(margin)
        narrow, wide = {}, {}
        for i, (offset, down, up, lower, higher) in enumerate(animals):
            x = centre + offset
            narrow[str(i)] = Measure(x, x - down, x + up, chance=0.125)
            wide[str(i)] = Measure(x, x - down - lower, x + up + higher, chance=0.125)
        before, after = (rule.decide(Measure(0, parts=parts))[0] for parts in (narrow, wide))
        assert after in (before, "inconclusive")


def rows(dataset, measure, days=(("A", 0),), signal="LFP", **more):
    sessions = [{"subject": subject, "day": day, "signals": [signal]} for subject, day in days]
    record = {"study": "ince2009", "dataset": dataset, "signal": signal, "profile": "default"}
    record |= {"simulated": dataset.startswith("simulated"), "sessions": sessions}
    return judge(record | more, {"level": measure})


def verdicts(*arguments, **options):
    return complete([rows(*arguments, **options)])["verdict"].tolist()


def test_each_kind_of_evidence_has_its_words(toy):
    for dataset, words in {
        "toy_a+toy_k": ["reproduced", "inconclusive", "not reproduced"],
        "toy_a": ["inconclusive", "inconclusive", "not reproduced"],  # half the paper's animals
        "toy_a+toy_other": ["supported", "inconclusive", "not supported"],
        "own_file": ["supported", "inconclusive", "not supported"],
        "simulated": ["needs data"] * 3,
    }.items():
        assert [verdicts(dataset, x)[0] for x in (GOOD, WIDE, BAD)] == words


def test_original_data_have_their_own_margins_and_need_the_papers_method(toy):
    both, shrunk = "toy_a+toy_k", replace(GOOD, variant="shrinkage")
    toy.claim(original_at_least="0.7")
    assert verdicts(both, GOOD) == ["not reproduced"] and verdicts("own", GOOD) == ["supported"]
    assert rows(both, shrunk)[["evidence", "variant"]].values.tolist() == [
        ["independent", "shrinkage"]
    ]
    toy.claim(at_least="", original_at_least="0")
    assert verdicts("own", GOOD) == ["needs data"] and verdicts(both, shrunk) == ["inconclusive"]


def test_a_claim_needs_data_until_it_has_its_signal(toy):
    assert verdicts("own", GOOD, signal="spikes") == ["needs data"]
    assert verdicts("own", replace(GOOD, signal="spikes")) == ["needs data"]
    assert "lfpcomp fetch toy_a" in complete([])["obtained"][0]
    toy.claim(signal="LFP|ECoG")
    assert verdicts("own", GOOD, signal="ECoG") == ["supported"]
    toy.claim(signal="LFP spikes")
    assert verdicts("own", GOOD) == ["needs data"]


def test_days_are_counted_within_an_animal(toy):
    toy.claim(days="30")
    assert verdicts("own", GOOD, [("A", 0), ("K", 60)]) == ["needs data"]
    days = [("A", 0), ("A", 55), ("K", 0), ("K", 8)]
    assert verdicts("own", m.all_of({"K": GOOD}), days) == ["needs data"]
    assert verdicts("own", replace(GOOD, days=20), days) == ["needs data"]
    (row,) = rows("own", m.all_of({"A": GOOD, "K": GOOD}), days).itertuples()
    assert (row.verdict, row.obtained) == ("supported", str(GOOD))
    for parts in ({"A": GOOD, "K": BAD}, {"K": BAD}):  # a short span excuses no contradiction
        assert verdicts("own", m.all_of(parts), days) == ["not supported"]
    unsure = replace(BAD, high=0.2)
    assert verdicts("own", m.all_of({"A": GOOD, "K": unsure}), days) == ["inconclusive"]
    assert verdicts("own", m.all_of({"K": unsure}), days) == ["needs data"]


def test_the_current_profile_leads_and_hides_no_other_verdict(toy, monkeypatch):
    default = rows("own", GOOD)
    agrees, differs = (rows("own", x, profile="paper") for x in (GOOD, BAD))
    assert complete([default, agrees])["profile"].tolist() == ["default"]
    assert complete([default, differs])["profile"].tolist() == ["default", "paper"]
    assert headlines(complete([default, differs]))["verdict"].tolist() == ["mixed"]
    monkeypatch.setenv("LFPCOMP_PROFILE", "paper")
    assert complete([default, agrees])["profile"].tolist() == ["paper"]


def test_the_front_page_follows_the_best_evidence(toy):
    assert tally(complete([])) == "1 waiting for data"
    table = complete([rows("own", GOOD), rows("toy_a+toy_k", BAD)])
    ((_, _, verdict, evidence),) = central_table(table).values
    assert verdict == "not reproduced" and f"{BAD} on toy_a+toy_k" in evidence
    assert tally(table) == "1 not upheld"


def test_a_verdict_from_other_margins_does_not_pass_for_a_current_one(toy):
    stored = rows("own", GOOD)
    toy.claim(at_least="0.7")
    assert complete([stored])["verdict"].tolist() == ["needs data", "supported (old rules)"]


def test_one_animals_poor_decoder_does_not_hide_the_others_verdict():
    decoders = m.all_of({"A": replace(GOOD, chance=0), "K": replace(WIDE, chance=0)})
    table = pd.DataFrame({"subject": list("AAAKKK"), "x": [-5, -5.1, -4.9, 5, 5.1, 4.9]})
    found = m.above_chance(m.each_animal(table, lambda own: m.over_files(own["x"])), decoders)
    assert Rule("0").decide(found)[0] == "not upheld" and found.parts["K"].doubt


def test_intervals_agree_with_their_references():
    x, y = np.random.default_rng(0).normal(size=(2, 12))
    found, paired = m.over_files(x, y), stats.ttest_rel(x, y)
    expected = (*paired.confidence_interval(), paired.pvalue)
    assert (found.low, found.high, found.p) == pytest.approx(expected)
    folds = m.over_folds(x, y, test_fraction=0.1)
    assert folds.high - folds.low == pytest.approx((found.high - found.low) * np.sqrt(1 + 12 / 9))
    assert m.over_files(x, chance=3).low == pytest.approx(m.over_files(x).low)
    assert m.over_folds([1] * 10, test_fraction=0.1, n_trials=100).low < 0.97
    assert m.proportion(3, 3).low == pytest.approx(0.025 ** (1 / 3))
    for few in (m.over_files([1]), m.over_files([1, 1]), m.slope([0, 1], [0, 1])):
        assert Rule("-9").decide(few)[0] == "inconclusive"


@pytest.mark.parametrize(
    "make", [m.slope, m.pearson, lambda x, y: m.bootstrap(np.ndarray.mean, x, n_draws=200)]
)
def test_intervals_cover_zero_on_noise(make):
    found = [make(*pair) for pair in np.random.default_rng(0).normal(size=(200, 2, 10))]
    assert 0.9 <= np.mean([x.low < 0 < x.high for x in found]) <= 0.99


def test_a_condition_within_an_animal_is_named_by_both():
    high, low = Measure(0.8, 0.7, 0.9, p=0.01), Measure(0.1, -0.1, 0.3)
    animals = {"A": join({"27 units": high, "56 units": low}), "K (left)": high}
    assert each_part(str(join(animals))) == [
        "A, 27 units: 0.80 (0.70 to 0.90; p = 0.010)",
        "A, 56 units: 0.10 (-0.10 to 0.30)",
        "K (left): 0.80 (0.70 to 0.90; p = 0.010)",
    ]
    assert each_part(str(high)) == [str(high)]
    assert Rule("0").decide(join(animals)) == (
        "inconclusive",
        "A, 56 units: the interval includes 0",
    )
    assert Rule("-1").decide(join(animals)) == (
        "upheld",
        "in each case, the interval lies above -1",
    )
    many = join({"A": low, "B": low, "C": low, "K": high})
    assert Rule("0").decide(many)[1] == "in 3 of 4 cases, the interval includes 0"
