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
# to a score, a study of two animals, a saved model and a live stream.
#
# We need files to stand in for yours, so the first cell simulates two days of reaching by one
# monkey and one day by another. Every score here is therefore **simulated**: it shows how the tool
# works, and nothing about the brain. To make the files realistic, one channel is dead, and the
# tables have semicolons and decimal commas.
#
# The files stay in a new folder, `tutorial`. Run that cell in the notebook or paste it into Python,
# and then every command on this page works as typed, in order, from inside that folder. The Python
# cells stay outside it. A command never replaces earlier results unless you add `--overwrite`.

# %%
from pathlib import Path

from lfpcomp.simulate import center_out, food_reaching

folder = Path("tutorial")
folder.mkdir(exist_ok=True)
rows = ["file,subject,day,trials"]
for subject, day, n_trials in (("A", 1, 64), ("A", 9, 40), ("B", 1, 48)):
    name = f"{subject}{day}"
    sizes = {"n_m1": 12, "n_pmd": 0, "n_units": 0, "n_directions": 4, "sfreq": 500}
    made = center_out(n_trials, subject=subject, day=day, **sizes)
    made.raw.apply_function(lambda x: 0 * x, picks=["M1-3"])
    made.raw.save(folder / f"{name}_raw.fif", overwrite=True, verbose="error")
    trials = made.trials[["onset", "direction"]].round(3)
    trials.to_csv(folder / f"{name}.csv", sep=";", decimal=",", index=False)
    rows.append(f"{name}_raw.fif,{subject},{day},{name}.csv")
(folder / "recordings.csv").write_text("\n".join(rows) + "\n")

print(*(folder / "A1.csv").read_text().splitlines()[:4], sep="\n")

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
# $ cd tutorial
# $ lfpcomp inspect A1_raw.fif --trials A1.csv
# ```

# %%
import warnings

import pandas as pd

import lfpcomp
from lfpcomp import methods, page
from lfpcomp.errors import DataWarning
from lfpcomp.pipeline import inspect, predict
from lfpcomp.plots.directions import confusion

page.start(skip_missing=True)
warnings.filterwarnings("ignore", ".*left out.* M1-3", DataWarning)  # the dead channel, shown once

day1 = {"recording": folder / "A1_raw.fif", "trials": folder / "A1.csv"}
print(inspect(**day1))

# %% [markdown]
# Where a table could mean two things, such as degrees or radians, the run stops before the slow
# part and names the option that settles it. In Python an option is a keyword:
# `--direction-unit rad` is `direction_unit="rad"`.
#
# ## One command to a score
#
# ```console
# $ lfpcomp decode A1_raw.fif --method ince --trials A1.csv --repeats 1 --out first/
# ```

# %%
result = lfpcomp.decode(**day1, method="ince", repeats=1)
print(result)
print("Variant:", result.record["parameters"]["variant"])
print("Left out:", result.record["inputs"]["recording"]["dropped_channels"])

# %% [markdown]
# The interval matters as much as the score, because a few dozen trials leave it wide. The *variant*
# lists where the method departed from the paper to suit so small a recording.
#
# The command writes four files, and so does `result.save("first")`. Open `report.html` first. It
# says whether decoding beat chance, and has your signal and trials on one time axis, the paper's
# main figures, and a methods paragraph with citations. `predictions.csv` has every held-out trial,
# for figures of your own.

# %%
pairs = result.predictions.rename(columns={"direction": "true"})
counts = pairs.value_counts(["true", "predicted"]).reset_index()

# %% tags=["hide-input"]
page.show(
    confusion(counts),
    "simulated",
    caption="True against decoded direction, for the held-out trials.",
    alt="A four by four matrix that is brightest on its diagonal.",
)

# %% [markdown]
# ## Which method, and would it hold next week?
#
# `--method all` runs the papers' methods that apply, and `auto`, which is ours. Two more options
# make the test a fair one for a real interface. `--strict` uses causal filters, where the papers'
# see a little of the future (the [audit](audit.ipynb) shows why that matters). `--test` trains on
# one day and scores another.
#
# ```console
# $ lfpcomp decode A1_raw.fif --method all --strict --trials A1.csv \
#     --test A9_raw.fif --test-trials A9.csv --out next_week/
# ```

# %%
day9 = {"test": folder / "A9_raw.fif", "test_trials": folder / "A9.csv"}
print(lfpcomp.decode(**day1, **day9, method="all", strict=True))

# %% [markdown]
# Do not rank the methods by a simulation. The [head-to-head](comparison.ipynb) runs them on real
# data, and the [next chapter](your_own_decoder.ipynb) lets a decoder of your own enter.
#
# ## A study of two animals
#
# A folder's `recordings.csv` says who was recorded and when, which lfpcomp never guesses. If there
# is none yet, `lfpcomp inspect FOLDER` prints one for you to [fill in](../book/own_study.md). Given
# the folder, `decode` scores each recording by itself and compares the methods over all of them.
#
# ```console
# $ lfpcomp inspect .
# $ lfpcomp decode . --method flint waveform-lda --repeats 1 --out study/
# ```

