"""A session kept in a form that opens at once, where its own files take minutes to read."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files import atomic
from ..session import LazySession, Session, Spikes, make_raw
from .download import require_space

_TABLES = ("trials", "kinematics")


def write(path: Path, session: Session) -> None:
    """Store a session of field potentials, spikes or both. Raise OSError if there is no room."""
    about: dict[str, Any] = {
        name: getattr(session, name) for name in ("signal", "areas", "notes", "provenance")
    }
    arrays: dict[str, Any] = {"gaps": session.gaps}
    for part in _TABLES:
        if (table := getattr(session, part)) is not None:
            arrays[part] = table.to_records(index=False)
    if (raw := session.raw) is not None:
        about |= {"channels": raw.ch_names, "bads": raw.info["bads"], "sfreq": session.sfreq}
        arrays["raw"] = np.empty((len(raw.ch_names), raw.n_times), np.float32)
        for index, row in enumerate(arrays["raw"]):  # 24 bits hold the amplifier's 16
            row[:] = raw.get_data([index])[0]
    if (spikes := session.spikes) is not None:
        about["units"] = {name: value for name, value in vars(spikes).items() if name != "times"}
        arrays["spikes"] = np.concatenate(spikes.times)
        arrays["ends"] = np.cumsum([len(times) for times in spikes.times])
    require_space(path.parent, 1e9 + sum(array.nbytes for array in arrays.values()))
    with atomic(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, about=json.dumps(about), **arrays)


def read(path: Path, source: LazySession) -> Session:
    """Open the copy of ``source``, or ``source`` itself if the copy has been deleted."""
    if not path.is_file():
        return source.open()
    with np.load(path) as stored:
        about, raw, spikes = json.loads(stored["about"].item()), None, None
        if "raw" in stored:
            raw = make_raw(stored["raw"].astype(float), about["sfreq"], about["channels"])
            raw.info["bads"], raw.info["line_freq"] = (
                about["bads"],
                about["provenance"].get("mains"),
            )
        if "spikes" in stored:
            spikes = Spikes(np.split(stored["spikes"], stored["ends"][:-1]), **about["units"])
        tables: dict[str, Any] = {p: pd.DataFrame(stored[p]) for p in _TABLES if p in stored}
        return Session(
            raw=raw,
            spikes=spikes,
            **tables,
            name=source.name,
            subject=source.subject,
            day=source.day,
            signal=about["signal"],
            task=source.task,
            areas=about["areas"],
            gaps=stored["gaps"],
            notes=tuple(about["notes"]),
            provenance=about["provenance"] | source.provenance,
        )
