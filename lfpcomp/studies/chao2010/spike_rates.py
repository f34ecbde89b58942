"""The paper's regression on single units, beside Flint's decoder."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...evaluation import evaluate
from ...methods import Chao, FlintTrajectory
from ...session import AnySession, Session
from ..sessions import over_sessions
from ._fits import (
    HAND,
    fit_model,
    score,
    split,
    stacked,
)


def spike_decoders(
    sessions: Sequence[AnySession], *, max_components: int = 60, folds: int = 10
) -> pd.DataFrame:
    """Score PLS and Flint's Wiener cascade on the same second of spike rates, split alike.

    Returns
    -------
    DataFrame
        ``r`` with its 95% interval, per recording, ``decoder`` and variable of the hand.
    """
    pls = Chao(step=0.1, max_components=max_components, inner_folds=folds)
    return pd.concat(over_sessions(_spikes, sessions, "Spikes", pls=pls), ignore_index=True)


def _spikes(session: Session, pls: Chao) -> pd.DataFrame:
    session.need("spikes")
    table, parts = session.need("kinematics"), []
    groups = [[n for n in names if n in table] for names in (HAND, ("vx", "vy", "vz"))]
    for columns in filter(None, groups):
        rates = FlintTrajectory(columns, source="spikes").design(session)
        train, test = split(session, rates.rows["time"].to_numpy())
        (cascade,) = evaluate(rates, [(train, test)]).fits
        # The cascade makes its own lags. PLS gets them as columns, on rows with a whole second.
        lags, runs = np.arange(rates.recipe.n_lags), rates.rows["run"].to_numpy()
        whole = np.flatnonzero(runs[lags[-1] :] == runs[: -lags[-1]]) + lags[-1]
        whole = whole[(whole <= train[-1]) | np.isin(whole, cascade.rows)]
        X = rates.X[whole[:, None] - lags].reshape(len(whole), -1)
        model = fit_model(session, replace(rates.take(whole), recipe=pls.but(columns=columns), X=X))
        for name, guess in (("PLS", model.predicted), ("Wiener cascade", cascade.predicted)):
            parts.append(score(model.observed, guess).assign(decoder=name))
    scores = stacked(parts, f"{session.name} has no hand position or velocity.")
    return scores.assign(recording=session.name, subject=session.subject, day=session.day)
