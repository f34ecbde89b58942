"""Show the figures that ``make bench RECORD=1`` wrote."""

import json
from typing import Any

import pandas as pd

from .. import page
from .._files import SOURCES


def _record() -> dict[str, Any]:
    return json.loads((SOURCES / "data" / "benchmarks.json").read_text(encoding="utf-8"))


def _amount(value: float | None, unit: str) -> str:
    return "" if value is None else f"{float(f'{value:.3g}'):g}\u00a0{unit}".strip()


def conditions() -> None:
    """Say on what, and with what, the figures were measured."""
    record = _record()
    libraries = ", ".join(f"{name} {number}" for name, number in record["versions"].items())
    page.note(f"Measured on {record['hardware']}, at commit {record['commit']}, with {libraries}.")


def table(group: str) -> None:
    """Show one group's comparisons, with numbered notes below."""
    rows = [row for row in _record()["rows"] if row["group"] == group]
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    marks = {note: f" [{number}]" for number, note in enumerate(notes, start=1)}
    found = [
        {
            "Job": row["job"] + marks.get(row["note"], ""),
            "lfpcomp": _amount(row["ours"], row["unit"]),
            "Against": row["peer"] and f"{row['peer']}: {_amount(row['theirs'], row['unit'])}",
            "Ratio": _amount(row["ratio"], ""),
            "Target": row["target"] and f"{row['target']}: {'met' if row['met'] else 'missed'}",
        }
        for row in rows
    ]
    shown = pd.DataFrame(found)
    page.show(shown.loc[:, (shown != "").any()])
    page.note("".join(f"{mark} {note.rstrip('.')}." for note, mark in marks.items()).strip())
