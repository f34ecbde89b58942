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

import numpy as np
import pandas as pd

from .._files import PACKAGE, atomic, sha256
from ..errors import DataWarning, MissingData
from ..session import AnySession, LazySession, Session, Spikes, make_raw
from .download import require_space

_READERS = (
    "io/dream.py", "io/neurotycho.py", "io/markers.py", "features/movement.py",
    "datasets/sense.py", "datasets/vetting.py",
)  # fmt: skip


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
    found = list(recordings)
    sessions: list[AnySession] = [one.session for one in found if one.session]
    if not sessions:
        faults = " ".join(one.fault for one in found) or "Put each there as a zip or a folder."
        raise MissingData(f"{folder} holds no recording that can be used. {faults}")
    for one in found:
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
) -> Recording:
    """Check a lazy session, opening it (through ``first``, if given) unless it was checked before.

    With ``keep_copy``, it is also stored in a form that opens without reading its whole file.
    """
    assert isinstance(session, LazySession)
    key = [_readers(), session.provenance["checksums"]]
    memo = folder / ".checked" / f"{session.name}.json"
    copy = memo.with_suffix(".npz") if keep_copy else None
    found = _recall(memo, key)
    if found is None:
        try:
            found = _check(first or session.open, copy)
            _remember(memo, key, found)
        except (ValueError, OSError, MemoryError) as error:
            fault = str(error) or "There is too little memory to open it."
            found = {"fault": fault}
            if isinstance(error, ValueError):  # the others are the machine's, and may pass
                _remember(memo, key, found)
    if fault := found.get("fault", ""):
        named = session.name in fault
        return Recording(session.name, fault=fault if named else f"{session.name}: {fault}")
    if found["doubts"]:
        session.provenance["doubts"] = found["doubts"]
    if copy and found["copied"]:
        session = replace(session, load=partial(_open_copy, copy.resolve(), session))
    facts, doubts = tuple(found["facts"]), tuple(found["doubts"])
    return Recording(session.name, session, "", facts, doubts, found["size"])


def checksum(folder: Path, file: Path) -> str:
    """Return a file's SHA-256, computed again only if its size or its times have changed."""
    status = file.stat()
    key = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    if status.st_size < 20e6:
        return sha256(file)
    memo = folder / ".checked" / f"{file.name}.sha256.json"
    if (found := _recall(memo, key)) is None:
        _remember(memo, key, found := sha256(file))
    return str(found)


def _check(load: Callable[[], Session], copy: Path | None) -> dict[str, Any]:
    from .sense import check_sense  # late, so that the registry imports quickly

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # they come back as doubts
        opened = load()
    facts, doubts = check_sense(opened)
    copied = False
    if copy:
        with suppress(OSError):  # without room for a copy, the file itself is read each time
            _write_copy(copy, opened)
            copied = True
    facts = [repr(opened), *(note for note in opened.notes if note not in doubts), *facts]
    size = 0 if opened.raw is None else 8 * len(opened.raw.ch_names) * int(opened.raw.n_times)
    return {"facts": facts, "doubts": doubts, "copied": copied, "size": size}


@cache
def _readers() -> str:
    return hashlib.sha256(b"".join((PACKAGE / name).read_bytes() for name in _READERS)).hexdigest()


def _recall(memo: Path, key: list) -> Any:
    with suppress(OSError, ValueError, KeyError):
        stored = json.loads(memo.read_text())
        if stored["key"] == key:
            return stored["value"]
    return None


def _remember(memo: Path, key: list, value: Any) -> None:
    with suppress(OSError), atomic(memo) as scratch:  # the data home may be read-only
        scratch.write_text(json.dumps({"key": key, "value": value}))


def _write_copy(path: Path, session: Session) -> None:
    about: dict[str, Any] = {"signal": session.signal, "areas": session.areas}
    about["notes"] = session.notes
    arrays: dict[str, Any] = {"gaps": session.gaps}
    for part in ("trials", "kinematics"):
        arrays[part] = session.need(part).to_records(index=False)
    if session.raw is not None:
        about |= {"channels": session.raw.ch_names, "sfreq": session.sfreq}
        arrays["raw"] = np.empty((len(session.raw.ch_names), session.raw.n_times), np.float32)
        for index, row in enumerate(arrays["raw"]):  # 24 bits hold the amplifier's 16
            row[:] = session.raw.get_data([index])[0]
    if session.spikes is not None:
        about["electrodes"] = session.spikes.electrodes
        arrays["spikes"] = np.concatenate(session.spikes.times)
        arrays["ends"] = np.cumsum([len(times) for times in session.spikes.times])
    require_space(path.parent, 1e9 + sum(array.nbytes for array in arrays.values()))
    with atomic(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, about=json.dumps(about), **arrays)


def _open_copy(path: Path, source: LazySession) -> Session:
    if not path.is_file():
        return source.open()
    with np.load(path) as stored:
        about, raw, spikes = json.loads(stored["about"].item()), None, None
        if "raw" in stored:
            raw = make_raw(stored["raw"].astype(float), about["sfreq"], about["channels"])
            raw.info["line_freq"] = source.provenance.get("mains")
        if "spikes" in stored:
            spikes = Spikes(np.split(stored["spikes"], stored["ends"][:-1]), about["electrodes"])
        return Session(
            raw=raw,
            spikes=spikes,
            kinematics=pd.DataFrame(stored["kinematics"]),
            trials=pd.DataFrame(stored["trials"]),
            name=source.name,
            subject=source.subject,
            day=source.day,
            signal=about["signal"],
            task=source.task,
            areas=about["areas"],
            gaps=stored["gaps"],
            notes=tuple(about["notes"]),
            provenance=source.provenance,
        )
