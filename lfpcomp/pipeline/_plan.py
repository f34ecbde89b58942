"""What was asked for, and what that comes to for one recording, before any sample is read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple, Self

from ..errors import MissingData
from ..io import Opened, ReadOptions, Recording, Table
from ..methods import Method, named
from ..methods.names import ALL, targets_of
from .options import DecodeOptions, split_options

#: The table that holds each target.
PART = {"direction": "trials", "trajectory": "kinematics"}
_SIGNAL = {"field": "field potentials", "spikes": "spikes"}


class Given(NamedTuple):
    """One recording and its tables, as the caller gave them."""

    recording: Recording
    trials: Table | None = None
    kinematics: Table | None = None

    @classmethod
    def with_test(cls, first: Self, test: Recording | None, *tables: Table | None) -> list[Self]:
        """Return the training recording, and the test recording if there is one."""
        if test is None and any(table is not None for table in tables):
            raise ValueError("A test table needs its recording. Give that with --test.")
        return [first] if test is None else [first, cls(test, *tables)]


@dataclass(frozen=True)
class Request:
    """The methods by name, as :func:`lfpcomp.methods.named` takes them, and the options."""

    methods: dict[str, Any]
    is_contest: bool
    strict: bool
    seed: int
    options: DecodeOptions
    reading: ReadOptions

    @classmethod
    def of(cls, methods: Any, strict: bool, seed: int, options: dict[str, Any]) -> Self:
        """Check one method, a list or dict of them, or ``"all"``, and the other arguments."""
        if not isinstance(seed, Integral) or not 0 <= seed < 2**32:
            raise ValueError(f"--seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")
        by_name = _by_name(methods)
        if not by_name:
            raise ValueError("No method is given. Name one or more.")
        for method in by_name.values():
            targets_of(method)  # an unknown name is refused before any file is opened
        is_contest = len(by_name) > 1 or isinstance(methods, Mapping)
        return cls(by_name, is_contest, strict, int(seed), *split_options(options))

    @property
    def label(self) -> str:
        """What the record calls the choice of methods."""
        return "all" if list(self.methods) == list(ALL) else " ".join(self.methods)


def _by_name(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        return {str(name): method for name, method in methods.items()}
    by_name, seen = dict[str, Any](), Counter[str]()
    for method in methods if isinstance(methods, list | tuple) else [methods]:
        if isinstance(method, str):
            by_name |= {name: name for name in (ALL if method == "all" else [method])}
            continue
        name = type(method).__name__
        seen[name] += 1
        by_name[name if seen[name] == 1 else f"{name} {seen[name]}"] = method
    return by_name


@dataclass
class Plan:
    """One recording's analysis as it is run. Each step adds what it left out and why."""

    request: Request
    target: str
    #: What a method reads unless it names its own source.
    source: str
    methods: dict[str, Method] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    workers: int = 1
    memory_gb: float = 0.0
    notes: list[str] = field(default_factory=list)
    #: For the headline, whatever the method.
    warnings: list[str] = field(default_factory=list)

    @property
    def options(self) -> DecodeOptions:
        """The analysis options."""
        return self.request.options

    def source_of(self, method: Method) -> str:
        """Return ``"field"`` or ``"spikes"``."""
        return "spikes" if (method.source or self.source) == "spikes" else "field"

    def skip(self, name: str, reason: Exception | str) -> None:
        """Leave out a method that does not apply; raise if it was the last."""
        self.skipped[name] = str(reason)
        self.methods.pop(name, None)
        if len(self.skipped) < len(self.request.methods):
            return
        if len(set(self.skipped.values())) == 1:
            raise MissingData(str(reason))
        reasons = " ".join(f"{name}: {why}" for name, why in self.skipped.items())
        raise MissingData(f"No method applies. {reasons}")


def make_plan(request: Request, given: Sequence[Given], opened: Sequence[Opened]) -> Plan:
    """Choose the target and the source, and set up each method that applies."""
    able = _possible_targets(request)
    session = opened[0].session
    tables = [t for t in PART if getattr(given[0], PART[t]) is not None]
    at_hand = [t for t in able if getattr(session, PART[t]) is not None]
    target = max(able, key=lambda t: (t in tables, t in at_hand))
    source = request.options.source or ("field" if opened[0].signal else "spikes")
    plan = Plan(request, target, source)
    _need_table(opened[0], able if not at_hand else [target], "--", request.label)
    for test in opened[1:]:
        _need_table(test, [target], "--test-", request.label)
    for name, what in request.methods.items():
        try:
            plan.methods[name] = _set_up(name, what, plan, opened)
        except MissingData as reason:
            plan.skip(name, reason)
    _refuse_idle_options(plan, held_out=len(opened) > 1)
    if len(at_hand) == 2:
        (other,) = set(at_hand) - {target}
        plan.notes.append(f"The {target} was decoded; --target {other} decodes the {other}.")
    for unused in set(tables) - set(able):
        plan.notes.append(f"The {PART[unused]} table was not used in decoding the {target}.")
    return plan


