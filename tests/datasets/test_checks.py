from dataclasses import replace

import numpy as np
import pytest

from lfpcomp import datasets
from lfpcomp.datasets.sense import check_sense
from lfpcomp.errors import DataWarning
from lfpcomp.io import dream
from lfpcomp.simulate.food_reaching import food_reaching
from lfpcomp.simulate.random_target import Implant, eight_targets
from tests.io.dream_files import recording, write


def shifted(session, seconds):
    table = session.kinematics
    return replace(session, kinematics=table.assign(time=table["time"] + seconds))


@pytest.mark.parametrize("seed", range(2))
def test_a_response_is_found_and_a_wrong_clock_is_not_taken_for_one(seed):
    session = food_reaching(8, 400, strength=3, reach_rate=8, seed=seed)
    facts, doubts = check_sense(session)
    assert not doubts and "There is a response" in facts[-1]
    assert "Check the clocks" in check_sense(shifted(session, 6))[1][0]
    with pytest.raises(ValueError, match=r"at a lag of -[34]\d\.\d s and nowhere else"):
        check_sense(shifted(session, 40))


def test_noise_is_kept_with_a_doubt():
    found = [check_sense(food_reaching(8, 100, strength=0, seed=seed))[1] for seed in range(6)]
    assert sum(map(bool, found)) >= 5


def test_targets_that_the_hand_does_not_follow_are_refused():
    session = eight_targets(16, Implant(n_channels=2))
    assert "100% of the trials" in check_sense(session)[0][0]
    with pytest.raises(ValueError, match="not being read rightly"):
        check_sense(replace(session, trials=session.trials.eval("direction = direction + 90")))


def test_a_dream_file_is_read_once_and_its_copy_is_the_same_session(monkeypatch):
    folder = datasets.get("dream_flint2012").folder
    path = write(folder / "Flint_2012_e2.mat", recording([0, 90]), recording([45], lfp=False))
    (folder / "Flint_2012_e3.mat").write_bytes(path.read_bytes()[:20000])
    direct, reads, read_mat = [s.open() for s in dream.read_dream(path)], [], dream.read_mat
    monkeypatch.setattr(dream, "read_mat", lambda f, **k: reads.append(f) or read_mat(f, **k))
    for _ in range(2):
        with pytest.warns(DataWarning, match="Flint_2012_e3.mat is cut short"):
            copies = [s.open() for s in datasets.load("dream_flint2012")]
    assert reads.count(path) == 1
    np.testing.assert_allclose(copies[0].data(), direct[0].data(), rtol=1e-7)
    for copy, own in zip(copies, direct, strict=True):
        assert (repr(copy), copy.notes, copy.areas) == (repr(own), own.notes, own.areas)
        assert copy.trials.equals(own.trials) and copy.kinematics.equals(own.kinematics)
        assert all(map(np.array_equal, copy.spikes.times, own.spikes.times))
    text = datasets.describe("dream_flint2012")
    assert "NeuronMapping: 8 x 2" in text and "LEFT OUT" in text

    write(path, recording([180]))  # a changed file is checked again
    with pytest.warns(DataWarning):
        assert datasets.load("dream_flint2012")[0].open().trials["direction"].tolist() == [180]
