"""The released notebooks, from git's history, against the present package. Run by .ci/run."""

import re
import subprocess
from pathlib import Path

import jupytext
import nbformat
import pytest

from lfpcomp.book import notebooks

ROOT = Path(__file__).parents[2]
FIRST = """chao2010 flint2012 ince2010 ince2009 audit comparison ince2010_realtime statistics
your_own_recording""".split()
CHECKS = [f"{paper}_checks" for paper in ("chao2010", "flint2012", "ince2010", "ince2009")]
NOTEBOOKS = [("f8632ae", name) for name in FIRST] + [("afe6aeb", name) for name in FIRST + CHECKS]
DATA_HOME = notebooks.data_home()  # before each test is given an empty one


def released(commit, name):
    done = subprocess.run(["git", "show", f"{commit}:{name}"], cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip(f"Commit {commit} is not in this clone. Run `git fetch --unshallow`.")
    return done.stdout.decode()


def skips(cell):
    texts = [str(output.get("data", "")) for output in cell.get("outputs", [])]
    return [text[:300] for text in texts if re.search(r" is skipped on |Skipped\. ", text)]


@pytest.mark.parametrize(("commit", "name"), NOTEBOOKS)
def test_a_released_notebook_runs_and_loses_no_figure_or_number(
    commit, name, tmp_path, monkeypatch
):
    script = released(commit, f"notebooks/{name}.py")
    before = nbformat.reads(released(commit, f"notebooks/{name}.ipynb"), 4)
    monkeypatch.setenv("LFPCOMP_DATA", DATA_HOME["LFPCOMP_DATA"])
    notebooks.fetch_small_data(strict=True)
    (ROOT / ".lfpcomp_cache").mkdir(exist_ok=True)
    (tmp_path / ".lfpcomp_cache").symlink_to(ROOT / ".lfpcomp_cache")

    after = jupytext.reads(script, "py:percent")
    notebooks.run(after, tmp_path, notebooks.AS_COMMITTED | {"LFPCOMP_JOBS": "1"})

    pairs = zip(before.cells, after.cells, strict=True)
    lost = [text for old, new in pairs if not skips(old) for text in skips(new)]
    glued = {
        output.metadata["scrapbook"]["name"]: next(iter(output.data.values()))
        for cell in after.cells
        for output in cell.get("outputs", [])
        if "scrapbook" in output.get("metadata", {})
    }
    quoted = set(re.findall(r"\{glue:text\}`([^`]+)`", script))
    lost += sorted(key for key in quoted if glued.get(key, "'n/a'") == "'n/a'")
    assert not lost, "\n".join(lost)
