"""Binned counts and ready-made features, read at their own bin width."""

from dataclasses import replace

import numpy as np
import pytest

from lfpcomp.session import Session, Spikes, make_raw


def test_counts_keep_their_own_bins():
    counts = np.random.default_rng(0).poisson(1.5, (5, 200))
    spikes = Spikes.from_counts(counts, 0.03)
    assert spikes.resolution == 0.03
    np.testing.assert_array_equal(spikes.counts(np.arange(201) * 0.03), counts)


@pytest.mark.parametrize("value", [-1, 0.5, np.nan, np.inf])
def test_what_is_no_count_is_refused(value):
    with pytest.raises(ValueError, match="unit 2 has"):
        Spikes.from_counts(np.array([[1, 2], [0, value]]), 0.05)


def test_kind_follows_the_parts():
    session = Session(spikes=Spikes.from_counts(np.ones((2, 9)), 0.05))
    raw = make_raw(np.ones((2, 9)), 20)
    assert (session.kind, replace(session, raw=raw).kind) == ("counts", "field")
    assert replace(Session(raw, kind="features"), name="other").kind == "features"
