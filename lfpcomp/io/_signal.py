"""A signal that is still on disk, and how it is read and reduced a chunk at a time."""

import functools
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..session import Session
from ._channels import Channels
from ._fill import Fill
from ._reduce import HALF_FILTER, decimate, needed
from ._spans import between, merged
from ._tables import Clock
from .quality import _Rails

_FASTEST_KEPT, _REDUCED_RATE = 2500.0, 1000.0
_CHUNK_VALUES = 4_000_000

Read = Callable[[int, int], np.ndarray]


@dataclass(frozen=True)
class Block:
    """An unbroken run of samples. ``read(a, b)`` counts from its start.

    It returns shape (channels, b - a), in any type and memory order. That is volts unless the
    :class:`Signal` has a ``scale``: a fast signal is reduced sooner from its integers.
    """

    start: int
    length: int
    read: Read


@dataclass(frozen=True)
class Signal:
    """Blocks on one clock, in time order, with what the header says of their channels."""

    blocks: Sequence[Block]
    sfreq: float
    channels: Channels
    kinds: Sequence[str] | str = "seeg"
    bads: Sequence[str] = ()
    held_bytes: int = 0  # for formats that can only be unpacked whole
    length: int = 0  # if the recording goes on after the last block
    scale: np.ndarray | float = 1.0  # volts are scale * stored + offset; each one, or one a channel
    offset: np.ndarray | float = 0.0

    @property
    def names(self) -> Sequence[str]:
        """The names of the channels that are read."""
        return self.channels.names

    @property
    def n_samples(self) -> int:
        """The length at the stored rate, pauses included."""
        return max(self.length, self.blocks[-1].start + self.blocks[-1].length)

    def factor(self, reduce: bool) -> int:
        """Return how many stored samples make one that is kept."""
        fast = reduce and self.sfreq > _FASTEST_KEPT
        return int(1.01 * self.sfreq / _REDUCED_RATE) if fast else 1

    def gaps(self, factor: int = 1) -> np.ndarray:
        """Return the pauses, and the joins between blocks; shape (gaps, 2), seconds."""
        edges = [0, *(e for b in self.blocks for e in (b.start, b.start + b.length))]
        gaps = np.ceil(np.reshape([*edges, self.n_samples], (-1, 2)) / factor)
        keep = np.ones(len(gaps), bool)
        keep[[0, -1]] = gaps[[0, -1], 1] > gaps[[0, -1], 0]
        return gaps[keep] * factor / self.sfreq

    def without(self, spans: ArrayLike) -> "Signal":
        """Return the signal with gaps at these samples. A span of no length makes a join."""
        spans, blocks = merged(spans), []
        for block in self.blocks:
            for a, b in between(spans - block.start, 0, block.length).astype(int).tolist():
                blocks.append(Block(block.start + a, b - a, shifted(block.read, a)))
        if not blocks:
            raise ValueError("The whole recording is marked as bad. Remove that mark.")
        return replace(self, blocks=blocks, length=self.n_samples)

    def load(
        self, factor: int = 1, causal: bool = False, into: np.ndarray | None = None
    ) -> "Samples":
        """Read the samples. Filler on every sound channel becomes a gap, with zero for NaN.

        ``into`` is an array to fill in place of a new one. It may be where the samples are.
        """
        fill = Fill([row for row, name in enumerate(self.names) if name not in self.bads])
        data = np.zeros((len(self.names), -(-self.n_samples // factor))) if into is None else into
        watched = replace(self, blocks=[_watched(block, fill) for block in self.blocks])
        clipped = watched._read_into(data, factor, causal)
        filled = fill.found(self.sfreq, sum(block.length for block in self.blocks))
        if not filled:
            return Samples(data, self.gaps(factor), clipped, {})
        spans = np.vstack(list(filled.values()))
        rest = self.without(spans)
        for a, b in -(-spans // factor) if factor > 1 else filled.get("NaN", ()):
            data[:, a:b] = 0
        if factor > 1:  # the low-pass has smeared the filler into its neighbours
            clipped = rest._read_into(data, factor, causal)
        filler = {what: spans / self.sfreq for what, spans in filled.items()}
        return Samples(data, rest.gaps(factor), clipped, filler)

    def _read_into(self, data: np.ndarray, factor: int, causal: bool) -> np.ndarray:
        rails = _Rails(len(self.names))
        step = max(_CHUNK_VALUES // (len(self.names) * factor), 20 * HALF_FILTER)
        scale, offset = (np.reshape(x, (-1, 1)).astype(float) for x in (self.scale, self.offset))
        for block in self.blocks:
            first, last = (-(-edge // factor) for edge in (block.start, block.start + block.length))
            for a in range(first, last, step):
                b = min(a + step, last)
                if factor == 1:
                    stored = block.read(a - first, b - first)
                else:
                    stored = _reduced(block, a, b, factor, causal, rails)
                np.multiply(stored, scale, out=data[:, a:b])
                if offset.any():
                    data[:, a:b] += offset
        return rails.share


@dataclass(frozen=True)
class Samples:
    """A signal once read. ``clipped`` is each channel's share at its rails, if it was reduced.

    ``gaps`` is in seconds. So is ``filler``, which gives those that no header told of.
    """

    data: np.ndarray
    gaps: np.ndarray
    clipped: np.ndarray
    filler: dict[str, np.ndarray]


def _watched(block: Block, fill: Fill) -> Block:
    def read(a: int, b: int) -> np.ndarray:
        before = max(a - 1, 0)  # so that a constant is followed from one chunk into the next
        chunk = block.read(before, b)
        fill.add(chunk, block.start + before)
        return chunk[:, a - before :]

    return replace(block, read=read)


def _reduced(block: Block, a: int, b: int, factor: int, causal: bool, rails: _Rails) -> np.ndarray:
    """Return output samples ``a`` to ``b``. The filter sees the block's ends as held."""
    start, stop = (edge - block.start for edge in needed(a, b, factor, causal))
    chunk = block.read(max(start, 0), min(stop, block.length))
    rails.add(chunk)
    if start < 0 or stop > block.length:
        chunk = np.pad(chunk, ((0, 0), (max(-start, 0), max(stop - block.length, 0))), mode="edge")
    return decimate(chunk, factor)


def picked(chunk: np.ndarray, rows: Sequence[int]) -> np.ndarray:
    """Return these channels of a chunk of shape (channels, samples), in the same memory order."""
    if list(rows) == list(range(rows[0], rows[-1] + 1)):
        return chunk[rows[0] : rows[-1] + 1]
    return chunk.T.take(rows, axis=1).T if chunk.flags.f_contiguous else chunk[list(rows)]


def in_slabs(read: Read, length: int, slab: int) -> Read:
    """Return ``read`` for a compressed store, so that no ``slab`` of samples is unpacked twice."""
    whole = functools.lru_cache(maxsize=2)(lambda start: read(start, min(start + slab, length)))

    def part(start: int, a: int, b: int) -> np.ndarray:
        return whole(start)[:, a:b]

    starts = range(0, length, slab)
    slabs = [Block(at, min(slab, length - at), functools.partial(part, at)) for at in starts]
    return _chain(slabs).read if slabs else read


def shifted(read: Read, offset: int) -> Read:
    """Return ``read`` with its samples counted from ``offset``."""
    return lambda a, b: read(a + offset, b + offset)


def joined(blocks: Sequence[Block]) -> list[Block]:
    """Make one block of those that follow each other without a pause."""
    groups = [[blocks[0]]]
    for block in blocks[1:]:
        if block.start > groups[-1][-1].start + groups[-1][-1].length:
            groups.append([])
        groups[-1].append(block)
    return [group[0] if len(group) == 1 else _chain(group) for group in groups]


def _chain(blocks: list[Block]) -> Block:
    starts = [block.start - blocks[0].start for block in blocks]

    def read(a: int, b: int) -> np.ndarray:
        parts = [
            blocks[i].read(max(a - starts[i], 0), min(b - starts[i], blocks[i].length))
            for i in range(bisect_right(starts, a) - 1, bisect_left(starts, b))
        ]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    return Block(blocks[0].start, starts[-1] + blocks[-1].length, read)


@dataclass
class Opened:
    """What a reader returns: everything except the signal's samples.

    ``origin`` is the time of the first sample on the clock that tables use, and ``own_start`` on
    the file's own clock, if tables do not use that. ``tables`` holds functions that give the
    file's own trials or kinematics, and ``missing`` says why those could not be used. ``epochs``
    holds the onsets of data that was already cut into trials, and ``cut_at`` the sample of the
    uncut recording at which each began. ``raw`` is the signal, if its reader has loaded it already.
    """

    session: Session
    signal: Signal | None = None
    files: list[Path] = field(default_factory=list)
    origin: float = 0.0
    missing: dict[str, str] = field(default_factory=dict)
    epochs: np.ndarray | None = None
    raw: mne.io.BaseRaw | None = None
    own_start: float = 0.0
    tables: dict[str, Callable[[Clock], pd.DataFrame]] = field(default_factory=dict)
    cut_at: np.ndarray | None = None
    bounded: bool = True  # whether tables must fit inside the recording
    features: bool = False  # whether the signal holds ready-made features
    one_spike: float | None = None  # the value of one spike, if the signal counts them
    nominal_rate: float | None = None  # hertz, if time stamps may have corrected the signal's
    sample_times: Callable[[], np.ndarray] | None = None  # of an array's samples, in seconds

    def note(self, *notes: str) -> None:
        """Add to the session's notes."""
        self.session = replace(self.session, notes=(*self.session.notes, *notes))

    def change(self, **parts: Any) -> None:
        """Replace parts of the session."""
        self.session = replace(self.session, **parts)

    def leave_out(self, spans: ArrayLike) -> None:
        """Make gaps of these stretches, in seconds from the first sample."""
        spans = np.reshape(spans, (-1, 2))
        if self.signal:
            self.signal = self.signal.without(np.round(spans * self.signal.sfreq))
        else:
            gaps = merged(np.vstack([self.session.gaps, spans]))
            gaps = gaps[(gaps[:, 1] > 0) & (gaps[:, 0] < self.duration)].clip(0, self.duration)
            self.session = replace(self.session, gaps=gaps)

    def clock(self) -> Clock:
        """Return the clock that a table must fit."""
        bins = self.session.spikes.resolution if self.session.spikes else 0
        sfreq = self.signal.sfreq if self.signal else 1 / bins if bins else None
        return Clock(
            self.duration, sfreq, self.origin, [], self.own_start, self.bounded, self.files
        )

    @property
    def duration(self) -> float:
        """The recording's length in seconds."""
        return self.signal.n_samples / self.signal.sfreq if self.signal else self.session.duration
