"""An array's clocks: the rate that is stated or given, and the time stamps beside it."""

import math
from dataclasses import replace

import numpy as np

from ._signal import Block, Opened, Signal
from ._source import Source, bare
from ._stamps import after, timed_blocks
from ._variables import Array

_RATES = {"sfreq", "fs", "srate", "fsample", "samplingrate", "samplerate", "samplingfrequency"}
_BIN_WIDTHS = {"binsize", "binwidth", "binsizems", "binwidthms", "binms", "timebase", "dt"}
_PER_SECOND = (1, 1e3, 1e6, 1e9, 1 / 60, 1 / 86400)  # the last is MATLAB's datenum
_AGREE = 0.02  # two clocks this close are one rate, with drift
_SCATTER = 0.1  # seconds, of stamps that come in bursts or are rounded


def find_rate(source: Source, given: float | None, binned: bool, notes: list[str]) -> float:
    """Return the nominal rate in hertz: the one given, else stated, else that of the stamps."""
    stated = _stated_rates(source)
    stamped = 1 / _step(source.times[0].flat()) if _stamps_fit(source) else math.nan
    timed = stamped > 0 and stamped != 1  # and not a mere count of the samples
    if given is not None:
        if stated and not np.isclose(given, list(stated)).any() and not _unit(stamped, given):
            raise ValueError(
                f"{source.name} states a rate of {min(stated):g} Hz, but --sfreq is {given:g}. "
                "Leave the option out, or correct the file."
            )
        if timed and not _unit(stamped, given):
            notes.append(f"The file's time stamps do not fit {given:g} Hz, and were not used.")
        return float(given)
    if len(stated) == 1 and 0 < (rate := min(stated)) < math.inf:
        if timed and not _unit(stamped, rate):
            raise ValueError(
                f"{source.name} states a rate of {rate:g} Hz, but its time stamps are "
                f"{1 / stamped:.6g} apart. Say which rate is right with --sfreq."
            )
        notes.append(f"The sampling rate, {rate:g} Hz, was read from the file.")
        return rate
    if binned and not stated and 1 / 400 <= stamped < 1:  # no bin lasts so many seconds
        notes.append("The bins' width is that of the time stamps, in milliseconds.")
        return _rounded(1e3 * stamped, source.times[0].size)
    # Slower stamps could be a fast signal's milliseconds.
    if not stated and stamped >= (2.5 if binned or source.fieldtrip else 99):
        rate = _rounded(stamped, source.times[0].size)
        notes.append(f"The sampling rate, {rate:g} Hz, is that of the time stamps, in seconds.")
        return rate
    remedy = (
        "Give the bins' width in seconds with --bin-width, or their rate" if binned else "Give it"
    )
    raise ValueError(
        f"{source.name} does not state its sampling rate. {remedy} in hertz with --sfreq."
    )


def _stated_rates(source: Source) -> set[float]:
    rates, widths = {}, {}
    for key, array in source.variables.items():
        name = bare(key.rpartition(".")[2])
        if name not in _RATES | _BIN_WIDTHS or not (isinstance(array, Array) and array.numeric):
            continue
        if len(values := np.unique(array.flat())) != 1:  # each trial or channel may repeat it
            continue
        value = float(values[0])
        if name in _RATES:
            rates[key] = value
        elif value > 0:  # no bin lasts a second or more, so those are milliseconds
            per_second = 1e3 if value >= 1 or name.endswith("ms") else 1
            widths[key] = per_second / float(f"{value:.7g}")
    # Another structure, or FieldTrip's header from before resampling, may state another rate.
    for stated in (widths, rates) if source.named_binned else (rates, widths):
        near = {rate for key, rate in stated.items() if key[: key.rfind(".") + 1] == source.prefix}
        if near:
            return near
    return set() if source.fieldtrip and source.times else set(rates.values() or widths.values())


def _stamps_fit(source: Source) -> bool:
    """Tell whether there is a stamp for each sample; a shorter vector may be the trials' times."""
    shape = source.parts[0].shape
    lengths = shape if source.fieldtrip or len(source.parts) > 1 else [max(shape)]
    return bool(source.times) and source.times[0].size in lengths


