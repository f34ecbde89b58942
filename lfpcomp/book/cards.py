"""A claim as the ledger's page shows it: one sentence, a drawing, and the detail folded beneath."""

import html
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

from matplotlib.ticker import MaxNLocator

from .. import datasets, provenance
from ..ledger.claims import Rule
from ..ledger.plots import leaves
from ..studies.published import Claim, anchor, paper_measures, title
from ..studies.study import Measure
from .outputs import cell

Row = Mapping[str, Any]

_WIDTH, _LEFT, _RIGHT, _LINE = 380, 150, 368, 17  # of the drawing, in its own units
_EVIDENCE = {"original": "the paper's own data", "independent": "independent data"}


class _Mark(NamedTuple):
    label: str
    measure: Measure
    rule: Rule
    kind: str  # a class of the style sheet


def card(claim: Claim, word: str, judged: Sequence[tuple[Row, Measure]], remarks: Row) -> str:
    """Return the HTML of one claim.

    Parameters
    ----------
    claim : dict
        A row of the claims file.
    word : str
        How it stands.
    judged : list of (dict, Measure)
        Each row of the ledger on real data, with its measure.
    remarks : dict of str to str
        More lines of detail, by their headings.
    """
    name = anchor(claim)
    lead = (
        f'<p><b class="{word.replace(" ", "-")}">{word.capitalize()}.</b> '
        f"{cell(claim['claim'].rstrip('.'))} ({cell(claim['item'])}). "
        f'<a class="claim-link" href="#{name}">{name}</a></p>'
    )
    details = {"Published": claim["published"], "Our measure": claim["measure"]}
    details |= {f"On {row['dataset']}{_profile(row)}": _result(row) for row, _ in judged}
    if not judged:
        details["To uphold it"] = f"the interval must lie {Rule.of(claim, 'original')}"
        details["It needs"] = claim["beyond_public"] or claim["needs"]
    details |= {"Why this margin": claim["reason"], "Revised after meeting data": claim["revised"]}
    details |= {**remarks, "Cite it": _citation(claim, word, [row for row, _ in judged])}
    items = "".join(f"<dt>{cell(k)}</dt><dd>{cell(v)}</dd>" for k, v in details.items() if v)
    folded = f"<details><summary>Detail and citation</summary><dl>{items}</dl></details>"
    return f'<div class="claim" id="{name}">{lead}{_drawing(claim, judged)}{folded}</div>'


def _profile(row: Row) -> str:
    return "" if row["profile"] == "default" else f", {row['profile']} profile"


def _result(row: Row) -> str:
    about = ", ".join(filter(None, [row["signal"], _EVIDENCE.get(row["evidence"]), row["variant"]]))
    return f"{row['verdict'].capitalize()}: {row['why']}. Computed on {about}."


def _citation(claim: Claim, word: str, rows: Sequence[Row]) -> str:
    names = dict.fromkeys(name for row in rows for name in row["dataset"].split("+"))
    credits = [datasets.get(name).credit for name in names if name in datasets.REGISTRY]
    commit = provenance.commit()
    version = f"commit {commit}" if commit else f"version {provenance.versions()['lfpcomp']}"
    text = f"lfpcomp, {version}, claim {anchor(claim)} of {title(claim['paper'])}: {word}."
    return " ".join([text, *(f"Data: {credit}" for credit in credits)])


def _marks(claim: Claim, judged: Sequence[tuple[Row, Measure]]) -> list[_Mark]:
    marks = [
        _Mark(
            ", ".join(filter(None, [row["dataset"].partition("+")[0], name])),
            part,
            Rule.of(claim, row["evidence"]),
            row["outcome"].replace(" ", "-") or "inconclusive",
        )
        for row, measure in judged
        for name, part in leaves(measure)
        if isfinite(part.value)
    ]
    published = [_Mark("published", value, Rule(), "published") for value in paper_measures(claim)]
    return marks + published if marks else []


def _drawing(claim: Claim, judged: Sequence[tuple[Row, Measure]]) -> str:
    """Return each interval over the band that would uphold the claim, on one axis."""
    marks = _marks(claim, judged)
    if not marks:
        return ""
    spans = [
        (mark.measure.value, mark.measure.low, mark.measure.high, *_margins(mark)) for mark in marks
    ]
    numbers = [number for span in spans for number in span if isfinite(number)]
    margin = 0.06 * (max(numbers) - min(numbers)) or 0.1
    first, last = min(numbers) - margin, max(numbers) + margin

    def place(number: float) -> float:
        share = (min(max(number, first), last) - first) / (last - first)
        return round(_LEFT + share * (_RIGHT - _LEFT), 1)

    shapes = [_line(mark, _LINE * (n + 0.5), place) for n, mark in enumerate(marks)]
    base = _LINE * len(marks)
    shapes.append(f'<path class="axis" d="M{_LEFT} {base}H{_RIGHT}"/>')
    for tick in MaxNLocator(4).tick_values(first, last):
        if first <= tick <= last:
            shapes.append(f'<path class="axis" d="M{place(tick)} {base}v3"/>')
            shapes.append(f'<text x="{place(tick)}" y="{base + 13}">{round(tick, 9):g}</text>')
    said = html.escape("; ".join(f"{mark.label}: {mark.measure}" for mark in marks))
    size = f'viewBox="0 0 {_WIDTH} {base + 17}"'
    numbers_text = "<br>".join(cell(f"{mark.label}: {_number(mark)}") for mark in marks)
    return (
        f'<div class="claim-result"><svg {size} role="img" aria-label="{said}">{"".join(shapes)}'
        f"</svg><small><i>{cell(claim['measure'])}</i><br>{numbers_text}</small></div>"
    )


def _number(mark: _Mark) -> str:
    is_point = mark.measure.low == mark.measure.high
    return f"{mark.measure.value:g}" if is_point else str(mark.measure)


def _margins(mark: _Mark) -> tuple[float, float]:
    return mark.rule.limits(mark.measure.chance)


def _line(mark: _Mark, y: float, place: Any) -> str:
    label = mark.label if len(mark.label) <= 28 else f"…{mark.label[-27:]}"
    shapes = [f'<text class="label" x="{_LEFT - 6}" y="{y + 3.5}">{html.escape(label)}</text>']
    floor, ceiling = _margins(mark)
    if mark.rule and floor < ceiling:
        box = f'x="{place(floor)}" y="{y - _LINE / 2}" width="{place(ceiling) - place(floor):.1f}"'
        shapes.append(f'<rect {box} height="{_LINE}"/>')
    measure = mark.measure
    if measure.low <= measure.high:
        shapes.append(f'<path d="M{place(measure.low)} {y}H{place(measure.high)}"/>')
    shapes.append(f'<circle cx="{place(measure.value)}" cy="{y}" r="3.2"/>')
    return f'<g class="{mark.kind}">{"".join(shapes)}</g>'
