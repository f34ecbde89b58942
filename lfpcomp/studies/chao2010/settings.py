"""Sizes for each profile, and the simulated series of recordings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from ... import datasets
from ...features.arm import JOINTS
from ...features.wavelets import N_CYCLES
from ...screening import RATE_FLOOR
from ...screening.bursts import BURST_DB
from ...session import LazySession, Session, Spikes, make_raw
from ...simulate.food_reaching import food_reaching, tracked_reaches
from ...simulate.noise import poisson_spikes
from ...simulate.separate_sources import separate_sources
from ..nuisance import with_flung_hand, with_silent_units
from ..study import Reading


@dataclass(frozen=True)
class Settings:
    """The method's variant, and sizes. A real recording is analysed alike in both profiles.

    Attributes
    ----------
    max_components, folds : int
        The PRESS search.
    shuffles : int
        Surrogates of each kind, per recording.
    duration, reach_rate : float
        Seconds in a simulated or planted recording, and its reaches a minute.
    blocks : tuple
        For each simulated subject: electrodes, recordings, days spanned, and recordings with joint
        angles.
    strengths : tuple of float
        The strengths planted in a recording that has no kinematics.
    plantings, planted_components : int
        Repeats at each strength, and the most components tried there.
    joint_components : int
        The most components tried for joint angles. The paper's models had 50 ± 9.
    n_cycles, power, zscore, shuffled_folds, keep_flagged
        See :class:`lfpcomp.methods.Chao`.
    control : (int, int, float)
        Electrodes, recordings and seconds in each control's series, which spans five months.
    rate_floor, burst_db : float
        See :func:`lfpcomp.screening.screened`. The paper masked no bursts, so by default none are.
    """

    simulation_only: ClassVar[tuple[str, ...]] = ("blocks", "control")

    max_components: int = 60
    folds: int = 10
    shuffles: int = 10
    duration: float = 150.0
    reach_rate: float = 15.0
    blocks: tuple[tuple[int, int, int, int], ...] = ((24, 7, 150, 2),)
    strengths: tuple[float, ...] = (0.0, 0.25, 0.5, 1.0, 2.0)
    plantings: int = 3
    planted_components: int = 20
    joint_components: int = 100
    n_cycles: float = N_CYCLES
    power: bool = False
    zscore: str = "training"
    control: tuple[int, int, float] = (16, 7, 120.0)
    shuffled_folds: bool = False
    keep_flagged: bool = False
    rate_floor: float = RATE_FLOOR
    burst_db: float | None = None


SETTINGS = {
    "default": Settings(),
    "paper": Settings(
        duration=900.0,
        reach_rate=4.6,
        blocks=((32, 13, 60, 0), (32, 10, 150, 5), (64, 12, 60, 4)),
        planted_components=60,
    ),
    "calibration": Settings(
        max_components=8,
        folds=3,
        shuffles=30,
        joint_components=14,
        duration=100.0,
        blocks=((8, 5, 150, 0),),
        control=(8, 5, 100.0),
    ),
}

_FIELD = "ECoG|EFP"
_COUNTS = (
    "components_a", "components_k", "components_subjects", "joint_components",
    "joint_components_subjects",
)  # fmt: skip
#: Each choice that the paper leaves open, or that we add to it, made the other way.
READINGS = (
    Reading("the z-score within each matrix", {"zscore": "matrix"}, _FIELD),
    Reading("power for magnitude", {"power": True}, _FIELD),
    Reading("wavelets of 7 cycles", {"n_cycles": 7.0}, _FIELD),
    Reading("faulty electrodes in the reference", {"keep_flagged": True}, _FIELD),
    Reading(f"bursts over {BURST_DB:g} dB masked", {"burst_db": BURST_DB}, _FIELD),
    Reading("shuffled PRESS folds", {"shuffled_folds": True}, _FIELD, _COUNTS),
    Reading("units above 1 Hz", {"rate_floor": 1.0}, claims=("against_spikes",)),
)

#: The strength of the planted signal in the simulated arm; see :func:`food_reaching`.
_STRENGTH = 2.0


def _lazy(make: Callable[..., Session], subject: str, day: float, **options: Any) -> LazySession:
    load, name = partial(make, subject=subject, day=day, **options), f"{subject} day {day:g}"
    return LazySession(load, name, subject, day, "ECoG", "food-reaching", {"simulated": True})


def _days(count: int, span: float = 150) -> list[float]:
    return np.linspace(0, span, count).round().tolist()


def _arm(settings: Settings, seed: int) -> list[LazySession]:
    common = {"duration": settings.duration, "reach_rate": settings.reach_rate, "seed": seed}
    common["strength"] = _STRENGTH
    return [
        _lazy(food_reaching, f"S{k}", day, n_channels=electrodes, joints=i < with_joints, **common)
        for k, (electrodes, count, span, with_joints) in enumerate(settings.blocks, 1)
        for i, day in enumerate(_days(count, span))
    ]


def _control(
    settings: Settings,
    seed: int,
    strengths: tuple[float, float] = (_STRENGTH, _STRENGTH),
    drift: float = 0.0,
    with_joints: int = 0,
) -> list[LazySession]:
    """Return a series whose strength runs from one value to the other."""
    electrodes, count, duration = settings.control
    common = {"n_channels": electrodes, "duration": duration, "reach_rate": 15.0, "seed": seed}
    levels = np.linspace(*strengths, count).tolist()
    return [
        _lazy(food_reaching, "S", day, strength=s, drift=drift, joints=i < with_joints, **common)
        for i, (day, s) in enumerate(zip(_days(count), levels, strict=True))
    ]


#: As the paper describes: X and Y share electrodes; Z and the joints have their own; all are motor,
#: and Z's is in another area than X's.
_SEPARATE: dict[str, Any] = {
    "variables": {"x": 0, "y": 0, "z": 1} | dict(zip(JOINTS, [2, 3, 4, 5, 6, 7, 7], strict=True)),
    "electrodes": [None, None, 0, 2, 1, 3, None, None, None, None, 4, 5, 6, 7],
}
#: The reverse of each: Z and the joints go with Y, on nearly every electrode, early and in beta.
_OPPOSITE: dict[str, Any] = {
    "variables": {"x": 0} | dict.fromkeys(["y", "z", *JOINTS], 1),
    "electrodes": [0, 1, 1, 1, 1, 1, 1, 1],
    "band": (18.0, 26.0),
    "lead": 0.9,
}
_HAND_ONLY: dict[str, Any] = {
    "variables": {"x": 0, "y": 0, "z": 1},
    "electrodes": [None, None, 0, 1, None, None, None, None],
}
#: Hertz. A higher tone on most electrodes would be masked as a burst.
_BELOW_BURSTS = (45.0, 55.0)
_ONE_AREA: dict[str, Any] = _HAND_ONLY | {"electrodes": [0, 1, None, None, None, None]}
_SPIKES_ONLY: dict[str, Any] = _SEPARATE | {"electrodes": [None] * 4}
#: Z moves to the next electrode, and its old one follows something else.
_Z_MOVED = {"electrodes": [None, None, 0, 2, 1, None, None, None]}


@lru_cache(1)
def _real_ecog(checksums: tuple[str, ...]) -> np.ndarray:
    """Return every fourth electrode of monkey B, in volts. The checksums key the memory."""
    session = datasets.load("neurotycho_b_ecog")[0].open()
    return session.data(session.channels[::4]).astype(np.float32)


def _source_day(
    checksums: tuple[str, ...], spike_gain: float, day: float, seed: int, **options: Any
) -> Session:
    rng = np.random.default_rng([seed, int(day)])
    if checksums:  # each month takes its own sixth of the recording, from a random start
        part = np.array_split(_real_ecog(checksums), 6, axis=1)[int(day // 30)]
        first = rng.integers(part.shape[1] - 100_000)
        options["background"] = part[: len(options["electrodes"]), first : first + 100_000]
    session = separate_sources(day=day, seed=seed, **options)
    hand = session.need("kinematics")[["x", "y", "z"]].to_numpy().T
    rates = 10 + 10 * spike_gain * np.repeat(hand, 2, axis=0)
    return replace(session, spikes=Spikes(poisson_spikes(rng, rates, 50)))


def _sources(
    settings: Settings,
    seed: int,
    *,
    count: int = 6,
    strengths: tuple[float, float] = (12, 12),
    later: dict[str, Any] | None = None,
    real: bool = False,
    spike_gain: float = 15.0,
    **options: Any,
) -> list[LazySession]:
    """Return days of 100 s, with six units whose rates rise by up to ``spike_gain`` hertz.

    ``later`` changes options from the third month on, and ``real`` takes real ECoG for the noise.
    """
    files = datasets.load("neurotycho_b_ecog")[0].provenance["checksums"] if real else {}
    options |= {"checksums": tuple(files.values()), "spike_gain": spike_gain, "seed": seed}
    changed, levels = options | (later or {}), np.linspace(*strengths, count).tolist()
    return [
        _lazy(_source_day, "S", day, strength=level, **(changed if day >= 60 else options))
        for day, level in zip(_days(count), levels, strict=True)
    ]


def _rewired(settings: Settings, seed: int) -> list[LazySession]:
    """Return days that each decode well, from other electrodes than on any other day."""
    options = {"electrodes": list(range(6)), "strength": 12, "band": _BELOW_BURSTS, "seed": seed}
    return [
        _lazy(separate_sources, "S", day, variables={"x": i, "y": i, "z": (i + 3) % 6}, **options)
        for i, day in enumerate(_days(6))
    ]


def _parting_day(subject: str, day: float, seed: int) -> Session:
    """Return a day whose movement correlates with the ECoG's sources at 1 - day / 150."""
    variables = {name: source for source, name in enumerate("xyzuvw")}
    options: dict[str, Any] = {"subject": subject, "day": day, "seed": seed, "band": _BELOW_BURSTS}
    session = separate_sources(variables, [0, 1, 2, None], strength=12, **options)
    table, share = session.need("kinematics"), 1 - day / 150
    hand = share * table[[*"xyz"]] + np.sqrt(1 - share**2) * table[[*"uvw"]].to_numpy()
    return replace(session, kinematics=table[["time"]].join(hand))