def _step(stamps: np.ndarray) -> float:
    """Return the usual step, measured over stretches so that bursts and rounding cancel."""
    stamps = np.asarray(stamps, float)
    stride = min(max(len(stamps) // 50, 1), 200)
    with np.errstate(invalid="ignore"):
        steps = np.diff(stamps[::stride]) / stride
    steps = steps[steps > 0]
    if not len(steps):
        return math.nan
    usual = np.sort(steps)[len(steps) // 2]
    return float(steps[np.abs(steps / usual - 1) < 0.25].mean())


def _unit(stamped: float, sfreq: float) -> float | None:
    """Return the stamps' units in a second, if some unit makes them go at this rate."""
    return next((n for n in _PER_SECOND if abs(stamped * n / sfreq - 1) < _AGREE), None)


def _rounded(rate: float, n_samples: int) -> float:
    """Return the whole rate, if the difference adds up to under a sample."""
    whole = abs(rate - round(rate)) / rate * n_samples < 1 and abs(rate / round(rate) - 1) < 1e-3
    return float(round(rate)) if whole else float(f"{rate:.7g}")


def stamps_in_seconds(source: Source, sfreq: float) -> list[np.ndarray]:
    """Return the stored times, if in some unit they go at the signal's rate."""
    if not source.times or not (per_second := _unit(1 / _step(source.times[0].flat()), sfreq)):
        return []
    stamps = [time.flat() for time in source.times]
    # Single precision is kept, since it says how exact they are.
    return [t if per_second == 1 and t.dtype.kind == "f" else t / per_second for t in stamps]


def place(opened: Opened, times: list[np.ndarray], name: str) -> None:
    """Put the samples at their stamps: a pause in those is a gap, and a drift corrects the rate."""
    signal = opened.signal
    assert isinstance(signal, Signal)
    pieces = [_piece(b, t, signal.sfreq, name) for b, t in zip(signal.blocks, times, strict=True)]
    sfreq = pieces[int(np.argmax([len(time) for time in times]))][1]
    blocks: list[Block] = []
    for (inner, _), time in zip(pieces, times, strict=True):
        for block in inner:
            begins = block.start / sfreq + float(time[0]) - float(times[0][0])
            blocks.append(replace(block, start=after(blocks, begins, sfreq)))
    opened.signal, opened.own_start = (
        replace(signal, blocks=blocks, sfreq=sfreq),
        float(times[0][0]),
    )
    opened.nominal_rate = signal.sfreq
    if abs(drift := (signal.sfreq / sfreq - 1) * opened.duration) > 0.5 / sfreq:
        opened.note(
            f"The time stamps run at {sfreq:.7g} Hz and not {signal.sfreq:g}, which makes "
            f"{abs(drift):.3g} s by the end. Samples lie at their stamps."
        )


def _piece(piece: Block, time: np.ndarray, sfreq: float, name: str) -> tuple[list[Block], float]:
    """Return one array's blocks, counted from its first sample, and the rate that they go at."""
    coarseness = 4 * float(np.spacing(np.abs(time).max()))
    time, samples = time.astype(float), np.arange(len(time))
    if np.ptp(time - samples / sfreq) <= max(1 / sfreq, coarseness):
        return [replace(piece, start=0)], sfreq
    if np.isfinite(time).all() and abs(np.median(np.diff(time)) * sfreq - 1) > 0.2:  # in bursts
        step, start = np.polyfit(samples, time - time[0], 1)
        scatter = np.ptp(time - time[0] - start - step * samples)
        if scatter < _SCATTER:
            drifts = abs(step - 1 / sfreq) * len(time) > scatter
            return [replace(piece, start=0)], float(f"{1 / step:.7g}") if drifts else sfreq
    blocks, measured = timed_blocks(piece.read, time, name)
    if abs(measured / sfreq - 1) > _AGREE:
        raise ValueError(
            f"The time stamps of {name} are too uneven to place its samples. Repair or remove them."
        )
    return blocks, sfreq if abs(measured / sfreq - 1) * len(time) < 0.5 else measured
