from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lfpcomp.errors import DataWarning, MissingData
from lfpcomp.evaluation import evaluate, execution
from lfpcomp.ledger import get_study, run_study
from lfpcomp.ledger.claims import Rule
from lfpcomp.ledger.run import Run
from lfpcomp.methods import FlintTargets
from lfpcomp.session import LazySession, make_raw
from lfpcomp.simulate.random_target import Implant, eight_targets, random_target
from lfpcomp.studies import flint2012 as study
from lfpcomp.studies.flint2012 import plots
from lfpcomp.studies.flint2012.contributions import weight_tests
from lfpcomp.studies.flint2012.dropping_curves import BestInputs
from lfpcomp.studies.flint2012.measures import MEASURES
from lfpcomp.studies.flint2012.spike_loss import mixed_model
from lfpcomp.studies.nuisance import with_flung_hand
from lfpcomp.studies.published import claims_of
from lfpcomp.studies.study import Tables

SMALL = replace(study.SETTINGS["calibration"], counts=(1,), n_features=12, n_folds=4)
RULES = {claim["id"]: Rule.of(claim, "simulated") for claim in claims_of("flint2012")}


@pytest.fixture(autouse=True)
def small(monkeypatch, tmp_path):
    monkeypatch.setitem(study.STUDY.settings, "default", SMALL)
    with execution(1, cache=tmp_path / "cache"):
        yield


@pytest.fixture(scope="module")
def sessions():
    implant = Implant(n_channels=4, units_per_electrode=6, fast=3, lead=0.3)
    return [random_target(40, implant), eight_targets(48, replace(implant, lead=0.15))]


@pytest.fixture(scope="module")
def planted(sessions, tmp_path_factory):
    with execution(1, cache=tmp_path_factory.mktemp("cache")):
        return study.analyse(sessions, SMALL, 0)


def outcome(name, tables):
    return RULES[name].decide(MEASURES[name](tables))


def scores(r2, signal="LFP", subject="a", days=None, variable="velocity"):
    """Tables of files with these scores, tight folds, and a chance level of 0.02."""
    found = [
        (f"{subject}{i}", subject, signal, variable, fold, "vx", value + 0.004 * (-1) ** fold, day)
        for i, (value, day) in enumerate(zip(r2, days or [0] * len(r2), strict=True))
        for fold in range(10)
    ]
    columns = ["file", "subject", "signal", "variable", "fold", "output", "r2", "day"]
    return pd.DataFrame(found, columns=columns).eval("r = r2 ** 0.5")


def tables_of(*parts, **others):
    tables, continuous = Tables(), pd.concat(parts, ignore_index=True)
    null = continuous.assign(surrogate=continuous["fold"], r2=0.02)
    files = continuous.drop_duplicates(["file", "signal"])[["file", "subject", "signal", "day"]]
    tables |= {
        "continuous": continuous,
        "chance": null,
        "shared_source": continuous.assign(score=0.1),
        "files": files.assign(task="random-target", seconds=600, trials=146, inputs=94),
    }
    tables |= others
    return tables


def with_sizes(tables, signal, **sizes):
    tables["files"].loc[tables["files"]["signal"] == signal, list(sizes)] = list(sizes.values())
    return tables


def contest(spikes, lfp):
    return tables_of(scores(spikes, "spikes"), scores(lfp).eval("r2 = r2 + 0.001 * fold"))


def test_the_planted_answers_come_back(planted):
    found = get_study("flint2012").measure(planted)
    for name in ("lfp_velocity", "spikes_velocity", "lfp_targets", "spikes_targets"):
        assert found[name].low > found[name].chance, name
    assert found["lfp_lag"].value == pytest.approx(-0.3, abs=0.04)
    assert found["spikes_lag"].value == pytest.approx(-0.15, abs=0.06)
    assert found["lfp_beta"].high < 0 < found["lfp_gamma"].low
    np.testing.assert_allclose(planted["weights"].groupby(["signal", "by"])["weight"].sum(), 1)
    assert not any(name.startswith("efp") for name in found)
    assert "two days" in planted.skipped["pairs"]


def test_the_study_decodes_as_the_method_does(planted, sessions):
    own = evaluate(FlintTargets().design(sessions[1]), n_folds=4).confusion.query("count > 0")
    table = planted["targets"].query("signal == 'LFP'")
    np.testing.assert_array_equal(table[["true", "predicted", "trials"]], own)


