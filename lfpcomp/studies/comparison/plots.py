"""Figures and tables for the head-to-head comparison."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...datasets.bci4_meg import WINNER
from ...plots.style import GREY, PALETTE, chance_line, event_line, mark_published, panels
from ..study import Measure
from . import settings as names

if TYPE_CHECKING:
    from ...ledger.results import Results

#: Each method keeps its colour and marker in every figure.
_LOOKS = {
    names.CSP: (PALETTE[0], "o"),
    names.PUBLISHED: (PALETTE[9], "v"),
    names.ANOVA: (PALETTE[1], "s"),
    names.WAVEFORM: (PALETTE[2], "^"),
    names.COUNTS: (PALETTE[5], "P"),
    names.TANGENT: (PALETTE[4], "D"),
    names.AUTO: ("black", "X"),
    names.CASCADE: (PALETTE[0], "o"),
    names.PLS: (PALETTE[1], "s"),
    names.RIDGE: (PALETTE[2], "^"),
    names.KALMAN: (PALETTE[4], "D"),
    names.CHAO: (PALETTE[3], "v"),
}
_WAYS = {"frozen": "o", "recalibrated": "s", "retrained": "^"}
_SCORES = {"accuracy": "Accuracy", "r": "Correlation, r", "explained": "Explained variance"}


def _look(method: str) -> dict[str, Any]:
    return dict(zip(("color", "marker"), _LOOKS.get(method, (GREY, "o")), strict=True))


def _errors(table: pd.DataFrame) -> np.ndarray:
    return np.abs([table["mean"] - table["low"], table["high"] - table["mean"]])


def _text(row: Any, digits: int = 2) -> str:
    return str(Measure(row.mean, row.low, row.high, digits=digits))


def contest(scores: pd.DataFrame, times: pd.DataFrame) -> Figure:
    """Draw each method's learning curve, and the time that it takes to fit."""
    figure, ((left, right),) = panels(1, 2, height=3.1, width_ratios=[2, 1])
    trials = scores["chance"].iloc[0] > 0
    methods = list(scores["method"].unique())
    for i, method in enumerate(methods):
        own, look = scores[scores["method"] == method].sort_values("amount"), _look(method)
        x = own["amount"] + 0.012 * scores["amount"].max() * (i - (len(methods) - 1) / 2)
        left.errorbar(x, own["mean"], _errors(own), elinewidth=0.6, label=method, **look)
        seconds = times.loc[times["method"] == method, "fit"].clip(lower=1e-4)
        right.plot(seconds, np.full(len(seconds), i), linestyle="", alpha=0.6, **look)
    chance_line(left, scores["chance"].iloc[0])
    left.set_xlim(left=0)
    left.set_xlabel("Training trials" if trials else "Training data (s)")
    left.set_ylabel("Accuracy" if trials else "Correlation, r")
    right.set_yticks(range(len(methods)), [name.replace(", ", ",\n") for name in methods])
    right.set(xscale="log", xlabel="Time for one fold (s)", ylim=(len(methods) - 0.5, -0.5))
    decades = np.log10(times["fit"].clip(lower=1e-4))
    right.set_xlim(10 ** np.floor(decades.min() - 0.05), 10 ** np.ceil(decades.max() + 0.05))
    right.xaxis.set_major_formatter("{x:g}")
    right.tick_params(axis="x", which="minor", labelbottom=False)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def held_out(scores: pd.DataFrame, winner: float) -> Figure:
    """Draw each method's accuracy on an official test split beside the competition winner's."""
    figure, ((ax,),) = panels(height=2.5, width=6.4)
    colours = [_look(method)["color"] for method in scores["method"]]
    ax.hlines(scores["method"], scores["low"], scores["high"], colours, linewidth=1)
    ax.scatter(scores["mean"], scores["method"], color=colours, zorder=3)
    mark_published(ax, winner, label=f"competition winner ({winner:g})", vertical=True)
    ax.axvline(scores["chance"].iloc[0], color=GREY, linestyle="--", linewidth=0.9, label="chance")
    if "constant" in scores:
        label = "always the commonest answer"
        ax.axvline(scores["constant"].iloc[0], color=GREY, linestyle=":", label=label)
    ax.set(xlabel=f"Accuracy on {scores['n_test'].iloc[0]} test trials", xlim=(0.15, 0.9))
    ax.set_ylim(len(scores) - 0.5, -0.5)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def side_by_side(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each method's score with its interval; a column for each named table of scores."""
    columns = {
        name: {row.method: _text(row) for row in table.query("share == 1").itertuples()}
        for name, table in scores.items()
    }
    table = pd.DataFrame(columns).fillna("–")
    order = [name for name in _LOOKS if name in table.index]
    return table.loc[list(dict.fromkeys([*order, *table.index]))].rename_axis("Decoder")


def standings(runs: Mapping[str, Results], task: str) -> pd.DataFrame:
    """Return each method's score on each run that has this task: direction or trajectory."""
    name = f"{task}_scores"
    return side_by_side(
        {k: run[name] for k, run in runs.items() if name in run.tables}
    ).reset_index()


def pairs(tests: pd.DataFrame) -> pd.DataFrame:
    """Return each pair's difference, with its p-value before and after Holm's adjustment."""

    def shown(p: float) -> str:
        return "< 0.001" if p < 0.001 else f"{p:.3f}"

    return pd.DataFrame(
        {
            "First": r.first,
            "Second": r.second,
            "First minus second": str(Measure(r.difference, r.low, r.high, digits=3)),
            "p": shown(r.p),
            "Adjusted p": shown(r.p_holm),
        }
        for r in tests.itertuples()
    )


def margins(table: pd.DataFrame) -> pd.DataFrame:
    """Return Auto's accuracy beside the best other decoder's, in each recording and condition."""
    return pd.DataFrame(
        {
            "Recording": row.recording,
            "Condition": row.condition,
            "Auto": f"{row.auto:.2f}",
            "Best other": f"{row.other:.2f}, {row.best}",
            "Difference": _text(row, 3),
        }
        for row in table.itertuples()
    ).set_index(["Recording", "Condition"])


def reliability(table: pd.DataFrame) -> Figure:
    """Draw how often Auto is right against how sure it was. Bins of under 20 are left out."""
    conditions = list(table["condition"].unique())
    figure, (axes,) = panels(1, len(conditions), height=2.4, sharey=True)
    shown = table[table["n"] >= 20]
    for ax, condition in zip(axes, conditions, strict=True):
        ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=0.9, label="calibrated")
        for i, recording in enumerate(table["recording"].unique()):
            own = shown[(shown["recording"] == recording) & (shown["condition"] == condition)]
            look = {"color": PALETTE[i], "marker": "os^Dv"[i % 5], "label": recording}
            ax.plot(own["confidence"], own["accuracy"], linewidth=0.8, **look)
        ax.set(title=condition, xlabel="Stated probability", xticks=[0, 0.5, 1])
    axes[0].set_ylabel("Share correct")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def latency(table: pd.DataFrame) -> Figure:
    """Draw accuracy, and bits per second, against the time at which the decision is made."""
    figure, ((left, right),) = panels(1, 2, height=2.9)
    for method, own in table.groupby("method", sort=False):
        look = _look(str(method))
        for ax, (mean, low, high) in (
            (left, ("mean", "low", "high")),
            (right, ("bits_per_second", "bits_low", "bits_high")),
        ):
            ax.plot(own["end"], own[mean], label=method, **look)
            ax.fill_between(own["end"], own[low], own[high], color=look["color"], alpha=0.08, lw=0)
    chance_line(left, table["chance"].iloc[0])
    for ax, label in ((left, "Accuracy"), (right, "Bits per second")):
        event_line(ax)
        ax.set(xlabel="Decision time from movement onset (s)", ylabel=label)
        ax.set_ylim(bottom=0)
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def days(table: pd.DataFrame) -> Figure:
    """Draw each method on a later day: frozen, recalibrated and retrained."""
    kinds = [score for score in _SCORES if (table["score"] == score).any()]
    figure, (axes,) = panels(1, len(kinds), height=3.2)
    for ax, score in zip(axes, kinds, strict=True):
        own = table[table["score"] == score]
        places = {method: i for i, method in enumerate(own["method"].unique())}
        for i, (way, marker) in enumerate(_WAYS.items()):
            part = own[own["way"] == way]
            y = part["method"].map(places) + 0.22 * (i - 1)
            look = {"fmt": marker, "color": PALETTE[i], "elinewidth": 0.8, "label": way}
            ax.errorbar(part["mean"], y, xerr=_errors(part), **look)
        ax.axvline(own["chance"].iloc[0], color=GREY, linestyle="--", linewidth=0.9, label="chance")
        labels = [name.replace(", ", ",\n") for name in places]
        ax.set_yticks(list(places.values()), [] if score == "explained" else labels)
        ax.set(xlabel=_SCORES[score], ylim=(len(places) - 0.5, -0.5))
        ax.set_xlim(min(0, own["mean"].min()) - 0.05, 1.02)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def within_reaches(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return r over all times and within reaches; a column for each named table."""
    columns = {
        name: {f"{row.method}, {row.part}": _text(row) for row in table.itertuples()}
        | {"Seconds in reaches": f"{table['seconds'].iloc[-1]:.0f}"}
        for name, table in tables.items()
    }
    return pd.DataFrame(columns).rename_axis("Decoder")


FIGURES = {
    "directions": (contest, "direction_scores", "direction_times"),
    "auto_reliability": (reliability, "auto_reliability"),
    "test_split": (partial(held_out, winner=WINNER), "test_split"),
    "latency": (latency, "latency"),
    "trajectories": (contest, "trajectory_scores", "trajectory_times"),
    "days": (days, "days"),
}
