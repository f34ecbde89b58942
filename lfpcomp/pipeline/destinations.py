"""Where results may be written: checked before the work, and never over an input."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import permutations
from pathlib import Path

from .._files import atomic, remove, scratch_path, sha256, writing

#: The record comes last: a folder that has it is whole.
FILES = ("scores.csv", "predictions.csv", "report.html", "record.json")
COMPARISON_FILES = ("tests.csv", "scores.png")


def check_file(path: str | Path, overwrite: bool, flag: str) -> Path:
    """Return ``path``, or raise at once if a file may not or cannot be written there."""
    path = Path(path).expanduser()
    nearest = next(folder for folder in path.absolute().parents if os.path.lexists(folder))
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a file with {flag}.")
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(f"No file can be written in {nearest}. Name another with {flag}.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Name another file with {flag}, or add --overwrite.")
    return path


def check_folder(out: str | Path, overwrite: bool, names: Sequence[str] = FILES) -> Path:
    """Return ``out`` as a path, or raise at once if results may not or cannot be written there."""
    out = Path(out).expanduser()
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is not a folder. Name a folder with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(f"{nearest} cannot be written to. Name another folder with --out.")
    for name in names:
        if (out / name).is_dir():
            raise IsADirectoryError(f"{out / name} is a folder. Name another folder with --out.")
        if (out / name).exists() and not overwrite:
            raise FileExistsError(
                f"{out} already holds results ({name}). Name another folder with --out, or "
                "replace them with --overwrite."
            )
    return out


def check_apart(outputs: Sequence[Path], inputs: Iterable[str | Path]) -> None:
    """Raise if an output would replace another, or an input or a file in an input's folder."""
    for first, second in permutations(outputs, 2):
        if second.resolve().is_relative_to(first.resolve()):
            raise ValueError(f"Two outputs would be written to {first}. Give each its own name.")
    read = [path for name in inputs if name and (path := Path(name).expanduser()).exists()]
    for output in filter(Path.exists, outputs):
        if any(output.samefile(path) or output.resolve().parent == path.resolve() for path in read):
            raise ValueError(
                f"{output} is one of the inputs, and even --overwrite never replaces those. "
                "Name another output."
            )


def check_unread(outputs: Sequence[Path], checksums: Collection[str]) -> None:
    """Raise if an output would replace a file that has one of the inputs' checksums."""
    check_apart(outputs, [path for path in outputs if path.is_file() and sha256(path) in checksums])


def write_folder(out: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    """Write a folder of results. A new one appears whole; in an old one, other files stay."""

    def write(folder: Path) -> None:
        folder.mkdir()
        for name, content in files.items():
            (folder / name).write_bytes(content)
        check_folder(out, overwrite, list(files))  # another run may have come first

    if not out.exists():
        with atomic(out) as scratch:
            write(scratch)
        return
    staged, record = scratch_path(out / "results"), out / FILES[-1]
    try:
        with writing(out):
            write(staged)
            compared = record.exists() and b'\n "recordings": {' in record.read_bytes()
            for name in (record.name, *COMPARISON_FILES * compared):  # none may outlive its run
                (out / name).unlink(missing_ok=True)
            for name in sorted(files, key=record.name.__eq__):
                os.replace(staged / name, out / name)
    finally:
        remove(staged)
