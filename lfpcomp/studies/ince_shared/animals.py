"""Each animal's recordings, pooled as the papers pooled theirs, and draws of its channels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.fir import Band
from ...methods import Design, Ince
from ...session import AnySession
from ..sessions import over_sessions
from .calendar import dated, one_week
from .epochs import animal_of, epochs

#: Seconds from movement onset, and from the cue, at which the papers' sliding windows end.
ENDS = tuple(k / 10 for k in range(-4, 11))
CUE_ENDS = tuple(k / 10 for k in range(13))
#: The seconds around onset that those 1 s windows cover.
SPAN = (-1.4, 1.0)
#: The units of the 2010 paper's two monkeys, in their second session.
UNIT_COUNTS = (27, 56)


@dataclass(frozen=True)
class Animal:
    """One animal's sub-band epochs: a design per recording, pooled only when a window is cut.

    ``left_out`` counts its other recordings, which are too far from these in time or undated.
    """

    name: str
    parts: tuple[Design, ...]
    left_out: int = 0

    @property
    def signal(self) -> str:
        """``"LFP"``, ``"spikes"``..."""
        return self.parts[0].about[0]["signal"]

    @property
    def variant(self) -> str:
        """How the signal departs from the papers'; empty if it does not."""
        return self.parts[0].about[0]["variant"]

    @property
    def bands(self) -> list[Band]:
        """The bands that every recording gave."""
        recipes: list[Any] = [part.recipe for part in self.parts]
        if len({recipe.bands[0] for recipe in recipes}) > 1:
            raise MissingData(
                f"Only some recordings of {self.name} are unbroken for long enough to filter "
                "at 0.3 Hz. Analyse the others apart."
            )
        return [band for band in recipes[0].bands if all(band in r.bands for r in recipes)]

    @property
    def span(self) -> Band:
        """The seconds around the event that every recording gave."""
        starts, ends = zip(*(part.recipe.window for part in self.parts), strict=True)
        return max(starts), min(ends)

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that say whose scores a table holds, and any ``variant`` or ``handicap``."""
        n_directions = len(set().union(*(part.y.tolist() for part in self.parts)))
        labels = {"subject": self.name, "signal": self.signal, "chance": 1 / n_directions}
        if self.variant:
            labels["variant"] = self.variant
        if len(self.parts) > 1 and not dated(self.parts):
            labels["handicap"] = "the pooled recordings have no dates, and may be far apart"
        return labels

    def holds(self, window: Band) -> bool:
        """Tell whether the epochs hold the whole of a window."""
        return self.span[0] - 1e-6 <= window[0] and window[1] <= self.span[1] + 1e-6

    def design(self, window: Band, bands: Sequence[Band] | None = None) -> Design:
        """Pool the recordings, over as much of a window as their epochs hold."""
        window = max(window[0], self.span[0]), min(window[1], self.span[1])
        return Design.join([Ince.crop(part, window, bands or self.bands) for part in self.parts])

    def inputs(self, n_units: int | None, draws: int, seed: int) -> list[list[str] | None]:
        """Return draws of ``n_units`` firing units; for fields or few units, None for them all."""
        if self.signal != "spikes" or n_units is None:
            return [None]
        return draw(self.design(self.span, self.bands[:1]), n_units, draws, seed)

    def with_trials(self, keep: Callable[[pd.DataFrame], pd.Series]) -> "Animal":
        """Return the animal with only the trials for which ``keep(trials)`` is true."""
        parts = (part.take(keep(part.rows).to_numpy()) for part in self.parts)
        return replace(self, parts=tuple(part for part in parts if len(part.y)))


def draw(design: Design, size: int, draws: int, seed: int, *, repeat: bool = False) -> list[Any]:
    """Return random sets of the channels that are not flat, with or without replacement.

    A design holds no unit below the floor on the rate, so none is ever drawn.
    """
    live = np.array(design.channels)[np.ptp(design.X[:, 0], axis=(0, 2)) > 0]
    if size >= len(live) and not repeat:
        return [live.tolist()]
    rng = np.random.default_rng([seed, size])
    return [rng.choice(live, size, replace=repeat).tolist() for _ in range(draws)]


def recordings(
    sessions: Sequence[AnySession],
    bands: Sequence[Band],
    window: Band = SPAN,
    *,
    held_out: bool = False,
    **options: Any,
) -> list[Design]:
    """Filter each recording once, through the cache.

    Parameters
    ----------
    sessions : list of Session
    bands : list of (float, float)
        Hertz. The first is required; any other is left out where the recording cannot give it.
    window : (float, float)
        Seconds from the event. Around onset it is widened to ``SPAN``, so that the analyses share
        one set of features.
    held_out : bool
        Keep the trials that a data set reserves for testing.
    **options
        ``event``, ``phase``, ``source`` or ``engine``; see :class:`~lfpcomp.methods.Ince`.
    """
    if options.get("event", "onset") == "onset":
        window = min(window[0], SPAN[0]), max(window[1], SPAN[1])
    bands = tuple((low, high) for low, high in bands)
    method = Ince.published(bands, window=window, **{"phase": "zero"} | options)
    designs = over_sessions(epochs, sessions, "Filtering", method=method)
    if held_out:
        return designs
    return [
        design.take((design.rows["split"] != "test").to_numpy())
        if "split" in design.rows
        else design
        for design in designs
    ]


def animals(
    sessions: Sequence[AnySession], bands: Sequence[Band], window: Band = SPAN, **options: Any
) -> list[Animal]:
    """Group :func:`recordings` by animal, over no more days than the papers pooled."""
    designs = recordings(sessions, bands, window, **options)
    groups: dict[str, list[Design]] = {}
    for design in designs:
        about = design.about[0]
        # Units cannot be followed from one recording to the next, so they are not pooled.
        alone = about["signal"] == "spikes" and len(designs) > 1
        groups.setdefault(about["name" if alone else "animal"], []).append(design)
    weeks = {name: tuple(one_week(parts)) for name, parts in groups.items()}
    return [Animal(name, week, len(groups[name]) - len(week)) for name, week in weeks.items()]


def second_recordings(sessions: Sequence[AnySession]) -> list[AnySession]:
    """Return each animal's second recording, or its only one."""
    names = dict.fromkeys(map(animal_of, sessions))
    return [[s for s in sessions if animal_of(s) == name][:2][-1] for name in names]


def describe(pooled: Sequence[Animal]) -> pd.DataFrame:
    """Return a row per animal, with the numbers of days, channels, directions and trials."""
    table = []
    for animal in pooled:
        design = animal.design((0.0, 0.1), animal.bands[:1])
        table.append(
            {
                "subject": animal.name,
                "signal": animal.signal,
                "days": design.rows["day"].nunique(),
                "channels": len(design.channels),
                "directions": len(np.unique(design.y)),
                "trials": len(design.y),
                "dropped": sum(about["dropped"] for about in design.about),
                "recordings": len(animal.parts),
                "left_out": animal.left_out,
            }
        )
    return pd.DataFrame(table)
