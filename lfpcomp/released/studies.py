"""A study's analyses in a plain loop, as ``Study.analyse`` was released."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ..session import AnySession
from ..studies.study import Study, Tables


def analyse(study: Study, sessions: Sequence[AnySession], settings: Any, seed: int) -> Tables:
    """Return every table that the sessions allow, with these settings."""
    study, tables = replace(study, settings={"given": settings}), Tables()
    sessions = [study.prepared(session, "given", seed) for session in sessions]
    for analysis in study.analyses:
        with tables.attempt(*getattr(analysis, "tables", [analysis.__name__])):
            made = analysis(sessions, **study.arguments(analysis, "given", seed))
            tables.update({analysis.__name__: made} if isinstance(made, pd.DataFrame) else made)
            tables.skipped |= made.skipped if isinstance(made, Tables) else {}
    return tables
