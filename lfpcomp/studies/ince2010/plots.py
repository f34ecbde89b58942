"""Figures for Ince et al. (2010)."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...features.fir import OUTPUT_RATE
from ...features.subbands import Subbands, band_name
from ...plots.directions import (
    SCORE_LABELS,
    bars,
    confusion,
    curve,
    direction_traces,
    intervals,
    power_map,
    subject_panels,
    subject_title,
)
from ...plots.style import (
    DIVERGING,
    GREY,
    PALETTE,
    chance_line,
    direction_colour,
    event_line,
    mark_published,
    panels,
)
from ...session import Session
from ..ince_shared.measures import RHO
from ..study import rows
from . import curves
from .curves import FAST, slow_band
from .parts import best_window, fullest
from .settings import ALL_AREAS

_KNEES = {"channels": 30, "trials": 128}
_FILTERS = {
    "zero": "the paper's (sees the future)",
    "causal": "low latency (causal)",
    "minimum": "minimum phase (causal)",
    "linear": "linear phase (causal)",
}
_EVENTS = {"cue": "Window's end, from the cue (s)", "onset": "Window's end, from onset (s)"}


def _first(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["subject"] == table["subject"].iloc[0]]


def decoder() -> Figure:
    """Draw the path from raw channels to one direction."""
    figure, ((ax,),) = panels(height=2.2)
    boxes = {(0, 1): "Raw\nchannels", (1, 1): "Sub-bands\nat 100 Hz", (4.3, 1): "Sum by\nthe code"}
    boxes[5.3, 1] = "Direction"
    for y, contrast in {2: "0° against 45°", 1: "0° against 90°", 0: "group against group"}.items():
        boxes[2.25, y], boxes[3.3, y] = f"CSP, log power\n{contrast}", "LDA"
    drawn = {}
    for (x, y), text in boxes.items():
        frame = {"boxstyle": "round,pad=0.45", "fc": "#e3f0f8", "ec": PALETTE[0]}
        drawn[x, y] = ax.text(x, y, text, ha="center", va="center", size=8.5, bbox=frame)
    paths: list[list[tuple[float, int]]] = [[(0, 1), (1, 1)], [(4.3, 1), (5.3, 1)]]
    for path in paths + [[(1, 1), (2.25, y), (3.3, y), (4.3, 1)] for y in range(3)]:
        for a, b in zip(path, path[1:], strict=False):
            ends = {"patchA": drawn[a].get_bbox_patch(), "patchB": drawn[b].get_bbox_patch()}
            ax.annotate("", b, a, arrowprops={"arrowstyle": "->", "color": GREY} | ends, zorder=4)
    ax.text(2.75, 0.5, "⋮  40 contrasts", ha="center", va="center", color=GREY)
    ax.set(xlim=(-0.4, 5.7), ylim=(-0.4, 2.4))
    ax.set_axis_off()
    return figure


def sub_bands(session: Session, filtered: Subbands, channel: int = 0) -> Figure:
    """Draw one channel of a recording above its sub-band signals, each on its own scale."""
    name = filtered.channels[channel]
    figure, axes = panels(1 + len(filtered.bands), height=0.55, sharex=True)
    (raw,) = session.data([name])
    traces = {name: (raw, session.sfreq)}
    for band, signal in zip(filtered.bands, filtered.data[:, channel], strict=True):
        traces[band_name(band)] = signal, OUTPUT_RATE
    for (ax,), (label, (trace, rate)) in zip(axes, traces.items(), strict=True):
        colour = GREY if label == name else PALETTE[0]
        ax.plot(np.arange(len(trace)) / rate, trace, color=colour, linewidth=0.7)
        ax.set_ylabel(label, rotation=0, ha="right", va="center")
        ax.set_yticks([])
    ax.set_xlabel("Time (s)")
    return figure


def maps_by_direction(maps: pd.DataFrame) -> Figure:
    """Draw one channel's change in power for four directions."""
    maps = _first(maps)
    directions = np.unique(maps["direction"])
    shown = directions[:: max(1, len(directions) // 4)][:4]
    figure, (axes,) = panels(1, len(shown), height=2.3, sharey=True)
    for ax, direction in zip(axes, shown, strict=True):
        mesh = power_map(ax, rows(maps, direction=direction))
        ax.set(title=f"{direction:g}°", xlabel="From onset (s)")
    axes[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(mesh, ax=axes, label="Power over rest (dB)")
    return figure


def channel_pair(traces: pd.DataFrame) -> Figure:
    """Draw two channels' mean slow signals, in a panel for each of two directions."""
    groups = _first(traces).groupby("direction")
    figure, (axes,) = panels(1, len(groups), height=2.4, sharey=True)
    for ax, (direction, table) in zip(axes, groups, strict=True):
        for colour, (name, one) in zip(PALETTE, table.groupby("channel"), strict=False):
            direction_traces(ax, one, color=colour, label=name)
        ax.set_title(f"{direction:g}°")
        ax.label_outer()
    axes[0].legend(loc="upper left")
    return figure


def projection(traces: pd.DataFrame, power: pd.DataFrame) -> Figure:
    """Draw the signal through one spatial filter, and its power in each direction."""
    figure, ((left, right),) = panels(1, 2, width_ratios=[1.5, 1])
    grid = _first(traces).pivot(index="direction", columns="time", values="mean")
    limit = grid.abs().max().max()
    mesh = left.pcolormesh(grid.columns, grid.index, grid / limit, cmap=DIVERGING, vmin=-1, vmax=1)
    event_line(left)
    left.set(xlabel="Time from movement onset (s)", ylabel="Direction (°)", yticks=grid.index)
    figure.colorbar(mesh, ax=left, label="Mean output (scaled)")
    summary = _first(power).groupby("direction")["power"].agg(["mean", "sem"])
    summary /= summary["mean"].max()
    colours, width = [direction_colour(d) for d in summary.index], 290 / len(summary)
    right.bar(summary.index, summary["mean"], width, yerr=summary["sem"], color=colours)
    right.set(xlabel="Direction (°)", ylabel="Power (scaled)", xticks=summary.index[::2])
    return figure


def patterns(table: pd.DataFrame) -> Figure:
    """Draw spatial patterns on each array; channels with no known place go in rows of ten."""
    groups = _first(table).groupby(["direction", "area"], sort=False)
    figure, (axes,) = panels(1, len(groups), height=2.1)
    for ax, ((direction, area), one) in zip(axes, groups, strict=True):
        placed, order = one["x"].notna().all(), np.arange(len(one))
        x, y = (one["x"], one["y"]) if placed else (order % 10, order // 10)
        size = 1900 / len(one)
        dots = ax.scatter(x, y, size, one["weight"], cmap=DIVERGING, vmin=-1, vmax=1, ec=GREY)
        ax.margins(0.2)
        ax.locator_params(nbins=3)
        ax.set(title=f"{area}: favours {direction:g}°", xlabel="mm" if placed else "Column")
        ax.set_ylabel(("mm" if placed else "Row") if ax is axes[0] else "")
    figure.colorbar(dots, ax=axes, label="Pattern (scaled)")
    return figure


def bands_and_areas(
    folds: pd.DataFrame, published: Mapping[str, Sequence[float]] | None = None
) -> Figure:
    """Draw each band and area at its own best window, with any published values by band."""
    figure, parts = subject_panels(rows(folds, event="onset"), height=2.9)
    for ax, table in parts:
        best = pd.concat(best_window(t) for _, t in table.groupby(["band", "area"], sort=False))
        summary = intervals(best, RHO, ["band", "area"])
        for place, band in enumerate(summary["band"].unique()):
            for value in (published or {}).get(band, ()):
                mark_published(ax, value, at=place, label="published, at least")
        summary["band"] = summary["band"].str.removesuffix(" Hz").str.replace(" + ", " +\n")
        bars(ax, summary, "band", "area")
        chance_line(ax, 0, None)
        ax.tick_params(axis="x", labelsize=8)
        ax.set_xlabel("Band (Hz)")
    parts[0][0].set_ylabel(SCORE_LABELS[RHO])
    if folds["area"].nunique() > 1:
        figure.legend(*parts[0][0].get_legend_handles_labels(), loc="outside right center")
    return figure


def _single_decoders(table: pd.DataFrame) -> list[tuple[pd.DataFrame, dict]]:
    table = table[table["band"].isin([slow_band(table), FAST]) & (table["area"] != ALL_AREAS)]
    colours = dict(zip(table["area"].unique(), PALETTE, strict=False))
    return [
        (
            t,
            {
                "color": colours[area],
                "ls": "--" if band == FAST else "-",
                "label": f"{area}, {band}",
            },
        )
        for (band, area), t in table.groupby(["band", "area"], sort=False)
    ]


def time_courses(folds: pd.DataFrame, joined: bool = False, slopes: bool = False) -> Figure:
    """Draw correlation after the cue and around onset: by band and area, or with all joined.

    With ``slopes``, a last column has the rate of change around onset.
    """
    events = [event for event in _EVENTS if (folds["event"] == event).any()]
    subjects = list(folds.groupby("subject", sort=False))
    n_rows, n_columns = 1 if joined else len(subjects), len(events) + slopes
    figure, axes = panels(n_rows, n_columns, width=7.2 if n_columns > 1 else 5.0, sharex="col")
    for i, (subject, table) in enumerate(subjects):
        for column, ax in enumerate(axes[i % n_rows]):
            is_rate = column == len(events)
            event = "onset" if is_rate else events[column]
            part = rows(table, event=event)
            whole = [(fullest(part), {"label": subject_title(subject)})]
            for t, style in whole if joined else _single_decoders(part):
                shown, score = (curves.slopes(t), "rate") if is_rate else (t, RHO)
                curve(ax, shown, "end", score, **style)
            chance_line(ax, 0, None)
            event_line(ax)
            ax.set(xlabel=_EVENTS[event], title=subject_title(subject) if n_rows > 1 else "")
            if is_rate:
                ax.set_ylabel("Slope (per s)")
            else:
                ax.set(ylabel="" if column else SCORE_LABELS[RHO], ylim=(-0.25, 1.02))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def rates_of_change(folds: pd.DataFrame) -> Figure:
    """Draw how fast the correlation rises around onset."""
    figure, parts = subject_panels(folds, height=2.9)
    for ax, table in parts:
        for t, style in _single_decoders(table):
            curve(ax, curves.slopes(t), "end", "rate", **style)
        chance_line(ax, 0, None)
        event_line(ax)
        ax.set_xlabel(_EVENTS["onset"])
    parts[0][0].set_ylabel("Change in correlation (per s)")
    figure.legend(*parts[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def data_curves(channels: pd.DataFrame, trials: pd.DataFrame, published: bool = False) -> Figure:
    """Draw correlation against the numbers of channels and trials; if asked, the paper's knees."""
    figure, (axes,) = panels(1, 2, sharey=True)
    for ax, table, x in zip(axes, (channels, trials), ("channels", "trials"), strict=True):
        for subject, folds in table.groupby("subject", sort=False):
            curve(ax, folds, x, RHO, marker="o", label=subject_title(subject))
        if published:
            mark_published(ax, _KNEES[x], vertical=True, label="the paper's knee")
        chance_line(ax, 0)
        ax.set(xlabel=f"Number of {x}", ylim=(-0.2, 1.02), xlim=0)
    axes[0].set_ylabel(SCORE_LABELS[RHO])
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 0.18))
    return figure


def causality(folds: pd.DataFrame) -> Figure:
    """Draw decoding power over time under each kind of filter."""
    figure, ((ax,),) = panels(width=6.6)
    for phase, table in folds.groupby("phase", sort=False):
        curve(ax, table, "end", "accuracy", marker="o", label=_FILTERS[phase])
    if "cue" in folds and folds["cue"].iloc[0] >= folds["end"].min():
        ax.axvline(folds["cue"].iloc[0], color=GREY, ls=":", lw=0.9, label="the target appears")
    chance_line(ax, folds["chance"].iloc[0])
    ax.set(xlabel="Time of the decision, from onset (s)", ylabel="Decoding power", ylim=(0, 1.02))
    figure.legend(loc="outside right center")
    return figure


FIGURES: dict[str, tuple[Callable[..., Figure], *tuple[str, ...]]] = {
    "fig2a": (maps_by_direction, "time_frequency"),
    "fig2b": (channel_pair, "channel_pair"),
    "fig3": (projection, "projection", "projected_power"),
    "fig4a": (bands_and_areas, "time_course"),
    "fig4b": (confusion, "confusion"),
    "fig5a": (time_courses, "time_course"),
    "fig5b": (rates_of_change, "time_course"),
    "fig5c": (partial(time_courses, joined=True), "time_course"),
    "fig6": (data_curves, "channel_curve", "trial_curve"),
    "patterns": (patterns, "patterns"),
    "causality": (causality, "causality"),
}
