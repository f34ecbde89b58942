"""Which axis of an array is channels, which is time, and which is trials."""

import warnings
from itertools import permutations

import numpy as np

from ..errors import DataWarning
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
    if len(shape) == 3 and options.layout and shape[0] == shape[2]:
        first, last = ("channels", "trials") if "last" in options.layout else ("trials", "channels")
        raise ValueError(
            f"{name} has shape {shape}, so {options.layout} does not tell trials from channels. "
            f"Set --layout {last},times,{first} or --layout {first},times,{last}."
        )
    if len(shape) == 1 or options.layout == "channels-first":
        return _unless_square(usual, shape, name)
    if options.layout:
        return (*usual[:-2], "times", "channels")

    def length(axes: Axes, axis: str) -> int:
        return shape[axes.index(axis)]

    orders = list(permutations(usual))
    for axis in (axis for axis in sizes if axis in usual):
        orders = [axes for axes in orders if length(axes, axis) == sizes[axis]] or orders
    orders = [axes for axes in orders if length(axes, "times") > shortest] or orders
    if len(orders) == 1:
        return orders[0]
    if len(shape) == 3 and usual in orders and (shape[1] <= shape[2] or _last_is_time(array)):
        return _unless_square(usual, shape, name)
    longer = [axes for axes in orders if length(axes, "times") > length(axes, "channels")]
    if len(longer) == 1 and (len(shape) == 2 or usual not in orders):
        return longer[0]
    if len(shape) == 2:
        raise ValueError(f"{name} is square, {shape}. Say which axis is which with --layout.")
    choices = " or ".join(
        f"--layout {','.join(axes)}" for axes in dict.fromkeys([*longer, *orders][:3])
    )
    raise ValueError(
        f"{name} has shape {shape}, and the order of its axes is unclear. Set {choices}."
    )


def _unless_square(usual: Axes, shape: tuple[int, ...], name: str) -> Axes:
    """Return MNE's order, with a warning if nothing shows that the trials come first."""
    if len(shape) == 3 and shape[0] == shape[1] > 1:
        warnings.warn(
            f"{name} has as many trials as channels, and the first axis was taken as the trials. "
            "Confirm that with --layout trials,channels,times, or set channels,trials,times.",
            DataWarning,
            stacklevel=2,
        )
    return usual


def _last_is_time(array: Array) -> bool:
    """Tell whether an epoch with more rows than columns is (channels, times) all the same."""
    epoch = np.asarray(array.get((0, slice(None), slice(None))), float)
    if min(epoch.shape) < 2:
        return False
    down, along = (np.mean(np.diff(epoch, axis=axis) ** 2) for axis in (0, 1))
    # A signal is smoother along time. With no sign either way, the shape must be near enough.
    return bool(along < 0.8 * down or (along < 1.25 * down and len(epoch) <= 2 * epoch.shape[1]))
