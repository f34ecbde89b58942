"""The README's figures are the recorded ones."""

import json
import re
from dataclasses import replace
from math import nan
from pathlib import Path

import pytest
from PIL import Image

from lfpcomp.book import readme
from lfpcomp.datasets.bci4_meg import WINNER
from lfpcomp.ledger import ledger, read_claims, read_results
from lfpcomp.ledger.plots import standing
from lfpcomp.ledger.results import RECORDED
from lfpcomp.studies.study import Measure

ROOT = Path(__file__).parents[2]
TEXT = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def recorded(study, dataset):
    return read_results(RECORDED / study / dataset / "default")


@pytest.fixture(scope="module")
def table():
    return ledger(recorded_only=True)


def stated(row):
    return str(Measure(row["mean"], row["low"], row["high"]))


def test_the_standing_of_the_claims(table):
    central = standing(table[table["central"] != ""])
    assert set(central) <= {"needs data", "beyond public data"}
    assert f"None of the {len(central)} claims" in TEXT
    judged = standing(table[table["evidence"] != "none"]).index
    revised = read_claims().set_index(["paper", "id"]).loc[judged, "revised"] != ""
    assert f"Of the {len(judged)} rules that have met real data, {revised.sum()} were" in TEXT


def test_the_verdicts_that_it_names(table):
    on_spikes = table[table["signal"] == "spikes"].groupby(["paper", "id"])["verdict"].agg(set)
    assert on_spikes["flint2012", "spikes_targets"] == {"supported"}
    assert on_spikes["ince2009", "accuracy"] == {"supported"}
    assert on_spikes["ince2009", "ecoc_gain"] == {"inconclusive"}
    targets = recorded("flint2012", "stevenson2011").measures["spikes_targets"]
    assert f"accuracy of {replace(targets, p=nan)}" in TEXT


def test_the_scores_beyond_the_papers():
    leak = recorded("audit", "stevenson2011").measures["bin_before_cue_lda_zero"]
    assert f"at {leak} from spikes" in TEXT
    assert f"r = {recorded('audit', 'neurotycho_b_ecog').measures['jaw_flint']}" in TEXT
    split = recorded("comparison", "bci4_meg")["test_split"].set_index("method")
    assert f"scores {stated(split.loc['Auto (ours)'])} on the MEG" in TEXT
    assert f"waveform {stated(split.loc['Waveform LDA'])}. The winner had {WINNER}," in TEXT
    days = readme.scores().set_index(["method", "way"])
    frozen, adjusted = (stated(days.loc["Auto (ours)", way]) for way in ("frozen", "recalibrated"))
    assert f"from {frozen} to {adjusted}," in TEXT
    assert f"counts to {stated(days.loc['Count LDA', 'recalibrated'])} too" in TEXT


@pytest.mark.parametrize("peer", ["MNE", "pyRiemann"])
def test_the_speed(peer):
    rows = json.loads((ROOT / "data" / "benchmarks.json").read_text())["rows"]
    ratios = [row["ratio"] for row in rows if row["peer"].startswith(f"{peer} CSP")]
    assert f"{min(ratios):.0f} to {max(ratios):.0f} times faster than a loop around {peer}" in TEXT


def test_the_picture_and_the_links():
    with Image.open(readme.PICTURE) as picture:
        assert picture.info["Description"] == readme.caption(readme.scores())
    links = [ROOT / link for link in re.findall(r"\]\(([^)]+)\)", TEXT)]
    assert readme.PICTURE in links and all(link.is_file() for link in links)
