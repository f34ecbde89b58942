# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Head to head: which decoder, when?
#
# The four papers used different animals, tasks and scores. Here their decoders meet on the same
# folds, beside the field's usual rivals and `Auto`, which is ours and no paper's.
#
# The recordings are spikes ([Stevenson et al. 2011](../book/references.md#stevenson2011);
# [Farshchian et al. 2019](../book/references.md#farshchian2019)), MEG
# ([Waldert et al. 2008](../book/references.md#waldert2008)) and 19 s of ECoG
# ([Merk et al. 2022](../book/references.md#merk2022)). **None is the LFP or long-term ECoG that the
# papers' methods were built for**; those join in when they are [at hand](../book/replicating.md).
# Brackets, bars and bands are [95% intervals](statistics.ipynb).

# %%
import pandas as pd

from lfpcomp import page
from lfpcomp.datasets.bci4_meg import WINNER
from lfpcomp.ledger import evidence
from lfpcomp.studies import comparison
from lfpcomp.studies.comparison import plots

page.start(skip_missing=True)

main = evidence("comparison", among=["dream_flint2012", "stevenson2011"])
two_days = evidence("comparison", "farshchian2019")
meg = evidence("comparison", "bci4_meg")
grip = evidence("comparison", "gripforce")
ecog = evidence("comparison", among=["neurotycho_a", "simulated"])
page.sources(main, two_days, meg, grip, ecog)

# %% [markdown]
# ## Decoding direction
#
# | Decoder | What it reads |
# |---|---|
# | CSP + ECOC | [Ince's](ince2009.ipynb) spatial filters, shrunk. *As published* it is unshrunk, on the slow band |
# | ANOVA + LDA | [Flint's](flint2012.ipynb) 40 best features, by linear discriminant analysis (LDA) |
# | Waveform LDA | The slow band every 100 ms, with [shrinkage](../book/references.md#ledoit2004) |
# | Count LDA | The square root of each unit's spike count, with shrinkage |
# | Tangent space | The slow band's covariance, [as a vector](../book/references.md#barachant2012), for logistic regression |
# | Auto | Waveform, band power and covariance, weighted inside the training trials |
#
# Each paper's decoder has its own window, and the baselines have Auto's. This is an offline
# contest, whose filters [see the future](audit.ipynb).

# %%
sets = main, two_days, meg
contests = {data.dataset: data.run(comparison.directions, window=None) for data in sets}
scores = {name: tables["direction_scores"] for name, tables in contests.items()}

# %% tags=["hide-input"]
page.show(
    plots.side_by_side(scores),
    *sets,
    caption="Accuracy. Chance is 0.125, or 0.25 for the MEG's training trials.",
)
page.show(
    plots.contest(scores["bci4_meg"], contests["bci4_meg"]["direction_times"]),
    meg,
    caption="Learning curves, and processor time without the filtering.",
    alt="Waveform LDA and Auto rise well above the other decoders.",
)
ran = scores["bci4_meg"].query("share == 1").set_index("method")[["window", "variant"]]
page.show(ran, meg, caption="What ran: seconds from onset, and departures from the paper.")

# %% [markdown]
# On the MEG the covariance decoders fall behind. A likely reason is that a covariance is the same
# for a wave and its mirror image.
#
# ### Does Auto keep up with the best?
#
# Its aim is to be within 0.02 of the best other decoder, even with few channels or trials. That
# rival is picked afterwards, which flatters it. But **these scores are not blind**: Auto's design
# was settled on these same spikes, the MEG's training trials and our simulator.

# %%
checks = [d.run(comparison.auto_check, n_channels=16, per_direction=5) for d in sets]
check = {name: pd.concat(tables[name] for tables in checks) for name in checks[0]}
margins = check["auto_margins"]

# %% tags=["hide-input"]
page.show(
    plots.margins(margins),
    *sets,
    caption="Accuracy. With few channels or trials, intervals are over random draws.",
)
missed = [
    f"`{row.recording}` with {row.condition} ({row.mean:.3f})"
    for row in margins.query("mean < -0.02").itertuples()
]
noise = check["auto_scores"].query("condition == 'shuffled directions'")
page.say(f"""
    Auto misses its aim in {len(missed)} of {len(margins)}: {"; ".join(missed) or "none"}.
    With shuffled directions it is within {(noise["mean"] - noise["chance"]).abs().max():.2f}
    of chance on each recording.
""")
page.show(
    plots.reliability(check["auto_reliability"]),
    *sets,
    caption="Auto's probabilities, in bins of 20 or more answers. Below the line is too sure.",
    alt="Curves near the diagonal.",
)

# %% [markdown]
# ### The MEG test split
#
# [BCI Competition IV](../book/references.md#tangermann2012) set aside test trials. We fixed Auto's
# design before it met them, and scored it once; each build repeats that fit. The entrants worked
# blind and **we did not**: we had already seen that a waveform decoder does well on these trials.

# %%
split = meg.run(comparison.test_split)

# %% tags=["hide-input"]
page.show(
    plots.held_out(split, winner=WINNER),
    meg,
    caption="Accuracy on the official test split, with exact binomial intervals.",
    alt="Auto and waveform LDA are highest, near the winner's line.",
)
auto = split.set_index("method").loc["Auto (ours)"]
page.say(f"""
    Auto scores {auto["mean"]:.3f} ({auto["low"]:.2f} to {auto["high"]:.2f}) beside the
    winner's {WINNER}. The directions are uneven; its balanced accuracy is {auto["balanced"]:.2f}.
""")

