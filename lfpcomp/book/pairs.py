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
    """Write the ``.ipynb`` of a script with the same cells, with nothing that varies by run."""
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
        cell.metadata.pop("lines_to_next_cell", None)
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata = {"kernelspec": notebook.metadata.get("kernelspec", kernel)}
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first with cell ids
    stamp(notebook)
    with atomic(path) as scratch:
        nbformat.write(notebook, scratch)


def _write_script(notebook: NotebookNode, path: Path) -> None:
    metadata = {"kernelspec": notebook.metadata.get("kernelspec", {}), "jupytext": dict(_SCRIPT)}
    text = jupytext.writes(nbformat.from_dict({**notebook, "metadata": metadata}), "py:percent")
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _keep_outputs(new: NotebookNode, old: NotebookNode) -> None:
    earlier = [cell for cell in old.cells if cell.cell_type == "code"]
    for cell in (cell for cell in new.cells if cell.cell_type == "code"):
        same = next((other for other in earlier if other.source == cell.source), None)
        if same is not None:
            earlier.remove(same)
            cell.outputs, cell.execution_count = same.outputs, same.execution_count


def sync(script: Path) -> str | None:
    """Bring the unedited or missing file of a pair up to date, and return what was done.

    Cells whose code is unchanged keep their outputs. If both files were edited, and differently,
    this raises ValueError and writes nothing.
    """
    path = script.with_suffix(".ipynb")
    if not path.exists():
        write_notebook(jupytext.read(script), path)
        return None
    notebook = nbformat.read(path, 4)
    shared = notebook.metadata.get(_KEY)
    text = jupytext.read(script) if script.exists() else None
    if text is not None and digest(text) == digest(notebook):
        if shared != digest(notebook):
            write_notebook(notebook, path)
        return None
    if text is None or digest(text) == shared:
        _write_script(notebook, script)
        # Read back, so that the two agree even where a script cannot hold a cell exactly.
        text, done = jupytext.read(script), f"{script.name} now follows {path.name}."
    elif digest(notebook) == shared:
        done = f"{path.name} now follows {script.name}."
    else:
        raise ValueError(
            f"{script} and {path.name} differ, and both may hold edits. Neither was changed. "
            f"Compare them with `jupytext --diff {script} {path}`, then move away the one that "
            "you do not want: it will be made again from the other."
        )
    _keep_outputs(text, notebook)
    write_notebook(text, path)
    return done


def sync_all(folder: Path) -> None:
    """Sync every pair in a book's ``notebooks`` folder that its contents name, and say so."""
    contents = (folder / "_toc.yml").read_text(encoding="utf-8").split()
    for name in (word for word in contents if word.startswith("notebooks/")):
        script = (folder / name).with_suffix(".py")
        if (script.exists() or script.with_suffix(".ipynb").exists()) and (done := sync(script)):
            print(done, flush=True)
