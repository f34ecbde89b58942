"""How well each recording is decoded by a model of its own (Figs 2 and 5)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...stats import stretch_scores
from ..study import Tables, makes
from ._fits import (
    Day,
    Model,
    correlation,
    each_model,
    on_fits,
    score,
)


@makes("scores", "press", "chance", "example_traces")
@on_fits
def accuracy(
    days: Sequence[Day],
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
    parts: dict[str, list[pd.DataFrame]] = {"scores": [], "press": [], "chance": []}
    traces: dict[str, pd.DataFrame] = {}
    for day, group, model in each_model(days):
        made = {
            "scores": _scores(model).assign(signal=day.signal, simulated=day.simulated),
            "press": _press(model),
            "chance": _chance(model),
        }
        for name, table in made.items():
            parts[name].append(table.assign(group=group, **day.label))
        if group not in traces or traces[group]["variable"].nunique() < model.observed.shape[1]:
            traces[group] = _traces(model).assign(group=group, **day.label)
    tables = Tables()
    tables.update({name: pd.concat(each, ignore_index=True) for name, each in parts.items()})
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
        electrodes=len(model.channels),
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
