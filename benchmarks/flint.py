"""Flint's features and Wiener cascade, on ten minutes of 94 channels."""

import numpy as np
from scipy import signal
from sklearn.feature_selection import SelectKBest, r_regression
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from lfpcomp.decoders.wiener import WienerCascade
from lfpcomp.evaluation import (
    contiguous_folds,
    cross_validate_continuous,
    surrogate_scores,
)
from lfpcomp.features.bandpower import CONTINUOUS_BANDS
from lfpcomp.features.binned import continuous_features
from lfpcomp.simulate.random_target import Implant, random_target

from . import released
from .common import Row, peak_megabytes, seconds


def spectrogram_features(data):
    f, _, power = signal.spectrogram(data, 1000, "hann", 256, 156, detrend=False)
    return [power[:, (f >= low) & (f < high)].sum(axis=1) for low, high in CONTINUOUS_BANDS]


def mean_correlation(X, y):
    return np.mean([np.abs(r_regression(X, column)) for column in y.T], axis=0)


def lagged(Z):
    return np.hstack([Z[9 - lag : len(Z) - lag] for lag in range(10)])


def scikit_learn_fold(X, y, train, test):
    """The same fits in the same precision: ranking, six ridge strengths, the refit, cubics."""
    prepare = make_pipeline(SelectKBest(mean_correlation, k=150), StandardScaler())
    Z = prepare.fit(X[train], y[train]).transform(X)
    blocks = np.split(train, np.flatnonzero(np.diff(train) > 1) + 1)
    A, b = np.vstack([lagged(Z[k]) for k in blocks]), np.vstack([y[k[9:]] for k in blocks])
    n, strengths = 3 * len(A) // 4, np.logspace(2, -3, 6)
    guesses = [Ridge(n * s).fit(A[:n], b[:n]).predict(A[n:]) for s in strengths]
    best = np.argmin([np.sum((guess - b[n:]) ** 2 / b.var(axis=0)) for guess in guesses])
    ridge = Ridge(len(A) * strengths[best]).fit(A, b)
    columns = zip(ridge.predict(A).T, b.T, ridge.predict(lagged(Z[test])).T, strict=True)
    return np.transpose([np.polyval(np.polyfit(u, true, 3), new) for u, true, new in columns])


def surrogates(job, f, alpha, n, target=np.nan):
    found = []
    decoder = WienerCascade(alpha=alpha)
    ours = seconds(lambda: found.append(surrogate_scores(decoder, f.X, f.y, n_surrogates=n)))
    note = f"Timed on {n} surrogates and scaled."
    if (old := released.surrogates(f.X, f.y, alpha, n)) is None:
        return Row(job, 100 / n * ours, note=note)
    if not np.allclose(found[0]["r"], old[1], atol=1e-3):
        raise AssertionError("The surrogates do not score as those of the first release did.")
    peer = f"the first release ({released.COMMIT})"
    return Row(job, 100 / n * ours, peer, 100 / n * old[0], at_least=target, note=note)


def run():
    session = random_target(600, Implant(n_channels=94))
    data = session.data()

    def features():
        return continuous_features(session, outputs=["vx", "vy"])

    f, results = features(), {}
    folds = contiguous_folds(len(f.X))
    job = "10 min of 94 channels"
    ours = seconds(lambda: results.update(own=cross_validate_continuous(WienerCascade(), f.X, f.y)))
    theirs = seconds(lambda: results.update(peer=[scikit_learn_fold(f.X, f.y, *k) for k in folds]))
    predicted = results["own"].predicted
    agreement = np.corrcoef(predicted[~np.isnan(predicted)], np.ravel(np.vstack(results["peer"])))
    if not agreement[0, 1] > 0.9999:
        raise AssertionError("The peer and the cascade do not make the same predictions.")
    fixed = results["own"].decoders[0].alpha_
    return [
        Row(f"Wiener cascade, 10 folds, {job}", ours, "scikit-learn", theirs, at_least=8),
        Row(
            f"LMP and band power, {job}",
            seconds(features, 2),
            "SciPy spectrogram and band sums",
            seconds(lambda: spectrogram_features(data), 2),
            at_least=1,
            note="Ours includes the notch filters, the LMP and the logarithm.",
        ),
        Row(
            f"Memory for those features, {job}",
            peak_megabytes(features),
            "the recording",
            data.nbytes / 1e6,
            unit="MB",
            at_most=2,
        ),
        surrogates(
            f"100 surrogates of 10 folds, {job}, one ridge strength", f, fixed, 10, target=2
        ),
        surrogates("The same, choosing the strength in each fold", f, "auto", 2),
    ]
