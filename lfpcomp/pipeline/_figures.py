"""The papers' main figures, drawn for one decoding."""

import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..evaluation.summary import summarise
from ..plots import directions
from ..plots.style import PALETTE, STYLE, chance_line, event_line, figure_html, mark_source, panels
from ..studies.chao2010 import plots as chao2010
from .options import Outcome

_SHOWN_SECONDS, _SHOWN_ELECTRODES = 60, 12
_AXES = {
    "electrode": "Channel or unit",
    "band": "Feature",
    "view": "View",
    "frequency": "Frequency (Hz)",
    "lag": "Lag (s)",
    "time": "End of bin, from onset (s)",
}

_TRIAL_STYLES: dict[Any, dict[str, Any]] = {
    "used": {"linestyle": "", "marker": ".", "color": PALETTE[0]},
    "dropped": {"linestyle": "", "marker": "x", "color": PALETTE[3]},
}

Drawn = Iterator[tuple[Figure, str, str]]


def figures(record: dict[str, Any], outcome: Outcome) -> list[str]:
    """Return each of one method's figures as a self-contained HTML element."""
    draw = _direction_figures if record["target"] == "direction" else _trajectory_figures
    return _elements(record, draw(record, outcome))


def overview(record: dict[str, Any], outcome: Outcome) -> list[str]:
    """Return, for each recording, the figure of its signal, movement, trials and gaps."""
    return _elements(record, _timelines(outcome.tables["timeline"]))


def _elements(record: dict[str, Any], drawn: Drawn) -> list[str]:
    found = []
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        for figure, caption, alt in drawn:
            if any(about["simulated"] for about in record["inputs"].values()):
                mark_source(figure, "", simulated=True)
            found.append(figure_html(figure, caption, alt))
    return found


def _timelines(table: pd.DataFrame) -> Drawn:
    labels = {"signal": "Signal\n(relative size)", "movement": "Movement\n(z-score)"}
    for _, own in table.groupby("recording"):
        parts = [part for part in ("signal", "movement", "trial") if (own["part"] == part).any()]
        figure, axes = panels(len(parts), height=1.25, sharex=True)
        for ax, part in zip(axes[:, 0], parts, strict=True):
            for name, rows in own[own["part"] == part].groupby("name", sort=False):
                style = _TRIAL_STYLES[name] if part == "trial" else {"linewidth": 0.7}
                ax.plot(rows["time"], rows["value"], label=" " + _short(name), **style)
            for start, end in own.loc[own["part"] == "gap", ["time", "value"]].to_numpy():
                ax.axvspan(start, end, color="0.8", linewidth=0.3, zorder=0)
            ax.set_ylabel(labels.get(part, "Trials\n(direction, °)"))
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        ax.set_xlabel("Time from the first sample (s)")
        figure.align_ylabels()
        yield (
            figure,
            f"{own['session'].iloc[0]} on one clock; grey marks gaps. A table on the wrong clock "
            "starts late, ends early, or does not pause where the signal does.",
            "The signal's size, the movement and the trials against time, one above another.",
        )


def _short(name: object) -> str:
    """Return a user's text on one short line."""
    return " ".join(str(name).split())[:24]


