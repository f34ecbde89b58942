"""The contest of trajectory decoders, and whether they follow the hand within a reach."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import evaluate
from ...evaluation.directions import Fold
from ...features.bandpower import STEP
from ...methods import Chao, Design
from ...session import AnySession
from ...stats import stretch_scores
from ..choose import first_usable, free_first, time_folds, variables, with_history
from ..study import makes
from .contestants import trajectory_designs
from .settings import CASCADE, CHAO
from .standings import PARTS, fold_scores, played, standings


@makes(*(f"trajectory_{part}" for part in PARTS))
def trajectories(
    sessions: Sequence[AnySession],
    *,
    time_folds: int = 5,
    shares: Sequence[float] = (0.25, 0.5),
    max_components: int = 20,
) -> dict[str, pd.DataFrame]:
    """Cross-validate the continuous decoders on the first recording that allows it.

    Parameters
    ----------
    sessions : list of Session
    time_folds : int
        The most contiguous folds.
    shares : sequence of float
        Fractions of each training set, for the learning curves: the rows nearest to the test.
    max_components : int
        The most that Chao's decoder tries.
    """
    prepare = partial(trajectory_designs, max_components=max_components)
    designs = first_usable(free_first(sessions), prepare)
    flint, curves = designs[CASCADE], []
    for share in sorted({share for share in shares if share < 1} | {1.0}):
        folds = _nearest(flint, time_folds, share)
        if len(folds) < 2:
            continue
        entries = {name: (design, folds) for name, design in designs.items()}
        if chao := designs.get(CHAO):
            same = partial(_same_times, flint, chao)
            entries[CHAO] = chao, [(same(train), same(test)) for train, test in folds]
        results = played(entries, keep_decoders=share == 1)
        table = fold_scores(results)
        sizes = [len(train) for train, _ in results[CASCADE].folds]
        table["n_train"] = np.tile(sizes, len(results))
        curves.append(table.assign(share=share, amount=table["n_train"] * STEP, chance=0.0))
    if not curves:
        raise MissingData("Too little of the recording is unbroken to train on.")
    return standings("trajectory", pd.concat(curves), results)


def _nearest(design: Design, n_folds: int, share: float) -> list[Fold]:
    """Return contiguous folds that train on only the share of rows nearest to the test."""
    folds = []
    for train, test in time_folds(design, n_folds):
        nearest = train[np.argsort(np.abs(train - test.mean()), kind="stable")]
        part = np.sort(nearest[: round(share * len(train))])
        if len(with_history(design, part)) >= 10:
            folds.append((part, test))
    return folds


def _same_times(flint: Design, chao: Design, rows: np.ndarray) -> np.ndarray:
    """Return Chao's rows at the times that Flint's decoder uses of these.

    Ten of Flint's lags reach as far back as Chao's window, so the folds stay apart.
    """
    times = flint.rows["time"].to_numpy()[with_history(flint, rows)]
    return np.flatnonzero(chao.rows["time"].round(6).isin(times.round(6)))


def within_reaches(
    sessions: Sequence[AnySession],
    *,
    threshold: float = 0.2,
    time_folds: int = 5,
    max_components: int = 20,
) -> pd.DataFrame:
    """Score Chao's decoder within reaches, and beside one that knows only rest from movement.

    That rival is told at each moment whether the hand is at rest, and answers with the training
    mean for that state. Every fold's held-out rows are scored together.

    Parameters
    ----------
    sessions : list of Session
    threshold : float
        A reach is where the hand is further from its median position than this fraction of its
        furthest excursions, the 99th percentile.
    time_folds, max_components : int
    """
    resting = [s for s in sessions if s.task not in ("center-out", "random-target")]
    if not resting:
        raise MissingData("It needs field potentials during reaches or grips with rest between.")
    design = first_usable(resting, partial(_chao, max_components=max_components))
    distance = np.linalg.norm(design.y - np.median(design.y, axis=0), axis=1)
    moving = distance > threshold * np.quantile(distance, 0.99)
    if min(moving.sum(), (~moving).sum()) < 10:
        raise MissingData("Too few rows are at rest, or in a reach. Change the threshold.")
    result = evaluate(design, n_folds=time_folds)
    rows = np.concatenate([fit.rows for fit in result.fits])
    chao, rival = np.concatenate([fit.predicted for fit in result.fits]), np.empty_like(design.y)
    for train, test in result.folds:
        for state in (False, True):
            alike = train[moving[train] == state]
            rival[test[moving[test] == state]] = design.y[alike if len(alike) else train].mean(0)
    truth, inside, table_rows = design.y[rows], moving[rows], []
    for method, part, true, guess in (
        (CHAO, "all times", truth, chao),
        ("Rest or movement", "all times", truth, rival[rows]),
        (CHAO, "within reaches", truth[inside], chao[inside]),
    ):
        r = stretch_scores(true, guess).set_index("score").loc["r"]
        table_rows.append(
            [method, part, r["value"], r["low"], r["high"], len(true) * design.recipe.step]
        )
    table = pd.DataFrame(table_rows, columns=["method", "part", "mean", "low", "high", "seconds"])
    return table.assign(variant=design.variant).round(6)


def _chao(session: AnySession, max_components: int) -> Design:
    opened = session.open()
    return Chao(variables(opened), max_components=max_components, inner_folds=4).design(opened)
