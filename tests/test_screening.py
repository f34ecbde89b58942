"""The screening rules find what was planted, and nothing in a clean recording."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from lfpcomp.screening import find_bursts, mask_hand, quiet_units, screened, screened_on_use
from lfpcomp.session import LazySession, Session, Spikes, make_raw
from lfpcomp.studies.nuisance import with_flung_hand, with_silent_units

RATE = 500


def noisy(seed, loud_channels):
    data = np.random.default_rng(seed).standard_normal((8, 60 * RATE))
    for start in np.arange(20, 30, 1 / 3):
        data[:loud_channels, int(start * RATE) : int((start + 0.12) * RATE)] *= 8
    return Session(make_raw(1e-5 * data, RATE))


def reaching():
    time = np.arange(0, 300, 0.01)
    hand = {"x": 0.1 * np.sin(2 * time), "y": 0.1 * np.sin(3 * time)}
    speeds = {f"v{axis}": np.gradient(values, time) for axis, values in hand.items()}
    spikes = Spikes([np.arange(0.5, 300, 1 / rate) for rate in (0.5, 2, 5, 20)])
    return Session(spikes=spikes, kinematics=pd.DataFrame({"time": time} | hand | speeds))


@pytest.mark.parametrize("seed", range(3))
def test_only_bursts_that_the_array_shares_are_found(seed):
    (train,) = find_bursts(noisy(seed, loud_channels=8))
    assert train == pytest.approx([20, 30], abs=0.35)
    assert len(find_bursts(noisy(seed, loud_channels=2))) == 0
    assert len(screened(noisy(seed, 8)).gaps) == 0
    assert screened(noisy(seed, 8), burst_db=10).gaps.tolist() == [train.tolist()]


@pytest.mark.parametrize("unit", [1.0, 1000.0])
@pytest.mark.parametrize("seed", range(3))
def test_a_flung_hand_is_masked_in_any_unit_and_a_reach_is_not(seed, unit):
    clean = reaching()
    flung = with_flung_hand(clean, seed).kinematics
    masked, note = mask_hand(flung.assign(vx=unit * flung["vx"], vy=unit * flung["vy"]))
    assert 0 < masked["vx"].isna().mean() < 0.02 and "left out" in note
    assert (masked["vx"] / unit - clean.kinematics["vx"]).abs().max() < 0.01
    assert mask_hand(clean.kinematics)[1] == ""


def test_the_floor_drops_silent_units_and_another_floor_is_applied_afresh():
    session = with_silent_units(reaching(), seed=0, share=1 / 3)
    assert list(quiet_units(session)) == ["unit5", "unit6"]
    first = screened(session)
    lazy = LazySession(partial(replace, first), "lazy", "subject")
    for source in (first, lazy):
        again = screened_on_use(source, rate_floor=1.0).open()
        assert list(again.provenance["screening"]["quiet_units"]) == ["unit1", "unit5", "unit6"]
