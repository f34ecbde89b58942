# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Ince 2010: checks
#
# A simulation cannot reproduce the [paper](ince2010.ipynb). It can show that a rule fires when its
# effect is planted, and stays quiet when it is not. Everything on this page is simulated.

# %%
from lfpcomp import page
from lfpcomp.ledger import evidence
from lfpcomp.studies import ince2010
from lfpcomp.studies.ince2010 import plots
from lfpcomp.studies.ince2010 import plots_tables as tables

page.start(skip_missing=True)
planted = evidence("ince2010", "simulated")
contrary = evidence("ince2010", "simulated_contrary")

# %% [markdown]
# ## The paper's tests, on a planted answer
#
# This animal has direction in delta and gamma only, weak tuning in the delay that is stronger in
# PMd, and a PMd that responds 0.15 s before M1. Which band wins depends only on the sizes planted.

# %%
course = planted.run(ince2010.time_course)["time_course"]
delay = planted.run(ince2010.delay_course)

# %% tags=["hide-input"]
page.show(tables.band_tests(course), planted, caption="Differences in correlation.")
page.show(tables.delay_tests(delay), planted, caption="Correlation summed over the delay.")
page.show(tables.rise_tests(course), planted, caption="The shape of the rise.")

# %% [markdown]
# ## A harder control than noise
#
# Here direction decodes well, but the paper's contrasts are absent: beta is tuned too, gamma is the
# stronger band, and nothing is planted in the delay.

# %%
course = contrary.run(ince2010.time_course, ends=(0.6, 0.8), cue_ends=())["time_course"]
delay = contrary.run(ince2010.delay_course, delay_ends=(0.8, 1.0, 1.2))

# %% tags=["hide-input"]
page.show(
    plots.bands_and_areas(course),
    contrary,
    caption="Circular correlation by band and area.",
    alt="The bars for 14-22 Hz and 22-30 Hz are as tall as those for delta.",
)
page.show(tables.delay_tests(delay), contrary, caption="Correlation summed over the delay.")

# %% [markdown]
# ## Why more features can score less
#
# In the last figure, each area decodes well with both bands, and yet the two areas together fail.
# Six filters for each of two bands and two areas make 24 features. A contrast of two directions has
# only about 25 training trials here, so its discriminant fits them perfectly and generalises to
# nothing. If that is the cause, then shrinkage should cure it.

# %%
shrunk = contrary.run(ince2010.time_course, ends=(0.6, 0.8), cue_ends=(), shrinkage="auto")

# %% tags=["hide-input"]
page.show(
    plots.bands_and_areas(shrunk["time_course"]),
    contrary,
    caption="The same trials, with shrinkage.",
    alt="The bar for both bands and both areas is now among the tallest.",
)

# %% [markdown]
# The paper's pooled days gave each contrast over 110 trials. A comparison in which a discriminant
# has under two trials for each feature is therefore never counted against it.
#
# ## Every rule, over many seeds
#
# To see whether a rule accuses the paper wrongly, we plant its effects beside monkey B's real
# bursts and some silent units, or in very few trials. To see whether it can refute the abstract,
# we plant the opposite in a design that is no harder than the paper's.

# %% tags=["hide-input"]
page.calibration("ince2010")