def _parting(settings: Settings, seed: int) -> list[LazySession]:
    return [_lazy(_parting_day, "S", day, seed=seed) for day in _days(8)]


def _troubled_day(load: Callable[[], Session], seed: int) -> Session:
    return with_silent_units(with_flung_hand(load(), seed), seed)


def _troubled(settings: Settings, seed: int) -> list[LazySession]:
    """Return a few days in which the paper is right, under monkey B's bursts and other faults."""
    days = _sources(settings, seed, **_SEPARATE, real=True, count=4)
    return [
        replace(day, load=partial(_troubled_day, day.load, 10 * seed + i))
        for i, day in enumerate(days)
    ]


def _muscle_day(subject: str, day: float, seed: int) -> Session:
    """Return ECoG with no signal of its own, under one muscle for each axis of the hand."""
    variables = {"x": 0, "y": 1, "z": 2} | dict(zip(JOINTS, range(3), strict=False))
    session = separate_sources(variables, [None] * 8, subject=subject, day=day, seed=seed)
    data, table = session.data(), session.need("kinematics")
    gains = 1 + 0.3 * np.random.default_rng(seed).standard_normal((len(data), 3))
    clock = np.arange(data.shape[1]) / session.sfreq
    effort = np.array([np.interp(clock, table["time"], 10 * table[axis]) for axis in "xyz"])
    noise = np.random.default_rng([seed, int(day), 1]).standard_normal(effort.shape)
    data += 600e-6 * gains @ (effort * noise)
    return replace(session, raw=make_raw(data, session.sfreq, kind="ecog"))


