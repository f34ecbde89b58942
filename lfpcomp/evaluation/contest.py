"""The one contest: any methods, on the same trials or times and the same folds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import MissingData, RankError
from ..methods.base import Fit
from ..methods.design import Design
from .directions import Fold
from .evaluate import Evaluation, evaluate, scorable
from .folds import Folds, make_folds, row_keys

#: Each method's design and its folds, by the method's name.
Entries = Mapping[str, tuple[Design, Sequence[Fold]]]

_TOLERANCE = 1e-6  # seconds


def same_trials(designs: Mapping[str, Design]) -> dict[str, Design]:
    """Return each design of trials with only those that every one has, in the same order."""
    keys = {name: _trial_keys(design) for name, design in designs.items()}
    first = next(iter(keys.values()))
    shared = first[np.all([first.isin(other) for other in keys.values()], axis=0)]
    if not len(shared):
        raise MissingData("No trial can be used by every method. Give them one --window.")
    return {
        name: design if keys[name].equals(shared) else design.take(keys[name].get_indexer(shared))
        for name, design in designs.items()
    }


def _trial_keys(design: Design) -> pd.MultiIndex:
    keys = pd.DataFrame(row_keys(design))
    return pd.MultiIndex.from_frame(keys.assign(repeat=keys.groupby([0, 1]).cumcount()))


def widest(designs: Mapping[str, Design]) -> tuple[float, float]:
    """Return the seconds around a row that hold every method's window, for folds to keep apart."""
    starts, ends = zip(*(design.recipe.span for design in designs.values()), strict=True)
    return min(starts), max(ends)


def same_folds(
    designs: Mapping[str, Design],
    n_folds: int | None = None,
    *,
    repeats: int = 1,
    contiguous: bool = False,
    seed: int = 0,
) -> dict[str, tuple[Design, Folds]]:
    """Give every design the same folds. The other arguments are those of :func:`make_folds`.

    Designs of trials lose those that another lacks. Trajectories are cut at the same times.
    """
    if _target(designs) == "trajectory":
        return _cut_at_same_times(designs, n_folds)
    shared = same_trials(designs)
    first, span = next(iter(shared.values())), widest(shared)
    folds = make_folds(first, n_folds, repeats=repeats, contiguous=contiguous, seed=seed, span=span)
    if any(len(shared[name].y) < len(design.y) for name, design in designs.items()):
        folds.notes += ("Only the trials that every method can use were scored.",)
    return {name: (design, folds) for name, design in shared.items()}


def _target(designs: Mapping[str, Design]) -> str:
    """Return what all the designs decode, or raise if their scores could not be paired."""
    decoded = {
        name: "direction" if d.recipe.target == "direction" else ", ".join(sorted(d.recipe.columns))
        for name, d in designs.items()
    }
    if len(set(decoded.values())) > 1:
        each = "; ".join(f"{name} decodes {what}" for name, what in decoded.items())
        raise ValueError(f"These scores cannot be paired: {each}. Give all the same --columns.")
    return next(iter(designs.values())).recipe.target


def _cut_at_same_times(
    designs: Mapping[str, Design], n_folds: int | None
) -> dict[str, tuple[Design, Folds]]:
    """Cut where the method with the longest window would. The rows may come at different rates."""
    longest = min(designs.values(), key=lambda design: design.recipe.span[0])
    model = make_folds(longest, n_folds)
    if len(model) == 1 or len(designs) == 1:
        return {name: (design, make_folds(design, n_folds)) for name, design in designs.items()}
    if any(design.rows["recording"].nunique() > 1 for design in designs.values()):
        raise ValueError("Pooled recordings have no common clock. Compare on one at a time.")
    margin = _TOLERANCE - longest.recipe.span[0]
    edges = [longest.rows["time"].to_numpy()[test[[0, -1]]] for _, test in model]
    entries = {}
    for name, design in designs.items():
        time, folds = design.rows["time"], Folds()
        for start, end in edges:
            train = np.flatnonzero(~time.between(start - margin, end + margin))
            folds.append((train, np.flatnonzero(time.between(start, end))))
        folds.description = model.description
        entries[name] = (design, folds)
    return entries


def contest(
    entries: Entries, *, keep_decoders: bool = False, n_jobs: int | None = None
) -> tuple[dict[str, Evaluation], dict[str, str]]:
    """Evaluate each design on its folds, so that the scores of any two are paired.

    Returns
    -------
    results : dict of Evaluation
        Trajectories are scored only at the times at which every method answered.
    skipped : dict of str
        Why each of the other methods cannot be fitted on these rows.
    """
    _target({name: design for name, (design, _) in entries.items()})
    results, skipped = {}, {}
    for name, (design, folds) in entries.items():
        try:
            results[name] = evaluate(design, folds, keep_decoders=keep_decoders, n_jobs=n_jobs)
        except (MissingData, RankError) as reason:
            skipped[name] = str(reason)
        except Exception as error:
            error.add_note(f"This came from fitting the method {name}.")
            raise
    if not results:
        raise MissingData(next(iter(skipped.values())))
    if len(results) > 1 and design.recipe.target == "trajectory":
        results = _at_same_times(results, entries)
    return results, skipped


def _at_same_times(results: Mapping[str, Evaluation], entries: Entries) -> dict[str, Evaluation]:
    # A method has left out any fold in which gaps gave it too few rows, so the numbers differ.
    places = {
        name: {id(fold): place for place, fold in enumerate(result.folds)}
        for name, result in results.items()
    }
    folds = zip(*(entries[name][1] for name in results), strict=True)
    in_all = [
        row for row in folds if all(id(f) in places[n] for n, f in zip(results, row, strict=True))
    ]
    kept = {
        name: result.only([places[name][id(row[column])] for row in in_all])
        for column, (name, result) in enumerate(results.items())
    }
    by_fold = [_common_rows(kept, fold) for fold in range(len(in_all))]
    if not by_fold:
        raise MissingData("Gaps leave the methods no fold in common. Use fewer --folds.")
    return {
        name: scorable(replace(result, fits=[fits[name] for fits in by_fold]))
        for name, result in kept.items()
    }


def _common_rows(results: Mapping[str, Evaluation], fold: int) -> dict[str, Fit]:
    """Return each fit with only its nearest row to each of the slowest method's times."""
    steps = {name: result.design.recipe.step for name, result in results.items()}
    fits = {name: result.fits[fold] for name, result in results.items()}
    times = {n: r.design.rows["time"].to_numpy()[fits[n].rows] for n, r in results.items()}
    clock = times[max(steps, key=steps.__getitem__)]
    nearest = {
        name: pd.Index(times[name]).get_indexer(clock, "nearest", tolerance=step / 2 + _TOLERANCE)
        for name, step in steps.items()
    }
    answered = np.all([index >= 0 for index in nearest.values()], axis=0)
    chosen = {name: index[answered] for name, index in nearest.items()}
    return {
        name: replace(fit, rows=fit.rows[chosen[name]], predicted=fit.predicted[chosen[name]])
        for name, fit in fits.items()
    }
