"""Whether accuracy needs several cortical areas, as the paper's abstract says."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...evaluation.runner import run_jobs
from ._fits import Day, Model, first_design, fit_model, on_fits, stacked

#: What stands in for the best area when the electrodes' areas are not known.
STRONGEST = "the strongest third"


@on_fits
def single_areas(days: Sequence[Day]) -> pd.DataFrame:
    """Decode each recording's hand from its best single area, chosen by the training rows' PRESS.

    Where some electrode's area is not known, the third of the electrodes with the largest weights
    stands in for it, wherever they lie. The reference stays the whole array's average.

    Returns
    -------
    DataFrame
        Per recording, the ``area`` and its number of ``electrodes``; the mean validation ``r`` of
        all electrodes, and ``area_r`` of those alone.
    """
    jobs = [{"day": day} for day in days if "hand" in day.models and _candidates(day)]
    parts = run_jobs(_best_area, jobs, description="Areas")
    return stacked(parts, "It needs the hand, and three or more electrodes in several areas.")


def _candidates(day: Day) -> dict[str, list[str]]:
    """Return the electrodes of each area, or nothing if there are no areas to compare."""
    model = day.models["hand"]
    if not all(day.areas.get(name) for name in model.channels):
        return {STRONGEST: _strongest(model)} if len(model.channels) >= 3 else {}
    areas: dict[str, list[str]] = {}
    for name in model.channels:
        areas.setdefault(day.areas[name], []).append(name)
    return areas if len(areas) > 1 else {}


def _strongest(model: Model) -> list[str]:
    sizes = np.abs(model.decoder.weights_).sum(axis=0).reshape(len(model.channels), -1).sum(axis=1)
    return [model.channels[i] for i in np.argsort(-sizes)[: -(-len(sizes) // 3)]]


def _best_area(day: Day) -> pd.DataFrame:
    session, whole = day.open(), day.models["hand"]
    design = first_design(session, whole.method)
    models = {
        area: fit_model(session, design.pick(names)) for area, names in _candidates(day).items()
    }
    area, best = min(models.items(), key=lambda item: item[1].decoder.press_.min())
    scores = {"area": area, "electrodes": len(best.channels), "r": whole.r, "area_r": best.r}
    return pd.DataFrame([day.label | scores])
