"""Score each band and area alone, and joined, from one set of spatial filters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...evaluation import run_jobs
from ...evaluation.directions import score_folds
from ...features.fir import Band
from ...features.subbands import DELTA, GAMMA, band_name
from ...methods import Ince
from ...methods.base import Fit
from ..ince_shared.animals import (
    Animal,
    Scoring,
    evaluated,
    labelled,
)
from ..ince_shared.measures import RHO
from .settings import ALL_AREAS, TWO_BANDS


def outer(animal: Animal) -> list[Band]:
    """Return the paper's two best bands, delta and gamma; or the first band, with no gamma."""
    return [DELTA, GAMMA] if {DELTA, GAMMA} <= set(animal.bands) else animal.bands[:1]


def fullest(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the decoder that joins the most: both bands and all areas, if present."""
    band = TWO_BANDS if (table["band"] == TWO_BANDS).any() else table["band"].iloc[0]
    table = table[table["band"] == band]
    return table[table["area"] == ALL_AREAS] if table["area"].nunique() > 1 else table


def best_window(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the window with the highest mean correlation, as the paper does."""
    means = table[RHO].fillna(0).groupby(table["end"].to_numpy()).mean()
    return table[table["end"] == means.idxmax()]


class _EveryPart(Ince):
    """The same decoder, which also scores each band and area alone with the filters it has."""

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        blocks = list(inputs)
        bands = {band_name(band): [number] for number, band in enumerate(self.bands)}
        areas = {area: [area] for _, area in blocks}
        bands |= {TWO_BANDS: [0, 1]} if len(bands) > 1 else {}
        areas |= {ALL_AREAS: list(areas)} if len(areas) > 1 else {}
        sets: dict[Any, list[int]] = {
            (band, area): [blocks.index((b, a)) for b in bands[band] for a in areas[area]]
            for band in bands
            for area in areas
        }
        apart = {(number, key[1]): inputs[key] for number, key in enumerate(blocks)}
        fits = self.fit_sets(apart, y, train, test, sets)
        each = {name: fit.predicted for name, fit in fits.items()}
        return replace(list(fits.values())[-1], details=each)


def _every_part(animal: Animal, run: Scoring, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    design = run.design(animal)
    design = replace(design, recipe=_EveryPart(**design.recipe.get_params()))
    result = evaluated(design, repeats=run.repeats, seed=seed)
    labels = {**animal.labels, **run.labels}
    scores = [
        score_folds(design.y, result.folds, [fit.details[part] for fit in result.fits]).assign(
            band=part[0], area=part[1]
        )
        for part in result.fits[0].details
    ]
    once = result.predictions.drop_duplicates("row").rename(columns={"direction": "true"})
    counts = once.value_counts(["true", "predicted"]).sort_index().reset_index()
    return labelled(pd.concat(scores), labels), labelled(counts, labels)


def score_parts(
    animal: Animal, runs: Sequence[Scoring], seed: int, title: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score each run by band and area; also count each trial's first decision by all of them."""
    jobs, shared = [{"run": run} for run in runs], {"animal": animal, "seed": seed}
    scores, counts = zip(
        *run_jobs(_every_part, jobs, shared=shared, description=title), strict=True
    )
    return pd.concat(scores, ignore_index=True), pd.concat(counts, ignore_index=True)
