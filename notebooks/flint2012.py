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
# Implanted electrodes lose their spikes within a few years. Would the local field potential (LFP),
# the slower voltage on the same electrodes, still say where the hand is going?
# [Flint et al. 2012](../book/references.md#flint2012) answered yes. In two monkeys, LFP decoded
# velocity as well as spikes did, whether or not its electrodes also recorded spikes. Epidural field
# potentials (EFP), recorded on top of the dura, did far worse. These are the claims of the paper's
# abstract, and how far the data in hand can test them:

# %% tags=["hide-input"]
from lfpcomp import methods, page
from lfpcomp.evaluation import evaluate
from lfpcomp.ledger import evidence
from lfpcomp.simulate import Implant, eight_targets, random_target
from lfpcomp.studies import flint2012 as flint
from lfpcomp.studies.flint2012 import plots
from lfpcomp.studies.flint2012 import plots_signals as signals
from lfpcomp.studies.flint2012 import plots_targets as targets

page.start(skip_missing=True)
page.verdicts("flint2012", central=True)

# %% [markdown]
# ## The tasks and the data (Fig 1)
#
# The monkey moves a handle in a plane. In the **center-out** task it reaches to one of eight
# targets, and we decode which. In the **random-target** task it chases one target after another,
# and the paper decodes the whole path. An array in the motor cortex records spikes and LFP
# together; the epidural array was implanted at another time.
#
# Of the paper's own recordings, only monkey C's center-out files are public (`dream_flint2012`).
# Another laboratory's monkey Indy did much the same task as the random targets, with LFP and spikes,
# over seven months (`odoherty2017`). Each figure below takes the best data that you have, and falls
# back to a simulation. [A look at the data](look.ipynb) shows each recording and what was screened
# out of it.

# %% tags=["parameters"]
DATASET = None  # or a data set's name, a path, or a list of your own sessions


# %%
def best(*names, on_disk=False):
    return evidence("flint2012", DATASET, among=names, on_disk=on_disk)


center_out = best("dream_flint2012", "stevenson2011")
reaching = best("dream_flint2012", "odoherty2017", "stevenson2011")
days = best("dream_flint2012", "odoherty2017", "simulated_days")  # LFP and spikes, weeks apart
epidural = best("neurotycho_b", "neurotycho_b_ecog")  # another laboratory's monkey B
# The steps that show a field potential itself need it on disk.
trials = best("dream_flint2012", "bci4_meg", on_disk=True)
path = best("dream_flint2012", "odoherty2017", "neurotycho_b", on_disk=True)
page.sources(center_out, reaching, days, epidural, trials, path)

# %% [markdown]
# ## From the signal to one decoded trial
#
# Every 100 ms, the last 256 ms of each electrode is reduced to a few numbers. One is the window's
# mean, the **local motor potential** (LMP). The others are the log power at 0-4, 7-20, 70-200 and
# 200-300 Hz, relative to rest before the reach. The range above 70 Hz is called *high gamma*. A
# unit gives just its firing rate. A trial has seven such bins, from 0.2 s before movement onset to
# 0.5 s after.

# %%
session = min(trials.sessions, key=lambda file: file.task == "random-target").open()
design = methods.FlintTargets().design(session)
trial = 0
print(session, design, *design.notes, sep="\n")

# %% tags=["hide-input"]
page.show(
    targets.one_trial(session, design, trial, electrode=design.channels[0]),
    trials,
    caption="One electrode in one trial. Each grey bar is a window, and gives a column below.",
    alt="A voltage trace over seven staggered bars, above a grid of features by time.",
)
del session  # it can be large

# %% [markdown]
# That is more features than trials. So a one-way ANOVA ranks them by how much they differ between
# targets, and a linear discriminant names the target from the best 40. Both are fitted without
# the trial that they decode.

# %%
model = methods.FlintTargets().fit(design.take(design.rows.index != trial))

# %% tags=["hide-input"]
page.show(
    targets.decision(model.decoder_, design.X[trial], design.y[trial]),
    trials,
    caption="The ranking, and the decoder's belief about the trial. The true target is blue.",
    alt="A falling curve of F values with the top 40 marked, and a bar for each target.",
)

# %% [markdown]
# One trial may go either way. Ten-fold cross-validation decodes them all.

# %%
accuracy = evaluate(design, n_folds=10).scores["accuracy"].mean()
page.say(f"Accuracy is {accuracy:.2f} over {len(set(design.y))} targets.")

# %% [markdown]
# ## Decoding the target (Fig 9)
#
# The paper found spikes best, then LFP, then EFP. Chance comes from decoding shuffled labels.

