"""The papers' analyses, as functions from sessions to tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..ledger import (
        Results,
        get_study,
        ledger,
        load_sessions,
        read_results,
        run_study,
        study_results,
    )

# These belong to lfpcomp.ledger. They were released here, so they are still found here.
__all__ = [
    "Results", "get_study", "ledger", "load_sessions", "read_results", "run_study",
    "study_results",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("lfpcomp.ledger"), name)
