"""Write the book's sources to a folder, execute its pages, and render them with Jupyter Book."""

import hashlib
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from pathlib import Path

import jupyter_cache
import jupytext
import nbformat
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbformat import NotebookNode
from sphinx_external_toc.parsing import parse_toc_yaml

from .. import datasets, provenance
from .._files import PACKAGE, SOURCES
from ..ledger.results import current_profile
from . import notebooks, pairs

_TEXT_SOURCES = ("_config.yml", "_toc.yml", "CITATION.cff", "book/**/*.*", "notebooks/*.py")


def write_sources(folder: Path) -> None:
    """Copy the book's text into ``folder`` and make its notebooks. No file is overwritten."""
    # A run's results may come first, as they do in `lfpcomp replicate`.
    visible = [p for p in folder.glob("*") if not p.name.startswith(".") and p.name != "results"]
    if visible and not (folder / "_toc.yml").exists():
        raise FileExistsError(f"{folder} holds other files. Name a new or an empty folder.")
    for source in (path for pattern in _TEXT_SOURCES for path in SOURCES.glob(pattern)):
        target = folder / source.relative_to(SOURCES)
        # A script is missing beside its notebook when the reader has chosen the notebook.
        chosen = target.suffix == ".py" and target.with_suffix(".ipynb").exists()
        if not target.exists() and not chosen:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
    for script in folder.glob("notebooks/*.py"):
        if not script.with_suffix(".ipynb").exists():
            pairs.write_notebook(jupytext.read(script), script.with_suffix(".ipynb"))


def build(
    folder: Path, *, profile: str | None = None, strict: bool = False, at_once: int | None = None
) -> Path:
    """Execute the pages in ``folder`` that are out of date, and return the front page.

    An edit to either file of a notebook's pair is copied to the other. The new outputs go to the
    built pages only, and never into the ``.ipynb`` files.

    Parameters
    ----------
    folder : Path
        A checkout, or a folder filled by :func:`write_sources`.
    profile : {"default", "paper"}, optional
    strict : bool
        A warning or a failed download fails the build.
    at_once : int, optional
        How many pages are executed side by side. By default as many as cores and memory allow,
        but one in the paper profile or when a large data set is on disk.
    """
    folder, profile = folder.resolve(), current_profile(profile)
    pairs.sync_all(folder)
    notebooks.fetch_small_data(strict=strict)
    variables = {"LFPCOMP_PROFILE": profile} | notebooks.data_home()

    # A page's own code is checked page by page. A change in what lies behind it renews them all.
    stamp, state = folder / "_build" / "inputs.sha256", _state(folder, profile)
    executed = folder / "_build" / ".executed"
    if not stamp.exists() or stamp.read_text() != state:
        shutil.rmtree(folder / "_build" / ".doctrees", ignore_errors=True)
        shutil.rmtree(executed, ignore_errors=True)
        stamp.parent.mkdir(exist_ok=True)
        stamp.write_text(state)
    if at_once is None and (profile == "paper" or _large_data()):
        # One page then takes most of the time. Its analyses choose their workers from the
        # cores and the memory at hand.
        at_once = 1
    _execute(folder, executed, variables, at_once)

    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(folder), *(["--warningiserror", "--keep-going"] if strict else [])]
    environment = os.environ | variables | {"LFPCOMP_EXECUTED": str(executed)}
    if subprocess.run(command, env=environment, cwd=folder).returncode:
        # Sphinx would take the pages for read, and pass next time without their warnings.
        shutil.rmtree(folder / "_build" / ".doctrees", ignore_errors=True)
        raise OSError("The book did not build. The cause is in the messages above.")
    return folder / "_build" / "html" / "index.html"


def _pages(folder: Path) -> dict[Path, NotebookNode]:
    """Return the pages of the contents that hold code, read as Sphinx will read them."""
    found = {}
    for name in parse_toc_yaml(folder / "_toc.yml"):
        notebook, text = (folder / name).with_suffix(".ipynb"), (folder / name).with_suffix(".md")
        if notebook.exists():
            found[notebook] = nbformat.read(notebook, 4)
        elif text.exists() and is_myst_markdown_notebook(source := text.read_text("utf-8")):
            found[text] = read_myst_markdown_notebook(source, path=text)
    return found


def _execute(folder: Path, store: Path, variables: Mapping[str, str], at_once: int | None) -> None:
    """Execute the pages whose code is not in ``store``, where Sphinx will find their outputs."""
    cache, lock, pages = jupyter_cache.get_cache(store), threading.Lock(), _pages(folder)

    def stored(page: Path) -> bool:
        try:
            return bool(cache.match_cache_notebook(pages[page]))
        except KeyError:
            return False

    def work(page: Path, cores: dict[str, str]) -> None:
        place = page.parent if page.suffix == ".ipynb" else folder
        notebooks.run(pages[page], place, {**variables, **cores})
        with lock:
            bundle = CacheBundleIn(pages[page], str(page))
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)

    # The longest first, so that no core waits at the end. A page's length stands for its time.
    due = [page for page in pages if not stored(page)]
    due.sort(key=lambda page: -sum(cell.cell_type == "code" for cell in pages[page].cells))
    if due:
        print(f"Executing {len(due)} of {len(pages)} pages.", flush=True)
        notebooks.side_by_side(work, due, at_once)


def _data_files() -> list[Path]:
    on_disk = [dataset for dataset in datasets.REGISTRY.values() if dataset.on_disk]
    return sorted(path for d in on_disk for path in d.folder.rglob("*") if path.is_file())


def _large_data() -> bool:
    return sum(path.stat().st_size for path in _data_files()) > 2**30


def _state(folder: Path, profile: str) -> str:
    digest = hashlib.sha256(repr([profile, provenance.versions()]).encode())
    results = folder / (os.environ.get("LFPCOMP_RESULTS") or "results")
    texts = [*PACKAGE.rglob("*.py"), *SOURCES.glob("data/**/*.*"), *results.glob("**/*.*")]
    for path in sorted(path for path in texts if path.is_file()):
        digest.update(path.read_bytes())
    for path in _data_files():
        digest.update(repr([path.name, path.stat().st_size, path.stat().st_mtime]).encode())
    return digest.hexdigest()
