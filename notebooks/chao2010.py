# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Chao 2010: the arm from ECoG, for months
#
# Can electrodes that lie on the brain, rather than in it, follow a freely moving arm, and
# keep doing so? [Chao et al. 2010](../book/references.md#chao2010) decoded hand position and
# seven joint angles from the electrocorticogram (ECoG) of two monkeys, A and K, that reached
# for food at their own pace. A decoder trained on one day still worked months later.
#
# Eight of their 35 recordings are public, and [`make replicate`](../book/replicating.md)
# fetches them. Without them, this chapter shows the method on a short human recording and the
# paper's analyses on a simulation. Each figure is marked with its data. The claims of the
# paper's abstract stand as follows.

# %% tags=["parameters"]
DATASET = None  # the best at hand; or a data set's name, a path, or your own sessions

# %%
import numpy as np
from scipy.stats import pearsonr

from lfpcomp import methods, page
from lfpcomp.decoders import PLSDecoder
from lfpcomp.features.wavelets import common_average, sample_kinematics, scalogram
from lfpcomp.ledger import evidence
from lfpcomp.studies import chao2010 as study
from lfpcomp.studies.chao2010 import plots
from lfpcomp.studies.chao2010 import plots_days as days
from lfpcomp.studies.chao2010 import plots_models as models

page.start(skip_missing=True)
example = evidence("chao2010", DATASET, among=(*study.TRACKED, "gripforce"), on_disk=True)
data = evidence("chao2010", DATASET, among=(*study.TRACKED, "simulated"))  # a tracked arm
arm = evidence("chao2010", DATASET, among=(*study.SERIES, "simulated"))  # on many days
page.sources(example, data, arm)
page.verdicts("chao2010", central=True)

# %% [markdown]
# ## The method (Fig 1)
#
# There are no trials and no cues. Twenty times a second, at rest or not, the decoder must say
# where the hand is: X to the right of the shoulders' midpoint, Y forward and Z up.
#
# **1. Re-reference.** Subtract the mean of all electrodes from each.

# %%
session = methods.Chao().usable_channels(example.sessions[0].open(), notes=[])
variables, *_ = study.variable_groups(session).values()
signal = common_average(session.data())
print(signal.shape, "electrodes x samples; decoding", variables)

# %% tags=["hide-input"]
page.show(
    plots.excerpt(session, signal, variables),
    example,
    alt="Six noisy voltage traces above the slow movement that is to be decoded.",
)
if example.dataset == "gripforce":
    page.say("""This is a person's ECoG during three grips
    ([Merk et al. 2022](../book/references.md#merk2022)), so force stands in for the hand.
    It can show the method at work, and can test none of the paper's claims.""")

# %% [markdown]
# **2. Choose the wavelets.** Morlet wavelets measure each electrode's amplitude at ten
# frequencies from 10 to 150 Hz. The paper gives their half-length as "seven samples" at the
# "coarsest scale", which is easily misread as seven cycles. Its sentence follows the help of
# `tfrscalo` in the Time-Frequency Toolbox, where the Gaussian falls to 1% at
# $7 \times 150 / f$ samples. At 1 kHz that is **2.17 cycles**. The paper does not name the
# toolbox, so this is an inference, but it explains the paper's edges of 100 ms: the longest
# wavelet, at 10 Hz, then reaches 105 ms.

# %% tags=["hide-input"]
page.show(
    plots.wavelets([2.17, 7]),
    caption="Every wavelet must end within 100 ms, so below 33 Hz seven cycles are narrowed.",
    alt="At 10 Hz the two widths coincide. At higher frequencies 2.17 cycles is far briefer.",
)

# %% [markdown]
# **3. Look back one second.** The amplitudes at ten lags, from 0.1 to 1 s before the time $t$,
# make a 10 × 10 **scalogram**. It uses no sample after $t$, so it can be computed live.

