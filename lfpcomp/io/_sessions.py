"""Open what is a Session already: the caller's own, or one from an archive's reader."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..session import AnySession, LazySession, Session
from ._memory import free_bytes, require_memory
from ._mne import open_raw
from ._signal import Opened
from ._text import count, listing
from .archive import MAX_BYTES
from .dream import read_dream
from .neurotycho import is_neurotycho, neurotycho_sessions, read_neurotycho
from .options import ReadOptions


def open_session(session: Session, options: ReadOptions) -> Opened:
    """Open a session, which is not changed."""
    if session.raw is None:
        return Opened(session)
    opened = open_raw(session.raw, options)
    if session.trials is not None or session.kinematics is not None:
        opened.tables.clear()  # its maker has said what there is to decode
    notes = (*session.notes, *opened.session.notes)
    provenance = opened.session.provenance | session.provenance
    emptied = replace(session, raw=None, notes=notes, provenance=provenance)
    return replace(opened, session=emptied, features=session.kind == "features")


def open_owned(session: Session, options: ReadOptions) -> Opened:
    """Open a session that nobody else holds, so that its signal need not be copied."""
    opened = open_session(session, options)
    whole = opened.signal is not None and not opened.signal.channels.left_out
    return replace(opened, raw=session.raw if whole else None)


def open_dream(path: Path, options: ReadOptions) -> Opened:
    """Open the recording of a DREAM file that ``--index`` names."""
    return open_owned(_pick(read_dream(path), path, options).open(), options)


def open_neurotycho(path: Path, options: ReadOptions) -> Opened:
    """Open a NeuroTycho zip or folder."""
    limit = int(min(MAX_BYTES, free_bytes(options.max_memory)))
    session = read_neurotycho(path, markers=options.markers, arm=options.arm, max_bytes=limit)
    return open_owned(session, options)


def neurotycho_at(path: Path) -> list[LazySession]:
    """Return the NeuroTycho recordings at a path, dated by their names where those have a date."""
    inside = sorted(path.glob("[!._]*")) if path.is_dir() else []
    several = [p for p in inside if (p.is_dir() or p.suffix == ".zip") and is_neurotycho(p)]
    return neurotycho_sessions(several if len(several) > 1 else [path])


def _pick(sessions: Sequence[AnySession], path: Path, options: ReadOptions) -> AnySession:
    index = options.index or (len(sessions) == 1)
    if not 1 <= index <= len(sessions):
        raise ValueError(
            f"{path.name} holds {count(len(sessions), 'recording')}: "
            f"{listing(s.name for s in sessions)}. Choose one with --index, counting from 1."
        )
    if path.is_file():  # it is unpacked whole, and its LFP then copied once
        require_memory(3 * path.stat().st_size, f"Reading {path.name}", options.max_memory)
    return sessions[index - 1]
