"""Execute pages, and renew or check the outputs of the committed notebooks.

Run ``python -m lfpcomp.book.notebooks [--check] [NAME ...]`` in the book's folder.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import joblib
import jupytext
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

from .. import datasets
from ..errors import DataWarning
from ..io import free_bytes
from . import pairs

#: Small and free of restrictive terms, so a build fetches them itself.
FETCHED = ("bci4_meg", "gripforce")
#: The committed outputs are those of a newcomer's first build, whatever else is on disk.
AS_COMMITTED = {
    "LFPCOMP_ONLY": ",".join(FETCHED),
    "LFPCOMP_PROFILE": "default",
    "LFPCOMP_RESULTS": "no_results",
    "OMP_NUM_THREADS": "1",
}


def fetch_small_data(*, strict: bool = False) -> None:
    """Fetch the data sets that every build uses. Unless ``strict``, a failure only warns."""
    for name in FETCHED:
        try:
            datasets.fetch(name)
        except datasets.DownloadError as error:
            if strict:
                raise
            warnings.warn(f"{error} The book will use recorded scores.", DataWarning, stacklevel=2)


def data_home() -> dict[str, str]:
    """Return the variable that names the data home to a kernel, which runs in another folder."""
    return {"LFPCOMP_DATA": str(datasets.data_home().resolve())}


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
    fit = int(free_bytes()) // (3 * 2**29)  # a page takes up to 1.5 GB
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
    notebook.metadata.pop("language_info", None)  # it varies with the Python at hand
    pairs.write_notebook(notebook, script.with_suffix(".ipynb"))


def check(paths: Sequence[Path]) -> int:
    """Rerun notebooks under nbval, two at once, and return its exit status.

    Every output but the images is compared with the stored one, to the last digit shown.
    """
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
    command += ["--nbval-cell-timeout=3600", "--nbval-kernel-startup-timeout=600"]
    variables = os.environ | AS_COMMITTED | data_home()
    variables.pop("MPLBACKEND", None)
    if len(paths) > 1:
        command += ["--numprocesses=2", "--dist=loadfile"]
        variables.setdefault("LFPCOMP_JOBS", str(max(1, joblib.cpu_count() // 2)))
    return subprocess.run([*command, *paths], env=variables).returncode


def main(argv: Sequence[str] | None = None) -> int:
    """Renew or check the named notebooks, or all, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--check", action="store_true", help="compare only; write nothing")
    args = parser.parse_args(argv)
    scripts = [Path("notebooks", f"{name}.py") for name in args.names]
    scripts = scripts or sorted(Path("notebooks").glob("*.py"))
    fetch_small_data(strict=True)
    if args.check:
        return check([script.with_suffix(".ipynb") for script in scripts])
    for script in scripts:
        if news := pairs.sync(script):
            print(news)
    variables = AS_COMMITTED | data_home()
    side_by_side(lambda script, cores: execute(script, cores | variables), scripts)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, ValueError) as error:
        sys.exit(str(error))
