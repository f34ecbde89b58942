"""Any methods on the same folds, over one recording or several."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import DataWarning
from ..evaluation.pairs import pair_tests
from ..io import Recording, Table, fingerprint, listing, same_samples
from ..session import Session
from ._plan import Given, Request
from ._record import plain, stacked
from ._report import render_comparison
from .destinations import COMPARISON_FILES, FILES, check_folder, check_unread
from .output import Comparison
from .recordings import each_recording
from .run import Scored, score_recording

_SHARED_KEYS = ("format_version", "method", "target", "protocol", "seed", "versions", "commit")


def compare(
    methods: Mapping[str, Any] | Sequence[Any] | str,
    recordings: Recording | Sequence[Recording],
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
    **options: Any,
) -> Comparison:
    """Score any methods on the same trials or times and the same folds, and test each pair.

    Each recording is trained on and scored by itself. A method that does not apply is named and
    skipped. So is one of several recordings that cannot be used, or that repeats another's samples.

    Parameters
    ----------
    methods : dict or list
        Whatever :func:`decode` takes as a method. A dict's keys name them in the results.
    recordings : path, recording, or list of them
        One recording; several that carry their own tables; a data set's name; or a folder that
        :func:`lfpcomp.io.read_sessions` reads.
    trials, kinematics, test, test_trials, test_kinematics : optional
        As in :func:`decode`, for one recording only.
    strict, seed, out, overwrite, **options
        As in :func:`decode`. An option changes every method that has such a setting.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> mine = lfpcomp.methods.Regressor(RandomForestRegressor())  # doctest: +SKIP
    >>> result = lfpcomp.compare({"mine": mine, "flint": "flint"}, "study/")  # doctest: +SKIP
    >>> result.tests  # doctest: +SKIP
    """
    request = replace(Request.of(methods, strict, seed, options), is_contest=True)
    folder = None if out is None else check_folder(out, overwrite, FILES + COMPARISON_FILES)
    outputs = [folder / name for name in FILES + COMPARISON_FILES] if folder else []
    left_out: list[str] = []
    sources, reading = each_recording(recordings, request.reading, strict, left_out)
    if len(sources) > 1 and any(part is not None for part in (trials, kinematics, test)):
        raise ValueError(
            "--trials, --kinematics and --test go with one recording. Give several as a folder "
            "with recordings.csv, or as sessions from lfpcomp.read_session."
        )
    for source in sources:
        check_unread(outputs, getattr(source, "provenance", {}).get("checksums", {}).values())
    given = [
        Given.with_test(Given(source, trials, kinematics), test, test_trials, test_kinematics)
        for source in sources
    ]
    scored = _score_each(replace(request, reading=reading), given, outputs, left_out)
    record = _record(scored, left_out)
    scores, predictions = (
        stacked({name: one.table(kind) for name, one in scored.items()}, "recording")
        for kind in ("scores", "predictions")
    )
    for table in (scores, predictions):
        table.insert(0, "method", table.pop("method"))
    subjects = {name: one.record["inputs"]["recording"]["subject"] for name, one in scored.items()}
    scores.insert(2, "subject", scores["recording"].map(subjects))
    parts = {name: (one.outcomes, one.timeline) for name, one in scored.items()}
    report = functools.partial(render_comparison, record, parts)
    result = Comparison(scores, predictions, record, report)
    if out is not None:
        result.save(out, overwrite=overwrite)
    return result


def _score_each(
    request: Request, given: list[list[Given]], outputs: list[Path], left_out: list[str]
) -> dict[str, Scored]:
    """Score one recording at a time, so that only one is in memory. ``left_out`` is added to."""
    if len(given) == 1:
        only = score_recording(request, given[0], outputs)
        return {only.record["inputs"]["recording"]["name"]: only}
    scored, seen, errors = dict[str, Scored](), _SeenSamples(), []
    for number, recording in enumerate(given, 1):
        try:
            one = score_recording(request, recording, outputs, admit=seen.check)
        except (ValueError, OSError, MemoryError) as error:
            errors.append(error)
            left_out.append(f"Left out {_name(recording[0].recording, number)}: {error}")
            continue
        name = one.record["inputs"]["recording"]["name"]
        name = f"{name} ({number})" if name in scored else name
        scored[name] = one
        seen.keep_last(name)
        # An accuracy cannot be averaged with an r, so the first recording settles the target.
        request = replace(request, options=replace(request.options, target=one.record["target"]))
    if not scored:
        raise errors[0]
    for sentence in left_out[len(left_out) - len(errors) :]:
        warnings.warn(sentence, DataWarning, stacklevel=3)
    return scored


class _SeenSamples:
    """The fingerprints of the recordings that have been scored."""

    def __init__(self) -> None:
        self._kept: dict[str, Any] = {}
        self._last: Any = None

    def check(self, session: Session) -> None:
        """Raise if a recording repeats one that was kept."""
        self._last = fingerprint(session)
        for name, other in self._kept.items():
            if same_samples(self._last, other):
                raise ValueError(f"It holds the same samples as {name}, which cannot count twice.")

    def keep_last(self, name: str) -> None:
        """Remember the last one checked. One that fails later must not keep out its sound copy."""
        self._kept[name] = self._last


def _name(recording: Recording, number: int) -> str:
    if isinstance(recording, str | Path):
        return str(recording)
    name = getattr(recording, "name", Session.name)
    return f"recording {number}" if name == Session.name else name


def _record(scored: Mapping[str, Scored], left_out: list[str]) -> dict[str, Any]:
    records = {name: one.record for name, one in scored.items()}
    first = next(iter(records.values()))
    tests = pair_tests([one.pairs for one in scored.values()])
    record: dict[str, Any] = {key: first[key] for key in _SHARED_KEYS} | {
        "tests": plain(tests.to_dict("records")),
        "warnings": left_out,
        "notes": [],
        "recordings": records,
    }
    subjects = {one["inputs"]["recording"]["subject"] for one in records.values()}
    if len(records) > 1 and (None in subjects or len(subjects) > 1):
        who = (
            "whose subjects are not all known"
            if None in subjects
            else f"of subjects {listing(sorted(subjects))}"
        )
        record["notes"].append(
            f"The tests average over {len(records)} recordings {who}. No decoder was trained on "
            "more than one, and the tests say nothing of other subjects."
        )
    return record
