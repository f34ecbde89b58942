from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.ndimage import uniform_filter1d

from lfpcomp.errors import DataWarning
from lfpcomp.evaluation import execution
from lfpcomp.features.wavelets import FREQUENCIES, LAGS
from lfpcomp.ledger import get_study, load_sessions, run_study
from lfpcomp.ledger.claims import Rule
from lfpcomp.ledger.run import Run
from lfpcomp.ledger.verdicts import judge
from lfpcomp.methods import Chao
from lfpcomp.session import LazySession, Session, make_raw
from lfpcomp.simulate.food_reaching import food_reaching
from lfpcomp.simulate.separate_sources import separate_sources
from lfpcomp.studies import chao2010 as study
from lfpcomp.studies.chao2010 import _fits, _weights, forecasts, months, plots
from lfpcomp.studies.chao2010 import plots_days as days
from lfpcomp.studies.chao2010.areas import STRONGEST
from lfpcomp.studies.chao2010.measures import MEASURES, MONTHS, MOST_LOST, STEEPEST
from lfpcomp.studies.chao2010.measures_days import LEAST_KEPT
from lfpcomp.studies.published import claims_of
from lfpcomp.studies.study import Tables

QUICK = {"max_components": 5, "folds": 3}
SMALL = replace(study.STUDY.settings["calibration"], strengths=(0, 4), plantings=1, shuffles=4)
CLAIMS = {claim["id"]: claim for claim in claims_of("chao2010")}


def outcome(name, tables):
    return Rule.of(CLAIMS[name], "original").decide(MEASURES[name](tables))[0]


def recording(day=0.0, strength=12, **changes):
    variables, electrodes = {"x": 0, "y": 0, "z": 1}, [None, None, 0, 1]
    return replace(
        separate_sources(variables, electrodes, 60, strength=strength, day=day), **changes
    )


@cache
def planted():
    sessions = load_sessions("chao2010", "simulated_sources", profile="calibration")[::2]
    return study.analyse(sessions, SMALL, 0)


def series_of(r, days, subject="A", series="A-DL", error=0.03):
    """Return the tables of recordings with these accuracies."""
    table = pd.DataFrame({"r": r, "day": days, "recording": [f"{series} {d}" for d in days]})
    table = table.assign(subject=subject, series=series, group="hand", variable="x")
    tables = Tables()
    tables["scores"] = table.assign(low=table["r"] - error, high=table["r"] + error)
    tables["chance"] = pd.DataFrame({"group": "hand", "r": np.linspace(-0.1, 0.1, 199)})
    return tables


def test_the_measures_use_the_margins_of_the_claims():
    assert set(CLAIMS) <= set(get_study("chao2010").measures)
    assert float(CLAIMS["durability"]["at_least"]) == -STEEPEST
    assert float(CLAIMS["same_day_change"]["at_least"]) == -MOST_LOST
    assert float(CLAIMS["cross_day_kept"]["at_least"]) == LEAST_KEPT
    lasting = ("durability", "same_day_change", "cross_day_kept")
    assert {CLAIMS[name]["days"] for name in lasting} == {str(MONTHS)}


@pytest.mark.parametrize(
    "name",
    ["hand_r", "joint_lowest", "spatial_drop", "temporal_drop", "against_spikes", "integration"]
    + ["weight_days", "axes_xy", "axis_maps", "joint_maps", "motor_share", "gamma_share"],
)
def test_what_was_planted_is_upheld(name):
    assert outcome(name, planted()) == "upheld"


def test_a_decoder_at_chance_earns_nothing_for_being_stable():
    sessions = [recording(50.0 * i, strength=0) for i in range(4)]
    tables = study.accuracy(sessions, **QUICK)
    for analysis in (study.cross_day, study.contributions, study.weight_correlations):
        tables.update(analysis(sessions, **QUICK))
    assert abs(tables["scores"]["r"].mean()) < 0.15
    assert outcome("hand_r", tables) == "not upheld"
    for name in ("same_day_change", "cross_day_kept", "recent_share", "axes_z"):
        assert outcome(name, tables) == "inconclusive"


