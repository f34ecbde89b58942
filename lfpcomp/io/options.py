"""What a reader may need to be told about a recording and its tables."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..session import KINDS

CHOICES = {
    "unit": ("V", "mV", "uV"),
    "time_unit": ("s", "ms", "us", "ns", "samples", "frames"),
    "direction_unit": ("deg", "rad", "index"),
    "decimal": (".", ","),
    "arm": ("left", "right"),
    "kind": KINDS,
    "source": ("field", "spikes"),
}
_AXES = {
    "channel": "channels", "time": "times", "sample": "times", "trial": "trials", "epoch": "trials",
}  # fmt: skip


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of :func:`read_session`. Each is also an option of ``lfpcomp decode``.

    Attributes
    ----------
    sfreq : float
        Hertz, for arrays and for .mat, .npy and .npz files.
    variable : str
        The array in a .mat or .npz file, or the series in an NWB file, that holds the signal.
    layout : str
        An array's orientation: ``"channels-first"``, ``"channels-last"``, or its axes in order,
        as in ``"channels,times,trials"``. By default the shorter of two axes is the channels.
    unit : {"V", "mV", "uV"}
        An array's unit.
    tmin : float
        For an array of epochs: the first sample's time from movement
        onset, in seconds.
    position : str
        The NWB series, or the array in a .mat or .npz file, that holds the movement.
    index : int
        Which recording of a DREAM file, counted from 1.
    markers : sequence of str
        NeuroTycho's marker names in their stored order, if its readme does not list them.
    arm : {"left", "right"}
        The reaching arm in a NeuroTycho recording.
    bads : sequence of str
        Channels to mark bad, besides those that the file marks.
    reduce : bool
        Whether to reduce a signal sampled above 2.5 kHz to about 1 kHz.
    onset_column, direction_column, time_column : str
        The tables' names for ``onset``, ``direction`` and ``time``.
    columns : sequence of str
        The columns of the kinematics to keep. By default, all that hold movement. A marker's name
        stands for its axes.
    time_unit : {"s", "ms", "us", "ns", "samples", "frames"}
        The unit of the tables' times. By default seconds, unless the header says otherwise.
    direction_unit : {"deg", "rad", "index"}
        ``"index"`` means evenly spaced targets, numbered counter-clockwise from +x.
    time_offset : float
        Seconds to add to the tables' times to put them on the recording's clock.
    drop_outside : bool
        Whether to drop rows that lie outside the recording, which are otherwise an error.
    decimal : {".", ","}
    encoding, sheet : str
        How to read a table, where the file leaves it open.
    max_memory : float
        Gigabytes that the job may use. By default, what is free.
    need_directions : bool
        If False, trials with no direction are kept, with NaN for it, so that a saved model can
        predict them.
    source : {"field", "spikes"}
        With ``"spikes"``, an NWB file's field potentials are not opened.
    channels : sequence of str
        The channels to use, by name or by a pattern such as ``"G*"``. By default, all that are
        known or plausibly neural.
    directions : dict of str to float
        The degrees that each word or code stands for, as in ``{"769": 180, "770": 0}``. Rows and
        events with other labels are dropped.
    where : dict of str to str
        Keep only the trials with these values, as in ``{"event": "move"}``. Commas separate
        several values.
    keep_failed : bool
        Whether to keep the trials that are marked as aborted, failed or rejected, and the units
        that an NWB file rates as noise.
    frame_rate : float
        Hertz, for a table that counts a camera's frames.
    min_likelihood : float
        A tracked point with a lower likelihood is missing. By default 0.6.
    keep_zeros : bool
        Whether a marker that jumps to exactly zero and back is there, and not missing.
    kind : {"field", "counts", "features"}
        What the signal is: voltages, binned spike counts, or ready-made features such as band
        powers or smoothed rates. Counts are recognised without it.
    bin_width : float
        Seconds, for counts or features whose file does not state it. It stands for ``1 / sfreq``.
    """

    sfreq: float | None = None
    variable: str | None = None
    layout: str | None = None
    unit: str | None = None
    tmin: float | None = None
    position: str | None = None
    index: int | None = None
    markers: Sequence[str] | None = None
    arm: str | None = None
    bads: Sequence[str] = ()
    reduce: bool = True
    onset_column: str | None = None
    direction_column: str | None = None
    time_column: str | None = None
    columns: Sequence[str] | None = None
    time_unit: str | None = None
    direction_unit: str | None = None
    time_offset: float = 0.0
    drop_outside: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    max_memory: float | None = None
    need_directions: bool = True
    source: str | None = None
    channels: Sequence[str] | None = None
    directions: Mapping[Any, Any] | None = None
    where: Mapping[str, Any] | None = None
    keep_failed: bool = False
    frame_rate: float | None = None
    min_likelihood: float = 0.6
    keep_zeros: bool = False
    kind: str | None = None
    bin_width: float | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise ValueError(
                    f"{flag(name)} cannot be {getattr(self, name)!r}. "
                    f"Choose from {', '.join(map(repr, choices))}."
                )
        for name in ("sfreq", "max_memory", "index", "frame_rate", "bin_width"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{flag(name)} must be a number above zero, not {value}.")
        if self.bin_width is not None:
            if self.bin_width > 1:
                raise ValueError(f"--bin-width is in seconds. Give {self.bin_width / 1e3:g}.")
            if self.sfreq and not math.isclose(self.sfreq * self.bin_width, 1, rel_tol=1e-3):
                raise ValueError("--sfreq and --bin-width disagree. Give one of them.")
            object.__setattr__(self, "sfreq", 1 / self.bin_width)
        for name in ("time_offset", "tmin"):
            if not math.isfinite(getattr(self, name) or 0):
                raise ValueError(f"{flag(name)} must be a finite number of seconds.")
        for name in ("bads", "columns", "markers", "channels"):
            if isinstance(getattr(self, name), str):
                object.__setattr__(self, name, (getattr(self, name),))
        if not 0 <= self.min_likelihood <= 1:
            raise ValueError(f"--min-likelihood must be from 0 to 1, not {self.min_likelihood}.")
        if self.layout not in (None, "channels-first", "channels-last") and not self.axes:
            raise ValueError(
                f"--layout cannot be {self.layout!r}. Choose channels-first or channels-last, or "
                "name the axes in their order, as in channels,times,trials."
            )
        if self.where is not None:
            object.__setattr__(self, "where", _pairs(self.where, "--where", "event=move"))
        if self.directions is not None:
            pairs = _pairs(self.directions, "--directions", "769=180")
            object.__setattr__(self, "directions", {k: _degrees(v) for k, v in pairs.items()})

    @property
    def axes(self) -> tuple[str, ...]:
        """The axes that ``layout`` names, in order; empty if it names none."""
        spelt = re.findall("[a-z]+", str(self.layout).lower())
        axes = tuple(_AXES.get(word.removesuffix("s"), word) for word in spelt)
        whole = sorted(axes) in (["channels", "times"], ["channels", "times", "trials"])
        return axes if whole else ()


def _pairs(given: Any, option: str, example: str) -> dict[str, str]:
    """Take a dict, or the command line's ``name=value`` words."""
    if not isinstance(given, Mapping):
        items = [given] if isinstance(given, str) else list(given)
        if wrong := [item for item in items if "=" not in str(item).strip("=")]:
            raise ValueError(f"{option} takes pairs such as {example}, not {wrong[0]!r}.")
        given = dict(item.rsplit("=", 1) for item in items)
    return {
        str(name): ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        for name, value in given.items()
    }


def _degrees(text: str) -> float:
    if not re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)(e-\d+)?\s*", text):
        raise ValueError(f"--directions gives {text!r} for an angle. Give degrees, as in 769=180.")
    return float(text)


def flag(name: str) -> str:
    """Return a keyword's spelling on the command line."""
    return "--" + name.replace("_", "-")
