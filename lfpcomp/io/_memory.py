"""Refuse a job that cannot fit in memory before it starts."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _limit_files() -> Iterator[Path]:
    """Yield the limits of this process's cgroup and of each above it, in either version."""
    groups = {"": "/", "memory": "/"}  # a container sees its own cgroup as the root
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        group_path = PurePosixPath(groups[controller].lstrip("/"))
        for folder in (group_path, *group_path.parents):
            yield _CGROUPS / controller / folder / name


def _used(cgroup: Path) -> int:
    """Return what a cgroup's processes hold, without the file cache, which gives way."""
    with suppress(OSError):
        if held := re.search(r"(?m)^(anon|total_rss) (\d+)", (cgroup / "memory.stat").read_text()):
            return int(held[2])
    return 0


def free_bytes(max_memory: float | None = None) -> float:
    """Return the user's limit, else what the machine, the job's cgroups and ``ulimit -v`` leave."""
    if max_memory is not None:
        return max_memory * 1e9
    process = psutil.Process()
    usage, limits = process.memory_info(), [psutil.virtual_memory().available]
    for path in _limit_files():
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(path.read_text()) - max(usage.rss, _used(path.parent)))
    if hasattr(psutil, "RLIMIT_AS") and (soft := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(soft - usage.vms)
    return max(min(limits), 0)


def require_memory(needed: float, what: str, max_memory: float | None) -> None:
    """Raise MemoryError, with the estimate, unless ``needed`` bytes are free."""
    free = free_bytes(max_memory)
    if needed > free:
        raise MemoryError(
            f"{what} needs about {needed / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is "
            f"{'free' if max_memory is None else 'allowed'}. Use fewer channels (--channels), a "
            "shorter recording or a larger machine; --max-memory sets the limit."
        )
