# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Ince 2009: direction from spatial patterns
#
# Can the local field potential (LFP) alone tell which of eight targets a monkey is reaching for?
# The LFP is the slow voltage that many neurons make together around an electrode.
# [Ince et al. 2009](../book/references.md#ince2009) answered yes, with a decoder that looks at how
# channels vary *together*. They credited two choices: keeping the slow offsets that a covariance
# removes, and testing groups of directions as well as pairs.
#
# Their recordings are not public. We first build the decoder on human magnetoencephalography (MEG;
# [Waldert et al. 2008](../book/references.md#waldert2008)). We then run the paper's analyses on the
# best data at hand. That is a monkey's LFP if you have [downloaded some](../book/replicating.md),
# and otherwise a monkey's spikes ([Stevenson et al. 2011](../book/references.md#stevenson2011)).
# Spikes and MEG can test the method. Only LFP can test the abstract's claim, which is the accuracy.
# [A look at the data](look.ipynb) shows each recording, and what was screened out of it.

# %% tags=["parameters"]
DATASET = None  # or a data set's name, a path, or a list of your own sessions

# %%
import mne
import numpy as np
import pandas as pd
from mne.decoding import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from lfpcomp import page
from lfpcomp.datasets.bci4_meg import WINNER
from lfpcomp.decoders import CSPECOC, ECOCClassifier, direction_code
from lfpcomp.ledger import evidence
from lfpcomp.studies import ince2009
from lfpcomp.studies.ince2009 import plots

page.start(skip_missing=True)
mne.set_log_level("error")
meg = evidence("ince2009", "bci4_meg")
data = evidence("ince2009", DATASET, among=("dream_flint2012", "gallego2022", "stevenson2011"))
field = evidence("ince2009", DATASET, among=("dream_flint2012", "simulated"))
page.sources(meg, data, field)

# %% [markdown]
# ## The task (Fig 1)
#
# A target flashes, and the monkey must remember it and wait. When it returns, the monkey reaches.
# Two arrays record from primary motor cortex (M1) and dorsal premotor cortex (PMd).

# %% tags=["hide-input"]
page.show(
    plots.timeline(),
    caption="One trial. The blue dot is the hand, and the orange dot is the visible target.",
    alt="Five stages in a row: centre hold, cue, delay, go and reach, and target hold.",
)

# %% [markdown]
# ## The method, step by step
#
# **1. Keep the slow band.** The MEG has four directions, and 1 s trials with movement onset at
# 0.4 s. We low-pass each trial to half amplitude at 4 Hz, and keep the 0.6 s after onset at 100 Hz.

# %%
session = meg.sessions[0].open()
y = session.trials["direction"].to_numpy()
train = (session.trials["split"] == "train").to_numpy()

raw = 1e15 * np.stack(np.split(session.data(), len(y), axis=1))  # femtotesla
raw -= raw.mean(axis=-1, keepdims=True)
slow = mne.filter.filter_data(
    raw, session.sfreq, None, 0.5, h_trans_bandwidth=7, fir_window="blackman"
)
X = slow[..., 160::4]
print("trials, channels, times:", raw.shape, "->", X.shape)

# %% [markdown]
# **2. Find spatial filters.** *Common spatial patterns*
# (CSP; [Ramoser et al. 2000](../book/references.md#ramoser2000)) are weighted sums of channels that
# are strong in one class and weak in another. With class covariances $\Sigma_1$ and $\Sigma_2$,
#
# $$
# \Sigma_1 w = \lambda\,(\Sigma_1 + \Sigma_2)\,w .
# $$
#
# The three largest and three smallest $\lambda$ give six filters, so a trial with covariance $S$
# becomes six numbers, $\log w^\top S w$. MNE leaves each window's mean in $S$. The paper calls that
# **rCSP**, for "regularised", although nothing is shrunk; its plain **CSP** removes the mean.

# %%
pair = train & np.isin(y, [0, 90])
csp = CSP(n_components=6, component_order="alternate")
features = csp.fit_transform(X[pair], y[pair])
print("trials, features:", features.shape)

# %% [markdown]
# **3. Let the contrasts vote.** A linear discriminant on those six numbers gives one contrast's
# output $d_\ell$. Each column of a code matrix $M$ is a contrast, and the decoded direction is
# $\arg\max_k \sum_\ell M_{k\ell}\, d_\ell$. The **pairwise** decoder has only pairs. The
# *error-correcting output code* (**ECOC**;
# [Dietterich and Bakiri 1995](../book/references.md#dietterich1995)) adds opposite groups of
# neighbours, which see more trials each.

# %%
contrast = make_pipeline(csp, LinearDiscriminantAnalysis())
decoder = ECOCClassifier(contrast, direction_code(4)).fit(X[train], y[train])
trial = np.flatnonzero(~train)[0]
votes = decoder.decision_function(X[[trial]])[0]

