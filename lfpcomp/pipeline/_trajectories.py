"""Continuous decoding of one's own kinematics: Flint's Wiener cascade, or Chao's PLS."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..decoders.pls import PLSDecoder
from ..decoders.wiener import WienerCascade
from ..evaluation.continuous import _score, contiguous_folds
from ..evaluation.runner import run_jobs
from ..features.bandpower import CONTINUOUS_BANDS, STEP
from ..features.binned import continuous_features
from ..features.wavelets import FREQUENCIES, LAGS, scalogram_rows
from ..io import count, listing
from ..session import Session
from ..stats.surrogates import phase_randomise
from ._summary import over_folds, with_surrogates
from .options import Outcome, Plan

#: Rows left unused beside a test block, so that no window spans both sides.
_MARGIN = {"flint": 2, "chao": 22}
_FEWEST_SECONDS = 8.0
_BLOCKS = 10  # into which a test recording is cut, for its interval


def decode_trajectories(sessions: Sequence[Session], plan: Plan) -> Outcome:
    """Score the method on contiguous folds, or on the second recording."""
    outputs = _outputs(sessions, plan)
    features, step = (_flint, STEP) if plan.method == "flint" else (_chao, 0.05)
    parts, labels = features(sessions, outputs, plan)
    sizes = [len(part[0]) for part in parts]
    for session, size in zip(sessions, sizes, strict=True):
        if size * step < _FEWEST_SECONDS:
            raise ValueError(
                f"{session.name} has {size * step:.1f} s of signal with kinematics, and needs "
                f"{_FEWEST_SECONDS:g} s. Give a longer recording, or check the table's clock."
            )
        plan.notes.append(
            f"{session.name}: {size * step:,.1f} of {session.duration:,.1f} s were used. The rest "
            "lacks kinematics, or is too near a gap or the start."
        )
    X, y, times, runs = (
        parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    )
    del parts
    if len(sizes) == 2:
        rows = np.arange(len(X))
        folds = [(rows[: sizes[0]], rows[sizes[0] :])]
        plan.chosen["folds"] = "train on one recording, test on the other"
    else:
        n_folds = plan.options.folds or min(10 if plan.method == "flint" else 5, len(X) // 30)
        folds = contiguous_folds(len(X), n_folds, margin=_MARGIN[plan.method])
        plan.chosen["folds"] = f"{n_folds} contiguous folds in time order"
    names = _column_names(outputs)
    plan.chosen |= {"variables": dict(zip(names, outputs, strict=True)), "n_rows": len(X)}
    if plan.method == "flint":
        folds = _with_history(folds, runs)
    shared = {"method": plan.method, "X": X, "y": y, "runs": runs}
    jobs = [{"train": train, "test": test} for train, test in folds]
    fits = run_jobs(_fit, jobs, shared=shared, n_jobs=plan.workers, description="Folds")

    scores = pd.DataFrame(
        {"fold": fold, "n_train": len(train)} | _scores(y[fit["rows"]], fit["predicted"], names)
        for fold, ((train, _), fit) in enumerate(zip(folds, fits, strict=True))
    ).assign(**{key: [fit["setting"][key] for fit in fits] for key in fits[0]["setting"]})
    rows, guess = (np.concatenate([fit[key] for fit in fits]) for key in ("rows", "predicted"))
    predictions = pd.DataFrame(
        {"fold": np.repeat(scores["fold"].to_numpy(), scores["n_test"]), "time": times[rows]}
    )
    for name, true, own in zip(names, y[rows].T, guess.T, strict=True):
        predictions[f"true_{name}"], predictions[f"predicted_{name}"] = true, own
    columns = ["r", *(f"r_{name}" for name in names if len(names) > 1)]
    if len(sizes) == 1:
        summary = [over_folds(scores, column, 0.0) for column in columns]
    else:
        summary = _test_summary(scores, y[rows], guess, names, columns)
    if plan.options.surrogates:
        common = shared | {"folds": folds, "seed": plan.seed, "names": names}
        draws = [{"index": index} for index in range(plan.options.surrogates)]
        null = run_jobs(_surrogate, draws, shared=common, n_jobs=plan.workers, description="Chance")
        summary = [with_surrogates(row, [one[row["score"]] for one in null]) for row in summary]
    weights = [labels.assign(fold=fold, weight=fit["weights"]) for fold, fit in enumerate(fits)]
    tables = {"weights": pd.concat(weights)}
    if plan.method == "chao":
        tables["press"] = pd.concat(
            (fit["press"].assign(fold=i) for i, fit in enumerate(fits)), ignore_index=True
        )
    return Outcome(scores, predictions, summary, tables)


def _outputs(sessions: Sequence[Session], plan: Plan) -> list[str]:
    table = sessions[0].need("kinematics").drop(columns="time")
    outputs = [name for name in table if table[name].nunique() > 1]
    if not outputs:
        raise ValueError("No column of the kinematics varies. Check the table, or --columns.")
    if still := [name for name in table if name not in outputs]:
        plan.notes.append(f"Variables that never change were left out: {listing(still)}.")
    if absent := [name for name in outputs if name not in sessions[-1].need("kinematics")]:
        raise ValueError(
            f"The test kinematics lack {listing(absent)}. Name the columns alike, or choose "
            "shared ones with --columns."
        )
    if hidden := int(table[outputs].isna().any(axis=1).sum()):
        plan.notes.append(f"Left out {count(hidden, 'row')} of kinematics with a missing value.")
    return outputs


def _column_names(outputs: Sequence[str]) -> list[str]:
    """Return names that no spreadsheet can take for a formula, and no figure for mathematics."""
    names = [re.sub(r"\W+", "_", str(name)).strip("_")[:40] for name in outputs]
    distinct = all(names) and len(set(names)) == len(names)
    return names if distinct else [f"{i + 1}_{name}" for i, name in enumerate(names)]


def _flint(
    sessions: Sequence[Session], outputs: list[str], plan: Plan
) -> tuple[list, pd.DataFrame]:
    field = plan.source == "field"
    bands = plan.fit_bands(CONTINUOUS_BANDS, min(s.sfreq for s in sessions)) if field else []
    mains = plan.chosen.get("mains")
    found = [
        continuous_features(s, plan.source, outputs, bands=bands, mains=mains, causal=plan.strict)
        for s in sessions
    ]
    decoder = WienerCascade()
    plan.chosen |= {"bands": bands} | decoder.get_params()
    plan.chosen["n_features"] = min(plan.chosen["n_features"], found[0].X.shape[1])
    lags = pd.DataFrame({"lag": STEP * np.arange(decoder.n_lags)})
    labels = found[0].labels[["electrode", "band"]].merge(lags, how="cross")
    return [(f.X, f.y, f.times, f.segments) for f in found], labels


def _chao(sessions: Sequence[Session], outputs: list[str], plan: Plan) -> tuple[list, pd.DataFrame]:
    sfreq, freqs = min(session.sfreq for session in sessions), FREQUENCIES
    if sfreq < 50:
        raise ValueError(f"{sfreq:g} Hz is too slow for wavelets from 10 Hz up. Check --sfreq.")
    if sfreq <= 2 * freqs[-1]:
        freqs = np.geomspace(10, 0.4 * sfreq, len(freqs))
        plan.notes.append(
            f"The wavelets stop at {freqs[-1]:g} Hz: the paper's 150 Hz is above Nyquist at "
            f"{sfreq:g} Hz."
        )
    found = [scalogram_rows(session, outputs, freqs=freqs) for session in sessions]
    plan.chosen |= {"frequencies": freqs.round(1).tolist(), "max_components": 60}
    axes = {"electrode": found[0].channels, "frequency": freqs, "lag": LAGS}
    labels = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    parts = [(f.predictors, f.targets.to_numpy(), f.times, np.zeros(len(f.times))) for f in found]
    return parts, labels


def _full_history(runs: np.ndarray) -> np.ndarray:
    return np.arange(len(runs)) - np.searchsorted(runs, runs) >= WienerCascade().n_lags - 1


def _with_history(folds: list, runs: np.ndarray) -> list:
    usable = [(train, test) for train, test in folds if _full_history(runs[test]).sum() >= 3]
    if len(usable) < min(len(folds), 2):
        raise ValueError(
            "The Wiener cascade needs unbroken stretches of over 1.5 s with kinematics in each "
            "fold. Use fewer --folds, or a recording with fewer gaps."
        )
    return usable


def _fit(
    method: str, X: np.ndarray, y: np.ndarray, runs: np.ndarray, train: np.ndarray, test: np.ndarray
) -> dict[str, Any]:
    if method == "chao":
        inner = contiguous_folds(len(train), 10, margin=min(_MARGIN[method], len(train) // 10))
        pls = PLSDecoder(cv=inner).fit(X[train], y[train])
        press = {"press": pls.press_ / y[train].size, "r2": pls.r2_}
        return {
            "rows": test,
            "predicted": pls.predict(X[test]),
            "weights": np.abs(pls.weights_).mean(axis=0),
            "setting": {"n_components": pls.n_components_},
            "press": pd.DataFrame(press).assign(components=np.arange(len(pls.r2_)) + 1),
        }
    wiener = WienerCascade().fit(X[train], y[train], segments=runs[train] + (train > test[0]))
    weights = np.zeros((X.shape[1], wiener.n_lags))
    sizes = np.abs(wiener.coef_)
    totals = sizes.sum(axis=(1, 2), keepdims=True)
    weights[wiener.selected_] = (sizes / np.where(totals > 0, totals, 1)).mean(axis=0)
    scored = _full_history(runs[test])
    return {
        "rows": test[scored],
        "predicted": wiener.predict(X[test], segments=runs[test])[scored],
        "weights": weights.ravel(),
        "setting": {"alpha": wiener.alpha_},
    }


def _scores(true: np.ndarray, guess: np.ndarray, names: Sequence[str]) -> dict[str, float]:
    each = pd.DataFrame(map(_score, true.T, guess.T), index=list(names))
    own = {f"{score}_{name}": each.at[name, score] for score in each for name in names}
    return {"n_test": len(true), **each.mean(), **own}


def _test_summary(
    scores: pd.DataFrame, true: np.ndarray, guess: np.ndarray, names: list[str], columns: list[str]
) -> list[dict[str, Any]]:
    """Take the interval of a test recording's score from a jackknife over blocks of time."""
    blocks = np.array_split(np.arange(len(true)), _BLOCKS)
    rest = pd.DataFrame(
        _scores(np.delete(true, b, 0), np.delete(guess, b, 0), names) for b in blocks
    )
    pseudo = scores.iloc[0][columns].astype(float) + (_BLOCKS - 1) * (rest.mean() - rest)[columns]
    return [over_folds(pseudo, column, 0.0, shared_training=False) for column in columns]


def _surrogate(
    X: np.ndarray, y: np.ndarray, folds: list, names: list[str], seed: int, index: int, **rest: Any
) -> pd.Series:
    X = phase_randomise(X, np.random.default_rng([seed, index]))
    fits = (_fit(X=X, y=y, train=train, test=test, **rest) for train, test in folds)
    return pd.DataFrame(_scores(y[fit["rows"]], fit["predicted"], names) for fit in fits).mean()
