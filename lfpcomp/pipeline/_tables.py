"""The tables behind the report's figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import MissingData
from ..evaluation import Evaluation, evaluate
from ..evaluation.directions import Fold, score_folds
from ..features.subbands import band_name
from ..methods import Auto, Chao, Design, FlintTargets, Ince
from ..methods.targets import trainable
from ..session import Session
from .options import Plan

_ENDS = np.arange(-4, 11, 2) / 10  # seconds from onset, of the time course's windows
_POINTS = 1200  # along the time axis


def for_figures(
    result: Evaluation, once: list[Fold], sessions: Sequence[Session], plan: Plan
) -> dict[str, pd.DataFrame]:
    """Return what one method's figures draw."""
    design, method = result.design, result.design.method
    if method.target == "trajectory":
        return _weights(result)
    tables = {"confusion": result.confusion}
    if isinstance(method, Auto):
        tables["views"] = pd.concat(
            pd.DataFrame({"fold": fold, "view": decoder.views_, "weight": decoder.weights_})
            for fold, decoder in enumerate(result.decoders)
        )
    elif isinstance(method, FlintTargets):
        n = len(design.labels)
        tables["features"] = pd.concat(
            design.labels.assign(
                fold=fold, weight=np.bincount(fit.details["selected"], minlength=n)
            )
            for fold, fit in enumerate(result.fits)
        )
    elif isinstance(method, Ince):
        each = {
            name: [f.details["each"][name] for f in result.fits] for name in method.candidates()
        }
        tables["bands"] = pd.concat(
            score_folds(design.y, result.folds, each[name]).assign(band=name) for name in each
        )
        tables["waveforms"] = _waveforms(design)
        tables |= _time_course(design, once, sessions, plan)
    return tables


def _weights(result: Evaluation) -> dict[str, pd.DataFrame]:
    design, tables, labels = result.design, {}, result.design.labels
    if isinstance(design.method, Chao):
        sizes = [np.abs(decoder.weights_).mean(axis=0) for decoder in result.decoders]
        tables["press"] = pd.concat(
            (
                pd.DataFrame({"press": d.press_ / design.y[train].size, "r2": d.r2_}).assign(
                    components=np.arange(len(d.r2_)) + 1, fold=fold
                )
                for fold, (d, (train, _)) in enumerate(
                    zip(result.decoders, result.folds, strict=True)
                )
            ),
            ignore_index=True,
        )
    else:
        sizes = [_cascade_weights(decoder, len(labels)) for decoder in result.decoders]
        lags = pd.DataFrame({"lag": design.method.step * np.arange(result.decoders[0].n_lags)})
        labels = labels[["electrode", "band"]].merge(lags, how="cross")
    weights = [labels.assign(fold=fold, weight=size) for fold, size in enumerate(sizes)]
    return tables | {"weights": pd.concat(weights)}


def _cascade_weights(decoder: Any, n_features: int) -> np.ndarray:
    weights, sizes = np.zeros((n_features, decoder.n_lags)), np.abs(decoder.coef_)
    totals = sizes.sum(axis=(1, 2), keepdims=True)
    weights[decoder.selected_] = (sizes / np.where(totals > 0, totals, 1)).mean(axis=0)
    return weights.ravel()


def _time_course(
    design: Design, folds: list[Fold], sessions: Sequence[Session], plan: Plan
) -> dict[str, pd.DataFrame]:
    """Slide the window through the lowest and highest bands. A window is named by its end."""
    method: Any = design.method
    length = method.window[1] - method.window[0]
    bands = list(dict.fromkeys([method.bands[0], method.bands[-1]]))
    ends = _ENDS
    for session in sessions:
        times = session.need("trials")["onset"].to_numpy(float)[:, None] + ends
        ends = ends[session.covers(times - length, times + 0.01).mean(axis=0) >= 0.8]
    if len(ends) < 2:
        return {}
    tables, keys = [], ["recording", "onset"]
    try:
        recipe = method.but(bands=bands, window=(ends[0] - length, ends[-1]))
        wide = recipe.design(sessions[0], test=sessions[1:])
        places = wide.rows[keys].reset_index().drop_duplicates(keys)
        row = design.rows[keys].merge(places, how="left")["index"].fillna(-1).to_numpy(int)
        own = [(row[a][row[a] >= 0], row[b][row[b] >= 0]) for a, b in folds]
        own = [(trainable(wide.y, train), test) for train, test in own if len(test)]
        for end in ends:
            for band in bands:
                part = Ince.crop(wide, (end - length, end), [band])
                scores = evaluate(part, own, n_jobs=plan.workers).scores
                tables.append(scores.assign(band=band_name(band), time=end))
    except (MissingData, ValueError) as reason:  # a figure must not cost the score
        plan.notes.append(f"The accuracy of other windows is not drawn. {reason}")
        return {}
    return {"time_course": pd.concat(tables)}


