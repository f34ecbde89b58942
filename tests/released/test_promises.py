"""What was written against, or stored by, a released lfpcomp."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lfpcomp import methods
from lfpcomp.pipeline import read_decoding
from tests.planted import session
from tests.released import program

HERE = Path(__file__).parent


def test_a_released_program_gives_its_old_answers():
    found = program.run()
    for name, expected in json.loads((HERE / "program.json").read_text()).items():
        assert np.allclose(found[name], expected, atol=1e-3), name


@pytest.mark.parametrize("target", ["direction", "trajectory"])
def test_a_decoding_of_format_1_opens_whole_and_saves_again(target):
    folder = HERE / f"decode_1_{target}"
    result = read_decoding(folder)
    score = result.summary.index[0]
    assert result.summary.at[score, "value"] == pytest.approx(result.scores[score].mean())
    assert len(result.predictions) == result.scores["n_test"].sum()
    assert f"{result.scores[score].mean():.2f} (95% interval" in repr(result)
    copy = read_decoding(result.save("copy"))
    assert copy.record == result.record and copy.report == (folder / "report.html").read_text()


@pytest.mark.parametrize("name", ["Ince", "FlintTargets", "FlintTrajectory", "Chao", "Auto"])
def test_a_model_of_format_1_predicts_as_when_it_was_saved(name):
    model = methods.load(HERE / "model_1" / f"{name}.model")
    later = session("trials" if model.target == "direction" else "kinematics", seed=1)
    expected = pd.read_csv(HERE / "model_1" / f"{name}.csv")
    assert np.allclose(model.predict(later).head(40)[expected.columns], expected, atol=1e-3)
    assert len(model.stream().push(later.raw.get_data(stop=1000)))
