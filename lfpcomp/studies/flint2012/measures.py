"""The numbers that Flint's claims and chapter draw from the study's tables.

Each function here measures one animal. A claim about one signal has a measure for that signal
alone, so no other can give it a verdict. An interval is first found within each file, and then
widened to the spread between files where there are three or more.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import MissingData
from ...features.bandpower import STEP, WINDOW
from ...stats import angular_error, chance_level, permutation_p
from ..intervals import (
    above_chance,
    bootstrap,
    doubt_if,
    each_animal,
    off_ceiling,
    over_files,
    over_folds,
    proportion,
    slope,
)
from ..study import Measure, Tables, rows
from .describe import ELECTRODE, RECORDED

GAMMA, LOW = ["70-115 Hz", "130-200 Hz", "200-300 Hz", "70-200 Hz"], ["0-4 Hz", "7-20 Hz"]


class _Animal:
    """One animal's rows of the tables. ``"first"`` is whichever signal a table lists first."""

    def __init__(self, tables: Tables, name: str) -> None:
        self.tables, self.name = tables, name
        self.signals: set[str] = set()  # those asked for so far

    def __call__(self, table: str, signal: str = "", **values: object) -> pd.DataFrame:
        own = self.tables[table]
        if "subject" not in own:  # results of format 1 name it only in their list of files
            own = own.merge(self.tables["files"][["file", "subject"]].drop_duplicates())
        own = rows(own, subject=self.name, **values)
        if signal:
            own = rows(own, signal=own["signal"].iloc[0] if signal == "first" else signal)
            self.signals.add(own["signal"].iloc[0])
        return own


def _measure(function: Callable[..., Measure], **options: object) -> Callable[[Tables], Measure]:
    def measure(tables: Tables) -> Measure:
        def one(files: pd.DataFrame) -> Measure:
            own = _Animal(tables, files["subject"].iloc[0])
            found = function(own, **options)
            return replace(found, signal=found.signal or " ".join(sorted(own.signals)))

        return each_animal(tables["files"], one)

    return measure


# Intervals


def _over_files(table: pd.DataFrame, within: Callable[[pd.DataFrame], Measure]) -> Measure:
    """Return the mean over files, in the wider of their own intervals and that of their spread."""
    files = [within(own) for _, own in table.groupby("file", sort=False)]
    values, lows, highs = np.array([(m.value, m.low, m.high) for m in files], float).T
    if len(files) > 1 and np.isfinite(values).any():
        values, lows, highs = (column[np.isfinite(values)] for column in (values, lows, highs))
    mean, n = values.mean(), len(values)
    low, high = mean - np.linalg.norm(values - lows) / n, mean + np.linalg.norm(highs - values) / n
    if n >= 3:
        between = over_files(values)
        low, high = np.fmin(low, between.low), np.fmax(high, between.high)
    variants = [name for name in table.get("variant", pd.Series()).unique()]
    return Measure(float(mean), float(low), float(high), variant="; ".join(variants))


def _folds(table: pd.DataFrame, column: str = "r2") -> Measure:
    """Return the mean of a score that each fold or stretch of each file gives."""

    def within(own: pd.DataFrame) -> Measure:
        values = own.groupby("fold")[column].mean()
        return over_folds(values, test_fraction=1 / max(len(values), 2))

    return _over_files(table, within)


def _jackknife(
    table: pd.DataFrame, by: str, column: str, statistic: Callable[[pd.Series], float]
) -> Measure:
    """Return a statistic of the decoders' shares. Each fold's decoder left one part out."""

    def within(own: pd.DataFrame) -> Measure:
        values = [statistic(fold.set_index(by)[column]) for _, fold in own.groupby("fold")]
        df = len(values) - 1
        return _from_error(float(np.mean(values)), np.std(values) * np.sqrt(df), df)

    return _over_files(table, within)


def _from_error(value: float, sem: float, df: float) -> Measure:
    half = stats.t.ppf(0.975, df) * sem
    return Measure(value, value - half, value + half)


def _minus(a: Measure, b: Measure) -> Measure:
    """Return the difference of two estimates, taken as independent (Zou and Donner's interval)."""
    value = a.value - b.value
    below, above = np.hypot(
        [a.value - a.low, a.high - a.value], [b.high - b.value, b.value - b.low]
    )
    variants = dict.fromkeys(filter(None, (a.variant, b.variant)))
    found = Measure(value, value - below, value + above, variant="; ".join(variants))
    return replace(found, doubt=a.doubt or b.doubt)


