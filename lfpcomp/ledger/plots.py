"""The ledger at a glance."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..plots.style import PALETTE, mark_source, panels
from .claims import NOT_UPHELD
from .table import headlines

_COLOURS = {
    "reproduced": PALETTE[0],
    "supported": PALETTE[9],
    "mixed": PALETTE[1],
    NOT_UPHELD: PALETTE[3],
    "inconclusive": "0.62",
    "needs data": "0.88",
}


def standing(ledger: pd.DataFrame) -> pd.Series:
    """Return one word for each claim, indexed by paper and id, from its strongest evidence."""
    best = headlines(ledger).set_index(["paper", "id"])
    words = best["verdict"].str.replace(r" \(.*", "", regex=True)
    return words.mask(best["outcome"] == NOT_UPHELD, NOT_UPHELD)


def overview(ledger: pd.DataFrame) -> Figure:
    """Draw a bar per paper, split by how its claims stand."""
    words = standing(ledger)
    papers = words.index.get_level_values(0)
    counts = pd.crosstab(papers, words.to_numpy()).loc[papers.unique()]
    names = [_title(paper) for paper in counts.index]
    figure, ((ax,),) = panels(height=1.75)
    left = 0
    for word in (word for word in _COLOURS if word in counts):
        bars = ax.barh(names, counts[word], 0.75, left, color=_COLOURS[word], label=word)
        colour = "white" if word in ("reproduced", NOT_UPHELD) else "black"
        labels = [str(n or "") for n in counts[word]]
        ax.bar_label(bars, labels, label_type="center", size=8, color=colour)
        left = left + counts[word]
    ax.invert_yaxis()
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("Claims")
    figure.legend(loc="outside right center")
    if (ledger["status"] == "stand-in").any():
        mark_source(figure, "some verdicts are a rehearsal's", simulated=False, stand_in=True)
    return figure


def tally(ledger: pd.DataFrame) -> str:
    """Return how the claims stand in words, as in ``"2 reproduced and 1 inconclusive"``."""
    counts = standing(ledger).value_counts()
    said = {"needs data": "waiting for data"}
    if len(counts) == 1 and counts.iloc[0] > 1:
        return f"all {said.get(counts.index[0], counts.index[0])}"
    parts = [f"{counts[word]} {said.get(word, word)}" for word in _COLOURS if word in counts]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def central_table(ledger: pd.DataFrame) -> pd.DataFrame:
    """Return a short row for each central claim: its verdict, and the number and data behind it."""
    found = []
    for row in headlines(ledger, central=True).to_dict("records"):
        evidence = row["obtained"]
        if row["outcome"] == "mixed":
            evidence = row["why"]
        elif row["evidence"] != "none":
            about = "; ".join(filter(None, [row["signal"], row["variant"]]))
            evidence = f"{row['measure']}: {row['obtained']} on {row['dataset']} ({about})"
        found.append((_title(row["paper"]), row["claim"], row["verdict"], evidence))
    return pd.DataFrame(found, columns=["Paper", "Claim", "Verdict", "Evidence, or what it needs"])


def _title(paper: str) -> str:
    return f"{paper[:-4].capitalize()}\N{NO-BREAK SPACE}{paper[-4:]}"