def _waveforms(design: Design) -> pd.DataFrame:
    """Return each direction's mean in the lowest band, on the channel where they differ most."""
    X, y, directions = design.X[:, 0], design.y, np.unique(design.y)
    means = np.array([X[y == direction].mean(axis=0, dtype=float) for direction in directions])
    spread = X.var(axis=0, dtype=float).mean(axis=-1)
    channel = np.argmax(means.var(axis=0).mean(axis=-1) / np.where(spread > 0, spread, np.inf))
    times = np.linspace(*design.recipe.span, X.shape[-1] + 1)[1:]
    parts = []
    for direction, mean in zip(directions, means[:, channel], strict=True):
        own = X[y == direction, channel]
        sem = own.std(axis=0, dtype=float) / np.sqrt(max(len(own) - 1, 1))
        parts.append(
            pd.DataFrame({"direction": direction, "time": times, "mean": mean, "sem": sem})
        )
    return pd.concat(parts).assign(channel=design.channels[channel])


def timeline(sessions: Sequence[Session], design: Design) -> pd.DataFrame:
    """Return each recording's signal, movement, trials and gaps as ``part``, ``time``, ``value``.

    A gap's ``value`` is its end.
    """
    tables = []
    for number, session in enumerate(sessions):
        parts = [_size(session, design.recipe.source)]
        if session.kinematics is not None:
            table = session.kinematics.sort_values("time")
            table = table[:: 1 + len(table) // (4 * _POINTS)].set_index("time").iloc[:, :3]
            for name, values in ((table - table.mean()) / table.std()).items():
                columns = {"time": table.index, "value": values.to_numpy(), "name": name}
                parts.append(pd.DataFrame(columns).assign(part="movement"))
        if session.trials is not None:
            onset, rows = session.trials["onset"], design.rows[design.rows["recording"] == number]
            used = onset.isin(rows.get("onset", onset))
            trials = pd.DataFrame({"time": onset, "value": session.trials["direction"] % 360})
            parts.append(trials.assign(part="trial", name=np.where(used, "used", "dropped")))
        parts.append(pd.DataFrame(session.gaps, columns=["time", "value"]).assign(part="gap"))
        parts = [part for part in parts if len(part)]
        tables.append(pd.concat(parts).assign(recording=number, session=session.name))
    return pd.concat(tables)


def _size(session: Session, source: str) -> pd.DataFrame:
    """Return the spike count, or the deviation of up to 16 channels, in even bins of time."""
    if source == "spikes":
        spikes = session.need("spikes")
        grain = spikes.resolution or 0.05
        width = grain * np.ceil(session.duration / _POINTS / grain)
        size, name = spikes.counts(np.arange(0, session.duration, width)).sum(axis=0), "spikes"
    else:
        n = max(8, session.need("raw").n_times // _POINTS)
        rows = (
            session.data([one])[0] for one in session.channels[:: 1 + len(session.channels) // 17]
        )
        size = np.mean([x[: len(x) // n * n].reshape(-1, n).std(axis=1) for x in rows], axis=0)
        width, name = n / session.sfreq, "deviation"
    times = (np.arange(len(size)) + 0.5) * width
    size = np.where(session.covers(times, times), size, np.nan) / (np.nanmean(size) or 1)
    return pd.DataFrame({"part": "signal", "name": name, "time": times, "value": size})
