"""The report's figures: a method's tables by their names, the recording, and a contest."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..evaluation.summary import summarise
from ..plots import directions
from ..plots.style import (
    PALETTE,
    STYLE,
    chance_line,
    event_line,
    figure_html,
    panels,
)
from ..studies.chao2010 import plots as chao2010
from ._methods_text import is_one_split
from ._outcome import Outcome
from ._standings import mark_if_simulated, short, standings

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

#: A figure, its caption and its alt text. "{paper}" in a caption cites the figure that it follows.
Drawn = tuple[Figure, str, str]
Record = dict[str, Any]


def figures(record: Record, outcome: Outcome) -> tuple[list[str], dict[str, pd.DataFrame]]:
    """Return one method's figures as HTML elements, and those of its tables that have none."""
    tables = {"traces": outcome.predictions} if record["target"] == "trajectory" else {}
    tables |= outcome.tables
    drawn = [
        name
        for name, (_, columns) in _FIGURES.items()
        if name in tables and set(columns.split()) <= set(tables[name])
    ]

    def each() -> Iterator[Drawn]:
        for name in drawn:
            figure, caption, alt = _FIGURES[name][0](tables[name], record)
            paper = outcome.paper_figures.get(name)
            yield figure, caption.replace("{paper}", f", as in {paper}" if paper else ""), alt

    return _elements(record, each()), {n: t for n, t in tables.items() if n not in drawn}


def overview(record: Record, timeline: pd.DataFrame) -> list[str]:
    """Return, for each recording, the figure of its signal, movement, trials and gaps."""
    return _elements(record, _timelines(timeline))


def contest(record: Record) -> list[str]:
    """Return the figure of a contest's scores and differences."""
    caption = (
        "Each method's score, and each pair's difference, with 95% intervals. A filled dot on the "
        "right marks a difference whose corrected p is below 0.05."
    )
    alt = "Dots with intervals: the methods' scores beside chance, and their differences beside 0."
    return _elements(record, [(standings(record), caption, alt)])


def _elements(record: Record, drawn: Iterable[Drawn]) -> list[str]:
    elements = []
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        for figure, caption, alt in drawn:
            mark_if_simulated(figure, record)
            elements.append(figure_html(figure, caption, alt))
    return elements


def _timelines(table: pd.DataFrame) -> Iterator[Drawn]:
    labels = {"signal": "Signal\n(relative size)", "movement": "Movement\n(z-score)"}
    for _, recording in table.groupby("recording"):
        parts = [
            part for part in ("signal", "movement", "trial") if (recording["part"] == part).any()
        ]
        figure, axes = panels(len(parts), height=1.25, sharex=True)
        for ax, part in zip(axes[:, 0], parts, strict=True):
            for name, rows in recording[recording["part"] == part].groupby("name", sort=False):
                style = _TRIAL_STYLES[name] if part == "trial" else {"linewidth": 0.7}
                ax.plot(rows["time"], rows["value"], label=" " + short(name), **style)
            for start, end in recording.loc[
                recording["part"] == "gap", ["time", "value"]
            ].to_numpy():
                ax.axvspan(start, end, color="0.8", linewidth=0.3, zorder=0)
            ax.set_ylabel(labels.get(part, "Trials\n(direction, °)"))
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        ax.set_xlabel("Time from the first sample (s)")
        figure.align_ylabels()
        yield (
            figure,
            f"{recording['session'].iloc[0]} on one clock; grey marks gaps. A table on the wrong "
            "clock starts late, ends early, or does not pause where the signal does.",
            "The signal's size, the movement and the trials against time, one above another.",
        )


def _confusion(table: pd.DataFrame, record: Record) -> Drawn:
    return (
        directions.confusion(table),
        "Where each direction's held-out trials were decoded to{paper}. A perfect decoder fills "
        "only the diagonal.",
        "Confusion matrix of true against decoded direction.",
    )


def _intervals(record: Record) -> str:
    return "" if is_one_split(record) else ", with corrected 95% intervals"


def _bands(table: pd.DataFrame, record: Record) -> Drawn:
    figure, ((ax,),) = panels()
    summary = summarise(table, "accuracy", ["band"])
    summary["band"] = summary["band"].str.replace(" + ", " +\n")
    directions.bars(ax, summary.assign(kind="_", low=summary["low"].clip(0)), "band", "kind")
    chance_line(ax, record["summary"][0]["chance"])
    ax.set(xlabel="Band", ylabel="Accuracy", ylim=(0, 1.02))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    return (
        figure,
        f"Accuracy in each band{_intervals(record)}{{paper}}. The tallest bar flatters the "
        "decoder; the score above chose its band without the test trials.",
        "Bar chart of accuracy by frequency band, with a chance line.",
    )


