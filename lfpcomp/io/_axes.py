"""Which axis of an array is channels, which is time, and which is trials."""

from itertools import permutations

import numpy as np

from ._variables import Array
from .options import ReadOptions

Axes = tuple[str, ...]

_USUAL = ("trials", "channels", "times")


def find_axes(
    array: Array, name: str, options: ReadOptions, sizes: dict[str, int], shortest: float
) -> Axes:
    """Return the axes' names in order, or ask for them.

    ``sizes`` holds the lengths known from elsewhere: the labels, a time axis, the table of trials.
    An epoch has more than ``shortest`` samples.
    """
    shape, usual = array.shape, _USUAL[-len(array.shape) :]
    if options.axes:
        if len(options.axes) != len(shape):
            raise ValueError(
                f"{name} has shape {shape}, but --layout names {len(options.axes)} axes."
            )
        return options.axes
    if len(shape) == 1 or options.layout == "channels-first":
        return usual
    if options.layout:
        return (*usual[:-2], "times", "channels")

    def length(axes: Axes, axis: str) -> int:
        return shape[axes.index(axis)]

    found = list(permutations(usual))
    for axis in (axis for axis in sizes if axis in usual):
        found = [axes for axes in found if length(axes, axis) == sizes[axis]] or found
    found = [axes for axes in found if length(axes, "times") > shortest] or found
    if len(found) == 1:
        return found[0]
    if len(shape) == 3 and usual in found and (shape[1] <= shape[2] or _last_is_time(array)):
        return usual
    longer = [axes for axes in found if length(axes, "times") > length(axes, "channels")]
    if len(longer) == 1 and (len(shape) == 2 or usual not in found):
        return longer[0]
    if len(shape) == 2:
        raise ValueError(f"{name} is square, {shape}. Say which axis is which with --layout.")
    choices = " or ".join(
        f"--layout {','.join(axes)}" for axes in dict.fromkeys([*longer, *found][:3])
    )
    raise ValueError(
        f"{name} has shape {shape}, and the order of its axes is unclear. Set {choices}."
    )


def _last_is_time(array: Array) -> bool:
    """Tell whether an epoch with more rows than columns is (channels, times) all the same."""
    epoch = np.asarray(array.get((0, slice(None), slice(None))), float)
    if min(epoch.shape) < 2:
        return False
    down, along = (np.mean(np.diff(epoch, axis=axis) ** 2) for axis in (0, 1))
    # A signal is smoother along time. With no sign either way, the shape must be near enough.
    return bool(along < 0.8 * down or (along < 1.25 * down and len(epoch) <= 2 * epoch.shape[1]))
