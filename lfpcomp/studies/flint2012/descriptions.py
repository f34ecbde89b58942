"""What the recordings look like (Figs 1, 2 and 8)."""

from collections.abc import Sequence

import pandas as pd

from ...errors import MissingData
from ...session import AnySession
from ..study import makes
from .electrode_correlation import CORRELATIONS
from .recordings import Recording, recordings
from .referencing import REFERENCES
from .responses import EVENTS
from .spectrum import SPECTRA

#: As in the paper, these show the first file of each signal.
_EXAMPLES = ("spectra", "example_signal", "ersp", "example_correlation")


def files(sessions: Sequence[AnySession]) -> pd.DataFrame:
    """Return a row per file and signal, with what screening left of it.

    That is its ``seconds``, usable ``trials`` and sound ``inputs``. ``bursts`` is the share of
    those seconds that lies in unmasked bursts of 10 dB on the whole array.
    """
    return _join(recordings(sessions), ["files"])["files"]


@makes(*SPECTRA)
def spectra(
    sessions: Sequence[AnySession], *, references: Sequence[str] = REFERENCES
) -> dict[str, pd.DataFrame]:
    """Fig 2A: the power spectrum, averaged over electrodes.

    Parameters
    ----------
    references : sequence of {"as recorded", "one electrode", "common average", "bipolar"}
        For epidural signals. The paper's were referenced to one electrode of the array. Claims
        are judged against the last one listed.

    Returns
    -------
    dict
        ``spectra`` (V²/Hz, as recorded), ``example_signal`` (a second, volts), and
        ``spectrum_folds``: thirds of an octave, for each reference and tenth of each file.
    """
    return _join(recordings(sessions, references=references), SPECTRA)


@makes(*EVENTS)
def event_related(sessions: Sequence[AnySession]) -> dict[str, pd.DataFrame]:
    """Fig 2B-C: how power changes around movement onset, in dB from rest.

    Returns
    -------
    dict
        ``ersp``: the best-tuned electrode by direction, band and time. ``modulation``: the mean
        over electrodes in the windows that end 0.3 to 0.5 s after onset. ``responses``: high
        gamma's depth of ``tuning`` (dB) and the time of its ``half rise`` (seconds).
    """
    return _join(recordings(sessions), EVENTS)


@makes(*CORRELATIONS)
def correlation(
    sessions: Sequence[AnySession], *, references: Sequence[str] = REFERENCES
) -> dict[str, pd.DataFrame]:
    """Fig 8: the correlation between electrodes, feature by feature.

    Parameters
    ----------
    references : sequence of str
        As in :func:`spectra`.

    Returns
    -------
    dict
        ``correlation`` (the mean and quartiles over pairs, as recorded), ``example_correlation``
        (the matrices), and ``correlation_folds``: the mean for each reference and tenth of a file.
    """
    return _join(recordings(sessions, references=references), CORRELATIONS)


def _join(prepared: Sequence[Recording], names: Sequence[str]) -> dict[str, pd.DataFrame]:
    able = [recording for recording in prepared if names[0] in recording.tables]
    if not able:
        raise MissingData(prepared[0].tables.skipped[names[0]])
    joined = {}
    for name in names:
        parts = {(r.file, r.subject): r.tables[name] for r in able}
        table = pd.concat(parts, names=["file", "subject"]).reset_index(["file", "subject"])
        if name in _EXAMPLES:
            first = table.groupby("signal")["file"].transform("first")
            table = table[table["file"] == first].drop(columns=["file", "subject"])
        joined[name] = table.reset_index(drop=True)
    return joined
