"""Describe a data set's files and how they were read, with no samples, for a bug report."""

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from .dataset import Dataset
from .download import STAND_IN_MARK, megabytes
from .vetting import Recording

_MOST = 14  # lines for the members of one archive, or the fields of one struct


def describe(dataset: Dataset) -> str:
    """Return each file's structure, then each recording's assumptions and checks."""
    lines = [f"{dataset.name}: {dataset.title}", f"Read by lfpcomp {__version__}."]
    if not dataset.on_disk:
        return "\n".join([*lines, f"It is not on disk. {dataset.how_to_get}"])
    if (dataset.folder / STAND_IN_MARK).exists():
        lines.append("These files came from a stand-in, not from the archive.")
    if absent := [file.name for file in dataset.missing]:
        lines.append(f"Not fetched: {', '.join(absent)}.")
    lines += ["", "Files"]
    for path, count in _alike(sorted(dataset.folder.glob("[!.]*"))):
        lines += _indented(_file(path, count))
    lines += ["", "Recordings"]
    for one in recordings(dataset):
        about = f" (subject {s.subject}, day {s.day:g})" if (s := one.session) else ""
        said = [*one.facts, *(f"DOUBT: {doubt}" for doubt in one.doubts)]
        lines.append(f"  {one.name}{about}")
        for sentence in [f"LEFT OUT: {one.fault}"] if one.fault else said:
            lines.append(
                textwrap.fill(
                    sentence,
                    100,
                    initial_indent=" " * 4,
                    subsequent_indent=" " * 6,
                    break_long_words=False,
                    break_on_hyphens=False,
                )
            )
    return "\n".join(lines).replace(str(dataset.folder.parent), "DATA_HOME")


def recordings(dataset: Dataset) -> list[Recording]:
    """Return every recording of a data set on disk, with what was assumed and what is in doubt."""
    if dataset.vet:
        return list(dataset.vet(dataset.folder))
    try:
        opened = [session.open() for session in dataset.load()]
    except (ValueError, OSError) as error:
        return [Recording(dataset.name, fault=str(error))]
    return [Recording(session.name, facts=(repr(session), *session.notes)) for session in opened]


def _indented(lines: Iterable[str]) -> list[str]:
    return ["  " + line for line in lines]


def _alike(paths: list[Any]) -> list[tuple[Any, int]]:
    """Return the first of each run of channel files, with their number, and every other file."""
    runs = itertools.groupby(paths, lambda path: re.sub(r"(?<=ECoG_ch)\d+", "", str(path)))
    return [(run[0], len(run)) for run in (list(group) for _, group in runs)]


def _file(path: Path, count: int) -> Iterator[str]:
    size = "folder" if path.is_dir() else megabytes(path.stat().st_size)
    yield f"{path.name} ({size}{f', and {count - 1} like it' if count > 1 else ''})"
    try:
        yield from _indented(_contents(path))
    except Exception as error:  # the .mat readers raise a dozen kinds
        yield f"  cannot be read: {type(error).__name__}: {error}"


def _contents(path: Path) -> Iterator[str]:
    from pymatreader import read_mat

    suffix = path.suffix.lower()
    if path.is_dir() or suffix == ".zip":
        yield from _members(path)
    elif suffix == ".nwb" or (suffix == ".mat" and _is_flat_hdf5(path)):
        yield from _arrays(path)
    elif suffix == ".mat":
        for name, value in read_mat(path).items():
            if not name.startswith("__"):
                yield from _outline(name, value)
    elif suffix == ".csv":
        with open(path, errors="replace") as file:
            header = file.readline().strip()
        named = re.search("[A-DF-Za-df-z]", header.replace("NaN", ""))
        yield f"{header.count(',') + 1} columns: {header[:400] if named else 'no header'}"
    elif path.name.lower().startswith("read"):
        text = path.read_text(errors="replace").splitlines()
        yield "; ".join(line.strip() for line in text if "index" in line.lower()) or "no markers"


def _is_flat_hdf5(path: Path) -> bool:
    """Tell whether a v7.3 file is better listed than read. DREAM's nested structs must be read."""
    import h5py

    return h5py.is_hdf5(path) and not path.name.startswith("Flint_2012")


def _arrays(path: Path) -> Iterator[str]:
    import h5py

    def walk(group: Any) -> Iterator[str]:
        for name, item in group.items():
            if isinstance(item, h5py.Dataset) and item.shape:
                yield f"{item.name[1:]}: {' x '.join(map(str, item.shape))} {item.dtype}"
            elif isinstance(item, h5py.Group) and not name.startswith("#"):
                yield from walk(item)

    with h5py.File(path, "r") as file:
        yield from itertools.islice(walk(file), 3 * _MOST)


def _members(path: Path) -> Iterator[str]:
    from ..io.archive import members, unpacked

    with unpacked(path) as root:
        shown = _alike(members(root))[:_MOST]
        for folder, files in itertools.groupby(shown, lambda file: file[0].parent):
            yield f"{folder}/"
            for name, count in files:
                yield from _indented(_file(root / name, count))


def _outline(name: str, value: Any) -> Iterator[str]:
    """Yield shapes and types only. The first filled item of a list stands for all."""
    while isinstance(value, list) and value:
        name += f"[{len(value)}]"
        filled = (v for v in value if not isinstance(v, np.ndarray) or v.size)
        value = next(filled, value[0])
    if isinstance(value, dict):
        yield f"{name}: struct"
        for key in list(value)[: 2 * _MOST]:
            yield from _indented(_outline(key, value[key]))
    elif isinstance(value, np.ndarray):
        yield f"{name}: {' x '.join(map(str, value.shape))} {value.dtype}"
    else:
        yield f"{name}: {type(value).__name__}"
