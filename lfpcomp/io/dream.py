"""The ``Flint_2012`` files of the CRCNS DREAM database: LFP, spikes and center-out reaches.

The layout is known at second hand, so every assumption is checked as a file is read.
"""

import re
import warnings
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from pymatreader import read_mat
from scipy.io import whosmat
from scipy.io.matlab import MatReadError

from .._files import sha256
from ..errors import DataWarning
from ..features.movement import movement_onsets
from ..screening import mask_hand
from ..session import AnySession, LazySession, Session, Spikes, make_raw

_SFREQ, _STEP, _MAINS = 2000.0, 0.01, 60.0
_UNSORTED, _BAD_UNIT = 0, 255
#: e2 to e5 are of 19 and 20 July, 31 August and 1 September 2010. e1 has no date, and is put first.
_DAYS = {1: 0.0, 2: 1.0, 3: 2.0, 4: 44.0, 5: 45.0}
_UNREADABLE = (OSError, ValueError, TypeError, IndexError, KeyError, MatReadError, zlib.error)

#: What other users of Flint_2012_e1.mat have found in it.
_E1 = {
    "trials": 194,
    "good trials": 175,
    "Neuron entries": 196,
    "direction of trial 1": 225,
    "good trials per direction": [21, 21, 23, 21, 25, 24, 22, 18],
}


def is_dream(path: str | Path) -> bool:
    """Tell whether a path is a DREAM .mat file, or a folder that holds one."""
    return bool(dream_files(Path(path)))


def read_dream(
    path: str | Path, *, checksum: str | None = None, hold: bool = False
) -> list[AnySession]:
    """Return a session per recording of a DREAM file, or of every such file in a folder.

    Only good trials with a target are kept, and only sorted units. ``day`` counts from the day
    before ``_e2``; ``_e1`` has no date, so it gets day 0 and ``provenance["undated"]``.

    Parameters
    ----------
    path : path
    checksum : str, optional
        The one file's SHA-256, if it is known already.
    hold : bool
        Sessions are lazy, and opening one reads its whole file. If True, a file is read once and
        stays in memory for as long as its sessions do.
    """
    files = dream_files(Path(path))
    if not files:
        raise ValueError(
            f"{path} holds no DREAM data. Name a file such as Flint_2012_e1.mat, or its folder."
        )
    counts = {file: _count(file) for file in files}
    faults = [_fault(file) for file in files if not counts[file]]
    if len(faults) == len(files):
        raise ValueError(" ".join(faults))
    for fault in faults:
        warnings.warn(f"Left out: {fault}", DataWarning, stacklevel=2)
    sessions: list[AnySession] = []
    for order, file in enumerate(file for file in files if counts[file]):
        flint, match = file.stem.startswith("Flint_2012"), re.search(r"_e(\d+)", file.stem)
        number = int(match[1]) if match else order + 1
        provenance = {"checksums": {file.name: checksum or sha256(file)}, "mains": _MAINS}
        if not (flint and match and 2 <= number <= 5):
            provenance["undated"] = True
        held = cache(_recordings) if hold else None
        for index in range(counts[file]):
            about: dict[str, Any] = {
                "name": f"{file.stem}_{index + 1}",
                "subject": "C" if flint else "subject",
                "day": _DAYS[number] if flint and number in _DAYS else number - 1.0,
                "task": "center-out",
                "provenance": dict(provenance),
            }
            sessions.append(
                LazySession(partial(_open, file.resolve(), index, held, **about), **about)
            )
    return sessions


def dream_files(path: Path) -> list[Path]:
    """Return the DREAM files at a path."""
    found = sorted(path.glob("[!.]*.mat")) if path.is_dir() else [path]
    found = [file for file in found if file.is_file() and file.suffix.lower() == ".mat"]
    # By name too, so that a failed download is reported as one.
    return [file for file in found if file.name.startswith("Flint_2012") or _count(file)]


def _fault(file: Path) -> str:
    with open(file, "rb") as stream:
        page = stream.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
    what = "an HTML page (a login or an error page)" if page else "not a DREAM .mat file"
    return f"{file.name} is {what}. Delete it and download it again."


def _count(file: Path) -> int:
    """Return the number of recordings from the file's header, or 0 if it has none."""
    try:
        if h5py.is_hdf5(file):
            with h5py.File(file) as mat:
                trial = mat["Subject"]["Trial"]
                return trial.size if isinstance(trial, h5py.Dataset) else 1
        shapes = {(name, kind): shape for name, shape, kind in whosmat(file)}
        return int(np.prod(shapes["Subject", "struct"]))
    except _UNREADABLE:
        return 0


