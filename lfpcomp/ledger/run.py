"""Run a study on a data set."""

import json
import pickle
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, is_dataclass, replace
from functools import cached_property
from pathlib import Path
from shlex import quote
from typing import Any

import joblib
import pandas as pd

from .. import datasets, provenance
from ..errors import DataWarning, MissingData
from ..evaluation.runner import default_execution, run_jobs
from ..released.paths import forwarded
from ..screening.rules import screen_alike
from ..session import AnySession
from ..studies.published import claims_of
from ..studies.sessions import analysed, describe_sessions
from ..studies.study import Analysis, Measure, Reading, Study, Tables
from .inputs import Source, get_study, load_sessions, members
from .readings import bearing_on
from .results import (
    Results,
    current_profile,
)
from .verdicts import decisive, judge

_SCREENING = ("rate_floor", "burst_db")

__getattr__ = forwarded({"ledger.inputs": "STUDIES", "ledger.stored": "read_results"})


def plain(value: Any) -> Any:
    """Return a parameter as ``record.json`` holds it."""

    def convert(thing: Any) -> Any:
        if is_dataclass(thing) and not isinstance(thing, type):
            return asdict(thing)
        if isinstance(thing, Mapping | range):
            return dict(thing) if isinstance(thing, Mapping) else list(thing)
        if hasattr(thing, "tolist"):
            return thing.tolist()
        return getattr(thing, "__qualname__", None) or repr(thing)

    return json.loads(json.dumps(value, default=convert, skipkeys=True), parse_constant=str)


