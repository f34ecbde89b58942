"""Nineteen seconds of human ECoG, subthalamic LFP and grip force."""

import tempfile
import zipfile
from pathlib import Path

import mne
import pandas as pd

from ..session import Session, make_raw
from .dataset import Dataset
from .remote import Remote

_WHEEL = Remote(
    "py_neuromodulation-0.1.3-py3-none-any.whl",
    "py-neuromodulation==0.1.3",
    "5167a9912b9bd34440b9627d598dd5ef2b03e73a411cfd496555dcfbfb3be527",
    size=19_900_000,
)
_MEMBERS = "py_neuromodulation/data/sub-testsub/ses-EphysMedOff/ieeg/"
_FORCE = "MOV_RIGHT"


def read(folder: Path) -> list[Session]:
    """Return the one session. ``areas`` tells cortex (ECoG) from subthalamic nucleus (LFP)."""
    with zipfile.ZipFile(folder / _WHEEL.name) as wheel, tempfile.TemporaryDirectory() as scratch:
        wheel.extractall(scratch, [name for name in wheel.namelist() if name.startswith(_MEMBERS)])
        header = next(Path(scratch, _MEMBERS).glob("*.vhdr"))
        source = mne.io.read_raw_brainvision(header, preload=True, verbose="error")
    names = [name for name in source.ch_names if name != _FORCE]
    raw = make_raw(source.get_data(names), source.info["sfreq"], names, kind="ecog")
    deep = [name for name in names if not name.startswith("ECOG")]
    raw.set_channel_types(dict.fromkeys(deep, "dbs"))
    session = Session(
        raw=raw,
        kinematics=pd.DataFrame({"time": source.times, "force": source.get_data(_FORCE)[0]}),
        name="gripforce",
        subject="testsub",
        signal="ECoG",
        task="grip",
        areas={name: "STN" if name in deep else "cortex" for name in names},
        notes=("The files' scale is implausible and is kept as it is. No score depends on it.",),
        provenance={"dataset": "gripforce", "checksums": {_WHEEL.name: _WHEEL.sha256}},
    )
    return [session]


DATASETS = [
    Dataset(
        name="gripforce",
        title="19 s of human ECoG (6 channels) and subthalamic LFP (3) during three hand grips",
        signal="ECoG",
        credit="Merk et al. 2022. Copy from the py-neuromodulation package.",
        terms="Example data of an MIT-licensed package; credit Merk et al. 2022.",
        settles="That the continuous decoders run on raw ECoG. It is too short to test a claim.",
        read=read,
        files=(_WHEEL,),
    )
]
