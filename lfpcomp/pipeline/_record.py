"""The record of one recording's analysis: everything that went in, and what came of it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import provenance
from ..errors import DataWarning
from ..evaluation.pairs import Differences, pair_tests
from ..io import listing
from ..methods import Design
from ..session import Session
from ._designs import subject_of
from ._outcome import Outcome
from ._plan import Given, Plan
from .output import FORMAT_VERSION

_SHARED_PARAMETERS = ("folds", "variables", "n_trials")


def make_record(
    plan: Plan, inputs: list[dict[str, Any]], outcomes: Mapping[str, Outcome], pairs: Differences
) -> dict[str, Any]:
    """Return the content of ``record.json``."""
    request, first = plan.request, next(iter(outcomes.values()))
    record = {
        "format_version": FORMAT_VERSION,
        "method": request.label,
        "target": plan.target,
        "source": first.source,
        "protocol": "strict" if request.strict else "default",
        "seed": request.seed,
        "inputs": dict(zip(("recording", "test"), inputs, strict=False)),
        "options": asdict(request.options) | asdict(request.reading),
        "parameters": first.parameters,
        "summary": first.summary,
        "warnings": [*plan.warnings, *_gathered(outcomes, "warnings")],
        "notes": list(dict.fromkeys([*plan.notes, *_gathered(outcomes, "notes")])),
        "versions": provenance.versions(),
        "commit": provenance.commit(),
    }
    if request.is_contest:
        mains = {name: outcome.summary[0] for name, outcome in outcomes.items()}
        record |= {
            "parameters": {k: v for k, v in first.parameters.items() if k in _SHARED_PARAMETERS},
            "summary": [row | {"score": f"{row['score']} ({n})"} for n, row in mains.items()],
            "tests": pair_tests([pairs]).to_dict("records"),
            "skipped": plan.skipped,
            "methods": {
                name: {"parameters": one.parameters, "summary": one.summary, "source": one.source}
                for name, one in outcomes.items()
            },
        }
    record = plain(record)
    record["parameters"]["memory_estimate_gb"] = plan.memory_gb
    return record


def _gathered(outcomes: Mapping[str, Outcome], kind: str) -> list[str]:
    """Return the notes or warnings of all the methods once, then the others with their method."""
    texts = {name: getattr(outcome, kind) for name, outcome in outcomes.items()}
    common = [t for t in next(iter(texts.values())) if all(t in each for each in texts.values())]
    return common + [f"{n}: {t}" for n, each in texts.items() for t in each if t not in common]


def stacked(tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """Return one long table, whose first column says which table each row came from."""
    return pd.concat(tables, names=[column]).reset_index(0).reset_index(drop=True)


def describe_inputs(
    given: Sequence[Given], sessions: Sequence[Session], design: Design
) -> list[dict[str, Any]]:
    """Return each recording's entry in the record, and warn of the channels that were left out."""
    entries = []
    for source, session, used in zip(given, sessions, design.about, strict=True):
        unused, spikes = used["unused"], design.recipe.source == "spikes"
        if flagged := [f"{name} ({why})" for name, why in unused.items() if why != "marked bad"]:
            message = f"{session.name}: left out the {'units' if spikes else 'channels'}"
            warnings.warn(f"{message} {listing(flagged)}.", DataWarning, stacklevel=3)
        paths = [str(item) if isinstance(item, str | Path) else None for item in source]
        entry: dict[str, Any] = {
            "name": session.name,
            "subject": subject_of(session),
            **dict(zip(("path", "trials_path", "kinematics_path"), paths, strict=True)),
            "checksums": session.provenance["checksums"],
            "simulated": bool(session.provenance.get("simulated")),
            "signal": "spikes" if spikes else session.signal,
            "seconds": session.duration,
            "dropped_channels": unused,
            "not_neural": session.provenance.get("left_out", {}),
            "notes": list(dict.fromkeys([*session.notes, *used["notes"]])),
        }
        if spikes:
            entry["n_units"] = len(used["inputs"])
        else:
            entry |= {"sfreq": session.sfreq, "channels": used["inputs"]}
            entry["burst_share"] = session.provenance.get("burst_share")
        if design.recipe.target == "direction":
            counts = session.need("trials")["direction"].value_counts().sort_index()
            entry["trials_by_direction"] = {f"{degrees:g}": n for degrees, n in counts.items()}
        entries.append(entry)
    return entries


def plain(value: Any) -> Any:
    """Return the value as strict JSON would hold it: None for NaN, and text for an estimator."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else " ".join(str(value).split())
