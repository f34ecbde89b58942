"""What the two direction decoders share: trials, folds, scores and chance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation.directions import Fold, confusion_counts, direction_folds, score_folds
from ..evaluation.runner import run_jobs
from ..io import count, listing
from ..session import Session
from ._summary import over_folds, with_surrogates
from .options import Band, Outcome, Plan

_FEWEST = 3  # trials in a direction


@dataclass(frozen=True)
class Trials:
    """The usable trials: the training recording's, then the test recording's if there is one."""

    onsets: np.ndarray
    y: np.ndarray
    recording: np.ndarray

    def rows(self, recording: int) -> np.ndarray:
        """Return the indices of one recording's trials."""
        return np.flatnonzero(self.recording == recording)


def room(sessions: Sequence[Session]) -> tuple[float, float]:
    """Return the seconds that a typical trial has on record before and after its onset."""
    found = []
    for session in sessions:
        onsets, stretches = session.need("trials")["onset"].to_numpy(), session.segments
        own = stretches[(np.searchsorted(stretches[:, 0], onsets + 1e-9) - 1).clip(0)]
        found.append([np.median(onsets - own[:, 0]), np.median(own[:, 1] - onsets)])
    before, after = np.min(found, axis=0)
    return float(before), float(after)


def select(
    sessions: Sequence[Session], kept: Sequence[np.ndarray], window: Band, plan: Plan
) -> tuple[Trials, list[np.ndarray]]:
    """Drop the trials that are not ``kept`` and rare directions; return masks of what is left."""
    parts, masks = [], []
    for number, (session, mask) in enumerate(zip(sessions, kept, strict=True)):
        onset, y = session.need("trials")[["onset", "direction"]].to_numpy(float).T
        mask, y = mask & np.isfinite(y), y % 360
        if not mask.any():
            raise ValueError(
                f"No trial of {session.name} is recorded from {window[0]:g} to {window[1]:g} s "
                "after its onset. Shorten --window, or check the onsets."
            )
        if not mask.all():
            plan.notes.append(
                f"{session.name}: dropped {count(int((~mask).sum()), 'trial')} whose data meets a "
                f"gap or an end of the recording (onsets {listing(onset[~mask].round(3), 6)} s)."
            )
        if number == 0:
            mask = _common_directions(y, mask, plan)
        if plan.source == "field":
            _refuse_dropouts(session, onset, mask, window)
        parts.append((onset[mask], y[mask], np.full(mask.sum(), number)))
        masks.append(mask)
    trials = Trials(*map(np.concatenate, zip(*parts, strict=True)))
    if unseen := set(parts[-1][1].tolist()) - set(parts[0][1].tolist()):
        plan.notes.append(
            f"The test directions {listing(sorted(unseen))} were never trained on, "
            "so their trials count as errors."
        )
    return trials, masks


def _common_directions(y: np.ndarray, mask: np.ndarray, plan: Plan) -> np.ndarray:
    directions, counts = np.unique(y[mask], return_counts=True)
    rare = counts < _FEWEST
    named = listing(
        (
            f"{d:g}° has {count(n, 'trial')}"
            for d, n in zip(directions[rare], counts[rare], strict=True)
        ),
        4,
    )
    if len(directions) == 1:
        raise ValueError(f"Every trial goes to {directions[0]:g}°. Give two or more directions.")
    if (~rare).sum() < 2 or counts[rare].sum() > 0.2 * counts.sum():
        raise ValueError(
            f"Each direction needs {_FEWEST} trials, but {named}. Round the angles to their "
            "targets, or give more trials."
        )
    if rare.any():
        plan.notes.append(f"Dropped the directions with under {_FEWEST} trials: {named}.")
    return mask & np.isin(y, directions[~rare])


def _refuse_dropouts(session: Session, onsets: np.ndarray, mask: np.ndarray, window: Band) -> None:
    raw, names = session.need("raw"), session.channels
    for trial in np.flatnonzero(mask):
        start, stop = np.round((onsets[trial] + np.array(window)) * session.sfreq).astype(int)
        part = slice(max(start, 0), stop)
        if not (np.ptp(raw[names[:1], part][0]) or np.ptp(raw[names, part][0], axis=1).any()):
            raise ValueError(
                f"Trial {trial + 1} of {session.name}, at {onsets[trial]:g} s, is constant on "
                f"every channel ({listing(names, 3)}). Remove that trial."
            )


