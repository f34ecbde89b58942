"""The contest of direction decoders, cross-validated and on an official test split."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import make_folds
from ...evaluation.contest import widest
from ...features.fir import Band
from ...session import AnySession
from ...stats import balanced_accuracy, binomial_interval
from ..choose import first_usable, reaching
from ..study import makes
from .contestants import FEWEST, direction_designs, held_out, sized_for, training_designs
from .settings import AUTO
from .standings import PARTS, answers, fold_scores, played, standings


@makes(*(f"direction_{part}" for part in PARTS), "example_predictions")
def directions(
    sessions: Sequence[AnySession],
    *,
    window: Band | None = None,
    trial_folds: int = 5,
    repeats: int = 1,
    shares: Sequence[float] = (0.25, 0.5),
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Cross-validate the direction decoders on the first recording that allows it.

    Parameters
    ----------
    sessions : list of Session
    window : (float, float), optional
        Seconds from movement onset. By default each method takes its own.
    trial_folds, repeats : int
        Of the stratified folds.
    shares : sequence of float
        Fractions of each training set, for the learning curves. They get one repeat.
    seed : int
    """
    designs = first_usable(reaching(sessions), partial(training_designs, window=window))
    y, rng = designs[AUTO].y, np.random.default_rng(seed)
    folds = make_folds(designs[AUTO], trial_folds, repeats=repeats, seed=seed, span=widest(designs))
    curves = []
    mixed = [(rng.permutation(train), test) for train, test in folds[: len(folds) // repeats]]
    for share in (share for share in shares if share < 1):
        fewer = [(_share_of(y, train, share), test) for train, test in mixed]
        entries = {name: (sized_for(d, fewer[0][0]), fewer) for name, d in designs.items()}
        curves.append(fold_scores(played(entries)).assign(share=share))
    full = played({name: (design, folds) for name, design in designs.items()}, keep_decoders=True)
    table = pd.concat([*curves, fold_scores(full).assign(share=1.0)])
    table = table.assign(amount=table["n_train"], chance=1 / len(np.unique(y)))
    tables = standings("direction", table, full)
    windows = {name: "{:g} to {:g}".format(*d.recipe.window) for name, d in designs.items()}
    tables["direction_scores"]["window"] = tables["direction_scores"]["method"].map(windows)
    return tables | {"example_predictions": answers(full)}


def _share_of(y: np.ndarray, train: np.ndarray, share: float) -> np.ndarray:
    groups = [train[y[train] == direction] for direction in np.unique(y[train])]
    return np.sort(np.concatenate([g[: max(FEWEST, round(share * len(g)))] for g in groups]))


def test_split(sessions: Sequence[AnySession]) -> pd.DataFrame:
    """Fit each decoder on the official training trials, and score it once on the test trials.

    It has no setting, so that none can be searched on those trials. ``mean`` is the accuracy, and
    ``balanced`` its mean over directions, with a permutation ``p``.
    """
    designs = first_usable(reaching(sessions), direction_designs)
    held = held_out(designs[AUTO])
    if not held.any():
        raise MissingData("This data set has no official test split.")
    train, test = np.flatnonzero(~held), np.flatnonzero(held)
    entries = {name: (sized_for(d, train), [(train, test)]) for name, d in designs.items()}
    counts, rows = np.unique(designs[AUTO].y[test], return_counts=True)[1], []
    for method, trials in answers(played(entries)).groupby("method", sort=False):
        hits = int((trials["direction"] == trials["predicted"]).sum())
        even = balanced_accuracy(trials["direction"], trials["predicted"], n_permutations=1999)
        low, high = binomial_interval(hits, len(trials))
        rows.append([method, hits / len(trials), low, high, even.value, even.p])
    table = pd.DataFrame(rows, columns=["method", "mean", "low", "high", "balanced", "p"])
    sizes = {"n_train": len(train), "n_test": len(test)}
    return table.assign(chance=1 / len(counts), constant=counts.max() / len(test), **sizes).round(6)
