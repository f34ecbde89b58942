import numpy as np
import pytest
from sklearn.metrics import r2_score, root_mean_squared_error

from lfpcomp.stats import chance_r2, stretch_scores, trajectory_scores
from lfpcomp.studies.statistics.experiments import slow_pair


def test_the_scores_equal_scikit_learns_and_see_a_wrong_scale():
    true, guess = slow_pair(60, 1, 3, np.random.default_rng(0))
    found = trajectory_scores(true, 5 * guess)
    assert found["r"] == pytest.approx(np.corrcoef(true, guess)[0, 1]) and found["r"] > 0.8
    assert found["explained"] == pytest.approx(r2_score(true, 5 * guess)) and found["explained"] < 0
    assert found["rmse"] == pytest.approx(root_mean_squared_error(true, 5 * guess))


@pytest.mark.parametrize(("seed", "timescale", "strength"), [(0, 10, 0), (1, 1, 0), (2, 10, 1)])
def test_intervals_cover_on_slow_signals_with_drifting_gains(seed, timescale, strength):
    rng = np.random.default_rng(seed)
    pairs = [slow_pair(120, timescale, strength, rng) for _ in range(300)]
    truth = np.array([*trajectory_scores(*np.hstack(pairs)).values()])
    truth[:2] *= strength
    value, low, high, chance, p = np.transpose(
        [stretch_scores(*pair).iloc[:, 1:] for pair in pairs], (2, 0, 1)
    )
    assert np.mean((low <= truth) & (truth <= high), axis=0).min() >= 0.92
    if strength:
        assert np.mean(p[:, 0] < 0.05) > 0.6
    else:
        assert 0.01 < np.mean(p[:, 0] < 0.05) < 0.08
        assert chance[:, 1].mean() == pytest.approx(value[:, 1].mean(), rel=0.2)


def test_outputs_are_averaged_and_a_copy_adds_no_certainty():
    true, guess = slow_pair(120, 3, 1, np.random.default_rng(0))
    one = stretch_scores(true, guess).set_index("score")
    many = stretch_scores(np.c_[true, true, 0 * true], np.c_[guess, guess, guess])
    np.testing.assert_allclose(many.set_index("score").drop("r2"), one.drop("r2"), atol=1e-9)
    tiny = stretch_scores(1e-12 * true, 1e-12 * guess).set_index("score")
    np.testing.assert_allclose(tiny.drop("rmse"), one.drop("rmse"), atol=1e-9)


@pytest.mark.filterwarnings("error")
def test_degenerate_stretches():
    ramp = np.arange(50.0)
    assert stretch_scores(ramp, ramp)["value"].tolist() == pytest.approx([1, 1, 1, 0])
    assert stretch_scores(ramp, 0 * ramp)["p"].min() >= 0.5
    assert stretch_scores(0 * ramp, ramp)["value"].isna().all()
    assert stretch_scores(ramp[:5], ramp[:5])["low"].isna().all()
    assert stretch_scores(ramp < 5, np.cos(ramp))["low"].notna().all()
    with pytest.raises(ValueError, match="Row 3 is not finite"):
        chance_r2(ramp, np.where(ramp == 3, np.nan, ramp))
