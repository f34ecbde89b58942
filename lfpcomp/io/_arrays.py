"""Arrays, and the files that hold them: .npy, .npz and .mat, FieldTrip's structures among them."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..session import _FIELD_TYPES, Session
from ._axes import Axes, find_axes
from ._cells import from_columns
from ._channels import Channels, Unsure, choose
from ._eeglab import open_eeglab
from ._epochs import epoch_onsets
from ._signal import Block, Opened, Read, Signal, picked
from ._stamps import timed_blocks
from ._tables import Table
from ._text import listing
from ._trials import n_epochs, own, read_trials
from ._variables import Array, Variables, in_memory, read_variables
from .options import ReadOptions

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
_RATES = {"sfreq", "fs", "srate", "fsample", "sampling_rate", "samplerate", "sample_rate"}
_TIMES = ("time", "times", "t", "timestamps")
_LABELS = set(
    "label labels chnames channames channelnames channels chans chanlabels channellabels "
    "chlabels names electrodes".split()
)
_EEGLAB = ("data", "srate", "nbchan", "pnts", "xmin")
_DIMORD = {"rpt": "trials", "chan": "channels", "time": "times"}


def open_array(array: np.ndarray, options: ReadOptions, trials: Table | None) -> Opened:
    """Open an array of channels and samples, or of epochs, in any order of axes."""
    return _open({"array": in_memory(array)}, "The array", options, trials)


def open_array_file(path: Path, options: ReadOptions, trials: Table | None) -> Opened:
    """Open a .npy, .npz or .mat file. The table of trials may settle the order of the axes."""
    variables = read_variables(path, options)
    for prefix in ("EEG.", ""):
        whole = all(prefix + field in variables for field in _EEGLAB)
        whole &= any(key.startswith(prefix + "chanlocs") for key in variables)
        if whole and options.variable in (None, "EEG", prefix + "data") and path.suffix == ".mat":
            return open_eeglab(path, options)
    return _open(variables, path.name, options, trials)


@dataclass(frozen=True)
class _Source:
    """The variable that holds the signal, and those beside it that describe it."""

    name: str
    key: str
    variables: Variables

    def beside(self, *fields: str) -> Array | list[Array] | None:
        prefix = self.key[: self.key.rfind(".") + 1]
        return next(
            (self.variables[prefix + f] for f in fields if prefix + f in self.variables), None
        )

    def texts(self, field: str) -> list[str]:
        return _texts(self.beside(field))

    @property
    def parts(self) -> list[Array]:
        """The signal's arrays: one, or one for each cell."""
        return _listed(self.variables[self.key])

    @property
    def times(self) -> list[Array]:
        found = _listed(self.beside(*_TIMES))
        return found if all(t.numeric and t.size == max(t.shape, default=0) for t in found) else []

    @property
    def fieldtrip(self) -> bool:
        return self.key.split(".")[-1] == "trial" and bool(self.texts("label"))


def _listed(value: Array | list[Array] | None) -> list[Array]:
    return value if isinstance(value, list) else [value] if value else []


def _texts(value: Array | list[Array] | None) -> list[str]:
    if not isinstance(value, Array) or value.dtype.kind not in "US":
        return []
    return [text.strip() for text in value.flat().astype(str).tolist()]


def _choose(variables: Variables, name: str, wanted: str | None) -> _Source:
    shapes = {}
    for key, value in variables.items():
        parts = _listed(value)
        if all(part.numeric for part in parts) and parts[0].size > 1:
            shapes[key] = parts[0].shape
    for key in (wanted, f"{wanted}.trial", f"{wanted}.data") if wanted else ():
        if key in shapes:
            return _Source(name, key, variables)
    if not shapes:
        pickled = any(p.dtype.hasobject for value in variables.values() for p in _listed(value))
        reason = " It holds Python objects, and a pickle is never loaded." if pickled else ""
        raise ValueError(
            f"{name} has no array of real numbers.{reason} Save the signal as a plain array of "
            "shape (channels, samples)."
        )
    wide = [key for key in shapes if _Source(name, key, variables).fieldtrip]
    wide = wide or [key for key, shape in shapes.items() if sum(n > 1 for n in shape) > 1]
    wide = wide or list(shapes)
    if isinstance(variables[max(wide, key=lambda key: max(shapes[key]))], Array):
        wide = [key for key in wide if isinstance(variables[key], Array)]  # not spikes' waveforms
    if wanted is None and len(wide) == 1:
        return _Source(name, wide[0], variables)
    cells = {k: f"{len(v)} cells of " for k, v in variables.items() if isinstance(v, list)}
    shown = listing(f"{k} ({cells.get(k, '')}{' x '.join(map(str, shapes[k]))})" for k in wide)
    problem = f"no array of numbers called {wanted!r}" if wanted else "several arrays"
    raise ValueError(f"{name} has {problem}: {shown}. Name the signal with --variable.")


