"""What :func:`decode` and :func:`compare` return, and the folder that stores it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._files import read_csv, write_csv
from ..evaluation.pairs import TEST_COLUMNS
from .destinations import FILES, check_folder, check_unread, write_folder
from .headline import by_recording, headline, main_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Decoding:
    """The outcome of :func:`decode`.

    Attributes
    ----------
    scores : DataFrame
        A row per fold. Directions have ``accuracy`` and ``circular_correlation``; trajectories
        have ``r``, ``r2`` and ``explained``, averaged over the variables and for each, and each
        one's ``rmse``. With several methods, this table and the next have a ``method`` column.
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

    def _files(self) -> dict[str, bytes]:
        texts = (
            write_csv(self.scores),
            write_csv(self.predictions, float_format="%.10g"),
            self.report,
            json.dumps(self.record, indent=1, allow_nan=False) + "\n",
        )
        return {n: text.encode("utf-8", "replace") for n, text in zip(FILES, texts, strict=True)}

    def save(self, out: str | Path, *, overwrite: bool = False) -> Path:
        """Write the scores, predictions, record and report into the folder ``out``.

        A new folder appears whole or not at all. In an existing one, other files are left alone.
        """
        files = self._files()
        out = check_folder(out, overwrite, list(files))
        inputs = [i for one in by_recording(self.record).values() for i in one["inputs"].values()]
        checksums = [digest for about in inputs for digest in about["checksums"].values()]
        check_unread([out / name for name in files], checksums)
        write_folder(out, files, overwrite)
        return out


class Comparison(Decoding):
    """The outcome of :func:`compare`. Its folder also gets ``tests.csv`` and ``scores.png``.

    Attributes
    ----------
    scores : DataFrame
        A row per ``method``, ``recording`` and ``fold``, with the ``subject`` where it is known and
        the scores of :class:`Decoding`.
    predictions : DataFrame
        A row per method and held-out trial or time.
    record : dict
        The ``tests``, and under ``recordings`` a record for each as :func:`decode` gives it.
    """

    @property
    def summary(self) -> pd.DataFrame:
        """Each method's main score on each recording, with its interval, ``chance`` and ``p``."""
        return main_table(self.record).set_index(["method", "recording"])

    @property
    def tests(self) -> pd.DataFrame:
        """A row per pair of methods, with ``first`` minus ``second``.

        That ``difference`` has a 95% interval (``low``, ``high``), ``p`` after Holm's correction,
        and ``p_uncorrected``. It is the mean over the ``n_recordings`` on which both methods ran,
        in ``n_ahead`` of which the first scored higher.
        """
        return pd.DataFrame(self.record["tests"], columns=TEST_COLUMNS)

    @property
    def skipped(self) -> pd.DataFrame:
        """A row per ``method`` that did not apply to a ``recording``, with the ``reason``."""
        rows = [
            (method, name, reason)
            for name, record in by_recording(self.record).items()
            for method, reason in record["skipped"].items()
        ]
        return pd.DataFrame(rows, columns=["method", "recording", "reason"])

    def plot(self) -> "Figure":
        """Draw each method's score on each recording, and each pair's difference."""
        from ._standings import standings  # late: Matplotlib is slow to import

        return standings(self.record)

    def _files(self) -> dict[str, bytes]:
        from ..plots.style import figure_png

        tests = write_csv(self.tests).encode("utf-8", "replace")
        return super()._files() | {"tests.csv": tests, "scores.png": figure_png(self.plot())}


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
    names = dict.fromkeys(("method", "recording"), str)
    scores, predictions = (read_csv(folder / n, converters=names) for n in FILES[:2])
    report = (folder / "report.html").read_text(encoding="utf-8")
    kind = Comparison if "recordings" in record else Decoding
    return kind(scores, predictions, record, report.__str__)
