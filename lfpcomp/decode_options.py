"""The options of ``lfpcomp decode``, and what it prints. Importing this module is quick."""

import argparse
import sys
import warnings
from dataclasses import fields
from typing import Any

from . import read_options
from .errors import DataWarning

_TOP = ("trials", "kinematics", "test", "test_trials", "test_kinematics", "strict", "overwrite")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add every option of ``lfpcomp decode`` but those that all commands share."""
    add: Any = parser.add_argument
    add(
        "recording",
        help="FIF, EDF, BrainVision, NSx, NEV, NWB, .mat, .npy, .npz, DREAM, NeuroTycho",
    )
    add(
        "--method",
        required=True,
        choices=["ince", "flint", "chao"],
        help="ince decodes direction, chao trajectories, flint either",
    )
    add("--out", required=True, metavar="DIR", help="folder for the scores, record and report")
    add("--trials", metavar="FILE", help="table of onset (s) and direction (degrees)")
    add("--kinematics", metavar="FILE", help="table of time (s) and a column per variable")
    add("--test", metavar="RECORDING", help="train on the first recording and score on this one")
    add("--test-trials", metavar="FILE", help="the test recording's trials")
    add("--test-kinematics", metavar="FILE", help="the test recording's kinematics")
    add("--strict", action="store_true", help="causal filters, and contiguous folds in time order")
    add("--overwrite", action="store_true", help="replace results already in DIR")

    add = parser.add_argument_group("analysis").add_argument
    add("--target", choices=["direction", "trajectory"], help="for flint, when both are at hand")
    add("--source", choices=["field", "spikes"], help="default: field potentials, if any")
    add("--window", type=float, nargs=2, metavar=("START", "END"), help="seconds from onset")
    add("--bands", type=_band, nargs="+", metavar="LOW-HIGH", help="hertz, in place of the paper's")
    add("--mains", type=int, choices=[50, 60], help="line frequency to remove, in hertz")
    add("--folds", type=int, metavar="N", help="default: 10, or 5 for chao")
    add("--repeats", type=int, metavar="N", help="of the shuffled folds of trials (default: 3)")
    add("--surrogates", type=int, metavar="N", help="reruns that measure chance (default: 0)")
    add("--keep-flagged", action="store_true", help="use noisy, clipped and repeated channels")

    read_options.add_arguments(parser)


def _band(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split("-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band such as 48-200") from None
    return low, high


def run(args: argparse.Namespace) -> None:
    """Decode, write the folder, and print the score. What was dropped or assumed goes to stderr."""
    from .pipeline import DecodeOptions, decode
    from .pipeline._report import remarks

    names = [*_TOP, "seed", "out", *(f.name for f in fields(DecodeOptions))]
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    given |= read_options.given(args)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # each is among the remarks
        result = decode(args.recording, args.method, **given)
    for remark in remarks(result.record):
        print("Note:", "".join(c if c.isprintable() else " " for c in remark), file=sys.stderr)
    print(result)
    print(f"Wrote scores.csv, predictions.csv, record.json and report.html to {args.out}")