def _records(struct: Any, field: str) -> list[dict[str, Any]]:
    """Return a struct array as a list, whether or not it was squeezed to a scalar."""
    if not isinstance(struct, dict) or field not in struct:
        raise ValueError(f"a struct with the field {field} is missing")
    if not isinstance(struct[field], list):
        return [struct]
    return [dict(zip(struct, row, strict=True)) for row in zip(*struct.values(), strict=True)]


def _vector(value: Any) -> np.ndarray:
    return np.empty(0) if value is None else np.asarray(value, float).ravel()


def _recordings(file: Path) -> list[dict[str, Any]]:
    return _records(read_mat(file, variable_names=["Subject"])["Subject"], "Trial")


def _open(file: Path, index: int, held: Callable | None, **about: Any) -> Session:
    try:
        recording = (held or _recordings)(file)[index]
    except _UNREADABLE as error:
        raise ValueError(
            f"{file.name} is cut short or damaged ({error}). Delete it and download it again."
        ) from error
    try:
        session, found = _session(recording, about)
    except _UNREADABLE as error:
        raise ValueError(
            f"{about['name']} departs from the DREAM layout as we know it ({error}). Please "
            "report that, with what `lfpcomp inspect dream_flint2012` prints."
        ) from error
    wrong = [f"{key}: {found[key]}, not {_E1[key]}" for key in _E1 if found[key] != _E1[key]]
    if file.name == "Flint_2012_e1.mat" and wrong:
        raise ValueError(
            f"{file.name} fails its self-check ({'; '.join(wrong)}). Either the file or this "
            "reader is wrong. To go on regardless, rename it Flint_2012_e1_unchecked.mat."
        )
    return session


def _session(recording: dict[str, Any], about: dict[str, Any]) -> tuple[Session, dict[str, Any]]:
    stored = _records(recording["Trial"], "Time")
    trials = [trial for trial in stored if len(_vector(trial["Time"]))]
    units = [_records(trial["Neuron"], "Spike") for trial in trials]
    if len({len(entries) for entries in units}) != 1:
        raise ValueError("the trials do not all have the same number of Neuron entries")
    clocks, shifts, gaps = _clocks([_vector(trial["Time"]) for trial in trials])
    notes = ["Movement onset is where hand speed rises through 15% of the reach's peak."]

    special = recording.get("Special")
    mapping = _vector(special.get("NeuronMapping") if isinstance(special, dict) else None)
    n_units, mapped = len(units[0]), len(mapping) > 0
    if len(mapping) % n_units or len(mapping) == n_units:
        raise ValueError("NeuronMapping does not have a row per Neuron entry")
    if mapped:
        electrodes, codes = mapping.reshape(n_units, -1).T[:2]
    else:
        electrodes, codes = np.arange(1, n_units + 1), np.ones(n_units)
        notes.append("There is no NeuronMapping, so the units' electrodes are unknown.")
    names = [f"ch{electrode:g}" for electrode in electrodes]
    good = np.flatnonzero((codes != _BAD_UNIT) & (codes != _UNSORTED))
    notes.append(
        f"Of {n_units} Neuron entries, {len(good)} are taken as sorted units. Left out: "
        f"{np.sum(codes == _UNSORTED)} of unsorted crossings (sort code {_UNSORTED}) and "
        f"{np.sum(codes == _BAD_UNIT)} with code {_BAD_UNIT}."
    )
    pieces = list(zip(units, shifts, strict=True))
    trains = [
        np.sort(np.concatenate([_vector(u[k]["Spike"]) + s for u, s in pieces])) for k in good
    ]
    spikes = np.concatenate([np.empty(0), *trains])
    if np.sum((spikes < -1) | (spikes > clocks[-1][-1] + 1)) > 0.1 * len(spikes):
        raise ValueError("the Spike times are not on the clock of Time")
    raw = _lfp(units, names, clocks, gaps, notes)

    hand = [
        np.vstack([_vector(trial[key]).reshape(-1, 3)[:, :2] for trial in trials])
        for key in ("HandPos", "HandVel")
    ]
    time = np.concatenate(clocks)
    kinematics = pd.DataFrame(
        np.column_stack([time, *hand]), columns=["time", "x", "y", "vx", "vy"]
    )
    kinematics = kinematics.drop_duplicates("time", ignore_index=True)
    table = pd.DataFrame([_target(*pair) for pair in zip(trials, clocks, strict=True)])
    cue, end = table["cue"].to_numpy(), np.array([clock[-1] for clock in clocks])
    onset = movement_onsets(time, np.hypot(*hand[1].T), cue, np.minimum(cue + 1.0, end))
    notes.append(f"The hand's top speed is {np.nanmax(np.hypot(*hand[1].T)):.2f}, taken as m/s.")
    kinematics, masked = mask_hand(kinematics)  # in some recordings the handle was flung
    notes += [masked] if masked else []
    table = table.assign(onset=onset, go=cue)  # the task has no delay
    kept = table.loc[table["good"], ["onset", "direction", "cue", "go"]].dropna()
    notes.append(
        f"Of {len(stored)} trials, {len(stored) - table['good'].sum()} were not good, and "
        f"{table['good'].sum() - len(kept)} good ones had no target or no movement."
    )
    session = Session(
        raw=raw,
        spikes=Spikes(trains, [names[k] for k in good] if mapped else None) if trains else None,
        kinematics=kinematics,
        trials=kept.reset_index(drop=True),
        signal="spikes" if raw is None else "LFP",
        areas={} if raw is None else dict.fromkeys(raw.ch_names, "M1"),
        gaps=np.array(gaps, float).reshape(-1, 2),
        notes=tuple(notes),
        **about,
    )
    directions = table.loc[table["good"], "direction"]
    counts = [int((directions == degrees).sum()) for degrees in range(0, 360, 45)]
    facts = [len(stored), len(directions), n_units, table["direction"].iloc[0], counts]
    return session, dict(zip(_E1, facts, strict=True))


