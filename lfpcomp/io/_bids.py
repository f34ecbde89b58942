"""What a BIDS folder says of a recording: in its name, and in the sidecars that it inherits."""

import json
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from ._cells import clean, read_cells
from .options import ReadOptions


def entities(path: Path) -> dict[str, str]:
    """Return the pairs in a name such as ``sub-Ada_ses-01_ieeg.edf``."""
    return dict(re.findall(r"(?:^|(?<=_))([a-z]+)-([^_.]+)", path.name))


def _levels(path: Path) -> list[Path]:
    """Return the folders from a file's own up to the data set's root."""
    folders = list(path.absolute().parents)[:4]
    subject = f"sub-{entities(path).get('sub')}"
    depth = next((i for i, folder in enumerate(folders) if folder.name == subject), -1)
    return folders[: depth + 2]


def sidecars(path: Path, suffix: str, extension: str) -> list[Path]:
    """Return the files such as ``task-reach_channels.tsv`` that apply to one, the nearest first."""
    beside = path.with_name(f"{path.name.rpartition('_')[0]}_{suffix}{extension}")
    pairs, applying = entities(path), [beside] if beside.is_file() else []
    for folder in _levels(path) if "sub" in pairs else ():
        for file in sorted(folder.glob(f"*{suffix}{extension}"), key=lambda f: -len(f.name)):
            *parts, last = file.name.split("_")
            stated = [part for part in parts if not part.startswith("space-")]
            if last == suffix + extension and {*stated} <= {f"{k}-{v}" for k, v in pairs.items()}:
                applying.append(file)
    return list({file.absolute(): file for file in applying}.values())


def inherited(path: Path, suffix: str, extension: str) -> Path | None:
    """Return the one table of a kind that applies to a file."""
    return next(iter(sidecars(path, suffix, extension)), None)


def metadata(path: Path, suffix: str | None = None) -> dict[str, Any]:
    """Return what a file's JSON sidecars say together. A nearer one overrules a farther one."""
    stated: dict[str, Any] = {}
    for file in sidecars(path, suffix or path.name.rpartition("_")[2].partition(".")[0], ".json"):
        try:
            stated = dict(json.loads(file.read_text("utf-8-sig"))) | stated
        except (ValueError, TypeError) as error:
            raise ValueError(f"{file.name} is not a JSON object ({error}). Repair it.") from error
    return stated


def _acquisition_time(table: Path | None, key: str, wanted: str) -> datetime | None:
    if table is None:
        return None
    cells = read_cells(table, [key], f"a column called {key}", ReadOptions())
    names, times = cells.find([key]), cells.find(["acq_time"])
    if names is None or times is None:
        return None
    for name, time in zip(cells.texts(names), cells.texts(times), strict=True):
        if clean(name).rpartition("/")[2] == clean(wanted) and time:
            try:
                return datetime.fromisoformat(time).replace(tzinfo=None)
            except ValueError as error:
                raise ValueError(
                    f"{table.name} gives the acq_time {time!r}. Write it as 2026-03-01T09:30:00."
                ) from error
    return None


def began(path: Path, *, or_its_session: bool = False) -> datetime | None:
    """Return when a file's first sample was taken, by ``_scans.tsv`` or else ``_sessions.tsv``."""
    time = _acquisition_time(inherited(path, "scans", ".tsv"), "filename", path.name)
    if time is None and or_its_session and (session := entities(path).get("ses")):
        table = inherited(path, "sessions", ".tsv")
        return _acquisition_time(table, "session_id", f"ses-{session}")
    return time


def motion_of(path: Path) -> list[Path]:
    """Return the motion tables of the same subject, session, task and run as a recording."""

    def key(file: Path) -> list[str | None]:
        return [entities(file).get(entity) for entity in ("sub", "ses", "task", "run")]

    if "sub" not in entities(path):
        return []
    folders = dict.fromkeys([path.parent, path.parent.parent / "motion"])
    return [f for d in folders for f in sorted(d.glob("sub-*_motion.tsv")) if key(f) == key(path)]
