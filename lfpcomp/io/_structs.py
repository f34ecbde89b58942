"""A MATLAB struct array, in any version of .mat, read one field of one element at a time."""

import struct
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatReadError
from scipy.sparse import issparse

from ._memory import require_memory

_HEADER, _COMPRESSED, _NAMES_WITHIN = 128, 15, 32_768  # of the format before v7.3; bytes


@dataclass(frozen=True)
class Structs:
    """``read(field, elements)`` gives each as text, or as an array with MATLAB's own axes."""

    fields: Sequence[str]
    length: int
    read: Callable[[str, Sequence[int]], list]

    def first_of(self, *fields: str) -> str | None:
        """Return the first of these fields that there is, in whatever letter case."""
        spelt = {field.lower(): field for field in self.fields}
        return next((spelt[field.lower()] for field in fields if field.lower() in spelt), None)

    def column(self, field: str) -> list:
        """Read a field of every element."""
        return self.read(field, range(self.length))


def struct_with(path: Path, field: str, prefix: str) -> str | None:
    """Name the struct that has this field and another with this prefix, reading only headers."""
    try:
        if h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                for name, group in file.items():
                    keys = list(group) if name[0] != "#" and isinstance(group, h5py.Group) else []
                    if field in keys and any(key.startswith(prefix) for key in keys):
                        return name
            return None
        for (name, _, kind), start in zip(whosmat(path), _starts(path), strict=False):
            if kind == "struct" and f"{field}\0".encode() in start and prefix.encode() in start:
                return name
    except (OSError, ValueError, TypeError, IndexError, MatReadError, zlib.error, struct.error):
        pass  # the reader of plain arrays reports the damage
    return None


def _starts(path: Path) -> list[bytes]:
    """Return the first bytes of each variable, in which a struct names its fields."""
    starts = []
    with open(path, "rb") as file:
        order = "<" if file.read(_HEADER).endswith(b"IM") else ">"
        while tag := file.read(8):
            kind, size = struct.unpack(f"{order}II", tag)
            start = file.read(min(size, _NAMES_WITHIN))
            file.seek(size - len(start), 1)
            if kind == _COMPRESSED:
                start = zlib.decompressobj().decompress(start, _NAMES_WITHIN)
            starts.append(start)
    return starts


def open_structs(path: Path, name: str, max_memory: float | None) -> Structs:
    """Open a struct array. Before v7.3 it is read whole."""
    if h5py.is_hdf5(path):
        return _from_hdf5(path, name)
    require_memory(3 * path.stat().st_size, f"Reading {path.name}", max_memory)
    elements = loadmat(path, variable_names=[name])[name].ravel("F")

    def read(field: str, chosen: Sequence[int]) -> list:
        values = (elements[i][field] for i in chosen)
        return [
            v.toarray() if issparse(v) else "".join(v.ravel()) if v.dtype.kind == "U" else v
            for v in values
        ]

    return Structs(elements.dtype.names, len(elements), read)


def _from_hdf5(path: Path, name: str) -> Structs:
    def read(field: str, chosen: Sequence[int]) -> list:
        with h5py.File(path, "r") as file:
            item = file[name][field]
            if not _holds_elements(item):
                return [_value(item)]
            references = item[()].ravel()
            return [_value(file[references[i]]) for i in chosen]

    with h5py.File(path, "r") as file:
        sizes = [item.size if _holds_elements(item) else 1 for item in file[name].values()]
        return Structs(list(file[name]), min(sizes), read)


def _holds_elements(item: h5py.HLObject) -> bool:
    """Tell a struct array's references from a lone struct's cell, which has a class."""
    referring = isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype)
    return bool(referring) and "MATLAB_class" not in item.attrs


def _value(item: h5py.HLObject) -> np.ndarray | str:
    if not isinstance(item, h5py.Dataset) or "MATLAB_empty" in item.attrs:
        return np.empty((0, 0))
    if item.attrs.get("MATLAB_class") in (b"char", "char"):
        return "".join(map(chr, item[()].ravel()))
    return np.atleast_2d(item[()]).T
