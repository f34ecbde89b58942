"""A claim as the ledger's page shows it: one sentence, a drawing, and the detail folded beneath."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import datasets, provenance
from ..ledger.claims import Rule
from ..ledger.report import each_part
from ..studies.published import Claim, anchor, title
from ..studies.study import Measure
from .drawing import drawing
from .outputs import cell

Row = Mapping[str, Any]

_EVIDENCE = {"original": "the paper's own data", "independent": "independent data"}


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
    name, agreeing = anchor(claim), sum(row["verdict"].startswith(word) for row, _ in judged)
    share = f" on {agreeing} of {len(judged)} data sets" if 0 < agreeing < len(judged) else ""
    lead = (
        f'<p><b class="{word.replace(" ", "-")}">{word.capitalize()}{share}.</b> '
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
    return f'<div class="claim" id="{name}">{lead}{drawing(claim, judged)}{folded}</div>'


def _profile(row: Row) -> str:
    return "" if row["profile"] == "default" else f", {row['profile']} profile"


def _result(row: Row) -> str:
    about = ", ".join(filter(None, [row["signal"], _EVIDENCE.get(row["evidence"]), row["variant"]]))
    numbers = "; ".join(part for part in each_part(row["obtained"]) if part != "nan")
    verdict = f"{row['verdict'].capitalize()}: {row['why']}."
    return " ".join([f"{numbers}." if numbers else "", verdict, f"Computed on {about}."])


def _citation(claim: Claim, word: str, rows: Sequence[Row]) -> str:
    names = dict.fromkeys(name for row in rows for name in row["dataset"].split("+"))
    credits = [datasets.get(name).credit for name in names if name in datasets.REGISTRY]
    commit = provenance.commit()
    version = f"commit {commit}" if commit else f"version {provenance.versions()['lfpcomp']}"
    text = f"lfpcomp, {version}, claim {anchor(claim)} of {title(claim['paper'])}: {word}."
    return " ".join([text, *(f"Data: {credit}" for credit in credits)])
