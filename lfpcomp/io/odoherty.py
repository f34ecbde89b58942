"""O'Doherty, Cardoso, Makin and Sabes 2017: broadband in NAME.nwb, spikes and reaches in NAME.mat.

The layout is known from other people's loaders, so each assumption is checked as a file is read.
"""

import re
from datetime import date
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..session import Session, Spikes
from ._channels import choose
from ._hdf5 import dataset_reader
from ._signal import Opened, Signal, picked
from ._stamps import stamped_blocks, stamps_between
from ._text import count, precise
from .options import ReadOptions

_BROADBAND = "acquisition/timeseries/broadband"
_BEHAVIOUR = ("t", "cursor_pos", "spikes", "chan_names")
_MAINS = 60.0
_OFFSET_SECONDS = 10  # in the one pair that is described, the task begins only after them


def is_odoherty(path: Path) -> bool:
    """Tell whether a path is either file of such a pair."""
    wanted = {".nwb": (f"{_BROADBAND}/electrode_names",), ".mat": _BEHAVIOUR}.get(path.suffix)
    if not wanted or not path.is_file():
        return False
    try:
        with h5py.File(path, "r") as file:
            return all(name in file for name in wanted)
    except OSError:  # known by its name, so that a cut download is reported as one
        return bool(re.fullmatch(r"(indy|loco)_\d{8}_\d\d", path.stem))


def is_second_of_pair(path: Path) -> bool:
    """Tell whether a path is the .mat file of a pair, and so no recording of its own."""
    return path.suffix == ".mat" and path.with_suffix(".nwb").is_file() and is_odoherty(path)


def _pair(path: Path) -> list[Path]:
    """Return those of a recording's two files that exist, the broadband first."""
    return [file for suffix in (".nwb", ".mat") if (file := path.with_suffix(suffix)).is_file()]


def _recorded_on(path: Path) -> date | None:
    """Return the date in a name such as ``indy_20161005_06``, if there is one."""
    named = re.match(r"[a-z]+_(\d{8})_\d\d", path.stem)
    try:
        return date.fromisoformat(named[1]) if named else None
    except ValueError:
        return None


def open_odoherty(path: Path, options: ReadOptions) -> Opened:
    """Open a pair by the path of either file. One file alone gives the parts that it holds."""
    opened = Opened(Session(**_about(path)), files=_pair(path))
    broadband, behaviour = path.with_suffix(".nwb"), path.with_suffix(".mat")
    for file in opened.files:
        try:
            with h5py.File(file, "r") as contents:
                if file == broadband:
                    _add_broadband(opened, contents, options)
                else:
                    _add_behaviour(opened, contents)
        except OSError as error:
            raise ValueError(
                f"{file.name} is cut short or damaged ({error}). Delete it and download it again."
            ) from error
        except (LookupError, TypeError) as error:
            raise ValueError(
                f"{file.name} departs from O'Doherty's layout as we know it ({error}). Please "
                "report that, with what `lfpcomp inspect odoherty2017` prints."
            ) from error
    if behaviour not in opened.files:
        why = f"They are in {behaviour.name}. Put that file beside {broadband.name}."
        opened.missing |= {"kinematics": why, "spikes": why}
    if broadband not in opened.files:
        opened.note(f"There is no {broadband.name} beside it, so there are no field potentials.")
    opened.note(f"Tables are on the files' clock, which starts at {precise(opened.origin)} s.")
    return opened


def _about(path: Path) -> dict[str, Any]:
    when = _recorded_on(path)
    stated = {"date": when.isoformat()} if when else {"unknown_subject": True, "undated": True}
    return {
        "name": path.stem,
        "subject": path.stem.partition("_")[0].capitalize() if when else "subject",
        "signal": "LFP" if path.with_suffix(".nwb").is_file() else "spikes",
        "task": "random-target",
        "provenance": {"mains": _MAINS, **stated},
    }


def _electrode(label: str) -> str:
    """Spell an electrode as the .mat files do, "M1 007", so that both files' names can match."""
    parts = re.fullmatch(r"(\w+) \D*(\d+)", label.strip())
    return f"{parts[1]} {int(parts[2]):03d}" if parts else label


