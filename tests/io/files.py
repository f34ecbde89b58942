"""Small recordings written in the formats that the readers take."""

import struct
from datetime import UTC, datetime

import hdf5storage
import numpy as np
from scipy.io import savemat


def write_nsx(path, blocks, *, period=15, ticks=30000, version=2, labels=None, ids=None, inputs=()):
    """Write ``blocks``, each (time stamp, int16 of shape (channels, samples)), at 0.25 uV a bit.

    The rows in ``inputs`` span 5 V instead.
    """
    n = len(blocks[0][1])
    kind = b"BRSMPGRP" if version == 3 else b"NEURALCD"
    date = (2020, 1, 3, 1, 0, 0, 0, 0)
    with open(path, "wb") as file:
        header = (kind, version, 0 if version == 3 else 3, 314 + 66 * n, period, ticks, *date, n)
        file.write(struct.pack("<8sBBI272xII8HI", *header))
        for i, label in enumerate(labels or [f"elec{i + 1}" for i in range(n)]):
            top, unit = (5000, b"mV") if i in inputs else (8191, b"uV")
            fields = (ids[i] if ids else i + 1, label.encode(), -32764, 32764, -top, top, unit)
            file.write(struct.pack("<2sH16s2x4h16s20x", b"CC", *fields))
        for stamp, counts in blocks:
            file.write(struct.pack("<BQI" if version == 3 else "<BII", 1, stamp, counts.shape[1]))
            file.write(counts.T.astype("<i2").tobytes())
    return path


def write_nwb(
    path, series, *, trials=(), units=(), positions=None, labels=None, invalid=(), observed=None
):
    """Write ``series`` (name to ElectricalSeries keywords, with ``rows`` for its electrodes)."""
    import pynwb
    from pynwb.behavior import Position
    from pynwb.ecephys import LFP, ElectricalSeries

    nwb = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    device = nwb.create_device("array")
    group = nwb.create_electrode_group("array", "array", "M1", device)
    if labels:
        nwb.add_electrode_column("channel_name", "name")
    for i in range(1 + max((max(s["rows"]) for s in series.values()), default=0)):
        named = {"channel_name": labels[i]} if labels else {}
        nwb.add_electrode(group=group, location="M1", **named)
    for start, stop in invalid:
        nwb.add_invalid_time_interval(start_time=float(start), stop_time=float(stop))
    lfp = nwb.create_processing_module("ecephys", "LFP").add(LFP()) if series else None
    for name, keywords in series.items():
        keywords = dict(keywords)
        region = nwb.create_electrode_table_region(list(keywords.pop("rows")), "electrodes")
        lfp.add_electrical_series(ElectricalSeries(name=name, electrodes=region, **keywords))
    for column in set(trials[0] if trials else ()) - {"start_time", "stop_time"}:
        nwb.add_trial_column(column, column, index=column == "target_pos")
    for trial in trials:
        nwb.add_trial(**trial)
    for i, times in enumerate(units):
        nwb.add_unit(spike_times=times, **({"obs_intervals": observed[i]} if observed else {}))
    if positions:
        position = nwb.create_processing_module("behavior", "hand").add(Position())
        for name, keywords in positions.items():
            position.create_spatial_series(name=name, reference_frame="centre", **keywords)
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(nwb)
    return path


def write_nev(path, packets, *, ticks=30000, version=2, labels=None):
    """Write ``packets``, each (time stamp, id, unit or reason, digital code)."""
    extras = b""
    for i in sorted({packet[1] for packet in packets if 0 < packet[1] < 2048}):
        extras += struct.pack(
            "<8sHBBHHhhBBH8x", b"NEUEVWAV", i, 1, i % 32, 250, 0, 0, -200, 0, 2, 48
        )
        extras += struct.pack(
            "<8sH16s6x", b"NEUEVLBL", i, (labels or {}).get(i, f"elec{i}").encode()
        )
        extras += struct.pack("<8sHIIHIIH2x", b"NEUEVFLT", i, 250000, 4, 1, 7500000, 3, 1)
    kind, minor, row = (
        (b"BREVENTS", 0, "<QHBxH94x") if version == 3 else (b"NEURALEV", 3, "<IHBxH94x")
    )
    sizes = (336 + len(extras), struct.calcsize(row), ticks, 30000)
    date = (2020, 1, 3, 1, 0, 0, 0, 0)
    header = struct.pack(
        "<8sBBH4I8H288xI", kind, version, minor, 1, *sizes, *date, len(extras) // 32
    )
    path.write_bytes(header + extras + b"".join(struct.pack(row, *packet) for packet in packets))
    return path


