"""MNE's Raw and Epochs, and every file that MNE reads."""

import functools
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..errors import DataWarning
from ..session import _FIELD_TYPES, Session
from ._cells import from_frame
from ._channels import Channels, Unsure, choose
from ._edf_header import SUFFIXES, read_header
from ._epochs import epoch_onsets
from ._libraries import EXPORT
from ._memory import require_memory
from ._mne_private import rate_of_events
from ._sidecar import read_sidecar
from ._signal import Block, Opened, Read, Signal
from ._tables import Clock
from ._text import count, listing
from ._trials import DIRECTION, for_own_table, read_events, read_trials
from ._triggers import note_passing, passing_marks, settled
from .options import ReadOptions

_SIGNALS = {"ecog": "ECoG", "eeg": "EEG", "mag": "MEG", "grad": "MEG"}
# MNE's own, BrainVision's, EEGLAB's and GDF's. A duration here is that of what was cut out.
_JOIN = re.compile(r"new segment/.*|dc correction/.*|boundary|-99(\.0)?|32766")
_BAD = re.compile(r"(bad|edge).*|impedance")
_MADE_UP = re.compile(r"(EEG )?\d+")  # as MNE numbers channels that have no label

Doubts = dict[str, str]


def open_mne_file(path: Path, options: ReadOptions) -> Opened:
    """Open a file through MNE."""
    if re.search(r"[-_]epo\.fif(\.gz)?$", path.name):
        return _open_epochs_file(path, options)
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        path = path.with_suffix(".vhdr")
    try:
        raw = mne.io.read_raw(path, preload=False, verbose="warning")
    except ValueError as error:
        if "Unsupported file type" in str(error):
            raise ValueError(
                f"{path.name} is not named like any format that lfpcomp or MNE reads. {EXPORT}"
            ) from error
        if "No raw data" not in str(error):
            raise
        return _open_epochs_file(path, options)  # under a name of the user's own
    opened = open_read(path, raw, options)
    markers = path.with_suffix(".vmrk")
    if path.suffix.lower() == ".vhdr" and markers.is_file():
        # MNE passes over the first of these markers, wherever it lies.
        points = re.findall(rb"(?m)^Mk\d+=New Segment,[^,]*,(\d+)", markers.read_bytes())
        opened.leave_out(np.repeat([int(point) - 1 for point in points], 2) / raw.info["sfreq"])
        opened.files.append(markers)
    return opened


def open_read(path: Path, raw: mne.io.BaseRaw, options: ReadOptions) -> Opened:
    """Open the Raw that MNE has read from this path, with the path's BIDS sidecars."""
    sidecar = read_sidecar(path)
    sidecar.mark(raw.info)
    files = [*sidecar.files, *(Path(name) for name in raw.filenames if name)]
    return replace(open_raw(raw, options, sidecar.doubts), files=files)


def _open_epochs_file(path: Path, options: ReadOptions) -> Opened:
    epochs = mne.read_epochs(path, preload=False, verbose="warning")
    return replace(open_epochs(epochs, options), files=[path])


def choose_typed(info: mne.Info, options: ReadOptions, doubts: Mapping[str, str]) -> Channels:
    """Choose channels by MNE's types, their labels, and what else the format holds against them."""
    stated: dict[int, str | None] = {}
    for row, (name, kind) in enumerate(zip(info.ch_names, info.get_channel_types(), strict=True)):
        if kind in ("misc", "csd"):
            stated[row] = doubts.get(name, Unsure(f"of type {kind}"))
        else:
            stated[row] = doubts.get(name) if kind in _FIELD_TYPES else f"of type {kind}"
    names = info.ch_names
    numbers = [int(re.sub(r"\D", "", name)) for name in names if _MADE_UP.fullmatch(name)]
    made_up = numbers in (list(range(len(names))), list(range(1, len(names) + 1)))
    return replace(choose(names, options, stated), named=not made_up)


