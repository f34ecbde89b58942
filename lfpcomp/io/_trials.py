"""Which rows of a table, or which of a recording's events, are the trials."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ._cells import Cells, clean, from_columns, split_unit
from ._directions import directions, plain, target_angles
from ._tables import Clock, Table, need_column, open_table, refuse_repeats
from ._text import count, listing, tally, words
from .options import ReadOptions

ONSET = ("onset", "onsets", "movement_onset", "move_onset", "move_onset_time", "onset_time")
DIRECTION = ("direction", "directions", "target_direction", "target_angle", "target_dir", "angle")
_KINDS = {"trial_type", "type", "condition", "event", "event_type", "event_name", "phase"}
_NO_REACH = {"rest", "iti", "intertrial", "nogo"}
_MAYBE_REST = {"baseline", "catch", "fixation"}  # or kinds of reach, if their directions differ
_RETURN = re.compile(r"\b(returns?|inward|back to|to (the )?(center|centre|home))\b")
_CENTRE = re.compile(r"(?<!from )\b(center|centre|home|back)\b(?! (out|outward|to)\b)")
_FAILED = set(
    "abort aborted fail failed failure incomplete incorrect wrong error miss missed timeout bad "
    "rejected invalid unsuccessful unrewarded".split()
)
_PASSED = set(
    "success successful succeeded correct hit reward rewarded complete completed good valid "
    "ok".split()
)
_FLAGS = dict.fromkeys(_PASSED - {"reward"}, False)
_FLAGS |= dict.fromkeys([*_FAILED, "discard", "discarded", "reject", "exclude", "excluded"], True)
_OUTCOMES = {"result", "outcome", "status"}
TRUTH = {"true": True, "yes": True, "y": True, "1": True}
TRUTH |= {"false": False, "no": False, "n": False, "0": False}
# A reach may be marked several times. The first of these that the table has stands for its onset.
_PHASES = (
    {"move", "movement", "onset", "reach"},
    {"go"},
    {"cue", "instruction"},
    {"end", "offset", "stop", "reward", "feedback", "acquired"},
)
_ONE_REACH = 5.0  # seconds


def _epochs_table(table: Table | Cells, options: ReadOptions) -> Cells:
    names = [options.direction_column] if options.direction_column else [*DIRECTION, "trial_type"]
    if not options.need_directions:
        names += ONSET
    return open_table(table, "trials", names, "--direction-column", options)


def n_epochs(table: Table | None, options: ReadOptions) -> int | None:
    """Return how many epochs a table of trials describes, if one is given."""
    return None if table is None else len(_epochs_table(table, options).lines)


def for_own_table(options: ReadOptions) -> ReadOptions:
    """Return the options for a recording's own table, which is on its clock and in seconds."""
    return replace(options, time_unit=None, time_offset=0.0, drop_outside=True, frame_rate=None)


def read_events(
    name: str, labels: Sequence[str], onsets: np.ndarray, clock: Clock, options: ReadOptions
) -> pd.DataFrame:
    """Return the trials among a recording's own marks. ``onsets`` count from its first sample."""
    cells = from_columns(name, {"onset": onsets + clock.origin, "direction": labels})
    # Only its label tells a reach from any other mark, even where directions are not needed.
    options = replace(
        for_own_table(options), onset_column=None, direction_column=None, need_directions=True
    )
    trials = read_trials(cells, clock, options, events=True)
    if trials["direction"].nunique() < 2 and not options.directions:
        raise ValueError(
            f"{name} name fewer than two directions: {tally(labels)}. Say what each stands for, "
            f"as in --directions '{labels[0]}=0'."
        )
    clock.notes.append(f"{name} are the trials, each taken to mark movement onset.")
    return trials


def read_trials(
    table: Table | Cells,
    clock: Clock,
    options: ReadOptions,
    epochs: np.ndarray | None = None,
    events: bool = False,
) -> pd.DataFrame:
    """Return the trials in time order. With ``epochs`` (their onsets), a row is an epoch."""
    if epochs is None:
        names = [options.onset_column] if options.onset_column else ONSET
        cells = open_table(table, "trials", names, "--onset-column", options)
        times = {
            "onset": clock.seconds(cells, need_column(cells, names, "--onset-column"), options)
        }
        for event in ("cue", "go", "offset"):
            column = cells.find([event])
            if column is not None and cells.holds_numbers(column):
                times[event] = clock.seconds(cells, column, options)
    else:
        cells, times = _epochs_table(table, options), {"onset": epochs}
        if len(epochs) != len(cells.lines):
            raise ValueError(
                f"{cells.name} has {count(len(cells.lines), 'row')} for "
                f"{count(len(epochs), 'epoch')}. Give one row per epoch, in their order; if an "
                "array's axes were mistaken, name them with --layout."
            )
    rows = _Rows(cells, pd.DataFrame(times), clock.notes)
    column = _direction_column(cells, options, clock.notes)
    _choose(rows, column, options)
    _direct(rows, column, options, events)
    if epochs is None and not (options.where or options.directions):
        _one_row_each(rows, column)
    needed = ["onset", "direction"] if options.need_directions else ["onset"]
    rows.drop(rows.trials[needed].isna().any(axis=1), f"with no {' or '.join(needed)}")
    rows.drop(rows.trials.duplicated(["onset", "direction"]), "listed twice")
    onsets = rows.trials["onset"].to_numpy()
    outside = clock.outside(onsets)
    if outside.any() and (outside.all() or not options.drop_outside):
        raise clock.misfit(cells.name, onsets, "onset")
    rows.drop(outside, "outside the recording")
    _refuse_restart(rows)
    refuse_repeats(rows.cells, rows.trials, "onset", "--onset-column")
    return rows.trials.sort_values("onset").reset_index(drop=True)


