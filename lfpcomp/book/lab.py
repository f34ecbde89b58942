"""Open the chapters in JupyterLab.

Run ``python -m lfpcomp.book.lab [JUPYTERLAB OPTION ...]`` in the book's folder.
"""

import asyncio
import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

from . import notebooks, outputs, pairs

_SETTINGS = {
    # A citation then opens the references as a page, and not as text to edit.
    "@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}},
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false"},
}


_BANNER = "_This is a computed page, so it is read-only here. Edit its source in another editor._"


def _shown(output: NotebookNode) -> str:
    """Return one output of a cell as Markdown that JupyterLab's preview can show."""
    data = output.get("data", {})
    if "image/png" in data:
        alt = outputs.escape(data.get("text/plain", ""))
        return f"![{alt}](data:image/png;base64,{''.join(data['image/png'].split())})"
    if "text/html" in data:
        # The preview drops a drawing and keeps its labels, so give the numbers that it draws.
        html = re.sub(r'<svg [^>]*aria-label="([^"]*)".*?</svg>', r"<p>\1</p>", data["text/html"])
        return html.replace('<div class="claim" ', '<hr><div class="claim" ')  # it has no styles
    if "text/markdown" in data:
        return data["text/markdown"]
    text = output.get("text") or data.get("text/plain")
    return f"```text\n{text.rstrip()}\n```" if text else ""


def _paragraphs(page: NotebookNode) -> Iterator[str]:
    for cell in page.cells:
        if cell.cell_type == "markdown":
            yield cell.source
        yield from map(_shown, cell.get("outputs", []))


def computed(source: str, folder: Path) -> str:
    """Run a Markdown page's code cells in ``folder``, and put their outputs in their place."""
    page = read_myst_markdown_notebook(source)
    try:
        notebooks.run(page, folder, {})
    except (CellExecutionError, DeadKernelError) as error:
        cause = outputs.escape(getattr(error, "evalue", error))
        return f"{_BANNER}\n\n**It failed:** {cause} `make book` gives the whole error.\n"
    return "\n\n".join([_BANNER, *filter(None, _paragraphs(page))]) + "\n"


def _is_page(path: str) -> bool:
    return path.lstrip("/").startswith("book/") and path.endswith(".md")


def _contents_manager() -> type:
    """Return a manager that serves a computed page, such as the ledger, with its results."""
    from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
    from tornado.web import HTTPError

    class Pages(AsyncLargeFileManager):
        async def get(self, path: str, *args: Any, **options: Any) -> dict[str, Any]:
            model = await super().get(path, *args, **options)
            source = model["content"] if model["format"] == "text" else ""
            if _is_page(path) and is_myst_markdown_notebook(source):
                text = await asyncio.to_thread(computed, source, Path(self.root_dir))
                model |= {"content": text, "writable": False}
            return model

        async def save(self, model: dict[str, Any], path: str = "") -> dict[str, Any]:
            if _is_page(path) and _BANNER in str(model.get("content")):
                raise HTTPError(403, f"Saving these results would overwrite the code in {path}.")
            return await super().save(model, path)

    return Pages


def before_saving(model: dict[str, Any], path: str, contents_manager: Any) -> None:
    """Note that a notebook and its script agree, if Jupytext is about to write them both."""
    if model["type"] == "notebook" and path in getattr(contents_manager, "paired_notebooks", ()):
        pairs.stamp(model["content"])


def main(options: Sequence[str]) -> None:
    """Bring each pair up to date, fetch the small data sets, and serve until interrupted."""
    try:
        from jupyterlab.labapp import LabApp
    except ImportError as error:
        raise ImportError(
            'JupyterLab is absent. Run `make lab`, or install "jupyterlab".'
        ) from error

    pairs.sync_all(Path.cwd())
    notebooks.fetch_small_data()
    os.environ.update(notebooks.data_home())
    with tempfile.TemporaryDirectory() as settings:
        Path(settings, "overrides.json").write_text(json.dumps(_SETTINGS))
        ours = [
            "--LabApp.default_url=/lab/tree/notebooks/ince2009.ipynb",
            f"--LabApp.app_settings_dir={settings}",
            "--ContentsManager.pre_save_hook=lfpcomp.book.lab.before_saving",
        ]
        LabApp.serverapp_config["contents_manager_class"] = _contents_manager()
        LabApp.launch_instance([*ours, *options])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (ImportError, OSError, ValueError) as error:
        sys.exit(str(error))
