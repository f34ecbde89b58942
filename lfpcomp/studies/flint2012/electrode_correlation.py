"""The correlation between one recording's electrodes, feature by feature (Fig 8)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...methods import FlintTrajectory
from ...methods.design import Design
from ...session import Session, make_raw
from .referencing import RECORDED, referenced, stretch_edges

CORRELATIONS = ("correlation", "example_correlation", "correlation_folds")


def correlation_tables(
    session: Session, method: FlintTrajectory, design: Design | None, references: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Return each band's correlation over pairs of electrodes: whole, as matrices, by stretch.

    ``design`` holds the session's features, if they have been made already.
    """
    if design is None:
        method = method.but(source="field", columns=[])
        method = method.but(**method.settle([session], []))
        X, _, rows, labels = method.features(session, labelled=False)
    else:
        method, X, rows, labels = design.recipe, design.X, design.rows, design.labels
    bands, summary, matrices = labels["band"].unique(), [], []
    for band, r in zip(bands, _matrices(X, len(bands)), strict=True):
        summary.append((band, _pairs(r).mean(), *np.percentile(_pairs(r), [25, 75])))
        first, second = np.indices(r.shape).reshape(2, -1) + 1
        matrices.append(pd.DataFrame({"band": band, "a": first, "b": second, "r": r.ravel()}))

    edges, by_stretch = stretch_edges(session), []
    for reference in references:
        for stretch, (start, end) in enumerate(pairwise(edges)):
            with suppress(MissingData):  # gaps may leave a stretch no whole window
                features = X[rows["time"].between(start, end).to_numpy()]
                if reference != RECORDED:
                    piece = _rereferenced(session, edges, stretch, reference)
                    features = method.features(piece, labelled=False).X
                for band, r in zip(bands, _matrices(features, len(bands)), strict=True):
                    by_stretch.append((reference, stretch, band, _pairs(r).mean()))
    return {
        "correlation": pd.DataFrame(summary, columns=["band", "r", "lower", "upper"]),
        "example_correlation": pd.concat(matrices, ignore_index=True),
        "correlation_folds": pd.DataFrame(by_stretch, columns=["reference", "fold", "band", "r"]),
    }


def _matrices(X: np.ndarray, n_bands: int) -> list[np.ndarray]:
    if len(X) < 10:
        raise MissingData("Correlation between electrodes needs over a second of signal.")
    X = X.reshape(len(X), -1, n_bands).astype(float)
    X = X[:, (np.ptp(X, axis=0) > 0).all(axis=1)]
    if X.shape[1] < 2:
        raise MissingData("Correlation between electrodes needs two that are not flat.")
    return [np.corrcoef(band) for band in X.T]


def _pairs(matrix: np.ndarray) -> np.ndarray:
    return matrix[np.triu_indices(len(matrix), 1)]


def _rereferenced(session: Session, edges: np.ndarray, stretch: int, reference: str) -> Session:
    """Return one stretch as a session of its own, against another reference."""
    first, last = (round(edge * session.sfreq) for edge in edges[stretch : stretch + 2])
    data = session.need("raw").get_data(session.channels, first, last)
    raw = make_raw(referenced(data, reference, stretch, len(edges) - 1), session.sfreq)
    gaps = (session.gaps - first / session.sfreq).clip(0, (last - first) / session.sfreq)
    return replace(session, raw=raw, picks=None, gaps=gaps)
