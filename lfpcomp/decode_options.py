"""The options of ``decode``, ``predict`` and ``inspect``, and what they print. A quick import."""

import argparse
import re
import sys
import warnings
from dataclasses import fields
from typing import Any

from . import read_options
from .errors import DataWarning

_TOP = ("trials", "kinematics", "test", "test_trials", "test_kinematics", "strict", "overwrite")
_FORMATS = "a file or folder in any format that lfpcomp reads, or a data set's name"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add every option of ``lfpcomp decode`` but those that all commands share."""
    add: Any = parser.add_argument
    # Optional only so that `--method ince day1.edf`, where --method takes both, can be mended.
    add("recording", nargs="?", help=f"{_FORMATS}; or a folder of recordings, to score each")
    add(
        "--method",
        required=True,
        nargs="+",
        metavar="NAME",
        help="ince or auto (ours) for direction, chao for trajectories, flint for either, all for "
        "these four; a baseline such as waveform-lda or ridge; or MODULE:OBJECT for your own. "
        "Several are compared",
    )
    add("--out", required=True, metavar="DIR", help="folder for the scores, record and report")
    add("--trials", metavar="FILE", help="table of onset (s) and direction (degrees)")
    add("--kinematics", metavar="FILE", help="table of time (s) and a column per variable")
    add("--test", metavar="RECORDING", help="train on the first recording and score on this one")
    add("--test-trials", metavar="FILE", help="the test recording's trials")
    add("--test-kinematics", metavar="FILE", help="the test recording's kinematics")
    add("--strict", action="store_true", help="causal filters, and contiguous folds in time order")
    add("--save-model", metavar="FILE", help="also fit on the whole first recording, and save")
    add("--overwrite", action="store_true", help="replace results already in DIR, or the model")

    add = parser.add_argument_group("analysis").add_argument
    add("--target", choices=["direction", "trajectory"], help="when both are at hand")
    add("--source", choices=["field", "spikes"], help="default: field potentials, if any")
    add("--window", type=float, nargs=2, metavar=("START", "END"), help="seconds from onset")
    add("--bands", type=_band, nargs="+", metavar="LOW-HIGH", help="hertz, in place of the paper's")
    add("--mains", type=int, choices=[50, 60], help="line frequency to remove, in hertz")
    add("--folds", type=int, metavar="N", help="default: 10, or 5 for chao")
    add("--repeats", type=int, metavar="N", help="of the shuffled folds of trials (default: 3)")
    add("--surrogates", type=int, metavar="N", help="reruns that measure chance (default: 0)")
    add("--keep-flagged", action="store_true", help="use noisy, clipped and repeated channels")
    add("--mask-bursts", action="store_true", help="leave out bursts that the whole array shares")
    add("--official-split", action="store_true", help="score on the trials whose split is test")

    read_options.add_arguments(parser)


def _band(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split("-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band such as 48-200") from None
    return low, high


def run(args: argparse.Namespace) -> None:
    """Decode, write the folder, and print the score. What was dropped or assumed goes to stderr."""
    from .io import is_study
    from .pipeline import DecodeOptions, compare, decode, remarks
    from .pipeline.headline import against_chance

    if args.recording is None and len(args.method) < 2:
        raise ValueError("No recording is given. Name one, as in `lfpcomp decode day1.edf ...`.")
    recording = args.method.pop() if args.recording is None else args.recording
    names = [*_TOP, "seed", "out", "save_model", *(f.name for f in fields(DecodeOptions))]
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    given |= read_options.given(args)
    several = is_study(recording)
    if several and args.save_model:
        raise ValueError("--save-model keeps the decoder of one recording. Name one file.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # each is among the remarks
        result = (
            compare(args.method, recording, **given)
            if several
            else decode(recording, args.method, **given)
        )
    _say(remarks(result.record))
    print(result if several else f"{result}\n{against_chance(result.record)}")
    print(f"Wrote scores.csv, predictions.csv, record.json and report.html to {args.out}")
    if args.save_model:
        print(f"Saved the model to {args.save_model}")


def _say(notes: list[str]) -> None:
    for note in notes:
        print("Note:", "".join(c if c.isprintable() else " " for c in note), file=sys.stderr)


def add_predict_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``lfpcomp predict``."""
    add: Any = parser.add_argument
    add("model", help="a file from `lfpcomp decode --save-model`")
    add("recording", help=_FORMATS)
    add("--out", required=True, metavar="FILE", help="CSV file for the predictions")
    add("--trials", metavar="FILE", help="table of onsets (s); directions are not needed")
    add("--recalibrate", action="store_true", help="first adjust to this recording, with no labels")
    add("--first", type=float, metavar="S", help="recalibrate on these seconds; predict the rest")
    add("--overwrite", action="store_true", help="replace FILE")
    read_options.add_arguments(parser)


def run_predict(args: argparse.Namespace) -> None:
    """Apply a saved model, and write its predictions."""
    from .pipeline import predict

    names = ("trials", "recalibrate", "first", "out", "overwrite")
    given = {name: getattr(args, name) for name in names} | read_options.given(args)
    table = predict(args.model, args.recording, **given)
    _say(table.attrs["notes"])
    print(f"Wrote {len(table):,} predictions of {', '.join(table.columns[1:])} to {args.out}")


def add_inspect_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``lfpcomp inspect``."""
    parser.add_argument("recording", help=f"{_FORMATS}; or a folder of recordings")
    parser.add_argument("--trials", metavar="FILE", help="table of onset and direction")
    parser.add_argument("--kinematics", metavar="FILE", help="table of time and movement")
    read_options.add_arguments(parser)


def run_inspect(args: argparse.Namespace) -> int:
    """Print what would be read, and how. Return 1 if it would be refused."""
    from .pipeline import inspect

    tables = {"trials": args.trials, "kinematics": args.kinematics}
    text = inspect(args.recording, **tables, **read_options.given(args))
    print(text)
    return int(bool(re.search(r"(?m)^(# )?Refused\b", text)))
