"""Figures and tables for Chao et al. (2010): decoding within a recording."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...features.wavelets import FREQUENCIES, wavelet_bank
from ...plots.style import DIVERGING, PALETTE, SEQUENTIAL, chance_line, mark_published, panels
from ...session import Session
from . import plots_days as days
from . import plots_models as models
from .plots_shared import by_series, label, part, published_values

_RECORDING = ["subject", "day", "recording"]


def excerpt(
    session: Session, signal: np.ndarray, variables: Sequence[str], seconds: float = 20.0
) -> Figure:
    """Draw up to six rows of ``signal`` (channels, samples) above the movement, as it peaks."""
    table = session.need("kinematics").set_index("time")[list(variables)].loc[0 : session.duration]
    first = table.iloc[:, 0]
    peak = (first - first.median()).abs().idxmax()
    start = max(0.0, min(peak - seconds / 2, session.duration - seconds))
    shown = np.arange(signal.shape[1])[int(start * session.sfreq) :][: int(seconds * session.sfreq)]
    picks = np.unique(np.linspace(0, len(signal) - 1, 6).astype(int))
    figure, axes = panels(2, height=1.7, sharex=True, height_ratios=[2, 1])
    top, bottom = axes[:, 0]
    for place, trace in enumerate(signal[np.ix_(picks, shown)]):
        scaled = (trace - trace.mean()) / (8 * trace.std() or 1)
        top.plot(shown / session.sfreq, scaled - place, color="0.2", linewidth=0.4)
    top.set_yticks(-np.arange(len(picks)), [session.channels[i] for i in picks], size=7)
    top.set_ylabel("Each in units of 8 SD")
    for name, values in ((table - table.mean()) / table.std()).items():
        bottom.plot(values.loc[start : start + seconds], label=label(str(name)))
    bottom.set(xlabel="Time in the recording (s)", ylabel="z-score")
    bottom.legend(loc="upper left", bbox_to_anchor=(1, 1))
    bottom.set_xlim(shown[[0, -1]] / session.sfreq)
    return figure


def wavelets(
    widths: Sequence[float], freqs: Sequence[float] | np.ndarray = FREQUENCIES[::4]
) -> Figure:
    """Draw the wavelets at a few frequencies in hertz, for each width in cycles."""
    figure, axes = panels(1, len(freqs), height=2.0, sharey=True)
    for colour, width in zip(PALETTE, widths, strict=False):
        bank = wavelet_bank(1000.0, freqs, width).view(np.complex64)
        time = np.arange(len(bank)) - len(bank) // 2
        for ax, freq, wavelet in zip(
            axes.flat, freqs, (bank / abs(bank).max(axis=0)).T, strict=True
        ):
            ax.plot(time, wavelet.real, color=colour, linewidth=0.6)
            ax.plot(time, abs(wavelet), color=colour, label=f"{width:g} cycles")
            ax.set(title=f"{freq:.0f} Hz", xlabel="Time from the centre (ms)")
    axes[0, 0].set_ylabel("Relative amplitude")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
    return figure


def pipeline(stages: pd.DataFrame) -> Figure:
    """Draw one electrode's way from signal to predictors (Fig 1C), from ``example_pipeline``."""
    figure = Figure(figsize=(7.2, 4.4), layout="constrained")
    layout: list = [
        ["signal"] * 3 + ["scalogram"] * 3,
        ["matrix"] * 2 + ["training"] * 2 + ["within"] * 2,
    ]
    axes = figure.subplot_mosaic(layout)
    trace = stages[stages["stage"] == "signal"]
    peak = trace["value"].abs().max()
    # No brain gives a tenth of a volt: such a file's unit is unknown.
    gain, unit = (1e6, "µV") if peak < 0.1 else (10 / peak, "arbitrary units")
    axes["signal"].plot(trace["time"], trace["value"] * gain, color="0.2", linewidth=0.6)
    title = f"1. Electrode {trace['channel'].iloc[0]}, re-referenced"
    axes["signal"].set(title=title, ylabel=f"Potential ({unit})", xlim=(-1.1, 0))
    for stage, title, scored in (
        ("scalogram", f"2. Scalogram ({unit})", False),
        ("matrix", "3. The 10 × 10 matrix", False),
        ("training", "4a. z-score over training", True),
        ("within", "4b. z-score within matrix", True),
    ):
        scale = 1 if scored else gain
        grid = stages[stages["stage"] == stage].pivot(index="frequency", columns="time")["value"]
        ax, limit = axes[stage], abs(grid.to_numpy()).max() * scale
        image = ax.pcolormesh(
            grid.columns, np.log10(grid.index), grid * scale, vmax=limit,
            vmin=-limit if scored else 0, cmap=DIVERGING if scored else SEQUENTIAL,
        )  # fmt: skip
        ticks = np.geomspace(grid.index[0], grid.index[-1], 4)
        ax.set_yticks(np.log10(ticks), [f"{tick:.0f}" for tick in ticks])
        ax.set(title=title, ylabel="" if scored else "Frequency (Hz)")
        figure.colorbar(image, ax=ax)
    for ax in axes.values():
        ax.set_xlabel("Time from t (s)")
    return figure


