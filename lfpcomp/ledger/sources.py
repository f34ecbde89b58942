"""The best evidence for a chapter: computed if the data are on disk, else from stored scores."""

from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from .. import datasets
from ..errors import MissingData
from ..session import AnySession
from ..studies.published import PAPERS, claims_of
from ..studies.study import Analysis, Tables
from .claims import original_sets
from .inputs import Source, get_study, members
from .results import (
    FORMAT_VERSION,
    RECORDED,
    Results,
    current_profile,
    read_ledger_rows,
    read_record,
    results_folder,
)
from .run import Run, plain
from .stored import read_results
from .table import complete, is_current, stored_rows


def _on_disk(dataset: object) -> bool:
    return all(datasets.get(name).on_disk for name in members(dataset))


def at_hand(study: str) -> list[str]:
    """Return the study's real data sets that are on disk, best first.

    A set is left out if it is there together with another that it is judged with.
    """
    found = [name for name in get_study(study).datasets if members(name) and _on_disk(name)]
    return [a for a in found if not any(set(members(a)) < set(members(b)) for b in found)]


class Evidence:
    """One study on one data set, as a chapter uses it. Get one from :func:`evidence`.

    Attributes
    ----------
    study, profile : str
    on_disk : bool
        True if the numbers are computed here; False if they are stored scores.
    """

    def __init__(
        self, study: str, source: Source, profile: str | None = None, seed: int = 0
    ) -> None:
        self.study, self.on_disk = study, _on_disk(source)
        self._run = Run(get_study(study), source, current_profile(profile), seed)
        self.profile = self._run.profile
        if not self.on_disk and self._folder:
            self.profile = self._folder.name

    def __repr__(self) -> str:
        how = "on disk" if self.on_disk else "recorded scores" if self._folder else "not on disk"
        return f"<Evidence for {self.study}: {self.label}, {how}>"

    @cached_property
    def _folder(self) -> Path | None:
        """The stored run that stands for this one: the reader's own, else the recorded one."""
        run = self._run
        if not members(run.source):
            return None
        for profile in [run.profile] if self.on_disk else [run.profile, "default", "paper"]:
            for root in (results_folder(), RECORDED):
                folder = root / self.study / str(run.source) / profile
                if folder.is_dir() and self._stands_for_this(folder):
                    return folder
        return None

    def _stands_for_this(self, folder: Path) -> bool:
        record, claims = read_record(folder), {c["id"]: c for c in claims_of(self.study)}
        if record["seed"] != self._run.seed:
            return False
        rows = read_ledger_rows(folder).to_dict("records")
        current = record["format_version"] == FORMAT_VERSION and all(
            is_current(row, claims.get(row["id"])) for row in rows
        )
        if not self.on_disk:
            return RECORDED in folder.parents or (current and not record["stand_in"])
        return current and all(record[k] == self._run.facts[k] for k in ("checksums", "stand_in"))

    @cached_property
    def _facts(self) -> dict[str, Any]:
        if self.on_disk:
            return self._run.facts
        if self._folder:
            return read_record(self._folder)
        signals = dict.fromkeys(datasets.get(name).signal for name in members(self._run.source))
        return {"dataset": self._run.source, "signal": ", ".join(signals), "simulated": False}

    @property
    def _known_failures(self) -> list[str]:
        """The errors that `lfpcomp run` met on these files. They cost a cell, not the book."""
        return list(read_record(self._folder).get("failed", {}).values()) if self._folder else []

    def _absent(self, what: str) -> MissingData:
        missing = [d for d in map(datasets.get, members(self._run.source)) if not d.on_disk]
        how = " ".join(dataset.how_to_get for dataset in missing)
        return MissingData(f"{what} needs {self.dataset} on disk. {how}")

    @property
    def dataset(self) -> str:
        """The data set's name."""
        return self._facts["dataset"]

    @property
    def signal(self) -> str:
        """What was recorded."""
        return self._facts["signal"]

    @property
    def label(self) -> str:
        """The data set and its signal, for a figure's mark."""
        return self.signal if self.dataset == "simulated" else f"{self.dataset} ({self.signal})"

    @property
    def simulated(self) -> bool:
        """Whether any of the sessions is simulated."""
        return self._facts["simulated"]

    @property
    def stand_in(self) -> bool:
        """Whether any of the sessions only stands in for a real one, in a rehearsal."""
        return self._facts.get("stand_in", False)

    @property
    def sessions(self) -> list[AnySession]:
        """The readable recordings. Raises MissingData if they are not on disk."""
        if not self.on_disk:
            raise self._absent("This step")
        return self._run.sessions

    @cached_property
    def results(self) -> Results:
        """The whole study, computed if the data are on disk, else stored."""
        if self.on_disk:
            self._run.keep_going = bool(self._known_failures)
            return self._run.results
        if not self._folder:
            raise self._absent(self.study)
        return read_results(self._folder)

    @cached_property
    def stored(self) -> Results:
        """The stored run on the same files, which is quick to open; without one, ``results``."""
        return read_results(self._folder) if self._folder else self.results

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """The rows that every page of the book shows for this study and data set.

        They are the stored ones if a run on the same files is stored, and else are computed.
        """
        return read_ledger_rows(self._folder) if self._folder else self.results.ledger

    def parameters(self, analysis: Analysis, **changes: Any) -> dict[str, Any]:
        """Return the arguments that :meth:`run` would use: the profile's, then these changes."""
        return self._run.study.arguments(analysis, self._run.profile, self._run.seed) | changes

    def run(self, analysis: Analysis, **parameters: Any) -> Any:
        """Return one analysis's table, or dict of tables.

        Parameters that are left out are the profile's; :meth:`parameters` shows them. With the
        data on disk this computes, through the same cache as the ledger. Otherwise it returns the
        stored table, or raises MissingData if that was made with other parameters or other code.
        """
        if self.on_disk:
            try:
                return self._run.call(analysis, **parameters)[0]
            except Exception as error:
                if f"{type(error).__name__}: {error}" not in self._known_failures:
                    raise
                raise MissingData(f"The analysis failed on these data. {error}") from error
        name, results = analysis.__name__, self.results
        if analysis not in self._run.study.analyses:
            raise self._absent(f"Only the study's own analyses are recorded, so your {name}")
        entry = results.record.get("analyses", {}).get(name)
        if entry is None:
            raise self._absent(f"No result of {name} is recorded. It")
        used = entry["parameters"]
        if changed := [k for k, v in parameters.items() if k not in used or plain(v) != used[k]]:
            was = ", ".join(f"{key}={used[key]}" if key in used else f"no {key}" for key in changed)
            raise self._absent(f"The recorded scores have {was}. A change")
        if "skipped" in entry:
            raise MissingData(entry["skipped"])
        stored, names = results.tables, entry["tables"]
        if isinstance(names, str):
            if names not in stored:
                raise self._absent(f"The table {names}")
            return stored[names].copy()
        tables = Tables()
        tables.update({name: stored[name].copy() for name in names if name in stored})
        unkept = {n: str(self._absent(f"The table {n}")) for n in names if n not in stored}
        tables.skipped = stored.skipped | unkept
        return tables


