"""What a benchmark returns, and how it is timed. The runner limits BLAS to one thread."""

import platform
import time
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import psutil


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


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {psutil.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"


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
