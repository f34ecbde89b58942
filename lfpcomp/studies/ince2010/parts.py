"""Score each band and area alone, and joined, from one set of spatial filters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...evaluation import make_folds, run_jobs
from ...evaluation.directions import score_folds
from ...features.fir import Band
from ...features.subbands import DELTA, GAMMA, band_name
from ...methods import Design, Ince
from ...methods.base import Fit
from ..ince_shared.animals import Animal
from ..ince_shared.measures import RHO
from ..ince_shared.scoring import Scoring, evaluated, labelled, shared_accuracy, sizes_of
from .settings import ALL_AREAS, TWO_BANDS


def outer(animal: Animal) -> list[Band]:
    """Return the paper's two best bands, delta and gamma; or the first band, with no gamma."""
    return [DELTA, GAMMA] if {DELTA, GAMMA} <= set(animal.bands) else animal.bands[:1]


def fullest_band(table: pd.DataFrame) -> str:
    """Return the label of delta and gamma joined; or of the first band, if they are not there."""
    return TWO_BANDS if (table["band"] == TWO_BANDS).any() else table["band"].iloc[0]


def fullest(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the decoder that joins the most: both bands and all areas, if present."""
    table = table[table["band"] == fullest_band(table)]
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
        return replace(list(fits.values())[-1], details={"each": each})


def _channels_in(design: Design, area: str) -> list[str]:
    """Return one area's channels, or all of them for a label that joins areas."""
    in_area = design.labels["electrode"][design.labels["area"] == area]
    return in_area.tolist() or list(design.channels)


def _every_part(animal: Animal, run: Scoring, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    design = run.design(animal)
    design = replace(design, recipe=_EveryPart(**design.recipe.get_params()))
    result = evaluated(design, repeats=run.repeats, seed=seed)
    whole, scores = sizes_of(design), []
    n_areas = whole["features"] // (6 * whole["bands"])
    for band, area in result.fits[0].details["each"]:
        guesses = [fit.details["each"][band, area] for fit in result.fits]
        blocks = (2 if band == TWO_BANDS else 1) * (n_areas if area == ALL_AREAS else 1)
        sizes = {"inputs": len(_channels_in(design, area)), "features": 6 * blocks}
        folds = score_folds(design.y, result.folds, guesses)
        scores.append(folds.assign(band=band, area=area, seconds=whole["seconds"], **sizes))
    once = result.predictions.drop_duplicates("row").rename(columns={"direction": "true"})
    counts = once.value_counts(["true", "predicted"]).sort_index().reset_index()
    labels = {**animal.labels, **run.labels}
    return labelled(pd.concat(scores), labels), labelled(counts, labels)


def score_parts(
    animal: Animal, runs: Sequence[Scoring], seed: int, title: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score each run by band and area; also count each trial's first decision by all of them."""
    jobs, shared = [{"run": run} for run in runs], {"animal": animal, "seed": seed}
    results = run_jobs(_every_part, jobs, shared=shared, description=title)
    scores, counts = zip(*results, strict=True)
    return pd.concat(scores, ignore_index=True), pd.concat(counts, ignore_index=True)


def with_control(
    animal: Animal, scores: pd.DataFrame, judged: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """Add the accuracy of a ``shared`` source, for each band, area and window in ``judged``."""
    if animal.signal == "spikes":
        return scores
    parts = judged[["band", "area", "end", "seconds"]].drop_duplicates()
    common = {"animal": animal, "seed": seed}
    shared = run_jobs(_shared, parts.to_dict("records"), shared=common, description="Control")
    return scores.merge(parts.assign(shared=shared), how="left")


def _shared(animal: Animal, band: str, area: str, end: float, seconds: float, seed: int) -> float:
    bands = [one for one in animal.bands if band_name(one) == band] or outer(animal)
    design = animal.design((end - seconds, end), bands)
    design = design.pick(_channels_in(design, area))
    return shared_accuracy(design, make_folds(design, seed=seed))
