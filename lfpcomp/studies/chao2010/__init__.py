"""Chao, Nagasaka and Fujii (2010): hand position and joint angles from ECoG, over months.

Every analysis that decodes takes the same settings, and shares one fit of each recording:

n_cycles, power, zscore, shuffled_folds, keep_flagged
    The variant of the method; see :class:`lfpcomp.methods.Chao`.
max_components, joint_components : int
    The most PLS components to try for the hand, and for joint angles (0 leaves them out).
folds : int
    Of the PRESS search.

Days are compared within a ``series``: one animal's recordings with one amplifier, which
``provenance["amplifier"]`` names where there were several.
"""

from ..study import Study
from ._fits import HAND, split, variable_groups
from .areas import single_areas
from .artefacts import shared_source
from .forecasts import neurotycho
from .months import cross_day, trends
from .open_choices import choices
from .planting import planted_recovery
from .predictors import example_pipeline
from .reaches import movement
from .same_day import accuracy
from .settings import READINGS, SETTINGS, SIMULATIONS, Settings
from .shuffling import shuffles, temporal_readings
from .spike_rates import spike_decoders
from .weight_maps import contributions, example_model, weight_correlations

__all__ = [
    "HAND", "SERIES", "STUDY", "TRACKED", "Settings", "accuracy", "analyse", "choices",
    "contributions", "cross_day", "example_model", "example_pipeline", "movement",
    "planted_recovery", "shared_source", "shuffles", "single_areas", "spike_decoders", "split",
    "temporal_readings", "trends", "variable_groups", "weight_correlations",
]  # fmt: skip

#: The paper's own series of days, and every data set of ECoG with arm markers; best first.
SERIES = ("neurotycho_a+neurotycho_k1", "neurotycho_a", "neurotycho_k1")
TRACKED = (*SERIES, "neurotycho_b", "neurotycho_c")

STUDY = Study(
    name="chao2010",
    analyses=(
        movement, example_pipeline, accuracy, shuffles, shared_source, trends, cross_day,
        contributions, single_areas, example_model, weight_correlations, choices,
        temporal_readings, spike_decoders, planted_recovery,
    ),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    readings=READINGS,
    forecasts={SERIES[0]: neurotycho},
    datasets=(*TRACKED, "gripforce", "neurotycho_b_ecog", "stevenson2011"),
)  # fmt: skip

analyse = STUDY.analyse
