"""How often each rule is right on simulations, and what that says of the rule."""

from collections.abc import Sequence
from math import comb, nan
from typing import Any

import pandas as pd

from .._files import SOURCES
from ..studies.published import PAPERS, Claim, claims_of
from .claims import ROLES, Rule, simulations_for

CALIBRATION = SOURCES / "data" / "calibration"
#: A rule is verified on this many seeds, with this much power, at this rate of false alarms.
SEEDS, POWER, FALSE_RATE = 20, 0.8, 0.05
COUNTS = ["id", "simulation", "rule", "seeds", "upheld", "not_upheld", "inconclusive", "missing"]
#: The outcome that is counted on each kind of simulation.
_COUNTED = dict(zip(ROLES, ("upheld", "upheld", "not_upheld", "not_upheld"), strict=True))

Counts = dict[str, Any]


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
        the second. ``nuisance`` and ``contrary`` count the runs that refuted it, when it is true
        under realistic nuisance and when it is clearly false; ``accusation_rate`` is the highest
        share of the first and ``refutation_rate`` the lowest of the second.
        ``verdict`` is ``method verified``, ``method failed``, ``no simulation``, or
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


def _rates(claim: Claim, counts: Sequence[Counts]) -> dict[str, Any]:
    rule = str(Rule.of(claim, "simulated"))
    fresh = {row["simulation"]: row for row in counts if row["rule"] == rule}
    runs = {role: [fresh[n] for n in claim[role].split() if n in fresh] for role in ROLES}
    lacking = [name for name in simulations_for(claim) if name not in fresh]
    if any(row["simulation"] in lacking for row in counts):
        verdict, why = "not calibrated", "the margins have changed since `make calibrate` ran"
    elif any(row["seeds"] < SEEDS for rows in runs.values() for row in rows):
        verdict, why = "not calibrated", f"fewer than {SEEDS} seeds were run"
    elif faults := [fault for role in ROLES for row in runs[role] if (fault := _fault(role, row))]:
        verdict, why = "method failed", "; ".join(faults)
    elif not claim["planted"]:
        verdict, why = "no simulation", claim["unsimulated"]
    elif lacking:
        verdict, why = "not calibrated", f"`make calibrate` has not run {', '.join(lacking)}"
    elif not runs["absent"]:
        verdict, why = "not calibrated", "no simulation lacks the effect"
    else:
        unmeasured = all(row["missing"] == row["seeds"] for row in runs["absent"])
        verdict, why = "method verified", "without the effect there is no number" * unmeasured
    shares = {role: [row[_COUNTED[role]] / row["seeds"] for row in runs[role]] for role in ROLES}
    return {
        **{column: claim[column] for column in ("paper", "id", "item", "claim", "central")},
        "rule": rule,
        "planted": _counted("planted", runs["planted"]),
        "absent": _counted("absent", runs["absent"]),
        "power": min(shares["planted"], default=nan),
        "false_rate": max(shares["absent"], default=nan),
        "verdict": verdict,
        "why": why,
        "nuisance": _counted("nuisance", runs["nuisance"]),
        "contrary": _counted("contrary", runs["contrary"]),
        "accusation_rate": max(shares["nuisance"], default=nan),
        "refutation_rate": min(shares["contrary"], default=nan),
    }


def _fault(role: str, row: Counts) -> str:
    """Return how a rule falls short on one simulation, if it does."""
    n, seeds = row[_COUNTED[role]], row["seeds"]
    fails, words = {
        "planted": (n < POWER * seeds, "upheld in only"),
        "absent": (too_many(n, seeds), "wrongly upheld in"),
        "nuisance": (n > FALSE_RATE * seeds, "wrongly refuted in"),
        "contrary": (n < POWER * seeds, "refuted in only"),
    }[role]
    return f"{words} {n} of {seeds} runs of {row['simulation']}" if fails else ""


def _counted(role: str, rows: Sequence[Counts]) -> str:
    named = len(rows) > 1
    return "; ".join(
        f"{row[_COUNTED[role]]}/{row['seeds']}" + f" ({row['simulation']})" * named for row in rows
    )
