"""NeuroTycho's food-tracking recordings: a zip archive or a folder, of .mat or CSV files.

The ECoG's .mat layout has been checked against the archive's own files. That of the motion and of
the CSV edition follows other people's loaders, so it is checked as it is read.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from pymatreader import read_mat

from .._files import sha256
from ..errors import DataWarning
from ..features.arm import arm_kinematics
from ..session import LazySession, Session, make_raw
from . import _marker_lists
from .archive import MAX_BYTES, members, unpacked
from .markers import check_limbs, mask_misplaced, name_markers, travel

_KEY_FILES = ("ECoG_time.mat", "ECoG.csv")
_USUAL_MARKERS = ("LSHO", "LELB", "LWRI", "RSHO", "RELB", "RWRI")
_ARMS = {"A": "left", "K1": "right"}
_STEM = re.compile(r"(20\d\d[01]\d[0-3]\dS\d+)_(?:[^/]*?_)??([A-Z]\d?)(?:_|$|\.)")
_MAINS = 50.0


@dataclass(frozen=True)
class Identity:
    """What the archive's file names say about a recording; empty where they say nothing."""

    recording: str = ""  # such as 20090525S1
    monkey: str = ""

    def name(self, path: Path) -> str:
        """Return the session's name."""
        return f"{self.recording}_{self.monkey}" if self.monkey else path.resolve().stem

    @property
    def signal(self) -> str:
        """``"EFP"`` for the monkeys whose electrodes lay on the dura."""
        return "EFP" if self.monkey in ("B", "C") else "ECoG"

    @property
    def has_usual_markers(self) -> bool:
        """Whether others have reported that its markers are in the usual order."""
        return self.monkey in ("B", "C") or self == Identity("20090525S1", "K1")

    @property
    def provenance(self) -> dict[str, Any]:
        """The mains frequency and, for Chao's monkeys, the paper's name for the amplifier."""
        # The paper gives monkey A's first amplifier three months, and no dates.
        amplifier = {"A": "A-DL" if self.recording < "200903" else "A-DF", "K1": "K-C"}
        known = {"amplifier": amplifier[self.monkey]} if self.monkey in amplifier else {}
        return {"mains": _MAINS, **known}


def is_neurotycho(path: str | Path) -> bool:
    """Tell whether a folder or a zip archive holds ``ECoG_time.mat`` or ``ECoG.csv``."""
    path = Path(path)
    return (path.is_dir() or zipfile.is_zipfile(path)) and bool(_recordings(path))


