"""One recording's spectrum, its power around movement, and the correlation of its electrodes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import signal, stats

from ...errors import MissingData
from ...features.bandpower import STEP, WINDOW, usable_bands
from ...features.binned import trial_features
from ...methods import FlintTrajectory
from ...methods.design import Design
from ...methods.rules import line_frequency
from ...session import Session, make_raw
from ..study import Tables

#: The paper's epidural signals were referenced to an electrode of the array itself.
RECORDED, ELECTRODE, AVERAGE = "as recorded", "one electrode", "common average"
REFERENCES = (RECORDED, ELECTRODE)

SPECTRA = ("spectra", "example_signal", "spectrum_folds")
EVENTS = ("ersp", "modulation", "responses")
CORRELATIONS = ("correlation", "example_correlation", "correlation_folds")
TABLES = (*SPECTRA, *EVENTS, *CORRELATIONS)

_MAP_BANDS = tuple(pairwise([0, 4, 8, 13, 25, 40, 55, 70, 100, 130, 160, 200, 250, 300]))
_THIRD_OCTAVES = np.geomspace(1.8, 300, 23)

Three = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]


def add(
    tables: Tables,
    session: Session,
    method: FlintTrajectory,
    design: Design | None,
    references: Sequence[str],
) -> None:
    """Add the tables that a screened session allows. ``design`` has its features, if made."""
    if wrong := set(references) - {RECORDED, ELECTRODE, AVERAGE}:
        raise ValueError(
            f"{min(wrong)!r} is no reference. Choose from {RECORDED!r}, {ELECTRODE!r}, {AVERAGE!r}."
        )
    with tables.attempt(*TABLES):
        epidural = len(session.channels) > 2 and session.signal == "EFP"
        references = references if epidural else [RECORDED]
        with tables.attempt(*SPECTRA):
            tables |= dict(zip(SPECTRA, _spectrum(session, references), strict=True))
        with tables.attempt(*EVENTS):
            tables |= dict(zip(EVENTS, _event_related(session), strict=True))
        made = _correlation(session, method, design, references)
        tables |= dict(zip(CORRELATIONS, made, strict=True))
    for name in tables.keys() & set(TABLES):
        tables[name].insert(0, "signal", session.signal)


def _edges(session: Session) -> np.ndarray:
    """Cut the recording into ten stretches, whose spread gives the intervals; fewer if short."""
    return np.linspace(0, session.duration, int(np.clip(session.duration // 6, 1, 10)) + 1)


def _referenced(data: np.ndarray, reference: str, fold: int, n_folds: int) -> np.ndarray:
    """Each stretch takes another electrode as its reference, so no result rests on that choice."""
    if reference == ELECTRODE:
        own = int((fold + 0.5) / n_folds * len(data))
        return np.delete(data, own, axis=0) - data[own]
    return data - data.mean(axis=0) if reference == AVERAGE else data


def _spectrum(session: Session, references: Sequence[str]) -> Three:
    """Return the mean spectrum, a second of one electrode, and a coarse spectrum per stretch."""
    sfreq, size = session.sfreq, round(session.sfreq / 2)
    bounds = np.round(session.segments * sfreq).astype(int)
    starts = np.array([s for first, last in bounds for s in range(first, last - size + 1, size)])
    if not len(starts) or sfreq < 16:
        raise MissingData(f"{session.name} has no 0.5 s of unbroken signal at 16 Hz or more.")
    starts, edges = starts[:: len(starts) // 400 + 1], _edges(session)
    index = starts[:, None] + np.arange(size)
    frames = np.array([session.data([name])[0, index] for name in session.channels])
    folds = np.searchsorted(edges, starts / sfreq, "right") - 1
    power = {}
    for reference in dict.fromkeys([RECORDED, *references]):
        for fold in np.unique(folds):
            own = _referenced(frames[:, folds == fold], reference, fold, len(edges) - 1)
            frequency, each = signal.periodogram(own, sfreq, "hann")
            power[reference, fold] = each.mean(axis=(0, 1))
    fine = pd.DataFrame(power, index=frequency).rename_axis(columns=["reference", "fold"])
    fine = fine[(frequency > 0) & (frequency < min(500, sfreq / 2))]
    # The median of each third of an octave passes over the mains lines.
    bins = pd.cut(fine.index, _THIRD_OCTAVES)
    coarse = fine[list(references)].groupby(bins, observed=True).median()
    coarse.index = fine.index.to_series(name="frequency").groupby(bins, observed=True).median()
    trace = session.data(session.channels[:1])[0, slice(*bounds[0])][: 2 * size]
    return (
        pd.DataFrame({"frequency": fine.index, "power": fine[RECORDED].mean(axis=1).to_numpy()}),
        pd.DataFrame({"time": np.arange(len(trace)) / sfreq, "value": trace}),
        coarse.unstack().reset_index(name="power"),
    )


def _event_related(session: Session) -> Three:
    """Return one electrode's map, all electrodes' mean change, and gamma's tuning and timing."""
    onset = session.need("trials")["onset"].to_numpy(float)
    long = 2 * session.covers(onset - 2.0, onset + 1.0).sum() > len(onset)
    span, n_rest = ((-1.8, 1.0), 3) if long else ((-0.2, 0.6), 1)
    bands = usable_bands(_MAP_BANDS, session.sfreq)
    if not bands or bands[-1][1] < 100:
        raise MissingData(f"{session.name} is sampled too slowly to show high gamma.")
    mains = line_frequency(session)
    found = trial_features(session, bands=bands, span=span, baseline=None, mains=mains)
    directions, counts = np.unique(found.y, return_counts=True)
    if len(directions) < 2 or counts.min() < 2:
        raise MissingData(f"{session.name} needs 2 trials in each of 2 or more directions.")
    ends, (low, high) = found.labels["time"].unique(), np.array(bands).T
    power = found.X.reshape(len(found.y), -1, len(bands) + 1, len(ends))[:, :, 1:]
    change = (power - power[..., :n_rest].mean(axis=3, keepdims=True)) * (10 / np.log(10))
    during = change[..., (ends > 2 * STEP + 1e-6) & (ends < 5 * STEP + 1e-6)].mean(axis=3)

    summary = []
    for band, member in (("mu/beta", (low >= 8) & (high <= 25)), ("high gamma", low >= 70)):
        values = during[..., member].mean(axis=2, dtype=float)  # trials by electrodes
        test = stats.f_oneway(*(values[found.y == degrees] for degrees in directions))
        mean, n = values.mean(axis=1), values.shape[1]
        summary.append(
            {"band": band, "db": mean.mean(), "sem": stats.sem(mean), "trials": len(mean)}
            | {"tuned": int(np.sum(test.pvalue < 0.01)), "electrodes": n}
            | {"tuning_p": min(1.0, test.pvalue.min() * n)}  # Bonferroni
        )

    # The loop ends on high gamma, which chooses the electrode to show.
    shown, best = ends > -0.55, np.argmax(np.nan_to_num(test.statistic))
    centres = np.round(ends[shown] - WINDOW / 2, 3)
    maps = [change[found.y == degrees, best][..., shown].mean(axis=0) for degrees in directions]
    names = ["direction", "low", "time"]
    ersp = pd.MultiIndex.from_product([directions, low, centres], names=names).to_frame(False)
    ersp.insert(2, "high", ersp["low"].map(dict(bands)))
    course = change[:, :, low >= 70].mean(axis=(1, 2), dtype=float)[:, shown]
    responses = [("tuning", *_depth(values, found.y)), ("half rise", *_half_rise(course, centres))]
    return (
        ersp.assign(db=np.ravel(maps).astype(float).round(2)),
        pd.DataFrame(summary),
        pd.DataFrame(responses, columns=["response", "value", "sem", "df"]),
    )


