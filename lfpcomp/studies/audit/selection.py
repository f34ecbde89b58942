"""DEMONSTRATIONS of choosing a window or features with the test trials: wrong on purpose."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...evaluation import evaluate, make_folds, run_jobs
from ...evaluation.directions import Fold
from ...features.subbands import DELTA
from ...methods import Design, FlintTargets, Ince
from ...methods.baselines import LevelLDA, slowest_band
from ...methods.targets import inner_folds
from ...session import AnySession
from ..choose import (
    first_usable,
    reaching,
    training_trials,
)
from .designs import prepared, slow_design
from .filter_leak import on_record

_INNER_FOLDS = 3


def _accuracies(design: Design, folds: Sequence[Fold]) -> np.ndarray:
    fits = evaluate(design, folds).fits
    return np.array([np.mean(fit.predicted == design.y[fit.rows]) for fit in fits])


def _draw(
    both: Callable, design: Design, n_folds: int, repeats: int, seed: int, draw: int
) -> pd.DataFrame:
    if draw:
        shuffled = np.random.default_rng([seed, draw]).permutation(design.y)
        design, repeats = replace(design, y=shuffled), 1
    folds = make_folds(design, n_folds, repeats=repeats, seed=seed)
    scores = both(design, folds)
    if draw:  # shuffles are independent, so they need no correction for shared training trials
        return scores.mean().to_frame().T.assign(labels="scrambled", fold=draw, ratio=0.0)
    ratio = sum(len(test) for _, test in folds) / sum(len(train) for train, _ in folds)
    return scores.assign(labels="true", fold=range(len(folds)), ratio=ratio)


def _true_and_scrambled(
    both: Callable, design: Design, n_shuffles: int, **shared: int
) -> pd.DataFrame:
    """Run a demonstration on the true labels (a row per fold) and on shuffles (a row for each)."""
    jobs = [{"draw": draw} for draw in range(n_shuffles + 1)]
    arguments = {"both": both, "design": design, **shared}
    found = run_jobs(_draw, jobs, shared=arguments, description="Shuffles")
    return pd.concat(found, ignore_index=True).assign(chance=1 / len(np.unique(design.y))).round(6)


def window(
    sessions: Sequence[AnySession],
    *,
    n_windows: int = 15,
    n_folds: int = 5,
    repeats: int = 1,
    n_shuffles: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Report the window that does best on the test folds, or choose it inside each training set.

    The windows end 0.1 s apart from -0.4 s, as Ince's do. They last 1 s, or 0.2 s where the epochs
    are short, and those off the record are left out. The decoder is LDA on each channel's mean.
    """
    session = first_usable(reaching(sessions), partial(prepared, most_units=100))
    length = 1.0 if slowest_band(session) == DELTA else 0.2
    ends = on_record(session, [(step - 4) / 10 for step in range(n_windows)], length)
    design = LevelLDA.on(slow_design(session, (ends[0] - length, ends[-1]), "zero"))
    del session
    both = partial(_best_window, windows=[(end - length, end) for end in ends])
    folds = {"n_folds": n_folds, "repeats": repeats, "seed": seed}
    return _true_and_scrambled(both, design, n_shuffles, **folds)


def _best_window(design: Design, folds: list[Fold], windows: list) -> pd.DataFrame:
    designs = [Ince.crop(design, own) for own in windows]
    outer = np.array([_accuracies(own, folds) for own in designs])
    flawed = outer[outer.mean(axis=1).argmax()]  # the deliberate mistake
    sound = []
    for scores, (train, _) in zip(outer.T, folds, strict=True):
        if not (inner := inner_folds(design.y, train, _INNER_FOLDS)):
            raise MissingData("Too few trials in some direction to choose a window in training.")
        sound.append(scores[np.argmax([_accuracies(own, inner).mean() for own in designs])])
    return pd.DataFrame({"flawed": flawed, "sound": sound})


def ranking(
    sessions: Sequence[AnySession],
    *,
    n_kept: int = 40,
    n_folds: int = 5,
    repeats: int = 1,
    n_shuffles: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Choose the ``n_kept`` features of Flint's target decoder on all trials, or in each fold."""
    method = FlintTargets(n_features=n_kept)
    design = first_usable(reaching(sessions), lambda s: method.design(training_trials(s.open())))
    folds = {"n_folds": n_folds, "repeats": repeats, "seed": seed}
    return _true_and_scrambled(_ranked_outside, design, n_shuffles, **folds)


def chosen_on(design: Design, rows: np.ndarray) -> Design:
    """Return only the features that the design's decoder keeps when it is fitted on these rows."""
    (decoder,) = evaluate(design, [(rows, rows)], keep_decoders=True).decoders
    kept = decoder.selected_
    return replace(design, X=design.X[:, kept], labels=design.labels.iloc[kept])


def _ranked_outside(design: Design, folds: list[Fold]) -> pd.DataFrame:
    leaky = chosen_on(design, design.training)  # the deliberate mistake
    return pd.DataFrame({"flawed": _accuracies(leaky, folds), "sound": _accuracies(design, folds)})
