"""The audit's recordings under each filter."""

from dataclasses import replace

import numpy as np

from ...features.fir import OUTPUT_RATE, Band
from ...features.subbands import Subbands
from ...methods import Design, Ince, screen
from ...methods.baselines import slowest_band
from ...session import AnySession, Session, Spikes
from ..choose import training_trials


def prepared(session: AnySession, most_units: int) -> Session:
    """Return a recording's training trials, with its sound channels or its busiest units."""
    opened = screen(training_trials(session.open()))
    if opened.raw is not None or len(spikes := opened.need("spikes")) <= most_units:
        return opened
    busiest = sorted(spikes.times, key=len, reverse=True)[:most_units]
    return replace(opened, spikes=Spikes(busiest, resolution=spikes.resolution))


def slow_design(session: Session, window: Band | None, phase: str, event: str = "onset") -> Design:
    """Return Ince's design of the slowest band, under one kind of filter."""
    method = Ince([slowest_band(session)], window, phase != "zero", phase=phase, event=event)
    return method.design(session)


def unfiltered(session: Session, design: Design) -> Design:
    """Return the same trials with no filter: each sample is the mean of its last 10 ms."""
    recipe = design.recipe.get_params()
    n = int(np.ceil(session.duration * OUTPUT_RATE - 1e-6))
    edges = np.arange(-1, n) / OUTPUT_RATE + 1e-6
    if session.raw is None:
        data = OUTPUT_RATE * session.need("spikes").counts(edges)
    else:
        data = np.empty((len(design.channels), n), np.float32)
        bounds = np.ceil(edges * session.sfreq).astype(int).clip(0, session.raw.n_times)
        for row, name in zip(data, design.channels, strict=True):
            total = np.r_[0, np.nan_to_num(session.data([name])[0]).cumsum()]
            row[:] = np.diff(total[bounds]) / np.maximum(np.diff(bounds), 1)
    # The design's trials are already known to be clear of gaps.
    binned = Subbands(data[None], recipe["bands"], list(design.channels), np.zeros(n, int))
    return replace(design, X=binned.epochs(design.rows[recipe["event"]], *recipe["window"])[0])
