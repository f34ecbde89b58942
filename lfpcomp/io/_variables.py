"""List what a .npy, .npz or .mat file holds, reading as little as can be. Nothing is unpickled."""

import functools
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import h5py
import numpy as np
import pymatreader
from numpy.lib import format as npy
from scipy.io import whosmat
from scipy.sparse import csc_array, issparse

from ._memory import require_memory
from ._structs import open_structs
from .options import ReadOptions

# Large fields of FieldTrip's and EEGLAB's. Of these, only the marks of artefacts are needed.
_HISTORY = re.compile(r"(.*\.)?(urevent|orig|etc|cfg\.(?!artfctdef$)\w+)")
_LARGEST_CELL = 20_000


@dataclass(frozen=True)
class Array:
    """An array that may still be on disk. ``get(index)`` reads a part of it."""

    shape: tuple[int, ...]
    dtype: np.dtype
    get: Callable[[tuple], np.ndarray]
    held_bytes: int = 0

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    @property
    def numeric(self) -> bool:
        """Whether it holds real numbers."""
        return self.dtype.kind in "iuf"

    def flat(self) -> np.ndarray:
        """Read all of it, as one axis."""
        return np.ravel(self.get(()))


# By name, with dots into structures. Text is an array of strings; a list is a cell of arrays.
Variables: TypeAlias = dict[str, Array | list[Array]]


def in_memory(array: Any) -> Array:
    """Wrap an array that is already read."""
    array = np.asarray(array)
    return Array(array.shape, array.dtype, array.__getitem__)


def read_variables(path: Path, options: ReadOptions) -> Variables:
    """List a file's variables."""
    if path.suffix.lower() == ".mat":
        return _hdf5_mat(path) if h5py.is_hdf5(path) else _old_mat(path, options)
    if path.suffix.lower() == ".npz":
        return _npz(path)
    with open(path, "rb") as file:
        shape, dtype = _npy_header(file, path.name)
        if not dtype.hasobject and (
            file.tell() + math.prod(shape) * dtype.itemsize > path.stat().st_size
        ):
            raise ValueError(f"{path.name} is cut short of its {shape} array. Copy it again.")
    # Mapped anew for each chunk, so that pages already read leave the process.
    return {path.stem: Array(shape, dtype, lambda i: np.load(path, mmap_mode="r")[i])}


def _npy_header(file: Any, name: str) -> tuple[tuple[int, ...], np.dtype]:
    try:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    except ValueError as error:
        raise ValueError(
            f"{name} is not a NumPy array file (a pickle is never loaded). Use numpy.save."
        ) from error
    return shape, dtype


def _npz(path: Path) -> Variables:
    @functools.cache
    def whole(member: str) -> np.ndarray:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)

    def part(member: str, index: tuple) -> np.ndarray:
        return whole(member)[index]

    arrays: Variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shape, dtype = _npy_header(file, path.name)
                size = math.prod(shape) * dtype.itemsize
                arrays[member[:-4]] = Array(shape, dtype, functools.partial(part, member), size)
    return arrays


def hdf5_part(path: Path | str, name: Any, index: tuple) -> np.ndarray:
    """Read a part of one HDF5 data set, given by its name or by a reference."""
    with h5py.File(path, "r") as file:
        return np.asarray(file[name][index])


