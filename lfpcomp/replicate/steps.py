"""The replication from start to end. No step's failure costs what the others can still give."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import joblib

from .. import datasets
from ..io import free_bytes
from . import gather
from .gather import say

_OWN, _WORKER = 1e9, 0.4e9  # bytes for the process that leads, and for a worker's libraries
_COPIES = 2.5  # of a recording's signal, that an analysis holds at its peak


def workers(signal_bytes: float, free: float, cores: int) -> int:
    """Return how many recordings of this size can be analysed at once in ``free`` bytes."""
    return max(1, min(cores, int((free - _OWN) // (_WORKER + _COPIES * signal_bytes))))


def replicate(args: argparse.Namespace) -> int:
    """Run the steps that ``args`` ask for, and return the exit status."""
    if args.jobs == 0 or (args.max_memory is not None and not args.max_memory > 0):
        raise ValueError("--jobs and --max-memory must be above 0. Leave them out to use all.")
    start = time.monotonic()
    due = gather.plan(args.accept_terms)
    if args.plan:
        return 0
    folder = (args.folder or Path("." if Path("_toc.yml").exists() else "lfpcomp-book")).resolve()
    if not args.fetch_only:
        from ..book.build import write_sources

        write_sources(folder)  # now, so that a wrong folder is refused before the downloads
    say()
    problems = gather.fetch(due, args.accept_terms)
    sizes, found = gather.check()
    problems += found
    failures = [] if sizes else ["No recording from the archives can be used, so nothing is new."]
    if not args.fetch_only:
        failures += _studies(folder, sizes, args)
        book = None
        if not args.no_book:
            try:
                book = _book(folder, _jobs(max(sizes.values(), default=0), args), args.profile)
            except Exception as error:  # the verdicts below do not need the book
                failures.append(f"The book failed: {str(error).strip()[-600:]}")
        _verdicts(folder, args.profile)
        say()
        say(f"The results are in {folder / 'results'}.")
        if book:
            say(f"The book is at {book}")
    if problems or failures:
        say()
        say("What went wrong (`lfpcomp inspect DATASET` shows more; running again resumes):")
        for problem in problems + failures:
            say(f"- {problem}")
    say(f"That took {(time.monotonic() - start) / 60:.1f} minutes.")
    return int(bool(failures))


def _jobs(signal_bytes: float, args: argparse.Namespace) -> int:
    if args.jobs > 0:
        return int(args.jobs)
    return workers(signal_bytes, free_bytes(args.max_memory), joblib.cpu_count())


def _studies(folder: Path, sizes: dict[str, int], args: argparse.Namespace) -> list[str]:
    """Run each study on each of the archives' data sets that it lists; return what failed."""
    from ..ledger import at_hand
    from ..ledger.run import STUDIES, members

    failures = []
    for study in STUDIES:
        for name in at_hand(study):
            # If one monkey of a pair has no recording left, the other is judged alone.
            if not (usable := [member for member in members(name) if member in sizes]):
                continue
            command = ["run", study, "--dataset", "+".join(usable)]
            command += ["--profile", args.profile] if args.profile else []
            jobs = _jobs(max(sizes[member] for member in usable), args)
            say(f"Running {study} on {'+'.join(usable)}, with {jobs} worker(s)...")
            start = time.monotonic()
            status = _lfpcomp([*command, "--jobs", str(jobs)], folder)
            if status and jobs > 1:
                say("Trying once more with one worker, in case memory ran short...", 2)
                status = _lfpcomp([*command, "--jobs", "1"], folder)
            say(f"{'Failed after' if status else 'Done in'} {time.monotonic() - start:.0f} s.", 2)
            if status:
                how = "was killed, perhaps for want of memory" if status < 0 else "failed"
                failures.append(
                    f"{study} {how}. To see why, run `lfpcomp {' '.join(command)} --debug` "
                    f"in {folder}."
                )
    return failures


def _lfpcomp(arguments: list[str], folder: Path) -> int:
    """Run a command in a process of its own, whose memory, and whose crash, end with it."""
    variables = os.environ | {"LFPCOMP_DATA": str(datasets.data_home().resolve())}
    command = [sys.executable, "-m", "lfpcomp", *arguments]
    return subprocess.run(command, cwd=folder, env=variables, stdout=subprocess.DEVNULL).returncode


def _book(folder: Path, jobs: int, profile: str | None) -> Path:
    from ..book.build import build

    say("Building the book...")
    with _variable("LFPCOMP_JOBS", str(jobs)):
        return build(folder, profile=profile)


def _verdicts(folder: Path, profile: str | None) -> None:
    from ..ledger import ledger
    from ..ledger.report import central
    from ..ledger.results import current_profile

    with _variable("LFPCOMP_PROFILE", current_profile(profile)):
        print(f"\n{central(ledger(folder / 'results'))}", flush=True)


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before
