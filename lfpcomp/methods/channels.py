"""Which channels or units a method uses: one screening, and matching by name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import MissingData
from ..io import count, flag_channels, listing
from ..session import Session


def screen(session: Session, *, keep_flagged: bool = False) -> Session:
    """Leave out faulty channels, as the papers did by eye. No label is used and nothing is copied.

    Parameters
    ----------
    session : Session
        Returned as it is if it has no field potentials, or has been screened already.
    keep_flagged : bool
        Keep the channels that :func:`lfpcomp.io.flag_channels` finds noisy, clipped or repeated.

    Returns
    -------
    Session
        With ``picks`` set, and ``provenance["screened_out"]`` giving each unused channel's fault.
        A time at which every channel is NaN has become a gap.
    """
    if session.raw is None or session.picks is not None:
        return session
    raw, notes = session.raw, []
    unused = dict.fromkeys(raw.info["bads"], "marked bad")
    for name, reason in flag_channels(session).items():
        if keep_flagged and not reason.startswith(("flat", "empty")):
            notes.append(f"Channel {name} of {session.name} was kept, but is {reason}.")
        else:
            unused[name] = reason
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    units = {n: kinds[n] if kinds[n] in ("mag", "grad") else "volt" for n in session.channels}
    for name, unit in units.items():
        if unit != Counter(units.values()).most_common(1)[0][0]:
            unused.setdefault(name, "in another unit than most channels")
    picks = tuple(name for name in session.channels if name not in unused)
    if not picks:
        why = listing((f"{name} is {reason}" for name, reason in unused.items()), 3)
        raise MissingData(
            f"No sound channel of {session.name} is left: {why or 'none is neural'}. Check the "
            "recording; --keep-flagged keeps noisy and clipped channels."
        )
    provenance = session.provenance | {"screened_out": unused}
    notes = [*session.notes, *notes]
    return _finite(replace(session, picks=picks, provenance=provenance, notes=tuple(notes)))


def check_source(session: Session, source: str) -> None:
    """Raise MissingData unless the session holds this kind of input."""
    session.need("spikes" if source == "spikes" else "raw")
    if source != "spikes" and session.kind != source:
        words = {"field": "field potentials", "features": "ready-made features"}
        raise MissingData(
            f"{session.name} holds {words[session.kind]}, and the decoder is for {words[source]}. "
            "Read every recording with the same --kind."
        )


def _finite(session: Session) -> Session:
    """Take NaN on every channel as a gap, and refuse NaN anywhere else."""
    names, sfreq = session.channels, session.sfreq
    missing = np.zeros(session.need("raw").n_times, np.int32)
    for name in names:
        missing += ~np.isfinite(session.data([name])[0])
    for start, end in np.round(session.gaps * sfreq).astype(int):
        missing[max(start, 0) : end] = 0
    if len(stray := np.flatnonzero((missing > 0) & (missing < len(names)))):
        at = int(stray[0])
        name = names[int(np.argmin(np.isfinite(session.need("raw").get_data(names, at, at + 1))))]
        where = ""
        if session.trials is not None:
            trial = (session.trials["onset"] - at / sfreq).abs().to_numpy().argmin() + 1
            where = f", nearest to trial {trial}"
        raise ValueError(
            f"Channel {name} of {session.name} is NaN or infinite at {at / sfreq:.3f} s{where}. "
            f"Leave it out with --bads {name}, or make that time NaN on every channel."
        )
    gaps = np.flatnonzero(np.diff(missing > 0, prepend=False, append=False)).reshape(-1, 2) / sfreq
    if not len(gaps):
        return session
    note = f"{session.name}: NaN on every channel makes {count(len(gaps), 'gap')}."
    return replace(session, gaps=np.vstack([session.gaps, gaps]), notes=(*session.notes, note))


def input_names(session: Session, source: str) -> list[str]:
    """Return the channels' names, or the units': each one's electrode, or else its number."""
    return session.channels if source != "spikes" else session.need("spikes").names


