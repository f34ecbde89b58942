"""From one run's measures to its rows of the ledger."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isfinite, isnan
from typing import Any

import pandas as pd

from ..studies.published import Claim, claims_of
from ..studies.study import Measure, Reading, join
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD, Rule, original_sets, simulations_for
from .readings import UNMEASURED, Reread, bearing_on, survives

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
FIRST_READING = "our first reading"


def judge(
    record: Mapping[str, Any], measures: Mapping[str, Measure], reread: Reread | None = None
) -> pd.DataFrame:
    """Return the ledger rows that one run decides, given its record and its measures.

    A claim gets no row from data that lack the signal or the span of days that it needs. With
    ``reread``, each verdict must also survive the readings that the record lists.
    """
    rows = []
    for claim in claims_of(record["study"]):
        each = under_each_reading(claim, record, measures, reread)
        if not each:
            continue
        row = each.pop(FIRST_READING)
        outcomes = {name: other["outcome"] for name, other in each.items()}
        row["outcome"], row["why"] = survives(row["outcome"], row["why"], outcomes)
        row["verdict"] = VERDICTS[row["evidence"]][row["outcome"]]
        row["verdict"] += f" ({STAND_IN})" if row["status"] == STAND_IN else ""
        rows.append(row)
    return pd.DataFrame(rows, columns=COLUMNS)


def decisive(record: Mapping[str, Any], measures: Mapping[str, Measure]) -> dict[str, str]:
    """Return the id of each claim that real data would decide, with the signal that decides it."""
    rows = (_first_reading(c, measures.get(c["id"]), record) for c in claims_of(record["study"]))
    real = [row for row in rows if row and row["evidence"] != "simulated"]
    return {row["id"]: row["signal"] for row in real if row["decisive"]}


def under_each_reading(
    claim: Claim, record: Mapping[str, Any], measures: Mapping[str, Measure], reread: Reread | None
) -> dict[str, dict[str, Any]]:
    """Return a claim's row under our first reading, then under each other that bears on it.

    Each row also has the Measure that was ``judged``, and whether its interval is ``decisive``.
    There is no row if the data cannot test the claim, and no other reading unless it is decisive.
    """
    first = _first_reading(claim, measures.get(claim["id"]), record)
    if first is None:
        return {}
    each, evidence = {FIRST_READING: first}, first["evidence"]
    if reread is None or not first["decisive"]:
        return each
    declared = [Reading(**reading) for reading in record.get("readings", ())]
    for reading in bearing_on(claim, first["signal"], declared):
        measure = reread.get(reading.name, {}).get(claim["id"], UNMEASURED)
        admitted = _admissible(claim, measure, _sessions(record), Rule.of(claim, evidence))
        each[reading.name] = _row(claim, admitted or UNMEASURED, record, evidence)
    return each


def _first_reading(
    claim: Claim, measure: Measure | None, record: Mapping[str, Any]
) -> dict[str, Any] | None:
    if measure is None or not (isfinite(measure.value) or measure.doubt or measure.parts):
        return None
    row = None
    if not record["simulated"]:
        row = _on_real_data(claim, measure, record)
    elif record["dataset"] in simulations_for(claim):
        # A simulation's score has nothing to agree with, so none is set beside it.
        row = _row(claim, measure, record, "simulated") | {"published": ""}
    return row if row and row["rule"] else None


def _row(
    claim: Claim, measure: Measure, record: Mapping[str, Any], evidence: str, partial: str = ""
) -> dict[str, Any]:
    """Apply the rule. Data that are ``partial`` can refute a claim, but cannot uphold it."""
    rule = Rule.of(claim, evidence)
    outcome, why = rule.decide(replace(measure, caveat=measure.caveat or partial))
    return {
        **claim,
        "judged": measure,
        "decisive": rule.is_decisive(measure),
        "obtained": str(measure),
        "dataset": record["dataset"],
        "evidence": evidence,
        "signal": _stated(measure, "signal") or record["signal"],
        "profile": record["profile"],
        "rule": str(rule),
        "value": measure.value,
        "low": measure.low,
        "high": measure.high,
        "outcome": outcome,
        "why": why,
        "variant": _variant(claim, measure, record),
        "status": STAND_IN if record.get("stand_in") else "",
    }


def _variant(claim: Claim, measure: Measure, record: Mapping[str, Any]) -> str:
    stated = _stated(measure, "variant") or claim["variant"]
    changes = ", ".join(f"{name}={value}" for name, value in record.get("changes", {}).items())
    return f"{stated}, but with {changes}" if changes and stated == claim["variant"] else stated


def _stated(measure: Measure, what: str) -> str:
    """Return a measure's ``signal`` or ``variant``, else those of its parts."""
    of_parts = dict.fromkeys(_stated(part, what) for part in measure.parts.values())
    return getattr(measure, what) or "; ".join(filter(None, of_parts))


