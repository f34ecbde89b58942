"""Execute pages, and renew the outputs of the committed notebooks.

Run ``python -m lfpcomp.book.notebooks [NAME ...]`` in the book's folder.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import joblib
import jupytext
import psutil
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

from . import pairs

#: Small and free of restrictive terms, so a build fetches them itself.
FETCHED = ("bci4_meg", "gripforce")
#: The committed outputs are those of a newcomer's first build, whatever else is on disk.
AS_COMMITTED = {
    "LFPCOMP_ONLY": ",".join(FETCHED),
    "LFPCOMP_PROFILE": "default",
    "LFPCOMP_RESULTS": "no_results",
}


def run(notebook: NotebookNode, folder: Path, environment: Mapping[str, str]) -> None:
    """Execute a notebook in place, in ``folder``, with this Python and these added variables."""
    variables = {**os.environ, **environment}
    variables.pop("MPLBACKEND", None)  # so that the kernel chooses its own
    # With no folders to search, "python3" is this interpreter and not one that a reader installed.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, kernel, timeout=None, record_timing=False)
    client.coalesce_streams, client.startup_timeout = True, 600
    with tempfile.TemporaryDirectory() as private:
        if os.name == "posix":  # ipykernel warns of every kernel that listens on a port
            kernel.transport, kernel.ip = "ipc", f"{private}/kernel"
        client.execute(cwd=str(folder), env=variables, cleanup_kc=True)


def side_by_side(
    work: Callable[[Path, dict[str, str]], None], pages: Sequence[Path], at_once: int | None = None
) -> None:
    """Call ``work(page, variables)`` on each page, by default on as many at once as fit.

    The variables share the cores out between the pages. A page that fails does not stop the
    others; OSError then reports every failure.
    """
    cores = int(os.environ.get("LFPCOMP_JOBS") or joblib.cpu_count())
    cores = joblib.effective_n_jobs(cores)
    fit = psutil.virtual_memory().available // (3 * 2**29)  # a page takes up to 1.5 GB
    at_once = max(1, min(at_once or min(cores, fit), len(pages)))
    variables = {}
    if at_once > 1:
        names = ("LFPCOMP_JOBS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        variables = dict.fromkeys(names, str(max(1, cores // at_once)))

    def timed(page: Path) -> float:
        started = time.monotonic()
        work(page, variables)
        return time.monotonic() - started

    failures, pool = [], ThreadPoolExecutor(at_once)
    try:
        futures = {pool.submit(timed, page): page for page in pages}
        for count, future in enumerate(as_completed(futures), start=1):
            name = futures[future].stem
            try:
                print(f"[{count}/{len(pages)}] {name}: {future.result():.0f} s", flush=True)
            except (CellExecutionError, DeadKernelError) as error:
                print(f"[{count}/{len(pages)}] {name} failed.\n{error}", file=sys.stderr)
                failures.append(name)
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise OSError(f"These pages failed: {', '.join(failures)}. The causes are above.")


def execute(script: Path, environment: Mapping[str, str] | None = None) -> None:
    """Write the executed ``.ipynb`` beside a percent-format script."""
    notebook = jupytext.read(script)
    run(notebook, script.parent, environment or {})
    pairs.write_notebook(notebook, script.with_suffix(".ipynb"))


def main(names: Sequence[str]) -> None:
    """Renew the named notebooks, or all, keeping an edit made in either file of a pair."""
    scripts = [Path("notebooks", f"{name}.py") for name in names]
    scripts = scripts or sorted(Path("notebooks").glob("*.py"))
    for script in scripts:
        pairs.sync(script)
    side_by_side(lambda script, cores: execute(script, cores | AS_COMMITTED), scripts)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (OSError, ValueError) as error:
        sys.exit(str(error))
