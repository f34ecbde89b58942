"""The audit's names, profiles and simulations."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

from ...session import LazySession
from ...simulate import CenterOutEffects, Implant, center_out, random_target

UNFILTERED, ZERO_PHASE, CAUSAL, MINIMUM = "unfiltered", "zero-phase", "causal", "minimum-phase"
LDA, CSP = "Shrinkage LDA", "CSP + ECOC"

TRAJECTORY_POINTS = ("trajectory_ranking", "polynomial_all", "polynomial_test", "shuffled_folds")
#: The demonstrations. Each has a table of that name, which ``effects`` summarises.
POINTS = ("window", "ranking", *TRAJECTORY_POINTS, "days")


@dataclass(frozen=True)
class Settings:
    """Sizes and repeat counts. The defaults are the default profile's.

    Attributes
    ----------
    n_folds, repeats, n_shuffles : int
        Folds; their repeats, where they are shuffled; and shuffles of the directions.
    n_features : int
        The most features that the Wiener cascade keeps.
    trials : tuple of int
        Simulated trials on each day. The days are four weeks apart.
    duration : float
        Seconds of simulated free movement.
    """

    n_folds: int = 5
    repeats: int = 1
    n_shuffles: int = 10
    n_features: int = 40
    trials: tuple[int, ...] = (160, 96)
    duration: float = 120.0
    simulation_only: ClassVar = ("trials", "duration")


def _simulate(settings: Settings, seed: int, planted: bool) -> list[LazySession]:
    # With no delay activity, direction is absent until 0.4 s before onset.
    effects = replace(CenterOutEffects(), delay_activity=0.0, slow_tuning=60e-6, drift=20.0)
    options: dict[str, Any] = {"n_m1": 12, "n_pmd": 8, "effects": effects}
    if not planted:
        options = {"n_m1": 10, "n_pmd": 0, "effects": CenterOutEffects.none()}
    marks, sessions = {"simulated": True}, []
    for month, n in enumerate(settings.trials):
        day = 28 * month
        load = partial(center_out, n, n_units=0, day=day, sfreq=500.0, seed=seed, **options)
        sessions.append(LazySession(load, f"day {day}", "A", day, "LFP", "center-out", marks))
    implant = Implant(n_channels=16, strength=float(planted), seed=seed)
    free = partial(random_target, settings.duration, implant)
    return [*sessions, LazySession(free, "free", "A", 0, "LFP", "random-target", marks)]


SETTINGS = {
    "default": Settings(),
    "paper": Settings(10, 1, 10, 100, trials=(320, 192), duration=600.0),
}
SIMULATIONS = {
    "simulated": partial(_simulate, planted=True),
    "simulated_null": partial(_simulate, planted=False),
}
