"""CSP + ECOC beside MNE and pyRiemann, and the streaming decoder beside re-filtering."""

import time

import mne
import numpy as np
import pandas as pd
from mne.decoding import CSP
from pyriemann.spatialfilters import CSP as RiemannCSP
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from lfpcomp.decoders import CSPECOC, ECOCClassifier, StreamingDecoder, direction_code
from lfpcomp.evaluation import direction_folds, evaluate
from lfpcomp.features import filter_bands
from lfpcomp.features.subbands import DELTA, GAMMA
from lfpcomp.methods import Design, Ince

from .common import Row, peak_megabytes, seconds


class BothEnds(RiemannCSP):
    """pyRiemann keeps the six most extreme filters; the papers keep three from each end."""

    def fit(self, X, y):
        filters = super().fit(X, y).filters_
        order = np.argsort(np.diag(filters @ X[y == y[0]].mean(axis=0) @ filters.T))
        self.filters_ = filters[np.r_[order[:3], order[-3:]]]
        return self


def trials(n_trials, n_channels):
    rng = np.random.default_rng(0)
    labels = np.arange(n_trials) % 8
    X = rng.standard_normal((n_trials, n_channels, 100))
    X[np.arange(n_trials), labels] *= 1.2
    return X, 45 * labels


def as_decode_does(method, X, y, folds):
    """Score ready epochs by the route of `lfpcomp decode` and the chapters."""
    names = [f"ch{number}" for number in range(X.shape[1])]
    rows = pd.DataFrame({"onset": np.arange(len(y)), "recording": 0, "session": "", "test": False})
    labels = pd.DataFrame({"electrode": names, "area": "all"})
    return evaluate(Design(method, X[:, None], y, rows, labels, tuple(names), ()), folds)


def peer_fold(spatial, X, y, fold):
    train, test = fold
    decoder = ECOCClassifier(make_pipeline(spatial, LinearDiscriminantAnalysis()), direction_code())
    return decoder.fit(X[train], y[train]).predict(X[test])


def cross_validation(n_trials, n_channels, over_mne, over_riemann):
    X, y = trials(n_trials, n_channels)
    folds, job = direction_folds(y), f"10 x 10 folds, {n_trials} trials x {n_channels} channels"
    ours = seconds(lambda: as_decode_does(Ince.published(), X, y, folds).scores, repeats=2)
    ours_predicted, found = as_decode_does(Ince.published(), X, y, folds[:1]).fits[0].predicted, []
    with mne.use_log_level("error"):
        csp = CSP(6, component_order="alternate")
        by_mne = 100 * seconds(lambda: found.append(peer_fold(csp, X, y, folds[0])))
    ready = X @ X.transpose(0, 2, 1) / X.shape[2]
    csp = RiemannCSP(6, metric="euclid")
    by_riemann = 100 * seconds(lambda: peer_fold(csp, ready, y, folds[0]), repeats=3)
    found.append(peer_fold(BothEnds(n_channels, metric="euclid"), ready, y, folds[0]))
    if not all(np.array_equal(predicted, ours_predicted) for predicted in found):
        raise AssertionError("The peers and CSPECOC do not make the same predictions.")
    note = "The peer is timed on one fold, where it makes the same predictions, and scaled."
    yield Row(job, ours, "MNE CSP + LDA", by_mne, at_least=over_mne, note=note)
    name = "pyRiemann CSP on ready covariances + LDA"
    note = "Timed on one fold and scaled. It predicts the same once it keeps three filters per end."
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
        return lambda: as_decode_does(Ince([DELTA]), X, y, folds)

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
