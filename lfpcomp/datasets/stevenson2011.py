"""Spikes of Flint's monkey C in the eight-target center-out task, in 50 ms bins."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

from ..features.movement import movement_onsets
from ..session import Session, Spikes
from .dataset import Dataset
from .remote import Remote

_FILE = Remote(
    "StevensonV2.mat",
    "https://raw.githubusercontent.com/silicondosa/cosmo2017/"
    "29a44e4f97a482967c1c35e45bd4afe811ebb8a9/day01/konradP2/StevensonV2.mat",
    "ebc6c433b83ae5ee936fa0a040ab302901ad3087810fb466f64b9a14438616f6",
    size=1_400_000,
)
_BIN = 0.05


def read(folder: Path) -> list[Session]:
    """Return the one session. Each time stamp is taken as the centre of its bin."""
    mat = loadmat(folder / _FILE.name)
    time = (np.arange(mat["spikes"].shape[1]) + 0.5) * _BIN
    (x, y, _), (vx, vy, _) = mat["handPos"], mat["handVel"]
    cue = time[mat["startBins"].ravel().astype(int) - 1]
    angle = np.degrees(np.arctan2(mat["targets"][1], mat["targets"][0]))
    trials = pd.DataFrame(
        {
            "onset": movement_onsets(time, np.hypot(vx, vy), cue, cue + 1.0),
            "direction": (45 * np.round(angle / 45)) % 360 + 0.0,
            "cue": cue,
            "go": cue,  # the task has no delay
        }
    )
    session = Session(
        spikes=Spikes([np.repeat(time, counts) for counts in mat["spikes"]], resolution=_BIN),
        kinematics=pd.DataFrame({"time": time, "x": x, "y": y, "vx": vx, "vy": vy}),
        trials=trials.dropna().reset_index(drop=True),
        name="stevenson2011",
        subject="C",
        signal="spikes",
        task="center-out",
        notes=("Movement onset is where hand speed rises through 15% of the reach's peak.",),
        provenance={"dataset": "stevenson2011", "checksums": {_FILE.name: _FILE.sha256}},
    )
    return [session]


DATASETS = [
    Dataset(
        name="stevenson2011",
        title="196 units of Flint's monkey C, 180 center-out reaches, 50 ms bins, no LFP",
        signal="spikes",
        credit="Stevenson et al. 2011; Flint et al. 2012; Walker and Kording 2013 (CRCNS DREAM).",
        terms="CRCNS terms: scientific use only, with credit, and no redistribution.",
        settles="Flint's target decoding from spikes, and every analysis here that spikes allow.",
        read=read,
        files=(_FILE,),
        restricted=True,
        effort="one command, after accepting its terms",
    )
]
