# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Statistics, and why these
#
# Each statistic in this book has a more familiar cousin that gives wrong answers here. This page
# shows how, on made-up numbers where the truth is known.
#
# ## A correlation for angles
#
# Accuracy treats a miss by 45° like a miss by 180°. A correlation can tell them apart, but it must
# know that 360° is 0°. The usual circular formula correlates $\sin(a_i - \bar a)$ with
# $\sin(b_i - \bar b)$, where the bars are mean directions. Targets spread evenly round a circle
# have no mean direction, so that formula has nothing to stand on.
#
# [Fisher and Lee (1983)](../book/references.md#fisher1983)
# compare every pair of trials instead, and need no mean:
#
# $$
# \rho_T = \frac{\sum_{i<j} \sin(a_i - a_j)\sin(b_i - b_j)}
# {\sqrt{\sum_{i<j} \sin^2(a_i - a_j)\,\sum_{i<j} \sin^2(b_i - b_j)}} .
# $$
#
# Take eight targets with ten trials each, and get all but one right. It should not matter where
# the one error falls.

# %%
import numpy as np

from lfpcomp import page, stats
from lfpcomp.studies.statistics import experiments as methods
from lfpcomp.studies.statistics import plots

page.start()
errors = methods.one_error()

# %% tags=["hide-input"]
page.show(
    plots.one_error(errors),
    "simulated",
    caption="Two circular correlations when 79 of 80 predictions are right.",
    alt="Fisher and Lee's is flat near 1. The mean-based one swings from -1 to 1.",
)
page.say(f"""
    Fisher and Lee's coefficient is {errors.pairwise.mean():.3f} every time. The
    mean-based one runs from {errors.mean_based.min():.2f} to
    {errors.mean_based.max():.2f}, because the single error decides the predictions'
    mean direction.
""")

# %% [markdown]
# $\rho_T$ has two blind spots. It ignores a constant rotation, so the decoder below is always
# wrong and still scores 1. That is why this book also reports accuracy.

# %%
true = np.arange(80) % 8 * 45
print(f"correlation {stats.circular_correlation(true, true + 90):.2f}")
print(f"accuracy    {stats.decoding_power(true, true + 90):.2f}")

# %% [markdown]
# It is also undefined when all predictions lie on one axis. Such a fold scores NaN, and
# `summarise` reports how many folds an average dropped.
#
# ## A t-test for folds
#
# Ten repeats of ten folds give 100 scores, but not 100 experiments. Every fold reuses the same
# trials. An ordinary t-test takes the folds as independent, so repeating them shrinks its error
# bar towards zero although no new data has arrived.
#
# [Nadeau and Bengio (2003)](../book/references.md#nadeau2003)
# add a term that does not shrink. For $n$ differences between folds, with
# mean $\bar d$ and variance $s^2$,
#
# $$
# t = \frac{\bar d}{\sqrt{\left(\frac{1}{n} + \frac{n_\text{test}}{n_\text{train}}\right) s^2}}
# $$
#
# has $n - 1$ degrees of freedom.
# [Bouckaert and Frank (2004)](../book/references.md#bouckaert2004)
# carried this over to repeated folds.
#
# To see the difference, we compare two decoders that are equally good by construction. Each sees
# its own five features of the same 100 trials. Any "significant" difference is a false positive,
# and a sound test finds one in 5% of experiments.

# %%
rates = methods.false_positives(n_experiments=400)

# %% tags=["hide-input"]
page.show(
    plots.false_positives(rates),
    "simulated",
    caption="How often p < 0.05 in 400 experiments with no true difference. "
    "Bars here and below are 95% intervals.",
    alt="The ordinary test's rate climbs with repeats. The corrected one stays low.",
)
rate = rates.set_index(["test", "repeats"])["rate"]
page.say(f"""
    With 10 x 10 folds the ordinary test finds a difference in
    {rate["ordinary", 10]:.0%} of experiments, and the corrected test in
    {rate["corrected", 10]:.0%}. With a single repeat the corrected test finds one in
    {rate["corrected", 1]:.0%}: it is cautious there, and can miss a real difference.
""")

# %% [markdown]
# ## Accuracy at the ceiling
#
# A 95% interval should hold the truth in 95% of experiments; that share is its *coverage*. The
# corrected interval takes its width from the spread between folds. When every fold is perfect
# there is no spread, and it claims certainty from 160 trials.
#
# No resampling can know more than that many independent trials would. So `accuracy_interval`
# widens the corrected interval until it holds their exact binomial one. `accuracy_test` puts a like
# floor under the error of a difference. `summarise` and `fold_test` use both for every accuracy.

# %%
perfect, design = np.ones(10), {"n_trials": 160, "test_train_ratio": 1 / 9}
plain = stats.corrected_ttest(perfect, test_train_ratio=1 / 9)
tie = stats.accuracy_test(perfect, perfect, **design)
print("corrected t       ", np.round(plain.confidence_interval(), 3))
print("accuracy_interval ", np.round(stats.accuracy_interval(perfect, **design), 3))
print("1.00 minus 1.00   ", np.round(tie.confidence_interval(), 3))

# %%
accuracies = [0.6, 0.8, 0.93, 0.98, 0.991, 0.997]
covered = methods.accuracy_coverage(accuracies, n_trials=160, n_experiments=200)