def _rate(source: _Source, given: float | None, notes: list[str]) -> float:
    rates = {
        key: float(array.flat()[0])
        for key, array in source.variables.items()
        if key.split(".")[-1].lower() in _RATES and isinstance(array, Array)
        if array.size == 1 and array.numeric
    }
    # Another structure, or FieldTrip's header from before resampling, may state another rate.
    near = {r for key, r in rates.items() if key.split(".")[:-1] == source.key.split(".")[:-1]}
    if not near and source.fieldtrip and source.times:
        near = {float(f"{1 / np.diff(source.times[0].flat()).mean():.7g}")}
    stored = near or set(rates.values())
    if given is not None:
        if stored and not np.isclose(given, list(stored)).any():
            raise ValueError(
                f"{source.name} states a rate of {min(stored):g} Hz, but --sfreq is {given:g}. "
                "Leave the option out, or correct the file."
            )
        return float(given)
    if len(stored) != 1 or not 0 < min(stored) < math.inf:
        raise ValueError(
            f"{source.name} does not state its sampling rate. Give it in hertz with --sfreq."
        )
    notes.append(f"The sampling rate, {min(stored):g} Hz, was read from the file.")
    return min(stored)


def _labels(source: _Source) -> list[list[str]]:
    """Return the lists of text that could name the channels, the nearest to the signal first."""
    prefix, found = source.key[: source.key.rfind(".") + 1], []
    for key in sorted(
        source.variables, key=lambda key: (not key.startswith(prefix), key.count("."))
    ):
        if key.split(".")[-1].lower().replace("_", "") in _LABELS:
            texts = _texts(source.variables[key])
            fits = len(texts) in (1, *source.parts[0].shape)
            if fits and len(set(texts)) > len(texts) / 2:  # the labels of trials repeat
                found.append(texts)
    return found


def _channels(source: _Source, n: int, options: ReadOptions) -> Channels:
    labels = next((texts for texts in _labels(source) if len(texts) == n), None)
    kinds = dict(zip(source.texts("hdr.label"), source.texts("hdr.chantype"), strict=False))
    kinds |= dict(zip(labels or (), source.texts("chantype"), strict=False))
    stated = {
        row: Unsure(f"of type {kinds[label]}")
        for row, label in enumerate(labels or ())
        if not kinds.get(label, "").lower().startswith((*_FIELD_TYPES, "meg", "ieeg", "lfp", "unk"))
        and kinds.get(label)
    }
    return choose(labels, options, stated, [f"ch{i + 1}" for i in range(n)])


def _time_axes(source: _Source, sfreq: float) -> list[np.ndarray]:
    """Return the stored times in seconds, if they go at the signal's rate in s or in ms."""
    times = [np.asarray(time.flat(), float) for time in source.times]
    if times and len(times[0]) > 1:
        for per_second in (1, 1e3):
            if abs(np.median(np.diff(times[0])) * sfreq / per_second - 1) < 0.02:
                return [time / per_second for time in times]
    return []


def _axes(
    source: _Source,
    sfreq: float,
    times: list[np.ndarray],
    options: ReadOptions,
    trials: Table | None,
) -> Axes:
    array = source.parts[0]
    if source.fieldtrip and not options.layout:
        stated = tuple(_DIMORD.get(a, a) for a in "".join(source.texts("dimord")).split("_"))
        if len(array.shape) == 3 and sorted(stated) == sorted(_DIMORD.values()):
            return stated
        return ("trials", "channels", "times")[-len(array.shape) :]
    sizes = {"times": len(times[0])} if times else {}
    if labels := [texts for texts in _labels(source) if len(texts) > 1]:
        sizes["channels"] = len(labels[0])
    if len(array.shape) == 3 and (n := n_epochs(trials, options)):
        sizes = {"trials": n} | sizes
    if len(source.parts) > 1 and len(options.axes) == 3:
        options = replace(options, layout=",".join(a for a in options.axes if a != "trials"))
    return find_axes(array, source.name, options, sizes, -(options.tmin or 0) * sfreq)


def _read(array: Array, axes: Axes, rows: Sequence[int], trial: int, a: int, b: int) -> np.ndarray:
    index = {"trials": trial, "channels": slice(None), "times": slice(a, b)}
    part = np.atleast_2d(array.get(tuple(index[axis] for axis in axes)))
    if "channels" in axes and axes.index("times") < axes.index("channels"):
        part = part.T
    return picked(part, rows)


