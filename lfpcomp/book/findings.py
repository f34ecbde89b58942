"""The ledger in words and tables: what a paper claims, what came out, and the verdict."""

import difflib
import functools
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..errors import MissingData
from ..ledger import Evidence, Results, calibration_rates, current_ledger, headlines
from ..ledger.table import complete
from . import outputs
from .outputs import cell, escape

Row = Mapping[str, Any]
Source = str | Evidence | Results

_EVIDENCE = {"original": "the paper's own data", "independent": "independent data"}


@functools.cache
def _current(paper: str) -> pd.DataFrame:
    return current_ledger([paper])


def _paper(source: Source) -> str:
    if isinstance(source, Results):
        return source.record["study"]
    return source if isinstance(source, str) else source.study


def _ledger(*sources: Source) -> pd.DataFrame:
    """Return the book's ledger of one paper, joined by the rows of these runs."""
    paper = _paper(sources[0])
    known = _current(paper)
    runs = [known[(known["evidence"] != "none") & (known["status"] != "old rules")]]
    for source in sources:
        if not isinstance(source, str) and not source.simulated:
            try:
                runs.append(source.ledger)
            except MissingData:  # neither on disk nor recorded
                continue
    return complete(runs, [paper])


def _sentence(text: str) -> str:
    text = escape(text)
    return text if not text or text.endswith((".", "?")) else f"{text}."


def _needs(row: Row) -> str:
    """Return what an untested claim waits for, with the command that ends it set as code."""
    return re.sub(r"(?<=: )(?:lfpcomp|make) [^`]+$", r"`\g<0>`", row["why"])


def _outcome(row: Row) -> str:
    if row["evidence"] == "none":
        return f"**Needs data.** {_sentence(_needs(row))}"
    facts = [row["signal"], _EVIDENCE[row["evidence"]], row["variant"]]
    where = f"`{row['dataset']}` ({escape('; '.join(filter(None, facts)))})"
    verdict = f"**{row['verdict'].capitalize()}:** {_sentence(row['why'])}"
    if row["obtained"] in ("", "nan"):
        return f"On {where} there is no number. {verdict}"
    return f"On {where} we get {_sentence(row['obtained'])} {verdict}"


def finding(data: Source, *claims: str) -> None:
    """Say what the paper claims, what came out here, and the verdict with its cause.

    The ledger's best evidence is always given, and the row of ``data`` too if that is another.
    One run of a simulation decides nothing, so it is not quoted.

    Parameters
    ----------
    data : Evidence or str
        What the cell above was computed on, or just the paper.
    *claims : str
        Values of ``id`` in the claims file.
    """
    table = _ledger(data)
    blocks: list[tuple[list[str], list[str]]] = []
    for claim in claims:
        rows = table[table["id"] == claim].to_dict("records")
        if not rows:
            near = difflib.get_close_matches(claim, table["id"].unique(), cutoff=0.4)
            hint = f"Perhaps {' or '.join(near)}?" if near else "See `lfpcomp claims --csv`."
            raise ValueError(f"{_paper(data)} has no claim called {claim!r}. {hint}")
        best, dataset = rows[0], getattr(data, "dataset", None)
        # Also any row that is as good evidence as the best and says the opposite.
        others = [
            row
            for row in rows[1:]
            if row["dataset"] == dataset
            or row["evidence"] == best["evidence"]
            and {row["outcome"], best["outcome"]} == {"upheld", "not upheld"}
        ]
        said = f"**The paper** ({escape(best['item'])}): {_sentence(best['claim'])}"
        if best["published"]:
            said += f" Published: {_sentence(best['published'])}"
        if best["measure"] and best["evidence"] != "none":
            said += f" Our measure: {_sentence(best['measure'])}"
        outcomes = [_outcome(row) for row in [best, *others]]
        if blocks and best["evidence"] == "none" and blocks[-1][1] == outcomes:
            blocks[-1][0].append(said)  # claims that wait for the same data say so once
        else:
            blocks.append(([said], outcomes))
    for claimed, outcomes in blocks:
        outputs.markdown("\n>\n".join(f"> {paragraph}" for paragraph in claimed + outcomes))


def verdicts(*sources: Source, central: bool = False) -> None:
    """Show each claim of one paper with its best evidence. Those that wait are folded away.

    Parameters
    ----------
    *sources : str, Evidence or Results
        The paper's name, or runs of its study, whose rows then join the book's.
    central : bool
        Show only the claims of the paper's abstract.
    """
    best = headlines(_ledger(*sources), central=central)
    waiting = (best["evidence"] == "none") & (not central)
    if not waiting.all():
        ledger_table(best[~waiting])
    if waiting.any():
        summary = f"Waiting for data: {waiting.sum()} of the {len(best)} claims"
        table = _ledger_markup(best[waiting], profile=False, rules=False)
        outputs.boxed(f"<details><summary>{summary}</summary>{table}</details>")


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


def calibration(paper: str) -> None:
    """Show how often each of a paper's rules upholds its claim, with and without the effect."""
    rates = calibration_rates(paper)
    counts = ", ".join(f"{name}: {n}" for name, n in rates["verdict"].value_counts().items())
    outputs.remark(
        f"Simulated runs in which each rule upheld its claim. Of {len(rates)} rules, {counts}."
    )
    lines = []
    for row in rates.to_dict("records"):
        cells = [
            f"<b>{cell(row['item'])}.</b> {cell(row['claim'])}",
            *(cell(row[effect]).replace("; ", "<br>") for effect in ("planted", "absent")),
            f'<b class="{row["verdict"].replace(" ", "-")}">{row["verdict"]}</b>'
            + _small(row["why"]),
        ]
        lines.append(f"<tr>{''.join(f'<td>{text}</td>' for text in cells)}</tr>")
    columns = ("Claim", "Effect planted", "Effect absent", "Verdict on the rule")
    outputs.boxed(_table("rates", columns, lines))
