"""Pass on what a library raises or warns of, in words that name the file."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import DataWarning

EXPORT = "Export it as EDF, NWB or .mat, or in Python pass the signal as an array or an MNE Raw."
_MODULE_NEEDED = re.compile(r"the module (\w+)\S* is needed")  # MNE's words
# These concern what is never used, or what the readers deal with themselves.
_HARMLESS = re.compile(
    "naming conventions|measurement date|patient information|head radius|fiducial|'boundary' "
    "events|(high|low)pass (filters|cutoff)|cached namespace|names are not unique|may be "
    "transposed|oriented incorrectly|complex objects|string variables|could not inspect|"
    "will be preloaded|parse meas date",
    re.I,
)
_FOR_PROGRAMMERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


@contextmanager
def naming(name: str, format_name: str = "a recording") -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an error that names the file."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        trace = error.__traceback__
        while trace and trace.tb_next:
            trace = trace.tb_next
        ours = trace and trace.tb_frame.f_globals["__name__"].startswith("lfpcomp.")
        if ours and isinstance(error, ValueError | OSError) and str(error).endswith("."):
            raise
        if needed := _MODULE_NEEDED.search(str(error)):
            raise ValueError(
                f"{name} is {format_name}, for which MNE needs another package: "
                f"pip install {needed[1]}."
            ) from error
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:160].rstrip(".:")
        remedy = f"Check that it is whole, and is {format_name}."
        if isinstance(error, FileNotFoundError):
            remedy = "Keep the files of a recording together, under their first names."
        elif isinstance(error, NotImplementedError):
            remedy = f"It seems to be a variant that the format's library does not read. {EXPORT}"
        elif isinstance(error, PermissionError):
            remedy = "Check that you may read it."
        raise ValueError(f"{name} could not be read ({cause}). {remedy}") from error


@contextmanager
def heeding(notes: list[str]) -> Iterator[None]:
    """Add the libraries' warnings about a recording to ``notes``, and give them as our own."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for category, text in dict.fromkeys((w.category, str(w.message)) for w in caught):
        if issubclass(category, DataWarning):
            warnings.warn(text, category, stacklevel=3)
        elif not issubclass(category, _FOR_PROGRAMMERS) and not _HARMLESS.search(text):
            notes.append(f"The file's library warned: {' '.join(text.split())[:300].rstrip('.')}.")
            warnings.warn(notes[-1], DataWarning, stacklevel=3)
