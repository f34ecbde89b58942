"""The ``lfpcomp`` command. Heavy imports wait until a subcommand needs them."""

import argparse
import ast
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from . import __version__, decode_options, replicate
from ._files import write_csv


def build_parser() -> argparse.ArgumentParser:
    """Return the parser for every subcommand."""
    parser = argparse.ArgumentParser(
        prog="lfpcomp", description="Rerun four papers on decoding movement from field potentials."
    )
    parser.add_argument("--version", action="version", version=f"lfpcomp {__version__}")
    parser.add_argument("--debug", action="store_true", help="show an error's traceback")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:])
        sub.add_argument(
            "--debug",
            action="store_true",
            default=argparse.SUPPRESS,
            help="show an error's traceback",
        )
        sub.set_defaults(action=action, parser=sub)
        return sub

    command("datasets", _datasets, "list the real data sets, their terms, and what is on disk")

    sub = command("fetch", _fetch, "download a data set into the data home")
    sub.add_argument("name", help="a name from `lfpcomp datasets`")
    sub.add_argument("--accept-terms", action="store_true", help="agree to the data set's terms")

    sub = command("run", _run, "rerun one study and write its tables and figures")
    sub.add_argument("study", help="ince2009, ince2010, flint2012, chao2010, audit or comparison")
    sub.add_argument(
        "--dataset",
        default="simulated",
        help="a data set's name, several joined by +, or a path (default: simulated)",
    )
    sub.add_argument(
        "--out", type=Path, help="write to OUT/STUDY/DATASET/PROFILE (default: results)"
    )
    sub.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="run a variant, with one of the study's settings changed; may be repeated",
    )
    sub.add_argument("--no-figures", action="store_true", help="write only the tables")
    _add_profile(sub)
    _add_execution(sub)

    sub = command("claims", _claims, "show the ledger of claims and verdicts, central ones first")
    sub.add_argument("--central", action="store_true", help="only the claims of the abstracts")
    sub.add_argument(
        "--calibration", action="store_true", help="show how each rule does on simulations"
    )
    sub.add_argument("--csv", action="store_true", help="write CSV, with every column")
    sub.add_argument("--results", type=Path, help="add the runs in this folder (default: results)")

    sub = command("book", _book, "write the book's sources to a folder and build them")
    sub.add_argument("folder", type=Path, help="a new folder, or one that holds the book already")
    sub.add_argument("--no-build", action="store_true", help="only write the sources")
    sub.add_argument("--strict", action="store_true", help="treat the build's warnings as errors")
    _add_profile(sub)

    summary = "fetch the papers' public data, run the studies on it and build the book"
    replicate.add_arguments(command("replicate", replicate.run, summary))

    sub = command("decode", _decode, "score or compare decoders on your own recordings")
    decode_options.add_arguments(sub)
    _add_execution(sub)

    sub = command("predict", decode_options.run_predict, "apply a saved model to a recording")
    decode_options.add_predict_arguments(sub)

    summary = "show what would be read from a recording, a folder or a data set, and how"
    decode_options.add_inspect_arguments(command("inspect", decode_options.run_inspect, summary))
    return parser


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no value. Write it as in n_cycles=7.")
    try:
        return name, ast.literal_eval({"true": "True", "false": "False"}.get(value, value))
    except (ValueError, SyntaxError):
        return name, value


def _add_profile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile", choices=["default", "paper"], help="paper: the papers' sizes and repeats"
    )


