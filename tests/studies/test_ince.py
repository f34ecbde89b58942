from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lfpcomp.errors import MissingData
from lfpcomp.evaluation import evaluate, execution
from lfpcomp.ledger import get_study, run_study
from lfpcomp.ledger.figures import save_figures
from lfpcomp.methods import Ince
from lfpcomp.screening import screened
from lfpcomp.session import Spikes
from lfpcomp.simulate import CenterOutEffects, center_out
from lfpcomp.studies import ince2009, ince2010
from lfpcomp.studies.ince2010 import curves, measures
from lfpcomp.studies.ince_shared.animals import animals
from lfpcomp.studies.ince_shared.measures import RHO, estimate, gain, gap
from lfpcomp.studies.study import Tables

DELTA, GAMMA = (0.3, 4.0), (48.0, 200.0)
STRONG = CenterOutEffects(slow_tuning=70e-6, spike_tuning=2)


def session(n_trials=40, **options):
    defaults = {"n_m1": 7, "n_pmd": 0, "n_units": 0, "n_directions": 4, "sfreq": 100}
    return center_out(n_trials, **defaults | options)


def tables(**named):
    found = Tables()
    found.update(named)
    return found


def test_windows_end_when_they_say():
    one = session()
    one.raw._data[:] = one.raw.times  # a ramp passes a low-pass unchanged, less its mean
    one = replace(one, picks=tuple(one.channels))  # or screening would drop the copies
    for event, window in (("onset", (-0.7, 0.3)), ("cue", (0.7, 1.2))):
        (animal,) = animals([one], [(0, 4)], window, event=event)
        X = animal.design(window).X[:, 0, 0] + one.raw.times.mean()
        assert X.shape[1] == round(100 * (window[1] - window[0]))
        assert X[:, -1] == pytest.approx(one.trials[event] + window[1] - 0.005, abs=0.0051)


def test_each_band_and_area_scores_as_the_method_does_alone():
    one = session(80, n_pmd=7, sfreq=500)
    options = {"ends": [0.8], "cue_ends": [], "course_repeats": 1}
    table = ince2010.time_course([one], bands=[DELTA, GAMMA], **options)["time_course"]
    pmd = [name for name in one.channels if name.startswith("PMd")]
    both = Ince.published([DELTA, GAMMA], window=(-0.2, 0.8)).design(one)
    for band, area, design in (
        ("delta + gamma", "both", both),
        ("48-200 Hz", "PMd", Ince.crop(both, bands=[GAMMA]).pick(pmd)),
    ):
        own = table[(table["band"] == band) & (table["area"] == area)]
        assert own["accuracy"].tolist() == evaluate(design).scores["accuracy"].tolist()


def test_days_are_pooled_over_shared_channels_and_never_train_on_the_day_tested():
    days = [session(n_m1=9, day=day, effects=STRONG) for day in (0, 7, 8)]
    days[1].raw.info["bads"] = ["M1-2"]
    # The last day's names for the directions are turned, so only a leak could decode it.
    turned = days[2].trials.assign(direction=(days[2].trials["direction"] + 90) % 360)
    days[2] = replace(days[2], trials=turned)
    assert ince2010.data(days, bands=[DELTA])["channels"].item() == 8
    found = ince2010.across_days(days, bands=[DELTA])
    table = found["across_days"].set_index("split")
    assert len(table) == 6
    assert table.loc["1,2 → 3", ["n_train", "n_test"]].tolist() == [80, 40]
    assert table.loc["1,2 → 3", "accuracy"] < 0.25
    others = found["training_days"].query("trained == 'other days'")
    expected = table.query("training_days == 2")["accuracy"].mean()
    assert np.average(others["accuracy"], weights=others["n_test"]) == pytest.approx(expected)


def test_spikes_are_pooled_across_days_by_electrode_and_sorted_units_are_not():
    first, second = (session(n_units=8, day=day, effects=STRONG) for day in (0, 7))
    names = [f"e{number}" for number in range(8)]

    def spikes(one, electrodes, order=range(8)):
        trains = Spikes([one.spikes.times[i] for i in order], [electrodes[i] for i in order])
        return replace(one, raw=None, signal="spikes", spikes=trains)

    def accuracy(*days):
        found = ince2010.across_days(days, bands=[DELTA], shrinkage="auto")
        return found["across_days"]["accuracy"].tolist()

    same_order = accuracy(spikes(first, names), spikes(second, names))
    assert min(same_order) > 0.5
    assert accuracy(spikes(first, names), spikes(second, names, range(7, -1, -1))) == same_order
    with pytest.raises(MissingData, match="two days"):
        accuracy(spikes(first, names[:4] * 2), spikes(second, names[:4] * 2))


def test_a_small_draw_with_units_that_are_silent_in_a_contrast_is_still_scored():
    one = session(n_units=6, effects=STRONG)
    lone = one.trials["onset"].to_numpy()[:1] + 0.3
    sparse = Spikes([*one.spikes.times[:3], lone, lone + 0.1, lone + 0.2])
    spikes = screened(replace(one, raw=None, signal="spikes", spikes=sparse), rate_floor=0)
    curve = ince2010.channel_curve([spikes], bands=[DELTA], channel_counts=[5], curve_draws=4)
    assert curve.groupby(["channels", "draw"]).size().tolist() == [10] * 8


def folds(values, **labels):
    sizes = {"fold": np.arange(len(values)), "n_train": 180, "n_test": 20}
    return pd.DataFrame(sizes | labels | {RHO: values})