def _gap(a: pd.DataFrame, b: pd.DataFrame, on: Sequence[str] = ()) -> Measure:
    """Return r² in ``a`` minus that in ``b``, fold by fold if they come from the same files."""
    both = a.merge(b, on=["file", "fold", "output", *on], suffixes=("", "_b"))
    if both.empty:
        return _minus(_folds(a), _folds(b))
    # Rounded, so that two fits that differ only by float32 noise are not tested against each other.
    return _folds(both.assign(r2=(both["r2"] - both["r2_b"]).round(5)))


def _against(measure: Measure, null: pd.DataFrame, repeat: str, column: str) -> Measure:
    """Keep a score's interval between 0 and 1, and give it its chance level."""
    level = null.groupby("file")[column].agg(chance_level).mean()
    p = permutation_p(measure.value, null.groupby(repeat)[column].mean())
    low, high = np.clip([measure.low, measure.high], 0, 1)
    return replace(measure, low=float(low), high=float(high), p=p, chance=level)


# The signals (Figs 2 and 8)


def _cortical(measure: Measure, own: _Animal, signal: str) -> Measure:
    """Doubt a description of a signal that was recorded during movement and decodes none of it.

    Electrodes that touch no cortex also have a falling spectrum, and share their slow drifts.
    """
    scores = []
    for variable in ("velocity", "position"):
        with suppress(MissingData):
            scores.append(_trajectory(own, signal, variable))
    with suppress(MissingData):
        scores.append(_accuracy(own, signal))
    silent = scores and not any(score.low > score.chance for score in scores)
    why = f"the {signal} decodes no movement, so it may be noise"
    return doubt_if(measure, silent, why)


def _referenced(own: _Animal, table: str, signal: str) -> pd.DataFrame:
    return own(table, signal, reference=ELECTRODE if signal == "EFP" else RECORDED)


def _spectrum(own: _Animal, signal: str, value: str) -> Measure:
    """Return the ``slope`` or the ``fit`` of a line on log axes, or the ``level`` above 20 Hz."""
    found = []
    table = _referenced(own, "spectrum_folds", signal).query("power > 0")
    for key, curve in table.groupby(["file", "fold"]):
        x, y = np.log10(curve[["frequency", "power"]].to_numpy().T)
        if x.max() < 2:
            raise MissingData("The spectrum ends below 100 Hz.")
        line = stats.linregress(x, y)
        found.append((*key, line.slope, line.rvalue**2, y[x >= np.log10(20)].mean()))
    if not found:
        raise MissingData("The signal is flat.")
    table = pd.DataFrame(found, columns=["file", "fold", "slope", "fit", "level"])
    return _cortical(_folds(table, value), own, signal)


def _power_ratio(own: _Animal) -> Measure:
    gap = _minus(_spectrum(own, "LFP", "level"), _spectrum(own, "EFP", "level"))
    return replace(gap, value=10**gap.value, low=10**gap.low, high=10**gap.high, digits=1)


def _change(own: _Animal, signal: str, band: str) -> Measure:
    table = own("modulation", signal, band=band).eval("df = trials - 1")
    return _over_files(table, lambda file: _from_error(*file[["db", "sem", "df"]].iloc[0]))


def _response(own: _Animal, signal: str, response: str) -> Measure:
    table = own("responses", signal, response=response)
    return _over_files(table, lambda file: _from_error(*file[["value", "sem", "df"]].iloc[0]))


def _lfp_earlier(own: _Animal) -> Measure:
    gap = _minus(_response(own, "EFP", "half rise"), _response(own, "LFP", "half rise"))
    rises = all(_change(own, signal, "high gamma").low > 0 for signal in ("LFP", "EFP"))
    return doubt_if(gap, not rises, "high gamma does not rise in both signals")


