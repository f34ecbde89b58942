"""Flag flat, clipped, noisy and repeated channels, where the papers used visual inspection."""

import hashlib
import warnings

import numpy as np

from ..errors import DataWarning
from ..session import Session

_CLIPPED = 0.01
_FOLD = 32  # samples
_NOISY, _NOISY_BURSTS, _FLAT = 5.0, 20.0, 1e-3  # times the median channel


class _Rails:
    """Counts each channel's samples at its two extremes, a chunk at a time."""

    def __init__(self, n_channels: int) -> None:
        self.extremes = np.full((2, n_channels), -np.inf)
        self.hits = np.zeros((2, n_channels))
        self.total = 0

    def add(self, chunk: np.ndarray) -> None:
        self.total += chunk.shape[1]
        for side, (sign, extreme) in enumerate([(1, np.maximum), (-1, np.minimum)]):
            ends = _along_time(extreme, chunk)
            reach = sign * ends.astype(float)
            self.hits[side, reach > self.extremes[side]] = 0
            self.extremes[side] = np.fmax(self.extremes[side], reach)
            # Few channels reach their extreme in any one chunk.
            for row in np.flatnonzero(~(reach < self.extremes[side])):
                rail = np.array(sign * self.extremes[side, row]).astype(chunk.dtype)
                self.hits[side, row] += np.count_nonzero(chunk[row] == rail)

    @property
    def share(self) -> np.ndarray:
        hits = self.hits.sum(axis=0)
        return np.where(hits >= 10, hits, 0) / max(self.total, 1)  # any signal has two extremes


def _along_time(extreme: np.ufunc, chunk: np.ndarray) -> np.ndarray:
    """Return each channel's extreme. Time-major rows are folded, as NumPy is slow on short ones."""
    folded = chunk.shape[1] // _FOLD * _FOLD
    if folded and chunk.flags.f_contiguous:
        partial = extreme.reduce(chunk.T[:folded].reshape(folded // _FOLD, _FOLD, -1), axis=0)
        chunk = np.hstack([partial.T, chunk[:, folded:]])
    return extreme.reduce(chunk, axis=1)


def flag_channels(session: Session) -> dict[str, str]:
    """Return the channels that look faulty, each with the reason. No label is used.

    A channel is *flat* if it varies less than a thousandth as much as the median channel of its
    type; *clipped* if over 1% of its samples sit at its extremes; *noisy* if its typical step
    between samples is over 5 times the median channel's, or its root-mean-square step over 20
    times; and a *copy* if it equals an earlier channel. Steps are used because a large slow wave
    may be the signal. Channels already marked bad, and gaps, are not looked at. Ready-made
    features each have their own scale and floor, so only constant ones and copies are flagged.
    """
    raw, names = session.need("raw"), session.channels
    recorded = np.zeros(raw.n_times, bool)
    for start, stop in np.round(session.segments * session.sfreq).astype(int):
        recorded[start:stop] = True
    flags: dict[str, str] = {}
    seen: dict[bytes, str] = {}
    sizes = {}
    for name in names:
        x = session.data([name])[0]
        x = x[recorded & np.isfinite(x)]
        if len(x) < 2 or x.min() == x.max():
            flags[name] = "flat" if len(x) else "empty: it holds no numbers"
            continue
        rails = _Rails(1)
        rails.add(x[None])
        # Reduction smooths the rails away, so the reader counted them at the stored rate.
        clipped = max(rails.share[0], session.provenance.get("clipped", {}).get(name, 0))
        original = seen.setdefault(hashlib.sha256(x).digest(), name)
        if original != name:
            flags[name] = f"a copy of {original}"
        if session.kind == "features":
            continue
        if original == name and clipped > _CLIPPED:
            flags[name] = f"clipped in {clipped:.1%} of its samples"
        steps = np.abs(np.diff(x))
        sizes[name] = (x.std(), np.median(steps), np.sqrt(np.mean(steps**2)))
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    for kind in set(kinds.values()):
        group = [name for name in sizes if kinds[name] == kind]
        if len(group) < 3:
            continue
        values = np.array([sizes[name] for name in group])
        median = np.median(values, axis=0)
        ratios = values / np.where(median > 0, median, np.inf)
        for name, (spread, typical, bursts) in zip(group, ratios, strict=True):
            if spread < _FLAT:
                flags[name] = "flat"
            elif typical > _NOISY or bursts > _NOISY_BURSTS:
                times = max(typical, bursts)
                flags.setdefault(name, f"noisy: {times:.0f} times the median channel")
    return {name: flags[name] for name in names if name in flags}


def mark_flagged(session: Session) -> Session:
    """Mark bad, in the session's own Raw, the channels that :func:`flag_channels` flags."""
    if session.raw is not None:
        for name, reason in flag_channels(session).items():
            session.raw.info["bads"] = [*session.raw.info["bads"], name]
            session.provenance.setdefault("marked_as_flagged", []).append(name)
            warnings.warn(f"{session.name}: left out {name} ({reason}).", DataWarning, stacklevel=2)
    return session
