"""Our own direction decoder: several views of the signal, weighted inside the training data."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special
from sklearn.base import BaseEstimator

from ..decoders.anova_lda import AnovaLDA
from ..decoders.shrunk_lda import ShrunkLDA
from ..errors import DataWarning
from ..features.fir import OUTPUT_RATE, WORK_RATE, Band
from ..session import AnySession, Session
from . import rules, targets
from .base import Fit, Rows
from .design import Design
from .epochs import EpochMethod, EpochStream
from .stream import Recent, Stream

VIEWS = ("waveform", "level", "power", "selected", "covariance")
_BIN = 10  # samples at 100 Hz
_INNER_FOLDS = 5
_PENALTY = 0.5  # on the squared weights: it shares them out among views that do equally well
_UNBALANCED = 1.5  # the commonest direction's trials over the rarest's
_FAINT = 0.35  # of the evidence that held-out training trials had


class Ensemble(BaseEstimator):
    """The fitted part of :class:`Auto`.

    Attributes
    ----------
    classes_ : ndarray, shape (directions,)
    views_ : list of str
    members_ : list of estimators
    weights_ : ndarray, shape (views,)
        On each member's scores, which are first standardised within each trial.
    offsets_ : ndarray, shape (views, 1, directions), or 0
        What unbalanced training adds to each member's scores. It is taken off.
    variances_ : ndarray, shape (views, 2), or None
        Of each member's scores on held-out training trials: within directions, and between.
    """

    classes_: np.ndarray
    views_: list[str]
    members_: list[Any]
    weights_: np.ndarray
    offsets_: Any
    variances_: np.ndarray | None

    def combine(self, scores: np.ndarray) -> np.ndarray:
        """Turn scores of shape (views, trials, directions) into probabilities."""
        logits = np.tensordot(self.weights_, _standardised(scores - self.offsets_), 1)
        return special.softmax(logits, axis=1)

    def calibrate(self, scores: np.ndarray, truth: np.ndarray) -> None:
        """Learn from held-out scores (views, trials, directions) and each trial's true index."""
        member = truth == np.arange(len(self.classes_))[:, None]
        counts = member.sum(axis=1)  # a direction of two trials is never held out
        means = member / np.maximum(counts, 1)[:, None] @ scores
        within = _variance(scores - means[:, truth])
        self.variances_ = np.column_stack([within, _variance(scores) - within])
        importance = np.ones(len(truth))
        if counts.min() and counts.max() > _UNBALANCED * counts.min():
            # A member favours common directions, by its prior and by their better-known means.
            self.offsets_ = means.mean(axis=1, keepdims=True)
            importance = counts.mean() / counts[truth]
        self.weights_ = _weigh(_standardised(scores - self.offsets_), truth, importance)

    def evidence(self, scores: np.ndarray) -> float:
        """Return how much these trials' scores vary beyond noise, as a share of that in training.

        Scores are standardised within a trial, so only many trials can show that a signal is gone.
        It is NaN if there are too few, or training showed too little.
        """
        if self.variances_ is None or scores.shape[1] < 10:
            return np.nan
        within, between = self.variances_.T
        # The log power of noise alone can vary more than a signal's, so CSP tells little here.
        telling = (between > 0.5 * within) & (np.array(self.views_) != "covariance")
        if not telling.any():
            return np.nan
        shares = (_variance(scores) - within)[telling] / between[telling]
        return float(np.average(shares.clip(0, 1), weights=self.weights_[telling]))


def _variance(scores: np.ndarray) -> np.ndarray:
    """Return each view's variance over trials, without what a trial adds to every direction."""
    return (scores - scores.mean(axis=-1, keepdims=True)).var(axis=1).mean(axis=-1)


def _standardised(scores: np.ndarray) -> np.ndarray:
    """Keep one wild trial, or a view with large outputs, from outvoting the rest."""
    centred = scores - scores.mean(axis=-1, keepdims=True)
    return centred / np.maximum(centred.std(axis=-1, keepdims=True), 1e-12)