def _correlation(own: _Animal, signal: str, of: Callable[[pd.DataFrame], pd.Series]) -> Measure:
    """Return a mean of ``of(r)``, where ``r`` has a column per band and one called ``gamma``."""
    table = _referenced(own, "correlation_folds", signal)
    r = table.pivot(index=["file", "fold"], columns="band", values="r")
    if not r.columns.isin(GAMMA).any():
        raise MissingData("The sampling rate allows no high-gamma band.")
    r["gamma"] = r.loc[:, r.columns.isin(GAMMA)].mean(axis=1)
    measure = _cortical(_folds(of(r).reset_index(name="r"), "r"), own, signal)
    shared = own("correlation", signal, band="LMP")["r"].mean() >= 0.1 or r["gamma"].mean() > 0.35
    return doubt_if(measure, not shared, "the electrodes share nothing as recorded, like noise")


def _gamma(r: pd.DataFrame) -> pd.Series:
    return r["gamma"]


def _slow(r: pd.DataFrame) -> pd.Series:
    return r[["LMP", *LOW]].mean(axis=1)


def _more_correlated(own: _Animal, more: str, less: str, of: Callable) -> Measure:
    return _minus(_correlation(own, more, of), _correlation(own, less, of))


# Trajectories (Figs 4 to 7)


def _trajectory(own: _Animal, signal: str, variable: str) -> Measure:
    table = own("continuous", signal, variable=variable)
    null = own("chance", table["signal"].iloc[0], variable=variable)
    return _against(_folds(table), null, "surrogate", "r2")


def _works(measure: Measure, own: _Animal, signal: str, variable: str = "velocity") -> Measure:
    return above_chance(measure, _trajectory(own, signal, variable))


def _score(own: _Animal, signal: str, variable: str) -> Measure:
    return _works(_trajectory(own, signal, variable), own, signal, variable)


def _strong(measure: Measure, score: float, least: float) -> Measure:
    """Doubt a finding of no loss where there is little to lose."""
    why = f"an r² of {score:.2f} is too low for a loss to show; it needs {least:g}"
    return doubt_if(measure, not score >= least, why)


def _signal_gap(own: _Animal, better: str, worse: str, variable: str) -> Measure:
    a, b = (own("continuous", signal, variable=variable) for signal in (better, worse))
    gap = _works(_gap(a, b), own, better, variable)
    return off_ceiling(gap, a["r2"].mean(), b["r2"].mean())


def _velocity_gap(own: _Animal) -> Measure:
    gap = _signal_gap(own, "spikes", "LFP", "velocity")
    return _strong(gap, _trajectory(own, "spikes", "velocity").value, 0.2)


def _change_over(x: pd.Series, y: pd.Series) -> Measure:
    """Return how much the line of ``y`` on ``x`` rises over the whole range of ``x``."""
    return slope((x - x.min()) / np.ptp(x), y)


def _trend(own: _Animal, signal: str) -> Measure:
    table = own("continuous", signal, variable="velocity")
    files = table.groupby("file")[["day", "r2"]].mean().dropna()
    if files["day"].nunique() < 3:
        raise MissingData("A trend needs three dated days.")
    trend = _change_over(files["day"], files["r2"] / files["r2"].mean())
    trend = replace(trend, days=float(np.ptp(files["day"])))
    return _works(trend, own, signal)


def _over_pairs(own: _Animal, values: pd.Series) -> Measure:
    """Return the mean of a value for each pair of days, if the pairs can bear a verdict."""
    table = own("pairs")
    found = replace(over_files(values), signal="LFP spikes", days=float(np.ptp(table["day"])))
    few = table["day"].nunique() < 3 or table["order"].nunique() < 2
    found = doubt_if(found, few, "it needs three days, with spikes both lost and gained")
    return _strong(_works(found, own, "LFP"), table.groupby("spikes")["r2"].mean().max(), 0.3)


def _spike_effect(own: _Animal) -> Measure:
    r2 = own("pairs").pivot_table("r2", "pair", "spikes")
    return _over_pairs(own, r2["present"] - r2["absent"])


def _pair_shares(own: _Animal) -> tuple[pd.DataFrame, pd.DataFrame]:
    shares = own("pair_weights").pivot_table("weight", ["spikes", "pair"], "band")
    if not shares.columns.isin(GAMMA).any():
        raise MissingData("The sampling rate allows no high-gamma band.")
    return shares.loc[:, shares.columns.isin(GAMMA)], shares[LOW]


