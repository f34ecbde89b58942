"""Ince's decoder: CSP and a linear discriminant per contrast, joined by an output code."""

from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .codes import code_for_labels, read_labels, tally, wrap_directions
from .covariances import Covariances, as_epochs, floored_log
from .csp import fit_csp

_PRIOR_TRIALS = 10  # the weight of the other contrasts in a shrunk discriminant's variances


class CSPECOC(ClassifierMixin, BaseEstimator):
    """Decode direction from spatial covariance, after Ince et al. (2009, 2010).

    Unshrunk, it makes the same decisions as :class:`ECOCClassifier` around MNE's CSP and
    scikit-learn's LDA, but computes each trial's covariance only once. With several bands, CSP
    is fitted to each and their features are joined before each discriminant.

    Parameters
    ----------
    n_filters : int
        Spatial filters per contrast and band, half from each end of the spectrum.
    centered : bool
        Remove each window's mean first. False is the papers' rCSP; True is their plain CSP.
    groups : bool
        Add the contrasts between opposite groups (ECOC). False is the papers' pairwise method.
    shrinkage : "auto", float or None
        Move each class's covariance this fraction of the way to a scaled identity. ``"auto"``
        estimates the fraction from the training trials, and shrinks the discriminants too. None
        is the papers' setting, which fails when channels outnumber independent samples.
    voting : {"soft", "hard"}
        Sum the discriminants' outputs, or only their signs.
    check_channels : bool
        Warn of flat and copied channels. Turn it off when drawing channels with replacement.

    Attributes
    ----------
    classes_ : ndarray, shape (directions,)
        The labels as given, sorted. Of two for one direction, such as 0 and 360, one is kept.
    code_ : ndarray, shape (directions, contrasts)
    filters_, patterns_ : ndarray, shape (bands, contrasts, n_filters, channels)
        The first filter of a contrast favours its -1 side and the last its +1 side. A pattern
        is how the filtered signal appears on the channels.
    coef_ : ndarray, shape (contrasts, bands * n_filters)
    intercept_ : ndarray, shape (contrasts,)
    shrinkage_ : ndarray, shape (bands,)
    """

    def __init__(
        self,
        n_filters: int = 6,
        centered: bool = False,
        groups: bool = True,
        shrinkage: float | str | None = "auto",
        voting: str = "soft",
        check_channels: bool = True,
    ) -> None:
        self.n_filters = n_filters
        self.centered = centered
        self.groups = groups
        self.shrinkage = shrinkage
        self.voting = voting
        self.check_channels = check_channels

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the filters and discriminants.

        Parameters
        ----------
        X : array-like, shape (trials, channels, times) or (trials, bands, channels, times)
        y : array-like, shape (trials,)
            Degrees, in any range. Other labels, such as words or event codes, have no
            neighbours or opposites, so only pairs of them are contrasted.
        """
        bands = self.covariances(X)
        y, degrees = read_labels(y, len(bands[0].packed))
        classes, labels = encode_directions(y)
        first = np.unique(labels, return_index=True)[1]
        code = code_for_labels(
            classes, None if degrees is None else degrees[first], groups=self.groups
        )
        fits = [fit_csp(band, labels, code, self.n_filters, self.shrinkage) for band in bands]
        self.classes_, self.code_, self.n_features_in_ = classes, code, np.shape(X)[1]
        self.filters_, self.shrinkage_ = map(np.array, zip(*fits, strict=True))
        features = np.hstack([b.log_power(f) for b, f in zip(bands, self.filters_, strict=True)])
        self.coef_, self.intercept_ = fit_discriminants(
            features, code[labels].T, shrink=self.shrinkage == "auto"
        )
        used = np.abs(code[labels].T) / np.abs(code[labels]).sum(axis=0)[:, None]
        self.patterns_ = self.filters_ @ np.array([band.average(used) for band in bands])
        return self

    def covariances(self, X: ArrayLike) -> list[Covariances]:
        """Check the parameters and ``X``, and return each band's covariances for folds to share."""
        if not isinstance(self.n_filters, Integral) or self.n_filters < 1:
            raise ValueError(f"n_filters is {self.n_filters!r}. Give a positive whole number.")
        amount = self.shrinkage
        if amount not in (None, "auto") and not (isinstance(amount, Real) and 0 <= amount < 1):
            raise ValueError(f"shrinkage is {amount!r}. Give 'auto', None, or from 0 to below 1.")
        tally(np.zeros((1, 1)), np.zeros((1, 1)), self.voting)  # refuses an unknown way to vote
        bands = [Covariances.of(b, centered=self.centered) for b in as_epochs(X).swapaxes(0, 1)]
        if self.check_channels:
            bands[0].warn_of_idle_channels()
        return bands

    def _scores(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        epochs = as_epochs(X)
        n_bands, n_contrasts, _, n_channels = self.filters_.shape
        if epochs.shape[1:3] != (n_bands, n_channels):
            raise ValueError(
                f"X has {epochs.shape[1]} band(s) of {epochs.shape[2]} channels, but the decoder "
                f"was fitted on {n_bands} of {n_channels}. Give the same ones, in the same order."
            )
        filters = self.filters_.reshape(n_bands, -1, n_channels)
        power = np.empty((len(epochs), *filters.shape[:2]))
        for trial, x in enumerate(epochs):
            if not (np.ptp(x, axis=-1) if self.centered else x).any():
                raise ValueError(
                    f"Trial {trial} is {'constant' if self.centered else 'all zero'} on every "
                    "channel, so it has no log power. Drop that trial."
                )
            sources = filters @ x
            power[trial] = sources.var(axis=-1) if self.centered else (sources**2).mean(axis=-1)
        return self.scores_from_power(power)

    def scores_from_power(self, power: np.ndarray) -> np.ndarray:
        """Return each class's score, (trials, classes), from the power through ``filters_``.

        ``power`` has shape (trials, bands, contrasts * n_filters).
        """
        n_bands, n_contrasts, n_filters, _ = self.filters_.shape
        features = floored_log(power).reshape(-1, n_bands, n_contrasts, n_filters)
        weights = self.coef_.reshape(n_contrasts, n_bands, n_filters)
        outputs = np.einsum("tbcf,cbf->tc", features, weights) + self.intercept_
        return tally(outputs, self.code_, self.voting)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Return each direction's score; shape (trials, directions), or (trials,) for two."""
        scores = self._scores(X)
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the decoded labels, as ``fit`` was given them; shape (trials,)."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the fraction of directions decoded correctly, with 360 equal to 0."""
        predicted, y = self.predict(X), np.ravel(y)
        if len(y) != len(predicted):
            raise ValueError(
                f"There are {len(y)} labels for {len(predicted)} trials. Give one each."
            )
        if read_labels(self.classes_)[1] is not None:
            predicted, y = wrap_directions(predicted), wrap_directions(y)
        correct = predicted == y
        return float(accuracy_score(np.ones_like(correct), correct, sample_weight=sample_weight))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


def encode_directions(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct training directions and each trial's index among them."""
    classes, labels, counts = np.unique(y, return_inverse=True, return_counts=True)
    if counts.min() < 2:
        rare = str(classes[counts.argmin()]).removesuffix(".0")
        raise ValueError(
            f"The direction {rare} has 1 training trial, and at least 2 are needed. Drop that "
            "direction, or round the angles to their targets."
        )
    return classes, labels


def fit_discriminants(
    features: np.ndarray, sides: np.ndarray, *, shrink: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Fit scikit-learn's two-class LDA for every contrast at once.

    Parameters
    ----------
    features : ndarray, shape (contrasts, features, trials)
    sides : ndarray of -1, 0 and 1, shape (contrasts, trials)
        Trials marked 0 are not used.
    shrink : bool
        Shrink the features' correlations towards zero, by Ledoit and Wolf's rule, and their
        variances towards the median over contrasts.

    Returns
    -------
    coef : ndarray, shape (contrasts, features)
    intercept : ndarray, shape (contrasts,)
    """
    member = np.stack([sides < 0, sides > 0], axis=1).astype(float)
    counts = member.sum(axis=-1)
    means = features @ member.swapaxes(1, 2) / counts[:, None]
    residuals = means @ member
    np.subtract(features, residuals, out=residuals)
    residuals *= (member[:, 0] + member[:, 1])[:, None]
    n, size = counts.sum(axis=1), features.shape[1]
    within = residuals @ residuals.swapaxes(1, 2) / n[:, None, None]
    variance = np.einsum("cii->ci", within)
    spread = np.sqrt(variance)
    spread[spread < 1e-9] = np.inf  # a log power that never varies
    correlation = within / spread[:, :, None] / spread[:, None]
    if shrink:
        level = np.einsum("cii->c", correlation) / size
        squares = np.einsum("cij,cij->c", correlation, correlation)
        lengths = (spread[:, None] ** -2.0 @ np.square(residuals, out=residuals))[:, 0]
        error = ((lengths**2).sum(axis=1) / n - squares) / n
        distance = np.maximum(squares - size * level**2, np.finfo(float).eps)
        amount = np.clip(error / distance, 0, 1)[:, None, None]
        correlation += amount * (level[:, None, None] * np.eye(size) - correlation)
        # One variance that is small by luck would let its contrast outvote all the others.
        own = (n / (n + _PRIOR_TRIALS))[:, None]
        spread = np.sqrt(own * spread**2 + (1 - own) * np.median(variance, axis=0))
    coef = _solve(correlation, np.diff(means) / spread[:, :, None])[..., 0] / spread
    return coef, np.log(counts[:, 1] / counts[:, 0]) - np.sum(coef * means.mean(axis=-1), axis=1)


def _solve(correlation: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve a stack of systems, leaving out dimensions with an eigenvalue under 1e-8."""
    try:  # usually there are none, and a factorisation shows that much sooner than eigh
        np.linalg.cholesky(correlation - 1e-8 * np.eye(correlation.shape[1]))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        kept = np.where(values > 1e-8, values, np.inf)[..., None]
        return vectors @ (vectors.swapaxes(1, 2) @ target / kept)
    return np.linalg.solve(correlation, target)