def _refuse_restart(rows: "_Rows") -> None:
    """Raise if the onsets start again partway down, which sorting would hide.

    A table that is sorted by direction or condition also starts again. But its trials, once in
    time order, follow each other about as closely as they do in the table, and do not collide.
    """
    onsets = rows.trials["onset"].to_numpy()
    steps = np.diff(onsets)
    back = np.flatnonzero(steps < 0) + 1
    runs = np.split(rows.trials["direction"].to_numpy(), back)
    if not len(back) or min(map(len, runs)) < 5 or all(len(np.unique(run)) == 1 for run in runs):
        return
    in_order = np.diff(np.sort(onsets))
    if np.count_nonzero(in_order < steps[steps >= 0].min() / (2 * len(runs))) >= 2:
        raise ValueError(
            f"{rows.cells.name}, line {rows.cells.lines[back[0]]}: the onsets go back from "
            f"{onsets[back[0] - 1]:g} to {onsets[back[0]]:g} s, as if the clock had started again, "
            "and trials would collide. Put every onset on the recording's clock, or keep one "
            "block with --where."
        )


class _Rows:
    """The rows still in play, as cells and as trials. Whatever is dropped is counted."""

    def __init__(self, cells: Cells, trials: pd.DataFrame, notes: list[str]) -> None:
        self.cells, self.trials, self.notes = cells, trials, notes

    def drop(self, rows: Sequence[bool] | np.ndarray, why: str, noun: str = "trial") -> None:
        rows = np.asarray(rows, bool)
        if rows.all():
            raise ValueError(
                f"{self.cells.name}: no trial is left without those {why}. Check the table."
            )
        if rows.any():
            self.notes.append(f"Dropped {count(int(rows.sum()), noun)} {why}.")
            self.cells = self.cells.take(~rows)
            self.trials = self.trials[~rows].reset_index(drop=True)

    def phrases(self, direction: int | None, skip: Sequence[int] = ()) -> list[str]:
        """Return the words in each row's direction, and in the columns that say what it is."""
        kinds = [i for i, name in enumerate(self.cells.header) if split_unit(name)[0] in _KINDS]
        columns = [self.cells.texts(i) for i in {*kinds, direction} - {*skip} if i is not None]
        texts = [" ".join(row) for row in zip(*columns, strict=True)] or [""] * len(self.trials)
        return [" ".join(words(text)) for text in texts]

    def tags(self, direction: int | None, skip: Sequence[int] = ()) -> list[set[str]]:
        return [set(phrase.split()) for phrase in self.phrases(direction, skip)]


def _direction_column(cells: Cells, options: ReadOptions, notes: list[str]) -> int | None:
    """Return the column of directions; None if the targets' places, or nothing, stand in."""
    if options.direction_column:
        return need_column(cells, [options.direction_column], "--direction-column")
    if (column := cells.find(DIRECTION, "--direction-column")) is not None or _targets(cells):
        return column
    if (column := cells.find(["trial_type"])) is not None:  # BIDS
        notes.append(f"{cells.name} has no direction column, so trial_type was used.")
        return column
    return need_column(cells, DIRECTION, "--direction-column") if options.need_directions else None


def _targets(cells: Cells) -> list[int]:
    found = [cells.find([f"target_{axis}", f"target_pos_{axis}"]) for axis in "xy"]
    return [column for column in found if column is not None and None not in found]


def _choose(rows: _Rows, direction: int | None, options: ReadOptions) -> None:
    """Drop what the table itself says is no reach to a target. Options overrule it."""
    asked = []
    for name, wanted in (options.where or {}).items():
        asked.append(need_column(rows.cells, [name], "--where"))
        cells, values = rows.cells.texts(asked[-1]), set(map(plain, wanted.split(",")))
        if not values & set(map(plain, cells)):
            raise ValueError(f"--where asks for {name}={wanted}, but {name} is {tally(cells)}.")
        rows.drop([plain(c) not in values for c in cells], f"whose {name} is not {wanted}", "row")
    if options.directions and direction is not None:
        asked.append(direction)
    _drop_others(rows, direction, asked)
    if options.keep_failed:
        return
    keep = "; --keep-failed keeps them"
    failed = [bool(tags & _FAILED) and "clamp" not in tags for tags in rows.tags(direction, asked)]
    rows.drop(failed, f"tagged as failed{keep}")
    for column, name in enumerate(rows.cells.header):
        if column not in (*asked, direction):
            rows.drop(_failed(rows, column), f"that failed or were aborted, by {name!r}{keep}")


