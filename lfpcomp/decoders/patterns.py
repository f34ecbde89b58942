"""Draw CSP's spatial patterns where the electrodes are."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.figure import Figure


def plot_patterns(decoder: Any, positions: Any, contrast: Any, band: int) -> Figure:
    """Do :meth:`lfpcomp.decoders.CSPECOC.plot_patterns`."""
    if not hasattr(decoder, "patterns_"):
        raise ValueError("This model was saved without its patterns. Fit it again.")
    if not 0 <= band < len(decoder.patterns_):
        raise ValueError(f"There is no band {band}. Give 0 to {len(decoder.patterns_) - 1}.")
    column = _column(decoder, contrast)
    patterns, k = decoder.patterns_[band, column], decoder.n_filters
    xy, labels = _places(
        getattr(decoder, "positions_", None) if positions is None else positions, patterns.shape[1]
    )
    n_areas, sides = len(patterns) // k, decoder.code_[:, column]
    size = (1.5 * k + 1.3, 1.6 * n_areas + 0.7)
    figure, axes = plt.subplots(n_areas, k, figsize=size, squeeze=False, layout="constrained")
    for number, (ax, pattern) in enumerate(zip(axes.flat, patterns, strict=True)):
        area = patterns[number // k * k :][:k].any(axis=0)
        scaled = pattern[area] / pattern[np.abs(pattern).argmax()]  # its sign and size are free
        style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -1, "vmax": 1, "edgecolors": "0.5"}
        dots = ax.scatter(*xy[area].T, min(3000 / area.sum(), 150), scaled, lw=0.4, **style)
        favoured = decoder.classes_[sides == (-1 if number % k < (k + 1) // 2 else 1)]
        words = ", ".join(c if isinstance(c, str) else f"{c:g}°" for c in favoured.tolist())
        ax.set_title(
            f"Filter {number % k + 1}: stronger\nfor {words}", fontsize=9, parse_math=False
        )
        ax.set_aspect("equal", "datalim")
        ax.margins(0.12)
        ax.locator_params(nbins=3)
        ax.tick_params(labelsize=8, labelleft=number % k == 0)
        ax.set(xlabel=labels[0], ylabel=labels[1] if number % k == 0 else "")
    figure.colorbar(dots, ax=axes, label="Pattern (scaled)", aspect=12 * n_areas)
    return figure


def _column(decoder: Any, contrast: Any) -> int:
    n_contrasts = decoder.code_.shape[1]
    if isinstance(contrast, Integral):
        matches = np.flatnonzero(np.arange(n_contrasts) == contrast)
    else:
        wanted = np.isin(decoder.classes_, contrast) & np.isin(contrast, decoder.classes_).all()
        matches = np.flatnonzero(((decoder.code_ != 0) == wanted[:, None]).all(axis=0))
    if not len(matches):
        raise ValueError(
            f"There is no contrast {contrast!r}. Give 0 to {n_contrasts - 1}, or two of "
            f"{decoder.classes_.tolist()}."
        )
    return int(matches[0])


def _places(positions: Any, n_channels: int) -> tuple[np.ndarray, tuple[str, str]]:
    """Return each channel's x and y, and the axes' labels."""
    if isinstance(positions, mne.Info):
        positions = [1000 * channel["loc"][:2] for channel in positions["chs"]]
    elif isinstance(positions, Mapping):
        positions = list(positions.values())
    xy = np.zeros((n_channels, 2)) if positions is None else np.asarray(positions, float)
    if xy.ndim != 2 or len(xy) != n_channels or xy.shape[1] < 2:
        raise ValueError(
            f"The positions have shape {xy.shape}. Give x and y for each of the {n_channels} "
            "channels that the decoder was fitted on."
        )
    if np.isfinite(xy[:, :2]).all() and xy[:, :2].any():
        return xy[:, :2], ("x (mm)", "y (mm)")
    row, column = np.divmod(np.arange(n_channels), int(np.ceil(np.sqrt(n_channels))))
    return np.column_stack([column, row]), ("Column", "Row")
