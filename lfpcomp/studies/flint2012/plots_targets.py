"""Flint et al. (2012): decoding the reach target."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...features.bandpower import STEP, WINDOW
from ...methods.design import Design
from ...plots.style import (
    DIVERGING,
    GREY,
    PALETTE,
    SEQUENTIAL,
    chance_line,
    event_line,
    mark_published,
    panels,
)
from ...session import Session
from ...stats import binomial_interval, chance_level
from .paper import published_chance
from .plots_signals import published_value, signal_colour


def one_trial(session: Session, design: Design, row: int, electrode: str) -> Figure:
    """Draw one electrode's signal in one trial with its windows, and the features they give."""
    figure, ((top,), (bottom,)) = panels(2, height=1.6, sharex=True)
    onset, single = design.rows["onset"].iloc[row], design.pick([electrode])
    ends, bands = single.labels["time"].unique(), single.labels["band"].unique()
    first, last = np.round((onset + [ends[0] - WINDOW, ends[-1]]) * session.sfreq).astype(int)
    trace = session.data([electrode])[0, max(first, 0) : last]
    top.plot(
        (last - np.arange(len(trace), 0, -1)) / session.sfreq - onset, trace / trace.std(), lw=0.8
    )
    for number, end in enumerate(ends):
        top.hlines(-3.5 - 0.5 * (number % 3), end - WINDOW, end, color=GREY, linewidth=2)
    top.set(ylabel="Signal (SD)", title=f"Electrode {electrode}, a reach to {design.y[row]:g}°")
    X = single.X.astype(float)
    z = ((X[row] - X.mean(axis=0)) / X.std(axis=0)).reshape(len(bands), len(ends))
    mesh = bottom.pcolormesh(ends - WINDOW / 2, range(len(bands)), z, cmap=DIVERGING)
    mesh.set_clim(-3, 3)
    bottom.set_yticks(range(len(bands)), bands)
    bottom.set_xlabel("Time from movement onset (s)")
    figure.colorbar(mesh, ax=bottom, label="z-score", aspect=8, pad=0.01)
    event_line(top)
    return figure


def decision(decoder: Any, features: np.ndarray, direction: float) -> Figure:
    """Draw a fitted ``AnovaLDA``'s ranking of the features, and its verdict on one trial's."""
    figure, ((left, right),) = panels(1, 2, height=2.2, width_ratios=[1.4, 1])
    ranked, kept = np.sort(decoder.scores_)[::-1], len(decoder.selected_)
    left.plot(np.arange(len(ranked)) + 1, ranked, color=GREY)
    left.plot(np.arange(kept) + 1, ranked[:kept], ".", color=PALETTE[0], label=f"the {kept} kept")
    left.set(xlabel="Features, best first", ylabel="F between targets", xscale="log")
    left.legend()
    colours = [PALETTE[0] if degrees == direction else "0.7" for degrees in decoder.classes_]
    names = [f"{degrees:g}" for degrees in decoder.classes_]
    right.bar(names, decoder.predict_proba(features[None])[0], color=colours)
    right.set(xlabel="Target (°)", ylabel="Probability", ylim=(0, 1))
    return figure


def accuracy(
    table: pd.DataFrame, chance: pd.DataFrame, curve: pd.DataFrame, published: bool = False
) -> Figure:
    """Draw each file's accuracy, and accuracy against the number of features kept.

    ``published`` marks monkey C's accuracy for each signal, if there are eight targets.
    """
    figure, ((left, right),) = panels(1, 2, sharey=True, width_ratios=[1, 1.6])
    table = table.assign(correct=table["trials"] * (table["true"] == table["predicted"]))
    levels = chance.groupby(["signal", "file"])["accuracy"].agg(chance_level)
    signals = list(table["signal"].unique())
    for x, signal in enumerate(signals):
        colour = signal_colour(signal)
        files = table[table["signal"] == signal].groupby("file")[["correct", "trials"]].sum()
        places = x + np.linspace(-0.4, 0.4, len(files) + 2)[1:-1]
        left.bar(x, (files["correct"] / files["trials"]).mean(), color=colour, alpha=0.25)
        left.vlines(places, *_intervals(files), color=colour, linewidth=1)
        left.plot(places, files["correct"] / files["trials"], "o", color=colour)
        left.hlines(levels[signal].mean(), x - 0.5, x + 0.5, color=GREY, ls="--", linewidth=0.9)
        if published and signal in ("spikes", "LFP", "EFP") and table["true"].nunique() == 8:
            mark_published(left, published_value(f"{signal.lower()}_targets"), at=x + 0.3)
        group = curve[curve["signal"] == signal]
        right.plot(
            group["features"], group["correct"] / group["trials"], "o-", color=colour, label=signal
        )
        right.fill_between(group["features"], *_intervals(group), color=colour, alpha=0.12, lw=0)
    left.set_xticks(range(len(signals)), signals)
    left.set(ylabel="Fraction correct", xlabel="Signal", ylim=(0, 1.02))
    chance_line(right, levels.mean())
    event_line(right, 40)
    right.set_xlabel("Features kept")
    figure.legend(loc="outside right center")
    return figure


