# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Flint 2012: field potentials without spikes
#
# Implanted electrodes lose their spikes within a few years. Would the local field potential (LFP)
# on those electrodes still say where the hand is going?
# [Flint et al. 2012](../book/references.md#flint2012) answered yes. In two monkeys, LFP decoded
# velocity as well as spikes did, with or without spikes on the same electrodes. Epidural field
# potentials (EFP), recorded on top of the dura, did far worse. Here is how far we can test that:

# %%
from lfpcomp import methods
from lfpcomp.book import page
from lfpcomp.evaluation import evaluate
from lfpcomp.ledger import evidence
from lfpcomp.studies import flint2012 as flint
from lfpcomp.studies.flint2012 import plots
from lfpcomp.studies.flint2012 import plots_signals as signals
from lfpcomp.studies.flint2012 import plots_targets as targets

page.verdicts("flint2012", central=True)

# %% [markdown]
# ## The tasks and the data (Fig 1)
#
# The monkey moves a handle in a plane. In the **center-out** task it reaches to one of eight
# targets, and we decode which. In the **random-target** task it chases one target after another,
# and the paper decodes the whole path. An array in the motor cortex records spikes and LFP
# together; the epidural array was implanted at another time.
#
# Only monkey C's center-out files are public, so we decode paths from those too, which counts as
# independent evidence. Each figure takes the best [data](../book/data.md) that can bear it:

# %% tags=["parameters"]
DATASET = None  # or a data set's name, a path, or a list of your own sessions


# %%
def best(*names, on_disk=False):
    return evidence("flint2012", DATASET, among=names, on_disk=on_disk)


monkey = best("dream_flint2012", "stevenson2011")  # monkey C, with or without LFP
epidural = best("neurotycho_b", "neurotycho_b_ecog")  # another laboratory's monkey B
trials = best("dream_flint2012", "bci4_meg", on_disk=True)  # a field signal, and targets
path = best("dream_flint2012", "neurotycho_b", "gripforce", on_disk=True)
days = best("dream_flint2012", "simulated_days")  # LFP and spikes, weeks apart
page.sources(monkey, epidural, trials, path, days)

# %% [markdown]
# ## From the signal to one decoded trial
#
# Every 100 ms, the last 256 ms of each electrode is reduced to a few numbers. One is the window's
# mean, the **local motor potential** (LMP). The others are the log power at 0-4, 7-20, 70-200 and
# 200-300 Hz, relative to rest before the reach. Above 70 Hz is called *high gamma*. A unit gives
# just its rate. A trial has seven such bins, from 0.2 s before movement onset to 0.5 s after.

# %%
session = trials.sessions[0].open()
design = methods.FlintTargets().design(session)
print(session, design, *design.notes, sep="\n")

# %%
trial = 0
page.show(
    targets.one_trial(session, design, trial, electrode=design.channels[0]),
    trials,
    caption="One electrode in one trial. Each grey bar is a window, and gives a column below.",
    alt="A voltage trace over seven staggered bars, above a grid of features by time.",
)

# %% [markdown]
# That is more features than trials. So a one-way ANOVA ranks them by how much they differ between
# targets, and a linear discriminant names the target from the best 40. Both are fitted without
# the trial that they decode.

# %%
model = methods.FlintTargets().fit(design.take(design.rows.index != trial))
page.show(
    targets.decision(model.decoder_, design.X[trial], design.y[trial]),
    trials,
    caption="The ranking, and the decoder's belief about the trial. The true target is blue.",
    alt="A falling curve of F values with the top 40 marked, and a bar for each target.",
)

# %% [markdown]
# One trial may go either way. Ten-fold cross-validation decodes them all.
#
# > **Try it.** Give `FlintTargets` other `bands`, such as `[(0, 4)]`, to see whether high gamma
# > matters here. Or end its `window` at onset, `(-0.2, 0.0)`: is the target known by then?

# %%
scores = evaluate(design, n_folds=10).scores
page.say(f"Accuracy is {scores['accuracy'].mean():.2f} over {len(set(design.y))} targets.")
del session  # it can be large

# %% [markdown]
# ## Decoding the target (Fig 9)
#
# The paper found spikes best, then LFP, then EFP. Chance comes from decoding shuffled labels.

# %%
found = monkey.run(flint.targets, n_chosen=40)
shuffled, curve = monkey.run(flint.target_chance), monkey.run(flint.feature_curve)
page.show(
    targets.accuracy(found["targets"], shuffled, curve, published=not monkey.simulated),
    monkey,
    caption="Each file's accuracy, and one file's with other numbers of features; 95% intervals.",
    alt="Bars of accuracy beside the published values, and a curve of accuracy against features.",
)
page.show(
    targets.confusion(found["targets"]),
    monkey,
    caption="Where the reaches to each target were decoded.",
    alt="A matrix of actual against decoded targets.",
)

# %%
page.finding(monkey, "spikes_targets", "spikes_within_one", "lfp_targets")

