"""Turn a study's entries into sessions: whose each is, from which day, and which are copies."""

import functools
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from ..errors import DataWarning
from ..session import LazySession, Session
from . import _bids
from ._electrodes import add_electrodes
from ._entries import (
    Entry,
    columns_named,
    in_columns,
    is_table,
    named_date,
    read_table,
    recordings_in,
    table_in,
    tables_of,
)
from ._fingerprint import Fingerprint, fingerprint, same_samples
from ._formats import format_of, not_a_recording
from ._open import checksums, load, open_recording
from ._signal import Opened
from .options import ReadOptions
from .quality import mark_flagged

_FAULTS = (ValueError, OSError, MemoryError, ImportError)
_COMPARED = 50_000_000  # values from each end of a long recording, in the search for copies


@dataclass
class Surveyed:
    """An entry once its headers are read. One with a ``fault`` is left out."""

    entry: Entry
    fault: str = ""
    name: str = ""
    task: str = ""
    signal: str = ""
    files: list[Path] = field(default_factory=list)
    worth: tuple[int, float] = (0, 0.0)  # its tables, and its seconds
    samples: Fingerprint | None = None


def is_study(path: str | Path) -> bool:
    """Tell whether a path is a folder of recordings or a table of them, and not one recording."""
    path = Path(path).expanduser()
    if path.is_dir():
        return bool(table_in(path) or (not format_of(path).listed and recordings_in(path)))
    return path.is_file() and is_table(path)