# %%
decoded = center_out.run(flint.targets, n_chosen=40)["targets"]
shuffled = center_out.run(flint.target_chance)
curve = center_out.run(flint.feature_curve)

# %% tags=["hide-input"]
page.show(
    targets.accuracy(decoded, shuffled, curve, published=not center_out.simulated),
    center_out,
    caption="Each file's accuracy, and one file's with other numbers of features; 95% intervals.",
    alt="Bars of accuracy beside the published values, and a curve of accuracy against features.",
)
page.show(
    targets.confusion(decoded),
    center_out,
    caption="Where the reaches to each target were decoded.",
    alt="A matrix of actual against decoded targets.",
)
page.finding(center_out, "spikes_targets", "lfp_targets", "spikes_over_lfp")

# %% [markdown]
# `stevenson2011` holds spikes of the paper's monkey C, but nothing shows that this recording is
# among the files that the paper analysed. So it counts as independent evidence. It also has more
# units than the paper sorted in a session. Does that flatter the decoder?

# %%
draws = evidence("flint2012", "stevenson2011").run(flint.fewer_units, n_units=119)

# %% tags=["hide-input"]
page.say(
    f"With 119 of its {draws['available'].max()} active units drawn at random, accuracy is "
    f"{draws['accuracy'].mean():.2f} (from {draws['accuracy'].min():.2f} to "
    f"{draws['accuracy'].max():.2f} over the draws)."
)

# %% [markdown]
# **What the chance line shows.** The paper takes the mean of the best 5% of a file's shuffles,
# and reports 0.14. That is too low for one file. Guessing among eight targets over 146 trials has
# a standard deviation of $\sqrt{\tfrac18 \cdot \tfrac78 / 146} = 0.027$, and the best 5% lie two
# of those above 0.125. But the paper's accuracies are means over up to ten files, and a mean
# scatters less. Read so, the line fits, and the paper's decoders clear either one. Coin flips
# would give the same picture, so we do not count this as a result.

# %% tags=["hide-input"]
page.show(
    targets.shuffles(shuffled, n_files=10, published=not center_out.simulated),
    center_out,
    caption="Accuracy with no information, for one file and for a mean over ten.",
    alt="A wide and a narrow histogram, each with a dashed line at its best 5%.",
)

# %% [markdown]
# Which features does the ANOVA choose? In the paper it chose high gamma from LFP and 0-4 Hz from
# EFP, both at and just after onset (Fig 9C).

# %% tags=["hide-input"]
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
# features $x_i$ that correlate best with the movement, sums their last second with weights $w$
# from ridge regression, and bends the sum with a cubic polynomial $P$:
#
# $$
# \hat y(t) = P\Big(\sum_i \sum_{k=0}^{9} w_{ik}\, x_i(t - k \cdot 100\ \mathrm{ms})\Big).
# $$

# %%
features = methods.FlintTrajectory().design(path.sessions[0])
paths = path.run(flint.trajectories, n_lags=10)

# %% tags=["hide-input"]
page.show(
    signals.method(features, electrode=features.channels[0]),
    path,
    caption="The boxed second of features, from all electrodes, predicts the marked point.",
    alt="Six rows of features over six seconds, with a box over one, above the movement.",
)
page.show(
    plots.traces(paths["example_traces"], seconds=20),
    path,
    caption="The actual movement (black), and its decoding (colour) on held-out time. Any "
    "breaks are the starts of folds, which have no past to decode from.",
    alt="A decoded trace over the actual one.",
)

# %% [markdown]
# A field potential can follow the movement without coming from the cortex: muscles and a swinging
# cable move with the arm too. Such a source reaches all electrodes alike, so it survives when each
# feature is averaged over them, while tuning that differs between electrodes cancels. We add this
# control to the paper's analysis. A score does not count for a claim if the average reaches 80%
# of its correlation $r$ with the movement.

# %%
shared = path.run(flint.shared_source)
page.show(plots.shared_source(paths["continuous"], shared), path, caption="The control.")

# %% [markdown]
# Each file is cut into ten stretches, and each is decoded after training on the other nine. The
# score is $r^2$. Two smooth signals correlate by accident, so chance is not zero: we scramble the
# features' Fourier phases and decode again.

# %%
scores = reaching.run(flint.trajectories, n_features=150, n_lags=10)["continuous"]
chance = reaching.run(flint.chance)

# %% tags=["hide-input"]
page.show(
    plots.performance(scores, chance, published=not reaching.simulated),
    reaching,
    caption="A point per file, with its 95% interval; dashes mark chance. The paper's values are "
    "for random targets, which are less repetitive than center-out reaches.",
    alt="Bars of r² for position and velocity, beside the published values.",
)
page.finding(reaching, "spikes_velocity", "velocity_gap", "position_gap")

