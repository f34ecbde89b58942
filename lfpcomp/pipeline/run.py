"""From a recording to scores, a record and a report."""

import functools
import warnings
from dataclasses import asdict, fields
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from .. import provenance
from ..errors import DataWarning, MissingData
from ..evaluation import make_folds
from ..io import Opened, ReadOptions, Recording, Table, listing, load, open_recording
from ..methods import Design, screen
from ..session import Session
from ._compare import compare
from ._memory import reserve_memory
from ._outcome import analyse
from ._report import render
from ._tables import timeline
from .options import METHODS, TARGETS, DecodeOptions, Plan
from .output import FORMAT_VERSION, Decoding, check_file, check_folder
from .recordings import registered

_PART = {"direction": "trials", "trajectory": "kinematics"}
_FEWEST_SECONDS = 8.0


def decode(
    recording: Recording,
    method: str,
    *,
    trials: Table | None = None,
    kinematics: Table | None = None,
    test: Recording | None = None,
    test_trials: Table | None = None,
    test_kinematics: Table | None = None,
    strict: bool = False,
    seed: int = 0,
    out: str | Path | None = None,
    overwrite: bool = False,
    save_model: str | Path | None = None,
    **options: Any,
) -> Decoding:
    """Score one of the papers' decoders on a recording.

    Runs on one core with no cache, unless inside :func:`lfpcomp.evaluation.execution`. The scores
    are the same for any number of workers.

    Parameters
    ----------
    recording : path, mne.io.Raw, mne.Epochs, ndarray or Session
        Anything that :func:`lfpcomp.read_session` reads. It is not changed.
    method : {"ince", "flint", "chao", "auto", "all"}
        Ince decodes direction from trials, Chao trajectories from kinematics, and Flint either.
        ``"auto"`` is our own direction decoder. ``"all"`` compares every one that applies.
    trials, kinematics : path or DataFrame, optional
        Needed unless the recording carries its own.
    test, test_trials, test_kinematics : optional
        A second recording and its tables. The decoder is then trained on all of the first and
        scored on the second, in place of cross-validation.
    strict : bool
        Use the audit's protocol: causal filters, and contiguous folds that share no window.
    seed : int
        Seeds the folds and surrogates.
    out : path, optional
        A folder for ``scores.csv``, ``predictions.csv``, ``record.json`` and ``report.html``.
    overwrite : bool
        Whether results already in ``out``, or a model, may be replaced.
    save_model : path, optional
        Also fit on the whole of ``recording``, and save; see :func:`lfpcomp.methods.load`.
    **options
        See :class:`DecodeOptions` and :class:`lfpcomp.io.ReadOptions`.

    Returns
    -------
    Decoding

    Examples
    --------
    >>> result = lfpcomp.decode("day1_raw.fif", "ince", trials="trials.csv")  # doctest: +SKIP
    >>> result.summary  # doctest: +SKIP
    """
    if method not in METHODS:
        raise ValueError(f"No method is called {method!r}. Choose from {', '.join(METHODS)}.")
    if not isinstance(seed, Integral) or not 0 <= seed < 2**32:
        raise ValueError(f"--seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")
    if test is None and not (test_trials is None and test_kinematics is None):
        raise ValueError("A test table needs its recording. Give that with --test.")
    analysis, reading = _split(options)
    if out is not None:
        check_folder(out, overwrite)
    if save_model is not None:
        if method == "all":
            raise ValueError("--save-model keeps one decoder. Name it with --method.")
        check_file(save_model, overwrite, "--save-model")
    given = [(recording, trials, kinematics)]
    given += [] if test is None else [(test, test_trials, test_kinematics)]

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        opened = [open_recording(registered(one, reading), *rest, reading) for one, *rest in given]
        tables = {"trials": trials is not None, "kinematics": kinematics is not None}
        plan = _plan(opened, tables, method, analysis, strict, int(seed))
        reserve_memory(opened, plan, reading)
        sessions = [load(one, reading, strict) for one in opened]
        del opened
        if plan.source == "field":
            sessions = [screen(one, keep_flagged=analysis.keep_flagged) for one in sessions]
        _check_distinct(sessions, plan)
        designs = {name: _design(name, sessions, plan) for name in plan.names}
        design = designs[plan.names[0]]
        if method == "all":
            outcome = compare(designs, sessions, plan)
        else:
            splits = {"repeats": analysis.repeats, "contiguous": strict, "seed": plan.seed}
            outcome = analyse(design, make_folds(design, analysis.folds, **splits), sessions, plan)
        outcome.tables["timeline"] = timeline(sessions, design)
        model = None if save_model is None else plan.make(method).fit(design)
    for category, text in dict.fromkeys((w.category, str(w.message)) for w in caught):
        if issubclass(category, DataWarning):
            plan.notes.append(text)
        warnings.warn(text, category, stacklevel=2)

    inputs = [_describe(*each, plan) for each in zip(given, sessions, design.about, strict=True)]
    record = {
        "format_version": FORMAT_VERSION,
        "method": method,
        "target": plan.target,
        "source": plan.source,
        "protocol": "strict" if strict else "default",
        "seed": seed,
        "inputs": dict(zip(("recording", "test"), inputs, strict=False)),
        "options": asdict(analysis) | asdict(reading),
        "parameters": outcome.parameters | {"memory_estimate_gb": plan.memory_gb},
        "summary": outcome.summary,
        "warnings": outcome.warnings,
        "notes": list(dict.fromkeys([*plan.notes, *outcome.notes])),
        "versions": provenance.versions(),
        "commit": provenance.commit(),
    }
    if outcome.parts:
        record["tests"] = outcome.tests
        record["methods"] = {
            name: {"parameters": part.parameters, "summary": part.summary}
            for name, part in outcome.parts.items()
        }
    record = _plain(record)
    report = functools.partial(render, record, outcome)
    result = Decoding(outcome.scores, outcome.predictions, record, report)
    if out is not None:
        result.save(out, overwrite=overwrite)
    if model is not None and save_model is not None:
        model.save(save_model)
    return result


