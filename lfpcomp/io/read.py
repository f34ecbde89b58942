"""Read one recording, or every recording in a file or folder."""

import functools
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import DataWarning
from ..session import AnySession, LazySession, Session
from ._dates import date_in
from ._formats import format_of
from ._open import Recording, load, open_recording
from ._study import explained, is_study, lazy_sessions, survey
from ._tables import Table
from .options import ReadOptions
from .quality import mark_flagged


def read_session(
    path: Recording,
    *,
    trials: Table | None = None,
    kinematics: Table | None = None,
    sfreq: float | None = None,
    causal: bool = False,
    kind: str | None = None,
    **options: Any,
) -> Session:
    """Read a recording, with its trials and kinematics, onto one clock.

    Parameters
    ----------
    path : path, mne.io.Raw, mne.Epochs, ndarray or Session
        Any file that MNE reads; Blackrock NSx or NEV; NWB; .mat, .npy, .npz or CSV; DREAM; or
        a NeuroTycho folder or zip. An array has shape (channels, samples), in volts.
    trials : path or DataFrame, optional
        ``onset`` in seconds and ``direction`` in degrees, as CSV, TSV or xlsx. For epochs, only
        ``direction``, a row per epoch. Replaces the recording's own trials.
    kinematics : path or DataFrame, optional
        ``time`` in seconds and a column per variable. Replaces the recording's own. Beside an
        array, it may also be a table or an array file with a row for each sample and no times.
    sfreq : float, optional
        Hertz; needed for arrays.
    causal : bool
        A signal above 2.5 kHz is reduced to about 1 kHz, in chunks. If True, that filter uses
        no later sample, and so delays the signal by 10 ms.
    kind : {"field", "counts", "features"}, optional
        Binned spike counts are recognised without it, and become ``spikes`` at their own bin
        width. ``"features"`` keeps ready-made features, such as band powers, as they are.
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
    settings = ReadOptions(sfreq=sfreq, kind=kind, **options)
    return load(open_recording(path, trials, kinematics, settings), settings, causal)


def read_sessions(path: str | Path, *, causal: bool = False, **options: Any) -> list[AnySession]:
    """Return every session of a study, each read only when it is opened.

    Parameters
    ----------
    path : path
        A folder, its ``recordings.csv``, or one file. The table gives each recording its subject,
        date or day, tables and reading options. Without it, they come from BIDS's names and
        sidecars, from what the file states, and from tables named as ``day1_trials.csv`` and
        ``day1_kinematics.csv`` are for ``day1.edf``.
    causal, **options
        As for :func:`read_session`. They hold for each recording whose row does not overrule them.

    Returns
    -------
    list of LazySession
        By subject and day. Where either is not known, ``provenance`` has ``unknown_subject`` or
        ``undated``, and ``day`` is then only the order of the files. Channels that
        :func:`flag_channels` flags are marked bad.

    Warns
    -----
    DataWarning
        For each file that is left out, because it cannot be read or repeats another's samples.

    Raises
    ------
    ValueError
        If the table is faulty, or no recording can be read.
    """
    path = Path(path).expanduser()
    if path.exists() and not is_study(path) and (archive := format_of(path).sessions):
        return [_screened_later(session) for session in archive(path)]
    surveyed = survey(path, options)
    faults = [f"{one.entry.file.name}: {explained(one.fault)}" for one in surveyed if one.fault]
    if len(faults) == len(surveyed):
        others = f" No other recording in {path.name} can be read either." * (len(faults) > 1)
        raise ValueError(explained(surveyed[0].fault) + others)
    for fault in faults:
        warnings.warn(f"Left out {fault}", DataWarning, stacklevel=2)
    return list(lazy_sessions([one for one in surveyed if not one.fault], causal))


def _screened_later(session: AnySession) -> AnySession:
    """Return an archive's session, which says so if its reader could not tell who or when."""
    assert isinstance(session, LazySession)
    unknown = {"unknown_subject": True} if session.subject == Session.subject else {}
    if session.task == "food-reaching" and not date_in(session.name):
        unknown["undated"] = True
    read = functools.partial(_screened, session, unknown)
    return replace(session, load=read, provenance=session.provenance | unknown)


def _screened(source: AnySession, unknown: dict[str, bool]) -> Session:
    session = source.open()
    return mark_flagged(replace(session, provenance=session.provenance | unknown))
