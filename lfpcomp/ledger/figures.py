"""Write a study's figures as files to take away."""

import warnings
from importlib import import_module
from pathlib import Path

import matplotlib as mpl

from .._files import atomic
from ..errors import DataWarning, MissingData
from ..plots.style import STYLE, mark_source, names_as_text
from .results import Results


def save_figures(results: Results, folder: str | Path) -> list[Path]:
    """Write each figure that the results allow as PNG and PDF, marked with its source.

    The study's ``plots.py`` lists them in ``FIGURES``, as ``{"fig4": (plot, "table", ...)}``.
    A file is named by its key, which is the paper's figure number where there is one.

    Returns
    -------
    list of Path
        The PNG files.
    """
    record, written = results.record, []
    figures = getattr(import_module(f"lfpcomp.studies.{record['study']}.plots"), "FIGURES", {})
    source = f"{results.dataset} ({record['signal']}), {record['profile']} profile"
    for name, (plot, *tables) in figures.items():
        with mpl.rc_context(STYLE | {"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            try:
                figure = (
                    plot(*(results[table] for table in tables)) if tables else plot(results.tables)
                )
            except MissingData:
                continue
            except Exception as error:  # one odd table must not cost the others
                message = f"{name} cannot be drawn from these data: {error!r}"
                warnings.warn(message, DataWarning, stacklevel=2)
                continue
            mark_source(figure, source, simulated=results.simulated, stand_in=results.stand_in)
            names_as_text(figure)
            for kind in ("pdf", "png"):
                with atomic(Path(folder, f"{name}.{kind}")) as scratch:
                    figure.savefig(scratch, format=kind, dpi=200, bbox_inches="tight")
        written.append(Path(folder, f"{name}.png"))
    return written
