"""The figure of a contest: each method's score, and each pair's difference."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..plots.style import GREY, PALETTE, STYLE, mark_source, names_as_text, panels
from .headline import Record, by_recording, main_table


def standings(record: Record) -> Figure:
    """Draw each method's score on each recording and, beside that, each pair's difference."""
    table, tests = main_table(record), pd.DataFrame(record["tests"])
    n_rows = max(len(tests), table["method"].nunique(), len(table) / 2.5)
    with mpl.rc_context(STYLE):
        figure, (axes,) = panels(1, 1 + bool(len(tests)), height=min(1.2 + 0.3 * n_rows, 12))
        _draw_scores(axes[0], table)
        if len(tests):
            _draw_differences(axes[1], tests)
        figure.legend(loc="outside lower center", ncols=4)
        mark_if_simulated(figure, record)
    names_as_text(figure)
    return figure


def _draw_scores(ax: Axes, table: pd.DataFrame) -> None:
    places = {name: place for place, name in enumerate(table["method"].unique())}
    groups = table.groupby("recording", sort=False)
    for number, (name, rows) in enumerate(groups):
        y = rows["method"].map(places) + 0.7 * ((number + 0.5) / len(groups) - 0.5)
        colour, named = PALETTE[number % len(PALETTE)], 1 < len(groups) <= len(PALETTE)
        ax.hlines(y, rows["low"], rows["high"], color=colour)
        ax.plot(rows["value"], y, "o", color=colour, label=" " + short(name) if named else None)
    for number, chance in enumerate(table["chance"].round(2).unique()):
        ax.axvline(chance, color=GREY, linestyle="--", lw=0.9, label=None if number else "chance")
    ax.set_yticks(list(places.values()), [short(name) for name in places])
    label = "Accuracy" if table["score"].iloc[0] == "accuracy" else "Correlation r"
    ax.set(xlabel=label, ylim=(len(places) - 0.5, -0.5))


def _draw_differences(ax: Axes, tests: pd.DataFrame) -> None:
    numbers = tests[["difference", "low", "high", "p"]].astype(float)
    ax.hlines(tests.index, numbers["low"], numbers["high"], color="black")
    faces = np.where(numbers["p"] < 0.05, "black", "white")
    ax.scatter(numbers["difference"], tests.index, 18, faces, edgecolors="black", zorder=3)
    ax.axvline(0, color=GREY, linewidth=0.9)
    ax.set_yticks(tests.index, tests["first"].map(short) + " minus " + tests["second"].map(short))
    ax.set(xlabel="Difference", ylim=(len(tests) - 0.5, -0.5))


def short(name: object) -> str:
    """Return a user's text on one short line."""
    return " ".join(str(name).split())[:24]


def mark_if_simulated(figure: Figure, record: Record) -> None:
    """Say on a figure that it shows a simulation, if any of the record's inputs is one."""
    inputs = [about for one in by_recording(record).values() for about in one["inputs"].values()]
    if any(about["simulated"] for about in inputs):
        mark_source(figure, "", simulated=True)