@pytest.mark.parametrize(
    ("r", "expected"),
    [
        ([0.714, 0.713, 0.712, 0.7115, 0.710], {"upheld"}),
        ([0.75, 0.66, 0.55, 0.56, 0.02], {"inconclusive"}),
        ([0.75, 0.68, 0.56, 0.46, 0.37], {"inconclusive", "not upheld"}),  # slow, but it adds up
        ([0.9, 0.7, 0.51, 0.3, 0.1], {"not upheld"}),
    ],
)
def test_durability_is_judged_by_the_size_of_the_fall(r, expected):
    tables = series_of(r, [0, 37, 75, 112, 150])
    assert {outcome(name, tables) for name in ("durability", "same_day_change")} == expected


def verdicts(tables, *names):
    """Return the verdicts that these tables would give as the paper's own recordings."""
    sessions = tables["scores"][["subject", "day"]]
    sessions = sessions.assign(signals=[["ECoG"]] * len(sessions)).to_dict("records")
    record = {"study": "chao2010", "dataset": "neurotycho_a+neurotycho_k1", "signal": "ECoG"}
    record |= {"simulated": False, "profile": "paper", "sessions": sessions}
    measures = {name: MEASURES[name](tables) for name in names}
    return judge(record, measures).set_index("id")["verdict"].to_dict()


def test_eight_days_say_nothing_of_months_and_each_animal_must_hold():
    def judged(*parts):
        tables = series_of([0.7], [0])
        tables["scores"] = pd.concat([part["scores"] for part in parts])
        return verdicts(tables, "hand_r", "same_day_change")

    k = series_of([0.45, 0.451, 0.449], [0, 2, 8], "K1", "K-C")
    a = series_of([0.8, 0.81, 0.8, 0.79], [0, 27, 50, 55])
    other_amplifier = series_of([0.62], [196], series="A-DF")
    assert judged(k, other_amplifier) == {"hand_r": "not reproduced"}
    assert judged(a, other_amplifier, k) == {
        "hand_r": "not reproduced",
        "same_day_change": "reproduced",
    }


def cross_days(calendars, change):
    """Return tables in which r is 0.72, and a model loses ``change(subject, from day, to day)``."""
    scores, later = [], []
    for subject, dates in calendars.items():
        scores.append(series_of([0.72] * len(dates), dates, subject, subject)["scores"])
        for row in scores[-1].to_dict("records"):
            for earlier in dates[: dates.index(row["day"])]:
                loss = change(subject, earlier, row["day"])
                ends = {"change": loss, "change_low": loss - 0.01, "change_high": loss + 0.01}
                later.append(row | {"apart": row["day"] - earlier} | ends)
    tables = series_of([0.7], [0])
    tables.update(scores=pd.concat(scores), cross_day=pd.DataFrame(later))
    return tables


@pytest.mark.parametrize(("k1_keeps", "verdict"), [(1, "reproduced"), (0.4, "not reproduced")])
def test_an_animal_whose_decoder_fails_within_days_is_not_dropped(k1_keeps, verdict):
    share = {"A": 0.95, "K1": k1_keeps}
    calendars = {"A": [0, 27, 50, 55], "K1": [0, 2, 8]}
    tables = cross_days(calendars, lambda subject, *_: 0.72 * (share[subject] - 1))
    assert verdicts(tables, "cross_day_kept") == {"cross_day_kept": verdict}


def test_a_short_series_that_fails_counts_beside_the_same_animals_long_one():
    calendars = {"A-DL": [0, 27, 50, 55], "A-DF": [190, 192, 196, 199]}
    tables = cross_days(calendars, lambda series, *_: -0.5 * (series == "A-DF"))
    for table in ("scores", "cross_day"):
        tables[table]["subject"] = "A"
    assert outcome("cross_day_kept", tables) == "not upheld"


def test_the_share_kept_allows_for_a_lucky_model():
    rng, covered = np.random.default_rng(0), []
    for _ in range(40):
        luck = dict(zip([0, 27, 50, 55], rng.normal(0, 0.06, 4), strict=True))
        tables = cross_days({"A": [*luck]}, lambda _, old, new, luck=luck: luck[old] - luck[new])
        share = MEASURES["cross_day_kept"](tables)
        covered.append(share.low < 1 < share.high)
    assert np.mean(covered) >= 0.9


