"""Check that a recording's clocks, markers and labels make sense, before anything is scored.

Only proof of a wrong reading keeps a recording out. One that merely shows no response stays in,
with a doubt: leaving it out would choose the data by the result.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from ..session import Session

_BIN = 0.1  # seconds
_NEAR, _FAR = 1.0, 10.0  # lags, in seconds, that a cortex can and cannot have behind the hand
_SHORTEST = 60.0  # seconds; in less, a chance peak falls near zero too often


def check_sense(session: Session) -> tuple[list[str], list[str]]:
    """Return what was checked, and the doubts. Raise ValueError if the reading must be wrong."""
    if faults := session.provenance.get("marker_faults"):
        raise ValueError(" ".join(faults))
    facts: list[str] = []
    doubts = list(session.provenance.get("marker_doubts", ()))
    if session.kinematics is None:
        return facts, doubts
    hand = _with_position(session.kinematics)
    if session.trials is not None and len(session.trials):
        facts.append(_reaches(session.trials, hand))
    if session.duration < _SHORTEST:
        return [*facts, "It is too short to look for a response at movement."], doubts
    n_bins = int(session.duration / _BIN)
    movement = _movement(hand, n_bins)
    sources = {}
    if session.raw is not None:
        measure = _potential if session.provenance.get("lmp") else _power
        sources[session.signal] = measure(session, n_bins)
    if session.spikes is not None:
        sources["spikes"] = session.spikes.counts(np.arange(n_bins + 1) * _BIN)
    for name, activity in sources.items():
        responds, sentence = _response(name, activity, movement)
        (facts if responds else doubts).append(sentence)
    return facts, doubts


def _with_position(hand: pd.DataFrame) -> pd.DataFrame:
    """Return the table with x and y, summed from the velocity if it has only that."""
    if "x" in hand:
        return hand
    travelled = hand[["vx", "vy"]].cumsum() * hand["time"].diff().median()
    return hand.assign(x=travelled["vx"], y=travelled["vy"])


def _reaches(trials: pd.DataFrame, hand: pd.DataFrame) -> str:
    """Check that the hand sets off toward each trial's target."""
    hand = hand.dropna(subset=["x", "y"])
    place = hand["x"] + 1j * hand["y"]
    onset = trials["onset"].to_numpy()
    step = np.interp(onset + 0.3, hand["time"], place) - np.interp(onset, hand["time"], place)
    share = np.mean(np.cos(np.angle(step) - np.radians(trials["direction"])) > np.cos(np.pi / 4))
    sentence = f"The hand sets off within 45 degrees of the target in {share:.0%} of the trials."
    if share < 0.5:
        raise ValueError(f"{sentence} The targets or the onsets are not being read rightly.")
    return sentence


def _movement(hand: pd.DataFrame, n_bins: int) -> np.ndarray:
    """Return the hand's speed and its position on each axis; shape (1 + axes, bins)."""
    edges = np.arange(n_bins + 1) * _BIN
    place = [
        np.interp(edges, hand["time"], hand[axis], np.nan, np.nan) for axis in "xyz" if axis in hand
    ]
    return np.vstack([np.linalg.norm(np.diff(place), axis=0), np.array(place)[:, 1:]])


def _potential(session: Session, n_bins: int) -> np.ndarray:
    """Return each channel at the bins' centres, for a signal too slow to have band power."""
    centres, times = (np.arange(n_bins) + 0.5) * _BIN, session.need("raw").times
    return np.array([np.interp(centres, times, channel) for channel in session.data()])


def _power(session: Session, n_bins: int) -> np.ndarray:
    """Return log power in each bin, of each channel's steps (fast) and of its swing (slow)."""
    channels = session.channels
    # A bin need not be a whole number of samples, so each has its own start.
    starts = (np.arange(n_bins) * _BIN * session.sfreq).astype(int)
    samples = starts[:, None] + np.arange(round(_BIN * session.sfreq))
    samples = samples.clip(max=session.need("raw").n_times - 1)
    recorded = session.covers(np.arange(n_bins) * _BIN, np.arange(1, n_bins + 1) * _BIN)
    rows, previous = [], session.data(channels[-1:])[0] if len(channels) > 1 else 0.0
    for name in channels:
        signal = session.data([name])[0]
        # A neighbour's signal takes away what all share, and one bad channel spoils only two rows.
        bins = (signal - previous)[samples]
        rows += [np.diff(bins).var(axis=1), bins.var(axis=1)]
        previous = signal
    power = np.array(rows)
    return np.log(np.where((power > 0) & recorded, power, np.nan))


def _standard(rows: np.ndarray) -> np.ndarray:
    """Smooth each row, and give it zero mean, unit variance and no drift; 0 where missing."""
    table = pd.DataFrame(np.atleast_2d(rows).T, dtype=float)
    centred = (table - table.mean()).fillna(0).to_numpy().T
    band = gaussian_filter1d(centred, 1) - gaussian_filter1d(centred, 3 / _BIN)
    spread = band.std(axis=1, keepdims=True)
    return (band / np.where(spread > 0, spread, np.inf)).clip(-4, 4)


def _response(name: str, activity: np.ndarray, movement: np.ndarray) -> tuple[bool, str]:
    """Slide the activity past the movement, over every lag, and see where they agree most."""
    n = activity.shape[1]
    spectra, score = np.fft.rfft(_standard(activity)), np.zeros(n)
    for trace in np.fft.rfft(_standard(movement[:, :n])):
        score += np.mean(np.fft.irfft(spectra * trace.conj(), n) ** 2, axis=0)
    score -= np.median(score)
    lags = np.fft.fftfreq(n, 1 / n) * _BIN  # positive if the activity comes after the hand
    best, near = score.argmax(), score[np.abs(lags) <= _NEAR].max()
    apart = np.abs((lags - lags[best] + n * _BIN / 2) % (n * _BIN) - n * _BIN / 2)
    if abs(lags[best]) > _FAR and score[best] > 3 * score[apart > _FAR].max() > 0:
        raise ValueError(
            f"The {name} and the movement agree at a lag of {lags[best]:+.1f} s and nowhere else, "
            "so their clocks do not match. Check that the files are of one recording."
        )
    if near <= np.quantile(score[np.abs(lags) > _FAR], 0.995):
        return False, f"No response at movement was found in the {name}. Check the clocks."
    if near < score[best] / 2:
        return False, (
            f"The {name} and the movement agree best at a lag of {lags[best]:+.1f} s, too far "
            "for a motor response. Check the clocks."
        )
    lag = lags[np.flatnonzero(score == near)[0]]
    return True, f"There is a response at movement in the {name}, at a lag of {lag:+.1f} s."
