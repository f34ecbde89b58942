"""Play a contest, and turn its results into the chapter's tables."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from time import process_time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...errors import DataWarning
from ...evaluation import Evaluation, summarise
from ...evaluation.contest import Entries, contest
from ...evaluation.pairs import differences, main_scores, pair_tests

PARTS = ("folds", "scores", "pairs", "times")

Results = Mapping[str, Evaluation]


@contextmanager
def as_told() -> Iterator[None]:
    """Silence the warning that unshrunk CSP will fit noise: its score is there to show that."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A direction has too few independent", DataWarning)
        yield


def played(entries: Entries, *, keep_decoders: bool = False) -> Results:
    """Return a contest's results. A decoder that the data cannot bear is left out."""
    with as_told():
        return contest(entries, keep_decoders=keep_decoders)[0]


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["method"]).reset_index("method").reset_index(drop=True)


def fold_scores(results: Results) -> pd.DataFrame:
    """Return a row per ``method`` and ``fold``, with its ``variant`` and ``accuracy`` or ``r``."""
    return _stacked(
        {n: main_scores(r).assign(variant=r.design.variant) for n, r in results.items()}
    )


def answers(results: Results) -> pd.DataFrame:
    """Return a row per held-out trial. Auto's have the ``confidence`` that it gave its answer."""
    tables = {}
    for name, result in results.items():
        chances = [
            fit.details.get("probabilities", np.full((len(fit.rows), 1), np.nan))
            for fit in result.fits
        ]
        tables[name] = result.predictions.assign(confidence=np.vstack(chances).max(axis=1))
    return _stacked(tables)


def _times(result: Evaluation) -> pd.DataFrame:
    """Return each fold's processor seconds on one thread, to ``fit`` and to ``predict`` alone."""
    design, seconds = result.design, []
    with threadpool_limits(1):
        for fit, (_, test) in zip(result.fits, result.folds, strict=True):
            start = process_time()
            design.method.decide(fit.decoder, design.X[test], design.rows.iloc[test])
            seconds.append(process_time() - start)
    return main_scores(result)[["fold", "n_test"]].assign(fit=result.seconds, predict=seconds)


def standings(task: str, folds: pd.DataFrame, full: Results) -> dict[str, pd.DataFrame]:
    """Return a contest's tables, one for each of ``PARTS``.

    Parameters
    ----------
    task : {"direction", "trajectory"}
    folds : DataFrame
        The :func:`fold_scores` of every ``share``, with its ``amount`` of training and ``chance``.
    full : dict of Evaluation
        The results on the whole of each training set, with their decoders.
    """
    score = "accuracy" if task == "direction" else "r"
    sizes = folds.groupby(["method", "share"], as_index=False).agg(
        amount=("amount", "mean"), chance=("chance", "mean"), variant=("variant", "first")
    )
    scores = summarise(folds, score, ["method", "share"]).merge(sizes)
    scores[["low", "high"]] = scores[["low", "high"]].clip(-1, 1)
    pairs = pair_tests([differences(full)]).rename(columns={"p": "p_holm", "p_uncorrected": "p"})
    parts = {
        "folds": folds.drop(columns="variant").rename(columns={score: "score"}),
        "scores": scores,
        "pairs": pairs[["first", "second", "difference", "low", "high", "p", "p_holm"]],
        # The only table that differs between runs.
        "times": _stacked({name: _times(result) for name, result in full.items()}),
    }
    return {f"{task}_{name}": part.round(6).reset_index(drop=True) for name, part in parts.items()}
