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
# Which frequencies of the local field potential (LFP) carry a reach's direction, when does it
# appear, and does it last? [Ince et al. 2010](../book/references.md#ince2010) put those questions
# to the decoder of the [previous chapter](ince2009.ipynb). They found direction in the slowest and
# the fastest band, equally in primary motor cortex (M1) and dorsal premotor cortex (PMd), and
# faintly before the movement. It was about as clear as in single units, and it lasted for a week.
#
# Their recordings are not public, but two [downloads](../book/replicating.md) come close. Flint's
# raw LFP has every band, but only one area and no delay.
# [Gallego-Carracedo et al. 2022](../book/references.md#gallego2022) recorded both areas during a
# delay, but kept only the *local motor potential*, a moving average of the LFP, and the power in
# other bands. The decoder needs waveforms, so on those files we run the slow band alone, and every
# result names that variant.
#
# Without those downloads we use real spikes, of one day
# ([Stevenson et al. 2011](../book/references.md#stevenson2011)) and of two
# ([Farshchian et al. 2019](../book/references.md#farshchian2019)), which test no claim about LFP.
# A simulation draws the figures that spikes cannot. [A look at the data](look.ipynb) shows each
# recording, and what was screened out of it.

# %% tags=["parameters"]
DATASET = None  # or a data set's name, a path, or a list of your own sessions

# %%
from lfpcomp import datasets, page
from lfpcomp.features import subbands
from lfpcomp.ledger import evidence
from lfpcomp.plots.directions import confusion
from lfpcomp.studies import ince2010
from lfpcomp.studies.ince2009.plots import paper_values
from lfpcomp.studies.ince2010 import plots
from lfpcomp.studies.ince2010 import plots_tables as tables

page.start(skip_missing=True)
lfp = ("dream_flint2012", "gallego2022")
data = evidence("ince2010", DATASET, among=(*lfp, "stevenson2011"))
days = evidence("ince2010", DATASET, among=(*lfp, "farshchian2019"))
field = evidence("ince2010", DATASET, among=("dream_flint2012", "simulated"))
waiting = evidence("ince2010", DATASET, among=("gallego2022", "simulated"))
meg = evidence("ince2010", "bci4_meg")
page.sources(data, days, field, waiting, meg)

# %% [markdown]
# ## The decoder (Fig 1)
#
# The decoder now reads five bands. The slowest, **delta**, keeps its sign. The others, up to
# **gamma**, are replaced by their envelope $|x + i\,\mathcal{H}[x]|$, where $\mathcal{H}$ is the
# Hilbert transform. Here they are on one channel from the surface of a human brain, over three grips
# ([Merk et al. 2022](../book/references.md#merk2022)).

# %%
bands = [(0.3, 4), (4, 10), (14, 22), (22, 30), (48, 200)]
grips = datasets.load("gripforce")[0].open()
filtered = subbands(grips, bands)
print("channels, samples:", grips.data().shape)
print("bands, channels, times at 100 Hz:", filtered.data.shape)

# %% tags=["hide-input"]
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

# %% tags=["hide-input"]
page.show(
    plots.maps_by_direction(maps),
    field,
    caption="Fig 2A. Power relative to rest, on the channel whose gamma is best tuned.",
    alt="Four maps of the change in power, by time and frequency.",
)

# %%
pair = data.run(ince2010.channel_pair, direction=90)

# %% tags=["hide-input"]
page.show(
    plots.channel_pair(pair),
    data,
    caption="Fig 2B. Two channels' mean delta signal, with standard errors.",
    alt="Two traces in each of two panels, for opposite directions.",
)

# %% [markdown]
# In the paper, a filter fitted to pass 90° and block 270° also ordered the six directions that it
# never saw. That is why it can help to group neighbouring directions.

# %%
filtered_trials = days.run(ince2010.spatial_filter, direction=90, n_units=27)

# %% tags=["hide-input"]
page.show(
    plots.projection(filtered_trials["projection"], filtered_trials["projected_power"]),
    days,
    caption="Fig 3. Held-out trials through one filter: their mean, and their power.",
    alt="A map of the filter's output by direction and time, and a bar for each direction.",
)

