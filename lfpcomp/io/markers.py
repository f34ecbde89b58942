"""Tell which motion-capture marker is which, and check that they move like a body."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from ..features.arm import body_centred

_PLACES = {
    "sho": "SHO", "elb": "ELB", "wri": "WRI", "ind": "IND", "lit": "LIT", "pinky": "LIT",
    "thumb": "THUMB",
}  # fmt: skip
_SPELLED = re.compile(rf"(?<![a-z])(l|r)(?:eft|ight)?[ _-]?({'|'.join(_PLACES)})", re.I)
_SHORT = re.compile("([LR])(SHO|ELB|WRI|IND|LIT)")
_PERSON = re.compile("exp|human|person", re.I)  # the experimenter is tracked too
#: As shares of a bone's length: a change in one frame that no limb makes, and a wrong length.
_JUMP, _WRONG = 0.15, 0.25
_MARGIN_FRAMES, _MOST_MISPLACED = 3, 1 / 3


def standard_name(label: str) -> str:
    """Return a label such as ``Monkey:LWristOut`` as ``LWRI``; empty if it is of no use."""
    match = _SPELLED.search(label) or _SHORT.search(label)
    if not match or _PERSON.search(label):
        return ""
    return match[1].upper() + _PLACES[match[2].lower()]


def name_markers(
    points: np.ndarray, labels: Sequence[str], notes: list[str]
) -> dict[str, np.ndarray]:
    """Return the markers, shape (markers, samples, 3), under their standard names and in metres."""
    groups: dict[str, list[int]] = {}
    others = _other_bodies(points, labels, notes)
    for index, label in enumerate(labels):
        if (name := standard_name(label)) and label.rpartition(":")[0] not in others:
            groups.setdefault(name, []).append(index)
    # Markers on the two sides of a joint differ in name. Two of one name cannot be told apart.
    bare = [labels[i].rpartition(":")[2].upper() for group in groups.values() for i in group]
    if len(labels) > len(points) or len(set(bare)) < len(bare) or {"LSHO", "RSHO"} - set(groups):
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


def _other_bodies(points: np.ndarray, labels: Sequence[str], notes: list[str]) -> set[str]:
    """Return the prefixes, as in ``Taro:LSHO``, of bodies far broader than the narrowest one."""
    bodies: dict[str, dict[str, np.ndarray]] = {}
    for label, point in zip(labels, points, strict=False):
        bodies.setdefault(label.rpartition(":")[0], {})[standard_name(label)] = point
    widths = {
        prefix: _distance(body, "LSHO", "RSHO").median()
        for prefix, body in bodies.items()
        if {"LSHO", "RSHO"} <= set(body)
    }
    people = {prefix for prefix, width in widths.items() if width > 1.4 * min(widths.values())}
    notes += [f"{prefix} has far broader shoulders, so is taken as a person." for prefix in people]
    return people


def mask_misplaced(
    markers: Mapping[str, np.ndarray], arm: str, notes: list[str]
) -> dict[str, np.ndarray]:
    """Return the markers with NaN wherever the tracker put one, or one nearer the trunk, astray."""
    shoulder, elbow, wrist, *knuckles = (
        arm[0].upper() + place for place in ("SHO", "ELB", "WRI", "IND", "LIT")
    )
    beyond = {  # each bone, and the markers that cannot be trusted while it has a wrong length
        ("LSHO", "RSHO"): list(markers),
        (shoulder, elbow): [elbow, wrist, *knuckles],
        (elbow, wrist): [wrist, *knuckles],
        **{(wrist, knuckle): [knuckle] for knuckle in knuckles},
    }
    masked = {name: point.copy() for name, point in markers.items()}
    for (a, b), names in beyond.items():
        if a in masked and b in masked and (astray := _astray(masked, a, b)).any():
            notes.append(f"{b} jumps away from {a} in {astray.sum()} frames, which are left out.")
            for name in set(names) & set(masked):
                masked[name][astray] = np.nan
    return masked


def _astray(markers: Mapping[str, np.ndarray], a: str, b: str) -> np.ndarray:
    """Tell in which frames a bone has jumped to a wrong length.

    Markers in a wrong order give wrong lengths too, but smoothly, and are left to be refused.
    """
    astray, length = np.zeros(len(markers[a]), bool), _distance(markers, a, b).dropna()
    usual = length.median()
    steps = np.linalg.norm(np.diff(markers[b] - markers[a], axis=0, prepend=np.nan), axis=1)
    jumps = (length.diff().abs() > _JUMP * usual) | (steps[length.index] > 2 * _WRONG * usual)
    wrong = (length - usual).abs() > _WRONG * usual
    astray[length.index] = wrong.groupby(jumps.cumsum()).transform("mean") > 1 / 3
    if astray.sum() > _MOST_MISPLACED * len(length):  # too common to be an accident
        astray[:] = False
    return maximum_filter1d(astray, 2 * _MARGIN_FRAMES + 1)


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