def _split(options: dict[str, Any]) -> tuple[DecodeOptions, ReadOptions]:
    analysis, reading = ([f.name for f in fields(kind)] for kind in (DecodeOptions, ReadOptions))
    if unknown := [name for name in options if name not in analysis + reading]:
        raise TypeError(f"There is no option {unknown[0]!r}. Choose from {analysis + reading}.")
    return (
        DecodeOptions(**{name: options[name] for name in analysis if name in options}),
        ReadOptions(**{name: options[name] for name in reading if name in options}),
    )


def _plan(
    opened: list[Opened],
    given: dict[str, bool],
    method: str,
    options: DecodeOptions,
    strict: bool,
    seed: int,
) -> Plan:
    first = opened[0].session
    able = list(TARGETS[method])
    if options.target and options.target not in able:
        raise ValueError(f"--method {method} cannot decode a {options.target}. Use --method flint.")
    able = [options.target] if options.target else able
    target = max(able, key=lambda t: (given[_PART[t]], getattr(first, _PART[t]) is not None))
    source = options.source or ("field" if opened[0].signal else "spikes")
    for one, prefix in zip(opened, ("--", "--test-"), strict=False):
        name, part = one.session.name, _PART[target]
        if getattr(one.session, part) is None:
            parts = [_PART[t] for t in able] if prefix == "--" else [part]
            if unusable := next((p for p in parts if p in one.missing), None):
                raise MissingData(
                    f"{one.missing[unusable]} Or give a table with {prefix}{unusable}."
                )
            raise MissingData(
                f"--method {method} needs {' or '.join(parts)}, and {name} has none. "
                f"Give a table with {' or '.join(prefix + p for p in parts)}."
            )
        if (one.signal if source == "field" else one.session.spikes) is None:
            lacks = "field potentials" if source == "field" else "spikes"
            raise MissingData(one.missing.get("spikes", f"{name} has no {lacks}. Check --source."))
    if method == "chao" and source == "spikes":
        raise MissingData("--method chao needs field potentials. For spikes, use --method flint.")
    if options.window is not None and target == "trajectory":
        raise ValueError("--window applies to trials, not to trajectories. Leave it out.")
    if options.bands is not None and (method == "chao" or (method, source) == ("flint", "spikes")):
        raise ValueError("--bands does not apply to wavelets or to spike rates. Leave it out.")
    plan = Plan(method, target, source, strict, seed, options)
    if len(able) == 2 and all(getattr(first, part) is not None for part in _PART.values()):
        (other,) = set(able) - {target}
        plan.notes.append(f"The {target} was decoded; --target {other} decodes the {other}.")
    for part in (p for p in given if given[p] and p != _PART[target] and len(able) == 1):
        plan.notes.append(f"The {part} table was not used in decoding the {target}.")
    return plan


