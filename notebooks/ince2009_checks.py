# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Ince 2009: checks
#
# A simulation cannot reproduce the [paper](ince2009.ipynb). It can show that a rule fires when its
# effect is planted, and stays quiet when it is not. Everything on this page is simulated.

# %%
import pandas as pd

from lfpcomp import page
from lfpcomp.ledger import evidence
from lfpcomp.studies import ince2009
from lfpcomp.studies.ince2009 import plots

page.start(skip_missing=True)


def simulate(analysis, names, **parameters):
    """Run one analysis on each simulation, and label its rows."""
    runs = {k: evidence("ince2009", name).run(analysis, **parameters) for k, name in names.items()}
    return pd.concat(table.assign(subject=label) for label, table in runs.items())


# %% [markdown]
# ## A response is not a direction
#
# Both animals have a large slow wave at every movement. Only in the first does it depend on the
# target, so the second must stay at chance.

# %%
names = {"tuned waves": "simulated_weak", "untuned waves": "simulated_untuned"}
courses = simulate(ince2009.time_course, names)

# %% tags=["hide-input"]
page.show(
    plots.time_course(courses),
    "simulated",
    caption="Decoding power as the window slides.",
    alt="The left curve climbs after onset. The right one stays on the chance line.",
)

# %% [markdown]
# ## When the two ideas pay
#
# Noise is too easy a control for a gain, since nothing decodes. So direction decodes in both of
# these. The first has many channels for its trials, and an offset while the target is held. In the
# second the waves have no mean, and neighbouring directions are not alike.

# %%
names = {"offset": "simulated_offset", "ripple": "simulated_ripple"}
setups = simulate(ince2009.setups, names, shrunk=False)

# %% tags=["hide-input"]
page.show(
    plots.setup_gains(setups),
    "simulated",
    caption="The gain of rCSP with ECOC over each other set-up.",
    alt="Gains lie to the right of zero for the offset, and near or below zero for the ripple.",
)

# %% [markdown]
# ## Every rule, over many seeds
#
# To see whether a rule accuses the paper wrongly, we plant its effects in only 64 trials. To see
# whether it can refute the abstract, we plant weak tuning in a recording of the paper's own size.

# %% tags=["hide-input"]
page.calibration("ince2009")