# %%
times, S = scalogram(signal, session.sfreq, n_cycles=2.17, step=0.05)
print(S.shape, "times x electrodes x frequencies x lags")

# %% tags=["hide-input"]
page.show(
    plots.pipeline(example.run(study.example_pipeline, n_cycles=2.17)),
    example,
    caption="Fig 1C. The paper's z-score can be read in two ways; we use 4a, and check 4b.",
    alt="A voltage trace, its time-frequency map, and three grids of frequency against lag.",
)

# %% [markdown]
# **4. Regress.** Each z-scored motor variable $M$ is a weighted sum of the z-scored $S$:
#
# $$
# M(t) = a_0 + \sum_{\text{ch}} \sum_{\text{freq}} \sum_{\text{lag}}
# a_{\text{ch},\text{freq},\text{lag}}\, S_{\text{ch},\text{freq},\text{lag}}(t) + \varepsilon(t).
# $$
#
# That is 100 weights an electrode, on strongly correlated predictors, and least squares would
# overfit. **Partial least squares** (PLS; [Wold et al. 1984](../book/references.md#wold1984))
# finds the mixture of predictors that covaries most with $M$, removes what it explains, and
# repeats, for a few such *components*. Ten minutes train it and the next five validate it; a
# shorter recording is split in the same ratio. Times with a hidden marker are left out.

# %%
M = sample_kinematics(session.kinematics, variables, times)
seen = np.isfinite(M).all(axis=1)
X, M = S[seen].reshape(seen.sum(), -1), M[seen]
train, test = study.split(session, times[seen])
decoder = PLSDecoder(max_components=60, cv=10).fit(X[train], M[train])
r = pearsonr(M[test], decoder.predict(X[test])).statistic
print(X[train].shape, "rows x predictors; validation r:", r.round(2))
del session, signal, S, X  # a full recording takes over a gigabyte

# %% [markdown]
# `methods.Chao` is these four steps as one object, which you can
# [fit, save and stream](your_own_recording.ipynb). Everything below runs on it.
#
# ## Accuracy (Fig 2)
#
# The score is the correlation $r$ between prediction and movement in the validation period.
# The prediction jitters because neighbouring rows, 50 ms apart, share none of their lags.

# %%
fit = data.run(study.accuracy, n_cycles=2.17, max_components=60, folds=10)

# %% tags=["hide-input"]
if data.simulated:
    page.say("""No ECoG with a tracked arm is at hand, and three grips are too few to show an
    accuracy or a PRESS curve. So the figures from here on show what the analyses make of a
    **simulation**. Its signal is stable, at 40-90 Hz, on the four middle columns of the array,
    and 0.2 s ahead of the arm. It says nothing about the brain.""")
first = fit["scores"].iloc[0]
page.show(
    plots.traces(fit["example_traces"]),
    data,
    caption=f"""Fig 2A. The first recording's validation period. The 95% interval of the
    first r is {first["low"]:.2f} to {first["high"]:.2f}.""",
    alt="Observed and predicted movement against time, with their correlation.",
)

# %% [markdown]
# How many components? The training rows are cut into ten stretches, and each is predicted from
# the others, with 1.1 s left out on either side. The least *predictive error sum of squares*
# (PRESS) wins. The paper also gives an $R^2$, the variance of the prediction over that of the
# movement. **That is not a score**: it goes on rising as the model overfits. Nor can we match
# the paper's 0.3 to it, since a well-scaled prediction with $r$ = 0.7 has a ratio near 0.5.

# %% tags=["hide-input"]
page.show(
    plots.components(fit["press"], published=not data.simulated),
    data,
    caption="Fig 2B. Mean and SD over recordings. Dots mark each one's least PRESS.",
    alt="PRESS and R squared against the number of components.",
)

# %% [markdown]
# Does the decoder rely on *which* electrode did what, and *when*? The paper shuffles the
# validation data in each way. Its sentence on time is cut short; we slide the recording
# against the movement, for [reasons given with the checks](chao2010_checks.ipynb).

