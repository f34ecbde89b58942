"""Dates in names and in tables. One that could be read two ways is no date."""

import re
from datetime import date

_YEAR_FIRST = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)")


def date_in(text: str) -> date | None:
    """Return the one date in a text, written year first as in 20260301 or 2026-03-01."""
    dates = set()
    for year, _, month, day in _YEAR_FIRST.findall(text):
        try:
            dates.add(date(int(year), int(month), int(day)))
        except ValueError:
            continue
    return dates.pop() if len(dates) == 1 else None
