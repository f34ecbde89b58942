from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lfpcomp import methods, read_session
from lfpcomp.cli import main
from lfpcomp.evaluation import evaluate
from lfpcomp.pipeline import _figures, decode, predict
from lfpcomp.session import make_raw
from tests.planted import reaches, tracking

ROUTES = [
    ("ince", methods.Ince, "trials"),
    ("flint", methods.FlintTargets, "trials"),
    ("auto", methods.Auto, "trials"),
    ("flint", methods.FlintTrajectory, "kinematics"),
    ("chao", methods.Chao, "kinematics"),
]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(_figures, "_elements", lambda *_: [])


def lfpcomp(line):
    return main(line.split())


@pytest.mark.filterwarnings("ignore:.*left out the channels")
@pytest.mark.parametrize(("name", "kind", "part"), ROUTES)
def test_decode_the_evaluation_and_a_saved_model_agree(name, kind, part):
    def day(seed):
        raw, table = reaches(size=0.15, seed=seed) if part == "trials" else tracking(20, seed=seed)
        noisy = np.random.default_rng(seed).normal(0, 1e-2, raw.n_times)
        return make_raw(np.vstack([raw.get_data(), noisy]), 250), table

    (raw, table), (other, later) = day(0), day(1)
    tables = {part: table, f"test_{part}": later}
    scored = decode(raw, name, test=other, save_model="model", **tables).predictions
    first, second = read_session(raw, **{part: table}), read_session(other, **{part: later})
    evaluated = evaluate(kind().design(first, test=second)).predictions
    pd.testing.assert_frame_equal(scored, evaluated.drop(columns="row"))
    assert methods.load("model").channels_ == raw.ch_names[:-1]
    if part == "trials":
        applied = predict("model", other, trials=later[["onset"]])
        assert applied["direction"].tolist() == scored["predicted"].tolist()
    else:
        applied = predict("model", other).set_index("time").loc[scored["time"]]
        assert np.allclose(applied["x"], scored["predicted_x"], atol=1e-4)


def test_the_commands_and_what_they_refuse(capsys):
    (raw, trials), (other, later) = reaches(), reaches(seed=1)
    np.save("day1.npy", raw.get_data())
    np.save("day2.npy", other.get_data() + 1e-4 * np.arange(8)[:, None])
    np.save("fewer.npy", other.get_data()[1:])
    trials.to_csv("trials.csv", index=False)
    later[["onset"]].to_csv("onsets.csv", index=False)
    fit = "decode day1.npy --sfreq 250 --method flint --trials trials.csv --jobs 1 --save-model m"
    assert lfpcomp(f"{fit} --out out") == 0
    use = "predict m day2.npy --sfreq 250 --trials onsets.csv"
    assert lfpcomp(f"{use} --out frozen.csv") == 0
    assert lfpcomp(f"{use} --recalibrate --first 31 --out adjusted.csv") == 0
    frozen, adjusted = (
        pd.read_csv(f"{n}.csv").merge(later, on="onset") for n in ("frozen", "adjusted")
    )
    assert np.mean(frozen["direction_x"] == frozen["direction_y"]) < 0.5
    assert np.mean(adjusted["direction_x"] == adjusted["direction_y"]) > 0.9
    assert adjusted["onset"].min() > 31
    Path("cut").write_bytes(Path("m").read_bytes()[:900])
    for line, words in {
        f"{fit} --out again": "m exists",
        f"{fit}2 --out again --method all": "one decoder",
        f"{use} --out frozen.csv": "--overwrite",
        f"{use} --out new.csv --sfreq 200": "rate of 200 Hz",
        f"{use} --out new.csv --first 9": "goes with --recalibrate",
        f"{use} --out new.csv".replace("day2", "fewer"): "8 and 7 channels",
        f"{use} --out new.csv".replace(" m ", " cut "): "damaged",
        "predict m day2.npy --sfreq 250 --out new.csv": "--trials",
    }.items():
        capsys.readouterr()
        assert lfpcomp(line) == 1 and words in capsys.readouterr().err, line
    assert not Path("new.csv").exists() and not Path("again").exists()
    assert lfpcomp("inspect day1.npy --sfreq 250 --trials trials.csv") == 0
    assert "270" in capsys.readouterr().out


def test_no_output_replaces_an_input_or_another_output(capsys):
    raw, trials = reaches(sfreq=100)
    raw.save("day_raw.fif", verbose="error")
    trials.to_csv("scores.csv", index=False)
    Path("link").symlink_to("day_raw.fif")
    methods.FlintTargets().fit(read_session(raw, trials=trials)).save("m")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    fit = "decode day_raw.fif --trials scores.csv --method flint --no-cache --overwrite --out"
    use = "predict m day_raw.fif --trials scores.csv --overwrite --out"
    for line, words in {
        f"{fit} .": "one of the inputs",
        f"{fit} out --save-model link": "one of the inputs",
        f"{fit} out --save-model out/record.json": "Two outputs",
        f"{fit} out --save-model out": "Two outputs",
        f"{use} ./m": "one of the inputs",
        f"{use} scores.csv": "one of the inputs",
    }.items():
        assert lfpcomp(line) == 1 and words in capsys.readouterr().err, line
    with pytest.raises(ValueError, match="one of the inputs"):
        decode(raw, "flint", trials="scores.csv", repeats=1).save(".", overwrite=True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_predict_counts_the_features_against_the_memory_limit():
    raw, table = tracking(20)
    model = methods.Chao(max_components=2, inner_folds=2).fit(read_session(raw, kinematics=table))
    with pytest.raises(MemoryError, match="Predicting"):
        predict(model, raw, max_memory=2 * raw.get_data().nbytes / 1e9)


def test_a_refusal_names_only_options_that_the_command_has(capsys):
    raw, trials = reaches(sfreq=100)
    methods.FlintTargets().fit(read_session(raw, trials=trials)).save("m")
    raw.save("day_raw.fif", verbose="error")
    pd.DataFrame({"onset": [0.01, 0.02]}).to_csv("early.csv", index=False)
    assert lfpcomp("predict m day_raw.fif --trials early.csv --out p.csv") == 1
    said = capsys.readouterr().err
    assert "No trial of day_raw is recorded" in said and "--window" not in said
    assert lfpcomp("inspect day_raw.fif --trials early.csv") == 1
