"""Figures for Chao et al. (2010): what is inside one model, and what it can do without."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...plots.style import DIVERGING, PALETTE, chance_line, panels
from .plots_shared import label, part


def patterns(table: pd.DataFrame, quantity: str = "Weight") -> Figure:
    """Draw ``example_factors`` (Fig S1) or ``example_weights`` (Fig S2), a column per name.

    Above is each electrode and frequency, at the lag with the largest values. Below is each
    frequency and lag, on the electrode with the largest values.
    """
    names = table["name"].unique()[:4]
    figure, axes = panels(2, len(names), height=2.1, sharey=True)
    limit = table["value"].abs().max()
    table = table.assign(number=pd.factorize(table["electrode"])[0] + 1)
    for (top, bottom), name in zip(axes.T, names, strict=True):
        values = table[table["name"] == name]
        lag, number = (
            values["value"].abs().groupby(values[k]).sum().idxmax() for k in ("lag", "number")
        )
        for ax, across, chosen in (
            (top, "number", values["lag"] == lag),
            (bottom, "lag", values["number"] == number),
        ):
            grid = values[chosen].pivot(index="frequency", columns=across, values="value")
            image = ax.pcolormesh(
                grid.columns, np.log10(grid.index), grid, cmap=DIVERGING, vmin=-limit, vmax=limit
            )
        top.set(title=f"{label(name)}\nlag {lag:g} s", xlabel="Electrode")
        top.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        bottom.set(title=f"electrode {number}", xlabel="Lag (s)")
    ticks = np.geomspace(table["frequency"].min(), table["frequency"].max(), 4)
    for ax in axes[:, 0]:
        ax.set_yticks(np.log10(ticks), [f"{tick:.0f}" for tick in ticks])
        ax.set_ylabel("Frequency (Hz)")
    figure.colorbar(image, ax=list(axes.flat), label=quantity, aspect=30)
    return figure


def shared_source(controls: pd.DataFrame) -> Figure:
    """Draw each recording's r as decoded, from the shared mean, and from the private signals."""
    columns = {
        "r": "the whole\nrecording",
        "shared": "the mean over\nelectrodes",
        "private": "each electrode's\nown signal",
    }
    return _paired(part(controls, False), columns)


def single_areas(areas: pd.DataFrame) -> Figure:
    """Draw each recording's r from all electrodes, and from its best area alone."""
    chosen = ", ".join(areas["area"].unique())
    return _paired(areas, {"r": "all electrodes", "area_r": f"one area ({chosen})"})


def _paired(table: pd.DataFrame, columns: dict[str, str]) -> Figure:
    """Draw a line per recording through these columns of r, in one colour for each animal."""
    figure, axes = panels(width=5.8, height=2.7)
    ax = axes[0, 0]
    for number, (subject, scores) in enumerate(table.groupby("subject")):
        colour = PALETTE[number % len(PALETTE)]
        first, *_ = ax.plot(scores[[*columns]].to_numpy().T, "o-", color=colour, alpha=0.6, lw=0.8)
        first.set_label(f"{subject} (n = {len(scores)})")
    chance_line(ax, 0)
    ax.set_xticks(range(len(columns)), columns.values())
    ax.set(ylabel="Correlation r", xlabel="What the decoder sees", xlim=(-0.4, len(columns) - 0.6))
    figure.legend(loc="outside right center")
    return figure