def trainable(y: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Leave out of a training set any direction that it has only once."""
    _, labels, counts = np.unique(y[train], return_inverse=True, return_counts=True)
    return train[counts[labels] > 1]


def make_folds(trials: Trials, span: float, plan: Plan) -> list[Fold]:
    """Return the folds. ``span`` is the seconds of signal that one trial uses."""
    if trials.recording.any():
        plan.chosen["folds"] = "train on one recording, test on the other"
        return [(trials.rows(0), trials.rows(1))]
    n_folds = plan.options.folds or 10
    if not plan.strict:
        n_splits = min(n_folds, int(np.unique(trials.y, return_counts=True)[1].max()))
        if n_splits < n_folds:
            plan.notes.append(f"No direction has {n_folds} trials, so {n_splits} folds were used.")
        repeats = plan.options.repeats
        plan.chosen["folds"] = f"{repeats} x {n_splits}-fold stratified cross-validation"
        return direction_folds(trials.y, n_splits=n_splits, n_repeats=repeats, seed=plan.seed)
    folds, t = list[Fold](), trials.onsets
    for test in np.array_split(np.argsort(t, kind="stable"), min(n_folds, len(t))):
        clear = (t <= t[test[0]] - span + 1e-9) | (t >= t[test[-1]] + span - 1e-9)
        train = trainable(trials.y, np.flatnonzero(clear))
        if absent := set(trials.y[test].tolist()) - set(trials.y[train].tolist()):
            if len(set(trials.y[train])) < 2:
                raise ValueError(
                    f"Without the trials from {t[test[0]]:g} to {t[test[-1]]:g} s, fewer than two "
                    "directions are left to train on. --strict needs directions mixed in time."
                )
            plan.notes.append(
                f"Fold {len(folds)} has under two training trials at {listing(sorted(absent))}°, "
                "so those directions count as errors there."
            )
        folds.append((train, test))
    plan.chosen["folds"] = f"{len(folds)} contiguous folds in time order"
    return folds


def evaluate(
    fit: Callable[..., dict], shared: dict[str, Any], trials: Trials, folds: list[Fold], plan: Plan
) -> tuple[Outcome, list[dict]]:
    """Score ``fit(**shared, y, train, test)["predicted"]`` on each fold and each surrogate."""
    y, jobs = trials.y, [{"train": train, "test": test} for train, test in folds]
    fits = run_jobs(fit, jobs, shared={**shared, "y": y}, n_jobs=plan.workers, description="Folds")
    predicted = [one["predicted"] for one in fits]
    scores = score_folds(y, folds, predicted)
    tested = np.concatenate([test for _, test in folds])
    predictions = pd.DataFrame(
        {
            "fold": np.repeat(scores["fold"].to_numpy(), scores["n_test"]),
            "onset": trials.onsets[tested],
            "direction": y[tested],
            "predicted": np.concatenate(predicted),
        }
    )
    accuracy = _accuracy(scores, y[np.unique(tested)])
    if plan.options.surrogates:
        once = folds[: np.searchsorted(scores["n_test"].cumsum(), len(np.unique(tested))) + 1]
        common = {"fit": fit, "shared": shared, "y": y, "folds": once, "seed": plan.seed}
        draws = [{"index": index} for index in range(plan.options.surrogates)]
        null = run_jobs(_shuffled, draws, shared=common, n_jobs=plan.workers, description="Chance")
        accuracy = with_surrogates(accuracy, null)
    summary = [accuracy, over_folds(scores, "circular_correlation", 0.0)]
    tables = {"confusion": confusion_counts(y, folds, predicted)}
    return Outcome(scores, predictions, summary, tables), fits


def _accuracy(scores: pd.DataFrame, y: np.ndarray) -> dict[str, Any]:
    """Take the more cautious of the corrected and the binomial interval, and p-value."""
    chance = np.unique(y, return_counts=True)[1].max() / len(y)  # always the commonest direction
    row = over_folds(scores, "accuracy", chance)
    correct = round(row["value"] * len(y))
    low, high = stats.binomtest(correct, len(y)).proportion_ci()
    p = stats.binomtest(correct, len(y), chance, alternative="greater").pvalue
    wider = {"low": np.fmin(row["low"], low).clip(0), "high": np.fmax(row["high"], high)}
    return row | wider | {"p": np.fmax(row["p"], p)}


def _shuffled(
    fit: Callable[..., dict], shared: dict, y: np.ndarray, folds: list[Fold], seed: int, index: int
) -> float:
    y, rng = y.copy(), np.random.default_rng([seed, index])
    rows = folds[0][0] if len(folds) == 1 else np.arange(len(y))
    y[rows] = rng.permutation(y[rows])
    hits = [
        np.mean(fit(**shared, y=y, train=trainable(y, train), test=test)["predicted"] == y[test])
        for train, test in folds
    ]
    return float(np.mean(hits))
