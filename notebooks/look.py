# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A look at the data
#
# A statistic cannot tell a brain from a jaw, or a neuron from an empty row of a table. So every
# real recording is screened before any paper is judged on it. The rules read no direction and no
# score, and they are the same for the chapters, `lfpcomp run` and `lfpcomp decode`.
#
# | Rule | What counts | What happens |
# |---|---|---|
# | Faulty channels | A channel is flat, clipped, or far louder than the rest. | It is left out. |
# | Quiet units | A unit fires less than once in 10 s. | It is left out. The setting `rate_floor` moves the floor. |
# | Shared bursts | On the median electrode, 75-225 Hz power stands 10 dB above its tenth percentile. | Their share of the time is reported. The setting `burst_db` cuts them out. |
# | Impossible speeds | The hand moves at over 2.5 times its usual peak speed. | A quarter of a second on each side is left out. |
#
# Each threshold is a choice, and we chose them after looking at these recordings. For
# that reason a verdict must also [survive other choices](../book/ledger.md#how-a-verdict-is-reached).
#
# Only summaries are stored with the book. Raw traces and spikes appear wherever the recording is
# [on your disk](../book/data.md).

# %%
from lfpcomp import datasets, page
from lfpcomp.ledger import evidence
from lfpcomp.studies import look
from lfpcomp.studies.look import plots

page.start(skip_missing=True)


def show(name):
    data = evidence("look", name)
    page.show(plots.table(data.run(look.contents)), data)
    picture = plots.picture(data.run(look.first_recording, seconds=10.0))
    page.show(picture, data, alt=f"Summaries of the first recording of {name}.")


# %% [markdown]
# ## Monkey B's epidural potentials
#
# `neurotycho_b_ecog` is 17 minutes from 64 electrodes on the dura of a monkey that reaches for
# food ([Shimoda et al. 2012](../book/references.md#shimoda2012)). The copy that we have lacks the
# arm's markers. The spectrum shows the 50 Hz mains and its harmonics. In a clean recording, the
# shared power on the right would stay within a few decibels of zero. Here it does not, and
# [the audit](audit.ipynb) shows why.

# %%
show("neurotycho_b_ecog")

# %% [markdown]
# ## Monkey C's spikes
#
# `stevenson2011` holds spike counts of Flint's monkey during reaches to eight targets
# ([Stevenson et al. 2011](../book/references.md#stevenson2011)). About a fifth of its entries
# barely fire. A spatial filter divides by each input's variance, so one such entry can swamp all
# the real units. Entries with no spike are drawn at the foot of the axis.

# %%
show("stevenson2011")

# %% [markdown]
# ## Monkey Jango's spikes
#
# `farshchian2019` holds threshold crossings on 96 electrodes, on two days, while a monkey presses
# its wrist towards eight targets ([Farshchian et al. 2019](../book/references.md#farshchian2019)).
# The task is isometric, so there is a force to decode, but no hand speed to screen.

# %%
show("farshchian2019")

# %% [markdown]
# ## Human MEG
#
# `bci4_meg` holds ten sensors during wrist movements in four directions
# ([Waldert et al. 2008](../book/references.md#waldert2008)). It comes as separate trials of 1 s,
# which are laid end to end here. The steps between them are joins that no filter crosses.

# %%
show("bci4_meg")

# %% [markdown]
# ## Human ECoG during three grips
#
# `gripforce` is 19 s from a strip on the cortex and an electrode in the subthalamic nucleus
# ([Merk et al. 2022](../book/references.md#merk2022)). It is enough to see a method run on a raw
# field potential, and far too short to judge a claim.

# %%
show("gripforce")

# %% [markdown]
# ## The archives that you have downloaded
#
# Each archive that [`make replicate`](../book/replicating.md) has fetched gets the same look here.
# We have not been able to open any of them ourselves, so read this part before their verdicts.

# %% tags=["hide-input"]
seen = {"neurotycho_b_ecog", "stevenson2011", "farshchian2019", "bci4_meg", "gripforce"}
archives = [d for d in datasets.REGISTRY.values() if d.on_disk and d.name not in seen]
for archive in archives:
    page.say(f"**`{archive.name}`**: {archive.title}.")
    show(archive.name)
if not archives:
    page.note("None of them is on disk.")

# %% [markdown]
# To look at your own recordings in the same way, run `lfpcomp run look --dataset FOLDER`.
