"""A study's results on one data set, and the folder that stores them."""

import json
import os
import re
from dataclasses import dataclass, field
from math import isfinite, isnan, nan
from pathlib import Path
from typing import Any

import pandas as pd

from .._files import SOURCES, atomic, read_csv, working_folder, write_csv
from ..studies.study import PROFILES, Measure, Tables
from .verdicts import COLUMNS, OLD_RULES

#: 2 added measures.json, each analysis's parameters, and rules with three outcomes.
#: 3 added readings.json, and screening.
FORMAT_VERSION = 3
RECORDED = SOURCES / "data" / "results"

_NUMBERS = ("value", "low", "high", "p", "chance", "days")
_TEXTS = ("doubt", "variant", "signal", "caveat", "handicap")


def results_folder() -> Path:
    """Return the folder of the reader's own runs: ``LFPCOMP_RESULTS``, else ``results`` here."""
    return Path(os.environ.get("LFPCOMP_RESULTS") or working_folder() / "results")


def current_profile(profile: str | None = None) -> str:
    """Return ``profile``, else the ``LFPCOMP_PROFILE`` variable, else ``"default"``."""
    profile = profile or os.environ.get("LFPCOMP_PROFILE") or "default"
    if profile not in (*PROFILES, "calibration"):
        raise ValueError(f"No profile is called {profile!r}. Choose from {', '.join(PROFILES)}.")
    return profile


@dataclass(frozen=True)
class Results:
    """What :func:`run_study` returns. ``results[name]`` is one of its tables.

    Attributes
    ----------
    tables : Tables
    record : dict
        Study, data set, profile, input checksums, parameters, seed, versions and command.
    measures : dict of str to Measure
    ledger : DataFrame
        The ledger rows that these results decide.
    recomputed : bool
        False if read from stored scores.
    readings : dict
        For each other reading of the paper, the decided claims' measures under it.
    """

    tables: Tables
    record: dict[str, Any]
    measures: dict[str, Measure] = field(default_factory=dict)
    ledger: pd.DataFrame = field(default_factory=pd.DataFrame)
    recomputed: bool = True
    readings: dict[str, dict[str, Measure]] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def __repr__(self) -> str:
        return f"<Results of {self.record['study']} on {self.dataset}: {', '.join(self.tables)}>"

    @property
    def dataset(self) -> str:
        """The data set's name."""
        return self.record["dataset"]

    @property
    def simulated(self) -> bool:
        """Whether any of the sessions was simulated."""
        return self.record["simulated"]

    @property
    def stand_in(self) -> bool:
        """Whether any of the sessions only stood in for a real one, in a rehearsal."""
        return self.record.get("stand_in", False)

    def save(self, root: str | Path, *, tables: bool = True, figures: bool = True) -> Path:
        """Write ``root/study/dataset/profile/`` whole, replacing it, and return that folder.

        It holds ``record.json``, ``measures.json``, ``readings.json`` and ``ledger.csv``; a CSV
        file per table and a folder of ``figures``, unless those options are False. Excerpts of the
        recording (``example_...``) are left out. Your own data never replace other data of the same
        name: they become ``own_NAME_2``.
        """
        if self.stand_in and Path(root).resolve() == RECORDED.resolve():
            raise ValueError(f"{self.dataset} is a stand-in, so its results cannot be recorded.")
        name = self._free_name(Path(root, self.record["study"]))
        folder = Path(root, self.record["study"], name, self.record["profile"])
        rows = self.ledger.assign(dataset=name) if name != self.dataset else self.ledger
        kept = {n: t for n, t in self.tables.items() if tables and not n.startswith("example_")}
        record = {
            "format_version": FORMAT_VERSION,
            **self.record,
            "dataset": name,
            "skipped": self.tables.skipped,
            # So that a subject called "1" or "NA" comes back as text.
            "tables": {name: _text_columns(table) for name, table in kept.items()},
        }
        with atomic(folder) as scratch:
            scratch.mkdir()
            for title, table in kept.items():
                write_csv(table, scratch / f"{title}.csv", float_format="%.7g")
            write_csv(rows, scratch / "ledger.csv", float_format="%.4g")
            readings = {name: _all_plain(measures) for name, measures in self.readings.items()}
            parts = {"record": record, "measures": _all_plain(self.measures), "readings": readings}
            for title, content in parts.items():
                text = json.dumps(content, indent=1, default=str)
                (scratch / f"{title}.json").write_text(text + "\n", encoding="utf-8")
        if tables and figures:
            from .figures import save_figures  # late, so that reading results needs no Matplotlib

            save_figures(self, folder / "figures")
        return folder

    def _free_name(self, study_folder: Path) -> str:
        """Return the data set's name, numbered if other data's results are stored under it."""
        name, number = self.dataset, 1
        while "origin" in self.record and not all(
            self._same_data(path) for path in (study_folder / name).glob("[!.]*/record.json")
        ):
            number += 1
            name = f"{self.dataset}_{number}"
        return name

    def _same_data(self, record_path: Path) -> bool:
        try:
            stored = json.loads(record_path.read_text(encoding="utf-8"))
        except ValueError:  # a damaged record holds nothing to lose
            return True
        same_files = stored.get("checksums") and stored["checksums"] == self.record["checksums"]
        return bool(same_files) or stored.get("origin") == self.record["origin"]


