"""Whether Auto keeps up with the best decoder on few channels, few trials, and noise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from ...evaluation import make_folds
from ...evaluation.contest import widest
from ...evaluation.directions import Fold
from ...methods import Design
from ...session import AnySession
from ...stats import corrected_ttest
from ..choose import reaching, usable
from ..study import makes
from .contestants import sized_for, training_designs
from .settings import AUTO
from .standings import answers, fold_scores, played

ALL, SHUFFLED = "all data", "shuffled directions"
_CONFIDENCES = (0.0, 0.3, 0.5, 0.7, 0.9, 1.0)


@makes("auto_scores", "auto_margins", "auto_reliability")
def auto_check(
    sessions: Sequence[AnySession],
    *,
    n_channels: int = 16,
    per_direction: int = 5,
    n_draws: int = 8,
    trial_folds: int = 5,
    repeats: int = 1,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Set Auto against the best other decoder, on up to two recordings.

    Parameters
    ----------
    sessions : list of Session
    n_channels : int
        Channels or units in each random draw, if the recording has more.
    per_direction : int
        Training trials in each random draw. All the other trials are scored.
    n_draws, trial_folds, repeats, seed : int

    Returns
    -------
    dict of DataFrame
        By ``recording`` and ``condition``: ``auto_scores`` of every method; ``auto_margins``, Auto
        minus the ``best`` other, which is chosen afterwards and so flattered; and
        ``auto_reliability``, Auto's accuracy by its ``confidence``. Intervals are over folds for
        all the data, and otherwise over draws from this one recording. Each shuffle of the
        directions trains Auto on half of the trials.
    """
    if n_draws < 2:
        raise ValueError(f"n_draws is {n_draws}. An interval needs 2 or more.")
    scores, margins, reliability = [], [], []
    for designs in islice(usable(reaching(sessions), training_designs), 2):
        span = widest(designs)
        folds = make_folds(designs[AUTO], trial_folds, repeats=repeats, seed=seed, span=span)
        draws: dict[str, list] = {}
        for name, entries in _conditions(designs, folds, n_channels, per_direction, n_draws, seed):
            results = played(entries)
            draws.setdefault(name, []).append((fold_scores(results), answers(results)))
        for condition, parts in draws.items():
            about = {"recording": designs[AUTO].about[0]["name"], "condition": condition}
            about["chance"] = 1 / len(np.unique(designs[AUTO].y))
            each, trials = (pd.concat(p, keys=range(len(p))) for p in zip(*parts, strict=True))
            ratio = each["n_test"].sum() / each["n_train"].sum() if condition == ALL else 0.0
            # A row per fold; or per draw, which are independent given this recording.
            unit = each.index.get_level_values(0) if len(parts) > 1 else each["fold"].to_numpy()
            table = each.pivot_table("accuracy", unit, "method", sort=False)
            for method in table:
                scores.append(about | {"method": method} | _interval(table[method], ratio, 0.0))
            reliability.append(_reliability(trials[trials["method"] == AUTO]).assign(**about))
            if condition != SHUFFLED:
                best = table.mean().drop(AUTO).idxmax()
                both = {"auto": table[AUTO].mean(), "best": best, "other": table[best].mean()}
                margins.append(about | both | _interval(table[AUTO] - table[best], ratio, -1.0))
    tables = {
        "auto_scores": pd.DataFrame(scores),
        "auto_margins": pd.DataFrame(margins),
        "auto_reliability": pd.concat(reliability, ignore_index=True),
    }
    return {name: table.round(6) for name, table in tables.items()}


def _conditions(
    designs: Mapping[str, Design],
    folds: list[Fold],
    n_channels: int,
    per_direction: int,
    n_draws: int,
    seed: int,
) -> Iterator[tuple[str, dict[str, tuple[Design, list[Fold]]]]]:
    """Yield each condition's name and entries, once for each draw that needs designs of its own."""
    auto, rng = designs[AUTO], np.random.default_rng(seed)
    yield ALL, {name: (design, folds) for name, design in designs.items()}
    for _ in range(n_draws if len(auto.channels) > n_channels else 0):
        places = np.sort(rng.choice(len(auto.channels), n_channels, replace=False))
        picked = {n: (d.pick([d.channels[i] for i in places]), folds) for n, d in designs.items()}
        yield f"{n_channels} channels", picked
    groups = [np.flatnonzero(auto.y == direction) for direction in np.unique(auto.y)]
    if min(map(len, groups)) > per_direction:
        few = [_few(designs, groups, per_direction, rng) for _ in range(n_draws)]
        entries = {name: (sized_for(design, few[0][0]), few) for name, design in designs.items()}
        yield f"{per_direction} trials a direction", entries
    for _ in range(n_draws):
        noise = replace(auto, y=rng.permutation(auto.y))
        yield SHUFFLED, {AUTO: (noise, make_folds(noise, 2, seed=seed)[:1])}


def _few(
    designs: Mapping[str, Design], groups: list[np.ndarray], n: int, rng: np.random.Generator
) -> Fold:
    """Draw ``n`` training trials a direction; test on all whose windows are clear of theirs."""
    train = np.sort(np.concatenate([rng.choice(group, n, replace=False) for group in groups]))
    onsets = designs[AUTO].rows["onset"].to_numpy()
    length = max(np.ptp(design.recipe.span) for design in designs.values())
    return train, np.flatnonzero((np.abs(onsets[:, None] - onsets[train]) >= length - 1e-9).all(1))


def _interval(values: pd.Series, ratio: float, least: float) -> dict[str, float]:
    test = corrected_ttest(values.dropna(), test_train_ratio=ratio)
    low, high = np.clip(test.confidence_interval(), least, 1)
    return {"mean": test.mean, "low": low, "high": high}


def _reliability(trials: pd.DataFrame) -> pd.DataFrame:
    hits = trials.assign(hit=trials["direction"] == trials["predicted"])
    groups = hits.groupby(np.digitize(trials["confidence"], _CONFIDENCES[1:-1]))
    table = groups.agg(confidence=("confidence", "mean"), accuracy=("hit", "mean"), n=("hit", len))
    return table.reset_index(drop=True)
