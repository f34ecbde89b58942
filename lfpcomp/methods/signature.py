"""A short description of a signal, by which a model notices that it has been given another."""

from collections.abc import Sequence
from functools import lru_cache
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


def measure(chunk: np.ndarray, source: str, n_kept: int = 250) -> np.ndarray:
    """Return what :func:`combine` needs of some samples, of shape (channels, samples).

    Of a field potential that is ``n_kept`` samples and the step after each; of counts and
    features, the level and the size.
    """
    if source != "field":
        level = chunk.mean(axis=1)
        return np.array([level, level if source == "spikes" else chunk.std(axis=1)])
    kept = _scattered(n_kept, chunk.shape[1] - 1)
    samples = chunk.take(kept, axis=1)
    return np.array([samples, chunk.take(kept + 1, axis=1) - samples])


@lru_cache(maxsize=16)
def _scattered(n: int, length: int) -> np.ndarray:
    """Return up to ``n`` places that keep no step with anything, such as the mains or trials."""
    return np.sort(np.random.default_rng(0).permutation(length)[:n])


def combine(measured: Sequence[np.ndarray], source: str, seconds: float) -> Signature:
    """Describe the signal from its chunks. Medians keep an artefact from counting."""
    samples, steps = np.stack(measured, axis=1)
    if source != "field":  # these may rest at zero for most of the time
        return {"level": _median(samples), "size": steps.mean(axis=0), "seconds": seconds}
    levels = samples[..., 0].copy()
    samples -= levels[..., None]  # a constant channel becomes exactly zero
    samples -= samples.mean(axis=-1, keepdims=True)
    sizes, steps = (np.sqrt(np.vecdot(x, x) / x.shape[-1]) for x in (samples, steps))
    size = _median(sizes)
    known = np.where(size > 0, size, np.inf)
    worst = (sizes / known).max(axis=1)
    usual = samples[worst <= max(5, _median(worst))].swapaxes(0, 1).reshape(len(size), -1)
    covariance = usual @ usual.T
    spread = np.sqrt(np.where((size > 0) & (np.diag(covariance) > 0), np.diag(covariance), np.inf))
    return {
        "level": _median(levels),
        "size": size,
        "seconds": seconds,
        "correlation": (covariance / spread / spread[:, None]).astype(np.float32),
        "roughness": _median(steps) / known,
    }


def _median(values: np.ndarray) -> Any:
    """Return the median along the first axis, several times sooner than NumPy's, for streams."""
    ordered = np.sort(values, axis=0)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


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
    chosen = starts[_scattered(_N_CHUNKS if source == "field" else 500, len(starts))]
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
    if "correlation" in trained:
        return ratios, float(_median(ratios[live]))
    # Weighted by size, because a unit that seldom fires says little of the rest.
    typical = np.quantile(ratios[live], 0.5, weights=trained["size"][live], method="inverted_cdf")
    return ratios, float(typical)


def dead(trained: Signature, now: Signature, source: str) -> np.ndarray:
    """Tell which channels have gone quiet, or hold only noise that is their own."""
    ratios, typical = gains(trained, now)
    lost = ratios <= _DEAD * typical
    if source == "spikes":
        return lost & (trained["size"] * now["seconds"] >= 100)  # spikes that were to be expected
    if source == "field" and now["seconds"] >= 5:
        rougher = _rougher(trained, now)
        lost |= (ratios < typical / 2) & (rougher > 1.5 * _median(rougher))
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
    return max(float(channels @ signal["correlation"] @ channels) / channels.sum() ** 2, 0.0)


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
        which = listing(
            (f"{names[i]} ({ratios[i]:.2g} times)" for i in np.flatnonzero(odd).tolist()), 6
        )
        said["gain"] = f"These channels have changed in size: {which}. Check them, or {remedy}."
    if sound.sum() >= 3:
        before, after = _shared(trained, sound), _shared(now, sound)
        floor = 0.1 / sound.sum()  # a common average leaves less than independent channels share
        if abs(after - before) > 0.3 or not 1 / 3 < (after + floor) / (before + floor) < 3:
            said["reference"] = (
                f"The channels share {after:.0%} of their variance, and shared {before:.0%} in "
                "training, as under another reference. Use the same reference, or fit a new model."
            )
    # Seconds of chewing make a signal two or three times rougher.
    rougher = _median(_rougher(trained, now)[sound]) if sound.any() else 1
    if not 0.5 < rougher < (4 if live else 2):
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
