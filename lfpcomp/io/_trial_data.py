"""The ``trial_data`` layout of Miller's, Perich's and Gallego's laboratories: a struct per trial.

Each trial holds its own bins of spike counts, of features of the LFP, and of the movement. The
file does not say whether one trial follows straight on from the last, so there is a join between
every two.
"""

import functools
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..features.movement import movement_onsets
from ..session import Session, Spikes
from ._cells import from_frame
from ._channels import choose
from ._dates import date_in
from ._signal import Block, Opened, Signal
from ._structs import Structs, open_structs, struct_with
from ._tables import Clock
from ._text import listing
from ._trials import for_own_table, read_trials
from .options import ReadOptions

_EVENTS = {
    "onset": ("idx_movement_on", "idx_movementOn"),
    "cue": ("idx_tgtOnTime", "idx_target_on"),
    "go": ("idx_goCueTime", "idx_go_cue"),
    "offset": ("idx_endTime", "idx_trial_end"),
}
_DIRECTIONS = ("tgtDir", "target_direction")
_MOVEMENT = {"pos": ("x", "y", "z"), "vel": ("vx", "vy", "vz")}
_TASKS = {"CO": "center-out", "RT": "random-target", "RW": "random-target"}
_FILE_NAME = re.compile(r"(?P<monkey>[A-Za-z]+)_(?P<task>CO|RT|RW)[A-Za-z]*_")


@dataclass(frozen=True)
class _Trials:
    """The file's trials, laid end to end. ``lengths`` counts each one's bins."""

    name: str
    structs: Structs
    bin_size: float
    lengths: np.ndarray

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.lengths) - self.lengths

    def joined(self, field: str) -> np.ndarray:
        """Read a field of every trial; shape (bins, columns)."""
        parts = self.structs.column(field)
        if [len(part) for part in parts] != self.lengths.tolist():
            raise ValueError(f"{field} in {self.name} has other bins than the rest. Repair it.")
        if len({part.shape[1] for part in parts}) > 1:
            raise ValueError(f"The trials of {self.name} differ in the columns of {field}.")
        return np.concatenate(parts)


def is_trial_data(path: Path) -> bool:
    """Tell whether a .mat file holds a struct with ``bin_size`` and events named ``idx_``."""
    return path.is_file() and struct_with(path, "bin_size", "idx_") is not None


def open_trial_data(path: Path, options: ReadOptions) -> Opened:
    """Open the LMP, or the features that ``kind`` asks for, with spikes, trials and movement."""
    name = struct_with(path, "bin_size", "idx_")
    assert name is not None
    structs = open_structs(path, name, options.max_memory)
    lfp, units = _neural_fields(structs, path.name, options)
    trials = _lay_out(path.name, structs, [*units, *lfp][0])
    joins = np.repeat(trials.starts[1:], 2).reshape(-1, 2) * trials.bin_size
    opened = Opened(replace(_identity(structs, path), gaps=joins))
    opened.note(
        f"{structs.length} trials in bins of {trials.bin_size * 1e3:g} ms were laid end to end, "
        "with a join between every two. The file states no unit of measure."
    )
    smoothed = _add_spikes(opened, trials, units, options)
    if options.kind == "features" or not (lfp or opened.session.spikes):
        _add_signal(opened, trials, lfp or units, options, features=True)
    elif lfp and options.kind != "counts":
        _add_signal(opened, trials, lfp, options, features=False)
    if smoothed and opened.session.spikes is None:
        opened.missing["spikes"] = f"{listing(smoothed)} are not whole numbers, so no counts."
    if opened.signal is None:
        opened.change(signal="spikes")
    opened.change(kinematics=_movement(trials))
    opened.tables["trials"] = functools.partial(_table, trials, opened.session.kinematics, options)
    return opened


def _neural_fields(structs: Structs, name: str, options: ReadOptions) -> list[list[str]]:
    """Return the fields that hold features of the LFP, and those that hold spikes."""
    fields = sorted(field for field in structs.fields if field.endswith(("_lfp", "_spikes")))
    if not fields:
        raise ValueError(
            f"{name} has no field such as M1_lfp or M1_spikes; it has {listing(structs.fields)}. "
            "Rename the neural ones so."
        )
    if options.variable:
        asked = options.variable.rpartition(".")[2]
        if not (chosen := [field for field in fields if asked in (field, _area(field))]):
            raise ValueError(f"{name} has no {asked}. Give --variable one of {listing(fields)}.")
        fields = chosen
    return [[field for field in fields if field.endswith(end)] for end in ("_lfp", "_spikes")]


def _area(field: str) -> str:
    return field.rpartition("_")[0]


