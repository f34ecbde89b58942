"""CSP + ECOC beside MNE and pyRiemann, and the streaming decoder beside re-filtering."""

import time

import mne
import numpy as np
from mne.decoding import CSP
from pyriemann.spatialfilters import CSP as RiemannCSP
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from lfpcomp.decoders import CSPECOC, ECOCClassifier, StreamingDecoder, direction_code
from lfpcomp.evaluation import cross_validate_directions, direction_folds
from lfpcomp.evaluation.directions import predict_folds
from lfpcomp.features import filter_bands
from lfpcomp.features.subbands import DELTA, GAMMA

from .common import Row, peak_megabytes, seconds


def trials(n_trials, n_channels):
    rng = np.random.default_rng(0)
    labels = np.arange(n_trials) % 8
    X = rng.standard_normal((n_trials, n_channels, 100))
    X[np.arange(n_trials), labels] *= 1.2
    return X, 45 * labels


def peer_fold(spatial, X, y, fold):
    train, test = fold
    decoder = ECOCClassifier(make_pipeline(spatial, LinearDiscriminantAnalysis()), direction_code())
    return decoder.fit(X[train], y[train]).predict(X[test])


def cross_validation(n_trials, n_channels, over_mne, over_riemann):
    X, y = trials(n_trials, n_channels)
    folds, job = direction_folds(y), f"10 x 10 folds, {n_trials} trials x {n_channels} channels"
    ours = seconds(lambda: cross_validate_directions(CSPECOC(shrinkage=None), X, y), repeats=2)
    (own,) = predict_folds(CSPECOC(shrinkage=None), X, y, folds[:1])

    def peer(spatial, data):
        if not np.array_equal(peer_fold(spatial, data, y, folds[0]), own):
            raise AssertionError(f"{spatial} and CSPECOC do not make the same predictions.")

    with mne.use_log_level("error"):
        by_mne = 100 * seconds(lambda: peer(CSP(6, component_order="alternate"), X))
    ready = X @ X.transpose(0, 2, 1) / X.shape[2]
    by_riemann = 100 * seconds(lambda: peer(RiemannCSP(6, metric="euclid"), ready), repeats=3)
    note = "The peer is timed on one fold, where it makes the same predictions, and scaled."
    yield Row(job, ours, "MNE CSP + LDA", by_mne, at_least=over_mne, note=note)
    name = "pyRiemann CSP on ready covariances + LDA"
    yield Row(job, ours, name, by_riemann, at_least=over_riemann, note=note)


def streaming():
    rng, bands = np.random.default_rng(0), [DELTA, GAMMA]
    decoder = CSPECOC().fit(rng.standard_normal((80, 2, 128, 100)), np.arange(80) % 8 * 45)
    data, stream, spent = rng.standard_normal((128, 15_000)), StreamingDecoder(decoder, 1000), []
    for first in range(0, data.shape[1], 10):
        start = time.perf_counter()
        stream.push(data[:, first : first + 10])
        spent.append(time.perf_counter() - start)
    median = 1000 * np.median(spent[100:])

    def refilter():  # the window, and the 9.5 s before it that the slow filter needs
        decoder.predict(
            filter_bands(data[:, :10_500], 1000, bands, phase="minimum")[None, ..., -100:]
        )

    slow, fast = (signal.butter(2, band, "bandpass", fs=1000, output="sos") for band in bands)

    def shortcut():  # the window alone: cheaper, but not the same output
        window = data[:, :1000]
        parts = signal.sosfilt(slow, window), np.abs(signal.hilbert(signal.sosfilt(fast, window)))
        decoder.predict(np.array(parts)[None, ..., ::10])

    job = "Streaming update, 128 channels at 1 kHz, two bands"
    for peer, function in {
        "Re-filter the window with its history, then predict": refilter,
        "Re-filter only the window (short IIR filters), then predict": shortcut,
    }.items():
        yield Row(f"{job}: median", median, peer, 1000 * seconds(function, 5), "ms", at_least=10)


def scaling():
    def job(n_trials):
        X, y = trials(n_trials, 61)
        folds = direction_folds(y, n_repeats=1)
        return lambda: cross_validate_directions(CSPECOC(), X, y, cv=folds)

    small, large = job(1109), job(11_090)
    name, peer = "10 folds, 11,090 trials x 61 channels", "A tenth of the trials"
    yield Row(f"{name}: time", seconds(large, 2), peer, seconds(small, 2), at_most=12)
    yield Row(
        f"{name}: memory", peak_megabytes(large), peer, peak_megabytes(small), "MB", at_most=12
    )


def run():
    return [
        *cross_validation(1109, 61, 300, 15),
        *cross_validation(508, 116, 60, 5),
        *streaming(),
        *scaling(),
    ]
