"""Headers of several rows, as tracking software writes them, made into one name per column."""

import re
from collections import Counter
from collections.abc import Sequence

Row = tuple[int, list[str]]

# The sections of a Vicon export, in the order in which they are preferred as kinematics.
_SECTIONS = ("trajectories", "objects", "model outputs", "segments", "joints", "devices", "events")
_RATE = re.compile(r"(export )?frame[ _]?rate|frequency|fps")
_NUMBER = re.compile(r"\d+([.,]\d+)?")


def sections(rows: list[Row]) -> dict[str, list[Row]]:
    """Split a Vicon export into its tables, best first. Each has a title, and then its rate."""
    starts = {}
    for at, (_, row) in enumerate(rows[:-2]):
        title = row[0].strip().lower()
        if title in _SECTIONS and _alone(row) and _rate(_alone(rows[at + 1][1])):
            starts[at] = title
    edges, tables = [*starts, len(rows)], dict[str, list[Row]]()
    for (start, title), end in zip(starts.items(), edges[1:], strict=True):
        tables.setdefault(title, rows[start:end])
    return {title: tables[title] for title in _SECTIONS if title in tables}


def _alone(row: list[str]) -> str:
    return "" if "".join(row[1:]).strip() else row[0].strip()


def _rate(cell: str) -> float | None:
    return float(cell.replace(",", ".")) or None if _NUMBER.fullmatch(cell.strip()) else None


def stated_rate(above: Sequence[list[str]]) -> float | None:
    """Return the frame rate that the rows above a header state, in hertz."""
    rates = []
    for row, below in zip(above, [*above[1:], [""]], strict=False):
        if row[0].strip().lower() in (*_SECTIONS, "datarate"):  # Vicon and TRC
            rates.append(below[0])
        cells = re.split(r"\s*[\t:=]\s*", "\t".join(row).lstrip("#% ").lower())
        rates += [
            cell for name, cell in zip(cells, cells[1:], strict=False) if _RATE.fullmatch(name)
        ]
    return next(filter(None, (_rate(rate.removesuffix("hz")) for rate in rates)), None)


def level_names(levels: dict[str, list[str]]) -> list[str]:
    """Join levels such as DeepLabCut's individuals, bodyparts and coords. Its scorer is no name."""
    rows = [row for level, row in levels.items() if level != "scorer"]
    if len(set(levels.get("individuals", ()))) == 1:
        rows.remove(levels["individuals"])
    return ["_".join(filter(None, parts)) for parts in zip(*rows, strict=True)]


def full_names(header: Row, rows: list[Row]) -> Row:
    """Return the header, with each marker's name from the rows above joined to its axes."""
    line, names = header
    above = [
        [cell.strip() for cell in (row + [""] * len(names))[: len(names)]]
        for at, row in rows
        if at < line
    ]
    below_line, below = next((row for row in rows if row[0] > line), (line, []))
    if (axes_below := [cell.strip().upper() for cell in below if cell.strip()])[:2] == ["X1", "Y1"]:
        return below_line, _trc(names, axes_below)
    if [name.strip().lower() for name in names[:2]] == ["frame", "sub frame"] and above:
        has_units = bool(below) and not below[0].strip()
        return below_line if has_units else line, _vicon(names, above[-1])
    if names[0].strip().lower() == "coords":  # DeepLabCut
        levels = {row[0].lower(): row[1:] for row in above}
        levels = {key: levels[key] for key in ("individuals", "bodyparts") if key in levels}
        return line, ["frame", *level_names(levels | {"coords": names[1:]})]
    axes = Counter(name.strip().lower() for name in names)
    labelled = {"".join(row[:2]).lower(): row for row in above}
    if {"name", "type"} <= set(labelled) and (axes["x"] > 1 or axes[""] or axes["w"]):
        return line, _motive(names, labelled["name"], labelled["type"], above[-1])
    if axes["x"] > 1 and above:  # a marker is named above the first of its axes
        marker, joined = "", []
        for top, name in zip(above[-1], names, strict=True):
            marker = top or marker
            joined.append(f"{marker}_{name}" if marker and len(name.strip()) in (1, 2) else name)
        return line, joined
    return header


def _trc(names: list[str], axes: list[str]) -> list[str]:
    """Name the columns of a TRC file, which has X1, Y1, Z1, X2... beneath its markers' names."""
    markers = dict(enumerate(filter(None, map(str.strip, names[2:])), 1))
    numbers = [int(re.sub(r"\D", "", axis) or 0) for axis in axes]
    if len(set(numbers)) * 3 != len(axes):  # a writer that does not count its markers
        numbers = [i // 3 + 1 for i in range(len(axes))]
    pairs = zip(numbers, axes, strict=True)
    return [*names[:2], *(f"{_labelled(markers.get(n, f'*{n}'))}_{axis[0]}" for n, axis in pairs)]


def _vicon(axes: list[str], markers: list[str]) -> list[str]:
    """Put each marker's name before its axes, unless there is only one marker."""
    if sum(bool(marker.strip()) for marker in markers[2:]) < 2:
        return axes
    marker, header = "", axes[:2]
    for top, axis in zip(markers[2:], axes[2:], strict=True):
        marker = top or marker
        header.append(f"{_labelled(marker)}_{axis.strip()}" if marker and axis.strip() else axis)
    return header


def _labelled(marker: str) -> str:
    """Spell out ``*12``, which is what Vicon calls a reflection that nobody has labelled."""
    return re.sub(r"\*(?=\d+$)", "unlabeled ", marker)


def _motive(axes: list[str], names: list[str], types: list[str], measures: list[str]) -> list[str]:
    header = axes[:2]
    # A marker is listed as it was seen, and again where its rigid body or skeleton expects it.
    seen = {name for name, kind in zip(names, types, strict=True) if kind.lower() == "marker"}
    for axis, name, kind, measure in list(zip(axes, names, types, measures, strict=True))[2:]:
        expected = "expected" if name in seen and kind.lower() != "marker" else ""
        measure = "" if measure.lower() == "position" else measure
        header.append("_".join(filter(None, (name, expected, measure, axis.strip()))))
    return header
