"""What the header of an EDF, BDF or GDF file states and MNE does not pass on."""

from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np

from ._channels import volts

SUFFIXES = (".edf", ".bdf", ".gdf")
# MNE takes any unit but these for volts.
_MNE_SCALES_EDF = ("μV", "µV", "\x83ÊV", "uV", "mV")
_GDF_UNITS = {0: "", 4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}


@dataclass(frozen=True)
class Header:
    """An entry for each channel but the annotations', and the layout of an EDF or BDF record.

    ``lengths`` counts samples in a record. ``gains`` turn what MNE reads into volts.
    ``notes`` gives each annotation channel's bytes in a record.
    """

    lengths: list[int]
    units: list[str]
    gains: list[float]
    interrupted: bool = False
    size: int = 0
    record_bytes: int = 0
    notes: list[slice] = field(default_factory=list)
    rates: dict[str, float] = field(default_factory=dict)

    def resampled(self, raw: mne.io.BaseRaw) -> bool:
        """Tell whether MNE may have to bring some of a Raw's channels to another rate."""
        native = [np.isclose(self.rates.get(name, 0), raw.info["sfreq"]) for name in raw.ch_names]
        return len(set(self.lengths)) > 1 and not all(native)


def read_header(path: Path) -> Header:
    """Read the header. The three formats give each field for all channels in turn."""
    gdf = path.suffix.lower() == ".gdf"
    with open(path, "rb") as file:
        start = file.read(256)
        n = int.from_bytes(start[252:254], "little") if gdf else int(start[252:].split(b"\0")[0])
        rest = file.read(256 * n)
    if gdf:
        return _gdf(rest, n, version=float(start[4:8]))
    width = 3 if path.suffix.lower() == ".bdf" else 2
    labels, units = _texts(rest, n, 0, 16), _texts(rest, n, 96, 8)
    lengths = list(map(int, _texts(rest, n, 216, 8)))
    seconds = float(start[244:252].split(b"\0")[0]) or 1.0
    ends = np.cumsum([0, *(width * length for length in lengths)]).tolist()
    signals = [i for i in range(n) if labels[i] not in ("EDF Annotations", "BDF Annotations")]
    return Header(
        [lengths[i] for i in signals],
        [units[i] for i in signals],
        [_gain(units[i], _MNE_SCALES_EDF) for i in signals],
        interrupted=start[195:197] == b"+D",
        size=256 * (n + 1),
        record_bytes=ends[-1],
        notes=[slice(ends[i], ends[i + 1]) for i in range(n) if i not in signals],
        rates={labels[i]: lengths[i] / seconds for i in signals},
    )


def _gdf(fields: bytes, n: int, version: float) -> Header:
    lengths = np.frombuffer(fields, "<i4", n, 216 * n).tolist()
    if version < 1.9:
        units = _texts(fields, n, 96, 8)
        gains = [_gain(unit, ("uV",)) for unit in units]
        return Header(lengths, units, gains)
    codes = np.frombuffer(fields, "<u2", n, 102 * n).tolist()
    coded = [_GDF_UNITS.get(code, f"unit {code}") for code in codes]
    units = [unit or text for unit, text in zip(coded, _texts(fields, n, 96, 6), strict=True)]
    gains = [
        _gain(unit, ("uV", "mV") if code else ()) for unit, code in zip(units, codes, strict=True)
    ]
    return Header(lengths, units, gains)


def _texts(fields: bytes, n: int, before: int, width: int) -> list[str]:
    text = fields[before * n : (before + width) * n].decode("latin-1").replace("\0", " ")
    return [text[i * width : (i + 1) * width].strip() for i in range(n)]


def _gain(unit: str, scaled_by_mne: tuple[str, ...]) -> float:
    return 1.0 if unit in scaled_by_mne else volts(unit) or 1.0
