"""Flint et al. (2012): decoding reaches from field potentials, with and without spikes.

Each function takes a list of sessions and returns the long tables behind one of the paper's
figures. They share each recording's features through the cache.
"""

from collections.abc import Sequence

from ...session import AnySession
from ..study import Study, Tables
from .cascade_variants import variants
from .contributions import lead, weights
from .descriptions import correlation, event_related, files, spectra
from .dropping_curves import dropping
from .forecasts import FORECASTS
from .preparation import as_set
from .reach_target import feature_curve, fewer_units, target_chance, targets
from .settings import READINGS, SETTINGS, Settings
from .shared_control import shared_source
from .simulations import SIMULATIONS
from .spike_loss import pair_model, pairs
from .trajectory import chance, trajectories

__all__ = [
    "STUDY", "Settings", "analyse", "chance", "correlation", "dropping", "event_related",
    "feature_curve", "fewer_units", "files", "lead", "pair_model", "pairs", "shared_source",
    "spectra", "target_chance", "targets", "trajectories", "variants", "weights",
]  # fmt: skip

STUDY = Study(
    name="flint2012",
    analyses=(
        *(files, spectra, event_related, trajectories, chance, pairs, pair_model, weights, lead),
        *(dropping, correlation, targets, target_chance, feature_curve, fewer_units, variants),
        shared_source,
    ),
    settings=SETTINGS,
    readings=READINGS,
    prepare=as_set,
    forecasts=FORECASTS,
    simulations=SIMULATIONS,
    datasets=(
        *("dream_flint2012", "odoherty2017", "stevenson2011", "neurotycho_b", "neurotycho_b_ecog"),
        *("farshchian2019", "bci4_meg", "gripforce"),
    ),
)


def analyse(sessions: Sequence[AnySession], settings: Settings, seed: int) -> Tables:
    """Run every analysis that the sessions allow, with settings of your own."""
    return STUDY.analyse(sessions, settings, seed)
