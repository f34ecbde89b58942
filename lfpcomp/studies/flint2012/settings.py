"""The study's sizes, and the other readings that each verdict must survive."""

from dataclasses import dataclass

from ...screening import RATE_FLOOR
from ..study import Reading
from .paper import MOST_UNITS
from .referencing import AVERAGE, BIPOLAR, RECORDED, REFERENCES

#: The numbers of electrodes or units on a dropping curve, which always ends at the most allowed.
COUNTS = (1, 2, 5, 10, 20, 30, 40, 60, 100, 150)


@dataclass(frozen=True)
class Settings:
    """Sizes and repeat counts. The defaults are the default profile's.

    Attributes
    ----------
    n_features : int
        How many features the Wiener cascade keeps.
    n_surrogates, n_shuffles : int
        Repeats behind the chance levels of trajectories and of targets.
    chance_files : int or None
        How many files of each animal and signal get surrogates. None is all.
    dropping_features : int
        Dropping curves stop where the electrodes or units give more features than this.
    mains : float or None
        The line frequency in hertz. By default as each recording states or shows it.
    lfp_channels, efp_channels, duration, n_trials
        The simulations' arrays, and their files' length in seconds and in trials.
    n_folds : int or None
        None is the paper's ten, or fewer in a very short recording.
    counts : tuple of int
        The points of the dropping curves.
    rate_floor : float
        Hertz. Slower units are left out, and do not count as an electrode's spikes.
    burst_db : float or None
        If given, bursts of this many decibels on the whole array are masked.
    most_units : int or None
        If given, a file with more units keeps only so many, drawn at random.
    references : tuple of str
        Epidural spectra and correlations are given against each, and judged against the last.
    high_pass : float or None
        Hertz. If given, field potentials pass a causal first-order filter, as an amplifier's.
    """

    n_features: int = 150
    n_surrogates: int = 20
    n_shuffles: int = 100
    chance_files: int | None = 1
    dropping_features: int = 150
    mains: float | None = None
    lfp_channels: int = 12
    efp_channels: int = 12
    duration: float = 120.0
    n_trials: int = 112
    n_folds: int | None = None
    counts: tuple[int, ...] = COUNTS
    rate_floor: float = RATE_FLOOR
    burst_db: float | None = None
    most_units: int | None = None
    references: tuple[str, ...] = REFERENCES
    high_pass: float | None = None


SETTINGS = {
    "default": Settings(),
    "paper": Settings(n_surrogates=100, chance_files=2, dropping_features=600, duration=300.0),
    # So few surrogates set chance lower than 100 do, which makes a false alarm easier.
    "calibration": Settings(
        n_features=32,
        n_surrogates=3,
        n_shuffles=3,
        lfp_channels=8,
        efp_channels=8,
        duration=60.0,
        n_trials=64,
        n_folds=5,
        counts=(1, 4, 20, 40, 60),
    ),
}

# Another reference cancels what electrodes share of a voltage, such as the local motor potential,
# whatever the cortex does. So it is a fair reading only of claims about power.
_ABOUT_POWER = ("efp_slope", "efp_power_law", "efp_low_bands", "efp_gamma_correlation")
# Leaving out units at random would make their electrodes seem to have lost their spikes.
_ABOUT_UNITS = (
    *("spikes_position", "spikes_velocity", "position_gap", "velocity_gap", "few_inputs"),
    *("spikes_position_plateau", "spikes_early_gain", "spikes_late_gain"),
    *("spikes_targets", "spikes_within_one", "spikes_over_lfp"),
)

_ABOUT_SLOW_LFP = ("lfp_position", "lfp_velocity", "position_gap", "velocity_gap", "lmp_second")

READINGS = (
    Reading("bursts over 10 dB masked", {"burst_db": 10.0}, "LFP|EFP"),
    Reading("bursts over 6 dB masked", {"burst_db": 6.0}, "LFP|EFP"),
    # No reference removes muscle, so another one is tried on what the first mask leaves.
    *(
        Reading(
            f"a {reference} reference, bursts masked",
            {"references": (RECORDED, reference), "burst_db": 10.0},
            "EFP",
            _ABOUT_POWER,
        )
        for reference in (BIPOLAR, AVERAGE)
    ),
    # The paper's amplifier removed the drift that a broadband recording keeps.
    Reading("drift below 0.5 Hz removed", {"high_pass": 0.5}, "LFP", _ABOUT_SLOW_LFP),
    Reading("units above 1 Hz", {"rate_floor": 1.0}, "spikes"),
    Reading(f"at most {MOST_UNITS} units", {"most_units": MOST_UNITS}, "spikes", _ABOUT_UNITS),
)
