"""Whether accuracy rests on which electrode did what, and when (Fig 2's shuffles)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ...evaluation.runner import run_jobs
from ...methods import Chao
from ...session import AnySession, make_raw
from ..study import Tables, makes
from ._fits import (
    Day,
    Model,
    correlation,
    first_usable,
    fit_days,
    on_fits,
    same_day_scores,
    validation,
)


@makes("shuffles", "shuffle_tests")
@on_fits
def shuffles(
    days: Sequence[Day],
    *,
    shuffles: int = 10,
    seed: int = 0,
) -> Tables:
    """Score each model on ``shuffles`` surrogates of each kind of its validation data.

    A ``spatial`` one has the electrodes in another order. A ``temporal`` one is slid in time,
    round the ends; see :func:`temporal_readings`.

    Returns
    -------
    Tables
        ``shuffles``: ``r`` per surrogate and variable. ``shuffle_tests``: the paper's rank-sum test
        against the real scores, per variable and for ``all`` together.
    """
    jobs = [{"day": day} for day in days]
    shared = {"n": shuffles, "seed": seed}
    table = pd.concat(run_jobs(_shuffle, jobs, shared=shared, description="Shuffles"))
    tests, unshuffled = [], same_day_scores(days)
    for (group, kind), of_kind in table.groupby(["group", "shuffle"], sort=False):
        for variable, mixed in [*of_kind.groupby("variable", sort=False), ("all", of_kind)]:
            real = unshuffled["r"][unshuffled["variable"].isin(mixed["variable"])]
            tests.append(
                {"group": group, "shuffle": kind, "variable": variable, "n": len(real)}
                | {"r": real.mean(), "shuffled": mixed["r"].mean(), "sd": mixed["r"].std()}
                | {"p": stats.ranksums(real, mixed["r"]).pvalue}
            )
    tables = Tables()
    tables.update(shuffles=table.reset_index(drop=True), shuffle_tests=pd.DataFrame(tests))
    return tables


def _slid(model: Model, n: int, rng: np.random.Generator) -> np.ndarray:
    slides = rng.uniform(0.1, 0.9, n) * len(model.predicted)
    return np.array([np.roll(model.predicted, int(slide), axis=0) for slide in slides])


def _melted(truth: np.ndarray, guesses: np.ndarray, model: Model) -> pd.DataFrame:
    r = pd.DataFrame(correlation(truth, guesses.astype(float)), columns=model.observed.columns)
    return r.rename_axis("draw").reset_index().melt("draw", var_name="variable", value_name="r")


def _shuffle(day: Day, n: int, seed: int) -> pd.DataFrame:
    session, rng, parts = day.open(), np.random.default_rng([seed, day.number]), []
    for group, model in day.models.items():
        X, y, *_ = validation(session, model)
        # Shuffling the z-scored electrodes is the same as shuffling their weights.
        weights = model.decoder.weights_.reshape(y.shape[1], len(model.channels), -1)
        mixed = [weights[:, rng.permutation(len(model.channels))] for _ in range(n)]
        coef = (np.reshape(mixed, (-1, X.shape[1])) / model.decoder.scale_).astype(X.dtype)
        spatial = _melted(y, (X @ coef.T).reshape(len(X), n, -1).swapaxes(0, 1), model)
        temporal = _melted(model.observed.to_numpy(), _slid(model, n, rng), model)
        both = [spatial.assign(shuffle="spatial"), temporal.assign(shuffle="temporal")]
        parts.append(pd.concat(both).assign(group=group, **day.label))
    return pd.concat(parts)


def temporal_readings(
    sessions: Sequence[AnySession],
    *,
    shuffles: int = 10,
    seed: int = 0,
    max_components: int = 60,
    folds: int = 10,
) -> pd.DataFrame:
    """Shuffle the first recording in time, in three readings of the paper's broken sentence.

    Returns
    -------
    DataFrame
        ``r`` per ``reading``, surrogate and variable: with the rows of predictors permuted, with
        the raw samples permuted, or with the recording slid in time.
    """
    method = Chao(max_components=max_components, inner_folds=folds)
    _, day = first_usable(sessions, lambda one: fit_days(one, method, 0))
    (model,), rng = day.models.values(), np.random.default_rng(seed)
    session, truth = day.open(), model.observed.to_numpy()
    data, first = session.data(model.channels), int((model.observed.index[0] - 1.1) * session.sfreq)
    # Samples move only among those that validation rows use, and so never out of a gap.
    clock = np.arange(first, int(model.observed.index[-1] * session.sfreq)) / session.sfreq
    used, samples = first + np.flatnonzero(session.covers(clock, clock + 1 / session.sfreq)), []
    for _ in range(shuffles):
        order = rng.permutation(used)
        for channel in data:
            channel[used] = channel[order]
        raw = make_raw(data, session.sfreq, model.channels, kind="ecog")
        X, y, *_ = validation(replace(session, raw=raw, picks=model.channels), model)
        samples.append(model.decoder.predict(X))
    permuted = np.array([rng.permutation(model.predicted) for _ in range(shuffles)])
    readings = {
        "rows permuted": _melted(truth, permuted, model),
        "samples permuted": _melted(y, np.array(samples), model),
        "slid in time": _melted(truth, _slid(model, shuffles, rng), model),
    }
    parts = [table.assign(reading=name, **day.label) for name, table in readings.items()]
    return pd.concat(parts, ignore_index=True)