# %% [markdown]
# The copy of monkey C's spikes in `stevenson2011` has 196 entries, where the paper sorted
# 119 ± 20 units a session, so it is not quite the paper's input. Does that flatter us?

# %%
draws = evidence("flint2012", "stevenson2011").run(flint.fewer_units, n_units=119)
page.say(
    f"With 119 entries drawn at random, accuracy is {draws['accuracy'].mean():.2f} "
    f"(from {draws['accuracy'].min():.2f} to {draws['accuracy'].max():.2f} over the draws)."
)

# %% [markdown]
# **What the chance line shows.** The paper takes the mean of the best 5% of a file's shuffles,
# and reports 0.14. That is too low for one file. Guessing among eight targets over 146 trials has
# a standard deviation of $\sqrt{\tfrac18 \cdot \tfrac78 / 146} = 0.027$, and the best 5% lie two
# of those above 0.125. But the paper's accuracies are means over up to ten files, and a mean
# scatters less. Read so, the line fits; and its decoders clear either one.

# %%
page.show(
    targets.shuffles(shuffled, n_files=10, published=not monkey.simulated),
    monkey,
    caption="Accuracy with no information, for one file and for a mean over ten.",
    alt="A wide and a narrow histogram, each with a dashed line at its best 5%.",
)

# %% [markdown]
# Which features does the ANOVA choose? In the paper, high gamma from LFP and 0-4 Hz from EFP, both
# at and just after onset (Fig 9C).

# %%
page.show(
    targets.chosen(trials.run(flint.targets)["chosen"]),
    trials,
    caption="The chosen features, over all folds, electrodes and files.",
    alt="A grid of features by time, brighter where more were chosen.",
)

# %% [markdown]
# ## Decoding the path (Figs 3 and 4)
#
# For the path, high gamma is cut into 70-115, 130-200 and 200-300 Hz. The decoder is a **Wiener
# cascade** ([Hunter and Korenberg 1986](../book/references.md#hunter1986)). It keeps the 150
# features $x_i$ that correlate best with the movement, sums their last second with ridge weights
# $w$, and bends the sum with a cubic $P$:
#
# $$
# \hat y(t) = P\Big(\sum_i \sum_{k=0}^{9} w_{ik}\, x_i(t - k \cdot 100\ \mathrm{ms})\Big).
# $$

# %%
rows = methods.FlintTrajectory().design(path.sessions[0])
page.show(
    signals.method(rows, electrode=rows.channels[0]),
    path,
    caption="The boxed second of features, from all electrodes, predicts the marked point.",
    alt="Six rows of features over six seconds, with a box over one, above the movement.",
)
page.show(
    plots.traces(path.run(flint.trajectories, n_lags=10)["example_traces"], seconds=20),
    path,
    caption="The actual movement (black), and its decoding (colour) on held-out time. The "
    "breaks are the starts of folds, which have no past to decode from.",
    alt="A decoded trace over the actual one.",
)
if path.dataset == "gripforce":
    page.say("Three grips show the steps, but are too few to train on. The scores below use more.")

# %% [markdown]
# Each file is cut into ten stretches, and each is decoded after training on the other nine. The
# score is $r^2$, the squared correlation with the actual movement. Two smooth signals correlate by
# accident, so chance is not zero: we scramble the features' Fourier phases and decode again.
#
# > **Try it.** Set `n_features=20`, or `n_lags=3`. How much of the score needs the rest?

# %%
scores = monkey.run(flint.trajectories, n_features=150, n_lags=10)["continuous"]
chance = monkey.run(flint.chance)
page.show(
    plots.performance(scores, chance, published=not monkey.simulated),
    monkey,
    caption="A point per file, with its 95% interval; dashes mark chance. The stars are for random "
    "targets, which are less repetitive than center-out reaches.",
    alt="Bars of r² for position and velocity, beside the published values.",
)

# %%
page.finding(monkey, "spikes_velocity", "velocity_gap", "efp_velocity")

# %% [markdown]
# ## Does LFP need the spikes? (Figs 4C and 5)
#
# A spike is brief, so some of its power falls in high gamma. If that were all high gamma held, it
# would vanish with the spikes. The paper takes the electrodes that have spikes on one day and none
# on another, and decodes from their LFP alone on both days. It does so forward in time and
# backward, so that a good or a bad day cancels out.
#
# "No difference" is worth something only if the test could have found one. So our rule needs the
# whole interval within ±0.15, and the [checks](flint2012_checks.ipynb) show it failing when high
# gamma is only leaked spikes.

# %%
paired = days.run(flint.pairs, least_days=7, fewest=4)
page.show(
    plots.pairs(paired["pairs"], paired["pair_weights"]),
    days,
    caption="A line per set of electrodes; and each feature's share of the weights, with its SD.",
    alt="Lines from r² with spikes to r² without, and two profiles of weight by band.",
)

# %%
page.finding(days, "spike_effect", "lfp_trend")

# %% [markdown]
# ## Which lags and bands matter? (Fig 6)
#
# The paper sums $|w|$ for each lag and each band, and finds most in high gamma, then the LMP,
# about 0.17 s before the movement. Read such shares with care: a feature can earn weight by
# cancelling another's noise.

