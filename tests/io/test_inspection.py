import re

import numpy as np
import pandas as pd
import pytest

from lfpcomp.io import _memory, describe, free_bytes
from lfpcomp.session import make_raw
from tests.io.files import noise

TRIALS = pd.DataFrame({"onset": [1.0, 5.5, 9, 12], "direction": ["up", "up", "left", "rest"]})


def test_channels_gaps_trials_and_clocks_are_described():
    data = noise(6)
    data[:, 500:600], data[1] = 0, 0
    raw = make_raw(data, 100, ["a", "b", "c", "d", "e", "JoyX"])
    hand = pd.DataFrame({"time": np.arange(150) / 10, "x": np.sin(np.arange(150))})
    text = " ".join(describe(raw, trials=TRIALS, kinematics=hand).split())
    for part in (
        "4 used: a, c, d, e",
        "JoyX (labelled as a measure of movement); b (flat)",
        "1, of 1 s in all: 5 to 6 s",
        "3: 90° (2), 180° (1) 1 of them start inside a gap",
        "signal 0 to 20 s trials 1 to 9 s kinematics 0 to 14.9 s",
        "Dropped 1 row of rest",
    ):
        assert part in text
    assert "Refused" not in text


def test_what_is_refused_is_still_described():
    late = describe(noise(), sfreq=100, trials=TRIALS.assign(onset=TRIALS.onset + 100))
    assert "101 to 109 s; partly outside" in late and re.search("(?s)Refused.*--time-offset", late)
    no_rate = describe(noise(), trials=TRIALS)
    assert "90° (2)" in no_rate and re.search("(?s)Refused.*--sfreq", no_rate)
    with pytest.raises(FileNotFoundError):
        describe("absent.edf")


def test_a_long_signal_is_not_loaded():
    text = describe(np.broadcast_to(np.int16(0), (1000, 10**9)), sfreq=1000)
    assert "Only the first 10 s" in text and "0 to 1000000 s" in text


@pytest.mark.parametrize(
    ("membership", "folder", "name", "stat"),
    [
        ("0::/job/step/task", "job", "memory.max", "anon"),
        ("5:cpu:/\n4:memory:/job/step", "memory/job", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_the_limit_of_a_cgroup_above_the_process_counts(
    membership, folder, name, stat, tmp_path, monkeypatch
):
    (tmp_path / folder / "step").mkdir(parents=True)
    (tmp_path / "self").write_text(membership)
    (tmp_path / folder / "step" / name).write_text("max\n")
    (tmp_path / folder / name).write_text(f"{10**12}\n")
    (tmp_path / folder / "memory.stat").write_text(f"file 999\n{stat} {10**12 - 5000}\n")
    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path)
    assert free_bytes() == 5000
