"""The ledger as plain text, for the command line."""

import textwrap
from collections.abc import Mapping

import pandas as pd

from ..studies.published import anchor, claims_of, read_claims
from .rates import calibration_rates
from .results import Results
from .verdicts import OLD_RULES


def wrap(text: str, indent: str = "") -> str:
    """Fill text to 100 columns without breaking a name or a command's flag."""
    return textwrap.fill(
        text,
        100,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def each_part(obtained: str) -> list[str]:
    """Return a ledger's number as one text for each animal or condition, with no nested bracket.

    A condition within an animal bears both names, as in ``"A, 27 units: 0.8 (0.7 to 0.9)"``.
    """
    _, _, bracketed = obtained.partition(" (")
    if ": " not in bracketed:
        return [obtained]
    found = []
    for part in _outermost(bracketed.removesuffix(")")):
        name, _, number = part.partition(": ")
        inner = each_part(number)
        found += [part] if inner == [number] else [f"{name}, {text}" for text in inner]
    return found


def _outermost(text: str) -> list[str]:
    """Split a text at the semicolons that no bracket encloses."""
    parts: list[str] = []
    for piece in text.split("; "):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += f"; {piece}"
        else:
            parts.append(piece)
    return parts


def verdicts(table: pd.DataFrame) -> str:
    """Return ledger rows under their claims, each with its number, variant and cause."""
    rates = calibration_rates()
    failed = rates[rates["verdict"] == "method failed"].set_index(["paper", "id"])["why"].to_dict()
    beyond = read_claims().set_index(["paper", "id"])["beyond_public"].to_dict()
    blocks = []
    for key, group in table.groupby(["paper", "id"], sort=False):
        rows = group.to_dict("records")
        first, judged = rows[0], (group["evidence"] != "none").any()
        lines = [wrap(f"{anchor(first)} ({first['item']}): {first['claim']}.")]
        for row in rows:
            if row["evidence"] != "none":
                lines += _lines(row, with_profile=not group["dataset"].is_unique)
            elif beyond.get(key):
                lines.append(wrap(f"needs data, of which none is public: {beyond[key]}", "  "))
            else:
                lines.append(wrap(f"needs data: {row['obtained']}", "  "))
        remarks = [
            first["published"] and f"Published: {first['published']}.",
            judged and first["measure"] and f"Our measure: {first['measure']}.",
            judged and first["revised"] and "The rule was revised after it met real data.",
            key in failed and f"Its rule failed on simulations: {failed[key]}.",
        ]
        lines += [wrap(remark, "  ") for remark in remarks if remark]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _lines(row: Mapping[str, str], with_profile: bool) -> list[str]:
    profile = f"{row['profile']} profile" * with_profile
    about = "; ".join(filter(None, [row["evidence"], row["signal"], row["variant"], profile]))
    return [
        wrap(f"{row['verdict']} on {row['dataset']} ({about}): {row['why']}.", "  "),
        *(wrap(part, " " * 6) for part in each_part(row["obtained"]) if part not in ("", "nan")),
    ]


def central(table: pd.DataFrame) -> str:
    """Return the verdicts on the claims of the papers' abstracts."""
    return verdicts(table[table["central"] != ""])


def whole(table: pd.DataFrame) -> str:
    """Return a ledger: the central claims, the others, and last any verdicts under old rules."""
    old = table["status"] == OLD_RULES
    sections = {
        "CENTRAL CLAIMS": central(table[~old]),
        "OTHER CLAIMS": verdicts(table[~old & (table["central"] == "")]),
        "VERDICTS MADE UNDER THE OLD RULES": verdicts(table[old]),
    }
    return "\n\n".join(f"{title}\n\n{text}" for title, text in sections.items() if text)


def calibration(rates: pd.DataFrame) -> str:
    """Return how each rule does on simulations, from :func:`calibration_rates`."""
    lines = []
    for row in rates.itertuples():
        counts = {
            "upheld with its effect planted": row.planted,
            "upheld without it": row.absent,
            "refuted under nuisance": row.nuisance,
            "refuted when false": row.contrary,
        }
        details = [f"{effect} {text}" for effect, text in counts.items() if text]
        text = ". ".join(filter(None, [row.verdict, ", ".join(details), row.why]))
        lines.append(wrap(f"{row.paper} {row.id}: {text}"))
    return "\n".join(lines)


def summary(results: Results) -> str:
    """Return what one run left out, and what it decided."""
    from ..screening.summary import in_words  # late, so that `lfpcomp claims` starts quickly

    record, skipped = results.record, results.tables.skipped
    lines = [f"Left out {name}: {why}" for name, why in record["unreadable"].items()]
    lines += [f"Doubt about {name}: {' '.join(why)}" for name, why in record["doubts"].items()]
    for session in record.get("sessions", ()):
        if seen := in_words(session.get("screening", {})):
            lines.append(f"Screening of {session['name']}: {seen}")
    for reason in dict.fromkeys(skipped.values()):
        names = ", ".join(name for name, why in skipped.items() if why == reason)
        lines.append(f"Skipped {names}: {reason}")
    if results.stand_in:
        lines.append("These are stand-in files. No number or verdict below is about real data.")
    if results.simulated:
        lines.append("One simulated run verifies nothing: see `lfpcomp claims --calibration`.")
    else:
        decided = set(results.ledger["id"])
        measured = [c for c in claims_of(record["study"]) if c["id"] in results.measures]
        if left := [claim["id"] for claim in measured if claim["id"] not in decided]:
            lines.append(
                f"Measured but not judged: {', '.join(left)}. These claims need another signal, "
                "more days, or the paper's own data; `lfpcomp claims` says which."
            )
    return "\n\n".join(filter(None, ["\n".join(map(wrap, lines)), whole(results.ledger)]))
