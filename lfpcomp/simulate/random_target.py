"""Flint et al.'s two tasks, with spikes and field potentials whose tuning is known.

Every source follows the hand's velocity and position a little ahead in time, through a cosine.
An electrode carries a slow tuned potential, a shared 7-20 Hz rhythm that movement suppresses,
its own 70-300 Hz noise with tuned amplitude, a spatially correlated background and mains hum.
"""

from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

from ..features.movement import movement_onsets
from ..session import Session, Spikes, make_raw
from . import noise

#: Seconds by which neural activity runs ahead of the hand.
LEAD = 0.15

_SFREQ, _HAND_RATE = 1000.0, 100.0
_CHOICES = {
    "signal": ("LFP", "EFP"),
    "gamma": ("population", "leakage"),
    "background": ("cortical", "power law", "white"),
    "swell": ("none", "slow", "gamma"),
    "tuning": ("own", "shared"),
}


@dataclass(frozen=True)
class Implant:
    """A simulated electrode array. Its tuning is the same on every day and in both tasks.

    Attributes
    ----------
    signal : {"LFP", "EFP"}
        An intracortical array also records spikes. An epidural one sees a smaller signal, with
        weaker tuning.
    n_channels : int
    units_per_electrode : int
        On any day half of the electrodes have spikes. Which half changes from day to day, on a
        three-day cycle, so electrodes both lose and gain them.
    gamma : {"population", "leakage"}
        Whether high gamma is tuned in its own right, or only through the waveforms of the spikes
        that its electrode records on that day.
    strength : float
        Scales everything that depends on movement. Zero plants nothing. The background keeps its
        spectrum and its correlations.
    seed : int
    lead : float
        Seconds by which the field potential runs ahead of the hand; negative if it lags. Spikes
        always lead by ``LEAD``.
    slow, delta, fast : float
        Scale the directional tuning of the slow potential, of the power below 4 Hz, and of high
        gamma.
    gain : float
        Scales the field potential's size.
    background : {"cortical", "power law", "white"}
        The second falls slowly enough to hide high gamma, and has no rhythm. The third has none
        either, and is independent between electrodes.
    swell : {"none", "slow", "gamma"}
        Which part of the spectrum grows and fades on all electrodes together, whatever the hand
        does.
    tuning : {"own", "shared"}
        Whether each electrode's field potential has its own preferred direction, or all carry one
        source, as they would a muscle's.
    """

    signal: str = "LFP"
    n_channels: int = 24
    units_per_electrode: int = 2
    gamma: str = "population"
    strength: float = 1.0
    seed: int = 0
    lead: float = LEAD
    slow: float = 1.0
    delta: float = 0.0
    fast: float = 1.0
    gain: float = 1.0
    background: str = "cortical"
    swell: str = "none"
    tuning: str = "own"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {choices}, not {getattr(self, name)!r}.")
        if self.n_channels < 1 or self.units_per_electrode < 1:
            raise ValueError("An implant needs 1 or more channels, and units per electrode.")


def random_target(duration: float = 120.0, implant: Implant | None = None, day: int = 0) -> Session:
    """Simulate reaches from one randomly placed target to the next, with 0.1 s holds.

    Parameters
    ----------
    duration : float
        Seconds.
    implant : Implant, optional
    day : int
        Sets the targets, the noise, and which electrodes have spikes.
    """
    if not duration >= 1:
        raise ValueError(f"duration must be 1 s or more, not {duration!r}.")
    implant = implant or Implant()
    rng = _generator(implant, 1, day)
    steps = np.diff(rng.uniform(-0.1, 0.1, (int(duration / 0.4) + 2, 2)), axis=0, prepend=0)
    lengths = 0.35 + 2.5 * np.linalg.norm(steps, axis=1)
    starts = np.cumsum(lengths + 0.1) - lengths
    hand = _hand(duration, starts, lengths, steps)
    return _record(rng, hand, implant, day, "random-target")


