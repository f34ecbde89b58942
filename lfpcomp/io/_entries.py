"""A study's recordings as they are listed: by ``recordings.csv``, or by a folder's own names."""

import datetime
import difflib
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from . import _bids
from ._cells import Cells, clean, read_cells
from ._dates import date_in, read_dates
from ._formats import format_of
from ._trials import TRUTH
from .options import ReadOptions

TABLES = ("trials", "kinematics", "channels")
OPTIONS = {option.name: option for option in fields(ReadOptions)}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_MOVEMENT_SUFFIXES = (*_TABLE_SUFFIXES, ".trc", ".npy", ".npz", ".mat")
_SYNONYMS = {"filename": "file", "path": "file", "recording": "file"}
_SYNONYMS |= dict.fromkeys(("animal", "monkey", "participant", "subject_id"), "subject")
_COLUMNS = ("file", "subject", "date", "day", "signal", "task", *TABLES, *OPTIONS)
_A_TABLE = re.compile(r".*_(trials|events|kinematics|channels|electrodes)\.\w+", re.I)


@dataclass(frozen=True)
class Entry:
    """One recording, with what is said of it outside its own file. Empty means not known."""

    file: Path
    subject: str = ""
    date: datetime.date | None = None
    day: float | None = None
    signal: str = ""
    task: str = ""
    trials: Path | None = None
    kinematics: Path | None = None
    channels: Path | None = None
    options: dict[str, Any] = field(default_factory=dict)


def table_in(folder: Path) -> Path | None:
    """Return a folder's table of recordings. An empty one is still being written, by a shell."""
    tables = (file for file in sorted(folder.glob("[Rr]ecordings.*")) if is_table(file))
    return next((file for file in tables if file.stat().st_size), None)


def is_table(path: Path) -> bool:
    """Tell whether a path is named as a table of recordings."""
    return path.stem.lower().startswith("recordings") and path.suffix.lower() in _TABLE_SUFFIXES


def recordings_in(folder: Path) -> list[Path]:
    """Return a folder's recordings; for BIDS, or if it has none itself, those of its subfolders."""
    inside = sorted(folder.glob("[!._]*"), key=_by_number)
    files = [p for p in inside if not _A_TABLE.fullmatch(p.name) and _is_recording(p)]
    with_signal = {p.stem for p in files if p.suffix.lower().startswith(".ns")}
    files = [p for p in files if not (p.suffix.lower() == ".nev" and p.stem in with_signal)]
    taken = {stem for p in files for stem in _stems(p)}
    files += [p for p in inside if _stems(p)[-1] not in taken and _has_tables(p)]
    folders = [p for p in inside if p.is_dir() and not p.is_symlink() and p not in files]
    subjects = [p for p in inside if p.is_dir() and p.name.startswith("sub-") and p not in files]
    deeper = subjects or ([] if files else folders)
    return files + [file for subfolder in deeper for file in recordings_in(subfolder)]


def _is_recording(path: Path) -> bool:
    try:
        row = format_of(path)
    except (ValueError, OSError):  # it is opened later, and then says what is wrong
        return path.is_file()
    return row.listed and not (path.is_dir() and row.sessions)


def _has_tables(path: Path) -> bool:
    """Tell a recording in CSV, or in a format that is not read, by the tables named after it."""
    if _A_TABLE.fullmatch(path.name) or not (
        _beside(path, "trials") or _beside(path, "kinematics")
    ):
        return False
    return path.is_file() and bool(format_of(path).suffixes)


def _by_number(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name)


def _stems(path: Path) -> tuple[str, str]:
    """Return a file's name without its suffix, and also without an ending such as ``_raw``."""
    stem = path.name.removesuffix(".gz").rsplit(".", 1)[0]
    return stem, re.sub(r"[_-](raw|i?eeg|meg|epo)$", "", stem)


def _beside(path: Path, kind: str) -> Path | None:
    stems = _stems(path)
    suffixes = _MOVEMENT_SUFFIXES if kind == "kinematics" else _TABLE_SUFFIXES
    files = (path.with_name(f"{stem}_{kind}{suffix}") for stem in stems for suffix in suffixes)
    return next((file for file in files if file.is_file()), None)


def tables_of(file: Path) -> dict[str, Path | None]:
    """Return the tables that are named after a recording, or that BIDS says apply to it."""
    events = _beside(file, "events") or _bids.inherited(file, "events", ".tsv")
    motion = _bids.motion_of(file)
    return {
        "trials": _beside(file, "trials") or events,
        "kinematics": _beside(file, "kinematics") or (motion[0] if len(motion) == 1 else None),
        "channels": _beside(file, "electrodes") or _bids.inherited(file, "electrodes", ".tsv"),
    }