class Auto(EpochMethod):
    """Decode direction from waveform, band power and covariance together. It is no paper's method.

    The signal is split into Ince's sub-bands. Shrunk linear discriminants read the signed slow
    waveform and the bands' levels; CSP with an output code reads the covariances. Five folds
    inside the training trials give each of these the weight that maximises the likelihood, so a
    view that does not help is ignored, and the probabilities are calibrated; see
    :meth:`predict_proba`.

    Parameters
    ----------
    window : (float, float), optional
        Seconds from movement onset. By default -0.2 to 0.8, or as much as the epochs hold.
    causal, bands, padded, mains, source, keep_flagged
        As in :class:`Ince`.
    views : sequence of str
        ``"waveform"`` is the slow band every 100 ms, or the square root of the spike counts;
        ``"level"`` its mean in each half of the window; ``"power"`` the faster bands' log power in
        each half; ``"selected"`` the 40 of all those that an ANOVA ranks best; and
        ``"covariance"`` that of the lowest and the highest band.
    """

    title = "Auto (lfpcomp's own)"
    decoder_parameters = input_parameters = ("views",)

    def __init__(
        self,
        window: Band | None = None,
        causal: bool = False,
        *,
        bands: Sequence[Band] | None = None,
        views: Sequence[str] = VIEWS,
        padded: bool | None = None,
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.window, self.causal, self.views, self.padded = window, causal, views, padded
        self.bands: Any = bands
        self.mains, self.source, self.keep_flagged = mains, source, keep_flagged

    def departures(self) -> list[str]:
        """Say that this is no paper's method."""
        return ["lfpcomp's own", *["causal filters"] * self.causal]

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Take Ince's bands, and fit the window to the epochs."""
        if not self.views or not set(self.views) <= set(VIEWS):
            raise ValueError(f"The views are {self.views!r}. Choose some of {', '.join(VIEWS)}.")
        settled, (before, _) = self.ince().settle(sessions, notes), rules.room(sessions)
        start = max(-0.2, 0.0 - float(np.floor(20 * before)) / 20)
        window = tuple(self.window or (start, min(0.8, settled["window"][1])))
        return {"bands": settled["bands"], "window": window, "padded": settled["padded"]}

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the sub-band epochs at 100 Hz; shape (trials, bands, channels, times).

        For spikes, one more band holds the rate in the last 100 ms.
        """
        epochs = super().features(session, labelled=labelled)
        if self.source != "spikes":
            return epochs
        onsets = epochs.rows["onset"].to_numpy()
        last = np.floor((onsets + self.window[1]) * OUTPUT_RATE + 1e-6)
        frames = last[:, None] - np.arange(epochs.X.shape[-1])[::-1]
        earliest = frames - _BIN
        if self.padded:  # the trial before is not this one's past
            starts = session.segments[:, 0]
            first = starts[np.searchsorted(starts, last / OUTPUT_RATE) - 1] * OUTPUT_RATE
            earliest = np.maximum(earliest, first[:, None] + 1e-6)
        rates = np.empty_like(epochs.X[:, :1])
        for unit, times in enumerate(session.need("spikes").times):
            samples = np.sort(np.ceil(np.asarray(times) * WORK_RATE - 1e-6))
            spikes = samples * OUTPUT_RATE / WORK_RATE
            before, after = np.searchsorted(spikes, [earliest, frames], "right")
            rates[:, 0, unit] = (after - before) * OUTPUT_RATE / _BIN
        return epochs._replace(X=np.hstack([epochs.X, rates]))

    def _views(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return epochs for the covariance view, and for each other a row of features a trial."""
        slow = [i for i, (low, _) in enumerate(self.bands) if low < 1]
        fast = [i for i, (low, _) in enumerate(self.bands) if low >= 1]
        ends = slice(None, None if self.padded else _BIN - 2, -_BIN)
        bins = X[:, [-1] if self.source == "spikes" else slow, :, ends]
        views = {"waveform": bins, "level": _halves(bins)}
        if self.source == "spikes":
            views = {name: np.sqrt(rates.clip(0)) for name, rates in views.items()}
        views["power"] = np.log(_halves(np.square(X[:, fast], dtype=float)) + 1e-300)
        views = {name: view.reshape(len(X), -1) for name, view in views.items() if view.size}
        views["selected"] = np.hstack(list(views.values()))
        views["covariance"] = X[:, sorted({0, len(self.bands) - 1})]
        return {name: views[name] for name in self.views if name in views}

    def shared_inputs(self, design: Design) -> dict[str, Any]:
        """Return each view that the bands allow."""
        views: dict[str, Any] = self._views(design.X)
        if not views:
            raise ValueError(f"The bands {self.bands} give none of the views {self.views}.")
        if (X := views.get("covariance")) is not None:
            bands = [self.bands[0], self.bands[-1]][: X.shape[1]]
            ince = self.ince().but(bands=bands, voting="soft", by_area=False, choose_band=False)
            epochs = replace(design, recipe=ince, X=X)
            views["covariance"] = (epochs.method, epochs.inputs)
        return views

    def _members(
        self, inputs: dict[str, Any], y: np.ndarray, train: np.ndarray, test: np.ndarray
    ) -> tuple[list[Any], np.ndarray]:
        """Return each view's decoder, and its scores of shape (views, test trials, directions)."""
        members, scores = [], []
        for name, X in inputs.items():
            if name == "covariance":
                ince, blocks = X
                (fit,) = ince.fit_sets(blocks, y, train, test, ince.candidates()).values()
                members.append(fit.decoder)
                scores.append(fit.details["scores"])
            else:
                lda = AnovaLDA(40, shrinkage=0.3) if name == "selected" else ShrunkLDA()
                members.append(lda.fit(X[train], y[train]))
                scores.append(_scores(lda, X[test]))
        return members, np.array(scores)

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        """Weigh the views on inner folds, then fit each. Details hold the ``probabilities``."""
        decoder = Ensemble()
        decoder.classes_, decoder.views_ = np.unique(y[train]), list(inputs)
        decoder.members_, scores = self._members(inputs, y, train, test)
        # With no inner fold nothing is known of the views: they vote alike, and claim little.
        decoder.weights_ = np.full(len(inputs), 1e-6)
        decoder.offsets_, decoder.variances_ = 0.0, None
        if folds := targets.inner_folds(y, train, _INNER_FOLDS):
            held = np.hstack([self._members(inputs, y, a, b)[1] for a, b in folds])
            truth = np.searchsorted(decoder.classes_, y[np.concatenate([b for _, b in folds])])
            decoder.calibrate(held, truth)
        chances = decoder.combine(scores)
        predicted = decoder.classes_[chances.argmax(axis=1)]
        return Fit(decoder, test, predicted, details={"probabilities": chances})

    def probabilities(self, decoder: Ensemble, X: np.ndarray) -> np.ndarray:
        """Return each direction's probability for epochs; shape (trials, directions)."""
        return decoder.combine(self._member_scores(decoder, X))

    def _member_scores(self, decoder: Ensemble, X: np.ndarray) -> np.ndarray:
        pairs = zip(decoder.members_, self._views(X).values(), strict=True)
        return np.array([_scores(member, view) for member, view in pairs])

    def allow_for_lost(self, decoder: Any, variance: np.ndarray) -> None:
        """Tell the covariance view what dead channels no longer give."""
        if "covariance" in decoder.views_:
            member = decoder.members_[decoder.views_.index("covariance")]
            by_band = variance.reshape(-1, member.filters_.shape[-1])
            member.allow_for_lost(by_band[sorted({0, len(self.bands) - 1})])

    def decide(self, decoder: Any, X: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return each epoch's likeliest direction in degrees."""
        return decoder.classes_[self.probabilities(decoder, X).argmax(axis=1)]

    def predict_proba(self, session: AnySession) -> pd.DataFrame:
        """Return each direction's probability: a row per ``onset``, a column per direction.

        They are calibrated for trials like the training ones, with every direction as likely,
        however unbalanced the training was. They take it that the window holds a movement, and
        are too sure of one that does not: ten such trials or more bring a warning.
        """
        X, _, rows, _ = self.read(session)
        scores = self.settled_._member_scores(self.decoder_, self.adjusted(X))
        if (share := self.decoder_.evidence(scores)) < _FAINT:
            warnings.warn(
                f"These trials differ by direction only {share:.0%} as much as the training ones "
                "did. Unless they all go one way, the probabilities are too sure. Check the "
                "onsets and the signal, or fit a new model.",
                DataWarning,
                stacklevel=2,
            )
        return pd.DataFrame(self.decoder_.combine(scores), rows["onset"], self.decoder_.classes_)

    def start_stream(self) -> Stream:
        """Return a stream that decides every 100 ms."""
        return _Stream(self)

    def methods_paragraph(self, design: Design) -> str:
        """Describe the views and how they are weighed."""
        return (
            f"This decoder is lfpcomp's own, and no paper's. {self.ince().epochs_sentence()} "
            "Shrunk linear discriminants read the signed slow waveform and each band's level, and "
            "common spatial patterns read the covariances. Their scores were weighted to maximise "
            "the likelihood over five folds inside each training set."
        )

    def report_tables(self, design: Design, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
        """Return the weight that each fold gave to each of the ``views``."""
        parts = (
            pd.DataFrame({"fold": fold, "view": fit.decoder.views_, "weight": fit.decoder.weights_})
            for fold, fit in enumerate(fits)
        )
        return {"views": pd.concat(parts)}


def _halves(X: np.ndarray) -> np.ndarray:
    """Average each half of the last axis."""
    parts = np.array_split(X, min(2, X.shape[-1]), axis=-1)
    return np.stack([part.mean(axis=-1) for part in parts], axis=-1)


def _scores(member: Any, X: np.ndarray) -> np.ndarray:
    """Return a score for each direction, even if there are only two."""
    if X.ndim == 4:
        scores = member.decision_function(X).reshape(len(X), -1)
    else:  # without scikit-learn's checks, which a stream cannot afford
        scores = (
            X[:, getattr(member, "selected_", slice(None))] @ member.coef_.T + member.intercept_
        )
    return scores if scores.shape[1] > 1 else np.hstack([-scores, scores])


def _weigh(scores: np.ndarray, truth: np.ndarray, importance: np.ndarray) -> np.ndarray:
    """Return the positive weights under which held-out scores make the truth likeliest."""
    hits = scores[:, np.arange(len(truth)), truth] @ importance

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logits = np.tensordot(weights, scores, 1)
        value = special.logsumexp(logits, axis=1) @ importance - weights @ hits
        slope = np.tensordot(scores, special.softmax(logits, axis=1) * importance[:, None]) - hits
        return value + _PENALTY * weights @ weights / 2, slope + _PENALTY * weights

    bounds = [(1e-6, None)] * len(scores)  # above 0, so that even on noise there is a decision
    return optimize.minimize(loss, np.ones(len(scores)), jac=True, bounds=bounds).x


class _Stream(EpochStream):
    """Adds the probability, and for spikes the rate in the last 100 ms."""

    has_probability = True

    def __init__(self, model: Auto) -> None:
        super().__init__(model)
        n_units, self._size = len(model.channels_), _BIN * WORK_RATE // OUTPUT_RATE
        self._recent = Recent(n_units, self._size + 8)
        self._recent.extend(np.zeros((n_units, self._size)))  # silence before the start

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        if self._spikes:
            self._recent.extend(block)
        return super().decisions(block)

    def _decide(self, epoch: np.ndarray) -> np.ndarray:
        (chances,) = self.settled.probabilities(self.model.decoder_, epoch)
        direction = self.model.decoder_.classes_[chances.argmax()]
        return np.array([direction, chances.max()] if self.gives_probability else [direction])

    def _completed(self, frame: np.ndarray) -> np.ndarray:
        if not self._spikes:
            return frame
        end = self._size + self._n_frames * WORK_RATE // OUTPUT_RATE + 1
        return np.vstack([frame, self._recent.feature(lambda x: x.mean(axis=1), end, self._size)])
