"""Whether the accuracy is real (Fig 2's shuffles), lasts (Fig 3), and survives the open choices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...evaluation.runner import run_jobs
from ...features.wavelets import N_CYCLES
from ...methods import Chao, screen
from ...session import AnySession, Session, make_raw
from ...simulate.food_reaching import BAND, plant_movement
from ..study import Tables, makes, over_sessions, rows
from ._fits import (
    Day,
    Model,
    correlation,
    decode,
    each_model,
    first_design,
    first_usable,
    fit_days,
    fit_model,
    score,
    stacked,
    validation,
)

_SERIES = ["subject", "series", "variable"]


def _same_day(days: Sequence[Day]) -> pd.DataFrame:
    return pd.DataFrame(
        day.label | {"group": group, "variable": variable, "r": r}
        for day, group, model in each_model(days)
        for variable, r in zip(
            model.observed, correlation(model.observed.to_numpy(), model.predicted), strict=True
        )
    )


@makes("shuffles", "shuffle_tests")
def shuffles(
    sessions: Sequence[AnySession],
    *,
    shuffles: int = 10,
    seed: int = 0,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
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
    days = decode(sessions, n_cycles, power, zscore, max_components, joint_components, folds)
    jobs = [{"source": sessions[day.number], "day": day} for day in days]
    shared = {"n": shuffles, "seed": seed}
    table = pd.concat(run_jobs(_shuffle, jobs, shared=shared, description="Shuffles"))
    found, same = [], _same_day(days)
    for (group, kind), own in table.groupby(["group", "shuffle"], sort=False):
        for variable, mixed in [*own.groupby("variable", sort=False), ("all", own)]:
            real = same["r"][same["variable"].isin(mixed["variable"])]
            found.append(
                {"group": group, "shuffle": kind, "variable": variable, "n": len(real)}
                | {"r": real.mean(), "shuffled": mixed["r"].mean(), "sd": mixed["r"].std()}
                | {"p": stats.ranksums(real, mixed["r"]).pvalue}
            )
    tables = Tables()
    tables.update(shuffles=table.reset_index(drop=True), shuffle_tests=pd.DataFrame(found))
    return tables


def _slid(model: Model, n: int, rng: np.random.Generator) -> np.ndarray:
    slides = rng.uniform(0.1, 0.9, n) * len(model.predicted)
    return np.array([np.roll(model.predicted, int(slide), axis=0) for slide in slides])


def _melted(truth: np.ndarray, guesses: np.ndarray, model: Model) -> pd.DataFrame:
    r = pd.DataFrame(correlation(truth, guesses.astype(float)), columns=model.observed.columns)
    return r.rename_axis("draw").reset_index().melt("draw", var_name="variable", value_name="r")


def _shuffle(source: AnySession, day: Day, n: int, seed: int) -> pd.DataFrame:
    session, rng, found = screen(source.open()), np.random.default_rng([seed, day.number]), []
    for group, model in day.models.items():
        X, y, *_ = validation(session, model)
        # Shuffling the z-scored electrodes is the same as shuffling their weights.
        weights = model.decoder.weights_.reshape(y.shape[1], len(model.channels), -1)
        mixed = [weights[:, rng.permutation(len(model.channels))] for _ in range(n)]
        coef = (np.reshape(mixed, (-1, X.shape[1])) / model.decoder.scale_).astype(X.dtype)
        spatial = _melted(y, (X @ coef.T).reshape(len(X), n, -1).swapaxes(0, 1), model)
        temporal = _melted(model.observed.to_numpy(), _slid(model, n, rng), model)
        both = [spatial.assign(shuffle="spatial"), temporal.assign(shuffle="temporal")]
        found.append(pd.concat(both).assign(group=group, **day.label))
    return pd.concat(found)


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
    source, day = first_usable(sessions, lambda one: fit_days(one, method, 0))
    (model,), rng = day.models.values(), np.random.default_rng(seed)
    session, truth = screen(source.open()), model.observed.to_numpy()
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


def trends(
    sessions: Sequence[AnySession],
    *,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
) -> pd.DataFrame:
    """Fit a line to same-day accuracy over each series of three days or more (Fig 3A).

    Returns
    -------
    DataFrame
        Per series and axis, the ``slope`` in r per 30 days, the ``intercept`` at day 0, and
        Spearman's ``rho`` with its ``p``.
    """
    days = decode(sessions, n_cycles, power, zscore, max_components, joint_components, folds)
    found = []
    for key, table in rows(_same_day(days), group="hand").groupby(_SERIES, sort=False):
        if table["day"].nunique() >= 3:
            slope, intercept = np.polyfit(table["day"] / 30, table["r"], 1)
            rho, p = _spearman(table["day"].to_numpy(), table["r"].to_numpy())
            line = {"n": len(table), "slope": slope, "intercept": intercept, "rho": rho, "p": p}
            found.append(dict(zip(_SERIES, key, strict=True)) | line)
    if not found:
        raise MissingData("A trend needs recordings of one subject's hand on three days or more.")
    return pd.DataFrame(found)


def _spearman(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    # By permutation (exact up to 8 recordings): the usual approximation fails for so few.
    a, b = (stats.rankdata(v) - (len(v) + 1) / 2 for v in (x, y))
    norm = np.linalg.norm(a) * np.linalg.norm(b) or np.inf
    test = stats.permutation_test(
        (a,), lambda v, axis: (v * b).sum(axis) / norm, permutation_type="pairings",
        vectorized=True, n_resamples=40320, rng=0,
    )  # fmt: skip
    return test.statistic, test.pvalue


@makes("cross_day", "cross_day_tests")
def cross_day(
    sessions: Sequence[AnySession],
    *,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
) -> Tables:
    """Apply each hand model, unchanged, to every later recording of its series (Fig 3B).

    An electrode that is faulty on the later day is left out of the common average and of the sum.

    Returns
    -------
    Tables
        ``cross_day``: ``r`` with its 95% interval, per later recording, axis and days ``apart``;
        and the ``change`` in mean r from that day's own model, with its interval.
        ``cross_day_tests``: the paper's rank-sum test of the N same-day scores against each block
        of N of closest age. ``least_p`` is the smallest p that so few values could give.
    """
    days = decode(sessions, n_cycles, power, zscore, max_components, joint_components, folds)
    days, jobs = [day for day in days if "hand" in day.models], []
    for i, day in enumerate(days):
        earlier = [d for d in days[:i] if (d.subject, d.series) == (day.subject, day.series)]
        if models := [(day.day - d.day, d.models["hand"]) for d in earlier]:
            jobs.append({"source": sessions[day.number], "day": day, "models": models})
    parts = [part for job in run_jobs(_transfer, jobs, description="Cross-day") for part in job]
    later = stacked(parts, "It needs the hand on two days, with the same electrodes and amplifier.")
    tables = Tables()
    tables.update(cross_day=later, cross_day_tests=_blocks(_same_day(days), later))
    return tables


def _transfer(source: AnySession, day: Day, models: list[tuple[float, Model]]) -> list:
    session, new, found, layout = screen(source.open()), day.models["hand"], [], None
    for apart, old in models:
        if old.method.columns != new.method.columns:
            continue
        if layout != (needed := (old.channels, old.method.freqs)):
            try:
                (X, _, times, labels), layout = validation(session, old), needed
            except MissingData:
                continue
        # An electrode that is faulty today adds only a constant, which r ignores.
        coef = old.decoder.coef_[:, old.labels["electrode"].isin(labels["electrode"])]
        _, here, there = np.intersect1d(times["time"], new.observed.index, return_indices=True)
        observed, predicted = new.observed.iloc[there], (X @ coef.T.astype(X.dtype))[here]
        change = _paired(observed.to_numpy(), predicted.astype(float), new.predicted[there])
        found.append(score(observed, predicted).assign(apart=apart, **change, **day.label))
    return found


def _paired(truth: np.ndarray, old: np.ndarray, new: np.ndarray) -> dict[str, float]:
    """Return the difference in mean r, with an interval from leaving out each fifth of the time."""

    def change(kept: np.ndarray) -> float:
        return np.mean(correlation(truth[kept], old[kept]) - correlation(truth[kept], new[kept]))

    every = np.arange(len(truth))
    rest = [change(np.delete(every, fifth)) for fifth in np.array_split(every, 5)]
    value, half = change(every), stats.t.ppf(0.975, 4) * np.sqrt(4 * np.var(rest))
    return {"change": value, "change_low": value - half, "change_high": value + half}


def _blocks(same_day: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    found = []
    for key, table in later.groupby(_SERIES, sort=False):
        label = dict(zip(_SERIES, key, strict=True))
        same = rows(same_day, **label)["r"]
        table, n = table.sort_values("apart", kind="stable"), min(len(same), len(table))
        least = stats.ranksums(np.arange(len(same)), np.arange(n) + len(same)).pvalue
        for start in range(0, len(table), n):
            block = table.iloc[min(start, len(table) - n) :][:n]  # the last may overlap
            found.append(
                label
                | {"apart": block["apart"].mean(), "same": same.mean(), "cross": block["r"].mean()}
                | {"n": n, "least_p": least, "p": stats.ranksums(same, block["r"]).pvalue}
            )
    return pd.DataFrame(found)


def choices(
    sessions: Sequence[AnySession],
    *,
    widths: Sequence[float] = (7.0,),
    max_components: int = 60,
    folds: int = 10,
) -> pd.DataFrame:
    """Refit the first recording with each point that the paper leaves open decided another way.

    Parameters
    ----------
    widths : sequence of float
        The other wavelets to try, in cycles.

    Returns
    -------
    DataFrame
        Per ``choice`` and variable, ``r`` with its 95% interval, ``components`` and ``press``.
    """
    usual, found = Chao(max_components=max_components, inner_folds=folds), []
    source, _ = first_usable(sessions, lambda one: fit_days(one, usual, 0))
    changes: list[dict] = [{}, *({"n_cycles": width} for width in widths), {"power": True}]
    for change in [*changes, {"zscore": "matrix"}, {"shuffled_folds": True}]:
        method = usual.but(**change)
        (day,) = fit_days([source], method, 0)
        (model,) = day.models.values()
        found.append(
            score(model.observed, model.predicted).assign(
                choice=method.variant if change else "as used here",
                components=model.decoder.n_components_,
                press=model.decoder.press_.min() / (model.n_train * model.observed.shape[1]),
                **day.label,
            )
        )
    return pd.concat(found, ignore_index=True)


def planted_recovery(
    sessions: Sequence[AnySession],
    *,
    strengths: Sequence[float] = (0.0, 0.25, 0.5, 1.0, 2.0),
    plantings: int = 3,
    duration: float = 900.0,
    reach_rate: float = 4.6,
    planted_components: int = 60,
    folds: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Plant invented reaches in the first recording, and decode them, if none has kinematics.

    The results count as simulated. See :func:`lfpcomp.simulate.plant_movement` for the signal,
    and :class:`Settings` for the sizes.

    Returns
    -------
    DataFrame
        ``r`` with its 95% interval, per ``planting``, ``strength`` and axis.
    """
    if any(over_sessions(_tracked, sessions[:1])) or any(over_sessions(_tracked, sessions)):
        raise MissingData("A signal is planted only in recordings that have no kinematics.")
    jobs = [
        {"place": i / max(plantings - 1, 1), "seed": seed * plantings + i} for i in range(plantings)
    ]
    method = Chao(max_components=planted_components, inner_folds=folds)
    recording = {"source": sessions[0], "duration": duration, "reach_rate": reach_rate}
    shared = {**recording, "method": method, "strengths": strengths}
    parts = run_jobs(_plant, jobs, shared=shared, description="Plantings")
    return pd.concat([t.assign(planting=i) for i, t in enumerate(parts)], ignore_index=True)


