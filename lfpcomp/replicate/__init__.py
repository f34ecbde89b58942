"""``lfpcomp replicate``: fetch the public recordings, run the studies, and build the book."""

import argparse
from pathlib import Path

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments. This imports nothing heavy, so that ``--help`` is quick."""
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        help="for the book and results/ (default: this folder if it holds the book, "
        "else lfpcomp-book)",
    )
    how_much = parser.add_mutually_exclusive_group()
    how_much.add_argument(
        "--quick",
        action="store_true",
        help="one open recording (1.1 GB, no account), for a first verdict on real LFP",
    )
    how_much.add_argument(
        "--accept-terms",
        action="store_true",
        help="agree to CRCNS's terms, and fetch DREAM too, with the account in CRCNS_USERNAME and "
        "CRCNS_PASSWORD",
    )
    stop = parser.add_mutually_exclusive_group()
    stop.add_argument("--plan", action="store_true", help="only say what would be downloaded")
    stop.add_argument("--fetch-only", action="store_true", help="download and check, then stop")
    stop.add_argument("--no-book", action="store_true", help="run the studies but build no book")
    parser.add_argument(
        "--profile", choices=["default", "paper"], help="paper: the papers' sizes and repeats"
    )
    parser.add_argument(
        "--jobs",
        type=int,
        default=-1,
        help="processes (default: as many as cores and memory allow)",
    )
    parser.add_argument(
        "--max-memory", type=float, metavar="GB", help="memory to plan for (default: what is free)"
    )


def run(args: argparse.Namespace) -> int:
    """Replicate, and return 0; or 1 if a step failed; or 3 if only some data are missing."""
    from .steps import replicate

    return replicate(args)