def test_every_figure_draws_what_its_tables_hold(planted):
    drawn = {}
    for name, (plot, *tables) in plots.FIGURES.items():
        try:
            drawn[name] = plot(*(planted[table] for table in tables))
        except MissingData:
            continue
    assert set(plots.FIGURES) - set(drawn) == {"fig4c", "fig5"}  # both need several days
    heights = [bar.get_height() for bar in drawn["fig4ab"].axes[1].patches]
    expected = planted["continuous"].query("variable == 'velocity'")["r2"].mean()
    assert np.mean(heights) == pytest.approx(expected)
    np.testing.assert_allclose(drawn["fig9b"].axes[0].images[0].get_array().sum(1), 1)


def test_a_cortex_that_lags_the_hand_is_found_out():
    session = replace(random_target(40, Implant(n_channels=6, fast=4, lead=-0.2)), spikes=None)
    table = study.lead([session], n_folds=3)
    assert table.groupby("centre")["weight"].mean().idxmax() == pytest.approx(0.2, abs=0.08)


def test_three_days_of_nothing_support_nothing():
    days = [random_target(30, Implant(n_channels=12, strength=0), day) for day in (0, 7, 23)]
    ledger = run_study("flint2012", [replace(day, provenance={}) for day in days]).ledger
    assert {"spike_effect", "velocity_gap", "lfp_trend", "lfp_slope"} <= set(ledger["id"])
    assert set(ledger["verdict"]) == {"inconclusive"}


@pytest.mark.parametrize(
    ("r2", "expected"),
    [
        ([0.77, 0.78, 0.76, 0.78, 0.77], "upheld"),
        ([0.8, 0.7, 0.6, 0.5, 0.4], "not upheld"),
        ([0.9, 0.4, 0.8, 0.5, 0.8], "inconclusive"),
        ([0.02, 0.021, 0.02, 0.021, 0.02], "inconclusive"),
    ],
)
def test_stability_needs_a_level_line_through_a_decoder_that_works(r2, expected):
    tables = tables_of(scores(r2, days=[0, 7, 14, 21, 28]))
    assert outcome("lfp_trend", tables)[0] == expected


def test_a_trend_has_a_point_for_each_dated_day():
    # Five files a day would pass for twenty independent ones, and the undated file for a collapse.
    r2, days = np.repeat([0.7, 0.85, 0.85, 0.7], 5), np.repeat([0, 7, 14, 21], 5)
    trend = MEASURES["lfp_trend"](tables_of(scores([*r2, 0.1], days=[*days, np.nan])))
    line = stats.linregress(days[::5] / 21, r2[::5] / r2.mean())
    assert trend.high == pytest.approx(line.slope + stats.t.ppf(0.975, 2) * line.stderr)


def test_files_of_one_day_are_not_independent():
    r2, days = np.repeat([0.7, 0.75, 0.8], 4), np.repeat([0, 1, 2], 4)
    level = MEASURES["lfp_velocity"](tables_of(scores(r2, days=list(days))))
    assert level.low == pytest.approx(stats.ttest_1samp(r2[::4], 0).confidence_interval().low)


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ({"inputs": 94}, "the interval lies below 0.68"),
        ({"inputs": 30}, "30 inputs"),
        ({"seconds": 384}, "384 s"),
        ({"task": "center-out"}, "not the paper's random-target task"),
    ],
)
def test_a_harder_design_can_pass_a_level_but_not_fail_it(sizes, cause):
    poor, good = (with_sizes(tables_of(scores([r2])), "LFP", **sizes) for r2 in (0.4, 0.8))
    verdict, why = outcome("lfp_velocity", poor)
    assert cause in why and (verdict == "not upheld") == (sizes == {"inputs": 94})
    assert outcome("lfp_velocity", good)[0] == "upheld"


@pytest.mark.parametrize(
    ("spikes", "lfp", "sizes", "expected"),
    [
        ([0.8], [0.65], {"inputs": 94}, "the paper's own files differ by as much"),
        ([0.8] * 4, [0.65] * 4, {"inputs": 94}, "not upheld"),
        ([0.8], [0.4], {"inputs": 94}, "not upheld"),
        ([0.8], [0.4], {"inputs": 16}, "94 units to 16 electrodes"),
        ([0.8], [0.8], {"inputs": 400}, "94 units to 400 electrodes"),
        ([0.8], [0.01], {"inputs": 94}, "the LFP decodes nothing"),
    ],
)
def test_lfp_meets_spikes_on_fair_terms(spikes, lfp, sizes, expected):
    tables = with_sizes(contest(spikes, lfp), "LFP", **sizes)
    assert expected in ": ".join(outcome("velocity_gap", tables))