# %% [markdown]
# ### How soon, and how many bits?
#
# Now the filters are causal, the folds contiguous, and the window grows from 0.2 s before onset.
# With accuracy $p$ among $K$ targets, a decision carries
# $\log_2 K + p \log_2 p + (1 - p) \log_2 \frac{1 - p}{K - 1}$ bits. We divide by the window plus a
# pause. That ranks decoders, but is no real interface's rate: it is told when movement starts.

# %%
early = main.run(comparison.latency, ends=(0.0, 0.1, 0.2, 0.5), pause=0.5)

# %% tags=["hide-input"]
page.show(
    plots.latency(early),
    main,
    caption="Accuracy and bits per second against the time of the decision.",
    alt="Accuracy rises with time, and bits per second peak soon after onset.",
)

# %% [markdown]
# ## Decoding movement continuously
#
# Flint's Wiener cascade, ridge regression, partial least squares (PLS) and a Kalman filter all
# read Flint's causal features. [Chao's](chao2010.ipynb) wavelets + PLS needs field potentials; here
# it has rows at 10 Hz and four inner folds. All are scored at the same times, on contiguous folds.

# %%
sets = main, two_days, grip
tables = {d.dataset: d.run(comparison.trajectories)["trajectory_scores"] for d in sets}

# %% tags=["hide-input"]
page.show(
    plots.side_by_side(tables),
    *sets,
    caption="Correlation r with velocity or force. Three grips cannot rank decoders.",
)

# %% [markdown]
# ### Within a reach
#
# When the hand mostly rests, a high $r$ may only mean that the decoder tells rest from movement.
# The rival here is told that and nothing else, so within reaches it knows nothing. A reach is
# where the hand is further from its median than `threshold` of its largest excursions. A simulated
# column checks the code, and says nothing of the brain.

# %%
within = {d.dataset: d.run(comparison.within_reaches, threshold=0.2) for d in (grip, ecog)}
page.show(plots.within_reaches(within), grip, ecog, caption="Correlation r.")

# %% [markdown]
# ## Lasting across days
#
# Each decoder is fitted on one day and meets the same electrodes 15 days later. It is **frozen**;
# or **recalibrated** by `model.recalibrate` on the first three minutes, with no labels; or
# **retrained** on those minutes alone, with labels. All are scored on the rest of that day.

# %%
later = two_days.run(comparison.days, minutes=3.0)

# %% tags=["hide-input"]
page.show(
    plots.days(later),
    two_days,
    caption="Direction (left) and wrist force (middle and right) on the later day.",
    alt="Recalibration recovers most of what frozen decoders lose.",
)
mean = later.set_index(["method", "score", "way"])["mean"].sort_index()
auto, force = mean["Auto (ours)", "accuracy"], mean["Wiener cascade", "explained"]
page.say(f"""
    Recalibration takes Auto from {auto["frozen"]:.2f} to {auto["recalibrated"]:.2f}. A frozen
    force decoder keeps most of its $r$ but not its scale: the cascade explains
    {force["frozen"]:.2f} of the variance, and {force["recalibrated"]:.2f} once recalibrated.
""")

# %% [markdown]
# This is **one pair of days of spikes**, so Chao's decoder cannot enter. Nor is it blind: we tried
# two other adjustments on this pair before keeping the plainest.
#
# ## Which to use when
#
# This advice rests on the three sets of spikes and MEG named at the top, and many of the
# differences are within their intervals. Take it as an order in which to try things.
#
# | Your data or aim | Try first | Why |
# |---|---|---|
# | Direction, and you do not know what carries it | Auto | At or near the top with all the trials, on spikes and MEG; the slowest to fit |
# | Spikes | Count LDA | Close to the best, even from five trials a direction, and very quick |
# | Few weak channels, or few trials of them | Waveform LDA | Highest on the MEG's training trials, where Auto needs more trials to match it |
# | An early decision from spikes | Count LDA, or Auto | They read spike counts, and wait for no slow filter |
# | Spatial patterns to inspect | CSP + ECOC, shrunk | Unshrunk, it can fail when channels are many for so few trials and so short a window |
# | Continuous movement | Ridge, then the Wiener cascade | On spikes the decoders barely differ |
# | A later day | Recalibrate first | Three unlabelled minutes did nearly as well as retraining on them |
#
# ## Rerun it
#
# To enter [a decoder of your own](your_own_decoder.ipynb), use `lfpcomp.compare`, which runs the
# same contest. For this chapter's, give `evidence` a path or your own sessions. Each contest
# uses the first recording that allows it, and the check of Auto two. The paper profile has ten
# folds of trials in place of five, and up to 60 PLS components for Chao in place of 20.
#
# ```bash
# lfpcomp run comparison --dataset simulated
# ```
#
# ## Exercises
#
# 1. On the MEG, which decoders differ from Auto by more than the luck of the folds can
#    explain? Take the table `direction_pairs` from `contests` under "Decoding direction", and
#    list the pairs with Auto. `p_holm` is corrected for all the pairs by
#    [Holm's method](../book/references.md#holm1979).

# %% tags=["hide-cell"]
# Solution
pairs = contests["bci4_meg"]["direction_pairs"].query("second == 'Auto (ours)'")
with_auto = pairs.set_index("first")[["difference", "low", "high", "p_holm"]]
page.show(with_auto, meg, caption="Each decoder's accuracy minus Auto's.", digits=3)