# %% tags=["hide-input"]
page.show(
    plots.steps(raw[trial, 0], slow[trial, 0], features, y[pair], votes, y[trial]),
    meg,
    caption="The first test trial on one channel; one contrast's training trials; and the votes.",
    alt="A noisy trace with a smooth one over it, two clouds of points, and four bars.",
)

# %% tags=["hide-input"]
page.show(
    plots.code_matrix(direction_code(8)),
    caption="Fig 4. The code for eight directions: in each contrast, blue against orange.",
    alt="Four rings of targets coloured by side, above a matrix of 8 directions by 40 contrasts.",
)

# %% [markdown]
# **4. Make it fast.** MNE computes every trial's covariance again for each contrast. `CSPECOC`
# computes it once for all of them. `methods.Ince` runs that fast version, unless you ask for
# `engine="mne"`; Table 1 below is computed both ways.

# %%
fast = CSPECOC(shrinkage=None).fit(X[train], y[train])
same = fast.predict(X[~train]) == decoder.predict(X[~train])
print(f"The two agree on {same.sum()} of {len(same)} test trials.")

# %% [markdown]
# The MEG comes from a competition ([Tangermann et al. 2012](../book/references.md#tangermann2012))
# that fixed its test trials. Their directions are uneven, so a constant answer scores well above
# one in four. *Balanced* accuracy, the mean over directions, does not reward that.

# %%
split = meg.run(ince2009.test_split, band=(0, 4))

# %% tags=["hide-input"]
page.show(
    plots.held_out(split, WINNER),
    meg,
    caption="The four set-ups on the official test trials, with 95% intervals.",
    alt="Pairs of bars between the chance line and the competition winner's line.",
)
page.finding(meg, "accuracy")

# %% [markdown]
# On the MEG the score beats chance, but so does the plain mean of the ten sensors.
# Our [control for a shared source](audit.ipynb) therefore cannot tell the brain from an artefact of
# the movement here, and the verdict stays open.
#
# Power through a filter cannot tell a wave from its mirror image, and opposite movements often
# give just that. The [head-to-head](comparison.ipynb) tries decoders that keep the sign.
#
# ## What the signal looks like (Figs 2 and 3)
#
# The paper chose its bands from a map of how power changes around movement. That needs a raw field
# potential with rest between trials, so without one the map is of the simulator.

# %%
maps = field.run(ince2009.time_frequency)["time_frequency"]

# %% tags=["hide-input"]
page.show(
    plots.time_frequency(maps),
    field,
    caption="Fig 2. Power on one channel around movement, relative to rest.",
    alt="Maps of the change in power, by time and frequency.",
)

# %% [markdown]
# Below 4 Hz the paper saw the waveform itself depend on direction. We choose the best-tuned channel
# on half of the trials and draw the other half, so the choice cannot flatter the picture.

# %%
traces = data.run(ince2009.slow_potential, band=(0, 4), window=(0.0, 0.5))

# %% tags=["hide-input"]
page.show(
    plots.slow_potential(traces),
    data,
    caption="Fig 3. One channel's mean slow signal, with its standard error.",
    alt="Four traces against time, one for each direction.",
)

# %% [markdown]
# ## Decoding over time (Fig 5)
#
# *Decoding power* is the share of trials decoded correctly. In the paper it rose a little before
# the movement, and peaked for the second after onset. Spikes are decoded from random draws of 27
# units, as many as one of the paper's monkeys had. The shading is a
# [corrected 95% interval](statistics.ipynb).

# %%
course = data.run(ince2009.time_course, band=(0, 4), length=1.0, n_units=27)

# %% tags=["hide-input"]
page.show(
    plots.time_course(course, plots.paper_values("ince2009", "lfp_accuracy", data)),
    data,
    caption="Fig 5. Decoding power of rCSP with ECOC as the window slides.",
    alt="Decoding power against the end of the window, above a chance line.",
)
page.finding(data, "lfp_accuracy")

# %% [markdown]
# ## Which parts matter? (Table 1)
#
# The paper scores four set-ups on the second after onset: rCSP or CSP, with ECOC or with pairs
# alone. We add rows in which each covariance is **shrunk** towards a multiple of the identity
# ([Ledoit and Wolf 2004](../book/references.md#ledoit2004)), which is the default of
# `lfpcomp decode`. Verdicts use the unshrunk rows, and on spikes only those with as many units as
# the paper's monkeys had.
#
# Unshrunk CSP looks for the largest *ratio* of powers. A unit that fired in one training trial
# offers an enormous ratio, so enough nearly silent units ruin the decoder, as exercise 3 shows.
# The authors isolated their units by hand. We leave out those that fire less than once in 10 s.

# %%
folds = data.run(ince2009.setups, window=(0.0, 1.0), unit_counts=(27, 56))