def evidence(
    study: str,
    dataset: Source | None = None,
    *,
    among: Sequence[str] | None = None,
    on_disk: bool = False,
    profile: str | None = None,
    seed: int = 0,
) -> Evidence:
    """Return a study on the best data there is, or on the data named.

    The paper's own data come before other real data, and a simulation last. Within each kind, data
    on disk come before stored scores, and then the order of the list decides.

    Parameters
    ----------
    study : str
    dataset : str, path, Session or list of Session, optional
        As for :func:`run_study`.
    among : sequence of str, optional
        The data sets, and perhaps a simulation, to choose from. By default the study's own list.
    on_disk : bool
        Choose only data that are on disk, for steps that need the recording itself.
    profile, seed
        As for :func:`run_study`.
    """
    if dataset is not None:
        return Evidence(study, dataset, profile, seed)
    definition, originals = get_study(study), original_sets(study)
    if unknown := [n for n in among or () if not members(n) and n not in definition.simulations]:
        raise ValueError(f"No data set is called {unknown[0]!r}. See `lfpcomp datasets`.")
    names = among or definition.datasets
    real = [Evidence(study, name, profile, seed) for name in names if members(name)]
    usable = [data for data in real if data.on_disk or (data._folder and not on_disk)]
    if not usable:
        simulation = next((name for name in names if name in definition.simulations), "simulated")
        return Evidence(study, simulation, profile, seed)
    return min(
        usable, key=lambda data: (not set(members(data._run.source)) <= originals, not data.on_disk)
    )


def study_results(study: str, dataset: Source = "simulated") -> Results:
    """Run a study if its data is at hand; otherwise return its recorded scores, if it has any.

    ``Results.recomputed`` tells which happened.
    """
    return Evidence(study, dataset).results


@cache
def run_behind(paper: str, dataset: str, profile: str) -> Results | None:
    """Return the run that gave the rows of :func:`current_ledger` with these names, if any did."""
    data = Evidence(paper, dataset) if members(dataset) else None
    if data and data.profile == profile and (data._folder or data.on_disk):
        return data.stored
    folders = (root / paper / dataset / profile for root in (results_folder(), RECORDED))
    return next((read_results(folder) for folder in folders if folder.is_dir()), None)


def current_ledger(papers: Sequence[str] = PAPERS) -> pd.DataFrame:
    """Return the ledger with the very rows that the chapters show.

    Unlike :func:`ledger`, this runs a study on any data set that is on disk and has no stored run.
    """
    runs = [*stored_rows(RECORDED), *stored_rows(results_folder())]
    for paper in papers:
        present = at_hand(paper)
        for name in filter(members, get_study(paper).datasets):
            data = Evidence(paper, name)
            if name in present or data._folder:
                try:
                    runs.append(data.ledger)
                except MissingData:  # no file of it can be read, which its chapter reports
                    continue
    return complete(runs, papers)
