"""Figures and tables for Chao et al. (2010): accuracy and weights across recordings."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...plots.style import DIVERGING, PALETTE, SEQUENTIAL, chance_line, mark_published, panels
from .plots_shared import by_series, label, part, published_values

_ALPHA = 0.01


def _colours(table: pd.DataFrame) -> dict[str, tuple]:
    return {s: PALETTE[i % len(PALETTE)] for i, s in enumerate(sorted(set(table["subject"])))}


def same_day(scores: pd.DataFrame, trends: pd.DataFrame, *, published: bool = False) -> Figure:
    """Draw each day's accuracy with its interval, and each series' fitted line (Fig 3A).

    ``published`` marks the paper's mean and standard deviation.
    """
    scores, trends = by_series(scores), by_series(trends)
    names, colours = list(trends["variable"].unique()), _colours(scores)
    figure, axes = panels(1, len(names), height=2.9, sharey=True)
    lines = {(trend.subject, trend.variable): trend for trend in trends.itertuples()}
    shown = scores[scores["variable"].isin(names)]
    for (subject, name), subset in shown.groupby(["subject", "variable"]):
        ax, colour, trend = axes[0, names.index(name)], colours[subject], lines.get((subject, name))
        ax.vlines(
            subset["day"], subset["low"], subset["high"], color=colour, linewidth=0.8, alpha=0.6
        )
        ax.plot(subset["day"], subset["r"], "o", color=colour, label=None if trend else subject)
        if trend:
            text = f"{subject}: {trend.slope:+.3f}/month, p = {trend.p:.2g}"
            ax.plot(
                subset["day"],
                trend.intercept + trend.slope * subset["day"] / 30,
                c=colour,
                label=text,
            )
    for ax, name in zip(axes.flat, names, strict=True):
        for mean, sd in published_values(f"r_{name}") if published else ():
            mark_published(ax, mean, spread=sd)
        chance_line(ax, 0, None)
        ax.set(title=label(name), xlabel="Day")
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), handlelength=1, fontsize=7.5)
    axes[0, 0].set_ylabel("Same-day r")
    return figure


def cross_day(scores: pd.DataFrame, predictions: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """Draw accuracy against the model's age, and the test of each block of N (Fig 3B)."""
    scores, predictions, tests = map(by_series, (scores, predictions, tests))
    names, colours = list(tests["variable"].unique()), _colours(scores)
    figure, axes = panels(
        2, len(names), height=2.0, sharex=True, sharey="row", height_ratios=[3, 2]
    )
    for (subject, name), blocks in tests.groupby(["subject", "variable"]):
        (top, bottom), colour = axes[:, names.index(name)], colours[subject]
        same, later = (
            t[(t["subject"] == subject) & (t["variable"] == name)] for t in (scores, predictions)
        )
        top.plot(later["apart"], later["r"], "o", color=colour, alpha=0.5, markersize=3)
        top.plot(0 * same["day"], same["r"], "o", color=colour, markeredgecolor="black")
        top.plot(blocks["apart"], blocks["cross"], color=colour)
        bottom.semilogy(blocks["apart"], blocks["p"], "o-", color=colour, label=subject)
    for (top, bottom), name in zip(axes.T, names, strict=True):
        chance_line(top, 0, None)
        chance_line(bottom, _ALPHA, f"p = {_ALPHA}")
        top.set_title(label(name))
        bottom.set_xlabel("Model's age (days)")
    axes[0, 0].set_ylabel("Correlation r")
    axes[1, 0].set_ylabel("Rank-sum p")
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def weight_days_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """Summarise ``weight_days``: mean ± SD over pairs of recordings, per subject and variable."""
    each = by_series(part(pairs, False)).groupby(["subject", "variable"])["r"]
    spread = each.std().map(" ± {:.2f}".format, na_action="ignore").astype(object).fillna("")
    table = (each.mean().map("{:.2f}".format) + spread).unstack().rename(columns=label)
    return table.rename_axis(columns=None).assign(pairs=each.size().groupby("subject").max())


