"""Panels that the direction-decoding chapters share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from ..evaluation.draws import mean_over_draws
from ..evaluation.summary import summarise
from .style import DIVERGING, SEQUENTIAL, direction_colour, event_line, panels

SCORE_LABELS = {"accuracy": "Decoding power", "circular_correlation": "Circular correlation"}


def subject_title(subject: object) -> str:
    """Return a panel's title. Spikes are labelled by recording, whose name says enough."""
    return f"Subject {subject}" if len(str(subject)) < 9 else str(subject)


def subject_panels(table: pd.DataFrame, **options: Any) -> tuple[Figure, list[tuple[Axes, Any]]]:
    """Return a figure with a titled panel per subject, and each panel with its rows."""
    groups = list(table.groupby("subject", sort=False))
    options = {"sharey": True, "width": 7.2 if len(groups) > 1 else 5.0} | options
    figure, axes = panels(1, len(groups), **options)
    for ax, (subject, _) in zip(axes[0], groups, strict=True):
        ax.set_title(subject_title(subject))
    return figure, [(ax, group) for ax, (_, group) in zip(axes[0], groups, strict=True)]


def intervals(folds: pd.DataFrame, score: str, by: list[str]) -> pd.DataFrame:
    """Return each condition's ``mean``, ``low`` and ``high``; over draws, as the ledger does."""
    if "draw" not in folds:
        return summarise(folds, score, by)
    groups = folds.groupby(by, sort=False)
    table = [(*key, *mean_over_draws(group, score)[:3]) for key, group in groups]
    return pd.DataFrame(table, columns=[*by, "mean", "low", "high"])


def curve(ax: Axes, folds: pd.DataFrame, x: str, score: str, **style: Any) -> None:
    """Draw the mean score over folds against a column, with its corrected 95% interval."""
    summary = intervals(folds, score, [x]).sort_values(x)
    (line,) = ax.plot(summary[x], summary["mean"], **style)
    low, high = summary["low"], summary["high"].clip(upper=1 if score in SCORE_LABELS else None)
    ax.fill_between(summary[x], low, high, color=line.get_color(), alpha=0.15, linewidth=0)


def bars(ax: Axes, summary: pd.DataFrame, x: str, hue: str) -> None:
    """Draw grouped bars from columns ``mean``, ``low`` and ``high``, in the table's order."""
    places = {name: i for i, name in enumerate(summary[x].unique())}
    groups = summary.groupby(hue, sort=False)
    width = 0.8 / max(len(groups), 1.4)
    for i, (name, group) in enumerate(groups):
        centres = group[x].map(places) + (i - (len(groups) - 1) / 2) * width
        errors = [group["mean"] - group["low"], group["high"].clip(upper=1) - group["mean"]]
        ax.bar(centres, group["mean"], width, yerr=errors, label=name, error_kw={"lw": 0.8})
    ax.set_xticks(list(places.values()), list(places))


def direction_traces(ax: Axes, table: pd.DataFrame, **style: Any) -> None:
    """Draw a mean signal and its standard error for each direction, against time from onset."""
    unit, scale = {"spikes": ("spikes/s", 1), "MEG": ("fT", 1e15)}.get(
        table["signal"].iloc[0], ("µV", 1e6)
    )
    for direction, t in table.groupby("direction"):
        mean, sem = scale * t["mean"], scale * t["sem"]
        look: dict[str, Any] = {
            "color": direction_colour(direction),
            "label": f"{direction:g}°",
        } | style
        ax.plot(t["time"], mean, **look)
        ax.fill_between(t["time"], mean - sem, mean + sem, color=look["color"], alpha=0.15, lw=0)
    event_line(ax)
    ax.set(xlabel="Time from movement onset (s)", ylabel=f"Slow signal ({unit})")


def power_map(ax: Axes, table: pd.DataFrame, limit: float = 5.0) -> QuadMesh:
    """Draw decibels over time and frequency, averaged over the table's directions."""
    grid = table.pivot_table(index="frequency", columns="time", values="db")
    mesh = ax.pcolormesh(grid.columns, grid.index, grid, cmap=DIVERGING, vmin=-limit, vmax=limit)
    ticks = [f for f in (4, 10, 30, 100, 200) if f <= grid.index.max() + 1]
    ax.set_yscale("log")
    ax.set_yticks(ticks, [str(f) for f in ticks])
    ax.minorticks_off()
    event_line(ax)
    return mesh


def confusion(counts: pd.DataFrame) -> Figure:
    """Draw each subject's confusion matrix from columns ``true``, ``predicted`` and ``count``."""
    figure, parts = subject_panels(
        counts if "subject" in counts else counts.assign(subject=""), height=3.1
    )
    for ax, table in parts:
        order = np.sort(table["true"].unique())
        matrix = table.pivot_table(index="true", columns="predicted", values="count", aggfunc="sum")
        matrix = matrix.reindex(index=order, columns=order).fillna(0)
        image = ax.imshow(matrix.div(matrix.sum(axis=1), axis=0), cmap=SEQUENTIAL, vmin=0, vmax=1)
        names = [f"{d:g}" for d in order]
        ax.set_xticks(range(len(order)), names)
        ax.set_yticks(range(len(order)), names)
        ax.set_xlabel("Decoded direction (°)")
        if "subject" not in counts:
            ax.set_title("")
    parts[0][0].set_ylabel("True direction (°)")
    figure.colorbar(image, ax=figure.axes, label="Fraction of trials", shrink=0.85)
    return figure
