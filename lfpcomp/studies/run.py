"""Moved to :mod:`lfpcomp.ledger`."""

from ..ledger.run import current_profile, get_study  # noqa: F401