def _lay_out(name: str, structs: Structs, field: str) -> _Trials:
    sizes = np.unique(np.concatenate([np.ravel(size) for size in structs.column("bin_size")]))
    if len(sizes) != 1 or not 0 < sizes[0] < 1:
        raise ValueError(
            f"{name} needs one bin_size, in seconds, but has {listing(sizes)}. Correct it."
        )
    lengths = np.array([len(part) for part in structs.column(field)])
    if not lengths.all():
        raise ValueError(f"Trial {lengths.argmin() + 1} of {name} has no {field}. Remove it.")
    return _Trials(name, structs, float(f"{sizes[0]:.6g}"), lengths)


def _identity(structs: Structs, path: Path) -> Session:
    """Return who, when and what task, from the struct or else from a name like Mihili_CO_DATE."""
    named = _FILE_NAME.match(path.name)
    stated = dict(named.groupdict()) if named else {}
    for key in ("monkey", "task", "date", "date_time"):
        if field := structs.first_of(key):
            texts = {value.strip() for value in structs.column(field) if isinstance(value, str)}
            if len(texts) > 1 and key in ("monkey", "date"):
                raise ValueError(
                    f"{path.name} holds several recordings: its {key} is {listing(sorted(texts))}. "
                    "Save each in a file of its own."
                )
            stated |= {key: min(texts)} if texts else {}
    # The layout writes its dates month first.
    written = re.sub(r"^(\d\d)-(\d\d)-(\d{4})$", r"\3-\1-\2", stated.get("date", ""))
    day = date_in(written) or date_in(stated.get("date_time", "")) or date_in(path.name)
    return Session(
        subject=stated.get("monkey") or Session.subject,
        task=_TASKS.get(stated.get("task", "")[:2].upper(), ""),
        provenance={"date": day.isoformat()} if day else {},
    )


def _guide(trials: _Trials, field: str, n_columns: int, width: int) -> np.ndarray | None:
    """Return the table that says what each column of a field is; shape (columns, width)."""
    name = field + "_guide" if field.endswith("_lfp") else _area(field) + "_unit_guide"
    if name not in trials.structs.fields:
        return None
    guide = trials.structs.read(name, [0])[0]
    if np.shape(guide) != (n_columns, width):
        raise ValueError(
            f"{name} in {trials.name} has the shape {np.shape(guide)}, but the {n_columns} "
            f"columns of {field} need ({n_columns}, {width}). Correct it."
        )
    return guide


def _unit_names(trials: _Trials, field: str, n_units: int) -> tuple[list[str], list[str]]:
    """Return each unit's electrode and its name. With no guide, a column is all that is known."""
    guide = _guide(trials, field, n_units, 2)
    if guide is None:
        names = [f"{_area(field)}_column{i + 1}" for i in range(n_units)]
        return names, names
    electrodes = [f"{_area(field)}_{number:g}" for number in guide[:, 0]]
    seen: Counter[str] = Counter()
    names = []
    for electrode, code in zip(electrodes, guide[:, 1], strict=True):
        seen[name := f"{electrode} unit {code:g}"] += 1
        names.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
    return electrodes, names


def _add_spikes(
    opened: Opened, trials: _Trials, fields: list[str], options: ReadOptions
) -> list[str]:
    """Add the counts of every area that has them, and return the fields that hold none."""
    counts, electrodes, names, smoothed = [], [], [], []
    areas: dict[str, str] = {}
    for field in fields:
        values = trials.joined(field).T
        if not ((values >= 0) & (values == np.round(values))).all():
            smoothed.append(field)
            continue
        on, called = _unit_names(trials, field, len(values))
        counts.append(values)
        electrodes += on
        names += called
        areas |= dict.fromkeys(on, _area(field))
    if counts:
        spikes = Spikes.from_counts(
            np.concatenate(counts), trials.bin_size, electrodes=electrodes, ids=names
        )
        opened.change(spikes=spikes, areas=areas)
    elif options.kind == "counts":
        raise ValueError(f"{trials.name} has no spike counts in whole numbers. Leave --kind out.")
    if smoothed:
        opened.note(f"{listing(smoothed)}: these are not whole numbers, so no spikes were read.")
    return smoothed


def _columns(trials: _Trials, field: str) -> list[tuple[str, str]]:
    """Return each column's electrode or unit, and what it measures."""
    n_columns = trials.structs.read(field, [0])[0].shape[1]
    if field.endswith("_spikes"):
        return [(name, "rate") for name in _unit_names(trials, field, n_columns)[1]]
    guide = _guide(trials, field, n_columns, 3)
    if guide is None:
        return [(f"{_area(field)}_column{i + 1}", "LFP") for i in range(n_columns)]
    return [
        (f"{_area(field)}_{number:g}", f"{low:g}-{high:g} Hz" if high else "LMP")
        for number, low, high in guide
    ]


