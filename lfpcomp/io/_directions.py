"""Turn what a lab calls a direction into degrees: angles, words, tags, codes, targets' places."""

import re

import numpy as np

from ._cells import Cells, clean, from_columns
from ._tables import agreed_unit
from ._text import count, listing, tally, words
from .options import ReadOptions

_SIDES = {
    1 + 0j: "right rightward rightwards east",
    1j: "up upward upwards upper top forward forwards north",
    -1 + 0j: "left leftward leftwards west",
    -1j: "down downward downwards lower bottom backward backwards south",
}
_SIDE_OF = {word: side for side, names in _SIDES.items() for word in names.split()}
_COMPOUND = re.compile("(up|down|upper|lower|top|bottom|north|south)(left|right|east|west)")
_COMPASS = dict(zip("e ne n nw w sw s se".split(), range(0, 360, 45), strict=True))
_INITIALS = dict(zip("r ur u ul l dl d dr".split(), range(0, 360, 45), strict=True))
_LIMBS = {"hand", "arm", "wrist", "foot", "leg"}
_NUMBER = re.compile(r"(?:(?<![a-z\d])-)?\d+(?:\.\d+)?")
_HOW = "Say what each stands for, as in --directions"


def _parts(label: str) -> list[str]:
    split = [m.groups() if (m := _COMPOUND.fullmatch(word)) else [word] for word in words(label)]
    return [part for word in split for part in word]


def angle_of(label: str) -> float | None:
    """Return the degrees that a label's words name, in any order; NaN if they contradict."""
    parts = _parts(label)
    named = [(w, after) for w, after in zip(parts, [*parts[1:], ""], strict=False) if w in _SIDE_OF]
    moved = [pair for pair in named if pair[1] not in _LIMBS] or named  # "left hand/up" is up
    sides = {_SIDE_OF[word] for word, _ in moved}
    if not sides:
        # A lone letter counts only as a whole tag: "Stimulus/S 1" is not south.
        found = [_COMPASS[tag] for tag in map(clean, label.split("/")) if tag in _COMPASS]
        return float(found[0]) if len(found) == 1 else None
    if any(-side in sides for side in sides):
        return np.nan
    return float(np.angle(sum(sides), deg=True) % 360)


def directions(
    cells: Cells, column: int, options: ReadOptions, notes: list[str], events: bool = False
) -> np.ndarray:
    """Return each row's direction in degrees, from 0 up to 360; NaN where it has none.

    ``events`` says that the labels are a recording's own marks, most of which may be no trials.
    """
    labels = cells.texts(column)
    distinct = [label for label in dict.fromkeys(labels) if label]
    if options.directions:
        known = _given(cells.name, distinct, options)
    elif known := _worded(cells.name, distinct, events):
        notes.append("Directions are words: right or east is 0°, and up, forward or north 90°.")
    else:
        values = _numbers(cells, column, labels, events)
        unit = agreed_unit(cells, column, options.direction_unit, "--direction-unit")
        coded = any(label.startswith(("Stimulus/", "Response/", "Code ")) for label in distinct)
        # Two or three odd numbers are angles only where the header says so.
        said = not events and re.search("dir|angle|deg", clean(cells.header[column]))
        seen = np.unique(values[np.isfinite(values)])
        coded |= not said and 1 < len(seen) < 4 and not _regular(seen)
        return _wrapped(_degrees(cells.name, values, unit, coded, notes))
    return _wrapped(np.array([known.get(label, np.nan) for label in labels]))


def _wrapped(degrees: np.ndarray) -> np.ndarray:
    return np.round(degrees % 360, 3) % 360 + 0.0


def plain(label: str) -> str:
    """Return a label as it is compared with an option: 769.0 is 769, and ``S  1`` is ``s1``."""
    return re.sub(r"(?<=\d)\.0+$", "", clean(label)).replace(" ", "")


def _given(name: str, labels: list[str], options: ReadOptions) -> dict[str, float]:
    given = {plain(key): degrees for key, degrees in (options.directions or {}).items()}
    known = {}
    for label in labels:
        whole = plain(label)
        keys = [whole, *whole.split("/"), re.sub("^(stimulus/s|code)", "", whole)]
        if found := [given[key] for key in keys if key in given]:
            known[label] = found[0]
    if not known:
        raise ValueError(
            f"{name}: --directions names {listing(options.directions or ())}, but the labels are "
            f"{listing(labels)}. Correct the option."
        )
    return known


def _worded(name: str, labels: list[str], events: bool) -> dict[str, float]:
    known = {label: angle for label in labels if (angle := angle_of(label)) is not None}
    letters = {label: _INITIALS.get(clean(label)) for label in labels if len(label) <= 2}
    if not known and len(letters) > 1 and None not in letters.values():
        known = {label: float(angle or 0) for label, angle in letters.items()}
    used = {part.removesuffix("s") for label in known for part in _parts(label)}
    if "forward" in used:  # else "back" is a return to the centre
        known |= {label: 270.0 for label in labels if clean(label) == "back"}
    unclear = [label for label, angle in known.items() if np.isnan(angle)]
    if used & {"up", "down", "upward", "downward"} and used & {"forward", "backward"}:
        unclear = list(known)  # reaches in three dimensions
    if unclear:
        raise ValueError(
            f"{name}: {listing(unclear)} cannot be placed on one circle of directions. "
            f"{_HOW} '{unclear[0]}=90'."
        )
    if known and not events:  # a table may give some rows in degrees
        numbers = {label: float(label) for label in labels if _NUMBER.fullmatch(label)}
        known |= {label: n for label, n in numbers.items() if n % 22.5 == 0 or n % 30 == 0}
    return known


