"""One picture, and one table, of a data set."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import MissingData
from ...plots.style import PALETTE
from ...screening import RATE_FLOOR

_LIMIT: dict[str, Any] = {"color": PALETTE[3], "linestyle": "--", "linewidth": 1}
_HEADINGS = {
    "name": "Recording", "day": "Day", "seconds": "Seconds", "trials": "Trials",
    "channels": "Channels", "faulty_channels": "Faulty channels", "units": "Units",
    "quiet_units": "Quiet units", "in_bursts": "Time in bursts", "too_fast": "Movement too fast",
}  # fmt: skip


def table(contents: pd.DataFrame) -> pd.DataFrame:
    """Return :func:`~lfpcomp.studies.look.contents` as a reader should see it."""
    shown = contents[[name for name in _HEADINGS if name in contents]].copy()
    for name in shown.columns[1:]:
        form = "{:.1%}" if name in ("in_bursts", "too_fast") else "{:.0f}"
        shown[name] = shown[name].map(form.format, na_action="ignore")
    return shown.rename(columns=_HEADINGS)


def picture(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the excerpts that are at hand, over a panel for each summary."""
    excerpts = [name for name in _EXCERPTS if name in tables]
    summaries = [name for name in _SUMMARIES if name in tables]
    if not summaries:
        raise MissingData("The recording has neither a field potential nor spikes.")
    figure = Figure(figsize=(7.2, 2.0 * (len(excerpts) + 1)), layout="constrained")
    layout: list[Any] = [[name] * len(summaries) for name in excerpts] + [summaries]
    for name, ax in figure.subplot_mosaic(layout).items():
        (_EXCERPTS | _SUMMARIES)[name](ax, tables[name])
    return figure


def _traces(ax: Axes, excerpt: pd.DataFrame) -> None:
    traces = excerpt.set_index("time")
    traces = traces - traces.median()
    spacing = 2 * np.nanpercentile(traces.abs(), 99) or 1.0
    for number, name in enumerate(traces):
        ax.plot(traces[name] - number * spacing, color="0.15", linewidth=0.35)
    ax.set_yticks(-spacing * np.arange(traces.shape[1]), traces.columns)
    ax.set(xlabel="Time (s)", title="The signal as it is read")


def _raster(ax: Axes, spikes: pd.DataFrame) -> None:
    ax.plot(spikes["time"], spikes["unit"], "|", color="0.15", markersize=1.5, mew=0.5)
    ax.set(xlabel="Time (s)", ylabel="Unit", title="Spikes of the first units")


def _spectrum(ax: Axes, spectrum: pd.DataFrame) -> None:
    decibels = 10 * np.log10(spectrum["power"] / spectrum["power"].max())
    ax.semilogx(spectrum["frequency"], decibels)
    ax.set(xlabel="Frequency (Hz)", ylabel="Power (dB from its peak)")


def _rates(ax: Axes, rates: pd.DataFrame) -> None:
    ax.semilogy(np.arange(1, len(rates) + 1), rates["rate"].clip(lower=RATE_FLOOR / 100), ".")
    ax.axhline(RATE_FLOOR, label="floor", **_LIMIT)
    ax.set(xlabel="Units, in order of rate", ylabel="Mean rate (Hz)")
    ax.legend(loc="lower right")


def _shares(ax: Axes, bins: pd.DataFrame, xlabel: str) -> None:
    ax.stairs(bins["share"], [*bins["low"], bins["high"].iloc[-1]], fill=True)
    if np.isfinite(limit := bins["limit"].iloc[0]):
        ax.axvline(limit, label="limit", **_LIMIT)
        ax.legend()
    ax.set(xlabel=xlabel, ylabel="Share of the time", yscale="log")


_EXCERPTS: dict[str, Callable] = {"example_traces": _traces, "example_spikes": _raster}
_SUMMARIES: dict[str, Callable] = {
    "spectrum": _spectrum,
    "burst_levels": partial(_shares, xlabel="Shared 75-225 Hz power (dB)"),
    "rates": _rates,
    "speeds": partial(_shares, xlabel="Hand speed (m/s)"),
}

#: With no table named, a figure is given them all.
FIGURES = {"first_recording": (picture,)}
