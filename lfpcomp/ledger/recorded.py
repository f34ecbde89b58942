"""Record the scores on real data in ``data/results``, or check them against a fresh run.

Run ``python -m lfpcomp.ledger.recorded [--check] [--profile paper] [STUDY ...]``.
"""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isclose, isnan
from pathlib import Path
from typing import Any

from ..errors import MissingData
from ..evaluation.runner import execution
from ..studies.study import PROFILES, Tables
from .inputs import STUDIES, get_study, members
from .results import FORMAT_VERSION, RECORDED, Results, read_record, results_folder
from .run import run_study
from .sources import at_hand
from .stored import read_results
from .verdicts import judge

#: A fresh value may differ from its record by this much, or by this fraction of it.
ABSOLUTE, RELATIVE = 0.02, 0.05
#: Scores are small. A table with more cells than this is not kept in the repository.
MOST_CELLS = 50_000


def runs(study: str, profile: str, only: Sequence[str] = (), own: bool = True) -> Iterator[Results]:
    """Run a study on each of its data sets on disk; for the others, take any run in results/."""
    present = at_hand(study)
    for dataset in only or filter(members, get_study(study).datasets):
        folder = results_folder() / study / dataset / profile
        if dataset in present or only:
            try:
                yield run_study(study, dataset, profile=profile)
            except MissingData as reason:
                print(f"{study} on {dataset}: its record is left alone. {reason}")
        elif own and folder.is_dir() and _is_current(folder):
            yield read_results(folder)
        elif not any(dataset in members(name) for name in present):
            print(f"{study} on {dataset}: not on disk, so its record is left alone")


def _is_current(folder: Path) -> bool:
    record = read_record(folder)
    return record["format_version"] == FORMAT_VERSION and record["seed"] == 0


def record(results: Results, root: Path = RECORDED) -> Path:
    """Store a run on a registered data set for everyone: its scores, with no sample and no path."""
    if results.stand_in:
        raise ValueError(f"{results.dataset} is a stand-in, so its results cannot be recorded.")
    if not members(results.dataset):
        raise ValueError(f"{results.dataset} is not a registered data set, so none could check it.")
    if results.record.get("changes") or results.record.get("failed"):
        raise ValueError("Only a whole run with the profile's own settings can be recorded.")
    tables = Tables()
    tables.skipped = _no_paths(results.tables.skipped)
    for name, table in results.tables.items():
        if table.size <= MOST_CELLS:
            tables[name] = table
        elif not name.startswith("example_"):
            tables.skipped[name] = "It is too large to record, so it needs the recording on disk."
    kept = replace(results, tables=tables, record=_no_paths(results.record))
    return kept.save(root, figures=False)


def _no_paths(value: Any) -> Any:
    """Return a record with only the file's name wherever a message gave a whole path."""
    if isinstance(value, dict):
        return {key: _no_paths(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_no_paths(item) for item in value]
    folders = r"(?<![\w:/.])(?:[A-Z]:)?[/\\](?:[^\s/\\]+[/\\])+"
    return re.sub(folders, "", value) if isinstance(value, str) else value


def rejudged(results: Results) -> Results:
    """Return stored results with today's measures and rules applied to their tables."""
    study = get_study(results.record["study"])
    # A measure whose table is not stored stays as it was.
    measures = {name: m for name, m in results.measures.items() if name in study.measures}
    measures |= study.measure(results.tables)
    rows = judge(results.record, measures, results.readings)
    return replace(results, measures=measures, ledger=rows)


def disagreements(fresh: Results, root: Path = RECORDED) -> list[str]:
    """Return each way in which a run differs from its record: rows, verdicts, rules or values."""
    folder = root / fresh.record["study"] / fresh.dataset / fresh.record["profile"]
    if not folder.is_dir():
        return ["there is no record"]
    recorded = read_results(folder)
    old, new = (r.ledger.set_index("id") for r in (recorded, fresh))
    found = [f"{name} is in only one" for name in old.index.symmetric_difference(new.index)]
    for name in old.index.intersection(new.index):
        for column in ("verdict", "evidence", "rule", "variant", "status"):
            if old[column][name] != new[column][name]:
                found.append(f"{name}: {old[column][name]!r} became {new[column][name]!r}")
    for name, measure in recorded.measures.items():
        now = fresh.measures[name].value if name in fresh.measures else float("nan")
        same = isclose(measure.value, now, abs_tol=ABSOLUTE, rel_tol=RELATIVE)
        if not same and not (isnan(measure.value) and isnan(now)):
            found.append(f"{name}: {measure.value:.3g} became {now:.3g}")
    return found


def main(argv: Sequence[str] | None = None) -> int:
    """Record or check, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES, metavar="STUDY")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true", help="compare only; write nothing")
    mode.add_argument(
        "--rejudge", action="store_true", help="apply today's measures and rules to stored tables"
    )
    parser.add_argument("--profile", choices=PROFILES, default="default")
    parser.add_argument("--dataset", action="append", default=[], help="only this data set")
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one per core)")
    args, failed = parser.parse_args(argv), False
    if unknown := set(args.studies) - set(STUDIES):
        parser.error(f"no study is called {min(unknown)}; choose from {', '.join(STUDIES)}")
    if unknown := {name for name in args.dataset if not members(name)}:
        parser.error(f"no data set is called {min(unknown)}; see `lfpcomp datasets`")
    with execution(args.jobs):
        for study in args.studies:
            found = runs(study, args.profile, args.dataset, own=not args.check)
            if args.rejudge:
                folders = filter(_is_current, sorted((RECORDED / study).glob("*/[!.]*/")))
                found = (rejudged(read_results(folder)) for folder in folders)
            for results in found:
                label = f"{study} on {results.dataset}"
                if results.stand_in:
                    print(f"{label}: a stand-in, which is never recorded")
                elif args.check:
                    faults = disagreements(results)
                    failed |= bool(faults)
                    print(f"{label}: {'; '.join(faults) or 'agrees with the record'}", flush=True)
                else:
                    print(f"{label}: recorded in {record(results)}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
