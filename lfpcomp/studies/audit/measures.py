"""The audit's numbers. No claim rests on them."""

from functools import partial
from math import nan

from ..study import Measure, Tables, rows
from .settings import CAUSAL, CSP, LDA, MINIMUM, POINTS, UNFILTERED, ZERO_PHASE

_WINDOWS = {
    "cue": ("cue", 0.0),
    "bin_before_cue": ("cue", -0.05),
    "early": ("onset", -0.4),
    "onset": ("onset", 0.0),
    "late": ("onset", 0.4),
}
_FILTERS = {"raw": UNFILTERED, "zero": ZERO_PHASE, "causal": CAUSAL, "minimum": MINIMUM}


def _row(tables: Tables, table: str, **chosen: object) -> Measure:
    row = rows(tables[table], **chosen).iloc[0]
    return Measure(row["mean"], row["low"], row["high"], chance=row.get("chance", nan))


MEASURES = {
    **{
        f"{window}_{short}_{way}": partial(
            _row, table="filters", event=event, end=end, decoder=decoder, filter=name
        )
        for window, (event, end) in _WINDOWS.items()
        for short, decoder in (("lda", LDA), ("csp", CSP))
        for way, name in _FILTERS.items()
        if window != "bin_before_cue" or decoder == LDA
    },
    **{
        prefix + point: partial(_row, table="effects", point=point, labels=way, score="inflation")
        for point in POINTS
        for prefix, way in (("", "true"), ("scrambled_", "scrambled"))
    },
    "repeat": partial(_row, table="order", guess="latest"),
    "order": partial(_row, table="order", guess="longest unseen"),
    **{
        f"jaw_{decoder.lower()}": partial(
            _row, table="burst_decoders", planted="jaw", decoder=decoder, way="bursts kept"
        )
        for decoder in ("Flint", "Chao")
    },
}