# %% [markdown]
# ## Bands and areas (Fig 4)
#
# The score is now the *circular correlation* of true and decoded direction. It is 0 for guessing
# and 1 for no error, and it forgives a near miss. The paper found it high only in delta and gamma.
# Each bar is the best of the sliding windows. As in the paper, that window is chosen on the folds
# that are reported, which [flatters it a little](audit.ipynb).

# %%
by_band = field.run(ince2010.time_course, bands=bands, length=1.0)["time_course"]

# %% tags=["hide-input"]
claims = {"0.3-4 Hz": "delta", "48-200 Hz": "gamma", "delta + gamma": "two_bands"}
floors = {band: paper_values("ince2010", claim, field) for band, claim in claims.items()}
page.show(
    plots.bands_and_areas(by_band, floors),
    field,
    caption="Fig 4A. Circular correlation by band and area, with 95% intervals.",
    alt="A group of bars for each band, and one for delta and gamma joined.",
)
page.finding(field, "two_bands", "outer_bands", "area_difference")

# %% [markdown]
# The human MEG of the previous chapter is a real signal that holds several of these bands. Its
# trials last only a second, so the windows are shorter and a low-pass filter stands in for delta.
# Its sampling rate ends gamma at 180 Hz. MEG is recorded outside the head and carries far less
# direction than LFP, so mind the scale and the intervals. It tests no claim about LFP.

# %%
meg_bands = [(0, 4), (4, 10), (14, 22), (22, 30), (48, 180)]
on_meg = meg.run(ince2010.time_course, bands=meg_bands, length=0.5, ends=(0.1, 0.3, 0.5))

# %% tags=["hide-input"]
page.show(
    plots.bands_and_areas(on_meg["time_course"]),
    meg,
    caption="Fig 4A on the MEG, with four directions: each band at the best of three windows.",
    alt="A bar with its interval for each of five bands.",
)

# %% [markdown]
# The paper's errors typically fell on a neighbouring target.

# %%
course = data.run(ince2010.time_course, n_units=27)

# %% tags=["hide-input"]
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
# sooner in PMd.

# %% tags=["hide-input"]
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

# %% [markdown]
# The paper's filters see seconds ahead, so they can carry the movement back into the delay. We
# therefore judge the delay through [causal filters](ince2010_realtime.ipynb), on windows that end
# before the go signal. Where the delay varies, only the trials that wait long enough are used.

# %%
delay = waiting.run(ince2010.delay_course, phase="causal")

# %% tags=["hide-input"]
page.show(tables.delay_tests(delay), waiting, caption="Correlation summed over the delay.")
page.finding(waiting, "delay_combined")

# %% [markdown]
# ## From one day to another (Table 1)
#
# Now whole days are held out. The paper recorded on days 0, 7 and 8, and we take the three days of
# each animal that are most like those. Its decoder lost much when trained on one day, and little
# when trained on two. But in two of those three splits, a training day lay next to the test day.
# Only the third shows that a decoder lasts for a week, so we judge stability on that one. Spikes
# take part only as counts per electrode, since sorted units cannot be followed across days.

# %%
splits = days.run(ince2010.across_days, window=(-0.2, 0.8))["across_days"]

# %% tags=["hide-input"]
page.show(tables.across_days(splits), days, caption="Table 1. Days are numbered in order.")
page.finding(days, "new_day_loss")

# %% [markdown]
# ## Spikes against LFP (Table 2)
#
# Spike counts go through the same delta filter and decoder, in random draws of as many units as
# the paper's monkeys had. The paper compares that with regularised linear discriminant analysis
# (rLDA) on counts in 200 ms. Units that fire less than once in 10 s are never drawn, because they
# [mislead an unshrunk filter](ince2009.ipynb). The shrunk rows are ours, and no verdict uses them.
#
# As in the paper, each recording stands alone, so trials are few. The paper's LFP lost to its units
# only once, with 103 trials for 116 channels. To keep the contest fair, each area gets no more
# channels for its trials than in the sessions that the LFP won.

# %%
sources = data.run(ince2010.spikes_and_lfp, unit_counts=(27, 56))

