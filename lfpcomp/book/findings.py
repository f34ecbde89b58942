"""The ledger in words: what a paper claims, what came out, and the verdict."""

import difflib
import functools
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .. import datasets
from ..errors import MissingData
from ..ledger import Evidence, Results, calibration_rates, current_ledger, plots
from ..ledger.forecast import read_forecasts
from ..ledger.report import each_part
from ..ledger.sources import run_behind
from ..ledger.table import complete, standing
from ..ledger.verdicts import OLD_RULES, under_each_reading
from ..plots.style import mark_source
from ..studies.published import PAPERS, Claim, anchor, claims_of, title
from ..studies.study import Measure
from . import cards, outputs
from .outputs import cell, escape

Row = Mapping[str, Any]
Source = str | Evidence | Results

_EVIDENCE = {"original": "the paper's own data", "independent": "independent data"}

#: Claims that released notebooks may still name, and why each was dropped.
_RETIRED = {("flint2012", "pooled_chance"): "it is arithmetic that coin flips would pass"}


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
    runs = [known[(known["evidence"] != "none") & (known["status"] != OLD_RULES)]]
    for source in sources:
        if not isinstance(source, str) and not source.simulated:
            try:
                runs.append(source.ledger)
            except MissingData:  # neither on disk nor recorded
                continue
    return complete(runs, [paper])


def _judged(table: pd.DataFrame, claim: Claim) -> list[dict[str, Any]]:
    current = (table["evidence"] != "none") & (table["status"] != OLD_RULES)
    return table[current & (table["id"] == claim["id"])].to_dict("records")


def _sentence(text: str) -> str:
    text = escape(text)
    return text if not text or text.endswith((".", "?")) else f"{text}."


def link(claim: Claim, text: str) -> str:
    """Return Markdown that links to a claim, from a chapter or from a page of ``book/``."""
    return f"[{escape(text)}](../book/ledger.md#{anchor(claim)})"


def _needs(claims: list[Claim]) -> str:
    """Return what untested claims wait for, naming once each command that would end the wait."""
    by_command: dict[str, list[str]] = {}
    for need in dict.fromkeys(claim["beyond_public"] or claim["needs"] for claim in claims):
        wanted, *command = re.split(r": (?=(?:lfpcomp|make) [^`]+$)", need)
        by_command.setdefault("".join(command), []).append(wanted)
    sentences = []
    for command_line, wanted_data in by_command.items():
        if command_line:
            sentences.append(_sentence(f"{'; '.join(wanted_data)}: `{command_line}`"))
        else:
            sentences += map(_sentence, wanted_data)
    return " ".join(sentences)


def _outcome(row: Row) -> str:
    facts = [row["signal"], _EVIDENCE[row["evidence"]], row["variant"]]
    where = f"`{row['dataset']}` ({escape('; '.join(filter(None, facts)))})"
    why = _sentence(row["why"])
    verdict = f"**{row['verdict'].capitalize()}:** {why}"
    if row["obtained"] in ("", "nan"):
        return f"On {where} there is no number. {verdict}"
    parts = each_part(row["obtained"])
    if len(parts) > 1:
        lead = f"On {where} the verdict is **{row['verdict']}**: {why}"
        return "\n> ".join([lead, *(f"- {escape(part)}" for part in parts)])
    return f"On {where} we get {_sentence(parts[0])} {verdict}"


