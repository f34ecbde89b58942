"""One recording, whether read from a file or simulated."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .errors import MissingData

_FIELD_TYPES = ("seeg", "ecog", "dbs", "eeg", "mag", "grad")
KINDS = ("field", "counts", "features")


@dataclass(frozen=True)
class Spikes:
    """Spike times of sorted units.

    Attributes
    ----------
    times : sequence of ndarray, each of shape (spikes,)
        Seconds on the session's clock, one array per unit.
    electrodes : sequence of str, optional
        The channel each unit was recorded on, if known.
    resolution : float
        Seconds. Above zero if the source held only counts in bins of this width; each spike
        then stands at the centre of its bin.
    ids : sequence of str, optional
        A name for each unit that stays the same when others are left out.
    n_listed : int, optional
        If ``ids`` only number the units of a file, how many that file listed.
    end : float, optional
        Seconds. When the last bin ends, which may be well after the last spike.
    """

    times: Sequence[np.ndarray]
    electrodes: Sequence[str] | None = None
    resolution: float = 0.0
    ids: Sequence[str] | None = None
    n_listed: int | None = None
    end: float | None = None

    @classmethod
    def from_counts(
        cls,
        counts: np.ndarray,
        bin_width: float,
        *,
        starts: np.ndarray | None = None,
        electrodes: Sequence[str] | None = None,
        ids: Sequence[str] | None = None,
    ) -> "Spikes":
        """Make spikes from binned counts, which keep their own bins.

        Parameters
        ----------
        counts : ndarray, shape (units, bins)
            Whole numbers, none negative.
        bin_width : float
            Seconds. It becomes ``resolution``.
        starts : ndarray, shape (bins,), optional
            When each bin begins, in seconds. By default the bins follow each other from zero.
        electrodes, ids : sequence of str, optional
            One for each unit.
        """
        counts = np.asarray(counts)
        if counts.ndim != 2:
            raise ValueError(f"Counts need the shape (units, bins), not {counts.shape}.")
        if not 0 < bin_width < np.inf:
            raise ValueError(f"bin_width must be a number of seconds above zero, not {bin_width}.")
        for what, names in (("electrodes", electrodes), ("ids", ids)):
            if names is not None and len(names) != len(counts):
                raise ValueError(f"There are {len(counts)} units but {len(names)} {what}.")
        starts = np.arange(counts.shape[1]) * bin_width if starts is None else np.asarray(starts)
        if starts.shape != counts.shape[1:]:
            raise ValueError(f"There are {counts.shape[1]} bins but {starts.size} starts.")
        centres, times = starts + bin_width / 2, []
        for unit, row in enumerate(counts):
            whole = np.isfinite(row) & (row >= 0) & (row == np.round(row))
            if not whole.all():
                raise ValueError(
                    f"Counts are whole numbers and never negative, but unit {unit + 1} has "
                    f"{row[~whole][0]:g}. Multiply rates by the bin width; read smoothed or "
                    'scaled values with kind="features".'
                )
            times.append(np.repeat(centres, row.astype(int)))
        end = float(starts.max(initial=-bin_width) + bin_width)
        return cls(times, electrodes, float(bin_width), ids, end=end)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def names(self) -> list[str]:
        """Each unit's id; or else its electrode and its place there; or else its number."""
        if self.ids is not None:
            return list(self.ids)
        if self.electrodes is None:
            return [f"unit{i + 1}" for i in range(len(self))]
        seen: Counter[str] = Counter()
        names = []
        for electrode in self.electrodes:
            seen[electrode] += 1
            names.append(f"{electrode} unit {seen[electrode]}")
        return names

    @property
    def n_unnamed(self) -> int | None:
        """The number of units in the file if only their order is known, and otherwise None."""
        return len(self) if self.ids is None and self.electrodes is None else self.n_listed

    def take(self, units: Sequence[int]) -> "Spikes":
        """Return the units at these indices, with the names that they have now."""
        names = self.names
        return replace(
            self,
            times=[self.times[i] for i in units],
            electrodes=None if self.electrodes is None else [self.electrodes[i] for i in units],
            ids=[names[i] for i in units],
            n_listed=self.n_unnamed,
        )

    def counts(self, edges: np.ndarray) -> np.ndarray:
        """Count spikes between consecutive ``edges`` (seconds); shape (units, len(edges) - 1)."""
        counts = np.empty((len(self), len(edges) - 1), np.float32)
        for row, times in zip(counts, self.times, strict=True):
            row[:] = np.histogram(times, edges)[0]
        return counts


