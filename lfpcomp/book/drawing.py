"""A claim's intervals, its margins and the published value on one axis, as a small SVG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from math import isfinite
from textwrap import shorten
from typing import Any

from matplotlib.ticker import MaxNLocator

from ..ledger.claims import Rule
from ..ledger.plots import leaves
from ..studies.published import Claim, paper_measures
from ..studies.study import Measure

Row = Mapping[str, Any]

_WIDTH, _LEFT, _RIGHT, _LINE = 380, 130, 340, 15  # in the drawing's own units


@dataclass(frozen=True)
class _Axis:
    first: float
    last: float

    def __call__(self, number: float) -> float:
        """Return a number's place, or the nearer end of the axis."""
        share = (min(max(number, self.first), self.last) - self.first) / (self.last - self.first)
        return round(_LEFT + share * (_RIGHT - _LEFT), 1)

    def draw(self) -> str:
        shapes = [f'<path class="axis" d="M{_LEFT} -5H{_RIGHT}"/>']
        for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(self.first, self.last):
            if self.first <= tick <= self.last:
                shapes.append(f'<path class="axis" d="M{self(tick)} -5v3"/>')
                shapes.append(f'<text x="{self(tick)}" y="8">{round(tick, 9):g}</text>')
        return "".join(shapes)


def drawing(claim: Claim, judged: Sequence[tuple[Row, Measure]]) -> str:
    """Return a figure with a line for each animal or condition of each row; empty with none."""
    published = paper_measures(claim)
    groups = [
        (row, Rule.of(claim, row["evidence"]), parts)
        for row, measure in judged
        if (parts := [(name, part) for name, part in leaves(measure) if isfinite(part.value)])
    ]
    if not groups:
        return ""
    numbers = [measure.value for measure in published]
    for _, rule, parts in groups:
        for _, part in parts:
            numbers += filter(
                isfinite, (part.value, part.low, part.high, *rule.limits(part.chance))
            )
    pad = 0.06 * (max(numbers) - min(numbers)) or 0.1
    axis, lines = _Axis(min(numbers) - pad, max(numbers) + pad), []
    for row, rule, parts in groups:
        kind = row["outcome"].replace(" ", "-")
        lines.append((kind, _text(f"{row['dataset']}: {row['verdict']}", 0, "heading")))
        for name, part in parts:
            label = name.replace(f"{row['dataset']}_", "")
            lines.append((kind, _band(rule, part, axis) + _interval(label, part, axis)))
    if published:
        circles = "".join(_circle(axis(measure.value)) for measure in published)
        lines.append(("published", _text("published", 0, "heading") + circles))
    lines.append(("", axis.draw()))
    shapes = "".join(
        f'<g class="{kind}" transform="translate(0 {_LINE * (number + 0.5)})">{line}</g>'
        for number, (kind, line) in enumerate(lines)
    )
    said = escape("; ".join(f"{row['dataset']}: {row['obtained']}" for row, _, _ in groups))
    size = f'viewBox="0 0 {_WIDTH} {_LINE * len(lines) + 3}"'
    return (
        f'<div class="claim-result"><svg {size} role="img" aria-label="{said}">{shapes}</svg>'
        f"<small>{escape(claim['measure'])}</small></div>"
    )


def _text(text: str, x: float, kind: str) -> str:
    return f'<text class="{kind}" x="{x}" y="3.5">{escape(text)}</text>'


def _circle(x: float) -> str:
    return f'<circle cx="{x}" r="3"/>'


def _band(rule: Rule, measure: Measure, axis: _Axis) -> str:
    floor, ceiling = rule.limits(measure.chance)
    if not floor < ceiling:
        return ""
    width = axis(ceiling) - axis(floor)
    return f'<rect x="{axis(floor)}" y="{-_LINE / 2}" width="{width:.1f}" height="{_LINE}"/>'


def _interval(label: str, measure: Measure, axis: _Axis) -> str:
    shapes = _text(shorten(label, 24, placeholder="…"), _LEFT - 6, "label")
    if measure.low <= measure.high:
        shapes += f'<path d="M{axis(measure.low)} 0H{axis(measure.high)}"/>'
    value = _text(str(measure).split()[0], _WIDTH, "label")
    return shapes + _circle(axis(measure.value)) + value
