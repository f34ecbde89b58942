"""How much of a decoding score can come from the protocol.

This study makes mistakes on purpose, to measure them. Never quote a ``flawed`` score as a result.
A demonstration's rows set it beside the ``sound`` score, for the ``true`` labels and for
``scrambled`` ones. ``ratio`` is test over training rows, for the corrected interval.
"""

from ..study import Study
from .cascade_leaks import trajectory_leaks
from .chewing import burst_correlations, burst_decoders, burst_signal
from .filter_leak import filters
from .overview import effects
from .pooled_days import days
from .selection import ranking, window
from .settings import POINTS, SETTINGS, SIMULATIONS, Settings
from .target_order import order

__all__ = [
    "POINTS", "STUDY", "Settings", "burst_correlations", "burst_decoders", "burst_signal", "days",
    "effects", "filters", "order", "ranking", "trajectory_leaks", "window",
]  # fmt: skip

STUDY = Study(
    name="audit",
    analyses=(
        filters, order, window, ranking, trajectory_leaks, days, effects,
        burst_signal, burst_correlations, burst_decoders,
    ),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    datasets=(
        "dream_flint2012", "stevenson2011", "farshchian2019", "bci4_meg", "gripforce",
        "neurotycho_b_ecog",
    ),
)  # fmt: skip
