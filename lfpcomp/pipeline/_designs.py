"""From screened recordings to each method's design, with training and test kept apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import MissingData
from ..io import count, fingerprint, same_samples
from ..methods import Design, Method, screen
from ..methods.targets import trainable
from ..screening import BURST_DB, find_bursts
from ..session import Session
from ._plan import PART, Plan, note_ignored

_FEWEST_SECONDS = 8.0
_NOTABLE_BURSTS = 0.01  # of the recording


def look_first(session: Session, plan: Plan) -> Session:
    """Screen the channels, and note the bursts that the array shares or make them gaps."""
    fields = [method for method in plan.methods.values() if plan.source_of(method) == "field"]
    if not fields:
        return session
    keeps = {bool(method.keep_flagged) for method in fields}
    if any(keeps) and (flagged := session.provenance.get("marked_as_flagged")):
        info = session.need("raw").info  # a folder's reader has marked them in this copy
        info["bads"] = [name for name in info["bads"] if name not in flagged]
    sound = screen(session, keep_flagged=any(keeps))
    session = sound if len(keeps) == 1 else session  # methods that disagree each screen it anew
    if sound.kind != "field" or sound.sfreq < 250 or len(sound.channels) < 4:
        if plan.options.mask_bursts:
            raise MissingData(
                "--mask-bursts needs four field potentials at 250 Hz or more. Leave it out."
            )
        return session
    bursts = find_bursts(sound)
    share = float(np.diff(bursts).sum() / np.diff(session.segments).sum())
    session = replace(session, provenance=session.provenance | {"burst_share": share})
    finding = (
        f"{session.name}: for {share:.0%} of the time, most electrodes share bursts of "
        f"{BURST_DB:g} dB or more at 75-225 Hz, as chewing or other muscle can make them."
    )
    if plan.options.mask_bursts:
        plan.notes.append(f"{finding} Those times were left out.")
        return replace(session, gaps=np.vstack([session.gaps, bursts]))
    if share >= _NOTABLE_BURSTS:
        plan.notes.append(f"{finding} They were kept; --mask-bursts leaves them out.")
    return session


def subject_of(session: Session) -> str | None:
    """Return who was recorded, or None if nothing says."""
    unknown = session.provenance.get("unknown_subject") or session.subject == Session.subject
    return None if unknown else session.subject


def check_test_recording(training: Session, test: Session, plan: Plan) -> bool:
    """Refuse a test recording that repeats the training one. Tell whether both are one signal.

    One signal with two tables is sound if they cover different times.
    """
    subjects = subject_of(training), subject_of(test)
    if all(subjects) and subjects[0] != subjects[1]:
        plan.warnings.append(
            f"The decoder was trained on subject {subjects[0]} and tested on {subjects[1]}, whose "
            "channels share only their names."
        )
    prints = fingerprint(training), fingerprint(test)
    if not same_samples(*prints):
        return False
    column = "onset" if plan.target == "direction" else "time"
    times = [session.need(PART[plan.target])[column].dropna() for session in (training, test)]
    one_clock = np.mean(_distance(prints[0].times, prints[1].times) < 0.005) > 0.5
    if not one_clock or np.mean(_distance(*times) < 0.5) > 0.1:
        raise ValueError(
            f"The test data is also training data: {test.name} holds samples of {training.name}. "
            "Give --test another recording, or the same file with a table of other times."
        )
    return True


def _distance(trained: ArrayLike, tested: ArrayLike) -> np.ndarray:
    """Return the seconds from each tested time to the nearest trained one."""
    known, times = np.unique(trained), np.asarray(tested)
    return np.abs(known[pd.Index(known).get_indexer(times, "nearest")] - times)


def make_designs(sessions: Sequence[Session], plan: Plan) -> dict[str, Design]:
    """Return the design of each method that applies. The others leave the plan."""
    one_signal = len(sessions) > 1 and check_test_recording(sessions[0], sessions[1], plan)
    designs = {}
    for name, method in list(plan.methods.items()):
        try:
            design = _design(method, sessions, plan)
            designs[name] = _without_overlap(design, plan) if one_signal else design
        except MissingData as reason:
            plan.skip(name, reason)
    unused = [
        n for n, design in designs.items() if not np.size(getattr(design.recipe, "bands", []))
    ]
    note_ignored("bands", unused, plan)
    unfiltered = [n for n, design in designs.items() if design.recipe.source != "field"]
    note_ignored("mains", unfiltered, plan)
    return designs


def _design(method: Method, sessions: Sequence[Session], plan: Plan) -> Design:
    design = method.design(sessions[0], test=sessions[1:])
    for number, session in enumerate(sessions if plan.target == "trajectory" else ()):
        seconds = (design.rows["recording"] == number).sum() * design.recipe.step
        if seconds < _FEWEST_SECONDS:
            raise MissingData(
                f"{session.name} has {seconds:.1f} s of signal with kinematics, and needs "
                f"{_FEWEST_SECONDS:g} s. Give a longer recording, or check the table's clock."
            )
        if method is next(iter(plan.methods.values())):
            plan.notes.append(
                f"{session.name}: {seconds:,.1f} of {session.duration:,.1f} s were used. The rest "
                "lacks kinematics, or is too near a gap or the start."
            )
    return design


def _without_overlap(design: Design, plan: Plan) -> Design:
    """Leave out the test rows whose window shares samples with a training row's."""
    times = design.rows["onset" if plan.target == "direction" else "time"].to_numpy(float)
    near = _distance(times[design.training], times) < np.ptp(design.recipe.span) - 1e-9
    overlapping = near & design.rows["test"].to_numpy(bool)
    if not overlapping.any():
        return design
    if overlapping.sum() == design.rows["test"].sum():
        raise MissingData("Every test window overlaps a training one. Shorten --window.")
    plan.notes.append("Test rows whose window overlaps a training row's were not scored.")
    return design.take(~overlapping)


def with_official_split(designs: dict[str, Design], plan: Plan) -> dict[str, Design]:
    """Hold out a recording's own test trials if that was asked, or else say that they were not."""
    rows = next(iter(designs.values())).rows
    n_test = int(_official_test(rows).sum())
    if not plan.options.official_split:
        if 0 < n_test < len(rows) and not rows["test"].any():
            plan.warnings.append(
                f"The recording's own {count(n_test, 'test trial')} were pooled with its training "
                "trials, so this score cannot be set beside published ones. --official-split "
                "keeps them apart."
            )
        return designs
    if not 0 < n_test < len(rows):
        raise MissingData(
            '--official-split needs a column "split" of the trials, with "train" and "test". '
            "Add one, or leave the option out."
        )
    return {name: _split(design, plan) for name, design in designs.items()}


def _official_test(rows: pd.DataFrame) -> np.ndarray:
    split = rows.get("split", pd.Series("", rows.index))
    return (split.astype(str).str.strip().str.lower() == "test").to_numpy()


def _split(design: Design, plan: Plan) -> Design:
    held = _official_test(design.rows)
    marked = replace(design, rows=design.rows.assign(test=held))
    kept = np.r_[trainable(design.y, np.flatnonzero(~held)), np.flatnonzero(held)]
    if len(set(design.y[kept[: -held.sum()]])) < 2:
        raise MissingData("The official training trials hold fewer than two directions.")
    return _without_overlap(marked.take(kept), plan)
