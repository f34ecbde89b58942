"""The cache's entries, and what must never become one."""

import functools
import io
import pickle
import sys
import warnings
import zlib
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from .._files import atomic
from ..provenance import SOURCE_DIGEST, versions

#: Code that the key covers, by its source or its version, or that only holds data.
_KNOWN = {
    "lfpcomp", "numpy", "scipy", "pandas", "sklearn", "mne", "ikpls", "pyriemann", "statsmodels",
    "dateutil", "pytz", "pyarrow", *sys.stdlib_module_names,
}  # fmt: skip


@functools.cache
def _environment() -> str:
    return joblib.hash([SOURCE_DIGEST, versions()])


class _CodeFinder(pickle.Pickler):
    """Pickling meets every function and class that an object holds, however deep."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return tuple, ()  # numbers hold no code, and are slow to copy
        module = (
            getattr(value if callable(value) else type(value), "__module__", None) or "builtins"
        )
        if module.partition(".")[0] not in _KNOWN:
            raise pickle.PicklingError(module)
        return NotImplemented


def _foreign(value: Any) -> bool:
    """Tell whether any part of a value is code whose edits the key cannot see."""
    try:
        _CodeFinder(io.BytesIO(), protocol=5).dump(value)
    except (pickle.PicklingError, AttributeError, TypeError):  # also a lambda, or an open file
        return True
    return False


def _checksum(content: bytes | memoryview) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def _read(path: Path | None) -> tuple | None:
    """Return an entry; None if it is absent or damaged, so that it is computed again."""
    if path is None:
        return None
    try:
        entry = memoryview(path.read_bytes())
    except OSError:
        return None
    content, checksum = entry[:-4], entry[-4:]
    return pickle.loads(content) if content and checksum == _checksum(content) else None


def _write(path: Path | None, outcome: tuple) -> None:
    if path is None:
        return
    content = pickle.dumps(outcome, protocol=5)
    try:
        with atomic(path) as scratch, open(scratch, "wb") as file:
            file.writelines([content, _checksum(content)])
    except OSError:  # a full or read-only disk must not cost the result
        message = f"The cache cannot be written in {path.parents[1]}, so this run cannot resume."
        warnings.warn(message, stacklevel=2)
