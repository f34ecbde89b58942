"""The contests: direction, the official test split, latency, and trajectories."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import xlogy
from statsmodels.stats.multitest import multipletests

from ...errors import MissingData
from ...evaluation import fold_test, make_folds, summarise
from ...evaluation.directions import Fold
from ...features.bandpower import STEP
from ...features.fir import Band
from ...methods import Design, FlintTargets, Ince
from ...methods.baselines import CountLDA
from ...session import AnySession
from ...stats import balanced_accuracy, binomial_interval
from ..choose import first_usable, free_first, ordered_folds, reaching, time_folds, with_history
from ..study import makes
from .settings import AUTO, CASCADE, CHAO, PUBLISHED, TANGENT
from .signals import contest, direction_designs, sized_for, trajectory_designs

_PARTS = ("folds", "scores", "pairs", "times")
_FEWEST = 4  # training trials per direction


def _held_out(design: Design) -> np.ndarray:
    split = design.rows.get("split")
    return np.zeros(len(design.y), bool) if split is None else (split == "test").to_numpy()


def training_designs(
    session: AnySession, window: Band | None = None, causal: bool = False
) -> dict[str, Design]:
    """Return :func:`direction_designs` without any official test split."""
    found = direction_designs(session, window, causal)
    designs = {name: design.take(~_held_out(design)) for name, design in found.items()}
    counts = np.unique(designs[AUTO].y, return_counts=True)[1]
    if len(counts) < 2 or counts.min() <= _FEWEST:
        raise MissingData(
            f"{session.name} needs two or more directions, each with over {_FEWEST} usable trials."
        )
    return designs


def widest(designs: Mapping[str, Design]) -> Band:
    """Return the seconds around onset that hold every decoder's window, for folds to keep apart."""
    starts, ends = zip(*(design.recipe.span for design in designs.values()), strict=True)
    return min(starts), max(ends)


def _pairs(folds: pd.DataFrame, score: str) -> pd.DataFrame:
    """Test every pair of methods, and adjust the p-values by Holm's method."""
    found = []
    for (first, a), (second, b) in combinations(folds.groupby("method", sort=False), 2):
        test = fold_test(a, score, b)
        found.append([first, second, test.mean, *test.confidence_interval(), test.pvalue])
    table = pd.DataFrame(found, columns=["first", "second", "difference", "low", "high", "p"])
    return table.assign(p_holm=multipletests(table["p"], method="holm")[1])


def _tables(task: str, folds: pd.DataFrame, score: str) -> dict[str, pd.DataFrame]:
    full = folds[folds["share"] == 1]
    sizes = folds.groupby(["method", "share"], as_index=False).agg(
        amount=("amount", "mean"), chance=("chance", "mean"), variant=("variant", "first")
    )
    scores = summarise(folds, score, ["method", "share"]).merge(sizes)
    scores[["low", "high"]] = scores[["low", "high"]].clip(-1, 1)
    parts = {
        "folds": folds.drop(columns=["fit", "predict", "variant"]).rename(columns={score: "score"}),
        "scores": scores,
        "pairs": _pairs(full, score),
        # The only table that differs between runs: processor seconds on one thread.
        "times": full[["method", "fold", "n_test", "fit", "predict"]],
    }
    return {f"{task}_{name}": part.round(6).reset_index(drop=True) for name, part in parts.items()}


