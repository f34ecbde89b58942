"""What was written against, or stored by, a released lfpcomp."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lfpcomp import methods
from lfpcomp.ledger import read_results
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


@pytest.mark.parametrize("folder", sorted(HERE.glob("run_2/*/*/*")), ids=lambda f: f.parent.name)
def test_a_run_of_format_2_opens_whole_and_saves_again(folder):
    stored = pd.read_csv(folder / "ledger.csv", dtype=str, keep_default_na=False)
    measures = json.loads((folder / "measures.json").read_text())
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    del tables["ledger"]
    first = read_results(folder)
    for results in (first, read_results(first.save("copy"))):
        assert set(results.tables) == set(tables) and set(results.measures) == set(measures)
        for name, table in tables.items():
            numbers = table.select_dtypes("number").dropna(axis="columns", how="all")
            assert np.allclose(results[name][numbers.columns], numbers, equal_nan=True)
        texts = stored.columns.drop(["value", "low", "high"])
        assert results.ledger[texts].values.tolist() == stored[texts].values.tolist()
        assert all(str(results.measures[row.id]) == row.obtained for row in stored.itertuples())
