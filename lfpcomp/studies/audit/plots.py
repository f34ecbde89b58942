"""Figures and tables for the audit. The flawed scores in them are deliberate mistakes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...plots.style import GREY, PALETTE, chance_line, event_line, panels
from ..study import Measure, rows
from .plots_chewing import burst_correlations, burst_decoders, burst_spectra
from .plots_chewing import burst_traces as burst_traces

if TYPE_CHECKING:
    from ...ledger.results import Results

_SCORES = ("flawed", "sound", "inflation")
_FILTERS = {
    "unfiltered": (PALETTE[2], "s"),
    "zero-phase": (PALETTE[3], "o"),
    "causal": (PALETTE[0], "^"),
    "minimum-phase": (PALETTE[4], "v"),
}
_POINTS = {
    "filter_cue": "Zero-phase filter, before the cue",
    "filter_onset": "Zero-phase filter, at onset",
    "window": "Best window reported",
    "ranking": "Features ranked on all trials",
    "days": "Days pooled",
    "trajectory_ranking": "Features ranked on all rows",
    "polynomial_all": "Polynomial fitted on all rows",
    "polynomial_test": "Polynomial fitted on test rows",
    "shuffled_folds": "Rows shuffled into folds",
}


def time_course(filters: pd.DataFrame, nothing_until: float | None = None) -> Figure:
    """Draw accuracy against time under each filter, shading the time before ``nothing_until``."""
    table = rows(filters, event="onset")
    figure, (axes,) = panels(1, 2, height=2.9, sharey=True)
    for ax, (decoder, own) in zip(axes, table.groupby("decoder", sort=False), strict=True):
        for name, t in own.groupby("filter", sort=False):
            colour, marker = _FILTERS[name]
            ax.plot(t["end"], t["mean"], marker=marker, color=colour, label=name)
            ax.fill_between(t["end"], t["low"], t["high"], color=colour, alpha=0.15, linewidth=0)
        if nothing_until is not None:
            start = table["end"].min()
            ax.axvspan(start, nothing_until, color="0.93", zorder=0, label="nothing planted")
        chance_line(ax, table["chance"].iloc[0])
        event_line(ax)
        xlabel = f"End of a {table['length'].iloc[0]:g} s window, from onset (s)"
        ax.locator_params(axis="x", nbins=5)
        ax.set(title=f"{decoder}, {own['band'].iloc[0]}", xlabel=xlabel, ylim=(0, 1.02))
    axes[0].set_ylabel("Accuracy")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def _text(row: pd.Series, digits: int = 2) -> str:
    return str(Measure(row["mean"], row["low"], row["high"], digits=digits))


def one_window(filters: pd.DataFrame, gains: pd.DataFrame, event: str, end: float) -> pd.DataFrame:
    """Return each decoder's accuracy under each filter, in the window that ends at this time."""
    found = {}
    for decoder, own in rows(filters, event=event, end=end).groupby("decoder", sort=False):
        found[decoder] = {row["filter"].capitalize(): _text(row) for _, row in own.iterrows()}
        for _, row in rows(gains, event=event, end=end, decoder=decoder).iterrows():
            found[decoder][f"Zero-phase minus {row['over']}"] = _text(row)
    return pd.DataFrame(found).rename_axis("Filter").reset_index()


def demonstration(runs: Mapping[str, Results], point: str) -> pd.DataFrame:
    """Return the flawed score, the sound score and their difference on each run that has them."""
    found = []
    for name, run in runs.items():
        if point not in run.tables:
            continue
        effects = run["effects"]
        for labels, own in effects[effects["point"] == point].groupby("labels", sort=False):
            flawed, sound, inflation = (own.set_index("score").loc[s] for s in _SCORES)
            found.append([name, labels, _text(flawed), _text(sound), _text(inflation, 3)])
    return pd.DataFrame(found, columns=["Data", "Labels", "Flawed", "Sound", "Difference"])


def inflation(effects: pd.DataFrame) -> Figure:
    """Draw what each deliberate mistake adds to accuracy, and to the correlation r."""
    table = rows(effects, score="inflation")
    kinds = {"accuracy": table[table["chance"] > 0], "r": table[table["chance"] == 0]}
    kinds = {name: part for name, part in kinds.items() if len(part)}
    sizes = [part["point"].nunique() for part in kinds.values()]
    height = (0.36 * sum(sizes) + 0.3) / len(kinds) + 0.55
    figure, axes = panels(len(kinds), 1, height=height, width=6.4, height_ratios=sizes)
    for ax, (name, part) in zip(axes[:, 0], kinds.items(), strict=True):
        places = {point: i for i, point in enumerate(part["point"].unique())}
        for i, (labels, t) in enumerate(part.groupby("labels", sort=False)):
            errors = np.abs([t["mean"] - t["low"], t["high"] - t["mean"]])
            y = t["point"].map(places) + 0.3 * (i - 0.5)
            style = {"fmt": "os"[i], "color": PALETTE[i], "label": f"{labels} labels"}
            ax.errorbar(t["mean"], y, xerr=errors, elinewidth=1, **style)
        ax.axvline(0, color=GREY, linestyle="--", linewidth=0.9, label="no inflation")
        ax.set_yticks(list(places.values()), [_POINTS[point] for point in places])
        ax.set(xlabel=f"Flawed minus sound {name}", ylim=(len(places) - 0.5, -0.5))
    axes[0, 0].set_title("Demonstration: deliberate mistakes", loc="left")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def overview(effects: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw what each mistake adds on several named data sets, with true and scrambled labels."""
    table = rows(pd.concat(effects, names=["data"]).reset_index(), score="inflation")
    points = [point for point in _POINTS if point in set(table["point"])]
    places = {point: i for i, point in enumerate(points)}
    figure, (axes,) = panels(1, 2, height=0.36 * len(points) + 1.1, sharex=True, sharey=True)
    for ax, labels in zip(axes, ("true", "scrambled"), strict=True):
        for i, name in enumerate(effects):
            t = table[(table["data"] == name) & (table["labels"] == labels)]
            y = t["point"].map(places) + 0.7 * ((i + 0.5) / len(effects) - 0.5)
            errors = np.abs([t["mean"] - t["low"], t["high"] - t["mean"]])
            look = {"fmt": "os^Dv"[i % 5], "color": PALETTE[i], "label": name}
            ax.errorbar(t["mean"], y, xerr=errors, elinewidth=0.8, **look)
        for place in range(0, len(points), 2):
            ax.axhspan(place - 0.5, place + 0.5, color="0.96", zorder=0)
        ax.axvline(0, color=GREY, linestyle="--", linewidth=0.9)
        ax.set(title=f"{labels.capitalize()} labels", xlabel="Flawed minus sound score")
    units = np.where(table.groupby("point")["chance"].first()[points] > 0, "", " (r)")
    axes[0].set_yticks(
        range(len(points)), [_POINTS[p] + s for p, s in zip(points, units, strict=True)]
    )
    axes[0].set(ylim=(len(points) - 0.5, -0.5), xlim=(-0.2, 0.85))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Return one demonstration's mean flawed and sound scores, for each kind of label."""
    means = table.groupby("labels", sort=False)[["flawed", "sound", "chance"]].mean()
    return means.rename(columns=str.capitalize).rename_axis("Labels")


FIGURES = {
    "shortcuts": (inflation, "effects"),
    "filters": (time_course, "filters"),
    "burst_spectra": (burst_spectra, "burst_spectra", "burst_rhythm"),
    "burst_correlations": (burst_correlations, "burst_correlations"),
    "burst_decoders": (burst_decoders, "burst_decoders"),
}
