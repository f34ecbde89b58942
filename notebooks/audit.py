# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Audit: how much of a score is the protocol?
#
# A decoder's score depends on the brain, and also on how the data were filtered, split and
# searched. This chapter changes one such step at a time and measures what it adds.
#
# > **This page makes mistakes on purpose.** A *flawed* score is a demonstration, not a result.
# > It does not show what happened in the four papers: we have neither their code nor Ince's data.
#
# The recordings are spikes from two monkeys
# ([Stevenson et al. 2011](../book/references.md#stevenson2011);
# [Farshchian et al. 2019](../book/references.md#farshchian2019)), the training trials of a human
# MEG set ([Waldert et al. 2008](../book/references.md#waldert2008)), and 19 s of human ECoG during
# three grips ([Merk et al. 2022](../book/references.md#merk2022)). Flint's monkey C takes the
# first monkey's place when its LFP is [at hand](../book/replicating.md). The section on chewing uses
# a third monkey's epidural potentials ([Shimoda et al. 2012](../book/references.md#shimoda2012)).
# Brackets, bars and bands
# are [95% intervals](statistics.ipynb).

# %%
import numpy as np

from lfpcomp import page
from lfpcomp.ledger import evidence
from lfpcomp.studies import audit
from lfpcomp.studies.audit import plots

page.start(skip_missing=True)
main = evidence("audit", among=["dream_flint2012", "stevenson2011"])
two_days = evidence("audit", "farshchian2019")
meg = evidence("audit", "bci4_meg")
grip = evidence("audit", "gripforce")
monkey_b = evidence("audit", "neurotycho_b_ecog")
page.sources(main, two_days, meg, grip, monkey_b)

# %% [markdown]
# ## What each shortcut adds
#
# Each point is a flawed score minus the sound one: accuracy, or the correlation $r$ where marked.
# *Scrambled* directions are shuffled, and a scrambled movement is played backwards, so that the
# truth is chance.

# %%
sets = main, two_days, meg, grip
effects = {data.dataset: data.run(audit.effects) for data in sets}

# %% tags=["hide-input"]
page.show(
    plots.overview(effects),
    *sets,
    caption="Demonstration: what each mistake adds. The grips' wide bars run off the axis.",
    alt="Filters add most with true labels; leaks between folds add with scrambled ones.",
)

# %% [markdown]
# The two kinds of fault behave in opposite ways. Leaks between folds add most when there is
# **little** to find, so they threaten weak results and leave strong ones nearly untouched. A
# filter's leak needs a **strong** signal, and shuffled labels will never reveal it.
#
# ## Filters that see the future
#
# A filter with $N + 1$ symmetric taps $h$ delays its output by $N/2$ samples.
# [Ince et al. 2010](../book/references.md#ince2010) shift it back, as is usual offline:
#
# $$
# y_t = \sum_{k=0}^{N} h_k\, x_{t + N/2 - k} .
# $$
#
# Half the taps of this **zero-phase** filter lie in the future. A sharp edge at 0.3 Hz takes
# seconds of taps, so a large wave at movement leaves a faint copy of itself well before it. We
# slide a window past movement onset under it, under no filter, and under two that use only the
# past. The **minimum-phase** filter keeps the sharp edges, and the **causal** one gives them up for
# a short delay. The decoders are [Ince's](ince2009.ipynb), shrunk, and linear discriminant
# analysis (LDA) on each channel's mean. Folds are contiguous; of spikes, the 100 busiest units
# are used.

# %%
sliding = main.run(audit.filters, ends=(-1.0, -0.7, -0.4, -0.2, 0.0, 0.2, 0.4, 0.8))

# %% tags=["hide-input"]
page.show(
    plots.time_course(sliding["filters"]),
    main,
    caption="Demonstration: accuracy as the window slides, under each filter.",
    alt="The zero-phase curve rises first and the minimum-phase curve last.",
)

# %% [markdown]
# A zero-phase curve shows that direction is in the trial. It cannot show **when**. The sharpest
# test is the half second before the target has appeared:

# %% tags=["hide-input"]
page.show(
    plots.one_window(sliding["filters"], sliding["filter_gains"], "cue", end=0.0).set_index(
        "Filter"
    ),
    main,
    caption="Demonstration: accuracy before the target appears. Chance is 0.125.",
)

# %% [markdown]
# Two innocent explanations need checking. The monkey might have guessed from the order of the
# targets, and a bin of spikes might straddle the cue.

# %% tags=["hide-input"]
found = evidence("audit", "stevenson2011").results.measures
page.say(f"""
    In `stevenson2011`, naming the target that has waited longest scores {found["order"]}
    with no neural signal, so a score modestly above chance could be honest. But such
    knowledge would be in the unfiltered spikes too. With the window ended one 50 ms bin
    before the cue, LDA scores {found["bin_before_cue_lda_raw"]} on those, and
    {found["bin_before_cue_lda_zero"]} after the zero-phase filter.
""")

