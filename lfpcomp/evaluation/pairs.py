"""Tests between the methods of a contest, on one recording or over several."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from ..errors import MissingData
from ..stats import trajectory_scores
from .evaluate import Evaluation
from .summary import fold_test

#: A single held-out stretch of a trajectory is cut into this many, to compare methods on it.
N_BLOCKS = 5
TEST_COLUMNS = "first second difference low high p p_uncorrected n_recordings n_ahead".split()


class Difference(NamedTuple):
    """One method's score minus another's, with its 95% interval and two-sided p-value."""

    difference: float
    low: float
    high: float
    p: float
    standard_error: float
    df: float

    @classmethod
    def from_error(cls, mean: float, error: float, df: float) -> "Difference":
        """Return the t-test of a mean with this standard error."""
        half = stats.t.ppf(0.975, df) * error
        p = 2 * stats.t.sf(abs(mean) / max(error, 1e-12), df)
        return cls(mean, mean - half, mean + half, p, error, df)


#: Each pair of methods' names, and the first's score minus the second's.
Differences = Mapping[tuple[str, str], Difference]


def main_scores(result: Evaluation) -> pd.DataFrame:
    """Return a row per ``fold``, with its sizes and its ``accuracy``, or ``r`` over variables."""
    if result.design.recipe.target == "direction":
        return result.scores[["fold", "n_train", "n_test", "accuracy"]]
    return result.scores.groupby("fold", as_index=False)[["n_train", "n_test", "r"]].mean()


def differences(results: Mapping[str, Evaluation]) -> Differences:
    """Compare every pair of a :func:`~lfpcomp.evaluation.contest.contest`'s results."""
    scores = {name: main_scores(result) for name, result in results.items()}
    # A faster method has more training rows in the same seconds, but is scored on no more.
    slowest = max(results, key=lambda name: getattr(results[name].design.recipe, "step", 0))
    n_train = scores[slowest]["n_train"]
    scores = {name: table.assign(n_train=n_train) for name, table in scores.items()}
    pairs = {}
    for a, b in combinations(results, 2):
        score = scores[a].columns[-1]
        if len(scores[a]) > 1:
            pairs[a, b] = _over_folds(scores[a], scores[b], score)
        else:
            test = _mcnemar if score == "accuracy" else _over_blocks
            pairs[a, b] = test(results[a], results[b])
    return pairs


def _over_folds(first: pd.DataFrame, second: pd.DataFrame, score: str) -> Difference:
    if (first[score] - second[score]).count() < 2:  # the movement does not vary within folds
        return Difference(*[np.nan] * 6)
    test = fold_test(first, score, second)
    low, high = test.confidence_interval()
    return Difference(test.mean, low, high, test.pvalue, test.standard_error, test.df)


def _mcnemar(first: Evaluation, second: Evaluation) -> Difference:
    """Test one split exactly, on the trials that only one of the two got right."""
    a, b = first.predictions, second.predictions
    if not a[["onset", "direction"]].equals(b[["onset", "direction"]]):
        raise MissingData("The methods were scored on different trials, so they are not paired.")
    gain = (a["predicted"] == a["direction"]).astype(int) - (b["predicted"] == b["direction"])
    wins, losses = int((gain > 0).sum()), int((gain < 0).sum())
    p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
    # Agresti and Min's interval: half a trial is added to each of the four cells.
    n = len(gain) + 2
    centre, error = (wins - losses) / n, np.sqrt(wins + losses + 1 - (wins - losses) ** 2 / n) / n
    return Difference(gain.mean(), centre - 1.96 * error, centre + 1.96 * error, p, error, np.inf)


def _over_blocks(first: Evaluation, second: Evaluation) -> Difference:
    """Take the difference of the whole stretch's r, with the error that its blocks show."""
    blocks = np.array_split(np.arange(len(first.fits[0].rows)), N_BLOCKS)
    gains = pd.Series([_mean_r(first, rows) - _mean_r(second, rows) for rows in blocks])
    whole = np.concatenate(blocks)
    mean = _mean_r(first, whole) - _mean_r(second, whole)
    return Difference.from_error(mean, gains.sem(), gains.count() - 1)


def _mean_r(result: Evaluation, rows: np.ndarray) -> float:
    (fit,) = result.fits
    pairs = zip(result.design.y[fit.rows[rows]].T, fit.predicted[rows].T, strict=True)
    return pd.Series([trajectory_scores(*pair)["r"] for pair in pairs if len(rows)]).mean()


def pair_tests(recordings: Sequence[Differences]) -> pd.DataFrame:
    """Test each pair's mean difference over the recordings on which both methods ran.

    The recordings' own errors are combined, so a test speaks of these recordings and no others.

    Returns
    -------
    DataFrame
        A row per pair: ``first``, ``second``, their ``difference`` with its 95% interval (``low``,
        ``high``), ``p`` after Holm's correction, ``p_uncorrected``, ``n_recordings``, and in how
        many of those the first was ahead (``n_ahead``).
    """
    by_pair: dict[tuple[str, str], list[Difference]] = {}
    for pairs in recordings:
        for pair, difference in pairs.items():
            by_pair.setdefault(pair, []).append(difference)
    rows = []
    for pair, each in by_pair.items():
        each = [one for one in each if not np.isnan(one.p)] or each[:1]
        ahead = sum(one.difference > 0 for one in each)
        rows.append([*pair, *_averaged(each)[:4], len(each), ahead])
    table = pd.DataFrame(rows, columns=[name for name in TEST_COLUMNS if name != "p"])
    p = table["p_uncorrected"].fillna(1.0)
    return table.assign(p=multipletests(p, method="holm")[1] if len(p) else p)[TEST_COLUMNS]


def _averaged(each: Sequence[Difference]) -> Difference:
    if len(each) == 1:
        return each[0]
    table = pd.DataFrame(each)
    variances = table["standard_error"].clip(lower=1e-12) ** 2
    # Welch and Satterthwaite's degrees of freedom for a sum of variances.
    df = variances.sum() ** 2 / max((variances**2 / table["df"]).sum(), 1e-300)
    error = np.sqrt(variances.sum()) / len(each)
    return Difference.from_error(table["difference"].mean(), error, min(df, 1e6))