def _open(variables: Variables, name: str, options: ReadOptions, trials: Table | None) -> Opened:
    source, notes = _choose(variables, name, options.variable), list[str]()
    sfreq, shape = _rate(source, options.sfreq, notes), source.parts[0].shape
    times = _time_axes(source, sfreq)
    cut = len(shape) == 3 or len(source.parts) > 1
    if len(shape) > 3 or (cut and options.tmin is None and not times):
        cells = f"{len(source.parts)} cells of " if len(source.parts) > 1 else ""
        raise ValueError(
            f"{name} has {cells}shape {shape}. "
            "Give (channels, samples); or, for epochs, give the first sample's time from movement "
            "onset with --tmin."
        )
    axes = _axes(source, sfreq, times, options, trials)
    sizes = [dict(zip(axes, part.shape, strict=False)) for part in source.parts]
    n_channels = sizes[0].get("channels", 1)
    if any(len(size) != len(axes) or size.get("channels", 1) != n_channels for size in sizes):
        raise ValueError(
            f"The cells of {source.key} in {name} differ in their channels. Repair it."
        )
    channels, scale = _channels(source, n_channels, options), _VOLTS[options.unit or "V"]
    reads: list[Read] = []
    lengths: list[int] = []
    for part, size in zip(source.parts, sizes, strict=True):
        for trial in range(size.get("trials", 1)):
            reads.append(functools.partial(_read, part, axes, list(channels.rows), trial))
            lengths.append(size["times"])
    times = times * len(reads) if len(times) == 1 else times
    times = times if list(map(len, times)) == lengths else []
    unit = f"in {options.unit}" if options.unit else "in volts (no score depends on the unit)"
    layout = f"{n_channels} channels x {max(lengths)} samples"
    notes.append(f"The array was read as {f'{len(reads)} epochs of ' * cut}{layout}, {unit}.")
    starts = (np.cumsum(lengths) - lengths).tolist()
    blocks = [Block(*block) for block in zip(starts, lengths, reads, strict=True)]
    signal = Signal(blocks, sfreq, channels, held_bytes=source.parts[0].held_bytes, scale=scale)
    opened = Opened(Session(notes=tuple(notes)), signal)
    in_turn = bool(times) and all(a[-1] < b[0] for a, b in zip(times, times[1:], strict=False))
    if in_turn and not (cut and options.tmin is not None):  # pieces of one recording
        opened.signal, opened.own_start = _placed(signal, times, name), float(times[0][0])
    elif cut:
        _add_epochs(opened, source, times, options)
    return opened


def _placed(signal: Signal, times: list[np.ndarray], name: str) -> Signal:
    """Put the samples at their stored times, so that a pause in those is a gap."""
    blocks: list[Block] = []
    for piece, time in zip(signal.blocks, times, strict=True):
        # Single precision is too coarse for the times of a long recording.
        even = abs((time[-1] - time[0]) * signal.sfreq - (len(time) - 1)) < 1
        inner = [replace(piece, start=0)]
        if not even:
            inner, own_rate = timed_blocks(piece.read, time, name)
            inner = (
                inner if len(inner) > 1 or own_rate == signal.sfreq else [replace(piece, start=0)]
            )
        for block in inner:
            start = block.start + round((time[0] - times[0][0]) * signal.sfreq)
            start = max(start, blocks[-1].start + blocks[-1].length) if blocks else start
            blocks.append(replace(block, start=start))
    return replace(signal, blocks=blocks)


def _add_epochs(
    opened: Opened, source: _Source, times: list[np.ndarray], options: ReadOptions
) -> None:
    assert opened.signal is not None
    lengths, sfreq = [block.length for block in opened.signal.blocks], opened.signal.sfreq
    stored = np.array([time[0] for time in times])
    if options.tmin is None and not times:
        raise ValueError(f"The times in {source.name} do not fit its epochs. Give --tmin.")
    if options.tmin is not None and (np.abs(stored - options.tmin) > 1 / sfreq).any():
        opened.note(f"The file's epochs start at {stored[0]:g} s, but --tmin was used instead.")
    tmin = stored if options.tmin is None else options.tmin
    onsets = opened.epochs = epoch_onsets(lengths, sfreq, tmin)
    samples, info = source.beside("sampleinfo"), source.beside("trialinfo")
    if isinstance(samples, Array) and samples.shape == (len(lengths), 2):
        opened.cut_at = samples.flat()[::2].astype(float)
    if isinstance(info, Array) and info.numeric and info.size and not info.size % len(lengths):
        columns = info.flat().reshape(len(lengths), -1).T
        names = [f"trialinfo{i + 1}" for i in range(len(columns))]
        cells = from_columns(
            f"The trialinfo of {source.name}", dict(zip(names, columns, strict=True))
        )
        only = names[0] if len(names) == 1 else None
        chosen = replace(own(options), direction_column=options.direction_column or only)
        opened.tables["trials"] = lambda clock: read_trials(cells, clock, chosen, onsets)
