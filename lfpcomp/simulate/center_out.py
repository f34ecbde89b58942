"""The instructed-delay center-out task, with two arrays and a known answer."""

from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..session import Session, Spikes, make_raw
from . import noise

_RATE = 100  # hertz, of the slowly varying drives
_RETURN = 0.5  # seconds taken to come back to the centre
#: Seconds by which each area's response leads movement onset, and its share of delay activity.
_AREAS = {"M1": (0.05, 0.3), "PMd": (0.2, 1.0)}


@dataclass(frozen=True)
class CenterOutEffects:
    """What is planted in a center-out recording. Any of them may be zero.

    Attributes
    ----------
    slow_tuning : float
        Volts: the typical size of the direction-tuned slow potential.
    gamma_tuning : float
        The fractional change of high-gamma amplitude in a channel's preferred direction.
    spike_tuning : float
        The fractional change of firing rate in a unit's preferred direction.
    delay_activity : float
        How much of that tuning is present between the cue and the movement.
    evoked : float
        Volts: a slow potential that is the same in every direction.
    gamma_rise : float
        The fractional rise of high-gamma amplitude during movement, in every direction.
    beta_suppression : float
        The fraction of beta amplitude lost during movement, in every direction.
    drift : float
        Degrees by which preferred directions wander, per square root of a day.
    hold_activity : float
        How much slow tuning lasts as a steady offset while the target is held.
    slow_ripple : float
        The share of the slow movement waves that swings at 3 Hz, and so has no mean.
    beta_tuning : float
        The fractional change of a local beta rhythm in a channel's preferred direction.
    gamma_ramp : float
        The share of gamma tuning that builds up over the second after onset, not at once.
    gamma_delay : float
        Gamma tuning between the cue and the movement in every area, beyond ``delay_activity``.
    pmd_loss : float
        The fraction of M1's tuning that PMd lacks.
    m1_lag, pmd_lag : float
        Seconds added to each area's latency. With neither, PMd responds 0.15 s before M1.
    """

    slow_tuning: float = 30e-6
    gamma_tuning: float = 0.2
    spike_tuning: float = 1.0
    delay_activity: float = 0.35
    evoked: float = 50e-6
    gamma_rise: float = 0.6
    beta_suppression: float = 0.6
    drift: float = 8.0
    hold_activity: float = 0.0
    slow_ripple: float = 0.0
    beta_tuning: float = 0.0
    gamma_ramp: float = 0.0
    gamma_delay: float = 0.0
    pmd_loss: float = 0.0
    m1_lag: float = 0.0
    pmd_lag: float = 0.0

    @classmethod
    def none(cls) -> "CenterOutEffects":
        """Return effects that are all zero: pure background."""
        return cls(**dict.fromkeys(asdict(cls()), 0.0))


