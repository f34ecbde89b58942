"""Open and check each of an archive's recordings once, and remember what was found.

The findings lie in ``.checked`` in the data set's folder, and are made again when the files or the
readers change. That folder can be deleted at any time.
"""

import hashlib
import json
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from .._files import PACKAGE, atomic, sha256
from ..errors import DataWarning, MissingData
from ..session import AnySession, LazySession, Session
from . import copies

_READERS = ("io/*.py", "datasets/*.py", "screening/hand.py", "features/movement.py")


@dataclass(frozen=True)
class Recording:
    """What is known of one recording: its session, or the ``fault`` that keeps it out."""

    name: str
    session: LazySession | None = None
    fault: str = ""
    facts: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    size: int = 0  # bytes of signal in memory


def usable(folder: Path, recordings: Iterable[Recording]) -> list[AnySession]:
    """Return the sessions that passed, warning of each fault and doubt. Raise if none did."""
    checked = list(recordings)
    sessions: list[AnySession] = [one.session for one in checked if one.session]
    if not sessions:
        faults = (
            " ".join(one.fault for one in checked) or "Put the files there as they were downloaded."
        )
        raise MissingData(f"{folder} holds no recording that can be used. {faults}")
    for one in checked:
        if one.fault:
            warnings.warn(f"Left out of {folder.name}: {one.fault}", DataWarning, stacklevel=2)
        for doubt in one.doubts:
            warnings.warn(f"{one.name}: {doubt}", DataWarning, stacklevel=2)
    return sessions


def vet(
    folder: Path,
    session: AnySession,
    *,
    first: Callable[[], Session] | None = None,
    keep_copy: bool = False,
    self_check: Callable[[Session], list[str]] | None = None,
) -> Recording:
    """Check a lazy session, opening it (through ``first``, if given) unless it was checked before.

    With ``keep_copy``, it is also stored in a form that opens without reading its whole file.
    ``self_check`` returns where it departs from what others findings in that file; each is a doubt.
    """
    assert isinstance(session, LazySession)
    key = [_readers(), session.provenance["checksums"]]
    memo = folder / ".checked" / f"{session.name}.json"
    copy = memo.with_suffix(".npz") if keep_copy else None
    findings = _recall(memo, key)
    if findings is None:
        try:
            findings = _check(first or session.open, copy, self_check)
            _remember(memo, key, findings)
        except (ValueError, OSError, MemoryError) as error:
            fault = str(error) or "There is too little memory to open it."
            findings = {"fault": fault}
            if isinstance(error, ValueError):  # the others are the machine's, and may pass
                _remember(memo, key, findings)
    if fault := findings.get("fault", ""):
        named = session.name in fault
        return Recording(session.name, fault=fault if named else f"{session.name}: {fault}")
    if findings["doubts"]:
        session.provenance["doubts"] = findings["doubts"]
    if copy and findings["copied"]:
        session = replace(session, load=partial(copies.read, copy.resolve(), session))
    facts, doubts = tuple(findings["facts"]), tuple(findings["doubts"])
    return Recording(session.name, session, "", facts, doubts, findings["size"])


def checksum(folder: Path, file: Path) -> str:
    """Return a file's SHA-256, computed again only if its size or its times have changed."""
    status = file.stat()
    key = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    if status.st_size < 20e6:
        return sha256(file)
    memo = folder / ".checked" / f"{file.name}.sha256.json"
    if (digest := _recall(memo, key)) is None:
        _remember(memo, key, digest := sha256(file))
    return str(digest)


def _check(
    load: Callable[[], Session],
    copy: Path | None,
    self_check: Callable[[Session], list[str]] | None,
) -> dict[str, Any]:
    from .sense import check_sense  # late, so that the registry imports quickly

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # they come back as doubts
        opened = load()
    facts, doubts = check_sense(opened)
    doubts += self_check(opened) if self_check else []
    copied = False
    if copy:
        with suppress(OSError):  # without room for a copy, the file itself is read each time
            copies.write(copy, opened)
            copied = True
    facts = [repr(opened), *(note for note in opened.notes if note not in doubts), *facts]
    size = 0 if opened.raw is None else 8 * len(opened.raw.ch_names) * int(opened.raw.n_times)
    return {"facts": facts, "doubts": doubts, "copied": copied, "size": size}


@cache
def _readers() -> str:
    sources = sorted(path for pattern in _READERS for path in PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _recall(memo: Path, key: list) -> Any:
    with suppress(OSError, ValueError, KeyError):
        stored = json.loads(memo.read_text())
        if stored["key"] == key:
            return stored["value"]
    return None


def _remember(memo: Path, key: list, value: Any) -> None:
    with suppress(OSError), atomic(memo) as scratch:  # the data home may be read-only
        scratch.write_text(json.dumps({"key": key, "value": value}))
