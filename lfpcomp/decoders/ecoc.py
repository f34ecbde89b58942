"""Error-correcting output codes with a designed code matrix, around any binary classifier."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_is_fitted, validate_data

from .codes import direction_code, read_labels, tally


class ECOCClassifier(MetaEstimatorMixin, ClassifierMixin, BaseEstimator):
    """Fit one binary classifier per column of a code, and pick the class that agrees best.

    Around MNE's ``CSP(6, component_order="alternate")`` and scikit-learn's LDA, this is the
    definition of Ince's decoder; :class:`CSPECOC` is its fast equal. scikit-learn's own
    ``OutputCodeClassifier`` cannot take a designed code, or leave classes out of a contrast.

    Parameters
    ----------
    estimator : estimator
        A binary classifier with ``decision_function`` or ``predict_proba``.
    code : array-like of -1, 0 and 1, shape (classes, contrasts), optional
        A row per class, in sorted order; see :func:`direction_code`. By default, every pair.
    voting : {"soft", "hard"}
        Sum the classifiers' outputs, or only their signs.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
    code_ : ndarray, shape (classes, contrasts)
    estimators_ : list of estimators
    """

    def __init__(self, estimator: Any, code: ArrayLike | None = None, voting: str = "soft") -> None:
        self.estimator = estimator
        self.code = code
        self.voting = voting

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on ``X`` of shape (trials, ...) and labels ``y`` of shape (trials,)."""
        data, labels = validate_data(self, X, y, allow_nd=True, ensure_all_finite=False)
        _check_finite(data)
        n_rows = None if self.code is None else len(np.asarray(self.code))
        # Directions such as 22.5 look continuous to scikit-learn, but are classes if they repeat.
        repeated = 2 * len(np.unique(labels)) <= len(labels)
        if (n_rows is None and not repeated) or type_of_target(labels) != "continuous":
            check_classification_targets(labels)
        degrees = None
        if labels.dtype.kind in "iuf" and n_rows not in (None, len(np.unique(labels))):
            labels, degrees = read_labels(labels)
        self.classes_, index, counts = np.unique(labels, return_inverse=True, return_counts=True)
        self.code_ = self._checked_code(counts)
        if degrees is not None:  # the code's rows then run from 0 degrees round the circle
            own = degrees[np.unique(index, return_index=True)[1]]
            self.code_ = self.code_[np.argsort(np.argsort(own))]
        self.estimators_ = [
            clone(self.estimator).fit(data[side != 0], side[side != 0])
            for side in self.code_[index].T
        ]
        return self

    def _checked_code(self, counts: np.ndarray) -> np.ndarray:
        if len(counts) < 2:
            raise ValueError("y holds only one class. Give at least two.")
        if self.code is None:
            return direction_code(len(counts), groups=False)
        code = np.asarray(self.code)
        if code.ndim != 2 or not np.isin(code, (-1, 0, 1)).all():
            raise ValueError("The code must be a matrix of -1, 0 and 1; see direction_code.")
        if len(code) != len(counts):
            found = dict(zip(self.classes_.tolist(), counts.tolist(), strict=True))
            raise ValueError(
                f"The code has {len(code)} rows but y has {len(counts)} classes, with counts "
                f"{found}. Give a row per class, or use CSPECOC, which allows missing directions."
            )
        if len(lopsided := np.flatnonzero((code.max(0) < 1) | (code.min(0) > -1))):
            raise ValueError(f"Column {lopsided[0]} of the code needs both a +1 and a -1.")
        return code

    def _scores(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        data = validate_data(self, X, allow_nd=True, ensure_all_finite=False, reset=False)
        _check_finite(data)
        outputs = [
            e.decision_function(data)
            if hasattr(e, "decision_function")
            else 2 * e.predict_proba(data)[:, 1] - 1
            for e in self.estimators_
        ]
        return tally(np.column_stack(outputs), self.code_, self.voting)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Return each class's agreement; shape (trials, classes), or (trials,) for two classes."""
        scores = self._scores(X)
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the class that agrees best with the classifiers; shape (trials,)."""
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]


def _check_finite(X: np.ndarray) -> None:
    if len(bad := np.argwhere(~np.isfinite(X))):
        trial, column = bad[0][0], bad[0][-2 if X.ndim > 2 else 1]
        raise ValueError(
            f"X is NaN or infinite in trial {trial}, {'channel' if X.ndim > 2 else 'feature'} "
            f"{column}. Drop that trial or repair it."
        )
