"""Read one recording, or every recording in a file or folder."""

import functools
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import DataWarning
from ..session import AnySession, LazySession, Session
from ._formats import format_of
from ._open import Recording, checksums, load, open_recording
from ._tables import Table
from .options import ReadOptions
from .quality import flag_channels


def read_session(
    path: Recording,
    *,
    trials: Table | None = None,
    kinematics: Table | None = None,
    sfreq: float | None = None,
    causal: bool = False,
    **options: Any,
) -> Session:
    """Read a recording, with its trials and kinematics, onto one clock.

    Parameters
    ----------
    path : path, mne.io.Raw, mne.Epochs, ndarray or Session
        Any file that MNE reads; Blackrock NSx or NEV; NWB; .mat, .npy or .npz; a DREAM file; or
        a NeuroTycho folder or zip. An array has shape (channels, samples), in volts.
    trials : path or DataFrame, optional
        ``onset`` in seconds and ``direction`` in degrees, as CSV, TSV or xlsx. For epochs, only
        ``direction``, a row per epoch. Replaces the recording's own trials.
    kinematics : path or DataFrame, optional
        ``time`` in seconds and a column per variable. Replaces the recording's own.
    sfreq : float, optional
        Hertz; needed for arrays.
    causal : bool
        A signal above 2.5 kHz is reduced to about 1 kHz, in chunks. If True, that filter uses
        no later sample, and so delays the signal by 10 ms.
    **options
        See :class:`ReadOptions`.

    Returns
    -------
    Session
        Its ``notes`` say what was dropped or assumed.

    Raises
    ------
    ValueError
        If the input is faulty or ambiguous. The message names the option that settles it.
    MemoryError
        If the signal cannot fit in memory; raised before it is read.
    """
    settings = ReadOptions(sfreq=sfreq, **options)
    return load(open_recording(path, trials, kinematics, settings), settings, causal)


def read_sessions(path: str | Path) -> list[AnySession]:
    """Return every session in a file or a folder, each read only when it is opened.

    The tables of ``day1.edf`` are the files ``day1_trials`` (or BIDS's ``_events``) and
    ``day1_kinematics`` beside it, as .csv, .tsv or .xlsx. Channels that :func:`flag_channels`
    flags are marked bad. A folder's recordings count as one subject's, a day apart in the order
    of their names.
    """
    path = Path(path).expanduser()
    if path.exists() and (archive := format_of(path).sessions):
        return [_screened_later(session) for session in archive(path)]
    files = [path]
    if path.is_dir() and not format_of(path).listed:
        files = [p for p in sorted(path.glob("[!.]*"), key=_by_number) if format_of(p).listed]
        with_signal = {p.stem for p in files if p.suffix.startswith(".ns")}
        files = [p for p in files if not (p.suffix == ".nev" and p.stem in with_signal)]
    if not files:
        raise ValueError(f"{path} holds no recording. Name a file, or the folder that holds them.")
    sessions: list[AnySession] = []
    for day, file in enumerate(files):
        tables = _beside(file, "trials", "events"), _beside(file, "kinematics")
        opened = open_recording(file, *tables, ReadOptions())
        about, provenance = opened.session, {"checksums": checksums(opened.files)}
        read = functools.partial(_read_screened, file.resolve(), *tables, float(day))
        sessions.append(
            LazySession(read, about.name, about.subject, day, about.signal, about.task, provenance)
        )
    return sessions


def _by_number(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name)


def _beside(path: Path, *kinds: str) -> Path | None:
    stem = path.name.removesuffix(".gz").rpartition(".")[0]
    stems = (stem, re.sub(r"[_-](raw|i?eeg|meg|epo)$", "", stem))
    names = [f"{s}_{kind}.{end}" for s in stems for kind in kinds for end in ("csv", "tsv", "xlsx")]
    return next((p.resolve() for name in names if (p := path.with_name(name)).is_file()), None)


def _read_screened(path: Path, trials: Path | None, kinematics: Path | None, day: float) -> Session:
    opened = open_recording(path, trials, kinematics, ReadOptions())
    return _screened(load(opened, ReadOptions(), day=day))


def _screened_later(session: AnySession) -> AnySession:
    assert isinstance(session, LazySession)
    return replace(session, load=functools.partial(_screened, session))


def _screened(source: AnySession) -> Session:
    session = source.open()
    if session.raw is not None:
        for name, reason in flag_channels(session).items():
            session.raw.info["bads"] = [*session.raw.info["bads"], name]
            warnings.warn(f"{session.name}: left out {name} ({reason}).", DataWarning, stacklevel=2)
    return session
