"""Flint et al. (2012): the signals themselves, and how they become features."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...features.bandpower import STEP, WINDOW
from ...features.binned import Features
from ...methods.design import Design
from ...plots.style import DIVERGING, GREY, PALETTE, event_line, panels
from ..published import paper_measures
from .paper import claim_row
from .referencing import ELECTRODE


def signal_colour(signal: str) -> tuple[float, float, float]:
    """Return the colour that a signal has in every figure of the chapter."""
    return PALETTE[{"LFP": 0, "spikes": 1, "EFP": 2}.get(signal, 4)]


def published_value(claim: str) -> float:
    """Return the paper's first number for a claim, as the claims file has it."""
    return paper_measures(claim_row(claim))[0].value


def files(table: pd.DataFrame) -> pd.DataFrame:
    """Summarise the recordings: a row per task and signal."""
    summary = table.groupby(["task", "signal"], sort=False, as_index=False).agg(
        files=("file", "nunique"),
        inputs=("inputs", "mean"),
        seconds=("seconds", "mean"),
        trials=("trials", "mean"),
    )
    summary = summary.round().astype(dict.fromkeys(["inputs", "seconds", "trials"], int))
    return summary.rename(columns={"inputs": "electrodes or units"})


def method(features: Features | Design, electrode: str, n_lags: int = 10) -> Figure:
    """Draw six seconds of one electrode's features and the output, with one decoder's window."""
    if isinstance(features, Design):
        times, output = features.rows["time"].to_numpy()[:60], features.recipe.columns[0]
    else:
        times, output = features.times[:60], features.outputs[0]
    columns = (features.labels["electrode"] == electrode).to_numpy()
    X, y = features.X[:60, columns].astype(float), features.y[:60, 0]
    figure, ((top,), (bottom,)) = panels(2, height=1.6, sharex=True, height_ratios=[1.3, 1])
    z = (X - X.mean(axis=0)) / X.std(axis=0)
    mesh = top.pcolormesh(times, range(z.shape[1]), z.T, cmap=DIVERGING, vmin=-3, vmax=3)
    top.set_yticks(range(z.shape[1]), features.labels["band"][columns])
    figure.colorbar(mesh, ax=top, label="z-score", aspect=8, pad=0.01)
    now = 2 * len(times) // 3
    start, end = times[now] - (n_lags - 0.5) * STEP, times[now] + STEP / 2
    top.axvspan(start, end, fill=False, edgecolor="black", linewidth=1.6)
    top.set_title(f"One electrode: a {WINDOW * 1000:.0f} ms window every {STEP * 1000:.0f} ms")
    bottom.plot(times, y, color=GREY)
    bottom.plot(times[now], y[now], "o", color="black", markersize=6)
    bottom.set(xlabel="Time (s)", ylabel=quantity(output))
    return figure


def quantity(output: str) -> str:
    """Return an output's name for an axis."""
    names = {"x": "X position (m)", "y": "Y position (m)"}
    return (names | {"vx": "X velocity (m/s)", "vy": "Y velocity (m/s)"}).get(output, output)


def spectra(table: pd.DataFrame, example: pd.DataFrame | None = None) -> Figure:
    """Draw each signal's mean power spectrum and, if given, a second of one electrode."""
    figure, (axes,) = panels(1, 1 + (example is not None), width=4.6 if example is None else 7.2)
    unit = "fT" if (table["signal"] == "MEG").all() else "µV"
    scale = 1e15 if unit == "fT" else 1e6
    for signal, group in table.groupby("signal", sort=False):
        style = {"color": signal_colour(signal), "label": signal}
        axes[0].loglog(group["frequency"], group["power"] * scale**2, **style)
        if example is not None:
            trace = example[example["signal"] == signal]
            axes[1].plot(trace["time"], trace["value"] * scale, linewidth=0.6, **style)
            axes[1].set(xlabel="Time (s)", ylabel=f"One electrode ({unit})")
    axes[0].set(xlabel="Frequency (Hz)", ylabel=f"Power ({unit}²/Hz)")
    axes[0].legend()
    return figure


