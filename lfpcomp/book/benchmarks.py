"""Show the figures that the benchmarks recorded."""

import json
from typing import Any

import pandas as pd

from .. import page
from .._files import SOURCES


def _record(name: str = "benchmarks") -> dict[str, Any]:
    return json.loads((SOURCES / "data" / f"{name}.json").read_text(encoding="utf-8"))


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


def commands() -> None:
    """Show how long whole commands took, and on what."""
    rows = [row for group in _record("command_times").values() for row in group]
    found = []
    for row in rows:
        target = row["target"]
        outcome = "met" if all(row[unit] <= most for unit, most in target.items()) else "missed"
        found.append(
            {
                "Command": f"{row['command']} ({row['condition']})",
                "Minutes": f"{row['minutes']:.1f}",
                "Peak GB": f"{row['gigabytes']:.1f}",
                "Target": f"{target['minutes']} min, {target['gigabytes']} GB: {outcome}",
            }
        )
    page.show(pd.DataFrame(found))
    machines = dict.fromkeys(f"{row['hardware']}, at commit {row['commit']}" for row in rows)
    page.note(f"One run of each, by the clock, on {'; and on '.join(machines)}.")
