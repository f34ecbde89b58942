"""How a notebook shows results: each figure, table and number with what it was computed on.

Importing this module in a notebook sets the figures' style and turns on progress bars. From then
on a cell that raises :class:`~lfpcomp.errors.MissingData` says why it is skipped and does not
fail; so does any later cell that needs what it would have made. A warning about the data becomes
a remark.
"""

import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import MissingData
from ..ledger import Evidence, Results, get_study
from ..plots.style import STYLE, mark_source
from ..session import LazySession, Session
from . import outputs, shell
from .findings import calibration as calibration
from .findings import finding as finding
from .findings import ledger_table as ledger_table
from .findings import verdicts as verdicts

shell.prepare()

Data = Evidence | Results | Session | LazySession | str


class _Mark(NamedTuple):
    label: str
    simulated: bool
    stand_in: bool = False

    @property
    def kind(self) -> str:
        return "Stand-in data" if self.stand_in else "Simulated" if self.simulated else "Real data"

    def __str__(self) -> str:
        return f"{self.kind}: {self.label}" if self.label else self.kind


def _mark(data: Data) -> _Mark:
    if isinstance(data, str):
        if not data.startswith("simulated"):
            raise ValueError(f'{data!r} names no source. Give the data itself, or "simulated".')
        return _Mark(data.removeprefix("simulated").strip(" _:"), True)
    if isinstance(data, Evidence):
        return _Mark(data.label, data.simulated, data.stand_in)
    if isinstance(data, Results):
        signal = data.record["signal"]
        label = signal if data.dataset == "simulated" else f"{data.dataset} ({signal})"
        return _Mark(label, data.simulated, data.stand_in)
    simulated, stand_in = (bool(data.provenance.get(key)) for key in ("simulated", "stand_in"))
    return _Mark(f"{data.name} ({data.signal})", simulated, stand_in)


def show(
    result: Any, *data: Data, caption: str = "", alt: str | None = None, digits: int = 2
) -> None:
    """Show a figure or a table, marked with its source.

    Parameters
    ----------
    result : Figure, Axes, DataFrame or Series
    *data : Evidence, Results, Session or "simulated"
        What it was computed on; none for a schematic.
    caption : str
        One paragraph of Markdown.
    alt : str, optional
        What a figure looks like, for a reader who cannot see it. By default its caption.
    digits : int
        A table's decimal places.
    """
    marks = list(dict.fromkeys(map(_mark, data)))
    if isinstance(result, pd.DataFrame | pd.Series):
        kinds = {mark.kind: mark for mark in marks}
        for kind, mark in kinds.items():
            joined = "; ".join(m.label for m in marks if m.kind == kind and m.label)
            caption += f" {outputs.escape(mark._replace(label=joined))}."
        outputs.remark(caption.strip())
        return outputs.table(pd.DataFrame(result), digits)
    drawn = result.figure if isinstance(result, Axes) else result
    if not isinstance(drawn, Figure):
        raise TypeError(f"page.show takes a figure or a table, not {type(result).__name__}.")
    if marks:
        # The weakest source heads the mark, and any of another kind says what it is.
        weakest = max(marks, key=lambda mark: (mark.stand_in, mark.simulated))
        marks.sort(key=lambda mark: mark.kind != weakest.kind)
        labels = [m.label if m.kind == weakest.kind else f"also {m}" for m in marks]
        text = "; ".join(filter(None, labels))
        mark_source(drawn, text, simulated=weakest.simulated, stand_in=weakest.stand_in)
    outputs.image(drawn, alt or caption or "A figure.")
    outputs.remark(caption)


def say(text: str) -> None:
    """Show Markdown, such as a sentence that holds computed numbers."""
    outputs.markdown(textwrap.dedent(text).strip())


def note(text: str) -> None:
    """Show a remark of plain text, in italics."""
    outputs.remark(outputs.escape(text))


def _origin(data: Evidence | Results) -> str:
    if isinstance(data, Results):
        signal, profile, computed = data.record["signal"], data.record["profile"], data.recomputed
    else:
        signal, profile, computed = data.signal, data.profile, data.on_disk
    kind = "simulated" if data.simulated else "real"
    if data.stand_in:
        kind = "**a stand-in, which is no evidence,** for"
    how = "computed in this build" if computed else "recorded scores, as the data are not on disk"
    return f"- `{data.dataset}`: {kind} {outputs.escape(signal)}; {profile} profile; {how}."


def sources(*data: Evidence | Results, **runs: Results) -> None:
    """Say which data the page uses, and whether each set's numbers are computed or recorded.

    A run given by keyword, as in ``sources(main=results)``, also lends its measures to MyST prose:
    ``{glue:text}`main-accuracy``` (with its interval) or ``{glue:text}`main-accuracy-value```.
    """
    for key, results in runs.items():
        for name in get_study(results.record["study"]).measures:
            text = str(results.measures.get(name, "n/a"))
            quote(**{f"{key}-{name}": text, f"{key}-{name}-value": text.split(" (")[0]})
    outputs.markdown("\n".join(dict.fromkeys(map(_origin, [*data, *runs.values()]))))


def quote(**texts: str) -> None:
    """Make computed text available to MyST prose, as ``{glue:text}`name```.

    Jupyter shows that role raw, so in a notebook use :func:`say`.
    """
    from myst_nb import glue  # slow to import

    for name, text in texts.items():
        glue(name, text, display=False)


def figure(
    plot: Callable[..., Figure],
    results: Results,
    *tables: str,
    caption: str,
    alt: str,
    **options: object,
) -> None:
    """Show ``plot(*tables, **options)`` of a run's named tables, or why it was skipped."""
    with mpl.rc_context(STYLE):
        try:
            drawn = plot(*(results[name] for name in tables), **options)
        except MissingData as reason:
            return note(f"This figure is skipped on {results.dataset}. {reason}")
        show(drawn, results, caption=outputs.escape(caption), alt=alt)


def diagram(
    plot: Callable[..., Figure], *arguments: object, caption: str, alt: str, simulated: bool = False
) -> None:
    """Show ``plot(*arguments)``: a schematic, or a small simulation that belongs to no study."""
    source = ["simulated"] if simulated else []
    with mpl.rc_context(STYLE):
        show(plot(*arguments), *source, caption=outputs.escape(caption), alt=alt)


def frame(table: pd.DataFrame, caption: str, *, digits: int = 2) -> None:
    """Show a table with a caption. Its index is shown if it has a name."""
    named = table if any(table.index.names) else table.reset_index(drop=True)
    show(named, caption=outputs.escape(caption), digits=digits)


def table(
    summarise: Callable[..., pd.DataFrame],
    results: Results,
    *tables: str,
    caption: str,
    digits: int = 2,
) -> None:
    """Show ``summarise(*tables)`` of a run's named tables, or why it was skipped."""
    try:
        summary = summarise(*(results[name] for name in tables))
    except MissingData as reason:
        return note(f"This table is skipped on {results.dataset}. {reason}")
    frame(summary, f"{caption} {_mark(results)}.", digits=digits)
