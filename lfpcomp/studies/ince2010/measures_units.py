"""The numbers behind the claims about single units: Table 2."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ..ince_shared.fairness import (
    ONE_DAY,
    UNITS_OF_A_DAY,
    handicap_if,
    no_harder,
    not_shared,
    of_eight,
    whole_window,
)
from ..ince_shared.measures import (
    RHO,
    OfTable,
    OfTables,
    estimate,
    gain,
    gap,
    per_animal,
    stated,
    with_labels,
)
from ..intervals import all_of
from ..study import Measure, rows
from .measures_course import lacking_gamma
from .units import FIELD, FIELD_MATCHED, RLDA, UNITS, UNITS_MATCHED


def _at_each_count(table: pd.DataFrame, measure: OfTable) -> Measure:
    # Recordings with fewer units than the paper's differ in count, but belong together.
    rank = table.groupby(["session", "source"])["inputs"].rank(method="dense").to_numpy()
    is_field, is_units = ((table["source"] == source).to_numpy() for source in (FIELD, UNITS))
    parts: dict[str, Measure] = {}
    for place in np.unique(rank[is_units]):
        at_count = table[(rank == place) | is_field]
        try:
            parts[f"{rows(at_count, source=UNITS)['inputs'].max():g} units"] = measure(at_count)
        except MissingData:  # the other bands are scored only at the first count
            if not parts:
                raise
    return all_of(parts)


def _units(measure: OfTable, with_field: bool = False) -> OfTables:
    """Measure each animal, over its recordings, at each of the paper's unit counts."""

    def of_animal(table: pd.DataFrame) -> Measure:
        judged = rows(table, source=FIELD if with_field else UNITS)
        signal = f"{stated(judged, 'signal')} spikes".strip() if with_field else "spikes"
        counts = _at_each_count(table, lambda at_count: with_labels(measure(at_count), judged))
        parts = {name: replace(part, signal=signal) for name, part in counts.parts.items()}
        return replace(counts, parts=parts, signal=signal)

    return lambda tables: per_animal(tables["spikes_and_lfp"], of_animal)


def _pair(table: pd.DataFrame, first: str, second: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return two sources' rows, in the recordings that have the first."""
    table = table[table["session"].isin(rows(table, source=first)["session"])]
    return rows(table, source=first), rows(table, source=second)


def _spikes(table: pd.DataFrame) -> Measure:
    units = rows(table, source=UNITS)
    level = no_harder(estimate(units, RHO), units, UNITS_OF_A_DAY)
    return of_eight(whole_window(level, units), units)


def _field_against(table: pd.DataFrame, of_field: str, of_units: str) -> Measure:
    field, units = _pair(table, of_field, of_units)
    lead = not_shared(no_harder(gap(field, units), field, ONE_DAY), rows(table, source=FIELD))
    fewer = field["inputs"].max() < units["inputs"].max()
    lead = handicap_if(lead, fewer, "there were fewer channels than units, as never in the paper")
    return lacking_gamma(lead, "bands" in field and field["bands"].min() < 2)


def _csp_over_rlda(table: pd.DataFrame) -> Measure:
    csp, rlda = _pair(table, UNITS, RLDA)
    return whole_window(no_harder(gap(csp, rlda), csp, ONE_DAY), csp)


def _units_delta(table: pd.DataFrame) -> Measure:
    faster = [folds for source, folds in table.groupby("source") if source.endswith(" Hz")]
    if not faster:
        raise MissingData("Binned spikes hold only the slowest band.")
    best = max(faster, key=lambda folds: folds[RHO].fillna(0).mean())
    delta = rows(table, source=UNITS)
    return gain(
        delta[delta["draw"].isin(best["draw"]) & delta["session"].isin(best["session"])], best
    )


MEASURES: dict[str, OfTables] = {
    "spikes": _units(_spikes),
    "units_delta": _units(_units_delta),
    "lfp_over_spikes": _units(lambda table: _field_against(table, FIELD, UNITS), True),
    "matched": _units(lambda table: _field_against(table, FIELD_MATCHED, UNITS_MATCHED), True),
    "csp_over_rlda": _units(_csp_over_rlda),
}
