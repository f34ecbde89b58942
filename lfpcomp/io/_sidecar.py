"""What the BIDS sidecars of one recording state about its channels and its rate."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import mne

from . import _bids
from ._cells import clean, read_cells
from ._channels import Unsure, volts
from .options import ReadOptions

_NEURAL = re.compile(r"|n/a|i?eeg|ecog|seeg|dbs|lfp|meg(mag|grad\w*|other)")
_INTRACRANIAL = {"ecog": "ecog", "seeg": "seeg", "dbs": "dbs", "lfp": "seeg"}  # to MNE's types


@dataclass
class Sidecar:
    """By channel name: why one is not neural, which are bad, and the types of the intracranial."""

    doubts: dict[str, str] = field(default_factory=dict)
    bads: list[str] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)
    mains: float | None = None
    files: list[Path] = field(default_factory=list)

    def mark(self, info: mne.Info) -> None:
        """Write the bad channels, the types and the mains frequency into a recording's info."""
        info["bads"] = [name for name in info.ch_names if name in (*info["bads"], *self.bads)]
        # EDF and BrainVision have no types, so MNE calls every electrode EEG.
        types = zip(info.ch_names, info.get_channel_types(), strict=True)
        known = {
            name: self.kinds[name] for name, kind in types if kind == "eeg" and name in self.kinds
        }
        info.set_channel_types(known, verbose="error")
        info["line_freq"] = info["line_freq"] or self.mains


def stated_number(path: Path, key: str) -> float | None:
    """Return a number from the JSON sidecars of a file with a BIDS name, if they give one."""
    value = _bids.metadata(path).get(key) if "sub" in _bids.entities(path) else None
    return float(value) if isinstance(value, int | float) and value > 0 else None


def channel_rows(table: Path) -> list[dict[str, str]]:
    """Return the rows of a ``_channels.tsv``, in lower case but for the name."""
    cells = read_cells(table, ["name"], "a column called name", ReadOptions())
    header = list(map(clean, cells.header))
    rows = [dict(zip(header, row, strict=True)) for row in zip(*cells.columns, strict=True)]
    return [{key: clean(cell) for key, cell in row.items()} | {"name": row["name"]} for row in rows]


def read_sidecar(path: Path) -> Sidecar:
    """Read the sidecars that apply to a recording, whether beside it or inherited."""
    sidecar = Sidecar(mains=stated_number(path, "PowerLineFrequency"), files=[path])
    if (table := _bids.inherited(path, "channels", ".tsv")) is None:
        return sidecar
    sidecar.files.append(table)
    rows = channel_rows(table)
    any_volts = any(volts(row.get("units", "")) for row in rows)
    for row in rows:
        name, kind, unit = row["name"], row.get("type", ""), row.get("units", "")
        if not _NEURAL.fullmatch(kind):
            why = f"of type {kind.upper()} in {table.name}"
            sidecar.doubts[name] = Unsure(why) if kind in ("misc", "other") else why
        elif kind in ("", "n/a") and any_volts and unit not in ("", "n/a") and not volts(unit):
            sidecar.doubts[name] = Unsure(f"in {unit}, not volts")
        if kind in _INTRACRANIAL:
            sidecar.kinds[name] = _INTRACRANIAL[kind]
        if row.get("status") == "bad":
            sidecar.bads.append(name)
    return sidecar
