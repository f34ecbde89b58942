"""Self-paced reaches for food, with ECoG that carries a known signal about the arm."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import welch

from ..features.arm import JOINTS, arm_kinematics, forward_model
from ..features.wavelets import common_average
from ..session import Session, make_raw
from .noise import band_noise, grid, mains, minimum_jerk, pink_noise, spatial_mixing

#: The planted signal: its band in hertz, and the seconds by which it leads the arm.
BAND = (40.0, 90.0)
LEAD = 0.2
#: The cortical area under each column of the grid.
AREAS = ("PFC", "PFC", "PM", "PM", "M1", "M1", "S1", "S1")

_MARKER_RATE = 120
_REST = np.array([-10.0, 15, 10, 85, 20, 0, 0])  # degrees, in the order of JOINTS
_SHIFT = np.array([0.0, 0, 25, -15, 10, 0, 0])  # the mean reach
_SPREAD = np.array([14.0, 16, 18, 18, 22, 16, 9])
_HAND_SPREAD = 0.06  # metres


def food_reaching(
    n_channels: int = 32,
    duration: float = 900.0,
    *,
    day: float = 0.0,
    strength: float = 1.0,
    drift: float = 0.0,
    reach_rate: float = 4.6,
    joints: bool = True,
    subject: str = "S",
    seed: int = 0,
) -> Session:
    """Simulate one day's recording: 1 kHz ECoG, and kinematics computed from noisy markers.

    The background is correlated pink noise, a signal common to all electrodes, and 50 Hz mains.
    On the premotor and motor half of the grid, the amplitude at 40-90 Hz follows a mixture of hand
    position and joint angles, 0.2 s ahead of the arm.

    Parameters
    ----------
    n_channels : int
        Electrodes, in rows of eight, 3.5 mm apart.
    duration : float
        Seconds.
    day : float
        Each day has its own reaches and noise. The tuning depends on ``subject`` and ``seed``.
    strength : float
        The planted amplitude at rest, over the electrode's own in that band. 0 plants nothing.
    drift : float
        Degrees by which the tuning turns in 30 days; after 90 it is unrelated to the first day's.
    reach_rate : float
        Reaches a minute, on average; at most 20.
    joints : bool
        Whether the kinematics hold the seven joint angles, beside ``x``, ``y`` and ``z``.
    subject : str
    seed : int
    """
    if n_channels < 8:
        raise ValueError(f"The grid needs a row of 8 electrodes or more, not {n_channels}.")
    parameters = {"strength": strength, "drift": drift, "reach_rate": reach_rate, "seed": seed}
    animal = [seed, zlib.crc32(subject.encode())]
    rng = np.random.default_rng([*animal, 1, round(abs(day) * 1440)])
    sfreq, n_samples, places = 1000.0, round(duration * 1000), grid(n_channels, 3.5)
    noise = pink_noise(rng, n_channels + 1, n_samples, sfreq)
    data = spatial_mixing(places, 5.0, 0.7) @ noise[1:]
    data += 2 * noise[0]
    data += 0.2 * mains(rng, 1, n_samples, sfreq, 50)
    data = np.multiply(data, 50e-6, dtype=float)

    areas = [AREAS[i % 8] for i in range(n_channels)]
    tuned = np.flatnonzero(np.isin(areas, ["PM", "M1"]))
    tuning = _tuning(np.random.default_rng([*animal, 2]), len(tuned))
    # Pairs of electrodes trade their tuning, so the array as a whole keeps its information.
    half = len(tuned) // 2
    pairs = (tuning[:half] + 1j * tuning[half : 2 * half]) * np.exp(
        1j * np.radians(drift * day / 30)
    )
    tuning[: 2 * half] = np.vstack([pairs.real, pairs.imag])
    kinematics = _plant(rng, data, sfreq, tuned, tuning, strength, reach_rate)
    raw = make_raw(data, sfreq, kind="ecog")
    return Session(
        raw=raw,
        kinematics=kinematics if joints else kinematics.drop(columns=list(JOINTS)),
        name=f"{subject} day {day:g}",
        subject=subject,
        day=day,
        signal="ECoG",
        task="food-reaching",
        areas=dict(zip(raw.ch_names, areas, strict=True)),
        positions={n: (x, y) for n, (x, y) in zip(raw.ch_names, places.tolist(), strict=True)},
        provenance={"simulated": True, "parameters": parameters},
    )


def plant_movement(
    session: Session, strength: float, *, reach_rate: float = 4.6, seed: int = 0
) -> Session:
    """Return a copy of a recording with simulated reaches, and their signal on half its channels.

    The signal and the arguments are those of :func:`food_reaching`. One seed gives the same
    reaches, channels and tuning at every strength. The copy is marked as simulated.
    """
    rng = np.random.default_rng(seed)
    names, data = session.channels, session.data()
    tuned = np.sort(rng.permutation(len(names))[: max(1, len(names) // 2)])
    tuning = _tuning(rng, len(tuned))
    kinematics = _plant(rng, data, session.sfreq, tuned, tuning, strength, reach_rate)
    parameters = {"strength": strength, "seed": seed, "tuned": [names[i] for i in tuned]}
    return replace(
        session,
        raw=make_raw(data, session.sfreq, names, kind="ecog"),
        kinematics=kinematics,
        trials=None,
        task="food-reaching",
        provenance=session.provenance | {"simulated": True, "parameters": parameters},
    )


def tracked_reaches(duration: float, reach_rate: float = 4.6, seed: int = 0) -> pd.DataFrame:
    """Return the kinematics of :func:`food_reaching` alone, for ``duration`` seconds."""
    rng = np.random.default_rng(seed)
    time, angles = _reaches(rng, duration, reach_rate)
    return arm_kinematics(time, _track(rng, time, forward_model(angles)))


def _tuning(rng: np.random.Generator, n_electrodes: int) -> np.ndarray:
    weights = rng.standard_normal((n_electrodes, 3 + len(JOINTS))) ** 3  # few variables dominate
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _plant(
    rng: np.random.Generator,
    data: np.ndarray,
    sfreq: float,
    tuned: np.ndarray,
    tuning: np.ndarray,
    strength: float,
    reach_rate: float,
) -> pd.DataFrame:
    """Add the signal of new reaches to ``data`` in place, and return them as they were tracked."""
    if strength < 0 or sfreq <= 2 * BAND[1]:
        raise ValueError(
            f"Planting needs a strength of 0 or more and a rate above {2 * BAND[1]:g} Hz, "
            f"not {strength:g} and {sfreq:g} Hz."
        )
    clock = np.arange(data.shape[1]) / sfreq
    time, angles = _reaches(rng, clock[-1], reach_rate)
    markers = forward_model(angles)
    hand = (markers["RWRI"] - forward_model(_REST[None])["RWRI"]) / _HAND_SPREAD
    drive = np.column_stack([hand, (angles - _REST) / _SPREAD]) @ tuning.T
    kinematics = arm_kinematics(time, _track(rng, time, markers))
    if strength:
        levels = strength * band_amplitude(data, sfreq)[tuned]
        for channel, level, envelope in zip(tuned, levels, 1 + np.tanh(drive.T / 2), strict=True):
            carrier = band_noise(rng, 1, len(clock), sfreq, *BAND)[0]
            data[channel] += np.interp(clock, time - LEAD, level * envelope) * carrier
    return kinematics


def band_amplitude(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Return each channel's RMS at 40-90 Hz after re-referencing, from its first half minute."""
    sample = np.nan_to_num(data[:, : round(30 * sfreq)])
    sample = common_average(sample) if len(sample) > 1 else sample
    # The median over windows ignores artefacts.
    freqs, power = welch(sample, sfreq, nperseg=round(sfreq / 2), noverlap=0, average="median")
    return np.sqrt(power[:, (freqs >= BAND[0]) & (freqs < BAND[1])].sum(axis=1) * freqs[1])


