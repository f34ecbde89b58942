"""One recording's accuracy under each reading of what the paper leaves open."""

from collections.abc import Sequence

import pandas as pd

from ...methods import Chao
from ...session import AnySession
from ._fits import (
    first_usable,
    fit_days,
    score,
)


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
    usual, scores = Chao(max_components=max_components, inner_folds=folds), []
    source, _ = first_usable(sessions, lambda one: fit_days(one, usual, 0))
    changes: list[dict] = [{}, *({"n_cycles": width} for width in widths), {"power": True}]
    for change in [*changes, {"zscore": "matrix"}, {"shuffled_folds": True}]:
        method = usual.but(**change)
        (day,) = fit_days([source], method, 0)
        (model,) = day.models.values()
        scores.append(
            score(model.observed, model.predicted).assign(
                choice=method.variant if change else "as used here",
                components=model.decoder.n_components_,
                press=model.decoder.press_.min() / (model.n_train * model.observed.shape[1]),
                **day.label,
            )
        )
    return pd.concat(scores, ignore_index=True)