def test_draws_that_share_trials_do_not_narrow_the_interval_past_the_trials():
    rng = np.random.default_rng(0)
    trials = 0.5 + rng.normal(0, 0.1, 10)
    alone = estimate(folds(trials), RHO)
    same = estimate(pd.concat(folds(trials, draw=d) for d in range(50)), RHO)
    assert (same.low, same.high) == pytest.approx((alone.low, alone.high))
    lucky = pd.concat(folds(trials + shift, draw=d) for d, shift in enumerate([-0.2, 0, 0.2]))
    assert estimate(lucky, RHO).low < alone.low - 0.3


def test_comparisons_at_chance_or_at_the_ceiling_are_doubted():
    rng = np.random.default_rng(1)

    def at(level, spread=0.01):
        return folds(level + rng.normal(0, spread, 10))

    assert "chance" in gain(at(0.0), at(-0.3)).doubt
    assert "ceiling" in gain(at(0.98, 0.003), at(0.96, 0.003)).doubt
    assert "chance" in gap(at(0.08), at(0.0, 0.05)).doubt
    assert not gap(at(0.8), at(0.75)).doubt


def course(centre, width, **labels):
    rng, ends = np.random.default_rng(0), np.arange(-4, 11) / 10
    return pd.concat(
        pd.DataFrame(
            {"event": "onset", "fold": fold, "n_train": 90, "n_test": 10, "end": ends, **labels}
            | {RHO: 1 / (1 + np.exp((centre - ends) / width)) + rng.normal(0, 0.003, 15)}
        )
        for fold in range(10)
    )


def test_the_shape_of_a_planted_rise_is_recovered():
    slow, fast = curves.SLOW, curves.FAST
    shapes = [("M1", slow, 0.4, 0.1), ("PMd", slow, 0.1, 0.1)]
    shapes += [("M1", fast, 0.3, 0.4), ("PMd", fast, 0.3, 0.4)]
    table = pd.concat(course(c, w, area=a, band=b, subject="A") for a, b, c, w in shapes)
    earlier = measures.MEASURES["pmd_earlier"](tables(time_course=table))
    assert 0 < earlier.low < 0.3 < earlier.high < 0.4
    steeper = measures.MEASURES["steeper_delta"](tables(time_course=table))
    assert steeper.value == pytest.approx(2.31 - 0.62, abs=0.1)


def test_the_papers_filter_finds_delay_activity_that_is_not_there():
    one = [session(120, effects=replace(STRONG, slow_tuning=1e-3, delay_activity=0.0))]
    options = {"bands": [DELTA], "delay_ends": [1.2], "course_repeats": 1}
    leaked = estimate(ince2010.delay_course(one, phase="zero", **options), "accuracy")
    judged = estimate(ince2010.delay_course(one, **options), "accuracy")
    assert judged.low < 0.25 < leaked.low


def test_a_task_with_no_delay_has_no_delay_result():
    one = session()
    with pytest.raises(MissingData, match="no instructed delay"):
        ince2010.delay_course([replace(one, trials=one.trials.assign(go=one.trials["cue"]))])


def test_spikes_are_judged_on_draws_and_are_never_taken_for_lfp():
    spikes = [replace(session(n_units=10, effects=STRONG), raw=None)]
    table = ince2009.setups(spikes, unit_counts=[8], draws=3, repeats=1, shrunk=False)
    drawn = table[table["setting"] == "unshrunk, 8 units"]
    assert set(drawn["draw"]) == {0, 1, 2} and set(drawn["inputs"]) == {8}
    found = get_study("ince2009").measure(tables(setups=table))
    best = drawn[drawn["setup"] == "ECOC rCSP"]
    assert found["accuracy"].value == pytest.approx(best["accuracy"].mean())
    assert found["lfp_accuracy"].signal == "spikes"


@pytest.mark.filterwarnings("ignore:No direction has 10 trials")
def test_both_engines_give_table_1():
    one = [session(24, effects=STRONG, n_directions=3)]
    fast, mne = (ince2009.setups(one, engine=e, shrunk=False, repeats=1) for e in ("fast", "mne"))
    assert fast["accuracy"].mean() > 0.6
    assert (fast["accuracy"] - mne["accuracy"]).abs().mean() < 0.05


def test_a_constant_answer_on_an_uneven_test_split_is_chance():
    one = session(120, effects=CenterOutEffects.none())
    trials = one.trials.assign(split=np.where(one.trials.index < 60, "train", "test"))
    trials = trials[(trials["split"] == "train") | (trials["direction"] == 0) | (trials.index > 99)]
    table = ince2009.test_split([replace(one, trials=trials.reset_index(drop=True))])
    assert table["constant"].iloc[0] == 0.5
    found = get_study("ince2009").measure(tables(test_split=table))["accuracy"]
    assert found.low < found.chance == 0.25


def test_the_stream_gives_the_offline_decisions():
    table = ince2010.streaming([session(24, sfreq=500)], seconds=12.0)
    assert len(table) > 1000 and table["direction"].nunique() > 1
    assert (table["direction"] == table["offline"]).mean() > 0.995


@pytest.mark.parametrize("study", ["ince2009", "ince2010"])
def test_too_few_channels_is_a_reason_and_not_a_crash(study, tmp_path):
    with execution(1, cache=False):
        results = run_study(study, session(16, n_m1=4))
    assert "need six channels" in results.tables.skipped["time_course"]
    assert [path.name[:4] for path in save_figures(results, tmp_path)] == ["fig2"]