def _intervals(table: pd.DataFrame) -> np.ndarray:
    return np.transpose(
        [binomial_interval(*row) for row in table[["correct", "trials"]].to_numpy()]
    )


def shuffles(chance: pd.DataFrame, n_files: int = 10, published: bool = False) -> Figure:
    """Draw accuracy under shuffled labels, for one file and for the mean of ``n_files`` like it."""
    figure, ((ax,),) = panels(height=2.2, width=6.2)
    single = chance["accuracy"].to_numpy()
    pooled = np.random.default_rng(0).choice(single, (2000, n_files)).mean(axis=1)
    bins = np.linspace(single.min(), single.max(), 22)
    for colour, values, name in (
        (GREY, single, "one file"),
        (PALETTE[0], pooled, f"mean of {n_files} files"),
    ):
        ax.hist(
            values, bins, weights=np.full(len(values), 1 / len(values)), color=colour, alpha=0.45
        )
        ax.axvline(chance_level(values), color=colour, ls="--", lw=1.2, label=f"best 5%: {name}")
    if published:
        mark_published(ax, published_chance(), at=0.02, vertical=True)
    ax.set(xlabel="Accuracy with shuffled labels", ylabel="Share of shuffles")
    figure.legend(loc="outside right center")
    return figure


def confusion(table: pd.DataFrame) -> Figure:
    """Draw, for each signal, where the trials to each target were decoded."""
    groups = list(table.groupby("signal", sort=False))
    figure, (axes,) = panels(1, len(groups), height=2.5, width=1.2 + 2 * len(groups), sharey=True)
    directions = np.sort(table["true"].unique())
    ticks = range(0, len(directions), -(-len(directions) // 4))
    labels = [f"{directions[i]:g}" for i in ticks]
    for ax, (signal, group) in zip(axes, groups, strict=True):
        counts = group.pivot_table("trials", "true", "predicted", "sum")
        counts = counts.reindex(index=directions, columns=directions).fillna(0)
        image = ax.imshow(counts.div(counts.sum(axis=1), axis=0), cmap=SEQUENTIAL, vmin=0, vmax=1)
        ax.set_xticks(ticks, labels)
        ax.set_yticks(ticks, labels)
        ax.set(title=signal, xlabel="Decoded target (°)")
    axes[0].set_ylabel("Actual target (°)")
    figure.colorbar(image, ax=axes, label="Fraction of trials", shrink=0.75, aspect=14)
    return figure


def chosen(table: pd.DataFrame) -> Figure:
    """Draw which bands and bins the ANOVA chose, over all folds, electrodes and files."""
    groups = list(table.groupby("signal", sort=False))
    figure, (axes,) = panels(1, len(groups), height=2.3, width=2 + 1.75 * len(groups))
    grids = [group.pivot_table("share", "band", "time", sort=False) for _, group in groups]
    top = max(grid.max(axis=None) for grid in grids)
    for ax, (signal, _), grid in zip(axes, groups, grids, strict=True):
        centres = grid.columns.to_numpy(float) - (STEP if signal == "spikes" else WINDOW) / 2
        edges = np.r_[centres - STEP / 2, centres[-1] + STEP / 2]
        rows = np.arange(len(grid) + 1) - 0.5
        mesh = ax.pcolormesh(edges, rows, grid, cmap=SEQUENTIAL, vmin=0, vmax=top)
        ax.set_yticks(range(len(grid)), grid.index)
        ax.axvline(0, color="white", linestyle=":", linewidth=0.9)
        ax.set_title(signal)
    figure.supxlabel("Centre of the bin, from movement onset (s)", size=9)
    figure.colorbar(mesh, ax=axes, label="Share of chosen features", aspect=14, pad=0.02)
    return figure