def _drop_others(rows: _Rows, direction: int | None, asked: list[int]) -> None:
    """Drop rest, and returns to the centre. A word that is on every row tells nothing."""
    tagged = rows.tags(direction, asked)
    kinds = set().union(*tagged) & (_NO_REACH | _MAYBE_REST)
    labels = [""] * len(tagged) if direction is None else rows.cells.texts(direction)
    for kind in kinds & _MAYBE_REST:
        aims = {label for label, tags in zip(labels, tagged, strict=True) if kind in tags}
        if len(aims) > 1 or direction is None:
            kinds.remove(kind)
    if not all(resting := [bool(tags & kinds) for tags in tagged]):
        rows.drop(resting, f"of {listing(sorted(kinds))}, with no direction of movement", "row")
    phrases = rows.phrases(direction, asked)
    if any("forward" in phrase for phrase in phrases):
        phrases = [re.sub(r"\bback\b(?! to)", "backward", phrase) for phrase in phrases]
    for pattern in (_RETURN, _CENTRE):
        if any(back := [bool(pattern.search(phrase)) for phrase in phrases]) and not all(back):
            rows.drop(back, "back to the centre")
            break


def _failed(rows: _Rows, column: int) -> list[bool]:
    """Tell which trials a column marks as failed, if it is a column of outcomes."""
    header = rows.cells.header[column]
    name = "_".join(word for word in words(header) if word not in ("is", "was", "trial"))
    if name not in _FLAGS and name not in _OUTCOMES:
        return [False] * len(rows.trials)
    cells = rows.cells.texts(column)
    seen = set(map(plain, cells)) - {""}
    if name in _FLAGS and seen <= set(TRUTH):
        return [TRUTH.get(plain(cell)) == _FLAGS[name] for cell in cells]
    if "r" in seen and seen <= set("rafi"):  # rewarded, aborted, failed, incomplete
        return [clean(cell) in ("a", "f", "i") for cell in cells]
    if name in _OUTCOMES and seen <= {"true", "false"}:
        return [plain(cell) == "false" for cell in cells]
    failed = [bool(_FAILED & set(words(cell))) for cell in cells]
    left = {cell for cell, out in zip(cells, failed, strict=True) if cell and not out}
    if name in _OUTCOMES and len(left) > 1 and not all(_PASSED & set(words(c)) for c in left):
        rows.notes.append(
            f"The trials' {header} is {tally(c for c in cells if c in left)}, and all of those "
            f"were kept. If some failed, keep the others with --where '{header}=VALUE'."
        )
    return failed


def _direct(rows: _Rows, column: int | None, options: ReadOptions, events: bool) -> None:
    """Give each row its direction, and drop those whose label names none."""
    if column is not None:
        try:
            degrees = directions(rows.cells, column, options, rows.notes, events)
        except ValueError as reason:
            if options.need_directions:
                raise
            rows.notes.append(f"No directions were read. {reason}")
            degrees = np.full(len(rows.trials), np.nan)
        rows.trials.insert(1, "direction", degrees)
        labels = np.array(rows.cells.texts(column))
        other = np.isnan(degrees) & (labels != "") & options.need_directions
        rows.drop(other, f"whose label is no direction: {tally(labels[other])}", "row")
    elif places := _targets(rows.cells):
        degrees, central = target_angles(np.column_stack([rows.cells.numbers(i) for i in places]))
        rows.trials.insert(1, "direction", degrees % 360 + 0.0)
        rows.notes.append("Directions are those of the targets from their centre, to 5°.")
        rows.drop(central, "back to the centre")
    else:
        rows.trials.insert(1, "direction", np.nan)


def _one_row_each(rows: _Rows, direction: int | None) -> None:
    """Of rows for a reach's cue, go and movement, keep one kind."""
    # The latest phase wins within a label, so that "movement end" is an end.
    phases = np.array(
        [max((i for i, p in enumerate(_PHASES) if t & p), default=-1) for t in rows.tags(direction)]
    )
    phases[rows.trials["direction"].isna()] = -1
    kinds = np.unique(phases[phases >= 0])
    if len(kinds) < 2:
        return
    # The words may name conditions instead. Events of one reach are near, and share a direction.
    near = rows.trials[["onset", "direction"]].assign(phase=phases).dropna().sort_values("onset")
    others, chosen = near[near["phase"] > kinds[0]], near[near["phase"] == kinds[0]]
    paired = pd.merge_asof(
        others, chosen, "onset", by="direction", tolerance=_ONE_REACH, direction="nearest"
    )
    if paired["phase_y"].notna().mean() > 0.8:
        kept = rows.tags(direction)[int(np.argmax(phases == kinds[0]))] & _PHASES[kinds[0]]
        why = (
            f"for other events of the same reaches, whose windows would overlap. Those of "
            f"{min(kept)!r} were kept; --where or --directions chooses others"
        )
        rows.drop(phases > kinds[0], why, "row")
