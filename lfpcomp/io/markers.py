"""Tell which motion-capture marker is which, and check that they move like a body."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..features.arm import body_centred

_PLACES = {
    "sho": "SHO", "elb": "ELB", "wri": "WRI", "ind": "IND", "lit": "LIT", "pinky": "LIT",
    "thumb": "THUMB",
}  # fmt: skip
_SPELLED = re.compile(rf"(?<![a-z])(l|r)(?:eft|ight)?[ _-]?({'|'.join(_PLACES)})", re.I)
_SHORT = re.compile("([LR])(SHO|ELB|WRI|IND|LIT)")


def standard_name(label: str) -> str:
    """Return a label such as ``Monkey:LWristOut`` as ``LWRI``; empty if it is of no use."""
    match = _SPELLED.search(label) or _SHORT.search(label)
    if not match or "exp" in label.lower():  # the experimenter is tracked too
        return ""
    return match[1].upper() + _PLACES[match[2].lower()]


def name_markers(
    points: np.ndarray, labels: Sequence[str], notes: list[str]
) -> dict[str, np.ndarray]:
    """Return the markers, shape (markers, samples, 3), under their standard names and in metres."""
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if name := standard_name(label):
            groups.setdefault(name, []).append(index)
    # Markers on the two sides of a joint differ in name. Two of one name cannot be told apart.
    own = [labels[i].rpartition(":")[2].upper() for group in groups.values() for i in group]
    if len(labels) > len(points) or len(set(own)) < len(own) or {"LSHO", "RSHO"} - set(groups):
        raise ValueError(
            f"The names {list(labels)} do not fit the file's {len(points)} markers. Give at most "
            "one for each, in order and without repeats, including LSHO, RSHO and the reaching "
            "wrist."
        )
    notes.append(f"The {len(points)} markers are taken as {', '.join(x or '?' for x in labels)}.")
    named = {name: points[group].mean(axis=0) for name, group in groups.items()}
    for name, group in groups.items():
        if len(group) > 1:
            notes.append(f"{name} is the midpoint of {' and '.join(labels[i] for i in group)}.")
    for side in "LR":
        thumb = named.pop(side + "THUMB", None)
        if thumb is not None and side + "LIT" in named and side + "IND" not in named:
            named[side + "IND"] = thumb
            notes.append(
                "The thumb stands for the index knuckle, which offsets the wrist's angles."
            )
    width = _distance(named, "LSHO", "RSHO").median()
    if not width > 0:
        raise ValueError("The two shoulders are never tracked together. Check the markers' order.")
    unit, metres = ("m", 1.0) if width < 1 else ("cm", 0.01) if width < 40 else ("mm", 0.001)
    notes.append(f"The shoulders are {width:.3g} apart, so the markers' unit is taken as {unit}.")
    return {name: point * metres for name, point in named.items()}


def travel(markers: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Return the spread of each tracked wrist about its mean, in the markers' unit."""
    wrists = {"left": "LWRI", "right": "RWRI"}
    return {
        arm: pd.DataFrame(body_centred(markers, name)).var().sum() ** 0.5
        for arm, name in wrists.items()
        if name in markers
    }


def check_limbs(
    markers: Mapping[str, np.ndarray], arm: str, notes: list[str]
) -> tuple[list[str], list[str]]:
    """Note the limbs' lengths; return what is doubtful, and what shows the names to be wrong."""
    doubts, faults, moved = [], [], travel(markers)
    if max(moved.values()) > 2 * moved[arm]:
        doubts.append(f"The {arm} wrist moves far less than the other. Check arm=.")
    shoulder, elbow, wrist = (arm[0].upper() + place for place in ("SHO", "ELB", "WRI"))
    for a, b in (("LSHO", "RSHO"), (shoulder, elbow), (elbow, wrist)):
        if a not in markers or b not in markers:
            continue
        low, length, high = _distance(markers, a, b).quantile([0.02, 0.5, 0.98])
        notes.append(f"{a} to {b} is {100 * length:.1f} cm ({100 * low:.1f} to {100 * high:.1f}).")
        # Markers on a jacket slip. But a length that doubles is no bone's, and nor is one that
        # varies far more than the whole arm's does.
        arm_low, arm_high = _distance(markers, shoulder, wrist).quantile([0.02, 0.98])
        swapped = elbow in (a, b) and high - low > max(0.1 * low, 3 * (arm_high - arm_low))
        if length < 0.03 or length > 0.5:
            faults.append(f"{a} and {b} are {100 * length:.1f} cm apart, which fits no monkey.")
        elif swapped or high > 1.3 * low:
            wrong = swapped or high > 2 * low
            (faults if wrong else doubts).append(f"{a} and {b} do not keep their distance.")
    return doubts, faults


def _distance(markers: Mapping[str, np.ndarray], a: str, b: str) -> pd.Series:
    return pd.Series(np.linalg.norm(markers[a] - markers[b], axis=1))
