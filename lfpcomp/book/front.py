"""The computed parts of the front page and of the ledger's summary."""

import numpy as np
import pandas as pd

from .. import datasets, page
from ..features.bandpower import band_power
from ..ledger import calibration_rates, current_ledger, evidence
from ..ledger.plots import tally
from ..ledger.table import standing
from ..plots.style import PALETTE, panels
from ..studies.published import claims_of, read_claims, title
from .findings import link

_FIELDS = "LFP|ECoG|EFP"
_PLAIN = {"EFP": "epidural potentials", "MEG": "magnetoencephalography"}
_WINDOW = 0.5  # seconds, of the power in the picture


def picture() -> None:
    """Show a real field potential, its high-gamma power, and the movement that it follows."""
    session = datasets.load("gripforce")[0].open()
    cortex = session.data([name for name in session.channels if name.startswith("ECOG")])
    cortex -= cortex.mean(axis=0)
    ends = np.arange(_WINDOW, session.duration, 0.05)
    power = band_power(cortex, session.sfreq, ends, [(13, 35)], window=_WINDOW)[1]
    traces = {
        "One electrode\non the cortex": pd.Series(cortex[3], session.need("raw").times),
        "Power at 13-35 Hz,\nover six electrodes": pd.Series(
            np.log(power).mean(axis=(1, 2)), ends - _WINDOW / 2
        ),
        "The force of\nthe hand": session.need("kinematics").set_index("time").iloc[:, 0],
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
        caption="Why decoding is possible. A person grips three times, and each time a rhythm on "
        "the brain's surface weakens. It dips at other times too, which is why decoding is hard. "
        "Heights are in arbitrary units. Data: [Merk et al. 2022](../book/references.md#merk2022).",
        alt="A raw trace, its power, and a force whose three peaks each meet a dip in the power.",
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
            "They are about field potentials recorded with movement, and we could get no such "
            "recording that is long enough."
        )
    else:
        lead = f"**The papers' abstracts make {n_central} claims: {tally(central)}.**"
        if not tested["signal"].str.contains(_FIELDS).any():
            lead += " None has met a field potential yet."
    words = standing(judged) if len(judged) else pd.Series()
    revised = read_claims().set_index(["paper", "id"])["revised"].reindex(words.index)
    page.say(
        f"{lead} The papers' other {len(standing(other))} claims stand at {tally(other)}. Of the "
        f"{len(words)} rules that have met real data, {(revised != '').sum()} were revised "
        "afterwards, so those verdicts are weaker than a test fixed in advance."
    )


def failed_rules() -> None:
    """List the rules that miss a limit on simulations, with the limit that each misses."""
    failed = calibration_rates().query("verdict == 'method failed'").to_dict("records")
    lines = [
        f"- {link(row, row['claim'])} ({title(row['paper'])}{', central' * bool(row['central'])}): "
        f"{row['why']}."
        for row in failed
    ]
    if lines:
        page.say("\n".join(["These rules miss a limit.", "", *lines]))


def found(paper: str, **plainly: str) -> None:
    """Say what came of a paper's claims, and on which data.

    ``plainly`` gives some claims, by id, in plain words. A central claim that has been judged, and
    any that is not upheld, is listed too.
    """
    table = current_ledger([paper])
    table = table[(table["evidence"] != "none") & (table["status"] != "old rules")]
    if table.empty:
        return page.say("**What we found.** No claim has met real data of the right kind.")
    signals = _joined(table["signal"].str.split("; |, | ").explode().replace(_PLAIN))
    kind = "real and stand-in" if (table["status"] == "stand-in").any() else "real"
    lines = [f"**What we found.** On {kind} {signals}, its claims stand at {tally(table)}.", ""]
    for claim in sorted(claims_of(paper), key=lambda claim: not claim["central"]):
        rows = table[table["id"] == claim["id"]]
        listed = claim["id"] in plainly or claim["central"] or "not upheld" in set(rows["outcome"])
        if listed and len(rows):
            sides = (
                f"**{verdict}** on {_joined('`' + group['dataset'] + '`')}"
                for verdict, group in rows.groupby("verdict", sort=False)
            )
            words = plainly.get(claim["id"], claim["claim"])
            lines.append(f"- {link(claim, words)}: {'; '.join(sides)}.")
    page.say("\n".join(lines))


def _joined(names: pd.Series) -> str:
    *others, last = names.unique()
    return f"{', '.join(others)} and {last}" if others else last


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
