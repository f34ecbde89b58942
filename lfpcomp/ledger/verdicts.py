"""From one run's measures to its rows of the ledger."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isfinite, isnan
from typing import Any

import pandas as pd

from ..studies.published import Claim, claims_of
from ..studies.study import Measure, join
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD, Rule, original_sets

#: For each kind of evidence, what each outcome of a rule is called. One seed of a simulation
#: verifies nothing: `lfpcomp.ledger.calibration` does that, over many.
VERDICTS = {
    "original": {UPHELD: "reproduced", NOT_UPHELD: "not reproduced", INCONCLUSIVE: INCONCLUSIVE},
    "independent": {UPHELD: "supported", NOT_UPHELD: "not supported", INCONCLUSIVE: INCONCLUSIVE},
    "simulated": {name: f"one seed: {name}" for name in (UPHELD, NOT_UPHELD, INCONCLUSIVE)},
}
#: Programs read these by position, so a new column goes at the end.
COLUMNS = [
    "paper", "item", "claim", "published", "obtained", "dataset", "evidence", "verdict",
    "signal", "profile", "rule", "id", "value",
    "low", "high", "outcome", "why", "central", "measure", "variant", "reason", "revised", "status",
]  # fmt: skip
#: The ``status`` of a row that is no current verdict on real data.
OLD_RULES, STAND_IN = "old rules", "stand-in"
#: An adverse verdict on these data sets says more about the inputs than about a paper.
_UNSCREENED = {
    "stevenson2011": "entries that barely fire were drawn as units",
    "neurotycho_b_ecog": "bursts shared by every electrode dominate this recording",
}


def judge(record: Mapping[str, Any], measures: Mapping[str, Measure]) -> pd.DataFrame:
    """Return the ledger rows that one run decides, given its record and its measures.

    A claim gets no row from data that lack the signal or the span of days that it needs.
    """
    originals, found = original_sets(record["study"]), []
    for claim in claims_of(record["study"]):
        measure = measures.get(claim["id"])
        if measure is None or not (isfinite(measure.value) or measure.doubt or measure.parts):
            continue
        if not record["simulated"]:
            row = _on_real_data(claim, measure, record, originals)
        elif record["dataset"] in f"{claim['planted']} {claim['absent']}".split():
            # A simulation's score has nothing to agree with, so none is set beside it.
            row = _row(claim, measure, record, "simulated") | {"published": ""}
        else:
            continue
        if row and row["rule"]:
            found.append(row)
    return pd.DataFrame(found, columns=COLUMNS)


def _row(
    claim: Claim, measure: Measure, record: Mapping[str, Any], evidence: str, partial: str = ""
) -> dict[str, Any]:
    """Apply the rule. Data that are ``partial`` can refute a claim, but cannot uphold it."""
    rule = Rule.of(claim, evidence)
    outcome, why = rule.decide(measure)
    if outcome == NOT_UPHELD and record["dataset"] in _UNSCREENED:
        outcome, why = INCONCLUSIVE, f"withdrawn: {_UNSCREENED[record['dataset']]}"
    if outcome == UPHELD and partial:
        outcome, why = INCONCLUSIVE, f"{why}, but {partial}"
    stand_in = record.get("stand_in", False)
    return {
        **claim,
        "obtained": str(measure),
        "dataset": record["dataset"],
        "evidence": evidence,
        "verdict": VERDICTS[evidence][outcome] + (f" ({STAND_IN})" if stand_in else ""),
        "signal": _stated(measure, "signal") or record["signal"],
        "profile": record["profile"],
        "rule": str(rule),
        "value": measure.value,
        "low": measure.low,
        "high": measure.high,
        "outcome": outcome,
        "why": why,
        "variant": _variant(claim, measure, record),
        "status": STAND_IN if stand_in else "",
    }


def _variant(claim: Claim, measure: Measure, record: Mapping[str, Any]) -> str:
    stated = _stated(measure, "variant") or claim["variant"]
    changes = ", ".join(f"{name}={value}" for name, value in record.get("changes", {}).items())
    return f"{stated}, but with {changes}" if changes and stated == claim["variant"] else stated


def _stated(measure: Measure, what: str) -> str:
    """Return a measure's ``signal`` or ``variant``, else those of its parts."""
    of_parts = dict.fromkeys(_stated(part, what) for part in measure.parts.values())
    return getattr(measure, what) or "; ".join(filter(None, of_parts))


def _on_real_data(
    claim: Claim, whole: Measure, record: Mapping[str, Any], originals: set[str]
) -> dict[str, Any] | None:
    sessions = record.get("sessions") or [
        {"subject": "", "day": 0.0, "signals": record["signal"].split(", ")}
    ]
    measure = _admissible(claim, whole, sessions)
    if measure is None:
        return None
    partial = ""
    if lost := record.get("lost_subjects"):
        partial = f"no recording of {' or '.join(lost)} could be read"
    members = set(record["dataset"].split("+"))
    wanted = [set(entry.split("+")) for entry in claim["original"].split()]
    absent = [entry - members for entry in wanted if entry & members]
    if not absent or not members <= originals:
        return _row(claim, measure, record, "independent", partial)
    variant = _variant(claim, measure, record)
    if variant != claim["variant"]:  # the paper's data, but not its analysis
        if Rule.of(claim, "independent"):
            return _row(claim, measure, record, "independent", partial)
        measure = replace(measure, doubt=f"the method departs from the paper's: {variant}")
    if all(absent):
        fewest = min(absent, key=len)
        partial = f"the claim is also about {' and '.join(sorted(fewest))}"
    return _row(claim, measure, record, "original", partial)


def _admissible(claim: Claim, measure: Measure, sessions: Sequence[Mapping]) -> Measure | None:
    """Return the measure without the animals that lack what the claim needs; None if all do."""
    if not measure.parts:
        return measure if _meets(claim, measure, sessions) else None
    kept, subjects = {}, {session["subject"] for session in sessions}
    for name, part in measure.parts.items():
        own = [session for session in sessions if session["subject"] == name]
        days = measure.days if isnan(part.days) else part.days
        part = replace(part, signal=part.signal or measure.signal, days=days)
        if found := _admissible(claim, part, own or sessions):
            kept[name] = found
        elif name not in subjects:  # a condition, without which the claim is another claim
            return None
    if len(kept) == len(measure.parts):
        return replace(measure, parts=kept)
    return replace(join(kept), doubt=measure.doubt, variant=measure.variant) if kept else None


def _meets(claim: Claim, measure: Measure, sessions: Sequence[Mapping]) -> bool:
    needed = [set(word.lower().split("|")) for word in claim["signal"].split() if word != "any"]

    def signals(session: Mapping) -> set[str]:
        stated = measure.signal.replace(",", " ").split()
        return {name.lower() for name in stated or session["signals"]}

    present = set().union(*map(signals, sessions))
    if not all(choices & present for choices in needed):
        return False
    days: dict[str, list[float]] = {}
    for session in sessions:
        if not needed or needed[0] & signals(session):
            days.setdefault(session["subject"], []).append(session["day"])
    span = max(max(own) - min(own) for own in days.values())
    return not claim["days"] or (span if isnan(measure.days) else measure.days) >= float(
        claim["days"]
    )
