"""The tables behind the report's figures."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..evaluation import Evaluation, evaluate
from ..evaluation.directions import Fold
from ..methods import Design
from ..methods.targets import trainable
from ..session import Session
from ._plan import Plan

_POINTS = 1200  # along the time axis


def for_figures(
    result: Evaluation, once: list[Fold], sessions: Sequence[Session], plan: Plan
) -> dict[str, pd.DataFrame]:
    """Return what one method's figures draw. ``once`` is one pass of the folds."""
    design = result.design
    tables = dict(design.method.report_tables(design, result.fits))
    if plan.target == "trajectory":
        return tables
    try:
        windows = list(_window_scores(design, once, sessions, plan))
    except ValueError as reason:  # a figure must not cost the score
        plan.notes.append(f"The accuracy of other windows is not drawn. {reason}")
        windows = []
    tables = {"confusion": result.confusion} | tables
    return tables | {"time_course": pd.concat(windows)} if windows else tables


def _window_scores(
    design: Design, folds: list[Fold], sessions: Sequence[Session], plan: Plan
) -> Iterator[pd.DataFrame]:
    """Score each of the method's sliding windows on those trials of the folds that it has."""
    keys, mapped = ["recording", "onset"], None
    for labels, window in design.method.sliding_windows(design, sessions):
        if mapped is None:
            places = window.rows[keys].reset_index().drop_duplicates(keys)
            row = design.rows[keys].merge(places, how="left")["index"].fillna(-1).to_numpy(int)
            mapped = [(row[a][row[a] >= 0], row[b][row[b] >= 0]) for a, b in folds]
            mapped = [(trainable(window.y, train), test) for train, test in mapped if len(test)]
        yield evaluate(window, mapped, n_jobs=plan.workers).scores.assign(**labels)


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
