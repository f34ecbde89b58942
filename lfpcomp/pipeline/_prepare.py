"""Before any feature is made: is there room, and which channels are sound?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from ..evaluation.runner import local_workers
from ..io import (
    Opened,
    ReadOptions,
    count,
    flag_channels,
    free_bytes,
    listing,
    require_memory,
    signal_bytes,
    signal_shape,
)
from ..session import Session
from .options import Plan

_PROCESS = 250e6  # bytes that a worker takes for its libraries
_MAINS_PEAK = 10.0  # times the neighbouring spectrum


def reserve_memory(recordings: Sequence[Opened], plan: Plan, options: ReadOptions) -> None:
    """Estimate the memory from the headers; use fewer workers if that helps, else refuse."""
    held = per_fit = shared = 0.0
    for opened in recordings:
        n, n_samples, _ = signal_shape(opened, options)
        held += signal_bytes(opened, options) + 100 * n_samples  # a few rows are being filtered
        if plan.source == "spikes":
            n = len(opened.session.need("spikes"))
        seconds = opened.duration
        if plan.target == "direction":
            trials = len(opened.session.need("trials"))
            start, end = plan.options.window or (0, 1)
            if plan.method == "ince":
                held += 2000 * n * (seconds + 2 * trials * (end - start))  # 5 bands at 100 Hz
                shared = 20 * n * n * trials
                per_fit += shared + 1500 * n * n
            else:
                shared = 2000 * n * trials * (end - start)
                per_fit += shared
        elif plan.method == "flint":
            shared = 2000 * n * seconds
            per_fit += shared / 2 + 60e6
        else:
            shared = 8000 * n * seconds  # 100 float32 magnitudes at 20 Hz
            per_fit += (6 if plan.options.surrogates else 2.2) * shared + 50_000 * n * 10
        held += shared * len(recordings)
    room = (free_bytes(options.max_memory) - held) // (per_fit + _PROCESS)
    plan.workers = int(max(1, min(local_workers(), room)))
    require_memory(held + per_fit, f"Decoding {recordings[0].session.name}", options.max_memory)
    plan.chosen["memory_estimate_gb"] = round((held + per_fit) / 1e9, 3)


def screen(sessions: list[Session], plan: Plan) -> tuple[list[Session], list[dict[str, str]]]:
    """Mark faulty channels bad; return the sessions, and each one's unused channels with why."""
    if plan.source == "spikes":
        units = [len(session.need("spikes")) for session in sessions]
        if len(set(units)) > 1:
            raise ValueError(
                f"The recordings have {units[0]} and {units[1]} units. --test needs the same "
                "units in the same order."
            )
        return sessions, [{} for _ in sessions]
    unused = [_faulty(session, plan) for session in sessions]
    names = [session.need("raw").ch_names for session in sessions]
    good = [
        n
        for n in names[0]
        if all(n in a and n not in b for a, b in zip(names, unused, strict=True))
    ]
    if not good:
        why = listing((f"{name} is {reason}" for d in unused for name, reason in d.items()), 3)
        raise ValueError(
            f"The recordings share no channel name: one has {listing(names[0], 3)}, the other "
            f"{listing(names[-1], 3)}. Rename the channels to match."
            if not set(names[0]) & set(names[-1])
            else f"No sound channel is left: {why}. Check the recording; --keep-flagged keeps "
            "noisy and clipped channels."
        )
    for session, dropped in zip(sessions, unused, strict=True):
        raw = session.need("raw")
        for name in raw.ch_names:
            if name not in good:
                dropped.setdefault(name, "absent or faulty in the other recording")
        raw.info["bads"] = list(dropped)
        if session.channels != good:
            raw.reorder_channels([*good, *dropped])
    sessions = [_finite(session, plan) for session in sessions]
    _mains(sessions, plan)
    return sessions, unused


