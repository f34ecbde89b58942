"""What a benchmark returns, and how it is timed. The runner limits BLAS to one thread."""

import time
import tracemalloc
from dataclasses import dataclass


@dataclass
class Row:
    """One comparison. With no peer, it only reports `ours`."""

    job: str
    ours: float
    peer: str = ""
    theirs: float = float("nan")
    unit: str = "s"
    at_least: float = float("nan")  # target for theirs / ours
    at_most: float = float("nan")  # target for ours / theirs, or for ours if there is no peer
    note: str = ""


def seconds(function, repeats=1, clock=time.process_time):
    """Return the shortest of several times; by default the processor's, which load sways less."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def peak_megabytes(function):
    """Return the most memory that Python and NumPy held during the call, beyond what they had."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
