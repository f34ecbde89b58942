import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from lfpcomp.decoders import KalmanDecoder

TURN = 0.95 * np.array([[np.cos(0.2), -np.sin(0.2)], [np.sin(0.2), np.cos(0.2)]])


def system(n=1500, gain=1.0, lead=0, seed=0):
    """A state that turns and decays, seen `lead` rows early through twelve noisy features."""
    rng, y = np.random.default_rng(seed), np.zeros((n + lead, 2))
    for t in range(1, len(y)):
        y[t] = TURN @ y[t - 1] + rng.normal(size=2)
    return gain * y[lead:] @ rng.normal(size=(2, 12)) + rng.normal(5, 6, (n, 12)), y[:n] + 3


@pytest.mark.parametrize("lead", [0, 2])
def test_it_filters_as_statsmodels_does(lead):
    X, y = system()
    ours = KalmanDecoder(lead).fit(X[:1200], y[:1200])
    n = len(ours.transition_)
    theirs = KalmanFilter(
        12, n, design=ours.observation_, obs_cov=ours.observation_noise_, tolerance=0,
        transition=ours.transition_, selection=np.eye(n), state_cov=ours.transition_noise_,
    )  # fmt: skip
    theirs.initialize_known(np.zeros(n), ours.prior_)
    theirs.bind(np.ascontiguousarray((X[1200:] - ours.x_mean_) / ours.x_scale_))
    expected = theirs.filter().filtered_state.T[:, :2] * ours.y_scale_ + ours.y_mean_
    np.testing.assert_allclose(ours.predict(X[1200:]), expected, atol=1e-6)


def test_it_recovers_planted_dynamics_and_finds_nothing_in_noise():
    X, y = system(4000)
    decoder = KalmanDecoder(0).fit(X[:3000], y[:3000])
    np.testing.assert_allclose(decoder.transition_, TURN, atol=0.03)
    assert decoder.score(X[3000:], y[3000:]) > 0.75
    X, y = system(4000, gain=0)
    assert KalmanDecoder().fit(X[:3000], y[:3000]).score(X[3000:], y[3000:]) < 0.03


def test_a_lead_is_used():
    X, y = system(lead=2)
    plain, ahead = (KalmanDecoder(n).fit(X[:1000], y[:1000]) for n in (0, 2))
    errors = [1 - decoder.score(X[1000:], y[1000:]) for decoder in (plain, ahead)]
    assert errors[1] < 0.8 * errors[0]


def test_no_output_uses_a_later_row_or_another_segment():
    X, y = system(200)
    X[:, 0] = 1.0  # a silent unit
    decoder = KalmanDecoder().fit(X, y[:, 0])
    both = decoder.predict(X, np.arange(200) // 100)
    np.testing.assert_allclose(both, np.r_[decoder.predict(X[:100]), decoder.predict(X[100:])])
    np.testing.assert_allclose(both[:50], decoder.predict(X[:50]))


def test_bad_input_is_named():
    X, y = system(20)
    with pytest.raises(ValueError, match="whole number"):
        KalmanDecoder(-1).fit(X, y)
    with pytest.raises(ValueError, match="unbroken rows"):
        KalmanDecoder().fit(X, y, np.arange(20) // 2)
    with pytest.raises(ValueError, match="one label for each"):
        KalmanDecoder().fit(X, y, [0, 1])