def _hdf5_mat(path: Path) -> Variables:
    """List a v7.3 file's arrays without reading them. HDF5 holds MATLAB's axes in reverse."""

    def part(name: Any, index: tuple) -> np.ndarray:
        return hdf5_part(path, name, index[::-1]).T

    def array(item: Any) -> Array | None:
        if not isinstance(item, h5py.Dataset) or item.dtype.hasobject:
            return None
        if "MATLAB_empty" in item.attrs:
            return in_memory([])
        kind = item.attrs.get("MATLAB_class")
        if kind in (b"char", "char"):
            rows = np.reshape(item[()], (len(item), -1)).T
            return in_memory(["".join(map(chr, row)) for row in rows])
        dtype = np.dtype(bool) if kind in (b"logical", "logical") else item.dtype
        return Array(item.shape[::-1], dtype, functools.partial(part, item.ref))

    def leaves(group: Any, prefix: str) -> Iterator[tuple[str, Array | list[Array]]]:
        for key, item in group.items():
            if key.startswith("#") or _is_history(prefix + key, isinstance(item, h5py.Group)):
                continue
            if "MATLAB_sparse" in item.attrs and "data" in item:
                shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
                stored = tuple(item[name][()] for name in ("data", "ir", "jc"))
                yield prefix + key, _sparse(csc_array(stored, shape))
            elif isinstance(item, h5py.Group):
                yield from leaves(item, f"{prefix}{key}.")
            elif leaf := array(item):
                yield prefix + key, leaf
            elif item.size <= _LARGEST_CELL and h5py.check_ref_dtype(item.dtype):
                inner = [group[reference] for reference in item[()].ravel()]
                if len(inner) == 1 and isinstance(inner[0], h5py.Group):
                    yield from leaves(inner[0], f"{prefix}{key}.")
                elif all(isinstance(one, h5py.Group) and "trial" in one for one in inner):
                    for number, one in enumerate(inner, 1):
                        yield from leaves(one, f"{prefix}{key}{{{number}}}.")
                elif cell := _cell([array(one) for one in inner]):
                    yield prefix + key, cell

    with h5py.File(path, "r") as file:
        return dict(leaves(file, ""))


def _is_history(key: str, is_structure: bool) -> bool:
    return bool(_HISTORY.fullmatch(key)) and (is_structure or "cfg." in key)


def _sparse(matrix: Any) -> Array:
    """Wrap a sparse matrix, as rasters of spikes often are, so that only a part is ever dense."""
    matrix = matrix.tocsc()
    return Array(matrix.shape, matrix.dtype, lambda i: (matrix[i] if i else matrix).toarray())


def _cell(items: list[Array | None]) -> Array | list[Array] | None:
    """Return a cell of text as one array, a cell of numbers as a list, and a cell of one as it."""
    arrays = [item for item in items if item]
    if not arrays or len(arrays) < len(items):
        return None
    if any(array.dtype.kind == "U" for array in arrays):
        return in_memory(["".join(map(str, array.flat())) for array in arrays])
    if len(arrays) > 1 and all(array.size == 1 for array in arrays):  # a number for each trial
        return in_memory([array.flat()[0] for array in arrays])
    return arrays[0] if len(arrays) == 1 else arrays


def _old_mat(path: Path, options: ReadOptions) -> Variables:
    def array(value: Any) -> Array | None:
        plain = isinstance(value, np.ndarray | float | int | np.number | str)
        return in_memory(value) if plain else _sparse(value) if issparse(value) else None

    def leaves(value: Any, name: str) -> Iterator[tuple[str, Array | list[Array]]]:
        if isinstance(value, dict):
            for key, inner in value.items():
                full = f"{name}.{key}".lstrip(".")
                if not key.startswith("__") and not _is_history(full, isinstance(inner, dict)):
                    yield from leaves(inner, full)
        elif isinstance(value, list) and all(isinstance(v, dict) and "trial" in v for v in value):
            for number, inner in enumerate(value, 1):  # FieldTrip's, one for each condition
                yield from leaves(inner, f"{name}{{{number}}}")
        elif leaf := _cell(list(map(array, value))) if isinstance(value, list) else array(value):
            yield name, leaf

    listed = whosmat(path)
    size = max(sum(8 * math.prod(shape) for _, shape, _ in listed), path.stat().st_size)
    require_memory(size, f"Reading {path.name}", options.max_memory)
    stored = pymatreader.read_mat(path)
    for name, shape, kind in listed:
        # pymatreader drops most of a struct array that has two axes, such as trials by directions.
        if kind == "struct" and math.prod(shape) > max(shape):
            structs = open_structs(path, name, options.max_memory)
            stored[name] = {f: [np.squeeze(v) for v in structs.column(f)] for f in structs.fields}
    return dict(leaves(stored, ""))
