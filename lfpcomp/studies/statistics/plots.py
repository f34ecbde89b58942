"""Figures for the statistics chapter."""

import pandas as pd
from matplotlib.figure import Figure

from ...plots.style import chance_line, panels


def one_error(table: pd.DataFrame) -> Figure:
    """Draw both circular correlations against where the one error falls."""
    figure, ((ax,),) = panels(height=2.4, width=6.2)
    ax.plot(table["direction"], table["pairwise"], "o-", label="Fisher and Lee")
    ax.plot(table["direction"], table["mean_based"], "s-", label="mean-based")
    chance_line(ax, 0)
    ax.set(xticks=table["direction"], xlabel="Direction of the one wrong trial (°)")
    ax.set_ylabel("Circular correlation")
    figure.legend(loc="outside right center")
    return figure


def false_positives(table: pd.DataFrame) -> Figure:
    """Draw each test's false-positive rate against the repeats of ten folds."""
    figure, ((ax,),) = panels(height=2.4, width=6.2)
    for test, t in table.groupby("test"):
        errors = [t["rate"] - t["low"], t["high"] - t["rate"]]
        ax.errorbar(t["repeats"], t["rate"], errors, marker="o", label=f"{test} t-test")
    chance_line(ax, 0.05, "nominal 5%")
    ax.set(xlabel="Repeats of ten folds", ylabel="False-positive rate", ylim=0)
    ax.set_xticks(table["repeats"].unique())
    figure.legend(loc="outside right center")
    return figure


def coverage(table: pd.DataFrame, xlabel: str) -> Figure:
    """Draw how often each interval held the truth, against the table's first column."""
    figure, ((ax,),) = panels(height=2.4, width=6.2)
    levels = table.iloc[:, 0].unique()
    for interval, t in reversed([*table.groupby("interval", sort=False)]):  # ours takes blue
        errors = [t["rate"] - t["low"], t["high"] - t["rate"]]
        ax.errorbar(range(len(t)), t["rate"], errors, marker="o", label=interval)
    chance_line(ax, 0.95, "nominal 95%")
    ax.set(xlabel=xlabel, ylabel="Coverage", ylim=(0, 1.04))
    ax.set_xticks(range(len(levels)), [f"{level:g}" for level in levels])
    figure.legend(loc="outside right center")
    return figure
