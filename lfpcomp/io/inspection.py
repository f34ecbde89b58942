"""Say what would be read from a recording, and what is in doubt, without decoding it."""

import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..errors import DataWarning
from ..session import Session
from ._channels import explained
from ._clocks import compare_clocks
from ._libraries import heeding, naming
from ._open import Recording, add_table, open_headers
from ._signal import Opened, Signal
from ._spans import merged
from ._study import is_study, survey
from ._study_table import study_table
from ._tables import Table
from ._text import count, listing, precise
from .options import ReadOptions
from .quality import flag_channels

_LOOKED_AT = 10_000_000  # values of the signal
_REFUSALS = (ValueError, OSError, MemoryError, ImportError)

Line = tuple[str, str]


def describe(
    recording: Recording,
    *,
    trials: Table | None = None,
    kinematics: Table | None = None,
    **options: Any,
) -> str:
    """Describe the channels, gaps, trials and clocks that :func:`read_session` would give.

    Only the headers, the tables and the first ten million values of the signal are read. Input
    that would be refused is described as far as it can be, under a line that starts ``Refused``.

    Parameters
    ----------
    recording, trials, kinematics, **options
        As for :func:`read_session`.

    Returns
    -------
    str
        Lines of at most 100 characters. For a folder of recordings it is their table instead, as
        CSV that can be edited and saved there as ``recordings.csv``.

    Raises
    ------
    FileNotFoundError
        If there is no such recording.
    """
    if isinstance(recording, str | Path) and is_study(recording):
        if trials is not None or kinematics is not None:
            raise ValueError("Each recording of a folder has its own tables. Name one recording.")
        return _study(Path(recording).expanduser(), options)
    settings, refused = ReadOptions(**options), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # each is among the notes
        try:
            opened, known = open_headers(recording, settings, trials), True
        except _REFUSALS as error:
            if isinstance(recording, str | Path) and not Path(recording).expanduser().exists():
                raise
            refused.append(str(error))
            name = Path(recording).name if isinstance(recording, str | Path) else "recording"
            opened, known = Opened(Session(name=name), bounded=False), False
        for part, table in (("kinematics", kinematics), ("trials", trials)):
            refused += _try_table(opened, part, table, settings, known)
        try:
            compare_clocks(opened)
        except ValueError as error:
            refused.append(str(error))
        lines = [("Recording", opened.session.name)]
        lines += _signal(opened, opened.signal, refused) if opened.signal else []
    lines += _gaps(opened) if known else []
    lines += [*_tables(opened), *_clocks(opened, known)]
    said = (*opened.missing.values(), *(text for _, text in lines))
    notes = [
        note for note in opened.session.notes if not note.startswith("Channels that were left")
    ]
    lines += [("Note", note) for note in dict.fromkeys(notes) if note not in said]
    lines += [("Refused", why) for why in refused]
    return "\n".join(_wrapped(*line) for line in lines)


def _study(path: Path, options: dict[str, Any]) -> str:
    surveyed = survey(path, options)
    table = study_table(surveyed, path if path.is_dir() else path.parent)
    # A comment, so that the table can still be saved as it is.
    return table + "\n# Refused: no recording can be read yet." * all(one.fault for one in surveyed)


def _wrapped(title: str, text: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in text)  # a file could hold escape codes
    first, rest = f"{title:<12}", " " * 12
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _try_table(
    opened: Opened, part: str, table: Table | None, options: ReadOptions, known: bool
) -> list[str]:
    """Add a table; if it does not fit the recording, add it all the same and return why not."""
    refused = []
    for bounded in dict.fromkeys([known, False]):
        opened.bounded = bounded
        try:
            add_table(opened, part, table, options)
            break
        except _REFUSALS as error:
            refused.append(str(error))
    return refused[:1]


