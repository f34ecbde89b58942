from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from lfpcomp.errors import MissingData
from lfpcomp.ledger import run_study
from lfpcomp.session import Session, Spikes
from lfpcomp.simulate import CenterOutEffects, Implant, center_out, random_target
from lfpcomp.studies import audit
from lfpcomp.studies.audit import designs, plots
from lfpcomp.studies.study import rows
from tests.planted import session, spiking


def reaching(day=0, n_trials=64):
    effects = CenterOutEffects(slow_tuning=400e-6, delay_activity=0, drift=60)
    sizes = {"n_m1": 6, "n_pmd": 0, "n_units": 0, "n_directions": 4}
    return center_out(n_trials, sfreq=100, effects=effects, day=day, **sizes)


@cache
def results():
    """Strong direction that drifts between two days, and free movement with nothing planted."""
    free = random_target(60, Implant(n_channels=10, strength=0))
    small = {"n_folds": 4, "n_shuffles": 2, "n_features": 20}
    return run_study("audit", [reaching(0), reaching(14), free], changes=small)


def test_only_the_zero_phase_filter_decodes_before_anything_is_planted():
    found = results().measures
    assert found["early_lda_zero"].value > 0.7
    assert max(found[f"early_lda_{way}"].value for way in ("raw", "causal", "minimum")) < 0.45
    late = rows(results()["filters"], event="onset", end=0.8, decoder="Shrinkage LDA")
    assert (late["mean"] > 0.7).sum() == 4  # so the others fail for want of signal alone


@pytest.mark.parametrize("point", ["trajectory_ranking", "polynomial_test", "shuffled_folds"])
def test_mistakes_find_movement_in_noise(point):
    means = results()[point][["flawed", "sound"]].mean()
    assert abs(means["sound"]) < 0.1 and means["flawed"] > means["sound"] + 0.05


def test_pooling_days_hides_drift():
    assert results().measures["days"].value > 0.2


@pytest.mark.parametrize("analysis", [audit.window, audit.ranking])
def test_mistakes_find_direction_in_noise(analysis):
    table = analysis([session("trials", n_trials=80, size=0, spacing=3.0)], n_folds=3, n_shuffles=6)
    means = rows(table, labels="scrambled")[["flawed", "sound"]].mean()
    assert means["sound"] == pytest.approx(0.25, abs=0.06)
    assert means["flawed"] > means["sound"] + 0.04


def test_unfiltered_bins_hold_nothing_from_later():
    trials = pd.DataFrame({"onset": 10.0 + np.arange(8), "direction": np.arange(8) % 2 * 180.0})
    spikes = Session(spikes=Spikes([np.array([10.02, 10.025, 30])]), trials=trials)
    design = designs.unfiltered(spikes, designs.slow_design(spikes, (0, 0.05), "causal"))
    np.testing.assert_array_equal(design.X[0, 0, 0], [0, 100, 100, 0, 0])
    field = session("trials", sfreq=500.0)
    design = designs.unfiltered(field, designs.slow_design(field, (0, 0.05), "causal"))
    assert design.X[0, 0, 0, 0] == pytest.approx(field.data()[0, 1251:1256].mean())


def test_epochs_get_no_window_from_a_neighbour_and_no_test_trial():
    whole = reaching(n_trials=40)
    trials = whole.trials.drop(columns="cue").assign(split=["train"] * 32 + ["test"] * 8)
    joins = np.r_[trials["onset"] - 0.45, trials["onset"] + 0.6]
    epochs = replace(whole, trials=trials, gaps=np.c_[joins, joins])
    scores = audit.filters([epochs], n_folds=2)["filter_folds"]
    assert set(scores["end"]) == {-0.2, 0.0, 0.2, 0.4} and set(scores["band"]) == {"0-4 Hz"}
    assert set(scores["n_train"] + scores["n_test"]) == {32}


def test_a_fixed_cycle_of_targets_is_guessed_from_order_alone():
    times = np.arange(40.0)
    trials = pd.DataFrame({"onset": times, "direction": times % 4 * 90, "cue": times})
    order = audit.order([Session(trials=trials)])
    assert order.set_index("guess")["mean"].to_dict() == {"latest": 0, "longest unseen": 1}


def test_missing_parts_are_skipped_with_a_reason():
    tables = run_study("audit", [Session(name="empty")]).tables
    assert not tables and tables.skipped["filters"] == "empty has no trials."
    assert tables.skipped["shuffled_folds"] == "empty has no kinematics."
    assert "two or more days" in tables.skipped["days"]
    with pytest.raises(MissingData, match="Sorted units cannot be followed"):
        audit.days([spiking(), replace(spiking(), day=1)])


def test_figures_and_tables_show_every_demonstration():
    run = results()
    assert [len(ax.get_yticks()) for ax in plots.inflation(run["effects"]).axes] == [5, 4]
    assert len(plots.overview({"x": run["effects"]}).axes[0].get_yticks()) == 9
    assert len(plots.time_course(run["filters"], -0.4).axes[0].collections) == 4
    assert plots.one_window(run["filters"], run["filter_gains"], "cue", 0.0).shape == (6, 3)
    assert list(plots.demonstration({"x": run}, "ranking")["Labels"]) == ["true", "scrambled"]
    assert list(plots.scores(run["ranking"]).index) == ["true", "scrambled"]
