"""Folds for any design, in which no test row shares a sample with a training row."""

import numpy as np

from ..errors import MissingData
from ..io import count, listing
from ..methods.design import Design
from ..methods.targets import trainable
from .continuous import contiguous_folds
from .directions import Fold, direction_folds


class Folds(list[Fold]):
    """A list of (training, test) indices, with a ``description`` and ``notes`` on what gave way."""

    description: str = "the folds given"
    notes: tuple[str, ...] = ()


def make_folds(
    design: Design,
    n_folds: int | None = None,
    *,
    repeats: int = 1,
    contiguous: bool = False,
    seed: int = 0,
    span: tuple[float, float] | None = None,
) -> Folds:
    """Split a design's rows for cross-validation, or once if it has a test recording.

    Parameters
    ----------
    design : Design
    n_folds : int, optional
        By default 10, or 5 for Chao; fewer if the rows are few.
    repeats : int
        Of the shuffled, stratified folds of trials.
    contiguous : bool
        Take trials in time order, unshuffled. A trajectory's folds always are.
    seed : int
    span : (float, float), optional
        Seconds around onset that a trial uses, if the folds must suit a wider window too.
    """
    notes: list[str] = []
    if design.rows["test"].any():
        folds = Folds([(design.training, np.flatnonzero(design.rows["test"]))])
        folds.description = "train on one recording, test on the other"
    elif design.recipe.target == "trajectory":
        recipe, n_rows = design.recipe, len(design.y)
        n_folds = n_folds or max(2, min(getattr(recipe, "n_folds", 10), n_rows // 30))
        margin = int(-recipe.span[0] / recipe.step + 1e-9)
        folds = Folds(contiguous_folds(n_rows, n_folds, margin=margin))
        folds.description = f"{n_folds} contiguous folds in time order"
    else:
        start, end = span or design.recipe.span
        folds = _trial_folds(design, n_folds or 10, repeats, contiguous, seed, end - start, notes)
    folds.notes = tuple(notes)
    return folds


def _trial_folds(
    design: Design,
    n_folds: int,
    repeats: int,
    contiguous: bool,
    seed: int,
    length: float,
    notes: list[str],
) -> Folds:
    y, rows = design.y, np.arange(len(design.y))
    times = design.rows[getattr(design.recipe, "event", "onset")].to_numpy(float)
    if "uncut_onset" in design.rows:  # epochs laid end to end may have overlapped before
        times = design.rows["uncut_onset"].fillna(design.rows["onset"]).to_numpy(float)
    recording = design.rows["recording"].to_numpy()
    if contiguous:
        tests = np.array_split(np.lexsort((times, recording)), min(n_folds, len(y)))
        description = f"{len(tests)} contiguous folds in time order"
    else:
        n_splits = min(n_folds, int(np.unique(y, return_counts=True)[1].max()))
        if n_splits < n_folds:
            notes.append(f"No direction has {n_folds} trials, so {n_splits} folds were used.")
        pairs = direction_folds(y, n_splits=n_splits, n_repeats=repeats, seed=seed)
        tests = [test for _, test in pairs]
        description = f"{repeats} x {n_splits}-fold stratified cross-validation"

    clock = times + recording * (np.ptp(times) + 2 * length)  # recordings lie far apart
    overlaps = np.abs(clock[:, None] - clock) < length - 1e-9
    if crowded := int((overlaps.sum(axis=1) > 1).sum()):
        notes.append(
            f"The windows of {count(crowded, 'trial')} overlap another's. No decoder was trained "
            "on a trial that overlaps one it was tested on."
        )
    folds = Folds((trainable(y, rows[~overlaps[test].any(axis=0)]), test) for test in tests)
    for number, (train, test) in enumerate(folds):
        if len(set(y[train])) < 2:
            cause = "--strict needs directions mixed in time" if contiguous else "Shorten --window"
            raise MissingData(
                f"Without the trials of fold {number} and those that overlap them, fewer than two "
                f"directions are left to train on. {cause}."
            )
        if absent := sorted(set(y[test].tolist()) - set(y[train].tolist())):
            notes.append(
                f"Fold {number} has under two training trials at {listing(absent)}°, "
                "so those directions count as errors there."
            )
    folds.description = description
    return folds
