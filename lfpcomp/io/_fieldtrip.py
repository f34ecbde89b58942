"""What a FieldTrip structure states besides its samples: types, units, trials and rejections."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..session import _FIELD_TYPES
from ._cells import from_columns
from ._channels import Unsure, volts
from ._signal import Opened
from ._source import Source
from ._spans import merged
from ._text import count
from ._trials import for_own_table, read_trials
from ._variables import Array
from .options import ReadOptions

_NEURAL = (*_FIELD_TYPES, "meg", "ieeg", "lfp", "unk")
_SIGNALS = {"ecog": "ECoG", "eeg": "EEG", "mag": "MEG", "grad": "MEG"}
_TESLA = {"T": 1.0, "fT": 1e-15, "T/m": 1.0, "T/cm": 1e2, "fT/cm": 1e-13}


def _by_label(source: Source, field: str, labels: Sequence[str]) -> list[str]:
    """Return each channel's ``chantype`` or ``chanunit``, wherever the structure keeps it."""
    stated: dict[str, str] = {}
    for part in ("hdr.", "elec.", "grad.", ""):
        names = source.texts(f"{part}label") if part else labels
        pairs = zip(names, source.texts(part + field), strict=False)
        stated |= {name: value for name, value in pairs if value != "unknown" or name not in stated}
    return [stated.get(label, "") for label in labels]


def doubts(source: Source, labels: Sequence[str]) -> dict[int, str | None]:
    """Return, by row, what the stated types hold against a channel."""
    kinds = [kind.lower() for kind in _by_label(source, "chantype", labels)]
    mostly_meg = 2 * sum(kind.startswith("meg") for kind in kinds) > len(kinds)
    stated: dict[int, str | None] = {}
    for row, kind in enumerate(kinds):
        if kind and not kind.startswith(_NEURAL):
            stated[row] = Unsure(f"of type {kind}")
        elif mostly_meg and kind in ("", "unknown"):
            stated[row] = Unsure("not among the MEG sensors")
    return stated


def add_types(opened: Opened, source: Source, options: ReadOptions) -> bool:
    """Give the channels their stated types and units. Return whether every unit was stated."""
    signal = opened.signal
    assert signal is not None
    labels = source.texts("label") or signal.names
    types, units = (_by_label(source, field, labels) for field in ("chantype", "chanunit"))
    rows = signal.channels.rows if len(labels) > max(signal.channels.rows) else range(len(labels))
    kinds = [_kind(types[row].lower(), units[row]) for row in rows]
    scales = [_TESLA.get(units[row]) or volts(units[row]) for row in rows]
    stated = None not in scales and not options.unit
    scale = np.array(scales, float) if stated else signal.scale
    opened.signal = replace(signal, kinds=kinds, scale=scale)
    opened.change(signal=_SIGNALS.get(max(kinds, key=kinds.count), opened.session.signal))
    return stated


def _kind(stated: str, unit: str) -> str:
    if stated.startswith("meg"):
        return "grad" if stated == "megplanar" or "/" in unit else "mag"
    return stated if stated in _FIELD_TYPES else "seeg"


def add_trial_info(opened: Opened, source: Source, options: ReadOptions) -> None:
    """Take where each epoch was cut from ``sampleinfo``, and its direction from ``trialinfo``."""
    onsets, info = opened.epochs, source.beside("trialinfo")
    assert onsets is not None
    if (samples := _sample_info(source, len(onsets))) is not None:
        opened.cut_at = samples[:, 0]
    if isinstance(info, Array) and info.numeric and info.size and not info.size % len(onsets):
        columns = info.flat().reshape(len(onsets), -1).T
        names = [f"trialinfo{i + 1}" for i in range(len(columns))]
        cells = from_columns(
            f"The trialinfo of {source.name}", dict(zip(names, columns, strict=True))
        )
        only = names[0] if len(names) == 1 else None
        chosen = replace(for_own_table(options), direction_column=options.direction_column or only)
        opened.tables["trials"] = lambda clock: read_trials(cells, clock, chosen, onsets)


def _sample_info(source: Source, n_pieces: int) -> np.ndarray | None:
    """Return each piece's first and last sample in the original recording, counted from 1."""
    samples = source.beside("sampleinfo")
    if not isinstance(samples, Array) or not samples.numeric or samples.size != 2 * n_pieces:
        return None
    return samples.flat().reshape(-1, 2).astype(float)


def add_rejections(opened: Opened, source: Source, lengths: Sequence[int]) -> None:
    """Make gaps of the artefacts that ``cfg.artfctdef`` marks, whether or not they were cut out."""
    pattern = re.compile(re.escape(source.prefix) + r"cfg\.artfctdef\.\w+\.artifact")
    marks = [
        array.flat().reshape(-1, 2)
        for key, array in source.variables.items()
        if pattern.fullmatch(key) and isinstance(array, Array) and array.numeric
        if array.size and not array.size % 2
    ]
    if not marks:
        return
    assert opened.signal is not None and opened.sample_times is not None
    samples, sfreq = _sample_info(source, len(lengths)), opened.signal.sfreq
    if samples is None or (np.diff(samples).ravel() + 1 != lengths).any():
        opened.note("cfg.artfctdef marks artefacts, but no sampleinfo places them. They were kept.")
        return
    times, spans = opened.sample_times(), []
    for start, (first, last) in zip(np.cumsum(lengths) - lengths, samples, strict=True):
        for a, b in merged(np.vstack(marks)):
            if a <= last and b >= first:
                rows = (start + np.clip([a, b], first, last) - first).astype(int)
                spans.append(times[rows] + [0, 1 / sfreq])
    if spans:
        opened.change(gaps=merged(np.vstack([opened.session.gaps, *spans])))
        opened.note(f"Honoured {count(len(spans), 'mark')} of an artefact in cfg.artfctdef.")