def finding(data: Source, *claims: str) -> None:
    """Say what the paper claims, and what came out on every real data set that judged it.

    One run of a simulation decides nothing, so it is not quoted. Claims that wait for data
    say so once, together.

    Parameters
    ----------
    data : Evidence or str
        What the cell above was computed on, or just the paper.
    *claims : str
        Values of ``id`` in the claims file.
    """
    table, known = _ledger(data), {claim["id"]: claim for claim in claims_of(_paper(data))}
    blocks: list[tuple[list[str], list[str]]] = []
    waiting: dict[bool, tuple[list[str], list[Claim]]] = {}  # by whether no public data would do
    for name in claims:
        if name not in known:
            if retired := _RETIRED.get((_paper(data), name)):
                outputs.remark(f"`{name}` is no longer a claim: {retired}.")
                continue
            near = difflib.get_close_matches(name, list(known), cutoff=0.4)
            hint = f"Perhaps {' or '.join(near)}?" if near else "See `lfpcomp claims --csv`."
            raise ValueError(f"{_paper(data)} has no claim called {name!r}. {hint}")
        claim, rows = known[name], _judged(table, known[name])
        said = f"**The paper** ({link(claim, claim['item'])}): {_sentence(claim['claim'])}"
        if claim["published"]:
            said += f" Published: {_sentence(claim['published'])}"
        if rows:
            said += f" Our measure: {_sentence(claim['measure'])}"
            blocks.append(([said], [_outcome(row) for row in rows]))
        else:
            claimed, untested = waiting.setdefault(bool(claim["beyond_public"]), ([], []))
            claimed.append(said)
            untested.append(claim)
    for beyond, (claimed, untested) in sorted(waiting.items()):
        heading = "**Beyond public data.**" if beyond else "**Needs data.**"
        blocks.append((claimed, [f"{heading} {_needs(untested)}"]))
    for claimed, outcomes in blocks:
        outputs.markdown("\n>\n".join(f"> {paragraph}" for paragraph in claimed + outcomes))


def verdicts(*sources: Source, central: bool = False) -> None:
    """List one paper's judged claims with each data set's verdict, then count those that wait.

    Parameters
    ----------
    *sources : str, Evidence or Results
        The paper's name, or runs of its study, whose rows then join the book's.
    central : bool
        List only the claims of the paper's abstract, with those that wait.
    """
    table, lines, waiting = _ledger(*sources), [], []
    for claim in claims_of(_paper(sources[0])):
        if central and not claim["central"]:
            continue
        by_verdict: dict[str, list[str]] = {}
        for row in _judged(table, claim):
            by_verdict.setdefault(row["verdict"], []).append(f"`{row['dataset']}`")
        sides = [f"**{word}** on {plots.in_a_list(names)}" for word, names in by_verdict.items()]
        if not sides and not central:
            waiting.append(claim)
            continue
        untested = "beyond public data" if claim["beyond_public"] else "needs data"
        lines.append(f"- {link(claim, claim['claim'])}: {'; '.join(sides) or untested}.")
    if waiting:
        beyond = sum(bool(claim["beyond_public"]) for claim in waiting)
        rest = f" For {beyond} of them we know of no public data." if beyond else ""
        lines.append(
            f"\nThe [ledger](../book/ledger.md) has {len(waiting)} more of this paper's claims, "
            f"which no data in hand can test.{rest}"
        )
    outputs.markdown("\n".join(lines))


def _readings(claim: Claim, row: Row) -> dict[str, dict[str, Any]]:
    run = run_behind(row["paper"], row["dataset"], row["profile"])
    if run is None:
        return {}
    return under_each_reading(claim, run.record, run.measures, run.readings)


def readings(paper: str) -> None:
    """Draw each decided claim of a paper under every reading that its study declares."""
    table, panels, sources = _ledger(paper), {}, {}
    for claim in claims_of(paper):
        for row in _judged(table, claim):
            each = _readings(claim, row)
            if each and next(iter(each.values()))["decisive"]:
                panels[f"{claim['claim']} ({row['dataset']})"] = each
                sources[row["dataset"]] = row["status"] == "stand-in"
    if not panels:
        return outputs.remark("No data in hand decide a claim of this paper under any reading.")
    figure = plots.readings(panels)
    mark_source(figure, ", ".join(sources), simulated=False, stand_in=any(sources.values()))
    outputs.image(figure, "A panel for each claim, with an interval for each reading.")
    outputs.remark(
        "Each claim whose interval clears or misses its margin, measured again with one choice "
        "changed. The green band upholds the claim. Several intervals in one row are animals or "
        "conditions, each of which must pass. A grey interval decides nothing, for the reason "
        "that its verdict gives."
    )


