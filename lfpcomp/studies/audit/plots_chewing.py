"""Figures of the bursts that every electrode shares."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...plots.style import GREY, PALETTE, chance_line, panels
from ...screening.bursts import BAND
from ..study import rows

_WAYS = {
    "bursts kept": (PALETTE[3], "o"),
    "bursts masked": (PALETTE[0], "s"),
    "shared source": (GREY, "^"),
}


def burst_traces(excerpt: pd.DataFrame) -> Figure:
    """Draw a few channels around the start of a train of bursts."""
    figure, ((ax,),) = panels(height=2.6)
    traces = 1e6 * excerpt.set_index("time")
    spacing = np.round(2.2 * np.percentile(traces.abs(), 99.8), -1)
    for number, name in enumerate(traces):
        ax.plot(traces[name] - number * spacing, color="0.15", linewidth=0.3)
    ax.set_yticks(-spacing * np.arange(traces.shape[1]), traces.columns)
    ax.set(xlabel="Time (s)", title=f"Above 30 Hz; traces are {spacing:.0f} µV apart")
    return figure


def burst_spectra(spectra: pd.DataFrame, rhythm: pd.DataFrame) -> Figure:
    """Draw the spectrum in and out of the bursts, and the rhythm at which they come."""
    figure, ((left, right),) = panels(1, 2, width_ratios=(3, 2))
    spectra = spectra[spectra["frequency"].between(2, 400)]
    for state, colour in (("bursts", PALETTE[3]), ("quiet", PALETTE[0])):
        left.loglog(spectra["frequency"], 1e12 * spectra[state], color=colour, label=state)
    left.axvspan(*BAND, color="0.93", zorder=0, label="75-225 Hz")
    left.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)", title="The median electrode")
    left.legend(loc="lower left")
    right.plot(rhythm["rate"], rhythm["power"], color="0.15")
    right.set(xlabel="Rate (Hz)", ylabel="Power, over its peak", ylim=(0, 1.05))
    right.set_title("Rhythm of the 75-225 Hz envelope")
    return figure


def _points(ax: Axes, x: np.ndarray, table: pd.DataFrame, **look: object) -> None:
    errors = np.abs([table["mean"] - table["low"], table["high"] - table["mean"]])
    ax.errorbar(x, table["mean"], errors, elinewidth=0.9, **look)  # type: ignore[arg-type]


def burst_correlations(table: pd.DataFrame) -> Figure:
    """Draw each band's correlation between electrodes, for each part of the time that is kept."""
    figure, ((ax,),) = panels()
    bands = table["band"].unique()
    for number, (kept, part) in enumerate(table.groupby("kept", sort=False)):
        look = {"fmt": "osD^"[number], "color": PALETTE[(3, 0, 9, 2)[number]]}
        label = f"{kept} ({part['share'].iloc[0]:.0%})"
        _points(ax, np.arange(len(bands)) + 0.16 * (number - 1.5), part, label=label, **look)
    ax.set_xticks(range(len(bands)), bands)
    ax.set(xlabel="Band", ylabel="r between electrodes", ylim=(0, 1.03))
    figure.legend(loc="outside right center", title="Time kept")
    return figure


def burst_decoders(table: pd.DataFrame) -> Figure:
    """Draw each decoder's r for a planted cortical signal, and for a hand timed to the bursts."""
    figure, (axes,) = panels(1, 3, height=2.9, sharey=True)
    cortex, jaw = rows(table, planted="cortex"), rows(table, planted="jaw")
    decoders, strengths = table["decoder"].unique(), cortex["strength"].unique()
    for number, (way, (colour, marker)) in enumerate(_WAYS.items()):
        look, shift = {"color": colour, "marker": marker}, 0.12 * (number - 1)
        for ax, decoder in zip(axes, decoders, strict=False):
            places = np.arange(len(strengths)) + shift
            _points(ax, places, rows(cortex, decoder=decoder, way=way), label=way, **look)
            ax.set_xticks(range(len(strengths)), [f"{strength:g}" for strength in strengths])
            ax.set(xlabel="Strength of the planted tone", title=f"Planted cortex: {decoder}")
        if way in set(jaw["way"]):
            _points(axes[2], np.arange(len(decoders)) + shift, rows(jaw, way=way), ls="", **look)
    axes[2].set_xticks(range(len(decoders)), decoders)
    axes[2].set(xlabel="Decoder", title="No cortex: hand to mouth", xlim=(-0.5, 1.5))
    for ax in axes:
        chance_line(ax, 0.0)
    axes[0].set(ylabel="r with the planted hand", ylim=(-0.25, 1))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
