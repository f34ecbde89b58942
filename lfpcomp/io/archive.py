"""Treat a zip archive as a folder, without trusting it."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

#: The most that an archive may unpack to, unless the caller allows more.
MAX_BYTES = 4_000_000_000


def members(path: Path) -> list[PurePosixPath]:
    """List the files in a folder or a zip archive, leaving out hidden ones and macOS's copies."""
    if path.is_dir():
        names = [file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file()]
    else:
        with _open(path) as archive:
            names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    return sorted(name for name in map(_posix, names) if not _hidden(name))


def first_line(path: Path, member: PurePosixPath) -> str:
    """Return the first line of a file in a folder or a zip archive, without reading the rest."""
    with ExitStack() as stack:
        if path.is_dir():
            file: IO[bytes] = stack.enter_context(open(path / member, "rb"))
        else:
            archive = stack.enter_context(_open(path))
            entry = next(name for name in archive.namelist() if _posix(name) == member)
            file = stack.enter_context(archive.open(entry))
        return next(iter(file.readline(1 << 16).decode("utf-8-sig", "replace").splitlines()), "")


@contextmanager
def unpacked(path: Path, *, max_bytes: int = MAX_BYTES, only: str = "*") -> Iterator[Path]:
    """Yield a folder as it is, or a temporary folder that holds a zip archive's files.

    An archive is refused if it would write outside that folder or unpack to more than
    ``max_bytes``. A link in an archive becomes a plain file. ``only`` is a pattern for the names
    of the files to unpack.
    """
    if path.is_dir():
        yield path
        return
    with _open(path) as archive, tempfile.TemporaryDirectory(prefix="lfpcomp-") as folder:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        entries = [entry for entry in entries if fnmatch(_posix(entry.filename).name, only)]
        for entry in entries:
            name = PureWindowsPath(entry.filename)  # understands both kinds of separator
            if name.anchor or ".." in name.parts:
                raise ValueError(
                    f"{path.name} holds {entry.filename!r}, which points outside the archive. "
                    "Nothing was unpacked. Get the archive again from its source."
                )
        # zipfile stops each file at its declared size, so the sum is a true bound.
        if (size := sum(entry.file_size for entry in entries)) > max_bytes:
            raise ValueError(
                f"{path.name} would unpack to {size:,} bytes, above the limit of {max_bytes:,}. "
                "If you trust it, unpack it yourself or raise max_bytes."
            )
        try:
            for entry in entries:
                entry.filename = str(_posix(entry.filename))
                archive.extract(entry, folder)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise ValueError(
                f"{path.name} cannot be unpacked ({error}). Delete it and fetch it again."
            ) from error
        yield Path(folder)


def _open(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except zipfile.BadZipFile as error:
        raise ValueError(
            f"{path.name} is cut short or is not a zip archive. Download it again."
        ) from error


def _posix(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))


def _hidden(name: PurePosixPath) -> bool:
    return any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in name.parts)