def _check_distinct(sessions: list[Session], plan: Plan) -> None:
    """Object if the test recording is the training one, scored at the same times."""
    if len(sessions) == 1:
        return
    column = "onset" if plan.target == "direction" else "time"
    first, second = (s.need(_PART[plan.target])[column] for s in sessions)
    if plan.source == "field":
        shared = [name for name in sessions[0].channels if name in sessions[1].channels]
        signals = [s.data(shared[:1] or s.channels[:1]) for s in sessions]
    else:
        signals = [np.hstack(s.need("spikes").times) for s in sessions]
    if np.array_equal(signals[0], signals[1]) and np.isin(second, first).any():
        message = "The test data is also training data, so the score means nothing."
        if plan.strict:
            raise ValueError(f"{message} Give --test another recording.")
        warnings.warn(message, DataWarning, stacklevel=2)


def _design(name: str, sessions: list[Session], plan: Plan) -> Design:
    design = plan.make(name).design(sessions[0], test=sessions[1:])
    for number, session in enumerate(sessions if plan.target == "trajectory" else ()):
        seconds = (design.rows["recording"] == number).sum() * design.recipe.step
        if seconds < _FEWEST_SECONDS:
            raise ValueError(
                f"{session.name} has {seconds:.1f} s of signal with kinematics, and needs "
                f"{_FEWEST_SECONDS:g} s. Give a longer recording, or check the table's clock."
            )
        if name == plan.names[0]:
            plan.notes.append(
                f"{session.name}: {seconds:,.1f} of {session.duration:,.1f} s were used. The rest "
                "lacks kinematics, or is too near a gap or the start."
            )
    return design


def _describe(given: tuple, session: Session, used: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """Return one recording's entry in the record, and warn of the channels that were flagged."""
    unused = used["unused"]
    if flagged := [f"{name} ({why})" for name, why in unused.items() if why != "marked bad"]:
        message = f"{session.name}: left out the channels {listing(flagged)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    path, trials, kinematics = (
        str(item) if isinstance(item, str | Path) else None for item in given
    )
    about: dict[str, Any] = {
        "name": session.name,
        "path": path,
        "trials_path": trials,
        "kinematics_path": kinematics,
        "checksums": session.provenance["checksums"],
        "simulated": bool(session.provenance.get("simulated")),
        "signal": session.signal if plan.source == "field" else "spikes",
        "seconds": session.duration,
        "dropped_channels": unused,
        "not_neural": session.provenance.get("left_out", {}),
        "notes": session.notes,
    }
    if plan.source == "field":
        about |= {"sfreq": session.sfreq, "channels": used["inputs"]}
    else:
        about["n_units"] = len(used["inputs"])
    if plan.target == "direction":
        counts = session.need("trials")["direction"].value_counts().sort_index()
        about["trials_by_direction"] = {f"{degrees:g}": n for degrees, n in counts.items()}
    return about


def _plain(value: Any) -> Any:
    """Return the value as strict JSON would hold it, with None for NaN."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
