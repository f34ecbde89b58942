"""Open a stored run, whichever release wrote it."""

from pathlib import Path

from ..studies.study import Measure, Study, Tables
from .inputs import get_study
from .results import (
    Results,
    read_ledger_rows,
    read_measures,
    read_readings,
    read_record,
    read_tables,
)


def read_results(folder: str | Path) -> Results:
    """Open a folder written by ``lfpcomp run`` or :meth:`Results.save`, in any format.

    Verdicts are as stored. Those of format 1 have ``status`` ``"old rules"``.
    """
    folder = Path(folder)
    record = read_record(folder)
    tables, measures = read_tables(folder, record), read_measures(folder)
    if not (folder / "measures.json").is_file():
        measures = _with_derived(measures, get_study(record["study"]), tables)
    return Results(tables, record, measures, read_ledger_rows(folder), False, read_readings(folder))


def _with_derived(stored: dict[str, Measure], study: Study, tables: Tables) -> dict[str, Measure]:
    """Add to format 1's measures those that its tables still give. A stored number prevails."""
    found = dict(stored)
    for name, function in study.measures.items():
        try:
            derived = function(tables)
        except (LookupError, AttributeError, ValueError):  # it needs what format 1 did not store
            continue
        if name not in stored or str(derived) == str(stored[name]):
            found[name] = derived
    return found
