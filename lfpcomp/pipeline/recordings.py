"""A recording as a command names it: a file, or a registered data set."""

from pathlib import Path
from typing import Any

from .. import datasets, io
from .._files import sha256
from ..io import ReadOptions, Recording, Table


def _dataset(recording: Recording) -> bool:
    named = isinstance(recording, str) and recording in datasets.REGISTRY
    return named and not Path(str(recording)).exists()


def registered(recording: Recording, options: ReadOptions) -> Recording:
    """Return the session that a data set's name or one of its files stands for, else the input."""
    if _dataset(recording):
        sessions = datasets.load(str(recording))
        index = options.index or (1 if len(sessions) == 1 else 0)
        if not 1 <= index <= len(sessions):
            names = io.listing(f"{i + 1}: {session.name}" for i, session in enumerate(sessions))
            raise ValueError(f"Choose one recording of {recording} with --index ({names}).")
        return sessions[index - 1]
    if isinstance(recording, str | Path) and (path := Path(recording).expanduser()).is_file():
        for dataset in datasets.REGISTRY.values():
            known = {file.sha256 for file in dataset.files if file.name == path.name}
            if dataset.signal == "spikes" and known and (digest := sha256(path)) in known:
                for session in dataset.read(path.parent):
                    if digest in session.provenance["checksums"].values():
                        return session
    return recording


def inspect(
    recording: Recording,
    *,
    trials: Table | None = None,
    kinematics: Table | None = None,
    **options: Any,
) -> str:
    """Describe what would be read from a recording or a data set, and how. No sample is shown.

    The arguments are those of :func:`lfpcomp.read_session`.
    """
    if _dataset(recording) and trials is None and kinematics is None and "index" not in options:
        return datasets.describe(str(recording))
    recording = registered(recording, ReadOptions(**options))
    return io.describe(recording, trials=trials, kinematics=kinematics, **options)
