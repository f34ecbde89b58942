"""How well each signal decodes position and velocity (Fig 4A-B)."""

from dataclasses import replace

import numpy as np

from ...errors import MissingData
from ...stats import chance_level
from ..intervals import above_chance, doubt_if, off_ceiling
from ..study import Measure
from . import paper
from .measures_design import (
    at_papers_size,
    caveat_if,
    favouring,
    from_cortex,
    handicap_if,
    with_papers_bands,
)
from .measures_intervals import Animal, mean_of_folds, r2_gap, with_chance

#: The r that the paper's discussion quotes for arm trajectories decoded from human ECoG.
HUMAN_ECOG = 0.5
_DEAD_LFP = "the LFP decodes nothing, which points to a fault in the recording"


def score(animal: Animal, signal: str, variable: str) -> Measure:
    """Return the mean r², with its chance level."""
    table = animal("continuous", signal, variable=variable)
    null = animal("chance", table["signal"].iloc[0], variable=variable)
    return with_chance(mean_of_folds(table), null, "surrogate", "r2")


def if_it_decodes(
    measure: Measure, animal: Animal, signal: str, variable: str = "velocity"
) -> Measure:
    """Doubt a measure of a decoder that does not beat chance."""
    return above_chance(measure, score(animal, signal, variable))


def if_from_cortex(
    measure: Measure, animal: Animal, signal: str, variable: str = "velocity"
) -> Measure:
    """Keep a measure from upholding its claim if a shared source would decode as well."""
    table = animal("continuous", signal, variable=variable)
    return from_cortex(measure, animal, table, table["r"].mean())


def if_strong(measure: Measure, r2: float, least: float) -> Measure:
    """Doubt a finding of no loss where there is little to lose."""
    why = f"an r² of {r2:.2f} is too low for a loss to show; it needs {least:g}"
    return doubt_if(measure, not r2 >= least, why)


def _as_a_level(measure: Measure, animal: Animal, signal: str, variable: str) -> Measure:
    table = animal("continuous", signal, variable=variable)
    measure = at_papers_size(
        with_papers_bands(measure, table), animal.files_behind(table), variable
    )
    return if_from_cortex(measure, animal, signal, variable)


def level(animal: Animal, signal: str, variable: str) -> Measure:
    """Return r², to set against the paper's."""
    r2 = score(animal, signal, variable)
    # The paper claims of EFP only that it beats chance, so there chance is no mere doubt.
    return _as_a_level(r2 if signal == "EFP" else above_chance(r2, r2), animal, signal, variable)


def below_human_ecog(animal: Animal) -> Measure:
    """Return how far the r of velocity decoded from EFP falls short of human ECoG's."""
    table = animal("continuous", "EFP", variable="velocity")
    shortfall = mean_of_folds(table.assign(r=HUMAN_ECOG - table["r"]), "r")
    r2 = score(animal, "EFP", "velocity")
    shortfall = caveat_if(shortfall, not r2.low > r2.chance, "the decoder does not beat chance")
    return _as_a_level(shortfall, animal, "EFP", "velocity")


def _gap(animal: Animal, better: str, worse: str, variable: str) -> Measure:
    """Return the difference in r². One or two files cannot refute by the paper's own scatter."""
    a, b = (animal("continuous", signal, variable=variable) for signal in (better, worse))
    gap = if_it_decodes(r2_gap(a, b), animal, better, variable)
    gap = off_ceiling(gap, a["r2"].mean(), b["r2"].mean())
    means, spreads = np.transpose([paper.between_files(s, variable) for s in (better, worse)])
    n_files = min(a["file"].nunique(), b["file"].nunique())
    usual = abs(gap.value - (means[0] - means[1])) < 2 * np.hypot(*spreads) / np.sqrt(n_files)
    return handicap_if(gap, n_files < 3 and usual, "the paper's own files differ by as much")


def position_gap(animal: Animal) -> Measure:
    """Return the r² of position from spikes, less that from LFP."""
    gap, lfp = _gap(animal, "spikes", "LFP", "position"), score(animal, "LFP", "position")
    gap = with_papers_bands(gap, animal("continuous", "LFP"), hoped="low")
    return favouring(caveat_if(gap, not lfp.low > lfp.chance, _DEAD_LFP), animal, "spikes")


def velocity_gap(animal: Animal) -> Measure:
    """Return the r² of velocity from spikes, less that from LFP."""
    gap, lfp = _gap(animal, "spikes", "LFP", "velocity"), score(animal, "LFP", "velocity")
    gap = favouring(handicap_if(gap, not lfp.low > lfp.chance, _DEAD_LFP), animal, "LFP")
    gap = with_papers_bands(gap, animal("continuous", "LFP"))
    gap = if_strong(gap, animal("continuous", "spikes", variable="velocity")["r2"].mean(), 0.2)
    return if_from_cortex(gap, animal, "LFP")


def efp_gap(animal: Animal) -> Measure:
    """Return the r² of velocity from LFP, less that from EFP."""
    return _as_a_level(_gap(animal, "LFP", "EFP", "velocity"), animal, "LFP", "velocity")


def variant_gain(animal: Animal, variant: str) -> Measure:
    """Return the change in velocity r² that a variant of the cascade makes."""
    other = animal("variants", "first", variant=variant, variable="velocity")
    signal = other["signal"].iloc[0]
    usual = animal("continuous", signal, variable="velocity")
    if variant == "largest |r|" and other["kept"].iloc[0] >= usual["features"].max():
        raise MissingData("Every feature is kept, so their ranking changes nothing.")
    gain = replace(r2_gap(other.drop(columns="variant"), usual), digits=3)
    return if_strong(if_it_decodes(gain, animal, signal), usual["r2"].mean(), 0.1)


def chance(animal: Animal, variable: str) -> Measure:
    """Return the r² that scrambled features reach, averaged over signals and files."""
    null = animal("chance", variable=variable).groupby(["signal", "file"])["r2"]
    return Measure(null.agg(chance_level).mean(), digits=3)
