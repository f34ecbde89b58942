"""Arrays, and the files that hold them: .npy, .npz and .mat, FieldTrip's structures among them."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..session import Session
from . import _fieldtrip
from ._array_clocks import find_rate, place, stamps_in_seconds
from ._axes import Axes, find_axes
from ._behaviour import add_own_movement, add_own_trials
from ._channels import Channels, choose
from ._counts import size_of_a_spike, some_values
from ._eeglab import open_eeglab
from ._epochs import epoch_onsets
from ._signal import Block, Opened, Signal, picked
from ._source import Source, choose_source
from ._tables import Table
from ._trials import n_epochs
from ._variables import Array, Variables, in_memory, read_variables
from .options import ReadOptions

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
_EEGLAB = ("data", "srate", "nbchan", "pnts", "xmin")
_DIMORD = {"rpt": "trials", "chan": "channels", "time": "times"}
_UNIT_IDS = ("unit_ids", "unit_id", "neuron_ids", "cluster_ids", "unit_guide")


def open_array(array: np.ndarray, options: ReadOptions, trials: Table | None) -> Opened:
    """Open an array of channels and samples, or of epochs, in any order of axes."""
    return open_variables({"array": in_memory(array)}, "The array", options, trials)


def open_array_file(path: Path, options: ReadOptions, trials: Table | None) -> Opened:
    """Open a .npy, .npz or .mat file. The table of trials may settle the order of the axes."""
    variables = read_variables(path, options)
    for prefix in ("EEG.", ""):
        whole = all(prefix + field in variables for field in _EEGLAB)
        whole &= any(key.startswith(prefix + "chanlocs") for key in variables)
        if whole and options.variable in (None, "EEG", prefix + "data") and path.suffix == ".mat":
            return open_eeglab(path, options)
    return open_variables(variables, path.name, options, trials)


def open_variables(
    variables: Variables, name: str, options: ReadOptions, trials: Table | None
) -> Opened:
    """Open the signal among a file's variables, with its clocks, movement and trials."""
    source, notes = choose_source(variables, name, options), list[str]()
    sfreq, one_spike = _rate_and_kind(source, options, notes)
    times = stamps_in_seconds(source, sfreq)
    shape, n_cells = source.parts[0].shape, len(source.parts)
    cut = len(shape) == 3 or n_cells > 1
    if len(shape) > 3 or (cut and options.tmin is None and not times):
        raise ValueError(
            f"{name} has {f'{n_cells} cells of ' * (n_cells > 1)}shape {shape}. "
            "Give (channels, samples); or, for epochs, give the first sample's time from movement "
            "onset with --tmin."
        )
    signal = _signal(
        source, sfreq, _axes(source, sfreq, times, options, trials), one_spike, options
    )
    opened = Opened(Session(notes=tuple(notes)), signal, one_spike=one_spike)
    _describe(opened, source, cut, options)
    lengths = [block.length for block in signal.blocks]
    times = times * len(lengths) if len(times) == 1 else times
    times = times if list(map(len, times)) == lengths else []
    in_turn = bool(times) and all(a[-1] < b[0] for a, b in zip(times, times[1:], strict=False))
    placed = in_turn and not (cut and options.tmin is not None)  # pieces of one recording
    if placed:
        place(opened, times, name)
    elif cut:
        _add_epochs(opened, source, times, options)
    centre = 0.5 / sfreq if one_spike else 0.0  # a count belongs to the middle of its bin
    opened.sample_times = functools.partial(_sample_times, times * placed, lengths, sfreq, centre)
    _fieldtrip.add_rejections(opened, source, lengths)
    add_own_movement(opened, source, lengths, options)
    add_own_trials(opened, source, options)
    return opened


def _rate_and_kind(
    source: Source, options: ReadOptions, notes: list[str]
) -> tuple[float, float | None]:
    """Return the rate in hertz and, if the values count spikes, the value of one."""
    voltage = options.unit or options.source == "field" or source.fieldtrip
    step = None
    if options.kind == "counts" or not (options.kind or voltage):
        step = size_of_a_spike(some_values(source.parts[0]), source.named_binned)
    binned = bool(step or options.kind in ("counts", "features"))
    sfreq = find_rate(source, options.sfreq, binned, notes)
    if step and step != 1 and abs(step / sfreq - 1) < 0.01:  # rates in hertz
        return sfreq, step
    return sfreq, 1.0 if step == 1 or options.kind == "counts" else None


