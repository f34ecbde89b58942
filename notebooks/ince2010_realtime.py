# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Ince 2010 in real time
#
# Could this decoder drive a prosthesis? [Ince et al. 2010](../book/references.md#ince2010) timed it
# on simulated LFP, and found that an update fits in the 10 ms between decisions. But their filters
# are shifted back in time to remove their delay, which a live system cannot do. This page measures
# what it costs to give that up, and then streams.

# %% tags=["parameters"]
DATASET = None  # or a data set's name, a path, or a list of your own sessions

# %%
import pandas as pd

from lfpcomp import methods, page
from lfpcomp.ledger import evidence
from lfpcomp.simulate import center_out
from lfpcomp.studies import ince2010
from lfpcomp.studies.ince2010 import plots
from lfpcomp.studies.ince2010 import plots_tables as tables

page.start(skip_missing=True)
data = evidence("ince2010", DATASET, among=("dream_flint2012", "stevenson2011"))
page.sources(data)

# %% [markdown]
# ## Three ways to be causal
#
# A sharp edge at 0.3 Hz needs a long filter. Left unshifted, the paper's kind (*linear phase*) is
# late by half its length. *Minimum phase* keeps the same sharp edges and is as early as they allow.
# The *low-latency* filter gives up delta's sharp edges for a second-order Butterworth. The paper
# states no filter lengths, so the first two are only as late as our own design makes them.

# %% tags=["hide-input"]
page.show(tables.delays(sfreq=1000), caption="Each band's delay: the centre of its energy.")

# %% [markdown]
# ## What causality costs
#
# Each curve is a decoder trained and tested through one kind of filter. It is the variant to use
# live: shrunk, on every channel or unit.

# %%
folds = data.run(ince2010.causality, decisions=(-0.4, 0.0, 0.4, 0.8, 1.2))

# %% tags=["hide-input"]
page.show(
    plots.causality(folds),
    data,
    caption="Decoding power against the time of the decision, with 95% intervals.",
    alt="Four curves that rise from the chance line at different times.",
)

score = folds.groupby(["end", "phase"])["accuracy"].mean()
page.say(f"""
    At 0.4 s after onset the paper's filter scores {score[0.4, "zero"]:.2f}, the low-latency one
    {score[0.4, "causal"]:.2f}, and minimum phase {score[0.4, "minimum"]:.2f}. At 0.4 s *before*
    onset they score {score[-0.4, "zero"]:.2f}, {score[-0.4, "causal"]:.2f} and
    {score[-0.4, "minimum"]:.2f}, where chance is {folds["chance"].iloc[0]:.3f}.
""")

# %% [markdown]
# So the cost depends on the filter, not on causality as such. And a score clearly above chance before
# the target appears was borrowed from the future; the [audit](audit.ipynb) follows that up.
#
# ## A streaming decoder
#
# `causal=True` chooses the low-latency filter. Train on one simulated day, then feed the next day's
# raw samples in blocks of any size. A decision comes out every 10 ms.

# %%
today, tomorrow = center_out(160, day=0), center_out(6, day=1)
model = methods.Ince([(0.3, 4), (48, 200)], window=(-0.4, 0.6), causal=True).fit(today)

stream, samples = model.stream(), tomorrow.data(model.channels_)
blocks = (samples[:, first : first + 37] for first in range(0, samples.shape[1], 37))
decisions = pd.concat(stream.push(block) for block in blocks).set_index("time")

due = tomorrow.trials["onset"] + 0.6
reaches = {
    "target": tomorrow.trials["direction"].to_numpy(),
    "streamed": decisions["direction"].reindex(due, method="ffill").to_numpy(),
    "offline": model.predict(tomorrow)["direction"].to_numpy(),
}

# %% tags=["hide-input"]
page.show(pd.DataFrame(reaches), "simulated", caption="Degrees, 0.6 s after onset.", digits=0)

# %% [markdown]
# The stream is the offline causal pipeline, computed piecemeal. It always names a direction, even
# at rest: telling *when* a movement happens is a problem that the paper does not take up.
#
# ## Is it fast enough?
#
# The [speed page](../book/speed.md) times an update at full size. The claim itself is judged on real
# LFP, on the computer that ran the study.

# %% tags=["hide-input"]
page.finding(data, "real_time")

# %% [markdown]
# ## Exercises
#
# **1. Blocks of any size.** In the streaming cell, push 500 samples at a time in place of 37. How
# many decisions change?

# %% tags=["hide-cell"]
# Solution
stream = model.stream()
blocks = (samples[:, first : first + 500] for first in range(0, samples.shape[1], 500))
again = pd.concat(stream.push(block) for block in blocks).set_index("time")
print(f"{(again['direction'] != decisions['direction']).sum()} of {len(again)} decisions change.")

# %% [markdown]
# **2. Deciding early.** In the same cell, read the stream at other times than 0.6 s after onset.
# How many of the six reaches are right at 0, 0.3, 0.6 and 0.9 s?

# %% tags=["hide-cell"]
# Solution
for seconds in (0.0, 0.3, 0.6, 0.9):
    named = decisions["direction"].reindex(tomorrow.trials["onset"] + seconds, method="ffill")
    print(f"{seconds} s: {(named.to_numpy() == reaches['target']).sum()} of 6 simulated reaches")
