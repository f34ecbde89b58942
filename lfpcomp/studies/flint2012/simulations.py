"""The simulated data sets on which the study's rules are calibrated."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ... import datasets
from ...session import LazySession, Session, Spikes, make_raw
from ...simulate.random_target import Implant, eight_targets, random_target, tuned_units
from ..nuisance import with_flung_hand, with_real_bursts, with_silent_units
from .settings import Settings

_DAYS = (0, 7, 14, 21)


def _lazy(load: Callable, name: str, signal: str, task: str = "", day: int = 0) -> LazySession:
    return LazySession(load, name, "simulated", day, signal, task, {"simulated": True})


def _file(task: str, settings: Settings, implant: Implant, day: int = 0) -> LazySession:
    load = partial(random_target, settings.duration, implant, day)
    if task == "center-out":
        load = partial(eight_targets, settings.n_trials, implant, day)
    return _lazy(load, f"{implant.signal} {task} day {day}", implant.signal, task, day)


def _arrays(settings: Settings, seed: int) -> tuple[Implant, Implant]:
    """An intracortical and an epidural array, with the patterns that the paper reports."""
    lfp = Implant("LFP", settings.lfp_channels, 20, seed=seed, slow=4, fast=2)
    efp = replace(lfp, signal="EFP", n_channels=settings.efp_channels, gain=0.3)
    return lfp, replace(efp, strength=2, slow=0.3, fast=0.7)


def _planted(settings: Settings, seed: int) -> list[LazySession]:
    lfp, efp = _arrays(settings, seed)
    return [
        _file("random-target", settings, replace(lfp, lead=0.3)),
        _file("random-target", settings, efp),
        _file("center-out", settings, lfp),
        _file("center-out", settings, replace(efp, lead=0.08, fast=1.6)),
    ]


def _contrary(settings: Settings, seed: int) -> list[LazySession]:
    """Field potentials that can be decoded, but lag the hand, and only through 0-4 Hz power."""
    lfp = Implant("LFP", settings.lfp_channels, 16, seed=seed, lead=-0.15, slow=0, fast=0, delta=3)
    lfp = replace(lfp, background="white", swell="gamma")
    efp = replace(lfp, signal="EFP", n_channels=settings.efp_channels, strength=3, gain=2.5)
    return [
        _file(task, settings, implant)
        for task in ("random-target", "center-out")
        for implant in (lfp, efp)
    ]


def _null(settings: Settings, seed: int) -> list[LazySession]:
    lfp, efp = (
        Implant("LFP", 12, 11, strength=0, seed=seed),
        Implant("EFP", 4, strength=0, seed=seed),
    )
    return [
        *(_file("random-target", settings, lfp, day) for day in (0, 7, 23)),
        _file("random-target", settings, efp),
        *(_file("center-out", settings, replace(array, n_channels=4)) for array in (lfp, efp)),
    ]


def _weekly(settings: Settings, implant: Implant, days: Sequence[int] = _DAYS) -> list[LazySession]:
    brief = replace(settings, duration=60.0)  # the chapters draw these in every profile
    return [_file("random-target", brief, implant, day) for day in days]


def _days(settings: Settings, seed: int) -> list[LazySession]:
    lfp = Implant("LFP", 12, 9, seed=seed, fast=2)
    efp = Implant("EFP", 4, strength=3, seed=seed, slow=2, fast=3)
    return _weekly(settings, lfp) + _weekly(settings, efp)


def _leakage(settings: Settings, seed: int) -> list[LazySession]:
    return _weekly(settings, Implant("LFP", 12, gamma="leakage", seed=seed), range(0, 42, 7))


def _fading(settings: Settings, seed: int) -> list[LazySession]:
    """The tuning halves every week."""
    arrays = (
        Implant("LFP", 6, 6, seed=seed, fast=3),
        Implant("EFP", 4, strength=3, seed=seed, fast=3),
    )
    return [
        _file("random-target", settings, replace(a, strength=a.strength / 2 ** (day / 7)), day)
        for a in arrays
        for day in _DAYS
    ]


def _at_rest(duration: float, implant: Implant) -> Session:
    return replace(random_target(duration, implant), kinematics=None, spikes=None)


def _rest(
    settings: Settings, seed: int, background: str, swells: tuple[str, str]
) -> list[LazySession]:
    """Field potentials alone, as in a recording with no movement."""
    arrays = [
        Implant(signal, 16, 1, strength=0, seed=seed, background=background, swell=swell)
        for signal, swell in zip(("LFP", "EFP"), swells, strict=True)
    ]
    return [_lazy(partial(_at_rest, 3 * settings.duration, a), a.signal, a.signal) for a in arrays]


@cache
def _real_signal() -> np.ndarray:
    """Return every fourth of monkey B's electrodes; shape (16, samples), volts."""
    (session,) = datasets.load("neurotycho_b_ecog")
    opened = session.open()
    return opened.data(opened.channels[::4]).astype(np.float32)


def _over_real(invent: Callable[[], Session], seed: int) -> Session:
    session, real, rng = invent(), _real_signal(), np.random.default_rng(seed)
    size, n = session.need("raw").n_times, len(session.channels)
    start = rng.integers(real.shape[1] - size)
    raw = make_raw(real[rng.choice(len(real), n, replace=False), start : start + size], 1000.0)
    return replace(session, raw=raw, provenance={"simulated": True, "mains": 50})


def _real_noise(settings: Settings, seed: int) -> list[LazySession]:
    """Real epidural signals, under a movement that was invented and has nothing to do with them."""
    datasets.load("neurotycho_b_ecog")  # raises if it is not on disk
    implant = Implant("EFP", 6, seed=seed)
    invented = [_file(task, settings, implant) for task in ("random-target", "center-out")]
    return [replace(file, load=partial(_over_real, file.load, seed)) for file in invented]


