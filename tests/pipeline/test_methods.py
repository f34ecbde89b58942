from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from lfpcomp import Session, Spikes
from lfpcomp.errors import DataWarning, MissingData
from lfpcomp.evaluation import contest
from lfpcomp.pipeline import decode
from lfpcomp.session import make_raw
from tests.io.files import write_nwb
from tests.planted import reaches, tracking

QUICK = {"repeats": 1, "folds": 4}
CASES = [("ince", "trials"), ("flint", "trials"), ("flint", "kinematics"), ("chao", "kinematics")]


def make(part, **options):
    return (reaches if part == "trials" else tracking)(**options)


def headline(result):
    return result.summary.iloc[0]


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(("method", "part"), CASES)
def test_a_planted_signal_is_found_and_noise_is_at_chance(method, part, strict):
    raw, table = make(part)
    found = decode(raw, method, **{part: table}, strict=strict, **QUICK)
    assert headline(found)["value"] > 0.75 and headline(found)["p"] < 0.01
    assert len(found.scores) == 4
    assert found.record["protocol"] == ("strict" if strict else "default")
    raw, table = make(part, size=0)
    assert headline(decode(raw, method, **{part: table}, strict=strict, **QUICK))["p"] > 0.05


@pytest.mark.parametrize(("method", "part"), CASES)
def test_a_test_recording_is_scored_by_channel_name_and_never_trained_on(method, part):
    (raw, table), (other, later) = make(part), make(part, seed=1)
    tables = {part: table, f"test_{part}": later}
    other.reorder_channels(other.ch_names[::-1])
    result = decode(raw, method, test=other, **tables)
    score = headline(result)
    assert len(result.scores) == 1 and 0.75 < score["value"] <= score["high"]
    assert 0.5 < score["low"] < score["value"]
    flipped = later.copy()
    flipped.iloc[:, 1:] = (later.iloc[:, 1:] + 180) * (1 if part == "trials" else -1)
    again = decode(raw, method, test=other, **tables | {f"test_{part}": flipped})
    guesses = [run.predictions.filter(like="predicted") for run in (result, again)]
    assert_frame_equal(*guesses)
    assert headline(again)["value"] < 0.1


def test_testing_on_the_training_data_is_called_out():
    raw, trials = reaches()
    same = {"trials": trials, "test": raw, "test_trials": trials}
    with pytest.raises(ValueError, match="also training data"):
        decode(raw, "flint", **same)
    # A rescaled copy that starts later, with a table on its own clock.
    later = trials[20:].assign(onset=trials["onset"][20:] - 30.4)
    copy = {"test": make_raw(1e6 * raw.get_data()[:, 7600:], 250), "test_trials": later}
    with pytest.raises(ValueError, match="also training data"):
        decode(raw, "flint", trials=trials, **copy)


def test_one_signal_may_be_split_by_two_tables_and_no_window_straddles_them():
    raw, table = tracking()
    early, late = table[table["time"] < 20], table[table["time"] >= 20]
    result = decode(raw, "chao", kinematics=early, test=raw, test_kinematics=late)
    assert result.predictions["time"].min() > 21 and headline(result)["value"] > 0.75


def test_ince_chooses_the_band_on_training_trials_and_reports_one_above_nyquist():
    raw, trials = reaches(48, 8, kind=18)
    result = decode(raw, "ince", trials=trials, **QUICK)
    assert set(result.scores["band"]) == {"14-22 Hz"} and headline(result)["value"] > 0.85
    assert "48-200 Hz band was dropped: it is above Nyquist at 250 Hz" in result.record["notes"][0]
    with pytest.raises(ValueError, match="200-300 Hz band does not fit a rate of 250 Hz"):
        decode(raw, "ince", trials=trials, bands=[(200, 300)])


