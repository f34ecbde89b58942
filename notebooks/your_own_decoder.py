# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own decoder
#
# Is your decoder better than the papers'? Two scores from separate runs cannot tell you, because
# the trials and folds that each met differ by more than most decoders do. `lfpcomp.compare` gives
# every method the same trials and the same folds, and tests each pair.
#
# The recordings on this page are **simulated**, so that it runs in seconds with no download. They
# show how to run a contest, and say nothing about which decoder suits a brain. Put your own file,
# a folder or a [data set's name](../book/data.md) in their place.

# %%
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR

import lfpcomp
from lfpcomp import methods, page
from lfpcomp.simulate import Implant, center_out, random_target

page.start(skip_missing=True)

# %% [markdown]
# ## A classifier of direction
#
# `methods.Classifier` turns any scikit-learn classifier into a method. It filters the signal into
# the bands that you name and cuts out each trial. Your classifier then gets an array of shape
# (trials, channels, times), with the bands stacked as further channels. That is the input of
# [pyRiemann](../book/references.md#barachant2012), whose pipeline here maps each trial's covariance
# matrix to a vector for logistic regression.

# %%
tangent = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))
mine = methods.Classifier(tangent, bands=[(0.3, 4), (48, 200)])

reaches = center_out(80, n_m1=10, n_pmd=0, n_units=0, n_directions=4, sfreq=500)
entrants = {"mine": mine, "ince": "ince", "flint": "flint", "chao": "chao"}
result = lfpcomp.compare(entrants, reaches, folds=5, repeats=1)
print(result)

# %% [markdown]
# Chao's decoder follows a trajectory and cannot name a direction, so it is skipped with the reason.
# The last line names a winner only if it beat every other method after correction.

# %% tags=["hide-input"]
page.show(
    result.plot(),
    reaches,
    caption="Accuracy (left) and each pair's difference (right), with 95% intervals. "
    "A filled dot marks a difference whose corrected p is below 0.05.",
    alt="Three accuracies beside a chance line, and their three differences beside zero.",
)

# %% [markdown]
# Judge a pair by its difference, and not by whether the two intervals on the left overlap. A hard
# fold is hard for both methods, and the paired test removes that. It is the
# [corrected t-test](statistics.ipynb), which allows for the training trials that folds share.
# [Holm's method](../book/references.md#holm1979) then corrects `p` for the number of pairs.

# %%
tests = result.tests.set_index(["first", "second"])[["difference", "low", "high", "p"]]
page.show(tests, reaches, caption="The first method's accuracy minus the second's.", digits=3)

# %% [markdown]
# ## A nonlinear regressor
#
# `methods.Regressor` does the same for a trajectory. Your regressor gets
# [Flint's](flint2012.ipynb) features of the last second, standardised with the training rows. Here
# support vector regression meets Flint's Wiener cascade, Chao's decoder and plain ridge regression.
# Chao's answers twice as often as the others, so all are scored at the times that they share.

# %%
svr = methods.Regressor(SVR(), n_features=20)
chao = methods.Chao(max_components=10, inner_folds=3)

tracking = random_target(120, Implant(n_channels=8))
entrants = {"svr": svr, "flint": "flint", "chao": chao, "ridge": "ridge"}
paths = lfpcomp.compare(entrants, tracking, target="trajectory", columns=["vx", "vy"], folds=5)
print(paths)

# %% tags=["hide-input"]
page.show(
    paths.plot(),
    tracking,
    caption="Correlation with the hand's velocity, and each pair's difference.",
    alt="Four correlations beside a chance line, and their six differences beside zero.",
)

# %% [markdown]
# ## Several recordings, and the report
#
# Give `compare` a list of recordings, or a [folder](../book/own_study.md) of them. Each is trained
# on and scored by itself, and each pair's differences are averaged. `result.scores` has a row for
# each method, recording and fold, and `result.save("contest")` writes the tables, the figure and a
# report with a methods paragraph for each entrant.
#
# The command line takes your decoder as `MODULE:OBJECT`. If the file `my_decoders.py` defines
# `mine` as above:
#
# ```bash
# lfpcomp decode study/ --method my_decoders:mine ince flint --out contest/
# ```
#
# Three rules keep a contest fair.
#
# - **Choose settings inside the folds.** If you try ten versions and enter the best, its p-value is
#   too small. Enter all ten, or wrap the estimator in scikit-learn's `GridSearchCV`.
# - **Mind the features.** Each method has its own window and bands, so a win may be theirs and not
#   the classifier's. `window=` and `bands=` give every method the same.
# - **Add `strict=True`** before you claim anything about real time. By default the filters are the
#   papers', which [see the future](audit.ipynb).
#
# Your own code is never served from the cache, so an edit always takes effect. To compute features
# of your own, write a subclass of [`Method`](../book/api/hooks.md).
#
# ## Exercises
#
# 1. A contest must not flatter a decoder that knows nothing. In the first contest, replace
#    `tangent` by scikit-learn's `DummyClassifier()`. What is its accuracy, and does Flint's decoder
#    beat it?

# %% tags=["hide-cell"]
# Solution
blind = methods.Classifier(DummyClassifier(), bands=[(0.3, 4)])
print(lfpcomp.compare({"blind": blind, "flint": "flint"}, reaches, folds=5, repeats=1))

# %% [markdown]
# 2. Which of its two bands does `mine` rely on? Enter it once with each band alone, and read the
#    difference and its interval.

# %% tags=["hide-cell"]
# Solution
bands = {"slow": mine.but(bands=[(0.3, 4)]), "gamma": mine.but(bands=[(48, 200)])}
by_band = lfpcomp.compare(bands, reaches, folds=5, repeats=1)
page.show(by_band.tests.set_index(["first", "second"]).iloc[:, :4], reaches, caption="Accuracy.")
