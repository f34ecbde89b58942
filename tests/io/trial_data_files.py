"""Files in the ``trial_data`` layout, as Gallego-Carracedo et al. 2022 reportedly saved it."""

import h5py
import numpy as np
from scipy.io import savemat
from scipy.signal import lfilter

BANDS = [(0, 0), (0.5, 4), (4, 8), (8, 12), (12, 25), (25, 50), (50, 100), (100, 200), (200, 400)]


def make_trials(
    n=16, *, areas=("M1", "PMd"), electrodes=(3, 7, 8, 12), bands=BANDS, gain=1.0, seed=0, **fields
):
    """Return a dict per trial, with MATLAB's axes and an instructed delay, in 30 ms bins.

    The LMP and the units are tuned in proportion to ``gain``: in PMd from the target's onset and
    elsewhere from the movement's. Tuning follows the electrode's number, so it holds across seeds.
    The band powers are noise. ``fields``, such as ``monkey="Mihili"``, are added to each trial.
    """
    rng, trials = np.random.default_rng(seed), []
    for angle in rng.permutation(np.arange(n) % 8 - 3) * np.pi / 4:
        cue = 25 + rng.integers(10)
        go = cue + 25 + rng.integers(15)
        onset = go + 6 + rng.integers(4)
        length = onset + 40 + rng.integers(5)
        reach = np.zeros(length)
        reach[onset : onset + 20] = np.hanning(22)[1:-1]
        plan = np.interp(np.arange(length), [cue, cue + 8, onset, onset + 20], [0, 0.6, 0.6, 0])
        velocity = 25 * np.outer(reach, [np.cos(angle), np.sin(angle)])
        velocity += 0.1 * rng.normal(size=velocity.shape)
        trial = {"result": "R", "bin_size": 0.03, "tgtDir": angle, "idx_startTime": 2.0}
        trial |= {"idx_tgtOnTime": cue + 1.0, "idx_goCueTime": go + 1.0}
        trial |= {"idx_movement_on": onset + 1.0, "idx_endTime": length - 2.0}
        trial |= {"pos": 0.03 * velocity.cumsum(axis=0), "vel": velocity}
        for k, area in enumerate(areas):
            tuning = gain * np.cos(angle - 2.4 * np.array(electrodes) - k)
            drive = np.outer(reach + plan * (area == "PMd"), tuning)
            lfp = rng.gamma(4, size=(length, len(electrodes), len(bands)))
            if (0, 0) in bands:
                noise = lfilter([1], [1, -0.7], rng.normal(size=drive.shape), axis=0)
                lfp[:, :, bands.index((0, 0))] = 10 * (noise + 4 * drive)
            trial[f"{area}_lfp"] = lfp.reshape(length, -1)
            trial[f"{area}_lfp_guide"] = np.array(
                [(e, *b) for e in electrodes for b in bands], "f8"
            )
            trial[f"{area}_spikes"] = rng.poisson(0.6 * np.exp(drive)).astype(float)
            trial[f"{area}_unit_guide"] = np.array([(e, 1) for e in electrodes], float)
        trials.append(trial | fields)
    return trials


def write(path, trials, version=7.3, name="trial_data"):
    """Save trials as a struct array. In v7.3, each field holds a reference for each trial."""
    if version != 7.3:
        array = np.empty((1, len(trials)), [(field, object) for field in trials[0]])
        for i, trial in enumerate(trials):
            array[0, i] = tuple(trial.values())
        savemat(path, {name: array}, do_compression=version == 7)
        return path
    with h5py.File(path, "w", userblock_size=512) as file:
        group, pool = file.create_group(name), file.create_group("#refs#")
        group.attrs["MATLAB_class"] = np.bytes_("struct")
        for field in trials[0]:
            stored = [[_store(pool, f"{field}{i}", t[field])] for i, t in enumerate(trials)]
            group.create_dataset(field, data=stored, dtype=h5py.ref_dtype)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def _store(pool, name, value):
    text = isinstance(value, str)
    values = np.array([[*map(ord, value)]], "u2") if text else np.atleast_2d(value)
    item = pool.create_dataset(name, data=values.T)
    item.attrs["MATLAB_class"] = np.bytes_("char" if text else "double")
    return item.ref