def spy(monkeypatch):
    results, evaluate = [], contest.evaluate

    def recorded(*arguments, **options):
        results.append(evaluate(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(contest, "evaluate", recorded)
    return results


@pytest.mark.parametrize(("method", "span"), [("ince", 1), ("flint", 0.856)])
def test_strict_folds_of_trials_are_contiguous_and_share_no_window(method, span, monkeypatch):
    results = spy(monkeypatch)
    raw, trials = reaches(spacing=0.7)
    decode(raw, method, trials=trials, strict=True, folds=4)
    assert np.concatenate([test for _, test in results[0].folds]).tolist() == list(range(40))
    for train, test in results[0].folds:
        assert 0.7 * np.abs(train[:, None] - test).min() >= span


@pytest.mark.parametrize(("method", "part"), CASES)
def test_under_strict_no_feature_depends_on_a_later_sample(method, part, monkeypatch):
    trajectory = part == "kinematics"
    results = spy(monkeypatch)
    raw, table = make(part, sfreq=3000, **({"seconds": 20} if trajectory else {"n_trials": 16}))
    cut = 15.0 if trajectory else table["onset"][7] + (1.0 if method == "ince" else 0.5)
    changed = raw.get_data()
    changed[:, round(cut * 3000) + 1 :] *= -1.5

    def early(recording, strict):
        decode(recording, method, **{part: table}, strict=strict, mains=50, folds=2, repeats=1)
        return results[-1].design.X[: {"flint": 148, "chao": 279}[method] if trajectory else 8]

    assert np.array_equal(early(raw, True), early(make_raw(changed, 3000), True))
    assert not np.array_equal(early(raw, False), early(make_raw(changed, 3000), False))


@pytest.mark.parametrize(("method", "part"), CASES[1:3])
def test_surrogates_lie_at_chance(method, part):
    raw, table = make(part)
    score = headline(decode(raw, method, **{part: table}, surrogates=4, **QUICK))
    assert score["surrogate_chance"] < 0.5 and score["surrogate_p"] == 1 / 5


@pytest.mark.parametrize("method", ["ince", "flint"])
def test_short_epochs_need_no_table(method):
    raw, trials = reaches()
    events = np.column_stack([trials["onset"] * 250, np.zeros(40), np.ones(40)]).astype(int)
    epochs = mne.Epochs(raw, events, None, -0.4, 0.6, None, metadata=trials, verbose="error")
    result = decode(epochs, method, **QUICK)
    assert headline(result)["value"] > 0.75 and result.record["parameters"]["n_trials"] == 40
    assert ("0-4 Hz band stands in" if method == "ince" else "no baseline") in str(result.record)


def test_an_nwb_file_needs_no_table_and_its_ambiguity_is_passed_on():
    raw, trials = reaches()
    rows = [
        {"start_time": onset - 0.5, "stop_time": onset + 1, "onset": onset, "angle": np.radians(d)}
        for onset, d in trials.to_numpy()
    ]
    lfp = {"rows": range(8), "data": raw.get_data().T, "rate": 250.0}
    path = write_nwb("day1.nwb", {"lfp": lfp}, trials=rows)
    with pytest.raises(MissingData, match="looks like radians.*--direction-unit rad"):
        decode(path, "flint")
    own = decode(path, "flint", direction_unit="rad", **QUICK)
    assert_frame_equal(own.predictions, decode(raw, "flint", trials=trials, **QUICK).predictions)


def test_spikes_alone():
    _, trials = reaches()
    rng = np.random.default_rng(0)
    bursts = [trials["onset"][trials["direction"] == 90 * (unit % 4)] for unit in range(8)]
    times = [
        np.sort(np.r_[rng.uniform(0, 64, 300), rng.choice(b, 200) + rng.random(200) / 2])
        for b in bursts
    ]
    session = Session(spikes=Spikes(times), trials=trials)
    for method in ("ince", "flint"):
        assert headline(decode(session, method, **QUICK))["value"] > 0.85
    with pytest.raises(MissingData, match="chao needs field potentials.*--method flint"):
        decode(replace(session, kinematics=tracking()[1]), "chao")


def test_faulty_channels_are_dropped_with_the_reason_and_the_input_is_not_changed():
    raw, trials = reaches()
    data = raw.get_data() * np.c_[[1, 1, 1, 1, 1, 1, 0, 30]]
    faulty = make_raw(data.copy(), 250, kind="misc")
    faulty.info["bads"] = ["ch6"]
    with pytest.warns(DataWarning, match=r"ch7 \(flat\), ch8 \(noisy"):
        result = decode(faulty, "flint", trials=trials, mains=50, **QUICK)
    assert list(result.record["inputs"]["recording"]["dropped_channels"]) == ["ch6", "ch7", "ch8"]
    clean = decode(data[:5], "flint", sfreq=250, trials=trials, mains=50, **QUICK)
    assert_frame_equal(result.predictions, clean.predictions)
    assert faulty.info["bads"] == ["ch6"] and np.array_equal(faulty.get_data(), data)


def test_the_unit_and_a_common_average_of_few_channels_do_no_harm():
    raw, trials = reaches()
    data = raw.get_data()[:5]
    data = (data - data.mean(axis=0)).astype(np.float32)
    runs = [decode(data * k, "ince", sfreq=250, trials=trials, **QUICK) for k in (2**-20, 2**20)]
    assert_frame_equal(runs[0].predictions, runs[1].predictions)
    assert runs[0].record["parameters"]["n_filters"] == 4 and headline(runs[0])["value"] > 0.75


def test_trials_across_a_gap_are_dropped_and_counted_and_stray_nan_is_named():
    raw, trials = reaches()
    data = raw.get_data()
    data[:, 2550:2600] = np.nan
    result = decode(data, "flint", sfreq=250, trials=trials, **QUICK)
    assert 10.0 not in set(result.predictions["onset"]) and len(result.predictions) == 39
    assert any("dropped 1 trial whose data meets a gap" in n for n in result.record["notes"])
    data[2, 1000] = np.nan
    with pytest.raises(ValueError, match="ch3 .* NaN or infinite at 4.000 s, nearest to trial 2"):
        decode(data, "flint", sfreq=250, trials=trials)
    data = raw.get_data()
    data[:, 900:1400] = 0
    result = decode(data, "flint", sfreq=250, trials=trials, **QUICK)
    assert 4.0 not in set(result.predictions["onset"]) and "meets a gap" in str(result.record)


def test_rare_directions():
    raw, trials = reaches()
    trials.loc[0, "direction"] = 45
    notes = decode(raw, "flint", trials=trials, **QUICK).record["notes"]
    assert "Dropped the directions with under 3 trials: 45° has 1 trial." in notes
    with pytest.raises(ValueError, match="needs 3 trials, but 0° has 1 trial.*Round"):
        decode(raw, "flint", trials=trials.assign(direction=np.arange(40) * 9))


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_is_detected_and_removed(mains):
    raw, trials = reaches(kind=85, size=2)
    rng = np.random.default_rng(0)
    drift = 1 + np.sin(2 * np.pi * 0.11 * raw.times + rng.uniform(0, 7, (8, 1))) / 2
    data = raw.get_data() + 1e-3 * drift * np.sin(2 * np.pi * mains * raw.times)
    options = {"sfreq": 250, "trials": trials, **QUICK}
    assert decode(data, "flint", **options).record["parameters"]["mains"] == mains
    hum = decode(data, "ince", bands=[(48, 100)], **options)
    assert f"--mains {mains} would remove" in str(hum.record["notes"])
    clean = decode(data, "ince", bands=[(48, 100)], mains=mains, **options)
    assert headline(hum)["value"] < headline(clean)["value"] == 1


def test_a_job_too_large_is_refused_before_a_sample_is_read():
    huge = np.broadcast_to(np.int16(0), (1000, 10**9))
    table = pd.DataFrame({"time": [0, 0.1], "x": [0, 1]})
    with pytest.raises(MemoryError, match=r"needs about [\d,]+\.\d\d GB"):
        decode(huge, "chao", sfreq=1000, kinematics=table)
    raw, table = tracking()
    with pytest.raises(MemoryError, match="0.00 GB is allowed"):
        decode(raw, "chao", kinematics=table, max_memory=0.002)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("svm", {}, "No method is called 'svm'"),
        ("chao", {}, "chao needs kinematics.*--kinematics"),
        ("ince", {"test": np.zeros((2, 500)), "sfreq": 250}, "--test-trials"),
        ("ince", {"test_trials": "a.csv"}, "Give that with --test"),
        ("ince", {"window": (1, 0)}, "--window is"),
        ("ince", {"window": (100, 101)}, "No trial .* Shorten --window"),
        ("ince", {"folds": 1}, "--folds is 1"),
        ("ince", {"mains": 55}, "Choose 50 or 60"),
        ("ince", {"source": "spikes"}, "has no spikes"),
        ("ince", {"seed": -1}, "--seed is -1"),
    ],
)
def test_bad_requests_name_the_remedy(method, options, message):
    raw, trials = reaches(12)
    with pytest.raises(ValueError, match=message):
        decode(raw, method, trials=trials, **options)