# %% [markdown]
# ### What causality costs

# %% tags=["hide-input"]
from lfpcomp.features.fir import filter_delay

delay = {p: filter_delay(1000.0, (0.3, 4.0), p) for p in ("causal", "minimum")}
page.say(f"""
    The causal filter is {delay["causal"]:.2f} s late, and the minimum-phase one
    {delay["minimum"]:.2f} s. Here is Ince's decoder on the window that ends 0.4 s after onset:
""")
for data in main, two_days:
    table = data.run(audit.filters)["filters"]
    late = table.query("event == 'onset' and end == 0.4 and decoder == 'CSP + ECOC'")
    score = late.set_index("filter")["mean"]
    page.say(f"""
        - `{data.dataset}`: zero-phase {score["zero-phase"]:.2f}, causal
          {score["causal"]:.2f}, minimum-phase {score["minimum-phase"]:.2f}.
    """)

# %% [markdown]
# So causality costs a short delay, and on the spikes little accuracy once the hand is moving. The
# large loss under the minimum-phase filter is the price of its sharp edges. To date a signal, use
# short unfiltered bins.
#
# None of this undoes Ince's main results, which come from windows that hold the movement. Their
# monkeys also saw the target long before they moved, so early information is expected there. And
# the leak depends on the filter's length: ours is about 9 s. The 1 s MEG epochs take a short 4 Hz
# low-pass, and the first figure finds no clear leak in them.
#
# ## Choosing with the test trials
#
# Try many windows, report the best, and some of its lead is luck on those test folds. The sound
# way is **nested** ([Varma and Simon 2006](../book/references.md#varma2006)): choose the window
# inside each training set. Ince et al. report their best window, but a bias of a few points is
# small beside the distance between their scores and chance.

# %%
windows = meg.run(audit.window, n_windows=15)

# %% tags=["hide-input"]
page.show(
    plots.scores(windows),
    meg,
    caption="Demonstration: accuracy of the best window, and of a nested choice.",
)

# %% [markdown]
# [Flint's target decoder](flint2012.ipynb) keeps the 40 best features of hundreds. If they are
# ranked before the folds are cut, the test trials help to choose them.

# %%
ranked = meg.run(audit.ranking, n_kept=40)

# %% tags=["hide-input"]
page.show(
    plots.scores(ranked),
    meg,
    caption="Demonstration: accuracy with features ranked on all trials, or in each fold.",
)

# %% [markdown]
# ## Leaks in continuous decoding
#
# The Wiener cascade ranks its features too, and ends with a cubic. Fitting that cubic on all rows
# does little harm. Fitting it on the test fold alone can turn a negative $r$ into a positive one.
#
# Neighbouring rows are nearly copies: they share nine of their ten lags, and the hand has barely
# moved. Shuffle them into folds, and each test row has a twin in training.
# [Flint et al. 2012](../book/references.md#flint2012) avoid this by testing on whole minutes.
# Short recordings suffer most, though three grips are too few to fix the size.

# %%
leaks = grip.run(audit.trajectory_leaks, seed=0)

# %% tags=["hide-input"]
page.show(
    plots.scores(leaks["shuffled_folds"]),
    grip,
    caption="Demonstration: r with rows shuffled into folds, or with contiguous folds.",
)

# %% [markdown]
# ## Pooled days
#
# Pooling days is no mistake if the decoder will be retrained daily. It is one if the score is read
# as holding on a **new** day. Both ways here train Ince's decoder on as many trials, on average.

# %%
pooled = two_days.run(audit.days)

# %% tags=["hide-input"]
page.show(
    plots.scores(pooled),
    two_days,
    caption="Demonstration: accuracy with one pair of days pooled, or with each held out.",
)

# %% [markdown]
# ## The brain, or the jaw?
#
# The mistakes above lie in the analysis. This one lies in the recording. Monkey B reached for food
# and ate it, while 64 electrodes lay on its dura. Remove the slow waves, and about half of the
# recording turns out to be trains of bursts that appear on every electrode at once.

# %%
bursts = monkey_b.run(audit.burst_signal)

# %% tags=["hide-input"]
page.show(
    plots.burst_spectra(bursts["burst_spectra"], bursts["burst_rhythm"]),
    monkey_b,
    caption="The bursts raise the whole spectrum, most of all in the band called high gamma.",
    alt="The spectrum in bursts lies far above the quiet one; the envelope peaks near 3 Hz.",
)

# %% tags=["hide-input"]
spectra = bursts["burst_spectra"].query("75 <= frequency <= 225")
lift = 10 * np.log10(spectra["bursts"] / spectra["quiet"]).median()
rate = bursts["burst_rhythm"].set_index("rate")["power"].idxmax()
page.say(f"""
    They come {rate:.1f} times a second, and lift 75-225 Hz power by {lift:.0f} dB. That rhythm
    and that broad spectrum are what the jaw's muscles produce, so the cause is very likely
    chewing. We cannot prove it: our copy has no video and no record of muscle activity.
""")
page.show(
    plots.burst_traces(bursts["example_bursts"]),
    monkey_b,
    caption="Six electrodes as a train of bursts begins.",
    alt="Six flat traces break into bursts at the same instants.",
)

