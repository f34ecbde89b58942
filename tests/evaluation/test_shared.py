"""The control for a source that all electrodes share."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lfpcomp.errors import MissingData
from lfpcomp.evaluation import evaluate, make_folds
from lfpcomp.evaluation.shared import explains, shared_source_scores
from lfpcomp.methods import FlintTrajectory, Ince
from lfpcomp.session import Session, make_raw

RATE, ELECTRODES = 250, 12


def recording(source, tuning, average_reference, seed, **parts):
    rng = np.random.default_rng(seed)
    if tuning == "shared":
        data = np.outer(1 + 0.3 * rng.standard_normal(ELECTRODES), 10 * source[0])
    else:
        angles = np.linspace(0, 2 * np.pi, ELECTRODES, endpoint=False)
        data = np.maximum(np.column_stack([np.cos(angles), np.sin(angles)]) @ source, 0) * 3
    data = 1e-5 * (data + rng.standard_normal(data.shape))
    return Session(make_raw(data - average_reference * data.mean(axis=0), RATE), **parts)


def reaches(tuning, average_reference, seed):
    directions = np.random.default_rng(seed).permutation(np.repeat(np.arange(0, 360, 90), 16))
    onsets = 6 + 2.0 * np.arange(len(directions))
    source = np.zeros((2, int(onsets[-1] + 8) * RATE))
    for onset, angle in zip(onsets, np.radians(directions), strict=True):
        levels = (
            [[np.exp(angle / 2)], [0]] if tuning == "shared" else [[np.cos(angle)], [np.sin(angle)]]
        )
        source[:, int(onset * RATE) : int((onset + 1) * RATE)] = levels * np.hanning(RATE)
    trials = pd.DataFrame({"onset": onsets, "direction": directions})
    session = recording(source, tuning, average_reference, seed, trials=trials)
    return Ince([(0.3, 4.0)], keep_flagged=True).design(session), "accuracy", 1 / 4


def tracing(tuning, average_reference, seed):
    time = np.arange(120 * RATE) / RATE
    source = np.array([np.sin(1.9 * time) + np.sin(3.1 * time), np.sin(2.5 * time)])
    moved = source[[0, 0]] if tuning == "shared" else source
    kinematics = pd.DataFrame({"time": time, "vx": moved[0], "vy": moved[1]})[::5]
    session = recording(source, tuning, average_reference, seed, kinematics=kinematics)
    return FlintTrajectory(keep_flagged=True).design(session), "r", 0.0


@pytest.mark.parametrize("average_reference", [False, True])
@pytest.mark.parametrize("tuning", ["shared", "local"])
@pytest.mark.parametrize("task", [reaches, tracing])
def test_a_shared_source_explains_its_score_and_local_tuning_does_not(
    task, tuning, average_reference
):
    design, score, chance = task(tuning, average_reference, seed=0)
    folds = make_folds(design, 4)
    whole = evaluate(design, folds).scores[score].mean()
    shared = shared_source_scores(design, folds).mean()
    assert whole > chance + 0.2
    assert explains(whole, shared, chance) == (tuning == "shared")


def test_the_control_is_at_chance_when_directions_are_shuffled_and_needs_an_array():
    design, _, chance = reaches("shared", False, seed=1)
    shuffled = replace(design, y=np.random.default_rng(0).permutation(design.y))
    assert shared_source_scores(shuffled, make_folds(shuffled, 4)).mean() < chance + 0.15
    with pytest.raises(MissingData, match="four"):
        shared_source_scores(design.pick(design.channels[:3]), make_folds(design, 4))