def _add_broadband(opened: Opened, file: h5py.File, options: ReadOptions) -> None:
    series, name = file[_BROADBAND], Path(file.filename).name
    data, stamps = series["data"], series["timestamps"]
    labels = [_electrode(label) for label in series["electrode_names"].asstr()[()]]
    if data.shape != (len(stamps), len(labels)):
        raise LookupError(f"{data.shape} samples for {len(stamps)} stamps and {len(labels)} names")
    channels, stored = choose(labels, options), dataset_reader(data)

    def read(a: int, b: int) -> np.ndarray:
        return picked(stored(a, b), channels.rows)

    blocks, sfreq = stamped_blocks(read, stamps, name, options.max_memory)
    volts = float(np.ravel(data.attrs["conversion"])[0])
    # Left in, an offset would leak into the power of the lowest band.
    offsets = read(0, min(round(_OFFSET_SECONDS * sfreq), len(data))).mean(axis=1)
    opened.signal = Signal(blocks, sfreq, channels, scale=volts, offset=-volts * offsets)
    opened.origin = float(stamps_between(stamps, 0, 1)[0])
    opened.change(areas={label: label.partition(" ")[0] for label in channels.names})
    opened.note(f"Each channel's offset, its mean over the first {_OFFSET_SECONDS} s, is removed.")


def _add_behaviour(opened: Opened, file: h5py.File) -> None:
    time, name = file["t"][()].ravel(), Path(file.filename).name
    place = file["cursor_pos"][()] / 1000
    if place.shape != (2, len(time)) or not np.all(np.diff(time) > 0):
        raise LookupError("cursor_pos does not hold x and y at each of the rising times t")
    if opened.signal is None:
        opened.origin = float(time[0])
    time = time - opened.origin
    end = opened.duration if opened.signal else time[-1]
    inside = (time >= 0) & (time <= end)
    if inside.sum() < 2:
        raise ValueError(
            f"The movement in {name} lies outside the broadband beside it. Check that both files "
            "are of one recording."
        )
    columns = np.vstack([time, place, np.gradient(place, time, axis=1)]).T
    opened.change(kinematics=pd.DataFrame(columns[inside], columns=["time", "x", "y", "vx", "vy"]))
    opened.note("The movement is the cursor's, which follows the fingertip in a plane.")
    _add_spikes(opened, file, end)


def _add_spikes(opened: Opened, file: h5py.File, end: float) -> None:
    """Add the sorted units of the arrays that are read. Row 0 holds unsorted crossings."""
    labels = ["".join(map(chr, file[ref][()].ravel())) for ref in file["chan_names"][()].ravel()]
    cells, areas = file["spikes"][()], set(opened.session.areas.values())
    if cells.shape[1] != len(labels):
        raise LookupError(f"spikes is {cells.shape} for {len(labels)} chan_names")
    trains, electrodes, ids, elsewhere = [], [], [], 0
    for label, column in zip(map(_electrode, labels), cells.T, strict=True):
        for number, reference in enumerate(column[1:], 1):
            if "MATLAB_empty" in (cell := file[reference]).attrs or not cell.size:
                continue
            if areas and label.partition(" ")[0] not in areas:
                elsewhere += 1
                continue
            times = np.sort(cell[()].ravel()) - opened.origin
            trains.append(times[(times >= 0) & (times <= end)])
            electrodes.append(label)
            ids.append(f"{label} unit {number}")
    if trains:
        opened.change(spikes=Spikes(trains, electrodes, ids=ids))
    else:
        opened.missing["spikes"] = f"{Path(file.filename).name} holds no sorted unit."
    if areas and trains and not set(electrodes) & set(opened.session.areas):
        opened.note("No unit's electrode has the name of a channel, so the two are not matched.")
        opened.change(spikes=Spikes(trains, ids=ids))
    opened.note("Unsorted threshold crossings are left out.")
    if elsewhere:
        opened.note(f"Left out {count(elsewhere, 'unit')} of an array whose signal is not read.")
