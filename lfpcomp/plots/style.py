"""The look that every figure shares."""

import base64
import html
import io
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

#: Seaborn's colour-blind palette, written out because importing seaborn takes over a second.
PALETTE = [
    to_rgb(f"#{code}")
    for code in "0173b2 de8f05 029e73 d55e00 cc78bc ca9161 fbafe4 949494 ece133 56b4e9".split()
]
GREY = "0.45"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"

#: Use as ``with matplotlib.rc_context(STYLE):``.
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 2.6, width: float = 7.2, **options: Any
) -> tuple[Figure, np.ndarray]:
    """Return a figure, and its axes as an array of shape (rows, columns).

    ``height`` is per row and ``width`` for the whole, in inches. Options go to ``subplots``.
    """
    figure = Figure(figsize=(width, rows * height), layout="constrained")
    return figure, np.asarray(figure.subplots(rows, columns, squeeze=False, **options))


def direction_colour(degrees: float) -> tuple[float, ...]:
    """Return a direction's colour on a cyclic map, darkened so that its pale end shows."""
    return tuple(0.8 * c for c in mpl.colormaps["twilight"]((degrees % 360) / 360)[:3])


def chance_line(ax: Axes, level: float, label: str | None = "chance") -> None:
    """Draw the dashed horizontal line that marks chance."""
    ax.axhline(level, color=GREY, linestyle="--", linewidth=0.9, label=label, zorder=1)


def event_line(ax: Axes, time: float = 0.0) -> None:
    """Draw the dotted vertical line that marks an event, such as movement onset."""
    ax.axvline(time, color=GREY, linestyle=":", linewidth=0.9, zorder=1)


def mark_published(
    ax: Axes,
    value: float,
    *,
    at: float | None = None,
    spread: float | None = None,
    label: str | None = "published",
    vertical: bool = False,
) -> None:
    """Mark a paper's own value: a black star at one place, or a line across the axes.

    Use it only where the plotted number measures the same thing, and never on a simulation.

    Parameters
    ----------
    ax : Axes
    value : float
        In the unit of the y axis, or of the x axis if ``vertical``.
    at : float, optional
        The place on the other axis. Without it, the mark is a line.
    spread : float, optional
        The paper's ``±``, drawn as a bar or a band.
    label : str, optional
        For the legend, in which it appears once however many marks there are.
    vertical : bool
    """
    if label in ax.get_legend_handles_labels()[1]:
        label = None
    if at is None:
        line, band = (ax.axvline, ax.axvspan) if vertical else (ax.axhline, ax.axhspan)
        line(value, color="black", linestyle="-.", linewidth=0.9, label=label, zorder=1)
        if spread:
            band(value - spread, value + spread, color="black", alpha=0.07, linewidth=0, zorder=0)
        return
    x, y = (value, at) if vertical else (at, value)
    if spread:
        bar: dict[str, Any] = {"xerr" if vertical else "yerr": spread}
        ax.errorbar(x, y, fmt="none", color="black", linewidth=0.9, zorder=5, **bar)
    ax.plot(x, y, "*", color="black", markersize=10, mec="white", mew=0.5, label=label, zorder=6)


def mark_source(figure: Figure, text: str, *, simulated: bool, stand_in: bool = False) -> None:
    """Write above a figure what it was computed on, so that a copy of the image still says so.

    A stand-in is a made-up file in an archive's layout. A new mark replaces an earlier one.
    """
    prefix = "STAND-IN" if stand_in else "SIMULATED" if simulated else "REAL DATA"
    colour = "#b3261e" if simulated or stand_in else "0.3"
    label = f"{prefix} · {text}" if text else prefix
    for earlier in [mark for mark in figure.texts if mark.get_gid() == "source"]:
        earlier.remove()
    place: dict[str, Any] = {"ha": "right", "va": "bottom", "gid": "source"}
    figure.text(1, 1.005, label, color=colour, size=7.5, parse_math=False, **place)


def names_as_text(figure: Figure) -> None:
    """Keep Matplotlib from reading a name with dollar signs as mathematics. Call before saving."""
    for text in figure.findobj(Text):
        if "$" in text.get_text() and r"\mathdefault" not in text.get_text():  # not a log tick
            text.set_parse_math(False)


def figure_png(figure: Figure) -> bytes:
    """Return a figure as a small PNG file, at 120 dots per inch."""
    names_as_text(figure)
    full, png = io.BytesIO(), io.BytesIO()
    quickly = {"compress_level": 0}
    figure.savefig(full, format="png", dpi=120, bbox_inches="tight", pil_kwargs=quickly)
    # A palette makes a committed notebook a third of the size.
    Image.open(full).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(png, "png")
    return png.getvalue()


def figure_html(figure: Figure, caption: str, alt: str) -> str:
    """Return a self-contained ``<figure>`` element. The caption and alt text are escaped."""
    source = "data:image/png;base64," + base64.b64encode(figure_png(figure)).decode()
    return (
        f'<figure><img alt="{html.escape(alt)}" src="{source}" style="max-width:100%">'
        f"<figcaption>{html.escape(caption)}</figcaption></figure>"
    )
