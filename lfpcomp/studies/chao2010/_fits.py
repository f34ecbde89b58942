"""The paper's protocol, ten minutes to train and five to validate, run once on each recording."""

import inspect
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import Any, TypeVar

import joblib
import numpy as np
import pandas as pd

from ...decoders.pls import PLSDecoder
from ...errors import DataWarning, MissingData
from ...evaluation import evaluate
from ...features.arm import JOINTS
from ...features.wavelets import N_CYCLES, sample_kinematics
from ...methods import Chao, screen
from ...methods.base import Rows
from ...methods.design import Design
from ...session import AnySession, LazySession, Session
from ...stats import stretch_scores
from ..sessions import over_sessions

T = TypeVar("T")

HAND = ("x", "y", "z")
_LENGTH = 900.0
_MARGIN = 1.1  # no validation row shares a sample with a training row


@dataclass(frozen=True)
class Model:
    """A decoder of one group of variables, and what it gave on its own day's validation rows."""

    method: Chao
    decoder: PLSDecoder
    labels: pd.DataFrame
    n_train: int
    masked: int
    observed: pd.DataFrame
    predicted: np.ndarray

    @property
    def r(self) -> float:
        """The validation correlation, averaged over the variables."""
        return float(correlation(self.observed.to_numpy(), self.predicted).mean())

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.labels["electrode"].unique())


@dataclass(frozen=True)
class Day:
    """One recording's models. ``number`` is the place of its ``source`` among the sessions."""

    number: int
    name: str
    subject: str
    series: str
    day: float
    signal: str
    areas: dict[str, str]
    positions: dict[str, tuple[float, float]]
    models: dict[str, Model]
    simulated: bool = False
    source: Any = None

    def open(self) -> Session:
        """Return the recording, with the electrodes that its models were fitted on."""
        method = next(iter(self.models.values())).method
        return method.usable_channels(self.source.open(), [])

    @property
    def label(self) -> dict[str, object]:
        names = {"recording": self.name, "subject": self.subject}
        return names | {"series": self.series, "day": self.day}


def variable_groups(session: Session) -> dict[str, list[str]]:
    """Return the variables that share a model: ``hand`` (or else ``other``), and ``joints``."""
    table = session.need("kinematics")
    names = [name for name in table.select_dtypes("number") if name != "time"]
    names = [name for name in names if table[name].max() > table[name].min()]
    if not names:
        raise MissingData(f"None of the kinematics of {session.name} varies.")
    groups = {"hand": [n for n in HAND if n in names], "joints": [n for n in JOINTS if n in names]}
    if not groups["hand"]:
        groups = {"other": [name for name in names if name not in JOINTS]} | groups
    return {group: columns for group, columns in groups.items() if columns}


def periods(session: Session) -> tuple[float, float, float]:
    """Return the seconds at which training starts, training ends, and validation ends."""
    tracked = session.need("kinematics").set_index("time").dropna(how="all").index
    start = max(0.0, tracked.min())
    end = min(session.duration, tracked.max(), start + _LENGTH)
    if not end > start:
        raise MissingData(f"{session.name} has no kinematics between 0 and {session.duration:g} s.")
    return start, start + (end - start) * 2 / 3, end


