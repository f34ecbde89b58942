"""How well each recording is decoded (Figs 2 and 5), and what the weights say (Figs 4 and 5C)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import evaluate
from ...features.wavelets import N_CYCLES
from ...methods import Chao, FlintTrajectory
from ...session import AnySession, Session
from ...stats import stretch_scores
from ..study import Tables, makes, over_sessions
from . import _weights
from ._fits import HAND, Model, correlation, decode, each_model, fit_model, score, split, stacked


@makes("scores", "press", "chance", "example_traces")
def accuracy(
    sessions: Sequence[AnySession],
    *,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
) -> Tables:
    """Decode each recording's hand, and its joint angles if it has them (Figs 2 and 5A-B).

    Returns
    -------
    Tables
        ``scores``: validation ``r`` with its 95% interval, per recording and variable;
        ``mean_low`` and ``mean_high`` bound the mean over a model's variables.
        ``press``: PRESS per row (1 is no better than the mean) and the paper's R², per number of
        components. ``chance``: the mean r with the prediction slid in time, for 199 slides.
        ``example_traces``: ``observed`` and ``predicted``, in the first recording with the most
        variables of each group.
    """
    days = decode(sessions, n_cycles, power, zscore, max_components, joint_components, folds)
    found: dict[str, list[pd.DataFrame]] = {"scores": [], "press": [], "chance": []}
    traces: dict[str, pd.DataFrame] = {}
    for day, group, model in each_model(days):
        made = {"scores": _scores(model).assign(signal=day.signal), "press": _press(model)}
        for name, table in (made | {"chance": _chance(model)}).items():
            found[name].append(table.assign(group=group, **day.label))
        if group not in traces or traces[group]["variable"].nunique() < model.observed.shape[1]:
            traces[group] = _traces(model).assign(group=group, **day.label)
    tables = Tables()
    tables.update({name: pd.concat(parts, ignore_index=True) for name, parts in found.items()})
    # The same slide of every recording makes one draw of the mean.
    draws = tables["chance"].groupby(["group", "draw"], sort=False, as_index=False)
    tables["chance"] = draws[["r"]].mean()
    tables["example_traces"] = pd.concat(traces.values(), ignore_index=True)
    return tables


def _scores(model: Model) -> pd.DataFrame:
    decoder, together = model.decoder, stretch_scores(model.observed, model.predicted).iloc[0]
    return score(model.observed, model.predicted).assign(
        mean_low=together["low"],
        mean_high=together["high"],
        components=decoder.n_components_,
        components_tried=len(decoder.press_),
        r2=decoder.r2_[decoder.n_components_ - 1],
        predictors=len(model.labels),
        training_rows=model.n_train,
        validation_rows=len(model.observed),
        masked_rows=model.masked,
        variant=model.method.variant,
    )


def _press(model: Model) -> pd.DataFrame:
    press = model.decoder.press_ / (model.n_train * model.observed.shape[1])
    counts = np.arange(len(press)) + 1
    return pd.DataFrame({"components": counts, "press": press, "r2": model.decoder.r2_})


def _chance(model: Model) -> pd.DataFrame:
    truth = model.observed.to_numpy()
    slides = (np.linspace(0.1, 0.9, 199) * len(truth)).astype(int)
    r = [correlation(truth, np.roll(model.predicted, slide, axis=0)).mean() for slide in slides]
    return pd.DataFrame({"draw": range(len(r)), "r": r})


def _traces(model: Model) -> pd.DataFrame:
    table = model.observed.rename_axis(index="time", columns="variable").stack()
    return table.rename("observed").reset_index().assign(predicted=model.predicted.ravel())


@makes("contributions", "contrasts")
def contributions(
    sessions: Sequence[AnySession],
    *,
    areas: Sequence[str] = ("PM", "PMd", "PMv", "M1"),
    band: tuple[float, float] = (40.0, 90.0),
    recent: float = 0.5,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
) -> Tables:
    """Share out each model's absolute weights by the paper's equation 2 (Figs 4 and 5C).

    Parameters
    ----------
    areas, band, recent
        Where the paper finds most weight: cortical areas, hertz, and the longest lag in seconds.

    Returns
    -------
    Tables
        ``contributions``: each electrode's, frequency's and lag's median ``share`` in percent over
        a series, with quartiles, and the signed-rank ``p`` that it exceeds the median share.
        ``contrasts``: per recording, the ``ratio`` of the mean share there to the mean elsewhere.
    """
    days = decode(sessions, n_cycles, power, zscore, max_components, joint_components, folds)
    series, tables = _weights.by_series(days), Tables()
    tables["contributions"] = pd.concat(map(_weights.contributions, series), ignore_index=True)
    with tables.attempt("contrasts"):
        ratios = [t for one in series for t in _weights.contrasts(one, areas, band, recent)]
        tables["contrasts"] = stacked(ratios, "Every predictor lies on one side of each contrast.")
    return tables


@makes("weight_pairs", "weight_days", "weight_variables")
def weight_correlations(
    sessions: Sequence[AnySession],
    *,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
) -> Tables:
    """Correlate the weights of different days, and of different variables, within each series.

    Returns
    -------
    Tables
        ``weight_pairs``: ``r`` between the weights, and ``map_r`` between the electrodes' shares,
        for every pair of a recording's variable with another. ``weight_days``: the pairs with one
        variable. ``weight_variables``: the mean per pair of variables. Its ``p`` tests that mean as
        a correlation of as many points as there are pairs, which is how we read the paper.
    """
    days = decode(sessions, n_cycles, power, zscore, max_components, joint_components, folds)
    pairs = pd.concat(map(_weights.pairs, _weights.by_series(days)), ignore_index=True)
    if pairs.empty:
        raise MissingData("It needs two variables, or two recordings with the same electrodes.")
    tables = Tables()
    tables.update(weight_pairs=pairs, weight_variables=_weights.between_variables(pairs))
    same = pairs[pairs["variable"] == pairs["other"]].reset_index(drop=True)
    if len(same):
        tables["weight_days"] = same[["subject", "series", "group", "variable", "apart", "r"]]
    else:
        tables.skipped["weight_days"] = "It needs two recordings with the same electrodes."
    return tables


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
    table, found = session.need("kinematics"), []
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
            found.append(score(model.observed, guess).assign(decoder=name))
    scores = stacked(found, f"{session.name} has no hand position or velocity.")
    return scores.assign(recording=session.name, subject=session.subject, day=session.day)
