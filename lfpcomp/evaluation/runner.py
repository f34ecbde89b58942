"""Run independent jobs on one core, many cores or a cluster, and cache what they return."""

import functools
import math
import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .._files import working_folder
from ..provenance import SOURCE_DIGEST
from ._cache import _environment, _foreign, _read, _write

T = TypeVar("T")


@dataclass(frozen=True)
class _Settings:
    n_jobs: int = 1
    cache: Path | None = None
    client: Any = None


@dataclass
class _Pool:
    """What this process knows about whether its workers are worth starting."""

    missed: float = 0.0  # seconds that workers would have saved, had they been running
    last_used: float = -float("inf")


_START_SECONDS = 5.0  # a worker's imports take 2 to 3 s, and its share of the data must be sent
_IDLE_SECONDS = 300.0  # after which joblib stops its workers
_pool = _Pool()
_settings: ContextVar[_Settings | None] = ContextVar("lfpcomp_settings", default=None)
_worker = threading.local()
# BLAS limits and warning filters belong to the process, so a worker's threads take turns.
_one_at_a_time = threading.Lock()


@contextmanager
def execution(
    n_jobs: int = -1, *, scheduler: str | None = None, cache: bool | str | Path = True
) -> Iterator[None]:
    """Set where the jobs started inside the block run, and whether they are cached.

    Parameters
    ----------
    n_jobs : int
        Local processes. -1 leaves the choice to :func:`run_jobs`: work stays in this process until
        it is large enough to repay starting one per core. The environment variable
        ``LFPCOMP_JOBS``, if set, takes the place of -1.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then take the place of local processes.
    cache : bool or path
        The cache's folder. True is ``.lfpcomp_cache`` in the working folder.
    """
    if n_jobs == 0:
        raise ValueError("The number of jobs cannot be 0. Use 1 or more, or -1 for every core.")
    if n_jobs == -1 and (text := os.environ.get("LFPCOMP_JOBS", "").strip()):
        if not text.removeprefix("-").isdecimal() or not int(text):
            raise ValueError(f"LFPCOMP_JOBS is {text!r}. Use 1 or more, or -1 for every core.")
        n_jobs = int(text)
    folder = (
        working_folder() / ".lfpcomp_cache" if cache is True else Path(cache) if cache else None
    )
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(_connect(scheduler))
        token = _settings.set(_Settings(n_jobs, folder, client))
        stack.callback(_settings.reset, token)
        yield


@contextmanager
def default_execution() -> Iterator[None]:
    """Use any core and the cache, unless an enclosing :func:`execution` chose otherwise."""
    with ExitStack() as stack:
        if _settings.get() is None:
            stack.enter_context(execution())
        yield


def local_workers() -> int:
    """Return how many processes on this machine :func:`run_jobs` may use."""
    settings = _settings.get() or _Settings()
    return 1 if settings.client else joblib.effective_n_jobs(settings.n_jobs)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('A scheduler needs Dask: pip install "dask[distributed]".') from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "or leave the scheduler out to run here."
        ) from error
    if not client.nthreads():
        warnings.warn(f"{address} has no workers yet. Jobs will wait for one.", stacklevel=2)
    return client


def run_jobs(
    function: Callable[..., T],
    jobs: Sequence[Mapping[str, Any]],
    *,
    shared: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    description: str = "",
) -> list[T]:
    """Return ``[function(**shared, **job) for job in jobs]``, in parallel and cached.

    Each job gets one BLAS thread, which avoids oversubscription and makes results the same for
    any number of workers. Each result is cached as it arrives, so an interrupted run resumes.
    Warnings raised in a job are raised again here. Inside a job, this function is a plain loop.

    Parameters
    ----------
    function : callable
        A module-level function whose result depends only on its arguments.
    jobs : sequence of dict
        The arguments that differ between jobs.
    shared : dict, optional
        The arguments common to all.
    n_jobs : int, optional
        Overrides the enclosing :func:`execution`. Outside one, the default is 1, with no cache.
        Inside one that leaves the choice open, this is the most that may be started.
    description : str
        The label of the progress bar, which appears on a terminal after two seconds.
    """
    shared = shared or {}
    if getattr(_worker, "busy", False):
        return [function(**shared, **job) for job in jobs]
    settings = _settings.get() or _Settings()
    paths = _cache_paths(settings.cache, function, shared, jobs)
    done = {i: hit for i, path in enumerate(paths) if (hit := _read(path)) is not None}
    todo = [i for i in range(len(jobs)) if i not in done]
    if todo:
        left = {i: jobs[i] for i in todo}
        if settings.client:
            outcomes = _on_cluster(settings.client, function, shared, left)
        else:
            workers = settings.n_jobs if n_jobs is None else n_jobs
            run = _as_needed if min(workers, settings.n_jobs) < 0 else _locally
            outcomes = run(joblib.effective_n_jobs(workers), function, shared, left)
        with progress_bar(description, len(jobs), len(done)) as bar, closing(outcomes):
            for i, outcome in outcomes:
                done[i] = outcome
                _write(paths[i], outcome)
                bar.update()
    for category, message in dict.fromkeys(w for i in sorted(done) for w in done[i][1]):
        warnings.warn(message, category, stacklevel=2)
    return [done[i][0] for i in range(len(jobs))]


