# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Flint 2012: checks
#
# Can the analyses of the [chapter](flint2012.ipynb) find what is there, and miss what is not? A
# simulation answers that. It says nothing about the brain, since we chose what to plant.

# %%
from lfpcomp import page
from lfpcomp.ledger import evidence
from lfpcomp.studies import flint2012 as flint
from lfpcomp.studies.flint2012 import plots
from lfpcomp.studies.flint2012 import plots_signals as signals

page.start(skip_missing=True)

# %% [markdown]
# ## Would a dependence on spikes show? (Fig 5)
#
# Here high gamma carries nothing but the waveforms of its electrode's spikes. Decoding should
# collapse without them, and the weight should leave high gamma.

# %%
leakage = evidence("flint2012", "simulated_leakage")
paired = leakage.run(flint.pairs)

# %% tags=["hide-input"]
page.show(
    plots.pairs(paired["pairs"], paired["pair_weights"]),
    leakage,
    caption="The paired analysis when high gamma is only spike leakage.",
    alt="Every line drops to near zero without spikes, and the high-gamma weights fall.",
)

# %% [markdown]
# The paper's estimate comes from a mixed-effects model, with a fixed effect of spikes and a random
# intercept for each set of electrodes. The pairs share their days, which the model ignores, so its
# intervals may be too narrow. We show it for comparison; the verdict treats the day as the unit.

# %%
days = evidence("flint2012", among=("dream_flint2012", "odoherty2017", "simulated_days"))
for data in (leakage, days):
    model = plots.pair_model(data.run(flint.pair_model))
    page.show(model, data, caption="r² with spikes minus r² without.")

# %% [markdown]
# ## Decoding over the weeks (Fig 4C)
#
# The paper found no significant trend, but a test on few files seldom finds one. Our rule asks that
# the whole interval of the change lie within a quarter of the score, or half for EFP. Each dated
# day gives one point, however many files it has.

# %%
scores = days.run(flint.trajectories)["continuous"]

# %% tags=["hide-input"]
page.show(
    plots.over_time(scores, days.run(flint.chance)),
    days,
    caption="Velocity decoding by day, with each file's 95% interval.",
    alt="A line of r² against day for each signal, and a chance line.",
)

# %% [markdown]
# ## LFP's spectrum and correlations (Figs 2A and 8)
#
# These come from monkey C or Indy if their LFP is on disk, and otherwise from a simulation at rest,
# whose electrodes share their slow features and not their high gamma. A recording that has
# movement and decodes none of it gets no verdict on these claims: loose electrodes look the same.

# %%
rest = evidence(
    "flint2012", among=("dream_flint2012", "odoherty2017", "simulated_rest"), on_disk=True
)
spectra, shared = rest.run(flint.spectra), rest.run(flint.correlation)

# %% tags=["hide-input"]
page.show(
    signals.spectra(spectra["spectra"], spectra["example_signal"]),
    rest,
    caption="The mean spectrum over the electrodes of one file, and a second of raw signal.",
    alt="Spectra that fall with frequency, beside voltage traces.",
)
page.show(
    signals.correlation_matrices(shared["example_correlation"]),
    rest,
    caption="Correlation between every two electrodes of one file, as recorded.",
    alt="A square matrix for each of the six features.",
)

# %% [markdown]
# ## Two meanings of r²
#
# Explained variance punishes a wrong scale or offset, and the squared correlation does not. The
# 19 s of grip force ([Merk et al. 2022](../book/references.md#merk2022)) show how far they can
# part, and how high chance is in a short recording. Most folds hold no grip, and so almost no
# variance to explain: a small error there gives a hugely negative score.

# %%
grip = evidence("flint2012", "gripforce")
table = plots.scores(grip.run(flint.trajectories)["continuous"], grip.run(flint.chance))
page.show(table, grip, caption="Decoding grip force.")

# %% [markdown]
# ## Every rule, on many seeds
#
# Each rule ran on small simulations in which the answer is known:
#
# | `simulated_`... | What it holds |
# |---|---|
# | (no suffix) | LFP, spikes and weaker EFP in both tasks; for the path, the LFP leads the hand by 0.3 s |
# | `null` | The same kinds of signal, with no tuning |
# | `real_noise` | Monkey B's real epidural signal, under an invented movement |
# | `contrary` | Field potentials that decode, but lag the hand, have a flat spectrum, are tuned only at 0-4 Hz, and share their high gamma |
# | `rest`, `power_law` | No movement; only a spectrum and correlations |
# | `strong` | LFP electrodes far better than single units; EFP tuned only at 0-4 Hz |
# | `weak_lfp`, `weak_spikes` | About as many units as electrodes, with one signal far weaker than the other |
# | `weak_efp`, `long_efp` | An epidural array in a file of 8 or 10 minutes: barely tuned, or about as well as the paper's |
# | `shared` | Field potentials that decode, from one source on all electrodes |
# | ...`nuisance` | Another of these, with monkey B's real bursts, silent units and a flung handle |
# | `days`, `leakage`, `fading` | Weekly files: steady; with gamma from spikes alone; with tuning that halves each week |
# | `weak_units`, `few_good_units` | Spikes whose dropping curve keeps rising, or levels off |
# | `trials`, `growing` | Files of many sizes: alike, or better the larger they are |
#
# We enlarged the planted effects until the rules passed. So a high rate shows that a rule can pass,
# and not that a real recording will have the power to pass it.
# [Replicating](../book/replicating.md) gives each central rule's chance at the archives' real sizes.

# %% tags=["hide-input"]
page.calibration("flint2012")
