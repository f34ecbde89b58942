"""Test the rules: run each on many seeds with its effect planted, and many without.

Run ``python -m lfpcomp.ledger.calibration [PAPER ...]``. It writes ``data/calibration/PAPER.csv``.
An interrupted run resumes from the cache, and a change of margins or measures reuses it.
"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import joblib
import pandas as pd
from tqdm import tqdm

from .._files import atomic, working_folder
from ..errors import DataWarning, MissingData
from ..evaluation.runner import execution
from ..studies.published import PAPERS, claims_of
from ..studies.study import Measure, Tables
from . import rates
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD, Rule
from .run import Run, get_study


class _OnDemand(Tables):
    """Tables whose analyses run when first looked up: most simulations test only a few claims."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run, self._waiting = run, list(run.study.analyses)

    def __contains__(self, name: object) -> bool:
        named = [f for f in self._waiting if name in getattr(f, "tables", [f.__name__])]
        for analysis in named or [f for f in self._waiting if not hasattr(f, "tables")]:
            if super().__contains__(name) or name in self.skipped:
                break
            self._waiting.remove(analysis)
            self._run.add(analysis, self)
        return super().__contains__(name)

    def __missing__(self, name: str) -> pd.DataFrame:
        return self[name] if name in self else super().__missing__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def measure_once(
    paper: str, simulation: str, seed: int, names: Sequence[str], cache: bool | str = False
) -> dict[str, Measure]:
    """Return those of the named measures that one seed of a small simulation gives."""
    study, found = get_study(paper), {}
    run = Run(study, simulation, "calibration", seed)
    with execution(1, cache=cache), warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # these recordings are small on purpose
        run.listed  # noqa: B018  (raises if the simulation needs data that are not on disk)
        tables = _OnDemand(run)
        for name in names:
            try:
                found[name] = study.measures[name](tables)
            except MissingData:
                continue
    return found


def simulations_of(paper: str) -> dict[str, dict[str, Rule]]:
    """Return, for each simulation that a paper's claims name, the rules that it exercises."""
    found: dict[str, dict[str, Rule]] = {}
    for claim in claims_of(paper):
        for simulation in f"{claim['planted']} {claim['absent']}".split():
            found.setdefault(simulation, {})[claim["id"]] = Rule.of(claim, "simulated")
    return found


def calibrate(
    paper: str, simulation: str, seeds: int = rates.SEEDS, n_jobs: int = -1, cache: bool = True
) -> pd.DataFrame:
    """Return a row per seed and claim, with the measure, the rule's outcome and its cause.

    Raises MissingData if the simulation is built on a recording that is not on disk.
    """
    rules = simulations_of(paper)[simulation]
    folder = cache and str(working_folder() / ".lfpcomp_cache")
    once = joblib.delayed(measure_once)
    calls = (once(paper, simulation, seed, list(rules), folder) for seed in range(seeds))
    runs = joblib.Parallel(n_jobs, return_as="generator")(calls)
    found = []
    for seed, measures in enumerate(tqdm(runs, simulation, seeds, disable=None, leave=False)):
        for name, rule in rules.items():
            outcome, why = rule.decide(measures[name]) if name in measures else ("missing", "")
            found.append((name, simulation, str(rule), seed, measures.get(name, ""), outcome, why))
    columns = ["id", "simulation", "rule", "seed", "obtained", "outcome", "why"]
    return pd.DataFrame(found, columns=columns)


def count(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Count :func:`calibrate`'s outcomes, a row per claim."""
    found = [
        (*key, len(own), *((own == o).sum() for o in (UPHELD, NOT_UPHELD, INCONCLUSIVE, "missing")))
        for key, own in outcomes.groupby(["id", "simulation", "rule"], sort=False)["outcome"]
    ]
    return pd.DataFrame(found, columns=rates.COUNTS)


def _store(paper: str, counts: pd.DataFrame) -> None:
    """Replace one simulation's rows, and drop those that no claim asks for any more."""
    wanted = [(name, sim) for sim, rules in simulations_of(paper).items() for name in rules]
    rows = [*rates.read_counts(paper).to_dict("records"), *counts.to_dict("records")]
    latest = {(row["id"], row["simulation"]): row for row in rows}
    with atomic(rates.CALIBRATION / f"{paper}.csv") as scratch:
        pd.DataFrame([latest[key] for key in wanted if key in latest]).to_csv(scratch, index=False)


def main(argv: Sequence[str] | None = None) -> int:
    """Calibrate, print each rule's standing, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=PAPERS, metavar="PAPER")
    parser.add_argument("--only", nargs="+", metavar="SIMULATION", help="keep the others' records")
    parser.add_argument(
        "--seeds", type=int, default=rates.SEEDS, help="fewer than 20 is a trial: nothing is kept"
    )
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one per core)")
    parser.add_argument("--verbose", action="store_true", help="print every run's measures")
    args = parser.parse_args(argv)
    if unknown := set(args.papers) - set(PAPERS):
        parser.error(f"no paper is called {min(unknown)}; choose from {', '.join(PAPERS)}")
    known = {name for paper in args.papers for name in simulations_of(paper)}
    if unknown := set(args.only or ()) - known:
        parser.error(f"no claim names {min(unknown)}; choose from {', '.join(sorted(known))}")
    if args.seeds < 1 or args.jobs == 0:
        parser.error("give at least one seed and one job")
    for paper in args.papers:
        for simulation in simulations_of(paper):
            if args.only and simulation not in args.only:
                continue
            try:
                outcomes = calibrate(paper, simulation, args.seeds, args.jobs)
            except MissingData as reason:
                print(f"{paper} on {simulation}: its record is left alone. {reason}")
                continue
            if args.verbose:
                for row in outcomes.sort_values("id", kind="stable").itertuples():
                    print(f"{row.id} seed {row.seed}: {row.obtained} {row.outcome}: {row.why}")
            print(count(outcomes).to_string(index=False), end="\n\n", flush=True)
            if args.seeds >= rates.SEEDS:
                _store(paper, count(outcomes))
        if args.seeds >= rates.SEEDS:
            for row in rates.calibration_rates(paper).itertuples():
                print(f"{paper} {row.id}: {row.verdict}{row.why and ': '}{row.why}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