def _signal(opened: Opened, signal: Signal, refused: list[str]) -> Iterator[Line]:
    """Describe the channels, and add the gaps that the start of the signal shows."""
    recorded = np.cumsum([block.length for block in signal.blocks])
    n = min(max(_LOOKED_AT // len(signal.names), 1000), int(recorded[-1]))
    # Blocks are packed together, so that a long pause takes no room.
    starts = np.r_[0, recorded[:-1]].tolist()
    packed = [
        replace(block, start=start, length=min(block.length, n - start))
        for block, start in zip(signal.blocks, starts, strict=True)
        if start < n
    ]
    faults, notes = dict.fromkeys(signal.bads, "marked bad"), list[str]()
    try:
        with heeding(notes), naming(opened.session.name), np.errstate(all="ignore"):
            samples = replace(signal, blocks=packed, length=0).load()
            info = mne.create_info(list(signal.names), signal.sfreq, signal.kinds)
            info["bads"] = list(signal.bads)
            start = Session(mne.io.RawArray(samples.data, info, verbose="error"), gaps=samples.gaps)
            faults |= flag_channels(replace(start, kind="features" if opened.features else "field"))
        paused = np.array([block.start for block in signal.blocks]) - starts
        for what, spans in samples.filler.items():
            within = np.searchsorted(recorded, spans[:, 0] * signal.sfreq + 0.5)
            opened.leave_out(spans + paused[within, None] / signal.sfreq)
            notes.append(f"Every channel is {what} in {count(len(spans), 'gap')}.")
        rows = np.flatnonzero(~np.isfinite(samples.data).all(axis=1)).tolist()
        if stray := [signal.names[row] for row in rows if signal.names[row] not in faults]:
            notes.append(f"NaN is on {listing(stray)} alone. --bads leaves a channel out.")
    except _REFUSALS as error:
        refused.append(str(error))
    if n < recorded[-1]:
        notes.append(
            f"Only the first {n / signal.sfreq:.4g} s were searched for faulty channels and for "
            "filler such as zeros. Decoding searches all of it."
        )
    opened.note(*notes)
    used = [name for name in signal.names if name not in faults]
    yield (
        "Signal",
        f"{'features' if opened.features else opened.session.signal} at {signal.sfreq:g} Hz",
    )
    yield "Channels", f"{len(used)} used: {listing(used, 40) or 'none'}"
    if left_out := opened.session.provenance["left_out"] | faults:
        yield (
            "Left out",
            f"{explained(left_out)}. --channels, --bads and --keep-flagged change this.",
        )
    if not opened.session.provenance["named_channels"]:
        yield "Names", "by position only, so a joystick or a muscle cannot be told by its label."


def _all_gaps(opened: Opened) -> np.ndarray:
    return merged(
        np.vstack([opened.session.gaps, *([opened.signal.gaps()] if opened.signal else [])])
    )


def _gaps(opened: Opened) -> Iterator[Line]:
    if opened.session.spikes is not None:
        spikes = opened.session.spikes
        yield (
            "Spikes",
            f"{count(len(spikes), 'unit')}, {count(sum(map(len, spikes.times)), 'spike')}",
        )
    gaps = _all_gaps(opened)
    pauses, joins = gaps[gaps[:, 1] > gaps[:, 0]], gaps[gaps[:, 1] == gaps[:, 0], 0]
    spans = listing((f"{a:g} to {b:g} s" for a, b in pauses), 8)
    yield (
        "Gaps",
        f"{len(pauses)}, of {np.diff(pauses).sum():.4g} s in all: {spans}" if spans else "none",
    )
    if opened.epochs is not None:
        yield "Epochs", f"{len(opened.epochs)}, laid end to end"
    elif len(joins):
        yield "Joins", f"{len(joins)}, at {listing((f'{time:g}' for time in joins), 8)} s"


def _tables(opened: Opened) -> Iterator[Line]:
    trials, kinematics = opened.session.trials, opened.session.kinematics
    if trials is None:
        yield "Trials", f"none. {opened.missing.get('trials', 'Give a table with --trials.')}"
    else:
        counts = trials["direction"].value_counts().sort_index()
        each = listing((f"{degrees:g}° ({n})" for degrees, n in counts.items()), 16)
        yield "Trials", f"{len(trials)}: {each or 'with no directions'}"
        edges = _all_gaps(opened).ravel()
        if lost := int(np.sum(np.searchsorted(edges, trials["onset"], "right") % 2)):
            yield "", f"{lost} of them start inside a gap, and cannot be decoded."
    if kinematics is None:
        why = opened.missing.get("kinematics", "Give a table with --kinematics.")
        yield "Kinematics", f"none. {why}"
    else:
        values, rate = kinematics.drop(columns="time"), 1 / kinematics["time"].diff().median()
        missing = values.isna().any(axis=1).mean()
        yield (
            "Kinematics",
            (
                f"{listing(values.columns, 40)}; {count(len(values), 'row')} at {rate:.4g} Hz, "
                f"{missing:.1%} with a missing value. --columns chooses among them."
            ),
        )


def _clocks(opened: Opened, known: bool) -> Iterator[Line]:
    session, spans = opened.session, {}
    if opened.signal:
        spans["signal"] = pd.Series([0, opened.duration])
    if session.spikes is not None:
        spans["spikes"] = pd.Series(np.concatenate([*session.spikes.times, []]))
    if session.trials is not None:
        spans["trials"] = session.trials["onset"]
    if session.kinematics is not None:
        spans["kinematics"] = session.kinematics["time"]
    for i, (name, times) in enumerate(spans.items()):
        first, last = (precise(round(end, 3)) for end in (times.min(), times.max()))
        outside = known and (times.min() < -1 or times.max() > opened.duration + 1)
        remark = "; partly outside the recording" * bool(outside)
        yield "" if i else "Clocks", f"{name:<12}{first} to {last} s{remark}"
