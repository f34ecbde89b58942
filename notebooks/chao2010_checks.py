# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Chao 2010: checks
#
# Would the analyses of [the chapter](chao2010.ipynb) notice a signal that fades or drifts, and
# stay silent on noise? Here we plant the answer and see. A simulation tests our code and our
# rules, and says nothing about the paper.

# %%
from lfpcomp.book import page
from lfpcomp.ledger import evidence
from lfpcomp.simulate import food_reaching
from lfpcomp.studies import chao2010 as study
from lfpcomp.studies.chao2010 import plots
from lfpcomp.studies.chao2010 import plots_days as days

QUICK = {"max_components": 12, "folds": 4}  # enough for these small recordings

# %% [markdown]
# ## A signal that fades, and a code that drifts
#
# When the planted signal fades to a tenth over five months, same-day accuracy should fall.

# %%
fade = evidence("chao2010", "simulated_fade")
scores = fade.run(study.accuracy, **QUICK)["scores"]
page.show(
    days.same_day(scores, fade.run(study.trends, **QUICK)),
    fade,
    caption="The analysis of Fig 3A, on a fading signal.",
    alt="For each axis, accuracy falls toward chance over five months.",
)

# %% [markdown]
# When the tuning turns by 20 degrees a month, new decoders work as well as ever and old ones
# fail. The paper's rank-sum test is slow to say so, which is why our rule does not use it.

# %%
drift = evidence("chao2010", "simulated_drift")
scores = drift.run(study.accuracy, **QUICK)["scores"]
later = drift.run(study.cross_day, **QUICK)
page.show(
    days.cross_day(scores, later["cross_day"], later["cross_day_tests"]),
    drift,
    caption="The analysis of Fig 3B, under drift.",
    alt="Cross-day accuracy falls with the model's age well before the p-values reach 0.01.",
)

# %% [markdown]
# ## Which temporal shuffle?
#
# The paper's sentence on it is cut short, but it gives the shuffled scores an SD of 0.09 to
# 0.10. That spread depends on how slow the prediction stays, and on how few reaches there
# are. So we try three readings on a recording with the paper's length and pace of reaching.

# %%
session = food_reaching(8, 900, reach_rate=4.6, strength=2, joints=False)
readings = study.temporal_readings([session], shuffles=10, **QUICK)
spread = readings.groupby("reading", sort=False)["r"].agg(["mean", "std"])
page.show(spread.rename(columns={"std": "SD"}), session, caption="Shuffled r.", digits=3)

# %% [markdown]
# Permuting rows, or raw samples, turns the prediction into fast noise, whose correlation with
# anything slow is tiny. It understates what chance can do. Sliding keeps the prediction as slow
# as it was, and gives the widest spread, so we use that. Whether it is what the paper did, only
# its recordings can tell. Every reading has a mean of zero by construction, so the paper's
# mean is not judged as a claim. `lfpcomp run` writes the same table for real recordings.
#
# ## A planted signal in real ECoG
#
# Simulated noise is too polite. Monkey B's epidural ECoG
# ([Shimoda et al. 2012](../book/references.md#shimoda2012)) comes from the same laboratory and
# task, with mains hum and artefacts. We invent reaches, and add their signal to half of its
# electrodes.

# %%
planted = evidence("chao2010", "neurotycho_b_ecog")
page.show(
    plots.recovery(planted.run(study.planted_recovery)),
    planted,
    "simulated",
    caption="A dot per planting and axis.",
    alt="Accuracy is at chance for weak signals, and climbs as they pass the background.",
)

# %% [markdown]
# ## PLS on real spikes
#
# The regression can be checked apart from the wavelets. On a monkey's spikes
# ([Stevenson et al. 2011](../book/references.md#stevenson2011)), PLS and
# [Flint's decoder](flint2012.ipynb) get the same second of firing rates and the same split.

# %%
spikes = evidence("chao2010", "stevenson2011")
page.show(
    plots.spike_decoders(spikes.run(study.spike_decoders)),
    spikes,
    caption="Hand position and velocity. An interval is wide if parts of the validation disagree.",
    alt="Both decoders score high on position and on velocity.",
)

# %% [markdown]
# ## Every rule, on twenty seeds
#
# `make calibrate` runs each rule on series of two to six recordings of 100 s. The planted
# effects are strong, so these rates show that a rule *can* be met. They do not promise that the
# eight public recordings will decide it. The interval for the accuracy left by shuffled
# electrodes was revised after a first run on these seeds, to count each recording's shuffles.
#
# | Simulation | What it holds |
# |---|---|
# | `simulated` | An arm, with a signal at 40-90 Hz on the motor electrodes |
# | `_null`, `_fade`, `_drift` | The same with no signal, a fading one, or turning tuning |
# | `_sources` | What the paper describes: X and Y share an electrode, and Z and the joints have their own; with spikes |
# | `_on_ecog`, `_on_ecog_null` | The same on monkey B's real ECoG, with and without the signal |
# | `_weak`, `_waning`, `_moved` | Sources that beat chance, but decode poorly, fade, or move Z to another electrode |
# | `_opposite` | Sources that decode well, but in beta, 0.9 s early, and with Y, Z and the joints on nearly every electrode |
# | `_task`, `_restless` | Movement alone: at the paper's pace, or much faster and with a tremor |

# %%
page.calibration("chao2010")
