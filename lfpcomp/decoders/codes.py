"""Code matrices: which classes each binary classifier tells apart."""

import warnings
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import column_or_1d

from ..errors import DataWarning


def direction_code(n_directions: int = 8, *, groups: bool = True) -> np.ndarray:
    """Return the code matrix of Ince et al. (2009) for evenly spaced directions.

    Parameters
    ----------
    n_directions : int
        Row ``k`` is the direction ``360 * k / n_directions`` degrees.
    groups : bool
        After the pairs, add each run of 2 to ``n_directions / 2`` neighbours against the
        opposite run. That needs an even number of directions.

    Returns
    -------
    ndarray of int, shape (n_directions, contrasts)
        +1 and -1 mark a contrast's two sides, and 0 the directions it leaves out. Eight
        directions give 28 pairs and 12 groups.
    """
    n = n_directions
    if n != int(n) or n < 2:
        raise ValueError(f"A code needs a whole number of directions, at least 2; got {n}.")
    if groups and n % 2:
        raise ValueError(f"{n} directions have no opposites. Use an even number, or groups=False.")
    unit = np.eye(int(n), dtype=int)
    columns = [a - b for a, b in combinations(unit, 2)]
    half = int(n) // 2
    for size in range(2, half + 1 if groups else 0):
        run = unit[:size].sum(axis=0)
        columns += [np.roll(run, k) - np.roll(run, k + half) for k in range(half)]
    return np.column_stack(columns)


def wrap_directions(y: ArrayLike, n_trials: int | None = None) -> np.ndarray:
    """Return directions as degrees in [0, 360), so that 360 and -45 join 0 and 315."""
    y = np.asarray(y)
    if y.ndim != 1 or n_trials not in (None, len(y)):
        raise ValueError(f"y has shape {y.shape}. Give one direction for each of the trials in X.")
    try:
        degrees = y.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"y holds labels such as {y.tolist()[0]!r}. Give degrees.") from None
    if not np.isfinite(degrees).all():
        trial = np.argmin(np.isfinite(degrees))
        raise ValueError(f"Trial {trial} has no finite direction. Drop that trial.")
    wrapped = np.round(degrees % 360, 6) % 360
    return wrapped.astype(int) if y.dtype.kind in "iu" else wrapped


def read_labels(y: ArrayLike, n_trials: int | None = None) -> tuple[np.ndarray, np.ndarray | None]:
    """Return labels of any kind as given, and their directions; None if they are not degrees.

    Labels for one direction, such as 0 and 360, all become the one nearest to 0 to 360. Words are
    not degrees, nor are numbers beyond a turn that do not wrap to evenly spaced directions.
    """
    y = np.asarray(y)
    if y.ndim == 2 and y.shape[1] == 1:
        y = np.asarray(column_or_1d(y, warn=True))
    if y.ndim != 1 or n_trials not in (None, len(y)):
        raise ValueError(f"y has shape {y.shape}. Give one direction for each of the trials in X.")
    try:
        numbers = y.astype(float)
    except (TypeError, ValueError):
        if missing := [i for i, label in enumerate(y) if not isinstance(label, str | bytes)]:
            raise ValueError(
                f"Trial {missing[0]} has the label {y[missing[0]]!r} among words. Drop that trial."
            ) from None
        return y, None
    degrees = wrap_directions(numbers)
    order = np.argsort(np.abs(numbers - degrees), kind="stable")
    directions, first = np.unique(degrees[order], return_index=True)
    if np.abs(numbers).max() > 360 and _places(directions) is None:
        return y, None
    return y[order[first]][np.searchsorted(directions, degrees)], degrees


def _places(directions: np.ndarray) -> tuple[int, np.ndarray] | None:
    """Return an even number of targets round the circle, and which of them these directions are."""
    if len(directions) < 2:
        return None
    for n in range(len(directions) + len(directions) % 2, 2 * len(directions) + 1, 2):
        place = (directions - directions[0]) * n / 360
        rows = np.round(place).astype(int)
        if np.abs(place - rows).max() < 0.05 and np.all(np.diff(np.r_[rows, n]) > 0):
            return n, rows
    return None


def code_for_labels(classes: np.ndarray, degrees: np.ndarray | None, *, groups: bool) -> np.ndarray:
    """Return the code with a row for each of these labels; see :func:`read_labels`."""
    if degrees is not None:
        return code_for(np.sort(degrees), groups=groups)[np.argsort(np.argsort(degrees))]
    if len(classes) < 2:
        raise ValueError(f"The trials hold only one class, {classes[0]}. Give at least two.")
    if groups and len(classes) > 2:
        warnings.warn(
            f"The labels {classes.tolist()} are not evenly spaced degrees, so only pairs are "
            "contrasted. Give degrees, or set groups=False.",
            DataWarning,
            stacklevel=3,
        )
    return direction_code(len(classes), groups=False)


def code_for(directions: np.ndarray, *, groups: bool) -> np.ndarray:
    """Return the code for these sorted directions, some of whose targets may be missing."""
    if len(directions) < 2:
        raise ValueError(
            f"The trials hold only one class, the direction {directions[0]:g}. Give at least two."
        )
    if not groups or len(directions) == 2:
        return direction_code(len(directions), groups=False)
    if places := _places(directions):
        return _code_with_groups(places[0], tuple(places[1].tolist())).copy()
    warnings.warn(
        f"The directions {np.round(directions, 2).tolist()} are not evenly spaced degrees, so "
        "only pairs are contrasted. Convert radians or class numbers to degrees, or set "
        "groups=False.",
        DataWarning,
        stacklevel=3,
    )
    return direction_code(len(directions), groups=False)


@lru_cache(maxsize=32)  # every fold asks for the same one
def _code_with_groups(n_targets: int, rows: tuple[int, ...]) -> np.ndarray:
    code = direction_code(n_targets)[list(rows)]
    extra = code[:, (code.max(0) == 1) & (code.min(0) == -1) & (abs(code).sum(0) > 2)]
    leading = extra[abs(extra).argmax(axis=0), np.arange(extra.shape[1])]
    _, distinct = np.unique(extra * leading, axis=1, return_index=True)
    return np.hstack([direction_code(len(rows), groups=False), extra[:, np.sort(distinct)]])


def tally(outputs: np.ndarray, code: np.ndarray, voting: str) -> np.ndarray:
    """Turn outputs (trials, contrasts) into a score for each class (trials, classes)."""
    if voting == "soft":
        return outputs @ code.T
    if voting != "hard":
        raise ValueError(f"voting is {voting!r}. Choose 'soft' or 'hard'.")
    # Votes often tie. The soft score, squeezed to under half a vote, then decides.
    soft = outputs @ code.T
    return np.sign(outputs) @ code.T + soft / (3 * (1 + np.abs(soft)))
