"""Find the list of a NeuroTycho recording's markers: in a readme, a header or the reader's file."""

import csv
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from .archive import first_line, members, unpacked
from .markers import standard_name

_README = "[Rr][Ee][Aa][Dd]*"


def in_own_file(file: Path) -> list[str]:
    """Return the order that the reader has written down, if that file exists."""
    text = file.read_text("utf-8-sig") if file.is_file() else ""
    return _indexed(text) or text.replace(",", " ").split()


def in_readme(path: Path, inner: PurePosixPath) -> list[str]:
    """Return the names in the readme that is nearest to the folder ``inner`` of a zip or folder."""
    with unpacked(path, only=_README) as root:
        for folder in (inner, *inner.parents):
            for file in sorted((root / folder).glob(_README)):
                content = file.read_bytes() if file.is_file() else b""
                # Only ASCII matters, and without its zeros UTF-16 is that too.
                if names := _indexed(content.replace(b"\0", b"").decode("ascii", "ignore")):
                    return names
    return []


def in_header(path: Path) -> list[str]:
    """Return the names in the header of any Motion.csv in a zip or a folder."""
    for name in members(path):
        if name.name == "Motion.csv":
            header = next(csv.reader([first_line(path, name)], skipinitialspace=True))
            if names := _stems([column for column in header[1:] if column]):
                return names
    return []


def _stems(columns: Sequence[str]) -> list[str]:
    """Return what each marker's three columns have in common, if any is a known marker."""
    stems = [os.path.commonprefix(columns[i : i + 3]) for i in range(0, len(columns), 3)]
    names = [
        stem.rstrip(" :_.-([") if standard_name(stem) else column
        for stem, column in zip(stems, columns[::3], strict=True)
    ]
    return names if any(map(standard_name, names)) else []


def _indexed(text: str) -> list[str]:
    """Return the names on lines such as ``-index 3, LWRI``, in order."""
    lines = re.findall(r"index[ \t]*(\d{1,3})[ \t]*[,:.=][ \t]*([^\r\n,;]+)", text, re.I)
    names = {int(number): re.split(r": | \(", name)[0].strip() for number, name in lines}
    return [names.get(number, "") for number in range(1, max(names, default=0) + 1)]