# %% [markdown]
# **EFP against human ECoG.** The abstract calls EFP slightly inferior to the electrocorticogram
# (ECoG), which is recorded under the dura. The paper recorded no ECoG: it sets its own scores
# against an $r$ of about 0.5 from earlier studies of human arm movements, and so do we. The 19 s of
# human ECoG in `gripforce` hold three grips and no reach, so they cannot stand in for those studies.

# %% tags=["hide-input"]
page.finding(epidural, "efp_velocity", "efp_below_ecog")

# %% [markdown]
# ## Does LFP need the spikes? (Figs 4C and 5)
#
# A spike is brief, so some of its power falls in high gamma. If that were all that high gamma held,
# it would vanish with the spikes. The paper takes the electrodes that have spikes on one day and
# none on another, and decodes from their LFP alone on both days. It does so forward in time and
# backward, so that a good or a bad day cancels out.
#
# "No difference" is worth something only if the test could have found one. So our rule needs the
# whole interval within ±0.15, and the [checks](flint2012_checks.ipynb) show it failing when high
# gamma is only leaked spikes. Every day takes part in several pairs, so the pairs are not
# independent: the interval comes from leaving out one day at a time.

# %%
paired = days.run(flint.pairs, least_days=7, fewest=4)

# %% tags=["hide-input"]
page.show(
    plots.pairs(paired["pairs"], paired["pair_weights"]),
    days,
    caption="A line per set of electrodes; and each feature's share of the weights, with its SD.",
    alt="Lines from r² with spikes to r² without, and two profiles of weight by band.",
)

# %% tags=["hide-input"]
page.finding(days, "spike_effect", "lfp_trend")

# %% [markdown]
# ## Which lags and bands matter? (Fig 6)
#
# The paper sums $|w|$ for each lag and each band, and finds most in high gamma, then the LMP,
# about 0.17 s before the movement. Read such shares with care: a feature can earn weight by
# cancelling another's noise.
#
# A filter that sees only the past favours its newest bin even if the cortex *lags* the hand. To
# tell which comes first, we also fit one that sees ahead.

# %%
weights = reaching.run(flint.weights)["weights"]
both_ways = reaching.run(flint.lead)