@dataclass
class Run:
    """One study on one data set that is at hand. Nothing is read or computed until it is needed."""

    study: Study
    source: Source
    profile: str
    seed: int
    changes: Mapping[str, Any] = field(default_factory=dict)
    keep_going: bool = False

    def __post_init__(self) -> None:
        if self.profile not in self.study.settings:
            raise ValueError(f"{self.study.name} has no {self.profile} profile. Choose another.")
        settings = self.study.settings[self.profile]
        for name, value in self.changes.items():
            _check_setting(settings, name, value)
        self.changes = {k: v for k, v in self.changes.items() if v != getattr(settings, k)}
        unused = set(self.changes) & set(getattr(settings, "simulation_only", ()))
        if unused and not self._is_simulation:
            raise ValueError(
                f"{min(unused)} shapes only the simulations, so it changes nothing on these data. "
                "Leave it out."
            )
        changed = {self.profile: replace(settings, **self.changes)}
        self.study = replace(self.study, settings=changed)
        self.warned: list[str] = []
        self.lost_sets: dict[str, str] = {}
        self.failed: dict[str, str] = {}

    @cached_property
    def listed(self) -> list[AnySession]:
        """Every session, readable or not."""
        if self._is_simulation:
            make = self.study.simulations[str(self.source)]
            return list(make(self.study.settings[self.profile], self.seed))
        # A data set warns of the files that it leaves out, and the record must name them too.
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DataWarning)
                return self._load()
        finally:
            self.warned = [str(w.message) for w in caught if w.category is DataWarning]
            for warning in caught:
                warnings.warn(warning.message, stacklevel=2)

    def _load(self) -> list[AnySession]:
        names, found = members(self.source), []
        if len(names) < 2 or not all(datasets.get(name).on_disk for name in names):
            return load_sessions(self.study.name, self.source)
        for name in names:
            try:
                found += datasets.load(name)
            except (ValueError, OSError) as error:
                self.lost_sets[name] = str(error)
        if not found:
            raise MissingData(" ".join(self.lost_sets.values()))
        return found

    @cached_property
    def _described(self) -> list[dict[str, Any]]:
        with default_execution():
            return describe_sessions(self.listed)

    @cached_property
    def sessions(self) -> list[AnySession]:
        """The sessions that can be read, screened as the settings say."""
        pairs = zip(self.listed, self._described, strict=True)
        readable = [session for session, facts in pairs if "unreadable" not in facts]
        return [self.study.prepared(session, self.profile, self.seed) for session in readable]

    @property
    def name(self) -> str:
        """The data set's name."""
        if members(self.source) or self._is_simulation:
            return str(self.source)
        # Sessions passed as objects may have been edited, so they never pass for a registered set.
        return "own_" + re.sub(r"[^\w-]+", "_", self.listed[0].name)[:60]

    @property
    def _is_simulation(self) -> bool:
        return isinstance(self.source, str) and self.source in self.study.simulations

    @property
    def facts(self) -> dict[str, Any]:
        """The part of the record that needs no analysis."""
        origins = [session.provenance for session in self.listed]
        return {
            "study": self.study.name,
            "dataset": self.name,
            "simulated": self._is_simulation or any(o.get("simulated") for o in origins),
            "stand_in": any(origin.get("stand_in") for origin in origins),
            "signal": ", ".join(dict.fromkeys(session.signal for session in self.listed)),
            # A run with changed settings is stored, and shown, apart from the plain one.
            "profile": self.profile
            + "".join(
                re.sub(r"[^\w+=.,-]", "", f"+{k}={v}") for k, v in sorted(self.changes.items())
            ),
            "changes": plain(self.changes),
            "seed": self.seed,
            "checksums": {k: v for o in origins for k, v in o.get("checksums", {}).items()},
        }

    def call(self, analysis: Analysis, **changes: Any) -> tuple[Any, dict[str, str]]:
        """Run one analysis through the cache, as :func:`lfpcomp.studies.sessions.analysed` does."""
        usual = self.study.arguments(analysis, self.profile, self.seed)
        # [0, 1] for (0.0, 1.0) is no change, and must find the same entry of the cache.
        changes = {
            k: v for k, v in changes.items() if k not in usual or plain(v) != plain(usual[k])
        }
        sessions = self.sessions
        with default_execution():
            return analysed(analysis, sessions, **usual | changes)

    def add(self, analysis: Analysis, tables: Tables) -> dict[str, Any]:
        """Add an analysis's tables, or the reason for their absence; return its record."""
        name = analysis.__name__
        arguments = self.study.arguments(analysis, self.profile, self.seed)
        entry = {"parameters": plain({k: v for k, v in arguments.items() if k != "settings"})}
        try:
            made, unreadable = self.call(analysis)
        except Exception as error:
            reason = str(error) if isinstance(error, MissingData) else self._fail(name, error)
            tables.skipped |= dict.fromkeys(getattr(analysis, "tables", [name]), reason)
            return entry | {"skipped": reason}
        single = isinstance(made, pd.DataFrame)
        tables.update({name: made} if single else made)
        tables.skipped |= getattr(made, "skipped", {}) if not single else {}
        return entry | {"tables": name if single else list(made), "unreadable": unreadable}

    def _fail(self, name: str, error: Exception) -> str:
        if not self.keep_going:
            raise error
        self.failed[name] = f"{type(error).__name__}: {error}"
        return f"The analysis failed on these data. {self.failed[name]}"

    def measure(self, names: Iterable[str], tables: Tables | None = None) -> dict[str, Measure]:
        """Return those of the named measures that the data allow, running only what they need."""
        tables, measures = _OnDemand(self) if tables is None else tables, {}
        for name in names:
            try:
                measures[name] = self.study.measures[name](tables)
            except MissingData:
                continue
            except Exception as error:
                self._fail(f"the measure {name}", error)
        return measures

    @property
    def readings(self) -> list[Reading]:
        """The study's readings that differ from this run's settings."""
        settings = self.study.settings[self.profile]
        return [r for r in self.study.readings if replace(settings, **r.changes) != settings]

    def reread(self, signals: Mapping[str, str]) -> dict[str, dict[str, Measure]]:
        """Measure these claims, each judged on its signal, under each reading that bears on it."""
        claims = [claim for claim in claims_of(self.study.name) if claim["id"] in signals]
        measures = {}
        for reading in self.readings:
            if names := [c["id"] for c in claims if bearing_on(c, signals[c["id"]], [reading])]:
                other = replace(self, changes={} if self._is_idle(reading) else reading.changes)
                vars(other).update(listed=self.listed, _described=self._described)
                measures[reading.name] = other.measure(names)
                self.failed |= {f"{k} with {reading.name}": v for k, v in other.failed.items()}
        return measures

    def _is_idle(self, reading: Reading) -> bool:
        """Tell whether a reading only screens for something that these recordings do not hold."""
        if not set(reading.changes) <= set(_SCREENING):
            return False
        settings = vars(self.study.settings[self.profile])
        usual = {name: settings[name] for name in _SCREENING if name in settings}
        rules = {"first": usual, "second": usual | dict(reading.changes)}
        pairs = zip(self.listed, self._described, strict=True)
        jobs = [{"session": session} for session, facts in pairs if "unreadable" not in facts]
        with default_execution():
            return all(run_jobs(screen_alike, jobs, shared=rules))

    def _refuse_idle_screening(self) -> None:
        signals = {signal for facts in self._described for signal in facts["signals"]}
        lacking = {"rate_floor": "spikes" not in signals, "burst_db": signals == {"spikes"}}
        for name in self.changes:
            if lacking.get(name) and not self._is_simulation:
                raise ValueError(
                    f"{name} changes nothing on {' and '.join(sorted(signals))}. Leave it out."
                )

    @property
    def _origin(self) -> str:
        """What tells a reader's own data from others that have the same name."""
        if isinstance(self.source, str | Path):
            return str(Path(self.source).resolve())
        try:
            return joblib.hash([s.provenance.get("checksums") or s for s in self.listed])
        except pickle.PicklingError:  # a session that loads through a lambda
            return joblib.hash(self._described)

    @cached_property
    def results(self) -> Results:
        """Every analysis that the data allow, with the measures and verdicts."""
        tables, study = Tables(), self.study
        self._refuse_idle_screening()
        read = [facts for facts in self._described if "unreadable" not in facts]
        analyses = {analysis.__name__: self.add(analysis, tables) for analysis in study.analyses}
        unreadable = {s["name"]: s["unreadable"] for s in self._described if "unreadable" in s}
        for entry in analyses.values():
            unreadable |= entry.pop("unreadable", {})
        subjects = {facts["subject"] for facts in read if facts["name"] not in unreadable}
        options = f"--dataset {self.source} --profile {self.profile} --seed {self.seed}"
        options += "".join(f" --set {quote(f'{k}={v}')}" for k, v in self.changes.items())
        lost = {facts["subject"] for facts in self._described} - subjects | set(self.lost_sets)
        measures, named = self.measure(study.measures, tables), isinstance(self.source, str | Path)
        record: dict[str, Any] = self.facts | {
            "command": f"lfpcomp run {study.name} {options}" if named else None,
            "sessions": read,
            "unreadable": unreadable | self.lost_sets,
            "lost_subjects": sorted(lost),
            "warnings": self.warned,
            "doubts": {s.name: d for s in self.listed if (d := s.provenance.get("doubts"))},
            "failed": self.failed,
            "parameters": asdict(study.settings[self.profile]),
            "analyses": analyses,
            "readings": [] if self.facts["simulated"] else plain(self.readings),
            "versions": provenance.versions(),
            "commit": provenance.commit(),
        }
        if self.name.startswith("own_"):
            record["origin"] = self._origin
        # A study that plants a signal in a real recording says so in its table's name.
        record["simulated"] |= any(name.startswith("planted_") for name in tables)
        reread = self.reread(decisive(record, measures))
        return Results(tables, record, measures, judge(record, measures, reread), readings=reread)


