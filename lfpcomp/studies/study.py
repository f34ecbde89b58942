"""What every study is made of."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from math import isfinite, nan
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from ..errors import MissingData
from ..released.paths import forwarded

# Reading the ledger should not wait for MNE and scikit-learn, so sessions are imported on use.
if TYPE_CHECKING:
    from ..session import AnySession

T = TypeVar("T")
Analysis = Callable[..., Any]

#: "default" shrinks sizes and repeats to fit a coffee break; "paper" uses the papers' own.
PROFILES = ("default", "paper")

__getattr__ = forwarded({"studies.sessions": "analysed describe_sessions over_sessions"})


class Tables(dict[str, pd.DataFrame]):
    """A study's long tables by name, and the reason for each one that is absent.

    Looking up an absent table raises MissingData with that reason, so whatever depends on a
    skipped analysis is skipped too. A table named ``example_...`` holds an excerpt of the
    recording itself, and is never written to disk.
    """

    def __init__(self) -> None:
        super().__init__()
        self.skipped: dict[str, str] = {}

    def __missing__(self, name: str) -> pd.DataFrame:
        raise MissingData(self.skipped.get(name, "It needs the recording itself on disk."))

    @contextmanager
    def attempt(self, *names: str) -> Iterator[None]:
        """Run the block that makes these tables; on MissingData, note why and go on."""
        try:
            yield
        except MissingData as reason:
            self.skipped |= {name: str(reason) for name in names if name not in self}


@dataclass(frozen=True)
class Measure:
    """One number drawn from a study's tables, for a claim's rule or for the prose.

    Attributes
    ----------
    value : float
    low, high : float
        The 95% interval. Without one, no claim can be decided.
    p : float
        Shown, and never used by a rule.
    chance : float
        The level that a decoder with no information would reach.
    digits : int
        Decimal places to show.
    doubt : str
        Why these data cannot decide, whatever the interval: a ceiling, a decoder at chance.
    parts : dict of str to Measure
        One per animal, named by its ``subject``, or per condition. Each must pass the rule.
    variant : str
        The variant of the method that ran, if the claims file's may not be true of this run.
    signal : str
        What it was computed on, as in ``"LFP spikes"``, if the sessions do not settle that.
    days : float
        The span of days behind it, if that is less than the animal's sessions span.
    caveat : str
        Why these data cannot uphold the claim, though they may refute it: an artefact would pass.
    handicap : str
        Why they cannot refute it, though they may uphold it: a harder design than the paper's.
    """

    value: float
    low: float = nan
    high: float = nan
    p: float = nan
    chance: float = nan
    digits: int = 2
    doubt: str = ""
    parts: Mapping[str, "Measure"] = field(default_factory=dict, hash=False)
    variant: str = ""
    signal: str = ""
    days: float = nan
    caveat: str = ""
    handicap: str = ""

    def __str__(self) -> str:
        details = []
        if len(self.parts) > 1:
            details += [f"{name}: {part}" for name, part in self.parts.items()]
        elif isfinite(self.low) and isfinite(self.high):
            details.append(f"{self._round(self.low)} to {self._round(self.high)}")
        if isfinite(self.p) and len(self.parts) < 2:
            details.append("p < 0.001" if self.p < 0.001 else f"p = {self.p:.3f}")
        return self._round(self.value) + (f" ({'; '.join(details)})" if details else "")

    def _round(self, number: float) -> str:
        return f"{round(number, self.digits) + 0.0:.{self.digits}f}"  # never "-0.00"


def join(parts: Mapping[str, Measure]) -> Measure:
    """Return a measure whose every part must hold: their mean, in an interval that spans theirs."""
    first, *others = parts.values()
    if not others:
        return replace(first, parts=dict(parts))
    table = pd.DataFrame(vars(part) for part in parts.values())
    return Measure(
        float(table["value"].mean()),
        float(table["low"].min(skipna=False)),
        float(table["high"].max(skipna=False)),
        float(table["p"].max(skipna=False)),
        float(table["chance"].mean()),
        first.digits,
        parts=dict(parts),
    )


@dataclass(frozen=True)
class Reading:
    """Another defensible way to read a paper or to screen its data: one choice, changed.

    Attributes
    ----------
    name : str
        As a reader should see it, such as ``"units above 1 Hz"``.
    changes : dict
        Other values for fields of the study's settings.
    signal : str
        Only claims judged on such a signal are rerun, as in ``"spikes"`` or ``"LFP|EFP"``.
        By default, any.
    claims : tuple of str
        The ids of the claims that the choice can affect. By default, all.
    """

    name: str
    changes: Mapping[str, Any] = field(hash=False)
    signal: str = ""
    claims: tuple[str, ...] = ()


@dataclass(frozen=True)
class Study:
    """One chapter's analyses.

    Attributes
    ----------
    name : str
    settings : dict
        For each profile, a frozen dataclass of sizes and repeat counts. A paper's study also has
        ``"calibration"``: the smallest simulations that can exercise its rules.
    simulations : dict
        For each simulated data set, ``make(settings, seed) -> sessions``. The names start with
        ``simulated``; the one called just that is the study's default. One that is built on a
        real recording raises MissingData if that is not on disk.
    datasets : tuple of str
        The real data sets that it runs on, best first. ``"a+b"`` is two sets judged together.
    measures : dict
        For each name, ``measure(tables) -> Measure``. A claim's ``id`` names its measure.
        :func:`lfpcomp.ledger.get_study` fills it from the study's ``measures.py``.
    analyses : tuple of callable
        Module-level functions ``f(sessions, *, ...)`` that do not know whether their sessions are
        real. Each returns a table, stored under the function's name, or a dict of tables.
        Arguments named ``seed``, ``settings``, or like a field of the settings, are filled in.
        Their sessions come screened, by the settings ``rate_floor`` and ``burst_db``, if any.
    readings : tuple of Reading
        Each decided claim is measured again under each, and its verdict must survive them all.
    forecasts : dict
        For each archive that a reader can download, ``draw(rng) -> Tables``: the tables that its
        central claims are measured on, drawn at the archive's size as if the paper were right.
    prepare : callable, optional
        ``prepare(session, *, ...) -> Session``, applied after screening, for settings that every
        analysis must follow. Its arguments are filled in as an analysis's are.
    """

    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    simulations: Mapping[str, Callable[..., Sequence["AnySession"]]] = field(default_factory=dict)
    datasets: tuple[str, ...] = ()
    measures: Mapping[str, Callable[[Tables], Measure]] = field(default_factory=dict)
    analyses: tuple[Analysis, ...] = ()
    readings: tuple[Reading, ...] = ()
    forecasts: Mapping[str, Callable[[Any], Tables]] = field(default_factory=dict)
    prepare: Callable[..., Any] | None = None

    def prepared(self, session: "AnySession", profile: str, seed: int) -> "AnySession":
        """Return a session as the analyses get it: screened as the settings say, and prepared."""
        from ..screening import screened_on_use
        from ..session import Session

        settings = vars(self.settings[profile])
        rules = {name: settings[name] for name in ("rate_floor", "burst_db") if name in settings}
        session = screened_on_use(session, **rules)
        if self.prepare is None:
            return session
        prepare = partial(self.prepare, **self.arguments(self.prepare, profile, seed))
        if isinstance(session, Session):
            return prepare(session)
        return replace(session, load=partial(_opened_with, prepare, session))

    def analyse(self, sessions: Sequence["AnySession"], settings: Any, seed: int) -> Tables:
        """Run the analyses with these settings, and no record; see also :func:`run_study`."""
        from ..released.studies import analyse

        return analyse(self, sessions, settings, seed)

    def arguments(self, analysis: Analysis, profile: str, seed: int) -> dict[str, Any]:
        """Return every argument but the sessions with which a whole run calls an analysis."""
        settings = self.settings[profile]
        offered = {**vars(settings), "settings": settings, "seed": seed}
        _, *parameters = inspect.signature(analysis).parameters.values()
        found = {p.name: offered.get(p.name, p.default) for p in parameters}
        return {name: v for name, v in found.items() if v is not inspect.Parameter.empty}

    def measure(self, tables: Tables) -> dict[str, Measure]:
        """Return every measure that the tables allow."""
        found = {}
        for name, function in self.measures.items():
            try:
                found[name] = function(tables)
            except MissingData:
                continue
        return found


def _opened_with(prepare: Callable[..., T], session: "AnySession") -> T:
    return prepare(session.open())


def makes(*tables: str) -> Callable[[T], T]:
    """Name the tables of an analysis that returns several, so that a skip can name them."""

    def mark(analysis: Any) -> Any:
        analysis.tables = tables
        return analysis

    return mark


def rows(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    """Return the rows whose columns hold these values; raise MissingData if there are none."""
    for column, value in values.items():
        table = table[table[column] == value]
        if table.empty:
            raise MissingData(f"This data set has no {column} {value!r}.")
    return table
