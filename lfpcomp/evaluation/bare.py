"""Cross-validation of a bare direction decoder on arrays."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.model_selection import check_cv

from ..decoders.codes import wrap_directions
from ..decoders.covariances import Covariances
from ..decoders.csp_ecoc import CSPECOC, Split
from ..errors import DataWarning
from .directions import Fold, direction_folds, score_folds
from .runner import run_jobs

_BATCH = 10  # folds in one job


def predict_folds(
    decoder: Any, X: ArrayLike, y: ArrayLike, folds: Sequence[Fold], *, n_jobs: int | None = None
) -> list[np.ndarray]:
    """Fit a copy of ``decoder`` on each fold, and return the directions it gives the test trials.

    Parameters are as in :func:`cross_validate_directions`; ``folds`` lists index pairs.
    """
    X = np.asarray(X)
    y = wrap_directions(y, len(X))
    shared: dict[str, Any] = {"decoder": clone(decoder), "y": y}
    if type(decoder) is CSPECOC:
        function: Any = _predict_all_bands
        shared["bands"] = decoder.covariances(X)
    else:
        function, shared["X"] = _predict, X
    size = _BATCH if len(folds) >= 4 * _BATCH else _BATCH // 2
    jobs = [{"folds": folds[first : first + size]} for first in range(0, len(folds), size)]
    parts = run_jobs(function, jobs, shared=shared, n_jobs=n_jobs, description="Folds")
    return [predicted for part in parts for predicted in part]


def _predict(decoder: Any, X: np.ndarray, y: np.ndarray, folds: Sequence[Fold]) -> list[np.ndarray]:
    # scikit-learn takes 22.5 for a regression target, so such directions go in as class numbers.
    classes, labels = np.unique(y, return_inverse=True)
    if np.all(classes == np.round(classes)) or "CSPECOC(" in repr(decoder):
        return [clone(decoder).fit(X[train], y[train]).predict(X[test]) for train, test in folds]
    return [classes[clone(decoder).fit(X[a], labels[a]).predict(X[b])] for a, b in folds]


def _predict_all_bands(
    decoder: CSPECOC, bands: list[Covariances], y: np.ndarray, folds: Sequence[Fold]
) -> list[np.ndarray]:
    variants = {"all": (range(len(bands)), decoder.groups)}
    return predict_variants(decoder, dict(enumerate(bands)), y, folds, variants)["all"]


def predict_variants(
    decoder: CSPECOC,
    blocks: Mapping[Any, Covariances],
    y: np.ndarray,
    folds: Sequence[Fold],
    variants: Mapping[Any, tuple[Sequence[Hashable], bool]],
) -> dict[Any, list[np.ndarray]]:
    """Cross-validate several CSPECOC variants. Those with one code share each block's CSP.

    Parameters
    ----------
    decoder : CSPECOC
        Supplies the number of filters, the shrinkage and the voting.
    blocks : dict of Covariances
        For instance one per band and area.
    y : ndarray, shape (trials,)
        Degrees in [0, 360).
    folds : list of (ndarray, ndarray)
    variants : dict
        For each name: the blocks whose features are joined, and whether group contrasts vote.

    Returns
    -------
    dict
        For each variant, each fold's decoded directions.
    """
    predicted: dict[Any, list[np.ndarray]] = {name: [] for name in variants}
    numbers = {key: number for number, key in enumerate(blocks)}
    numbered: dict[tuple[int, str], Any] = {
        (numbers[key], "all"): (np.arange(b.n_channels), b) for key, b in blocks.items()
    }
    for groups in {groups for _, groups in variants.values()}:
        sets = {
            name: [numbers[key] for key in chosen]
            for name, (chosen, grouped) in variants.items()
            if grouped == groups
        }
        for train, test in folds:
            split = Split.of(y, train, test, groups=groups)
            for name, (_, scores) in decoder.fit_sets(numbered, split, sets).items():
                predicted[name].append(split.classes[scores.argmax(axis=1)])
    return predicted


def cross_validate_directions(
    decoder: Any, X: ArrayLike, y: ArrayLike, *, cv: Any = None, n_jobs: int | None = None
) -> pd.DataFrame:
    """Score a direction decoder on held-out trials.

    Parameters
    ----------
    decoder : estimator
        Any classifier. For :class:`~lfpcomp.decoders.CSPECOC`, folds share the covariances.
    X : array-like, shape (trials, ...)
    y : array-like, shape (trials,)
        Degrees.
    cv : int, splitter or list of index pairs, optional
        By default the papers' stratified 10 x 10 folds, with a fixed seed.
    n_jobs : int, optional
        Processes; -1 is one per core. The scores do not depend on it.

    Returns
    -------
    DataFrame
        A row per fold, with ``fold``, ``n_train``, ``n_test``, ``accuracy`` and
        ``circular_correlation``. The last is NaN where every prediction lies on one axis;
        :func:`summarise` counts such folds.
    """
    X = np.asarray(X)
    y = wrap_directions(y, len(X))
    if cv is None:
        folds = direction_folds(y)
    else:
        labels, trials = np.unique(y, return_inverse=True)[1], np.arange(len(y))
        splits = check_cv(cv, labels, classifier=True).split(X, labels)
        folds = [(trials[train], trials[test]) for train, test in splits]
    scores = score_folds(y, folds, predict_folds(decoder, X, y, folds, n_jobs=n_jobs))
    if undefined := scores["circular_correlation"].isna().sum():
        warnings.warn(
            f"The circular correlation is undefined in {undefined} of {len(scores)} folds, where "
            "the directions lie on one axis. Averages drop those folds.",
            DataWarning,
            stacklevel=2,
        )
    return scores