def center_out(
    n_trials: int = 160,
    *,
    n_m1: int = 12,
    n_pmd: int = 8,
    n_units: int = 20,
    n_directions: int = 8,
    effects: CenterOutEffects | None = None,
    day: int = 0,
    sfreq: float = 1000.0,
    mains: float = 60.0,
    subject: str = "A",
    seed: int = 0,
) -> Session:
    """Simulate one day of the task of Ince et al. (2009, 2010).

    The background is 1/f noise that is correlated across each array, a shared beta rhythm,
    local high gamma and mains.

    Parameters
    ----------
    n_trials : int
        Directions come in shuffled blocks; a trial takes about 4.7 s.
    n_m1, n_pmd, n_units, n_directions : int
    effects : CenterOutEffects, optional
    day : int
        Days since the first recording. Trials and noise are new each day; tuning drifts.
    sfreq, mains : float
        Hertz.
    subject : str
        A label only.
    seed : int
        Decides the animal: the same seed on another day gives the same electrodes.

    Returns
    -------
    Session
        With raw LFP, spikes, hand movement at 200 Hz, and trials.
    """
    if min(n_trials, n_m1 + n_pmd, n_directions - 1) < 1 or min(n_m1, n_pmd, n_units, day) < 0:
        raise ValueError(
            "Give at least 1 trial, 1 channel and 2 directions, and no negative count."
        )
    if sfreq < 100:
        raise ValueError(f"The sampling rate is {sfreq:g} Hz. Give at least 100.")
    effects = effects or CenterOutEffects()
    rng = np.random.default_rng([seed, 0, day])
    trials = _trials(rng, n_trials, n_directions)
    duration = np.ceil(trials["offset"].iloc[-1] + 7)
    n_samples = round(duration * sfreq)

    data = np.empty((n_m1 + n_pmd, n_samples))
    areas: dict[str, str] = {}
    positions: dict[str, tuple[float, float]] = {}
    for number, (area, count) in enumerate({"M1": n_m1, "PMd": n_pmd}.items(), start=1):
        if count:
            places = noise.grid(count, pitch=0.4, columns=int(np.ceil(np.sqrt(count))))
            drives = _drives(rng, trials, duration, area, effects)
            tuning = _tuning([seed, number], count, day, effects.drift)
            out = data[len(areas) : len(areas) + count]
            _fill_array(out, rng, sfreq, mains, places, drives, tuning, effects)
            for i, (x, y) in enumerate(places):
                areas[f"{area}-{i + 1}"], positions[f"{area}-{i + 1}"] = area, (x, y)

    spikes = None
    if n_units:
        rate = _drives(rng, trials, duration, "M1", effects).rate
        preferred, gain, _ = _tuning([seed, 3], n_units, day, effects.drift)
        modulation = effects.spike_tuning * (preferred[0].conj()[:, None] * rate).real
        rates = 12 * gain[0][:, None] * np.exp(modulation)
        names = list(areas)
        electrodes = [names[unit % len(names)] for unit in range(n_units)]
        spikes = Spikes(noise.poisson_spikes(rng, rates, _RATE), electrodes)
    return Session(
        raw=make_raw(data, sfreq, list(areas)),
        spikes=spikes,
        kinematics=_hand(trials, duration),
        trials=trials,
        name=f"{subject}-day{day}",
        subject=subject,
        day=day,
        task="center-out",
        areas=areas,
        positions=positions,
        provenance={"simulated": True, "parameters": asdict(effects) | {"seed": seed}},
    )