def _gamma_shift(own: _Animal) -> Measure:
    gamma = _pair_shares(own)[0].sum(axis=1)
    return _over_pairs(own, gamma["present"] - gamma["absent"])


def _gamma_without_spikes(own: _Animal) -> Measure:
    gamma, low = (shares.loc["absent"].mean(axis=1) for shares in _pair_shares(own))
    return _over_pairs(own, gamma - low)


def _peak(shares: pd.Series) -> float:
    """Return the top of the parabola through the heaviest lag and its neighbours."""
    shares = shares.sort_index()
    top = int(np.argmax(shares))
    if top in (0, len(shares) - 1):
        return shares.index[top]
    before, at, after = shares.iloc[top - 1 : top + 2]
    return shares.index[top] + STEP * (before - after) / (2 * (before - 2 * at + after))


def _lag(own: _Animal, signal: str) -> Measure:
    table = own("lead", signal, variable="velocity")
    return _works(_jackknife(table, "centre", "weight", _peak), own, signal)


def _lead(shares: pd.Series, favoured: list[str], among: list[str] | None, rest: str) -> float:
    """Return the favoured bands' mean share, less the ``"max"`` or the ``"mean"`` of the others."""
    inside = shares.index.isin(favoured)
    others = ~inside if among is None else shares.index.isin(among)
    if not inside.any() or not others.any():
        raise MissingData("The sampling rate does not allow the bands to be compared.")
    return shares[inside].mean() - shares[others].agg(rest)


def _bands(
    own: _Animal, signal: str, favoured: list[str], among: list | None = None, rest: str = "max"
) -> Measure:
    table = own("weight_folds", signal, variable="velocity")
    lead = partial(_lead, favoured=favoured, among=among, rest=rest)
    return _works(_jackknife(table, "band", "weight", lead), own, signal)


def _curve(own: _Animal, signal: str, variable: str, reach: int) -> pd.DataFrame:
    """Return a dropping curve, if it goes as far as ``reach`` inputs or through the whole array."""
    table = own("dropping", signal, variable=variable)
    if table["inputs"].max() < min(reach, table["available"].iloc[0]):
        raise MissingData("The dropping curve stops early. Run the paper profile.")
    return table


def _gain(own: _Animal, signal: str, variable: str, start: int, end: int | None = None) -> Measure:
    """Return the gain in r² from ``start`` inputs to ``end``, or to all the rest."""
    table = _curve(own, signal, variable, end or (150 if signal == "spikes" else 100))
    end = end or table["inputs"].max()
    if end < 1.2 * start:
        raise MissingData(f"There are too few inputs beyond {start} to show a plateau.")
    gain = _gap(rows(table, inputs=end), rows(table, inputs=start))
    return _works(gain, own, table["signal"].iloc[0], variable)


def _plateau(own: _Animal, signal: str, variable: str, start: int) -> Measure:
    gain = _gain(own, signal, variable, start)
    return _strong(gain, _trajectory(own, signal, variable).value, 0.1)


def _early_gain(own: _Animal) -> Measure:
    table = own("dropping", "spikes", variable="velocity")
    one, twenty, sixty = (rows(table, inputs=n).groupby("fold")["r2"].mean() for n in (1, 20, 60))
    whole = (sixty - one).mean()
    share = (twenty - one).mean() / whole
    # To first order, a ratio of two means varies as the mean of these residuals does.
    residuals = ((twenty - one) - share * (sixty - one)) / whole
    found = over_folds(share + residuals, test_fraction=1 / len(one))
    rises = _gain(own, "spikes", "velocity", 1, 60).low > 0
    return doubt_if(_works(replace(found, p=np.nan), own, "spikes"), not rises, "the curve is flat")


def _few_inputs(own: _Animal) -> Measure:
    lfp, spikes = (_curve(own, s, "velocity", 40).query("inputs < 50") for s in ("LFP", "spikes"))
    return _works(_works(_gap(lfp, spikes, ["inputs"]), own, "LFP"), own, "spikes")


def _variant(own: _Animal, variant: str) -> Measure:
    other = own("variants", "first", variant=variant, variable="velocity").drop(columns="variant")
    signal = other["signal"].iloc[0]
    usual = own("continuous", signal, variable="velocity")
    if variant == "largest |r|" and other["kept"].iloc[0] >= usual["features"].max():
        raise MissingData("Every feature is kept, so their ranking changes nothing.")
    gap = replace(_gap(other, usual), digits=3)
    return _strong(_works(gap, own, signal), usual["r2"].mean(), 0.1)