# %% tags=["hide-input"]
page.show(
    plots.weights(weights),
    reaching,
    caption="Shares of the velocity decoder's weight. Filled points differ from the median share.",
    alt="Weight against lag, and for field potentials against band.",
)
page.show(
    plots.lead(both_ways, published=not reaching.simulated),
    reaching,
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
curves = reaching.run(flint.dropping)

# %% tags=["hide-input"]
page.show(
    plots.dropping(curves, chance),
    reaching,
    caption="Dropping curves for X (thin) and Y (thick), with 95% intervals.",
    alt="r² against the number of electrodes or units kept.",
)
page.finding(reaching, "spikes_early_gain", "spikes_late_gain")

# %% [markdown]
# ## The signals themselves (Figs 2 and 8)
#
# The paper's spectra fall roughly as a power law. Its electrodes share their slow features but
# hardly their high gamma, which is why more electrodes help. Neither claim needs a movement, so we
# can try them on monkey B's epidural array
# ([Shimoda et al. 2012](../book/references.md#shimoda2012)).
#
# The answer depends on the **reference**, since whatever it picks up appears on every electrode.
# The paper's was an electrode in the array, so we judge against one of monkey B's own, another in
# each tenth of the recording. Even independent electrodes then correlate, as the dashes show.

# %%
references = ("as recorded", "one electrode")
spectrum = epidural.run(flint.spectra, references=references)["spectrum_folds"]
correlation = epidural.run(flint.correlation, references=references)["correlation_folds"]

# %% tags=["hide-input"]
page.show(
    signals.references(spectrum, correlation),
    epidural,
    caption="The spectrum, and the mean correlation between electrodes with its range over time. "
    "No bursts are masked here.",
    alt="Falling spectra, and a correlation for each of six features, under each reference.",
)
page.finding(epidural, "efp_power_law", "efp_gamma_correlation")

# %% [markdown]
# Do not read monkey B's high gamma as a result about cortex. Much of its recording is filled with
# trains of bursts on every electrode at once, very likely from chewing; the [audit](audit.ipynb)
# shows what they do to a correlation. The paper's monkeys drank their reward, and electrodes with
# artefacts were left out. Masking the bursts leaves their weaker neighbours behind. So a recording
# that has bursts for over a tenth of its time cannot refute these claims. We made that rule after
# seeing monkey B, when masks alone had also refuted a true claim in simulation. It spares one claim
# that would otherwise fail under every reading: that the slow features are the most correlated.
# The [figure of readings](#choices-the-paper-leaves-open) shows those numbers.
#
# During a reach, the paper's power falls at 8-25 Hz and rises in high gamma, by an amount that
# depends on the direction (Fig 2B-C).

# %% tags=["hide-input"]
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
# | Long recordings | Only the first 800 s are decoded, about as much as the paper's longest public file |
# | What is phase-randomised | The features, all by the same phases |
# | Where a bin lies | A window ends where its bin ends |
# | Movement onset | Speed rises through 15% of its peak |
# | Baseline for targets | The same trial's, 2 to 1.5 s before onset; none if that is off the record |
# | ANOVA | Inside each training set; the paper's text has it over all trials, which leaks |
# | Under 14 trials a direction | The discriminant is shrunk, and the verdict says so |
# | An electrode "with spikes" | It has a sorted unit above 0.1 Hz in every file of that day |
#
# The paper says that ranking by the largest $|r|$, or refitting the cascade, hardly matters.

# %%
variants = plots.variants(reaching.run(flint.variants), scores)
page.show(variants, reaching, caption="The change in velocity r², and its 95% interval.")

# %% [markdown]
# Other choices could change a verdict: whether bursts are masked, the reference, whether slow drift
# is removed, how quiet a unit may be, and how many units there are. We call each a *reading*, and
# measure every decided claim again under those that bear on it. A claim fails only if it fails
# under all of them, and passes only if it fails under none.

# %% tags=["hide-input"]
page.readings("flint2012")

# %% [markdown]
# ## Verdicts
#
# A recording cannot refute a published score if it is harder to decode than the paper's: if it has
# under half the inputs, under 8 minutes or 112 trials, fewer bands, or another task. Nor can a
# great excess of units over electrodes, or the reverse, decide between LFP and spikes. The
# [checks](flint2012_checks.ipynb) give each rule's record on simulations, and the remaining figures.

# %% tags=["hide-input"]
page.verdicts("flint2012")

# %% [markdown]
# ## Rerun it
#
# `lfpcomp replicate --quick` fetches one of Indy's recordings, with no account, and sets its LFP
# against its spikes. `make replicate` adds the other days, and monkey C's files if you have a CRCNS
# account; see [replicating](../book/replicating.md). For your own recordings set `DATASET`, or run:
#
# ```bash
# lfpcomp run flint2012 --dataset FOLDER --profile paper --set mains=50
# ```
#
# The default profile draws 20 surrogates for one file of each signal. The paper profile draws 100
# for two files, where the paper did so for all.
#
# ## Exercises
#
# The solutions use small simulations, so that they run anywhere.
#
# **1. Is the target known before the hand moves?** In the cell that makes `design`, give
# `FlintTargets` the `window=(-0.2, 0.0)`. What is the accuracy, and what is it with the whole window?

# %% tags=["hide-cell"]
# Solution
reaches = eight_targets(80, Implant(n_channels=6, slow=3, fast=2))
for window in ((-0.2, 0.0), (-0.2, 0.5)):
    folds = evaluate(methods.FlintTargets(window).design(reaches), n_folds=5).scores
    page.say(f"Simulated, up to {window[1]:g} s: {folds['accuracy'].mean():.2f}; chance is 0.125.")

# %% [markdown]
# **2. How much of the past does the cascade need?** In the cell that makes `paths`, set `n_lags` to
# 1 and to 3. How does velocity $r^2$ compare with that for the paper's 10?

# %% tags=["hide-cell"]
# Solution
chase = methods.FlintTrajectory(["vx", "vy"]).design(random_target(60, Implant(n_channels=6)))
for n_lags in (1, 3, 10):
    folds = evaluate(chase.using(n_lags=n_lags), n_folds=5).scores
    page.say(f"Simulated, with `n_lags={n_lags}`: r² = {folds['r2'].mean():.2f}.")

# %% [markdown]
# **3. Would the control catch a muscle?** In the cell that makes `shared`, use a simulation whose
# electrodes all carry one source, `Implant(tuning="shared")`. How do the two columns compare?

# %% tags=["hide-cell"]
# Solution
muscle = [random_target(60, Implant("EFP", 6, strength=12, tuning="shared"))]
table = plots.shared_source(flint.trajectories(muscle)["continuous"], flint.shared_source(muscle))
page.show(table, "simulated", caption="The mean of the electrodes decodes as well as all of them.")