def write_edf(path, signals, starts, *, units=None, marks=()):
    """Write ``signals`` (label to integers, at 0.25 of the unit) in records of one second.

    ``starts`` holds each record's time; ``marks`` are (time, text). A .bdf path gives 24 bits.
    """
    kind, n = path.suffix[1:].upper(), len(signals) + 1
    width, paused = 3 if kind == "BDF" else 2, (np.diff(starts) != 1).any()

    def field(values, size):
        return "".join(str(value).ljust(size) for value in values)

    header = field(["\xffBIOSEMI" if kind == "BDF" else 0], 8)
    header += field(["X X X X", "Startdate 01-JAN-2020 X X X"], 80)
    header += field(["01.01.20", "00.00.00", 256 * (n + 1)], 8)
    header += field([f"{kind}+{'D' if paused else 'C'}"], 44) + field([len(starts), 1], 8)
    header += field([n], 4) + field([*signals, f"{kind} Annotations"], 16) + field([""] * n, 80)
    header += field([*((units or {}).get(label, "uV") for label in signals), ""], 8)
    header += field([-8000] * n + [8000] * n + [-32000] * n + [32000] * n, 8) + field([""] * n, 80)
    header += field([*(len(x) // len(starts) for x in signals.values()), 100], 8)
    with open(path, "wb") as file:
        file.write((header + field([""] * n, 32)).encode("latin-1"))
        for i, start in enumerate(starts):
            for x in signals.values():
                record = np.asarray(x, "<i4").reshape(len(starts), -1)[i].copy()
                file.write(record.view("u1").reshape(-1, 4)[:, :width].tobytes())
            notes = [f"+{t}\x14{text}\x14\0" for t, text in marks if start <= t < start + 1]
            file.write(f"+{start}\x14\x14\0{''.join(notes)}".encode().ljust(100 * width, b"\0"))
    return path


def cell(items):
    """Return what is saved as a MATLAB cell array."""
    array = np.empty(len(items), object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def write_mat(path, variables, version=5):
    if version == 5:
        savemat(path, variables, appendmat=False)
    else:
        hdf5storage.savemat(str(path), variables, appendmat=False, store_python_metadata=False)
    return path


def write_eeglab(path, data, sfreq, labels, events, *, tmin=0.0, epochs=None, version=5, fdt=False):
    """Write volts of shape (channels, times[, trials]); events are (type, latency, duration)."""

    def records(rows, names):
        return np.array([tuple(row) for row in rows], [(name, object) for name in names.split()])

    stored, n_times = (data * 1e6).astype("f4"), data.shape[1]
    if fdt:
        stored.ravel("F").tofile(path.with_suffix(".fdt"))
    eeg = {
        "data": path.with_suffix(".fdt").name if fdt else stored,
        "nbchan": float(len(data)),
        "pnts": float(n_times),
        "trials": float(data.shape[2] if data.ndim == 3 else 1),
        "srate": float(sfreq),
        "xmin": tmin,
        "xmax": tmin + (n_times - 1) / sfreq,
        "chanlocs": records([[label] for label in labels], "labels"),
        "event": records(events, "type latency duration"),
    }
    if epochs:
        eeg["epoch"] = records([map(cell, row) for row in epochs], "eventtype eventlatency")
    return write_mat(path, {"EEG": eeg}, version)


def noise(channels=4, samples=2000, seed=0):
    return 1e-5 * np.random.default_rng(seed).standard_normal((channels, samples))
