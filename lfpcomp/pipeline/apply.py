"""From a saved model and a recording to a table of predictions."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import methods
from .._files import atomic, write_csv
from ..errors import MissingData
from ..io import ReadOptions, Recording, Table, load, open_recording
from ..session import Session
from ._memory import reserve_for_model
from .destinations import check_apart, check_file
from .recordings import refuse_folder, registered


def predict(
    model: str | Path | methods.Method,
    recording: Recording,
    *,
    trials: Table | None = None,
    recalibrate: bool = False,
    first: float | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Apply a fitted model to a recording that needs no labels.

    Parameters
    ----------
    model : path or Method
    recording : path, mne.io.Raw, mne.Epochs, ndarray or Session
    trials : path or DataFrame, optional
        The onsets at which to decode a direction, unless the recording carries its own.
    recalibrate : bool
        First adjust the model to this recording; see :meth:`lfpcomp.methods.Method.recalibrate`.
    first : float, optional
        Recalibrate on only this many seconds from the start, and predict only what follows.
    out : path, optional
        A CSV file to write.
    overwrite : bool
        Whether ``out`` may be replaced. An input never is.
    **options
        See :class:`lfpcomp.io.ReadOptions`.

    Returns
    -------
    DataFrame
        As from :meth:`lfpcomp.methods.Method.predict`. ``attrs["notes"]`` says what was assumed.
    """
    if first is not None and not (recalibrate and first > 0):
        raise ValueError("--first takes a positive number of seconds, and goes with --recalibrate.")
    path = None if out is None else check_file(out, overwrite, "--out")
    fitted = model if isinstance(model, methods.Method) else methods.load(model)
    options.update(
        need_directions=False, source="spikes" if fitted.settled_.source == "spikes" else "field"
    )
    if fitted.settled_.source == "features":
        options.setdefault("kind", "features")
    if fitted.settled_.source == "features":
        options["kind"] = options.get("kind") or "features"
    reading = ReadOptions(**options)
    if trials is not None and fitted.target != "direction":
        raise ValueError(
            "This model decodes a trajectory, so --trials does not apply. Leave it out."
        )
    refuse_folder(recording)
    opened = open_recording(registered(recording, reading), trials, None, reading)
    stored = [model] if isinstance(model, str | Path) else []
    check_apart([path] if path else [], [*stored, *opened.files])
    if fitted.target == "direction" and opened.session.trials is None:
        why = opened.missing.get("trials", f"{opened.session.name} has no trials.")
        raise MissingData(f"{why} This model decodes trials: give their onsets with --trials.")
    reserve_for_model(opened, fitted, reading)
    session = load(opened, reading, bool(fitted.causal))
    if first is not None and first >= session.duration:
        raise ValueError(f"{session.name} lasts {session.duration:g} s. Give a shorter --first.")
    if recalibrate:
        fitted = fitted.recalibrate(session if first is None else _start(session, first))
    table = fitted.predict(session)
    notes = list(dict.fromkeys([*session.notes, *table.attrs.get("notes", ())]))
    if first is not None:
        table = table[table.iloc[:, 0] + fitted.settled_.span[0] >= first].reset_index(drop=True)
    table.attrs["notes"] = notes
    if path is not None:
        with atomic(path) as scratch:
            write_csv(table, scratch, float_format="%.10g")
    return table


def _start(session: Session, seconds: float) -> Session:
    """Return the session with everything after ``seconds`` out of reach of any filter."""
    trials = None if session.trials is None else session.trials[session.trials["onset"] < seconds]
    gaps = np.vstack([session.gaps, [seconds, session.duration]])
    return replace(session, trials=trials, gaps=gaps)