def _opened(info: mne.Info, channels: Channels, blocks: Sequence[Block]) -> Opened:
    kinds = info.get_channel_types(list(channels.rows))
    usual = max([kind for kind in kinds if kind in _FIELD_TYPES] or ["seeg"], key=kinds.count)
    session = Session(
        signal=_SIGNALS.get(usual, "LFP"),
        provenance={"mains": info["line_freq"]} if info["line_freq"] in (50, 60) else {},
    )
    kinds = [kind if kind in _FIELD_TYPES else "seeg" for kind in kinds]
    stored = zip(channels.rows, channels.names, strict=True)
    bads = [name for row, name in stored if info.ch_names[row] in info["bads"]]
    return Opened(session, Signal(blocks, float(info["sfreq"]), channels, kinds, bads))


def open_raw(raw: mne.io.BaseRaw, options: ReadOptions, doubts: Doubts | None = None) -> Opened:
    """Open a Raw, which is not changed. Its annotations give the gaps, and perhaps the trials."""
    channels = choose_typed(raw.info, options, doubts or {})
    paths, resampled = [Path(name) for name in raw.filenames if name], False
    for path in (path for path in paths if path.suffix.lower() in SUFFIXES and path.is_file()):
        header = read_header(path)
        resampled |= not raw.preload and header.resampled(raw)
        if header.interrupted:
            message = f"{path.name} may have pauses, which MNE closes up. Give its path instead."
        elif any(gain != 1 for gain in header.gains):
            message = f"{path.name} has units that MNE takes for volts. Give its path instead."
        else:
            continue
        channels = replace(channels, notes=[*channels.notes, message])
        warnings.warn(message, DataWarning, stacklevel=2)
    block = Block(0, int(raw.n_times), reader(raw, channels.rows, options, resampled))
    return open_annotated(raw, channels, [block], raw.annotations, options)


def reader(raw: mne.io.BaseRaw, rows: Sequence[int], options: ReadOptions, resampled: bool) -> Read:
    """Return a function that reads these channels as a whole read by MNE would give them.

    ``resampled`` says that the file holds channels at several rates.
    """
    rows = list(rows)
    if not resampled:
        return lambda a, b: raw.get_data(rows, a, b, verbose="warning")

    @functools.cache
    def whole() -> np.ndarray:  # MNE resamples slow channels, which it cannot do piece by piece
        size = 24 * len(raw.ch_names) * raw.n_times
        require_memory(size, "Resampling channels of several rates", options.max_memory)
        return raw.get_data(rows, verbose="error")

    return lambda a, b: whole()[:, a:b]


def open_annotated(
    raw: mne.io.BaseRaw,
    channels: Channels,
    blocks: Sequence[Block],
    annotations: mne.Annotations,
    options: ReadOptions,
    full: mne.io.BaseRaw | None = None,
) -> Opened:
    """Open blocks that come from a Raw, with annotations on their clock.

    ``full`` is the recording with its trigger channel, if ``raw`` was opened without.
    """
    opened, sfreq = _opened(raw.info, channels, blocks), raw.info["sfreq"]
    used = {raw.ch_names[row] for row in channels.rows} - {*raw.info["bads"], *options.bads}
    spans, labels, onsets = [], [], []
    for mark in annotations:
        label, onset = mark["description"], mark["onset"] - raw.first_time
        if _JOIN.fullmatch(label.lower()):
            spans.append([np.ceil(onset * sfreq - 0.25) / sfreq] * 2)  # EEGLAB's lie halfway
        elif not _BAD.fullmatch(label.lower()):
            labels.append(label)
            onsets.append(onset)
        elif not mark.get("ch_names") or used & set(mark["ch_names"]):
            spans.append([onset, onset + np.nan_to_num(mark["duration"])])
    if spans:
        opened.leave_out(spans)
        opened.note(f"Honoured {count(len(spans), 'annotation')} of a bad stretch or a join.")
    opened.own_start = raw.first_time
    full = raw if full is None else full
    if labels or "stim" in full.get_channel_types():
        marks = (labels, np.array(onsets))
        opened.tables["trials"] = functools.partial(_events, full, *marks, blocks, sfreq, options)
    return opened