# %%
print((folder / "recordings.csv").read_text())
study = lfpcomp.compare(["flint", "waveform-lda"], folder, repeats=1)
print(study)

# %% tags=["hide-input"]
page.show(
    study.plot(),
    "simulated",
    caption="Accuracy on each recording (left), and the mean difference (right).",
    alt="Two methods with three dots each, and one difference beside zero.",
)

# %% [markdown]
# ## Keep the decoder
#
# `--save-model` fits once more, on all the trials, and `predict` applies that model to another day.
# It reads only the onsets of that day's table. Add `--recalibrate` if the channels' gains have
# changed.
#
# ```console
# $ lfpcomp decode A1_raw.fif --method flint --strict --trials A1.csv \
#     --out kept/ --save-model A1.model
# $ lfpcomp predict A1.model A9_raw.fif --trials A9.csv --out A9_decoded.csv
# ```

# %%
first = lfpcomp.read_session(day1["recording"], trials=day1["trials"])
saved = methods.FlintTargets(causal=True).fit(first).save(folder / "from_python.model")

later = lfpcomp.read_session(day9["test"], trials=day9["test_trials"])
decoded = predict(saved, day9["test"], trials=later.trials[["onset"]])
decoded = decoded.merge(later.trials.rename(columns={"direction": "true"}), on="onset")
page.show(decoded.head(6), "simulated", caption="The first trials of day 9.", digits=1)

# %% [markdown]
# A causal model also runs live. Push it raw samples in blocks of any size, and it returns the
# decisions that have fallen due. Here the first trial arrives 20 ms at a time.

# %%
model = methods.load(saved)
stream, samples = model.stream(), later.data(model.channels_)
onset, direction = decoded.iloc[0][["onset", "true"]]
starts = range(0, int((onset + 0.7) * later.sfreq), 10)
live = pd.concat(stream.push(samples[:, i : i + 10]) for i in starts)
page.show(
    live.tail(5),
    "simulated",
    caption=f"The last decisions. The reach, to {direction:.0f}°, began at {onset:.1f} s.",
    digits=1,
)

# %% [markdown]
# The stream names a direction every 100 ms, moving or not. It is trained for the moment 0.5 s after
# onset, where it gives the same answer as `predict`, right or wrong. Deciding *when* to act is up
# to you. [Models and streams](../book/models.md) has more.
#
# ## Trajectories
#
# Given kinematics, `--method flint` and `--method chao` decode the movement itself. Chao's wavelets
# start at 10 Hz, so this recording is simulated ECoG whose fast rhythms follow the hand.

# %%
ecog = food_reaching(n_channels=16, duration=120, strength=3, reach_rate=12, joints=False)
hand = ecog.kinematics[["time", "x", "y", "z"]]
path = lfpcomp.decode(ecog.raw, "chao", kinematics=hand)
print(path)
page.show(
    path.summary.loc[["r", "r2", "explained"], ["value", "low", "high", "chance"]],
    "simulated",
    caption="Correlation forgives a wrong scale; explained variance does not.",
)

# %% [markdown]
# ## Next
#
# - [Scores and reports](../book/decoding.md) has every option, warning and output file.
# - `lfpcomp run ince2009 --dataset FOLDER` runs a whole chapter's analyses on your recordings.
# - [Many cores, or a cluster](../book/cluster.md) speeds up long jobs and resumes broken ones.
#
# ## Exercises
#
# 1. When a score is near chance, check the clock first. In the cell under "One command to a score",
#    use `"flint"` and add `time_offset=-1.0`, so that every onset is a second early. How much of
#    the accuracy is left?

# %% tags=["hide-cell"]
# Solution
for offset in (0.0, -1.0):
    print(offset, lfpcomp.decode(**day1, method="flint", repeats=1, time_offset=offset))

# %% [markdown]
# 2. Suppose that the amplifier's gain is ten times higher on day 9. In the cell under "Keep the
#    decoder", multiply the signal of `later` by 10 and decode that. How many trials are still right,
#    and how many with `recalibrate=True`?

# %% tags=["hide-cell"]
# Solution
louder = later.raw.copy().load_data().apply_function(lambda x: 10 * x, picks="all")
cases = {
    "as recorded": (later.raw, False),
    "louder": (louder, False),
    "recalibrated": (louder, True),
}
for case, (raw, recalibrate) in cases.items():
    guesses = predict(saved, raw, trials=later.trials[["onset"]], recalibrate=recalibrate)
    both = guesses.merge(later.trials, on="onset", suffixes=("", "_true"))
    print(f"{case}: {(both['direction'] == both['direction_true']).sum()} of {len(both)}")
