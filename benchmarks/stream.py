"""How long each causal method takes over one step of raw samples."""

import time
import warnings

import mne
import numpy as np
import pandas as pd

from lfpcomp import methods
from lfpcomp.features.subbands import DELTA, GAMMA
from lfpcomp.session import Session

from .common import Row

N_CHANNELS, SFREQ, N_UPDATES, WARM_UP = 96, 1000, 600, 3.0


def noise(duration, rng):
    """Return a session with nothing in it: an update costs the same whatever was learnt."""
    data = 1e-5 * rng.standard_normal((N_CHANNELS, duration * SFREQ))
    raw = mne.io.RawArray(data, mne.create_info(N_CHANNELS, SFREQ, "ecog"), verbose="error")
    onsets, times = np.arange(5, duration - 3, 3.5), np.arange(0, duration, 0.02)
    trials = pd.DataFrame({"onset": onsets, "direction": np.arange(len(onsets)) % 8 * 45.0})
    kinematics = pd.DataFrame({"time": times, "x": np.sin(times), "y": np.cos(1.7 * times)})
    return Session(name="noise", raw=raw, trials=trials, kinematics=kinematics)


def updates(model, rng):
    """Return the milliseconds of each push of one step, once decisions have begun."""
    stream, size, spent = model.stream(), round(model.step * SFREQ), []
    stream.push(1e-5 * rng.standard_normal((N_CHANNELS, round(WARM_UP * SFREQ))))
    for _ in range(N_UPDATES):
        block = 1e-5 * rng.standard_normal((N_CHANNELS, size))
        start = time.perf_counter()
        decisions = stream.push(block)
        spent.append(1000 * (time.perf_counter() - start))
        if len(decisions) != 1:
            raise AssertionError(f"One step gave {len(decisions)} decisions.")
    return spent


def run():
    rng = np.random.default_rng(0)
    sessions = {"direction": noise(150, rng), "trajectory": noise(20, rng)}
    causal = [
        methods.Ince([DELTA, GAMMA], causal=True, n_filters=6),
        methods.FlintTargets(causal=True),
        methods.FlintTrajectory(causal=True),
        methods.Chao(max_components=10),
        methods.Auto(causal=True),
    ]
    for method in causal:
        with warnings.catch_warnings(action="ignore"):
            model = method.fit(sessions[method.target])
        median, tail = np.percentile(updates(model, rng), [50, 99])
        job = f"{type(model).__name__}, a step of {1000 * model.step:g} ms"
        note = f"{N_UPDATES} updates of {N_CHANNELS} channels at 1 kHz, by the wall clock."
        yield Row(f"{job}: median", median, unit="ms", note=note)
        yield Row(f"{job}: 99th percentile", tail, unit="ms", at_most=50 * model.step, note=note)
