"""The contestants, and each one's features of the same trials or times."""

from dataclasses import replace

import numpy as np

from ...errors import MissingData
from ...evaluation.contest import same_trials
from ...evaluation.runner import cached
from ...features.fir import Band
from ...methods import Auto, Chao, Design, FlintTargets, FlintTrajectory, Ince, Method, screen
from ...methods.baselines import (
    CountLDA,
    Kalman,
    LaggedPLS,
    Ridge,
    TangentSpace,
    WaveformLDA,
    slowest_band,
)
from ...session import AnySession, Session
from ..choose import trajectory_design, variables
from . import settings as names
from .settings import AUTO

#: Training trials for each direction.
FEWEST = 4
_ON_FLINTS_FEATURES = {names.PLS: LaggedPLS, names.RIDGE: Ridge, names.KALMAN: Kalman}


def direction_methods(
    session: Session, window: Band | None = None, causal: bool = False
) -> dict[str, Method]:
    """Return the direction decoders that apply to a recording, by name."""
    session.need("trials")
    session.need("raw" if session.spikes is None else "spikes")
    methods = {
        names.CSP: Ince(window=window, causal=causal),
        names.PUBLISHED: Ince.published([slowest_band(session)], window=window, causal=causal),
        names.ANOVA: FlintTargets(window, causal),
        names.WAVEFORM: WaveformLDA(window, causal),
        names.COUNTS: CountLDA(window, causal),
        names.TANGENT: TangentSpace(window, causal),
        names.AUTO: Auto(window, causal),
    }
    if session.raw is not None:
        del methods[names.COUNTS]
    return methods


def trajectory_methods(session: Session, max_components: int) -> dict[str, Method]:
    """Return the continuous decoders that apply to a recording, by name. All are causal."""
    columns = variables(session)
    kinds = {names.CASCADE: FlintTrajectory} | _ON_FLINTS_FEATURES
    methods: dict[str, Method] = {name: kind(columns, causal=True) for name, kind in kinds.items()}
    if session.raw is not None:
        # Flint's step, so that both are scored at the same times.
        step = FlintTrajectory.step
        methods[names.CHAO] = Chao(columns, step=step, max_components=max_components, inner_folds=4)
    return methods


def direction_designs(
    session: AnySession, window: Band | None = None, causal: bool = False
) -> dict[str, Design]:
    """Return each direction decoder's design, of the trials that all of them can use.

    Parameters
    ----------
    session : Session
    window : (float, float), optional
        Seconds from movement onset. By default each method takes its own.
    causal : bool
    """
    return cached(_direction_designs, session=session, window=window, causal=causal)


def _direction_designs(session: AnySession, window: Band | None, causal: bool) -> dict[str, Design]:
    opened, designs = screen(session.open()), dict[str, Design]()
    for name, method in direction_methods(opened, window, causal).items():
        # Filtering is the slow step, so those that take the same epochs share them.
        if name == names.TANGENT:
            designs[name] = TangentSpace.on(designs[names.WAVEFORM])
        elif name == names.PUBLISHED:
            slow = Ince.crop(designs[names.CSP], bands=method.get_params()["bands"])
            settled = {key: getattr(slow.recipe, key) for key in ("window", "phase", "source")}
            designs[name] = replace(slow, recipe=method.but(**settled))
        else:
            designs[name] = method.design(opened)
    return same_trials(designs)


def trajectory_designs(session: AnySession, max_components: int = 20) -> dict[str, Design]:
    """Return each continuous decoder's design. All but Chao's have the same rows."""
    opened = screen(session.open())
    flint = trajectory_design(opened)
    designs = {names.CASCADE: flint} | {
        n: kind.on(flint) for n, kind in _ON_FLINTS_FEATURES.items()
    }
    if chao := trajectory_methods(opened, max_components).get(names.CHAO):
        designs[names.CHAO] = chao.design(opened)
    return designs


def sized_for(design: Design, train: np.ndarray) -> Design:
    """Return the design with its decoder set up for a training set of this size."""
    return replace(design, rows=design.rows.assign(test=~np.isin(np.arange(len(design.y)), train)))


def held_out(design: Design) -> np.ndarray:
    """Return a mask of the trials in the official test split, if there is one."""
    split = design.rows.get("split")
    return np.zeros(len(design.y), bool) if split is None else (split == "test").to_numpy()


def training_designs(
    session: AnySession, window: Band | None = None, causal: bool = False
) -> dict[str, Design]:
    """Return :func:`direction_designs` without any official test split."""
    whole = direction_designs(session, window, causal)
    designs = {name: design.take(~held_out(design)) for name, design in whole.items()}
    counts = np.unique(designs[AUTO].y, return_counts=True)[1]
    if len(counts) < 2 or counts.min() <= FEWEST:
        raise MissingData(
            f"{session.name} needs two or more directions, each with over {FEWEST} usable trials."
        )
    return designs
