"""Figures and tables for Ince et al. (2009)."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ...datasets.bci4_meg import WINNER
from ...plots.directions import bars, curve, direction_traces, power_map, subject_panels
from ...plots.style import GREY, PALETTE, chance_line, event_line, mark_published, panels
from ..ince_shared.measures import estimate
from ..published import claims_of, paper_measures
from ..study import rows
from .ablation import BEST
from .measures import GAINS


def paper_values(paper: str, claim: str, data: Any = None) -> list[float]:
    """Return a claim's published values; none if ``data`` is simulated, or is another signal."""
    (row,) = (row for row in claims_of(paper) if row["id"] == claim)
    if data is not None and (data.simulated or row["signal"] not in ("any", data.signal)):
        return []
    return [measure.value for measure in paper_measures(row)]


def timeline() -> Figure:
    """Draw the stages of one trial of the instructed-delay task."""
    stages = [
        ("Centre hold", "0.8 s", 0.8, False, 0.0),
        ("Cue", "0.5-0.7 s", 0.6, True, 0.0),
        ("Delay", "0.8-1.0 s", 0.9, False, 0.0),
        ("Go and reach", "under 1 s", 0.8, True, 0.45),
        ("Target hold", "0.8 s", 0.8, True, 1.0),
    ]
    figure, ((ax,),) = panels(height=1.8)
    start = 0.0
    for name, lasts, width, target, progress in stages:
        x, ring = start + width / 2, 0.22 * np.exp(2j * np.pi * np.arange(8) / 8)
        ax.barh(0, width, 0.26, start, color="0.92", edgecolor="white", linewidth=2)
        ax.text(x, 0, f"{name}\n{lasts}", ha="center", va="center", size=8.5)
        ax.plot(x + ring.real, 0.46 + ring.imag, "o", color="0.8", markerfacecolor="none")
        if target:
            ax.plot(x + ring[1].real, 0.46 + ring[1].imag, "o", color=PALETTE[1], markersize=10)
        hand = progress * ring[1]
        ax.plot(x + hand.real, 0.46 + hand.imag, "o", color=PALETTE[0], markersize=5)
        start += width
    ax.set(xlabel="Time in a typical trial (s)", yticks=[], aspect="equal", xlim=(0, start))
    ax.spines["left"].set_visible(False)
    return figure


def code_matrix(code: np.ndarray) -> Figure:
    """Draw one contrast of each size on the ring of targets, above the whole code matrix."""
    colours = ListedColormap(np.array([PALETTE[1], (0.93, 0.93, 0.93), PALETTE[0]]))
    sizes = (code == 1).sum(axis=0)
    firsts = [np.flatnonzero(sizes == size)[0] for size in np.unique(sizes)]
    figure = Figure(figsize=(7.2, 3.6), layout="constrained")
    grid = figure.add_gridspec(2, len(firsts), height_ratios=[1, 1.3])
    ring = np.exp(2j * np.pi * np.arange(len(code)) / len(code))
    for place, column in enumerate(firsts):
        ax = figure.add_subplot(grid[0, place])
        ax.scatter(ring.real, ring.imag, 110, code[:, column], cmap=colours, edgecolors=GREY)
        size = sizes[column]
        ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
        ax.set_title(f"{size} against {size}\n(contrast {column + 1})")
        ax.set_axis_off()
    ax = figure.add_subplot(grid[1, :])
    contrasts, directions = np.arange(code.shape[1]) + 1, np.arange(len(code)) * 360 / len(code)
    mesh = ax.pcolormesh(contrasts, directions, code, cmap=colours, edgecolors="white", lw=0.5)
    mesh.set_clim(-1.5, 1.5)
    ax.set(xlabel="Contrast", ylabel="Direction (°)", yticks=directions)
    figure.colorbar(mesh, ax=ax, ticks=[-1, 0, 1], aspect=10, pad=0.01)
    return figure


def steps(
    raw: np.ndarray,
    slow: np.ndarray,
    features: np.ndarray,
    sides: np.ndarray,
    votes: np.ndarray,
    target: float,
) -> Figure:
    """Draw the stages of decoding one MEG trial.

    Parameters
    ----------
    raw, slow : ndarray, shape (samples,)
        Femtotesla, from -0.4 to 0.6 s.
    features : ndarray, shape (trials, filters)
    sides : ndarray, shape (trials,)
        Degrees.
    votes : ndarray, shape (directions,)
    target : float
        Degrees.
    """
    figure, ((first, second, third),) = panels(1, 3, height=2.4, width_ratios=[1.3, 1, 1])
    times = np.linspace(-0.4, 0.6, len(raw), endpoint=False)
    first.plot(times, raw, color="0.75", linewidth=0.7)
    first.plot(times, slow, color=PALETTE[0])
    event_line(first)
    first.set(title="1. Low-pass", xlabel="From onset (s)", ylabel="Field (fT)")
    for side in np.unique(sides):
        second.plot(*features[sides == side, :2].T, "o", markersize=3, label=f"{side:g}°")
    second.set(title="2. Log power", xlabel="First filter", ylabel="Second filter")
    second.legend(handletextpad=0)
    directions = np.arange(len(votes)) * 360 / len(votes)
    colours = [PALETTE[2] if direction == target else "0.75" for direction in directions]
    third.bar([f"{direction:g}°" for direction in directions], votes, color=colours)
    third.set(title="3. Vote (target in green)", xlabel="Direction", ylabel="Sum of outputs")
    return figure