def read_neurotycho(
    path: str | Path,
    *,
    markers: Sequence[str] | None = None,
    arm: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> Session:
    """Read one recording, keeping every ECoG sample.

    Parameters
    ----------
    path : path
        A zip archive or a folder; the files may lie at any depth.
    markers : sequence of str, optional
        The markers' names in the file's order, such as ``["LSHO", "LELB", "LWRI", ...]``; see
        :mod:`lfpcomp.features.arm`. By default from a file such as ``20090527S1_markers.txt``
        beside ``path``, else from the readme, or the header of the CSV edition, which may lie
        beside it too.
    arm : {"left", "right"}, optional
        The reaching arm. By default the paper's for monkeys A and K1, else the one that moves more.
    max_bytes : int
        The most that the archive may unpack to, and that the ECoG may take in memory.

    Returns
    -------
    Session
        If there is a motion file, ``kinematics`` holds the body-centred wrist in metres and the
        joint angles in degrees, on the ECoG's clock, with NaN where a marker was hidden.
    """
    path = Path(path)
    inner, identity = _locate(path), identify(path)
    notes: list[str] = []
    limbs: dict[str, Any] = {}
    kinematics = None
    try:
        with unpacked(path, max_bytes=max_bytes) as root:
            folder = root / inner
            motion = _motion(folder)
            if motion is not None:  # first, so that a fault in the names costs no wait
                time, points = motion
                labels = markers or _listed_markers(path, identity) or _usual(path, identity, notes)
                kinematics, limbs = _arm(path, identity, time, points, labels, arm, notes)
            read = _mat_ecog if (folder / _KEY_FILES[0]).is_file() else _csv_ecog
            clock, names, data = read(folder, max_bytes)
        sfreq, data, gaps = _place(clock, data, max_bytes)
        if kinematics is None:
            notes.append("There is no motion file, so there are no kinematics.")
        else:
            _check_clocks(kinematics["time"].to_numpy(), clock, notes)
            kinematics["time"] -= clock[0]
    except ValueError as error:
        raise ValueError(f"{identity.name(path)}: {error}") from error
    if len(gaps):
        notes.append(f"The ECoG's clock jumps {len(gaps)} times; each jump is a gap.")
    data *= 1e-6
    raw = make_raw(data, sfreq, names, kind="ecog")
    raw.info["line_freq"] = _MAINS
    return Session(
        raw=raw,
        kinematics=kinematics,
        name=identity.name(path),
        subject=identity.monkey or "subject",
        signal=identity.signal,
        task="food-reaching",
        gaps=gaps,
        notes=tuple(notes),
        provenance={"checksums": _checksums(path, identity), **identity.provenance, **limbs},
    )


def neurotycho_sessions(
    paths: Sequence[Path], *, checksum: Callable[[Path], str] = sha256
) -> list[LazySession]:
    """Return a lazy session for each zip or folder, dated by the names if all have a date."""
    names = [identify(path) for path in paths]
    dates = [date.fromisoformat(name.recording[:8]) for name in names if name.recording]
    sessions = []
    for order, (path, name) in enumerate(zip(paths, names, strict=True)):
        day = float((dates[order] - min(dates)).days if len(dates) == len(paths) else order)
        provenance = {"checksums": _checksums(path, name, checksum)}
        sessions.append(lazy_session(path, name, day, provenance))
    return sorted(sessions, key=lambda session: session.day)


def lazy_session(path: Path, identity: Identity, day: float, provenance: dict) -> LazySession:
    """Return the recording at ``path``, to be read when it is opened."""
    about: dict[str, Any] = {
        "name": identity.name(path),
        "subject": identity.monkey or "subject",
        "day": day,
        "signal": identity.signal,
        "provenance": provenance | identity.provenance,
    }
    return LazySession(partial(_open, path.resolve(), **about), task="food-reaching", **about)


def _open(path: Path, provenance: dict, **about: Any) -> Session:
    session = read_neurotycho(path)
    return replace(session, provenance=session.provenance | provenance, **about)


def _recordings(path: Path) -> list[PurePosixPath]:
    return sorted({name.parent for name in members(path) if name.name in _KEY_FILES})


def _locate(path: Path) -> PurePosixPath:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    folders = _recordings(path)
    if not folders:
        raise ValueError(
            f"{path.name} holds neither {' nor '.join(_KEY_FILES)}. Name a NeuroTycho download."
        )
    if len(folders) > 1:
        raise ValueError(
            f"{path.name} holds {len(folders)} recordings ({', '.join(map(str, folders))}). "
            "Name the folder of one."
        )
    return folders[0]


def identify(path: Path) -> Identity:
    """Return what the names of a zip or a folder, and of the folders inside it, say."""
    parts = (path.absolute().name, *_locate(path).parts)
    named = {match.groups() for part in parts if (match := _STEM.search(part))}
    if len(named) > 1:
        names = " and ".join(sorted(f"{day} of monkey {monkey}" for day, monkey in named))
        raise ValueError(f"{path.name} is named as both {names}. Restore its original name.")
    return Identity(*named.pop()) if named else Identity()


def _checksums(
    path: Path, identity: Identity, checksum: Callable[[Path], str] = sha256
) -> dict[str, str]:
    files = {path.name: path}
    if path.is_dir():
        used = [name for name in members(path) if name.suffix.lower() in (".mat", ".csv", ".txt")]
        files = {f"{path.absolute().name}/{name}": path / name for name in used}
    if (supplied := _marker_file(path, identity)).is_file():
        files[supplied.name] = supplied
    files |= {other.name: other for other in _csv_editions(path, identity) if other.is_file()}
    return {name: checksum(file) for name, file in files.items()}


def _variables(file: Path, *names: str) -> list:
    try:
        contents = read_mat(file, variable_names=list(names))
    except MemoryError:
        raise
    except Exception as error:  # the .mat readers raise a dozen kinds
        raise ValueError(
            f"{file.name} is not a whole .mat file. Delete the recording and download it again."
        ) from error
    if missing := [name for name in names if name not in contents]:
        raise ValueError(f"{file.name} lacks {missing}, so it is not in NeuroTycho's layout.")
    return [contents[name] for name in names]


def _check_size(n_channels: int, n_samples: int, max_bytes: int) -> None:
    if 8 * n_channels * n_samples > max_bytes:
        raise ValueError(
            f"{n_channels} channels of {n_samples:,} samples would take more than {max_bytes:,} "
            "bytes. Check the time stamps, or raise max_bytes."
        )


def _mat_ecog(folder: Path, max_bytes: int) -> tuple[np.ndarray, list[str], np.ndarray]:
    clock = np.ravel(_variables(folder / "ECoG_time.mat", "ECoGTime")[0]).astype(float)
    matches = (re.fullmatch(r"ECoG_(ch\d+)\.mat", file.name) for file in folder.iterdir())
    names = sorted((match[1] for match in matches if match), key=lambda name: int(name[2:]))
    if not names:
        raise ValueError("ECoG_time.mat has no ECoG_ch<N>.mat beside it. Unpack the whole archive.")
    _check_size(len(names), len(clock), max_bytes)
    data = np.empty((len(names), len(clock)))
    for row, name in zip(data, names, strict=True):
        signal = np.ravel(_variables(folder / f"ECoG_{name}.mat", f"ECoGData_{name}")[0])
        if len(signal) != len(clock):
            raise ValueError(
                f"ECoG_{name}.mat has {len(signal)} samples but ECoG_time.mat has {len(clock)}. "
                "Keep each recording's files in a folder of their own."
            )
        row[:] = signal
    return clock, names, data


def _table(file: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(file, dtype=float, index_col=False, skipinitialspace=True)
    except ValueError as error:
        raise ValueError(
            f"{file.name} is not a header row followed by numbers ({error}). Try the .mat edition."
        ) from error
    trailing_comma = table.columns[-1].startswith("Unnamed") and table.iloc[:, -1].isna().all()
    return table.iloc[:, :-1] if trailing_comma else table


def _csv_ecog(folder: Path, max_bytes: int) -> tuple[np.ndarray, list[str], np.ndarray]:
    table = _table(folder / "ECoG.csv")
    _check_size(table.shape[1] - 1, len(table), max_bytes)
    numbers = [re.search(r"\d+$", column) for column in table.columns[1:]]
    names = [f"ch{int(match[0]) if match else i + 1}" for i, match in enumerate(numbers)]
    data = np.array(table.iloc[:, 1:].to_numpy().T, order="C")
    return table.iloc[:, 0].to_numpy(copy=True), names, data


def _place(
    clock: np.ndarray, data: np.ndarray, max_bytes: int
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the rate, the samples at their true times, and the gaps where the clock jumps."""
    steps = np.diff(clock)
    if not len(steps) or not (steps > 0).all() or np.median(steps) > 0.02:
        raise ValueError(
            "The ECoG's time stamps must rise, in seconds, at about 1 kHz. Check the download."
        )
    jumps = steps > 1.5 * np.median(steps)
    sfreq = round(1 / steps[~jumps].mean(), 4)
    if not jumps.any():
        return sfreq, data, np.empty((0, 2))
    index = np.r_[0, np.where(jumps, np.round(steps * sfreq), 1).cumsum()].astype(int)
    _check_size(len(data), index[-1] + 1, max_bytes)
    placed = np.zeros((len(data), index[-1] + 1))
    placed[:, index] = data
    return sfreq, placed, np.column_stack([index[:-1][jumps] + 1, index[1:][jumps]]) / sfreq


def _motion(folder: Path) -> tuple[np.ndarray, np.ndarray] | None:
    """Return times, and positions of shape (markers, samples, 3)."""
    if (folder / "Motion.mat").is_file():
        time, cells = _variables(folder / "Motion.mat", "MotionTime", "MotionData")
        time = np.ravel(time).astype(float)
        blocks = cells if isinstance(cells, list) else [cells]
    elif (folder / "Motion.csv").is_file():
        table = _table(folder / "Motion.csv")
        time, blocks = table.iloc[:, 0].to_numpy(), [table.iloc[:, 1:].to_numpy()]
    else:
        return None
    shapes = [np.shape(block) for block in blocks]
    if not shapes or any(len(s) != 2 or s[0] != len(time) or s[1] % 3 for s in shapes):
        raise ValueError(
            f"The motion file should hold {len(time)} x 3 numbers for each marker, one row for "
            f"each time stamp, but holds {shapes}. Give the kinematics as a table instead."
        )
    points = np.hstack(blocks).astype(float).reshape(len(time), -1, 3).swapaxes(0, 1)
    points[(points == 0).all(axis=-1)] = np.nan  # how some exports mark a hidden marker
    return time, points


def _marker_file(path: Path, identity: Identity) -> Path:
    return path.absolute().with_name(f"{identity.recording or path.resolve().stem}_markers.txt")


def _csv_editions(path: Path, identity: Identity) -> list[Path]:
    if not identity.recording:
        return []
    beside = path.absolute().parent.glob(f"{identity.recording}_*_{identity.monkey}_*csv*")
    return sorted(other for other in beside if other.name != path.name and is_neurotycho(other))


def _listed_markers(path: Path, identity: Identity) -> list[str]:
    """Return the markers' names from the surest source that has them, if any does."""
    names = _marker_lists.in_own_file(_marker_file(path, identity))
    names = names or _marker_lists.in_header(path) or _marker_lists.in_readme(path, _locate(path))
    for edition in _csv_editions(path, identity):
        names = names or _marker_lists.in_header(edition)
    return names


def _how_to_name(path: Path, identity: Identity) -> str:
    return (
        "Pass markers=['LSHO', 'LELB', ...], or write the names in the file's order, such as "
        f"'{' '.join(_USUAL_MARKERS)}', in {_marker_file(path, identity)}."
    )


def names_its_markers(path: Path) -> bool:
    """Tell whether the order of a recording's markers is known, without reading its samples."""
    identity = identify(path)
    return identity.has_usual_markers or bool(_listed_markers(path, identity))


def _usual(path: Path, identity: Identity, notes: list[str]) -> Sequence[str]:
    if not identity.has_usual_markers:
        raise ValueError(
            "The order of the markers differs between recordings, and no readme gives it here. "
            f"{_how_to_name(path, identity)} The recording's CSV edition, put beside it, names "
            "them too."
        )
    notes.append(f"No readme names the markers; {', '.join(_USUAL_MARKERS)} is assumed.")
    return _USUAL_MARKERS


def _arm(
    path: Path,
    identity: Identity,
    time: np.ndarray,
    points: np.ndarray,
    labels: Sequence[str],
    arm: str | None,
    notes: list[str],
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Return the reaching arm's kinematics, and what the check of its limbs found."""
    remedy = _how_to_name(path, identity)
    try:
        named = name_markers(points, labels, notes)
        arm = arm or _ARMS.get(identity.monkey)
        if arm is None:
            moved = travel(named)
            arm = max(moved, key=lambda side: moved[side], default="right")
            notes.append(f"The {arm} wrist moves more, and is taken as the reaching one.")
        named = mask_misplaced(named, arm, notes)
        table = arm_kinematics(time, named, arm)
    except ValueError as error:
        raise ValueError(f"{error} {remedy}") from error
    if hidden := int(table["x"].isna().sum()):
        notes.append(f"The wrist or a shoulder is hidden in {hidden} of {len(table)} samples.")
    doubts, faults = check_limbs(named, arm, notes)
    if hidden > 0.9 * len(table):
        faults.append(f"The {arm} wrist is almost never tracked.")
    faults = [*faults, f"The markers seem to be in another order. {remedy}"] if faults else []
    for said in filter(None, [*doubts, " ".join(faults)]):
        warnings.warn(f"{identity.name(path)}: {said}", DataWarning, stacklevel=3)
    notes += [*doubts, *faults[:-1]]
    findings = {"marker_doubts": doubts, "marker_faults": faults}
    return table, {key: value for key, value in findings.items() if value}


def _check_clocks(time: np.ndarray, clock: np.ndarray, notes: list[str]) -> None:
    steps = np.diff(time)
    if not len(steps) or not (steps >= 0).all() or np.median(steps) > 0.1:
        raise ValueError("The motion's time stamps must rise, in seconds, at about 120 Hz.")
    if min(time[-1], clock[-1]) <= max(time[0], clock[0]):
        raise ValueError("The motion and the ECoG share no time. Are they of the same recording?")
    notes.append(
        f"The ECoG runs from {clock[0]:.2f} to {clock[-1]:.2f} s and the motion from {time[0]:.2f} "
        f"to {time[-1]:.2f} s, at {1 / steps.mean():.0f} Hz. They are aligned by these times."
    )
