# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own recording
#
# How well do these decoders do on your data, and can you take one away? This page goes from files
# to a score, a saved model and a live stream.
#
# We need files to stand in for yours, so we simulate two days of reaching. Every score here is
# therefore **simulated**: it shows how the tool works, and nothing about the brain. To make the
# files realistic, one channel is dead, and the tables have semicolons and decimal commas.

# %%
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import lfpcomp
from lfpcomp import methods
from lfpcomp.book import page
from lfpcomp.errors import DataWarning
from lfpcomp.pipeline import decode, inspect, predict
from lfpcomp.plots.directions import confusion
from lfpcomp.simulate import center_out, food_reaching

warnings.simplefilter("ignore", DataWarning)  # the page shows them from the record
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
for day, n in ((1, 64), (9, 40)):
    made = center_out(n, n_m1=12, n_pmd=0, n_units=0, n_directions=4, sfreq=500, day=day)
    made.raw.apply_function(lambda x: 0 * x, picks=["M1-3"])
    made.raw.save(folder / f"day{day}_raw.fif", verbose="error")
    trials = made.trials[["onset", "direction"]].round(3)
    trials.to_csv(folder / f"trials{day}.csv", sep=";", decimal=",", index=False)

print(*(folder / "trials1.csv").read_text().splitlines()[:4], sep="\n")

# %% [markdown]
# That is all a trials table needs: movement `onset` in seconds from the first sample, and
# `direction` in degrees counter-clockwise from the right. A kinematics table has `time` and a
# column per variable. [Formats and limits](../book/formats.md) lists every kind of file.
#
# ## Look before you decode
#
# Most wrong scores come from a file that was misread: a joystick among the channels, or a table on
# another clock. `inspect` says what would be read. Each step here is a command, and a Python call.
#
# ```console
# $ lfpcomp inspect day1_raw.fif --trials trials1.csv
# ```

# %%
day1 = {"recording": folder / "day1_raw.fif", "trials": folder / "trials1.csv"}
print(inspect(**day1))

# %% [markdown]
# Where a table could mean two things, such as degrees or radians, the run stops before the slow
# part and names the option that settles it. In Python an option is a keyword:
# `--direction-unit rad` is `direction_unit="rad"`.
#
# ## One command to a score
#
# ```console
# $ lfpcomp decode day1_raw.fif --method ince --trials trials1.csv --out results/
# ```

# %%
result = decode(**day1, method="ince", repeats=1, out=folder / "results")
print(result)
print("Variant:", result.record["parameters"]["variant"])
print("Left out:", result.record["inputs"]["recording"]["dropped_channels"])
print("Files:", *sorted(path.name for path in (folder / "results").iterdir()))

# %% [markdown]
# The interval matters as much as the score, for a few dozen trials leave it wide. The *variant*
# lists where the method departed from the paper to suit so small a recording.
#
# Open `report.html` first. It has the score, your signal and trials on one time axis, the paper's
# main figures, and a methods paragraph with citations. `predictions.csv` has every held-out trial,
# for figures of your own.

# %%
pairs = result.predictions.rename(columns={"direction": "true"})
page.show(
    confusion(pairs.value_counts(["true", "predicted"]).reset_index()),
    "simulated",
    caption="True against decoded direction, for the held-out trials.",
    alt="A four by four matrix that is brightest on its diagonal.",
)

# %% [markdown]
# ## Which method, and would it hold next week?
#
# `--method all` runs every method that applies. Two more options make the test a fair one for a
# real interface. `--strict` uses causal filters, where the papers' see a little of the future (the
# [audit](audit.ipynb) shows why that matters). `--test` trains on one day and scores another.

# %%
day9 = {"test": folder / "day9_raw.fif", "test_trials": folder / "trials9.csv"}
contest = decode(**day1, **day9, method="all", strict=True)
print(contest)
page.show(
    pd.DataFrame(contest.record["tests"]).set_index(["first", "second"]),
    "simulated",
    caption="Differences in accuracy, with 95% intervals and corrected p-values.",
)

# %% [markdown]
# `auto` is our own decoder, which weighs several views of the signal. Do not rank the methods by a
# simulation; the [head-to-head](comparison.ipynb) runs them on real data.
#
# ## Keep the decoder
#
# ```console
# $ lfpcomp decode day1_raw.fif --method auto --strict --trials trials1.csv \
#     --out results/ --save-model day1.model
# $ lfpcomp predict day1.model day9_raw.fif --trials onsets.csv --out day9.csv
# ```
#
# The later day needs only its onsets. Add `--recalibrate` if the channels' gains have changed.

# %%
first = lfpcomp.read_session(day1["recording"], trials=day1["trials"])
methods.Auto(causal=True).fit(first).save(folder / "day1.model")

later = lfpcomp.read_session(day9["test"], trials=day9["test_trials"])
decoded = predict(folder / "day1.model", day9["test"], trials=later.trials[["onset"]])
decoded["true"] = later.trials["direction"]
page.show(decoded.head(6), "simulated", caption="The first trials of day 9.", digits=1)

# %% [markdown]
# A causal model also runs live. Push it raw samples in blocks of any size, and it returns the
# decisions that have fallen due. Here the first trial arrives 20 ms at a time.

# %%
model = methods.load(folder / "day1.model")
stream, samples = model.stream(), later.data(model.channels_)
onset, direction = later.trials.iloc[0][["onset", "direction"]]
starts = range(0, int((onset + 1.0) * later.sfreq), 10)
live = pd.concat(stream.push(samples[:, i : i + 10]) for i in starts)
page.show(
    live.tail(5),
    "simulated",
    caption=f"The last decisions. The reach, to {direction:.0f}°, began at {onset:.1f} s.",
    digits=1,
)

# %% [markdown]
# The stream names a direction every 100 ms, moving or not. It is trained for the moment 0.8 s after
# onset, where it gives the same answer as `predict`, right or wrong. Deciding *when* to act is up
# to you.
#
# ## Trajectories
#
# Given kinematics, `--method flint` and `--method chao` decode the movement itself. Chao's wavelets
# start at 10 Hz, so this recording is simulated ECoG whose fast rhythms follow the hand.

# %%
ecog = food_reaching(n_channels=16, duration=120, strength=3, reach_rate=12, joints=False)
hand = ecog.kinematics[["time", "x", "y", "z"]]
path = decode(ecog.raw, "chao", kinematics=hand)
print(path)
page.show(
    path.summary.loc[["r", "r2", "explained"], ["value", "low", "high", "chance"]],
    "simulated",
    caption="Correlation forgives a wrong scale; explained variance does not.",
)

# %% [markdown]
# ## Next
#
# - A score near chance? Check the clock first. Onsets that are a second off look like no signal.
# - [Scores, reports and models](../book/decoding.md) has every option, warning and output file.
# - `lfpcomp run ince2009 --dataset FOLDER` runs a whole chapter's analyses on your recordings.
# - [Many cores, or a cluster](../book/cluster.md) speeds up long jobs and resumes broken ones.

# %% tags=["remove-cell"]
scratch.cleanup()
