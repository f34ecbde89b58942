"""Read recordings and their tables. The formats and options are in ``book/formats.md``."""

from ._fingerprint import fingerprint, same_samples
from ._memory import free_bytes, require_memory
from ._open import Recording, load, open_recording, signal_bytes, signal_shape
from ._reduce import taps as reduction_taps
from ._signal import Opened
from ._study import is_study
from ._tables import Table
from ._text import count, listing
from .inspection import describe
from .options import ReadOptions
from .quality import flag_channels
from .read import read_session, read_sessions

__all__ = [
    "Opened",
    "ReadOptions",
    "Recording",
    "Table",
    "count",
    "describe",
    "fingerprint",
    "flag_channels",
    "free_bytes",
    "is_study",
    "listing",
    "load",
    "open_recording",
    "read_session",
    "read_sessions",
    "reduction_taps",
    "require_memory",
    "same_samples",
    "signal_bytes",
    "signal_shape",
]
