"""Ince's decoder: CSP and a linear discriminant per contrast, joined by an output code."""

import copy
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .codes import code_for, code_for_labels, read_labels, tally, wrap_directions
from .covariances import Covariances, as_epochs, floored_log
from .discriminants import fit_discriminants
from .folded import BlockFit, fit_block

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: For each band's number and each area: its channels' places, and its trials' covariances.
Blocks = Mapping[tuple[int, str], tuple[np.ndarray, Covariances]]


class Split(NamedTuple):
    """One training set: its ``classes`` and their ``code``, and which trials to ``test``.

    ``labels`` holds each trial's row in the code, or -1 if it is not to be trained on.
    """

    classes: np.ndarray
    code: np.ndarray
    labels: np.ndarray
    test: np.ndarray

    @classmethod
    def of(cls, y: np.ndarray, train: np.ndarray, test: np.ndarray, *, groups: bool) -> Self:
        """Make it from directions in [0, 360) and a fold's indices."""
        labels = np.full(len(y), -1)
        classes, labels[train] = encode_directions(y[train])
        return cls(classes, code_for(classes, groups=groups), labels, np.arange(len(y))[test])

    @property
    def sides(self) -> np.ndarray:
        """Each trial's side in each contrast, or 0; shape (contrasts, trials)."""
        return self.code[self.labels].T * (self.labels >= 0)


class CSPECOC(ClassifierMixin, TransformerMixin, BaseEstimator):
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

    Examples
    --------
    >>> decoder = CSPECOC().fit(epochs.get_data(), degrees)  # doctest: +SKIP
    >>> decoder.plot_patterns(epochs.info, contrast=(0, 180))  # doctest: +SKIP
    """

    classes_: np.ndarray
    code_: np.ndarray
    filters_: np.ndarray
    patterns_: np.ndarray
    #: What the power through each filter lacks when channels have died since training.
    lost_power_: Any = 0.0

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
        everywhere = np.arange(bands[0].n_channels)
        blocks = {(band, "all"): (everywhere, block) for band, block in enumerate(bands)}
        split = Split(classes, code, labels, np.empty(0, int))
        ((fitted, _),) = self.fit_sets(blocks, split, {"all": range(len(bands))}).values()
        self.__dict__.update(vars(fitted), n_features_in_=np.shape(X)[1], lost_power_=0.0)
        return self

    def fit_sets(
        self, blocks: Blocks, split: Split, sets: Mapping[Any, Sequence[int]]
    ) -> dict[Any, tuple[Self, np.ndarray]]:
        """Fit a copy on each set of bands. Every route to this decoder comes through here.

        Parameters
        ----------
        blocks : dict
            Covariances that folds may share. Each block's filters are found only once.
        split : Split
        sets : dict
            For each name, the numbers of the bands whose features are joined.

        Returns
        -------
        dict
            For each name: the fitted copy, and its scores of shape (test trials, classes).
        """
        classes, code, labels, test = split
        n_channels = 1 + max(places.max() for places, _ in blocks.values())
        areas: dict[int, list[tuple[np.ndarray, BlockFit]]] = {band: [] for band, _ in blocks}
        for (band, _), (places, block) in blocks.items():
            fit = fit_block(block, labels, code, test, self.n_filters, self.shrinkage)
            areas[band].append((places, fit))
        filters, patterns = (
            {
                band: _on_all_channels([(at, getattr(fit, name)) for at, fit in fits], n_channels)
                for band, fits in areas.items()
            }
            for name in ("filters", "patterns")
        )
        sides, fitted = split.sides, {}
        for name, bands in sets.items():
            decoder: Any = copy.copy(self)
            decoder.classes_, decoder.code_ = classes, code
            decoder.filters_ = np.array([filters[band] for band in bands])
            decoder.patterns_ = np.array([patterns[band] for band in bands])
            amounts = [[fit.shrinkage for _, fit in areas[band]] for band in bands]
            decoder.shrinkage_ = np.array([np.mean(each) for each in amounts])
            features = np.hstack([fit.log_power for band in bands for _, fit in areas[band]])
            coef, intercept = fit_discriminants(features, sides, shrink=self.shrinkage == "auto")
            decoder.coef_, decoder.intercept_ = coef, intercept
            outputs = np.einsum("cft,cf->tc", features[..., test], coef) + intercept
            fitted[name] = decoder, tally(outputs, code, self.voting)
        return fitted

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

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the log power through every filter, which is what the discriminants read.

        Returns
        -------
        ndarray, shape (trials, contrasts * bands * n_filters)
            In the order of ``coef_.ravel()``.
        """
        features = self._features(self._power(X))
        return features.swapaxes(1, 2).reshape(len(features), -1)

    def plot_patterns(self, positions: Any = None, *, contrast: Any = 0, band: int = 0) -> "Figure":
        """Draw one contrast's spatial patterns on the electrodes, a panel for each filter.

        Parameters
        ----------
        positions : array-like of shape (channels, 2), dict or mne.Info, optional
            By default those of the session that :class:`~lfpcomp.methods.Ince` was fitted on.
            Channels with no known positions are laid out in rows.
        contrast : int or pair of labels
            A column of ``code_``, or the two directions that it tells apart.
        band : int
        """
        from .patterns import plot_patterns  # Matplotlib is slow to import

        check_is_fitted(self)
        return plot_patterns(self, positions, contrast, band)

    def allow_for_lost(self, variance: np.ndarray) -> None:
        """Make up for the variance, shape (bands, channels), that dead channels have lost."""
        lost = np.einsum("bcfi,bi->bcf", np.square(self.filters_), variance)
        self.lost_power_ = lost.reshape(len(lost), -1)

    def _scores(self, X: ArrayLike) -> np.ndarray:
        return self.scores_from_power(self._power(X))

    def _features(self, power: np.ndarray) -> np.ndarray:
        return floored_log(power + self.lost_power_).reshape(-1, *self.filters_.shape[:3])

    def _power(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        epochs = as_epochs(X)
        n_bands, _, _, n_channels = self.filters_.shape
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
        return power

    def scores_from_power(self, power: np.ndarray) -> np.ndarray:
        """Return each class's score, (trials, classes), from the power through ``filters_``.

        ``power`` has shape (trials, bands, contrasts * n_filters).
        """
        n_bands, n_contrasts, n_filters, _ = self.filters_.shape
        features = self._features(power)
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


def _on_all_channels(parts: list[tuple[np.ndarray, np.ndarray]], n_channels: int) -> np.ndarray:
    """Join areas' (places, filters). An area's filters give the others' channels no weight."""
    wide = [np.zeros((*weights.shape[:2], n_channels)) for _, weights in parts]
    for (places, weights), whole in zip(parts, wide, strict=True):
        whole[..., places] = weights
    return np.hstack(wide)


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