def n_unnamed(session: Session, source: str) -> int | None:
    """Return the number of inputs if they are known only by their order, and otherwise None."""
    if source == "spikes":
        return session.need("spikes").n_unnamed
    if session.provenance.get("named_channels", True):
        return None
    return len(session.need("raw").ch_names) + len(session.provenance.get("left_out", ()))


def check_pairing(first: int | None, second: int | None, source: str) -> None:
    """Refuse to pair unnamed inputs by position when their numbers differ."""
    if first is not None and second is not None and first != second:
        kind = "channels" if source != "spikes" else "units"
        raise ValueError(
            f"The recordings have {first} and {second} {kind} with no names, so there is no "
            f"telling which is which. Give the same {kind} in the same order, or name them."
        )


def order_note(session: Session, source: str) -> list[str]:
    """Say so, if units are paired between recordings by nothing but their order."""
    if source != "spikes" or n_unnamed(session, source) is None:
        return []
    return [
        "The units have no ids in common, so they were paired by their order. That is right only "
        "if every recording lists the same units in the same order."
    ]


def named_as(session: Session, n_unnamed: int | None, by_place: bool) -> Session:
    """Name the units as a model does that knew only their order or electrodes."""
    spikes = session.need("spikes")
    if n_unnamed is not None and spikes.n_unnamed is None:
        spikes = replace(spikes, ids=None, electrodes=None, n_listed=None)
    elif by_place and spikes.electrodes is not None and spikes.n_unnamed is None:
        spikes = replace(spikes, ids=None)
    return replace(session, spikes=spikes)


def with_inputs(session: Session, source: str, names: Sequence[str]) -> Session:
    """Return the session with just these channels or units, in this order."""
    present = session.need("raw").ch_names if source != "spikes" else input_names(session, source)
    if absent := [name for name in names if name not in present]:
        raise MissingData(
            f"{session.name} lacks the {'channel' if source != 'spikes' else 'unit'}(s) "
            f"{listing(absent, 6)}, which the model uses; it has {listing(present, 4)}. Rename "
            "them to match, or fit a model without them (--bads)."
        )
    if source != "spikes":
        return replace(session, picks=tuple(names))
    return replace(session, spikes=session.need("spikes").take([present.index(n) for n in names]))


def _quiet(session: Session) -> dict[str, str]:
    return session.provenance.get("screening", {}).get("quiet_units", {})


def _sound_inputs(session: Session, source: str) -> list[str]:
    quiet = _quiet(session) if source == "spikes" else {}
    names = [name for name in input_names(session, source) if name not in quiet]
    if quiet and not names:
        raise MissingData(
            f"Every unit of {session.name} is {next(iter(quiet.values()))}. Check that the spike "
            "times are in seconds; --keep-flagged keeps such units."
        )
    return names


def share_inputs(sessions: Sequence[Session], source: str) -> list[Session]:
    """Keep the channels or units that every session can use, in the first one's order."""
    for session in sessions[1:]:
        check_pairing(n_unnamed(sessions[0], source), n_unnamed(session, source), source)
    names = [_sound_inputs(session, source) for session in sessions]
    shared = [name for name in names[0] if all(name in theirs for theirs in names)]
    if not shared:
        raise MissingData(
            f"The recordings share no channel name: one has {listing(names[0], 3)}, the other "
            f"{listing(names[-1], 3)}. Rename the channels to match."
        )
    sharing = []
    for session, sound in zip(sessions, names, strict=True):
        lost = {n: "absent or faulty in the other recording" for n in sound if n not in shared}
        unused = (
            session.provenance.get("screened_out", {}) if source != "spikes" else _quiet(session)
        )
        provenance = session.provenance | {"screened_out": unused | lost}
        sharing.append(replace(with_inputs(session, source, shared), provenance=provenance))
    return sharing
