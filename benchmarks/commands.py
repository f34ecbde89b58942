"""Time whole commands, on an idle machine: python -m benchmarks.commands [NAME ...].

Each one's minutes and peak memory replace its row in data/command_times.json.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import hardware
from lfpcomp import provenance
from tests.rehearsal.rehearse import QUICK_BUDGET, rehearse, watched

RECORD = Path(__file__).parents[1] / "data" / "command_times.json"


def build(folder, profile):
    """Return the minutes and peak GB of a build on the two data sets that every reader has."""
    variables = os.environ | {"LFPCOMP_ONLY": "bci4_meg,gripforce"}
    start = time.monotonic()
    status, _, peak = watched(["book", ".", "--profile", profile], folder, variables)
    if status:
        sys.exit("The book did not build, so its time is not recorded.")
    return (time.monotonic() - start) / 60, peak


def default(folder):
    yield "make book", "nothing cached", build(folder, "default"), (4, 4)
    yield "make book", "nothing changed", build(folder, "default"), (1, 4)


def paper(folder):
    yield "make book PROFILE=paper", "nothing cached", build(folder, "paper"), (20, 8)


def quick(folder):
    cost = rehearse(folder, full=True, quick=True)
    yield "lfpcomp replicate --quick", "a stand-in of the true size", cost, QUICK_BUDGET


GROUPS = {"default": default, "paper": paper, "quick": quick}


def measure(name, root):
    folder = root / name
    folder.mkdir(parents=True)
    return [
        {
            "command": command,
            "condition": condition,
            "minutes": round(minutes, 2),
            "gigabytes": round(gigabytes, 2),
            "target": {"minutes": target[0], "gigabytes": target[1]},
            "hardware": hardware(),
            "commit": provenance.commit(),
        }
        for command, condition, (minutes, gigabytes), target in GROUPS[name](folder)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--keep", type=Path, help="a new folder, in which the books are kept")
    args = parser.parse_args()
    if unknown := set(args.names) - set(GROUPS):
        parser.error(f"nothing is called {min(unknown)}; choose from {', '.join(GROUPS)}")
    names = args.names or list(GROUPS)
    if args.keep and any((args.keep / name).exists() for name in names):
        parser.error(f"{args.keep} holds an earlier build, whose cache would count. Name another.")
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            record[name] = measure(name, (args.keep or Path(scratch)).resolve())
            ordered = {group: record[group] for group in GROUPS if group in record}
            RECORD.write_text(json.dumps(ordered, indent=1) + "\n")


if __name__ == "__main__":
    main()
