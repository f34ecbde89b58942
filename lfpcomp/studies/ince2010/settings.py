"""Repeat counts, labels and simulations for Ince et al. (2010)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from ...features.fir import Band
from ...features.subbands import BANDS_2010, DELTA, GAMMA
from ...screening import RATE_FLOOR
from ...session import AnySession
from ..ince_shared.animals import CUE_ENDS, ENDS, UNIT_COUNTS
from ..ince_shared.fairness import SCREENING
from ..ince_shared.simulations import NULL, Simulated, planted
from ..study import Reading

#: Labels of the decoders that join the features of two bands, or of every area.
TWO_BANDS, ALL_AREAS = "delta + gamma", "both"

#: Seconds from onset, in analyses that use one window. The paper's best windows started 0 to
#: 0.3 s before onset; fixing it keeps the scored trials out of the choice.
WINDOW = (-0.2, 0.8)

CHANNEL_COUNTS = (5, 10, 20, 30, 45, 60, 90, 120)
TRIALS_EACH = (4, 8, 12, 16, 24, 32)


@dataclass(frozen=True)
class Settings:
    """A profile's sizes.

    Attributes
    ----------
    animals : Simulated
        What the data set ``simulated`` holds.
    repeats, course_repeats : int
        Of ten folds: for one window, and for each of the sliding ones.
    draws, curve_draws : int
        Random sets of units for Table 2, and of channels or trials for each point of Fig 6.
    bands : tuple of (float, float)
        Hertz.
    ends, cue_ends, delay_ends : tuple of float
        Seconds from onset, and from the cue, at which the sliding windows end.
    unit_counts, channel_counts, trials_each : tuple of int
    knee : int
        The number of channels after which Fig 6A is said to flatten.
    remedies : bool
        Whether Table 2 has the rows that no claim reads.
    window : (float, float)
        Seconds from onset, in the analyses that use one window.
    voting, centered
        See :class:`~lfpcomp.decoders.CSPECOC`. The paper leaves both open.
    rate_floor, burst_db : float
        See :func:`lfpcomp.screening.screened`.
    """

    animals: Simulated
    repeats: int
    course_repeats: int
    draws: int
    curve_draws: int
    bands: tuple[Band, ...] = BANDS_2010
    ends: tuple[float, ...] = ENDS
    cue_ends: tuple[float, ...] = CUE_ENDS
    delay_ends: tuple[float, ...] = CUE_ENDS
    unit_counts: tuple[int, ...] = UNIT_COUNTS
    channel_counts: tuple[int, ...] = CHANNEL_COUNTS
    trials_each: tuple[int, ...] = TRIALS_EACH
    knee: int = 30
    remedies: bool = True
    window: Band = WINDOW
    voting: str = "soft"
    centered: bool = False
    rate_floor: float = RATE_FLOOR
    burst_db: float | None = None

    simulation_only: ClassVar = ("animals",)


_ONE_WINDOW = (
    "new_day_loss", "across_days", "two_days_gain", "training_day", "spikes", "units_delta",
    "lfp_over_spikes", "matched", "csp_over_rlda",
)  # fmt: skip
_SLIDING = (
    "two_bands", "outer_bands", "area_difference", "delta", "gamma", "delta_over_gamma",
    "combined_gain", "lfp_correlation", "lfp_accuracy", "best_start", "adjacent_errors",
    "steeper_delta", "pmd_earlier", "delay_combined", "delay_delta", "delay_m1", "delay_gamma",
    "delay_pmd_gamma",
)  # fmt: skip

READINGS = (
    *SCREENING,
    Reading("votes by sign", {"voting": "hard"}, claims=_ONE_WINDOW + _SLIDING),
    Reading("centred covariances", {"centered": True}, claims=_ONE_WINDOW + _SLIDING),
    Reading("a window that starts at onset", {"window": (0.0, 1.0)}, claims=_ONE_WINDOW),
)


_ANIMAL = Simulated((64, 96, 64), 7, 7, 12).planting(slow_tuning=55e-6, gamma_tuning=0.25)
_TINY = Simulated((96, 136, 96), 7, 7).planting(
    slow_tuning=70e-6, gamma_tuning=0.2, delay_activity=0.5, m1_lag=0.25, pmd_lag=-0.1
)
_SLOW_ONLY = Simulated((160,), 8, sfreq=100.0)
_DAYS = Simulated((128, 128, 128), 7, sfreq=100.0, subjects="AB").planting(slow_tuning=70e-6)
_UNITS = Simulated((128,), 14, 0, 12, sfreq=100.0).planting(slow_tuning=55e-6, spike_tuning=1.6)

SETTINGS = {
    "default": Settings(_ANIMAL, repeats=1, course_repeats=1, draws=12, curve_draws=4),
    "paper": Settings(_ANIMAL, repeats=10, course_repeats=3, draws=16, curve_draws=5),
    "calibration": Settings(
        _TINY,
        repeats=1,
        course_repeats=1,
        draws=4,
        curve_draws=6,
        bands=(DELTA, BANDS_2010[2], GAMMA),
        ends=(-0.2, 0.0, 0.2, 0.4, 0.6, 0.8, 1.0),
        cue_ends=(),
        delay_ends=(0.8, 1.2),
        unit_counts=(24,),
        channel_counts=(2,),
        trials_each=(4, 16),
        knee=12,
        remedies=False,
    ),
}

_ONE_DAY = replace(_TINY, trials=(112,))
_ONE_AREA = replace(_ONE_DAY, n_pmd=0).planting(m1_lag=0.0)
_TWO_AREAS = Simulated((240,), 7, 7, sfreq=100.0).planting(slow_tuning=110e-6, delay_activity=0.0)

SIMULATIONS: dict[str, Callable[..., Sequence[AnySession]]] = {
    "simulated": planted,
    "simulated_null": NULL,
    # Direction decodes during the movement, but each contrast is absent or reversed: no delay
    # activity, gamma as abrupt as delta and stronger, beta tuned, and PMd no earlier than M1.
    "simulated_contrary": _ONE_DAY.planting(
        slow_tuning=50e-6,
        gamma_tuning=0.5,
        delay_activity=0.0,
        beta_tuning=0.8,
        m1_lag=0.0,
        pmd_lag=0.15,
    ),
    # Above chance, but below the paper's scores; PMd has half of M1's tuning.
    "simulated_weak": _ONE_DAY.planting(slow_tuning=35e-6, gamma_tuning=0.15, pmd_loss=0.4),
    "simulated_untuned": _SLOW_ONLY.planting(slow_tuning=0.0),
    # Each band has what the other lacks, and M1 too is tuned in the delay.
    "simulated_two_bands": replace(_ONE_AREA, trials=(640,)).planting(
        slow_tuning=22e-6, gamma_tuning=0.17, delay_activity=3.0
    ),
    # Delta steps up and gamma ramps, from a delay with no activity.
    "simulated_step": replace(_ONE_AREA, trials=(192,)).planting(
        slow_tuning=130e-6, gamma_tuning=0.3, gamma_ramp=0.7, delay_activity=0.0, m1_lag=0.2
    ),
    "simulated_slow_only": _ONE_AREA.planting(slow_tuning=35e-6, gamma_tuning=0.0),
    "simulated_pmd_first": _TWO_AREAS.planting(m1_lag=0.45, pmd_lag=0.1),
    "simulated_m1_first": _TWO_AREAS.planting(m1_lag=0.1, pmd_lag=0.45),
    "simulated_late": _SLOW_ONLY.planting(slow_tuning=60e-6, m1_lag=0.55, delay_activity=0.0),
    "simulated_early": _SLOW_ONLY.planting(slow_tuning=45e-6, m1_lag=-0.9),
    "simulated_scrambled": replace(_SLOW_ONLY, scrambled=True).planting(slow_tuning=45e-6),
    "simulated_days": _DAYS,
    "simulated_few_trials": Simulated((48, 48, 48), 12, sfreq=100.0).planting(slow_tuning=50e-6),
    "simulated_drift": replace(_DAYS, trials=(96, 160, 160), subjects="A").planting(drift=100.0),
    "simulated_first_day": replace(_DAYS, blank_day=0),
    "simulated_channels": replace(_SLOW_ONLY, n_m1=24).planting(slow_tuning=45e-6),
    # Onsets are uncertain, which costs a 200 ms count more than it costs a second's covariance.
    "simulated_units": replace(_UNITS, trials=(224,), blur=0.3),
    "simulated_few_spikes": replace(_UNITS, n_m1=1, n_units=30).planting(spike_tuning=0.5),
    "simulated_poor_field": _UNITS.planting(slow_tuning=28e-6),
    "simulated_gamma_delay": _ONE_DAY.planting(gamma_delay=1.5),
    # A discriminant has so many features that 16 trials a direction are still far too few.
    "simulated_hungry": replace(_ONE_DAY, trials=(192,)).planting(slow_tuning=35e-6),
    # The abstract is clearly wrong, on designs that are no harder than the paper's.
    "simulated_beta_only": Simulated((512,), 25).planting(
        slow_tuning=8e-6, gamma_tuning=0.0, beta_tuning=0.5
    ),
    "simulated_m1_only": replace(_ONE_DAY, trials=(160,)).planting(pmd_loss=0.8),
    "simulated_no_delay": Simulated((1104,), 36, 25, sfreq=100.0).planting(delay_activity=0.0),
    "simulated_units_only": replace(_UNITS, sfreq=500.0).planting(
        slow_tuning=10e-6, gamma_tuning=0.0
    ),
    # The abstract is right, but there are real bursts and silent units, or many channels for
    # few trials.
    "simulated_awkward": replace(
        _ONE_DAY, trials=(208,), n_units=14, blur=0.3, awkward=True
    ).planting(spike_tuning=1.6),
    "simulated_crowded": replace(_TINY, trials=(40, 40, 40), n_units=14),
}
