"""Summaries of recordings that are small enough to keep, and an excerpt that is not kept."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import signal

from ...errors import MissingData
from ...io import flag_channels
from ...screening import BURST_DB, burst_level
from ...screening.hand import hand_speed, speed_limit
from ...screening.summary import findings
from ...session import AnySession, Session
from ..sessions import over_sessions
from ..study import Tables, makes

_TRACES, _MOST_CHANNELS, _RASTER_UNITS = 6, 16, 60


def contents(sessions: Sequence[AnySession]) -> pd.DataFrame:
    """Return a row per recording: its size, and what each screening rule finds."""
    return pd.DataFrame(over_sessions(_contents, sessions, "Looking"))


def _contents(session: Session) -> dict[str, object]:
    row: dict[str, object] = {"name": session.name, "subject": session.subject}
    row["day"] = np.nan if session.provenance.get("undated") else session.day
    row["seconds"] = round(float(np.diff(session.segments).sum()), 1)
    if session.trials is not None:
        row["trials"] = len(session.trials)
    if session.raw is not None:
        row |= {"channels": len(session.channels), "faulty_channels": len(flag_channels(session))}
    return row | findings(session)


@makes("example_traces", "example_spikes", "spectrum", "burst_levels", "rates", "speeds")
def first_recording(sessions: Sequence[AnySession], *, seconds: float = 10.0) -> Tables:
    """Return what the picture of the first recording needs.

    Returns
    -------
    Tables
        ``example_traces`` (volts) and ``example_spikes`` are ``seconds`` from its middle.
        ``spectrum`` is the median channel's. ``burst_levels`` and ``speeds`` give the share of
        the time in each bin, and ``rates`` each unit's mean in hertz.
    """
    (tables,) = over_sessions(_picture, sessions[:1], seconds=seconds)
    return tables


def _picture(session: Session, seconds: float) -> Tables:
    start, tables = max(session.duration - seconds, 0) / 2, Tables()
    with tables.attempt("example_traces", "spectrum"):
        names = session.channels[:: -(-len(session.channels) // _MOST_CHANNELS)]
        tables["example_traces"] = _traces(session, names, start, seconds)
        tables["spectrum"] = _spectrum(session, names)
    with tables.attempt("burst_levels"):
        level = burst_level(session)[1]
        if not len(level):
            raise MissingData("Bursts are sought in four or more channels at 250 Hz or more.")
        tables["burst_levels"] = _histogram(level, np.arange(-3, 31), BURST_DB)
    with tables.attempt("example_spikes", "rates"):
        units = session.need("spikes").times
        rates = np.sort([len(times) for times in units]) / np.diff(session.segments).sum()
        tables["rates"] = pd.DataFrame({"rate": rates})
        tables["example_spikes"] = pd.concat(
            pd.DataFrame({"unit": unit, "time": times[(times > start) & (times < start + seconds)]})
            for unit, times in enumerate(units[:_RASTER_UNITS], start=1)
        )
    with tables.attempt("speeds"):
        tables["speeds"] = _speeds(session.need("kinematics"))
    return tables


def _traces(session: Session, names: list[str], start: float, seconds: float) -> pd.DataFrame:
    shown = names[:: -(-len(names) // _TRACES)]
    samples = slice(round(start * session.sfreq), round((start + seconds) * session.sfreq))
    traces = pd.DataFrame(session.data(shown)[:, samples].T, columns=shown)
    return traces.assign(time=(samples.start + traces.index) / session.sfreq)


def _spectrum(session: Session, names: list[str]) -> pd.DataFrame:
    size = min(max(round(session.sfreq / 2), 32), session.need("raw").n_times)
    frequencies, power = signal.welch(
        np.nan_to_num(session.data(names)), session.sfreq, "hann", size
    )
    return pd.DataFrame({"frequency": frequencies, "power": np.median(power, axis=0)}).iloc[1:-1]


def _speeds(kinematics: pd.DataFrame) -> pd.DataFrame:
    speed = hand_speed(kinematics)
    if speed is None or not np.nanmax(speed) > 0:
        raise MissingData("The kinematics hold no hand.")
    limit = speed_limit(kinematics["time"].to_numpy(float), speed)
    return _histogram(speed, np.linspace(0, np.nanmax(speed), 41), limit)


def _histogram(values: np.ndarray, edges: np.ndarray, limit: float) -> pd.DataFrame:
    values = values[np.isfinite(values)].clip(edges[0], edges[-1])
    share = np.histogram(values, edges)[0] / len(values)
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "share": share, "limit": limit})