def split(session: Session, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the training and the validation indices of rows at these times, in seconds.

    The first 15 tracked minutes, or all if there are fewer, are split two to one, 1.1 s apart.
    """
    start, middle, end = periods(session)
    a, b, c, d = np.searchsorted(times, [start, middle, middle + _MARGIN, end])
    if b - a < 100 or d - c < 40:
        raise MissingData(
            f"{session.name} has {b - a} rows to train on and {max(d - c, 0)} to validate on; "
            "100 and 40 are the least."
        )
    return np.arange(a, b), np.arange(c, d)


def _between(session: Session, start: float, end: float) -> Session:
    """Return the session with kinematics, and so with rows, only between these times."""
    table = session.need("kinematics")
    return replace(session, kinematics=table[table["time"].between(start - 1e-9, end)])


def validation(session: Session, model: Model) -> Rows:
    """Return a session's validation rows, from those of a model's electrodes that are sound."""
    session = screen(session, keep_flagged=model.method.keep_flagged)
    sound = tuple(name for name in model.channels if name in session.channels)
    if 2 * len(sound) < len(model.channels):
        raise MissingData(f"{session.name} lacks most of the model's electrodes.")
    if max(model.method.freqs) >= session.sfreq / 2:
        raise MissingData(f"{session.name} is sampled too slowly for the model's wavelets.")
    _, middle, end = periods(session)
    part = replace(_between(session, middle + _MARGIN, end), picks=sound)
    return model.method.features(part, labelled=True)


def score(observed: pd.DataFrame, predicted: np.ndarray) -> pd.DataFrame:
    """Return each variable's r with its 95% interval; r is 0 if the variable never moves."""
    pairs = zip(observed.to_numpy().T, predicted.T, strict=True)
    scores = pd.DataFrame(stretch_scores(*pair).iloc[0] for pair in pairs).reset_index()
    table = {"variable": observed.columns, "r": scores["value"].fillna(0.0)}
    return pd.DataFrame(table).join(scores[["low", "high"]].fillna({"low": -1.0, "high": 1.0}))


def correlation(observed: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Return Pearson's r along the rows (axis -2); 0 where either side is constant."""
    a, b = (v - v.mean(axis=-2, keepdims=True) for v in (observed, predicted))
    varies = (np.ptp(observed, axis=-2) > 0) & (np.ptp(predicted, axis=-2) > 0)
    norms = np.linalg.norm(a, axis=-2) * np.linalg.norm(b, axis=-2)
    return (a * b).sum(axis=-2) / np.where(varies, norms, np.inf)


def first_design(session: Session, method: Chao) -> Design:
    """Return the rows of the analysed period, with the first group of variables."""
    columns = next(iter(variable_groups(session).values()))
    start, _, end = periods(session)
    return method.but(columns=columns, source="field").design(_between(session, start, end))


def with_variables(session: Session, design: Design, method: Chao) -> Design:
    """Return the same predictors for a method's own variables, wherever all of them are tracked."""
    times = design.rows["time"].to_numpy()
    y = sample_kinematics(session.need("kinematics"), list(method.columns or ()), times)
    return replace(design, recipe=method, y=y).take(np.isfinite(y).all(axis=1))


def fit_model(session: Session, design: Design) -> Model:
    """Train on the first two thirds of a design, and predict the rest."""
    times = design.rows["time"].to_numpy()
    train, test = split(session, times)
    (fit,) = evaluate(design, [(train, test)], keep_decoders=True).fits
    observed = pd.DataFrame(design.y[test], times[test], design.recipe.columns)
    masked = round((times[-1] - times[0]) / design.recipe.step) + 1 - len(times)
    parts = design.method, fit.decoder, design.labels, len(train), masked
    return Model(*parts, observed, fit.predicted)


def _fit_day(session: Session, method: Chao, joint_components: int) -> Day:
    groups = variable_groups(session)
    first, *_ = groups
    session.need("raw")
    try:
        design = first_design(session, method)
        models = {first: fit_model(session, design)}
    except MissingData as fault:  # it has the right parts, so its absence would be a surprise
        warnings.warn(f"{session.name} is left out. {fault}", DataWarning, stacklevel=2)
        raise
    if joint_components and first != "joints" and (columns := groups.get("joints")):
        recipe = design.recipe.but(columns=columns, max_components=joint_components)
        try:
            models["joints"] = fit_model(session, with_variables(session, design, recipe))
        except MissingData as fault:
            warnings.warn(f"Joint angles are left out. {fault}", DataWarning, stacklevel=2)
    origin = session.provenance
    names = session.name, session.subject, _series_of(session), session.day, session.signal
    layout = session.areas, session.positions
    return Day(origin["number"], *names, *layout, models, bool(origin.get("simulated")))


def _series_of(session: Session) -> str:
    """Name the recordings with which this one may be compared across days."""
    if session.provenance.get("undated") or session.provenance.get("unknown_subject"):
        return f"{session.name} (alone, number {session.provenance['number'] + 1})"
    return session.provenance.get("amplifier") or session.subject


def _numbered(session: AnySession, number: int) -> Session:
    opened = session.open()
    return replace(opened, provenance=opened.provenance | {"number": number})


_latest: dict[str, list[Day]] = {}  # so that analyses share their fits even with the cache off


def fit_days(sessions: Sequence[AnySession], method: Chao, joint_components: int) -> list[Day]:
    """Return the models of each recording that can be decoded, by subject and day."""
    try:
        key = joblib.hash([list(sessions), method, joint_components])
    except pickle.PicklingError:  # a session that a lambda loads
        key = None
    if key in _latest:
        return _with_sources(_latest[key], sessions)
    numbered = [
        LazySession(partial(_numbered, s, i), s.name, s.subject) for i, s in enumerate(sessions)
    ]
    options = {"method": method, "joint_components": joint_components}
    days = over_sessions(_fit_day, numbered, "Recordings", **options)
    if len({day.name for day in days}) < len(days):
        days = [replace(day, name=f"{day.name} ({day.number + 1})") for day in days]
    days.sort(key=lambda day: (day.subject, day.day))
    _latest.clear()
    _latest.update({key: days} if key else {})
    return _with_sources(days, sessions)


def _with_sources(days: list[Day], sessions: Sequence[AnySession]) -> list[Day]:
    return [replace(day, source=sessions[day.number]) for day in days]


def _decode(
    sessions: Sequence[AnySession],
    *,
    n_cycles: float = N_CYCLES,
    power: bool = False,
    zscore: str = "training",
    max_components: int = 60,
    joint_components: int = 100,
    folds: int = 10,
    shuffled_folds: bool = False,
    keep_flagged: bool = False,
) -> list[Day]:
    variant = Chao(n_cycles=n_cycles, power=power, zscore=zscore, keep_flagged=keep_flagged)
    search = {"max_components": max_components, "inner_folds": folds}
    return fit_days(
        sessions, variant.but(**search, shuffled_folds=shuffled_folds), joint_components
    )


def on_fits(analysis: Callable[..., T]) -> Callable[..., T]:
    """Turn an analysis of fitted days into one of sessions, which takes the settings of the fit."""
    sessions_parameter, *of_fit = inspect.signature(_decode).parameters.values()
    signature = inspect.signature(analysis)

    @wraps(analysis)
    def of_sessions(sessions: Sequence[AnySession], **options: Any) -> T:
        inspect.signature(of_sessions).bind(sessions, **options)  # a misspelt name fails at once
        fitting = {p.name: options.pop(p.name) for p in of_fit if p.name in options}
        return analysis(_decode(sessions, **fitting), **options)

    parameters = [sessions_parameter, *list(signature.parameters.values())[1:], *of_fit]
    vars(of_sessions)["__signature__"] = signature.replace(parameters=parameters)
    return of_sessions


def first_usable(
    sessions: Sequence[AnySession], analyse: Callable[[list[AnySession]], list[T]]
) -> tuple[AnySession, T]:
    """Return the first session that an analysis of one session can bear, and the result."""
    for session in sessions[:-1]:
        try:
            return session, analyse([session])[0]
        except (MissingData, ValueError):
            continue
    return sessions[-1], analyse([sessions[-1]])[0]


def each_model(days: Sequence[Day]) -> Iterator[tuple[Day, str, Model]]:
    """Yield each day with each of its groups of variables and their model."""
    return ((day, group, model) for day in days for group, model in day.models.items())


def same_day_scores(days: Sequence[Day]) -> pd.DataFrame:
    """Return ``r`` per recording and variable, by that recording's own model."""
    return pd.DataFrame(
        day.label | {"group": group, "variable": variable, "r": r}
        for day, group, model in each_model(days)
        for variable, r in zip(
            model.observed, correlation(model.observed.to_numpy(), model.predicted), strict=True
        )
    )


def stacked(parts: Sequence[pd.DataFrame], reason: str) -> pd.DataFrame:
    """Join tables, or raise MissingData with this reason if there are none."""
    if not len(parts):
        raise MissingData(reason)
    return pd.concat(parts, ignore_index=True)
