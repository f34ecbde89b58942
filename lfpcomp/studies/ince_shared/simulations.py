"""The simulated animals on which the two Ince studies test their rules."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ... import datasets
from ...session import LazySession, Session
from ...simulate.center_out import CenterOutEffects, center_out
from ..nuisance import with_real_bursts, with_silent_units

_DAYS = (0, 7, 8)  # the papers' own


@dataclass(frozen=True)
class Simulated:
    """One simulated animal. Called with a profile's settings and a seed, it gives its recordings.

    Attributes
    ----------
    trials : tuple of int
        On days 0, 7 and 8, as far as it goes.
    n_m1, n_pmd, n_units : int
    effects : CenterOutEffects
    sfreq : float
        Hertz. At 100 there is no gamma band, and the simulation is much quicker.
    scrambled : bool
        Rename the directions, so that neighbours are not alike.
    blur : float
        Seconds by which each recorded onset may be wrong, either way.
    blank_day : int, optional
        A day on which nothing is planted.
    subjects : str
        A letter for each animal of this kind.
    awkward : bool
        Add monkey B's real bursts to the field potential, and units that hardly fire.
    """

    trials: tuple[int, ...]
    n_m1: int
    n_pmd: int = 0
    n_units: int = 0
    effects: CenterOutEffects = CenterOutEffects()
    sfreq: float = 500.0
    scrambled: bool = False
    blur: float = 0.0
    blank_day: int | None = None
    subjects: str = "A"
    awkward: bool = False

    def planting(self, **effects: float) -> "Simulated":
        """Return the same animal with these effects changed."""
        return replace(self, effects=replace(self.effects, **effects))

    def __call__(self, settings: Any, seed: int) -> list[LazySession]:
        """Return the recordings, which are simulated only when opened."""
        if self.awkward:
            datasets.load("neurotycho_b_ecog")  # raises MissingData if it is not on disk
        sessions = []
        for number, subject in enumerate(self.subjects):
            for day, n_trials in zip(_DAYS, self.trials, strict=False):
                load = partial(_record, self, n_trials, subject, day, 2 * seed + number)
                name, marks = f"{subject}-day{day}", {"simulated": True}
                sessions.append(LazySession(load, name, subject, day, "LFP", "center-out", marks))
        return sessions


@lru_cache(maxsize=3)  # an animal's days: each analysis opens them again
def _record(animal: Simulated, n_trials: int, subject: str, day: int, seed: int) -> Session:
    session = center_out(
        n_trials,
        n_m1=animal.n_m1,
        n_pmd=animal.n_pmd,
        n_units=animal.n_units,
        effects=CenterOutEffects.none() if day == animal.blank_day else animal.effects,
        day=day,
        sfreq=animal.sfreq,
        subject=subject,
        seed=seed,
    )
    trials = session.need("trials").copy()
    trials["onset"] += np.random.default_rng([seed, day]).uniform(-1, 1, n_trials) * animal.blur
    if animal.scrambled:  # tripling keeps opposites opposite, and parts neighbours
        trials["direction"] = 3 * trials["direction"] % 360
    if animal.awkward:
        session = with_silent_units(with_real_bursts(session, seed), seed)
    return replace(session, trials=trials)


def planted(settings: Any, seed: int) -> list[LazySession]:
    """Return the recordings of the profile's own simulated animals."""
    return settings.animals(settings, seed)


#: Pure background, on three days, with both areas and units.
NULL = Simulated((40, 40, 40), 7, 7, 8, CenterOutEffects.none())