def named_date(file: Path) -> datetime.date | None:
    """Return the date that BIDS's tables give a recording, or else that its name holds."""
    began = _bids.began(file, or_its_session=True)
    return began.date() if began else date_in(re.sub(r"(^|_)sub-[^_.]+", "", file.name))


def read_table(path: Path) -> list[Entry]:
    """Return an entry for each row of a table of recordings. Paths count from its folder."""
    names = ["file", *(word for word, name in _SYNONYMS.items() if name == "file")]
    cells = read_cells(path, names, "the header file", ReadOptions())
    columns = {name: _values(cells, i, name, path.parent) for name, i in _columns(cells).items()}
    entries, spellings = [], dict[str, str]()
    for row, line in enumerate(cells.lines):
        given = {name: values[row] for name, values in columns.items() if values[row] is not None}
        if "file" not in given:
            raise ValueError(f"{path.name}, line {line}, names no file. Fill it in or remove it.")
        if subject := given.get("subject"):
            given["subject"] = spellings.setdefault(clean(subject), subject)
        options = {n: v for n, v in given.items() if n in OPTIONS and not isinstance(v, Path)}
        try:
            ReadOptions(**options)
        except ValueError as error:
            raise ValueError(f"{path.name}, line {line}: {in_columns(str(error))}") from error
        entries.append(Entry(**{n: given[n] for n in given if n not in options}, options=options))
    return entries


def _columns(cells: Cells) -> dict[str, int]:
    """Return the columns that mean something. Others are the user's own, unless they are typos."""
    columns: dict[str, int] = {}
    for i, header in enumerate(cells.header):
        name = "_".join(re.findall(r"[^\W_]+", clean(header)))
        name = _SYNONYMS.get(name, name)
        if name in columns:
            raise ValueError(f"{cells.name} has two columns for {name}. Remove one.")
        if name in _COLUMNS:
            columns[name] = i
        elif (close := difflib.get_close_matches(name, _COLUMNS, 1, 0.85)) and not any(
            clean(other) == close[0] for other in cells.header
        ):
            raise ValueError(f"{cells.name} has a column {header!r}. Rename it {close[0]!r}.")
    return columns


def _values(cells: Cells, column: int, name: str, folder: Path) -> list[Any]:
    """Return a column's cells as what they stand for, with None for the empty ones."""
    texts = [
        text.removeprefix("'") if text.count("'") == 1 else text for text in cells.texts(column)
    ]
    declared = "float" if name == "day" else str(OPTIONS[name].type) if name in OPTIONS else ""
    if name == "decimal":  # a full stop would count as an empty cell
        return [cell.strip() or None for cell in cells.columns[column]]
    if name == "date":
        return _checked(cells, column, read_dates(texts), "Write it year first, as 2026-03-01.")
    if "bool" in declared:
        return _checked(cells, column, [TRUTH.get(t.lower()) for t in texts], "Write yes or no.")
    if "float" in declared or name == "index":
        kind = int if name == "index" else float
        return [kind(n) if t else None for t, n in zip(texts, cells.numbers(column), strict=True)]
    values: list[Any] = []
    for text, cell in zip(texts, cells.columns[column], strict=True):
        if not text:
            values.append(None)
        elif name in ("file", "trials", "kinematics") or (
            name == "channels" and text.lower().endswith(_TABLE_SUFFIXES)
        ):
            values.append(folder / Path(cell.strip().replace("\\", "/")).expanduser())
        elif "Sequence" in declared or "Mapping" in declared:
            values.append(tuple(_words(text, commas="Sequence" in declared)))
        else:
            values.append(text)
    return values


def _checked(cells: Cells, column: int, values: list[Any], remedy: str) -> list[Any]:
    for line, text, value in zip(cells.lines, cells.texts(column), values, strict=True):
        if text and value is None:
            raise ValueError(
                f"{cells.name}, line {line}: {text!r} under {cells.header[column]!r} is unclear. "
                f"{remedy}"
            )
    return values


def _words(text: str, commas: bool) -> Iterator[str]:
    """Split a cell as a shell would, and at semicolons too."""
    words = shlex.shlex(text, posix=True)
    words.whitespace += ";," if commas else ";"
    words.whitespace_split, words.commenters = True, ""
    words.quotes = "".join(mark for mark in "'\"" if not text.count(mark) % 2)
    return iter(words)


def columns_named(message: str) -> list[str]:
    """Return the columns that stand for the options that a message names."""
    flags = (flag.replace("-", "_") for flag in re.findall(r"--([a-z][a-z-]*)", message))
    return [name for name in dict.fromkeys(flags) if name in _COLUMNS]


def in_columns(message: str) -> str:
    """Reword a message that names options, for a study, whose options are columns."""
    for name in sorted(columns_named(message), key=len, reverse=True):
        message = message.replace("--" + name.replace("_", "-"), f"`{name}`")
    return message
