"""The contestants, and each one's features of the same trials or times."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from time import process_time

import numpy as np
import pandas as pd

from ...errors import DataWarning, MissingData
from ...evaluation import evaluate, run_jobs
from ...evaluation.directions import Fold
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

_ON_FLINTS_FEATURES = {names.PLS: LaggedPLS, names.RIDGE: Ridge, names.KALMAN: Kalman}


def direction_methods(
    session: Session, window: Band | None = None, causal: bool = False
) -> dict[str, Method]:
    """Return the direction decoders that apply to a recording, by name."""
    session.need("trials")
    session.need("raw" if session.spikes is None else "spikes")
    found = {
        names.CSP: Ince(window=window, causal=causal),
        names.PUBLISHED: Ince.published([slowest_band(session)], window=window, causal=causal),
        names.ANOVA: FlintTargets(window, causal),
        names.WAVEFORM: WaveformLDA(window, causal),
        names.COUNTS: CountLDA(window, causal),
        names.TANGENT: TangentSpace(window, causal),
        names.AUTO: Auto(window, causal),
    }
    if session.raw is not None:
        del found[names.COUNTS]
    return found


def trajectory_methods(session: Session, max_components: int) -> dict[str, Method]:
    """Return the continuous decoders that apply to a recording, by name. All are causal."""
    columns = variables(session)
    kinds = {names.CASCADE: FlintTrajectory} | _ON_FLINTS_FEATURES
    found: dict[str, Method] = {name: kind(columns, causal=True) for name, kind in kinds.items()}
    if session.raw is not None:
        # Flint's step, so that both are scored at the same times.
        step = FlintTrajectory.step
        found[names.CHAO] = Chao(columns, step=step, max_components=max_components, inner_folds=4)
    return found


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
    shared = set.intersection(*(set(design.rows["onset"]) for design in designs.values()))
    return {name: d.take(d.rows["onset"].isin(shared).to_numpy()) for name, d in designs.items()}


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


def contest(entries: Mapping[str, tuple[Design, Sequence[Fold]]]) -> tuple[pd.DataFrame, ...]:
    """Evaluate each design on its folds. A decoder that the data cannot bear is left out.

    Returns
    -------
    folds : DataFrame
        A row per ``method`` and ``fold``, with its ``variant``, its ``accuracy`` or mean ``r``,
        and the processor seconds to ``fit`` and score it, and to ``predict`` alone.
    predictions : DataFrame
        A row per held-out trial. Auto's have the ``confidence`` that it gave its answer.
    """
    jobs = [{"design": design, "folds": list(folds)} for design, folds in entries.values()]
    parts = dict(zip(entries, run_jobs(_entry, jobs, description="Decoders"), strict=True))
    done = {name: part for name, part in parts.items() if not isinstance(part, str)}
    if not done:
        raise MissingData(next(iter(parts.values())))
    return tuple(
        pd.concat({name: part[i] for name, part in done.items()}, names=["method"])
        .reset_index(level="method")
        .reset_index(drop=True)
        for i in (0, 1)
    )


@contextmanager
def as_told() -> Iterator[None]:
    """Silence the warning that unshrunk CSP will fit noise: its score is there to show that."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A direction has too few independent", DataWarning)
        yield


def _entry(design: Design, folds: list[Fold]) -> tuple[pd.DataFrame, pd.DataFrame] | str:
    try:
        method, _ = design.method, design.inputs  # settled before the clock starts
    except MissingData as reason:
        return str(reason)
    score = "accuracy" if method.target == "direction" else "r"
    scores, predictions = [], [pd.DataFrame()]
    for number, (train, test) in enumerate(folds):  # one at a time, so that each can be timed
        start = process_time()
        with as_told():
            result = evaluate(design, [(train, test)], keep_decoders=True)
        middle, (fit,) = process_time(), result.fits
        method.decide(fit.decoder, design.X[test], design.rows.iloc[test])
        times = {"fit": middle - start, "predict": process_time() - middle}
        sizes = {"fold": number, "n_train": len(train), "n_test": len(fit.rows)}
        scores.append(sizes | {score: result.scores[score].mean()} | times)
        if method.target == "direction":
            chances = fit.details.get("probabilities", np.full((1, 1), np.nan)).max(axis=1)
            confidence = np.broadcast_to(chances, len(test))
            predictions.append(result.predictions.assign(fold=number, confidence=confidence))
    return pd.DataFrame(scores).assign(variant=design.variant), pd.concat(predictions)
