"""The table of formats: how a file is recognised, what it is called, and who reads it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..session import AnySession
from ._arrays import open_array_file
from ._blackrock import open_nsx
from ._columns import open_columns
from ._edf import open_edf
from ._eeglab import open_eeglab
from ._libraries import EXPORT, naming
from ._mne import open_mne_file
from ._mne_readers import (
    begins,
    beside,
    is_neuralynx,
    open_bci2000,
    open_neuralynx,
    open_neuroscan,
    through,
)
from ._nev import open_nev
from ._nwb import open_nwb
from ._sessions import neurotycho_at, open_dream, open_neurotycho
from ._signal import Opened
from ._tables import Table
from ._trial_data import is_trial_data, open_trial_data
from .dream import is_dream, read_dream
from .neurotycho import is_neurotycho
from .odoherty import is_odoherty, is_second_of_pair, open_odoherty
from .options import ReadOptions


@dataclass(frozen=True)
class Format:
    """One row of :data:`FORMATS`.

    Attributes
    ----------
    name : str
        As a sentence would name it.
    suffixes : str
        How its files' names end, in lower case and separated by spaces. Empty for any name.
    read : callable, optional
        ``read(path, options)`` returns the headers, as an :class:`Opened`.
    holds : callable, optional
        ``holds(path)`` looks inside, where the suffix does not settle it. It never raises.
    way_in : str
        For a format with no reader: sentences that say how to bring such a recording in.
    sessions : callable, optional
        For an archive that states its own subjects and days: ``sessions(path)`` lists them.
    listed : bool
        Whether such a file in a folder is one of its recordings, and not a part or a table.
    sees_trials : bool
        Whether ``read`` also takes the table of trials, whose length may settle an array's axes.
    """

    name: str
    suffixes: str
    read: Callable[..., Opened] | None = None
    holds: Callable[[Path], bool] | None = None
    way_in: str = ""
    sessions: Callable[[Path], Sequence[AnySession]] | None = None
    listed: bool = True
    sees_trials: bool = False

    def fits(self, path: Path) -> bool:
        """Tell whether a path is of this format."""
        named = not self.suffixes or path.name.lower().endswith(tuple(self.suffixes.split()))
        return named and (self.holds is None or self.holds(path))


def _not_read(
    name: str, suffixes: str, way_in: str, holds: Callable[[Path], bool] | None = None
) -> Format:
    return Format(name, suffixes, holds=holds, way_in=way_in, listed=False)


_XDF = (
    "Load a stream with pyxdf.load_xdf, and save its time_series and time_stamps with numpy.savez."
)
_BINARY = "Pass numpy.memmap of its samples as an array, or save that as .npy, and give the rate."
_HDF5 = "Read its signal with h5py, and pass it as an array or save it as .npy."
_NEURALYNX = "Give the folder of .ncs files for the signal. Export events as CSV, or spikes as NWB."

#: The first row that fits a path reads it, so rows that look inside stand before the others.
FORMATS = (
    Format("DREAM", "", open_dream, is_dream, sessions=read_dream),
    Format("NeuroTycho", "", open_neurotycho, is_neurotycho, sessions=neurotycho_at),
    Format("O'Doherty's pair", ".mat", open_odoherty, is_second_of_pair, listed=False),
    Format("O'Doherty's pair", ".nwb .mat", open_odoherty, is_odoherty),
    Format("Blackrock NSx", " ".join(f".ns{i}" for i in range(10)), open_nsx),
    _not_read(
        "a Neuralynx file of events or spikes",
        ".nev .nse .nst .ntt .nvt",
        _NEURALYNX,
        begins(b"######## Neuralynx"),
    ),
    Format("Blackrock NEV", ".nev", open_nev),
    Format("NWB", ".nwb", open_nwb),
    Format("trial_data", ".mat", open_trial_data, is_trial_data),
    Format("MATLAB", ".mat", open_array_file, sees_trials=True),
    Format("NumPy", ".npy .npz", open_array_file, sees_trials=True),
    Format("EDF, BDF or GDF", ".edf .bdf .gdf", open_edf),
    Format("EEGLAB", ".set", open_eeglab),
    Format(
        "EEGLAB",
        ".fdt",
        lambda path, options: open_eeglab(path.with_suffix(".set"), options),
        listed=False,
    ),
    Format("FIF", ".fif .fif.gz", open_mne_file),
    Format("BrainVision", ".vhdr", open_mne_file),
    Format("CTF, EGI or MEF", ".ds .mff .mefd", open_mne_file),
    Format("Neuralynx", ".ncs", open_neuralynx, listed=False),
    Format("Neuralynx", "", open_neuralynx, is_neuralynx),
    Format("BCI2000", ".dat", open_bci2000, begins(b"BCI2000V=", b"HeaderLen=")),
    Format("Neuroscan", ".cnt", open_neuroscan, begins(b"Version 3")),
    Format("ANT Neuro", ".cnt", through("read_raw_ant"), begins(b"RIFF", b"RF64")),
    Format(
        "EGI", ".raw", through("read_raw_egi"), begins(*(bytes([0, 0, 0, v]) for v in range(2, 8)))
    ),
    Format(
        "Nicolet",
        ".data .head",
        through("read_raw_nicolet", ".data", ch_type="eeg"),
        beside(".head"),
        listed=False,
    ),
    Format("Curry", ".cdt .cdt.cef .cdt.dpa .cdt.dpo", through("read_raw_curry"), listed=False),
    Format("Curry", ".dat .dap .rs3", through("read_raw_curry"), beside(".dap"), listed=False),
    Format(
        "Persyst", ".dat .lay", through("read_raw_persyst", ".lay"), beside(".lay"), listed=False
    ),
    Format(
        "BrainVision",
        ".dat",
        lambda path, options: open_mne_file(path.with_suffix(".vhdr"), options),
        beside(".vhdr"),
        listed=False,
    ),
    _not_read("a pickle", ".pkl .pickle .joblib", "A pickle can run code. Use numpy.savez."),
    Format("a table", ".csv .tsv .xlsx", open_columns, listed=False, sees_trials=True),
    _not_read("a Plexon file", ".plx .pl2", EXPORT),
    _not_read("an Intan file", ".rhd .rhs", EXPORT),
    _not_read("a TDT block", ".tsq .tev .sev", EXPORT),
    _not_read("a Spike2 file", ".smr .smrx", EXPORT),
    _not_read("an Open Ephys recording", ".continuous .oebin", EXPORT),
    _not_read("a Ripple file of floats", " ".join(f".nf{i}" for i in range(10)), EXPORT),
    _not_read("an XDF file", ".xdf .xdfz .xdf.gz", _XDF),
    _not_read("a Micromed file", ".trc", EXPORT, begins(b"* MICROMED")),
    _not_read("a table of markers", ".trc", "Give it to --kinematics."),
    _not_read("a C3D file", ".c3d", "Export its markers as TRC or CSV, for --kinematics."),
    _not_read("a NeuroExplorer file", ".nex .nex5", EXPORT),
    _not_read("an Alpha Omega file", ".mpx", EXPORT),
    _not_read("an Axon file", ".abf", EXPORT),
    _not_read("a SpikeGadgets file", ".rec", EXPORT),
    _not_read("a Multi Channel Systems file", ".mcd .msrd", EXPORT),
    _not_read("a SpikeGLX file", ".bin .meta", _BINARY, beside(".meta")),
    _not_read("a binary file with no header that is known", ".dat .lfp .raw", _BINARY),
    _not_read("HDF5 of an unknown layout", ".h5 .hdf5", _HDF5),
    Format("a format that MNE reads", "", open_mne_file, listed=False),
)


def format_of(path: Path) -> Format:
    """Return the row of :data:`FORMATS` for a file or a folder."""
    return next(row for row in FORMATS if row.fits(path))


def open_file(path: Path, options: ReadOptions, trials: Table | None) -> Opened:
    """Read a file's headers with its format's reader, or say how else to bring it in."""
    with naming(path.name):
        _refuse_placeholder(path)
        row = format_of(path)
    if path.is_dir() and row is FORMATS[-1]:
        raise ValueError(not_a_recording(path))
    if row.read is None:
        raise ValueError(f"{path.name} is {row.name}, which lfpcomp does not read. {row.way_in}")
    with naming(path.name, row.name):
        opened = row.read(path, options, *[trials] * row.sees_trials)
    # An archive's reader has taken its own checksums.
    return opened if opened.files or row.sessions else replace(opened, files=[path])


def not_a_recording(folder: Path) -> str:
    """Say why a folder is not one recording, and what to do with the files that it holds."""
    rows = {file.name: format_of(file) for file in sorted(folder.glob("[!.]*"))}
    if any(row.listed or name.startswith(("sub-", "recordings.")) for name, row in rows.items()):
        return f"{folder} is a folder of recordings. Name one of them."
    for name, row in rows.items():
        if row.read is None:
            return f"{folder} holds no recording that is read: {name} is {row.name}. {row.way_in}"
    return f"{folder} holds no recording. Name a file, or list its recordings in recordings.csv."


def _refuse_placeholder(path: Path) -> None:
    if not path.is_file():
        return
    with open(path, "rb") as file:
        start = file.read(64).lstrip().lower()
    if not start or start.startswith((b"<!doctype", b"<html", b"version https://git-lfs")):
        what = "a web page or a placeholder, not a recording" if start else "empty"
        raise ValueError(f"{path.name} is {what}. Download or copy it again.")