def _possible_targets(request: Request) -> list[str]:
    """Return what the methods can decode, with the target that most of them can first."""
    counts = Counter(t for method in request.methods.values() for t in targets_of(method))
    asked = request.options.target
    if asked and asked not in counts:
        raise ValueError(f"--method {request.label} cannot decode a {asked}. Use --method flint.")
    return [asked] if asked else sorted((t for t in PART if t in counts), key=lambda t: -counts[t])


def _need_table(opened: Opened, targets: Sequence[str], prefix: str, label: str) -> None:
    parts = [PART[target] for target in targets]
    if any(getattr(opened.session, part) is not None for part in parts):
        return
    if unusable := next((part for part in parts if part in opened.missing), None):
        raise MissingData(f"{opened.missing[unusable]} Or give a table with {prefix}{unusable}.")
    raise MissingData(
        f"--method {label} needs {' or '.join(parts)}, and {opened.session.name} has none. "
        f"Give a table with {' or '.join(prefix + part for part in parts)}."
    )


def _set_up(name: str, what: Any, plan: Plan, opened: Sequence[Opened]) -> Method:
    """Return one method with the options that it takes, or raise MissingData."""
    options, strict = plan.options, plan.request.strict
    offered = {
        "window": options.window,
        "bands": options.bands,
        "mains": options.mains,
        "keep_flagged": options.keep_flagged,
        "causal": strict,
    }
    if plan.target not in (able := targets_of(what)):
        raise MissingData(f"It decodes a {able[0]}, not a {plan.target}.")
    takes = named(what, plan.target).get_params(deep=False)
    method = named(what, plan.target, **{k: v for k, v in offered.items() if k in takes})
    if strict and not method.causal:
        raise MissingData(f"{name} has no causal filters, which --strict needs. Leave that out.")
    reads = ["spikes" if source == "spikes" else "field" for source in method.sources]
    only_spikes = method.source is None and "field" not in reads
    if options.source or only_spikes:
        method = method.but(source=options.source or "spikes")
    source = plan.source_of(method)
    for one in opened:
        if (one.signal if source == "field" else one.session.spikes) is None:
            lacks = f"{one.session.name} has no {_SIGNAL[source]}. Check --source."
            raise MissingData(one.missing.get("spikes", lacks))
    if source not in reads:
        (needed,) = set(_SIGNAL) - {source}
        raise MissingData(
            f"--method {name} needs {_SIGNAL[needed]}. For {_SIGNAL[source]}, use --method flint."
        )
    return method


def _refuse_idle_options(plan: Plan, *, held_out: bool) -> None:
    """Refuse an option that no method would follow, and say which methods do not."""
    options = plan.options
    if options.window is not None and plan.target == "trajectory":
        raise ValueError("--window applies to trials, not to trajectories. Leave it out.")
    if all(plan.source_of(method) == "spikes" for method in plan.methods.values()):
        for name in ("mains", "mask_bursts"):
            if getattr(options, name):
                flag = name.replace("_", "-")
                raise ValueError(f"--{flag} does not apply to spikes. Leave it out.")
    for option in ("window", "bands", "mains"):
        deaf = [n for n, method in plan.methods.items() if option not in method.get_params()]
        note_ignored(option, deaf, plan)
    if options.official_split and (held_out or options.folds or plan.target != "direction"):
        raise ValueError(
            "--official-split divides one recording's trials, so it goes with neither --test, "
            "--folds nor a trajectory. Leave one out."
        )
    # The record states the folds that ran, so these two cannot mislead, and scripts may pass them.
    one_split = held_out or options.official_split
    if options.folds and one_split:
        plan.notes.append("--folds had no effect: a test recording is scored once.")
    unshuffled = one_split or plan.request.strict or plan.target == "trajectory"
    if unshuffled and options.repeats not in (1, DecodeOptions.repeats):
        plan.notes.append("--repeats had no effect: only shuffled folds of trials are repeated.")


def note_ignored(option: str, names: Sequence[str], plan: Plan) -> None:
    """Say that these methods do not follow an option that was given; raise if none does."""
    if getattr(plan.options, option) is None or not names:
        return
    sentence = f"--{option} does not apply to {' or '.join(names)} on this recording."
    if len(names) == len(plan.methods):
        raise ValueError(f"{sentence} Leave it out.")
    plan.notes.append(sentence)