def _events(
    raw: mne.io.BaseRaw,
    labels: list[str],
    onsets: np.ndarray,
    blocks: Sequence[Block],
    sfreq: float,
    options: ReadOptions,
    clock: Clock,
) -> pd.DataFrame:
    """Return the trials among the annotations, or failing that on the trigger channel."""
    types = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    triggers = [name for name, kind in types if kind == "stim"]
    asked = options.directions or options.direction_unit  # only then is it worth a pass
    if labels:
        brief = passing_marks(labels, onsets, sfreq)
        note_passing(brief, clock.notes)
        labels, onsets = list(compress(labels, ~brief)), onsets[~brief]
        try:
            return read_events("The annotations", labels, onsets, clock, options)
        except ValueError:
            if not (triggers and asked):
                raise
    if not asked:
        raise ValueError(
            f"The recording has no annotations, but may have trigger codes on {listing(triggers)}. "
            "Say what they stand for, as in --directions 1=0 2=90."
        )
    channel = next((name for name in ("STI101", "STI 014") if name in triggers), triggers[0])
    events = _trigger_events(raw, channel, clock.notes)
    samples, ends = events[:, 0] * sfreq / raw.info["sfreq"], np.cumsum([b.length for b in blocks])
    paused = np.array([block.start + block.length for block in blocks]) - ends
    onsets = (samples + paused[np.searchsorted(ends[:-1], samples, "right")]) / sfreq
    return read_events(
        f"The codes on {channel}", list(map(str, events[:, 2])), onsets, clock, options
    )


def _trigger_events(raw: mne.io.BaseRaw, channel: str, notes: list[str]) -> np.ndarray:
    """Return MNE's events for a trigger channel, with samples counted from its first."""
    codes = raw.get_data([channel], verbose="error")[0]  # whole, in case it is resampled
    codes = np.nan_to_num(codes).astype(np.int64)
    if channel == "Status":  # BioSemi's upper bits report on the amplifier
        codes &= 0xFFFF
    info = mne.create_info([channel], raw.info["sfreq"], "stim")
    alone = mne.io.RawArray(settled(codes, info["sfreq"], notes)[None], info, verbose="error")
    events = mne.find_events(alone, channel, consecutive=True, shortest_event=1, verbose="error")
    if not len(events):
        raise ValueError(f"There is no trigger code on {channel}. Give a table with --trials.")
    return events


def open_epochs(
    epochs: mne.BaseEpochs, options: ReadOptions, events: pd.DataFrame | None = None
) -> Opened:
    """Lay Epochs end to end. Directions come from their metadata, else their event names.

    ``events`` stands in for both: a row per epoch, with its name under ``event``.
    """
    if not epochs.preload:
        epochs = epochs.copy()
        epochs.drop_bad(verbose="error")
    if not len(epochs):
        raise ValueError("There are no epochs. Check which were rejected.")
    sfreq, length = float(epochs.info["sfreq"]), len(epochs.times)
    channels = choose_typed(epochs.info, options, {})

    def block(i: int) -> Block:
        def read(a: int, b: int) -> np.ndarray:
            return epochs.get_data(list(channels.rows), item=[i], verbose="warning")[0, :, a:b]

        return Block(i * length, length, read)

    opened = _opened(epochs.info, channels, [block(i) for i in range(len(epochs))])
    onsets = opened.epochs = epoch_onsets([length] * len(epochs), sfreq, float(epochs.tmin))
    opened.cut_at = epochs.events[:, 0] * sfreq / rate_of_events(epochs)
    names = {code: name for name, code in epochs.event_id.items()}
    labels = [names[code] for code in epochs.events[:, 2]] if events is None else events["event"]
    table = pd.DataFrame(epochs.metadata if events is None else events.drop(columns="event"))

    def trials(clock: Clock) -> pd.DataFrame:
        cells = from_frame(table, "The epochs' metadata")
        if options.direction_column or cells.find(DIRECTION) is not None:
            return read_trials(cells, clock, for_own_table(options), onsets)
        named = from_frame(table.assign(direction=list(labels)), "The epochs' event names")
        return read_trials(named, clock, for_own_table(options), onsets, events=True)

    opened.tables["trials"] = trials
    return opened
