# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Ince 2010: bands, areas and days
#
# Where in the LFP is direction, when does it appear, and does it last?
# [Ince et al. 2010](../book/references.md#ince2010) put those questions to the decoder of the
# [previous chapter](ince2009.ipynb). They found direction in the slowest and the fastest band, in
# both motor areas, faintly before the movement, about as much as in single units, and for a week.
#
# Their recordings are not public. [Flint's LFP](../book/replicating.md) can test most of this, but
# has one area and no delay. Without it we use real spikes, of one day
# ([Stevenson et al. 2011](../book/references.md#stevenson2011)) and of two
# ([Farshchian et al. 2019](../book/references.md#farshchian2019)), which test no claim about LFP.
# The simulator draws what neither can. The decoder is the paper's, unshrunk.

# %% tags=["parameters"]
DATASET = None  # or a data set's name, a path, or a list of your own sessions

# %%
from lfpcomp import datasets
from lfpcomp.book import page
from lfpcomp.features import subbands
from lfpcomp.ledger import evidence
from lfpcomp.plots.directions import confusion
from lfpcomp.studies import ince2010
from lfpcomp.studies.ince2009.plots import paper_values
from lfpcomp.studies.ince2010 import plots
from lfpcomp.studies.ince2010 import plots_tables as tables

data = evidence("ince2010", DATASET, among=("dream_flint2012", "stevenson2011"))
days = evidence("ince2010", DATASET, among=("dream_flint2012", "farshchian2019"))
field = evidence("ince2010", DATASET, among=("dream_flint2012", "simulated"))
page.sources(data, days, field)

# %% [markdown]
# ## The decoder (Fig 1)
#
# What is new is five bands. The slowest, **delta**, keeps its sign. The others, up to **gamma**,
# are replaced by their envelope $|x + i\,\mathcal{H}[x]|$, where $\mathcal{H}$ is the Hilbert
# transform. Here they are on a real human ECoG channel, over three grips
# ([Merk et al. 2022](../book/references.md#merk2022)).

# %%
bands = [(0.3, 4), (4, 10), (14, 22), (22, 30), (48, 200)]
grips = datasets.load("gripforce")[0].open()
filtered = subbands(grips, bands)
print("channels, samples:", grips.data().shape)
print("bands, channels, times at 100 Hz:", filtered.data.shape)
page.show(
    plots.sub_bands(grips, filtered, channel=-3),
    grips,
    caption="One channel, its delta band, and the envelopes of the other four.",
    alt="Six traces stacked over 19 seconds.",
)

# %% [markdown]
# Each band and area gets its own spatial filters. Their features meet in one discriminant per
# contrast, and the contrasts vote as before.

# %% tags=["hide-input"]
page.show(
    plots.decoder(),
    caption="Fig 1. From raw channels to a direction.",
    alt="A flow chart: channels, sub-bands, CSP and LDA for each contrast, a sum, a direction.",
)

# %% [markdown]
# ## Why covariance? (Figs 2 and 3)
#
# The paper shows one channel whose power depends on direction, and two that move together for one
# target and apart for its opposite. We choose the pair on half of the trials, and draw the rest.

# %%
maps = field.run(ince2010.time_frequency)["time_frequency"]
page.show(
    plots.maps_by_direction(maps),
    field,
    caption="Fig 2A. Power relative to rest, on the channel whose gamma is best tuned.",
    alt="Four maps of the change in power, by time and frequency.",
)

# %%
page.show(
    plots.channel_pair(data.run(ince2010.channel_pair, direction=90)),
    data,
    caption="Fig 2B. Two channels' mean delta signal, with standard errors.",
    alt="Two traces in each of two panels, for opposite directions.",
)

# %% [markdown]
# In the paper, a filter fitted to pass 90° and block 270° also ordered the six directions that it
# never saw. If neighbours look alike, grouping them can help. Of spikes we take the busier set,
# since one unit that hardly fires can swamp an unshrunk filter.

# %%
found = days.run(ince2010.spatial_filter, direction=90, n_units=27)
page.show(
    plots.projection(found["projection"], found["projected_power"]),
    days,
    caption="Fig 3. Held-out trials through one filter: their mean, and their power.",
    alt="A map of the filter's output by direction and time, and a bar for each direction.",
)

# %% [markdown]
# ## Bands and areas (Fig 4)
#
# The score is now the *circular correlation* of true and decoded direction, which forgives a near
# miss. The paper found it high only in delta and gamma. Each bar is the best of 15 windows, chosen,
# as there, on the folds that are reported, which [flatters it a little](audit.ipynb).

# %%
by_band = field.run(ince2010.time_course, bands=bands, length=1.0)["time_course"]
claims = {"0.3-4 Hz": "delta", "48-200 Hz": "gamma", "delta + gamma": "two_bands"}
floors = {band: paper_values("ince2010", claim, field) for band, claim in claims.items()}
page.show(
    plots.bands_and_areas(by_band, floors),
    field,
    caption="Fig 4A. Circular correlation by band and area, with 95% intervals.",
    alt="A group of bars for each band, and one for delta and gamma joined.",
)
page.finding(field, "two_bands", "outer_bands")

