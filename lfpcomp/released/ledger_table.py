"""The ledger as one table, as released notebooks and pages show it."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..book import outputs
from ..book.outputs import cell

Row = Mapping[str, Any]


def _needs(row: Row) -> str:
    """Return what an untested claim waits for, with the command that ends it set as code."""
    return re.sub(r"(?<=: )(?:lfpcomp|make) [^`]+$", r"`\g<0>`", row["why"])


def _small(*texts: str) -> str:
    return "".join(f"<br><small>{cell(text)}</small>" for text in texts if text)


def _heading(row: Row, rules: bool) -> str:
    text = f"<b>{cell(row['item'])}.</b> {cell(row['claim'].rstrip('.'))}."
    if row["central"]:
        text += " <b>Central claim.</b>"
    details = [("Published", row["published"]), ("Measure", row["measure"])]
    if rules and row["evidence"] == "none":  # a tested claim gives its margin in each row
        details.append(("To uphold", row["rule"]))
    if rules:
        details += [("Why this margin", row["reason"]), ("Revised", row["revised"])]
    text += _small(" ".join(f"{name}: {told.rstrip('.')}." for name, told in details if told))
    if row["evidence"] != "none":
        return f'<tr class="claim"><td colspan="3" style="text-align:left">{text}</td></tr>'
    verdict = f'<td><b class="needs-data">{cell(row["verdict"])}</b>{_small(_needs(row))}</td>'
    return f'<tr class="claim"><td colspan="2" style="text-align:left">{text}</td>{verdict}</tr>'


def _obtained(text: str) -> str:
    """Return a measure with a line for each animal or condition, in place of nested brackets."""
    first, *parts = re.split(r"(?: \(|; )(?=[^;()]+: )", text)
    closed = [part.rstrip(")") + ")" * part.count("(") for part in parts]
    return cell(first) + _small(*closed)


def _line(row: Row, profile: bool, rules: bool) -> str:
    kind = row["verdict"].partition(" (")[0].replace(" ", "-")
    verdict = f'<b class="{cell(kind)}">{cell(row["verdict"])}</b>'
    facts = [
        row["evidence"],
        row["signal"],
        row["variant"],
        f"{row['profile']} profile" if profile else "",
    ]
    cells = [
        cell(row["dataset"].replace("+", " + ")) + _small("; ".join(filter(None, facts))),
        _obtained(row["obtained"]) + _small(f"To uphold: {row['rule']}" if rules else ""),
        verdict + _small(row["why"]),
    ]
    return f"<tr>{''.join(f'<td>{text}</td>' for text in cells)}</tr>"


def ledger_table(ledger: pd.DataFrame, *, profile: bool = False, rules: bool = False) -> None:
    """Show ledger rows under their claims, with each row's profile and rule if asked."""
    outputs.boxed(_ledger_markup(ledger, profile, rules))


def _ledger_markup(ledger: pd.DataFrame, profile: bool, rules: bool) -> str:
    lines = []
    for _, group in ledger.groupby(["paper", "id"], sort=False):
        rows = group.fillna("").astype(str).to_dict("records")
        lines.append(_heading(rows[0], rules))
        lines += [_line(row, profile, rules) for row in rows if row["evidence"] != "none"]
    return _table("ledger", ("Data", "Obtained", "Verdict"), lines)


def _table(kind: str, columns: tuple[str, ...], lines: list[str]) -> str:
    head = "".join(f"<th>{name}</th>" for name in columns)
    body = "\n".join(lines)
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