def test_accuracy_covers_each_animals_mean_at_the_archives_size():
    rng, covered = np.random.default_rng(0), []
    for _ in range(40):
        animals = MEASURES["hand_r"](forecasts.neurotycho(rng)).parts
        covered += [animals[name].low < 0.723 < animals[name].high for name in ("A", "K1")]
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "not upheld"),
        ({"electrodes": 8}, "inconclusive"),
        ({"training_rows": 2400}, "inconclusive"),
        ({"signal": "EFP"}, "inconclusive"),
    ],
)
def test_a_harder_design_than_the_papers_cannot_refute_it(changes, expected):
    tables = series_of([0.3, 0.32, 0.28, 0.3], [0, 27, 50, 55])
    design = {"simulated": False, "signal": "ECoG", "electrodes": 32, "training_rows": 11900}
    tables["scores"] = tables["scores"].assign(**design | changes)
    tables["contrasts"] = tables["scores"].assign(kind="lag", ratio=tables["scores"]["r"])
    assert outcome("hand_r", tables) == outcome("recent_share", tables) == expected


def test_several_muscles_escape_the_mean_over_electrodes_and_still_uphold_nothing():
    sessions = load_sessions("chao2010", "simulated_muscles", profile="calibration")[:3]
    options = QUICK | {"joint_components": 0}
    tables = study.accuracy(sessions, **options)
    assert outcome("hand_r", tables) == "upheld"
    tables["shared_source"] = controls = study.shared_source(sessions, **options)
    assert (controls["shared"] < 0.8 * controls["r"]).all() and controls["private"].mean() < 0.4
    assert outcome("hand_r", tables) == "inconclusive"
    del tables["shared_source"]
    tables.skipped["shared_source"] = "It needs 4 electrodes."
    assert outcome("hand_r", tables) == "inconclusive"


def test_an_electrodes_own_signal_survives_an_earlier_common_average():
    session = separate_sources({"x": 0, "y": 0, "z": 1}, [0, 1, *[None] * 6], 60, strength=12)
    session.raw._data -= session.raw._data.mean(axis=0)
    assert study.shared_source([session], **QUICK)["private"].item() > 0.8


@pytest.mark.parametrize(
    ("z_area", "area", "needed"), [("PM", "PM", False), ("M1", "PM", True), ("", STRONGEST, False)]
)
def test_integration_is_found_only_if_no_area_holds_every_source(z_area, area, needed):
    session = separate_sources({"x": 0, "y": 0, "z": 1}, [0, 1, *[None] * 10], 60, strength=6)
    areas = dict.fromkeys(session.channels, "S1") | {"ch1": "PM", "ch2": z_area}
    (row,) = study.single_areas([replace(session, areas=areas)], **QUICK).itertuples()
    assert row.area == area
    assert (row.r - row.area_r > 0.1) == needed


def test_every_reading_changes_what_is_fitted():
    session = separate_sources({"x": 0}, [0, *[None] * 7], 40, strength=12)
    rng, data = np.random.default_rng(0), session.raw._data
    data[7] *= 200  # a faulty electrode
    data[:, 5000:7000] += rng.uniform(1e-4, 3e-4, (8, 1)) * rng.standard_normal(2000)  # a burst

    def press(changes):
        run = Run(get_study("chao2010"), [session], "calibration", 0, changes)
        return run.call(study.accuracy)[0]["press"]["press"].min()

    of_ecog = [reading.changes for reading in study.STUDY.readings if reading.signal]
    with execution(1, cache=False):
        assert len({press(changes) for changes in [{}, *of_ecog]}) == 1 + len(of_ecog)


def test_the_example_weights_and_factors_lie_on_the_planted_electrodes():
    tables = study.example_model([recording()], **QUICK)
    for name, expected in (("example_weights", "x"), ("example_factors", "factor 1")):
        values = tables[name][tables[name]["name"] == expected]
        largest = values.loc[values["value"].idxmax()]
        assert largest["electrode"] == "ch3" and 30 < largest["frequency"] < 120


def test_an_undated_recording_joins_no_series():
    sessions = [recording(0.0), recording(50.0), recording(0.5, provenance={"undated": True})]
    assert set(study.cross_day(sessions, **QUICK)["cross_day"]["apart"]) == {50}


def test_amplifiers_are_kept_apart_and_a_broken_file_costs_only_itself():
    def broken():
        raise OSError("cut short")

    names = ["one", "one", "two"]
    sessions = [recording(30.0 * i, provenance={"amplifier": a}) for i, a in enumerate(names)]
    with pytest.warns(DataWarning, match="lost cannot be read"):
        later = study.cross_day([LazySession(broken, "lost", "S"), *sessions], **QUICK)
    assert later["cross_day"][["series", "apart"]].drop_duplicates().values.tolist() == [
        ["one", 30]
    ]
    assert later["cross_day"]["r"].min() > 0.8


