"""A recording as a command names it: a file, a folder of them, or a registered data set."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import datasets, io
from .._files import sha256
from ..errors import DataWarning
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


def refuse_folder(recording: Recording) -> None:
    """Raise if a call for one recording was given a folder of them."""
    if isinstance(recording, str | Path) and io.is_study(recording):
        raise ValueError(
            f"{recording} holds several recordings. Name one of its files, or score each with "
            "lfpcomp.compare."
        )


def each_recording(
    recordings: Recording | Sequence[Recording],
    options: ReadOptions,
    causal: bool,
    left_out: list[str],
) -> tuple[list[Recording], ReadOptions]:
    """Return each recording that the argument stands for, and the options still to apply.

    Why a folder's other files were left out is added to ``left_out``.
    """
    if isinstance(recordings, list | tuple):
        if not recordings:
            raise ValueError("The list of recordings is empty. Give at least one.")
        return list(recordings), options
    one: Any = recordings
    if _dataset(one) and options.index is None:
        return list(datasets.load(one)), options
    if not (isinstance(one, str | Path) and io.is_study(one)):
        return [one], options
    usual = vars(ReadOptions())
    given = {name: value for name, value in vars(options).items() if value != usual[name]}
    with noting(left_out):
        sessions = io.read_sessions(one, causal=causal, **given)
    return list(sessions), ReadOptions(max_memory=options.max_memory)


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Give each warning of the block once, and copy those about the data into ``notes``."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield
    for category, text in dict.fromkeys((w.category, str(w.message)) for w in caught):
        if issubclass(category, DataWarning):
            notes.append(text)
        warnings.warn(text, category, stacklevel=5)


def inspect(
    recording: Recording,
    *,
    trials: Table | None = None,
    kinematics: Table | None = None,
    **options: Any,
) -> str:
    """Describe what would be read from a recording or a data set, and how. No sample is shown.

    For a folder of recordings, it is the text of ``recordings.csv`` as that would be read. The
    arguments are those of :func:`lfpcomp.read_session`.
    """
    if _dataset(recording) and trials is None and kinematics is None and "index" not in options:
        return datasets.describe(str(recording))
    recording = registered(recording, ReadOptions(**options))
    return io.describe(recording, trials=trials, kinematics=kinematics, **options)
