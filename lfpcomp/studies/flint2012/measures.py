"""The numbers that Flint's claims and chapter draw from the study's tables.

Each is taken in one animal at a time. A claim about one signal has a measure for that signal alone,
so no other can give it a verdict.
"""

from collections.abc import Callable
from functools import partial

from ..study import Measure, Tables
from . import measures_days as days
from . import measures_inputs as inputs
from . import measures_signals as signals
from . import measures_targets as targets
from . import measures_trajectories as trajectories
from .measures_intervals import GAMMA, LOW, per_animal

_Functions = dict[str, Callable[..., Measure]]

_OF_ANIMAL: _Functions = {
    "power_ratio": signals.power_ratio,
    "lfp_earlier": signals.lfp_earlier,
    "position_gap": trajectories.position_gap,
    "velocity_gap": trajectories.velocity_gap,
    "efp_gap": trajectories.efp_gap,
    "efp_below_ecog": trajectories.below_human_ecog,
    "spike_effect": days.spike_effect,
    "gamma_shift": days.gamma_shift,
    "gamma_without_spikes": days.gamma_without_spikes,
    "lfp_bands": partial(inputs.bands, signal="LFP", favoured=GAMMA),
    "lmp_second": partial(inputs.bands, signal="LFP", favoured=["LMP"], among=LOW),
    "efp_bands": partial(inputs.bands, signal="EFP", favoured=[*GAMMA, "7-20 Hz"], rest="mean"),
    "spikes_early_gain": inputs.early_gain,
    "spikes_late_gain": partial(
        inputs.gain, signal="spikes", variable="velocity", start=20, end=60
    ),
    "few_inputs": inputs.few_inputs,
    "efp_less_correlated": partial(
        signals.more_correlated, more="LFP", less="EFP", of=signals.slow_features
    ),
    "efp_gamma_higher": partial(signals.more_correlated, more="EFP", less="LFP", of=signals.gamma),
    "spikes_over_lfp": targets.spikes_over_lfp,
    "lfp_over_efp": targets.lfp_over_efp,
    "lfp_chosen": partial(
        targets.chosen, signal="LFP", by="band", statistic=partial(inputs.advantage, favoured=GAMMA)
    ),
    "efp_chosen": partial(
        targets.chosen,
        signal="EFP",
        by="band",
        statistic=partial(inputs.advantage, favoured=LOW[:1]),
    ),
    "trial_trend": targets.trial_trend,
    "max_ranking": partial(trajectories.variant_gain, variant="largest |r|"),
    "refitting": partial(trajectories.variant_gain, variant="refitted once"),
    # No claim rests on the rest. The chapters quote them.
    "accuracy": partial(targets.accuracy, signal="first"),
    "force": partial(trajectories.score, signal="first", variable="force"),
    "position_chance": partial(trajectories.chance, variable="position"),
    "velocity_chance": partial(trajectories.chance, variable="velocity"),
    "target_chance": targets.chance,
    "pooled_chance": targets.pooled_chance,
    "no_cubic": partial(trajectories.variant_gain, variant="no cubic"),
    "weak_ridge": partial(trajectories.variant_gain, variant="ridge fixed at 1"),
    "more_inputs": partial(inputs.gain, signal="first", variable="velocity", start=1),
    "forty": targets.cost_of_forty,
}
_OF_ANY_SIGNAL: _Functions = {
    "position": partial(trajectories.level, variable="position"),
    "velocity": partial(trajectories.level, variable="velocity"),
    "trend": days.trend,
    "lag": inputs.lag,
    "position_plateau": partial(inputs.plateau, variable="position", start=40),
    "targets": targets.level,
    "within_one": partial(targets.level, within=1),
}
_OF_A_FIELD: _Functions = _OF_ANY_SIGNAL | {
    "slope": partial(signals.spectrum, value="slope"),
    "power_law": partial(signals.spectrum, value="fit"),
    "beta": partial(signals.power_change, band="mu/beta"),
    "gamma": partial(signals.power_change, band="high gamma"),
    "tuning": partial(signals.gamma_response, response="tuning"),
    "plateau": partial(inputs.plateau, variable="velocity", start=30),
    "correlation": partial(signals.correlation, of=signals.lmp_over_gamma),
    "low_bands": partial(signals.correlation, of=signals.low_bands_over_gamma),
    "gamma_correlation": partial(signals.correlation, of=signals.gamma),
    "chosen_time": partial(targets.chosen, by="time", statistic=targets.at_onset),
}

MEASURES: dict[str, Callable[[Tables], Measure]] = {
    name: per_animal(function) for name, function in _OF_ANIMAL.items()
} | {
    f"{signal.lower()}_{name}": per_animal(function, signal=signal)
    for signal, functions in (
        ("spikes", _OF_ANY_SIGNAL),
        ("LFP", _OF_A_FIELD),
        ("EFP", _OF_A_FIELD),
    )
    for name, function in functions.items()
}
