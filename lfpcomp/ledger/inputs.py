"""Find what a run starts from: a study by its name, and a data set's sessions."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .. import datasets
from ..errors import DataWarning
from ..evaluation.runner import default_execution, run_jobs
from ..io import fingerprint, read_sessions, same_samples
from ..session import AnySession, LazySession, Session
from ..studies.published import PAPERS
from ..studies.study import Study
from .results import current_profile

STUDIES = (*PAPERS, "look", "audit", "comparison")

Source = str | Path | AnySession | Sequence[AnySession]


def get_study(name: str) -> Study:
    """Return the study of that name, with its measures."""
    if name not in STUDIES:
        raise ValueError(f"No study is called {name!r}. Choose from {', '.join(STUDIES)}.")
    study, measures = (
        import_module(f"lfpcomp.studies.{name}").STUDY,
        f"lfpcomp.studies.{name}.measures",
    )
    if find_spec(measures):
        return replace(study, measures=import_module(measures).MEASURES)
    return study


def members(dataset: object) -> list[str]:
    """Return the registered data sets that a name such as ``"a+b"`` joins; none for all else."""
    names = dataset.split("+") if isinstance(dataset, str) else []
    return list(dict.fromkeys(names)) if all(n in datasets.REGISTRY for n in names) else []


def load_sessions(
    study: str, dataset: Source = "simulated", *, profile: str | None = None, seed: int = 0
) -> list[AnySession]:
    """Return the sessions that :func:`run_study` would analyse for these arguments."""
    definition = get_study(study)
    if isinstance(dataset, Session | LazySession):
        return [dataset]
    if not isinstance(dataset, str | Path):
        if not dataset:
            raise ValueError("The list of sessions is empty. Give at least one.")
        return _counted_once(list(dataset))
    if dataset in definition.simulations:
        settings = definition.settings[current_profile(profile)]
        return list(definition.simulations[str(dataset)](settings, seed))
    if names := members(dataset):
        return [session for name in names for session in datasets.load(name)]
    if Path(dataset).exists():
        return _counted_once(list(read_sessions(dataset)))
    known = ", ".join([*definition.simulations, *datasets.REGISTRY])
    raise ValueError(f"{str(dataset)!r} is neither a data set nor a file. Choose from {known}.")


def _counted_once(sessions: list[AnySession]) -> list[AnySession]:
    """Leave out, with a warning, each real recording that repeats an earlier one's samples."""
    if len(sessions) < 2 or any(session.provenance.get("simulated") for session in sessions):
        return sessions
    with default_execution():
        prints = run_jobs(_fingerprint, [{"session": session} for session in sessions])
    kept: list[int] = []
    for number, mine in enumerate(prints):
        twins = (k for k in kept if mine and prints[k] and same_samples(mine, prints[k]))
        if (twin := next(twins, None)) is None:
            kept.append(number)
        else:
            names = sessions[number].name, sessions[twin].name
            message = "{} holds samples of {}, and is left out so that they count once."
            warnings.warn(message.format(*names), DataWarning, stacklevel=3)
    return [sessions[number] for number in kept]


def _fingerprint(session: AnySession) -> Any:
    try:
        return fingerprint(session.open())
    except Exception:  # a damaged file is reported when the run describes it
        return None
