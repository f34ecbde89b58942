"""Keep each notebook's script and its ``.ipynb`` alike, whichever was edited.

The ``.ipynb`` holds a digest of the cells that the two last had in common. That tells which one
has changed since, which file times cannot: a checkout sets them at random.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode
from sphinx_external_toc.parsing import parse_toc_yaml

from .._files import atomic

_KEY = "lfpcomp_cells"
_SCRIPT = {"notebook_metadata_filter": "kernelspec,-jupytext", "cell_metadata_filter": "tags,-all"}


def digest(notebook: Any) -> str:
    """Return a digest of the cells' kinds, text and tags, less the space that a script loses."""
    cells = [
        [cell["cell_type"], text, cell["metadata"].get("tags") or []]
        for cell in notebook["cells"]
        if (text := [line.rstrip() for line in "".join(cell["source"]).strip().splitlines()])
    ]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]


def stamp(notebook: Any) -> None:
    """Note in a notebook that its script holds these very cells."""
    notebook["metadata"][_KEY] = digest(notebook)


def write_notebook(notebook: NotebookNode, path: Path) -> None:
    """Write the ``.ipynb`` of a script with the same cells."""
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"  # random ids would make every rerun a change
        cell.metadata.pop("lines_to_next_cell", None)
    notebook.metadata.pop("jupytext", None)
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first with cell ids
    stamp(notebook)
    with atomic(path) as scratch:
        nbformat.write(notebook, scratch)
    _keep_newer(path.with_suffix(".py"), path)


def _keep_newer(script: Path, path: Path) -> None:
    # Jupytext does go by file times, and will not open a pair whose script is the older.
    if script.exists() and script.stat().st_mtime < path.stat().st_mtime:
        script.touch()


def _write_script(notebook: NotebookNode, path: Path) -> None:
    metadata = {"kernelspec": notebook.metadata.get("kernelspec", {}), "jupytext": dict(_SCRIPT)}
    text = jupytext.writes(nbformat.from_dict({**notebook, "metadata": metadata}), "py:percent")
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _take_cells(notebook: NotebookNode, script: NotebookNode) -> None:
    """Give a notebook a script's cells. Those that it has already keep their outputs."""
    earlier: dict[str, list[NotebookNode]] = {}
    for cell in notebook.cells:
        earlier.setdefault(digest({"cells": [cell]}), []).append(cell)
    notebook.cells = [(earlier.get(digest({"cells": [c]})) or [c]).pop(0) for c in script.cells]


def sync(script: Path) -> str | None:
    """Bring the unedited or missing file of a pair up to date, and return any news of it.

    If both files were edited, and differently, this raises ValueError and writes nothing.
    """
    path = script.with_suffix(".ipynb")
    if not path.exists():
        write_notebook(jupytext.read(script), path)
        return None
    notebook = _read(path)
    shared = notebook.metadata.get(_KEY)
    text = jupytext.read(script) if script.exists() else None
    choose = (
        f"Compare them with `jupytext --diff {script} {path}`, then move away the one that you do "
        "not want: it will be made again from the other."
    )
    if text is not None and digest(text) == digest(notebook):
        if shared != digest(notebook):
            write_notebook(notebook, path)
        _keep_newer(script, path)
        return None
    if text is None or digest(text) == shared:
        _write_script(notebook, script)
        # Read back, so that the two agree even where a script cannot hold a cell exactly.
        text, news = jupytext.read(script), f"{script.name} now follows {path.name}."
    elif digest(notebook) == shared:
        news = f"{path.name} now follows {script.name}."
    elif shared is None:  # a folder from before there were digests
        return f"{script.name} and {path.name} differ; the book uses {path.name}. {choose}"
    else:
        raise ValueError(
            f"{script.name} and {path.name} were both edited, differently. Neither has been "
            f"changed. {choose}"
        )
    _take_cells(notebook, text)
    write_notebook(notebook, path)
    return news


def _read(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, 4)
    except nbformat.reader.NotJSONError as error:
        raise ValueError(
            f"{path} is damaged, perhaps by a merge. Move it away: it will be made again from "
            "its script."
        ) from error


def sync_all(folder: Path) -> None:
    """Sync every pair in a book's ``notebooks`` folder that its contents list."""
    for name in parse_toc_yaml(folder / "_toc.yml"):
        script = (folder / name).with_suffix(".py")
        exists = script.exists() or script.with_suffix(".ipynb").exists()
        if name.startswith("notebooks/") and exists and (news := sync(script)):
            print(news, flush=True)