def eight_targets(n_trials: int = 112, implant: Implant | None = None, day: int = 0) -> Session:
    """Simulate center-out reaches of 10 cm to eight targets; arguments as in `random_target`."""
    if n_trials < 1:
        raise ValueError(f"n_trials must be 1 or more, not {n_trials!r}.")
    implant = implant or Implant()
    rng = _generator(implant, 2, day)
    direction = rng.permutation(np.arange(n_trials) % 8 * 45.0)
    out = 0.1 * np.column_stack([np.cos(np.radians(direction)), np.sin(np.radians(direction))])
    starts = np.cumsum(rng.uniform(3.4, 3.6, n_trials))
    moves, lengths = np.r_[starts, starts + 0.9], np.full(2 * n_trials, 0.6)
    hand = _hand(starts[-1] + 2, moves, lengths, np.vstack([out, -out]))
    time, vx, vy = hand[["time", "vx", "vy"]].to_numpy().T
    cue = starts - 0.25
    onset = movement_onsets(time, np.hypot(vx, vy), cue, starts + 0.6)
    trials = pd.DataFrame(
        {"onset": onset, "direction": direction, "cue": cue, "go": cue, "offset": starts + 0.6}
    )
    return replace(_record(rng, hand, implant, day, "center-out"), trials=trials)


def tuned_units(n_trials: int = 160, n_units: int = 16, seed: int = 0) -> Session:
    """Simulate spikes alone, with no hand: a trial a second, to one of eight targets.

    Each unit's rate follows the cosine of the direction, about its own preferred one.
    """
    if n_trials < 1 or n_units < 1:
        raise ValueError(f"Give 1 or more trials and units, not {n_trials!r} and {n_units!r}.")
    rng = np.random.default_rng([seed, n_trials])
    direction = rng.permutation(np.arange(n_trials) % 8 * 45.0)
    preferred = np.linspace(0, 360, n_units, endpoint=False)[:, None]
    rates = 20 * np.exp(0.6 * np.cos(np.radians(direction - preferred)))
    return Session(
        spikes=Spikes(noise.poisson_spikes(rng, rates, 1.0)),
        trials=pd.DataFrame({"onset": np.arange(n_trials) + 0.3, "direction": direction}),
        name=f"{n_trials} trials",
        subject="simulated",
        signal="spikes",
        task="center-out",
        provenance={"simulated": True, "parameters": {"n_units": n_units, "seed": seed}},
    )


def _generator(implant: Implant, *stream: int) -> np.random.Generator:
    return np.random.default_rng([implant.seed, implant.signal == "EFP", *stream])


def _hand(
    duration: float, starts: np.ndarray, lengths: np.ndarray, steps: np.ndarray
) -> pd.DataFrame:
    time = np.arange(round(duration * _HAND_RATE)) / _HAND_RATE
    position = np.zeros((len(time), 2))
    for start, length, step in zip(starts, lengths, steps, strict=True):
        position += np.outer(noise.minimum_jerk((time - start) / length), step)
    columns = np.column_stack([time, position, np.gradient(position, time, axis=0)])
    return pd.DataFrame(columns, columns=["time", "x", "y", "vx", "vy"])


def _drive(rng: np.random.Generator, state: np.ndarray, n_sources: int) -> np.ndarray:
    """Return sources with random preferred directions; shape (sources, hand samples)."""
    place, heading = rng.uniform(0, 2 * np.pi, (2, n_sources))
    weights = [4 * np.cos(place), 4 * np.sin(place), 4 * np.cos(heading), 4 * np.sin(heading)]
    return np.column_stack(weights) @ state