def _direction_figures(record: dict[str, Any], outcome: Outcome) -> Drawn:
    tables, flint = outcome.tables, record["method"] == "flint"
    yield (
        directions.confusion(tables["confusion"]),
        "Where each direction's held-out trials were decoded to, as in "
        f"{'Flint 2012, Fig 9' if flint else 'Ince 2010, Fig 4B'}. A perfect decoder fills only "
        "the diagonal.",
        "Confusion matrix of true against decoded direction.",
    )
    if record["method"] == "auto":
        yield (
            _shares(tables["views"], "Share of the weight (%)"),
            "How the training sets weighted each view of the signal. Lines span the folds.",
            "Bar chart of the weight given to each view.",
        )
        return
    if flint:
        yield (
            _shares(tables["features"], "Chosen features (%)"),
            "The features that the ANOVA chose, as in Flint 2012, Fig 9. Lines span the folds.",
            "Bar charts of the chosen features by channel, kind and time.",
        )
        return
    chance = record["summary"][0]["chance"]
    spread = "" if "test" in record["inputs"] else ", with corrected 95% intervals"
    figure, ((ax,),) = panels()
    summary = summarise(tables["bands"], "accuracy", ["band"])
    summary["band"] = summary["band"].str.replace(" + ", " +\n")
    directions.bars(ax, summary.assign(kind="_", low=summary["low"].clip(0)), "band", "kind")
    chance_line(ax, chance)
    ax.set(xlabel="Band", ylabel="Accuracy", ylim=(0, 1.02))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    yield (
        figure,
        f"Accuracy in each band{spread}, after Ince 2010, Fig 4A. The tallest bar flatters the "
        "decoder; the score above chose its band without the test trials.",
        "Bar chart of accuracy by frequency band, with a chance line.",
    )
    if "time_course" in tables:
        figure, ((ax,),) = panels()
        for band, folds in tables["time_course"].groupby("band", sort=False):
            directions.curve(ax, folds, "time", "accuracy", marker="o", label=band)
        chance_line(ax, chance)
        event_line(ax)
        length = np.ptp(record["parameters"]["window"])
        ax.set(xlabel=f"End of the {length:g} s window, from movement onset (s)", ylabel="Accuracy")
        ax.set_ylim(0, 1.02)
        figure.legend(loc="outside right center")
        early = " The filters see the future, so a rise before onset may come from after it."
        yield (
            figure,
            f"Accuracy as the window slides{spread}, as in Ince 2009, Fig 5. The score above is "
            f"not taken from this curve.{'' if record['protocol'] == 'strict' else early}",
            "Accuracy against time from movement onset, with a chance line.",
        )
    figure, ((ax,),) = panels()
    traces = tables["waveforms"].assign(signal=record["inputs"]["recording"]["signal"])
    directions.direction_traces(ax, traces)
    low, high = record["parameters"]["bands"][0]
    ax.set_ylabel(ax.get_ylabel().replace("Slow signal", f"{low:g}-{high:g} Hz"))
    figure.legend(loc="outside right center", ncols=1 + traces["direction"].nunique() // 10)
    yield (
        figure,
        f"Each direction's mean and standard error on {traces['channel'].iloc[0]}, as in Ince "
        "2009, Fig 3. This is the channel where the means differ most, so noise alone parts them "
        "a little.",
        "One line per direction, showing the mean signal after movement onset.",
    )


def _trajectory_figures(record: dict[str, Any], outcome: Outcome) -> Drawn:
    chao, rows = record["method"] == "chao", outcome.predictions
    rows = rows[rows["time"] <= rows["time"].iloc[0] + _SHOWN_SECONDS]
    traces = pd.concat(
        pd.DataFrame(
            {
                "time": rows["time"],
                "observed": rows[f"true_{name}"],
                "predicted": rows[f"predicted_{name}"],
                # The plot takes x, y and z for metres, and a user's unit is not known.
                "variable": name.upper() if len(name) == 1 else name,
            }
        )
        for name in record["parameters"]["variables"]
    )
    with np.errstate(invalid="ignore", divide="ignore"):  # r of a variable that rests there
        figure = chao2010.traces(traces.assign(group="hand", recording=""))
    yield (
        figure,
        "The start of the held-out predictions, in the kinematics' own units, as in "
        f"{'Chao 2010, Fig 2A' if chao else 'Flint 2012, Fig 3'}. Each r is of this excerpt only.",
        "Observed and decoded movement against time, a panel per variable.",
    )
    if chao:
        press = outcome.tables["press"].assign(group="hand", subject="training sets", day=0)
        yield (
            chao2010.components(press.assign(recording=press["fold"])),
            "Choosing the number of components inside each training set, as in Chao 2010, Fig 2B: "
            "mean and standard deviation over the sets. Dots mark the choices.",
            "Prediction error and R squared against the number of components.",
        )
    yield (
        _shares(outcome.tables["weights"], "Share of the weights (%)"),
        "Where the absolute weights lie, averaged over the variables, as in "
        f"{'Chao 2010, Fig 4' if chao else 'Flint 2012, Fig 6'}. Lines span the folds.",
        "Bar charts of the decoder's weights by channel, frequency and lag.",
    )


def _shares(weights: pd.DataFrame, label: str) -> Figure:
    """Draw the mean and range, over folds, of each channel's, band's and time's share."""
    axes = [name for name in weights if name in _AXES]
    figure, (row,) = panels(1, len(axes), height=2.9)
    for ax, name in zip(row, axes, strict=True):
        table = weights.groupby([name, "fold"], sort=False)["weight"].sum().unstack(sort=False)
        table = 100 * table / table.sum()
        title = _AXES[name]
        if name == "electrode" and len(table) > _SHOWN_ELECTRODES:
            title += f" (top {_SHOWN_ELECTRODES} of {len(table)})"
            table = table.loc[table.mean(axis=1).nlargest(_SHOWN_ELECTRODES).index]
        places = np.arange(len(table))
        ax.bar(places, table.mean(axis=1), color=PALETTE[0])
        ax.vlines(places, table.min(axis=1), table.max(axis=1), color="black", linewidth=0.8)
        names = [f"{v:.3g}" if isinstance(v, float) else _short(v) for v in table.index]
        ax.set_xticks(places, names, rotation=90 * (len(axes) > 1))
        ax.set_xlabel(title)
    row[0].set_ylabel(label)
    figure.align_xlabels()
    return figure
