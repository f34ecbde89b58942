"""The ledger at a glance, and each decided claim under every reading."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from math import isfinite, isnan
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..plots.style import GREY, PALETTE, mark_source, panels
from ..studies.published import title
from ..studies.study import Measure
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD, Rule
from .table import BEYOND, headlines
from .table import standing as standing

_OUTCOMES: dict[str, Any] = {UPHELD: PALETTE[0], INCONCLUSIVE: GREY, NOT_UPHELD: PALETTE[3]}
_COLOURS = {
    "reproduced": PALETTE[0],
    "supported": PALETTE[9],
    "mixed": PALETTE[1],
    NOT_UPHELD: PALETTE[3],
    "inconclusive": "0.62",
    "needs data": "0.82",
    BEYOND: "0.94",
}


def overview(ledger: pd.DataFrame) -> Figure:
    """Draw a bar per paper, split by how its claims stand."""
    words = standing(ledger)
    papers = words.index.get_level_values(0)
    counts = pd.crosstab(papers, words.to_numpy()).loc[papers.unique()]
    names = [title(paper) for paper in counts.index]
    figure, ((ax,),) = panels(height=1.75)
    left = 0
    for word in (word for word in _COLOURS if word in counts):
        bars = ax.barh(names, counts[word], 0.75, left, color=_COLOURS[word], label=word)
        colour = "white" if word in ("reproduced", NOT_UPHELD) else "black"
        labels = [str(n or "") for n in counts[word]]
        ax.bar_label(bars, labels, label_type="center", size=8, color=colour)
        left = left + counts[word]
    ax.invert_yaxis()
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("Claims")
    figure.legend(loc="outside right center")
    if (ledger["status"] == "stand-in").any():
        mark_source(figure, "some verdicts are a rehearsal's", simulated=False, stand_in=True)
    return figure


def tally(ledger: pd.DataFrame) -> str:
    """Return how the claims stand in words, as in ``"2 reproduced and 1 inconclusive"``."""
    counts = standing(ledger).value_counts()
    said = {"needs data": "waiting for data"}
    if len(counts) == 1 and counts.iloc[0] > 1:
        return f"all {said.get(counts.index[0], counts.index[0])}"
    parts = [f"{counts[word]} {said.get(word, word)}" for word in _COLOURS if word in counts]
    return in_a_list(parts)


def in_a_list(words: list[str]) -> str:
    """Join words as in ``"a, b and c"``."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def central_table(ledger: pd.DataFrame) -> pd.DataFrame:
    """Return a short row for each central claim: its verdict, and the number and data behind it."""
    found = []
    for row in headlines(ledger, central=True).to_dict("records"):
        evidence = row["obtained"]
        if row["outcome"] == "mixed":
            evidence = row["why"]
        elif row["evidence"] != "none":
            about = "; ".join(filter(None, [row["signal"], row["variant"]]))
            evidence = f"{row['measure']}: {row['obtained']} on {row['dataset']} ({about})"
        found.append((title(row["paper"]), row["claim"], row["verdict"], evidence))
    return pd.DataFrame(found, columns=["Paper", "Claim", "Verdict", "Evidence, or what it needs"])


def leaves(measure: Measure, name: str = "") -> list[tuple[str, Measure]]:
    """Return each animal or condition of a measure that has no parts itself, with its name."""
    if not measure.parts:
        return [(name, measure)]
    parts = []
    for key, part in measure.parts.items():
        inherited = replace(part, chance=measure.chance) if isnan(part.chance) else part
        parts += leaves(inherited, f"{name} {key}".strip() if len(measure.parts) > 1 else name)
    return parts


def readings(claims: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> Figure:
    """Draw a panel for each title, from what :func:`under_each_reading` gives for that claim."""
    titles, columns = list(claims), min(len(claims), 2)
    lines = [
        max(len(claims[name]) for name in titles[first : first + columns])
        for first in range(0, len(titles), columns)
    ]
    height = (0.27 * sum(lines) + 1.15 * len(lines) + 0.3) / len(lines)
    figure, axes = panels(len(lines), columns, height=height, height_ratios=lines)
    for ax, name in zip_longest(axes.flat, titles):
        if name is None:
            ax.set_axis_off()
        else:
            _readings_panel(ax, name, claims[name])
    keys = [Line2D([], [], color=colour, marker="o") for colour in _OUTCOMES.values()]
    figure.legend(keys, list(_OUTCOMES), loc="outside lower center", ncols=3)
    return figure


def _readings_panel(ax: Axes, name: str, rows: Mapping[str, Mapping[str, Any]]) -> None:
    for line, row in enumerate(rows.values()):
        parts = [part for _, part in leaves(row["judged"]) if not isnan(part.value)]
        for number, part in enumerate(parts):
            y = line + 0.6 * ((number + 0.5) / len(parts) - 0.5)
            ax.plot([part.low, part.high], [y, y], color=_OUTCOMES[row["outcome"]], linewidth=1.1)
            ax.plot(part.value, y, "o", color=_OUTCOMES[row["outcome"]], markersize=3)
        if not parts:
            place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "center"}
            ax.text(0.5, line, "cannot be measured", color=GREY, size=7, ha="center", **place)
    first = next(iter(rows.values()))
    margins = Rule.of(first, first["evidence"]).limits(leaves(first["judged"])[0][1].chance)
    for margin in filter(isfinite, margins):
        ax.plot([margin, margin], [-0.5, len(rows) - 0.5], color=PALETTE[2], linewidth=0.8)
    left, right = ax.get_xlim()
    ax.axvspan(*np.clip(margins, left, right), color=PALETTE[2], alpha=0.12, linewidth=0)
    ax.set_yticks(range(len(rows)), [fill(reading, 24) for reading in rows])
    ax.tick_params(labelsize=7.5)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.set(xlim=(left, right), ylim=(len(rows) - 0.5, -0.5))
    ax.set_xlabel(fill(first["measure"], 36), size=7.5)
    ax.set_title(fill(name, 46), size=8, loc="right")