def _time_course(table: pd.DataFrame, record: Record) -> Drawn:
    figure, ((ax,),) = panels()
    for band, folds in table.groupby("band", sort=False):
        directions.curve(ax, folds, "time", "accuracy", marker="o", label=band)
    chance_line(ax, record["summary"][0]["chance"])
    event_line(ax)
    window = record["parameters"].get("window")
    length = f"{np.ptp(window):g} s " if window else ""
    ax.set(xlabel=f"End of the {length}window, from movement onset (s)", ylabel="Accuracy")
    ax.set_ylim(0, 1.02)
    figure.legend(loc="outside right center")
    early = " The filters see the future, so a rise before onset may come from after it."
    return (
        figure,
        f"Accuracy as the window slides{_intervals(record)}{{paper}}. The score above is not taken "
        f"from this curve.{'' if record['parameters']['causal'] else early}",
        "Accuracy against time from movement onset, with a chance line.",
    )


def _waveforms(table: pd.DataFrame, record: Record) -> Drawn:
    figure, ((ax,),) = panels()
    signal = "spikes" if record["source"] == "spikes" else record["inputs"]["recording"]["signal"]
    directions.direction_traces(ax, table.assign(signal=signal))
    for low, high in (record["parameters"].get("bands") or [])[:1]:
        ax.set_ylabel(ax.get_ylabel().replace("Slow signal", f"{low:g}-{high:g} Hz"))
    figure.legend(loc="outside right center", ncols=1 + table["direction"].nunique() // 10)
    return (
        figure,
        f"Each direction's mean and standard error on {table['channel'].iloc[0]}{{paper}}. This is "
        "the channel where the means differ most, so noise alone parts them a little.",
        "One line per direction, showing the mean signal after movement onset.",
    )


def _traces(predictions: pd.DataFrame, record: Record) -> Drawn:
    rows = predictions[predictions["time"] <= predictions["time"].iloc[0] + _SHOWN_SECONDS]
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
    return (
        figure,
        "The start of the held-out predictions, in the kinematics' own units{paper}. Each r is of "
        "this excerpt only.",
        "Observed and decoded movement against time, a panel per variable.",
    )


def _press(table: pd.DataFrame, record: Record) -> Drawn:
    press = table.assign(group="hand", subject="training sets", day=0, recording=table["fold"])
    spread = "" if is_one_split(record) else ": mean and standard deviation over the sets"
    return (
        chao2010.components(press),
        f"Choosing the number of components inside each training set{{paper}}{spread}. Dots mark "
        "the choices.",
        "Prediction error and R squared against the number of components.",
    )


def _weights(label: str, caption: str, table: pd.DataFrame, record: Record) -> Drawn:
    spread = "" if is_one_split(record) else " Lines span the folds."
    by = ", ".join(_AXES[name].lower() for name in table if name in _AXES)
    return _shares(table, label), f"{caption}{{paper}}.{spread}", f"Bar charts by {by}."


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
        names = [f"{v:.3g}" if isinstance(v, float) else short(v) for v in table.index]
        ax.set_xticks(places, names, rotation=90 * (len(axes) > 1))
        ax.set_xlabel(title)
    row[0].set_ylabel(label)
    figure.align_xlabels()
    return figure


_VIEWS = partial(_weights, "Share of the weight (%)", "The weight of each view of the signal")
_CHOSEN = partial(_weights, "Chosen features (%)", "The features that were chosen")
_WEIGHTS = partial(
    _weights, "Share of the weights (%)", "Where the absolute weights lie, over all variables"
)
#: By a table's name: what draws it, and the columns that this needs.
_FIGURES: dict[str, tuple[Callable[[pd.DataFrame, Record], Drawn], str]] = {
    "confusion": (_confusion, "true predicted count"),
    "traces": (_traces, "time"),
    "views": (_VIEWS, "fold weight view"),
    "features": (_CHOSEN, "fold weight electrode"),
    "bands": (_bands, "band accuracy n_train n_test"),
    "time_course": (_time_course, "band time accuracy"),
    "waveforms": (_waveforms, "direction time mean sem channel"),
    "press": (_press, "fold components press r2"),
    "weights": (_WEIGHTS, "fold weight electrode"),
}
