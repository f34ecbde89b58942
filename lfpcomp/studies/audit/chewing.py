"""What bursts that every electrode shares do to spectra, to correlations and to decoders."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from ...errors import MissingData
from ...evaluation import evaluate, make_folds, run_jobs, summarise
from ...evaluation.shared import shared_source_scores
from ...features.bandpower import CONTINUOUS_BANDS, WINDOW, band_power, notch
from ...features.subbands import band_name
from ...methods import Chao, FlintTrajectory, screen
from ...screening import BURST_DB, burst_level, find_bursts, screened
from ...screening.bursts import BAND
from ...session import AnySession, Session
from ...simulate.separate_sources import separate_sources
from ..choose import first_usable
from ..intervals import over_files
from ..study import makes

_RATE = 1000.0  # hertz, of the recording in which a movement can be planted
_BLOCKS = 5  # of time, for an interval
_DECODERS = {"Flint": FlintTrajectory(["x"]), "Chao": Chao(["x"], max_components=15, inner_folds=3)}


def _with_bursts(session: AnySession) -> Session:
    opened = session.open()
    opened.need("raw")
    if opened.sfreq != _RATE or opened.duration < 120:
        raise MissingData("It needs two minutes of a field potential at 1 kHz.")
    opened = screen(opened)
    if not 0.1 < np.diff(find_bursts(opened)).sum() / opened.duration < 0.8:
        raise MissingData("It needs a recording with shared bursts for a good part of its time.")
    return opened


def _clear_of(session: Session, bursts: np.ndarray, ends: np.ndarray, length: float) -> np.ndarray:
    """Tell which of the windows that end at these times touch no burst and no gap."""
    return replace(session, gaps=np.vstack([session.gaps, bursts])).covers(ends - length, ends)


@makes("example_bursts", "burst_spectra", "burst_rhythm")
def burst_signal(
    sessions: Sequence[AnySession], *, n_channels: int = 16
) -> dict[str, pd.DataFrame]:
    """Describe the bursts: an excerpt, the spectrum in and out of them, and their rhythm.

    Returns
    -------
    dict of DataFrame
        ``example_bursts`` has 8 s of six channels above 30 Hz, in volts, around the start of the
        longest train. ``burst_spectra`` has the median channel's volts squared per hertz.
        ``burst_rhythm`` has the spectrum of the 75-225 Hz envelope, as a share of its peak.
    """
    session = first_usable(sessions, _with_bursts)
    names = session.channels[:: max(1, len(session.channels) // n_channels)]
    data, trains = session.data(names), find_bursts(session)
    frequencies, centres, power = signal.spectrogram(data, _RATE, "hann", 500, noverlap=0)
    quiet = _clear_of(session, find_bursts(session, 6.0), centres + 0.25, 0.5)
    loud = ((centres[:, None] > trains[:, 0]) & (centres[:, None] < trains[:, 1])).any(axis=1)
    spectra = {
        state: np.median(power[..., chosen].mean(axis=-1), axis=0)
        for state, chosen in (("quiet", quiet), ("bursts", loud))
    }

    fast = signal.sosfiltfilt(signal.butter(4, BAND, "bandpass", fs=_RATE, output="sos"), data)
    rates, rhythm = signal.welch(np.abs(fast).mean(axis=0), _RATE, nperseg=10_000)
    shown = (rates >= 1) & (rates <= 10)

    first = round(max(trains[np.diff(trains).argmax(), 0] - 3, 0) * _RATE)
    sections = signal.butter(4, 30, "highpass", fs=_RATE, output="sos")
    excerpt = signal.sosfiltfilt(sections, data[:6, first : first + 8000])
    time = (first + np.arange(excerpt.shape[1])) / _RATE
    return {
        "example_bursts": pd.DataFrame({"time": time} | dict(zip(names, excerpt, strict=False))),
        "burst_spectra": pd.DataFrame({"frequency": frequencies} | spectra),
        "burst_rhythm": pd.DataFrame(
            {"rate": rates[shown], "power": rhythm[shown] / rhythm[shown].max()}
        ),
    }


def burst_correlations(
    sessions: Sequence[AnySession], *, n_channels: int = 16, mains: float = 50.0
) -> pd.DataFrame:
    """Correlate log band power between electrodes, as ever more of the bursts is left out.

    The harmonics of ``mains``, in hertz, are removed first: every electrode shares them too.

    Returns
    -------
    DataFrame
        A row per ``band`` and part of the time ``kept``, with that ``share``, and the ``mean`` r
        over pairs of electrodes. Its interval is over five consecutive blocks of what is kept.
    """
    session = first_usable(sessions, _with_bursts)
    names = session.channels[:: max(1, len(session.channels) // n_channels)]
    data = notch(session.data(names), _RATE, mains)
    ends = np.arange(1, int(session.duration / WINDOW)) * WINDOW
    power = np.log(band_power(data, _RATE, ends, CONTINUOUS_BANDS)[1])
    time, level = burst_level(session)
    loudest_near = np.interp(ends - WINDOW / 2, time, ndimage.maximum_filter1d(level, 5))
    kept = {"all of it": session.covers(ends - WINDOW, ends)}
    for threshold in (BURST_DB, 6.0):
        bursts = find_bursts(session, threshold)
        kept[f"clear of {threshold:g} dB bursts"] = _clear_of(session, bursts, ends, WINDOW)
    kept["the quietest quarter"] = loudest_near <= np.nanquantile(loudest_near, 0.25)
    pairs, rows = np.triu_indices(len(names), 1), []
    for name, windows in kept.items():
        for band, values in zip(CONTINUOUS_BANDS, power[windows].T, strict=True):
            blocks = np.array_split(values, _BLOCKS, axis=1)
            r = over_files([np.corrcoef(block)[pairs].mean() for block in blocks])
            rows.append([band_name(band), name, windows.mean(), r.value, r.low, r.high])
    return pd.DataFrame(rows, columns=["band", "kept", "share", "mean", "low", "high"]).round(6)


def burst_decoders(
    sessions: Sequence[AnySession],
    *,
    strengths: Sequence[float] = (0.5, 1.0, 2.0, 4.0),
    n_electrodes: int = 12,
    seconds: float = 480.0,
    n_folds: int = 5,
    seed: int = 0,
) -> pd.DataFrame:
    """Decode a movement that is planted in the real recording, with its bursts kept and masked.

    In ``cortex``, a 75-110 Hz tone on a quarter of the electrodes follows a hand that ignores the
    bursts; ``strengths`` are its peak over the electrode's own amplitude at 40-90 Hz. In ``jaw``,
    the signal is untouched, and the hand goes out and back just as each train of bursts begins.

    Returns
    -------
    DataFrame
        A row per ``planted``, ``strength``, ``decoder`` and ``way``, with the ``mean`` r and its
        interval. The way ``shared source`` is the control, on the rows with the bursts kept.
    """
    session = first_usable(sessions, _with_bursts)
    names = session.channels[:: max(1, len(session.channels) // n_electrodes)][:n_electrodes]
    background = session.data(names)[:, : round(seconds * _RATE)]
    jobs = [{"strength": strength} for strength in (0.0, *strengths)]
    shared = {"background": background, "n_folds": n_folds, "seed": seed}
    folds = pd.concat(run_jobs(_decode_planted, jobs, shared=shared, description="Bursts"))
    return summarise(folds, "r", ["planted", "strength", "decoder", "way"]).round(6)


def _decode_planted(
    background: np.ndarray, strength: float, n_folds: int, seed: int
) -> pd.DataFrame:
    tuned = [None if number % 4 else 0 for number in range(len(background))]
    session = separate_sources(
        {"x": 0}, tuned, strength=strength, band=(75.0, 110.0), background=background, seed=seed
    )
    if not strength:
        session = replace(session, kinematics=_hand_to_mouth(session))
    # Masking would remove the hand to the mouth with the bursts, and leave nothing to decode.
    ways = {"bursts kept": None} | ({"bursts masked": BURST_DB} if strength else {})
    about, tables = {"planted": "cortex" if strength else "jaw", "strength": strength}, []
    for decoder, method in _DECODERS.items():
        for way, threshold in ways.items():
            design = method.design(screened(session, burst_db=threshold))
            result = evaluate(design, make_folds(design, n_folds))
            scores = result.scores[["n_train", "n_test", "r"]].assign(**about, decoder=decoder)
            tables.append(scores.assign(way=way))
            if threshold is None:
                control = shared_source_scores(design, result.folds)
                tables.append(scores.assign(way="shared source", r=control))
    return pd.concat(tables)


def _hand_to_mouth(session: Session) -> pd.DataFrame:
    """Return a hand that is raised for the first second of each train of bursts, in metres."""
    time = session.need("kinematics")["time"].to_numpy()
    since = time[:, None] - find_bursts(session)[:, 0]
    raised = np.sin(np.pi * since.clip(0, 1)) ** 2
    return pd.DataFrame({"time": time, "x": 0.1 * raised.sum(axis=1)})
