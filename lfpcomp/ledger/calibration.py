"""Test the rules: run each on many seeds of simulations in which the answer is known.

Run ``python -m lfpcomp.ledger.calibration [PAPER ...]``. It writes ``data/calibration/PAPER.csv``,
and in ``downloads.csv`` what each archive can decide.
An interrupted run resumes from the cache, and a change of margins or measures reuses it.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import joblib
import pandas as pd
from tqdm import tqdm

from .._files import atomic, working_folder
from ..errors import DataWarning, MissingData
from ..evaluation.runner import execution
from ..studies.published import PAPERS, claims_of
from ..studies.study import Measure
from . import rates
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD, Rule, simulations_for
from .forecast import record_forecast
from .inputs import get_study
from .readings import UNMEASURED, survives
from .run import Run


def measure_once(
    paper: str, simulation: str, seed: int, names: Sequence[str], cache: bool | str = False
) -> dict[str, Measure]:
    """Return those of the named measures that one seed of a small simulation gives."""
    with _simulated(paper, simulation, seed, cache) as run:
        return run.measure(names)


@contextmanager
def _simulated(paper: str, simulation: str, seed: int, cache: bool | str) -> Iterator[Run]:
    run = Run(get_study(paper), simulation, "calibration", seed)
    with execution(1, cache=cache), warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # these recordings are small on purpose
        run.listed  # noqa: B018  (raises if the simulation needs data that are not on disk)
        yield run


def _judge_once(paper: str, simulation: str, seed: int, cache: bool | str) -> list[tuple]:
    """Return a row for each claim that one seed of a simulation tests.

    Where refutations are counted, each must survive the study's readings, as on real data.
    """
    claims = [claim for claim in claims_of(paper) if simulation in simulations_for(claim)]
    with _simulated(paper, simulation, seed, cache) as run:
        measures = run.measure(claim["id"] for claim in claims)
        rows = []
        for claim in claims:
            name, rule = claim["id"], Rule.of(claim, "simulated")
            outcome, why = rule.decide(measures[name]) if name in measures else ("missing", "")
            counted = simulation in f"{claim['nuisance']} {claim['contrary']}".split()
            if outcome == NOT_UPHELD and counted:
                reread = run.reread({name: measures[name].signal or run.facts["signal"]})
                others = {k: rule.decide(v.get(name, UNMEASURED))[0] for k, v in reread.items()}
                outcome, why = survives(outcome, why, others)
            rows.append((name, simulation, str(rule), seed, measures.get(name, ""), outcome, why))
    return rows


def simulations_of(paper: str) -> dict[str, dict[str, Rule]]:
    """Return, for each simulation that a paper's claims name, the rules that it exercises."""
    found: dict[str, dict[str, Rule]] = {}
    for claim in claims_of(paper):
        for simulation in simulations_for(claim):
            found.setdefault(simulation, {})[claim["id"]] = Rule.of(claim, "simulated")
    return found


def calibrate(
    paper: str, simulation: str, seeds: int = rates.SEEDS, n_jobs: int = -1, cache: bool = True
) -> pd.DataFrame:
    """Return a row per seed and claim, with the measure, the rule's outcome and its cause.

    Raises MissingData if the simulation is built on a recording that is not on disk.
    """
    folder = cache and str(working_folder() / ".lfpcomp_cache")
    calls = (joblib.delayed(_judge_once)(paper, simulation, seed, folder) for seed in range(seeds))
    runs = joblib.Parallel(n_jobs, return_as="generator")(calls)
    rows = [row for run in tqdm(runs, simulation, seeds, disable=None, leave=False) for row in run]
    columns = ["id", "simulation", "rule", "seed", "obtained", "outcome", "why"]
    return pd.DataFrame(rows, columns=columns)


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
    parser.add_argument(
        "--only", nargs="+", metavar="SIMULATION", help="or `downloads`; keep the others' records"
    )
    parser.add_argument(
        "--seeds", type=int, default=rates.SEEDS, help="fewer than 20 is a trial: nothing is kept"
    )
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one per core)")
    parser.add_argument("--verbose", action="store_true", help="print every run's measures")
    args = parser.parse_args(argv)
    if unknown := set(args.papers) - set(PAPERS):
        parser.error(f"no paper is called {min(unknown)}; choose from {', '.join(PAPERS)}")
    known = {name for paper in args.papers for name in simulations_of(paper)} | {"downloads"}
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
        if args.seeds >= rates.SEEDS and (not args.only or "downloads" in args.only):
            print(record_forecast(paper).to_string(index=False), end="\n\n", flush=True)
        if args.seeds >= rates.SEEDS:
            for row in rates.calibration_rates(paper).itertuples():
                print(f"{paper} {row.id}: {row.verdict}{row.why and ': '}{row.why}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
