"""Write a study's recordings as ``recordings.csv``, ready to edit."""

import csv
import io
import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ._entries import OPTIONS, columns_named, in_columns
from ._study import Surveyed

_ALWAYS = ("file", "subject", "date", "day", "signal", "trials", "kinematics", "channels")


def study_table(surveyed: Sequence[Surveyed], folder: Path) -> str:
    """Return a row per recording, with an empty column for each option that a fault asks for."""
    rows = [_row(one, folder) for one in surveyed]
    asked = [name for one in surveyed for name in columns_named(one.fault)]
    used = [name for row in rows for name, cell in row.items() if cell and name != "note"]
    text = io.StringIO()
    columns = list(dict.fromkeys([*_ALWAYS, *used, *asked, "note"]))
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().rstrip("\n")


def _row(one: Surveyed, folder: Path) -> dict[str, str]:
    entry = one.entry
    options = {
        name: value for name, value in entry.options.items() if value != OPTIONS[name].default
    }
    values = options | {k: v for k, v in vars(entry).items() if k != "options" and v is not None}
    values |= {"signal": one.signal or entry.signal, "note": _note(one)}
    return {name: _cell(value, folder) for name, value in values.items()}


def _note(one: Surveyed) -> str:
    if one.fault:
        return f"Left out. {in_columns(one.fault)}"
    lacking = {
        "subject": not one.entry.subject,
        "date or day": one.entry.date is None and one.entry.day is None,
        "trials or kinematics": not one.worth[0],
    }
    asked = "; ".join(name for name, lacks in lacking.items() if lacks)
    return f"Fill in: {asked}." if asked else ""


def _cell(value: Any, folder: Path) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:.15g}"
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, Path):
        text, guard = Path(os.path.relpath(value, folder)).as_posix(), "./"
    else:
        text, guard = shlex.join(value) if isinstance(value, list | tuple) else str(value), "'"
    text = "".join(c if c.isprintable() else " " for c in text)
    return guard * text.startswith(("=", "+", "-", "@", "#")) + text  # never a formula or comment