@dataclass(frozen=True, repr=False)
class Session:
    """Field potentials, spikes, movement and trials on one clock.

    Time zero is the first sample of ``raw``. Any part may be absent. To change a part, use
    :func:`dataclasses.replace`.

    Attributes
    ----------
    raw : mne.io.BaseRaw, optional
        Field potentials in volts (tesla for MEG). Channels in ``raw.info["bads"]`` are ignored.
    spikes : Spikes, optional
    kinematics : DataFrame, optional
        ``time`` in seconds and a column per variable. The hand is ``x``, ``y``, ``z`` in metres
        and ``vx``, ``vy`` in metres per second. NaN marks a missing sample.
    trials : DataFrame, optional
        A row per trial: ``onset`` of movement in seconds and ``direction`` in degrees; where
        known also ``cue`` (the target appears), ``go`` and ``offset`` in seconds, and ``split``
        (``"train"`` or ``"test"``).
    name, subject : str
    day : float
        Days since the subject's first recording.
    signal : str
        What ``raw`` holds: ``"LFP"``, ``"EFP"`` (epidural), ``"ECoG"``, ``"MEG"``...
    task : str
        ``"center-out"``, ``"random-target"``, ``"food-reaching"``..., or empty if unknown.
    areas : dict of str to str
        The cortical area of each channel, where known.
    positions : dict of str to (float, float)
        Each channel's place on its array in millimetres, where known.
    gaps : ndarray, shape (gaps, 2)
        Start and end, in seconds, of each stretch with no recording. A gap of zero length marks
        a join between two epochs. No filter, window or lag may cross a gap.
    notes : tuple of str
        What the reader dropped or assumed, and why.
    provenance : dict
        ``dataset`` (its registered name), ``checksums`` (file name to SHA-256), and for a
        simulation ``simulated=True`` and its ``parameters``.
    picks : tuple of str, optional
        The channels to use, in order. :func:`lfpcomp.methods.screen` sets it; a session that has
        it is taken as screened.
    kind : {"field", "counts", "features"}
        ``"features"`` says that ``raw`` holds ready-made features, such as band powers or smoothed
        rates, with one sample for each bin and in their own units. The other two follow from the
        parts: ``"counts"`` if there are spikes and no ``raw``, and otherwise ``"field"``.
    """

    raw: mne.io.BaseRaw | None = None
    spikes: Spikes | None = None
    kinematics: pd.DataFrame | None = None
    trials: pd.DataFrame | None = None
    name: str = "recording"
    subject: str = "subject"
    day: float = 0.0
    signal: str = "LFP"
    task: str = ""
    areas: dict[str, str] = field(default_factory=dict)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    gaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    notes: tuple[str, ...] = ()
    provenance: dict[str, Any] = field(default_factory=dict)
    picks: tuple[str, ...] | None = None
    kind: str = "field"

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"kind cannot be {self.kind!r}. Choose from {', '.join(KINDS)}.")
        if self.raw is None:
            object.__setattr__(self, "kind", "field" if self.spikes is None else "counts")
        elif self.kind == "counts":
            object.__setattr__(self, "kind", "field")
        for part, columns in (("trials", ["onset", "direction"]), ("kinematics", ["time"])):
            table = getattr(self, part)
            if table is not None and not set(columns) <= set(table.columns):
                raise ValueError(
                    f"The {part} table needs the columns {columns} but has "
                    f"{list(table.columns)}. Rename them."
                )

    def __repr__(self) -> str:
        parts = [f"{self.duration:.0f} s"]
        if self.raw is not None:
            what = "features" if self.kind == "features" else f"{self.signal} channels"
            parts.append(f"{len(self.channels)} {what} at {self.sfreq:g} Hz")
        if self.spikes is not None:
            parts.append(f"{len(self.spikes)} units")
        if self.trials is not None:
            parts.append(f"{len(self.trials)} trials")
        return f"<Session {self.name}: {', '.join(parts)}>"

    def open(self) -> "Session":
        """Return the session itself, so that it can stand wherever a LazySession can."""
        return self

    def need(self, part: str) -> Any:
        """Return ``raw``, ``spikes``, ``kinematics`` or ``trials``, or raise MissingData."""
        value = getattr(self, part)
        if value is None:
            raise MissingData(
                f"{self.name} has no {'field potentials' if part == 'raw' else part}."
            )
        return value

    @property
    def sfreq(self) -> float:
        """The field potentials' sampling rate in hertz."""
        return float(self.need("raw").info["sfreq"])

    @property
    def channels(self) -> list[str]:
        """The names of the field-potential channels that are picked, or else not marked bad."""
        raw = self.need("raw")
        if self.picks is not None:
            return list(self.picks)
        kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        return [n for n, kind in kinds if kind in _FIELD_TYPES and n not in raw.info["bads"]]

    def data(self, channels: Sequence[str] | None = None) -> np.ndarray:
        """Return a copy of the good (or the named) channels; shape (channels, samples), volts."""
        raw = self.need("raw")
        names = self.channels if channels is None else channels
        return raw.get_data([raw.ch_names.index(name) for name in names])

    @property
    def duration(self) -> float:
        """The length of the recording in seconds."""
        if self.raw is not None:
            return self.raw.n_times / self.sfreq
        ends = [0.0]
        if self.spikes is not None:
            half = self.spikes.resolution / 2
            ends.append(self.spikes.end or 0.0)
            ends += [times.max() + half for times in self.spikes.times if len(times)]
        if self.kinematics is not None:
            ends.append(self.kinematics["time"].max())
        return float(max(ends))

    @property
    def segments(self) -> np.ndarray:
        """Start and end of each unbroken stretch; shape (segments, 2), seconds."""
        gaps = self.gaps[np.argsort(self.gaps[:, 0])]
        starts = np.maximum.accumulate(np.r_[0.0, gaps[:, 1]])
        bounds = np.column_stack([starts, np.r_[gaps[:, 0], self.duration]])
        return bounds[bounds[:, 1] > bounds[:, 0]]

    def covers(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Tell, for each interval in seconds, whether it lies inside one unbroken stretch."""
        first, last = self.segments.T
        start, end = np.asarray(start)[..., None], np.asarray(end)[..., None]
        return ((start >= first - 1e-6) & (end <= last + 1e-6)).any(axis=-1)


def gaps_to_blame(session: Session) -> str:
    """Return sentences to end a message that nothing fits, if the session's gaps may be why."""
    lengths = np.diff(session.gaps).ravel()
    if not lengths.any():  # joins between epochs take no time
        return ""
    longest = np.diff(session.segments).max(initial=0)
    text = f" It has {len(lengths):,} gap(s), and its longest unbroken stretch is {longest:.3g} s."
    if len(lengths) >= 10 and np.median(lengths) < 0.1:
        text += (
            " Zeros, NaN or a constant on every channel count as a gap. If those blank stimulation "
            "artefacts, interpolate across them instead."
        )
    return text


@dataclass(frozen=True)
class LazySession:
    """A session that is read or simulated only when opened, so that many fit in memory.

    Attributes
    ----------
    load : callable
        Takes no argument and returns the Session. A :func:`functools.partial` of a module-level
        function can be sent to a worker and used in a cache key.
    name, subject, day, signal, task, provenance
        As in :class:`Session`. For files, ``provenance["checksums"]`` ties cached results to
        their contents.
    """

    load: Callable[[], Session]
    name: str
    subject: str
    day: float = 0.0
    signal: str = "LFP"
    task: str = ""
    provenance: dict[str, Any] = field(default_factory=dict)

    def open(self) -> Session:
        """Read or simulate the session. Nothing is kept: each call does the work again."""
        return self.load()


AnySession = Session | LazySession


def make_raw(
    data: np.ndarray, sfreq: float, names: Sequence[str] | None = None, kind: str = "seeg"
) -> mne.io.RawArray:
    """Wrap an array as an MNE Raw, without copying it if it is float64.

    Parameters
    ----------
    data : ndarray, shape (channels, samples)
        Volts.
    sfreq : float
        Hertz.
    names : sequence of str, optional
        By default ``ch1``, ``ch2``...
    kind : str
        MNE's channel type. It has none for LFP; ``"seeg"`` is the nearest.
    """
    names = [f"ch{i + 1}" for i in range(len(data))] if names is None else list(names)
    return mne.io.RawArray(data, mne.create_info(names, sfreq, kind), verbose="error")
