"""Claims, the rules that judge them, their calibration, and stored results."""

from typing import TYPE_CHECKING, Any

import lazy_loader

if TYPE_CHECKING:
    from ..studies.published import read_claims as read_claims
    from .inputs import get_study as get_study
    from .inputs import load_sessions as load_sessions
    from .rates import calibration_rates as calibration_rates
    from .results import Results as Results
    from .run import run_study as run_study
    from .sources import Evidence as Evidence
    from .sources import at_hand as at_hand
    from .sources import current_ledger as current_ledger
    from .sources import evidence as evidence
    from .sources import study_results as study_results
    from .stored import read_results as read_results
    from .table import headlines as headlines
    from .table import ledger as ledger

# Lazy, so that reading the ledger does not import the analyses.
_lazy: Any = lazy_loader.attach(
    __name__,
    submod_attrs={
        "claims": ["read_claims"],
        "inputs": ["get_study", "load_sessions"],
        "rates": ["calibration_rates"],
        "results": ["Results"],
        "run": ["run_study"],
        "sources": ["Evidence", "at_hand", "current_ledger", "evidence", "study_results"],
        "stored": ["read_results"],
        "table": ["headlines", "ledger"],
    },
)
__getattr__, __dir__, __all__ = _lazy
