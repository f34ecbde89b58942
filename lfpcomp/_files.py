"""Where the project's files are, and how to write files safely."""

import errno
import functools
import hashlib
import os
import platform
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

PACKAGE = Path(__file__).resolve().parent

#: Holds book/, notebooks/ and data/: the checkout, or the copy that a wheel carries.
SOURCES = PACKAGE / "_sources" if (PACKAGE / "_sources").is_dir() else PACKAGE.parent

_HOST = hashlib.sha256(platform.node().encode()).hexdigest()[:6]
_LEFTOVER = re.compile(rf"\.(?P<name>.+)\.{_HOST}-(?P<pid>\d+)-[0-9a-f]{{8}}\.(?P<kind>part|old)")
_WRITE_ERRORS = {
    errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.ENAMETOOLONG,
}  # fmt: skip
# What a spreadsheet would compute. A signed number, alone or before its interval, is left as it is.
_FORMULA = re.compile(r"(?![-+][\d.]+(e[-+]?\d+)?%?(\Z| \(| to ))'*[ \n]*[-+=@\t\r]")


def working_folder() -> Path:
    """Return the folder for the cache and for results: the current one.

    Notebooks run inside ``notebooks/``; they share the book's root with the command line.
    """
    here = Path.cwd()
    in_book = here.name == "notebooks" and (here.parent / "_toc.yml").exists()
    return here.parent if in_book else here


def sha256(path: Path) -> str:
    """Return a file's SHA-256 checksum, in hexadecimal."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def scratch_path(target: Path) -> Path:
    """Return a hidden path beside ``target``, which a later run removes if this one is killed."""
    _sweep(target.parent.absolute())
    return target.with_name(f".{target.name}.{_HOST}-{os.getpid()}-{uuid.uuid4().hex[:8]}.part")


@functools.cache  # once for each folder: the cache's holds thousands of files
def _sweep(folder: Path) -> None:
    """Remove the scratch files of processes that are gone, and put back what they had set aside."""
    import psutil

    for path in folder.glob(".*"):
        leftover = _LEFTOVER.fullmatch(path.name)
        if leftover is None or psutil.pid_exists(int(leftover["pid"])):
            continue
        with suppress(OSError):
            if leftover["kind"] == "old" and not (folder / leftover["name"]).exists():
                path.rename(folder / leftover["name"])
            else:
                remove(path)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if os.path.isdir(path):
        shutil.rmtree(path)
    elif os.path.lexists(path):
        path.unlink()


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Name ``target`` in the error of a full or read-only disk, which names no path itself."""
    try:
        yield
    except OSError as error:
        if error.errno not in _WRITE_ERRORS or error.strerror is None:
            raise
        named = type(error)(
            f"Cannot write {target}: {error.strerror}. Make room there, or choose another place."
        )
        named.errno = error.errno
        raise named from error


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """Yield a scratch path that takes ``target``'s place only if the block succeeds.

    The caller makes a file or a folder there. An existing target is replaced.
    """
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = scratch_path(target)
        old = scratch.with_suffix(".old")
        try:
            yield scratch
            if target.is_dir():  # a rename cannot replace a folder that has contents
                target.rename(old)
            try:
                os.replace(scratch, target)
            except OSError:
                if old.exists():
                    old.rename(target)
                raise
            shutil.rmtree(old, ignore_errors=True)
        finally:
            remove(scratch)


def write_csv(table: "pd.DataFrame", target: Any = None, **options: Any) -> Any:
    """Do ``table.to_csv`` with no index, and with an apostrophe before text such as ``=1+1``.

    A spreadsheet then shows a name from a recording, and does not run it. :func:`read_csv` takes
    the apostrophe off again.
    """
    guarded = _map_text(table, lambda text: f"'{text}" if _FORMULA.match(text) else text)
    return guarded.to_csv(target, index=False, **options)


def read_csv(source: Any, **options: Any) -> "pd.DataFrame":
    """Read a table that :func:`write_csv` wrote. The options are those of ``pandas.read_csv``."""
    import pandas as pd

    def unguarded(text: str) -> str:
        return text[1:] if text.startswith("'") and _FORMULA.match(text) else text

    return _map_text(pd.read_csv(source, **options), unguarded)


def _map_text(table: "pd.DataFrame", change: Callable[[str], str]) -> "pd.DataFrame":
    def changed(cell: Any) -> Any:
        return change(cell) if isinstance(cell, str) else cell

    table = table.rename(columns=changed)
    for place, dtype in enumerate(table.dtypes):
        column = table.iloc[:, place]
        if dtype.kind == "O" and any(changed(text) != text for text in set(map(str, column))):
            table.isetitem(place, column.map(changed).array)
    return table