def _trajectory_chance(own: _Animal, variable: str) -> Measure:
    null = own("chance", variable=variable).groupby(["signal", "file"])["r2"]
    return Measure(null.agg(chance_level).mean(), digits=3)


# Targets (Fig 9)


def _trials(own: _Animal, signal: str, within: int = 0) -> pd.DataFrame:
    """Return the confusion counts with their ``hits``, from files decoded as published if any."""
    table = own("targets", signal)
    if "variant" in table and (table["variant"] == "as published").any():
        table = rows(table, variant="as published")
    near = np.abs(angular_error(table["true"], table["predicted"])) <= 45 * within + 1e-6
    return table.assign(hits=table["trials"] * near)


def _hit_rate(table: pd.DataFrame) -> Measure:
    found = _over_files(table, lambda file: proportion(file["hits"].sum(), file["trials"].sum()))
    return replace(found, low=max(found.low, 0), high=min(found.high, 1))


def _accuracy(own: _Animal, signal: str) -> Measure:
    table = _trials(own, signal)
    null = own("target_chance", table["signal"].iloc[0])
    return _against(_hit_rate(table), null[null["file"].isin(table["file"])], "shuffle", "accuracy")


def _of_eight(own: _Animal, signal: str, within: int = 0) -> Measure:
    table, accuracy = _trials(own, signal, within), _accuracy(own, signal)
    if (table.groupby("file")["true"].nunique() != 8).any():
        raise MissingData("The paper's rates are for eight targets.")
    found = replace(_hit_rate(table), chance=3 / 8) if within else accuracy
    return above_chance(found, accuracy)


def _target_gap(own: _Animal, better: str, worse: str) -> Measure:
    a, b = _of_eight(own, better), _of_eight(own, worse)
    return off_ceiling(replace(_minus(a, b), doubt=a.doubt), a, b)


def _target_chance(own: _Animal) -> Measure:
    null = own("target_chance").groupby(["signal", "file"])["accuracy"]
    return Measure(null.agg(chance_level).mean())


def _pooled_chance(own: _Animal, n_files: int = 10) -> Measure:
    """Return the chance level of an accuracy averaged over ten files like these."""
    decoder, null = _of_eight(own, "first"), own("target_chance", "first")["accuracy"].to_numpy()
    draws = np.random.default_rng(0).integers(len(null), size=(2000, n_files))
    found = bootstrap(
        lambda own: chance_level(own[draws].mean(axis=1)), null, n_draws=200, digits=3
    )
    return above_chance(found, decoder)


def _trial_trend(own: _Animal) -> Measure:
    table = own("targets", "first")
    correct = table["trials"] * (table["true"] == table["predicted"])
    files = table.assign(correct=correct).groupby("file")[["correct", "trials"]].sum()
    if len(files) < 3 or files["trials"].max() < 1.25 * files["trials"].min():
        raise MissingData("It needs three files, one with a quarter more trials than another.")
    accuracy = files["correct"] / files["trials"]
    trend = above_chance(_change_over(files["trials"], accuracy), _accuracy(own, "first"))
    return off_ceiling(replace(trend, variant="; ".join(table["variant"].unique())), *accuracy)


def _chosen(own: _Animal, signal: str, by: str, lead: Callable[[pd.Series], float]) -> Measure:
    accuracy, table = _accuracy(own, signal), own("chosen_folds", signal)
    table = table[table["file"].isin(_trials(own, signal)["file"])]
    found = _jackknife(table[table["time"].isna() == (by == "band")], by, "share", lead)
    return above_chance(replace(found, variant=accuracy.variant), accuracy)


def _at_onset(shares: pd.Series) -> float:
    centres = shares.index - WINDOW / 2
    inside = (centres > -0.1) & (centres < 0.2)
    return shares[inside].mean() - shares[~inside].mean()


def _forty(own: _Animal) -> Measure:
    curve = own("feature_curve", "first")
    forty = rows(curve, features=40).iloc[0]
    return Measure((forty["correct"] - curve["correct"].max()) / forty["trials"])