def _depth(values: np.ndarray, degrees: np.ndarray) -> tuple[float, float, int]:
    """Half the trials choose an electrode and its preferred direction; the rest give its depth."""
    order, turn = np.argsort(degrees, kind="stable"), np.exp(1j * np.radians(degrees))
    choose, score = order[::2], order[1::2]
    vectors = turn[choose] @ stats.zscore(values[choose])
    best = np.argmax(np.nan_to_num(np.abs(vectors)))
    cosine = (turn[score] * np.exp(-1j * np.angle(vectors[best]))).real
    if not np.ptp(cosine) > 0:
        return np.nan, np.nan, 0
    fit = stats.linregress(cosine, values[score, best])
    return fit.slope, fit.stderr, len(score) - 2


def _half_rise(course: np.ndarray, times: np.ndarray) -> tuple[float, float, int]:
    """Return when the trials' mean last climbs through half its peak, with a jackknife error."""
    groups, crossings = np.arange(len(course)) % 10, []
    for group in np.unique(groups):
        mean = course[groups != group].mean(axis=0)
        peak = np.argmax(mean)
        below = np.flatnonzero(mean[:peak] < mean[peak] / 2)
        if not len(below):
            return np.nan, np.nan, 0
        pair = slice(below[-1], below[-1] + 2)
        crossings.append(np.interp(mean[peak] / 2, mean[pair], times[pair]))
    df = len(crossings) - 1
    return float(np.mean(crossings)), float(np.std(crossings) * np.sqrt(df)), df


