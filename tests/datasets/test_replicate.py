"""The command's own logic. tests/rehearsal runs it whole."""

import pytest

from lfpcomp import datasets
from lfpcomp.cli import main
from lfpcomp.replicate import steps
from tests.io.neurotycho_files import write


def test_the_plan_gives_sizes_and_terms_and_touches_nothing(archives, capsys, tmp_path):
    assert main(["replicate", "--plan"]) == 0
    without = " ".join(capsys.readouterr().out.split())
    assert "Not downloaded (5 of 5 file(s), about 3.5 GB)" in without and "CRCNS terms" in without
    assert main(["replicate", "--plan", "--accept-terms"]) == 0
    assert "In all, about 4.2 GB" in capsys.readouterr().out
    assert not archives.requests and not list(tmp_path.iterdir())


def test_with_every_source_down_it_says_how_to_bring_each_file(archives, capsys):
    assert main(["replicate", "--fetch-only"]) == 1
    said = " ".join(capsys.readouterr().out.partition("What went wrong")[2].split())
    assert said.count("By hand: download 20") == 9 and "No recording" in said
    assert not any("crcns" in request for request in archives.requests)


def test_one_studys_failure_does_not_stop_the_rest(monkeypatch, capsys):
    write(datasets.get("neurotycho_k1").folder)
    calls = []
    monkeypatch.setattr("lfpcomp.ledger.at_hand", lambda study: ["neurotycho_k1", "gripforce"])
    monkeypatch.setattr(steps, "_lfpcomp", lambda words, _: calls.append(words) or len(calls) < 3)
    assert main(["replicate", "--no-book", "--jobs", "2"]) == 1
    assert [(words[1], words[-1]) for words in calls[:3]] == [
        ("ince2009", "2"), ("ince2009", "1"), ("ince2010", "2"),
    ]  # fmt: skip
    assert len(calls) == 7 and "ince2009 failed" in capsys.readouterr().out


def test_a_folder_of_other_files_is_refused_before_any_download(archives, tmp_path):
    (tmp_path / "thesis.tex").touch()
    assert main(["replicate", "."]) == 1 and not archives.requests


@pytest.mark.parametrize(("free", "expected"), [(2e9, 1), (8e9, 2), (32e9, 9), (500e9, 16)])
def test_workers_follow_the_memory(free, expected):
    assert steps.workers(1.2e9, free, 16) == expected
