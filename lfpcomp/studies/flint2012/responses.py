"""How one recording's power changes around movement onset (Fig 2B-C)."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...features.bandpower import STEP, WINDOW, Bands, usable_bands
from ...features.binned import trial_features
from ...methods.rules import line_frequency
from ...session import Session

EVENTS = ("ersp", "modulation", "responses")

_MAP_BANDS = tuple(pairwise([0, 4, 8, 13, 25, 40, 55, 70, 100, 130, 160, 200, 250, 300]))


def response_tables(session: Session) -> dict[str, pd.DataFrame]:
    """Return one electrode's map, all electrodes' mean change, and gamma's tuning and timing."""
    session.need("trials")
    bands = usable_bands(_MAP_BANDS, session.sfreq)
    if not bands or bands[-1][1] < 100:
        raise MissingData(f"{session.name} is sampled too slowly to show high gamma.")
    change, degrees, ends = _change_from_rest(session, bands)
    low, high = np.array(bands).T
    during = change[..., (ends > 2 * STEP + 1e-6) & (ends < 5 * STEP + 1e-6)].mean(axis=3)
    beta = during[..., (low >= 8) & (high <= 25)].mean(axis=2, dtype=float)
    gamma = during[..., low >= 70].mean(axis=2, dtype=float)
    modulation = [_modulation("mu/beta", beta, degrees), _modulation("high gamma", gamma, degrees)]

    shown = ends > -0.55
    change, centres = change[..., shown], np.round(ends[shown] - WINDOW / 2, 3)
    best_tuned = np.argmax(np.nan_to_num(_anova(gamma, degrees)[0]))
    course = change[:, :, low >= 70].mean(axis=(1, 2), dtype=float)
    responses = [("tuning", *_depth(gamma, degrees)), ("half rise", *_half_rise(course, centres))]
    return {
        "ersp": _maps(change[:, best_tuned], degrees, bands, centres),
        "modulation": pd.DataFrame(modulation),
        "responses": pd.DataFrame(responses, columns=["response", "value", "sem", "df"]),
    }


def _change_from_rest(session: Session, bands: Bands) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return decibels, of shape (trials, electrodes, bands, bins); directions; the bins' ends."""
    onset = session.need("trials")["onset"].to_numpy(float)
    has_rest = 2 * session.covers(onset - 2.0, onset + 1.0).sum() > len(onset)
    span, n_rest = ((-1.8, 1.0), 3) if has_rest else ((-0.2, 0.6), 1)
    mains = line_frequency(session)
    trials = trial_features(session, bands=bands, span=span, baseline=None, mains=mains)
    counts = np.unique(trials.y, return_counts=True)[1]
    if len(counts) < 2 or counts.min() < 2:
        raise MissingData(f"{session.name} needs 2 trials in each of 2 or more directions.")
    ends = trials.labels["time"].unique()
    log_power = trials.X.reshape(len(trials.y), -1, len(bands) + 1, len(ends))[:, :, 1:]
    rest = log_power[..., :n_rest].mean(axis=3, keepdims=True)
    return (log_power - rest) * (10 / np.log(10)), trials.y, ends


def _anova(values: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each electrode's F and p across directions; ``values`` is (trials, electrodes)."""
    return stats.f_oneway(*(values[degrees == direction] for direction in np.unique(degrees)))


def _modulation(band: str, values: np.ndarray, degrees: np.ndarray) -> dict[str, object]:
    (n_trials, n_electrodes), p = values.shape, _anova(values, degrees)[1]
    return {
        "band": band,
        "db": values.mean(),
        "sem": stats.sem(values.mean(axis=1)),
        "trials": n_trials,
        "tuned": int(np.sum(p < 0.01)),
        "electrodes": n_electrodes,
        "tuning_p": min(1.0, p.min() * n_electrodes),  # Bonferroni
    }


def _maps(
    change: np.ndarray, degrees: np.ndarray, bands: Bands, centres: np.ndarray
) -> pd.DataFrame:
    """Return one electrode's mean change, a row per direction, band and time."""
    directions, lows = np.unique(degrees), [low for low, _ in bands]
    means = [change[degrees == direction].mean(axis=0) for direction in directions]
    names = ["direction", "low", "time"]
    table = pd.MultiIndex.from_product([directions, lows, centres], names=names).to_frame(False)
    table.insert(2, "high", table["low"].map(dict(bands)))
    return table.assign(db=np.ravel(means).astype(float).round(2))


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
