"""Folds for any design, in which no test row shares a sample with a training row."""

import numpy as np

from ..errors import MissingData
from ..io import count, listing
from ..methods.design import Design
from ..methods.targets import trainable
from .directions import Fold, direction_folds


class Folds(list[Fold]):
    """A list of (training, test) indices, with a ``description`` and ``notes`` on what gave way."""

    description: str = "the folds given"
    notes: tuple[str, ...] = ()
    #: The :func:`row_keys` and ``y`` of the design that :func:`make_folds` was given.
    _made_for: tuple[np.ndarray, np.ndarray] | None = None

    def check(self, design: Design) -> None:
        """Raise if the indices were made for other trials or times than this design's."""
        if self._made_for is None:
            return
        keys, y = self._made_for
        # Shuffled labels, or shifted onsets, leave the rows the same.
        if not (np.array_equal(keys, row_keys(design)) or np.array_equal(y, design.y)):
            rows = "trials" if design.recipe.target == "direction" else "times"
            raise ValueError(
                f"The folds were made for a design of {len(y)} {rows}, and this one has "
                f"{len(design.y)} that are not the same. Use lfpcomp.compare, which keeps the "
                f"{rows} that every method can use, or make folds for this design."
            )


def row_keys(design: Design) -> np.ndarray:
    """Return each row's recording, and its onset or time in microseconds; shape (rows, 2)."""
    seconds = design.rows["onset" if design.recipe.target == "direction" else "time"]
    return np.column_stack([design.rows["recording"], np.round(seconds.to_numpy(float) * 1e6)])


def contiguous_folds(
    n_rows: int, n_folds: int = 10, *, margin: int = 2
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the training and test rows of each fold; usable as scikit-learn's ``cv``.

    ``margin`` rows on each side of the test block go unused. Two are enough that no 256 ms
    window, taken every 100 ms, shares a sample with one on the other side.
    """
    if n_folds < 2 or margin < 0:
        raise ValueError(
            f"Give 2 or more folds and a margin of 0 or more, not {n_folds}, {margin}."
        )
    if n_rows < n_folds:
        raise MissingData(f"{n_rows} rows cannot make {n_folds} folds. Use fewer folds.")
    rows = np.arange(n_rows)
    return [
        (rows[(rows < test[0] - margin) | (rows > test[-1] + margin)], test)
        for test in np.array_split(rows, n_folds)
    ]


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
    folds.notes, folds._made_for = tuple(notes), (row_keys(design), design.y)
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
