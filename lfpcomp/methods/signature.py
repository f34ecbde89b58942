"""A short description of a signal, by which a model notices that it has been given another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..io import listing
from ..session import Session

#: ``size`` and ``level`` for each channel, or each unit's rate as its size; the ``seconds`` that
#: were looked at; and for field potentials the channels' ``correlation`` and
#: each one's ``roughness``, which is its step between samples over its size.
#: It is a plain dict so that a model file can hold it.
Signature = dict[str, Any]

_CHUNK, _N_CHUNKS = 0.5, 40  # seconds; and how many are taken from a recording
_DEAD = 0.05  # of the size that the other channels lead one to expect
_OTHER_GAIN = 3.0


def chunk_length(sfreq: float) -> int:
    """Return the number of samples that are measured together."""
    return max(8, round(_CHUNK * sfreq))


def measure(chunk: np.ndarray, source: str) -> tuple[np.ndarray, ...]:
    """Return what :func:`combine` needs of some samples, of shape (channels, samples)."""
    level = chunk.mean(axis=1)
    if source != "field":
        return level, level if source == "spikes" else chunk.std(axis=1)
    centred = chunk - chunk[:, :1]  # a constant channel becomes exactly zero
    centred -= centred.mean(axis=1, keepdims=True)
    covariance = centred @ centred.T / chunk.shape[1]
    return level, np.sqrt(covariance.diagonal()), np.diff(chunk).std(axis=1), covariance


def combine(measured: Sequence[tuple[np.ndarray, ...]], source: str, seconds: float) -> Signature:
    """Describe the signal from its chunks. Medians keep an artefact from counting."""
    levels, sizes = (np.array([chunk[part] for chunk in measured]) for part in (0, 1))
    signature = {"level": np.median(levels, axis=0), "seconds": seconds}
    if source != "field":  # these may rest at zero for most of the time
        return signature | {"size": sizes.mean(axis=0)}
    size, steps = np.median(sizes, axis=0), np.median([chunk[2] for chunk in measured], axis=0)
    live = size > 0
    worst = (sizes[:, live] / size[live]).max(axis=1, initial=0)
    usual = np.flatnonzero(worst <= max(5, np.median(worst)))
    covariance = sum(measured[number][3] for number in usual)
    spread = np.sqrt(np.where(live & (np.diag(covariance) > 0), np.diag(covariance), np.inf))
    return signature | {
        "size": size,
        "correlation": (covariance / spread / spread[:, None]).astype(np.float32),
        "roughness": steps / np.where(live, size, np.inf),
    }


def of(session: Session, source: str) -> Signature | None:
    """Describe a session's channels or units; None if too little of it is unbroken."""
    stretches = session.segments
    if source == "spikes":
        seconds, rates = float(np.diff(stretches).sum()), []
        first, last = stretches.T
        for times in session.need("spikes").times:
            ordered = np.sort(times)
            rates.append(np.sum(ordered.searchsorted(last) - ordered.searchsorted(first)) / seconds)
        return {"size": np.array(rates), "level": np.array(rates), "seconds": seconds}
    raw, bounds = session.need("raw"), np.round(stretches * session.sfreq).astype(int)
    length = min(chunk_length(session.sfreq), int(np.median(np.diff(bounds))))
    if length < 4:
        return None
    starts = np.concatenate([np.arange(a, b - length + 1, length) for a, b in bounds])
    # Multiples of the golden ratio spread evenly, and keep no step with the trials.
    places = np.unique((np.arange(_N_CHUNKS) * 0.618034 % 1 * len(starts)).astype(int))
    chosen = starts[places] if source == "field" else starts[:: 1 + len(starts) // 500]
    picks = np.array([raw.ch_names.index(name) for name in session.channels])
    chunks = (raw.get_data(picks, start, start + length) for start in chosen.tolist())
    measured = [measure(chunk, source) for chunk in chunks if np.isfinite(chunk).all()]
    return combine(measured, source, len(measured) * length / session.sfreq) if measured else None


def gains(trained: Signature, now: Signature) -> tuple[np.ndarray, float]:
    """Return each channel's size over its size in training, and the typical such ratio."""
    known = trained["size"] > 0
    ratios = np.divide(now["size"], trained["size"], out=np.full(len(known), np.nan), where=known)
    live = known & (now["size"] > 0)
    if not live.any():
        return ratios, 0.0
    # Weighted by size, because a unit that seldom fires says little of the rest.
    weights = np.ones(live.sum()) if "correlation" in trained else trained["size"][live]
    typical = np.quantile(ratios[live], 0.5, weights=weights, method="inverted_cdf")
    return ratios, float(typical)


def dead(trained: Signature, now: Signature, source: str) -> np.ndarray:
    """Tell which channels have gone quiet, or hold only noise that is their own."""
    ratios, typical = gains(trained, now)
    lost = ratios <= _DEAD * typical
    if source == "spikes":
        return lost & (trained["size"] * now["seconds"] >= 100)  # spikes that were to be expected
    if source == "field" and now["seconds"] >= 5:
        rougher = _rougher(trained, now)
        lost |= (ratios < typical / 2) & (rougher > 1.5 * np.median(rougher))
        before, after = (_closest(one["correlation"]) for one in (trained, now))
        detached = (before > 0.7) & (after < 0.25) & (trained["size"] > 0)
        rest = ~detached & ~lost
        # If the rest have come apart too, the reference has changed.
        if rest.mean() >= 0.75 and abs(_shared(trained, rest) - _shared(now, rest)) < 0.2:
            lost |= detached
    return lost


def _rougher(trained: Signature, now: Signature) -> np.ndarray:
    """Return each channel's roughness over that in training; 1 if either is unknown."""
    before, after = trained["roughness"], now["roughness"]
    return np.divide(after, before, out=np.ones(len(before)), where=(before > 0) & (after > 0))


def _shared(signal: Signature, channels: np.ndarray) -> float:
    """Return the share of these channels' variance that is in their average."""
    return max(float(signal["correlation"][np.ix_(channels, channels)].mean()), 0.0)


def _closest(correlation: np.ndarray) -> np.ndarray:
    """Return each channel's highest correlation with another."""
    return np.abs(correlation - np.diag(correlation.diagonal())).max(axis=1)


def changes(
    trained: Signature, now: Signature, names: Sequence[str], source: str, *, live: bool = False
) -> dict[str, str]:
    """Return, by kind, a sentence and a remedy for each way in which a signal is unlike training.

    Parameters
    ----------
    trained, now : dict
    names : sequence of str
        The channels or units.
    source : {"field", "spikes", "features"}
    live : bool
        The signal is a stream's last seconds, which may be all rest or all movement. It is given
        more room, and a stream's remedies.
    """
    ratios, typical = gains(trained, now)
    room = 1.5 if source == "field" else 2.0
    room *= 1 if not live else 1.25 if now["seconds"] >= 5 and source == "field" else 5
    remedy = "recalibrate the model" if live else "recalibrate (lfpcomp predict --recalibrate)"
    if not typical:
        silent = source == "spikes" and trained["size"].sum() * now["seconds"] < 20
        return {} if silent else {"size": "Every input is flat. Check the connection."}
    said = {}
    if not 1 / room <= typical <= room:
        said["size"] = _size_sentence(typical, source, live, remedy)
    if live and now["seconds"] < 2:
        return said
    lost, kind = dead(trained, now, source), "units" if source == "spikes" else "channels"
    if lost.any():
        which = listing((name for name, gone in zip(names, lost, strict=True) if gone), 6)
        said["dead"] = f"These {kind} look dead: {which}. Fit a model without them, or {remedy}."
    if source != "field":
        return said
    sound = ~lost & (trained["size"] > 0)
    odd = sound & (np.abs(np.log(np.where(sound, ratios / typical, 1))) > np.log(_OTHER_GAIN))
    if odd.any():
        which = listing((f"{names[i]} ({ratios[i]:.2g} times)" for i in np.flatnonzero(odd)), 6)
        said["gain"] = f"These channels have changed in size: {which}. Check them, or {remedy}."
    if sound.sum() >= 3:
        before, after = _shared(trained, sound), _shared(now, sound)
        floor = 0.1 / sound.sum()  # a common average leaves less than independent channels share
        if abs(after - before) > 0.3 or not 1 / 3 < (after + floor) / (before + floor) < 3:
            said["reference"] = (
                f"The channels share {after:.0%} of their variance, and shared {before:.0%} in "
                "training, as under another reference. Use the same reference, or fit a new model."
            )
    if sound.any() and not 0.5 < (rougher := np.median(_rougher(trained, now)[sound])) < 2:
        said["rate"] = (
            f"The signal is much {'smoother' if rougher < 1 else 'rougher'} than in training, as "
            "under another sampling rate or filter. Check both; "
            f"{'stream(sfreq=...)' if live else '--sfreq'} states the rate."
        )
    return said


def _size_sentence(ratio: float, source: str, live: bool, remedy: str) -> str:
    times = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2g}"
    if source == "spikes":
        return (
            f"The units fire {times} times as often as in training. Check that these are counts, "
            f"and their clock; or {remedy}."
        )
    opening = f"The signal is {times} times as large as in training"
    if source == "field" and not 1 / 100 < ratio < 100:
        option = "stream(unit=...)" if live else "--unit"
        return (
            f"{opening}, as if in another unit, such as microvolts for volts. A fitted model "
            f"needs the unit that it was trained in: state it with {option}, or {remedy}."
        )
    return f"{opening}, as under another gain. Use the same gain, or {remedy}."