def _faulty(session: Session, plan: Plan) -> dict[str, str]:
    raw = session.need("raw")
    unused = dict.fromkeys(raw.info["bads"], "marked bad")
    for name, reason in flag_channels(session).items():
        if plan.options.keep_flagged and not reason.startswith(("flat", "empty")):
            plan.notes.append(f"Channel {name} of {session.name} was kept, but is {reason}.")
        else:
            unused[name] = reason
    units = [kind if kind in ("mag", "grad") else "volt" for kind in raw.get_channel_types()]
    most = max(units, key=units.count)
    for name, unit in zip(raw.ch_names, units, strict=True):
        if unit != most:
            unused.setdefault(name, "in another unit than most channels")
    return unused


def _finite(session: Session, plan: Plan) -> Session:
    """Take NaN on every channel as a gap, and refuse NaN anywhere else."""
    names, sfreq = session.channels, session.sfreq
    missing = np.zeros(session.need("raw").n_times, np.int32)
    for name in names:
        missing += ~np.isfinite(session.data([name])[0])
    if len(stray := np.flatnonzero((missing > 0) & (missing < len(names)))):
        at = int(stray[0])
        name = names[int(np.argmin(np.isfinite(session.need("raw").get_data(names, at, at + 1))))]
        where = ""
        if session.trials is not None:
            trial = (session.trials["onset"] - at / sfreq).abs().to_numpy().argmin() + 1
            where = f", nearest to trial {trial}"
        raise ValueError(
            f"Channel {name} of {session.name} is NaN or infinite at {at / sfreq:.3f} s{where}. "
            f"Leave it out with --bads {name}, or make that time NaN on every channel."
        )
    gaps = np.flatnonzero(np.diff(missing > 0, prepend=False, append=False)).reshape(-1, 2) / sfreq
    if len(gaps):
        plan.notes.append(f"{session.name}: NaN on every channel makes {count(len(gaps), 'gap')}.")
        session.need("raw").apply_function(lambda x: np.where(missing > 0, 0, x), names)
    return replace(session, gaps=np.vstack([session.gaps, gaps]))


def _mains(sessions: list[Session], plan: Plan) -> None:
    given = plan.options.mains
    seen = None if given else _mains_peak(sessions[0])
    if plan.method == "flint":
        plan.chosen["mains"] = given or sessions[0].provenance.get("mains") or seen or 60
        return
    plan.chosen["mains"] = given
    if seen:
        plan.notes.append(f"There is {seen} Hz mains, which --mains {seen} would remove.")
    for session in sessions if given else ():
        _notch(session, float(given or 0), plan.strict)


def _mains_peak(session: Session) -> int | None:
    start, end = max(session.segments, key=np.ptp)
    first, last = round(start * session.sfreq), round(min(end, start + 20) * session.sfreq)
    if session.sfreq <= 140 or last - first < session.sfreq:
        return None
    data = session.need("raw").get_data(session.channels[:32], first, last)
    hertz, power = signal.welch(data, session.sfreq, nperseg=int(session.sfreq))
    power, heights = np.median(power, axis=0), {}
    for mains in (50, 60):
        away = np.abs(hertz - mains)
        heights[mains] = power[away < 0.9].max() / (np.median(power[away < 6]) or np.inf)
    best = max(heights, key=lambda mains: heights[mains])
    return best if heights[best] > _MAINS_PEAK else None


def _notch(session: Session, mains: float, causal: bool) -> None:
    lines = np.arange(mains, min(session.sfreq / 2, 300), mains)
    sections = [np.concatenate(signal.iirnotch(f, f / 2, session.sfreq)) for f in lines]

    def remove(x: np.ndarray) -> np.ndarray:
        for start, stop in np.round(session.segments * session.sfreq).astype(int):
            for way in (1,) if causal else (1, -1):
                part = x[start:stop][::way]
                part[:] = signal.sosfilt(sections, part - part[:1]) + part[:1]
        return x

    if sections:
        session.need("raw").apply_function(remove, session.channels)
