"""The settings of an analysis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

import numpy as np

from ..io import ReadOptions

Band = tuple[float, float]


@dataclass(frozen=True)
class DecodeOptions:
    """The analysis keywords of :func:`decode`. Each is also an option of ``lfpcomp decode``.

    Attributes
    ----------
    target : {"direction", "trajectory"}
        What to decode if there are both trials and kinematics, and the methods can do either.
    source : {"field", "spikes"}
        By default the field potentials, if there are any.
    window : (float, float)
        Seconds from movement onset. By default 0 to 1 for Ince and -0.2 to 0.5 for Flint.
    bands : sequence of (float, float)
        Hertz, all used together, in place of the paper's.
    mains : {50, 60}
        Hertz. Flint's notch detects it by default. Ince and Chao notch only if it is given.
    folds : int
        By default 10, or 5 for Chao.
    repeats : int
        Repeats of the shuffled folds of trials. By default 3; the papers of Ince use 10.
    surrogates : int
        Reruns on shuffled directions or phase-randomised features, for a measured chance level.
    keep_flagged : bool
        Whether to decode from channels flagged as noisy, clipped or repeated.
    mask_bursts : bool
        Whether to leave out the times at which the whole array shares high-frequency bursts.
    official_split : bool
        Whether to train on the trials whose ``split`` is ``"train"`` and score on ``"test"``.
        Otherwise they are pooled and cross-validated, and the headline says so.
    """

    target: str | None = None
    source: str | None = None
    window: Band | None = None
    bands: Sequence[Band] | None = None
    mains: int | None = None
    folds: int | None = None
    repeats: int = 3
    surrogates: int = 0
    keep_flagged: bool = False
    mask_bursts: bool = False
    official_split: bool = False

    def __post_init__(self) -> None:
        for name, choices in (
            ("target", ("direction", "trajectory")),
            ("source", ("field", "spikes")),
            ("mains", (50, 60)),
        ):
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"--{name} is {value!r}. Choose {choices[0]} or {choices[1]}.")
        for name, least in (("folds", 2), ("repeats", 1), ("surrogates", 0)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise ValueError(f"--{name} is {value!r}. Give a whole number, {least} or more.")
        if self.window is not None and not _rises(self.window, -math.inf, 0.1):
            raise ValueError(
                f"--window is {self.window}. Give a start and an end in seconds, 0.1 or more apart."
            )
        if self.bands is not None and not (self.bands and all(_rises(b, 0, 1) for b in self.bands)):
            raise ValueError(f"--bands is {self.bands}. Give pairs of hertz, such as 0-4 48-200.")


def _rises(pair: Any, lowest: float, by: float) -> bool:
    if np.shape(pair) != (2,) or not np.isfinite(pair).all():
        return False
    return bool(pair[0] >= lowest and pair[1] - pair[0] >= by - 1e-9)


def split_options(options: dict[str, Any]) -> tuple[DecodeOptions, ReadOptions]:
    """Sort keywords into those of the analysis and those of the reading."""
    analysis, reading = ([f.name for f in fields(kind)] for kind in (DecodeOptions, ReadOptions))
    if unknown := [name for name in options if name not in analysis + reading]:
        raise TypeError(f"There is no option {unknown[0]!r}. Choose from {analysis + reading}.")
    return (
        DecodeOptions(**{name: options[name] for name in analysis if name in options}),
        ReadOptions(**{name: options[name] for name in reading if name in options}),
    )