def survey(path: Path, options: dict[str, Any]) -> list[Surveyed]:
    """List the recordings at a path, read each one's headers, and mark the faulty and the copies.

    ``options`` hold for every recording whose own row does not overrule them.
    """
    ReadOptions(**options)  # a wrong option is no fault of any file
    entries = [replace(entry, options=options | entry.options) for entry in _entries(path)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # each comes again with its session
        surveyed = [_look_at(entry, compare=len(entries) > 1) for entry in entries]
    _mark_copies([one for one in surveyed if not one.fault])
    return surveyed


def _entries(path: Path) -> list[Entry]:
    if not path.exists():
        raise FileNotFoundError(f"There is no recording at {path}. Check the path.")
    if not is_study(path):
        if path.is_dir() and not format_of(path).listed:
            raise ValueError(not_a_recording(path))
        rows = read_table(table) if (table := table_in(path.parent)) else []
        return [row for row in rows if row.file.resolve() == path.resolve()] or [Entry(path)]
    table = table_in(path) if path.is_dir() else path
    return read_table(table) if table else [Entry(file) for file in recordings_in(path)]


def _look_at(entry: Entry, compare: bool) -> Surveyed:
    try:
        entry = _completed(entry)
        try:
            opened = _open(entry)
        except ValueError:
            # BIDS asks for a table of events even where the task has no reaches to a target.
            if not (entry.kinematics and entry.trials and entry.trials.stem.endswith("events")):
                raise
            opened = _open(replace(entry, trials=None))
            entry = replace(entry, trials=None)
        about = opened.session
        n_tables = (about.trials is not None) + (about.kinematics is not None)
        return Surveyed(
            _with_stated(entry, about),
            name=about.name,
            task=about.task,
            signal=about.signal,
            files=[file.resolve() for file in opened.files or [entry.file]],
            worth=(n_tables, round(opened.duration)),
            samples=_samples(opened, entry) if compare else None,
        )
    except _FAULTS as error:
        return Surveyed(entry, fault=str(error))


def _completed(entry: Entry) -> Entry:
    """Fill an entry's blanks from the file's name and the files beside it."""
    tables: dict[str, Any] = {
        kind: getattr(entry, kind) or table for kind, table in tables_of(entry.file).items()
    }
    return replace(
        entry,
        subject=entry.subject or _bids.entities(entry.file).get("sub", ""),
        date=entry.date or (named_date(entry.file) if entry.day is None else None),
        **tables,
    )


def _with_stated(entry: Entry, session: Session) -> Entry:
    """Fill the remaining blanks from what the file itself states."""
    subject = "" if session.subject == Session.subject else session.subject
    stated = session.provenance.get("date") if entry.day is None else None
    day = entry.date or (date.fromisoformat(stated) if stated else None)
    return replace(entry, subject=entry.subject or subject, date=day)


def _open(entry: Entry) -> Opened:
    opened = open_recording(
        entry.file, entry.trials, entry.kinematics, ReadOptions(**entry.options)
    )
    if entry.channels:
        add_electrodes(opened, entry.channels)
    about = opened.session
    opened.change(signal=entry.signal or about.signal, task=entry.task or about.task)
    return opened


def _samples(opened: Opened, entry: Entry) -> Fingerprint:
    """Return the fingerprint of a recording, or of the two ends of a long one."""
    signal = opened.signal
    if signal and opened.raw is None:
        length = _COMPARED // len(signal.names)
        recorded = sum(block.length for block in signal.blocks)
        if recorded > 2 * length:
            signal = signal.without([[signal.blocks[0].start + length, signal.n_samples - length]])
    return fingerprint(load(replace(opened, signal=signal, files=[]), ReadOptions(**entry.options)))


def _mark_copies(sound: Sequence[Surveyed]) -> None:
    """Of recordings that share files or samples, keep the one with most tables and seconds."""
    kept: list[Surveyed] = []
    for one in sorted(sound, key=lambda one: one.worth, reverse=True):
        for other in kept:
            if one.entry.file == other.entry.file and one.signal != other.signal:
                continue  # two kinds of electrode in one file
            if one.entry.file != other.entry.file and one.entry.file.resolve() in other.files:
                one.fault = f"It is read as a part of {other.entry.file.name}."
            elif one.samples and other.samples and same_samples(one.samples, other.samples):
                one.fault = (
                    f"It holds the same samples as {other.entry.file.name}, as a copy, a "
                    "conversion or an overlapping part, and they must count once."
                )
        if not one.fault:
            kept.append(one)


def explained(fault: str) -> str:
    """Return a fault's message, with the remedy that a study has in place of each option."""
    hint = " Options are columns of recordings.csv, which `lfpcomp inspect FOLDER` drafts."
    return in_columns(fault) + hint * bool(columns_named(fault))


def lazy_sessions(sound: Sequence[Surveyed], causal: bool) -> list[LazySession]:
    """Return a session for each recording, by subject and then by day."""
    names, sessions = _distinct_names(sound), []
    for subject in dict.fromkeys(one.entry.subject for one in sound):
        rows = [i for i, one in enumerate(sound) if one.entry.subject == subject]
        days = _days([sound[i].entry for i in rows])
        order = sorted(range(len(rows)), key=lambda k: (days[k] is None, days[k] or 0))
        for k in order:
            one, day = sound[rows[k]], days[k]
            known: dict[str, Any] = {"date": one.entry.date.isoformat()} if one.entry.date else {}
            known |= {} if subject else {"unknown_subject": True}
            known |= {"undated": True} if day is None else {}
            about: dict[str, Any] = {
                "name": names[rows[k]],
                "subject": subject or Session.subject,
                "day": float(k if day is None else day),
            }
            read = functools.partial(_read, _anchored(one.entry), causal, known, **about)
            provenance = known | {"checksums": checksums(one.files)}
            sessions.append(
                LazySession(read, **about, signal=one.signal, task=one.task, provenance=provenance)
            )
    return sessions


def _days(entries: Sequence[Entry]) -> list[float | None]:
    """Return the days of one subject's recordings: as given, or else since the first date."""
    given = [entry for entry in entries if entry.day is not None]
    zeros = [e.date.toordinal() - (e.day or 0) for e in given or entries if e.date]
    return [
        entry.date.toordinal() - min(zeros)
        if entry.day is None and entry.date and zeros
        else entry.day
        for entry in entries
    ]


def _distinct_names(sound: Sequence[Surveyed]) -> list[str]:
    """Return the recordings' names; where two are alike, with the folder or else a number."""
    names = [one.name for one in sound]
    folders = [one.entry.file.absolute().parent.parts for one in sound]
    for depth in (1, 2, 3):
        for name in {name for name in names if names.count(name) > 1}:
            alike = [i for i in range(len(names)) if names[i] == name]
            if len({folders[i][-depth:] for i in alike}) > 1:
                for i in alike:
                    names[i] = "_".join([*folders[i][-depth:], sound[i].name])
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        seen[name] += 1
        names[i] = name if seen[name] == 1 else f"{name}-{seen[name]}"
    return names


def _anchored(entry: Entry) -> Entry:
    """Return the entry with paths that hold in a worker whose folder is another."""
    paths: dict[str, Any] = {
        name: value.absolute() for name, value in vars(entry).items() if isinstance(value, Path)
    }
    return replace(entry, **paths)


def _read(entry: Entry, causal: bool, known: dict[str, Any], **about: Any) -> Session:
    try:
        opened = _open(entry)
        stated = {
            key: value for key, value in opened.session.provenance.items() if key != "undated"
        }
        opened.change(provenance=stated | known, **about)
        return mark_flagged(load(opened, ReadOptions(**entry.options), causal))
    except ValueError as error:
        raise ValueError(explained(str(error))) from error
