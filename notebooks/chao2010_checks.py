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
from lfpcomp import page
from lfpcomp.ledger import evidence
from lfpcomp.simulate import food_reaching
from lfpcomp.studies import chao2010 as study
from lfpcomp.studies.chao2010 import plots
from lfpcomp.studies.chao2010 import plots_days as days
from lfpcomp.studies.chao2010 import plots_models as models

page.start(skip_missing=True)
QUICK = {"max_components": 12, "folds": 4}  # enough for these small recordings

# %% [markdown]
# ## A signal that fades, and a code that drifts
#
# When the planted signal fades to a tenth over five months, same-day accuracy should fall.

# %%
fade = evidence("chao2010", "simulated_fade")
scores = fade.run(study.accuracy, **QUICK)["scores"]
lines = fade.run(study.trends, **QUICK)

# %% tags=["hide-input"]
page.show(
    days.same_day(scores, lines),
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

# %% tags=["hide-input"]
page.show(
    days.cross_day(scores, later["cross_day"], later["cross_day_tests"]),
    drift,
    caption="The analysis of Fig 3B, under drift.",
    alt="Cross-day accuracy falls with the model's age well before the p-values reach 0.01.",
)

# %% [markdown]
# ## Muscles that pass for cortex
#
# Here the cortex carries nothing. Three muscles, one for each axis of the hand, reach every
# electrode with gains that differ by about 30%. The common average leaves those differences, and
# the decoder reads the hand from them. The mean over electrodes mixes the three muscles up, so
# that control alone would let the score pass. The electrodes' own signals give it away.

# %%
muscles = evidence("chao2010", "simulated_muscles")
controls = muscles.run(study.shared_source, joint_components=0, **QUICK)

# %% tags=["hide-input"]
page.show(
    models.shared_source(controls),
    muscles,
    caption="A line per recording.",
    alt="Accuracy is high as decoded, lower from the mean, and lowest from the own signals.",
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
recovered = planted.run(study.planted_recovery)

# %% tags=["hide-input"]
page.show(
    plots.recovery(recovered),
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
decoded = spikes.run(study.spike_decoders)

# %% tags=["hide-input"]
page.show(
    plots.spike_decoders(decoded),
    spikes,
    caption="Hand position and velocity. An interval is wide if parts of the validation disagree.",
    alt="Both decoders score high on position and on velocity.",
)

# %% [markdown]
# ## Every rule, on twenty seeds
#
# `make calibrate` runs each rule on series of two to eight recordings of 100 s. The planted
# effects were enlarged until most rules passed, so a pass shows only that a rule *can* be met.
# It does not promise that the eight public recordings will decide it; for that chance, see
# [the table of downloads](../book/replicating.md). A refutation counts only if it survives every
# reading of the paper.
#
# The controls for a shared source have a price. In `simulated` the signal is weak and has no
# artefact, yet in a few runs a control withholds the verdict, and in a few more the decoder does
# not beat chance. So rules that are tested there fall short of our bar. We left them as they are:
# they err towards "inconclusive".
#
# | Simulation | What it holds |
# |---|---|
# | `simulated` | An arm, with a signal at 40-90 Hz on the motor electrodes |
# | `_null`, `_fade`, `_drift` | The same with no signal, a fading one, or turning tuning |
# | `_sources` | What the paper describes: X and Y share an electrode, and Z and the joints have their own; with spikes |
# | `_on_ecog`, `_on_ecog_null` | The same on monkey B's real ECoG, with and without the signal |
# | `_weak`, `_waning`, `_moved` | Sources that beat chance, but decode poorly, fade, or move Z to another electrode |
# | `_opposite` | Sources that decode well, but in beta, 0.9 s early, and with Y, Z and the joints on nearly every electrode |
# | `_muscles` | No cortex: three muscles that follow the hand, on every electrode |
# | `_nuisance` | `_on_ecog` on four days, with monkey B's bursts, a hand that is flung by tracking faults, and silent units |
# | `_spikes_only`, `_parting`, `_rewired`, `_one_area` | A clearly false claim: only the spikes follow the arm; the arm parts from the ECoG over five months; the hand follows other electrodes each day; one area holds all of it |
# | `_task`, `_restless` | Movement alone: at the paper's pace, or much faster and with a tremor |

# %% tags=["hide-input"]
page.calibration("chao2010")