def traces(example: pd.DataFrame, *, joints: bool = False) -> Figure:
    """Draw the first recording's validation period (Figs 2A and 5A), from ``example_traces``."""
    table = part(example, joints)
    table = table[table["recording"] == table["recording"].iloc[0]]
    names = table["variable"].unique()[:7]
    height = max(1.05 if joints else 1.3, 2.4 / len(names))
    figure, axes = panels(len(names), height=height, sharex=True)
    for ax, name in zip(axes.flat, names, strict=True):
        subset = table[table["variable"] == name]
        scale, unit = (100, " (cm)") if name in ("x", "y", "z") else (1, " (°)" if joints else "")
        step = subset["time"].diff()
        broken = np.where(step > 1.5 * step.median(), np.nan, scale)  # leave gaps open
        for column, colour, width in (
            ("predicted", PALETTE[0], 0.8),
            ("observed", PALETTE[3], 1.2),
        ):
            ax.plot(
                subset["time"], subset[column] * broken, color=colour, linewidth=width, label=column
            )
        ax.set_ylabel(label(name).replace(" ", "\n") + unit)
        r = subset["observed"].corr(subset["predicted"])
        ax.text(1.01, 0.5, f"r = {r:.2f}", transform=ax.transAxes, va="center")
        ax.margins(x=0)
    axes[0, 0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    axes[-1, 0].set_xlabel("Time in the recording (s)")
    return figure


def components(press: pd.DataFrame, *, joints: bool = False, published: bool = False) -> Figure:
    """Draw PRESS and R² against the number of components (Figs 2B and 5B).

    ``published`` marks the paper's two monkeys' numbers, if the variables are the paper's.
    """
    figure, axes = panels(1, 2, sharex=True)
    for colour, (subject, table) in zip(
        PALETTE, part(press, joints).groupby("subject"), strict=False
    ):
        best = table.loc[table.groupby(_RECORDING)["press"].idxmin()]
        for ax, column in zip(axes.flat, ("press", "r2"), strict=True):
            curve = table.groupby("components")[column]
            mean, sd = curve.mean(), curve.std().fillna(0)
            ax.plot(mean, color=colour, label=f"{subject} (n = {len(best)})")
            ax.fill_between(mean.index, mean - sd, mean + sd, color=colour, alpha=0.2, linewidth=0)
            ax.plot(best["components"], best[column], "o", color=colour, markeredgecolor="white")
    chance_line(axes[0, 0], 1, "predicting the mean")
    if published and (joints or (press["group"] == "hand").any()):
        for claim in ["joint_components"] if joints else ["components_a", "components_k"]:
            for mean, sd in published_values(claim):
                mark_published(axes[0, 0], mean, spread=sd, vertical=True)
    axes[0, 0].set(xlabel="PLS components", ylabel="PRESS per row (z-score²)")
    axes[0, 1].set(xlabel="PLS components", ylabel="R² (ratio of variances)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def shuffles(scores: pd.DataFrame, shuffled: pd.DataFrame, *, published: bool = False) -> Figure:
    """Draw accuracy on the real validation data and on its two kinds of shuffle.

    ``published`` marks the paper's values beside those for X, Y and Z.
    """
    scores, shuffled = part(scores, False), part(shuffled, False)
    names, (figure, axes) = list(scores["variable"].unique()), panels()
    ax, rng = axes[0, 0], np.random.default_rng(0)
    kinds = {
        "as recorded": scores,
        "electrodes shuffled": shuffled[shuffled["shuffle"] == "spatial"],
        "slid in time": shuffled[shuffled["shuffle"] == "temporal"],
    }
    for i, (kind, table) in enumerate(kinds.items()):
        x = table["variable"].map(names.index) + 0.26 * (i - 1)
        jitter = rng.uniform(-0.08, 0.08, len(x))
        ax.plot(x + jitter, table["r"], ".", color=PALETTE[i], alpha=0.6, label=kind)
        each = table["r"].groupby(x)
        ax.errorbar(each.mean().index, each.mean(), each.std(), fmt="_", color="black", ms=12)
    for axis, spatial in zip("xyz", published_values("spatial_r"), strict=True):
        if published and axis in names:
            for offset, (mean, sd) in ((-0.15, published_values(f"r_{axis}")[0]), (0.11, spatial)):
                mark_published(ax, mean, at=names.index(axis) + offset, spread=sd)
    chance_line(ax, 0)
    ax.set_xticks(range(len(names)), map(label, names))
    ax.set(ylabel="Correlation r", xlabel="Variable", xlim=(-0.5, len(names) - 0.5))
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def recovery(planted: pd.DataFrame) -> Figure:
    """Draw accuracy against the strength of a planted signal, from ``planted_recovery``."""
    figure, axes = panels(width=5.6, height=2.9)
    ax = axes[0, 0]
    for i, (name, table) in enumerate(planted.groupby("variable")):
        offset = 0.025 * (i - 1)
        ax.plot(table["strength"] + offset, table["r"], "o", color=PALETTE[i], label=label(name))
    ax.plot(planted.groupby("strength")["r"].mean(), color="black", label="mean")
    chance_line(ax, 0)
    ax.set_xticks(planted["strength"].unique())
    ax.set(xlabel="Planted amplitude / the electrode's own at 40-90 Hz", ylabel="Correlation r")
    figure.legend(loc="outside right center")
    return figure


def _compare(table: pd.DataFrame, by: str) -> Figure:
    table = table[table["recording"] == table["recording"].iloc[0]]
    names, kinds = list(table["variable"].unique()), table[by].unique()
    figure, axes = panels()
    ax = axes[0, 0]
    for i, kind in enumerate(kinds):
        subset = table[table[by] == kind]
        x = subset["variable"].map(names.index).to_numpy() + 0.13 * (i - (len(kinds) - 1) / 2)
        ax.vlines(x, subset["low"], subset["high"], color=PALETTE[i], linewidth=1)
        ax.plot(x, subset["r"], "o", color=PALETTE[i], label=kind)
    chance_line(ax, 0)
    ax.set_xticks(range(len(names)), map(label, names))
    ax.set(xlabel="Variable", ylabel="Correlation r", xlim=(-0.5, len(names) - 0.5))
    figure.legend(loc="outside right center")
    return figure


def choices(table: pd.DataFrame) -> Figure:
    """Draw the first recording's accuracy under each reading of the paper's open points."""
    return _compare(table, "choice")


def spike_decoders(table: pd.DataFrame) -> Figure:
    """Draw PLS beside the Wiener cascade, on the first recording's spike rates."""
    return _compare(table, "decoder")


def accuracy_table(scores: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """Summarise ``scores`` and ``shuffle_tests``: a row per variable."""
    each = scores.groupby("variable", sort=False)
    table = pd.DataFrame({"recordings": each.size(), "r": each["r"].mean(), "SD": each["r"].std()})
    table["components"] = each["components"].mean().map("{:.1f}".format)
    for kind in ("spatial", "temporal"):
        subset = tests[(tests["shuffle"] == kind) & (tests["variable"] != "all")].set_index(
            "variable"
        )
        table[f"{kind} shuffle r"] = subset["shuffled"]
        table[f"{kind} p"] = subset["p"].map("{:.1g}".format)
    return table.rename(index=label)


def recordings_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Summarise the size of each subject's regression, and the rows lost to hidden markers."""
    each = by_series(part(scores, False)).drop_duplicates(_RECORDING).groupby("subject")
    table = {
        "recordings": each.size(),
        "days spanned": each["day"].max() - each["day"].min(),
        "predictors": each["predictors"].max(),
        "training rows": each["training_rows"].mean(),
        "validation rows": each["validation_rows"].mean(),
        "masked rows": each["masked_rows"].mean(),
    }
    return pd.DataFrame(table).round().astype(int)


#: What ``lfpcomp run`` draws: a plot and its tables, by the paper's figure number.
FIGURES = {
    "fig1c": (pipeline, "example_pipeline"),
    "fig2a": (traces, "example_traces"),
    "fig2b": (components, "press"),
    "fig2_shuffles": (shuffles, "scores", "shuffles"),
    "fig3a": (days.same_day, "scores", "trends"),
    "fig3b": (days.cross_day, "scores", "cross_day", "cross_day_tests"),
    "fig4a": (days.electrodes, "contributions"),
    "fig4bc": (days.profiles, "contributions"),
    "fig5a": (partial(traces, joints=True), "example_traces"),
    "fig5b": (partial(components, joints=True), "press"),
    "fig5c": (partial(days.electrodes, joints=True), "contributions"),
    "figs1": (partial(models.patterns, quantity="Loading"), "example_factors"),
    "figs2": (models.patterns, "example_weights"),
    "shared_source": (models.shared_source, "shared_source"),
    "single_areas": (models.single_areas, "single_areas"),
    "joints_against_hand": (days.joints_against_hand, "weight_variables"),
    "choices": (choices, "choices"),
    "planted_recovery": (recovery, "planted_recovery"),
    "spike_decoders": (spike_decoders, "spike_decoders"),
}
