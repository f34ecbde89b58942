"""Ince et al. (2010): bands, areas, time, days, spikes, sizes and real time."""

from ..ince2009 import time_frequency
from ..study import Study
from .course import time_course
from .covariance import channel_pair, spatial_filter
from .days import across_days
from .delay import delay_course
from .forecasts import FORECASTS
from .realtime import causality, streaming
from .recordings import data
from .settings import READINGS, SETTINGS, SIMULATIONS
from .sizes import channel_curve, trial_curve
from .units import spikes_and_lfp
from .variants import choices

__all__ = [
    "STUDY", "across_days", "causality", "channel_curve", "channel_pair", "choices", "data",
    "delay_course", "spatial_filter", "spikes_and_lfp", "streaming", "time_course",
    "time_frequency", "trial_curve",
]  # fmt: skip

STUDY = Study(
    name="ince2010",
    analyses=(
        data, time_frequency, channel_pair, spatial_filter, time_course, delay_course, across_days,
        spikes_and_lfp, channel_curve, trial_curve, choices, causality, streaming,
    ),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    readings=READINGS,
    forecasts=FORECASTS,
    datasets=("dream_flint2012", "gallego2022", "stevenson2011", "farshchian2019"),
)  # fmt: skip