# %%
page.show(
    plots.weights(monkey.run(flint.weights)["weights"]),
    monkey,
    caption="Shares of the velocity decoder's weight. Filled points differ from the median share.",
    alt="Weight against lag, and for field potentials against band.",
)

# %% [markdown]
# A filter that sees only the past favours its newest bin even if the cortex *lags* the hand. To
# tell which comes first, we let one see ahead too.

# %%
page.show(
    plots.lead(monkey.run(flint.lead), published=not monkey.simulated),
    monkey,
    caption="The weights of a filter that sees both ways. A peak left of zero is a lead.",
    alt="Weight against time on both sides of the movement.",
)

# %% [markdown]
# ## How many electrodes? (Fig 7)
#
# We rank electrodes, or units, by their mean $|r|$ inside each training set, and decode from the
# best few. The paper's LFP levels off by 30 electrodes, while spikes gain up to 60 units. To
# save time, the default profile stops each curve at 150 features: 150 units, but only 25 LFP
# electrodes. `dropping_features=600` goes on to 100 electrodes, as the paper profile does.

# %%
page.show(
    plots.dropping(monkey.run(flint.dropping), chance),
    monkey,
    caption="Dropping curves for X (thin) and Y (thick), with 95% intervals.",
    alt="r² against the number of electrodes or units kept.",
)

# %%
page.finding(monkey, "spikes_early_gain", "spikes_late_gain")

# %% [markdown]
# ## The signals themselves (Figs 2 and 8)
#
# The paper's spectra fall roughly as a power law. Its electrodes share their slow features but
# hardly their high gamma, which is why more electrodes help. Neither claim needs a movement, so
# monkey B's epidural array ([Shimoda et al. 2012](../book/references.md#shimoda2012)) can test them.
#
# The answer depends on the **reference**, since whatever it picks up appears on every electrode.
# The paper's was an electrode in the array, so we judge against one of monkey B's own, another in
# each tenth of the recording. Even independent electrodes then correlate, as the dashes show.
#
# > **Try it.** Add `"common average"` to the references.

# %%
references = ("as recorded", "one electrode")
spectrum = epidural.run(flint.spectra, references=references)["spectrum_folds"]
shared = epidural.run(flint.correlation, references=references)["correlation_folds"]
page.show(
    signals.references(spectrum, shared),
    epidural,
    caption="The spectrum, and the mean correlation between electrodes with its range over time.",
    alt="Falling spectra, and a correlation for each of six features, under each reference.",
)

# %%
page.finding(epidural, "efp_power_law", "efp_gamma_correlation")

# %% [markdown]
# This is one recording, from another array in another task. It shows whether the pattern is
# general, not whether the paper's own signals had it.
#
# During a reach, the paper's power falls at 8-25 Hz and rises in high gamma, by an amount that
# depends on the direction (Fig 2B-C).

# %%
page.show(
    signals.event_related(trials.run(flint.event_related)["ersp"]),
    trials,
    caption="Power on the best-tuned electrode, relative to rest. The bands are unevenly spaced.",
    alt="A map of power by frequency and time for each of four directions.",
)

# %% [markdown]
# ## Choices the paper leaves open
#
# | Open point | Our choice |
# |---|---|
# | Ridge strength | Chosen on the last quarter of each training set, and for surrogates fixed at the median of those choices |
# | Meaning of $r^2$ | Squared correlation; the tables also hold explained variance |
# | Fold edges | No lag crosses an edge or a gap, so the first 0.9 s of a fold is not scored |
# | What is phase-randomised | The features, all by the same phases |
# | Where a bin lies | A window ends where its bin ends |
# | Movement onset | Speed rises through 15% of its peak |
# | Baseline for targets | The same trial's, 2 to 1.5 s before onset; none if that is off the record |
# | ANOVA | Inside each training set; the paper's text has it over all trials, which leaks |
# | Under 14 trials a direction | The discriminant is shrunk, and the row says so |
#
# The paper says that ranking by the largest $|r|$, or refitting the cascade, hardly matters.

# %%
page.show(
    plots.variants(monkey.run(flint.variants), scores),
    monkey,
    caption="The change in velocity r² with each variant, and its 95% interval.",
)

# %% [markdown]
# ## Verdicts
#
# The [checks](flint2012_checks.ipynb) give each rule's record on simulations, and the remaining
# figures. The [ledger](../book/ledger.md) has every data set's row.

# %%
page.verdicts("flint2012")

# %% [markdown]
# ## Rerun it
#
# `make replicate ACCEPT_TERMS=1` fetches monkey C's LFP and rebuilds this page on it; see
# [replicating](../book/replicating.md). For your own recordings set `DATASET`, or run:
#
# ```bash
# lfpcomp run flint2012 --dataset FOLDER --profile paper
# ```
#
# The default profile draws 20 surrogates for one file of each signal. The paper profile draws 100
# for two files, where the paper did so for all.
