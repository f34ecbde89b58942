"""``lfpcomp.book.page``: importing it starts the page, with the skipping of cells."""

from collections.abc import Callable

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from .. import page
from ..book import outputs
from ..errors import MissingData
from ..ledger import Evidence, Results, get_study
from ..page import *  # noqa: F403
from ..page import Data as Data
from ..page import _mark, note, show
from ..plots.style import STYLE
from .ledger_table import ledger_table as ledger_table

page.start(skip_missing=True)


def sources(*data: Evidence | Results, **runs: Results) -> None:  # type: ignore[no-redef]
    """Do :func:`lfpcomp.page.sources`, and lend the measures of each named run to MyST prose.

    After ``sources(main=results)``, write ``{glue:text}`main-accuracy``` (with its interval) or
    ``{glue:text}`main-accuracy-value```.
    """
    for key, results in runs.items():
        for name in get_study(results.record["study"]).measures:
            text = str(results.measures.get(name, "n/a"))
            quote(**{f"{key}-{name}": text, f"{key}-{name}-value": text.split(" (")[0]})
    page.sources(*data, *runs.values())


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