def _both_tasks(settings: Settings, for_path: Implant, for_target: Implant) -> list[LazySession]:
    longer = replace(settings, duration=2 * settings.duration)
    return [_file("random-target", longer, for_path), _file("center-out", settings, for_target)]


def _weak_lfp(settings: Settings, seed: int) -> list[LazySession]:
    """Two units to an electrode, and an LFP that decodes, but far worse."""
    implant = Implant("LFP", 12, 4, strength=2, seed=seed, slow=0.37, fast=0.25)
    return _both_tasks(settings, implant, replace(implant, slow=0.6, fast=0.4))


def _weak_spikes(settings: Settings, seed: int) -> list[LazySession]:
    """A unit to an electrode, and an LFP that decodes far better."""
    implant = Implant("LFP", 12, 2, seed=seed, slow=6, fast=2)
    return _both_tasks(settings, implant, implant)


def _long_efp(settings: Settings, seed: int, strength: float, seconds: float) -> list[LazySession]:
    """An epidural array, in a file large enough to be set against a published level."""
    implant = Implant("EFP", 25, strength=strength, seed=seed, background="power law")
    return [_file("random-target", replace(settings, duration=seconds), implant)]


def _shared(settings: Settings, seed: int) -> list[LazySession]:
    """Field potentials that decode, from one source that every electrode carries."""
    arrays = [replace(implant, tuning="shared", strength=4) for implant in _arrays(settings, seed)]
    return [_file(task, settings, a) for task in ("random-target", "center-out") for a in arrays]


def _spoiled(load: Callable[[], Session], seed: int) -> Session:
    session = with_real_bursts(load(), seed)
    if session.spikes is not None:
        session = with_silent_units(session, seed)
    return with_flung_hand(session, seed) if session.kinematics is not None else session


def _with_nuisance(settings: Settings, seed: int, simulation: str) -> list[LazySession]:
    """Another simulation under monkey B's real bursts, with silent units and a flung hand."""
    datasets.load("neurotycho_b_ecog")  # raises if it is not on disk
    files = enumerate(SIMULATIONS[simulation](settings, seed))
    return [replace(file, load=partial(_spoiled, file.load, 100 * seed + i)) for i, file in files]


def _strong(settings: Settings, seed: int) -> list[LazySession]:
    """An LFP electrode far better than any one unit, and EFP that is tuned only at 0-4 Hz."""
    lfp = Implant("LFP", 4, 6, seed=seed, slow=10, fast=3)
    efp = Implant("EFP", 16, strength=3, seed=seed, slow=0, fast=0, delta=2.5, background="white")
    return [_file("random-target", settings, lfp), _file("center-out", settings, efp)]


def _spikes_alone(duration: float, groups: dict[float, int], seed: int) -> Session:
    parts = [
        random_target(duration, Implant("LFP", 6, n // 3, strength=strength, seed=seed))
        for strength, n in groups.items()
    ]
    trains = [train for part in parts for train in part.need("spikes").times]
    return replace(parts[0], raw=None, spikes=Spikes(trains), signal="spikes")


def _units(settings: Settings, seed: int, groups: dict[float, int]) -> list[LazySession]:
    """Spikes alone, from so many units of each strength of tuning."""
    return [_lazy(partial(_spikes_alone, 2 * settings.duration, groups, seed), "units", "spikes")]


def _trials(settings: Settings, seed: int, units: dict[int, int]) -> list[LazySession]:
    """Files of spikes alone; ``units`` gives the number of units for each number of trials."""
    return [_lazy(partial(tuned_units, n, units[n], seed), f"{n} trials", "spikes") for n in units]


SIMULATIONS: dict[str, Callable[..., list[LazySession]]] = {
    "simulated": _planted,
    "simulated_contrary": _contrary,
    "simulated_null": _null,
    "simulated_real_noise": _real_noise,
    "simulated_rest": partial(_rest, background="cortical", swells=("slow", "slow")),
    "simulated_power_law": partial(_rest, background="power law", swells=("slow", "none")),
    "simulated_days": _days,
    "simulated_leakage": _leakage,
    "simulated_fading": _fading,
    "simulated_strong": _strong,
    "simulated_weak_lfp": _weak_lfp,
    "simulated_weak_spikes": _weak_spikes,
    "simulated_weak_efp": partial(_long_efp, strength=0.05, seconds=480.0),
    "simulated_long_efp": partial(_long_efp, strength=1.5, seconds=600.0),
    "simulated_shared": _shared,
    "simulated_nuisance": partial(_with_nuisance, simulation="simulated"),
    "simulated_rest_nuisance": partial(_with_nuisance, simulation="simulated_rest"),
    "simulated_days_nuisance": partial(_with_nuisance, simulation="simulated_days"),
    "simulated_weak_lfp_nuisance": partial(_with_nuisance, simulation="simulated_weak_lfp"),
    "simulated_weak_spikes_nuisance": partial(_with_nuisance, simulation="simulated_weak_spikes"),
    "simulated_long_efp_nuisance": partial(_with_nuisance, simulation="simulated_long_efp"),
    "simulated_weak_units": partial(_units, groups={0.3: 90}),
    "simulated_few_good_units": partial(_units, groups={1.5: 39, 0.0: 24}),
    "simulated_trials": partial(_trials, units=dict.fromkeys(range(320, 420, 8), 16)),
    "simulated_growing": partial(_trials, units={n: (n - 160) // 20 for n in range(208, 420, 32)}),
}