# %%
mixed = data.run(study.shuffles, shuffles=10)

# %% tags=["hide-input"]
page.show(
    plots.shuffles(fit["scores"], mixed["shuffles"], published=not data.simulated),
    data,
    caption="A dot per recording or shuffle. Black bars are the mean and SD.",
    alt="Accuracy as recorded, with the electrodes shuffled, and slid in time.",
)

# %% [markdown]
# ### Is it the brain?
#
# A muscle or a swaying cable can follow the arm too, and it reaches every electrode. The common
# average cancels such a source only if its gain is the same on all of them. So we add two
# controls to the paper's. One decoder sees only the mean of each predictor over the electrodes.
# The other sees only what is each electrode's own, once whatever the rest of the array predicts
# of it has been subtracted. No claim about the cortex is upheld if the first reaches 80% of the
# real decoder's $r$, or if the second keeps less than 75% of it.

# %%
controls = data.run(study.shared_source)

# %% tags=["hide-input"]
page.show(
    models.shared_source(controls),
    data,
    caption="A line per recording. [The checks](chao2010_checks.ipynb) show an artefact failing.",
    alt="Accuracy as decoded, from the mean over electrodes, and from each electrode's own signal.",
)
page.finding(data, "hand_r", "spatial_drop", "temporal_drop", "against_spikes")

# %% [markdown]
# ## Months without recalibration (Fig 3)
#
# Two things can go wrong with time. First, the *signal* may decay, so that even a decoder
# trained that day does worse. Days are compared within a series, one animal on one amplifier:
# the paper's are A-DL, A-DF and K-C. The public ones span 55 days, one day and 8 days, so only
# A-DL can speak of months, and its four recordings leave a trend very uncertain.

# %%
series = arm.run(study.accuracy)
lines = arm.run(study.trends)

# %% tags=["hide-input"]
page.show(
    days.same_day(series["scores"], lines, published=not arm.simulated),
    arm,
    caption="Fig 3A. Same-day accuracy with 95% intervals, a line, and Spearman's test.",
    alt="For each axis, accuracy against the day of recording.",
)

# %% [markdown]
# Second, the *code* may change, so that an old decoder fails where a new one works. Each model
# is applied, unchanged, to every later recording. With $N$ recordings, the paper tests each
# block of $N$ such scores against the $N$ same-day ones. Finding no difference is weak evidence,
# and with fewer than five recordings that test cannot find one. So our verdict asks instead how
# much accuracy the oldest models keep, and allows for some models being luckier than others. A
# series of a few days cannot uphold the claim, but it counts if its decoders already fail.

# %%
later = arm.run(study.cross_day)

# %% tags=["hide-input"]
page.show(
    days.cross_day(series["scores"], later["cross_day"], later["cross_day_tests"]),
    arm,
    caption="Fig 3B. Same-day (ringed) and cross-day accuracy, and each block's test.",
    alt="For each axis, accuracy and the rank-sum p-value against the model's age.",
)
page.finding(arm, "same_day_change", "cross_day_kept")

# %% [markdown]
# ## What the decoder uses (Figs 4, S1 and S2)
#
# Each PLS component, or *latent factor*, is a pattern over electrodes, frequencies and lags. A
# variable's weights are a mixture of such patterns. The paper shows examples of both in its
# supplement, which we have not seen, so the layout of these two figures is ours.

# %%
inside = arm.run(study.example_model, factors=4)

# %% tags=["hide-input"]
page.show(
    models.patterns(inside["example_factors"], "Loading"),
    arm,
    caption="""Fig S1. The first recording's leading factors, at the lag (above) and on the
    electrode (below) where each is largest.""",
    alt="For each factor, a map of frequency against electrode, and one against lag.",
)
page.show(
    models.patterns(inside["example_weights"]),
    arm,
    caption="Fig S2. The same model's weights for each axis.",
    alt="For each axis, a map of frequency against electrode, and one against lag.",
)

