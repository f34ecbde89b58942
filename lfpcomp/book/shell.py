"""Prepare a Jupyter kernel for the chapters: the figures' style, progress, warnings and skips."""

import ast
import symtable
import time
import traceback
import warnings
from types import TracebackType
from typing import Any, Self

import matplotlib as mpl
from IPython import get_ipython
from IPython.display import display
from tqdm import tqdm

from ..errors import DataWarning, MissingData
from ..evaluation import runner
from ..plots.style import STYLE
from . import outputs


class Progress:
    """A bar that appears after two seconds, and leaves nothing to see when its work ends."""

    def __init__(self, description: str, total: int, initial: int) -> None:
        self.description, self.total, self.initial, self.done = description, total, initial, initial
        self.started = time.monotonic()
        self.due, self.handle = self.started + 2, None

    def __enter__(self) -> Self:
        return self

    def update(self) -> None:
        """Count one finished job."""
        self.done += 1
        now = time.monotonic()
        if now < self.due or not _attended():
            return
        self.due = now + 0.5
        options = {"prefix": self.description, "initial": self.initial, "ncols": 80}
        bar = {
            "text/plain": tqdm.format_meter(self.done, self.total, now - self.started, **options)
        }
        if self.handle is None:
            self.handle = display(bar, raw=True, display_id=True)
        else:
            self.handle.update(bar, raw=True)

    def __exit__(self, *_: object) -> None:
        if self.handle is not None:
            self.handle.update({"text/plain": ""}, raw=True)


def _attended() -> bool:
    # An editor offers to answer input(). The tools that store or compare outputs do not.
    request = getattr(get_ipython(), "parent_header", {})
    return bool(request.get("content", {}).get("allow_stdin"))


class Skipper:
    """Turn MissingData in a cell into a remark, so that the rest of the notebook runs.

    The names that the cell had yet to assign are unset, so no later cell can take an earlier
    value for this one's. A cell that then needs one of them is skipped too.
    """

    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.reasons: dict[str | None, str] = {}

    def reason(self, error: BaseException | None) -> str | None:
        """Return why a cell that raised this is skipped, or None if it has really failed."""
        if isinstance(error, MissingData):
            return str(error)
        return self.reasons.get(error.name) if isinstance(error, NameError) else None

    def report(self, _: Any, kind: type, error: BaseException, trace: Any, **options: Any) -> None:
        """Show the reason in place of a traceback."""
        reason = self.reason(error)
        if reason is None:
            self.shell.showtraceback((kind, error, trace), **options)
        else:
            outputs.remark(f"Skipped. {outputs.escape(reason)}")

    def finish(self, result: Any) -> None:
        """Count a skipped cell as run, and unset what it left undone."""
        error = result and result.error_in_exec
        reason = self.reason(error)
        if reason is None:
            return
        result.error_in_exec = None
        source = self.shell.transform_cell(result.info.raw_cell)
        for name in _assigned_from(source, self._line(error.__traceback__)):
            self.shell.user_ns.pop(name, None)
            self.reasons[name] = reason

    def _line(self, trace: TracebackType) -> int:
        frames = traceback.walk_tb(trace)
        return next(line for frame, line in frames if frame.f_globals is self.shell.user_ns)


def _assigned_from(source: str, line: int) -> list[str]:
    left = [node for node in ast.parse(source).body if (node.end_lineno or 0) >= line]
    table = symtable.symtable("\n".join(map(ast.unparse, left)), "cell", "exec")
    return [s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()]


def _remark_on_data(shell: Any) -> None:
    """Show each DataWarning once in a cell, as a remark with no path or line of source."""
    usual, seen = warnings.showwarning, set[str]()

    def show(message: Warning | str, category: type[Warning], *args: Any, **options: Any) -> None:
        if not issubclass(category, DataWarning):
            usual(message, category, *args, **options)
        elif str(message) not in seen:
            seen.add(str(message))
            outputs.remark(f"Warning. {outputs.escape(message)}")

    warnings.showwarning = show
    shell.events.register("pre_run_cell", lambda _: seen.clear())


def prepare(*, skip_missing: bool = True) -> None:
    """Set up the running IPython shell, if there is one. A second call adds nothing twice."""
    shell = get_ipython()
    if shell is None:
        return
    mpl.rcParams.update(STYLE)
    if hasattr(shell, "kernel"):
        runner.progress_bar = Progress
    if "remarks" not in shell.meta:
        shell.meta["remarks"] = True
        _remark_on_data(shell)
    if skipper := shell.meta.pop("skipper", None):
        shell.events.unregister("post_run_cell", skipper.finish)
        shell.set_custom_exc((), None)
    if skip_missing:
        shell.meta["skipper"] = skipper = Skipper(shell)
        shell.set_custom_exc((MissingData, NameError), lambda *a, **k: skipper.report(*a, **k))
        shell.events.register("post_run_cell", skipper.finish)
