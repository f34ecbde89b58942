"""What :func:`decode` returns, and the folder that stores it."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from .._files import atomic, read_csv, remove, scratch_path, write_csv, writing
from ..io import listing

FORMAT_VERSION = 1

#: The record comes last: a folder that has it is whole.
_FILES = ("scores.csv", "predictions.csv", "report.html", "record.json")


@dataclass(frozen=True, repr=False)
class Decoding:
    """The outcome of :func:`decode`.

    Attributes
    ----------
    scores : DataFrame
        A row per fold. Directions have ``accuracy`` and ``circular_correlation``; trajectories
        have ``r``, ``r2`` and ``explained``, averaged over the variables and for each, and each
        one's ``rmse``. With ``"all"``, this table and the next have a ``method`` column.
    predictions : DataFrame
        A row per held-out trial or time, with the true and the decoded values.
    record : dict
        Inputs, checksums, parameters, seed, versions, summary, warnings and notes.
    """

    scores: pd.DataFrame
    predictions: pd.DataFrame
    record: dict[str, Any]
    _render: Callable[[], str] = field(compare=False)

    @property
    def summary(self) -> pd.DataFrame:
        """Each score's ``value``, 95% interval (``low``, ``high``), ``chance`` and ``p``."""
        return pd.DataFrame(self.record["summary"]).set_index("score").astype(float)

    @cached_property
    def report(self) -> str:
        """The self-contained HTML report."""
        return self._render()

    def __repr__(self) -> str:
        return headline(self.record)

    def save(self, out: str | Path, *, overwrite: bool = False) -> Path:
        """Write the scores, predictions, record and report into the folder ``out``.

        A new folder appears whole or not at all. In an existing one, other files are left alone.
        """
        out = check_folder(out, overwrite)
        texts = (
            write_csv(self.scores),
            write_csv(self.predictions, float_format="%.10g"),
            self.report,
            json.dumps(self.record, indent=1, allow_nan=False) + "\n",
        )

        def write(folder: Path) -> None:
            for name, text in zip(_FILES, texts, strict=True):
                (folder / name).write_bytes(text.encode("utf-8", "replace"))

        if not out.exists():
            with atomic(out) as scratch:
                scratch.mkdir()
                write(scratch)
                check_folder(out, overwrite)
            return out
        staged = scratch_path(out / "results")
        try:
            with writing(out):
                staged.mkdir()
                write(staged)
                check_folder(out, overwrite)
                (out / _FILES[-1]).unlink(missing_ok=True)
                for name in _FILES:
                    os.replace(staged / name, out / name)
        finally:
            remove(staged)
        return out


def headline(record: dict[str, Any]) -> str:
    """Return each method's main score with its interval and chance level, then any warning."""
    parts = record.get("methods") or {"": record}
    lines = [f"{name}: " * bool(name) + _sentence(part) for name, part in parts.items()]
    # On the score's own line, so that no script that picks out that line loses them.
    return " Warning: ".join(["\n".join(lines), *record.get("warnings", ())])


def _sentence(part: dict[str, Any]) -> str:
    row, variables = part["summary"][0], list(part["parameters"].get("variables", {}).values())
    name = "Accuracy" if row["score"] == "accuracy" else "Correlation r"
    if row["value"] is None:
        return f"{name} is undefined: the movement does not vary within a fold."
    interval = "" if row["low"] is None else f"95% interval {row['low']:.2f} to {row['high']:.2f}; "
    over = f"{', averaged over' if len(variables) > 1 else ' for'} {listing(variables, 8)}"
    over *= bool(variables)
    return f"{name} {row['value']:.2f} ({interval}chance {row['chance']:.3g}){over}."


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


def check_folder(out: str | Path, overwrite: bool) -> Path:
    """Return ``out`` as a path, or raise at once if results may not or cannot be written there."""
    out = Path(out).expanduser()
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is not a folder. Name a folder with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(f"{nearest} cannot be written to. Name another folder with --out.")
    for name in _FILES:
        if (out / name).is_dir():
            raise IsADirectoryError(f"{out / name} is a folder. Name another folder with --out.")
        if (out / name).exists() and not overwrite:
            raise FileExistsError(
                f"{out} already holds results ({name}). Name another folder with --out, or "
                "replace them with --overwrite."
            )
    return out


def read_decoding(folder: str | Path) -> Decoding:
    """Open a folder written by ``lfpcomp decode`` or :meth:`Decoding.save`."""
    folder = Path(folder).expanduser()
    try:
        record = json.loads((folder / "record.json").read_text(encoding="utf-8"))
        version, _ = int(record["format_version"]), record["method"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{folder} has no whole record.json of a decoding. Name a folder from `lfpcomp decode`."
        ) from error
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{folder} has format version {version}, and this lfpcomp reads up to "
            f"{FORMAT_VERSION}. Upgrade lfpcomp."
        )
    scores, predictions = (read_csv(folder / n) for n in _FILES[:2])
    report = (folder / "report.html").read_text(encoding="utf-8")
    return Decoding(scores, predictions, record, report.__str__)
