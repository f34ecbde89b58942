"""The command's own logic. tests/rehearsal runs it whole."""

import os
import subprocess
import sys

import pytest

from lfpcomp import datasets
from lfpcomp.cli import main
from lfpcomp.ledger.inputs import STUDIES
from lfpcomp.replicate import gather, steps
from tests.io import odoherty_files
from tests.io.neurotycho_files import write
from tests.rehearsal.server import ACCOUNT


def said(capsys):
    return " ".join(capsys.readouterr().out.split())


def test_the_plan_gives_sizes_terms_and_files_and_touches_nothing(archives, capsys, tmp_path):
    assert main(["replicate", "--plan"]) == 0
    plan = said(capsys)
    assert "Not downloaded (5 of 5 download(s), about 3.5 GB)" in plan and "CRCNS terms" in plan
    assert "Chewie_CO_20161021.mat and put them in" in plan and plan.count("_CO_") == 12
    assert main(["replicate", "--plan", "--accept-terms"]) == 0
    assert "DREAM needs a CRCNS account" in said(capsys)
    assert main(["replicate", "--plan", "--quick"]) == 0
    assert "In all, about 1.1 GB" in said(capsys)
    assert not archives.requests and not list(tmp_path.iterdir())


def test_with_every_source_down_it_says_how_to_bring_each_file(archives, capsys):
    assert main(["replicate", "--fetch-only"]) == 1
    ending = said(capsys).partition("Missing (")[2]
    assert ending.count("By hand: download 20") == 9 and "No recording" in ending
    assert not any("crcns" in request for request in archives.requests)


def test_the_status_tells_whole_from_incomplete(archives, capsys, tmp_path):
    odoherty_files.write(tmp_path / "served", session=odoherty_files.simulated(seconds=3))
    archives.offer_indy(tmp_path / "served")
    assert main(["replicate", "--quick", "--fetch-only"]) == 0
    assert len(archives.requests) == 4 and "Missing" not in said(capsys)
    assert main(["replicate", "--fetch-only", "--accept-terms"]) == datasets.INCOMPLETE
    ending = said(capsys).partition("Missing (")[2]
    assert "needs a CRCNS account" in ending and "Some data are missing. That took" in ending


def test_one_studys_failure_does_not_stop_the_rest(monkeypatch, capsys):
    def run(words, folder):
        assert not set(ACCOUNT) & set(os.environ), "a study has no need of the account"
        calls.append(words)
        return len(calls) < 3

    write(datasets.get("neurotycho_k1").folder)
    calls = []
    for variable, value in ACCOUNT.items():
        monkeypatch.setenv(variable, value)
    monkeypatch.setattr("lfpcomp.ledger.at_hand", lambda study: ["neurotycho_k1", "gripforce"])
    monkeypatch.setattr(steps, "_lfpcomp", run)
    assert main(["replicate", "--no-book", "--jobs", "2"]) == 1
    assert [(words[1], words[-1]) for words in calls[:3]] == [
        ("ince2009", "2"), ("ince2009", "1"), ("ince2010", "2"),
    ]  # fmt: skip
    assert len(calls) == len(STUDIES) + 1 and "ince2009 failed" in capsys.readouterr().out
    assert set(ACCOUNT) <= set(os.environ)


def test_every_archive_is_gathered():
    assert {name for name, d in datasets.REGISTRY.items() if d.vet} == set(gather.ARCHIVES)


def test_redirected_output_survives_a_narrow_code_page(tmp_path):
    command = [sys.executable, "-m", "lfpcomp", "replicate", "--plan"]
    variables = os.environ | {"PYTHONIOENCODING": "cp932", "LFPCOMP_DATA": str(tmp_path / "R²")}
    done = subprocess.run(command, env=variables, capture_output=True)
    assert done.returncode == 0 and b"R\\xb2" in done.stdout


def test_a_folder_of_other_files_is_refused_before_any_download(archives, tmp_path):
    (tmp_path / "thesis.tex").touch()
    assert main(["replicate", "."]) == 1 and not archives.requests


@pytest.mark.parametrize(("free", "expected"), [(2e9, 1), (8e9, 2), (32e9, 9), (500e9, 16)])
def test_workers_follow_the_memory(free, expected):
    assert steps.workers(1.2e9, free, 16) == expected