def references(spectrum: pd.DataFrame, correlation: pd.DataFrame) -> Figure:
    """Draw the spectrum and the correlation between electrodes, for each signal and reference.

    The bars span the stretches of the recordings.
    """
    figure, ((left, right),) = panels(1, 2, height=2.7, width_ratios=[1, 1.3])
    keys, bands = ["signal", "reference"], list(correlation["band"].unique())
    groups = list(correlation.groupby(keys, sort=False))
    for i, (key, group) in enumerate(groups):
        style = {"color": PALETTE[i], "label": ", ".join(key)}
        power = spectrum[(spectrum[keys] == list(key)).all(axis=1)].groupby("frequency")["power"]
        left.loglog(power.mean() * 1e12, **style)
        r = group.groupby("band")["r"].agg(["mean", "min", "max"]).reindex(bands)
        x = np.arange(len(bands)) + 0.15 * (i - (len(groups) - 1) / 2)
        right.vlines(x, r["min"], r["max"], color=PALETTE[i])
        right.plot(x, r["mean"], "o", color=PALETTE[i])
    if (correlation["reference"] == ELECTRODE).any():
        # Independent signals less one reference correlate at 1/2, and their powers at its square.
        floor = [0.5] + [0.25] * (len(bands) - 1)
        label = "independent electrodes that share a reference"
        right.step(range(len(bands)), floor, "--", where="mid", color=GREY, lw=0.9, label=label)
    left.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)")
    right.set_xticks(range(len(bands)), [band.removesuffix(" Hz") for band in bands], rotation=30)
    right.set(xlabel="Feature (Hz)", ylabel="r between electrodes", ylim=(-0.05, 1.02))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def event_related(table: pd.DataFrame) -> Figure:
    """Draw one electrode's change in power around movement onset, for up to four directions."""
    directions = np.sort(table["direction"].unique())
    directions = directions[:: -(-len(directions) // 4)]
    groups = list(table[table["direction"].isin(directions)].groupby("signal", sort=False))
    figure, axes = panels(len(groups), len(directions), height=2.0, sharex=True, sharey=True)
    for row, (signal, group) in zip(axes, groups, strict=True):
        limit = max(group["db"].abs().quantile(0.995), 0.01)
        for ax, (degrees, cell) in zip(row, group.groupby("direction"), strict=False):
            grid = cell.pivot(index="low", columns="time", values="db")
            mesh = ax.pcolormesh(grid.columns, np.arange(len(grid)) + 0.5, grid, cmap=DIVERGING)
            mesh.set_clim(-limit, limit)
            edges = [f"{edge:g}" for edge in (*grid.index, cell["high"].max())]
            ax.set_yticks(range(1, len(edges), 2), edges[1::2])
            ax.set_title(f"{signal}, {degrees:g}°")
            event_line(ax)
        row[0].set_ylabel("Frequency (Hz)")
        figure.colorbar(mesh, ax=row, label="Change (dB)", aspect=12, pad=0.01)
    figure.supxlabel("Centre of the window, from movement onset (s)", size=9)
    return figure


def correlation_matrices(table: pd.DataFrame) -> Figure:
    """Draw the correlation between every two electrodes, for each feature."""
    groups = list(table.groupby("signal", sort=False))
    figure, axes = panels(len(groups), table["band"].nunique(), height=1.5, sharey="row")
    for row, (signal, group) in zip(axes, groups, strict=True):
        for ax, (band, cell) in zip(row, group.groupby("band", sort=False), strict=False):
            grid = cell.pivot(index="a", columns="b", values="r")
            extent = (0.5, len(grid) + 0.5, len(grid) + 0.5, 0.5)
            image = ax.imshow(grid, cmap=DIVERGING, vmin=-1, vmax=1, extent=extent)
            ax.set(title=band, xticks=[1, len(grid)], yticks=[1, len(grid)])
        row[0].set_ylabel(f"{signal} electrode")
    figure.supxlabel("Electrode", size=9)
    figure.colorbar(image, ax=axes, label="Correlation r", aspect=18, pad=0.01, shrink=0.85)
    return figure


def correlation(table: pd.DataFrame) -> Figure:
    """Draw the mean correlation between electrodes by feature, with the pairs' quartiles."""
    figure, ((ax,),) = panels(height=2.3, width=5.6)
    bands, groups = list(table["band"].unique()), list(table.groupby("signal", sort=False))
    for i, (signal, group) in enumerate(groups):
        mean = group.groupby("band")[["r", "lower", "upper"]].mean().reindex(bands)
        x = np.arange(len(bands)) + 0.15 * (i - (len(groups) - 1) / 2)
        ax.vlines(x, mean["lower"], mean["upper"], color=signal_colour(signal))
        ax.plot(x, mean["r"], "o", color=signal_colour(signal), label=signal)
    ax.axhline(0, color=GREY, linestyle="--", linewidth=0.9)
    ax.set_xticks(range(len(bands)), bands)
    ax.set(xlabel="Feature", ylabel="Correlation between electrodes")
    ax.legend()
    return figure