def _reaches(
    rng: np.random.Generator, duration: float, reach_rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return times and joint angles: from rest to a random posture, a pause, and back."""
    if not 0 < reach_rate <= 20:
        raise ValueError(f"The reach rate must be above 0 and at most 20, not {reach_rate:g}.")
    time = np.arange(int(duration * _MARKER_RATE) + 1) / _MARKER_RATE
    angles = np.tile(_REST, (len(time), 1))
    mean_rest = 60 / reach_rate - 2.7  # a reach takes 2.7 s on average
    start = rng.exponential(mean_rest)
    while start < duration:
        out, hold, back = rng.uniform([0.5, 0.3, 0.6], [1.1, 1.5, 1.4])
        during = slice(*np.searchsorted(time, [start, start + out + hold + back]))
        t = time[during] - start
        extent = minimum_jerk(t / out) - minimum_jerk((t - out - hold) / back)
        angles[during] += np.outer(extent, _SHIFT + _SPREAD * rng.uniform(-1.7, 1.7, len(JOINTS)))
        start += out + hold + back + rng.gamma(2, mean_rest / 2)
    return time, angles


def _track(
    rng: np.random.Generator, time: np.ndarray, markers: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return markers as cameras see them: turned, shifted, noisy, and now and then hidden."""
    heading = rng.uniform(0, 2 * np.pi) + 0.05 * np.sin(time / 3)
    seen = {}
    for name, point in markers.items():
        flat = (point[:, 0] + 1j * point[:, 1]) * np.exp(1j * heading)
        seen[name] = np.column_stack([flat.real, flat.imag, point[:, 2]]) + [0.3, -0.2, 0.8]
        seen[name] += 2e-4 * rng.standard_normal(point.shape)
    for start in rng.integers(len(time), size=int(time[-1] / 60)):
        seen["RWRI"][start : start + _MARKER_RATE // 2] = np.nan
    return seen