def cached(function: Callable[..., T], **arguments: Any) -> T:
    """Return ``function(**arguments)`` from the cache, or compute it in this process.

    Unlike a job of :func:`run_jobs`, the function may itself start parallel jobs.
    """
    settings = _settings.get() or _Settings()
    (path,) = _cache_paths(settings.cache, function, arguments, [{}])
    outcome = _read(path)
    if outcome is None:
        outcome = (function(**arguments), [])
        _write(path, outcome)
    return outcome[0]


@functools.lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Find the BLAS libraries. The search is slow, so only a new import repeats it."""
    return ThreadpoolController()


def _call(index: int, function: Callable[..., Any], arguments: dict) -> tuple[int, tuple]:
    _worker.busy = True
    try:
        with (
            _thread_pools(len(sys.modules)).limit(limits=1),
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always", UserWarning)
            value = function(**arguments)
    finally:
        _worker.busy = False
    return index, (value, list(dict.fromkeys((w.category, str(w.message)) for w in caught)))


def _locally(n_jobs: int, function: Callable, shared: Mapping, jobs: dict) -> Generator:
    if min(n_jobs, len(jobs)) == 1:
        yield from (_call(i, function, {**shared, **job}) for i, job in jobs.items())
        return
    calls = (joblib.delayed(_call)(i, function, {**shared, **job}) for i, job in jobs.items())
    yield from joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)(calls)
    _pool.missed, _pool.last_used = 0.0, time.monotonic()


def _as_needed(n_jobs: int, function: Callable, shared: Mapping, jobs: dict) -> Generator:
    """Run jobs here, timing them, until workers would save more time than they take to start."""
    left, times = dict(jobs), list[float]()
    while left and time.monotonic() - _pool.last_used > _IDLE_SECONDS:
        if times:
            # The first job also pays for lazy imports, so later ones are the better guide.
            each = sum(times[1:]) / len(times[1:]) if times[1:] else times[0] / 2
            saving = each * (len(left) - math.ceil(len(left) / n_jobs))
            # A long run of middling calls is likely to go on, so it counts for something too.
            if saving > _START_SECONDS or (saving and _pool.missed > 3 * _START_SECONDS):
                break
        index, start = next(iter(left)), time.perf_counter()
        outcome = _call(index, function, {**shared, **left.pop(index)})
        times.append(time.perf_counter() - start)
        yield outcome
    if left:
        yield from _locally(n_jobs, function, shared, left)
    elif sum(times) > 1:  # below that, sending the jobs costs as much as it saves
        _pool.missed += sum(times) * (1 - 1 / min(n_jobs, len(times)))


def _on_cluster(client: Any, function: Callable, shared: Mapping, jobs: dict) -> Generator:
    import cloudpickle
    from distributed import KilledWorker, as_completed

    # Shared data is a task, which the scheduler can run again. joblib's back end scatters it
    # instead, and then loses it with the worker that held it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        common = client.submit(pickle.loads, cloudpickle.dumps((function, shared)), pure=False)
        futures = [
            client.submit(_remote, i, common, cloudpickle.dumps(job), SOURCE_DIGEST, pure=False)
            for i, job in jobs.items()
        ]
    try:
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
    except (KilledWorker, CancelledError) as error:
        raise RuntimeError(
            "The cluster lost a job for good: its scheduler stopped, or workers kept dying, "
            "perhaps short of memory. Finished jobs are cached; run the command again."
        ) from error
    finally:
        if client.status == "running":
            client.cancel([common, *futures])


def _remote(index: int, common: tuple, job: bytes, digest: str) -> tuple[int, tuple]:
    if digest != SOURCE_DIGEST:
        raise RuntimeError("A worker has another lfpcomp. Install this one there, and restart it.")
    function, shared = common
    with _one_at_a_time:
        return _call(index, function, {**shared, **pickle.loads(job)})


def _progress(description: str, total: int, initial: int) -> tqdm:
    shown = bool(description) and sys.stderr.isatty()
    return tqdm(desc=description, total=total, initial=initial, delay=2, disable=not shown)


#: Called with a label, the total and the number done; gives a context with ``update()``.
#: A notebook replaces it with a bar of its own.
progress_bar: Callable[[str, int, int], AbstractContextManager[Any]] = _progress


def _cache_paths(
    folder: Path | None, function: Callable, shared: Mapping, jobs: Sequence[Mapping]
) -> list[Path | None]:
    """Return where each job's result is cached; None for a job that holds a reader's own code."""
    if folder is None or _foreign([function, dict(shared)]):
        return [None] * len(jobs)
    folder = folder / _environment()
    try:
        common = joblib.hash([function.__module__, function.__qualname__, dict(shared)])
        return [
            None if _foreign(job) else folder / f"{joblib.hash([common, job])}.pkl"
            for job in map(dict, jobs)
        ]
    except pickle.PicklingError:
        return [None] * len(jobs)