# %% tags=["hide-input"]
page.show(plots.setups(folds), data, caption="Table 1. Decoding power.")
page.show(
    plots.setup_gains(folds, published=not data.simulated),
    data,
    caption="What each idea adds, paired on the same folds and draws.",
    alt="Three panels of gains with intervals, beside a line at zero and the paper's gains.",
)
page.finding(data, "uncentred_gain", "ecoc_gain")

# %% [markdown]
# ### The same table through MNE
#
# With `engine="mne"`, MNE designs and applies the filters, and each contrast is MNE's `CSP`
# followed by scikit-learn's discriminant. It is much slower, so we compare the engines on the MEG.

# %%
by_engine = pd.concat(
    meg.run(ince2009.setups, engine=engine, shrunk=False, repeats=1).assign(setting=engine)
    for engine in ("fast", "mne")
)

# %% tags=["hide-input"]
page.show(
    plots.setups(by_engine).rename_axis(["Subject", "Engine"]),
    meg,
    caption="Table 1 by both engines, on the same ten folds of the training trials.",
)

# %% [markdown]
# ## Choices the paper leaves open
#
# | Open point | Our choice | What it changes |
# |---|---|---|
# | Filter design | The 2010 paper's Blackman filters, with their delay removed | Each sample [sees the future](ince2010_realtime.ipynb) |
# | Removing the "DC trend" | Subtract the mean of each unbroken stretch of signal | It sets the zero from which rCSP measures |
# | Combining outputs | Sum the discriminants' values, not their signs | See the figure below |
# | Which units count | Those that fire at 0.1 Hz or more | See the figure below |
# | Which days are pooled | The eight days that hold the most trials, since the paper's spanned eight | A longer span would add drift |
# | The window for Table 1 | Fixed beforehand | No bias from choosing the best |
# | Repeats of the ten folds | One; in the paper profile ten, but three for Fig 5 and two for draws | The width of the intervals |
#
# A low score counts against the paper only on a design that is no harder than its own: 508 trials
# or more, at least 61 channels, and as many trials for each channel. A high score counts for it
# only if the mean over all electrodes decodes clearly worse, because muscle or a moving cable
# would show in that mean.
#
# A verdict must also hold when one open choice is made the other way. The figure shows each
# claim that we could decide, under each such reading of the paper.

# %% tags=["hide-input"]
page.readings("ince2009")

# %% [markdown]
# ## Verdicts
#
# The [checks](ince2009_checks.ipynb) show how often each rule is right on simulations. To run it
# all on other data, set `DATASET`, or use `lfpcomp run ince2009 --dataset NAME`.

# %% tags=["hide-input"]
page.verdicts("ince2009")

# %% [markdown]
# ## Exercises
#
# **1. How many filters?** In step 4, give `CSPECOC` two, four and six filters with `n_filters`.
# What share of the MEG's test trials does each decode correctly?

# %% tags=["hide-cell"]
# Solution
for n_filters in (2, 4, 6):
    model = CSPECOC(n_filters, shrinkage=None).fit(X[train], y[train])
    print(f"{n_filters} filters: {model.score(X[~train], y[~train]):.2f}")

# %% [markdown]
# **2. What does centring remove?** In step 4, subtract each trial's mean over time from `X`, which
# turns rCSP into CSP. How much of the signal's power is left, and what is the test score?

# %% tags=["hide-cell"]
# Solution
centred = X - X.mean(axis=-1, keepdims=True)
model = CSPECOC(shrinkage=None).fit(centred[train], y[train])
print(f"Power left: {np.mean(centred**2) / np.mean(X**2):.0%}")
print(f"Test score: {model.score(centred[~train], y[~train]):.2f}")

# %% [markdown]
# **3. Silent units.** In the cell for Table 1, replace the data by a simulation of 20 tuned units,
# and add 5 or 30 that fire at most once a minute. What does the paper's decoder score with no floor
# on the rate, and what with one?

# %% tags=["hide-cell"]
# Solution
import warnings

from lfpcomp.evaluation import evaluate
from lfpcomp.methods import Ince
from lfpcomp.screening import screened
from lfpcomp.simulate import center_out
from lfpcomp.studies.nuisance import with_silent_units

warnings.filterwarnings("ignore", "A direction has too few")  # that is the point here
tuned = center_out(96, n_m1=1, n_pmd=0, n_units=20, sfreq=100)
for n_silent, floor in ((5, 0.0), (30, 0.0), (30, 0.1)):
    simulated = with_silent_units(tuned, seed=0, share=n_silent / (20 + n_silent))
    design = Ince.published([(0, 4)], source="spikes").design(screened(simulated, rate_floor=floor))
    score = evaluate(design).scores["accuracy"].mean()
    print(f"{n_silent} silent units, floor of {floor} Hz: {score:.2f} on simulated trials")
