"""Released names that now live in :mod:`lfpcomp.ledger`."""

from ..ledger.results import FORMAT_VERSION, Results, read_record, read_tables

__all__ = ["FORMAT_VERSION", "Results", "read_record", "read_tables"]