# %% [markdown]
# The paper summarises the weights by *contributions*. An electrode's is its share of the
# absolute weights, and likewise a frequency's or a lag's:
#
# $$
# W_s(\text{ch}) = \frac{\sum_{\text{freq}} \sum_{\text{lag}} |a_{\text{ch},\text{freq},\text{lag}}|}
# {\sum_{\text{ch}} \sum_{\text{freq}} \sum_{\text{lag}} |a_{\text{ch},\text{freq},\text{lag}}|}.
# $$
#
# Rings and stars mark shares above the median, by a signed-rank test over recordings. It needs
# seven of them to reach $p < 0.01$. Expect no sharp peaks: short wavelets are broad in
# frequency, and a reach outlasts all ten lags.

# %%
shares = arm.run(study.contributions)["contributions"]

# %% tags=["hide-input"]
page.show(
    days.electrodes(shares),
    arm,
    caption="Fig 4A. Each electrode's median contribution.",
    alt="For each axis, a grid of electrodes coloured by their share of the weights.",
)
page.show(
    days.profiles(shares),
    arm,
    caption="Figs 4B and 4C. Medians and quartiles over recordings.",
    alt="For each axis, the share of the weights against frequency and against lag.",
)

# %% [markdown]
# The abstract credits the accuracy to integrating activity across several cortical areas. Large
# weights do not show that an area is needed, so we test it directly: how much is lost if the
# decoder may use only its best area? The training rows choose that area. NeuroTycho gives no
# table of areas, so there the third of the electrodes with the largest weights stands in for one.

# %%
areas = arm.run(study.single_areas)

# %% tags=["hide-input"]
page.show(
    models.single_areas(areas),
    arm,
    caption="A line per recording, averaged over the three axes.",
    alt="Accuracy from all electrodes, and from the best area alone.",
)

# %% [markdown]
# The paper found the weights alike between days, and alike for X and Y but not for Z. It
# inferred separate control of vertical movement. Be careful with that step: weights are also
# alike when the *movements* are, as when an arm rises as it reaches forward.

# %%
alike = arm.run(study.weight_correlations)

# %% tags=["hide-input"]
page.show(
    days.weights_table(alike["weight_variables"]),
    arm,
    caption="Mean correlation of weights: between days for one axis, and between two axes.",
)
page.finding(arm, "integration", "gamma_share", "recent_share", "weight_days")

# %% [markdown]
# ## Joint angles (Fig 5)
#
# The same method predicts three angles at the shoulder, one at the elbow, the forearm's
# pronation and two at the wrist. The last three need two markers on the hand; without them the
# first four are decoded.

# %% tags=["hide-input"]
page.show(
    plots.components(series["press"], joints=True, published=not arm.simulated),
    arm,
    caption="Fig 5B. The PRESS search for the joint models.",
    alt="PRESS and R squared against the number of components.",
)
page.show(
    days.electrodes(shares, joints=True),
    arm,
    caption="Fig 5C. Each electrode's median contribution to each angle.",
    alt="For each angle, a grid of electrodes coloured by their share of the weights.",
)
page.show(
    plots.traces(series["example_traces"], joints=True),
    arm,
    caption="Fig 5A. The first recording with the most angles.",
    alt="Observed and predicted angles against time, with their correlations.",
)
page.finding(arm, "joint_r")

# %% [markdown]
# ## Choices the paper leaves open
#
# We refit one recording with each choice made the other way.

# %%
variants = data.run(study.choices, widths=(7,))

# %% tags=["hide-input"]
page.show(
    plots.choices(variants),
    data,
    caption="Accuracy under each choice, with 95% intervals.",
    alt="Accuracy under five readings of the method.",
)

