"""The scalogram and the PRESS search beside their peers, and one full recording."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from ikpls.numpy import PLS
from mne.time_frequency import tfr_array_morlet
from scipy.io import savemat
from sklearn.cross_decomposition import PLSRegression
from sklearn.exceptions import ConvergenceWarning

from benchmarks.common import Row, peak_megabytes, seconds
from lfpcomp.evaluation import contiguous_folds, evaluate
from lfpcomp.features.arm import JOINTS, forward_model
from lfpcomp.features.wavelets import FREQUENCIES, scalogram
from lfpcomp.io.neurotycho import read_neurotycho
from lfpcomp.methods import Chao
from lfpcomp.simulate.food_reaching import food_reaching
from lfpcomp.studies.chao2010 import split


def _scalogram():
    data = food_reaching(8, 900).data()
    cycles = np.minimum(7, 2 * np.pi * FREQUENCIES / 30)
    theirs = partial(tfr_array_morlet, data[None], 1000.0, FREQUENCIES, cycles, decim=50)
    return Row(
        "Scalogram, 8 channels x 900 s, at 20 Hz",
        seconds(lambda: scalogram(data, 1000.0), 3),
        "MNE tfr_array_morlet",
        seconds(lambda: np.abs(theirs())),
        at_least=5,
        note="The same wavelets. Ours also lays out the ten lags.",
    )


def _press():
    design = Chao(["x", "y", "z"]).design(food_reaching(32, 120, reach_rate=15))
    X, Y, rows = np.asarray(design.X), design.y, np.arange(len(design.y))
    folds = contiguous_folds(len(X), 10, margin=22)  # as Chao cuts them, 1.1 s apart

    def loop(algorithm):
        for train, test in folds:
            model = PLS(algorithm, dtype=np.float32).fit(X[train], Y[train] * 100, 60)
            np.square(model.predict(X[test]) - Y[test] * 100).sum(axis=(1, 2))

    X *= 1e6  # microvolts and centimetres: ikpls has a fixed threshold for "no variance"
    job = f"PRESS search, {len(X)} x {X.shape[1]}, 60 components, 10 folds"
    ours = seconds(lambda: design.method.fit_fold(design.inputs, Y, rows, rows[:0]), 3)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        one_fit = seconds(lambda: PLSRegression(60).fit(X[folds[0][0]], Y[folds[0][0]]))
    ikpls = min(seconds(partial(loop, algorithm)) for algorithm in (1, 2))
    return [
        Row(job, ours, "ten scikit-learn fits", 10 * one_fit, at_least=8,
            note="One fit timed, times ten; its default iteration is slow to converge."),
        Row(job, ours, "a plain ikpls loop", ikpls, at_least=4,
            note="The faster of its two algorithms, in float32. Ours is one fold of `decode`, "
            "which includes the final fit."),
    ]  # fmt: skip


def _write(folder):
    session = food_reaching(64, 900)
    savemat(folder / "ECoG_time.mat", {"ECoGTime": session.raw.times})
    for name in session.channels:
        microvolts = (session.data([name]) * 1e6).astype(np.int16)
        savemat(folder / f"ECoG_{name}.mat", {f"ECoGData_{name}": microvolts})
    markers = forward_model(session.kinematics[list(JOINTS)].to_numpy())
    cells = np.empty(len(markers), object)
    for i, marker in enumerate(markers.values()):
        cells[i] = marker
    time = session.kinematics["time"].to_numpy()
    savemat(folder / "Motion.mat", {"MotionTime": time, "MotionData": cells})
    return list(markers)


def _decode(folder, markers):
    session = read_neurotycho(folder, markers=markers)
    design = Chao(["x", "y", "z"]).design(session)
    return evaluate(design, [split(session, design.rows["time"].to_numpy())]).scores


def _recording():
    job = "From files to scores: 64 channels, 15 minutes, 6400 predictors"
    with tempfile.TemporaryDirectory() as folder:
        decode = partial(_decode, Path(folder), _write(Path(folder)))
        peak = []
        spent = seconds(lambda: peak.append(peak_megabytes(decode)))
        return [
            Row(job, spent, note="Simulated ECoG in NeuroTycho's .mat layout; memory is traced."),
            Row(job, peak[0], unit="MB", at_most=1000, note="Peak of the arrays."),
        ]


def run() -> list[Row]:
    return [_scalogram(), *_press(), *_recording()]