def _tuning(hand: pd.DataFrame, implant: Implant, lead: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the position and velocity that the sources follow, and the speed."""
    time = hand["time"].to_numpy()
    ahead = np.array([np.interp(time + lead, time, hand[name]) for name in ("x", "y", "vx", "vy")])
    state = ahead * implant.strength * (1.0 if implant.signal == "LFP" else 0.3)
    return state, 4 * np.hypot(*state[2:])


def _spikes(
    rng: np.random.Generator, hand: pd.DataFrame, implant: Implant, day: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the day's spike trains, and the electrode of each."""
    n, tuning = implant.n_channels, _generator(implant, 0)
    state, speed = _tuning(hand, implant, LEAD)
    # The electrodes' own draws come first: a unit shares the tuning of its electrode's gamma.
    _, fast = _drive(tuning, state, n), _drive(tuning, state, n)
    homes = np.repeat(np.arange(n), implant.units_per_electrode)
    drive = _drive(tuning, state, len(homes)) + fast[homes]
    rates = tuning.uniform(8, 25, (len(homes), 1)) * np.exp(0.5 * drive + 0.2 * speed)
    present = ((homes % 6 + 1) >> (day % 3)) % 2 == 1  # six on-off patterns over three days
    return noise.poisson_spikes(rng, np.minimum(rates[present], 200), _HAND_RATE), homes[present]


def _field(
    rng: np.random.Generator, hand: pd.DataFrame, implant: Implant, positions: np.ndarray
) -> np.ndarray:
    """Return the field potential in units of its background; shape (channels, samples)."""
    n, tuning, time = implant.n_channels, _generator(implant, 0), hand["time"].to_numpy()
    state, speed = _tuning(hand, implant, implant.lead)
    slow, fast = _drive(tuning, state, n), _drive(tuning, state, n)
    if implant.tuning == "shared":
        slow[:], fast[:] = 4 * (state[:2] + state[2:])  # one follows X, and the other Y
    size = round(len(time) * _SFREQ / _HAND_RATE)
    stretch = partial(np.interp, np.arange(size) / _SFREQ, time)

    if implant.background == "white":
        data = 0.1 * rng.standard_normal((n, size), np.float32)
    else:
        mixing = noise.spatial_mixing(positions, 3.0, 0.8)
        exponent = 2.5 if implant.background == "cortical" else 1.5
        data = mixing @ noise.pink_noise(rng, n, size, _SFREQ, exponent)
    hum = 0.3 * noise.mains(rng, n, size, _SFREQ, 60.0)
    rhythm = noise.band_noise(rng, 1, size, _SFREQ, 7, 20)[0]
    gamma = noise.band_noise(rng, n, size, _SFREQ, 70, 300)
    if implant.swell != "none":
        depth = 0.35 if implant.swell == "gamma" else 0.7  # deeper gamma would count as bursts
        envelope = np.exp(depth * noise.band_noise(rng, 1, size, _SFREQ, 0, 2))
        if implant.swell == "gamma":
            gamma *= envelope
        else:
            data += (envelope - 1) * signal.sosfiltfilt(
                signal.butter(4, 30, output="sos", fs=_SFREQ), data
            )
    data += hum
    if implant.background == "cortical":
        data += (0.5 * rhythm * stretch(np.exp(-0.8 * speed))).astype(np.float32)
    for row, carrier, potential, amplitude in zip(data, gamma, slow, fast, strict=True):
        if implant.gamma == "population":
            carrier *= stretch(np.exp(0.2 * implant.fast * amplitude + 0.15 * speed))
        row += 0.08 * carrier + stretch(0.15 * implant.slow * potential)
        if implant.delta:
            wave = noise.band_noise(rng, 1, size, _SFREQ, 0, 4)[0]
            row += 0.01 * wave * stretch(np.exp(np.tanh(potential) * implant.delta))
    return data


def _record(
    rng: np.random.Generator, hand: pd.DataFrame, implant: Implant, day: int, task: str
) -> Session:
    n, inside = implant.n_channels, implant.signal == "LFP"
    names = [f"ch{i + 1}" for i in range(n)]
    positions = noise.grid(n, 0.4 if inside else 1.0, columns=10 if inside else 8)
    trains, homes = _spikes(rng, hand, implant, day) if inside else ([], np.empty(0, int))
    data = _field(rng, hand, implant, positions)
    if implant.gamma == "leakage":
        size = data.shape[1]
        for home, train in zip(homes, trains, strict=True):
            impulses = np.bincount((train * _SFREQ).astype(int), minlength=size)
            data[home] += np.convolve(impulses, [-0.4, -0.4, 0.3, 0.3, 0.2])[:size]
    volts = np.multiply(data, implant.gain * (50e-6 if inside else 20e-6), dtype=float)
    return Session(
        raw=make_raw(volts, _SFREQ, names, "seeg" if inside else "ecog"),
        spikes=Spikes(trains, [names[home] for home in homes]) if inside else None,
        kinematics=hand,
        name=f"{implant.signal} {task} day {day}",
        subject="simulated",
        day=float(day),
        signal=implant.signal,
        task=task,
        positions={name: (x, y) for name, (x, y) in zip(names, positions.tolist(), strict=True)},
        provenance={"simulated": True, "parameters": asdict(implant)},
    )
