"""The ledger: every claim, with each stored verdict on real data."""

from collections.abc import Iterable, Mapping
from math import nan
from pathlib import Path
from typing import Any

import pandas as pd

from ..studies.published import PAPERS, Claim, read_claims
from .claims import INCONCLUSIVE, NOT_UPHELD, UPHELD, Rule
from .results import RECORDED, current_profile, read_ledger_rows, read_record, results_folder
from .verdicts import COLUMNS, OLD_RULES, VERDICTS

Row = dict[str, Any]
BEYOND = "beyond public data"

# What a claim says about itself comes from today's file, whenever its verdict was stored.
_DESCRIBING = ("item", "claim", "published", "central", "measure", "reason", "revised")


def ledger(results: str | Path | None = None, *, recorded_only: bool = False) -> pd.DataFrame:
    """Return the ledger, a row per claim and real data set, without running anything.

    Parameters
    ----------
    results : path, optional
        Where ``lfpcomp run`` wrote; by default ``results`` in the working folder. Rows found
        there join or replace the recorded ones.
    recorded_only : bool
        Use only the results that ship with the project.

    See Also
    --------
    calibration_rates : How the rules do on simulations.
    """
    own = [] if recorded_only else stored_rows(Path(results or results_folder()))
    return complete([*stored_rows(RECORDED), *own])


def stored_rows(root: Path) -> list[pd.DataFrame]:
    """Return the ledger rows of each run under a folder of results.

    A run in an earlier format was not screened or reread, so its rows are under the old rules.
    """
    runs = []
    for path in sorted(root.glob("*/*/[!.]*/ledger.csv")):
        rows = read_ledger_rows(path.parent)
        if read_record(path.parent)["format_version"] == 2:
            rows = rows[rows["evidence"] != "simulated"].assign(status=OLD_RULES)
        runs.append(rows)
    return runs


def complete(runs: Iterable[pd.DataFrame], papers: Iterable[str] = PAPERS) -> pd.DataFrame:
    """Join runs' rows in the papers' order, adding ``needs data`` for each untested claim.

    A claim's best evidence comes first. Of two rows on one data set and profile, the later stands.
    The current profile's row hides another profile's only if their verdicts agree. A row made
    under other rules than today's says so, comes last, and tests nothing.
    """
    claims = {(claim["paper"], claim["id"]): claim for claim in read_claims().to_dict("records")}
    by_claim: dict[tuple[str, str], dict[tuple, Row]] = {key: {} for key in claims}
    for row in (row for run in runs for row in run.to_dict("records")):
        key = row["paper"], row["id"]
        if row["evidence"] != "simulated" or row["status"] == OLD_RULES:
            row = _today(row, claims.get(key))
            by_claim.setdefault(key, {})[row["dataset"], row["profile"], row["status"]] = row
    found: list[Row] = []
    for paper in papers:
        for key, own in by_claim.items():
            if key[0] == paper:
                found += _rows_of(claims.get(key), list(own.values()))
    return pd.DataFrame(found, columns=COLUMNS)


def is_current(row: Row, claim: Claim | None) -> bool:
    """Tell whether a stored row was decided by the rule that its claim has today."""
    if claim is None or row["status"] == OLD_RULES:
        return False
    return row["rule"] == str(Rule.of(claim, row["evidence"]))


def _today(row: Row, claim: Claim | None) -> Row:
    if claim and is_current(row, claim):
        return row | {column: claim[column] for column in _DESCRIBING}
    why = "made under the old rules: run it again" if claim else "the claim has been retired"
    verdict = f"{row['verdict']} ({OLD_RULES})"
    return row | {"verdict": verdict, "status": OLD_RULES, "outcome": "", "why": why, "central": ""}


def _rows_of(claim: Claim | None, rows: list[Row]) -> list[Row]:
    profile = current_profile()
    shown: dict[tuple[str, str], Row] = {}
    for row in sorted(rows, key=lambda row: row["profile"] != profile):
        shown.setdefault((row["dataset"], row["verdict"]), row)
    rows = sorted(shown.values(), key=lambda row: _rank(row, profile))
    if claim and all(row["status"] == OLD_RULES for row in rows):
        untested = {
            "obtained": claim["needs"], "evidence": "none", "verdict": "needs data", "signal": "",
            "rule": str(Rule.of(claim, "original")), "value": nan, "low": nan, "high": nan,
            "why": claim["needs"],
        }  # fmt: skip
        rows.insert(0, {**dict.fromkeys(COLUMNS, ""), **claim, **untested})
    return rows


def _rank(row: Mapping[str, Any], profile: str) -> tuple:
    return (
        row["status"] == OLD_RULES,
        list(VERDICTS).index(row["evidence"]),
        -row["dataset"].count("+"),  # several animals together say more than one of them
        row["outcome"] == INCONCLUSIVE,
        row["profile"] != profile,
        row["dataset"],
    )


def headlines(table: pd.DataFrame, *, central: bool = False) -> pd.DataFrame:
    """Return one row of a ledger for each claim: its best evidence.

    Where equally good evidence disagrees, the verdict is ``mixed`` and ``why`` gives each side.

    Parameters
    ----------
    table : DataFrame
        From :func:`ledger`.
    central : bool
        Keep only the claims of the papers' abstracts.
    """
    table = table[table["status"] != OLD_RULES]
    if central:
        table = table[table["central"] != ""]
    found = []
    for _, rows in table.groupby(["paper", "id"], sort=False):
        best = rows.iloc[0].to_dict()
        peers = rows[rows["evidence"] == best["evidence"]]
        if {UPHELD, NOT_UPHELD} <= set(peers["outcome"]):
            sides = (f"{r.verdict} on {r.dataset} ({r.profile})" for r in peers.itertuples())
            best |= {"verdict": "mixed", "outcome": "mixed", "why": "; ".join(sides)}
        found.append(best)
    return pd.DataFrame(found, columns=COLUMNS)


def standing(ledger: pd.DataFrame, *, restated: bool = False) -> pd.Series:
    """Return one word for each claim of a ledger, indexed by paper and id, from its best evidence.

    A claim that only restates another's result is left out, unless ``restated``. One that waits
    for data of which we know no public source is ``beyond public data``.
    """
    best = headlines(ledger).set_index(["paper", "id"])
    claims = read_claims().set_index(["paper", "id"]).reindex(best.index, fill_value="")
    words = best["verdict"].str.replace(r" \(.*", "", regex=True)
    words = words.mask(best["outcome"] == NOT_UPHELD, NOT_UPHELD)
    words = words.mask((words == "needs data") & (claims["beyond_public"] != ""), BEYOND)
    return words if restated else words[claims["follows"] == ""]
