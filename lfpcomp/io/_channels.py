"""Which of a file's channels are brain? A joystick or a muscle would give the answer away."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from ._text import listing, words
from .options import ReadOptions

_LABELS = {
    "a muscle": "biceps bicep triceps tricep deltoid pectoralis trapezius brachioradialis flexor "
    "extensor fcr fcu ecr ecu edc fds fdp fdi apb",
    "a measure of movement": "joy joystick cursor mouse lever force grip torque gyro gyroscope "
    "accel accelerometer acceleration imu velocity speed position angle goniometer glove "
    "dataglove encoder wheel mocap kinematics manipulandum potentiometer",
    "an eye tracker": "eye gaze pupil eyetracker",
    "a trigger or a clock": "trig trigger triggers ttl sync status marker markers event events "
    "stim sti din digital photo photodiode diode reward button time timestamp timestamps counter",
    "another sensor": "mic microphone audio sound resp respiration airflow spo sao pulse pleth "
    "gsr eda temperature battery",
}
_KIND_OF = {word: kind for kind, names in _LABELS.items() for word in names.split()}
_ALSO_SHAFTS = ("sti", "spo", "sao", "eda", "mic")  # depth electrodes have such short names
_BIOSIGNALS = {"emg": "EMG", "ecg": "ECG", "ekg": "ECG", "eog": "EOG"}
_INPUTS = {"ainp", "adc", "aux", "analog", "analogue", "ain", "exg", "misc", "vdd"}
# With an axis only: alone, ACC is the cingulate, POS posterior, and HAND the cortex of the hand.
_AXIS = re.compile(
    r"(?:[lr]|left|right)?(?:(?P<what>hand|wrist|arm|elbow|finger|head|pen|stick|js|target|pos|vel"
    r"|acc|mov|kin)+\d*[xyz]|[xy](?:pos|vel|acc|hand)|v[xy])"
)
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}


def volts(unit: str) -> float | None:
    """Return a unit's size in volts, or None if it is not a voltage."""
    unit = re.sub(r"volts?$", "v", unit.strip().lower()).replace("milli", "m")
    return _VOLTS.get(re.sub("^(micro|mu|â?µ|μ|\x83ê)", "u", unit))


class Unsure(str):
    """A reason to leave a channel out that holds only while better channels are at hand."""


def by_kind(text: str) -> str | None:
    """Return why a name shows a biosignal or a spare input, which no part of the brain is named."""
    if kind := next((kind for key, kind in _BIOSIGNALS.items() if key in text.lower()), None):
        return f"labelled as {kind}"
    if _INPUTS & set(words(text)) or re.fullmatch(r"(POL |EEG )?DC ?\d\d", text):
        return Unsure("labelled as an auxiliary input")
    return None


def by_label(label: str) -> str | None:
    """Return why a channel's label shows that it is not neural, or None."""
    if (kind := by_kind(label)) or re.search("lfp|ecog|seeg", label, re.I):
        return kind
    if kind := next((_KIND_OF[word] for word in words(label) if word in _KIND_OF), None):
        return f"labelled as {kind}"
    bare = "".join(words(label))
    if bare in ("x", "y", "z"):
        return Unsure("labelled as an axis")
    return "labelled as a measure of movement" if _AXIS.fullmatch(bare) else None


@dataclass(frozen=True)
class Channels:
    """The channels to read: their rows in the file, their names, and why the rest are left out.

    ``named`` is False if the names were made up from positions. ``aliases`` maps the made-up
    name of a labelled channel, which options accept too, to its label.
    """

    rows: Sequence[int]
    names: Sequence[str]
    named: bool = True
    left_out: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()


def choose(
    labels: Sequence[str] | None,
    options: ReadOptions,
    stated: Mapping[int, str | None] | None = None,
    numbered: Sequence[str] = (),
) -> Channels:
    """Choose the neural channels, or those of ``--channels``.

    ``stated`` gives, by row, what the format's types, ids or units hold against a channel.
    ``numbered`` holds names by position, which stand in if the file has no ``labels``.
    """
    names = distinct(numbered if labels is None else labels)
    aliases = {old: new for old, new in zip(numbered, names, strict=False) if old not in names}
    doubts: dict[str, str] = {}
    against: dict[str, int] = {}  # of the channels that could be neural, how many doubts each has
    stems = [re.sub(r"\d+$", "", name).lower() for name in names]
    shafts = {stem for stem in _ALSO_SHAFTS if stems.count(stem) >= 4}
    for row, name in enumerate(names):
        labelled = None if stems[row] in shafts else by_label(name)
        reasons = [why for why in ((stated or {}).get(row), labelled) if why]
        if reasons:
            doubts[name] = min(reasons, key=lambda why: isinstance(why, Unsure))
        if all(isinstance(why, Unsure) for why in reasons):
            against[name] = len(reasons)
    if options.channels:
        kept = _asked(options.channels, names, aliases, doubts)
    else:
        fewest = min(against.values(), default=0)
        kept = {name for name in against if against[name] == fewest}
    if not kept:
        raise ValueError(
            f"No channel seems to be neural: {explained(doubts)}. If some are, name them with "
            "--channels."
        )
    notes = []
    if doubtful := {name: why for name, why in doubts.items() if name in kept}:
        because = "--channels names them" if options.channels else "there are no others"
        notes.append(f"These may not be neural, but are used as {because}: {explained(doubtful)}.")
    left_out = {n: str(doubts.get(n, "not among --channels")) for n in names if n not in kept}
    rows = [row for row, name in enumerate(names) if name in kept]
    return Channels(rows, [names[r] for r in rows], labels is not None, left_out, aliases, notes)


def explained(reasons: Mapping[str, str]) -> str:
    """List names by their reason, as in ``a, b (flat); c (noisy)``."""
    kinds = dict.fromkeys(reasons.values())
    return "; ".join(f"{listing(n for n in reasons if reasons[n] == k)} ({k})" for k in kinds)


def distinct(labels: Sequence[str]) -> list[str]:
    """Return the labels, with a number in place of an empty one and after a repeated one."""
    seen: Counter[str] = Counter()
    names = []
    for row, label in enumerate(labels):
        name = str(label) if str(label).strip() else f"ch{row + 1}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
    return names


def _asked(
    patterns: Sequence[str], names: list[str], aliases: dict[str, str], doubts: dict[str, str]
) -> set[str]:
    kept = set()
    for pattern in patterns:
        matches = [name for name in names if name == aliases.get(pattern, pattern)]
        matches = matches or [name for name in names if fnmatchcase(name.lower(), pattern.lower())]
        if not matches:
            raise ValueError(f"--channels names {pattern}, but the channels are {listing(names)}.")
        kept |= {name for name in matches if name not in doubts} or set(matches)  # E* is not EMG
    return kept