@pytest.mark.parametrize(
    ("r", "expected"), [(0.39, "upheld"), (0.7, "upheld"), (0.2, "not upheld")]
)
def test_efp_is_set_against_the_r_of_human_ecog(r, expected):
    assert outcome("efp_below_ecog", tables_of(scores([r**2], "EFP")))[0] == expected


@pytest.mark.parametrize(("tuning", "expected"), [("own", "upheld"), ("shared", "inconclusive")])
def test_one_source_on_all_electrodes_upholds_nothing(tuning, expected):
    session = random_target(40, Implant("EFP", 12, strength=12, slow=3, fast=2, tuning=tuning))
    run = Run(get_study("flint2012"), [session], "default", 0)
    measure = run.measure(["efp_velocity"])["efp_velocity"]
    verdict, why = RULES["efp_velocity"].decide(measure)
    assert measure.low > measure.chance and verdict == expected
    assert ("shared by all electrodes" in why) == (tuning == "shared")


def test_masked_bursts_reach_no_description_and_common_ones_refute_nothing():
    clean = random_target(90, Implant("EFP", 8, strength=0, swell="slow"))
    data, time = clean.data(), np.arange(90_000) / 1000
    bursting = (time % 6 < 2) & (time % 0.33 < 0.1)
    data += 1e-4 * bursting * np.random.default_rng(0).normal(size=data.shape)
    clean = replace(clean, kinematics=None)
    chewing = replace(clean, raw=make_raw(data, 1000.0))

    def measured(session, **changes):
        run = Run(get_study("flint2012"), [session], "default", 0, changes)
        return run.measure(["efp_gamma_correlation", "efp_slope"])

    truth, spoiled, masked = measured(clean), measured(chewing), measured(chewing, burst_db=10.0)
    for name, measure in truth.items():
        assert abs(spoiled[name].value - measure.value) > 0.4
        assert masked[name].value == pytest.approx(measure.value, abs=0.08)
    verdict, why = RULES["efp_gamma_correlation"].decide(spoiled["efp_gamma_correlation"])
    assert verdict == "inconclusive" and "bursts" in why


def test_lfp_without_its_high_gamma_neither_wins_nor_loses_for_the_paper():
    for variable, name in (("velocity", "velocity_gap"), ("position", "position_gap")):
        spikes = scores([0.8], "spikes", variable=variable).assign(variant="as published")
        lfp = scores([0.3], variable=variable).eval("r2 = r2 + 0.001 * fold")
        tables = tables_of(spikes, lfp.assign(variant="other bands"))
        assert "lacks some of the paper's bands" in outcome(name, tables)[1]
        assert MEASURES[name](tables).variant == "other bands"


def prepared(session, **changes):
    lazy = LazySession(session.open, session.name, session.subject)
    return Run(get_study("flint2012"), [lazy], "default", 0, changes).sessions[0].open()


def test_mains_moves_the_notch(sessions):
    data = sessions[0].data() + 1e-4 * np.sin(2 * np.pi * 150 * np.arange(40_000) / 1000)
    humming = replace(sessions[0], raw=make_raw(data, 1000.0), spikes=None)
    r2 = {
        mains: study.trajectories([prepared(humming, mains=mains)], bands=[(130, 200)], n_folds=3)[
            "continuous"
        ]["r2"].mean()
        for mains in (None, 50)
    }
    assert r2[50] > r2[None] + 0.05


def test_the_settings_thin_the_units_and_remove_drift(sessions):
    session = sessions[0]
    rates = np.array([len(train) / 40 for train in session.spikes.times])
    thinned = prepared(session, rate_floor=float(np.median(rates)), most_units=3)
    assert len(thinned.spikes) == 3
    assert min(len(train) for train in thinned.spikes.times) >= 40 * np.median(rates)
    slow = np.sin(2 * np.pi * 0.05 * np.arange(40_000) / 1000)[None]
    passed = prepared(replace(session, raw=make_raw(slow, 1000.0)), high_pass=0.5).data()
    assert passed[0, 20_000:].max() == pytest.approx(0.05 / np.hypot(0.05, 0.5), rel=0.01)
    with pytest.raises(ValueError, match="mains cannot be -50"):
        prepared(session, mains=-50)