# %% [markdown]
# ### They make every electrode look alike
#
# Flint et al. report that high-gamma power differs from one epidural electrode to the next, which
# is what makes it useful. Taken whole, monkey B seems to contradict them. But the correlation falls
# as more of the bursts are cut out, and it is still falling in the quietest quarter of the time.
# The slow bands hardly move. A number that depends so much on a threshold
# [cannot be held against a paper](../book/ledger.md#how-a-verdict-is-reached).

# %%
correlations = monkey_b.run(audit.burst_correlations, mains=50.0)

# %% tags=["hide-input"]
page.show(
    plots.burst_correlations(correlations),
    monkey_b,
    caption="Correlation of log band power, averaged over pairs of 16 electrodes.",
    alt="In the three gamma bands, r falls from nearly one as more bursts are left out.",
)

# %% [markdown]
# ### They hide a true signal, and can fake one
#
# Our copy has no arm markers, so we plant a movement in eight minutes of the real signal. This is
# a simulation on a real background, and it tests the decoders, not the monkey.
#
# - **Planted cortex.** A 75-110 Hz tone on 3 of 12 electrodes follows a hand that ignores the
#   bursts. Its strength is its peak amplitude over the electrode's own at 40-90 Hz.
# - **No cortex.** The signal is untouched. The hand goes to the mouth as each train of bursts
#   begins, as it might in a feeding task.
#
# The control, marked *shared source*, is the same decoder given only the mean of each feature over
# the electrodes. Whatever reaches every electrode survives in that mean.

# %%
decoded = monkey_b.run(audit.burst_decoders, strengths=(0.5, 1.0, 2.0, 4.0), seed=0)

# %% tags=["hide-input"]
page.show(
    plots.burst_decoders(decoded),
    "simulated: a planted hand",
    monkey_b,
    caption="Flint's Wiener cascade and Chao's PLS, over five contiguous folds.",
    alt="Masking bursts helps with a planted signal. With none, the control matches the decoder.",
)

# %% [markdown]
# With the bursts kept, Flint's decoder loses most of a weak cortical signal, or all of it, depending
# on the seed of the planted movement. Cutting them out recovers it, although half of the training
# data go with them. Chao's decoder suffers less, probably because it first subtracts the average of
# all electrodes.
#
# With no cortical signal at all, both decoders still follow the hand. Held-out folds and shuffled
# labels would pass that score, because the relation is real: it is just not neural. The control
# tells the two cases apart, since it comes close to the decoder only when the source is shared.
# `lfpcomp decode` runs it on every field potential, and warns when it gets 80% of the way from
# chance to the score. Chao's decoder lands on that edge here, so read the two numbers, and do not
# rely on the warning alone.
#
# ## A protocol to adopt
#
# 1. **Make every filter causal**: the sub-bands, the notch and any resampling.
# 2. **Fix each window and setting beforehand**, or choose it inside the training folds.
# 3. **Fit everything on training rows only**, including ranking, scaling and baselines.
# 4. **Use contiguous folds**, for trials too. Share no window or lag between training and test.
# 5. **Hold out a day** before claiming anything about another day.
# 6. **Plot the raw signal**, and compare the score with that of a source shared by all electrodes.
#
# `lfpcomp decode --strict` applies the first four to
# [your own recording](your_own_recording.ipynb), and `--test` adds the fifth.
#
# ## Rerun it
#
# Give `evidence` a path or your own sessions. Each demonstration uses the first recording that
# allows it, or the first and last days. Trials stored in order of direction, as the MEG's are, get
# stratified folds. In the data set `simulated`, direction is absent until 0.4 s before onset;
# `simulated_null` has nothing planted. The paper profile has ten folds in place of five.
#
# ```bash
# lfpcomp run audit --dataset simulated
# ```

# %% [markdown]
# ## Exercises
#
# **1. Fewer windows, less luck.** In the cell that calls `audit.window`, set `n_windows=3`. By how
# much does the flawed score exceed the sound one when the directions are scrambled, with 3 windows
# and with 15?

# %% tags=["hide-cell"]
# Solution
for n_windows in (3, 15):
    scrambled = plots.scores(meg.run(audit.window, n_windows=n_windows)).loc["scrambled"]
    page.say(f"With {n_windows} windows: {scrambled['Flawed'] - scrambled['Sound']:+.2f}.")

# %% [markdown]
# **2. Fewer features.** In the cell that calls `audit.ranking`, set `n_kept=10`. Does ranking on
# all trials still lift scrambled directions above chance?

# %% tags=["hide-cell"]
# Solution
page.show(plots.scores(meg.run(audit.ranking, n_kept=10)), meg, caption="Ten features kept.")
