"""The reading options that several commands share. Importing this module is quick."""

import argparse
from dataclasses import fields
from typing import Any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of :class:`lfpcomp.io.ReadOptions` to a command."""
    add: Any = parser.add_argument_group("reading the recording").add_argument
    add("--sfreq", type=float, metavar="HZ", help="sampling rate of a .mat, .npy or .npz file")
    add("--bin-width", type=float, metavar="S", help="of binned counts or features")
    add("--kind", choices=["field", "counts", "features"], help="what the signal is")
    add("--variable", metavar="NAME", help="the array, or NWB series, that holds the signal")
    add(
        "--layout",
        metavar="AXES",
        help="channels-first, channels-last, or as channels,times,trials",
    )
    add("--unit", choices=["V", "mV", "uV"], help="an array's unit")
    add("--tmin", type=float, metavar="S", help="start of each epoch in a 3-D array, from onset")
    add("--channels", nargs="+", metavar="NAME", help="channels to use; 'G*' is a pattern")
    add("--bads", nargs="+", metavar="NAME", help="channels to leave out")
    add("--no-reduce", dest="reduce", action="store_false", help="keep a rate above 2.5 kHz")
    add("--position", metavar="NAME", help="the array, or NWB series, that holds the movement")
    add("--index", type=int, metavar="N", help="which recording of a DREAM file, from 1")
    add("--markers", nargs="+", metavar="NAME", help="NeuroTycho's markers, in their order")
    add("--arm", choices=["left", "right"], help="NeuroTycho's reaching arm")
    add("--max-memory", type=float, metavar="GB", help="default: what is free")

    add = parser.add_argument_group("reading the tables").add_argument
    add("--onset-column", metavar="NAME", help="default: onset")
    add("--direction-column", metavar="NAME", help="default: direction")
    add("--time-column", metavar="NAME", help="default: time")
    add("--columns", nargs="+", metavar="NAME", help="the variables to decode (default: all)")
    add("--time-unit", choices=["s", "ms", "us", "ns", "samples", "frames"], help="default: s")
    add("--direction-unit", choices=["deg", "rad", "index"], help="index: numbered targets")
    add("--directions", nargs="+", metavar="LABEL=DEG", help="what words or codes stand for")
    add("--where", nargs="+", metavar="COLUMN=VALUE", help="keep only these trials")
    add("--keep-failed", action="store_true", help="keep aborted and failed trials")
    add("--frame-rate", type=float, metavar="HZ", help="for a table that counts frames")
    add("--min-likelihood", type=float, metavar="P", help="of a tracked point (default: 0.6)")
    add("--keep-zeros", action="store_true", help="a jump to 0, 0 is not a lost marker")
    add("--time-offset", type=float, metavar="S", help="added to the tables' times")
    add("--drop-outside", action="store_true", help="drop rows beyond the recording")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--sheet", metavar="NAME", help="the sheet of an xlsx file")


def given(args: argparse.Namespace) -> dict[str, Any]:
    """Return the reading options that were given, as keywords of ``read_session``."""
    from .io import ReadOptions

    values = {field.name: getattr(args, field.name, None) for field in fields(ReadOptions)}
    return {name: value for name, value in values.items() if value is not None}
