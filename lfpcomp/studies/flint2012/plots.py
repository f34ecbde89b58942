"""Flint et al. (2012): decoding the trajectory, and the list of the paper's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import MissingData
from ...features.bandpower import STEP
from ...plots.style import GREY, PALETTE, chance_line, event_line, mark_published, panels
from ...stats import corrected_ttest
from ...stats.surrogates import chance_level, permutation_p
from ..study import Measure
from . import plots_signals as signals
from . import plots_targets as targets
from .plots_signals import published_value, quantity, signal_colour

_AXES = {"x": "X", "y": "Y", "vx": "X", "vy": "Y"}


def _over_folds(table: pd.DataFrame) -> Measure:
    """Return the mean r² with the corrected 95% interval over one file's folds."""
    values = table.groupby("fold")["r2"].mean().dropna()
    if len(values) < 2:
        return Measure(values.mean())
    test = corrected_ttest(values, test_train_ratio=1 / (len(values) - 1))
    return Measure(test.mean, *test.confidence_interval(), p=test.pvalue, digits=3)


def _point(ax: Axes, x: float, table: pd.DataFrame, signal: str) -> None:
    score = _over_folds(table)
    ax.vlines(x, score.low, score.high, color=signal_colour(signal), linewidth=1)
    ax.plot(x, score.value, "o", color=signal_colour(signal))


def _level(chance: pd.DataFrame) -> float:
    return chance.groupby(["signal", "file"])["r2"].agg(chance_level).mean()


def traces(table: pd.DataFrame, seconds: float = 12.0) -> Figure:
    """Draw the actual and the decoded output: a row per signal, a column per variable."""
    groups = list(table.groupby("signal", sort=False))
    figure, axes = panels(len(groups), table["variable"].nunique(), height=1.6, sharey="col")
    for row, (signal, group) in zip(axes, groups, strict=True):
        for ax, (_, cell) in zip(row, group.groupby("variable", sort=False), strict=False):
            cell = cell[cell["time"] < cell["time"].iloc[0] + seconds]
            unbroken = cell["actual"].mask(cell["time"].diff() > 1.5 * STEP)
            ax.plot(cell["time"], unbroken, color="0.25", linewidth=1)
            ax.plot(cell["time"], cell["decoded"], color=signal_colour(signal))
            ax.set(title=f"From {signal}", ylabel=quantity(cell["output"].iloc[0]))
    for ax in axes[-1]:
        ax.set_xlabel("Time (s)")
    return figure


def performance(table: pd.DataFrame, chance: pd.DataFrame, published: bool = False) -> Figure:
    """Draw r² by signal and output, a point per file, with each signal's chance level.

    ``published`` marks the paper's mean over X and Y, between the two.
    """
    groups = list(table.groupby("variable", sort=False))
    figure, (axes,) = panels(1, len(groups), width=3.6 * len(groups), sharey=True)
    for ax, (variable, group) in zip(axes, groups, strict=True):
        labels = []
        for x, ((signal, output), cell) in enumerate(
            group.groupby(["signal", "output"], sort=False)
        ):
            ax.bar(x, cell["r2"].mean(), color=signal_colour(signal), alpha=0.25)
            files = [file for _, file in cell.groupby("file", sort=False)]
            for offset, file in zip(
                np.linspace(-0.4, 0.4, len(files) + 2)[1:], files, strict=False
            ):
                _point(ax, x + offset, file, signal)
            level = _level(chance[(chance["signal"] == signal) & (chance["variable"] == variable)])
            ax.hlines(level, x - 0.5, x + 0.5, color=GREY, linestyle="--", linewidth=0.9)
            if published and _AXES.get(output) == "Y" and signal in ("spikes", "LFP", "EFP"):
                mark_published(ax, published_value(f"{signal.lower()}_{variable}"), at=x - 0.5)
            labels.append(f"{_AXES.get(output, output)}\n{signal}")
        ax.set_xticks(range(len(labels)), labels)
        ax.set(title=variable.capitalize(), ylim=(0, 1))
    axes[0].set_ylabel("r²")
    if axes[-1].get_legend_handles_labels()[1]:
        figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside right center")
    return figure


def scores(table: pd.DataFrame, chance: pd.DataFrame) -> pd.DataFrame:
    """Tabulate both readings of r², with the chance level and the permutation p-value."""
    rows = []
    for (signal, variable), group in table.groupby(["signal", "variable"], sort=False):
        null = chance[(chance["signal"] == signal) & (chance["variable"] == variable)]
        tested = group.loc[group["file"].isin(null["file"]), "r2"].mean()
        p = permutation_p(tested, null.groupby("surrogate")["r2"].mean())
        rows.append(
            [signal, variable, *group[["r2", "explained"]].mean(), _level(null), f"{p:.3f}"]
        )
    names = ["signal", "variable", "squared correlation", "explained variance", "chance", "p"]
    return pd.DataFrame(rows, columns=names)


