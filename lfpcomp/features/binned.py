"""Labelled features of a session in 100 ms bins: field potentials or spike rates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import DataWarning, MissingData
from ..session import Session, gaps_to_blame
from .bandpower import CONTINUOUS_BANDS, DISCRETE_BANDS, STEP, WINDOW, Bands, band_power, notch


@dataclass(frozen=True)
class Features:
    """A decoder's inputs and outputs, with what each row and column is.

    Attributes
    ----------
    X : ndarray of float32, shape (rows, features)
    y : ndarray
        Kinematics of shape (rows, outputs), or each trial's direction in degrees.
    times : ndarray, shape (rows,)
        Seconds: the end of each row's window, or each trial's movement onset.
    labels : DataFrame
        A row per feature: ``electrode`` (for spikes, the unit), ``band`` (``"LMP"``,
        ``"70-115 Hz"``... or ``"rate"``) and ``time``, the end of its bin in seconds after the
        row's time.
    segments : ndarray of int, shape (rows,)
        Changes wherever a row does not directly follow the one before.
    outputs : tuple of str
        The names of the columns of ``y``.
    kept : ndarray of int, shape (rows,)
        Each row's place in ``session.trials``, or its time in steps.
    """

    X: np.ndarray
    y: np.ndarray
    times: np.ndarray
    labels: pd.DataFrame
    segments: np.ndarray
    outputs: tuple[str, ...]
    kept: np.ndarray

    def select(self, electrodes: Sequence[str]) -> "Features":
        """Return only the features of these electrodes or units."""
        keep = self.labels["electrode"].isin(electrodes).to_numpy()
        labels = self.labels[keep].reset_index(drop=True)
        return replace(self, X=self.X.compress(keep, axis=1), labels=labels)


def continuous_features(
    session: Session,
    source: str = "field",
    outputs: Sequence[str] | None = None,
    *,
    bands: Bands = CONTINUOUS_BANDS,
    mains: float | None = 60.0,
    causal: bool = False,
    step: float = STEP,
) -> Features:
    """Return features every 100 ms, beside the kinematics at the end of each window.

    Each electrode gives its local motor potential and its log power in each band, relative to
    the band's mean over the recording. Each unit gives its rate. Rows whose window touches a
    gap, or whose kinematics are missing, are left out.

    Parameters
    ----------
    session : Session
    source : {"field", "spikes", "features"}
        Ready-made features are averaged over each step.
    outputs : sequence of str, optional
        Columns of the kinematics; by default all. ``"vx"`` is derived from ``"x"`` if absent.
        An empty sequence gives features alone, and needs no kinematics.
    bands : sequence of (low, high)
        Hertz. See :func:`lfpcomp.features.bandpower.usable_bands` for rates below 600 Hz.
    mains : float or None
        The line frequency in hertz, whose harmonics are removed. None removes nothing.
    causal : bool
        Let no row depend on a later sample: the notch runs forwards only, and the recording's
        mean is not subtracted. A decoder that centres on its training rows does that instead.
    step : float
        Seconds from row to row. For binned input, give a whole number of its bins. If that is
        one, the kinematics are those at the bin's centre.
    """
    _check_source(session, source)
    if outputs is None:
        outputs = [name for name in session.need("kinematics") if name != "time"]
    steps, reach = np.arange(int(session.duration / step + 1e-6) + 1), max(WINDOW, step)
    steps = steps[session.covers(steps * step - reach, steps * step)]
    # A row that is one bin of the input goes with that bin's own movement.
    behind = step / 2 if np.isclose(step, bin_width(session, source)) else 0.0
    y = np.empty((len(steps), len(outputs)))
    for column, name in zip(y.T, outputs, strict=True):
        column[:] = _kinematic(session, name, steps * step - behind)
    tracked = np.isfinite(y).all(axis=1)
    if not tracked.any():
        raise MissingData(
            f"{session.name} has no {WINDOW:g} s of unbroken recording with kinematics. "
            "Check that both are in seconds on one clock."
        )
    if source != "field":
        X = _bin_means(session, source, steps * step, step)
    else:
        # Untracked rows count too, so that the features do not depend on the kinematics.
        lmp, power = _field(session, steps * step, bands, mains, causal)
        if not causal:
            power /= power.mean(axis=0)
        X = np.concatenate([lmp[..., None], np.log(power, out=power)], axis=2, dtype=np.float32)
    X, y, steps = X[tracked], y[tracked], steps[tracked]
    times = steps * step
    stretch = np.searchsorted(session.segments[:, 0], times - WINDOW / 2)
    segments = np.r_[0, np.cumsum((np.diff(steps) > 1) | (np.diff(stretch) > 0))]
    labels = _labels(session, source, bands, [0.0])
    return Features(X.reshape(len(X), -1), y, times, labels, segments, tuple(outputs), steps)


def trial_features(
    session: Session,
    source: str = "field",
    *,
    bands: Bands = DISCRETE_BANDS,
    span: tuple[float, float] = (-0.2, 0.5),
    baseline: tuple[float, float] | None = (-2.0, -1.5),
    mains: float | None = 60.0,
    causal: bool = False,
    step: float = STEP,
) -> Features:
    """Return each trial's features in 100 ms bins around movement onset, and its direction.

    A field potential's 256 ms window ends where its bin does. A trial is left out if it lacks an
    onset or a direction, or has a gap between its baseline and its last bin. ``Features.kept``
    lists the rest.

    Parameters
    ----------
    session, source, bands, mains, step
        As in :func:`continuous_features`.
    span : (float, float)
        Seconds from movement onset: the start of the first bin and the end of the last.
    baseline : (float, float) or None
        Seconds from movement onset. Band power is the log ratio to the same trial's mean power
        in this period. None gives plain log power, for epochs too short to hold a baseline.
    causal : bool
        Run the notch forwards only.
    """
    _check_source(session, source)
    trials = session.need("trials")
    ends = bin_ends(span, step)
    before = np.empty(0)
    if source == "field" and baseline is not None:
        before = np.arange(baseline[1], baseline[0] + WINDOW - 1e-9, -STEP)
        if not len(before):
            raise ValueError(f"The baseline {baseline} must last {WINDOW:g} s or more. Widen it.")
    if not len(ends):
        raise ValueError(f"The span {span} must last {step:g} s or more. Widen it.")
    offsets, length = np.r_[ends, before], WINDOW if source == "field" else step
    onset, direction = trials[["onset", "direction"]].to_numpy(float).T
    times = onset[:, None] + offsets
    # Across a join between epochs, 2 s earlier on the clock is another trial altogether.
    whole = session.covers(times.min(axis=1) - length, times.max(axis=1))
    kept = np.flatnonzero(whole & np.isfinite(direction))
    if not len(kept):
        remedy = "Pass baseline=None, or shorten" if len(before) else "Shorten"
        raise MissingData(
            f"No trial of {session.name} is recorded from {offsets.min() - length:.2f} to "
            f"{offsets.max():.2f} s around movement onset. {remedy} the span."
            + gaps_to_blame(session)
        )
    times = times[kept]
    if source != "field":
        X = _bin_means(session, source, times.ravel(), step).reshape(*times.shape, -1)
    else:
        lmp, power = _field(session, times.ravel(), bands, mains, causal)
        power = power.reshape(*times.shape, *power.shape[1:])
        if len(before):
            power /= power[:, len(ends) :].mean(axis=1, keepdims=True)
        X = np.concatenate([lmp.reshape(*times.shape, -1, 1), np.log(power)], axis=3)
    X = np.moveaxis(X[:, : len(ends)], 1, -1).reshape(len(kept), -1).astype(np.float32)
    labels = _labels(session, source, bands, list(ends))
    return Features(X, direction[kept] % 360, onset[kept], labels, kept, ("direction",), kept)


def bin_width(session: Session, source: str) -> float:
    """Return the seconds in one bin of counts or features; 0 if the input has no bins."""
    if source == "spikes":
        return session.need("spikes").resolution
    return 1 / session.sfreq if source == "features" else 0.0


def bin_ends(span: tuple[float, float], step: float) -> np.ndarray:
    """Return the end of each whole bin of ``step`` seconds in a span."""
    return np.round(np.arange(span[0] + step, span[1] + 1e-7, step), 9) + 0.0


def _check_source(session: Session, source: str) -> None:
    if source not in ("field", "spikes", "features"):
        raise ValueError(f'source must be "field" or "spikes", not {source!r}.')
    if not len(session.channels if source != "spikes" else session.need("spikes")):
        raise MissingData(
            f"{session.name} has no {'good channel' if source != 'spikes' else 'unit'}."
        )


def _labels(session: Session, source: str, bands: Bands, times: list[float]) -> pd.DataFrame:
    if source == "spikes":
        inputs, kinds = [f"unit{i + 1}" for i in range(len(session.need("spikes")))], ["rate"]
    elif source == "features":
        inputs, kinds = session.channels, ["value"]
    else:
        inputs, kinds = session.channels, ["LMP", *(f"{a:g}-{b:g} Hz" for a, b in bands)]
    index = pd.MultiIndex.from_product([inputs, kinds, times], names=["electrode", "band", "time"])
    return index.to_frame(index=False)


def _kinematic(session: Session, name: str, times: np.ndarray) -> np.ndarray:
    table = session.need("kinematics").sort_values("time").drop_duplicates("time")
    table = table[table["time"].notna()]
    clock = table["time"].to_numpy(float)
    if len(clock) < 2:
        raise MissingData(f"The kinematics of {session.name} have fewer than two samples.")
    if name in table:
        values = table[name].to_numpy(float)
    elif name.startswith("v") and name[1:] in table:
        values = np.gradient(table[name[1:]].to_numpy(float), clock)
    else:
        raise MissingData(f"{session.name} has no kinematics called {name!r}.")
    after = np.searchsorted(clock, times).clip(1, len(clock) - 1)
    spacing = np.diff(clock)
    hole = spacing[after - 1] > max(3 * np.median(spacing), STEP)  # never bridge a dropout
    return np.where(hole, np.nan, np.interp(times, clock, values, left=np.nan, right=np.nan))


def _bin_means(session: Session, source: str, ends: np.ndarray, step: float) -> np.ndarray:
    """Return each unit's rate, or each feature's mean, in the bins before ``ends``."""
    if source == "spikes":
        return _rates(session, ends, step)
    size, values = max(1, round(step * session.sfreq)), session.data()
    stops = np.round(ends * session.sfreq).astype(int).clip(size, values.shape[1])
    means = sum(values[:, stops - back] for back in range(1, size + 1)) / size
    return np.ascontiguousarray(np.transpose(means), np.float32)


def _rates(session: Session, ends: np.ndarray, step: float) -> np.ndarray:
    # Rounded, so that a spike on an edge falls in exactly one bin.
    edges = np.round([ends - step, ends], 9)
    trains = session.need("spikes").times
    counts = [np.diff(np.searchsorted(np.sort(train), edges), axis=0)[0] for train in trains]
    return (np.column_stack(counts) / step).astype(np.float32)


def _field(
    session: Session, ends: np.ndarray, bands: Bands, mains: float | None, causal: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return :func:`band_power` of a session, a few channels and one unbroken stretch at a time."""
    names, sfreq, stretches = session.channels, session.sfreq, session.segments
    stretch = np.searchsorted(stretches[:, 0], ends - WINDOW / 2) - 1
    size = round(WINDOW * sfreq)
    lmp = np.empty((len(ends), len(names)))
    power = np.empty((*lmp.shape, len(bands)))
    flat = np.ones(len(names), bool)
    for first in range(0, len(names), 4):
        group = slice(first, first + 4)
        data = session.data(names[group])
        for index in np.unique(stretch):
            start, stop = np.round(stretches[index] * sfreq).astype(int)
            start = max(min(start, stop - size), 0)
            piece, here = data[:, start:stop], stretch == index
            top, bottom = piece.max(axis=1), piece.min(axis=1)
            peak = np.maximum(top, -bottom)
            flat[group] &= top == bottom
            if not np.isfinite(peak).all():
                channel, sample = np.argwhere(~np.isfinite(piece))[0]
                raise ValueError(
                    f"Channel {names[first + channel]} of {session.name} is not finite at "
                    f"{(start + sample) / sfreq:.3f} s. Mark the channel bad, or that time a gap."
                )
            # A power of two brings any unit into float32's range and changes no digit.
            unit = np.ldexp(1.0, np.frexp(peak)[1])
            scaled = np.divide(piece, unit[:, None], out=np.empty(piece.shape, np.float32))
            if mains is not None:
                scaled = notch(scaled, sfreq, mains, causal=causal)
            samples = (np.round(ends[here] * sfreq) - start).clip(size, scaled.shape[1])
            mean, energy = band_power(scaled, sfreq, samples / sfreq, bands)
            lmp[here, group] = mean * unit
            power[here, group] = energy * unit[:, None] ** 2
    if flat.any():
        listed = ", ".join(np.array(names)[flat])
        message = f"Flat in {session.name}, so of no use to a decoder: {listed}."
        warnings.warn(message, DataWarning, stacklevel=3)
        lmp[:, flat], power[:, flat] = 0, 1
    if not power.all():  # a dropout has no logarithm: give it the least power seen before it
        least = np.fmin.accumulate(np.where(power > 0, power, np.nan), axis=0)
        least = np.where(np.isnan(least), np.fmax.reduce(least, axis=0, initial=0), least)
        power = np.where(power > 0, power, np.where(least > 0, least, 1))
    return lmp, power
