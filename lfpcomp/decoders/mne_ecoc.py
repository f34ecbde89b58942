"""Ince's decoder from library parts: MNE's CSP and scikit-learn's LDA in an output code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from .covariances import Covariances
from .csp_ecoc import CSPECOC, Split
from .discriminants import fit_discriminants
from .ecoc import ECOCClassifier
from .folded import fit_block


@dataclass(frozen=True)
class Epochs(Covariances):
    """One block's covariances with the trials themselves, (trials, channels, times), for MNE."""

    trials: np.ndarray


def fit_sets(
    settings: CSPECOC, blocks: Mapping[Any, Any], split: Split, sets: Mapping[Any, Sequence[int]]
) -> dict[Any, tuple[ECOCClassifier, np.ndarray]]:
    """Do :meth:`CSPECOC.fit_sets` with MNE's CSP. The blocks must hold :class:`Epochs`.

    No library has the rules of ``shrinkage="auto"``. With it, MNE is given the amount that
    lfpcomp estimates, and the discriminants on MNE's features are shrunk by lfpcomp.
    """
    train, fitted = split.labels >= 0, {}
    n_channels = 1 + max(places.max() for places, _ in blocks.values())
    amounts = {key: _amount(settings, block, split) for key, (_, block) in blocks.items()}
    n_trials, _, n_times = next(iter(blocks.values()))[1].trials.shape
    for name, bands in sets.items():
        X, branches = np.zeros((n_trials, len(bands), n_channels, n_times)), []
        for slot, band in enumerate(bands):
            for key in (key for key in blocks if key[0] == band):
                places, block = blocks[key]
                X[:, slot, places] = block.trials
                branches.append(_branch(settings, slot, places, amounts[key]))
        binary = make_pipeline(make_union(*branches), LinearDiscriminantAnalysis())
        decoder = ECOCClassifier(binary, split.code, settings.voting)
        with mne.use_log_level("warning"):
            decoder.fit(X[train], split.labels[train])
        decoder.classes_ = split.classes
        if settings.shrinkage == "auto":
            _shrink_discriminants(decoder, X[train], split.sides[:, train])
        scores = np.empty((0, len(split.classes)))
        if len(split.test):
            scores = decoder.decision_function(X[split.test])
        fitted[name] = decoder, scores if scores.ndim == 2 else np.column_stack([-scores, scores])
    return fitted


def _amount(settings: CSPECOC, block: Covariances, split: Split) -> Any:
    if settings.shrinkage != "auto":
        return settings.shrinkage or None
    return fit_block(block, split.labels, split.code[:, :1], split.test[:0], 1, "auto").shrinkage


def _branch(settings: CSPECOC, band: int, places: np.ndarray, amount: float | None) -> Any:
    from mne.decoding import CSP  # slow to import

    where = {"band": band, "places": places, "centered": settings.centered}
    csp = CSP(int(settings.n_filters), reg=amount, component_order="alternate")
    return make_pipeline(FunctionTransformer(_pick, kw_args=where), csp)


def _pick(X: np.ndarray, band: int, places: np.ndarray, centered: bool) -> np.ndarray:
    picked = X[:, band, places].astype(float)
    return picked - picked.mean(axis=-1, keepdims=True) if centered else picked


def _shrink_discriminants(decoder: ECOCClassifier, X: np.ndarray, sides: np.ndarray) -> None:
    features = np.array([binary[0].transform(X).T for binary in decoder.estimators_])
    coef, intercept = fit_discriminants(features, sides, shrink=True)
    for number, binary in enumerate(decoder.estimators_):
        binary[-1].coef_, binary[-1].intercept_ = coef[[number]], intercept[[number]]