def test_a_flung_handle_costs_no_score(sessions):
    flung = with_flung_hand(sessions[0], 0, share=0.6)
    clean, screened = (
        study.trajectories([prepared(session)], n_features=12, n_folds=4)["continuous"]
        for session in (sessions[0], flung)
    )
    assert screened["r2"].mean() == pytest.approx(clean["r2"].mean(), abs=0.05)


def paired_days(differences):
    """Tables in which the pair (day with spikes, day without) has this difference in r²."""
    sides = [
        (pair, spikes, day, 0.5 + difference * (spikes == "present"))
        for pair, (days, difference) in enumerate(differences.items())
        for spikes, day in zip(("present", "absent"), days, strict=True)
    ]
    table = pd.DataFrame(sides, columns=["pair", "spikes", "day", "r2"]).assign(subject="a")
    return tables_of(scores([0.7]), pairs=table)


def test_pairs_that_share_a_day_are_not_independent():
    # Each day's spikes help by an amount of that day's own, so only six values are independent.
    of_day = dict(zip(range(0, 60, 10), [0.2, -0.1, 0.1, -0.2, 0.15, -0.15], strict=True))
    differences = {(a, b): (of_day[a] + of_day[b]) / 2 for a, b in permutations(of_day, 2)}
    effect = MEASURES["spike_effect"](paired_days(differences))
    expected = stats.ttest_1samp(list(of_day.values()), 0).confidence_interval()
    assert (effect.low, effect.high) == pytest.approx(expected)


def test_a_drift_over_days_is_no_effect_of_spikes():
    forward = dict.fromkeys(combinations(range(0, 50, 10), 2), 0.3)
    backward = dict.fromkeys([(10, 0), (30, 20), (40, 20)], -0.3)
    assert MEASURES["spike_effect"](paired_days(forward | backward)).value == pytest.approx(0)
    assert "both lost and gained" in outcome("spike_effect", paired_days(forward))[1]


@pytest.mark.parametrize("archive", study.STUDY.forecasts)
def test_a_forecast_draws_the_papers_own_values(archive):
    draws = [study.STUDY.forecasts[archive](np.random.default_rng(seed)) for seed in range(8)]
    name, published = ("efp_below_ecog", 0.11) if "tycho" in archive else ("position_gap", 0.19)
    values = [MEASURES[name](tables).value for tables in draws]
    assert abs(np.mean(values) - published) < 3 * stats.sem(values)


def test_a_claim_must_hold_in_each_animal():
    good = [scores([0.8], "spikes"), scores([0.78]).eval("r2 = r2 + 0.001 * fold")]
    poor = [scores([0.8], "spikes", "b"), scores([0.4], subject="b").eval("r2 = r2 + 0.001 * fold")]
    assert outcome("velocity_gap", tables_of(*good))[0] == "upheld"
    assert outcome("velocity_gap", tables_of(*good, *poor)) == (
        "not upheld",
        "b: the interval lies above 0.1",
    )


@pytest.mark.parametrize(("twenty", "expected"), [(0.7, "upheld"), (0.33, "not upheld")])
def test_a_straight_dropping_curve_has_no_early_gain(twenty, expected):
    points = {1: 0.1, 20: twenty, 60: 0.8}
    curve = pd.concat(
        scores([r2], "spikes").assign(inputs=n, available=60) for n, r2 in points.items()
    )
    curve["r2"] += np.random.default_rng(0).normal(0, 0.01, len(curve))
    tables = tables_of(scores([0.8], "spikes"), dropping=curve)
    assert outcome("spikes_early_gain", tables)[0] == expected


def test_a_plateau_needs_the_whole_curve():
    rng = np.random.default_rng(0)

    def curve(points):
        table = pd.concat(scores([r2]).assign(inputs=n, available=94) for n, r2 in points.items())
        return tables_of(scores([0.8]), dropping=table.assign(r2=rng.normal(table["r2"], 0.01)))

    assert outcome("lfp_plateau", curve({30: 0.78, 94: 0.79}))[0] == "upheld"
    assert outcome("lfp_plateau", curve({30: 0.6, 94: 0.79}))[0] == "not upheld"
    with pytest.raises(MissingData, match="stops early"):
        MEASURES["lfp_plateau"](curve({30: 0.78, 40: 0.78}))


@pytest.mark.parametrize(
    ("name", "variant"), [("max_ranking", "largest |r|"), ("refitting", "refitted once")]
)
def test_a_variant_that_matters_fails_its_claim(name, variant):
    other = scores([0.8]).assign(variant=variant, kept=150).eval("r2 = r2 + 0.001 * fold")
    tables = tables_of(scores([0.7]).assign(features=564), variants=other)
    assert outcome(name, tables)[0] == "not upheld"


