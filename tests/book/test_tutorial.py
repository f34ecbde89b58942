"""The tutorial's commands, as typed and in order, on the files that its first cell leaves."""

import re
import shlex
from pathlib import Path

import jupytext

from lfpcomp.cli import main
from lfpcomp.pipeline import _figures

TUTORIAL = Path(__file__).parents[2] / "notebooks" / "your_own_recording.py"


def test_every_command_works_as_typed(monkeypatch, capsys):
    monkeypatch.setattr(_figures, "_elements", lambda *_: [])
    monkeypatch.setenv("LFPCOMP_JOBS", "1")
    cells = jupytext.read(TUTORIAL).cells
    exec(next(cell.source for cell in cells if cell.cell_type == "code"), {})
    monkeypatch.chdir("tutorial")
    text = "\n".join(cell.source for cell in cells).replace("\\\n", " ")
    commands = re.findall(r"(?m)^\$ lfpcomp (.*)", text)
    assert {command.split()[0] for command in commands} == {"inspect", "decode", "predict"}
    for command in commands:
        assert main(shlex.split(command)) == 0, capsys.readouterr().err
    assert Path("A9_decoded.csv").exists() and Path("study/tests.csv").exists()
