"""Moved to :mod:`lfpcomp.ledger`."""

from ..ledger.results import Results, read_record, read_tables  # noqa: F401
