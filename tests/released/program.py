"""A program written against the first release. Its output then is in ``program.json``."""

import json

import numpy as np
import pandas as pd

import lfpcomp
from lfpcomp.decoders import CSPECOC, AnovaLDA, PLSDecoder, StreamingDecoder, WienerCascade
from lfpcomp.evaluation import (
    cross_validate_continuous,
    cross_validate_directions,
    direction_folds,
    predict_targets,
)
from lfpcomp.features import (
    continuous_features,
    filter_delay,
    scalogram_rows,
    subbands,
    trial_features,
)
from lfpcomp.session import make_raw


def recording():
    rng, time = np.random.default_rng(0), np.arange(45_000) / 500
    onsets, y = 3 + 2.0 * np.arange(40), rng.permutation(np.arange(40) % 4) * 90
    data, x = rng.standard_normal((8, len(time))), np.sin(time) + np.sin(2.3 * time)
    data[7] *= 3 + x
    for onset, degrees in zip(onsets, y, strict=True):
        data[degrees // 90, round(onset * 500) :][:300] += 0.4 * np.hanning(300)
    return lfpcomp.Session(
        raw=make_raw(data * 1e-5, 500),
        trials=pd.DataFrame({"onset": onsets, "direction": y}),
        kinematics=pd.DataFrame({"time": time, "x": x})[::10],
    )


def run():
    session, bands = recording(), [(0.3, 4.0), (48.0, 200.0)]
    y = session.trials["direction"]
    X, _ = subbands(session, bands, phase="minimum").epochs(session.trials["onset"], 0.3, 1.3)
    folds = direction_folds(y, n_splits=4, n_repeats=1)
    _, streamed = StreamingDecoder(CSPECOC().fit(X, y), 500).push(session.data()[:, :6000])
    trials = trial_features(session, bands=[(0, 4)], baseline=None)
    rows = continuous_features(session, bands=[(70, 115)], causal=True)
    wavelets = scalogram_rows(session, n_cycles=7)
    scores = cross_validate_continuous(WienerCascade(), rows.X, rows.y, n_folds=3).scores
    decoded = lfpcomp.decode(session, "flint", folds=4, repeats=1)
    return {
        "delay": [filter_delay(500, bands[0], "minimum")],
        "accuracy": cross_validate_directions(CSPECOC(), X, y, cv=folds)["accuracy"].tolist(),
        "streamed": streamed[::25].tolist(),
        "targets": predict_targets(AnovaLDA(8), trials.X, trials.y)[0].tolist(),
        "cascade": scores["r"].tolist(),
        "pls": PLSDecoder(3, 3).fit(wavelets.predictors, wavelets.targets).r2_.tolist(),
        "decode": decoded.predictions["predicted"].tolist(),
    }


if __name__ == "__main__":
    print(json.dumps(run()))
