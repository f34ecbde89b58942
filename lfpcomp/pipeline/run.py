"""From a recording to scores, a record and a report."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..evaluation.pairs import Differences
from ..io import Recording, Table, load, open_recording
from ..methods import Method
from ..session import Session
from ._designs import look_first, make_designs, with_official_split
from ._memory import reserve_memory
from ._outcome import Outcome, score_designs
from ._plan import Given, Request, make_plan
from ._record import describe_inputs, make_record, stacked
from ._report import render
from ._tables import timeline
from .destinations import FILES, check_apart, check_file, check_folder
from .output import Decoding
from .recordings import noting, refuse_folder, registered


def decode(
    recording: Recording,
    method: Any,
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
    """Score a decoder on a recording: one of the papers', a baseline, or your own.

    Runs on one core with no cache, unless inside :func:`lfpcomp.evaluation.execution`. The scores
    are the same for any number of workers.

    Parameters
    ----------
    recording : path, mne.io.Raw, mne.Epochs, ndarray or Session
        Anything that :func:`lfpcomp.read_session` reads. It is not changed.
    method : str, Method, or a list of them
        A name from ``lfpcomp.methods.NAMES``, such as ``"ince"`` (direction from trials),
        ``"chao"`` (trajectories from kinematics), ``"flint"`` (either) or ``"auto"``; or
        ``"MODULE:OBJECT"``; or any :class:`~lfpcomp.methods.Method`, which is not changed. Several
        meet the same folds, as in :func:`compare`. ``"all"`` stands for the four named here.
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
        Whether results already in ``out``, or a model, may be replaced. An input never is.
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
    request = Request.of(method, strict, seed, options)
    given = Given.with_test(
        Given(recording, trials, kinematics), test, test_trials, test_kinematics
    )
    outputs = [] if out is None else [check_folder(out, overwrite) / name for name in FILES]
    if save_model is not None:
        if request.is_contest:
            raise ValueError("--save-model keeps one decoder. Name it with --method.")
        outputs.append(check_file(save_model, overwrite, "--save-model"))
    scored = score_recording(request, given, outputs, fit_model=save_model is not None)
    report = functools.partial(render, scored.record, scored.outcomes, scored.timeline)
    result = Decoding(scored.table("scores"), scored.table("predictions"), scored.record, report)
    if out is not None:
        result.save(out, overwrite=overwrite)
    if scored.model is not None:
        scored.model.save(outputs[-1])
    return result


@dataclass(frozen=True)
class Scored:
    """One recording's results. Nothing in it holds the signal."""

    record: dict[str, Any]
    outcomes: dict[str, Outcome]
    pairs: Differences
    timeline: pd.DataFrame
    model: Method | None

    def table(self, name: str) -> pd.DataFrame:
        """Return the ``scores`` or ``predictions``; those of a contest have a ``method`` column."""
        tables = {method: getattr(outcome, name) for method, outcome in self.outcomes.items()}
        return stacked(tables, "method") if "methods" in self.record else tables.popitem()[1]


def score_recording(
    request: Request,
    given: Sequence[Given],
    outputs: Sequence[Path] = (),
    *,
    fit_model: bool = False,
    admit: Callable[[Session], None] | None = None,
) -> Scored:
    """Read a recording, and perhaps a test recording, and score each method that applies.

    ``outputs`` are checked against the files that are read. ``admit`` sees the recording before
    the slow part, and may raise.
    """
    reading, heard = request.reading, list[str]()
    with noting(heard):
        for one in given:
            refuse_folder(one.recording)
        opened = [
            open_recording(registered(recording, reading), trials, kinematics, reading)
            for recording, trials, kinematics in given
        ]
        code = [
            name.rpartition(":")[0] for name in request.methods.values() if isinstance(name, str)
        ]
        check_apart(outputs, [*code, *(file for one in opened for file in one.files)])
        plan = make_plan(request, given, opened)
        for method in plan.methods.values() if fit_model else ():
            method.check_savable()
        reserve_memory(opened, plan)
        sessions = [load(one, reading, request.strict) for one in opened]
        del opened
        if admit is not None:
            admit(sessions[0])
        sessions = [look_first(session, plan) for session in sessions]
        designs = make_designs(sessions, plan)
        outcomes, pairs = score_designs(with_official_split(designs, plan), sessions, plan)
        name = next(iter(outcomes))
        model = plan.methods[name].fit(designs[name]) if fit_model else None
    plan.notes += heard
    record = make_record(plan, describe_inputs(given, sessions, designs[name]), outcomes, pairs)
    return Scored(record, outcomes, pairs, timeline(sessions, designs[name]), model)
