"""Before any sample is read: is there room, and for how many workers?"""

from collections.abc import Sequence

from ..evaluation.runner import local_workers
from ..io import Opened, ReadOptions, free_bytes, require_memory, signal_bytes, signal_shape
from .options import Plan

_PROCESS = 250e6  # bytes that a worker takes for its libraries


def reserve_memory(recordings: Sequence[Opened], plan: Plan, options: ReadOptions) -> None:
    """Estimate the memory from the headers; use fewer workers if that helps, else refuse."""
    held, per_fit = 0.0, dict.fromkeys(plan.names, 0.0)
    for opened in recordings:
        n, n_samples, _ = signal_shape(opened, options)
        copies = 2 if plan.options.mains else 1
        held += copies * signal_bytes(opened, options) + 100 * n_samples  # rows being filtered
        if plan.source == "spikes":
            n = len(opened.session.need("spikes"))
        for name in plan.names:
            features, fitting = _needs(name, plan, n, opened)
            held += features * len(recordings)
            per_fit[name] += fitting
    most = max(per_fit.values())
    room = (free_bytes(options.max_memory) - held) // (most + _PROCESS)
    plan.workers = int(max(1, min(local_workers(), room)))
    require_memory(held + most, f"Decoding {recordings[0].session.name}", options.max_memory)
    plan.memory_gb = round((held + most) / 1e9, 3)


def _needs(name: str, plan: Plan, n: int, opened: Opened) -> tuple[float, float]:
    """Return the bytes that one method's features of ``n`` channels take, and one fit of them."""
    seconds = opened.duration
    if name == "chao":
        features = 8000 * n * seconds  # 100 float32 magnitudes at 20 Hz
        return features, (6 if plan.options.surrogates else 2.2) * features + 500_000 * n
    if plan.target == "trajectory":
        return 2000 * n * seconds, 1000 * n * seconds + 60e6
    trials = len(opened.session.need("trials"))
    start, end = plan.options.window or (0, 1)
    if name == "flint":
        return (2000 * n * trials * (end - start),) * 2
    covariances = 20 * n * n * trials
    filtered = 2000 * n * (seconds + 2 * trials * (end - start))  # 5 bands at 100 Hz
    return filtered + covariances, covariances + 1500 * n * n
