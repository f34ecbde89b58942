"""Released names that now live in :mod:`lfpcomp.ledger`."""

from ..ledger.claims import PAPERS, read_claims
from ..ledger.results import RECORDED, read_ledger_rows
from ..ledger.table import complete, ledger
from ..ledger.verdicts import COLUMNS, judge

__all__ = [
    "COLUMNS", "PAPERS", "RECORDED", "complete", "judge", "ledger", "read_claims",
    "read_ledger_rows",
]  # fmt: skip
