"""The replication from start to end. No step's failure costs what the others can still give."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import joblib

from .. import datasets
from ..datasets.crcns import ACCOUNT
from ..io import free_bytes
from . import gather
from .gather import say

_OWN, _WORKER = 1e9, 0.4e9  # bytes for the process that leads, and for a worker's libraries
_PAGE = 2e9  # bytes for a page that looks at such a recording
_COPIES = 2.5  # of a recording's signal, that an analysis holds at its peak


def workers(signal_bytes: float, free: float, cores: int) -> int:
    """Return how many recordings of this size can be analysed at once in ``free`` bytes."""
    return max(1, min(cores, int((free - _OWN) // (_WORKER + _COPIES * signal_bytes))))


def replicate(args: argparse.Namespace) -> int:
    """Run the steps that ``args`` ask for, and return the exit status."""
    if args.jobs == 0 or (args.max_memory is not None and not args.max_memory > 0):
        raise ValueError("--jobs and --max-memory must be above 0. Leave them out to use all.")
    start, outcome, archives = time.monotonic(), gather.Outcome(), gather.chosen(args.quick)
    small = [] if args.quick and (args.no_book or args.fetch_only) else gather.SMALL
    due = gather.plan([*archives, *map(datasets.get, small)], args.accept_terms, outcome)
    if args.plan:
        return 0
    folder = (args.folder or Path("." if Path("_toc.yml").exists() else "lfpcomp-book")).resolve()
    if not args.fetch_only:
        from ..book.build import write_sources

        write_sources(folder)  # now, so that a wrong folder is refused before the downloads
    say()
    gather.fetch(due, args.accept_terms, outcome)
    sizes = gather.check(archives, outcome)
    if not sizes:
        outcome.failures.append("No recording from the archives can be used, so nothing is new.")
    elif not args.fetch_only:
        with _variables(_for_the_analyses(args, archives)):
            _analyse(folder, sizes, args, outcome)
    if args.quick:
        outcome.further.append("`lfpcomp replicate` adds five more days and the other archives.")
    outcome.report()
    say()
    ending = {0: "", 1: "Not everything ran. "}.get(outcome.status, "Some data are missing. ")
    say(f"{ending}That took {(time.monotonic() - start) / 60:.1f} minutes.")
    return outcome.status


def _for_the_analyses(
    args: argparse.Namespace, archives: list[datasets.Dataset]
) -> dict[str, str | None]:
    """Return the variables to change while studies and pages run. They need no account."""
    changes: dict[str, str | None] = dict.fromkeys(ACCOUNT)
    changes["LFPCOMP_DATA"] = str(datasets.data_home().resolve())
    changes["LFPCOMP_PROFILE"] = args.profile or os.environ.get("LFPCOMP_PROFILE")
    if args.quick:  # the pages would otherwise analyse whatever else is on disk
        changes["LFPCOMP_ONLY"] = ",".join([*(dataset.name for dataset in archives), *gather.SMALL])
    return changes


def _analyse(
    folder: Path, sizes: dict[str, int], args: argparse.Namespace, outcome: gather.Outcome
) -> None:
    """Run the studies, build the book, and print the central verdicts."""
    from ..ledger import ledger
    from ..ledger.report import central

    outcome.failures += _studies(folder, sizes, args)
    book = None
    if not args.no_book:
        try:
            book = _book(folder, _jobs(max(sizes.values()), args), args)
        except Exception as error:  # the verdicts below do not need the book
            outcome.failures.append(f"The book failed: {str(error).strip()[-600:]}")
    table = ledger(folder / "results")
    if args.quick:  # the other papers' verdicts are as they were
        table = table[table["paper"] == "flint2012"]
    print(f"\n{central(table)}\n", flush=True)
    say(f"The results are in {folder / 'results'}.")
    if book:
        say(f"The book is at {book}")


def _jobs(signal_bytes: float, args: argparse.Namespace) -> int:
    if args.jobs > 0:
        return int(args.jobs)
    return workers(signal_bytes, free_bytes(args.max_memory), joblib.cpu_count())


def _studies(folder: Path, sizes: dict[str, int], args: argparse.Namespace) -> list[str]:
    """Run each study on each of the archives' data sets that it lists; return what failed."""
    from ..ledger import at_hand
    from ..ledger.inputs import STUDIES, members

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
    command = [sys.executable, "-m", "lfpcomp", *arguments]
    return subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL).returncode


def _book(folder: Path, jobs: int, args: argparse.Namespace) -> Path:
    from ..book.build import build

    say("Building the book...")
    # A build runs one page at a time when much is on disk, but one recording's LFP is small.
    at_once = max(1, min(jobs, int(free_bytes(args.max_memory) // _PAGE))) if args.quick else None
    with _variables({"LFPCOMP_JOBS": str(jobs)}):
        return build(folder, profile=args.profile, at_once=at_once)


@contextmanager
def _variables(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables for a while. None removes one."""
    before = {name: os.environ.get(name) for name in changes}
    _set(changes)
    try:
        yield
    finally:
        _set(before)


def _set(variables: Mapping[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
