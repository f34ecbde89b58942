"""ECoG in which the caller decides which electrode follows which variable.

A real arm ties its joints to its hand, so it cannot test a claim that two variables draw on
different electrodes. Here each variable follows a source, and sources move independently.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..session import Session, make_raw
from .food_reaching import AREAS, LEAD, band_amplitude
from .noise import minimum_jerk, pink_noise

_RATE = 50  # of the kinematics, in hertz


def separate_sources(
    variables: Mapping[str, int],
    electrodes: Sequence[int | None],
    duration: float = 100.0,
    *,
    strength: float = 4.0,
    band: tuple[float, float] = (55.0, 70.0),
    lead: float = LEAD,
    background: np.ndarray | None = None,
    subject: str = "S",
    day: float = 0.0,
    seed: int = 0,
) -> Session:
    """Simulate 1 kHz ECoG in which a tone on each electrode swells with its source's movement.

    Parameters
    ----------
    variables : dict of str to int
        The source that each kinematic variable follows. A source moves out and back about 15
        times a minute.
    electrodes : sequence of int or None
        The source that each electrode follows, if any. Areas are those of ``food_reaching``.
    duration : float
        Seconds.
    strength : float
        The tone's peak amplitude, over the electrode's own at 40-90 Hz. 0 plants nothing.
    band : (float, float)
        Hertz; each electrode's tone is drawn from it.
    lead : float
        Seconds by which the tone leads the movement.
    background : ndarray, shape (electrodes, samples), optional
        Volts at 1 kHz, such as real ECoG; it sets the duration. By default pink noise.
    subject, day, seed
        Each day has its own movement and noise.
    """
    rng = np.random.default_rng([seed, round(abs(day) * 1440), *subject.encode()])
    if background is None:
        background = 50e-6 * pink_noise(rng, len(electrodes), round(duration * 1000), 1000.0)
    if len(background) != len(electrodes):
        raise ValueError(
            f"The background has {len(background)} channels for {len(electrodes)} electrodes."
        )
    data, clock = np.array(background, float), np.arange(background.shape[1]) / 1000
    time = np.arange(int(clock[-1] * _RATE) + 1) / _RATE
    used = sorted({*variables.values(), *(s for s in electrodes if s is not None)})
    sources = {source: _movements(rng, time) for source in used}
    levels = strength * band_amplitude(data, 1000.0)
    for signal, source, level in zip(data, electrodes, levels, strict=True):
        tone = rng.uniform(*band)
        if source is not None:
            envelope = np.interp(clock, time - lead, level * sources[source])
            signal += envelope * np.sin(2 * np.pi * tone * clock)
    kinematics = {name: 0.1 * sources[source] for name, source in variables.items()}
    raw = make_raw(data, 1000.0, kind="ecog")
    parameters = {"strength": strength, "band": band, "lead": lead, "seed": seed}
    return Session(
        raw=raw,
        kinematics=pd.DataFrame({"time": time} | kinematics),
        name=f"{subject} day {day:g}",
        subject=subject,
        day=day,
        signal="ECoG",
        areas={name: AREAS[i % len(AREAS)] for i, name in enumerate(raw.ch_names)},
        provenance={"simulated": True, "parameters": parameters},
    )


def _movements(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """Return excursions from rest at 0 to heights of up to 1."""
    course, start = np.zeros(len(time)), rng.uniform(0, 3)
    while start < time[-1]:
        out, hold, back, height = rng.uniform([0.4, 0.3, 0.4, 0.6], [0.8, 1.0, 0.8, 1.0])
        t = time - start
        course += height * (minimum_jerk(t / out) - minimum_jerk((t - out - hold) / back))
        start += out + hold + back + rng.uniform(0.5, 4)
    return course
