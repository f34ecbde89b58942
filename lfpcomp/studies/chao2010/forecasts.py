"""The tables that NeuroTycho's eight recordings would give, if the paper is right."""

import numpy as np
import pandas as pd

from ...features.arm import JOINTS
from ..study import Tables

#: Each series' animal and days, from the dates in the recordings' names.
CALENDAR = {"A-DL": ("A", (0, 27, 50, 55)), "A-DF": ("A", (196,)), "K-C": ("K1", (0, 2, 8))}

#: The paper's mean and SD of r between recordings. For the angles it gives only a range of means,
#: and three markers on the arm give the first four of them.
_PUBLISHED = {
    "hand": {"x": (0.71, 0.11), "y": (0.71, 0.13), "z": (0.75, 0.08)},
    "joints": dict.fromkeys(JOINTS[:4], (0.70, 0.11)),
}
# The paper gives none of these three: the correlation between two variables' scores over days,
# the half-width of one score's interval, and the SD in r between models on the same recording.
_ALIKE, _HALF_WIDTH, _MODEL_SD = 0.5, 0.07, 0.04


def neurotycho(rng: np.random.Generator) -> Tables:
    """Draw the scores on the archive's calendar, with no decay and no drift."""
    scores, later, sessions = [], [], []
    for series, (subject, days) in CALENDAR.items():
        quality = dict(zip(days, rng.normal(0, _MODEL_SD, len(days)), strict=True))
        for day in days:
            label = {"subject": subject, "series": series, "day": day}
            label["recording"] = f"{series} {day}"
            sessions.append({"subject": subject, "day": day, "signals": ["ECoG"]})
            scores += [label | row for row in _scores(rng)]
            for earlier in days[: days.index(day)]:
                change = quality[earlier] - quality[day] + rng.normal(0, _HALF_WIDTH / 4)
                ends = {
                    "change_low": change - _HALF_WIDTH / 2,
                    "change_high": change + _HALF_WIDTH / 2,
                }
                later.append(label | {"apart": day - earlier, "change": change} | ends)
    tables = Tables()
    tables.update(scores=pd.DataFrame(scores), cross_day=pd.DataFrame(later))
    tables["sessions"] = pd.DataFrame(sessions)
    # The paper's shuffles in time have an SD of 0.1 in one recording; these are means of eight.
    draws = rng.normal(0, 0.1 / np.sqrt(len(sessions)), 2 * 199)
    tables["chance"] = pd.DataFrame({"group": np.repeat([*_PUBLISHED], 199), "r": draws})
    return tables


def _scores(rng: np.random.Generator) -> list[dict[str, object]]:
    scores, good_day = [], rng.standard_normal()
    for group, variables in _PUBLISHED.items():
        for variable, (mean, sd) in variables.items():
            z = np.sqrt(_ALIKE) * good_day + np.sqrt(1 - _ALIKE) * rng.standard_normal()
            r = min(mean + sd * z, 0.99)
            interval = {"low": r - _HALF_WIDTH, "high": min(r + _HALF_WIDTH, 1.0)}
            scores.append({"group": group, "variable": variable, "r": r} | interval)
    return scores
