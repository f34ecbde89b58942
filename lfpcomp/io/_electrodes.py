"""A table of each channel's cortical area and position, such as BIDS's ``_electrodes.tsv``."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from . import _bids
from ._cells import Cells, read_cells
from ._signal import Opened
from ._text import listing, words
from .options import ReadOptions

_NAMES = ("name", "channel", "label", "electrode", "channel_name")
_AREAS = ("area", "region", "brain_area", "brain_region", "location")
_MILLIMETRES = {"m": 1e3, "cm": 10.0, "mm": 1.0, "um": 1e-3, "μm": 1e-3}


def add_electrodes(opened: Opened, path: Path) -> None:
    """Give a recording the areas, positions and bad channels that a table states."""
    cells = read_cells(path, _NAMES, "the header name", ReadOptions())
    session, signal = opened.session, opened.signal
    known = [
        *(signal.names if signal else ()),
        *((session.spikes and session.spikes.electrodes) or ()),
    ]
    aliases = {name.lower(): name for name in known} | (signal.channels.aliases if signal else {})
    names = [
        text if text in known else aliases.get(text.lower()) or aliases.get(f"ch{text}", "")
        for text in _texts(cells, _NAMES)
    ]
    if not any(names):
        raise ValueError(
            f"{path.name} names {listing(_texts(cells, _NAMES), 4)}, but the channels of "
            f"{session.name} are {listing(known, 4) or 'not named'}. Correct the names."
        )
    if twice := {name for name in names if name and names.count(name) > 1}:
        raise ValueError(f"{path.name} lists {listing(sorted(twice))} twice. Keep one row of each.")
    areas = {n: area for n, area in zip(names, _texts(cells, _AREAS), strict=True) if n and area}
    places = zip(names, _places(cells, path).tolist(), strict=True)
    positions = {n: (x, y) for n, (x, y) in places if n and np.isfinite(x + y)}
    opened.change(areas=session.areas | areas, positions=session.positions | positions)
    opened.files.append(path)
    if absent := [name for name in dict.fromkeys(known) if name not in names]:
        opened.note(f"{path.name} has no row for {listing(absent)}.")
    if signal:
        status = zip(names, _texts(cells, ["status"]), strict=True)
        bads = {*signal.bads, *(name for name, state in status if state.lower() == "bad")}
        opened.signal = replace(signal, bads=[name for name in signal.names if name in bads])


def _texts(cells: Cells, names: tuple[str, ...] | list[str]) -> list[str]:
    column = cells.find(names)
    return [""] * len(cells.lines) if column is None else cells.texts(column)


def _places(cells: Cells, path: Path) -> np.ndarray:
    """Return each row's place in millimetres, in the plane that fits them best; shape (rows, 2)."""
    system = _bids.metadata(path, "coordsystem")
    usual = next((str(system[key]) for key in system if key.endswith("EEGCoordinateUnits")), "mm")
    points = np.full((len(cells.lines), 3), np.nan)
    for column, header in enumerate(cells.header):
        axis, *unit = words(header) or [""]
        if axis in ("x", "y", "z") and len(unit) <= 1 and {*unit} <= {*_MILLIMETRES}:
            scale = _MILLIMETRES.get(unit[0] if unit else usual, 1.0)
            points[:, "xyz".index(axis)] = scale * cells.numbers(column)
    whole = points[np.isfinite(points).all(axis=1)]
    if len(whole) < 3 or not np.ptp(whole[:, 2]):
        return points[:, :2]
    plane = np.linalg.svd(whole - whole.mean(axis=0), full_matrices=False)[2][:2]
    return (points - whole.mean(axis=0)) @ plane.T
