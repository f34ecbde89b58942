"""Open a recording of any format and check its tables; only then read its samples."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np

from .._files import sha256
from ..session import LazySession, Session
from ._arrays import open_array
from ._behaviour import movement_table
from ._channels import explained
from ._clocks import compare_clocks
from ._counts import make_spikes
from ._epochs import uncut_onsets
from ._formats import open_file
from ._kinematics import read_kinematics
from ._libraries import heeding, naming
from ._memory import require_memory
from ._mne import open_epochs, open_raw
from ._mne_private import samples_of
from ._sessions import open_session
from ._signal import Opened, Signal
from ._spans import merged
from ._tables import Clock, Table
from ._text import count, listing, precise
from ._trials import read_trials
from .options import ReadOptions

Recording: TypeAlias = (
    str | Path | mne.io.BaseRaw | mne.BaseEpochs | np.ndarray | Session | LazySession
)


def open_recording(
    source: Recording, trials: Table | None, kinematics: Table | None, options: ReadOptions
) -> Opened:
    """Read the headers and the tables, so that a fault shows before the slow part."""
    opened = open_headers(source, options, trials)
    for part, table in (("kinematics", kinematics), ("trials", trials)):
        add_table(opened, part, table, options)
    compare_clocks(opened)
    unused = {part: why for part, why in opened.missing.items() if part != "spikes"}
    opened.note(*(f"No {part} were read. {why}" for part, why in unused.items()))
    return opened


def open_headers(source: Recording, options: ReadOptions, trials: Table | None) -> Opened:
    """Open the recording alone. The number of ``trials`` may settle an array's axes."""
    notes: list[str] = []
    with heeding(notes):
        opened = _open(source, options, trials)
    signal = opened.signal
    if (
        signal
        and options.sfreq
        and not np.isclose(opened.nominal_rate or signal.sfreq, options.sfreq)
    ):
        raise ValueError(
            f"{opened.session.name} states a rate of {signal.sfreq:g} Hz, but --sfreq is "
            f"{options.sfreq:g}. Leave the option out."
        )
    if opened.own_start * (signal.sfreq if signal else 1) >= 1:
        start = precise(opened.own_start)
        opened.note(
            f"Times count from the first sample, which is at {start} s on the file's own clock. "
            f"For a table on that clock, set --time-offset=-{start}."
        )
    if signal:
        _record_channels(opened, signal, options.bads)
        with naming(opened.session.name):
            _settle_kind(opened, options.kind)
    elif options.kind in ("field", "features"):
        raise ValueError(f"{opened.session.name} holds only spikes. Leave --kind out.")
    opened.note(*notes)
    return opened


def _settle_kind(opened: Opened, kind: str | None) -> None:
    if kind in ("field", "features"):
        opened.features = kind == "features"
    elif kind == "counts" and opened.session.spikes is not None:
        assert opened.signal is not None
        opened.change(gaps=merged(np.vstack([opened.session.gaps, opened.signal.gaps()])))
        opened.signal, opened.raw = None, None
    elif kind == "counts" or opened.one_spike:
        make_spikes(opened, opened.one_spike or 1.0)


def add_table(opened: Opened, part: str, table: Table | None, options: ReadOptions) -> None:
    """Give the session its ``"trials"`` or ``"kinematics"``: this table, else the file's own."""
    clock, rows = opened.clock(), getattr(opened.session, part)
    if table is not None:
        if part == "trials":
            rows = read_trials(table, clock, options, opened.epochs)
        else:
            timed, settled = movement_table(table, opened, options)
            rows = read_kinematics(timed, clock, settled)
        opened.missing.pop(part, None)
        opened.files += [Path(table).expanduser()] if isinstance(table, str | Path) else []
    elif part == "kinematics" and options.columns and rows is not None:
        keep = ReadOptions(
            columns=options.columns, time_unit="s", drop_outside=True, keep_zeros=True
        )
        rows = read_kinematics(rows, Clock(opened.duration, clock.sfreq), keep)
    elif rows is None and part in opened.tables:
        try:
            rows = opened.tables[part](clock)
        except ValueError as reason:
            opened.missing[part] = str(reason)
            return
    if part == "trials" and rows is not None and (uncut := uncut_onsets(opened)) is not None:
        assert opened.epochs is not None
        rows = rows.assign(uncut_onset=uncut[np.searchsorted(opened.epochs, rows["onset"])])
        clock.notes.append("Some epochs overlap: they were cut from the same samples.")
    opened.change(**{part: rows})
    opened.note(*clock.notes)


def _open(source: Recording, options: ReadOptions, trials: Table | None) -> Opened:
    if isinstance(source, Session | LazySession):
        return open_session(source.open(), options)
    if isinstance(source, mne.io.BaseRaw):
        return open_raw(source, options)
    if isinstance(source, mne.BaseEpochs):
        return open_epochs(source, options)
    if isinstance(source, np.ndarray):
        return open_array(source, options, trials)
    if not isinstance(source, str | Path):
        raise TypeError(
            f"Cannot read a {type(source).__name__}. Give a path, an MNE Raw or Epochs, a NumPy "
            "array or a Session."
        )
    path = Path(source).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"There is no recording at {path}. Check the path.")
    opened = open_file(path, options, trials)
    if opened.session.name == "recording":
        opened.session = replace(
            opened.session, name=path.name.removesuffix(".gz").rsplit(".", 1)[0]
        )
    return opened


