"""Ince et al. (2009): direction from the slow band, with and without ECOC and centring."""

from ..study import Study
from .ablation import setups
from .course import time_course
from .forecasts import FORECASTS
from .held_out import test_split
from .recordings import data
from .settings import READINGS, SETTINGS, SIMULATIONS
from .spectra import time_frequency
from .tuning import slow_potential

__all__ = [
    "STUDY", "data", "setups", "slow_potential", "test_split", "time_course", "time_frequency",
]  # fmt: skip

STUDY = Study(
    name="ince2009",
    analyses=(data, time_frequency, slow_potential, time_course, setups, test_split),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    readings=READINGS,
    forecasts=FORECASTS,
    datasets=("dream_flint2012", "gallego2022", "stevenson2011", "farshchian2019", "bci4_meg"),
)
