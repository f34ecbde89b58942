"""The computed parts of the front page and of the ledger's summary."""

import numpy as np
import pandas as pd

from .. import datasets, page
from ..features.bandpower import STEP, WINDOW, band_power
from ..ledger import current_ledger, evidence
from ..ledger.plots import tally
from ..ledger.table import standing
from ..plots.style import PALETTE, panels
from ..studies.published import claims_of, read_claims
from .findings import link
from .outputs import escape

_FIELDS = "LFP|ECoG|EFP"


def picture() -> None:
    """Show a real field potential, its high-gamma power, and the movement that it follows."""
    session = datasets.load("gripforce")[0].open()
    ends = np.arange(WINDOW, session.duration, STEP / 2)
    cortex = session.data([name for name in session.channels if name.startswith("ECOG")])
    cortex -= cortex.mean(axis=0)
    power = band_power(cortex, session.sfreq, ends, [(70, 200)])[1][:, :, 0]
    liveliest = np.log(power).std(axis=0).argmax()
    force = session.need("kinematics").set_index("time").iloc[:, 0]
    traces = {
        "One electrode\non the cortex": pd.Series(cortex[liveliest]).rename(
            lambda n: n / session.sfreq
        ),
        "Its power at\n70-200 Hz": pd.Series(power[:, liveliest], ends),
        "The force of\nthe hand": force,
    }
    figure, axes = panels(3, 1, height=0.85, sharex=True)
    looks = ("0.2", 0.3), (PALETTE[0], 1.3), (PALETTE[1], 1.3)
    for (ax,), (name, trace), (colour, width) in zip(axes, traces.items(), looks, strict=True):
        ax.plot(trace, color=colour, linewidth=width)
        ax.set_ylabel(name, rotation=0, ha="right", va="center")
        ax.set(yticks=[], xlim=(0, session.duration))
        ax.spines["left"].set_visible(False)
    axes[-1, 0].set_xlabel("Time (s)")
    page.show(
        figure,
        session,
        caption="Decoding in one picture. A person grips three times, and fast activity on the "
        "brain's surface rises with each grip. The heights are in arbitrary units. Data: "
        "[Merk et al. 2022](../book/references.md#merk2022).",
        alt="A raw trace, its high-gamma power with three peaks, and a force with the same peaks.",
    )


def headline() -> None:
    """Say how the abstracts' claims stand, then the others, and how far to trust the rules."""
    table = current_ledger()
    central, other = table[table["central"] != ""], table[table["central"] == ""]
    judged = table[(table["evidence"] != "none") & (table["status"] != "old rules")]
    if (table["status"] == "stand-in").any():
        page.say("**This build is a rehearsal.** A verdict marked stand-in is no evidence.")
    n_central, tested = len(standing(central)), judged[judged["central"] != ""]
    if tested.empty:
        lead = (
            f"**None of the {n_central} claims in the papers' abstracts has been tested yet.** "
            "They are about field potentials recorded with movement, and no such recording was "
            "within our reach."
        )
    else:
        lead = f"**The papers' abstracts make {n_central} claims: {tally(central)}.**"
        if not tested["signal"].str.contains(_FIELDS).any():
            lead += " None has met a field potential yet."
    words = standing(judged) if len(judged) else pd.Series()
    revised = read_claims().set_index(["paper", "id"])["revised"].reindex(words.index)
    page.say(
        f"{lead} Their other {len(standing(other))} claims stand at {tally(other)}. Of the "
        f"{len(words)} rules that have met real data, {(revised != '').sum()} were revised "
        "afterwards, so those verdicts are weaker than a test fixed in advance."
    )


def found(paper: str) -> None:
    """Say which of a paper's claims were decided, on which data, and how many were not."""
    table = current_ledger([paper])
    table = table[(table["evidence"] != "none") & (table["status"] != "old rules")]
    lines, undecided = [], 0
    for claim in sorted(claims_of(paper), key=lambda claim: not claim["central"]):
        rows = table[table["id"] == claim["id"]].drop_duplicates(["dataset", "verdict"])
        if claim["follows"] or rows.empty:
            continue
        if (rows["outcome"] == "inconclusive").all() and not claim["central"]:
            undecided += 1
            continue
        sides = (f"{r.verdict} on `{r.dataset}` ({escape(r.signal)})" for r in rows.itertuples())
        lines.append(f"- {link(claim, claim['claim'])}: {'; '.join(sides)}.")
    lead = "" if lines else " No claim has been decided on the data in hand."
    page.say("\n".join([f"**What we found.**{lead}", "", *lines]))
    if undecided:
        more = " more" if lines else ""
        page.say(f"{undecided}{more} met real data, and came out inconclusive.")


def additions() -> None:
    """State the book's own findings, with their recorded numbers."""
    leak = evidence("audit", "stevenson2011").stored.measures["bin_before_cue_lda_zero"]
    bursts = evidence("audit", "neurotycho_b_ecog").stored.measures
    page.say(f"""
        - **A filter can see the future.** After the usual offline filter for slow waves, a
          decoder names one of eight targets with an accuracy of {leak} from spikes recorded
          *before the target appeared*. [The audit](../notebooks/audit.ipynb) measures this and
          other shortcuts.
        - **A jaw can pass for a brain.** The one long field potential that we could get is full
          of bursts that look like chewing. A made-up hand that merely keeps time with them is
          decoded at r = {bursts["jaw_flint"]}, with no cortical signal planted. Every claim that
          a field potential decodes movement must therefore beat a control for such a source.
        - **The decoders meet on equal terms.** [Head to head](../notebooks/comparison.ipynb)
          runs them on the same trials and folds, beside simple baselines.
    """)
