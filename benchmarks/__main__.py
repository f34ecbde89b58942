"""Run the benchmarks on one thread: python -m benchmarks [--record] [NAME ...]."""

import argparse
import json
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.common import hardware
from lfpcomp import provenance

NAMES = ["ince", "flint", "chao", "stream", "reduce", "own"]


def judged(row):
    """Return the ratio to the peer, the target in words, and whether it is met."""
    if row.at_least > 0:
        ratio = row.theirs / row.ours
        return ratio, f"at least {row.at_least:g}x faster", ratio >= row.at_least
    if not row.at_most > 0:
        return row.theirs / row.ours, "", None
    ratio = row.ours / row.theirs
    if row.peer:
        return ratio, f"at most {row.at_most:g}x", ratio <= row.at_most
    return ratio, f"at most {row.at_most:g} {row.unit}", row.ours <= row.at_most


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--record", action="store_true", help="rewrite data/benchmarks.json")
    args = parser.parse_args()
    if args.record and args.names:
        parser.error("--record needs every benchmark, from one run")
    found = []
    for name in args.names or NAMES:
        module = import_module(f"benchmarks.{name}")
        with threadpool_limits(1):
            for row in module.run():
                ratio, target, met = judged(row)
                found.append(
                    asdict(row) | {"group": name, "ratio": ratio, "target": target, "met": met}
                )
                peer = (
                    f"; {row.peer}: {row.theirs:.3g} {row.unit}; {ratio:.3g}x" if row.peer else ""
                )
                outcome = f" [{target}: {'met' if met else 'MISSED'}]" if target else ""
                print(f"{row.job}: {row.ours:.3g} {row.unit}{peer}{outcome}", flush=True)
    if args.record:
        table = pd.DataFrame(found).drop(columns=["at_least", "at_most"])
        record = {
            "hardware": hardware(),
            "commit": provenance.commit(),
            "versions": provenance.versions(),
            "rows": json.loads(table.to_json(orient="records", double_precision=4)),
        }
        path = Path(__file__).parents[1] / "data" / "benchmarks.json"
        path.write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    main()