def _all_plain(measures: dict[str, Measure]) -> dict[str, Any]:
    return {name: _plain(measure) for name, measure in measures.items()}


def _plain(measure: Measure) -> dict[str, Any]:
    """Return a measure's stated fields as strict JSON, which has no NaN and no infinity."""
    numbers = {name: float(getattr(measure, name)) for name in _NUMBERS}
    texts = {name: getattr(measure, name) for name in _TEXTS}
    parts = _all_plain(dict(measure.parts))
    return {
        **{name: x if isfinite(x) else str(x) for name, x in numbers.items() if not isnan(x)},
        "digits": int(measure.digits),
        **{name: value for name, value in {**texts, "parts": parts}.items() if value},
    }


def _measure(plain: dict[str, Any]) -> Measure:
    numbers = {name: float(plain.get(name, nan)) for name in _NUMBERS}
    parts = {name: _measure(part) for name, part in plain.get("parts", {}).items()}
    return Measure(**{**plain, **numbers, "parts": parts})


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [c for c in table.columns if not pd.api.types.is_numeric_dtype(table[c])]


def read_record(folder: Path) -> dict[str, Any]:
    """Return a results folder's ``record.json``, refusing a format newer than this code."""
    path = folder / "record.json"
    if not path.is_file():
        raise FileNotFoundError(f"{folder} has no record.json. Name a folder from `lfpcomp run`.")
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        newer = record["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is damaged. Delete its folder, or run it again.") from error
    if newer:
        raise ValueError(
            f"{folder} has format version {record['format_version']}, and this lfpcomp reads "
            f"up to {FORMAT_VERSION}. Upgrade lfpcomp."
        )
    return record


def read_tables(folder: Path, record: dict[str, Any]) -> Tables:
    """Return the tables that a results folder's record lists."""
    tables = Tables()
    tables.skipped = record["skipped"]
    for name, text in record["tables"].items():
        try:
            tables[name] = read_csv(folder / f"{name}.csv", converters=dict.fromkeys(text, str))
        except pd.errors.EmptyDataError:  # a table with no columns
            tables[name] = pd.DataFrame()
    return tables


def read_ledger_rows(folder: Path) -> pd.DataFrame:
    """Return the ledger rows stored in one results folder. Format 1's have the old status."""
    record = read_record(folder)
    table = read_csv(folder / "ledger.csv", dtype=str, keep_default_na=False)
    table = table.reindex(columns=COLUMNS, fill_value="")
    for column in ("value", "low", "high"):
        table[column] = pd.to_numeric(table[column], errors="coerce").astype(float)
    if record["format_version"] == 1:
        table = table.assign(status=OLD_RULES, why="made under the old rules")
    return table


def read_readings(folder: Path) -> dict[str, dict[str, Measure]]:
    """Return the measures stored under each other reading; none before format 3."""
    if not (path := folder / "readings.json").is_file():
        return {}
    stored = json.loads(path.read_text(encoding="utf-8"))
    return {
        reading: {name: _measure(plain) for name, plain in measures.items()}
        for reading, measures in stored.items()
    }


def read_measures(folder: Path) -> dict[str, Measure]:
    """Return the measures that a folder stores. Format 1 has only those in its ledger, rounded."""
    if (path := folder / "measures.json").is_file():
        stored = json.loads(path.read_text(encoding="utf-8"))
        return {name: _measure(plain) for name, plain in stored.items()}
    found = {}
    for row in read_ledger_rows(folder).itertuples():
        interval = re.search(r"\((\S+) to ([^;)]+)", row.obtained)
        p = re.search(r"p ([=<]) ([\d.]+)", row.obtained)
        found[row.id] = Measure(
            row.value,
            float(interval[1]) if interval else nan,
            float(interval[2]) if interval else nan,
            p=nan if not p else float(p[2]) if p[1] == "=" else 0.0,
            digits=len(row.obtained.split()[0].partition(".")[2]),
        )
    return found
