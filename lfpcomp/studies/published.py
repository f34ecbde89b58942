"""What each paper claims, and the numbers that it printed: ``data/claims.csv``."""

import csv
import re
from collections.abc import Mapping

import pandas as pd

from .._files import SOURCES
from .study import Measure

PAPERS = ("ince2009", "ince2010", "flint2012", "chao2010")
NUMBER = r"\d*\.?\d+(?:e-?\d+)?"

#: A row of the claims file; ``data/README.md`` describes the columns.
Claim = Mapping[str, str]


def read_claims() -> pd.DataFrame:
    """Return the published claims and their margins, as text, in the papers' order."""
    path, claims = SOURCES / "data" / "claims.csv", []
    with open(path, newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file)
        for row in reader:
            if None in row or None in row.values() or row["paper"] not in PAPERS:
                raise ValueError(
                    f"Line {reader.line_num} of {path} does not fit its header. "
                    "Give every column, and quote any text that holds a comma."
                )
            claims.append(row)
    return pd.DataFrame(sorted(claims, key=lambda row: PAPERS.index(row["paper"])))


def claims_of(paper: str) -> list[dict[str, str]]:
    """Return one paper's claims; none for a study that is not a paper's."""
    return [claim for claim in read_claims().to_dict("records") if claim["paper"] == paper]


def paper_measures(claim: Claim) -> list[Measure]:
    """Return the paper's own numbers for a claim. One printed with no interval is a point."""
    found = []
    for text in filter(str.strip, claim["paper_values"].split(";")):
        numbers = [float(n) for n in re.findall(rf"[-+]?{NUMBER}", text.replace("−", "-"))]
        if len(numbers) not in (1, 3):
            raise ValueError(f"{claim['id']} has the paper value {text!r}. Write 0.8 (0.7 to 0.9).")
        value, low, high = numbers * (3 // len(numbers))
        found.append(Measure(value, low, high, chance=float(claim["paper_chance"] or "nan")))
    return found


def anchor(claim: Claim) -> str:
    """Return the name by which a claim is linked to and cited, as in ``ince2009-accuracy``."""
    return f"{claim['paper']}-{claim['id']}"


def title(paper: str) -> str:
    """Return ``"Ince 2009"`` for ``"ince2009"``."""
    return f"{paper[:-4].capitalize()}\N{NO-BREAK SPACE}{paper[-4:]}"
