"""What must be true of a decoder before its numbers can speak for or against Chao et al."""

from dataclasses import replace

import pandas as pd

from ..intervals import above_chance, beyond_shared, each_animal
from ..study import Measure, Tables, rows
from .measures_spread import RECORDING, Measurer, at_hand

#: Without what its electrodes share, a decoder of the cortex keeps at least this share of its r.
#: Weak artefacts on a small array leak through, and have kept up to 0.6 in simulations.
PRIVATE = 0.75
_NOTHING_TO_EXPLAIN = 0.1  # an r below this is within the paper's own shuffled scores
#: Four fifths of the paper's 12000 training rows, and of its smaller array's 32 electrodes.
_FEWEST_ROWS, _FEWEST_ELECTRODES = 9600, 26


def per_animal(tables: Tables, table: pd.DataFrame, measure: Measurer, *groups: str) -> Measure:
    """Measure each animal, with a caveat if an artefact may explain these groups' decoders."""

    def guarded(of_animal: pd.DataFrame) -> Measure:
        part = measure(of_animal)
        for group in groups:
            part = _from_cortex(part, tables, of_animal["subject"].iloc[0], group)
        return part

    variants = tables["scores"].get("variant", pd.Series(dtype=str)).unique()
    return replace(each_animal(table, guarded), variant="; ".join(variants))


def if_working(tables: Tables, table: pd.DataFrame, measure: Measurer, *groups: str) -> Measure:
    """Do as :func:`per_animal`, with a doubt unless those decoders beat chance."""
    groups = groups or ("hand",)
    decoders = [as_scored(tables, group) for group in groups]
    return above_chance(per_animal(tables, table, measure, *groups), *decoders)


def as_scored(tables: Tables, group: str) -> Measure:
    """Return each animal's r on the recordings at hand, with its chance level."""
    chance = rows(tables["chance"], group=group)["r"].quantile(0.99)
    scores = rows(tables["scores"], group=group)
    return per_animal(tables, scores, lambda t: replace(at_hand(t, "r", "mean_"), chance=chance))


def _from_cortex(measure: Measure, tables: Tables, subject: str, group: str) -> Measure:
    scores = rows(tables["scores"], subject=subject, group=group)
    if scores["r"].mean() < _NOTHING_TO_EXPLAIN:
        return measure
    unchecked = "a source shared by all electrodes could not be ruled out"
    if "shared_source" not in tables:  # tables that were stored before this control have none
        caveat = unchecked if "shared_source" in tables.skipped else ""
        return replace(measure, caveat=measure.caveat or caveat)
    controls = tables["shared_source"]
    controls = controls[(controls["subject"] == subject) & (controls["group"] == group)]
    if controls.empty:
        return replace(measure, caveat=measure.caveat or unchecked)
    measure = beyond_shared(measure, controls["r"].mean(), controls["shared"].mean())
    r, private = scores["r"].mean(), controls["private"].mean()
    if private < PRIVATE * r:
        why = f"without what the electrodes share, r falls from {r:.2f} to {private:.2f}"
        return replace(measure, caveat=measure.caveat or why)
    return measure


def other_signal(scores: pd.DataFrame) -> str:
    """Return how these recordings' electrodes differ in kind from the paper's, if they do."""
    differs = "signal" in scores and (scores["signal"] != "ECoG").any()
    return "the paper's electrodes lay under the dura" if differs else ""


def harder_design(scores: pd.DataFrame) -> str:
    """Return how one animal's recordings are harder to decode than the paper's, if they are.

    A simulation has no such handicap: it is small on purpose, and its answer is planted.
    """
    if "simulated" not in scores or scores["simulated"].all():
        return ""
    models = scores.drop_duplicates(RECORDING)
    if (n := models["electrodes"].mean()) < _FEWEST_ELECTRODES:
        return f"these models had {n:.0f} electrodes, and the paper's 32 or 64"
    if (n := models["training_rows"].mean()) < _FEWEST_ROWS:
        return f"these models trained on {n / 1200:.1f} minutes, and the paper's on 10"
    return other_signal(scores)