def _add_signal(
    opened: Opened, trials: _Trials, fields: list[str], options: ReadOptions, features: bool
) -> None:
    columns = {field: _columns(trials, field) for field in fields}
    measures = {measure for listed in columns.values() for _, measure in listed}
    features = features or "LMP" not in measures
    if features and options.kind == "field":
        raise ValueError(f"{trials.name} has no LMP, by its guide. Set --kind features.")
    places, names = [], []
    for field, listed in columns.items():
        for column, (electrode, measure) in enumerate(listed):
            if features or measure == "LMP":
                places.append((field, column))
                names.append(f"{electrode} {measure}" if features else electrode)
    channels = choose(names, options)
    places = [places[row] for row in channels.rows]
    wanted = {field: [column for f, column in places if f == field] for field in fields}
    blocks = [
        Block(int(start), int(length), functools.partial(_read, trials, wanted, trial))
        for trial, (start, length) in enumerate(zip(trials.starts, trials.lengths, strict=True))
    ]
    opened.signal, opened.features = Signal(blocks, 1 / trials.bin_size, channels), features
    areas = {name: _area(field) for name, (field, _) in zip(channels.names, places, strict=True)}
    opened.change(areas=opened.session.areas | areas, gaps=np.empty((0, 2)))
    if features:
        opened.note(f"The features are {listing(sorted(measures))}. --channels chooses among them.")
    else:
        opened.change(provenance=opened.session.provenance | {"lmp": True})
        opened.note("The signal is the local motor potential; --kind features adds band powers.")


def _read(trials: _Trials, wanted: dict[str, list[int]], trial: int, a: int, b: int) -> np.ndarray:
    parts = []
    for field, columns in wanted.items():
        values = trials.structs.read(field, [trial])[0]
        if len(values) != trials.lengths[trial] or values.shape[1] <= max(columns, default=0):
            raise ValueError(
                f"{field} of trial {trial + 1} in {trials.name} has the shape {values.shape}, "
                "which does not fit the other fields. Repair it."
            )
        parts.append(values[a:b, columns].T)
    return np.concatenate(parts, dtype=float)


def _movement(trials: _Trials) -> pd.DataFrame | None:
    columns: dict[str, np.ndarray] = {}
    for field, names in _MOVEMENT.items():
        if field in trials.structs.fields:
            columns |= dict(zip(names, trials.joined(field).T.astype(float), strict=False))
    time = np.arange(trials.lengths.sum()) * trials.bin_size
    return pd.DataFrame({"time": time} | columns) if columns else None


def _per_trial(trials: _Trials, field: str) -> list[Any]:
    """Return each trial's text or first number; an event as seconds on the session's clock."""
    values = [
        value if isinstance(value, str) else float(value.flat[0]) if value.size else np.nan
        for value in trials.structs.column(field)
    ]
    if not field.startswith("idx_"):
        return values
    bins = np.array(values, float) - 1  # MATLAB counts from 1
    inside = (bins >= 0) & (bins < trials.lengths)
    return list(np.where(inside, (trials.starts + bins) * trials.bin_size, np.nan))


def _table(
    trials: _Trials, movement: pd.DataFrame | None, options: ReadOptions, clock: Clock
) -> pd.DataFrame:
    structs = trials.structs
    fields = {event: structs.first_of(*names) for event, names in _EVENTS.items()}
    fields |= {"direction": structs.first_of(*_DIRECTIONS), "result": structs.first_of("result")}
    asked = {"onset": options.onset_column, "direction": options.direction_column}
    for column, name in (asked | {name: name for name in options.where or ()}).items():
        if name:
            if not (field := structs.first_of(name)):
                raise ValueError(f"{trials.name} has no {name}; it has {listing(structs.fields)}.")
            fields[column] = field
    table = pd.DataFrame({key: _per_trial(trials, field) for key, field in fields.items() if field})
    if "onset" not in table:
        if "go" not in table or movement is None or "vy" not in movement:
            raise ValueError(
                f"{trials.name} has no idx_movement_on. Name another event with --onset-column."
            )
        speed = np.hypot(movement["vx"], movement["vy"]).to_numpy()
        go, last = table["go"].to_numpy(), (trials.starts + trials.lengths - 1) * trials.bin_size
        time = movement["time"].to_numpy()
        table["onset"] = movement_onsets(time, speed, go, np.minimum(go + 1, last))
        clock.notes.append("Onset is where hand speed rises through 15% of the reach's peak.")
    unit = options.direction_unit
    if not (unit or options.direction_column) and "direction" in table:
        unit = "rad" if table["direction"].abs().max() < 6.3 else "deg"
    settled = replace(
        for_own_table(options), onset_column=None, direction_column=None, direction_unit=unit
    )
    return read_trials(from_frame(table, f"The trials of {trials.name}"), clock, settled)
