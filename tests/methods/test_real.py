"""The targets that only real spikes can show. They skip where those are not on disk."""

from dataclasses import replace

import numpy as np
import pytest

from lfpcomp.evaluation import evaluate
from lfpcomp.methods import Auto, Ince


@pytest.mark.parametrize("name", ["stevenson2011", "farshchian2019"])
def test_causal_filters_decode_early_and_not_before_the_cue(name, real):
    session = real(name)[0].open()
    early = Ince(window=(-0.6, 0.4), causal=True).design(session)
    assert evaluate(early, n_folds=5, contiguous=True).scores["accuracy"].mean() >= 0.85
    before = Ince(window=(-0.5, 0), causal=True, event="cue").design(session)
    assert evaluate(before, n_folds=5, contiguous=True).scores["accuracy"].mean() < 0.2


def test_three_unlabelled_minutes_carry_a_model_across_fifteen_days(real):
    first, later = (session.open() for session in real("farshchian2019"))
    start, rest = later.trials.query("onset < 179"), later.trials.query("onset > 181")
    model = Auto(causal=True).fit(first)
    model = model.recalibrate(replace(later, trials=start.assign(direction=np.nan)))
    decoded = model.predict(replace(later, trials=rest))["direction"]
    assert np.mean(decoded.to_numpy() == rest["direction"].to_numpy()) >= 0.9
