"""Released names that now live in :mod:`lfpcomp.ledger`."""

from ..ledger.results import current_profile
from ..ledger.run import STUDIES, get_study, load_sessions, read_results, run_study
from ..ledger.sources import study_results

__all__ = [
    "STUDIES", "current_profile", "get_study", "load_sessions", "read_results", "run_study",
    "study_results",
]  # fmt: skip
