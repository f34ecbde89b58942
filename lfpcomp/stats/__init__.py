"""Circular statistics, tests and intervals for scores, and surrogates."""

from .accuracy import SplitScore, accuracy_interval, accuracy_test, balanced_accuracy
from .circular import angular_error, circular_correlation, decoding_power
from .surrogates import chance_level, permutation_p, phase_randomise
from .trajectories import chance_r2, stretch_scores, trajectory_scores
from .ttest import CorrectedTTest, Interval, binomial_interval, corrected_ttest

__all__ = [
    "CorrectedTTest",
    "Interval",
    "SplitScore",
    "accuracy_interval",
    "accuracy_test",
    "angular_error",
    "balanced_accuracy",
    "binomial_interval",
    "chance_level",
    "chance_r2",
    "circular_correlation",
    "corrected_ttest",
    "decoding_power",
    "permutation_p",
    "phase_randomise",
    "stretch_scores",
    "trajectory_scores",
]