def _first_among(favoured: list[str]) -> Callable[[pd.Series], float]:
    return partial(_lead, favoured=favoured, among=None, rest="max")


MEASURES: dict[str, Callable[[Tables], Measure]] = {
    "power_ratio": _measure(_power_ratio),
    "lfp_earlier": _measure(_lfp_earlier),
    "position_gap": _measure(_signal_gap, better="spikes", worse="LFP", variable="position"),
    "velocity_gap": _measure(_velocity_gap),
    "efp_gap": _measure(_signal_gap, better="LFP", worse="EFP", variable="velocity"),
    "spike_effect": _measure(_spike_effect),
    "gamma_shift": _measure(_gamma_shift),
    "gamma_without_spikes": _measure(_gamma_without_spikes),
    "lfp_bands": _measure(_bands, signal="LFP", favoured=GAMMA),
    "lmp_second": _measure(_bands, signal="LFP", favoured=["LMP"], among=LOW),
    "efp_bands": _measure(_bands, signal="EFP", favoured=[*GAMMA, "7-20 Hz"], rest="mean"),
    "spikes_early_gain": _measure(_early_gain),
    "spikes_late_gain": _measure(_gain, signal="spikes", variable="velocity", start=20, end=60),
    "few_inputs": _measure(_few_inputs),
    "efp_less_correlated": _measure(_more_correlated, more="LFP", less="EFP", of=_slow),
    "efp_gamma_higher": _measure(_more_correlated, more="EFP", less="LFP", of=_gamma),
    "pooled_chance": _measure(_pooled_chance),
    "spikes_over_lfp": _measure(_target_gap, better="spikes", worse="LFP"),
    "lfp_over_efp": _measure(_target_gap, better="LFP", worse="EFP"),
    "lfp_chosen": _measure(_chosen, signal="LFP", by="band", lead=_first_among(GAMMA)),
    "efp_chosen": _measure(_chosen, signal="EFP", by="band", lead=_first_among(["0-4 Hz"])),
    "trial_trend": _measure(_trial_trend),
    "max_ranking": _measure(_variant, variant="largest |r|"),
    "refitting": _measure(_variant, variant="refitted once"),
    # No claim rests on the rest. The chapters quote them.
    "accuracy": _measure(_accuracy, signal="first"),
    "force": _measure(_trajectory, signal="first", variable="force"),
    "position_chance": _measure(_trajectory_chance, variable="position"),
    "velocity_chance": _measure(_trajectory_chance, variable="velocity"),
    "target_chance": _measure(_target_chance),
    "no_cubic": _measure(_variant, variant="no cubic"),
    "weak_ridge": _measure(_variant, variant="ridge fixed at 1"),
    "more_inputs": _measure(_gain, signal="first", variable="velocity", start=1),
    "forty": _measure(_forty),
}
for _signal in ("spikes", "LFP", "EFP"):
    _own: dict[str, Callable[..., Measure]] = {
        # The paper claims of EFP only that it beats chance, so there chance is no mere doubt.
        "position": partial(_trajectory if _signal == "EFP" else _score, variable="position"),
        "velocity": partial(_trajectory if _signal == "EFP" else _score, variable="velocity"),
        "trend": _trend,
        "lag": _lag,
        "position_plateau": partial(_plateau, variable="position", start=40),
        "targets": _of_eight,
        "within_one": partial(_of_eight, within=1),
    }
    if _signal != "spikes":
        _own |= {
            "slope": partial(_spectrum, value="slope"),
            "power_law": partial(_spectrum, value="fit"),
            "beta": partial(_change, band="mu/beta"),
            "gamma": partial(_change, band="high gamma"),
            "tuning": partial(_response, response="tuning"),
            "plateau": partial(_plateau, variable="velocity", start=30),
            "correlation": partial(_correlation, of=lambda r: r["LMP"] - r["gamma"]),
            "low_bands": partial(_correlation, of=lambda r: r[LOW].min(axis=1) - r["gamma"]),
            "gamma_correlation": partial(_correlation, of=_gamma),
            "chosen_time": partial(_chosen, by="time", lead=_at_onset),
        }
    MEASURES |= {f"{_signal.lower()}_{k}": _measure(f, signal=_signal) for k, f in _own.items()}
