"""When a recording is too unlike the paper's to refute a claim, or to uphold it."""

from dataclasses import replace

import pandas as pd

from ...errors import MissingData
from ..intervals import beyond_shared
from ..study import Measure
from . import paper
from .measures_intervals import Animal

#: The share of the paper's inputs, and of its time, below which a design counts as harder.
_OF_INPUTS, _OF_SECONDS = 0.5, 0.8
#: The paper's monkeys had 0.8 and 1.3 units for each electrode. These limits lie well outside.
_FEWEST_PER_ELECTRODE, _MOST_PER_ELECTRODE = 0.4, 2.0
#: The share of the time in bursts above which a recording is unlike the paper's.
_MOST_BURSTS = 0.1


def handicap_if(measure: Measure, condition: object, why: str) -> Measure:
    """Keep a measure from refuting its claim if the condition is true."""
    return replace(measure, handicap=measure.handicap or why) if condition else measure


def caveat_if(measure: Measure, condition: object, why: str) -> Measure:
    """Keep a measure from upholding its claim if the condition is true."""
    return replace(measure, caveat=measure.caveat or why) if condition else measure


def at_papers_size(measure: Measure, files: pd.DataFrame, variable: str) -> Measure:
    """Let a score fall short of the paper's only with about as much to decode from."""
    inputs, seconds, trials = files[["inputs", "seconds", "trials"]].mean()
    usual = paper.INPUTS[files["signal"].iloc[0]]
    why = f"there are {inputs:.0f} inputs, and the paper had {usual} or more"
    measure = handicap_if(measure, inputs < _OF_INPUTS * usual, why)
    if variable == "target":
        fewest = 8 * paper.TRIALS_PER_DIRECTION
        why = f"a file has {trials:.0f} trials, and the paper's had {fewest} or more"
        return handicap_if(measure, trials < fewest, why)
    why = f"a file has {seconds:.0f} s, and the paper's had {paper.SECONDS}"
    measure = handicap_if(measure, seconds < _OF_SECONDS * paper.SECONDS, why)
    other_task = (files["task"] != "random-target").any()
    return handicap_if(measure, other_task, "the task is not the paper's random-target task")


def with_papers_bands(measure: Measure, scores: pd.DataFrame, *, hoped: str = "high") -> Measure:
    """Keep a field potential that lacks some of the paper's bands from passing for a poor one.

    ``hoped`` says whether the claim needs its ``scores`` to be ``"high"`` or ``"low"``.
    """
    lacking = "variant" in scores and scores["variant"].str.contains("other bands").any()
    block = handicap_if if hoped == "high" else caveat_if
    return block(measure, lacking, "the field potential lacks some of the paper's bands")


def favouring(measure: Measure, animal: Animal, winner: str) -> Measure:
    """Keep unequal numbers of inputs from deciding whether ``winner`` does well in a contest.

    Units beyond the paper's number are not counted, since a reading leaves them out.
    """
    inputs = animal.files.groupby("signal")["inputs"].mean()
    ratio = min(inputs["spikes"], paper.MOST_UNITS) / inputs["LFP"]
    flattered = {"spikes": ratio > _MOST_PER_ELECTRODE, "LFP": ratio < _FEWEST_PER_ELECTRODE}
    why = f"there are {inputs['spikes']:.0f} units to {inputs['LFP']:.0f} electrodes"
    why += ", and the paper had about one to each"
    measure = caveat_if(measure, flattered.pop(winner), why)
    return handicap_if(measure, any(flattered.values()), why)


def without_bursts(measure: Measure, files: pd.DataFrame) -> Measure:
    """Keep a recording full of shared bursts from refuting a description of the paper's signals.

    The paper left out electrodes with artefacts. A mask is not enough where bursts are common:
    their weaker neighbours stay, and still make a true claim fail in simulations.
    """
    share = files["bursts"].mean() if "bursts" in files else 0.0
    why = f"bursts shared by all electrodes fill {share:.0%} of the recording"
    return handicap_if(measure, share > _MOST_BURSTS, why)


def within_papers_span(measure: Measure) -> Measure:
    """Let a claim of stability fail only over as many days as the paper's files span."""
    why = f"the files span {measure.days:.0f} days, and the paper's at most {paper.MOST_DAYS}"
    return handicap_if(measure, measure.days > paper.MOST_DAYS, why)


def from_cortex(
    measure: Measure, animal: Animal, scores: pd.DataFrame, score: float, chance: float = 0.0
) -> Measure:
    """Keep a field potential's ``score`` from upholding a claim if one shared source gives it.

    ``scores`` are the rows behind it. It is r for a trajectory, and the accuracy for targets.
    """
    signal, variable = scores[["signal", "variable"]].iloc[0]
    if signal == "spikes":
        return measure
    try:
        shared = animal("shared_source", signal, variable=variable)
    except MissingData:
        return caveat_if(measure, True, "a source shared by all electrodes cannot be ruled out")
    shared = shared[shared["file"].isin(scores["file"])]
    return beyond_shared(measure, score, shared["score"].mean(), chance)
