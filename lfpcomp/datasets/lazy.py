"""Lazy sessions for an archive whose file names give the monkey and the date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from ..session import LazySession, Session
from .vetting import checksum


@dataclass(frozen=True)
class Named:
    """One recording, as its files' names describe it. It is opened by the first of ``files``."""

    name: str
    subject: str
    date: date
    files: tuple[Path, ...]


def sessions(
    folder: Path, recordings: Sequence[Named], task: str, **options: Any
) -> Iterator[tuple[Named, LazySession]]:
    """Yield each recording with its session, by monkey and date. ``options`` go to its reader."""
    for one in sorted(recordings, key=lambda one: (one.subject, one.date, one.name)):
        first = min(other.date for other in recordings if other.subject == one.subject)
        about: dict[str, Any] = {
            "name": one.name,
            "subject": one.subject,
            "day": float((one.date - first).days),
            "task": task,
            "provenance": {
                "dataset": folder.name,
                "date": one.date.isoformat(),
                "checksums": {file.name: checksum(folder, file) for file in one.files},
            },
        }
        yield one, LazySession(partial(_read, one.files[0].resolve(), options, **about), **about)


def _read(path: Path, options: dict[str, Any], provenance: dict, **about: Any) -> Session:
    from ..io import ReadOptions, load, open_recording  # late, so that the registry imports quickly

    settings = ReadOptions(**options)
    opened = replace(open_recording(path, None, None, settings), files=[])  # hashed already
    opened.change(provenance=opened.session.provenance | provenance, **about)
    return load(opened, settings)
