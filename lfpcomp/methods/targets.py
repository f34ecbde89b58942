"""What there is to decode: the trials that can be used, or the variables that move."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import MissingData
from ..features.fir import Band
from ..io import count, listing
from ..session import Session, gaps_to_blame

_FEWEST = 3  # trials in a direction


def refuse_dropouts(session: Session, onsets: np.ndarray, window: Band) -> None:
    """Raise if a trial's window is constant on every channel."""
    raw, names = session.need("raw"), session.channels
    first = session.data(names[:1])[0]
    for onset in onsets:
        start, stop = np.round((onset + np.array(window)) * session.sfreq).astype(int).clip(0)
        if np.ptp(first[start:stop]) or np.ptp(raw.get_data(names, start, stop), axis=1).any():
            continue
        trial = np.argmax(session.need("trials")["onset"].to_numpy() == onset) + 1
        raise ValueError(
            f"Trial {trial} of {session.name}, at {onset:g} s, is constant on every channel "
            f"({listing(names, 3)}). Remove that trial."
        )


def note_dropped(session: Session, rows: pd.DataFrame, window: Band, notes: list[str]) -> None:
    """Say which trials gave no features, or raise if none did."""
    trials = session.need("trials")
    if not len(rows):
        raise MissingData(
            f"No trial of {session.name} is recorded from {window[0]:g} to {window[1]:g} s "
            "after its onset. Shorten --window, or check the onsets." + gaps_to_blame(session)
        )
    if len(lost := trials["onset"][~trials["onset"].isin(rows["onset"])]):
        notes.append(
            f"{session.name}: dropped {count(len(lost), 'trial')} whose data meets a gap or an "
            f"end of the recording (onsets {listing(lost.round(3), 6)} s)."
        )


def learnable(y: np.ndarray, test: np.ndarray, notes: list[str]) -> np.ndarray:
    """Return a mask without the unlabelled trials and the directions too rare to learn."""
    labelled = np.isfinite(y)
    if not (labelled & ~test).any():
        raise MissingData("No trial has a direction. Give trials with directions in degrees.")
    if not labelled.all():
        notes.append(f"Dropped {count(int((~labelled).sum()), 'trial')} with no direction.")
    directions, counts = np.unique(y[labelled & ~test], return_counts=True)
    if len(directions) == 1:
        raise MissingData(f"Every trial goes to {directions[0]:g}°. Give two or more directions.")
    rare = counts < _FEWEST
    pairs = zip(directions[rare], counts[rare], strict=True)
    named = listing((f"{degrees:g}° has {count(n, 'trial')}" for degrees, n in pairs), 4)
    if (~rare).sum() < 2 or counts[rare].sum() > 0.2 * counts.sum():
        raise MissingData(
            f"Each direction needs {_FEWEST} trials, but {named}. Round the angles to their "
            "targets, or give more trials."
        )
    if rare.any():
        notes.append(f"Dropped the directions with under {_FEWEST} trials: {named}.")
    known = np.isin(y, directions[~rare])
    if unseen := sorted(set(y[test & labelled & ~known].tolist())):
        notes.append(
            f"The test directions {listing(unseen)} were never trained on, "
            "so their trials count as errors."
        )
    return labelled & (test | known)


def trainable(y: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Leave out of a training set any direction that it has only once."""
    _, labels, counts = np.unique(y[train], return_inverse=True, return_counts=True)
    return train[counts[labels] > 1]


def moving_variables(
    sessions: Sequence[Session], asked: Sequence[str] | None, notes: list[str]
) -> list[str]:
    """Return the variables asked for, or else every column of the kinematics that varies."""
    if asked is not None:
        return [asked] if isinstance(asked, str) else list(asked)
    table = sessions[0].need("kinematics").drop(columns="time")
    moving = [name for name in table if table[name].nunique() > 1]
    if not moving:
        raise MissingData("No column of the kinematics varies. Check the table, or --columns.")
    if still := [name for name in table if name not in moving]:
        notes.append(f"Variables that never change were left out: {listing(still)}.")
    for session in sessions[1:]:
        if absent := [name for name in moving if name not in session.need("kinematics")]:
            raise MissingData(
                f"The kinematics of {session.name} lack {listing(absent)}. Name the columns "
                "alike, or choose shared ones with --columns."
            )
    if hidden := int(table[moving].isna().any(axis=1).sum()):
        notes.append(f"Left out {count(hidden, 'row')} of kinematics with a missing value.")
    return moving


def directions(rows: pd.DataFrame, labelled: bool) -> np.ndarray:
    """Return the trials' directions, from 0 up to 360 degrees; NaN if they are not to be read."""
    if not labelled:
        return np.full(len(rows), np.nan)
    return np.round(rows["direction"].to_numpy(float) % 360, 6) % 360


def inner_folds(y: np.ndarray, train: np.ndarray, n: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Cut each direction's training trials into ``n`` consecutive parts; drop unusable folds."""
    part = np.empty(len(train), int)
    for direction in np.unique(y[train]):
        own = np.flatnonzero(y[train] == direction)
        part[own] = np.arange(len(own)) * n // len(own)
    folds = [(trainable(y, train[part != k]), train[part == k]) for k in range(n)]
    return [(a, b) for a, b in folds if len(b) and set(y[a]) == set(y[train])]
