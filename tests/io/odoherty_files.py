"""Pairs of files with the layout and the quirks that are attested for O'Doherty et al. 2017."""

from datetime import date

import h5py
import numpy as np

from lfpcomp.simulate.random_target import Implant, random_target

RATE, VOLTS, START = 24414.0625, 3.05185e-07, 1278.0
#: An eighth of the rate makes small files, which are reduced to the same 1017.25 Hz.
CHEAP_RATE = RATE / 8


def simulated(name="indy_20161005_06", seconds=30.0, n_channels=4, **implant):
    """Return Flint's random-target task on the day in ``name``, with one tuning on all days."""
    day = (date.fromisoformat(name.split("_")[1]) - date(2016, 6, 22)).days
    return random_target(seconds, Implant(n_channels=n_channels, **implant), day=day)


def write(folder, name="indy_20161005_06", session=None, *, rate=CHEAP_RATE, s1=False):
    """Write a session as NAME.nwb and NAME.mat, and return the first. Behaviour starts 1 s late."""
    session = session or simulated(name)
    folder.mkdir(parents=True, exist_ok=True)
    write_behaviour(folder / f"{name}.mat", session, s1)
    return write_broadband(folder / f"{name}.nwb", session, rate)


def write_broadband(path, session, rate):
    rng, units = np.random.default_rng(0), (session.data() / VOLTS).astype(np.float32).T.copy()
    n_samples, n_channels = int((len(units) - 1) / session.sfreq * rate), units.shape[1]
    offsets = rng.uniform(-3000, 3000, n_channels).astype(np.float32)
    hiss = rng.normal(0, 10, (1 << 16, n_channels)).astype(np.float32)
    with h5py.File(path, "w") as file:
        file["nwb_version"] = "NWB-1.0.6"
        series = file.create_group("acquisition/timeseries/broadband")
        data = series.create_dataset(
            "data", (n_samples, n_channels), "i2", compression="gzip", compression_opts=1
        )
        data.attrs["conversion"] = np.float32(VOLTS)
        for start in range(0, n_samples, data.chunks[0]):
            samples = np.arange(start, min(start + data.chunks[0], n_samples))
            before, part = np.divmod(samples * session.sfreq / rate, 1)
            before, part = before.astype(int), part.astype(np.float32)[:, None]
            values = units[before] * (1 - part) + units[before + 1] * part + offsets
            values += hiss[samples % len(hiss)]
            data[samples[0] : samples[-1] + 1] = values.round().clip(-32767, 32767).astype("i2")
        stamps = START + np.arange(n_samples) / rate
        stamps[[256, 1001, n_samples // 2]] = 0
        series["timestamps"] = stamps
        series["electrode_names"] = [f"M1 {n + 1:03d}".encode() for n in range(n_channels)]
        series["electrode_idx"] = np.arange(n_channels)
    return path


def write_behaviour(path, session, s1=False):
    hand, names = session.kinematics, session.raw.ch_names
    time = np.arange(1, hand["time"].max(), 0.004)
    labels = [f"{a} {n + 1:03d}" for a in ["M1", "S1"][: 1 + s1] for n in range(len(names))]
    trains = [[time[::50]] for _ in labels]  # the unsorted crossings
    for train, electrode in zip(session.spikes.times, session.spikes.electrodes, strict=True):
        for column in trains[names.index(electrode) :: len(names)]:
            column.append(train)
    with h5py.File(path, "w", userblock_size=512) as file:
        pool = file.create_group("#refs#")
        empty = pool.create_dataset("a", data=np.zeros(2, "u8"))
        empty.attrs["MATLAB_empty"] = np.uint8(1)

        def reference(values):
            return pool.create_dataset(f"r{len(pool)}", data=values).ref

        file["t"] = START + time[None]
        file["cursor_pos"] = [1000 * np.interp(time, hand["time"], hand[axis]) for axis in "xy"]
        file["target_pos"] = np.round(file["cursor_pos"][()] / 15) * 15
        cells = np.full((max(5, *map(len, trains)), len(labels)), empty.ref, h5py.ref_dtype)
        for channel, column in enumerate(trains):
            for unit, train in enumerate(column):
                cells[unit, channel] = reference(START + train[None])
        file["spikes"] = cells
        letters = [reference(np.array([[ord(c)] for c in label], "u2")) for label in labels]
        file["chan_names"] = np.array([letters], h5py.ref_dtype)
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path