def test_pairs_tell_leakage_and_leave_out_close_and_undated_days():
    implant = Implant(n_channels=12, gamma="leakage")
    days = [random_target(40, implant, day) for day in (0, 7, 8, 20)]
    days[3] = replace(days[3], provenance={"undated": True})
    days.append(replace(random_target(40, replace(implant, seed=1), 0), name="second file"))
    table = study.pairs(days, n_folds=3)["pairs"]
    assert {tuple(sorted(set(days))) for _, days in table.groupby("pair")["day"]} == {
        (0, 7),
        (0, 8),
    }
    assert set(table.query("day == 0")["file"]) == {"LFP random-target day 0 + second file"}
    r2 = table.groupby(["order", "spikes"])["r2"].mean().unstack()
    assert len(r2) == 2 and (r2["present"] > r2["absent"] + 0.1).all()


def test_a_shared_reference_gives_independent_electrodes_a_half():
    noise = np.random.default_rng(0).normal(size=(9, 30_000))
    raw = make_raw(1e-5 * (noise[1:] + 10 * noise[0]), 1000.0)
    session = replace(random_target(1), raw=raw, spikes=None, kinematics=None, signal="EFP")
    table = study.correlation(
        [session], references=["as recorded", "one electrode", "common average", "bipolar"]
    )
    r = table["correlation_folds"].groupby(["reference", "band"])["r"].mean()
    assert r["as recorded", "LMP"] > 0.98
    assert r["one electrode", "LMP"] == pytest.approx(0.5, abs=0.1)
    assert r["one electrode", "200-300 Hz"] == pytest.approx(0.25, abs=0.08)
    assert r["common average", "LMP"] == pytest.approx(-1 / 7, abs=0.03)
    assert r["bipolar"].abs().max() < 0.12
    with pytest.raises(ValueError, match="no reference"):
        study.correlation([session], references=["mastoid"])


def test_the_mixed_model_equals_a_paired_t_test_on_balanced_pairs():
    rng = np.random.default_rng(0)
    r2 = rng.uniform(0.1, 0.7, (9, 1)) + rng.normal([0.04, 0], 0.05, (9, 2))
    pairs = pd.DataFrame(
        {"pair": np.repeat(range(9), 2), "spikes": ["present", "absent"] * 9, "r2": r2.ravel()}
    ).assign(output="vx")
    row, test = mixed_model(pairs).iloc[0], stats.ttest_rel(*r2.T)
    expected = [*test.confidence_interval(), test.pvalue]
    assert list(row[["low", "high", "p"]]) == pytest.approx(expected, abs=1e-3)


def test_dropping_ranks_whole_electrodes():
    X = np.random.default_rng(0).normal(size=(200, 6))
    fitted = BestInputs(np.repeat(range(3), 2), 1).fit(X, X[:, 3:4], np.zeros(200))
    assert list(np.flatnonzero(fitted.keep_)) == [2, 3]


def test_signed_rank_tests_run_over_six_files():
    index = pd.MultiIndex.from_product([range(6), [0.0, -0.1, -0.2]], names=["file", "lag"])
    shares = index.to_frame(False).assign(signal="LFP", electrode="ch1", band="LMP")
    table = weight_tests(shares.assign(weight=[0.2, 0.6, 0.2] * 6))
    assert list(table.query("by == 'lag'")["p"]) == pytest.approx([1, 2 / 64, 1])


def cut_short():
    raise ValueError("The file is cut short.")


def test_what_a_recording_lacks_is_skipped_and_a_broken_one_costs_no_other():
    short = replace(random_target(1.5, Implant(n_channels=2)), spikes=None, signal="ECoG")
    with pytest.warns(DataWarning, match="broken cannot be read"):
        results = run_study("flint2012", [LazySession(cut_short, "broken", "a"), short])
    assert "longer recording" in results.tables.skipped["continuous"]
    assert "has no trials" in results.tables.skipped["targets"]
    assert len(results["spectra"]) == 249 and results.measures == {}


def test_monkey_c_spikes_decode_the_target(real):
    (session,) = real("stevenson2011")
    table = study.targets([replace(session, kinematics=None)])["targets"]
    assert set(table["variant"]) == {"as published"}
    assert table.query("true == predicted")["trials"].sum() > 0.9 * table["trials"].sum()
