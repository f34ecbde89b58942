"""The settings of an analysis, and what they come to for one recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .. import methods

#: What each choice of ``--method`` can decode.
TARGETS = {
    "ince": ("direction",),
    "flint": ("direction", "trajectory"),
    "chao": ("trajectory",),
    "auto": ("direction",),
    "all": ("direction", "trajectory"),
}
METHODS = tuple(TARGETS)

Band = tuple[float, float]


@dataclass(frozen=True)
class DecodeOptions:
    """The analysis keywords of :func:`decode`. Each is also an option of ``lfpcomp decode``.

    Attributes
    ----------
    target : {"direction", "trajectory"}
        What ``"flint"`` and ``"all"`` decode if there are both trials and kinematics.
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


@dataclass
class Plan:
    """One analysis as it is run. Each step adds what it left out and why."""

    method: str
    target: str
    source: str
    strict: bool
    seed: int
    options: DecodeOptions
    workers: int = 1
    memory_gb: float = 0.0
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """The methods to run."""
        if self.method != "all":
            return [self.method]
        able = [name for name in METHODS if name != "all" and self.target in TARGETS[name]]
        return [name for name in able if (name, self.source) != ("chao", "spikes")]

    def make(self, name: str) -> methods.Method:
        """Return one method with the user's settings."""
        kinds: dict[str, Any] = {"ince": methods.Ince, "chao": methods.Chao, "auto": methods.Auto}
        flint = methods.FlintTargets if self.target == "direction" else methods.FlintTrajectory
        method = kinds.get(name, flint)()
        given = vars(self.options) | {"source": self.source, "causal": self.strict}
        return method.set_params(**{key: given[key] for key in method.get_params() if key in given})


@dataclass
class Outcome:
    """What one method, or a comparison of several, comes to."""

    #: A row per fold, and a row per prediction.
    scores: pd.DataFrame
    predictions: pd.DataFrame
    #: Each score with its interval, the main one first.
    summary: list[dict[str, Any]]
    parameters: dict[str, Any]
    notes: list[str]
    #: Reasons to distrust the score, which belong in the headline.
    warnings: list[str]
    #: For the figures.
    tables: dict[str, pd.DataFrame]
    #: In a comparison: each method's own outcome, and the tests between them.
    parts: dict[str, "Outcome"] = field(default_factory=dict)
    tests: list[dict[str, Any]] = field(default_factory=list)