# %% tags=["hide-input"]
page.show(tables.spikes_and_lfp(sources), data, caption="Table 2.")
page.finding(data, "spikes", "csp_over_rlda", "lfp_over_spikes")

# %% [markdown]
# ## How much data? (Fig 6)
#
# Channels are drawn with replacement, and trials in equal numbers per direction. The paper's curves
# flattened at about 30 channels, and at 128 trials, which is 16 in each direction.

# %%
channels = data.run(ince2010.channel_curve, shrinkage=None)
trials = data.run(ince2010.trial_curve, shrinkage=None)

# %% tags=["hide-input"]
page.show(
    plots.data_curves(channels, trials, published=not data.simulated),
    data,
    caption="Fig 6. Circular correlation against the numbers of channels and of trials.",
    alt="Two curves with their intervals, each with the paper's knee marked.",
)

# %% [markdown]
# ## Choices the paper leaves open
#
# | Open point | Our choice |
# |---|---|
# | Centring, voting, joining areas | Covariances are uncentred, the discriminants' values are summed, and each area has its own filters. Fig 6A pools the channels. |
# | Filter length | Transitions are at most 20 Hz wide, and clear of 0 Hz. Trials too short for delta's filter get a 0-4 Hz low-pass. |
# | Mean removal | We remove the mean of each unbroken stretch of signal. |
# | Which days are pooled | We pool the eight days that hold the most trials, since the paper's spanned eight. |
# | The delay | Windows end from 0.7 s after the cue until 0.1 s before the go signal, or 0.2 s for a local motor potential. |
# | The window for Tables 1 and 2 and Fig 6 | It is fixed. rLDA gets its best of nine, which favours it slightly. |
# | The peak of a slope | It is read from the mean curve, with a jackknife over folds. |
# | Fig 6B's folds | They are the same for every size, with the training trials thinned. |
# | Repeats of the ten folds | One; in the paper profile ten, but three for sliding windows and two for Table 2. |

# %%
choices = data.run(ince2010.choices)

# %% tags=["hide-input"]
page.show(tables.choices(choices), data, caption="Each choice of decoder, made the other way.")

# %% [markdown]
# A low score counts against the paper only on a design that is no harder than its own, in trials,
# channels, bands and days apart. A high score counts for it only if the mean over all electrodes
# decodes clearly worse, because muscle or a moving cable would show in that mean. A verdict must
# also hold when one open choice is made the other way, as the next figure shows.

# %% tags=["hide-input"]
page.readings("ince2010")

# %% [markdown]
# ## Verdicts
#
# The [checks](ince2010_checks.ipynb) show how often each rule is right on simulations. To run it
# all on other data, set `DATASET`, or use `lfpcomp run ince2010 --dataset NAME`.

# %% tags=["hide-input"]
page.verdicts("ince2010")

# %% [markdown]
# ## Exercises
#
# **1. Why an envelope?** In the first cell with `subbands`, compare the sign of the delta and gamma
# signals. What share of each one's samples is negative? What does that mean for a decoder that
# sees only power?

# %% tags=["hide-cell"]
# Solution
for (low, high), signal in zip(bands, filtered.data, strict=True):
    print(f"{low}-{high} Hz: {(signal < 0).mean():.0%} negative")
print("An envelope sits on a positive mean, so its power tells a rise from a fall. Delta's cannot.")

# %% [markdown]
# **2. A neighbouring day hides drift.** In the cell for Table 1, replace the data by a simulation of
# days 0, 7 and 8 in which the first day comes from an unrelated array. Which of the splits that
# train on two days reveal it?

# %% tags=["hide-cell"]
# Solution
from lfpcomp.simulate import CenterOutEffects, center_out

small = {"n_m1": 8, "n_pmd": 0, "n_units": 0, "sfreq": 100}
strong = CenterOutEffects(slow_tuning=70e-6, drift=0)
three = [center_out(80, day=day, seed=min(day, 1), effects=strong, **small) for day in (0, 7, 8)]
splits = ince2010.across_days(three, bands=[(0.3, 4)])["across_days"]
page.show(tables.across_days(splits.query("training_days == 2")), "simulated")
