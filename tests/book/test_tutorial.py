"""The tutorial's and the README's commands, as typed and in order, on the tutorial's files."""

import re
import shlex
from pathlib import Path

import jupytext
import mne
import numpy as np
import pytest

from lfpcomp import datasets
from lfpcomp.cli import build_parser, main
from lfpcomp.pipeline import _figures

ROOT = Path(__file__).parents[2]
CELLS = jupytext.read(ROOT / "notebooks" / "your_own_recording.py").cells
README = (ROOT / "README.md").read_text(encoding="utf-8")
#: The README's steps that install or build. CI takes them itself.
SET_UP = {"make", "git", "cd", "pip", "source"}


def blocks(text, languages):
    return re.findall(rf"(?ms)^```(?:{languages})\n(.*?)^```", text)


def commands(text):
    lines = "".join(blocks(text, "bash|sh|console")).replace("\\\n", " ").splitlines()
    split = (shlex.split(line.removeprefix("$ "), comments=True) for line in lines)
    return [tuple(words) for words in split if words]


def needs_a_download(words):
    return words[1] in ("fetch", "replicate") or bool(set(words) & set(datasets.REGISTRY))


@pytest.fixture
def tutorial_files(monkeypatch):
    monkeypatch.setenv("LFPCOMP_JOBS", "1")
    exec(next(cell.source for cell in CELLS if cell.cell_type == "code"), {})


@pytest.mark.usefixtures("tutorial_files")
def test_every_command_works_as_typed(monkeypatch, capsys):
    monkeypatch.setattr(_figures, "_elements", lambda *_: [])  # the reports' figures are slow
    tutorial = commands("\n".join(cell.source for cell in CELLS))
    readme = [words for words in commands(README) if words[0] not in SET_UP]
    assert readme
    for words in dict.fromkeys(tutorial + readme):
        if words[0] == "cd":
            monkeypatch.chdir(words[1])
            continue
        assert words[0] == "lfpcomp"
        if needs_a_download(words):
            build_parser().parse_args(words[1:])
        else:
            assert main(words[1:]) == 0, (words, capsys.readouterr().err)
    assert Path("A9_decoded.csv").exists() and Path("study/tests.csv").exists()


@pytest.mark.usefixtures("tutorial_files")
@pytest.mark.parametrize("code", blocks(README, "python"), ids=lambda code: code.split("\n")[0])
def test_the_readme_s_python_runs(code, monkeypatch):
    monkeypatch.chdir("tutorial")
    degrees = np.tile(np.arange(0, 360, 45), 12)
    data = np.random.default_rng(0).standard_normal((len(degrees), 8, 100))
    data[np.arange(len(degrees)), degrees // 45] *= 3
    epochs = mne.EpochsArray(data, mne.create_info(8, 100.0, "seeg"), verbose="error")
    exec(code, {"epochs": epochs, "degrees": degrees})
