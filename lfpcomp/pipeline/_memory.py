"""Before any sample is read: is there room, and for how many workers?"""

import math
from collections.abc import Sequence

from ..evaluation.runner import local_workers
from ..io import Opened, ReadOptions, free_bytes, require_memory, signal_bytes, signal_shape
from ..methods import Design, Method
from ..methods.base import Size
from ._plan import Plan

_PROCESS = 250e6  # bytes that a worker takes for its libraries
_PER_SURROGATE_VALUE = 24  # the features, their spectrum, and a surrogate of them


def reserve_memory(recordings: Sequence[Opened], plan: Plan) -> None:
    """Estimate the memory from the headers; use fewer workers if that helps, else refuse."""
    reading = plan.request.reading
    signals = sum(_signal(opened, reading, bool(plan.options.mains)) for opened in recordings)
    sizes = [
        (method, [_size(opened, reading, plan.source_of(method)) for opened in recordings])
        for method in plan.methods.values()
    ]
    needed = signals + sum(method.memory_needed(size) for method, size in sizes)

    def more(workers: int) -> float:
        fits = max(m.memory_needed(size, workers) - m.memory_needed(size) for m, size in sizes)
        return fits + workers * _PROCESS

    room = free_bytes(reading.max_memory) - needed
    plan.workers = next((n for n in range(local_workers(), 1, -1) if more(n) <= room), 1)
    require_memory(needed, f"Decoding {recordings[0].session.name}", reading.max_memory)
    plan.memory_gb = round(needed / 1e9, 3)


def reserve_for_surrogates(design: Design, plan: Plan) -> None:
    """Refuse surrogates of a trajectory that cannot fit, before its folds are fitted."""
    if plan.options.surrogates and plan.target == "trajectory":
        needed, limit = _PER_SURROGATE_VALUE * math.prod(design.X.shape), plan.request.reading
        require_memory(needed, "Making --surrogates", limit.max_memory)
        plan.workers = int(max(1, min(plan.workers, free_bytes(limit.max_memory) // needed)))


def reserve_for_model(opened: Opened, model: Method, reading: ReadOptions) -> None:
    """Refuse to apply a fitted model to a recording whose features cannot fit."""
    size = _size(opened, reading, "field")._replace(n_inputs=len(model.channels_))
    needed = _signal(opened, reading, bool(getattr(model.settled_, "mains", None)))
    needed += model.settled_.memory_needed([size])
    require_memory(needed, f"Predicting {opened.session.name}", reading.max_memory)


def _signal(opened: Opened, reading: ReadOptions, notched: bool) -> float:
    n_samples = signal_shape(opened, reading)[1]
    return (1 + notched) * signal_bytes(opened, reading) + 100 * n_samples  # rows being filtered


def _size(opened: Opened, reading: ReadOptions, source: str) -> Size:
    session = opened.session
    n_inputs = (
        len(session.need("spikes")) if source == "spikes" else signal_shape(opened, reading)[0]
    )
    return Size(n_inputs, opened.duration, 0 if session.trials is None else len(session.trials))
