"""Bring one file into the data home, whole and verified, or not at all."""

import errno
import http.client
import os
import shutil
import sys
import time
import urllib.error
from pathlib import Path
from typing import Any

from tqdm import tqdm

from . import wheels
from .remote import DownloadError, Remote, is_page, verify
from .web import FAILURES, PAUSES, Client, cause, stand_in

#: A file of this name marks a folder that was filled by a stand-in for the archives.
STAND_IN_MARK = ".stand_in"

_CHUNK = 1 << 16


def download(
    remote: Remote, folder: Path, client: Client | None = None, by_hand: str | None = None
) -> None:
    """Fetch ``remote`` into ``folder``. A transfer that is cut goes on from where it stopped.

    The file gets its name only once it is whole and verified. ``by_hand`` ends each message.
    """
    if by_hand is None:
        by_hand = f"Fetch again later, or put {remote.name} in {folder} yourself."
    part = folder / f".{remote.name}.part"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _get(remote, part, client or Client())
    except FAILURES as error:
        kept = f" The next fetch goes on from {megabytes(_size(part))}." if _size(part) else ""
        raise DownloadError(
            f"Could not get {remote.name} from {remote.source.partition('?')[0]} "
            f"({cause(error)}).{kept} {by_hand}".strip()
        ) from error
    try:
        verify(part, remote, f"Nothing was kept. {by_hand}".strip())
        if stand_in() and not (remote.sha256 or remote.blob):
            (folder / STAND_IN_MARK).write_text(f"Files here came from {stand_in()}.\n")
        os.replace(part, folder / remote.name)
    except DownloadError:
        part.unlink()
        raise
    finally:
        _version_file(part).unlink(missing_ok=True)


def megabytes(size: float) -> str:
    """Write a number of bytes as MB or GB."""
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.{0 if size > 5e6 else 1}f} MB"


def require_space(folder: Path, size: float) -> None:
    """Raise DownloadError unless the disk that holds ``folder`` has ``size`` bytes free."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if size > (free := shutil.disk_usage(nearest).free):
        raise DownloadError(
            f"{megabytes(size)} is needed and {nearest} has {megabytes(free)} free; free some "
            "space, or set LFPCOMP_DATA to a larger disk"
        )


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _get(remote: Remote, part: Path, client: Client) -> None:
    source: str | Path = remote.source
    if "://" not in remote.source:
        if not stand_in() and (command := wheels.pip()):
            return wheels.through_pip(command, remote.source, part)
        source = wheels.locate(remote.source, client)
    if isinstance(source, Path):
        shutil.copyfile(source, part)
    else:
        _transfer(source, part, remote, client)


def _transfer(url: str, part: Path, remote: Remote, client: Client) -> None:
    """Fill ``part``, trying again for as long as each try gets further."""
    furthest, fruitless = _size(part), 0
    while True:
        version = _version_file(part).read_text() if _version_file(part).is_file() else ""
        # Two versions of a file could be joined unnoticed, unless the server or a checksum tells.
        start = _size(part) if version or remote.checkable else 0
        try:
            response = client.open(url, start=start, version=version)
        except urllib.error.HTTPError as error:
            if error.code != 416 or not start:
                raise
            if error.headers.get("Content-Range", "").endswith(f"/{start}"):
                return  # it was whole already
            _discard(part)
            continue
        resumed = response.status == 206
        try:
            with response:
                _copy(response, part, _continues_at(response, part, start, version), remote)
            return
        except FAILURES as error:
            gained = _size(part) > furthest and (resumed or not furthest)
            fruitless, furthest = 0 if gained else fruitless + 1, max(furthest, _size(part))
            if isinstance(error, DownloadError) or getattr(error, "errno", None) == errno.ENOSPC:
                raise
            if fruitless == len(PAUSES):
                if not resumed or not _size(part):  # the next fetch could not go on from it either
                    _discard(part)
                raise
            time.sleep(PAUSES[fruitless - 1] if fruitless else 0)


def _version_file(part: Path) -> Path:
    return part.with_suffix(".version")


def _discard(part: Path) -> None:
    part.unlink(missing_ok=True)
    _version_file(part).unlink(missing_ok=True)


def _continues_at(response: Any, part: Path, start: int, version: str) -> int:
    """Return the byte at which a response begins, and note which version of the file it is."""
    tag = response.headers.get("ETag", "")
    sent = tag if tag.startswith('"') else response.headers.get("Last-Modified", "")
    if response.status == 206:
        same = sent in ("", version) or not version
        if same and f" {start}-" in response.headers.get("Content-Range", ""):
            return start
        _discard(part)
        raise ConnectionError  # another range or version than was asked for: begin again
    if start and is_page(response.peek(512)):
        raise DownloadError("the server sent a login or an error page")
    _discard(part)
    if sent:
        _version_file(part).write_text(sent)
    return 0


def _copy(response: Any, part: Path, start: int, remote: Remote) -> None:
    length = response.length  # None if the server does not say
    require_space(part.parent, max(remote.size - start, 0) if length is None else length)
    total = None if length is None else start + length
    terminal = sys.stderr.isatty()  # a log gets a line now and then, not a moving bar
    progress = tqdm(
        desc=remote.name[:32], total=total, initial=start, unit="B", unit_scale=True,
        leave=not terminal, delay=0.5 if terminal else 5, mininterval=0.2 if terminal else 30,
    )  # fmt: skip
    with progress, open(part, "ab" if start else "wb") as file:
        while chunk := response.read1(_CHUNK):
            progress.update(file.write(chunk))
    if total is None:  # and unless it came in chunks, an end is no different from a cut
        cut = not response.chunked and not _proves_itself(part, remote)
    else:
        stated = response.headers.get("Content-Range", "").rpartition("/")[2]
        cut = _size(part) < (int(stated) if stated.isdecimal() else total)
    if cut:
        raise http.client.IncompleteRead(b"")


def _proves_itself(part: Path, remote: Remote) -> bool:
    """Tell whether more bytes would change nothing: the file is whole, or it is a web page."""
    with open(part, "rb") as file:
        if is_page(file.read(512)) or _size(part) == remote.size:
            return True
    try:
        return remote.checkable and bool(verify(part, remote))
    except DownloadError:
        return False
