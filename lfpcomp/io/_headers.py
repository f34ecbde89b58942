"""Headers of several rows, as tracking software writes them, made into one name per column."""

from collections import Counter

Row = tuple[int, list[str]]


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
    if names[0].strip().lower() == "coords":  # DeepLabCut
        levels = {row[0].lower(): row[1:] for row in above}
        levels = {key: levels[key] for key in ("individuals", "bodyparts") if key in levels}
        return line, ["frame", *level_names(levels | {"coords": names[1:]})]
    axes = Counter(name.strip().lower() for name in names)
    labelled = {"".join(row[:2]).lower(): row for row in above}
    if {"name", "type"} <= set(labelled) and (axes["x"] > 1 or axes[""] or axes["w"]):
        return line, _motive(names, labelled["name"], labelled["type"], above[-1])
    if axes["x"] > 1 and above:  # Vicon and others name a marker above the first of its axes
        marker, joined = "", []
        for top, name in zip(above[-1], names, strict=True):
            marker = top or marker
            joined.append(f"{marker}_{name}" if marker and len(name.strip()) in (1, 2) else name)
        return line, joined
    return header


def _motive(axes: list[str], names: list[str], types: list[str], measures: list[str]) -> list[str]:
    header = axes[:2]
    # A marker is listed as it was seen, and again where its rigid body or skeleton expects it.
    seen = {name for name, kind in zip(names, types, strict=True) if kind.lower() == "marker"}
    for axis, name, kind, measure in list(zip(axes, names, types, measures, strict=True))[2:]:
        expected = "expected" if name in seen and kind.lower() != "marker" else ""
        measure = "" if measure.lower() == "position" else measure
        header.append("_".join(filter(None, (name, expected, measure, axis.strip()))))
    return header
