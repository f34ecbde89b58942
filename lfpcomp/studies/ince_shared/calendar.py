"""Which of an animal's days make a design like the papers': days 0, 7 and 8. No label is read."""

from collections.abc import Sequence
from itertools import combinations

from ...methods import Design

#: Days from the papers' first recording to their second, and to their third.
WEEK, LONGEST = 7, 8


def day_of(recording: Design) -> int:
    """Return the whole day on which one recording was made."""
    return round(recording.rows["day"].iloc[0])


def dated(recordings: Sequence[Design]) -> list[Design]:
    """Return the recordings whose day is known."""
    return [recording for recording in recordings if not recording.about[0]["undated"]]


def one_week(recordings: Sequence[Design]) -> list[Design]:
    """Return the recordings, at most eight days apart, that hold the most trials.

    Undated ones are used only if none has a date.
    """
    known = dated(recordings)
    weeks = [[r for r in known if 0 <= day_of(r) - day_of(first) <= LONGEST] for first in known]
    return max(weeks, key=lambda week: sum(len(r.y) for r in week), default=list(recordings))


def lone_day(days: Sequence[int]) -> tuple[int, int]:
    """Return the day that is farthest from its nearest neighbour, and that distance in days."""
    distances = {day: min(abs(day - other) for other in days if other != day) for day in days}
    return max(distances.items(), key=lambda pair: pair[1])


def three_days(days: Sequence[int]) -> list[int]:
    """Return the three days most like the papers': two adjacent, and one a week from both.

    A gap of under a week is taken only if there is no longer one.
    """

    def unlikeness(three: Sequence[int]) -> tuple[int, int]:
        gap = lone_day(three)[1]
        return max(WEEK - gap, 0), abs(gap - WEEK) + abs(three[2] - three[0] - LONGEST)

    distinct = sorted(set(days))
    return list(min(combinations(distinct, 3), key=unlikeness, default=distinct))