def _correlation(
    session: Session, method: FlintTrajectory, design: Design | None, references: Sequence[str]
) -> Three:
    """Return each band's correlation over pairs of electrodes: whole, as matrices, by stretch."""
    if design is None:
        method = method.but(source="field", columns=[])
        method = method.but(**method.settle([session], []))
        X, _, rows, labels = method.features(session, labelled=False)
    else:
        method, X, rows, labels = design.recipe, design.X, design.rows, design.labels
    bands, summary, matrices = labels["band"].unique(), [], []
    for band, r in zip(bands, _matrices(X, len(bands)), strict=True):
        pairs = r[np.triu_indices(len(r), 1)]
        summary.append((band, pairs.mean(), *np.percentile(pairs, [25, 75])))
        first, second = np.indices(r.shape).reshape(2, -1) + 1
        matrices.append(pd.DataFrame({"band": band, "a": first, "b": second, "r": r.ravel()}))

    edges, by_fold = _edges(session), []
    for reference in references:
        for fold, (start, end) in enumerate(pairwise(edges)):
            with suppress(MissingData):  # a stretch may lie in a gap
                own = X[rows["time"].between(start, end).to_numpy()]
                if reference != RECORDED:
                    piece = _piece(session, start, end, reference, fold, len(edges) - 1)
                    own = method.features(piece, labelled=False).X
                for band, r in zip(bands, _matrices(own, len(bands)), strict=True):
                    by_fold.append((reference, fold, band, r[np.triu_indices(len(r), 1)].mean()))
    return (
        pd.DataFrame(summary, columns=["band", "r", "lower", "upper"]),
        pd.concat(matrices, ignore_index=True),
        pd.DataFrame(by_fold, columns=["reference", "fold", "band", "r"]),
    )


def _matrices(X: np.ndarray, n_bands: int) -> list[np.ndarray]:
    if len(X) < 10:
        raise MissingData("Correlation between electrodes needs over a second of signal.")
    X = X.reshape(len(X), -1, n_bands).astype(float)
    X = X[:, (np.ptp(X, axis=0) > 0).all(axis=1)]
    if X.shape[1] < 2:
        raise MissingData("Correlation between electrodes needs two that are not flat.")
    return [np.corrcoef(band) for band in X.T]


def _piece(
    session: Session, start: float, end: float, reference: str, fold: int, n_folds: int
) -> Session:
    """Return one stretch as a session of its own, against another reference."""
    first, last = round(start * session.sfreq), round(end * session.sfreq)
    data = session.need("raw").get_data(session.channels, first, last)
    raw = make_raw(_referenced(data, reference, fold, n_folds), session.sfreq)
    gaps = (session.gaps - first / session.sfreq).clip(0, end - start)
    return replace(session, raw=raw, picks=None, gaps=gaps)