def _tracked(session: Session) -> bool:
    return session.kinematics is not None


def _excerpt(session: Session, duration: float, place: float) -> Session:
    """Return ``duration`` seconds, from ``place`` (0 to 1) along the longest unbroken stretch."""
    sfreq = session.sfreq
    start, end = max(session.segments, key=lambda bounds: bounds[1] - bounds[0])
    if end - start < 30 or sfreq <= 2 * BAND[1]:
        raise MissingData(
            f"{session.name} has no kinematics, and planting a signal needs 30 unbroken seconds "
            f"sampled above {2 * BAND[1]:g} Hz."
        )
    duration, names = min(duration, end - start), Chao().usable_channels(session, []).channels
    first = round((start + place * (end - start - duration)) * sfreq)
    data = session.need("raw").get_data(names, first, first + int(duration * sfreq))
    raw = make_raw(data, sfreq, names, kind="ecog")
    return replace(session, raw=raw, gaps=session.gaps[:0], picks=tuple(names))


def _plant(
    source: AnySession,
    method: Chao,
    strengths: Sequence[float],
    duration: float,
    reach_rate: float,
    place: float,
    seed: int,
) -> pd.DataFrame:
    background, found = _excerpt(source.open(), duration, place), []
    for strength in strengths:
        planted = plant_movement(background, strength, reach_rate=reach_rate, seed=seed)
        model = fit_model(planted, first_design(planted, method))
        found.append(score(model.observed, model.predicted).assign(strength=strength))
    return pd.concat(found)