def _sessions(record: Mapping[str, Any]) -> Sequence[Mapping]:
    unlisted = {"subject": "", "day": 0.0, "signals": record["signal"].split(", ")}
    return record.get("sessions") or [unlisted]


def _on_real_data(claim: Claim, whole: Measure, record: Mapping[str, Any]) -> dict[str, Any] | None:
    members = set(record["dataset"].split("+"))
    wanted = [set(entry.split("+")) for entry in claim["original"].split()]
    absent = [entry - members for entry in wanted if entry & members]
    original = bool(absent) and members <= original_sets(record["study"])
    rule = Rule.of(claim, "original" if original else "independent")
    measure = _admissible(claim, whole, _sessions(record), rule)
    if measure is None:
        return None
    partial = ""
    if lost := record.get("lost_subjects"):
        partial = f"no recording of {' or '.join(lost)} could be read"
    if not original:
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


def _admissible(
    claim: Claim, measure: Measure, sessions: Sequence[Mapping], rule: Rule
) -> Measure | None:
    """Return the measure without the animals that lack what the claim needs; None if all do.

    Too short a span cannot uphold a claim, but an animal that contradicts it is never dropped.
    """
    if (long_enough := _animals(claim, measure, sessions, None)) is not None:
        return _animals(claim, measure, sessions, rule) or long_enough
    short = _animals(claim, measure, sessions, rule)
    return short if short and rule.decide(short)[0] == NOT_UPHELD else None


def _animals(
    claim: Claim, measure: Measure, sessions: Sequence[Mapping], failing: Rule | None
) -> Measure | None:
    """Keep the parts with the claim's signal and days, and any whose value fails this rule."""
    if not measure.parts:
        span = _span(claim, measure, sessions)
        if span is None:
            return None
        floor, ceiling = (failing or Rule()).limits(measure.chance)
        contradicts = span > 0 and (measure.value < floor or measure.value > ceiling)
        return measure if span >= float(claim["days"] or 0) or contradicts else None
    kept, subjects = {}, {session["subject"] for session in sessions}
    for name, part in measure.parts.items():
        of_animal = [session for session in sessions if session["subject"] == name]
        days = measure.days if isnan(part.days) else part.days
        part = replace(part, signal=part.signal or measure.signal, days=days)
        if admitted := _animals(claim, part, of_animal or sessions, failing):
            kept[name] = admitted
        elif name not in subjects:  # a condition, without which the claim is another claim
            return None
    if len(kept) == len(measure.parts):
        return replace(measure, parts=kept)
    remarks = {name: getattr(measure, name) for name in ("doubt", "variant", "caveat", "handicap")}
    return replace(join(kept), **remarks) if kept else None


def _span(claim: Claim, measure: Measure, sessions: Sequence[Mapping]) -> float | None:
    """Return the days that one animal is known to span; None without the claim's signals."""
    needed = [set(word.lower().split("|")) for word in claim["signal"].split() if word != "any"]

    def signals(session: Mapping) -> set[str]:
        stated = measure.signal.replace(",", " ").split()
        return {name.lower() for name in stated or session["signals"]}

    present = set().union(*map(signals, sessions))
    if not all(choices & present for choices in needed):
        return None
    known = [s for s in sessions if not (s.get("undated") or s.get("unknown_subject"))]
    days: dict[str, list[float]] = {}
    for session in known:
        if not needed or needed[0] & signals(session):
            days.setdefault(session["subject"], []).append(session["day"])
    span = max((max(of_animal) - min(of_animal) for of_animal in days.values()), default=0.0)
    if isnan(measure.days):
        return span
    return measure.days if len(known) == len(sessions) else min(measure.days, span)
