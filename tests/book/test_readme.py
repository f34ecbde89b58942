"""The README's figures are the recorded ones."""

import json
import re
from pathlib import Path

import pytest
from PIL import Image

from lfpcomp.book import readme
from lfpcomp.datasets.bci4_meg import WINNER
from lfpcomp.ledger import headlines, ledger, read_results
from lfpcomp.ledger.plots import standing, tally
from lfpcomp.ledger.results import RECORDED

ROOT = Path(__file__).parents[2]
TEXT = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def recorded(study, dataset):
    return read_results(RECORDED / study / dataset / "default")


@pytest.fixture(scope="module")
def table():
    return ledger(recorded_only=True)


def test_the_tally_of_central_claims(table):
    central = table[table["central"] != ""]
    assert f"{len(standing(central))} central claims stand at {tally(central)}." in TEXT


@pytest.mark.parametrize(
    ("paper", "name", "verdict", "words"),
    [
        ("flint2012", "spikes_targets", "reproduced", "an accuracy of {} (published"),
        ("ince2009", "accuracy", "supported", "**Supported:** Ince's decoder beats chance"),
        ("ince2009", "ecoc_gain", "inconclusive", "add anything is inconclusive"),
    ],
)
def test_the_verdicts_that_it_names(table, paper, name, verdict, words):
    row = headlines(table).set_index(["paper", "id"]).loc[paper, name]
    assert row["verdict"] == verdict and words.format(row["obtained"].split()[0]) in TEXT


def test_the_scores_beyond_the_papers():
    leak = recorded("audit", "stevenson2011").measures["bin_before_cue_lda_zero"]
    assert f"at {leak.value:.2f} from spikes" in TEXT
    split = recorded("comparison", "bci4_meg")["test_split"].set_index("method")["mean"]
    assert f"scores {split['Auto (ours)']:.2f} on the MEG" in TEXT and f"had {WINNER}," in TEXT
    days = readme.scores().query("method == 'Auto (ours)'").set_index("way")["mean"]
    assert f"from {days['frozen']:.2f} to {days['recalibrated']:.2f};" in TEXT


def test_the_speed():
    rows = json.loads((ROOT / "data" / "benchmarks.json").read_text())["rows"]
    ratio = next(row["ratio"] for row in rows if row["peer"].startswith("MNE CSP"))
    assert f"about {round(ratio, -1):.0f} times faster" in TEXT


def test_the_picture_and_the_links():
    with Image.open(readme.PICTURE) as picture:
        assert picture.info["Description"] == readme.caption(readme.scores())
    links = [ROOT / link for link in re.findall(r"\]\(([^)]+)\)", TEXT)]
    assert readme.PICTURE in links and all(link.is_file() for link in links)