# %% tags=["hide-input"]
page.show(
    plots.coverage(covered, "Best possible accuracy"),
    "simulated",
    caption="Coverage of LDA's true accuracy, by ten folds, in 200 experiments each.",
    alt="The corrected interval's coverage collapses above 0.98. Ours stays high.",
)
worst = covered.groupby("interval")["rate"].min()
page.say(f"""
    The corrected interval's coverage falls to {worst["corrected t"]:.0%}. That of
    `accuracy_interval` is never under {worst["accuracy_interval"]:.0%}, so with one
    repeat it errs on the wide side.
""")

# %% [markdown]
# The hardest case is at the other end. On pure noise each trial helps to decide the others, so a
# cross-validated accuracy varies more than a binomial one, and repeats narrow the interval.

# %%
noise = {"n_trials": 60, "n_features": 15, "n_experiments": 400}
for repeats in (1, 3, 10):
    found = methods.accuracy_coverage([0.5], repeats=repeats, **noise)
    _, rate, low, high = found.set_index("interval").loc["accuracy_interval"]
    print(f"{repeats:2} x 10 folds: coverage {rate:.2f} ({low:.2f} to {high:.2f})")

# %% [markdown]
# ## A fixed test split
#
# When the test trials are fixed and uneven, always naming the commonest class beats one in four.
# Balanced accuracy averages the classes' own accuracies, and its p-value comes from shuffling the
# predictions among the trials. These are the class sizes of the MEG competition's test split.

# %%
true = np.repeat([0, 90, 180, 270], [14, 30, 15, 15])
lazy = np.full(74, 90)
score = stats.balanced_accuracy(true, lazy)
print(f"accuracy {np.mean(lazy == true):.2f}")
print(f"balanced {score.value:.2f} ({score.low:.2f} to {score.high:.2f}), p {score.p:.2f}")

# %% [markdown]
# ## One stretch of slow signal
#
# A decoder tested on another recording gives one long trace, and no folds. Two minutes at 10 Hz are
# 1200 samples, but if the arm takes 10 s to change its course they hold about a dozen independent
# ones. Unrelated signals that slow often correlate, and r², which cannot be negative, is above
# zero by chance.
#
# `stretch_scores` estimates the error from the two signals' autocorrelations, and from a jackknife
# over five long blocks, which also sees a drifting gain. Below, the prediction has nothing to do
# with the movement.

# %%
rng = np.random.default_rng(0)
movement, guess = methods.slow_pair(seconds=120, timescale=10, strength=0, rng=rng)
scores = stats.stretch_scores(movement, guess)

# %% tags=["hide-input"]
page.show(
    scores.set_index("score"),
    "simulated",
    caption="Scores of an unrelated prediction. `explained` is one minus the squared "
    "error over the variance; `rmse` is the error in the movement's own unit.",
)

# %%
slow = {"timescales": [1, 3, 10], "seconds": 120, "n_experiments": 200}
unrelated = methods.stretch_coverage(strength=0, **slow)
related = methods.stretch_coverage(strength=1, **slow)

# %% tags=["hide-input"]
page.show(
    plots.coverage(unrelated, "Timescale of the movement (s)"),
    "simulated",
    caption="Coverage of r = 0 between unrelated signals with a drifting gain, in 200 "
    "experiments each. Every miss is a false positive.",
    alt="Taking samples as independent covers half the time or less. Ours is near 95%.",
)
null, real = (t.groupby("interval")["rate"].mean() for t in (unrelated, related))
page.say(f"""
    Over these timescales, an interval that takes the samples as independent covers
    {null["independent samples"]:.0%} of the time. That of `stretch_scores` covers
    {null["stretch_scores"]:.0%}, and {real["stretch_scores"]:.0%} when half of the
    prediction's variance is the movement.
""")

# %% [markdown]
# r ignores scale. A decoder whose gain has tripled since training keeps its r and is useless, so
# read `explained` and `rmse` beside it.

# %%
movement, guess = methods.slow_pair(seconds=120, timescale=1, strength=3, rng=rng)
for gain in (1, 3):
    scores = stats.trajectory_scores(movement, gain * guess)
    print(f"gain {gain}:", *(f"{name} {x:5.2f} " for name, x in scores.items()))

# %% [markdown]
# ## What no interval here can say
#
# - These intervals are approximations, so read a p-value near 0.05 with care.
# - That of a stretch is for one trained decoder, on stretches of that length. It cannot see a drift
#   slower than the stretch.
# - All speak only of this recording. Whether a result holds in another animal is a question that no
#   split of one animal's trials can answer.
# - None knows of choices made along the way, such as picking the best window. The
#   [audit](audit.ipynb) measures those.

# %% [markdown]
# ## Exercises
#
# **1. More trials.** In the cell that makes `covered`, set `n_trials=1000`. Where the best possible
# accuracy is 0.991, how often does the corrected interval now hold the truth?

# %% tags=["hide-cell"]
# Solution
found = methods.accuracy_coverage([0.991], n_trials=1000, n_experiments=200)
_, rate, low, high = found.set_index("interval").loc["corrected t"]
page.say(f"In {rate:.0%} of experiments ({low:.0%} to {high:.0%}).")

# %% [markdown]
# **2. A short stretch.** In the cell that makes `slow`, set `"seconds": 30`. A movement with a
# timescale of 10 s then has about three independent values. How often does `stretch_scores` take an
# unrelated prediction for a related one?

# %% tags=["hide-cell"]
# Solution
short = methods.stretch_coverage([10], strength=0, seconds=30, n_experiments=200)
_, rate, low, high = short.set_index("interval").loc["stretch_scores"]
page.say(f"In {1 - rate:.0%} of experiments ({1 - high:.0%} to {1 - low:.0%}); 5% is the aim.")
