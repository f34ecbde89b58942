"""One planted recording, written in every format, must come back as the same session."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
import pybv
import pytest
from numpy.testing import assert_allclose

from lfpcomp import read_session
from lfpcomp.io import _signal
from tests.io import files

SFREQ, SECONDS, BIT = 200, 14, 0.25e-6
WORDS = {0: "right", 90: "up", 180: "left", 270: "down"}


@dataclass
class Planted:
    """Counts with gaps of whole seconds, and other channels shuffled in among the neural ones."""

    labels: list
    counts: np.ndarray
    gaps: np.ndarray
    trials: pd.DataFrame
    origin: int

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)
        others = rng.choice(["EMG1", "JoyX", "ECG", "hand_y", "ADC2"], rng.integers(1, 4), False)
        labels = rng.permutation([*(f"G{i}" for i in range(rng.integers(3, 7))), *others]).tolist()
        counts = rng.integers(-900, 900, (len(labels), SECONDS * SFREQ))
        counts += rng.integers(-3000, 3000, (len(labels), 1))
        starts = np.sort(rng.choice([2, 5, 8, 11], rng.integers(1, 4), replace=False))
        gaps = np.c_[starts, starts + rng.integers(1, 3, len(starts))]
        onsets = np.array([1, 4, 7, 10, 13]) + rng.integers(20, 80, 5) / SFREQ
        trials = pd.DataFrame({"onset": onsets, "direction": rng.permutation(5) % 4 * 90.0})
        return cls(labels, counts, gaps, trials, int(rng.integers(1, 5000)))

    @property
    def neural(self):
        return [row for row, label in enumerate(self.labels) if label.startswith("G")]

    @property
    def recorded(self):
        return np.searchsorted(self.gaps.ravel(), self.times, "right") % 2 == 0

    @property
    def times(self):
        return np.arange(SECONDS * SFREQ) / SFREQ

    @property
    def pieces(self):
        return (np.r_[0, self.gaps.ravel(), SECONDS].reshape(-1, 2) * SFREQ).tolist()

    @property
    def marks(self):
        return [(t, WORDS[d]) for t, d in self.trials.to_numpy()] + [(0.5, "rest"), (0.7, "hello")]

    def filled(self, value):
        """Volts, with filler on the neural channels only, as when a headstage drops out."""
        data = self.counts * BIT
        data[np.ix_(self.neural, ~self.recorded)] = value
        return data


def fif(p, folder):
    info = mne.create_info(p.labels, SFREQ, "ecog")
    raw = mne.io.RawArray(p.counts * BIT, info, first_samp=p.origin * SFREQ, verbose="error")
    marks = [(t, 0, text) for t, text in p.marks] + [(a, b - a, "BAD_lost") for a, b in p.gaps]
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))
    raw.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif", {}


def edf(p, folder, suffix="edf"):
    signals = dict(zip(p.labels, p.counts[:, p.recorded], strict=True))
    starts = np.arange(SECONDS)[p.recorded[::SFREQ]]
    fast = {"N9": np.arange(len(starts) * 3 * SFREQ) % 999}
    return files.write_edf(folder / f"a.{suffix}", signals | fast, starts, marks=p.marks), {}


def bdf(p, folder):
    return edf(p, folder, "bdf")


def brainvision(p, folder):
    events = [
        {"onset": round(t * SFREQ), "description": int(d) // 90 + 1} for t, d in p.trials.to_numpy()
    ]
    pybv.write_brainvision(
        data=p.counts * BIT,
        sfreq=SFREQ,
        ch_names=p.labels,
        fname_base="a",
        folder_out=folder,
        events=events,
    )
    with open(folder / "a.vmrk", "a") as file:
        for i, (a, b) in enumerate(p.gaps * SFREQ):
            file.write(f"Mk{10 + i}=Bad Interval,,{a + 1},{b - a},0\n")
    return folder / "a.vhdr", {"directions": {1: 0, 2: 90, 3: 180, 4: 270}}


def eeglab(p, folder, name="a.set", **keywords):
    events = [(text, t * SFREQ + 1, 0.0) for t, text in p.marks]
    return files.write_eeglab(folder / name, p.filled(0), SFREQ, p.labels, events, **keywords), {}


def eeglab_fdt(p, folder):
    return eeglab(p, folder, fdt=True)


def eeglab_v73(p, folder):
    return eeglab(p, folder, version=7.3)


def eeglab_mat(p, folder):
    return eeglab(p, folder, "a.mat")


def on_own_clock(p, origin):
    return {"trials": p.trials.assign(onset=p.trials.onset + origin), "time_offset": -origin}


def nsx(p, folder):
    halved = [edges for a, b in p.pieces for edges in ((a, a + 77), (a + 77, b))]
    blocks = [(p.origin * 30000 + a * 150, p.counts[:, a:b]) for a, b in halved]
    path = files.write_nsx(folder / "a.ns2", blocks, period=150, labels=p.labels)
    return path, on_own_clock(p, p.origin)


def nsx_ptp(p, folder):
    origin = 1_700_000_000 + p.origin
    rows = np.flatnonzero(p.recorded).tolist()
    blocks = [(origin * 10**9 + i * 5_000_000, p.counts[:, [i]]) for i in rows]
    keywords = {"period": 150, "ticks": 10**9, "version": 3, "labels": p.labels}
    return files.write_nsx(folder / "a.ns2", blocks, **keywords), on_own_clock(p, origin)


def nwb(p, folder, stamped=False):
    origin = float(p.origin + 1_700_000_000 * stamped)
    lfp = {"rows": range(len(p.labels)), "conversion": BIT}
    if stamped:
        times = origin + p.times[p.recorded]
        times[[50, 51]] = times[[51, 50]]
        lfp |= {"data": p.counts.T[p.recorded], "timestamps": times}
    else:
        lfp |= {"data": p.counts.T, "rate": float(SFREQ), "starting_time": origin}
    rows = [(t, d, "R") for t, d in p.trials.to_numpy()] + [(0.5, 90.0, "A")]
    trials = [
        {"start_time": origin + t, "stop_time": origin + t + 1, "direction": d, "result": result}
        for t, d, result in rows
    ]
    invalid = () if stamped else p.gaps + origin
    path = folder / "a.nwb"
    return files.write_nwb(path, {"lfp": lfp}, trials=trials, labels=p.labels, invalid=invalid), {}


def nwb_stamped(p, folder):
    return nwb(p, folder, stamped=True)


def fieldtrip(p, folder, version=5):
    data = {
        "trial": files.cell([p.counts[:, a:b] * BIT for a, b in p.pieces]),
        "time": files.cell([p.origin + p.times[a:b] for a, b in p.pieces]),
        "label": files.cell(p.labels),
        "sampleinfo": np.array(p.pieces, float) + [1, 0],
    }
    return files.write_mat(folder / "a.mat", {"data": data}, version), on_own_clock(p, p.origin)


def fieldtrip_v73(p, folder):
    return fieldtrip(p, folder, 7.3)


def mat_v73(p, folder):
    variables = {"lfp": p.filled(np.nan).T, "fs": float(SFREQ), "labels": files.cell(p.labels)}
    return files.write_mat(folder / "a.mat", variables, 7.3), {"trials": p.trials}


def npz(p, folder):
    data, times = p.counts[:, p.recorded] * BIT, 1e3 * p.times[p.recorded]
    np.savez(folder / "a.npz", data=data, fs=SFREQ, ch_names=p.labels, time=times)
    return folder / "a.npz", {"trials": p.trials}


WRITERS = [fif, edf, bdf, brainvision, eeglab, eeglab_fdt, eeglab_v73, eeglab_mat, nsx, nsx_ptp]
WRITERS += [nwb, nwb_stamped, fieldtrip, fieldtrip_v73, mat_v73, npz]


@pytest.mark.filterwarnings("error::lfpcomp.errors.DataWarning")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("write", WRITERS)
def test_every_format_gives_the_planted_session_whole_and_in_chunks(
    write, seed, tmp_path, monkeypatch
):
    planted = Planted.draw([seed, WRITERS.index(write)])
    path, options = write(planted, tmp_path)
    if seed:
        monkeypatch.setattr(_signal, "_CHUNK_VALUES", 1300)  # chunks that split records and gaps
    session = read_session(path, **options)
    assert session.channels == [planted.labels[row] for row in planted.neural]
    assert set(session.provenance["left_out"]) - {"N9"} == {*planted.labels} - {*session.channels}
    assert session.provenance["named_channels"]
    assert (session.sfreq, session.duration) == (SFREQ, SECONDS)
    assert_allclose(session.gaps, planted.gaps)
    assert_allclose(session.trials, planted.trials, rtol=0, atol=1e-3)
    expected = planted.counts[planted.neural] * BIT
    assert_allclose(session.data()[:, planted.recorded], expected[:, planted.recorded], atol=1e-10)


def epochs_fif(data, labels, words, folder):
    codes = {f"correct/{word}": i + 1 for i, word in enumerate(sorted(set(words)))}
    events = [[1000 * i, 0, codes[f"correct/{word}"]] for i, word in enumerate(words)]
    info = mne.create_info(labels, SFREQ, "ecog")
    epochs = mne.EpochsArray(data, info, np.array(events), -0.25, codes, verbose="error")
    epochs.save(folder / "cut.fif", verbose="error")
    return folder / "cut.fif", {}


def epochs_eeglab(data, labels, words, folder, **keywords):
    # Each epoch also holds the next reach's event, which must not make a diagonal of it.
    epochs = [((word, words[i - 1]), (0.0, 400.0)) for i, word in enumerate(words)]
    events = [(word, 1.0 + i, 0.0) for i, word in enumerate(words * 2)]
    keywords |= {"tmin": -0.25, "epochs": epochs}
    data = data.transpose(1, 2, 0)
    return files.write_eeglab(folder / "a.set", data, SFREQ, labels, events, **keywords), {}


def epochs_eeglab_v73(*arguments):
    return epochs_eeglab(*arguments, version=7.3, fdt=True)


def epochs_fieldtrip(data, labels, words, folder, version=5):
    codes = {word: 10 + degrees // 9 for degrees, word in WORDS.items()}
    struct = {
        "trial": files.cell(list(data)),
        "time": files.cell([np.arange(data.shape[2]) / SFREQ - 0.25] * len(data)),
        "label": files.cell(labels),
        "fsample": float(SFREQ),
        "hdr": {"Fs": 2000.0},  # from before it was resampled
        "trialinfo": np.array([[7.0, codes[word]] for word in words]),
    }
    options = {"direction_column": "trialinfo2", "direction_unit": "index"}
    return files.write_mat(folder / "a.mat", {"ft": struct}, version), options


def epochs_fieldtrip_v73(*arguments):
    return epochs_fieldtrip(*arguments, version=7.3)


def epochs_array(data, labels, words, folder, version=5):
    order = np.random.default_rng(len(labels)).permutation(3)
    variables = {"x": data.transpose(order), "srate": float(SFREQ), "chans": files.cell(labels)}
    options = {"tmin": -0.25, "trials": pd.DataFrame({"direction": words})}
    return files.write_mat(folder / "a.mat", variables, version), options


def epochs_array_v73(*arguments):
    return epochs_array(*arguments, version=7.3)


CUT = [epochs_fif, epochs_eeglab, epochs_eeglab_v73, epochs_fieldtrip, epochs_fieldtrip_v73]
CUT += [epochs_array, epochs_array_v73]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("write", CUT)
def test_every_format_gives_the_planted_epochs(write, seed, tmp_path, monkeypatch):
    monkeypatch.setattr(_signal, "_CHUNK_VALUES", 1)
    planted, n = Planted.draw([seed, CUT.index(write)]), 10
    data = np.stack(np.split(planted.counts * BIT, n, axis=1))
    degrees = np.random.default_rng(seed).permutation(n) % 4 * 90
    path, options = write(data, planted.labels, [WORDS[d] for d in degrees], tmp_path)
    session = read_session(path, **options)
    assert session.channels == [planted.labels[row] for row in planted.neural]
    assert_allclose(session.data(), planted.counts[planted.neural] * BIT, atol=1e-10)
    assert_allclose(session.segments[:, 0], 1.4 * np.arange(n))
    assert_allclose(session.trials, np.c_[1.4 * np.arange(n) + 0.25, degrees])