def _trials(rng: np.random.Generator, n: int, n_directions: int) -> pd.DataFrame:
    blocks = [rng.permutation(n_directions) for _ in range(-(-n // n_directions))]
    # Centre hold, cue, delay, reaction, reach; then target hold, return and a pause.
    steps = rng.uniform([0.8, 0.5, 0.8, 0.2, 0.4, 1.5], [0.8, 0.7, 1.0, 0.3, 0.6, 1.8], (n, 6))
    cue, _, go, onset, offset, _ = (5 + steps.cumsum().reshape(n, 6)).T
    direction = np.concatenate(blocks)[:n] * 360 / n_directions
    return pd.DataFrame(
        {"onset": onset, "direction": direction, "cue": cue, "go": go, "offset": offset}
    )


def _current_trial(trials: pd.DataFrame, time: np.ndarray) -> np.ndarray:
    return np.maximum(np.searchsorted(trials["cue"], time, "right") - 1, 0)


def _hand(trials: pd.DataFrame, duration: float) -> pd.DataFrame:
    time = np.arange(round(duration * 200)) / 200
    now = trials.iloc[_current_trial(trials, time)]
    onset, offset, angle = now[["onset", "offset", "direction"]].to_numpy().T
    out = noise.minimum_jerk((time - onset) / (offset - onset))
    back = noise.minimum_jerk((time - offset - 0.8) / _RETURN)
    z = 0.09 * (out - back) * np.exp(1j * np.radians(angle))
    v = np.gradient(z, time)
    return pd.DataFrame({"time": time, "x": z.real, "y": z.imag, "vx": v.real, "vy": v.imag})


class _Drives(NamedTuple):
    """One area's time courses at 100 Hz. A tuned one carries the trial's direction as a phasor."""

    moving: np.ndarray  # from 0 at rest to 1
    evoked: np.ndarray  # an early and a late wave, (2, times)
    slow: np.ndarray  # the same two, tuned
    gamma: np.ndarray  # tuned
    rate: np.ndarray  # tuned


def _drives(
    rng: np.random.Generator,
    trials: pd.DataFrame,
    duration: float,
    area: str,
    effects: CenterOutEffects,
) -> _Drives:
    lead, share = _AREAS[area]
    lag, loss = (effects.pmd_lag, effects.pmd_loss) if area == "PMd" else (effects.m1_lag, 0.0)
    time = np.arange(round(duration * _RATE)) / _RATE
    current = _current_trial(trials, time)
    cue, onset, angle = trials[["cue", "onset", "direction"]].to_numpy()[current].T
    since = time - onset + lead - lag
    size = rng.lognormal(0, 0.15, len(trials))[current]
    jitter = rng.normal(0, 8, len(trials))[current]
    tuned = (1 - loss) * size * np.exp(1j * np.radians(angle + jitter))

    # Compact bumps: nothing about a trial exists before its cue.
    waves = np.cos(np.pi * np.clip((since - np.array([[0.15], [0.5]])) / 0.7, -0.5, 0.5)) ** 2
    waiting = noise.minimum_jerk((time - cue - 0.1) / 0.2) - noise.minimum_jerk(since / 0.3)
    holding = noise.minimum_jerk(since / 0.2) - noise.minimum_jerk((since - 1.1) / 0.3)
    # Rates follow the delay's plateau; slow potentials, which are high-passed, a ripple on it.
    plateau = effects.delay_activity * share * waiting
    slow = waves * (1 - effects.slow_ripple * (1 - np.sin(6 * np.pi * since)))
    slow[0] += plateau * np.sin(3 * np.pi * (time - cue))
    evoked = slow * size
    slow[1] += effects.hold_activity * holding
    gamma = (1 - effects.gamma_ramp) * waves.sum(axis=0) + effects.gamma_ramp * since * holding
    gamma += plateau + effects.gamma_delay * waiting
    moving = np.minimum(size * waves.sum(axis=0), 1)
    rate = waves[0] + plateau
    return _Drives(moving, evoked, slow * tuned, gamma * tuned, rate * tuned)


def _tuning(seed: list[int], n: int, day: int, drift: float) -> tuple[np.ndarray, ...]:
    """Return phasors and gains for two slow waves and gamma, (3, n); and evoked sizes, (2, n)."""
    rng = np.random.default_rng([*seed, 0, 1])
    angle, gain = rng.uniform(0, 360, (3, n)), rng.lognormal(0, 0.3, (3, n))
    evoked = rng.normal([[-1.0], [0.7]], 0.6, (2, n))
    angle += drift * rng.standard_normal((day, 3, n)).sum(axis=0)
    return np.exp(1j * np.radians(angle)), gain, evoked


def _fill_array(
    out: np.ndarray,
    rng: np.random.Generator,
    sfreq: float,
    mains: float,
    places: np.ndarray,
    drives: _Drives,
    tuning: tuple[np.ndarray, ...],
    effects: CenterOutEffects,
) -> None:
    (preferred, gain, evoked), (n, n_samples) = tuning, out.shape
    moving = drives.moving
    fine, coarse = np.arange(n_samples) / sfreq, np.arange(len(moving)) / _RATE
    mixing = noise.spatial_mixing(places, length=1.5, shared=0.8)
    out[:] = (60e-6 * mixing) @ noise.pink_noise(rng, n, n_samples, sfreq)
    beta = noise.band_noise(rng, 2, n_samples, sfreq, 15, 28)
    beta *= np.interp(fine, coarse, 1 - effects.beta_suppression * moving)
    common = np.vstack([beta, noise.mains(rng, 1, n_samples, sfreq, mains)]).astype(np.float32)
    sizes = np.array([15e-6, 15e-6, 3e-6], np.float32)
    for i, row in enumerate(out):
        row += (sizes * rng.uniform(0.5, 1.5, 3).astype(np.float32)) @ common
        slow = effects.slow_tuning * ((gain[:2, i] * preferred[:2, i].conj()) @ drives.slow).real
        row += np.interp(fine, coarse, slow + effects.evoked * evoked[:, i] @ drives.evoked)
        cosine = (preferred[2, i].conj() * drives.gamma).real
        if effects.beta_tuning:
            (local,) = noise.band_noise(rng, 1, n_samples, sfreq, 14, 30)
            row += local * np.interp(fine, coarse, 30e-6 * (1 + effects.beta_tuning * cosine))
        if sfreq > 120:
            lift = effects.gamma_tuning * gain[2, i] * cosine
            amplitude = 12e-6 * (1 + effects.gamma_rise * moving + lift)
            (gamma,) = noise.band_noise(rng, 1, n_samples, sfreq, 50, 300)
            row += gamma * np.interp(fine, coarse, amplitude)
