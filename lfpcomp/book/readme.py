"""Draw the README's picture from the recorded scores.

Run ``python -m lfpcomp.book.readme`` after ``make record``.
"""

import matplotlib as mpl
import pandas as pd

from .._files import SOURCES
from ..ledger.results import RECORDED
from ..plots.style import STYLE, mark_source
from ..studies.comparison import plots as comparison

PICTURE = SOURCES / "book" / "_static" / "across_days.png"


def scores() -> pd.DataFrame:
    """Return the recorded accuracies that the picture shows."""
    days = pd.read_csv(RECORDED / "comparison" / "farshchian2019" / "default" / "days.csv")
    return days[days["score"] == "accuracy"]


def caption(table: pd.DataFrame) -> str:
    """Return the values as the picture's file holds them, so that a stale one can be told."""
    return table[["method", "way", "mean"]].to_csv(index=False, float_format="%.2f")


if __name__ == "__main__":
    with mpl.rc_context(STYLE):
        figure = comparison.days(scores())
        mark_source(figure, "farshchian2019 (spikes), 15 days after training", simulated=False)
        described = {"Description": caption(scores())}
        figure.savefig(PICTURE, dpi=120, bbox_inches="tight", metadata=described)