def test_an_electrode_that_fails_later_does_not_pass_for_drift():
    sessions = [recording(0.0), recording(50.0)]
    sessions[1].raw._data[0] *= 200
    assert study.cross_day(sessions, **QUICK)["cross_day"]["r"].min() > 0.8


def test_the_paired_interval_covers_no_change():
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        truth, a, b = uniform_filter1d(rng.standard_normal((3, 2000, 3)), 40, axis=1)
        found = months._paired(truth, truth + a, truth + b)
        covered.append(found["change_low"] < 0 < found["change_high"])
    assert 0.91 < np.mean(covered) < 0.99


def test_one_component_cannot_show_that_two_axes_are_alike():
    sessions = [recording(50.0 * i) for i in range(3)]
    tables = study.accuracy(sessions, max_components=1, folds=2)
    tables.update(study.weight_correlations(sessions, max_components=1, folds=2))
    assert "one component" in MEASURES["axes_xy"](tables).doubt


def test_the_study_predicts_what_the_method_does_and_fits_once(monkeypatch):
    session, fits, fit_fold = recording(7.0), [], Chao.fit_fold
    monkeypatch.setattr(Chao, "fit_fold", lambda *a: fits.append(1) or fit_fold(*a))
    for analysis in (study.contributions, study.shuffles, study.accuracy):
        tables = analysis([session], n_cycles=7, power=True, **QUICK)
    assert len(fits) == 1
    assert set(tables["scores"]["variant"]) == {"7 cycles; power for magnitude"}
    assert MEASURES["hand_r"](tables).variant == "7 cycles; power for magnitude"

    method = Chao(n_cycles=7, power=True, max_components=5, inner_folds=3)
    design = method.design(session)
    train, _ = study.split(session, design.rows["time"].to_numpy())
    predicted = method.fit(design.take(train)).predict(session).set_index("time")["z"]
    traces = tables["example_traces"].query("variable == 'z'")
    np.testing.assert_allclose(traces["predicted"], predicted[traces["time"]], atol=1e-6)


def test_training_is_ten_minutes_and_shares_no_sample_with_validation():
    time = np.arange(100, 24000) / 20
    train, test = study.split(Session(kinematics=pd.DataFrame({"time": time, "x": time})), time)
    np.testing.assert_allclose(time[train][[0, -1]], [5, 604.95])
    np.testing.assert_allclose(time[test][[0, -1]], [606.1, 904.95])


def test_validation_data_do_not_shape_the_model():
    session = recording()
    before = study.accuracy([session], **QUICK)
    session.raw._data[:, 41000:] *= np.linspace(1, 1.5, 4)[:, None]
    session.kinematics.loc[session.kinematics["time"] > 41, "x"] *= -1
    after = study.accuracy([session], **QUICK)
    pd.testing.assert_frame_equal(before["press"], after["press"])
    assert before["scores"]["r"][0] > 0.8 and after["scores"]["r"][0] < -0.5


def test_hidden_hand_markers_cost_only_the_joints_rows():
    session = food_reaching(8, 60, reach_rate=20)
    session.kinematics.loc[session.kinematics["time"].between(10, 20), "pronation"] = np.nan
    scores = study.accuracy([session], joint_components=3, **QUICK)["scores"]
    rows = scores.groupby("group")["training_rows"].first()
    assert 190 <= rows["hand"] - rows["joints"] <= 202


def test_only_sliding_keeps_the_spread_of_chance():
    spread = planted()["temporal_readings"].groupby("reading")["r"].std()
    assert spread["rows permuted"] == pytest.approx(640**-0.5, rel=0.7)
    assert spread["slid in time"] > 1.5 * spread["rows permuted"]


def test_spearman_is_exact_and_blocks_hold_n():
    assert months._spearman(np.arange(5), -np.arange(5)) == pytest.approx((-1, 2 / 120))
    label = {"subject": "S", "series": "S", "variable": "x"}
    same = pd.DataFrame(label | {"r": 0.9 - np.arange(5) / 10})
    later = pd.DataFrame(label | {"apart": np.arange(12.0)[::-1], "r": np.arange(12) / 14})
    blocks = months._blocks(same, later)
    assert list(blocks["apart"]) == [2, 7, 9]
    assert blocks["p"].iloc[-1] == stats.ranksums(same["r"], later["r"][:5]).pvalue


