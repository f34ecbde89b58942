"""A method's features of some recordings: computed once, then shared by every fold and variant."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ..errors import MissingData
from . import signature

if TYPE_CHECKING:
    from .base import Method


class Rows(NamedTuple):
    """One recording's features, as in :class:`Design`. ``y`` is NaN or empty with no labels."""

    X: np.ndarray
    y: np.ndarray
    rows: pd.DataFrame
    labels: pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Design:
    """What :meth:`Method.design` returns, and :func:`lfpcomp.evaluation.evaluate` scores.

    Attributes
    ----------
    recipe : Method
        The method with its features' settings fixed for these recordings.
    X : ndarray of float32
        (rows, features), or for Ince (trials, bands, channels, times).
    y : ndarray
        Degrees, of shape (trials,); or the movement, of shape (rows, variables).
    rows : DataFrame
        Each row's ``recording`` (a number), ``session``, ``day`` and ``test`` (true in a test
        recording). Trials have their own table's columns. Times have ``time`` in seconds and
        ``run``, which changes wherever a row does not directly follow the one before.
    labels : DataFrame
        A row per feature, or for Ince per channel. It always has ``electrode``.
    channels : tuple of str
        The channels or units, as they are named in ``labels``.
    about : tuple of dict
        For each recording: ``name``, ``subject``, ``signal``, ``seconds``, ``sfreq``, the
        ``inputs`` used, those ``unused`` with why, the rows ``dropped``, its ``notes``, and
        a ``signature`` of its signal.
    notes : tuple of str
        Where the method gave way, and what it left out.
    settled : dict
        For each setting that was fitted to the recordings: what was asked, and what it became.
    """

    recipe: "Method"
    X: np.ndarray
    y: np.ndarray
    rows: pd.DataFrame
    labels: pd.DataFrame
    channels: tuple[str, ...]
    about: tuple[dict[str, Any], ...]
    notes: tuple[str, ...] = ()
    settled: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Design of {type(self.recipe).__name__} ({self.variant}): X {self.X.shape}>"

    def __getstate__(self) -> dict[str, Any]:
        # Without what is derived, so that a cache key does not depend on what has been looked at.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def inputs(self) -> Any:
        """What the folds share, such as each trial's covariance. Nothing in it mixes rows."""
        return self.recipe.shared_inputs(self)

    @cached_property
    def method(self) -> "Method":
        """The recipe with its decoder's settings fixed too, from the numbers of training rows."""
        return self.recipe.for_size(self)

    @property
    def variant(self) -> str:
        """``"as published"``, or the departures from the paper."""
        return self.method.variant

    @property
    def training(self) -> np.ndarray:
        """The indices of the rows that are not from a test recording."""
        return np.flatnonzero(~self.rows["test"].to_numpy(bool))

    @property
    def signal_changes(self) -> list[str]:
        """A sentence for each way in which a test recording's signal is unlike the training one."""
        testing = set(self.rows["recording"][self.rows["test"].to_numpy(bool)])
        training = set(self.rows["recording"].iloc[self.training])
        if not training:
            return []
        trained, sentences = self.about[max(training)], []
        for tested in (self.about[number] for number in sorted(testing - training)):
            pair = trained.get("signature"), tested.get("signature")
            if pair[0] and pair[1] and tested["inputs"] == trained["inputs"]:
                changes = signature.changes(pair[0], pair[1], tested["inputs"], self.recipe.source)
                sentences += [f"{tested['name']}: {change}" for change in changes.values()]
        return sentences

    def check_made_by(self, method: "Method") -> None:
        """Raise ValueError unless this design has every setting that the method states."""
        remedy = "Fit on the sessions, or on a design that this method made."
        if type(method) is not type(self.recipe):
            names = type(self.recipe).__name__, type(method).__name__
            raise ValueError("The design was made by {}, not by {}. ".format(*names) + remedy)
        defaults = inspect.signature(type(method)).parameters
        for name, stated in method.get_params(deep=False).items():
            used = getattr(self.recipe, name)
            # None is a choice of its own where it is not the default, as in shrinkage=None.
            left_open = _same(stated, "auto") or (stated is None and defaults[name].default is None)
            gave_way = name in self.settled and _same(self.settled[name], (stated, used))
            if left_open or gave_way or _same(stated, used):
                continue
            if name in method.decoder_parameters and _same(stated, getattr(self.method, name)):
                continue
            raise ValueError(
                f"The design was made with {name}={used!r}, and this method has {stated!r}. "
                + remedy
            )

    def using(self, **parameters: Any) -> "Design":
        """Return the same features with other settings of the decoder."""
        if wrong := [name for name in parameters if name not in self.recipe.decoder_parameters]:
            raise ValueError(
                f"{wrong[0]} is not a setting of the decoder alone. Make a new design, or choose "
                f"from {', '.join(self.recipe.decoder_parameters)}."
            )
        changed = replace(self, recipe=self.recipe.but(**parameters))
        if not set(parameters) & set(self.recipe.input_parameters):
            vars(changed)["inputs"] = self.inputs
        return changed

    def take(self, rows: Any) -> "Design":
        """Return only these rows, given as indices, a mask or a slice."""
        index = np.arange(len(self.y))[rows]
        table = self.rows.iloc[index].reset_index(drop=True)
        if "run" in table:
            table["run"] = renumber_runs(self.rows["run"].to_numpy(), index)
        chosen = rows if isinstance(rows, slice) else index  # a slice copies nothing
        return replace(self, X=self.X[chosen], y=self.y[chosen], rows=table)

    def pick(self, channels: Sequence[str]) -> "Design":
        """Return only the features of these channels or units, which may repeat."""
        places = self.labels.groupby("electrode", sort=False).indices
        if absent := [name for name in channels if name not in places]:
            raise MissingData(f"There is no channel {absent[0]}. Choose from design.channels.")
        index = np.concatenate([places[name] for name in channels])
        X = self.X.take(index, axis=2 if self.X.ndim == 4 else 1)
        labels = self.labels.iloc[index].reset_index(drop=True)
        return replace(self, X=X, labels=labels, channels=tuple(channels))

    @classmethod
    def join(cls, designs: Sequence["Design"]) -> "Design":
        """Pool designs made one recording at a time, over the channels that they share."""
        first = designs[0]
        shared = [name for name in first.channels if all(name in d.channels for d in designs)]
        if not shared:
            raise MissingData("The recordings have no channel name in common.")
        parts = [d if list(d.channels) == shared else d.pick(shared) for d in designs]
        if len({part.X.shape[1:] for part in parts}) > 1:
            raise MissingData("The recordings gave different features. Fix the bands and window.")
        tables, n_recordings, n_runs = [], 0, 0
        for part in parts:
            table = part.rows.assign(recording=part.rows["recording"] + n_recordings)
            if "run" in table:
                table["run"] += n_runs
                n_runs = table["run"].max() + 1
            tables.append(table)
            n_recordings += len(part.about)
        return replace(
            parts[0],
            X=np.concatenate([part.X for part in parts]) if len(parts) > 1 else parts[0].X,
            y=np.concatenate([part.y for part in parts]),
            rows=pd.concat(tables, ignore_index=True),
            about=tuple(about for part in parts for about in part.about),
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )


def _same(first: Any, second: Any) -> bool:
    """Compare two settings, taking lists, tuples and arrays alike, and estimators by their own."""
    if isinstance(first, BaseEstimator):
        if type(first) is not type(second):
            return False
        return _same(*(list(one.get_params(deep=False).values()) for one in (first, second)))
    listed = [isinstance(one, list | tuple | np.ndarray) for one in (first, second)]
    if any(listed):
        return all(listed) and len(first) == len(second) and all(map(_same, first, second))
    return bool(first == second) or repr(first) == repr(second)


def renumber_runs(runs: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Label these rows, changing the label at each break and wherever rows were left out."""
    breaks = (np.diff(rows) != 1) | (np.diff(runs[rows]) != 0)
    return np.r_[0, np.cumsum(breaks)][: len(rows)]
