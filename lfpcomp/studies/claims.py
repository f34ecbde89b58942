"""Moved to :mod:`lfpcomp.ledger`."""

from ..ledger.claims import PAPERS, read_claims  # noqa: F401
from ..ledger.table import complete  # noqa: F401