# %% [markdown]
# The paper's errors typically fell on a neighbouring target.

# %%
course = data.run(ince2010.time_course, n_units=27)
page.show(
    confusion(course["confusion"]),
    data,
    caption="Fig 4B. Decoded against true direction, at the best window.",
    alt="A confusion matrix of eight directions.",
)

# %% [markdown]
# ## Direction over time (Fig 5)
#
# Windows last 0.5 s after the cue and 1 s around movement, and are named by their end. The paper
# found a faint signal in the delay, then a step in delta and a ramp in gamma, both levelling off
# sooner in PMd. Its filters see seconds ahead, so we judge the delay through
# [causal ones](ince2010_realtime.ipynb).

# %%
page.show(
    plots.time_courses(by_band, slopes=True),
    field,
    caption="Figs 5A and 5B. Circular correlation by band and area, and its slope.",
    alt="Curves of correlation against time, and of their rate of change.",
)
page.show(
    plots.time_courses(course["time_course"], joined=True),
    data,
    caption="Fig 5C. The decoder that joins all the bands and areas that it can.",
    alt="One curve of correlation against the end of the window.",
)
page.finding(field, "delay_combined")

# %% [markdown]
# ## From one day to another (Table 1)
#
# Now whole days are held out. The paper's decoder lost much when trained on one day, and little
# when trained on two. Spikes take part only as counts per electrode, since units cannot be
# followed across days.

# %%
splits = days.run(ince2010.across_days, window=(-0.2, 0.8))["across_days"]
page.show(tables.across_days(splits), days, caption="Table 1. Days are numbered in order.")
page.finding(days, "new_day_loss")

# %% [markdown]
# ## Spikes against LFP (Table 2)
#
# Spike counts go through the same delta filter and decoder, in random draws of as many units as
# the paper's monkeys had. Its rival is regularised LDA (rLDA) on 200 ms counts. A random draw can
# hold units that hardly fire, which mislead an unshrunk filter and which a person sorting spikes
# might have dropped. So the table also tries the busiest units, and shrinkage; verdicts use neither.
#
# As in the paper, each recording stands alone. Unshrunk filters need many trials per input: the
# paper's LFP lost to the units once, with 103 trials for 116 channels. Read low scores beside Fig 6.

# %%
sources = data.run(ince2010.spikes_and_lfp, unit_counts=(27, 56))
page.show(tables.spikes_and_lfp(sources), data, caption="Table 2.")
page.finding(data, "spikes", "csp_over_rlda", "lfp_over_spikes")

# %% [markdown]
# ## How much data? (Fig 6)
#
# Channels are drawn with replacement, and trials in equal numbers per direction. The paper's curves
# flattened at about 30 channels and 128 trials.

# %%
channels = data.run(ince2010.channel_curve, shrinkage=None)
trials = data.run(ince2010.trial_curve, shrinkage=None)
page.show(
    plots.data_curves(channels, trials, published=not data.simulated),
    data,
    caption="Fig 6. Circular correlation against the numbers of channels and of trials.",
    alt="Two curves with their intervals, each with the paper's knee marked.",
)

# %% [markdown]
# > **Try it.** Set `shrinkage="auto"` in Fig 6, or `direction=0` in Fig 3. Both need the recording
# > on disk, or `DATASET = "simulated"`. In Fig 4A, swap a middle band for `(30, 48)`.
#
# ## Choices the paper leaves open
#
# | Open point | Our choice |
# |---|---|
# | Centring, voting, joining areas | Uncentred, soft, a CSP per area; Fig 6A pools the channels |
# | Filter length | Transitions at most 20 Hz wide, and clear of 0 Hz |
# | Mean removal | Per unbroken record, not per trial; every band excludes 0 Hz |
# | The delay | Windows that end 0.7 to 1.2 s after the cue |
# | The window for Tables 1 and 2 and Fig 6 | Fixed; rLDA gets its best of nine, which favours it slightly |
# | The peak of a slope | Read from the mean curve, with a jackknife over folds |
# | Fig 6B's folds | The same for every size, with the training trials thinned |
# | Repeats of the ten folds | One; in the paper profile ten, but three for sliding windows and two for draws |

# %%
page.show(
    tables.choices(data.run(ince2010.choices)), data, caption="Each choice, made the other way."
)

# %% [markdown]
# ## Verdicts
#
# The [checks](ince2010_checks.ipynb) show how often each rule is right on simulations. To run it
# all on other data, set `DATASET`, or use `lfpcomp run ince2010 --dataset NAME`.

# %% tags=["hide-input"]
page.verdicts("ince2010")