def claim_cards(paper: str, *, central: bool) -> None:
    """Show a paper's central claims, or its others: judged ones first, each under its anchor."""
    table, rates = _current(paper), calibration_rates(paper).set_index("id")
    words = standing(table, restated=True)[paper]
    claims = [claim for claim in claims_of(paper) if bool(claim["central"]) == central]
    claims.sort(key=lambda claim: (not _judged(table, claim), bool(claim["beyond_public"])))
    markup = []
    for claim in claims:
        judged = []
        for row in _judged(table, claim):
            first = next(iter(_readings(claim, row).values()), None)
            stored = Measure(row["value"], row["low"], row["high"])
            judged.append((row, first["judged"] if first else stored))
        old = table[(table["id"] == claim["id"]) & (table["status"] == OLD_RULES)]
        remarks = {
            "Not counted": claim["follows"] and f"It restates {paper}-{claim['follows']}.",
            "The rule, on simulations": _calibrated(rates.loc[claim["id"]]),
            "Stored earlier": "; ".join(f"{r.verdict} on {r.dataset}" for r in old.itertuples()),
        }
        markup.append(cards.card(claim, words[claim["id"]], judged, remarks))
    outputs.markup("\n".join(markup))


_RATES = {
    "planted": "Upheld when true",
    "absent": "Upheld with no effect",
    "nuisance": "Refuted when true",
    "contrary": "Refuted when false",
}


def _calibrated(rates: Row) -> str:
    counts = [f"{heading}: {rates[role]}." for role, heading in _RATES.items() if rates[role]]
    why = f": {rates['why']}" if rates["why"] else ""
    return " ".join([f"{rates['verdict'].capitalize()}{why.rstrip('.')}.", *counts])


def calibration(paper: str) -> None:
    """Show how often each of a paper's rules is right, on each kind of simulation."""
    rates = calibration_rates(paper)
    counts = ", ".join(f"{name}: {n}" for name, n in rates["verdict"].value_counts().items())
    outputs.remark(f"Simulated runs with each outcome. Of {len(rates)} rules, {counts}.")
    rows = [
        [
            f"<b>{cell(row['item'])}.</b> {cell(row['claim'])}",
            *(_counts(row[role]) for role in _RATES),
            f'<b class="{row["verdict"].replace(" ", "-")}">{row["verdict"]}</b>'
            + f"<br><small>{cell(row['why'])}</small>",
        ]
        for row in rates.to_dict("records")
    ]
    outputs.grid("rates", ["Claim", *_RATES.values(), "The rule"], rows)


def _counts(text: str) -> str:
    return cell(text.replace("simulated_", "").replace("_", " ")).replace("; ", "<br>")


def downloads() -> None:
    """Show each archive's size and effort, and each central rule's chance of a decision on it."""
    claims = {(c["paper"], c["id"]): c for paper in PAPERS for c in claims_of(paper)}
    lines = ["| A download, and the claims that it bears on | Upheld | Refuted |", "|---|--:|--:|"]
    for archive, counts in read_forecasts().groupby("archive", sort=False):
        name, *option = str(archive).split()
        sets = [datasets.get(member) for member in name.split("+")]
        size = sets[0].files[0].size if option else sum(dataset.size for dataset in sets)
        efforts = (f"for `{d.name}`, {d.effort}" if len(sets) > 1 else d.effort for d in sets)
        effort = "; ".join(efforts)
        names = str(archive).replace("+", "` and `")
        lines.append(f"| **`{names}`: {size / 1e9:.1f} GB; {effort}** | | |")
        for row in counts.itertuples():
            claim = claims[row.paper, row.id]
            shares = f"{row.upheld / row.draws:.0%} | {row.not_upheld / row.draws:.0%}"
            lines.append(f"| {title(row.paper)}: {link(claim, claim['claim'])} | {shares} |")
    outputs.markdown("\n".join(lines))
