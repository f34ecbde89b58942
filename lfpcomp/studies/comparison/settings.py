"""The head-to-head's contestants, profiles and simulations."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from ...session import LazySession
from ...simulate import CenterOutEffects, Implant, center_out, food_reaching, random_target

CSP, PUBLISHED, ANOVA = "CSP + ECOC", "CSP + ECOC, as published", "ANOVA + LDA"
WAVEFORM, COUNTS, TANGENT, AUTO = "Waveform LDA", "Count LDA", "Tangent space", "Auto (ours)"
CASCADE, CHAO = "Wiener cascade", "Wavelets + PLS"
PLS, RIDGE, KALMAN = "PLS", "Ridge", "Kalman filter"


@dataclass(frozen=True)
class Settings:
    """Sizes and repeat counts. The defaults are the default profile's.

    Attributes
    ----------
    trial_folds, repeats, time_folds : int
        The stratified folds and their repeats; and the contiguous folds.
    shares : tuple of float
        The fractions of each training set, below 1, that make the learning curves.
    max_components : int
        The most PLS components that Chao's decoder tries.
    n_trials, duration
        The simulations' length, in trials and in seconds.
    n_draws : int
        Random draws of a few channels, and of a few trials.
    """

    trial_folds: int = 5
    repeats: int = 1
    time_folds: int = 5
    shares: tuple[float, ...] = (0.25, 0.5)
    max_components: int = 20
    n_trials: int = 128
    duration: float = 180.0
    n_draws: int = 8


def _simulate(settings: Settings, seed: int, planted: bool) -> list[LazySession]:
    effects = CenterOutEffects() if planted else CenterOutEffects.none()
    sizes: dict[str, Any] = {"n_m1": 12, "n_pmd": 8} if planted else {"n_m1": 6, "n_pmd": 0}
    implant = Implant(n_channels=12 if planted else 4, strength=float(planted), seed=seed)
    loads = {
        "center-out": partial(
            center_out, settings.n_trials, n_units=0, effects=effects, seed=seed, **sizes
        ),
        "random-target": partial(random_target, settings.duration, implant),
        "food-reaching": partial(
            food_reaching, 8, settings.duration, strength=3.0 * planted, joints=False, seed=seed
        ),
    }
    marks = {"simulated": True}
    signals = dict.fromkeys(loads, "LFP") | {"food-reaching": "ECoG"}
    return [
        LazySession(load, task, "A", task=task, signal=signals[task], provenance=marks)
        for task, load in loads.items()
    ]


SETTINGS = {
    "default": Settings(),
    "paper": Settings(10, 1, 5, max_components=60, n_trials=320, duration=600.0, n_draws=10),
}
SIMULATIONS = {
    "simulated": partial(_simulate, planted=True),
    "simulated_null": partial(_simulate, planted=False),
}