def _muscles(settings: Settings, seed: int) -> list[LazySession]:
    return [_lazy(_muscle_day, "S", day, seed=seed) for day in _days(4)]


def _reaching(subject: str, day: float, reach_rate: float, tremor: float, seed: int) -> Session:
    table = tracked_reaches(600, reach_rate, seed)
    table["x"] += tremor * np.sin(2 * np.pi * 20 * table["time"])
    return Session(kinematics=table, subject=subject, day=day, task="food-reaching")


def _task(settings: Settings, seed: int, **options: float) -> list[LazySession]:
    """Return ten minutes of movement alone, with a 20 Hz ``tremor`` of so many metres."""
    return [_lazy(_reaching, "S", 0.0, seed=seed, **options)]


SIMULATIONS: dict[str, Callable[..., list[LazySession]]] = {
    "simulated": _arm,
    "simulated_null": partial(_control, strengths=(0, 0), with_joints=3),
    "simulated_drift": partial(_control, drift=20.0),
    "simulated_fade": partial(_control, strengths=(_STRENGTH, 0.2)),
    "simulated_sources": partial(_sources, **_SEPARATE),
    "simulated_on_ecog": partial(_sources, **_SEPARATE, real=True),
    "simulated_on_ecog_null": partial(_sources, **_SEPARATE, real=True, strengths=(0, 0), count=4),
    "simulated_opposite": partial(_sources, **_OPPOSITE, count=4),
    "simulated_weak": partial(_sources, **_SEPARATE, strengths=(2.6, 2.6), count=2),
    "simulated_waning": partial(_sources, **_HAND_ONLY, strengths=(5, 1.5)),
    "simulated_moved": partial(_sources, **_HAND_ONLY, later=_Z_MOVED, count=4),
    "simulated_rewired": _rewired,
    "simulated_parting": _parting,
    "simulated_one_area": partial(_sources, **_ONE_AREA, count=6),
    "simulated_spikes_only": partial(_sources, **_SPIKES_ONLY, count=3),
    "simulated_muscles": _muscles,
    "simulated_nuisance": _troubled,
    "simulated_task": partial(_task, reach_rate=4.6, tremor=0.0),
    "simulated_restless": partial(_task, reach_rate=12.0, tremor=0.02),
}