# %% [markdown]
# | Open point | Our choice | Why it matters |
# |---|---|---|
# | "z-score at each frequency bin" | Over the training rows | Within each matrix, the literal reading, it discards each band's level |
# | Magnitude or power | Magnitude | `tfrscalo` returns power, which gives bursts and artefacts more weight |
# | PRESS folds | Contiguous | Shuffled folds share signal with the training rows, and can favour more components |
# | A 0.1-600 Hz filter at 1 kHz | Taken as the amplifier's | We apply none |
# | Faulty electrodes | Left out of the reference and the model, on each day apart | The paper mentions none. An old model loses that electrode's share, and is otherwise unchanged |
# | Bursts, as from chewing | Kept, as in the paper | They reach every electrode, and they follow each reach for food |
# | Training and validation | 1.1 s apart, and scaled by the training rows | No window lies in both; on a later day, a change of gain counts as drift |
# | Blocks of $N$ | Consecutive; the last may overlap | Scores in a block share recordings, so $p$ is approximate |
# | The arm model ([Chan and Moran 2006](../book/references.md#chan2006)) | Rigid geometry, with each marker as a joint's centre | A skin marker is off-centre, so angles can be offset and mixed |
#
# No verdict may hang on our reading alone. Each decided claim is measured again with the literal
# z-score, with power, with wavelets of seven cycles, with faulty electrodes kept, and with bursts
# masked; a count of components also with shuffled folds. A claim is refuted only if every reading
# refutes it, and upheld only if none does. The literal z-score is the reading most likely to
# leave a claim about accuracy inconclusive, because it discards so much.

# %% tags=["hide-input"]
page.readings("chao2010")

# %% [markdown]
# ## Verdicts
#
# The paper's accuracies are means over days, so an interval here is for one animal's mean, and
# each recording is one observation. Recordings that are shorter than the paper's, or have fewer
# electrodes, or lie outside the dura, can uphold its accuracy but cannot refute it.
# [The checks](chao2010_checks.ipynb) test the rules themselves.

# %% tags=["hide-input"]
page.verdicts("chao2010")

# %% [markdown]
# ## Rerun it
#
# Set `DATASET` above, or write the tables and figures to `results/`:
#
# ```bash
# lfpcomp run chao2010 --dataset neurotycho_a+neurotycho_k1
# ```
#
# Monkeys A and K1 count as the paper's own data, and B and C, whose electrodes are epidural, as
# independent. A real recording is analysed at full size in both profiles. To judge
# every claim under one variant, add `--set zscore=matrix` or `--set power=True`.
#
# ## Exercises
#
# **1. What does the literal z-score cost?** In the cell that runs `study.accuracy`, pass
# `zscore="matrix"`. How far does the mean $r$ fall? Think of what a hand that is held still does
# to ten lags that have been scaled to their own mean.

# %% tags=["hide-cell"]
# Solution
from lfpcomp.simulate import food_reaching

small = [food_reaching(8, 150, reach_rate=15, strength=3, joints=False)]
for reading in ("training", "matrix"):
    scores = study.accuracy(small, zscore=reading, max_components=10, folds=4)["scores"]
    print(f"zscore={reading!r}: mean r = {scores['r'].mean():.2f}")
# Scaling each second by itself keeps how the amplitude changed, and discards its level.

# %% [markdown]
# **2. How sharp can Fig 4B be?** In the cell that runs `study.contributions`, pass `n_cycles=7`.
# What share of the weights lies at 40-90 Hz, where the simulation's signal is, with each width?

# %% tags=["hide-cell"]
# Solution
from lfpcomp.simulate import food_reaching

small = [food_reaching(8, 150, reach_rate=15, strength=3, joints=False)]
for width in (2.17, 7):
    table = study.contributions(small, n_cycles=width, max_components=10, folds=4)["contributions"]
    in_band = table.query("kind == 'frequency' and 40 <= level <= 90")
    print(f"{width} cycles: {in_band.groupby('variable')['share'].sum().mean():.0f}%")
# A brief wavelet is broad in frequency, so it spreads one band's signal over its neighbours.
