"""What the figures of Chao et al. (2010) share."""

import re

import pandas as pd

from ...errors import MissingData
from ..published import claims_of


def part(table: pd.DataFrame, joints: bool) -> pd.DataFrame:
    """Return the rows of the joint angles, or else all others."""
    table = table[(table["group"] == "joints") == joints]
    if table.empty:
        raise MissingData(f"These recordings have {'no' if joints else 'only'} joint angles.")
    return table


def by_series(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with each amplifier's recordings as a subject of their own."""
    return table.assign(subject=table.get("series", table["subject"]))


def label(variable: str) -> str:
    """Return a variable's name as a figure shows it."""
    return variable.upper() if variable in ("x", "y", "z") else variable.replace("_", " ")


def published_values(claim: str) -> list[tuple[float, float]]:
    """Return each mean and standard deviation that the paper gives for a claim, if there is one."""
    texts = [row["published"] for row in claims_of("chao2010") if row["id"] == claim]
    return [(float(a), float(b)) for a, b in re.findall(r"(-?[\d.]+) ± ([\d.]+)", " ".join(texts))]
