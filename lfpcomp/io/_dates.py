"""Dates in names and in tables. One that could be read two ways is no date."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

_YEAR_FIRST = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d)(?!\d)")


def date_in(text: str) -> date | None:
    """Return the one date in a text, written year first as in 20260301 or 2026-03-01."""
    dates = set()
    for year, _, month, day in _YEAR_FIRST.findall(text):
        try:
            dates.add(date(int(year), int(month), int(day)))
        except ValueError:
            continue
    return dates.pop() if len(dates) == 1 else None


def read_dates(texts: Sequence[str]) -> list[date | None]:
    """Return a column's dates, with None for a cell that is empty or could be read two ways.

    A spreadsheet may have rewritten them as 25/03/2026. One such date settles the others' order.
    """
    split = [_YEAR_LAST.match(text) for text in texts]
    day_first = any(m[2] == "." or int(m[1]) > 12 for m in split if m)
    month_first = any(int(m[3]) > 12 for m in split if m)
    dates = []
    for text, match in zip(texts, split, strict=True):
        if match and (day_first != month_first or int(match[1]) == int(match[3])):
            day, month = (match[1], match[3]) if day_first else (match[3], match[1])
            text = f"{'20' * (len(match[4]) == 2)}{match[4]}-{month}-{day}"
        dates.append(date_in(re.sub(r"(?<=[-./])(\d)(?!\d)", r"0\1", text)) or _spelt(text))
    return dates


def _spelt(text: str) -> date | None:
    words = " ".join(re.findall(r"[A-Za-z]+|\d+", text))
    for pattern in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"):
        with suppress(ValueError):
            return datetime.strptime(words, pattern).date()
    return None
