"""What the weights say about electrodes, frequencies and lags (Figs 4, 5C, S1 and S2)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import MissingData
from ..study import Tables, makes
from . import _weights
from ._fits import (
    Day,
    each_model,
    on_fits,
    stacked,
)


@makes("contributions", "contrasts")
@on_fits
def contributions(
    days: Sequence[Day],
    *,
    areas: Sequence[str] = ("PM", "PMd", "PMv", "M1"),
    band: tuple[float, float] = (40.0, 90.0),
    recent: float = 0.5,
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
    series, tables = _weights.by_series(days), Tables()
    tables["contributions"] = pd.concat(map(_weights.contributions, series), ignore_index=True)
    with tables.attempt("contrasts"):
        ratios = [t for one in series for t in _weights.contrasts(one, areas, band, recent)]
        tables["contrasts"] = stacked(ratios, "Every predictor lies on one side of each contrast.")
    return tables


@makes("weight_pairs", "weight_days", "weight_variables")
@on_fits
def weight_correlations(
    days: Sequence[Day],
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


@makes("example_factors", "example_weights")
@on_fits
def example_model(days: Sequence[Day], *, factors: int = 4) -> Tables:
    """Return the first recording's leading latent factors and its weights (Figs S1 and S2).

    Returns
    -------
    Tables
        A ``value`` per ``electrode``, ``frequency`` and ``lag``. ``example_factors`` holds the
        loadings of up to ``factors`` components, and ``example_weights`` each variable's weights
        between z-scores; ``name`` says which.
    """
    day, _, model = next(each_model(days))
    loadings = model.decoder.loadings_[:factors]
    # A component's sign is arbitrary, so its largest loading is shown as positive.
    named = {
        f"factor {number}": loading * np.sign(loading[np.argmax(abs(loading))])
        for number, loading in enumerate(loadings, 1)
    }
    weights = dict(zip(model.observed, model.decoder.weights_, strict=True))
    tables = Tables()
    for table, columns in (("example_factors", named), ("example_weights", weights)):
        each = [model.labels.assign(name=name, value=values) for name, values in columns.items()]
        tables[table] = pd.concat(each, ignore_index=True).assign(**day.label)
    return tables
