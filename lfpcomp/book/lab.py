"""Open the chapters in JupyterLab.

Run ``python -m lfpcomp.book.lab [JUPYTERLAB OPTION ...]`` in the book's folder.
"""

import json
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import notebooks, pairs

_SETTINGS = {
    # A citation then opens the references as a page, and not as text to edit.
    "@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}},
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false"},
}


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
        LabApp.launch_instance([*ours, *options])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (ImportError, OSError, ValueError) as error:
        sys.exit(str(error))