def _add_execution(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("execution")
    group.add_argument("--seed", type=int, default=0, help="seed of all randomness (default: 0)")
    group.add_argument("--jobs", type=int, default=-1, help="processes (default: one per core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    group.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")


def _execution(args: argparse.Namespace) -> AbstractContextManager[None]:
    from .evaluation.runner import execution

    if args.seed < 0:
        raise ValueError(f"The seed is {args.seed}. Give 0 or more.")
    return execution(args.jobs, scheduler=args.scheduler, cache=not args.no_cache)


def _datasets(args: argparse.Namespace) -> None:
    from . import datasets
    from .ledger.report import wrap

    print(f"Data home: {datasets.data_home()}")
    for dataset in datasets.REGISTRY.values():
        print(f"\n{dataset.name} ({'on disk' if dataset.on_disk else 'not on disk'})")
        lines = [dataset.title, f"Credit: {dataset.credit}", f"Terms: {dataset.terms}"]
        for line in lines if dataset.on_disk else [*lines, dataset.how_to_get]:
            print(wrap(line, "  "))


def _fetch(args: argparse.Namespace) -> int:
    from . import datasets

    folder = datasets.fetch(args.name, accept_terms=args.accept_terms)
    dataset = datasets.get(args.name)
    print(f"{args.name} is in {folder}\nCredit: {dataset.credit}")
    if missing := [file.name for file in (*dataset.missing, *dataset.still_wanted)]:
        print(f"Still missing: {', '.join(missing)}.")
    return datasets.INCOMPLETE if missing else 0


def _run(args: argparse.Namespace) -> None:
    from .ledger import report, run_study
    from .ledger.results import results_folder

    out = args.out or results_folder()
    nearest = next(path for path in [out, *out.resolve().parents] if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):  # now, not after the work
        raise PermissionError(f"Cannot write a folder in {nearest}. Choose another --out.")
    with _execution(args):
        results = run_study(
            args.study,
            args.dataset,
            profile=args.profile,
            seed=args.seed,
            changes=dict(args.set),
            keep_going=not args.debug,
        )
    print(report.summary(results))
    failed = "; ".join(f"{name} failed ({why})" for name, why in results.record["failed"].items())
    if not results.tables:
        raise ValueError(f"No analysis of {args.study} can run on {args.dataset}; see above.")
    folder = results.save(out, figures=not args.no_figures)
    print(f"\nWrote {len(results.tables)} tables to {folder}", flush=True)
    if figures := list(folder.glob("figures/*.png")):
        print(f"Wrote {len(figures)} figures, as PNG and PDF, to {folder / 'figures'}")
    if failed:
        raise ValueError(f"{failed}. The rest is saved. Add --debug for the traceback.")


def _claims(args: argparse.Namespace) -> None:
    from .ledger import calibration_rates, ledger, report

    if args.results and not args.results.is_dir():
        raise FileNotFoundError(f"{args.results} is not a folder. Give `lfpcomp run`'s --out.")
    table = calibration_rates() if args.calibration else ledger(args.results)
    if args.central:
        table = table[table["central"] != ""]
    if args.csv:
        write_csv(table, sys.stdout)
    else:
        print(report.calibration(table) if args.calibration else report.whole(table))


def _book(args: argparse.Namespace) -> None:
    from .book.build import build, write_sources

    write_sources(args.folder)
    if not args.no_build:
        print(f"The book is at {build(args.folder, profile=args.profile, strict=args.strict)}")


def _decode(args: argparse.Namespace) -> None:
    with _execution(args):
        decode_options.run(args)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page may lack "²" or "±"
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = build_parser()
    args, status = parser.parse_args(argv), None
    lacking = _flags(parser) - _flags(args.parser)

    def complain(text: str) -> None:
        print(f"lfpcomp: {_without_flags(text, lacking)}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            if not args.debug:
                warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            status = args.action(args)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `lfpcomp claims | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        complain("interrupted. The same command resumes from the cache.")
        return 130
    except Exception as error:
        if args.debug:
            raise
        expected = isinstance(error, ValueError | OSError | ImportError | MemoryError)
        hint = "" if expected else f" ({type(error).__name__}; add --debug for the traceback)"
        message = " ".join([str(error), *getattr(error, "__notes__", ())])
        complain(f"error: {' '.join(message.split())}{hint}")
        return 1
    return status or 0


def _flags(parser: argparse.ArgumentParser) -> set[str]:
    """Return the options of a command, or of all of them."""
    flags = set()
    for action in parser._actions:
        flags |= set(action.option_strings)
        if isinstance(action.choices, dict):
            flags = flags.union(*map(_flags, action.choices.values()))
    return flags


def _without_flags(message: str, lacking: set[str]) -> str:
    """Drop a message's advice to use options that only other commands have.

    Advice that spells out the other command stays, and so does the first clause, with the cause.
    """
    kept = []
    for number, clause in enumerate(re.split(r"(?<=[.;]) (?=[A-Z-])|(?<=;) ", message)):
        named = lacking.intersection(re.findall(r"--[a-z][a-z-]*[a-z]", clause))
        if not named or re.search(r"\blfpcomp [a-z]+\b.* --", clause):
            kept.append(clause)
        elif number == 0:
            kept.append(re.sub(f"--({'|'.join(flag[2:] for flag in named)})", r"\1", clause))
        else:
            kept[-1] = re.sub(";$", ".", kept[-1])
    return " ".join(kept)