def shared_source(table: pd.DataFrame, shared: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each field potential's r, beside that of the mean over its electrodes."""
    keys = ["signal", "variable"]
    columns = {
        "r from all electrodes": table.groupby(keys, sort=False)["r"].mean(),
        "r from their mean": shared.groupby(keys, sort=False)["score"].mean(),
    }
    return pd.concat(columns, axis=1, join="inner").reset_index()


def over_time(table: pd.DataFrame, chance: pd.DataFrame) -> Figure:
    """Draw each file's velocity r² against its day."""
    table = table[table["variable"] != "position"].dropna(subset="day")
    if table["day"].nunique() < 2:
        raise MissingData("It needs recordings from two or more days.")
    figure, ((ax,),) = panels(height=2.4, width=5.2)
    nudge = 0.012 * np.ptp(table["day"])
    for i, (signal, group) in enumerate(table.groupby("signal", sort=False)):
        days = group.groupby("day")["r2"].mean()
        ax.plot(days.index + i * nudge, days, color=signal_colour(signal), label=signal)
        for (day, _), file in group.groupby(["day", "file"]):
            _point(ax, day + i * nudge, file, signal)
    chance_line(ax, _level(chance[chance["variable"] != "position"]))
    ax.set(xlabel="Day", ylabel=f"{table['variable'].iloc[0].capitalize()} r²", ylim=(0, 1))
    figure.legend(loc="outside right center")
    return figure


def pairs(table: pd.DataFrame, weights: pd.DataFrame) -> Figure:
    """Draw each set of electrodes with and without spikes, and the weight of each band."""
    outputs = list(table.groupby("output", sort=False))
    ratios = [1] * len(outputs) + [2.1]
    figure, (axes,) = panels(1, len(ratios), height=2.9, width_ratios=ratios)
    for ax, (output, group) in zip(axes, outputs, strict=False):
        for order, colour in (("forward", PALETTE[0]), ("backward", PALETTE[4])):
            wide = group[group["order"] == order].pivot(index="spikes", columns="pair", values="r2")
            if len(wide):
                lines = ax.plot([0, 1], wide.loc[["present", "absent"]], "o-", color=colour, lw=1)
                if ax is axes[0]:
                    lines[0].set_label("spikes lost" if order == "forward" else "spikes gained")
        ax.set_xticks([0, 1], ["Spikes", "None"])
        ax.set(title=quantity(output).split(" (")[0], xlim=(-0.3, 1.3), ylim=(0, 1), ylabel="r²")
    for spikes, style, shift in (("present", "o--", -0.05), ("absent", "s-", 0.05)):
        bands = weights[weights["spikes"] == spikes].groupby("band", sort=False)["weight"]
        x, label = np.arange(bands.ngroups), f"spikes {spikes}"
        colour = PALETTE[1] if spikes == "present" else (0.25, 0.25, 0.25)
        axes[-1].errorbar(
            x + shift, bands.mean(), bands.std(), fmt=style, color=colour, label=label
        )
    chance_line(axes[-1], 1 / len(x), "equal shares")
    axes[-1].set_xticks(x, bands.mean().index.str.removesuffix(" Hz"), rotation=30)
    axes[-1].set(xlabel="Feature (Hz)", ylabel="Share of weight", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def pair_model(table: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the mixed-effects model: r² with spikes minus r² without."""
    rows = table.to_dict("records")
    effects = [Measure(r["effect"], r["low"], r["high"], r["p"], digits=3) for r in rows]
    summary = table[["output", "pairs"]].assign(effect=[str(effect) for effect in effects])
    return summary.assign(**{"SD of differences": table["sd"]})


def weights(table: pd.DataFrame) -> Figure:
    """Draw the share of weight by lag and by band; filled points differ from the median."""
    table = table[table.groupby(["signal", "by"])["level"].transform("size") > 1]
    kinds = list(table.groupby("by", sort=False))
    figure, (axes,) = panels(1, len(kinds), height=2.7, width=2.4 + 2.4 * len(kinds))
    for ax, (by, group) in zip(axes, kinds, strict=True):
        levels = list(group["level"].unique())
        for signal, cell in group.groupby("signal", sort=False):
            x = cell["level"].astype(float) if by == "lag" else cell["level"].map(levels.index)
            colour, label = signal_colour(signal), signal if by == "lag" else None
            ax.errorbar(x, cell["weight"], cell["sd"].fillna(0), color=colour, label=label)
            faces = [colour if p < 0.05 else "white" for p in cell["p"]]
            ax.scatter(x, cell["weight"], 22, faces, edgecolors=[colour], zorder=3)
        chance_line(ax, 1 / len(levels), "equal shares" if by == "lag" else None)
        ax.set(xlabel="End of the bin (s)", ylabel="Share of weight", ylim=(0, None))
        if by == "band":
            ax.set_xticks(range(len(levels)), [n.removesuffix(" Hz") for n in levels], rotation=30)
            ax.set_xlabel("Feature (Hz)")
    axes[0].legend()
    return figure


def lead(table: pd.DataFrame, published: bool = False) -> Figure:
    """Draw the weights of a filter that sees both ways; ``published`` marks the paper's peak."""
    figure, ((ax,),) = panels(height=2.3, width=5.6)
    for signal, group in table.groupby("signal", sort=False):
        ax.plot(
            group.groupby("centre")["weight"].mean(), "o-", c=signal_colour(signal), label=signal
        )
    if published and table["signal"].isin(["LFP", "EFP"]).any():
        mark_published(ax, published_value("lfp_lag"), vertical=True)
    event_line(ax)
    ax.set(
        xlabel="Centre of the bin, from the movement (s)", ylabel="Share of weight", ylim=(0, None)
    )
    figure.legend(loc="outside right center")
    return figure


def dropping(table: pd.DataFrame, chance: pd.DataFrame) -> Figure:
    """Draw r² against the number of electrodes or units kept; X is thin and Y thick."""
    groups = list(table.groupby("variable", sort=False))
    figure, (axes,) = panels(1, len(groups), width=1.2 + 3 * len(groups), sharey=True)
    for ax, (variable, group) in zip(axes, groups, strict=True):
        for (signal, output), cell in group.groupby(["signal", "output"], sort=False):
            points = {n: _over_folds(group) for n, group in cell.groupby("inputs")}
            curve = pd.DataFrame(map(vars, points.values()), index=list(points))
            colour, first = signal_colour(signal), _AXES.get(output) == "X"
            label = signal if ax is axes[0] and not first else None
            ax.plot(
                curve["value"],
                "-" if first else "o-",
                c=colour,
                lw=0.7 if first else 1.8,
                label=label,
            )
            ax.fill_between(curve.index, curve["low"], curve["high"], color=colour, alpha=0.1, lw=0)
        level = _level(chance[chance["variable"] == variable])
        chance_line(ax, level, "chance" if ax is axes[0] else None)
        ax.set(title=variable.capitalize(), xlabel="Electrodes or units", ylim=(0, 1))
        ax.locator_params(axis="x", integer=True)
    axes[0].set_ylabel("r²")
    figure.legend(loc="outside right center")
    return figure


def variants(table: pd.DataFrame, usual: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the change in r² that each variant of the cascade makes, on the same folds."""
    both = table.merge(
        usual.drop(columns="variant", errors="ignore"),
        on=["file", "signal", "variable", "fold", "output"],
    )
    both["r2"] = both["r2_x"] - both["r2_y"]
    changes = {
        signal: {
            variant: str(_over_folds(cell)).split(";")[0] + ")"
            for variant, cell in group.groupby("variant", sort=False)
        }
        for signal, group in both.groupby("signal", sort=False)
    }
    return pd.DataFrame(changes).reset_index(names="variant")


#: Each figure's function, and the tables that it takes. Fig 1 is of the implants.
FIGURES = {
    "fig2a": (signals.spectra, "spectra"),
    "fig2bc": (signals.event_related, "ersp"),
    "fig3": (traces, "example_traces"),
    "fig4ab": (performance, "continuous", "chance"),
    "fig4c": (over_time, "continuous", "chance"),
    "fig5": (pairs, "pairs", "pair_weights"),
    "fig6": (weights, "weights"),
    "fig6_both_ways": (lead, "lead"),
    "fig7": (dropping, "dropping", "chance"),
    "fig8": (signals.correlation, "correlation"),
    "fig8_matrices": (signals.correlation_matrices, "example_correlation"),
    "fig8_references": (signals.references, "spectrum_folds", "correlation_folds"),
    "fig9a": (targets.accuracy, "targets", "target_chance", "feature_curve"),
    "fig9a_chance": (targets.shuffles, "target_chance"),
    "fig9b": (targets.confusion, "targets"),
    "fig9c": (targets.chosen, "chosen"),
}
