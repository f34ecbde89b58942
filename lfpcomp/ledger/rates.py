"""How often each rule upholds its claim on simulations, and what that says of the rule."""

from collections.abc import Sequence
from math import comb
from typing import Any

import pandas as pd

from .._files import SOURCES
from ..studies.published import PAPERS, Claim, claims_of
from .claims import Rule

CALIBRATION = SOURCES / "data" / "calibration"
#: A rule is verified on this many seeds, with this much power, at this rate of false alarms.
SEEDS, POWER, FALSE_RATE = 20, 0.8, 0.05
COUNTS = ["id", "simulation", "rule", "seeds", "upheld", "not_upheld", "inconclusive", "missing"]


def read_counts(paper: str) -> pd.DataFrame:
    """Return a paper's recorded outcomes, a row per claim and simulation."""
    path = CALIBRATION / f"{paper}.csv"
    if not path.is_file():
        return pd.DataFrame(columns=COUNTS)
    return pd.read_csv(path, keep_default_na=False)


def too_many(upheld: int, seeds: int) -> bool:
    """Tell whether a 5% rate fails to explain this many false alarms (binomial, p < 0.05)."""
    rate = FALSE_RATE
    tail = (comb(seeds, k) * rate**k * (1 - rate) ** (seeds - k) for k in range(upheld, seeds + 1))
    return sum(tail) < 0.05


def calibration_rates(paper: str | None = None) -> pd.DataFrame:
    """Return a row per claim, of one paper or all, saying how its rule does on simulations.

    Returns
    -------
    DataFrame
        ``planted`` and ``absent`` count the runs that upheld the claim, as in ``"19/20"``, for each
        simulation. ``power`` is the lowest share of the first and ``false_rate`` the highest of
        the second. ``verdict`` is ``method verified``, ``method failed``, ``no simulation``, or
        ``not calibrated`` if the record is missing, short, or from other margins; see ``why``.
    """
    if paper is not None and paper not in PAPERS:
        raise ValueError(f"No paper is called {paper!r}. Choose from {', '.join(PAPERS)}.")
    found = []
    for name in [paper] if paper else PAPERS:
        counts = read_counts(name).to_dict("records")
        for claim in claims_of(name):
            found.append(_rates(claim, [row for row in counts if row["id"] == claim["id"]]))
    return pd.DataFrame(found)


def _rates(claim: Claim, counts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    rule = str(Rule.of(claim, "simulated"))
    fresh = {row["simulation"]: row for row in counts if row["rule"] == rule}
    planted, absent = (
        [fresh[name] for name in claim[effect].split() if name in fresh]
        for effect in ("planted", "absent")
    )
    lacking = [n for n in f"{claim['planted']} {claim['absent']}".split() if n not in fresh]
    faults = [
        f"upheld in only {row['upheld']} of {row['seeds']} runs of {row['simulation']}"
        for row in planted
        if row["upheld"] < POWER * row["seeds"]
    ] + [
        f"wrongly upheld in {row['upheld']} of {row['seeds']} runs of {row['simulation']}"
        for row in absent
        if too_many(row["upheld"], row["seeds"])
    ]
    if any(row["simulation"] in lacking for row in counts):
        verdict, why = "not calibrated", "the margins have changed since `make calibrate` ran"
    elif any(row["seeds"] < SEEDS for row in planted + absent):
        verdict, why = "not calibrated", f"fewer than {SEEDS} seeds were run"
    elif faults:
        verdict, why = "method failed", "; ".join(faults)
    elif not claim["planted"]:
        verdict, why = "no simulation", claim["unsimulated"]
    elif lacking:
        verdict, why = "not calibrated", f"`make calibrate` has not run {', '.join(lacking)}"
    elif not absent:
        verdict, why = "not calibrated", "no simulation lacks the effect"
    else:
        unmeasured = all(row["missing"] == row["seeds"] for row in absent)
        verdict, why = "method verified", "without the effect there is no number" * unmeasured
    return {
        **{column: claim[column] for column in ("paper", "id", "item", "claim", "central")},
        "rule": rule,
        "planted": _counted(planted),
        "absent": _counted(absent),
        "power": min((row["upheld"] / row["seeds"] for row in planted), default=float("nan")),
        "false_rate": max((row["upheld"] / row["seeds"] for row in absent), default=float("nan")),
        "verdict": verdict,
        "why": why,
    }


def _counted(rows: Sequence[dict[str, Any]]) -> str:
    named = len(rows) > 1
    return "; ".join(
        f"{row['upheld']}/{row['seeds']}" + f" ({row['simulation']})" * named for row in rows
    )
