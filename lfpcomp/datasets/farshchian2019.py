"""Threshold crossings of monkey Jango in an isometric wrist task, on two days, in 50 ms bins."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

from ..features.movement import movement_onsets
from ..session import Session, Spikes
from .dataset import Dataset
from .remote import Remote

_SOURCE = (
    "https://raw.githubusercontent.com/farshchian/ADAN/90f22a803b3c10593152b92658746d037e457c32/"
)
_SUMS = {
    "Day0.mat": "9f90f64a285ba277721204d2b9e6b90fac61fb2dd30a17152b5e6a48a9749b4b",
    "Day16.mat": "dd8a99aa30b3fdf051b3912b34fe8353fa07079d1e3de9dd63919337123fe3ad",
}
_DAYS = {"Day0.mat": 0, "Day16.mat": 15}  # the files are dated 26 June and 11 July 2016
_BIN, _REWARDED = 0.05, ord("R")


def read(folder: Path) -> list[Session]:
    """Return a session per day. Each time stamp is taken as the start of its bin."""
    return [_session(folder / name) for name in _SUMS]


def _session(file: Path) -> Session:
    mat = loadmat(file, simplify_cells=True)["binnedData"]
    time = mat["timeframe"] + _BIN / 2
    counts = np.round(mat["spikeratedata"].T * _BIN).astype(int)
    table = mat["trialtable"][mat["trialtable"][:, 8] == _REWARDED]
    target = (table[:, 1:3] + table[:, 3:5]) / 2  # the mean of two opposite corners
    cue, go, end = table[:, 5:8].T
    force, notes = mat["forcedatabin"], []
    # A rewarded trial ends with the force held on the target.
    held = force[np.searchsorted(time, end - 0.2)] - force[np.searchsorted(time, go) - 1]
    if _agreement(held[:, ::-1], target) > _agreement(held, target):
        force, held = force[:, ::-1], held[:, ::-1]
        notes.append("The file's two force columns are swapped against its targets; mended.")
    if _agreement(held, target) < 0.9:
        raise ValueError(f"The force in {file.name} does not follow its targets. Fetch it again.")
    speed = np.hypot(*np.gradient(force, time, axis=0).T)
    angle = np.degrees(np.arctan2(target[:, 1], target[:, 0]))
    trials = pd.DataFrame(
        {
            "onset": movement_onsets(time, speed, go, go + 1.0),
            "direction": (45 * np.round(angle / 45)) % 360 + 0.0,
            "cue": cue,
            "go": go,
        }
    )
    notes.append("Onset is where the force's rate of change rises through 15% of its peak.")
    notes.append("Only rewarded trials are kept. The force is in the sensor's own unit.")
    electrodes = [f"ch{number + 1}" for number in range(len(counts))]
    return Session(
        spikes=Spikes([np.repeat(time, row) for row in counts], electrodes, _BIN),
        kinematics=pd.DataFrame({"time": time, "force_x": force[:, 0], "force_y": force[:, 1]}),
        trials=trials.dropna().reset_index(drop=True),
        name=f"farshchian2019_day{_DAYS[file.name]}",
        subject="Jango",
        day=float(_DAYS[file.name]),
        signal="spikes",
        task="center-out",
        areas=dict.fromkeys(electrodes, "M1"),
        notes=tuple(notes),
        provenance={"dataset": "farshchian2019", "checksums": {file.name: _SUMS[file.name]}},
    )


def _agreement(force: np.ndarray, target: np.ndarray) -> float:
    """Return the lower of the two axes' correlations between force and target."""
    return min(np.corrcoef(force[:, axis], target[:, axis])[0, 1] for axis in (0, 1))


DATASETS = [
    Dataset(
        name="farshchian2019",
        title="96 channels of spike counts, 8-target isometric wrist task, two days 15 days apart",
        signal="spikes",
        credit="Farshchian et al. 2019; Lee Miller's laboratory.",
        terms="Published by its first author with no licence: credit it and do not redistribute.",
        settles="Whether a direction decoder fitted on one day's spikes still works on another's.",
        read=read,
        files=tuple(
            Remote(name, _SOURCE + name, digest, 2_400_000) for name, digest in _SUMS.items()
        ),
        restricted=True,
        effort="one command, after accepting its terms",
    )
]
