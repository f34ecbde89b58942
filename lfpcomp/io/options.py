"""What a reader may need to be told about a recording and its tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

CHOICES = {
    "layout": ("channels-first", "channels-last"),
    "unit": ("V", "mV", "uV"),
    "time_unit": ("s", "ms", "us", "samples"),
    "direction_unit": ("deg", "rad", "index"),
    "decimal": (".", ","),
    "arm": ("left", "right"),
    "source": ("field", "spikes"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of :func:`read_session`. Each is also an option of ``lfpcomp decode``.

    Attributes
    ----------
    sfreq : float
        Hertz, for arrays and for .mat, .npy and .npz files.
    variable : str
        The array in a .mat or .npz file, or the series in an NWB file, that holds the signal.
    layout : {"channels-first", "channels-last"}
        An array's orientation. By default its shorter axis is the channels.
    unit : {"V", "mV", "uV"}
        An array's unit.
    tmin : float
        For an array of shape (trials, channels, times): the first sample's time from movement
        onset, in seconds.
    position : str
        The NWB series that holds the movement.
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
        The columns of the kinematics to keep. By default, all that hold numbers.
    time_unit : {"s", "ms", "us", "samples"}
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

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise ValueError(
                    f"{flag(name)} cannot be {getattr(self, name)!r}. "
                    f"Choose from {', '.join(map(repr, choices))}."
                )
        for name in ("sfreq", "max_memory", "index"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{flag(name)} must be a number above zero, not {value}.")
        for name in ("time_offset", "tmin"):
            if not math.isfinite(getattr(self, name) or 0):
                raise ValueError(f"{flag(name)} must be a finite number of seconds.")
        for name in ("bads", "columns", "markers"):
            if isinstance(getattr(self, name), str):
                object.__setattr__(self, name, (getattr(self, name),))


def flag(name: str) -> str:
    """Return a keyword's spelling on the command line."""
    return "--" + name.replace("_", "-")
