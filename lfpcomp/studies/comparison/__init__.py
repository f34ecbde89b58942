"""The papers' decoders, their usual rivals and our own, on the same folds of the same data."""

from ..study import Study
from .another_day import days
from .contestants import direction_designs, trajectory_designs
from .continuous import trajectories, within_reaches
from .early_decisions import latency
from .reach_direction import directions, test_split
from .scarce_data import auto_check
from .settings import SETTINGS, SIMULATIONS, Settings

__all__ = [
    "STUDY", "Settings", "auto_check", "days", "direction_designs", "directions", "latency",
    "test_split", "trajectories", "trajectory_designs", "within_reaches",
]  # fmt: skip

STUDY = Study(
    name="comparison",
    analyses=(directions, auto_check, test_split, latency, trajectories, within_reaches, days),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    datasets=(
        "dream_flint2012", "neurotycho_a", "stevenson2011", "farshchian2019", "bci4_meg",
        "gripforce",
    ),
)  # fmt: skip