@makes(*(f"direction_{part}" for part in _PARTS), "example_predictions")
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
    found = []
    mixed = [(rng.permutation(train), test) for train, test in folds[: len(folds) // repeats]]
    for share in (share for share in shares if share < 1):
        fewer = [(_share_of(y, train, share), test) for train, test in mixed]
        entries = {name: (sized_for(d, fewer[0][0]), fewer) for name, d in designs.items()}
        found.append(contest(entries)[0].assign(share=share))
    scores, predictions = contest({name: (design, folds) for name, design in designs.items()})
    table = pd.concat([*found, scores.assign(share=1.0)])
    table = table.assign(amount=table["n_train"], chance=1 / len(np.unique(y)))
    tables = _tables("direction", table, "accuracy")
    windows = {name: "{:g} to {:g}".format(*d.recipe.window) for name, d in designs.items()}
    tables["direction_scores"]["window"] = tables["direction_scores"]["method"].map(windows)
    return tables | {"example_predictions": predictions}


def _share_of(y: np.ndarray, train: np.ndarray, share: float) -> np.ndarray:
    groups = [train[y[train] == direction] for direction in np.unique(y[train])]
    return np.sort(np.concatenate([g[: max(_FEWEST, round(share * len(g)))] for g in groups]))


def test_split(sessions: Sequence[AnySession]) -> pd.DataFrame:
    """Fit each decoder on the official training trials, and score it once on the test trials.

    It has no setting, so that none can be searched on those trials. ``mean`` is the accuracy, and
    ``balanced`` its mean over directions, with a permutation ``p``.
    """
    designs = first_usable(reaching(sessions), direction_designs)
    held = _held_out(designs[AUTO])
    if not held.any():
        raise MissingData("This data set has no official test split.")
    train, test = np.flatnonzero(~held), np.flatnonzero(held)
    entries = {name: (sized_for(d, train), [(train, test)]) for name, d in designs.items()}
    counts, found = np.unique(designs[AUTO].y[test], return_counts=True)[1], []
    for method, own in contest(entries)[1].groupby("method", sort=False):
        hits = int((own["direction"] == own["predicted"]).sum())
        even = balanced_accuracy(own["direction"], own["predicted"], n_permutations=1999)
        low, high = binomial_interval(hits, len(own))
        found.append([method, hits / len(own), low, high, even.value, even.p])
    table = pd.DataFrame(found, columns=["method", "mean", "low", "high", "balanced", "p"])
    sizes = {"n_train": len(train), "n_test": len(test)}
    return table.assign(chance=1 / len(counts), constant=counts.max() / len(test), **sizes).round(6)


def bits(accuracy: np.ndarray, n_classes: int) -> np.ndarray:
    """Return the bits in one decision, if classes and errors are evenly spread; 0 up to chance."""
    p = np.clip(accuracy, 1 / n_classes, 1)
    return (np.log(n_classes) + xlogy(p, p) + xlogy(1 - p, (1 - p) / (n_classes - 1))) / np.log(2)


def _until(design: Design, end: float) -> Design:
    """Return a design without what comes after ``end`` seconds from onset."""
    start, recipe = design.recipe.window[0], design.recipe
    shorter = recipe.but(window=(start, end))
    if isinstance(recipe, CountLDA):
        return replace(design, recipe=shorter, X=design.X[..., : round((end - start) / STEP)])
    if isinstance(recipe, FlintTargets):
        kept = (design.labels["time"] <= end + 1e-9).to_numpy()
        labels = design.labels[kept].reset_index(drop=True)
        return replace(design, recipe=shorter, X=design.X[:, kept], labels=labels)
    return Ince.crop(design, (start, end))


def latency(
    sessions: Sequence[AnySession],
    *,
    start: float = -0.2,
    ends: Sequence[float] = (0.0, 0.1, 0.2, 0.5),
    pause: float = 0.5,
    time_folds: int = 5,
) -> pd.DataFrame:
    """Score the direction decoders as their window grows, with causal filters.

    Parameters
    ----------
    sessions : list of Session
    start : float
        Seconds from movement onset.
    ends : sequence of float
        When the decision is made, in whole steps of 0.1 s after ``start``.
    pause : float
        Seconds between one decision and the next window, for ``bits_per_second``.
    time_folds : int
        Contiguous, unless the file holds its trials sorted by direction.
    """
    steps = (np.array(ends) - start) / STEP
    if not len(ends) or steps.min() < 0.5 or not np.allclose(steps, steps.round()):
        raise ValueError(f"The ends are {ends}. Give whole steps of 0.1 s after {start:g} s.")
    prepare = partial(training_designs, window=(start, max(ends)), causal=True)
    designs = first_usable(reaching(sessions), prepare)
    folds = ordered_folds(designs[AUTO], time_folds, widest(designs))
    designs = {name: d for name, d in designs.items() if name not in (PUBLISHED, TANGENT)}
    found = [
        contest({name: (_until(d, end), folds) for name, d in designs.items()})[0].assign(end=end)
        for end in ends
    ]
    table, n = summarise(pd.concat(found), by=["method", "end"]), len(np.unique(designs[AUTO].y))
    seconds = table["end"] - start + pause
    for name, column in (("bits_per_second", "mean"), ("bits_low", "low"), ("bits_high", "high")):
        table[name] = bits(table[column].to_numpy(), n) / seconds
    return table.assign(chance=1 / n).round(6)


@makes(*(f"trajectory_{part}" for part in _PARTS))
def trajectories(
    sessions: Sequence[AnySession],
    *,
    time_folds: int = 5,
    shares: Sequence[float] = (0.25, 0.5),
    max_components: int = 20,
) -> dict[str, pd.DataFrame]:
    """Cross-validate the continuous decoders on the first recording that allows it.

    Parameters
    ----------
    sessions : list of Session
    time_folds : int
        The most contiguous folds.
    shares : sequence of float
        Fractions of each training set, for the learning curves: the rows nearest to the test.
    max_components : int
        The most that Chao's decoder tries.
    """
    prepare = partial(trajectory_designs, max_components=max_components)
    designs = first_usable(free_first(sessions), prepare)
    flint, found = designs[CASCADE], []
    for share in sorted({*shares, 1.0}):
        folds = _nearest(flint, time_folds, share)
        if len(folds) < 2:
            continue
        entries = {name: (design, folds) for name, design in designs.items()}
        if chao := designs.get(CHAO):
            same = partial(_same_times, flint, chao)
            entries[CHAO] = chao, [(same(train), same(test)) for train, test in folds]
        table = contest(entries)[0]
        table["n_train"] = table["fold"].map(lambda fold, own=folds: len(own[fold][0]))
        found.append(table.assign(share=share, amount=table["n_train"] * STEP, chance=0.0))
    if not found:
        raise MissingData("Too little of the recording is unbroken to train on.")
    return _tables("trajectory", pd.concat(found), "r")


def _nearest(design: Design, n_folds: int, share: float) -> list[Fold]:
    """Return contiguous folds that train on only the share of rows nearest to the test."""
    folds = []
    for train, test in time_folds(design, n_folds):
        nearest = train[np.argsort(np.abs(train - test.mean()), kind="stable")]
        part = np.sort(nearest[: round(share * len(train))])
        if len(with_history(design, part)) >= 10:
            folds.append((part, test))
    return folds


def _same_times(flint: Design, chao: Design, rows: np.ndarray) -> np.ndarray:
    """Return Chao's rows at the times that Flint's decoder uses of these.

    Ten of Flint's lags reach as far back as Chao's window, so the folds stay apart.
    """
    times = flint.rows["time"].to_numpy()[with_history(flint, rows)]
    return np.flatnonzero(chao.rows["time"].round(6).isin(times.round(6)))