def electrodes(contributions: pd.DataFrame, *, joints: bool = False) -> Figure:
    """Map each electrode's median contribution (Figs 4A and 5C), ringing those with p < 0.01.

    Without known positions, the electrodes are laid out by number in rows of eight.
    """
    table = by_series(part(contributions[contributions["kind"] == "electrode"], joints))
    names, subjects = list(table["variable"].unique()), list(table["subject"].unique())
    placed = table["x"].notna().all()
    if not placed:
        # A numbered electrode keeps its place when one before it was left out.
        named = table["channel"].astype(str).str.extract(r"^ch(\d+)$")[0].astype(float)
        number = named.fillna(table["level"]) - 1
        table = table.assign(x=number % 8 + 1, y=number // 8 + 1)
    depths = table.groupby("subject", sort=False)["y"].nunique().clip(4, 10) + 1
    height = (0.11 if joints else 0.16) * depths.mean() + 0.5 + 0.7 / len(subjects)
    figure, axes = panels(
        len(subjects), len(names), height=height, sharey="row", height_ratios=list(depths)
    )
    for row, subject in zip(axes, subjects, strict=True):
        subset = table[table["subject"] == subject]
        for ax, name in zip(row, names, strict=True):
            one = subset[subset["variable"] == name]
            if subject == subjects[0]:
                ax.set_title(label(name).replace(" ", "\n"), size=8.5)
            if one.empty:
                ax.set_axis_off()
                continue
            dots = ax.scatter(
                one["x"], one["y"], 28 if joints else 90, one["share"], cmap=SEQUENTIAL,
                vmin=subset["share"].min(), vmax=subset["share"].max(),
                edgecolors=PALETTE[3], linewidths=np.where(one["p"] < _ALPHA, 1.8, 0),
            )  # fmt: skip
            ax.margins(0.1, 0.8 / depths[subject])
            ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1, steps=[1, 2, 5]))
            ax.xaxis.set_major_locator(MaxNLocator(3, integer=True))
        row[0].set_ylabel(f"{subject} (n = {subset['n'].max()})\n{'mm' if placed else 'row'}")
        figure.colorbar(dots, ax=list(row), label="Share (%)", aspect=12, pad=0.02)
    figure.supxlabel("Place on the array (mm)" if placed else "Electrodes by number", size=9)
    return figure


def profiles(contributions: pd.DataFrame) -> Figure:
    """Draw the median contribution of each frequency and lag, with quartiles (Figs 4B and 4C)."""
    table = by_series(part(contributions, False))
    names, colours = list(table["variable"].unique()), _colours(table)
    figure, axes = panels(2, len(names), height=2.0, sharey="row")
    for row, kind in zip(axes, ("frequency", "lag"), strict=True):
        for (subject, name), subset in table[table["kind"] == kind].groupby(
            ["subject", "variable"]
        ):
            ax, colour, marked = (
                row[names.index(name)],
                colours[subject],
                subset[subset["p"] < _ALPHA],
            )
            ax.plot(subset["level"], subset["share"], ".-", color=colour, label=subject)
            ax.fill_between(
                subset["level"], subset["low"], subset["high"], color=colour, alpha=0.2, lw=0
            )
            ax.plot(marked["level"], marked["share"], "*", color=colour, markersize=9)
        for ax in row:
            chance_line(ax, 10, "equal shares")
        row[0].set_ylabel("Share of the weights (%)")
    for (top, bottom), name in zip(axes.T, names, strict=True):
        top.set(title=label(name), xlabel="Frequency (Hz)", xscale="log")
        top.set_xticks([10, 20, 40, 90, 150], ["10", "20", "40", "90", "150"])
        top.minorticks_off()
        bottom.set_xlabel("Lag (s)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def axes_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """Summarise ``weight_variables`` for the hand: a row per subject and pair of axes."""
    table = by_series(part(pairs, False))
    table = table[(table["other_group"] != "joints") & (table["variable"] != table["other"])]
    names = table["variable"].map(label) + " and " + table["other"].map(label)
    table = table.assign(axes=names, p=table["p"].map("{:.2g}".format, na_action="ignore"))
    return table[["subject", "axes", "pairs", "r", "p"]]


def weights_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """Summarise ``weight_variables`` for the hand: a row per series, a column per pair of axes."""
    table = by_series(part(pairs, False))
    table = table[table["other_group"] != "joints"]
    table = table.assign(same=table["variable"] == table["other"])
    table = table.sort_values("same", ascending=False, kind="stable")
    first, second = table["variable"].map(label), table["other"].map(label)
    names = (first + ", two days").where(table["same"], first + " and " + second)
    wide = table.assign(axes=names).pivot(index="subject", columns="axes", values="r")
    return wide[names.unique()].rename_axis(index="series", columns=None)


def joints_against_hand(pairs: pd.DataFrame) -> Figure:
    """Draw the correlation between each joint's weights and each hand axis's; * is p < 0.01."""
    across = by_series(pairs[pairs["group"] == "hand"])
    table = part(across.assign(group=across["other_group"]), True)
    figure, axes = panels(1, table["subject"].nunique(), height=2.7, sharey=True)
    for ax, (subject, subset) in zip(axes.flat, table.groupby("subject"), strict=True):
        order = {"index": table["other"].unique(), "columns": table["variable"].unique()}
        r, p = (subset.pivot(index="other", columns="variable")[c].reindex(**order) for c in "rp")
        image = ax.imshow(r, cmap=DIVERGING, vmin=-1, vmax=1, aspect="auto")
        for (i, j), value in np.ndenumerate(r.to_numpy()):
            text = f"{value:.2f}{'*' if p.iloc[i, j] < _ALPHA else ''}" if value == value else ""
            ax.text(j, i, text, ha="center", va="center", color="w" if abs(value) > 0.6 else "k")
        ax.set_xticks(range(r.shape[1]), map(label, r.columns))
        ax.set_yticks(range(len(r)), map(label, r.index))
        ax.set(title=f"{subject} ({subset['pairs'].max()} pairs of models)", xlabel="Hand position")
    figure.colorbar(image, ax=list(axes.flat), label="Correlation of weights")
    return figure
