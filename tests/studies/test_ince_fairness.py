"""No design that is harder than the papers' accuses them, and no artefact upholds them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lfpcomp import read_session
from lfpcomp.errors import MissingData
from lfpcomp.ledger import get_study
from lfpcomp.ledger.claims import Rule, simulations_for
from lfpcomp.ledger.forecast import forecast
from lfpcomp.session import Spikes
from lfpcomp.simulate import CenterOutEffects
from lfpcomp.studies import ince2009, ince2010
from lfpcomp.studies.ince2010 import curves, delay
from lfpcomp.studies.ince_shared.animals import animals
from lfpcomp.studies.ince_shared.archives import drawn_folds
from lfpcomp.studies.ince_shared.calendar import lone_day, three_days
from lfpcomp.studies.ince_shared.measures import RHO, estimate, gain
from lfpcomp.studies.published import claims_of
from tests.io.trial_data_files import make_trials, write
from tests.studies.test_ince import DELTA, STRONG, session, tables


def verdict(paper, name, **named):
    """Return a claim's outcome and its cause, from these tables."""
    (claim,) = (claim for claim in claims_of(paper) if claim["id"] == name)
    return Rule.of(claim, "independent").decide(get_study(paper).measures[name](tables(**named)))


def flagged(one, flag):
    return replace(one, provenance=one.provenance | {flag: True})


@pytest.mark.parametrize(
    ("days", "chosen", "gap"),
    [
        ((0, 7, 8), [0, 7, 8], 7),
        ((1, 2, 44, 45), [1, 2, 44], 42),
        ((0, 6, 7, 8, 15, 22), [0, 7, 8], 7),
        ((0, 1, 14, 15, 17, 18), [0, 1, 14], 13),
        ((0, 3, 6, 9, 12), [0, 3, 12], 9),
        ((0, 1, 2, 5), [0, 1, 5], 4),
    ],
)
def test_the_three_days_are_those_most_like_the_papers(days, chosen, gap):
    assert three_days(days) == chosen and lone_day(chosen)[1] == gap


def test_only_one_week_of_one_known_animal_is_pooled():
    days = [session(n, day=day) for n, day in ((24, 0), (16, 1), (16, 44), (16, 45), (16, 52))]
    undated = flagged(replace(session(64, day=46), name="undated"), "undated")
    (animal,) = animals([*days, undated], [DELTA])
    assert [part.rows["day"].iloc[0] for part in animal.parts] == [44, 45, 52]
    assert animal.left_out == 3

    strangers = [flagged(one, "unknown_subject") for one in days[:2]]
    assert [animal.name for animal in animals(strangers, [DELTA])] == ["A-day0", "A-day1"]
    for pair in (strangers, [days[0], undated]):
        with pytest.raises(MissingData, match="two days with known dates"):
            ince2010.across_days(pair, bands=[DELTA])
    (animal,) = animals([flagged(one, "undated") for one in days[:2]], [DELTA])
    assert "no dates" in animal.labels["handicap"]


@pytest.mark.parametrize(
    ("first_day", "first_array", "outcome", "why"),
    [
        (37, 0, "upheld", "above"),
        (37, 1, "not upheld", "below"),
        (2, 0, "upheld", "above"),
        (2, 1, "inconclusive", "the days span 43"),
    ],
)
def test_stability_is_scored_on_the_day_that_has_no_neighbour(first_day, first_array, outcome, why):
    options = {"effects": replace(STRONG, drift=0.0), "n_directions": 8}
    days = [session(96, day=first_day, seed=first_array, **options)]
    days += [session(160, day=day, **options) for day in (44, 45)]
    decided = verdict("ince2010", "new_day_loss", **ince2010.across_days(days, bands=[DELTA]))
    assert decided[0] == outcome and why in decided[1]


def test_silent_units_change_no_score_of_table_2():
    one = replace(session(n_units=8, effects=STRONG), raw=None)
    silent = [np.array([20.0]), np.empty(0)]
    padded = replace(one, spikes=Spikes([*silent, *one.spikes.times]))
    options = {"bands": [DELTA], "unit_counts": [7], "draws": 2, "repeats": 1, "remedies": False}
    plain, with_silent = (ince2010.spikes_and_lfp([s], **options) for s in (one, padded))
    assert plain.groupby("source")["accuracy"].mean().min() > 0.5
    assert with_silent["accuracy"].tolist() == plain["accuracy"].tolist()


def test_the_field_gets_no_more_channels_for_its_trials_than_the_papers():
    one = session(32, n_m1=14, n_pmd=6, n_units=6, effects=STRONG)
    table = ince2010.spikes_and_lfp([one], bands=[DELTA], draws=2, repeats=1)
    inputs = table.groupby("source")["inputs"].max()
    assert inputs["field"] == 32 * 59 // 206 + 6 and inputs["field, every channel"] == 20


def test_an_artefact_on_every_electrode_does_not_uphold_decoding():
    def decided(one):
        table = ince2009.setups([one], shrunk=False, repeats=1)
        return verdict("ince2009", "accuracy", setups=table)

    jaw = session(80, effects=CenterOutEffects.none())
    for onset, direction in jaw.trials[["onset", "direction"]].to_numpy():
        bump = np.exp(-(((jaw.raw.times - onset - 0.5) / 0.2) ** 2))
        jaw.raw._data += 1e-4 * 2 ** (direction / 90) * bump
    outcome, why = decided(replace(jaw, picks=tuple(jaw.channels)))
    assert outcome == "inconclusive" and "above chance" in why and "shared by all" in why
    assert decided(session(80, n_m1=12, effects=STRONG))[0] == "upheld"