def _record_channels(opened: Opened, signal: Signal, bads: Sequence[str]) -> None:
    """Mark the bad channels, and say which are not read at all."""
    channels, known = signal.channels, opened.session.provenance
    left_out = known.get("left_out", {}) | channels.left_out
    bads = [channels.aliases.get(name, name) for name in bads]
    if unknown := [name for name in bads if name not in (*signal.names, *left_out)]:
        raise ValueError(
            f"--bads names {listing(unknown)}, but the channels are {listing(signal.names)}."
        )
    opened.signal = replace(signal, bads=[n for n in signal.names if n in (*signal.bads, *bads)])
    opened.change(provenance={"named_channels": channels.named} | known | {"left_out": left_out})
    if channels.left_out:
        opened.note(f"Channels that were left out: {explained(channels.left_out)}.")
    opened.note(*channels.notes)


def signal_shape(opened: Opened, options: ReadOptions) -> tuple[int, int, float]:
    """Return the channels, samples and rate that :func:`load` will give; zeros without a signal."""
    if opened.signal is None:
        return 0, 0, 0.0
    factor = opened.signal.factor(options.reduce)
    return len(opened.signal.names), opened.signal.n_samples // factor, opened.signal.sfreq / factor


def signal_bytes(opened: Opened, options: ReadOptions) -> int:
    """Return the memory that :func:`load` needs."""
    if opened.raw is not None:
        return 0
    n_channels, n_samples, _ = signal_shape(opened, options)
    return 8 * n_channels * n_samples + (opened.signal.held_bytes if opened.signal else 0)


def checksums(files: Sequence[Path]) -> dict[str, str]:
    """Return each file's SHA-256 by its name. A folder stands for the files in it."""
    found = {}
    for path in dict.fromkeys(p.resolve() for p in files):
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.is_file():
                found[file.relative_to(path.parent).as_posix()] = sha256(file)
    return found


def load(opened: Opened, options: ReadOptions, causal: bool = False, **changes: Any) -> Session:
    """Read the samples, reducing them if they are fast, and take the files' checksums."""
    session, signal = opened.session, opened.signal
    require_memory(signal_bytes(opened, options), f"Reading {session.name}", options.max_memory)
    provenance, notes = copy.copy(session.provenance), list(session.notes)
    provenance["checksums"] = provenance.get("checksums", {}) | checksums(opened.files)
    if signal is None:
        return replace(session, notes=tuple(dict.fromkeys(notes)), provenance=provenance, **changes)
    factor = signal.factor(options.reduce) if opened.raw is None else 1
    raw = opened.raw
    held = None if raw is None else samples_of(raw)
    # NaN on some channels only is left for the screening, which names them.
    with heeding(notes), naming(session.name), np.errstate(all="ignore"):
        samples = signal.load(factor, causal, into=held)
    if raw is None or held is None:
        info = mne.create_info(list(signal.names), signal.sfreq / factor, signal.kinds)
        raw = mne.io.RawArray(samples.data, info, verbose="error")
    raw.info["bads"] = list(signal.bads)
    if factor > 1:
        provenance["clipped"] = dict(zip(signal.names, samples.clipped.tolist(), strict=True))
        notes.append(
            f"Reduced from {signal.sfreq:g} to {raw.info['sfreq']:g} Hz with a "
            f"{'causal' if causal else 'zero-phase'} low-pass at {0.4 * raw.info['sfreq']:.0f} Hz."
        )
    for what, spans in samples.filler.items():
        if len(spans := spans[_recorded(session, spans.mean(axis=1))]):
            notes.append(
                f"Every channel is {what} for {np.diff(spans).sum():.4g} s in all, which makes "
                f"{count(len(spans), 'gap')}."
            )
    gaps = samples.gaps
    if len(pauses := gaps[(gaps[:, 1] > gaps[:, 0]) & _recorded(session, gaps.mean(axis=1))]):
        shown = listing((f"{a:g} to {b:g} s" for a, b in pauses), 5)
        notes.append(f"The signal has {count(len(pauses), 'gap')}: {shown}.")
    changes |= {"kind": "features" if opened.features else "field"}
    changes |= {"raw": raw, "gaps": merged(np.vstack([session.gaps, gaps]))}
    return replace(session, notes=tuple(dict.fromkeys(notes)), provenance=provenance, **changes)


def _recorded(session: Session, times: np.ndarray) -> np.ndarray:
    """Tell which times lie outside the gaps that the session came with."""
    return np.searchsorted(merged(session.gaps).ravel(), times) % 2 == 0
