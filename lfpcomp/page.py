"""How a notebook shows results: each figure, table and number with what it was computed on.

Call :func:`start` in the first cell.
"""

import textwrap
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .book import outputs, shell
from .book.findings import calibration, claim_cards, downloads, finding, readings, verdicts
from .ledger import Evidence, Results
from .plots.style import mark_source
from .session import LazySession, Session

__all__ = [
    "calibration", "claim_cards", "downloads", "finding", "note", "readings", "say", "show",
    "sources", "start", "verdicts",
]  # fmt: skip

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


def start(*, skip_missing: bool = False) -> None:
    """Set the figures' style, turn on progress bars, and show warnings about data as remarks.

    Parameters
    ----------
    skip_missing : bool
        Let a cell that raises :class:`~lfpcomp.errors.MissingData` say why it is skipped, and not
        fail. The names that it had yet to assign are deleted, so that no later cell takes an old
        value for a new one; a cell that needs one of them is skipped too.
    """
    shell.prepare(skip_missing=skip_missing)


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


def sources(*data: Evidence | Results) -> None:
    """Say which data the page uses, and whether each set's numbers are computed or recorded."""
    outputs.markdown("\n".join(dict.fromkeys(map(_origin, data))))