def time_frequency(maps: pd.DataFrame) -> Figure:
    """Draw each subject's change in power from rest, over all directions."""
    figure, parts = subject_panels(maps)
    for ax, table in parts:
        mesh = power_map(ax, table)
        ax.set_xlabel("Time from movement onset (s)")
    parts[0][0].set_ylabel("Frequency (Hz)")
    figure.colorbar(mesh, ax=figure.axes, label="Power over rest (dB)")
    return figure


def slow_potential(traces: pd.DataFrame) -> Figure:
    """Draw one channel's mean slow signal for four directions."""
    figure, parts = subject_panels(traces, sharey=False)
    for ax, table in parts:
        directions = np.unique(table["direction"])
        direction_traces(
            ax, table[table["direction"].isin(directions[:: max(1, len(directions) // 4)])]
        )
        ax.set_title(f"{ax.get_title()}, {table['channel'].iloc[0]}")
    parts[0][0].legend(loc="upper left")
    return figure


def time_course(folds: pd.DataFrame, published: Sequence[float] = ()) -> Figure:
    """Draw decoding power against the window's end, with any published values for the last."""
    length = folds["length"].iloc[0] if "length" in folds else 1
    figure, parts = subject_panels(folds)
    for ax, table in parts:
        curve(ax, table, "end", "accuracy", marker="o")
        for value in published:
            mark_published(ax, value, at=1.0)
        chance_line(ax, table["chance"].iloc[0])
        event_line(ax)
        ax.set(xlabel=f"End of the {length:g} s window, from movement onset (s)", ylim=(0, 1.02))
    parts[0][0].set_ylabel("Decoding power")
    parts[0][0].legend(loc="upper left")
    return figure


def setups(folds: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each set-up's decoding power, with its interval."""
    groups = folds.groupby(["subject", "setting", "setup"], sort=False)
    table = pd.Series({key: str(estimate(scores, "accuracy")) for key, scores in groups})
    table = table.unstack().reindex(
        index=table.index.droplevel(2).unique(), columns=folds["setup"].unique()
    )
    return table.rename_axis(["Subject", "Covariance"])


def setup_gains(folds: pd.DataFrame, published: bool = False) -> Figure:
    """Draw the gain of rCSP with ECOC over each other set-up; if asked, the paper's too."""
    groups = list(folds.groupby(["subject", "setting"], sort=False))
    several = folds["subject"].nunique() > 1
    names = [f"{subject}: {setting}" if several else setting for (subject, setting), _ in groups]
    names += ["the paper's monkeys, LFP"] * published
    figure, (axes,) = panels(1, 3, height=0.9 + 0.3 * len(names), sharex=True, sharey=True)
    for ax, (claim, other) in zip(axes, GAINS.items(), strict=True):
        for place, (_, scores) in enumerate(groups):
            gain = estimate(rows(scores, setup=BEST), "accuracy", rows(scores, setup=other))
            errors = [[gain.value - gain.low], [gain.high - gain.value]]
            ax.errorbar(gain.value, place, xerr=errors, fmt="o", color=PALETTE[0])
        for value in paper_values("ince2009", claim) if published else ():
            mark_published(ax, value, at=len(groups), vertical=True)
        event_line(ax)
        ax.set(title=f"over {other}", ylim=(len(names) - 0.5, -0.5))
    axes[0].set_yticks(range(len(names)), names)
    axes[1].set_xlabel("Gain of ECOC rCSP in decoding power")
    return figure


def held_out(scores: pd.DataFrame, winner: float) -> Figure:
    """Draw scores on an official test split, beside the competition winner's accuracy."""
    figure, ((ax,),) = panels(width=6.6)
    kinds = [scores.assign(mean=scores["accuracy"], kind="accuracy")]
    if "balanced" in scores:
        columns = {"mean": "balanced", "low": "balanced_low", "high": "balanced_high"}
        balanced = scores.assign(**{name: scores[column] for name, column in columns.items()})
        kinds.append(balanced.assign(kind="balanced accuracy"))
        ax.axhline(scores["constant"].iloc[0], color=GREY, ls=":", label="a constant answer")
    bars(ax, pd.concat(kinds), "setup", "kind")
    mark_published(ax, winner, label=f"winner's accuracy ({winner:g})")
    chance_line(ax, scores["chance"].iloc[0])
    ax.set(ylabel=f"Score on {scores['n_test'].iloc[0]} test trials", ylim=(0, 0.7))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


FIGURES: dict[str, tuple[Callable[..., Figure], *tuple[str, ...]]] = {
    "fig2": (time_frequency, "time_frequency"),
    "fig3": (slow_potential, "slow_potential"),
    "fig5": (time_course, "time_course"),
    "table1": (setup_gains, "setups"),
    "test_split": (partial(held_out, winner=WINNER), "test_split"),
}
