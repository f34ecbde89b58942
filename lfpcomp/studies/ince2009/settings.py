"""Repeat counts and simulations for Ince et al. (2009)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from ...features.subbands import BANDS_2009
from ...screening import RATE_FLOOR
from ...session import AnySession
from ..ince_shared.animals import ENDS
from ..ince_shared.fairness import SCREENING
from ..ince_shared.simulations import NULL, Simulated, planted
from ..study import Reading

#: Hertz: the band that the paper decodes.
SLOW = BANDS_2009[0]


@dataclass(frozen=True)
class Settings:
    """A profile's sizes.

    Attributes
    ----------
    animals : Simulated
        What the data set ``simulated`` holds.
    repeats, course_repeats : int
        Of ten folds: for one window, and for each of the sliding ones.
    draws : int
        Of units, at each of the paper's counts.
    ends : tuple of float
        Seconds from onset at which the sliding windows end.
    shrunk : bool
        Whether Table 1 has shrunk rows too. No claim reads them.
    voting : {"soft", "hard"}
        Whether the discriminants' values are summed, or their signs. The paper does not say.
    rate_floor, burst_db : float
        See :func:`lfpcomp.screening.screened`.
    """

    animals: Simulated
    repeats: int
    course_repeats: int
    draws: int
    ends: tuple[float, ...] = ENDS
    shrunk: bool = True
    voting: str = "soft"
    rate_floor: float = RATE_FLOOR
    burst_db: float | None = None

    simulation_only: ClassVar = ("animals",)


READINGS = (
    *SCREENING,
    Reading(
        "votes by sign",
        {"voting": "hard"},
        claims=("lfp_accuracy", "accuracy", "ecoc_gain", "uncentred_gain", "joint_gain", "rise"),
    ),
)


_ANIMALS = Simulated((96, 96), 10, subjects="AB").planting(slow_tuning=45e-6)
_SLOW_ONLY = Simulated((128,), 8, sfreq=100.0)
_MANY = Simulated((192,), 60, sfreq=100.0)

SETTINGS = {
    "default": Settings(_ANIMALS, repeats=1, course_repeats=1, draws=16),
    "paper": Settings(_ANIMALS, repeats=10, course_repeats=3, draws=16),
    "calibration": Settings(
        Simulated((160,), 10).planting(slow_tuning=75e-6), 2, 1, 4, (-0.4, 1.0), shrunk=False
    ),
}

SIMULATIONS: dict[str, Callable[..., Sequence[AnySession]]] = {
    "simulated": planted,
    "simulated_null": replace(NULL, trials=(96,), n_pmd=0, n_units=0),
    # Many channels for few trials, and an offset while the target is held: both ideas pay.
    "simulated_offset": _MANY.planting(slow_tuning=13e-6, hold_activity=1.5),
    # Direction decodes, but the waves have no mean, and neighbours are not alike.
    "simulated_ripple": replace(_SLOW_ONLY, scrambled=True).planting(
        slow_tuning=60e-6, slow_ripple=1.0
    ),
    "simulated_weak": _SLOW_ONLY.planting(slow_tuning=40e-6),
    "simulated_early": _SLOW_ONLY.planting(slow_tuning=50e-6, m1_lag=-1.0),
    # A response to movement in every band, the same in all directions.
    "simulated_untuned": _SLOW_ONLY.planting(slow_tuning=0.0),
    # The paper's own size, with tuning too weak for its scores.
    "simulated_full_size": Simulated((512,), 36, 25, sfreq=100.0).planting(slow_tuning=8e-6),
    # Every claim would hold with the paper's number of trials, but there are few.
    "simulated_few_trials": replace(_MANY, trials=(64,), n_m1=16).planting(
        slow_tuning=30e-6, hold_activity=1.5
    ),
}
