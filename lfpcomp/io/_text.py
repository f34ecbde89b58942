"""Wording that the readers' messages share."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names on one line, cutting a long list or a long name short."""
    items = [" ".join(str(name).split())[:60] for name in names]
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def count(number: int, noun: str) -> str:
    """Return "1 trial" or "2 trials"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def tally(names: Iterable[object], most: int = 8) -> str:
    """List the distinct names, each with how often it occurs."""
    return listing((f"{name} ({n:,})" for name, n in Counter(names).most_common()), most)


def precise(seconds: float) -> str:
    """Write a time to the microsecond, however far it is from its clock's zero."""
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def words(label: str) -> list[str]:
    """Split ``upLeft_2`` into ``up``, ``left`` and ``2``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", label))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())