def _numbers(cells: Cells, column: int, labels: list[str], events: bool) -> np.ndarray:
    """Return the number in each label: the cell itself, or that of ``target 3`` or ``dir/90``."""
    numbered = [label for label in labels if re.search(r"\d", label)]
    only = from_columns(cells.name, {"": numbered})
    if not any(labels) or (only.holds_numbers(0) and not events):
        kept = np.array([bool(re.search(r"\d", label)) for label in labels], bool)
        values = np.full(len(labels), np.nan)
        values[kept] = cells.take(kept).numbers(column)
        return values
    tags = {
        label: [t for t in clean(label).split("/") if re.search(r"\d", t)] for label in numbered
    }
    stems = {_NUMBER.sub("#", "/".join(found)) for found in tags.values()}
    if len(stems) != 1 or min(stems).count("#") != 1:
        first = next(filter(None, labels))
        raise ValueError(
            f"{cells.name}: no direction is known for {tally(filter(None, labels))}. "
            f"{_HOW} '{first}=0'; other labels are then dropped."
        )
    found = {label: float(_NUMBER.findall(tag[0])[0]) for label, tag in tags.items()}
    return np.array([found.get(label, np.nan) for label in labels])


def _regular(seen: np.ndarray) -> bool:
    """Tell whether numbers are multiples of 15 or 22.5, as most targets' angles are."""
    return np.abs(seen).max() <= 720 and any(
        (np.abs(seen - step * np.round(seen / step)) <= 0.5).all() for step in (15, 22.5)
    )


def _like_degrees(seen: np.ndarray) -> bool:
    """Tell whether whole numbers lie round a circle as targets do, and as codes seldom do."""
    if _regular(seen):
        return True
    if np.abs(seen).max() > 360 or not (seen % 50).any():
        return False
    angles = np.unique(seen % 360)
    apart = np.diff(angles, append=angles[0] + 360)
    round_circle = apart.max() <= 180 and (apart.min() >= 10 or len(angles) > 24)
    return bool(round_circle or (apart.max() <= 270 and apart.min() >= 20))


def _degrees(
    name: str, values: np.ndarray, unit: str | None, coded: bool, notes: list[str]
) -> np.ndarray:
    seen = np.unique(values[np.isfinite(values)])
    whole = bool((seen == seen.round()).all())
    if unit is None and len(seen) > 1:
        span = f"{name}: the directions run from {seen[0]:.6g} to {seen[-1]:.6g}, which looks like"
        if not whole and np.abs(seen).max() <= 6.3:
            raise ValueError(
                f"{span} radians, not degrees. Set --direction-unit rad, or --direction-unit deg."
            )
        if whole and (coded or np.abs(seen).max() <= 24 or not _like_degrees(seen)):
            raise ValueError(
                f"{span} target numbers or trigger codes ({listing(f'{n:g}' for n in seen)}), not "
                f"degrees. {_HOW} {seen[0]:g}=0 {seen[1]:g}=90; or set --direction-unit index if "
                "they count evenly round the circle, or --direction-unit deg."
            )
        if whole and not _regular(seen):
            notes.append(
                f"The directions {listing(f'{n:g}' for n in seen)} were taken as degrees. If they "
                "are codes, say what each stands for with --directions."
            )
    if unit == "index" and len(seen):
        if not whole:
            raise ValueError(f"{name}: target numbers must be whole. Check --direction-unit.")
        stride = np.gcd.reduce(np.diff(seen).astype(int)) or 1  # codes may go 10, 20, 30
        n_targets = int((seen[-1] - seen[0]) / stride + 1)
        notes.append(
            f"Target {seen[0]:g} was taken as 0°, and each next one {360 / n_targets:g}° further, "
            f"for {count(n_targets, 'target')}."
        )
        return (values - seen[0]) / stride * 360 / n_targets
    if unit == "rad":
        values = np.degrees(values)
        nearest = 7.5 * np.round(values / 7.5)  # 0.79 is 45 degrees, written short
        return np.where(np.abs(values - nearest) < 0.3, nearest, values)
    return values


def target_angles(targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each target's degrees from the centre, to 5°, and which targets are the centre.

    ``targets`` has shape (trials, 2), with NaN for a trial that has none.
    """
    points = targets[:, 0] + 1j * targets[:, 1]
    places = np.unique(points[np.isfinite(points)])
    if len(places) < 2:
        return np.full(len(points), np.nan), np.zeros(len(points), bool)
    centre = _centre(places)
    central = np.abs(points - centre) < 0.1 * np.abs(places - centre).max()
    return 5 * np.round(np.angle(points - centre, deg=True) / 5), central


def _centre(places: np.ndarray) -> complex:
    def unevenness(centre: complex, itself: bool) -> float:
        radii = np.abs(places - centre)
        radii = radii[radii >= 0.1 * radii.max()] if itself else radii
        return float(radii.std() / radii.mean()) if len(radii) > 1 else np.inf

    if 0 in places and unevenness(0, True) < 0.05:
        return 0
    # The centre of the circle through the targets, which stays put if one is never shown.
    away = places - places.mean()
    squares = np.abs(away) ** 2
    x, y = np.linalg.lstsq(2 * np.c_[away.real, away.imag], squares - squares.mean())[0]
    fitted = places.mean() + x + 1j * y
    if unevenness(fitted, False) < 0.05:
        return fitted
    best = min(places[:2000], key=lambda place: unevenness(place, True))
    if unevenness(best, True) < 0.1:  # the centre is a target too
        return best
    inner = places[np.argmin(squares)]
    return inner if squares.min() < 0.01 * squares.max() else fitted  # several rings