class _OnDemand(Tables):
    """Tables whose analyses run when first looked up: most measures need only a few."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run, self._waiting = run, list(run.study.analyses)

    def __contains__(self, name: object) -> bool:
        named = [f for f in self._waiting if name in getattr(f, "tables", [f.__name__])]
        for analysis in named or [f for f in self._waiting if not hasattr(f, "tables")]:
            if super().__contains__(name) or name in self.skipped:
                break
            self._waiting.remove(analysis)
            self._run.add(analysis, self)
        return super().__contains__(name)

    def __missing__(self, name: str) -> pd.DataFrame:
        return self[name] if name in self else super().__missing__(name)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def _check_setting(settings: Any, name: str, value: Any) -> None:
    if name not in vars(settings):
        raise ValueError(f"No setting is called {name!r}. Choose from {', '.join(vars(settings))}.")
    usual = getattr(settings, name)
    if usual is not None and value is not None and isinstance(value, str) != isinstance(usual, str):
        raise ValueError(f"{name} cannot be {value!r}. Give a value like its usual {usual!r}.")


def run_study(
    study: str,
    dataset: Source = "simulated",
    *,
    profile: str | None = None,
    seed: int = 0,
    changes: Mapping[str, Any] | None = None,
    keep_going: bool = False,
) -> Results:
    """Run every analysis of one study that the data allows.

    Uses every core and the cache, unless inside :func:`lfpcomp.evaluation.execution`. A recording
    that cannot be read is left out, and named in ``record["unreadable"]``.

    Parameters
    ----------
    study : str
        ``"ince2009"``, ``"ince2010"``, ``"flint2012"``, ``"chao2010"``,
        ``"look"``, ``"audit"`` or ``"comparison"``.
    dataset : str, path, Session or list of Session
        One of the study's simulations, a registered data set, several joined as in
        ``"neurotycho_a+neurotycho_k1"``, a recording, or your own sessions.
    profile : {"default", "paper"}, optional
        Sizes and repeat counts. By default the ``LFPCOMP_PROFILE`` variable, else ``"default"``.
    seed : int
        Seeds the simulations, folds and surrogates.
    changes : dict, optional
        Other values for fields of the profile's settings, such as ``{"n_cycles": 7}``. The run is
        a variant: it is stored apart, and never counts as a reproduction.
    keep_going : bool
        Let an error in one analysis or measure cost only that. It is named in ``record["failed"]``.
    """
    profile = current_profile(profile)
    return Run(get_study(study), dataset, profile, seed, changes or {}, keep_going).results
