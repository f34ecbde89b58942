"""A record in a few sentences: the scores, whether they beat chance, and which method won."""

from typing import Any

import pandas as pd
from statsmodels.stats.multitest import multipletests

from ..io import listing

Record = dict[str, Any]
_LEVEL = 0.05


def by_recording(record: Record) -> dict[str, Record]:
    """Return each recording's record by its name. That of :func:`decode` has one."""
    return record.get("recordings") or {record["inputs"]["recording"]["name"]: record}


def main_table(record: Record) -> pd.DataFrame:
    """Return a row per ``method`` and ``recording``, with its main score, interval and chance."""
    rows = [
        {"method": method, "recording": name} | part["summary"][0]
        for name, one in by_recording(record).items()
        for method, part in (one.get("methods") or {one["method"]: one}).items()
    ]
    table = pd.DataFrame(rows).drop(columns="undefined_folds", errors="ignore")
    return table.astype(dict.fromkeys(table.columns[3:], float))


def score_lines(record: Record) -> list[str]:
    """Return each method's main score, with its interval and chance level."""
    parts = record.get("methods") or {"": record}
    return [f"{name}: " * bool(name) + _score(part) for name, part in parts.items()]


def headline(record: Record) -> str:
    """Return the scores and any warning; after a contest, also its outcome."""
    records, lines = by_recording(record), []
    for name, one in records.items():
        text = [*_with_warnings(one), *skipped_lines(one)]
        lines += [name, *(f"  {line}" for line in text)] if len(records) > 1 else text
    if "recordings" in record:
        lines += [f"Warning: {text}" for text in record["warnings"]] + record["notes"]
    return "\n".join([*lines, winner(record)] if record.get("tests") else lines)


def _with_warnings(record: Record) -> list[str]:
    """Put each warning on its score's line, so that no script that picks out that line loses it."""
    lines = dict(zip(record.get("methods") or [""], score_lines(record), strict=True))
    for text in record.get("warnings", ()):
        name = next((name for name in lines if name and text.startswith(f"{name}: ")), "")
        lines[name or [*lines][-1]] += f" Warning: {text.removeprefix(f'{name}: ')}"
    return list(lines.values())


def skipped_lines(record: Record) -> list[str]:
    """Return a sentence for each method that did not apply to a recording."""
    return [f"Skipped {name}: {why}" for name, why in record.get("skipped", {}).items()]


def _score(part: Record) -> str:
    row, variables = part["summary"][0], list(part["parameters"].get("variables", {}).values())
    name = "Accuracy" if row["score"] == "accuracy" else "Correlation r"
    if row["value"] is None:
        return f"{name} is undefined: the movement does not vary within a fold."
    interval = "" if row["low"] is None else f"95% interval {row['low']:.2f} to {row['high']:.2f}; "
    over = f"{', averaged over' if len(variables) > 1 else ' for'} {listing(variables, 8)}"
    over *= bool(variables)
    return f"{name} {row['value']:.2f} ({interval}chance {row['chance']:.3g}){over}."


def against_chance(record: Record) -> str:
    """Say whether each method beat chance on one recording."""
    table = main_table(record)
    if table["p"].isna().all():
        return "The score could not be tested against chance."
    beat = multipletests(table["p"].fillna(1), _LEVEL, "holm")[0]
    if len(table) == 1:
        p = f"one-sided {_p(table['p'].iloc[0])}"
        text = f"Decoding {'beat' if beat[0] else 'did not beat'} chance ({p})."
    else:
        who = "Every method" if beat.all() else _joined(table["method"][beat]) or "No method"
        others = _joined(table["method"][~beat]) if beat.any() else ""
        rest = f", and {others} did not" if others else ""
        text = f"{who} beat chance{rest} (one-sided p < {_LEVEL}, corrected by Holm's method)."
    if beat.any() and record.get("warnings"):
        text += " Read the warning before you rely on that."
    return text


def winner(record: Record) -> str:
    """Name the method that beat every other in the corrected tests, or say that none did."""
    tests = pd.DataFrame(record["tests"]).astype({"difference": float, "p": float})
    turned = tests.rename(columns={"first": "second", "second": "first"})
    both = pd.concat([tests, turned.assign(difference=-tests["difference"])])
    if both["difference"].isna().all():
        return "The methods could not be ranked."
    # By paired differences, since a method may have been skipped on the harder recordings.
    best = both.groupby("first", sort=False)["difference"].min().idxmax()
    rivals = both[both["first"] == best]
    beaten = ((rivals["p"] < _LEVEL) & (rivals["difference"] > 0)).to_numpy()
    if beaten.all():
        p = _p(rivals["p"].max(), "=" if len(rivals) == 1 else "at most")
        lead = f"{'' if len(rivals) == 1 else 'at least '}{rivals['difference'].min():.2g}"
        return f"{best} won: it led {_joined(rivals['second'])} by {lead} (corrected {p})."
    lead = "scored highest" if (rivals["difference"] > 0).all() else "was among the highest"
    text = f"No method won clearly: {best} {lead}, but cannot be told apart from "
    text += f"{_joined(rivals['second'][~beaten], 'or')}."
    return text + f" It did beat {_joined(rivals['second'][beaten])}." * bool(beaten.any())


def _p(value: float, relation: str = "=") -> str:
    return "p < 0.001" if value < 0.001 else f"p {relation} {value:.2g}"


def _joined(names: pd.Series, word: str = "and") -> str:
    parts = [", ".join(names.iloc[:-1]), *names.iloc[-1:]]
    return f" {word} ".join(filter(None, parts))