def _clocks(times: list[np.ndarray]) -> tuple[list[np.ndarray], list[float], list[list[float]]]:
    """Put the trials on one clock from zero; return it, each trial's shift, and the gaps."""
    clocks, shifts, gaps = [], [], []
    shift, end = -times[0][0], 0.0
    for number, time in enumerate(times, 1):
        if not np.all(np.abs(np.diff(time) - _STEP) < _STEP / 10):
            raise ValueError(f"Time in trial {number} does not step by {_STEP} s")
        start = time[0] + shift
        if start < end - 1.5 * _STEP:  # the clock restarted: lay the trials end to end
            shift = end - time[0]
            gaps.append([end, end])
        elif start > end + _STEP / 2:
            gaps.append([end, start])
        clocks.append(np.round(time + shift, 6))
        shifts.append(shift)
        end = clocks[-1][-1] + _STEP
    return clocks, shifts, gaps


def _lfp(
    units: list[list[dict[str, Any]]],
    names: list[str],
    clocks: list[np.ndarray],
    gaps: list[list[float]],
    notes: list[str],
) -> Any:
    """Join the trials' LFP into one Raw. A trial whose LFP does not fit it is added to the gaps."""
    channels: dict[str, int] = {}
    for k, name in enumerate(names):
        if any(len(_vector(entries[k].get("LFP"))) for entries in units):
            channels.setdefault(name, k)
    if not channels:
        return None
    data = np.zeros((len(channels), round((clocks[-1][-1] + _STEP) * _SFREQ)))
    slack, lost = round(_STEP * _SFREQ), 0
    for entries, clock in zip(units, clocks, strict=True):
        start, size = round(clock[0] * _SFREQ), len(clock) * slack
        traces = [_vector(entries[k]["LFP"]) for k in channels.values()]
        if any(not len(trace) or abs(len(trace) - size) > slack for trace in traces):
            gaps.append([clock[0], clock[-1] + _STEP])
            lost += 1
            continue
        for row, trace in zip(data[:, start : start + size], traces, strict=True):
            row[:] = trace[-1] * 1e-6  # a trace may end up to one step early
            row[: len(trace)] = trace[: len(row)] * 1e-6
    if lost > len(clocks) / 2:
        raise ValueError(f"the LFP of {lost} trials does not have {slack} samples per Time row")
    if lost:
        notes.append(f"{lost} trial(s) whose LFP is missing or of the wrong length count as gaps.")
    notes.append("The files state no unit for the LFP; microvolts are assumed.")
    raw = make_raw(data, _SFREQ, list(channels))
    raw.info["line_freq"] = _MAINS
    return raw


def _target(trial: dict[str, Any], clock: np.ndarray) -> dict[str, Any]:
    """The centre is the first target shown, and the reach's target the one farthest from it."""
    good = str(trial["Condition"]).strip().lower() == "good"
    row = {"good": good, "direction": np.nan, "cue": np.nan}
    places = _vector(trial["TargetPos"]).reshape(-1, 3)[:, :2]
    shown = np.flatnonzero(np.isfinite(places).all(axis=1))
    if len(shown):
        x, y = (places[shown] - places[shown[0]]).T
        far = np.argmax(np.hypot(x, y))
        if far:
            row["direction"] = (
                45 * np.round(np.degrees(np.arctan2(y[far], x[far])) / 45) % 360 + 0.0
            )
            row["cue"] = clock[shown[far]]
    return row
