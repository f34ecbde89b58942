"""How well each signal decodes the target, and from which features (Fig 9)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import MissingData
from ...features.bandpower import WINDOW
from ...stats import angular_error, chance_level
from ..intervals import above_chance, bootstrap, off_ceiling, proportion
from ..study import Measure, rows
from .measures_design import at_papers_size, caveat_if, favouring, from_cortex, with_papers_bands
from .measures_intervals import Animal, change_over, mean_of_files, minus, of_decoders, with_chance


def _trials(animal: Animal, signal: str, within: int = 0) -> pd.DataFrame:
    """Return the confusion counts with their ``hits``, from files decoded as published if any."""
    table = animal("targets", signal)
    if "variant" in table and (table["variant"] == "as published").any():
        table = rows(table, variant="as published")
    near = np.abs(angular_error(table["true"], table["predicted"])) <= 45 * within + 1e-6
    return table.assign(hits=table["trials"] * near)


def _hit_rate(table: pd.DataFrame) -> Measure:
    rate = mean_of_files(table, lambda file: proportion(file["hits"].sum(), file["trials"].sum()))
    return replace(rate, low=max(rate.low, 0), high=min(rate.high, 1))


def accuracy(animal: Animal, signal: str) -> Measure:
    """Return the share of trials decoded correctly, with its chance level."""
    table = _trials(animal, signal)
    null = animal("target_chance", table["signal"].iloc[0])
    null = null[null["file"].isin(table["file"])]
    return with_chance(_hit_rate(table), null, "shuffle", "accuracy")


def _of_eight(animal: Animal, signal: str) -> Measure:
    if (_trials(animal, signal).groupby("file")["true"].nunique() != 8).any():
        raise MissingData("The paper's rates are for eight targets.")
    correct = accuracy(animal, signal)
    return above_chance(correct, correct)


def level(animal: Animal, signal: str, within: int = 0) -> Measure:
    """Return the share of trials within so many targets of the true one, among eight."""
    table, correct = _trials(animal, signal, within), _of_eight(animal, signal)
    rate = replace(_hit_rate(table), chance=3 / 8, doubt=correct.doubt) if within else correct
    rate = at_papers_size(with_papers_bands(rate, table), animal.files_behind(table), "target")
    return from_cortex(rate, animal, table, correct.value, 1 / 8)


def _gap(better: Measure, worse: Measure) -> Measure:
    return off_ceiling(replace(minus(better, worse), doubt=better.doubt), better, worse)


def spikes_over_lfp(animal: Animal) -> Measure:
    """Return the accuracy from spikes, less that from LFP."""
    spikes, lfp = _of_eight(animal, "spikes"), _of_eight(animal, "LFP")
    why = "the LFP decodes nothing, which points to a fault in the recording"
    gap = with_papers_bands(_gap(spikes, lfp), _trials(animal, "LFP"), hoped="low")
    return favouring(caveat_if(gap, lfp.doubt, why), animal, "spikes")


def lfp_over_efp(animal: Animal) -> Measure:
    """Return the accuracy from LFP, less that from EFP."""
    lfp = level(animal, "LFP")
    return replace(_gap(lfp, _of_eight(animal, "EFP")), caveat=lfp.caveat, handicap=lfp.handicap)


def chance(animal: Animal) -> Measure:
    """Return the chance level of one file's accuracy."""
    null = animal("target_chance").groupby(["signal", "file"])["accuracy"]
    return Measure(null.agg(chance_level).mean())


def pooled_chance(animal: Animal, n_files: int = 10) -> Measure:
    """Return the chance level of an accuracy averaged over ten files like these."""
    decoder = _of_eight(animal, "first")
    null = animal("target_chance", "first")["accuracy"].to_numpy()
    draws = np.random.default_rng(0).integers(len(null), size=(2000, n_files))
    pooled = bootstrap(
        lambda shuffles: chance_level(shuffles[draws].mean(axis=1)), null, n_draws=200, digits=3
    )
    return above_chance(pooled, decoder)


def trial_trend(animal: Animal) -> Measure:
    """Return the change in accuracy from the file with fewest trials to that with most."""
    table = animal("targets", "first")
    correct = table["trials"] * (table["true"] == table["predicted"])
    files = table.assign(correct=correct).groupby("file")[["correct", "trials"]].sum()
    if len(files) < 3 or files["trials"].max() < 1.25 * files["trials"].min():
        raise MissingData("It needs three files, one with a quarter more trials than another.")
    rates = files["correct"] / files["trials"]
    trend = above_chance(change_over(files["trials"], rates), accuracy(animal, "first"))
    return off_ceiling(replace(trend, variant="; ".join(table["variant"].unique())), *rates)


def chosen(
    animal: Animal, signal: str, by: str, statistic: Callable[[pd.Series], float]
) -> Measure:
    """Return a statistic of the shares of the chosen features, by ``"band"`` or by ``"time"``."""
    correct, table = accuracy(animal, signal), animal("chosen_folds", signal)
    table = table[table["file"].isin(_trials(animal, signal)["file"])]
    shares = of_decoders(table[table["time"].isna() == (by == "band")], by, "share", statistic)
    return above_chance(replace(shares, variant=correct.variant), correct)


def at_onset(shares: pd.Series) -> float:
    """Return the mean share of the bins centred near onset, less that of the others."""
    centres = shares.index - WINDOW / 2
    inside = (centres > -0.1) & (centres < 0.2)
    return shares[inside].mean() - shares[~inside].mean()


def cost_of_forty(animal: Animal) -> Measure:
    """Return the accuracy with the paper's 40 features, less the best on the curve."""
    curve = animal("feature_curve", "first")
    forty = rows(curve, features=40).iloc[0]
    return Measure((forty["correct"] - curve["correct"].max()) / forty["trials"])