def _axes(
    source: Source,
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
    if labels := [texts for texts in source.labels() if len(texts) > 1]:
        sizes["channels"] = len(labels[0])
    if len(array.shape) == 3 and (n := n_epochs(trials, options)):
        sizes = {"trials": n} | sizes
    if len(array.shape) == 2 and len(shapes := {part.shape for part in source.parts}) > 1:
        steady = [axis for axis in (0, 1) if len({shape[axis] for shape in shapes}) == 1]
        sizes |= {"channels": array.shape[steady[0]]} if steady else {}  # only their times differ
    if len(source.parts) > 1 and len(options.axes) == 3:
        options = replace(options, layout=",".join(a for a in options.axes if a != "trials"))
    return find_axes(array, source.name, options, sizes, -(options.tmin or 0) * sfreq)


def _signal(
    source: Source, sfreq: float, axes: Axes, one_spike: float | None, options: ReadOptions
) -> Signal:
    """Return a block for the array, or for each of its epochs, laid end to end."""
    sizes = [dict(zip(axes, part.shape, strict=False)) for part in source.parts]
    n_channels = sizes[0].get("channels", 1)
    if any(len(size) != len(axes) or size.get("channels", 1) != n_channels for size in sizes):
        raise ValueError(
            f"The cells of {source.key} in {source.name} differ in their channels. Repair it."
        )
    channels = _channels(source, n_channels, bool(one_spike), options)
    blocks, start = [], 0
    for part, size in zip(source.parts, sizes, strict=True):
        for trial in range(size.get("trials", 1)):
            read = functools.partial(_read, part, axes, list(channels.rows), trial)
            blocks.append(Block(start, size["times"], read))
            start += size["times"]
    scale = 1.0 if one_spike else _VOLTS[options.unit or "V"]
    return Signal(blocks, sfreq, channels, held_bytes=source.parts[0].held_bytes, scale=scale)


def _channels(source: Source, n: int, units: bool, options: ReadOptions) -> Channels:
    labels = next((texts for texts in source.labels() if len(texts) == n), None)
    ids = source.beside(*_UNIT_IDS)
    if (
        units
        and not labels
        and isinstance(ids, Array)
        and n in ids.shape
        and ids.size in (n, 2 * n)
    ):
        rows = np.moveaxis(ids.get(()), ids.shape.index(n), 0).reshape(n, -1).tolist()
        labels = ["unit " + "-".join(str(v).removesuffix(".0") for v in row) for row in rows]
    numbered = [f"{'unit' if units else 'ch'}{i + 1}" for i in range(n)]
    return choose(labels, options, _fieldtrip.doubts(source, labels or ()), numbered)


def _read(array: Array, axes: Axes, rows: Sequence[int], trial: int, a: int, b: int) -> np.ndarray:
    index = {"trials": trial, "channels": slice(None), "times": slice(a, b)}
    part = np.atleast_2d(array.get(tuple(index[axis] for axis in axes)))
    if "channels" in axes and axes.index("times") < axes.index("channels"):
        part = part.T
    return picked(part.view(np.uint8) if part.dtype == bool else part, rows)


def _describe(opened: Opened, source: Source, cut: bool, options: ReadOptions) -> None:
    """Apply the types and units that are stated, and say how the array was read."""
    assert opened.signal is not None
    blocks, channels = opened.signal.blocks, opened.signal.channels
    if opened.one_spike or options.kind == "features":
        unit = ""
    elif channels.named and _fieldtrip.add_types(opened, source, options):
        unit = ", in the units that the file states"
    else:
        unit = f", in {options.unit}" if options.unit else ", in volts (--unit sets another)"
    which = f"The array {source.key}" if len(source.variables) > 1 else "The array"
    opened.note(
        f"{which} was read as {f'{len(blocks)} epochs of ' * cut}"
        f"{len(channels.rows) + len(channels.left_out)} channels x "
        f"{max(block.length for block in blocks)} samples{unit}."
    )
    if unit and source.named_binned and not options.kind:
        opened.note(
            f"{source.key} holds no whole counts, so it was read as a voltage. For smoothed rates "
            "or other features, set --kind features."
        )


def _sample_times(
    stamps: list[np.ndarray], lengths: Sequence[int], sfreq: float, shift: float
) -> np.ndarray:
    even = np.arange(sum(lengths)) / sfreq
    times = np.concatenate(stamps, dtype=float) if stamps else even
    uneven = np.ptp(times - even) > 1 / sfreq
    return (np.sort(times - times[0]) if uneven else even) + shift


def _add_epochs(
    opened: Opened, source: Source, times: list[np.ndarray], options: ReadOptions
) -> None:
    assert opened.signal is not None
    lengths, sfreq = [block.length for block in opened.signal.blocks], opened.signal.sfreq
    stored = np.array([time[0] for time in times], float)
    if options.tmin is None and not times:
        raise ValueError(f"The times in {source.name} do not fit its epochs. Give --tmin.")
    if options.tmin is not None and (np.abs(stored - options.tmin) > 1 / sfreq).any():
        opened.note(f"The file's epochs start at {stored[0]:g} s, but --tmin was used instead.")
    opened.epochs = epoch_onsets(lengths, sfreq, stored if options.tmin is None else options.tmin)
    _fieldtrip.add_trial_info(opened, source, options)
