"""When a score cannot count against the papers, or for them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...screening import BURST_DB
from ..intervals import beyond_shared, doubt_if
from ..study import Measure, Reading

#: Other defensible ways to screen a recording. The papers isolated units, and removed artefacts,
#: by eye. They did not re-reference, so the reference is no choice.
SCREENING = (
    Reading("units above 1 Hz", {"rate_floor": 1.0}, signal="spikes"),
    Reading(f"bursts over {BURST_DB:g} dB masked", {"burst_db": BURST_DB}, signal="LFP|EFP|ECoG"),
)


@dataclass(frozen=True)
class Size:
    """The hardest design on which a paper obtained a result.

    Attributes
    ----------
    trials, fewest_inputs : int
    most_inputs : int, optional
        With those trials. Unshrunk filters lose accuracy with more channels for each trial.
    """

    trials: int
    fewest_inputs: int = 0
    most_inputs: int | None = None


#: The pooled days of both arrays, and of one; the two days that train in Table 1; and Table 2.
BOTH_AREAS, ONE_AREA = Size(508, 61, 116), Size(508, 25, 59)
TWO_DAYS, ONE_DAY, UNITS_OF_A_DAY = Size(309, 0, 116), Size(103), Size(103, 24)


def handicap_if(measure: Measure, condition: object, why: str) -> Measure:
    """Keep a measure from refuting its claim if the condition is true. An earlier reason stays."""
    return replace(measure, handicap=measure.handicap or why) if condition else measure


def no_harder(
    measure: Measure, folds: pd.DataFrame, paper: Size, trials: float | None = None
) -> Measure:
    """Handicap a measure whose design has less to work with than the paper's had.

    ``trials`` is by default the number that the folds split.
    """
    trials = trials or (folds["n_train"] + folds["n_test"]).min()
    why = f"it had {trials:.0f} trials and the paper at least {paper.trials}"
    measure = handicap_if(measure, trials < paper.trials, why)
    if "inputs" in folds:
        fewest, most = folds["inputs"].min(), folds["inputs"].max()
        why = f"it had {fewest:g} inputs and the paper at least {paper.fewest_inputs}"
        measure = handicap_if(measure, fewest < paper.fewest_inputs, why)
        crowded = paper.most_inputs and trials / most < paper.trials / paper.most_inputs
        measure = handicap_if(measure, crowded, "it had fewer trials a channel than the paper")
    return measure


def whole_window(measure: Measure, folds: pd.DataFrame) -> Measure:
    """Handicap a measure whose trials were too short for the papers' window of one second."""
    short = "seconds" in folds and folds["seconds"].min() < 0.95
    return handicap_if(measure, short, "the trials are shorter than the paper's window")


def uncrowded(measure: Measure, *decoders: pd.DataFrame) -> Measure:
    """Handicap a measure of a decoder whose discriminants have too few trials for their features.

    An unshrunk discriminant falls to chance as the features approach its trials in number.
    """
    for folds in decoders:
        if {"features", "chance"} <= set(folds):
            in_a_pair = 2 * folds["n_train"] * folds["chance"]
            why = "a discriminant had under two trials for each feature"
            measure = handicap_if(measure, (in_a_pair < 2 * folds["features"]).any(), why)
    return measure


def not_shared(measure: Measure, folds: pd.DataFrame) -> Measure:
    """Keep a measure from upholding its claim if the electrodes' mean decodes nearly as well."""
    if "shared" not in folds or folds["shared"].isna().all():
        return measure
    accuracy, shared, chance = folds[["accuracy", "shared", "chance"]].mean()
    return beyond_shared(measure, accuracy, shared, chance)


def of_eight(measure: Measure, table: pd.DataFrame) -> Measure:
    """Doubt a score that is set against the papers' own, unless it too is of eight directions."""
    other = "chance" in table and not np.allclose(table["chance"], 1 / 8)
    return doubt_if(measure, other, "the margin is for eight directions")
