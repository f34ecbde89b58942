"""The committed notebooks and pages, as they stand."""

import re
from pathlib import Path

import jupytext
import pytest
from sphinx_external_toc.parsing import parse_toc_yaml

from lfpcomp.book import pairs, references

ROOT = Path(__file__).parents[2]
NAMES = sorted({path.stem for path in ROOT.glob("notebooks/*.*y*") if path.is_file()})
PAGES = sorted(path.relative_to(ROOT) for path in ROOT.glob("book/**/*.md"))
#: What MyST alone understands: a role, a directive, a label, a substitution, an empty link.
MYST = re.compile(
    r"\{[\w:-]+\}`|^\s*(```+|:::+) *\{|^:::|^\([\w-]+\)=$|\{\{ *\w+ *\}\}|\[\]\(", re.M
)


def read(name, suffix="ipynb"):
    return jupytext.read(ROOT / "notebooks" / f"{name}.{suffix}")


def outputs(name):
    return [output for cell in read(name).cells for output in cell.get("outputs", [])]


def prose(name):
    written = [cell.source for cell in read(name).cells if cell.cell_type == "markdown"]
    computed = [output.get("data", {}).get("text/markdown", "") for output in outputs(name)]
    return "\n\n".join(written + computed)


@pytest.mark.parametrize("name", NAMES)
def test_each_pair_holds_the_same_cells(name):
    notebook = read(name)
    digests = {pairs.digest(read(name, "py")), pairs.digest(notebook)}
    assert digests == {notebook.metadata.get("lfpcomp_cells")}, f"Run: make notebooks ONLY={name}"


@pytest.mark.parametrize("name", NAMES)
def test_each_notebook_is_committed_executed_clean_and_small(name):
    counts = [cell.execution_count for cell in read(name).cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)), f"Run: make notebooks ONLY={name}"
    assert outputs(name) and not [o for o in outputs(name) if o.get("name") == "stderr"]
    assert (ROOT / "notebooks" / f"{name}.ipynb").stat().st_size < 1.5e6


@pytest.mark.parametrize("text", ["{cite:t}`a`", "```{note}", ":::{tip}", "(label)=", "[](a.md)"])
def test_myst_is_recognised(text):
    assert MYST.search(f"Some text.\n{text}\n")


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_holds_nothing_that_jupyter_shows_raw(name):
    assert not [found[0] for found in MYST.finditer(prose(name))]
    for data in (output.get("data", {}) for output in outputs(name)):
        assert "<img" not in data.get("text/html", "")
        assert not [kind for kind in data if "papermill" in kind], "glue's hidden output"
        assert "image/png" not in data or not data["text/plain"].startswith("<"), "no alt text"


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_s_links_name_files_and_references_that_exist(name):
    keys = re.findall(r"^## (\S+)$", (ROOT / "book/references.md").read_text("utf-8"), re.M)
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]+)#?([^)\s]*)\)", prose(name)):
        assert (ROOT / "notebooks" / target).is_file()
        assert not target.endswith("references.md") or not anchor or anchor in keys


def test_the_page_of_references_follows_the_bibtex_file():
    expected = references.as_markdown((ROOT / "book/references.bib").read_text("utf-8"))
    page = (ROOT / "book/references.md").read_text("utf-8")
    assert page == expected, "Run: python -m lfpcomp.book.references"
    assert "Ramoser H, Müller-Gerking J, Pfurtscheller G (2000)." in page


def test_the_contents_list_every_page():
    present = [f"notebooks/{name}" for name in NAMES]
    present += [page.with_suffix("").as_posix() for page in PAGES]
    assert sorted(parse_toc_yaml(ROOT / "_toc.yml")) == sorted(present)
