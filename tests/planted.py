"""Small recordings in white noise, each with one planted signal."""

import numpy as np
import pandas as pd

from lfpcomp.session import Session, Spikes, make_raw


def reaches(
    n_trials=40, n_directions=4, *, kind="slow", size=1.0, sfreq=250.0, seed=0, spacing=1.5
):
    """Return a Raw and its trials. Each direction drives its own channel for 0.6 s."""
    rng = np.random.default_rng(seed)
    blocks = [rng.permutation(n_directions) for _ in range(n_trials // n_directions)]
    labels, onsets = np.concatenate(blocks), 2.5 + spacing * np.arange(n_trials)
    data = rng.standard_normal((8, round((onsets[-1] + 2) * sfreq)))
    t = np.arange(round(0.6 * sfreq)) / sfreq
    wave = np.sin(np.pi * t / 0.6) * (1 if kind == "slow" else 2 * np.sin(2 * np.pi * kind * t))
    for onset, label in zip(onsets, labels, strict=True):
        data[label, round(onset * sfreq) :][: len(t)] += size * wave
    trials = pd.DataFrame({"onset": onsets, "direction": labels * 360 / n_directions})
    return make_raw(data * 1e-5, sfreq), trials


def tracking(seconds=40, *, size=1.0, sfreq=250.0, seed=0):
    """Return a Raw and its kinematics. x and y each set the amplitude of one rhythm."""
    rng = np.random.default_rng(seed)
    t = np.arange(round(seconds * sfreq)) / sfreq
    hertz, phases = rng.uniform(0.2, 0.8, (2, 6, 1)), rng.uniform(0, 7, (2, 6, 1))
    hand = np.sin(2 * np.pi * hertz * t + phases).mean(axis=1)
    data = rng.standard_normal((3, len(t)))
    data[:2] += size * (4 + 4 * hand) * np.sin(2 * np.pi * np.array([[16], [85]]) * t)
    kinematics = pd.DataFrame({"time": t, "x": hand[0], "y": hand[1]})[::5]
    return make_raw(data * 1e-5, sfreq), kinematics.reset_index(drop=True)


def session(part, **options):
    """Return :func:`reaches` (part "trials") or :func:`tracking` ("kinematics") as a Session."""
    raw, table = (reaches if part == "trials" else tracking)(**options)
    return Session(raw=raw, **{part: table})


def spiking(n_trials=40, seed=0):
    """Return a Session of eight units that burst, two for each direction, and move a cursor."""
    _, trials = reaches(n_trials, seed=seed)
    rng, end = np.random.default_rng(seed), trials["onset"].max() + 3
    bursts = [trials["onset"][trials["direction"] == 90 * (unit % 4)] for unit in range(8)]
    times = [
        np.sort(np.r_[rng.uniform(0, end, 300), rng.choice(b, 200) + rng.random(200) / 2])
        for b in bursts
    ]
    edges = np.arange(0, end, 0.1)
    kinematics = pd.DataFrame({"time": edges[1:], "x": np.histogram(times[0], edges)[0] * 1.0})
    return Session(spikes=Spikes(times), trials=trials, kinematics=kinematics)