@pytest.mark.parametrize(
    ("trials", "sizes", "why"),
    [
        (508, {}, ""),
        (500, {}, "500 trials"),
        (508, {"inputs": 60}, "60 inputs"),
        (508, {"inputs": 192}, "trials a channel"),
        (508, {"seconds": 0.6}, "shorter"),
    ],
)
def test_a_low_score_refutes_only_on_a_design_like_the_papers(trials, sizes, why):
    labels = {"subject": "A", "setting": "unshrunk", "setup": "ECOC rCSP", "chance": 1 / 8}
    labels |= {"inputs": 61, "seconds": 1.0} | sizes
    rng = np.random.default_rng(0)
    low, high = (drawn_folds(rng, trials, "accuracy", a).assign(**labels) for a in (0.4, 0.9))
    outcome, cause = verdict("ince2009", "lfp_accuracy", setups=low)
    assert outcome == ("inconclusive" if why else "not upheld") and why in cause
    assert verdict("ince2009", "lfp_accuracy", setups=high)[0] == "upheld"


def test_a_discriminant_with_too_many_features_cannot_lose_a_comparison():
    rng = np.random.default_rng(0)
    poor, good = (drawn_folds(rng, 112, RHO, level).assign(chance=1 / 8) for level in (0.1, 0.8))
    assert "each feature" in gain(poor.assign(features=24), good.assign(features=6)).handicap
    assert not gain(poor.assign(features=12), good.assign(features=6)).handicap


@pytest.mark.parametrize(("at_24", "outcome"), [(0.8, "upheld"), (0.97, "not upheld")])
def test_the_plateau_of_the_trial_curve_can_fail(at_24, outcome):
    rng, levels = np.random.default_rng(0), {32: 0.2, 128: 0.8, 192: at_24, 256: 0.0}
    curve = pd.concat(drawn_folds(rng, 2000, RHO, v).assign(trials=n) for n, v in levels.items())
    curve = curve.assign(subject="A", chance=1 / 8, inputs=50, bands=2, features=12)
    assert verdict("ince2010", "trial_plateau", trial_curve=curve)[0] == outcome


@pytest.fixture(scope="module")
def lmp_file(tmp_path_factory):
    trials = make_trials(160, electrodes=range(1, 8), bands=[(0, 0), (50, 100)])
    return write(tmp_path_factory.mktemp("lmp") / "Mihili_CO_20140217.mat", trials, version=5)


def test_the_local_motor_potential_is_a_named_variant_with_no_gamma(lmp_file):
    one = [read_session(lmp_file)]
    made = ince2010.time_course(one, ends=(0.6, 0.8), cue_ends=(), course_repeats=1)
    assert set(made["time_course"]["band"]) == {"0-4 Hz"}
    measures = get_study("ince2010").measure(tables(**made))
    assert not {"gamma", "outer_bands", "lfp_accuracy", "steeper_delta"} & set(measures)
    for name in ("two_bands", "area_difference"):
        assert next(iter(measures[name].parts.values())).handicap
        assert measures[name].variant == (
            "local motor potential; 0-4 Hz for 0.3-4 Hz; slow band alone"
        )
    assert estimate(curves.peak(made["time_course"], curves.SLOW), "accuracy").low > 0.25
    with pytest.raises(MissingData, match="need waveforms"):
        ince2010.time_course([read_session(lmp_file, kind="features")])


def test_the_delay_is_found_where_it_was_planted_and_ends_well_before_the_go(lmp_file):
    one = [read_session(lmp_file)]
    (animal,) = animals(one, [DELTA])
    cued, windows = delay.after_cue(one, animal, (0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2), "causal")
    trials = cued.parts[0].rows
    assert 160 / 3 <= len(trials) < 160
    assert (trials["go"] - trials["cue"]).min() >= windows[-1].window[1] + 0.2 - 1e-5
    table = ince2010.delay_course(one, course_repeats=1)
    pmd, m1 = (estimate(table[table["area"] == area], "accuracy") for area in ("PMd", "M1"))
    assert m1.low < 1 / 8 < pmd.low


@pytest.mark.parametrize(("score", "level"), [("accuracy", 0.8), (RHO, 0.6), (RHO, 0.05)])
def test_a_forecast_draws_the_level_that_it_is_given(score, level):
    folds = drawn_folds(np.random.default_rng(0), 20_000, score, level)
    assert folds[score].mean() == pytest.approx(level, abs=0.015)


def test_an_archive_is_forecast_only_for_the_claims_that_it_holds_the_data_for():
    counts = forecast("ince2010", draws=1)
    claims = counts.groupby("archive")["id"].agg(set)
    both = {"two_bands", "lfp_over_spikes", "new_day_loss"}
    assert claims["dream_flint2012"] == both | {"outer_bands"}
    assert claims["gallego2022"] == both | {"area_difference", "delay_combined"}


@pytest.mark.parametrize("paper", ["ince2009", "ince2010"])
def test_readings_and_simulations_name_only_what_exists(paper):
    study, claims = get_study(paper), claims_of(paper)
    assert {name for claim in claims for name in simulations_for(claim)} == set(study.simulations)
    for reading in study.readings:
        assert set(reading.claims) <= {claim["id"] for claim in claims}
        usual = study.settings["default"]
        assert replace(usual, **reading.changes) != usual