def test_contributions_and_weight_correlations_follow_the_weights():
    rng, found = np.random.default_rng(0), []
    pattern = rng.choice([-1.0, 1.0], (2, 4, 10, 10))[[0, 0, 1]]  # x and y alike
    pattern[:, 2] *= 3
    axes = {"electrode": list("abcd"), "frequency": FREQUENCIES, "lag": LAGS}
    labels = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    for i in range(7):
        weights = (pattern + 0.01 * rng.standard_normal(pattern.shape)).reshape(3, -1)
        decoder = SimpleNamespace(weights_=weights)
        model = SimpleNamespace(decoder=decoder, labels=labels, observed=list("xyz"))
        found.append(_fits.Day(i, str(i), "S", "S", i, "ECoG", {}, {}, {"hand": model}))
    (series,) = _weights.by_series(found)
    table = _weights.contributions(series).query("variable == 'x' and kind == 'electrode'")
    np.testing.assert_allclose(table["share"], np.array([1, 1, 3, 1]) * 100 / 6, atol=0.1)
    assert list(table["p"] < 0.01) == [False, False, True, False]
    pairs = _weights.between_variables(_weights.pairs(series)).set_index(["variable", "other"])
    assert pairs.loc[("x", "y"), "r"] > 0.99
    assert pairs.loc["x", "pairs"].to_dict() == {"x": 21, "y": 49, "z": 49}
    expected = np.corrcoef(pattern[0].ravel(), pattern[2].ravel())[0, 1]
    assert pairs.loc[("x", "z"), "r"] == pytest.approx(expected, abs=0.01)
    t = expected * np.sqrt(47 / (1 - expected**2))
    assert pairs.loc[("x", "z"), "p"] == pytest.approx(2 * stats.t.sf(abs(t), 47), abs=0.02)


def test_a_signal_planted_in_a_recording_is_simulated_evidence(monkeypatch):
    background = replace(food_reaching(8, 100, strength=0), kinematics=None, provenance={})
    monkeypatch.setitem(study.STUDY.settings, "default", SMALL)
    with execution(1, cache=False):
        results = run_study("chao2010", background)
    assert results.simulated and results.ledger.empty
    assert (
        abs(results.measures["planted_zero"].value) < 0.2 < 0.4 < results.measures["hand_r"].value
    )


def test_spikes_are_decoded_but_give_no_verdict_about_ecog():
    lazy = load_sessions("chao2010", "simulated_sources", profile="calibration")[0]
    with execution(1, cache=False):
        results = run_study("chao2010", replace(lazy.open(), raw=None, name="units", provenance={}))
    assert results["spike_decoders"]["r"].min() > 0.5
    assert results.ledger.empty
    assert results.tables.skipped["scores"] == "units has no field potentials."


def test_short_epochs_skip_everything_with_a_reason():
    joins = np.repeat(np.arange(1.0, 5)[:, None], 2, axis=1)
    tables = study.analyse([Session(make_raw(np.ones((2, 2000)), 400.0), gaps=joins)], SMALL, 0)
    assert not tables
    assert "needs 30 unbroken seconds" in tables.skipped["planted_recovery"]


def test_figures_draw_the_tables():
    t = planted()
    scores = t["scores"].query("variable == 'y'")["r"]
    axes = days.same_day(t["scores"], t["trends"], published=True).axes[1]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), scores)
    assert [line.get_ydata()[0] for line in axes.lines if line.get_label() == "published"] == [0.71]
    table = plots.accuracy_table(t["scores"], t["shuffle_tests"])
    assert table.loc["Y", "r"] == pytest.approx(scores.mean())
    assert days.weight_days_table(t["weight_days"]).loc["S", "pairs"] == 3
    assert list(days.axes_table(t["weight_variables"])["pairs"]) == [9] * 3
    assert days.weights_table(t["weight_variables"]).loc["S", "X and Y"] > 0.5
    assert plots.recordings_table(t["scores"]).loc["S", "predictors"] == 1400
    for name, (plot, *tables) in plots.FIGURES.items():
        if name != "planted_recovery":
            assert any(ax.has_data() for ax in plot(*(t[table] for table in tables)).axes), name
