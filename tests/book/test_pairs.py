import os
from pathlib import Path

import jupytext
import nbformat
import pytest

from lfpcomp.book import pairs

ROOT = Path(__file__).parents[2]
HEAD = (ROOT / "notebooks/statistics.py").read_text().split("# %%")[0]
TEXT = HEAD + '# %% [markdown]\n# # Title\n\n# %% tags=["hide-input"]\na = 1\n\n# %%\nb = 2\n'
SCRIPT, NOTEBOOK = Path("page.py"), Path("page.ipynb")


@pytest.fixture(autouse=True)
def executed_pair(scratch_folders):
    SCRIPT.write_text(TEXT)
    notebook = jupytext.read(SCRIPT)
    for cell in notebook.cells[1:]:
        cell.outputs = [nbformat.v4.new_output("stream", text=f"from {cell.source[0]}")]
    pairs.write_notebook(notebook, NOTEBOOK)


def edit(path, new, seconds=None):
    path.write_text(path.read_text().replace("b = 2", new))
    if seconds is not None:
        os.utime(path, (seconds, seconds))


def code():
    cells = nbformat.read(NOTEBOOK, 4).cells[1:]
    return {cell.source: [output.text for output in cell.outputs] for cell in cells}


@pytest.mark.parametrize("seconds", [0, 4e9])
def test_an_edited_script_reaches_the_notebook_whatever_the_file_times(seconds):
    edit(SCRIPT, "b = 3", seconds)
    assert pairs.sync(SCRIPT) == "page.ipynb now follows page.py."
    assert code() == {"a = 1": ["from a"], "b = 3": []}


@pytest.mark.parametrize("seconds", [0, 4e9])
def test_an_edited_notebook_reaches_the_script_and_keeps_its_outputs(seconds):
    edit(NOTEBOOK, "b = 3", seconds)
    assert pairs.sync(SCRIPT) == "page.py now follows page.ipynb."
    assert SCRIPT.read_text() == TEXT.replace("b = 2", "b = 3")
    assert code() == {"a = 1": ["from a"], "b = 3": ["from b"]}


def test_edits_may_alternate():
    for old, path in enumerate([SCRIPT, NOTEBOOK, NOTEBOOK, SCRIPT], start=2):
        path.write_text(path.read_text().replace(f"b = {old}", f"b = {old + 1}"))
        pairs.sync(SCRIPT)
    assert "b = 6" in code() and "b = 6" in SCRIPT.read_text()


def test_two_different_edits_are_refused_and_the_remedy_works():
    edit(SCRIPT, "b = 3")
    edit(NOTEBOOK, "b = 4")
    before = SCRIPT.read_bytes(), NOTEBOOK.read_bytes()
    with pytest.raises(ValueError, match="both edited.*jupytext --diff"):
        pairs.sync(SCRIPT)
    assert (SCRIPT.read_bytes(), NOTEBOOK.read_bytes()) == before
    SCRIPT.unlink()
    pairs.sync(SCRIPT)
    assert "b = 4" in SCRIPT.read_text()


def test_the_same_edit_in_both_is_no_conflict_now_or_later():
    edit(SCRIPT, "b = 22")
    edit(NOTEBOOK, "b = 22")
    assert pairs.sync(SCRIPT) is None
    edit(SCRIPT, "b = 3")
    pairs.sync(SCRIPT)
    assert "b = 32" in code()


def test_an_unedited_pair_is_left_alone_and_jupytext_will_open_it():
    before = SCRIPT.read_bytes(), NOTEBOOK.read_bytes()
    os.utime(SCRIPT, (0, 0))
    assert pairs.sync(SCRIPT) is None
    assert (SCRIPT.read_bytes(), NOTEBOOK.read_bytes()) == before
    assert SCRIPT.stat().st_mtime >= NOTEBOOK.stat().st_mtime


def test_a_pair_with_no_digest_still_builds_from_its_notebook():
    notebook = nbformat.read(NOTEBOOK, 4)
    del notebook.metadata["lfpcomp_cells"]
    nbformat.write(notebook, NOTEBOOK)
    edit(NOTEBOOK, "b = 3")
    assert "the book uses page.ipynb" in pairs.sync(SCRIPT)
    assert "b = 3" in code() and SCRIPT.read_text() == TEXT


def test_a_damaged_notebook_is_named():
    NOTEBOOK.write_text("<<<<<<< HEAD\n")
    with pytest.raises(ValueError, match="page.ipynb is damaged"):
        pairs.sync(SCRIPT)
