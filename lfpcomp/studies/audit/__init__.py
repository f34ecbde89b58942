"""How much of a decoding score can come from the protocol.

This study makes mistakes on purpose, to measure them. Never quote a ``flawed`` score as a result.
"""

from ..study import Study
from .controls import days, effects, ranking, trajectory_leaks, window
from .decoding import filters
from .settings import POINTS, SETTINGS, SIMULATIONS, Settings
from .signals import order

__all__ = [
    "POINTS", "STUDY", "Settings", "days", "effects", "filters", "order", "ranking",
    "trajectory_leaks", "window",
]  # fmt: skip

STUDY = Study(
    name="audit",
    analyses=(filters, order, window, ranking, trajectory_leaks, days, effects),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    datasets=("dream_flint2012", "stevenson2011", "farshchian2019", "bci4_meg", "gripforce"),
)
